//! Code that is never reached, and that would end the program if any of it were done.
//!
//! `COM HIDDEN` is zero, but only the run can tell.

use super::statements::show;
use super::storage::Place;
use super::{Generator, Mode, Shape, Variable};
use crate::budget::RECKLESS;
use crate::draft::{optional, part};

impl Generator {
    /// A conditional jump that is always taken.
    pub(super) fn always_jump(&mut self, label: &str) -> String {
        let any = self.leaf(Mode::Int);
        let test = match self.dice.below(6) {
            0..=2 if let Some(counter) = self.variable(Shape::Counter) => {
                format!("LOAD INT {counter}\nCMP(N) INT COM HIDDEN\nJMP GE")
            }
            0 | 3 => format!("LOAD INT {any}\nAND INT COM HIDDEN\nCMP(N) INT AINT 0\nJMP EQ"),
            // No square leaves 2 when it is divided by 4.
            4 => format!(
                "LOAD INT {any}\nADD INT COM HIDDEN\nSQUARE INT\nAND INT AINT 3\n\
                CMP(N) INT AINT 2\nJMP NE"
            ),
            _ => "LOAD INT COM HIDDEN\nCMP(N) INT AINT 0\nJMP LE".into(),
        };
        format!("{test} R {label}\n")
    }

    /// A loop of so many turns, fewer than a row is long, that only the run can count.
    pub(super) fn hidden_loop(
        &mut self,
        turns: i32,
        body: impl FnOnce(&mut Self) -> String,
    ) -> String {
        let (counter, top, test) = (self.local("I"), self.name("L"), self.name("L"));
        let body = self.within(turns.max(1), |this| {
            this.scope.variables.push(Variable { operand: counter.clone(), shape: Shape::Counter });
            body(this)
        });
        let tests_first = turns == 0 || self.dice.chance(50);
        let entry = if tests_first { format!("JMP R {test}\n") } else { String::new() };
        format!(
            "SPACE INT {counter}\nLOAD INT AINT 0\nSTORE(N) INT {counter}\n{entry}LOC {top}\n{body}\
            LOAD INT {counter}\nADD INT AINT 1\nSTORE(N) INT {counter}\nLOC {test}\n\
            LOAD INT {counter}\nLOAD INT COM HIDDEN\nADD INT AINT {turns}\nCMP(N) INT\n\
            JMP LT R {top}\n"
        )
    }

    /// A statement with wild code behind a test, behind a test in a loop, or in a loop of no turns.
    pub(super) fn unreached(&mut self, depth: i32) -> String {
        let sum = self.local("SUM");
        let code = match self.dice.below(6) {
            0 => self.hidden_loop(0, |this| this.wild_statements(&sum, depth)),
            1..=4 if self.budget.may_loop(3) => self.hidden_loop(3, |this| {
                let passed_over = this.passed_over(&sum, depth);
                if this.dice.chance(30) { passed_over + &this.statement(0) } else { passed_over }
            }),
            _ => self.passed_over(&sum, depth),
        };
        let shown = show(&format!("LOAD INT {sum}\n"), Mode::Int);
        format!("SPACE INT {sum}\nLOAD INT AINT 0\nSTORE(N) INT {sum}\n{code}{shown}")
    }

    /// An INT, chosen in place of a wild one.
    pub(super) fn rather_than_wild(&mut self, depth: i32) -> String {
        let (freeze, tame) = (self.name("F"), self.name("L"));
        format!(
            "FREEZE {freeze}\n{}{}BREAK {freeze}\nLOC {tame}\n{}THAW {freeze}\n",
            self.always_jump(&tame),
            self.wild_int(),
            self.int(depth)
        )
    }

    fn passed_over(&mut self, sum: &str, depth: i32) -> String {
        let after = self.name("L");
        format!("{}{}LOC {after}\n", self.always_jump(&after), self.wild_statements(sum, depth))
    }

    /// Wild values go into a sum that is shown, so that they seem to be needed.
    fn wild_statements(&mut self, sum: &str, depth: i32) -> String {
        let mut text = String::new();
        for _ in 0..self.dice.between(1, 2) {
            text += &optional(&format!("{}ADD INT {sum}\nSTORE(N) INT {sum}\n", self.wild_int()));
        }
        if self.dice.chance(30) {
            text += &optional(&self.wild_action(sum));
        }
        if self.dice.chance(25) {
            let daring = std::mem::replace(&mut self.budget.daring, RECKLESS);
            text += &self.statement(depth - 1);
            self.budget.daring = daring;
        }
        text
    }

    fn wild_int(&mut self) -> String {
        let (any, division) = (self.leaf(Mode::Int), self.dice.pick(&["DIV", "MOD"]));
        let one = "LOAD INT COM HIDDEN\nADD INT AINT 1\n";
        let code = match self.dice.below(12) {
            0 => format!("LOAD INT {any}\n{division} INT AINT 0\n"),
            1 => format!("LOAD INT {any}\n{division} INT COM HIDDEN\n"),
            2 => format!("LOAD INT AINT {}\n{one}NEG INT\n{division}(V) INT\n", i32::MIN),
            3 => {
                let huge = self.dice.pick(&[
                    "LOAD REAL AREAL 1E30\n".into(),
                    format!("{one}REAL INT\nMPY REAL AREAL -1E30\n"),
                    format!("{one}REAL INT\nREAL INT COM HIDDEN\nDIV REAL\n"),
                    format!("{one}REAL INT\nMPY REAL AREAL 1E70\n{}", "SQUARE REAL\n".repeat(3)),
                    format!("{one}REAL INT\nLDEX REAL AINT 5000\n"),
                ]);
                huge + self.dice.pick(&["TRUNCN INT\n", "ROUND INT\n", "INT REAL\n", "SIGN REAL\n"])
            }
            4 => format!("{one}CHECK INT AINT 2, AINT 9, \"@ is never checked\"\n"),
            _ => {
                let mode = self.plain_mode();
                self.wild_place(mode).with(&format!("LOAD {mode}")) + mode.to_int()
            }
        };
        part("LOAD INT AINT 1\n", &code)
    }

    fn wild_action(&mut self, sum: &str) -> String {
        let mode = self.plain_mode();
        let place = self.wild_place(mode);
        match self.dice.below(5) {
            0 => {
                let bracket = self.block_bracket();
                let (size, area) = (self.wild_index(), self.dice.pick(&["STACK", "STACK", "HEAP"]));
                format!(
                    "BLOCK {bracket}{size}INDEX INT\nGRAB {area} INT(0)*\nBASE ADDR\n\
                    LOAD INT BASED\nSTORE(N) INT {sum}\nBLEND {bracket}"
                )
            }
            1 => format!(
                "{}{}",
                place.with("SETLOC ADDR"),
                self.wild_place(mode).with(&format!("MOVE(N) {mode}"))
            ),
            2 => format!(
                "{}{}TEST EQ\nINT BOOL\nSTORE(N) INT {sum}\n",
                place.with("SETLOC ADDR"),
                self.wild_place(mode).with(&format!("CMPM(N) {mode}"))
            ),
            3 => {
                let nil = self.local("T");
                format!(
                    "TEMP PROC {nil}\nLOAD PROC M NIL\nSTORE(N) PROC {nil}\nCALL {nil}\nCEND {nil}\n"
                )
            }
            _ => format!(
                "LOAD {mode} {}\n{}",
                self.leaf(mode),
                place.with(&format!("STORE(N) {mode}"))
            ),
        }
    }

    /// An element far outside its row, or what a pointer to nowhere points to.
    fn wild_place(&mut self, mode: Mode) -> Place {
        if self.dice.chance(70) {
            let Place { setup, operand } = self.row(mode).unwrap_or_else(|| Place {
                setup: "BASLOC ADDR COM SHARED\n".into(),
                operand: "BASED".into(),
            });
            // The checker holds a constant index to its row, unless the row is reached by BASED.
            if operand == "BASED" && self.dice.chance(35) {
                let far = self.dice.pick(&[100_000_000, -100_000_000, 3_000_000]);
                return Place { setup, operand: format!("{operand} {mode}({far})") };
            }
            return Place {
                setup: format!("{}INDEX INT\n{setup}", self.wild_index()),
                operand: format!("{operand} {mode}(0)*"),
            };
        }
        let nowhere = match self.dice.below(3) {
            0 => "LOAD ADDR M NIL\n".into(),
            1 => "ADDR INT COM HIDDEN\n".into(),
            _ => self.wild_index() + "ADDR INT\n",
        };
        let operand = format!("BASED {mode}({})", self.dice.below(3));
        Place { setup: nowhere + "BASE ADDR\n", operand }
    }

    fn wild_index(&self) -> String {
        let constant = format!("LOAD INT AINT {}\n", self.dice.far());
        match self.dice.below(4) {
            0 => constant + "ADD INT COM HIDDEN\n",
            1 => format!("{constant}ADD INT {}\n", self.leaf(Mode::Int)),
            _ => constant,
        }
    }
}
