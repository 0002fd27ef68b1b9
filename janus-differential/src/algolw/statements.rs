//! Blocks and statements.

use super::expressions::integer;
use super::{Generator, Type, Variable};
use crate::draft::{optional, part};

impl Generator {
    /// A block, which is an expression if it has a type.
    pub(super) fn block(&mut self, depth: i32, result: Option<Type>) -> String {
        self.within(1, |this| {
            if !this.dice.chance(if depth > 2 { 50 } else { 20 }) {
                return this.block_with(None, depth, result);
            }
            let (bounds, start) = this.variable_bounds();
            format!("begin {start}{} end", this.block_with(Some(&bounds), depth, result))
        })
    }

    fn block_with(
        &mut self,
        bounds: Option<&super::arrays::Bounds>,
        depth: i32,
        result: Option<Type>,
    ) -> String {
        let is_outermost = depth > 2;
        let outer = self.scope.clone();
        let (mut head, mut body) = (String::from("begin\n"), String::new());
        let mut types: Vec<Type> = (0..self.dice.between(1, 2)).map(|_| self.any_type()).collect();
        if is_outermost {
            types.extend([Type::Integer, Type::Integer].iter().chain(&self.types));
        }
        for of in types {
            let (first, name) = (self.expression(of, 1), self.declare(of, true));
            head += &optional(&format!("{} {name};\n", of.spelling()));
            if of == Type::Node || self.dice.chance(85) {
                body += &optional(&format!("{name} := {first};\n"));
            }
        }
        let arrays =
            if is_outermost { self.dice.between(0, 2) } else { self.dice.chance(20).into() };
        for _ in 0..arrays + i32::from(bounds.is_some()) {
            let (declaration, filling) = self.declare_array(bounds);
            head += &optional(&declaration);
            body += &filling;
        }
        let exit = self.dice.chance(30).then(|| self.name("exit"));
        self.scope.exits.extend(exit.clone());
        let procedures = if is_outermost {
            self.dice.between(1, 3)
        } else {
            (depth > 0 && self.dice.chance(35)).into()
        };
        for _ in 0..procedures {
            head += &optional(&self.declare_procedure(depth));
        }
        body += &self.statements(depth, 1, 3);
        let first_called = if is_outermost { 0 } else { outer.procedures.len() };
        for index in first_called..self.scope.procedures.len() {
            let procedure = self.scope.procedures[index].clone();
            if let Some(call) = self.call_of(&procedure, 1) {
                body += &optional(
                    &(procedure.result().map_or(call.clone(), |of| self.show(&call, of)) + ";\n"),
                );
            }
        }
        while is_outermost && self.budget.has_room() {
            body += &self.statement(depth);
        }
        if let Some(exit) = exit {
            // From here on a call or a jump could come back to the label for ever.
            (self.scope.exits, self.scope.procedures) = (outer.exits, outer.procedures);
            body += &optional(&format!("{exit}:\n"));
        }
        body += &self.show_all(
            outer.variables.len(),
            outer.arrays.len(),
            if is_outermost { 90 } else { 40 },
        );
        format!(
            "{head}{body}{}end",
            result.map_or(String::new(), |of| self.expression(of, 2) + " ")
        )
    }

    /// Writes out the variables and arrays after the first so many, each with a chance.
    fn show_all(&mut self, variables: usize, arrays: usize, percent: i32) -> String {
        let mut text = String::new();
        for Variable { name, of, .. } in &self.scope.variables[variables..] {
            if self.dice.chance(percent) {
                text += &optional(&(self.show(name, *of) + ";\n"));
            }
        }
        for index in arrays..self.scope.arrays.len() {
            let array = self.scope.arrays[index].clone();
            if self.dice.chance(percent) {
                text += &optional(
                    &self.over_all(&array, |this, element, _| this.show(element, array.of)),
                );
            }
        }
        text
    }

    /// Reals are seldom written as such, since that takes much of the library.
    fn show(&self, value: &str, of: Type) -> String {
        match of {
            Type::Real if !self.dice.chance(2) => format!("writeon(truncate(4 * {value}))"),
            Type::Node => format!(
                "begin reference(node) it; it := {value}; writeon(num(it), tag(it), link(it) is leaf) end"
            ),
            _ => format!("writeon({value})"),
        }
    }

    pub(super) fn statements(&mut self, depth: i32, fewest: i32, most: i32) -> String {
        let count = self.budget.length(&self.dice, fewest, most);
        (0..count).map(|_| self.statement(depth)).collect()
    }

    /// A statement with its semicolon.
    pub(super) fn statement(&mut self, depth: i32) -> String {
        self.budget.count_statement();
        let may_nest = depth > 0 && self.budget.has_room();
        let compound = (may_nest && self.dice.chance(60)).then(|| self.compound(depth)).flatten();
        part(";", &(compound.unwrap_or_else(|| self.simple()) + ";\n"))
    }

    fn simple(&mut self) -> String {
        let of = self.any_type();
        let chosen = match self.dice.below(20) {
            0..=2 => None,
            3..=6 => self.call(None, 1),
            7 if !self.scope.exits.is_empty() => Some(format!(
                "if {} then goto {}",
                self.seldom(),
                self.dice.pick(&self.scope.exits)
            )),
            8 if self.dares() => Some(format!("assert {}", self.condition(1))),
            9 if self.types.contains(&Type::Node) => {
                Some(format!("link({}) := {}", self.expression(Type::Node, 1), self.link(1)))
            }
            10 if self.churns => Some("writeon(churn)".into()),
            11 if self.recovers => {
                Some("if intovfl ~= null then writeon(xcpnoted(intovfl), xcplimit(intovfl))".into())
            }
            _ => self.designator(of, 1).map(|variable| self.assign(&variable, of)),
        };
        chosen.unwrap_or_else(|| {
            let value = self.expression(of, 2);
            self.show(&value, of)
        })
    }

    pub(super) fn assign(&mut self, variable: &str, of: Type) -> String {
        let depth = self.dice.pick(&[1, 2, 2, 3]);
        let value = match (of, self.dice.below(10)) {
            (Type::Integer, 0..=2) => {
                format!("{variable} {} {}", self.dice.pick(&["+", "-"]), self.int(depth - 1))
            }
            (Type::Integer, 3..=6) if !self.recovers && self.budget.effort.repeats > 1 => {
                format!("{} rem 1009", self.int(depth))
            }
            (Type::Text(2..), 0 | 1) => self.expression(Type::Text(1), depth),
            (_, 9) => {
                self.designator(of, 0).map_or(String::new(), |other| other + " := ")
                    + &self.expression(of, depth)
            }
            _ => self.expression(of, depth),
        };
        format!("{variable} := {value}")
    }

    fn compound(&mut self, depth: i32) -> Option<String> {
        let may_loop = self.budget.may_loop(5);
        Some(match self.dice.below(16) {
            14 | 15 => self.unreached(depth),
            0..=5 if may_loop => {
                self.array_loop(depth).unwrap_or_else(|| self.counting_loop(depth))
            }
            6 | 7 if may_loop => self.counting_loop(depth),
            8 => self.block(depth.min(3) - 1, None),
            9 => {
                let arms: Vec<String> = (0..self.dice.between(1, 5))
                    .map(|_| format!("begin {}end", self.statements(0, 0, 1)))
                    .collect();
                format!(
                    "case 1 + {} of begin\n{} end",
                    self.below(&arms.len().to_string(), 1),
                    arms.join(";\n")
                )
            }
            10 => format!(
                "if {} then begin\n{}end",
                self.condition(2),
                self.statements(depth - 1, 1, 2)
            ),
            11 | 12 => format!(
                "if {} then begin\n{}end else begin\n{}end",
                self.condition(1),
                self.statements(depth - 1, 1, 2),
                self.statements(depth - 1, 1, 1)
            ),
            _ => return None,
        })
    }

    fn counting_loop(&mut self, depth: i32) -> String {
        let range = match self.dice.below(8) {
            0 if self.recovers || self.dares() => {
                let (first, step, last) = self.dice.edge_loop();
                format!("{} step {} until {}", integer(first), integer(step), integer(last))
            }
            1 => format!("{}, {}, {}", self.int(1), self.int(0), self.int(0)),
            2 => format!(
                "{} rem 4 step 2 * ({} rem 2) + 1 until {} rem 5",
                self.int(0),
                self.int(0),
                self.int(1)
            ),
            3 | 4 => format!("{} until {} rem 8", self.dice.below(2), self.int(1)),
            5 => format!(
                "{} step -{} until {}",
                self.dice.between(2, 8),
                self.dice.between(1, 3),
                self.dice.below(3)
            ),
            _ => format!("{} until {}", self.dice.below(3), self.dice.between(1, 6)),
        };
        self.within(5, |this| {
            let name = this.declare(Type::Integer, false);
            format!("for {name} := {range} do begin\n{}end", this.statements(depth - 1, 1, 3))
        })
    }
}
