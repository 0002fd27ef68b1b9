//! Subprograms, and calls whose arguments overlap each other and COMMON.

use super::storage::Type;
use super::{Unit, card, labelled};
use crate::draft::optional;

/// The elements of an array argument. Each subprogram's first dummy, `N`, is half of this.
const ARRAY_ELEMENTS: i32 = 4;

#[derive(Clone)]
struct Dummy {
    name: String,
    of: Type,
    is_array: bool,
}

#[derive(Clone)]
pub struct Routine {
    name: String,
    dummies: Vec<Dummy>,
    /// For a function.
    result: Option<Type>,
    has_alternate_return: bool,
    cost: i32,
}

impl Routine {
    /// What follows SUBROUTINE, FUNCTION or ENTRY.
    fn heading(&self) -> String {
        let names: Vec<&str> = self.dummies.iter().map(|dummy| dummy.name.as_str()).collect();
        let star = if self.has_alternate_return { ", *" } else { "" };
        format!("{}(N, {}{star})", self.name, names.join(", "))
    }
}

impl Unit<'_> {
    /// The text of a subprogram, and its entries.
    pub fn subprogram(mut self, number: i32) -> (String, Vec<Routine>) {
        let dice = self.dice;
        self.declare_locals();
        let favourite = Type::any(dice);
        let dummies = (0..dice.between(2, 4)).map(|_| self.declare_dummy(favourite)).collect();
        self.define_statement_function();
        let result = dice.chance(30).then(|| dice.pick(&[Type::Integer, Type::Real, Type::Double]));
        let has_alternate_return = result.is_none() && dice.chance(30);
        let name = format!("Q{number}P{}", self.program.seed);
        let mut entries = vec![Routine { name, dummies, result, has_alternate_return, cost: 0 }];
        if result.is_none() {
            self.early_return = Some(if has_alternate_return { "RETURN 1" } else { "RETURN" });
        }
        let mut body = self.statements(2, 5);
        if result.is_none() && dice.chance(30) {
            let mut entry = entries[0].clone();
            entry.name.insert(0, 'E');
            entry.dummies.reverse();
            body += &card(&format!("ENTRY {}", entry.heading()));
            entries.push(entry);
        }
        body += &self.statements(1, 4);
        body += &optional(&card(&format!("KSUM = KSUM*31 + {}", self.integer(2))));
        let heading = match result {
            Some(of) => {
                body += &card(&format!("{} = {}", entries[0].name, self.value(of, 2)));
                format!("{} FUNCTION {}", of.keyword(), entries[0].heading())
            }
            None => format!("SUBROUTINE {}", entries[0].heading()),
        };
        for entry in &mut entries {
            entry.cost = self.budget.effort.cost;
        }
        (self.finish(&heading, &(body + &card("RETURN"))), entries)
    }

    /// Most dummies have one type, so that they can be given the same storage.
    fn declare_dummy(&mut self, favourite: Type) -> Dummy {
        let of = if self.dice.chance(70) { favourite } else { Type::any(self.dice) };
        let (shape, bounds) = match self.dice.below(8) {
            0 => (vec![ARRAY_ELEMENTS], "1"),
            1 => (vec![ARRAY_ELEMENTS], "2*N"),
            2 => (vec![ARRAY_ELEMENTS], "4"),
            3 => (vec![ARRAY_ELEMENTS / 2, 2], "N,2"),
            _ => (Vec::new(), ""),
        };
        let is_array = !shape.is_empty();
        Dummy { name: self.declare_as(of, shape, bounds).name, of, is_array }
    }

    pub fn declare_functions(&mut self) {
        for routine in &self.program.routines {
            if let Some(of) = routine.result {
                self.declarations += &card(&format!("{} {}", of.keyword(), routine.name));
            }
        }
    }

    pub fn any_call(&mut self) -> Option<String> {
        let is_cheap = |routine: &Routine| self.budget.may_call(routine.cost);
        let routine = self.dice.find(&self.program.routines, is_cheap)?;
        Some(self.call(&routine))
    }

    /// A function may have side effects, so nothing else is evaluated in its statement.
    pub fn call(&mut self, routine: &Routine) -> String {
        self.budget.spend(routine.cost);
        let call = format!("{}({}, {}", routine.name, ARRAY_ELEMENTS / 2, self.arguments(routine));
        if let Some(of) = routine.result {
            let target = self.variable(of, |_| true);
            let index = self.dice.below(target.elements());
            return card(&format!("{} = {call})", target.element(index)));
        }
        if !routine.has_alternate_return {
            return card(&format!("CALL {call})"));
        }
        let after = self.label();
        card(&format!("CALL {call}, *{after})"))
            + &card("KSUM = KSUM + 1")
            + &labelled(after, "CONTINUE")
    }

    /// There may be one more than the routine takes.
    fn arguments(&self, routine: &Routine) -> String {
        let mut arguments = Vec::new();
        // An array from which several arguments may be taken.
        let shared_type = routine.dummies[0].of;
        let is_long = |elements: i32| elements >= ARRAY_ELEMENTS;
        let shared = self.variable(shared_type, |array| is_long(array.elements()));
        for &Dummy { of, is_array, .. } in &routine.dummies {
            let array = if of == shared_type && self.dice.chance(70) {
                shared.clone()
            } else {
                self.variable(of, |array| is_long(array.elements()))
            };
            let may_be_computed = matches!(of, Type::Integer | Type::Real | Type::Double);
            arguments.push(match self.dice.below(8) {
                0..=3 if is_array => array.name,
                _ if is_array => {
                    array.element(self.dice.between(0, array.elements() - ARRAY_ELEMENTS))
                }
                // gfortran cannot assign to an argument that it has folded into a constant.
                0 if may_be_computed => format!("({}+K0)", self.value(of, 1)),
                0..=2 => self.place(of, 1),
                _ => array.element(self.dice.below(2)),
            });
        }
        if !routine.has_alternate_return && self.dice.chance(10) {
            arguments.push(self.place(Type::any(self.dice), 0));
        }
        arguments.join(", ")
    }
}
