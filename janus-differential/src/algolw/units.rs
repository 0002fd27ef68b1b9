//! The units of a source: the main program, and those with which its parts are linked.

use super::{CHURN, Generator, RECORDS, ROOT, Scope, Type};
use crate::draft::optional;
use crate::pack::{Generated, NEXT_FILE};

/// Sets `hidden` to zero in a way that no optimiser follows: from 27, Collatz's rule takes 111
/// steps.
const HIDE: &str = "begin integer n; n := 27; hidden := -111;
while n ~= 1 do begin n := if odd(n) then 3 * n + 1 else n div 2; hidden := hidden + 1 end end;
";

/// The draft of a source in which the programs run one after another.
pub fn source(programs: &[Generated]) -> String {
    let mut text = String::from("begin integer hidden;\n");
    for program in programs {
        text += &optional(&program.prelude);
    }
    text += &optional(HIDE);
    for program in programs {
        text += &optional(&program.block);
    }
    text += "end.\n";
    for program in programs {
        text += &optional(&program.unit);
    }
    text
}

/// A block of declarations, with variables of its own and global procedures.
#[derive(Default)]
pub struct Unit {
    pub text: String,
    /// What the main program declares to call it.
    pub externals: String,
    /// The statement that gives its variables their first values.
    pub start: String,
}

impl Generator {
    /// Brings the unit's procedures into scope. It declares its classes as the main program does,
    /// so a heading that names one makes it the same class in both.
    pub(super) fn unit(&mut self) -> Unit {
        let mut text = format!("{NEXT_FILE}begin integer fuel, hidden;\n");
        let mut start = String::from("fuel := 10; hidden := zero;\n");
        if self.types.contains(&Type::Node) {
            text += &optional(RECORDS);
            start += &optional(ROOT);
        }
        if self.churns {
            text += &optional(CHURN);
        }
        for _ in 0..self.dice.between(1, 3) {
            let of = self.any_type();
            let (first, name) = (self.constant(of), self.declare(of, true));
            text += &optional(&format!("{} {name};\n", of.spelling()));
            start += &optional(&format!("{name} := {first};\n"));
        }
        if self.dice.chance(50) {
            let (declaration, filling) = self.declare_array(None);
            text += &optional(&declaration);
            start += &filling;
        }
        let heading = format!("procedure start{} (integer value zero);\n", self.seed);
        text += &format!("global {heading}begin {start}end;\n");
        let mut externals = optional(&format!("external {heading}"));
        for number in 0..self.dice.between(1, 2) {
            let stem = format!("global{}_", self.seed);
            let (heading, body) = if number == 0 && self.types.contains(&Type::Node) {
                self.procedure_of_records(&stem, 2)
            } else {
                self.procedure(&stem, 2)
            };
            text += &optional(&format!("global {heading}{body}"));
            externals += &optional(&format!("external {heading}"));
        }
        let procedures = std::mem::take(&mut self.scope.procedures);
        self.scope = Scope { procedures, ..Scope::default() };
        let start = optional(&format!("start{}(hidden);\n", self.seed));
        Unit { text: text + "end.\n", externals, start }
    }
}
