//! Branches, cases, loops and the ways out of them.

use super::storage::ROW;
use super::values::{CONDITIONS, real};
use super::{Generator, Mode, Shape, Variable};
use crate::draft::optional;

impl Generator {
    fn jump_if(&mut self, label: &str, depth: i32) -> String {
        format!("{}JMP {} R {label}\n", self.comparison(depth), self.dice.pick(CONDITIONS))
    }

    /// One of two values. A `FREEZE` may carry more than one value out.
    pub(super) fn choice(&mut self, mode: Mode, depth: i32) -> String {
        let (freeze, other) = (self.name("F"), self.name("L"));
        let is_pair = mode == Mode::Int && self.dice.chance(25);
        let [first, second] = [(); 2]
            .map(|()| self.value(mode, depth) + &if is_pair { self.int(0) } else { String::new() });
        let ending = if is_pair { "SUB INT\n" } else { "" };
        format!(
            "FREEZE {freeze}\n{}{first}BREAK {freeze}\nLOC {other}\n{second}THAW {freeze}\n{ending}",
            self.jump_if(&other, depth)
        )
    }

    /// At times jumps ahead, out of the procedure, or back to its caller.
    pub(super) fn leave(&mut self) -> Option<String> {
        let test =
            format!("{}MOD INT AINT 5\nCMP(N) INT AINT {}\n", self.int(1), self.dice.between(1, 4));
        if let Some(exit) = self.variable(Shape::Exit).filter(|_| self.dice.chance(70)) {
            return Some(format!("{test}JMP EQ {exit}\n"));
        }
        if let Some((exit, _)) =
            self.dice.find(&self.scope.exits, |_| true).filter(|_| self.dice.chance(70))
        {
            return Some(format!("{test}JMP EQ R {exit}\n"));
        }
        let (way_back, result) = self.scope.way_back.clone()?;
        let (stay, value) =
            (self.name("L"), result.map_or(String::new(), |mode| self.value(mode, 1)));
        Some(format!("{test}JMP NE R {stay}\n{value}{way_back}LOC {stay}\n"))
    }

    pub(super) fn compound(&mut self, depth: i32) -> String {
        let (other, end) = (self.name("L"), self.name("L"));
        match self.dice.below(14) {
            12 | 13 => self.unreached(depth),
            0..=4 if self.budget.may_loop(ROW) => self.counted_loop(depth),
            5 => self.block(depth.min(3) - 1),
            6 | 7 => self.cases(),
            8 => {
                // One comparison serves two jumps, with a value left behind on the stack.
                let start = format!(
                    "{}{}JMP LT R {other}\nJMP EQ R {end}\n",
                    optional(&self.int(0)),
                    self.comparison(1)
                );
                let middle = self.name("L");
                format!(
                    "{start}LOC {middle}\n{}LOC {other}\n{}LOC {end}\n",
                    self.statements(depth - 1, 1, 1),
                    self.statements(0, 1, 1)
                )
            }
            9 => {
                format!("{}{}LOC {end}\n", self.jump_if(&end, 2), self.statements(depth - 1, 1, 2))
            }
            _ => format!(
                "{}{}JMP R {end}\nLOC {other}\n{}LOC {end}\n",
                self.jump_if(&other, 1),
                self.statements(depth - 1, 1, 2),
                self.statements(depth - 1, 1, 1)
            ),
        }
    }

    fn cases(&mut self) -> String {
        let (mode, selector, mut keys): (Mode, String, Vec<String>) = match self.plain_mode() {
            Mode::Char => (
                Mode::Char,
                self.value(Mode::Char, 1),
                "AbZ09".chars().map(|key| format!("ACHAR {key}")).collect(),
            ),
            Mode::Real => (
                Mode::Real,
                self.int(1) + "MOD INT AINT 4\nREAL INT\n",
                [0, 4, 8, -4, 2].map(real).into(),
            ),
            _ if self.dice.chance(35) => (
                Mode::Int,
                self.int(1),
                [i32::MIN, -1, 0, 1, 3, 64, 4096, 65536, i32::MAX]
                    .map(|key| format!("AINT {key}"))
                    .into(),
            ),
            _ => {
                let first = self.dice.pick(&[0, 0, -3, 1000, i32::MAX - 7, i32::MIN]);
                let selector = format!("{}MOD INT AINT 9\nADD INT AINT {first}\n", self.int(1));
                (Mode::Int, selector, (0..8).map(|step| format!("AINT {}", first + step)).collect())
            }
        };
        keys.retain(|_| self.dice.chance(80));
        let labels: Vec<String> = (0..self.dice.between(2, 4)).map(|_| self.name("L")).collect();
        let end = self.name("L");
        let arms = keys
            .iter()
            .map(|key| optional(&format!("CASE {mode} R {} {key}\n", self.dice.pick(&labels))));
        let default = if self.dice.chance(60) { format!(" R {end}") } else { String::new() };
        let mut text = format!(
            "{selector}BEGCAS(N) {mode}\n{}ENDCAS {mode}{default}\n",
            arms.collect::<String>()
        );
        for label in labels {
            let way_on =
                if self.dice.chance(70) { format!("JMP R {end}\n") } else { String::new() };
            text += &format!("LOC {label}\n{}{way_on}", self.statements(0, 1, 1));
        }
        text + &format!("LOC {end}\n")
    }

    /// A loop whose counter is a valid index throughout its body.
    fn counted_loop(&mut self, depth: i32) -> String {
        let (counter, [top, middle, test]) = (self.local("I"), [(); 3].map(|()| self.name("L")));
        let (first_half, second_half) = self.within(ROW, |this| {
            this.scope.variables.push(Variable { operand: counter.clone(), shape: Shape::Counter });
            let mode = this.plain_mode();
            let update = this
                .element(mode, 0)
                .map(|element| this.value(mode, 2) + &element.with(&format!("STORE(N) {mode}")));
            (optional(&update.unwrap_or_default()), this.statements(depth - 1, 1, 2))
        });
        let (step, flag) = (self.dice.pick(&[1, 1, 1, 2]), self.dice.pick(&["", "(V)"]));
        let (low, high) = (self.dice.pick(&[0, 0, 1]), self.dice.pick(&[ROW - 1, ROW - 1, 3]));
        let (first, advance, limit, goes_on) = match self.dice.below(4) {
            0 => (high, "SUB", low, "GE"),
            1 if step == 1 => (low, "ADD", high + 1, "NE"),
            2 => (low, "ADD", high + 1, "LT"),
            _ => (low, "ADD", high, "LE"),
        };
        let entry = match self.dice.below(4) {
            0 => format!("JMP R {test}\n"),
            // A second way in, which makes the flow irreducible.
            1 => optional(&self.jump_if(&middle, 0)),
            _ => String::new(),
        };
        format!(
            "SPACE INT {counter}\nLOAD INT AINT {first}\nSTORE(N) INT {counter}\n{entry}LOC {top}\n{first_half}LOC {middle}\n{second_half}\
            LOAD INT {counter}\n{advance}{flag} INT AINT {step}\nSTORE(N) INT {counter}\n\
            LOC {test}\nLOAD INT {counter}\nCMP(N) INT AINT {limit}\nJMP {goes_on} R {top}\n"
        )
    }
}
