//! Procedures, with parameters of every kind, and their calls.

use super::arrays::{Array, Bounds};
use super::{Generator, Type};

/// About how often a name or a procedure that is passed is used.
const USES: i32 = 6;

#[derive(Clone, Copy, PartialEq)]
enum Formal {
    Value(Type),
    /// By name, and only read.
    Name(Type),
    /// By name, by reference or by result: the actual parameter is a variable.
    Variable(Type),
    /// An array of one dimension, and its two bounds.
    Row(Type),
    /// An integer procedure of an integer.
    Function,
    /// A statement.
    Action,
}

#[derive(Clone)]
pub struct Procedure {
    name: String,
    result: Option<Type>,
    formals: Vec<Formal>,
    cost: i32,
    /// Whether its body is still being written, so that a call may recur.
    is_open: bool,
}

impl Procedure {
    fn is_function(&self) -> bool {
        self.result == Some(Type::Integer) && self.formals == [Formal::Value(Type::Integer)]
    }

    pub fn result(&self) -> Option<Type> {
        self.result
    }
}

impl Generator {
    pub(super) fn declare_procedure(&mut self, depth: i32) -> String {
        let (heading, body) = self.procedure("p", depth);
        heading + &body
    }

    /// Gives a new procedure's heading and body, each with its semicolon.
    pub(super) fn procedure(&mut self, stem: &str, depth: i32) -> (String, String) {
        if self.dice.chance(20) {
            let formals = vec![Formal::Value(Type::Integer)];
            return self.procedure_of(stem, Some(Type::Integer), formals, depth);
        }
        let count = self.dice.pick(&[0, 1, 1, 2, 2, 3, 3, 7]);
        let result = self.dice.chance(60).then(|| self.any_type());
        let formals = (0..count).map(|_| self.formal()).collect();
        self.procedure_of(stem, result, formals, depth)
    }

    /// Likewise, for one that takes a record and gives one.
    pub(super) fn procedure_of_records(&mut self, stem: &str, depth: i32) -> (String, String) {
        let formal = self.dice.pick(&[Formal::Value, Formal::Name, Formal::Variable]);
        self.procedure_of(stem, Some(Type::Node), vec![formal(Type::Node)], depth)
    }

    fn procedure_of(
        &mut self,
        stem: &str,
        result: Option<Type>,
        formals: Vec<Formal>,
        depth: i32,
    ) -> (String, String) {
        let name = self.name(stem);
        let mut procedure = Procedure { name, result, formals, cost: 0, is_open: true };
        let outer = self.budget.open_procedure();
        let (heading, body) = self.within(1, |this| {
            if this.dice.chance(40) {
                this.scope.procedures.push(procedure.clone());
            }
            let mut start = String::new();
            let segments: Vec<String> = procedure
                .formals
                .iter()
                .map(|&formal| this.declare_formal(formal, &mut start))
                .collect();
            let body = match result {
                Some(of) if !this.budget.has_room() || this.dice.chance(35) => {
                    this.expression(of, 3)
                }
                _ => this.block(depth - 1, result),
            };
            let heading = if segments.is_empty() {
                String::new()
            } else {
                format!(" ({})", segments.join("; "))
            };
            (heading, if start.is_empty() { body } else { format!("begin {start}{body} end") })
        });
        (procedure.cost, procedure.is_open) = (self.budget.close_procedure(outer), false);
        let result = result.map_or(String::new(), |of| of.spelling() + " ");
        let heading = format!("{result}procedure {}{heading};\n", procedure.name);
        self.scope.procedures.push(procedure);
        (heading, body + ";\n")
    }

    fn formal(&self) -> Formal {
        let of = self.any_type();
        let row = self.dice.find(&self.scope.arrays, |_| true).map(|array| Formal::Row(array.of));
        let variable = self
            .dice
            .find(&self.scope.variables, |each| each.is_assignable)
            .map(|each| Formal::Variable(each.of));
        let formal = match self.dice.below(14) {
            0 | 1 => Some(Formal::Name(of)),
            2..=5 => variable,
            6..=8 => row,
            9 => Some(Formal::Function).filter(|_| {
                self.scope.procedures.iter().any(|each| each.is_function() && !each.is_open)
            }),
            10 => Some(Formal::Action),
            _ => None,
        };
        formal.unwrap_or(Formal::Value(of))
    }

    /// Gives its segment of the heading, and adds what the body must do first.
    fn declare_formal(&mut self, formal: Formal, start: &mut String) -> String {
        match formal {
            Formal::Value(of) => format!("{} value {}", of.spelling(), self.declare(of, true)),
            Formal::Name(of) => format!("{} {}", of.spelling(), self.declare(of, false)),
            Formal::Variable(of) => {
                let passing = self.dice.pick(&[
                    "",
                    "",
                    "reference ",
                    "reference ",
                    "result ",
                    "value result ",
                ]);
                let (first, name) = (self.constant(of), self.declare(of, true));
                if passing == "result " {
                    *start += &format!("{name} := {first}; ");
                }
                format!("{} {passing}{name}", of.spelling())
            }
            Formal::Row(of) => {
                let (name, low, high) = (
                    self.name("a"),
                    self.declare(Type::Integer, false),
                    self.declare(Type::Integer, false),
                );
                let segment =
                    format!("{} array {name} (*); integer value {low}, {high}", of.spelling());
                self.scope.arrays.push(Array { name, of, bounds: vec![Bounds { low, high }] });
                segment
            }
            Formal::Function => {
                let (name, formals) = (self.name("f"), vec![Formal::Value(Type::Integer)]);
                let segment = format!(
                    "integer procedure {name}{}",
                    if self.dice.chance(70) { " (integer value n)" } else { "" }
                );
                self.scope.procedures.push(Procedure {
                    name,
                    result: Some(Type::Integer),
                    formals,
                    cost: 20,
                    is_open: false,
                });
                segment
            }
            Formal::Action => {
                let name = self.name("act");
                let segment = format!("procedure {name}");
                self.scope.procedures.push(Procedure {
                    name,
                    result: None,
                    formals: Vec::new(),
                    cost: 10,
                    is_open: false,
                });
                segment
            }
        }
    }

    pub(super) fn call(&mut self, result: Option<Type>, depth: i32) -> Option<String> {
        let procedure = self.dice.find(&self.scope.procedures, |each| {
            each.result == result && self.budget.may_call(each.cost)
        })?;
        self.call_of(&procedure, depth)
    }

    pub(super) fn call_of(&mut self, procedure: &Procedure, depth: i32) -> Option<String> {
        self.budget.spend(procedure.cost);
        let actuals =
            procedure.formals.iter().map(|&formal| self.actual(formal, procedure.is_open, depth));
        let actuals = actuals.collect::<Option<Vec<String>>>()?;
        let name = &procedure.name;
        let call = if actuals.is_empty() {
            name.clone()
        } else {
            format!("{name}({})", actuals.join(", "))
        };
        Some(match procedure.result {
            _ if !procedure.is_open => call,
            Some(of) => format!(
                "(if fuel > 0 then begin fuel := fuel - 1; {call} end else {})",
                self.leaf(of)
            ),
            None => format!("if fuel > 0 then begin fuel := fuel - 1; {call} end"),
        })
    }

    /// What is passed by name in a recursion is kept simple, or its cost would double at each
    /// level.
    fn actual(&mut self, formal: Formal, recurs: bool, depth: i32) -> Option<String> {
        match formal {
            Formal::Value(of) => Some(self.expression(of, depth)),
            Formal::Name(of) if recurs => Some(self.leaf(of)),
            Formal::Name(of) => Some(self.within(USES, |this| this.expression(of, depth.min(2)))),
            Formal::Variable(of) if recurs => self
                .dice
                .find(&self.scope.variables, |each| each.of == of && each.is_assignable)
                .map(|each| each.name),
            Formal::Variable(of) => self.within(USES, |this| this.designator(of, 0)),
            Formal::Row(of) => {
                let Array { name, bounds, .. } =
                    self.dice.find(&self.scope.arrays, |array| array.of == of)?;
                let (row, Bounds { low, high }) = match &bounds[..] {
                    [first, second] if self.dice.chance(50) => {
                        (format!("{name}({}, *)", self.subscript(first, 0)), second)
                    }
                    [first, second] => (format!("{name}(*, {})", self.subscript(second, 0)), first),
                    _ => (name, &bounds[0]),
                };
                Some(format!("{row}, {low}, {high}{}", if self.dares() { " + 1" } else { "" }))
            }
            Formal::Function => {
                let function = self.dice.find(&self.scope.procedures, |each| {
                    each.is_function() && !each.is_open && self.budget.may_call(each.cost * USES)
                })?;
                self.budget.spend(function.cost * USES);
                Some(function.name)
            }
            Formal::Action if recurs => Some(format!("writeon({})", self.leaf(Type::Integer))),
            Formal::Action => {
                Some(self.within(USES, |this| format!("begin {}end", this.statement(0))))
            }
        }
    }
}
