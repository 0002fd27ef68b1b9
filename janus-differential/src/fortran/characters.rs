//! CHARACTER variables, substrings that overlap, internal files, and a function of assumed lengths.
//!
//! Each unit has `C1`, `C2` and the array `C3`, and shares `C4` with the others.

use super::storage::Type;
use super::{Unit, card};
use crate::draft::part;

const SHORT: i32 = 3;
const LONG: i32 = 12;
const ELEMENTS: i32 = 3;

/// `CJ` joins its arguments in the reverse order, and changes the first.
pub fn joining_function(seed: u64) -> String {
    let heading = format!("CHARACTER*(*) FUNCTION CJ{seed}(A, B)");
    let value = format!("CJ{seed} = B // A(LEN(A):) // A");
    [&heading, "CHARACTER*(*) A, B", &value, "A(1:1) = B", "END"].map(card).concat()
}

impl Unit<'_> {
    pub fn declare_characters(&mut self) {
        let seed = self.program.seed;
        let names = format!("C1*{SHORT}, C2*{LONG}, C3({ELEMENTS})*{SHORT}, C4*{LONG}, CJ{seed}*7");
        self.declarations += &card(&format!("CHARACTER {names}"));
        self.declarations += &card(&format!("COMMON /T{seed}/ C4"));
        let values = [self.quoted(), self.quoted(), self.quoted()].join(", ");
        let data = format!("DATA C1, C2, C3 /{values}, {}*'-'/", ELEMENTS - 1);
        self.definitions += &card(&data);
    }

    pub fn quoted(&self) -> String {
        let letters = ["a", "b", "Z", "0", " ", " ", "''", "!"];
        let text: String = (0..self.dice.between(1, 6)).map(|_| self.dice.pick(&letters)).collect();
        format!("'{text}'")
    }

    /// A variable, an element or a substring, which is never empty.
    fn character_place(&self) -> String {
        let (whole, length) = match self.dice.below(4) {
            0 => ("C1".to_owned(), SHORT),
            1 => (format!("C3({})", self.subscript(ELEMENTS, 1)), SHORT),
            _ => (self.dice.pick(&["C2", "C4"]).to_owned(), LONG),
        };
        let middle = length / 2;
        match self.dice.below(6) {
            0 => format!("{whole}({}:)", self.subscript(length, 1)),
            1 => format!("{whole}(:{})", self.subscript(length, 1)),
            2 => format!(
                "{whole}({}:{middle}+{})",
                self.subscript(middle, 1),
                self.subscript(middle, 0)
            ),
            3 => {
                let position = self.subscript(length, 1);
                format!("{whole}({position}:{position})")
            }
            _ => whole,
        }
    }

    fn characters(&self, depth: i32) -> String {
        let text = match self.dice.below(if depth > 0 { 8 } else { 5 }) {
            0 => self.quoted(),
            1..=4 => self.character_place(),
            5 => format!("CHAR(IAND({},63)+48)", self.integer(depth - 1)),
            _ => format!("{}//{}", self.characters(depth - 1), self.characters(depth - 1)),
        };
        part("C1", &text)
    }

    pub fn integer_of_characters(&self) -> String {
        match self.dice.below(3) {
            0 => format!("(K0+LEN({}))", self.characters(1)),
            1 => format!("INDEX({},{})", self.character_place(), self.characters(0)),
            _ => {
                let position = self.subscript(LONG, 0);
                format!("ICHAR(C2({position}:{position}))")
            }
        }
    }

    pub fn comparison_of_characters(&self, relation: &str) -> String {
        let (left, right) = (self.characters(1), self.characters(1));
        if self.dice.chance(25) {
            return format!("{}({left},{right})", self.dice.pick(&["LLT", "LLE", "LGE", "LGT"]));
        }
        format!("{left}{relation}{right}")
    }

    pub fn character_statement(&mut self) -> String {
        match self.dice.below(8) {
            // Neither argument is the other, or the function's value.
            0 => {
                card(&format!("C4 = CJ{}(C1, C2({}:))", self.program.seed, self.subscript(LONG, 0)))
            }
            1 => {
                card(&format!("WRITE (C2, '(I12)') {}", self.integer(2)))
                    + &card(&format!("READ (C2, {}) K1", self.dice.pick(&["*", "'(I12)'"])))
                    + &card("KSUM = KSUM + K1")
            }
            2 => {
                let value = self.place(Type::Half, 0);
                card(&format!("WRITE (C3, '(I3)') (MOD({value}+J1,100), J1=1,{ELEMENTS})"))
            }
            3 => card(&format!("PRINT *, {}, '|'", self.characters(2))),
            _ => card(&format!("{} = {}", self.character_place(), self.characters(2))),
        }
    }
}
