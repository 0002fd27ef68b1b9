//! What a running program is given: a target's primitives and the library's routines.

use crate::Primitive::{self, Addr, Bool, Int, Real};
use crate::{FileAccess, FileError, words};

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
        /// (0) → milliseconds of running time; (1) → milliseconds since midnight; (2) → the date, as
        /// [`Host::clock`] gives it.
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
        /// (address, bytes) → the byte that lies so many further on, from 0 to 255.
        LoadByte = "LOAD_BYTE_$",
        /// (value, address, bytes) stores the low 8 bits there.
        StoreByte = "STORE_BYTE_$",
        /// (address, bytes) → the signed number of two bytes at that even byte.
        LoadHalf = "LOAD_HALF_$",
        /// (value, address, bytes) stores the low 16 bits there.
        StoreHalf = "STORE_HALF_$",
        /// (address, bytes) → the address of that byte. Where an address unit is a word, bits 29 and
        /// 30 hold the byte's place in it, counted from the low end.
        ByteAddress = "BYTE_ADDRESS_$",
        /// (address) → the target's one-word real there.
        LoadSingle = "LOAD_SINGLE_$",
        /// (x, address) stores x, narrowed as by [`Routine::ToSingle`]. What was loaded keeps its bits.
        StoreSingle = "STORE_SINGLE_$",
        /// (address) → the REAL there, at any word.
        LoadDouble = "LOAD_DOUBLE_$",
        /// (x, address) stores it at any word.
        StoreDouble = "STORE_DOUBLE_$",
        /// (x) → x as the machine narrows it to a one-word real.
        ToSingle = "TO_SINGLE_$",
        /// (x) → the nearest one-word real, also where the machine narrows by truncation.
        NearestSingle = "NEAREST_SINGLE_$",
        /// (x, y) → the machine's one-word sum of the two, each first narrowed.
        AddSingle = "ADD_SINGLE_$",
        /// (x, y) → likewise x - y.
        SubtractSingle = "SUBTRACT_SINGLE_$",
        /// (x, y) → likewise their product.
        MultiplySingle = "MULTIPLY_SINGLE_$",
        /// (x, y) → likewise x / y, with a zero divisor as for [`Routine::Quotient`].
        DivideSingle = "DIVIDE_SINGLE_$",
        /// (x, y) → x / y. A zero divisor is a [`Fault::DivisionByZero`] only where reals are not IEEE's.
        Quotient = "QUOTIENT_$",
        /// (unit, name, length, a [`FileAccess`]) → a handle. This and the next five give a
        /// [`FileError`] if they fail, and are what [`Host::open_file`] and its kin do.
        OpenFile = "OPEN_FILE_$",
        /// (handle, position, buffer, size) → the count of bytes read, 0 at the end.
        ReadFile = "READ_FILE_$",
        /// (handle, position, buffer, count) → the count.
        WriteFile = "WRITE_FILE_$",
        /// (handle) → its bytes.
        FileSize = "FILE_SIZE_$",
        /// (handle, size) → 0.
        TruncateFile = "TRUNCATE_FILE_$",
        /// (handle, whether to delete it) → 0.
        CloseFile = "CLOSE_FILE_$",
    }
}

impl Routine {
    /// Whether a target may do it itself, in place of a call of the library's portable body. The
    /// bodies of the routines for files answer [`FileError::NoFiles`].
    pub fn is_intrinsic(self) -> bool {
        self >= Self::LoadByte
    }

    /// The modes of its parameters and of its result.
    pub fn heading(self) -> (&'static [Primitive], Option<Primitive>) {
        match self {
            Self::Stop | Self::Overflow | Self::IntegerZero => (&[], None),
            Self::Fault | Self::Free => (&[Int], None),
            Self::Trap => (&[Addr], None),
            Self::Range => (&[Addr, Int, Int, Int], None),
            Self::RealZero | Self::SquareRoot => (&[Real], Some(Real)),
            Self::Allocate => (&[Addr], Some(Primitive::Collect)),
            Self::Is => (&[Primitive::Collect, Addr], Some(Bool)),
            Self::Grab => (&[Int, Int], Some(Addr)),
            Self::MarkStack | Self::TruncateFile | Self::CloseFile => (&[Int, Int], Some(Int)),
            Self::LoadByte | Self::LoadHalf => (&[Addr, Int], Some(Int)),
            Self::StoreByte | Self::StoreHalf => (&[Int, Addr, Int], None),
            Self::ByteAddress => (&[Addr, Int], Some(Addr)),
            Self::LoadSingle | Self::LoadDouble => (&[Addr], Some(Real)),
            Self::StoreSingle | Self::StoreDouble => (&[Real, Addr], None),
            Self::ToSingle | Self::NearestSingle => (&[Real], Some(Real)),
            Self::AddSingle
            | Self::SubtractSingle
            | Self::MultiplySingle
            | Self::DivideSingle
            | Self::Quotient => (&[Real, Real], Some(Real)),
            Self::OpenFile => (&[Int, Addr, Int, Int], Some(Int)),
            Self::ReadFile | Self::WriteFile => (&[Int, Int, Addr, Int], Some(Int)),
            Self::FileSize => (&[Int], Some(Int)),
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

/// The outside world, for a target that runs inside this process. An error of a stream ends the
/// run, and that of a file goes to the program.
#[allow(unused_variables, reason = "the defaults name their parameters for the reader")]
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

    /// `Y CLOCK`: milliseconds of running time for 0, and since midnight for 1. For 2 it is the date,
    /// as `-(10000 * year + 100 * month + day)`. An answer that is not negative says that there is none.
    fn clock(&self, which: i32) -> i32;

    /// Opens a file, and gives a handle that is not negative. For an empty name the host chooses
    /// one by the unit's number. A pipe or a terminal works while positions follow on.
    fn open_file(&mut self, unit: i32, name: &[u8], access: FileAccess) -> Result<i32, FileError> {
        Err(FileError::NoFiles)
    }

    /// Gives the count of bytes put in the buffer, 0 only at the end of the file.
    fn read_file(
        &mut self,
        handle: i32,
        position: u32,
        buffer: &mut [u8],
    ) -> Result<usize, FileError> {
        Err(FileError::NoFiles)
    }

    /// Writes all the bytes.
    fn write_file(&mut self, handle: i32, position: u32, bytes: &[u8]) -> Result<(), FileError> {
        Err(FileError::NoFiles)
    }

    /// The bytes in a file.
    fn file_size(&mut self, handle: i32) -> Result<u32, FileError> {
        Err(FileError::NoFiles)
    }

    /// Makes a file end after so many bytes.
    fn truncate_file(&mut self, handle: i32, size: u32) -> Result<(), FileError> {
        Err(FileError::NoFiles)
    }

    /// Gives a handle up, and perhaps deletes its file.
    fn close_file(&mut self, handle: i32, deletes: bool) -> Result<(), FileError> {
        Err(FileError::NoFiles)
    }
}
