//! What a running program is given: a target's primitives and the library's routines.

use crate::Primitive::{self, Addr, Bool, Int, Real};
use crate::words;

/// Address units that stay free between the stack and the heap. The library's procedures do not
/// check the stack, and a full stack is reported by one of them.
pub const STACK_RESERVE: u32 = 32 * 1024;

words! {
    /// The `Y` locations: all that a target supplies.
    System {
        /// (buffer, size) → the count of bytes read, 0 at the end of the input.
        Read = "READ",
        /// (stream, buffer, count): stream 1 is the output and 2 the error stream.
        Write = "WRITE",
        /// → whether the output goes to a terminal, so that it should not be held back.
        Terminal = "TERMINAL",
        /// (0) → milliseconds of running time; (1) → milliseconds since midnight.
        Clock = "CLOCK",
        /// (status), and does not return.
        Exit = "EXIT",
        /// → the site of the innermost active instruction that has one.
        Where = "WHERE",
        /// → the largest REAL.
        MaxReal = "MAXREAL",
        /// → the smallest positive normalised REAL.
        MinReal = "MINREAL",
        /// → the distance from 1 to the next REAL.
        Epsilon = "EPSILON",
        /// → the start of the statics that may hold pointers.
        StaticLow = "STATICLOW",
        /// → their end.
        StaticHigh = "STATICHIGH",
        /// → the start of the stack in use.
        StackLow = "STACKLOW",
        /// → its end.
        StackHigh = "STACKHIGH",
        /// → the address units that the heap may still take.
        Room = "ROOM",
        /// (size) → the lowest address of that much more heap, next to the last piece. The size
        /// is at most `ROOM`, and the first piece has an end at a multiple of 4096.
        Grow = "GROW",
    }
}

impl System {
    /// The modes of its parameters and of its result.
    pub fn heading(self) -> (&'static [Primitive], Option<Primitive>) {
        match self {
            Self::Read => (&[Addr, Int], Some(Int)),
            Self::Write => (&[Int, Addr, Int], None),
            Self::Terminal => (&[], Some(Bool)),
            Self::Clock => (&[Int], Some(Int)),
            Self::Exit => (&[Int], None),
            Self::Where | Self::Room => (&[], Some(Int)),
            Self::MaxReal | Self::MinReal | Self::Epsilon => (&[], Some(Real)),
            Self::StaticLow | Self::StaticHigh | Self::StackLow | Self::StackHigh => {
                (&[], Some(Addr))
            }
            Self::Grow => (&[Int], Some(Addr)),
        }
    }
}

words! {
    /// The library's procedures that instructions call. A module may define its own
    /// `OVERFLOW_$`, `INTZERO_$` and `REALZERO_$`.
    #[non_exhaustive]
    Routine {
        /// Ends the program in good order.
        Stop = "STOP_$",
        /// (a [`Fault`]) ends the program with its message.
        Fault = "FAULT_$",
        /// (text) ends the program with that message. A text ends with code 0.
        Trap = "TRAP_$",
        /// (text, value, low, high) ends the program after a failed `CHECK`.
        Range = "RANGE_$",
        /// INT arithmetic with `(V)` has overflowed.
        Overflow = "OVERFLOW_$",
        /// An INT is divided by zero with `(V)`.
        IntegerZero = "INTZERO_$",
        /// (dividend) → the result of dividing a REAL by zero with `(V)`.
        RealZero = "REALZERO_$",
        /// (class table) → a cleared record.
        Allocate = "ALLOC_$",
        /// (record, class table) → whether the record is of the class.
        Is = "IS_$",
        /// (count, size) → cleared heap storage.
        Grab = "GRAB_$",
        /// (address) gives heap storage back.
        Free = "FREE_$",
        /// (x) → the square root of x ≥ 0. A target may use its own.
        SquareRoot = "SQUAREROOT_$",
        /// (low, high) → the amount searched: marks the records that the stack points to. If `high`
        /// is 0, `low` heads a chain of ranges: each is the address of the next or 0, a size, and so
        /// much storage.
        MarkStack = "MARK_STACK_$",
    }
}

impl Routine {
    pub(crate) fn heading(self) -> (&'static [Primitive], Option<Primitive>) {
        match self {
            Self::Stop | Self::Overflow | Self::IntegerZero => (&[], None),
            Self::Fault | Self::Free => (&[Int], None),
            Self::Trap => (&[Addr], None),
            Self::Range => (&[Addr, Int, Int, Int], None),
            Self::RealZero | Self::SquareRoot => (&[Real], Some(Real)),
            Self::Allocate => (&[Addr], Some(Primitive::Collect)),
            Self::Is => (&[Primitive::Collect, Addr], Some(Bool)),
            Self::Grab => (&[Int, Int], Some(Addr)),
            Self::MarkStack => (&[Int, Int], Some(Int)),
        }
    }
}

/// The faults that a target itself detects, by the number that [`Routine::Fault`] takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fault {
    /// The stack has met the heap.
    Stack = 1,
    /// Division by zero without `(V)`.
    DivisionByZero = 2,
    /// A REAL is too large to become an INT.
    Conversion = 3,
    /// A PROC is null, has another heading, or is a label of a procedure that has returned.
    Procedure = 4,
    /// A REAL is too large, on a target without infinity.
    RealOverflow = 5,
    /// An INT is too large.
    IntegerOverflow = 6,
    /// An address lies outside the program's storage.
    Address = 7,
    /// `GRAB STACK` asks for a negative amount or more than there is.
    Grab = 8,
}

/// The outside world, for a target that runs inside this process. An error ends the run.
pub trait Host {
    /// Called once, when the program has been made ready and is about to run. The running time
    /// counts from here.
    fn begin(&mut self) {}

    /// `Y READ`: gives the count of bytes put in the buffer, 0 only at the end of the input.
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize>;

    /// `Y WRITE`, of all the bytes: stream 2 is the error stream, and any other the output.
    fn write(&mut self, stream: i32, bytes: &[u8]) -> std::io::Result<()>;

    /// `Y TERMINAL`: whether the output goes to a terminal, so that it should not be held back.
    fn is_terminal(&self) -> bool {
        false
    }

    /// `Y CLOCK`: milliseconds of running time for 0, and since midnight for 1.
    fn clock(&self, which: i32) -> i32;
}
