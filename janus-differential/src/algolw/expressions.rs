//! Expressions and variables of each type.

use super::{Generator, Type};
use crate::draft::part;

pub fn integer(value: i32) -> String {
    match value {
        i32::MIN => "(-2147483647 - 1)".into(),
        _ if value < 0 => format!("({value})"),
        _ => value.to_string(),
    }
}

impl Generator {
    pub(super) fn expression(&mut self, of: Type, depth: i32) -> String {
        let text = match self.dice.below(24) {
            _ if depth <= 0 => self.leaf(of),
            0..=2 => self.leaf(of),
            3..=6 => self.component(of, depth - 1).unwrap_or_else(|| self.leaf(of)),
            7..=9 => {
                self.call(Some(of), depth - 1).unwrap_or_else(|| self.operation(of, depth - 1))
            }
            10 | 11 => self.control(of, depth - 1),
            _ => self.operation(of, depth - 1),
        };
        part(&of.simplest(), &text)
    }

    pub(super) fn int(&mut self, depth: i32) -> String {
        self.expression(Type::Integer, depth)
    }

    pub(super) fn condition(&mut self, depth: i32) -> String {
        part("true", &self.logical(depth))
    }

    /// An integer from 0 up to a limit, which it does not reach.
    pub(super) fn below(&mut self, limit: &str, depth: i32) -> String {
        let slip = if self.dares() { self.dice.pick(&[" + 1", " - 1"]) } else { "" };
        format!("abs ({} rem {limit}){slip}", self.int(depth))
    }

    pub(super) fn leaf(&mut self, of: Type) -> String {
        match self.dice.find(&self.scope.variables, |variable| variable.of == of) {
            Some(variable) if self.dice.chance(72) => variable.name,
            _ => self.constant(of),
        }
    }

    pub(super) fn constant(&self, of: Type) -> String {
        match of {
            Type::Integer if self.recovers && self.dice.chance(25) || self.dares() => {
                integer(self.dice.edge())
            }
            Type::Integer => integer(self.dice.small()),
            Type::Logical => self.dice.chance(50).to_string(),
            Type::Bits => format!("#{:X}", self.dice.pick(&[self.dice.edge(), self.dice.small()])),
            Type::Real => format!("({:.2})", f64::from(self.dice.between(-40, 99)) / 4.0),
            Type::Text(length) => format!("\"{}\"", self.dice.text(length)),
            Type::Node => "root".into(),
        }
    }

    /// Something that can be assigned to.
    pub(super) fn designator(&mut self, of: Type, depth: i32) -> Option<String> {
        let variable =
            self.dice.find(&self.scope.variables, |each| each.of == of && each.is_assignable);
        match variable {
            Some(variable) if self.dice.chance(60) => Some(variable.name),
            _ => self.component(of, depth).or(variable.map(|variable| variable.name)),
        }
    }

    /// An array's element, a record's field or a substring.
    fn component(&mut self, of: Type, depth: i32) -> Option<String> {
        let field = match of {
            Type::Integer => Some("num"),
            Type::Real => Some("mass"),
            Type::Text(4) => Some("tag"),
            _ => None,
        };
        if let Some(field) =
            field.filter(|_| self.types.contains(&Type::Node) && self.dice.chance(35))
        {
            return Some(format!("{field}({})", self.expression(Type::Node, depth)));
        }
        if let Type::Text(length) = of
            && let Some(whole) = self.dice.find(&self.scope.variables, |each| {
                each.is_assignable && matches!(each.of, Type::Text(whole) if whole >= length)
            })
            && let Type::Text(whole_length) = whole.of
            && self.dice.chance(70)
        {
            let places = whole_length - length + 1;
            let start = if self.dice.chance(40) {
                self.dice.below(places).to_string()
            } else {
                self.below(&places.to_string(), depth)
            };
            return Some(format!("{}({start} | {length})", whole.name));
        }
        self.element(of, depth)
    }

    fn control(&mut self, of: Type, depth: i32) -> String {
        let value = self.expression(of, depth);
        match self.dice.below(6) {
            0 => format!(
                "(case 1 + {} of ({value}, {}, {}))",
                self.below("3", depth),
                self.leaf(of),
                self.leaf(of)
            ),
            1 if self.budget.has_room() => format!("begin {}{value} end", self.statement(0)),
            2 if !self.scope.exits.is_empty() => {
                let exit = self.dice.pick(&self.scope.exits);
                format!("begin if {} then goto {exit}; {value} end", self.seldom())
            }
            _ => format!(
                "(if {} then {value} else {})",
                self.condition(depth),
                self.expression(of, depth)
            ),
        }
    }

    /// A condition that is more often false.
    pub(super) fn seldom(&mut self) -> String {
        format!("{} rem 5 = {}", self.int(1), self.dice.between(1, 4))
    }

    fn operation(&mut self, of: Type, depth: i32) -> String {
        match of {
            Type::Integer => self.arithmetic(depth),
            Type::Logical => self.logical(depth),
            Type::Bits => self.bits(depth),
            Type::Real => self.real(depth),
            Type::Text(1) => format!("code({})", self.int(depth)),
            Type::Text(_) => self.component(of, depth).unwrap_or_else(|| self.leaf(of)),
            Type::Node => self.reference(depth),
        }
    }

    fn arithmetic(&mut self, depth: i32) -> String {
        let is_free = self.recovers || self.dares();
        match self.dice.below(22) {
            0..=6 => format!(
                "({} {} {})",
                self.int(depth),
                self.dice.pick(&["+", "+", "-"]),
                self.int(depth)
            ),
            7 | 8 => format!("({} * {})", self.int(depth), integer(self.dice.between(-3, 9))),
            9 | 10 if is_free => format!("({} * {})", self.int(depth), self.int(depth)),
            9 | 10 => format!("({} rem 100 * ({} rem 100))", self.int(depth), self.int(depth)),
            11 | 12 => format!(
                "({} {} {})",
                self.int(depth),
                self.dice.pick(&["div", "rem"]),
                integer(self.dice.divisor())
            ),
            13 | 14 => {
                let divisor = if is_free {
                    self.int(depth)
                } else {
                    format!("(2 * ({} rem 9) + 1)", self.int(depth))
                };
                format!("({} {} {divisor})", self.int(depth), self.dice.pick(&["div", "rem"]))
            }
            15 => format!("({} {})", self.dice.pick(&["-", "abs"]), self.int(depth)),
            18 if self.dice.chance(50) => self.rather_than_wild(depth),
            16 if self.dice.chance(15) => self.deep(),
            16 | 17 if self.churns => format!("({} + churn)", self.int(depth)),
            _ => match self.any_type() {
                Type::Bits if is_free => format!("number({})", self.bits(depth)),
                Type::Bits => format!("(number({}) rem 4099)", self.bits(depth)),
                Type::Real => format!(
                    "{}({})",
                    self.dice.pick(&["truncate", "entier", "round"]),
                    self.product(depth)
                ),
                Type::Text(_) => format!("decode({})", self.expression(Type::Text(1), depth)),
                _ => format!("({} + {})", self.int(depth), integer(self.dice.small())),
            },
        }
    }

    /// More values at once than any target has registers.
    fn deep(&mut self) -> String {
        (0..self.dice.between(6, 16)).fold(self.int(1), |inner, _| {
            let left = format!(
                "{} {} {}",
                self.leaf(Type::Integer),
                self.dice.pick(&["+", "div", "rem"]),
                self.dice.between(1, 9)
            );
            part("1", &format!("(({left}) {} {inner})", self.dice.pick(&["+", "-"])))
        })
    }

    fn logical(&mut self, depth: i32) -> String {
        let relation = self.dice.pick(&["<", "<=", "=", "~=", ">=", ">"]);
        match self.dice.below(12) {
            0..=2 if depth > 0 => format!(
                "({} {} {})",
                self.condition(depth - 1),
                self.dice.pick(&["and", "or"]),
                self.condition(depth - 1)
            ),
            3 => format!("(not {})", self.expression(Type::Logical, depth)),
            4 => format!("odd({})", self.int(depth)),
            5 => format!("({} {relation} {})", self.int(depth), integer(self.dice.edge())),
            _ => {
                let (left, right) = match self.any_type() {
                    Type::Text(length) => {
                        (Type::Text(length), Type::Text(self.dice.pick(&[length, length, 1, 4])))
                    }
                    Type::Real => (Type::Real, self.dice.pick(&[Type::Real, Type::Integer])),
                    of => (of, of),
                };
                let is_ordered = !matches!(left, Type::Logical | Type::Bits | Type::Node);
                let relation = if is_ordered { relation } else { self.dice.pick(&["=", "~="]) };
                format!(
                    "({} {relation} {})",
                    self.expression(left, depth),
                    self.expression(right, depth - 1)
                )
            }
        }
    }

    fn bits(&mut self, depth: i32) -> String {
        let operand = self.expression(Type::Bits, depth);
        let shift = self.dice.pick(&["shl", "shr"]);
        match self.dice.below(7) {
            0 => format!("(not {operand})"),
            1 => format!("({operand} {shift} {})", self.dice.pick(&[0, 1, 3, 8, 16, 31, 32, 64])),
            2 => format!("({operand} {shift} ({} rem 70))", self.int(depth)),
            3 | 4 => format!("bitstring({})", self.int(depth)),
            _ => format!(
                "({operand} {} {})",
                self.dice.pick(&["and", "or"]),
                self.expression(Type::Bits, depth)
            ),
        }
    }

    /// A multiple of a quarter, below 1,024 in size.
    fn real(&mut self, depth: i32) -> String {
        match self.dice.below(5) {
            0 => format!(
                "({} {})",
                self.dice.pick(&["-", "abs"]),
                self.expression(Type::Real, depth)
            ),
            1 => format!("({} rem 1000 / 4)", self.int(depth)),
            _ => format!("(truncate(4 * {}) rem 4096 / 4)", self.product(depth)),
        }
    }

    /// An exact result of arithmetic on such numbers.
    fn product(&mut self, depth: i32) -> String {
        let [a, b, c] = [depth, depth - 1, 0].map(|depth| self.expression(Type::Real, depth));
        match self.dice.below(12) {
            0 | 1 => format!("({a} + {b})"),
            2 | 3 => format!("({a} - {b} * {c})"),
            4 | 5 => format!("(({a} - {b}) * ({c} + {}))", self.leaf(Type::Real)),
            6 => format!("({a} * 3 / 6 - {b})"),
            7 => format!("({a} * ({} rem 100))", self.int(depth)),
            8 if self.dice.chance(40) => format!("realpart(({a} + imag({b})) * ({c} - 2I))"),
            9 if self.recovers || self.dares() => {
                format!("({a} / (if {} then 0.0 else 2.0))", self.condition(0))
            }
            _ => format!("({a} / {})", self.dice.pick(&["2", "0.5", "8", "(-4)"])),
        }
    }

    fn reference(&mut self, depth: i32) -> String {
        let node = self.leaf(Type::Node);
        if self.dice.chance(50) && self.budget.effort.repeats < 30 {
            self.budget.spend(10);
            let (tag, mass) = (self.leaf(Type::Text(4)), self.leaf(Type::Real));
            return format!("node({}, {}, {tag}, {mass})", self.int(depth), self.link(depth));
        }
        if self.dares() {
            return format!("begin reference(node) next; next := link({node}); next end");
        }
        format!(
            "begin reference(node) next; next := {node}; if link(next) is node then next := link(next); next end"
        )
    }

    pub(super) fn link(&mut self, depth: i32) -> String {
        match self.dice.below(6) {
            0 => "null".into(),
            1 => format!("leaf({}, {})", self.leaf(Type::Logical), self.leaf(Type::Bits)),
            _ => self.expression(Type::Node, depth),
        }
    }
}
