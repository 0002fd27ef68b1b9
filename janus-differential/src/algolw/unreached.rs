//! Code that is never reached, and that would end the program if any of it were done.
//!
//! The variable `hidden` is zero, but only the run can tell.

use super::expressions::integer;
use super::{Generator, Type};
use crate::budget::RECKLESS;
use crate::draft::{optional, part};

impl Generator {
    /// A statement with wild code behind a test, behind a test in a loop, or in a loop of no turns.
    pub(super) fn unreached(&mut self, depth: i32) -> String {
        let (sum, counter) = (self.name("sum"), self.name("i"));
        let wild = self.wild_statements(&sum, depth);
        let code = match self.dice.below(8) {
            0 => format!("for {counter} := 1 until hidden do {wild}"),
            1 => format!("while {sum} < hidden do {wild}"),
            2..=6 if self.budget.may_loop(3) => {
                let test = self.dice.pick(&[format!("{counter} < hidden"), self.never()]);
                let more = if self.dice.chance(30) {
                    self.within(3, |this| this.statement(0))
                } else {
                    String::new()
                };
                format!(
                    "for {counter} := 0 until hidden + 2 do begin\nif {test} then {wild};\n{more}end"
                )
            }
            _ => format!("if {} then {wild}", self.never()),
        };
        format!("begin integer {sum}; {sum} := 0;\n{code};\nwriteon({sum}) end")
    }

    /// An integer, chosen in place of a wild one.
    pub(super) fn rather_than_wild(&mut self, depth: i32) -> String {
        format!("(if {} then {} else {})", self.never(), self.wild_integer(), self.int(depth))
    }

    fn never(&self) -> String {
        self.dice.pick(&["hidden > 0", "hidden ~= 0", "odd(hidden)", "hidden * hidden = 2"]).into()
    }

    /// Wild values go into a sum that is shown, so that they seem to be needed.
    fn wild_statements(&mut self, sum: &str, depth: i32) -> String {
        let mut text = String::from("begin\n");
        for _ in 0..self.dice.between(1, 2) {
            text += &optional(&format!("{sum} := {sum} + {};\n", self.wild_integer()));
        }
        if self.dice.chance(15) {
            text +=
                &optional(&format!("{} := {sum};\n", self.wild_element().unwrap_or(sum.into())));
        }
        if self.dice.chance(25) {
            let daring = std::mem::replace(&mut self.budget.daring, RECKLESS);
            text += &self.statement(depth - 1);
            self.budget.daring = daring;
        }
        text + "end"
    }

    fn wild_integer(&mut self) -> String {
        let (any, far) = (self.leaf(Type::Integer), integer(self.dice.far()));
        let text = match self.dice.below(14) {
            0..=4 if let Some(element) = self.wild_element() => element,
            5 | 6 if self.types.contains(&Type::Node) => {
                let link = self.dice.pick(&["null", "link(root)"]);
                format!("begin reference(node) none; none := {link}; num(none) end")
            }
            0 | 7 => {
                format!("begin string(4) short_one; decode(short_one(hidden + {far} | 1)) end")
            }
            1 | 8 => {
                let huge = self.dice.pick(&[
                    "1'30",
                    "(hidden + 1) * 1'30",
                    "1 / hidden",
                    "((hidden + 1) * 1'70) * 1'70",
                ]);
                format!("{}({huge})", self.dice.pick(&["truncate", "entier", "round"]))
            }
            9 => format!("begin integer array huge (1 :: hidden + abs {far}); huge(1) end"),
            10 => format!("(case hidden of (1, {any}))"),
            11 => format!("((hidden + {far}) * {far})"),
            _ => {
                let zero = self.dice.pick(&["hidden", "hidden", "0"]);
                format!("({any} {} {zero})", self.dice.pick(&["div", "rem"]))
            }
        };
        part("1", &text)
    }

    fn wild_element(&mut self) -> Option<String> {
        let array = self.dice.find(&self.scope.arrays, |array| array.of == Type::Integer)?;
        let mut subscripts = Vec::new();
        for _ in &array.bounds {
            let far = integer(self.dice.far());
            let variable = self.leaf(Type::Integer);
            subscripts.push(self.dice.pick(&[
                far.clone(),
                format!("{far} + hidden"),
                format!("{far} + {variable}"),
            ]));
        }
        Some(format!("{}({})", array.name, subscripts.join(", ")))
    }
}
