//! The storage modes BYTE, HALF, SINGLE and DOUBLE, in a COMMON block and in frames.
//!
//! Each part of the block holds one mode. It is reached in another only by whole copies, and by
//! sums of an integer's pieces, so that neither the order of bytes nor the format of reals shows.

use super::statements::show;
use super::values::real;
use super::{Generator, Mode};
use crate::draft::optional;

const ELEMENTS: i32 = 4;

/// A part of the block: an array of [`ELEMENTS`].
#[derive(Clone, Copy)]
struct Part {
    mode: &'static str,
    bytes: i32,
    offset: i32,
    /// The mode of its values on the stack.
    gives: Mode,
}

const INTS: Part = Part { mode: "INT", bytes: 4, offset: 0, gives: Mode::Int };
const BYTES: Part = Part { mode: "BYTE", bytes: 1, offset: 17, gives: Mode::Int };
const HALVES: Part = Part { mode: "HALF", bytes: 2, offset: 22, gives: Mode::Int };
const SINGLES: Part = Part { mode: "SINGLE", bytes: 4, offset: 32, gives: Mode::Real };
/// At an odd word.
const DOUBLES: Part = Part { mode: "DOUBLE", bytes: 8, offset: 52, gives: Mode::Real };
const PARTS: [Part; 5] = [INTS, BYTES, HALVES, SINGLES, DOUBLES];
const WORDS: i32 = 21;

impl Generator {
    /// What each of the program's modules declares.
    pub(super) fn declare_packed(&self) -> String {
        let block = self.own("PACKED");
        let mut text = format!("COMMON {block} {block}({WORDS})\n");
        for Part { mode, offset, .. } in PARTS {
            text += &format!("OVERLAY {mode} {}({ELEMENTS}) {block} {offset}\n", self.own(mode));
        }
        text
    }

    /// A procedure that gives the block first values before the main program starts.
    pub(super) fn fill_packed(&self) -> String {
        let name = self.own("FILL");
        let mut text = format!("ONSTART {name}\nBEGIN DISP0 {name}\nPAREND DISP0 {name}\n");
        for Part { mode, gives, .. } in PARTS {
            for index in 0..ELEMENTS {
                let (constant, array) = (self.constant(gives), self.own(mode));
                text += &optional(&format!(
                    "LOAD {gives} {constant}\nSTORE(N) {mode} COM {array} {mode}({index})\n"
                ));
            }
        }
        text + &format!("END DISP0 {name}\n")
    }

    /// A few stores, each followed by a look at what it may have changed.
    pub(super) fn packed(&mut self) -> String {
        let mut text = String::new();
        for _ in 0..self.dice.between(1, 3) {
            self.budget.spend(2);
            let part = self.dice.pick(&PARTS);
            text += &optional(&match self.dice.below(6) {
                0 => self.copy_packed(part),
                1 => self.pack_in_frame(part),
                _ => self.value(part.gives, 1) + &self.on_element("STORE(N)", part),
            });
            text += &optional(&self.show_packed(part));
        }
        text
    }

    /// An instruction on an element, which is reached by a constant, an index or an address.
    fn on_element(&mut self, instruction: &str, part: Part) -> String {
        let Part { mode, .. } = part;
        let array = format!("COM {}", self.own(mode));
        let index = self.dice.below(ELEMENTS);
        match self.dice.below(5) {
            0 | 1 => format!("{instruction} {mode} {array} {mode}({index})\n"),
            2 => format!("{}{instruction} {mode} {array} {mode}(0)*\n", self.any_element()),
            3 => format!(
                "{}BASLOC ADDR {array} {mode}(0)*\n{instruction} {mode} BASED\n",
                self.any_element()
            ),
            _ => format!(
                "RCALL ADDR X SAME\nRARGLOC ADDR {array} {mode}({index})\nRCEND ADDR X SAME\nBASE ADDR\n\
                {instruction} {mode} BASED {mode}({})\n",
                self.dice.below(ELEMENTS) - index
            ),
        }
    }

    /// Sets the index register.
    fn any_element(&mut self) -> String {
        format!("{}AND INT AINT {}\nINDEX INT\n", self.int(1), ELEMENTS - 1)
    }

    /// Copies an element in pieces of another mode.
    fn copy_packed(&self, part: Part) -> String {
        let fits = |piece: &Part| piece.bytes <= part.bytes;
        let Part { mode, bytes, .. } =
            self.dice.find(&[BYTES, HALVES, SINGLES, INTS], fits).unwrap_or(BYTES);
        let first_piece = || (part.offset + self.dice.below(ELEMENTS) * part.bytes) / bytes;
        let (from, to) = (first_piece(), first_piece());
        let block = self.own("PACKED");
        let mut text = String::new();
        for piece in 0..part.bytes / bytes {
            text += &format!("LOAD {mode} COM {block} {mode}({})\n", from + piece);
            text += &format!("STORE(N) {mode} COM {block} {mode}({})\n", to + piece);
        }
        text
    }

    /// Moves an element by way of a variable of the procedure.
    fn pack_in_frame(&mut self, part: Part) -> String {
        let (variable, mode) = (self.local("P"), part.mode);
        let (count, index) = if self.dice.chance(50) {
            (format!("({ELEMENTS})"), format!(" {mode}({})", self.dice.below(ELEMENTS)))
        } else {
            (String::new(), String::new())
        };
        format!(
            "SPACE {mode} {variable}{count}\n{}STORE(N) {mode} {variable}{index}\n\
            LOAD {mode} {variable}{index}\n{}",
            self.value(part.gives, 1),
            self.on_element("STORE(N)", part)
        )
    }

    fn show_packed(&mut self, part: Part) -> String {
        let mut value = self.on_element("LOAD", part);
        if part.gives == Mode::Real {
            value += &self.real_arithmetic(part);
        } else if self.dice.chance(40) {
            value += &self.add_pieces();
        }
        show(&value, part.gives)
    }

    /// Adds all the bytes, or both halves, of an integer.
    fn add_pieces(&self) -> String {
        let Part { mode, bytes, .. } = self.dice.pick(&[BYTES, HALVES]);
        let pieces = INTS.bytes / bytes;
        let first = self.dice.below(ELEMENTS) * pieces;
        let mut text = String::new();
        for piece in first..first + pieces {
            text += &format!("BASLOC ADDR COM {}\n", self.own(INTS.mode));
            text += &format!("LOAD {mode} BASED {mode}({piece})\nADD INT\n");
        }
        text
    }

    /// An operation on the real on the stack, whose result is exact in every format.
    fn real_arithmetic(&mut self, part: Part) -> String {
        let mode = part.mode;
        match self.dice.below(7) {
            0 => self.on_element("ADD", part),
            1 => self.on_element("SUB", SINGLES),
            2 => format!("MPY {mode} {}\n", real(self.dice.between(-12, 12))),
            3 => format!("DIV {mode} {}\n", real(self.dice.pick(&[2, 8, -16]))),
            4 => format!("{}MOD INT AINT 1000\nSINGLE INT\nADD SINGLE\n", self.int(1)),
            // Narrowing drops the small term, which would otherwise lower the floor.
            5 => "ABS REAL\nADD REAL AREAL 1E1\nADD REAL AREAL 1E-8\nSINGLE REAL\nNEG REAL\nTRUNCN REAL\n"
                .to_owned(),
            _ => String::new(),
        }
    }
}
