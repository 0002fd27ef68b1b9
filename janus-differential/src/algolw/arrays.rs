//! Arrays, subscripts, and loops that come as near to the bounds as they can.

use super::expressions::integer;
use super::{Generator, Type, Variable};
use crate::draft::optional;

/// Limits that do not change while they are in scope, with at least one value between them.
#[derive(Clone, PartialEq)]
pub struct Bounds {
    pub low: String,
    pub high: String,
}

#[derive(Clone)]
pub struct Array {
    pub name: String,
    pub of: Type,
    pub bounds: Vec<Bounds>,
}

/// A variable that stays within some bounds, and so far from each.
#[derive(Clone)]
pub struct Index {
    name: String,
    over: Bounds,
    room_below: i32,
    room_above: i32,
}

/// About the length of an array.
const TRIPS: i32 = 5;

fn plus(text: &str, amount: i32) -> String {
    match amount {
        0 => text.into(),
        ..0 => format!("{text} - {}", -amount),
        _ => format!("{text} + {amount}"),
    }
}

impl Generator {
    /// Gives the declaration, and the statement that fills it.
    pub(super) fn declare_array(&mut self, variable: Option<&Bounds>) -> (String, String) {
        let (name, of) = (self.name("a"), self.any_type());
        let bounds: Vec<Bounds> =
            (0..self.dice.pick(&[1, 1, 1, 2])).map(|_| self.bounds(variable)).collect();
        let pairs: Vec<String> =
            bounds.iter().map(|each| format!("{} :: {}", each.low, each.high)).collect();
        let declaration = format!("{} array {name} ({});\n", of.spelling(), pairs.join(", "));
        let array = Array { name, of, bounds };
        let filling = self.over_all(&array, |this, element, last| {
            let value = match of {
                Type::Integer => {
                    format!("{last} rem 50 * {} + {}", this.dice.between(1, 5), this.dice.below(9))
                }
                Type::Real => format!("{last} rem 50 / 4"),
                _ => this.constant(of),
            };
            format!("{element} := {value}")
        });
        self.scope.arrays.push(array);
        let is_needed = of == Type::Node || self.dice.chance(75);
        (declaration, if is_needed { optional(&filling) } else { String::new() })
    }

    fn bounds(&self, variable: Option<&Bounds>) -> Bounds {
        if let Some(bounds) = variable.filter(|_| self.dice.chance(75)) {
            return bounds.clone();
        }
        if let Some(other) =
            self.dice.find(&self.scope.arrays, |_| true).filter(|_| self.dice.chance(40))
        {
            return self.dice.pick(&other.bounds);
        }
        let far = [100_000, -70_000, 1 << 29, i32::MAX - 12, i32::MIN + 5];
        let low = if self.dice.chance(6) {
            self.dice.pick(&far)
        } else {
            self.dice.pick(&[0, 0, 1, 1, 1, -2, 3])
        };
        Bounds { low: integer(low), high: integer(low + self.dice.between(0, 7)) }
    }

    /// Gives bounds that only the run can tell, their declaration, and their assignment.
    pub(super) fn variable_bounds(&mut self) -> (Bounds, String) {
        let (start, length) = (self.int(1), self.int(1));
        let high = self.declare(Type::Integer, false);
        if self.dice.chance(60) {
            let low = self.dice.below(2).to_string();
            let text = format!("integer {high}; {high} := 1 + abs ({length} rem 7);\n");
            return (Bounds { low, high }, text);
        }
        let low = self.declare(Type::Integer, false);
        let text = format!(
            "integer {low}, {high}; {low} := {start} rem 4; {high} := {low} + abs ({length} rem 7);\n"
        );
        (Bounds { low, high }, text)
    }

    /// A statement for each element, which is given with its last subscript.
    pub(super) fn over_all(
        &mut self,
        array: &Array,
        statement: impl FnOnce(&mut Self, &str, &str) -> String,
    ) -> String {
        let names: Vec<String> = array.bounds.iter().map(|_| self.name("i")).collect();
        let heads = names
            .iter()
            .zip(&array.bounds)
            .map(|(name, Bounds { low, high })| format!("for {name} := {low} until {high} do "));
        let heads: String = heads.collect();
        self.budget.spend(TRIPS.pow(names.len() as u32));
        let element = format!("{}({})", array.name, names.join(", "));
        format!("{heads}{};\n", statement(self, &element, &names[names.len() - 1]))
    }

    pub(super) fn element(&mut self, of: Type, depth: i32) -> Option<String> {
        let is_indexed = |array: &Array| {
            self.scope.indices.iter().any(|index| array.bounds.contains(&index.over))
        };
        let indexed =
            self.dice.find(&self.scope.arrays, |array| array.of == of && is_indexed(array));
        let array =
            indexed.or_else(|| self.dice.find(&self.scope.arrays, |array| array.of == of))?;
        let subscripts: Vec<String> =
            array.bounds.iter().map(|bounds| self.subscript(bounds, depth)).collect();
        Some(format!("{}({})", array.name, subscripts.join(", ")))
    }

    pub(super) fn subscript(&mut self, bounds: &Bounds, depth: i32) -> String {
        let Bounds { low, high } = bounds;
        let index = self.dice.find(&self.scope.indices, |index| index.over == *bounds);
        let slip = if self.dares() { self.dice.pick(&[-1, 1]) } else { 0 };
        match (index, self.dice.below(12)) {
            (Some(index), 0..=7) => {
                plus(&index.name, self.dice.between(-index.room_below, index.room_above) + slip)
            }
            (Some(Index { name, .. }), 8) => plus(&format!("{high} - ({name} - {low})"), slip),
            (Some(Index { name, .. }), 9) => format!("{low} + ({name} - {low}) div 2"),
            (Some(Index { name, .. }), 10) => format!(
                "if {name} {} {high} then {name} + 1 else {low}",
                if slip == 0 { "<" } else { "<=" }
            ),
            (_, 0..=2) => plus(low, slip),
            (_, 3..=5) => plus(high, slip),
            _ => format!("{low} + {}", self.below(&format!("({high} - {low} + 1)"), depth)),
        }
    }

    /// A loop whose variable runs over an array's bounds, in one of the ways that people write it.
    pub(super) fn array_loop(&mut self, depth: i32) -> Option<String> {
        let array = self.dice.find(&self.scope.arrays, |_| true)?;
        let over = self.dice.pick(&array.bounds);
        let (name, room_below, room_above) =
            (self.name("i"), self.dice.pick(&[0, 0, 0, 1, 2]), self.dice.pick(&[0, 0, 0, 1]));
        let outer = self
            .dice
            .find(&self.scope.indices, |index| index.over == over)
            .filter(|_| self.dice.chance(50));
        let first = plus(outer.as_ref().map_or(&over.low, |outer| &outer.name), room_below);
        // The loop may run on past the array, if its body leaves in time.
        let overruns = self.dice.chance(12);
        let last = plus(&over.high, if overruns || self.dares() { 1 } else { -room_above });
        let (shape, step) = (self.dice.below(12), self.dice.pick(&[1, 1, 1, 2, 3]));
        let body = self.within(TRIPS, |this| {
            this.scope.variables.push(Variable {
                name: name.clone(),
                of: Type::Integer,
                is_assignable: false,
            });
            this.scope.indices.push(Index {
                name: name.clone(),
                over: over.clone(),
                room_below,
                room_above,
            });
            let update = this.element(array.of, 1).map(|element| this.assign(&element, array.of));
            optional(&format!("{};\n", update.unwrap_or_default()))
                + &this.statements(depth - 1, 0, 2)
        });
        let limit = plus(&over.high, -room_above);
        Some(match shape {
            _ if overruns && shape < 6 => format!(
                "for {name} := {first} until {last} do if {name} <= {limit} then begin\n{body}end"
            ),
            _ if overruns => {
                let done = self.name("done");
                format!(
                    "begin for {name} := {first} until {last} do begin if {name} > {limit} then goto {done};\n{body}end;\n{done}: end"
                )
            }
            0..=5 if step == 1 => format!("for {name} := {first} until {last} do begin\n{body}end"),
            0..=5 => format!("for {name} := {first} step {step} until {last} do begin\n{body}end"),
            6 | 7 => format!("for {name} := {last} step -{step} until {first} do begin\n{body}end"),
            8 => format!(
                "for {name} := {first} step 1 + abs ({} rem 3) until {last} do begin\n{body}end",
                self.int(0)
            ),
            9 => format!(
                "begin integer {name}; {name} := {first}; while {name} <= {last} do begin\n{body}{name} := {name} + {step} end end"
            ),
            10 => format!(
                "begin integer {name}; {name} := {last}; while {name} >= {first} and not ({}) do begin\n{body}{name} := {name} - {step} end end",
                self.seldom()
            ),
            _ => {
                let again = self.name("again");
                format!(
                    "begin integer {name}; {name} := {first};\n{again}: if {name} <= {last} then begin\n{body}{name} := {name} + {step}; goto {again} end end"
                )
            }
        })
    }
}
