//! Expressions that are not complex: as values on the stack, and as conditions.

use super::Emitter;
use super::calls::Outcome;
use super::characters::Characters;
use super::complex::Parts;
use super::storage::{Cell, Purpose, location};
use crate::typed::{Arithmetic, Class, Expression, Form, FormulaId, Logic, Type};
use janus_ir::syntax::{AreaWord, Constant, Location, Name, Operand};
use janus_ir::{Condition, Operation, Primitive};

/// The operand for a constant, or for a value that is held already.
fn fixed_operand(value: &Expression) -> Option<Operand> {
    match &value.form {
        Form::Held(name) => Some(location(AreaWord::Local, name.clone()).into()),
        _ => constant(value).map(Into::into),
    }
}

pub fn constant(value: &Expression) -> Option<Constant> {
    match &value.form {
        Form::Integer(value) => Some(Constant::Int(*value)),
        Form::Real(value) => Some(Constant::Real(value.clone())),
        _ => None,
    }
}

/// An integer in the mode in which a type is computed.
pub fn number(of: Type, value: i32) -> Constant {
    if of.is_floating() { Constant::Real(i64::from(value).into()) } else { Constant::Int(value) }
}

pub fn primitive(of: Type) -> Primitive {
    if of.is_floating() { Primitive::Real } else { Primitive::Int }
}

pub fn arithmetic(operation: Arithmetic) -> Operation {
    match operation {
        Arithmetic::Add => Operation::Add,
        Arithmetic::Subtract => Operation::Sub,
        Arithmetic::Multiply => Operation::Mpy,
        Arithmetic::Divide => Operation::Div,
    }
}

fn logic(operation: Logic) -> Operation {
    match operation {
        Logic::And => Operation::And,
        Logic::Or => Operation::Or,
        Logic::Differ => Operation::Exor,
    }
}

fn relation(condition: Condition) -> Operation {
    match condition {
        Condition::Lt => Operation::Rlt,
        Condition::Le => Operation::Rle,
        Condition::Eq => Operation::Req,
        Condition::Ne => Operation::Rne,
        Condition::Ge => Operation::Rge,
        Condition::Gt => Operation::Rgt,
    }
}

impl Emitter<'_> {
    /// Pushes an INT or a REAL.
    pub fn value(&mut self, value: &Expression) {
        self.scoped(|this| this.value_here(value));
    }

    fn value_here(&mut self, value: &Expression) {
        let value = &*self.without_overflow(value);
        let cell = Cell::computed(value.of);
        match &value.form {
            Form::Held(name) => self.load(cell, location(AreaWord::Local, name.clone())),
            Form::Integer(value) => self.with_integer(Operation::Load, *value),
            Form::Real(value) => self.load(cell, Constant::Real(value.clone())),
            Form::Load(place) => self.load_place(place),
            Form::Convert(inner) => self.conversion(inner, value.of),
            Form::Negate(inner) => self.apply(Operation::Neg, inner),
            Form::Arithmetic(operation, both) => {
                self.value(&both[0]);
                self.apply(arithmetic(*operation), &both[1]);
            }
            Form::Power(both) => self.power(both),
            Form::Compare(..) | Form::Not(_) | Form::Logic(..)
                if value.of.class == Class::Logical =>
            {
                self.truth(value);
                self.convert(Primitive::Int, Primitive::Bool);
            }
            Form::Not(inner) => self.apply(Operation::Not, inner),
            Form::Logic(operation, both) => {
                self.value(&both[0]);
                self.apply(logic(*operation), &both[1]);
            }
            Form::Intrinsic(intrinsic, arguments) => self.intrinsic(*intrinsic, arguments),
            Form::Formula(formula, arguments) => {
                self.bind_dummies(*formula, arguments);
                self.value(&self.unit.formulas[*formula].value);
            }
            Form::Call(call) => self.call(call, &Outcome::Number(value.of)),
            Form::Compare(..) | Form::Pair(_) | Form::Text(_) | Form::Concatenate(_) => {
                unreachable!("it is logical, complex or characters")
            }
        }
    }

    /// The operand for a value that an instruction can name, or else the value on the stack.
    fn operand(&mut self, value: &Expression) -> (Cell, Option<Operand>) {
        let cell = Cell::computed(value.of);
        if let Some(operand) = fixed_operand(value) {
            return (cell, Some(operand));
        }
        if let Form::Load(place) = &value.form
            && value.of.size >= 4
        {
            let site = self.readable(place);
            return (site.cell, Some(site.part(0).into()));
        }
        self.value(value);
        (cell, None)
    }

    /// An operation whose last operand is this value.
    pub fn apply(&mut self, operation: Operation, value: &Expression) {
        match crate::deeper(|| self.operand(value)) {
            (cell, Some(operand)) => self.compute(operation, cell, operand),
            (Cell::Real, None) if operation == Operation::Div => {
                self.operate(operation, Cell::Double)
            }
            (cell, None) => self.operate(operation, cell),
        }
    }

    /// The same for an operand. `DIV REAL` would stop at a zero divisor, where IEEE goes on.
    pub fn compute(&mut self, operation: Operation, cell: Cell, operand: impl Into<Operand>) {
        let operand = operand.into();
        let is_safe = matches!(&operand, Operand::Constant(Constant::Real(divisor)) if divisor.to_f64().abs() > 1e-70);
        if operation == Operation::Div && cell == Cell::Real && !is_safe {
            self.load(cell, operand);
            return self.operate(operation, Cell::Double);
        }
        self.operate_on(operation, cell, operand);
    }

    /// An operation that pops the value, and for a comparison the one under it.
    pub fn use_up(&mut self, operation: Operation, value: &Expression) {
        let (cell, operand) = self.operand(value);
        self.consume(operation, cell, operand);
    }

    /// Pops into a new temporary.
    pub fn hold(&mut self, of: Type) -> Location {
        let work = self.work(of);
        self.store(Cell::computed(of), work.clone());
        work
    }

    /// A temporary for a value as it is computed, or for one part of it.
    pub fn work(&mut self, of: Type) -> Location {
        let of = if of.is_floating() { of.part() } else { Type::INTEGER };
        self.temporary(of, Purpose::Work).location
    }

    /// A value as an operand that nothing changes.
    pub fn held(&mut self, value: &Expression) -> Operand {
        if let Some(operand) = fixed_operand(value) {
            return operand;
        }
        self.value(value);
        self.hold(value.of).into()
    }

    fn conversion(&mut self, inner: &Expression, to: Type) {
        let from = inner.of.part();
        if from.is_floating() && !to.is_floating() {
            return self.fix(|this| this.real_part(inner));
        }
        self.real_part(inner);
        self.convert_top(from, to);
    }

    fn real_part(&mut self, value: &Expression) {
        if value.of.class != Class::Complex {
            return self.value(value);
        }
        let parts = self.complex(value);
        self.load(Cell::of(value.of), parts.real);
    }

    /// Any conversion but that of a real to an integer.
    pub fn convert_top(&mut self, from: Type, to: Type) {
        if from == (Type { class: Class::Logical, size: 1 }) && to.class != Class::Logical {
            self.extend_sign_of_byte();
        }
        let is_widening = from.is_floating() && to.size >= from.size;
        if to.is_floating() && !is_widening {
            self.convert(Cell::of(to), primitive(from));
        }
    }

    /// Cuts a real short. As on the old machines, one that is too large does not end the program.
    pub fn fix(&mut self, real: impl FnOnce(&mut Self)) {
        self.library("F_FIX_$", Some(Primitive::Int), |this| {
            real(this);
            this.operate(Operation::RArg, Primitive::Real);
        });
    }

    /// Gives a statement function's dummies their values, once all have been worked out.
    pub fn bind_dummies(&mut self, formula: FormulaId, arguments: &[Expression]) {
        enum Worked {
            OnStack,
            Complex(Parts),
            Characters(Characters),
        }
        let mut worked = Vec::new();
        for argument in arguments {
            worked.push(match argument.of.class {
                Class::Complex => Worked::Complex(self.complex(argument)),
                Class::Character => Worked::Characters(self.characters(argument)),
                _ => {
                    self.value(argument);
                    Worked::OnStack
                }
            });
        }
        for (&dummy, value) in self.unit.formulas[formula].dummies.iter().zip(worked).rev() {
            let dummy = dummy.into();
            match value {
                Worked::OnStack => self.store_place(&dummy),
                Worked::Complex(parts) => {
                    self.write_to(&dummy, |this, site| this.store_parts(&parts, &site));
                }
                Worked::Characters(text) => {
                    let to = self.characters_at(&dummy);
                    self.copy_characters(&to, &text);
                }
            }
        }
    }

    /// Pushes a BOOL.
    fn truth(&mut self, value: &Expression) {
        let is_logical = value.of.class == Class::Logical;
        crate::deeper(|| match &value.form {
            Form::Compare(condition, both) if both[0].of.class == Class::Complex => {
                self.compare_complex(*condition, &both[0], &both[1]);
            }
            Form::Compare(condition, both) => {
                self.value(&both[0]);
                self.apply(relation(*condition), &both[1]);
            }
            Form::Not(inner) if is_logical => {
                self.truth(inner);
                self.operate(Operation::Not, Primitive::Bool);
            }
            Form::Logic(operation, both) if is_logical => {
                self.truth(&both[0]);
                self.truth(&both[1]);
                self.operate(logic(*operation), Primitive::Bool);
            }
            _ => {
                self.value(value);
                self.with_integer(Operation::Rne, 0);
            }
        });
    }

    /// Jumps if a value's truth is `wanted`. Every function in it is called, as gfortran has it.
    pub fn branch(&mut self, value: &Expression, wanted: bool, label: &Name) {
        let is_logical = value.of.class == Class::Logical;
        let jump = |this: &mut Self, holds: Condition| {
            this.jump(Some(if wanted { holds } else { holds.negated() }), label);
        };
        crate::deeper(|| match &value.form {
            Form::Not(inner) if is_logical => self.branch(inner, !wanted, label),
            Form::Logic(operation @ (Logic::And | Logic::Or), both)
                if is_logical && !both[1].may_call() =>
            {
                let deciding = *operation == Logic::Or;
                let past = (deciding != wanted).then(|| self.symbols.fresh("DECIDED"));
                self.branch(&both[0], deciding, past.as_ref().unwrap_or(label));
                self.branch(&both[1], wanted, label);
                if let Some(past) = past {
                    self.mark(&past);
                }
            }
            Form::Compare(condition, both) if both[0].of.class != Class::Complex => {
                self.value(&both[0]);
                self.use_up(Operation::Cmp, &both[1]);
                // Not being less is not being greater or equal, once a real is not a number.
                if wanted
                    || !both[0].of.is_floating()
                    || matches!(condition, Condition::Eq | Condition::Ne)
                {
                    return jump(self, *condition);
                }
                let past = self.symbols.fresh("THEN");
                self.jump(Some(*condition), &past);
                self.jump(None, label);
                self.mark(&past);
            }
            _ => {
                self.value(value);
                self.compare(Primitive::Int, Constant::Int(0));
                jump(self, Condition::Ne);
            }
        });
    }
}
