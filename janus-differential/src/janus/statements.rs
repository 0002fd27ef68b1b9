//! Blocks, and code that leaves the stack as it found it.

use super::storage::ROW;
use super::values::CONDITIONS;
use super::{Generator, Mode, Shape, Variable};
use crate::draft::{optional, part};

impl Generator {
    pub(super) fn block(&mut self, depth: i32) -> String {
        self.within(1, |this| {
            let bracket = this.block_bracket();
            format!("BLOCK {bracket}{}BLEND {bracket}", this.block_body(depth))
        })
    }

    /// What follows `BLOCK` and `BLEND`.
    pub(super) fn block_bracket(&mut self) -> String {
        self.names += 1;
        format!("{} DISP{}\n", self.names, self.scope.level)
    }

    fn block_body(&mut self, depth: i32) -> String {
        let is_outermost = depth > 2;
        let (known, procedures) = (
            if is_outermost { 0 } else { self.scope.variables.len() },
            self.scope.procedures.len(),
        );
        let (mut text, mut last) = (String::new(), String::new());
        let mut wanted: Vec<(Mode, bool)> = Vec::new();
        if is_outermost {
            wanted
                .extend([Mode::Int, Mode::Int].iter().chain(&self.modes).map(|&mode| (mode, true)));
        }
        wanted.extend(
            (0..self.dice.between(1, if is_outermost { 4 } else { 2 }))
                .map(|_| (self.any_mode(), false)),
        );
        for (mode, is_scalar) in wanted {
            let (declaration, ending) = self.declare_local(mode, is_scalar);
            text += &declaration;
            last += &ending;
        }
        let exit = self.dice.chance(35).then(|| self.name("EXIT"));
        self.scope.exits.extend(exit.clone().map(|label| (label, self.scope.level)));
        for _ in 0..if is_outermost {
            self.dice.between(1, 2)
        } else {
            (depth > 0 && self.dice.chance(35)).into()
        } {
            text += &optional(&self.declare_procedure(self.scope.level + 1, depth));
        }
        if self.dice.chance(30) {
            text += &optional(&self.declare_function_variable().unwrap_or_default());
        }
        text += &self.statements(depth, 1, 3);
        for index in if is_outermost { 0 } else { procedures }..self.scope.procedures.len() {
            let procedure = self.scope.procedures[index].clone();
            if let Some(call) = self.call_of(&procedure, 1) {
                text +=
                    &optional(&procedure.result().map_or(call.clone(), |mode| show(&call, mode)));
            }
        }
        while is_outermost && self.budget.has_room() {
            text += &self.statement(depth);
        }
        text += &optional(&exit.map_or(String::new(), |label| format!("LOC {label}\n")));
        for index in known..self.scope.variables.len() {
            if self.dice.chance(if is_outermost { 90 } else { 40 }) {
                text += &optional(&self.show_variable(&self.scope.variables[index].clone()));
            }
        }
        text + &last
    }

    fn show_variable(&mut self, Variable { operand, shape }: &Variable) -> String {
        let (base, row, mode) = match *shape {
            Shape::Scalar(mode) => return show(&format!("LOAD {mode} {operand}\n"), mode),
            Shape::Pointer(mode) => {
                return show(&format!("BASE ADDR {operand}\nLOAD {mode} BASED\n"), mode);
            }
            Shape::Row(mode) => (String::new(), operand.clone(), mode),
            Shape::RowPointer(mode) => (format!("BASE ADDR {operand}\n"), "BASED".into(), mode),
            Shape::Record => (String::new(), format!("{operand}/INT_PART"), Mode::Int),
            Shape::Counter | Shape::Exit => return String::new(),
        };
        self.budget.spend(ROW);
        let (counter, again) = (self.local("I"), self.name("L"));
        let element =
            show(&format!("{base}INDEX INT {counter}\nLOAD {mode} {row} {mode}(0)*\n"), mode);
        format!(
            "SPACE INT {counter}\nLOAD INT AINT 0\nSTORE(N) INT {counter}\nLOC {again}\n{element}\
            LOAD INT {counter}\nADD INT AINT 1\nSTORE INT {counter}\nCMP(N) INT M LENGTH\nJMP LT R {again}\n"
        )
    }

    pub(super) fn statements(&mut self, depth: i32, fewest: i32, most: i32) -> String {
        let count = self.budget.length(&self.dice, fewest, most);
        (0..count).map(|_| self.statement(depth)).collect()
    }

    /// Needs a stack with nothing above the innermost mark, since it may hold labels.
    pub(super) fn statement(&mut self, depth: i32) -> String {
        self.budget.count_statement();
        let code = if depth > 0 && self.budget.has_room() && self.dice.chance(55) {
            self.compound(depth)
        } else {
            self.simple()
        };
        part("\n", &code)
    }

    /// A statement for when values are waiting on the stack.
    pub(super) fn interlude(&mut self) -> String {
        let freeze = self.name("F");
        optional(&format!("FREEZE {freeze}\n{}THAW {freeze}\n", self.statement(1)))
    }

    /// Changes a variable, and neither a register nor the condition code.
    pub(super) fn aside(&mut self) -> String {
        let Some(variable) = self.variable(Shape::Scalar(Mode::Int)) else { return String::new() };
        let call = self.dice.chance(50).then(|| self.plain_call()).flatten();
        let value = call
            .unwrap_or_else(|| format!("LOAD INT {variable}\nADD INT {}\n", self.leaf(Mode::Int)));
        optional(&format!("{value}STORE(N) INT {variable}\n"))
    }

    fn simple(&mut self) -> String {
        let (mode, condition) = (self.any_mode(), self.dice.pick(CONDITIONS));
        let chosen = match self.dice.below(24) {
            0..=2 => None,
            3..=5 => self.call(None, 1),
            6 | 7 => self.leave(),
            8 if self.dares() => {
                Some(format!("{}TRAP {condition} \"it's a trap\"\n", self.comparison(1)))
            }
            9 => self.row(mode).zip(self.row(mode)).map(|(from, to)| {
                from.with("SETLOC ADDR") + &to.with(&format!("MOVE(N) {mode}_ROW"))
            }),
            10 => self.exchange(mode),
            11 => {
                let (record, value) = (self.local("U"), self.value(mode, 2));
                let stores = format!(
                    "SPACE EITHER {record}\n{value}STORE(N) {mode} {record}/AS_{mode}\nLOAD CHAR ACHAR W\nSTORE(N) CHAR {record}/WHICH\n"
                );
                Some(stores + &show(&format!("LOAD {mode} {record}/AS_{mode}\n"), mode))
            }
            12 => self.row(Mode::Char).map(|row| {
                format!(
                    "RCALL R PUTSTR_$\nRARG INT M LENGTH\n{}RCEND R PUTSTR_$\n",
                    row.with("RARGLOC ADDR")
                )
            }),
            13 => {
                let (pointer, value) = (self.local("G"), self.int(1));
                let uses =
                    show(&format!("BASE ADDR {pointer}\nLOAD INT BASED INT(2)\n"), Mode::Int);
                Some(format!(
                    "SPACE ADDR {pointer}\n{value}GRAB STACK INT(3)\nSTORE ADDR {pointer}\nBASE ADDR\nSTORE(N) INT BASED INT(2)\n{uses}BASE ADDR {pointer}\nFREE STACK INT(3)\n"
                ))
            }
            14 | 15 if self.budget.may_loop(4) && self.budget.has_room() => Some(self.overlay()),
            16..=20 if self.packs => Some(self.packed()),
            _ => self.assignment(mode),
        };
        chosen.unwrap_or_else(|| show(&self.value(mode, 2), mode))
    }

    pub(super) fn assignment(&mut self, mode: Mode) -> Option<String> {
        let place = self.place(mode, 1)?;
        let depth = self.dice.pick(&[1, 2, 2, 3]);
        let (value, store) = (self.value(mode, depth), format!("STORE(N) {mode}"));
        Some(match self.dice.below(6) {
            0 => format!("{}{value}BASE(R) ADDR\n{store} BASED\n", place.with("SETLOC ADDR")),
            1 if mode == Mode::Int => {
                format!("{value}{}ADD INT\n{store} {}\n", place.with("LOAD INT"), place.operand)
            }
            2 if let Some(row) = self.row(mode) => {
                format!(
                    "{}AND INT AINT 3\n{value}INDEX(R) INT\n{}{store} {} {mode}(2)*\n",
                    self.int(1),
                    row.setup,
                    row.operand
                )
            }
            _ => value + &self.at(&place, &store),
        })
    }

    /// Both values are on the stack before either is stored.
    fn exchange(&mut self, mode: Mode) -> Option<String> {
        let (one, other) = (self.variable(Shape::Scalar(mode))?, self.place(mode, 0)?);
        let (load, store) = (format!("LOAD {mode}"), format!("STORE(N) {mode}"));
        Some(format!(
            "{load} {one}\n{}{store} {one}\n{store} {}\n",
            other.with(&load),
            other.operand
        ))
    }
}

/// Writes out the value that some code gives.
pub fn show(value: &str, mode: Mode) -> String {
    format!("RCALL R PUTINT_$\n{value}{}RARG INT\nRCEND R PUTINT_$\n", mode.to_int())
}
