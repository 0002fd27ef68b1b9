//! Procedures, their parameters and their calls.

use super::storage::Place;
use super::{Generator, Mode, Shape, Variable};
use crate::draft::optional;

/// About how often a procedure that is passed is called.
const USES: i32 = 6;

#[derive(Clone, Copy, PartialEq)]
enum Formal {
    Data(Shape),
    /// A PROC from INT to INT.
    Function,
}

const FUNCTION: [Formal; 1] = [Formal::Data(Shape::Scalar(Mode::Int))];

#[derive(Clone)]
pub struct Procedure {
    /// What a call names: `R` and its symbol, or a PROC variable.
    target: String,
    /// The instruction that pushes a PROC for it.
    value: String,
    result: Option<Mode>,
    formals: Vec<Formal>,
    cost: i32,
    /// Whether its body is still being written, so that a call may recur.
    is_open: bool,
}

impl Procedure {
    fn is_function(&self) -> bool {
        self.result == Some(Mode::Int) && self.formals == FUNCTION && !self.is_open
    }

    fn held_in(variable: String, cost: i32) -> Self {
        let value = format!("LOAD PROC {variable}\n");
        Self {
            target: variable,
            value,
            result: Some(Mode::Int),
            formals: FUNCTION.into(),
            cost,
            is_open: false,
        }
    }

    /// The line that lets other modules call it, and the procedure as they see it.
    pub fn exported(&self) -> (String, Self) {
        let name = self.target.trim_start_matches("R ");
        let (target, value) = (format!("X {name}"), format!("PROC DISP0 X {name}\n"));
        (format!("GLOBAL {name} ENTRY {name}\n"), Self { target, value, ..self.clone() })
    }

    pub fn result(&self) -> Option<Mode> {
        self.result
    }
}

fn spelled(result: Option<Mode>) -> String {
    result.map_or(String::new(), |mode| format!("{mode} "))
}

impl Generator {
    /// Fills a small heap, so that whatever is live at the call goes through a collection.
    pub(super) fn churn(&self) -> String {
        let [name, count, junk, again, done] =
            ["CHURN", "CHURNED", "JUNK", "AGAIN", "DONE"].map(|stem| self.own(stem));
        format!(
            "SPACE INT STATIC {count}\nSPACE COLLECT STATIC {junk}\nBEGIN DISP0 {name}\nPAREND DISP0 {name}\nLOC {again}\n\
            LOAD INT STATIC {count}\nCMP INT AINT 512\nJMP GE R {done}\nADD INT AINT 1\nSTORE INT STATIC {count}\n\
            ALLOC BALLAST STATIC {junk}\nAND INT AINT 255\nCMP(N) INT AINT 0\nJMP NE R {again}\nLOC {done}\nEND DISP0 {name}\n"
        )
    }

    pub(super) fn declare_procedure(&mut self, level: u32, depth: i32) -> String {
        let (result, formals) = if self.dice.chance(25) {
            (Some(Mode::Int), FUNCTION.into())
        } else {
            let count = self.dice.pick(&[0, 1, 1, 2, 2, 3, 3, 9]);
            (
                self.dice.chance(60).then(|| self.any_mode()),
                (0..count).map(|_| self.formal()).collect(),
            )
        };
        let name = self.name("P");
        let (target, value) = (format!("R {name}"), format!("PROC DISP{level} R {name}\n"));
        let mut procedure = Procedure { target, value, result, formals, cost: 0, is_open: true };
        let bracket = format!("{}DISP{level} {name}\n", spelled(result));
        let outer = self.budget.open_procedure();
        let text = self.within(1, |this| {
            (this.scope.level, this.scope.way_back) =
                (level, Some((format!("RETURN {bracket}"), result)));
            if this.dice.chance(40) {
                this.scope.procedures.push(procedure.clone());
            }
            let heading: String =
                procedure.formals.iter().map(|&formal| this.declare_formal(formal)).collect();
            let body = if result.is_none() || this.dice.chance(65) {
                this.block(depth - 1)
            } else {
                String::new()
            };
            // What lies under the result is dropped.
            let litter = if this.dice.chance(10) { this.int(1) } else { String::new() };
            let value = result.map_or(String::new(), |mode| this.value(mode, 3));
            format!(
                "BEGIN {bracket}{heading}PAREND {bracket}{}{}{value}END {bracket}",
                optional(&body),
                optional(&litter)
            )
        });
        (procedure.cost, procedure.is_open) = (self.budget.close_procedure(outer), false);
        self.scope.procedures.push(procedure);
        text
    }

    /// A PROC variable, if there is anything to put in it.
    pub(super) fn declare_function_variable(&mut self) -> Option<String> {
        let function = self.dice.find(&self.scope.procedures, Procedure::is_function)?;
        let variable = self.local("V");
        let value = if self.dares() { "LOAD PROC M NIL\n" } else { &function.value };
        let text = format!("SPACE PROC {variable}\n{value}STORE(N) PROC {variable}\n");
        self.scope.procedures.push(Procedure::held_in(variable, function.cost));
        Some(text)
    }

    fn formal(&self) -> Formal {
        let known = self.dice.find(&self.scope.variables, |_| true).map(|variable| variable.shape);
        Formal::Data(match (self.dice.below(8), known) {
            (0, _) if self.scope.procedures.iter().any(Procedure::is_function) => {
                return Formal::Function;
            }
            (1, _) if !self.scope.exits.is_empty() => Shape::Exit,
            (2..=4, Some(Shape::Scalar(mode) | Shape::Pointer(mode))) => Shape::Pointer(mode),
            (2, Some(Shape::Row(mode) | Shape::RowPointer(mode))) => Shape::Row(mode),
            (3..=5, Some(Shape::Row(mode) | Shape::RowPointer(mode))) => Shape::RowPointer(mode),
            (2, Some(Shape::Record)) => Shape::Record,
            _ => Shape::Scalar(self.any_mode()),
        })
    }

    fn declare_formal(&mut self, formal: Formal) -> String {
        let operand = self.local("A");
        let mode = match formal {
            Formal::Function | Formal::Data(Shape::Exit) => "PROC".into(),
            Formal::Data(Shape::Scalar(mode)) => mode.to_string(),
            Formal::Data(Shape::Row(mode)) => format!("{mode}_ROW"),
            Formal::Data(Shape::Record) => "OUTER".into(),
            Formal::Data(_) => "ADDR".into(),
        };
        let text = format!("PARAM {mode} {operand}\n");
        match formal {
            Formal::Data(shape) => self.scope.variables.push(Variable { operand, shape }),
            Formal::Function => self.scope.procedures.push(Procedure::held_in(operand, 20)),
        }
        text
    }

    pub(super) fn call(&mut self, result: Option<Mode>, depth: i32) -> Option<String> {
        let procedure = self.dice.find(&self.scope.procedures, |each| {
            each.result == result && self.budget.may_call(each.cost)
        })?;
        self.call_of(&procedure, depth)
    }

    /// A call without labels, which leaves the caller's registers alone.
    pub(super) fn plain_call(&mut self) -> Option<String> {
        let function = self.dice.find(&self.scope.procedures, |each| {
            each.is_function() && self.budget.may_call(each.cost)
        })?;
        self.budget.spend(function.cost);
        Some(format!(
            "RCALL INT {0}\nRARG INT {1}\nRCEND INT {0}\n",
            function.target,
            self.leaf(Mode::Int)
        ))
    }

    pub(super) fn call_of(&mut self, procedure: &Procedure, depth: i32) -> Option<String> {
        self.budget.spend(procedure.cost);
        let arguments = procedure
            .formals
            .iter()
            .map(|&formal| self.argument(formal, depth))
            .collect::<Option<String>>()?;
        let callee = spelled(procedure.result) + &procedure.target;
        let call = format!("RCALL {callee}\n{arguments}RCEND {callee}\n");
        if !procedure.is_open {
            return Some(call);
        }
        let (freeze, spent, fuel) = (self.name("F"), self.name("L"), self.own("FUEL"));
        let otherwise = procedure.result.map_or(String::new(), |mode| self.value(mode, 0));
        Some(format!(
            "FREEZE {freeze}\nLOAD INT STATIC {fuel}\nCMP INT AINT 0\nJMP LE R {spent}\nSUB INT AINT 1\nSTORE(N) INT STATIC {fuel}\n\
            {call}BREAK {freeze}\nLOC {spent}\n{otherwise}THAW {freeze}\n"
        ))
    }

    fn argument(&mut self, formal: Formal, depth: i32) -> Option<String> {
        Some(match formal {
            Formal::Data(Shape::Scalar(mode)) => self.on(&format!("RARG(N) {mode}"), mode, depth),
            Formal::Data(Shape::Pointer(mode)) if self.dice.chance(30) => {
                let address = self.place(mode, depth)?.with("SETLOC ADDR");
                self.disguise(&address) + "RARG ADDR\n"
            }
            Formal::Data(Shape::Pointer(mode)) => self.place(mode, depth)?.with("RARGLOC(N) ADDR"),
            Formal::Data(Shape::Row(mode)) => self.row(mode)?.with(&format!("RARG(N) {mode}_ROW")),
            Formal::Data(Shape::RowPointer(mode)) => self.row(mode)?.with("RARGLOC ADDR"),
            Formal::Data(Shape::Record) => {
                Place::direct(self.variable(Shape::Record)?).with("RARG OUTER")
            }
            Formal::Data(_) => {
                let (label, level) = self.dice.find(&self.scope.exits, |_| true)?;
                format!("PROC DISP{} R {label}\nRARG PROC\n", level + 1)
            }
            Formal::Function => {
                let function = self.dice.find(&self.scope.procedures, |each| {
                    each.is_function() && self.budget.may_call(each.cost * USES)
                })?;
                self.budget.spend(function.cost * USES);
                function.value + "RARG PROC\n"
            }
        })
    }
}
