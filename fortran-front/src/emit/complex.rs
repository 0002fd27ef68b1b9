//! Complex numbers, as two reals that the optimiser can keep in registers.
//!
//! Products and quotients round as gfortran's do.

use super::Emitter;
use super::calls::Outcome;
use super::intrinsics::library_name;
use super::places::Site;
use super::storage::{Cell, Purpose};
use super::values::arithmetic;
use crate::typed::{Arithmetic, Expression, Form, Intrinsic, Type};
use janus_ir::syntax::Operand;
use janus_ir::{Condition, Operation, Primitive};

/// Constants or temporaries.
#[derive(Clone)]
pub struct Parts {
    pub real: Operand,
    pub imaginary: Operand,
    /// The type of each.
    of: Type,
}

impl Emitter<'_> {
    pub fn complex(&mut self, value: &Expression) -> Parts {
        crate::deeper(|| self.complex_here(value))
    }

    fn complex_here(&mut self, value: &Expression) -> Parts {
        let (of, cell) = (value.of.part(), Cell::of(value.of));
        match &value.form {
            Form::Pair(both) => {
                Parts { real: self.held(&both[0]), imaginary: self.held(&both[1]), of }
            }
            Form::Load(place) => {
                let site = self.readable(place);
                self.load_parts(&site, of)
            }
            Form::Convert(inner) => {
                let inner = self.complex(inner);
                self.each_part(of, |this, part| {
                    this.load(Cell::of(inner.of), part(&inner));
                    this.convert_top(inner.of, of);
                })
            }
            Form::Negate(inner) => {
                let inner = self.complex(inner);
                self.each_part(of, |this, part| this.operate_on(Operation::Neg, cell, part(&inner)))
            }
            Form::Arithmetic(operation, both) => {
                let (left, right) = (self.complex(&both[0]), self.complex(&both[1]));
                match operation {
                    Arithmetic::Multiply => self.complex_product(&left, &right),
                    Arithmetic::Divide => self.complex_quotient(&left, &right),
                    _ => self.each_part(of, |this, part| {
                        this.load(cell, part(&left));
                        this.operate_on(arithmetic(*operation), cell, part(&right));
                    }),
                }
            }
            Form::Power(both) if both[1].as_integer() == Some(2) => {
                let base = self.complex(&both[0]);
                self.complex_product(&base, &base)
            }
            Form::Power(both) if both[1].of.is_floating() => {
                self.complex_function("POWER", &**both)
            }
            Form::Power(both) => self.complex_function("IPOWER", &**both),
            Form::Intrinsic(Intrinsic::Library(name), arguments) => {
                self.complex_function(name, arguments)
            }
            Form::Intrinsic(Intrinsic::Conjugate, arguments) => {
                let inner = self.complex(&arguments[0]);
                self.operate_on(Operation::Neg, cell, inner.imaginary);
                Parts { imaginary: self.hold(of).into(), ..inner }
            }
            Form::Formula(formula, arguments) => {
                self.bind_dummies(*formula, arguments);
                self.complex(&self.unit.formulas[*formula].value)
            }
            Form::Call(call) => {
                let result = self.temporary(value.of, Purpose::Argument);
                self.call(call, &Outcome::Complex(value.of, result.location.clone()));
                self.load_parts(&result.into(), of)
            }
            _ => unreachable!("no other form is complex"),
        }
    }

    /// The number whose parts `compute` pushes in turn. It is told how to pick the same of others.
    fn each_part(&mut self, of: Type, compute: impl Fn(&mut Self, fn(&Parts) -> Operand)) -> Parts {
        compute(self, |parts| parts.real.clone());
        let real = self.hold(of).into();
        compute(self, |parts| parts.imaginary.clone());
        Parts { real, imaginary: self.hold(of).into(), of }
    }

    fn load_parts(&mut self, site: &Site, of: Type) -> Parts {
        let stored = Parts { real: site.part(0).into(), imaginary: site.part(1).into(), of };
        self.each_part(of, |this, part| this.load(site.cell, part(&stored)))
    }

    pub fn store_parts(&mut self, parts: &Parts, site: &Site) {
        for (position, part) in (0..).zip([&parts.real, &parts.imaginary]) {
            self.load(Cell::of(parts.of), part.clone());
            self.store(site.cell, site.part(position));
        }
    }

    fn push_product(&mut self, cell: Cell, left: &Operand, right: &Operand) {
        self.load(cell, left.clone());
        self.operate_on(Operation::Mpy, cell, right.clone());
    }

    fn complex_product(&mut self, left: &Parts, right: &Parts) -> Parts {
        let (of, cell) = (left.of, Cell::of(left.of));
        self.push_product(cell, &left.real, &right.real);
        self.push_product(cell, &left.imaginary, &right.imaginary);
        self.operate(Operation::Sub, cell);
        let real = self.hold(of).into();
        self.push_product(cell, &left.real, &right.imaginary);
        self.push_product(cell, &left.imaginary, &right.real);
        self.operate(Operation::Add, cell);
        Parts { real, imaginary: self.hold(of).into(), of }
    }

    /// Smith's method, which divides by the larger part of the divisor first and so avoids overflow.
    fn complex_quotient(&mut self, left: &Parts, right: &Parts) -> Parts {
        let (of, cell) = (left.of, Cell::of(left.of));
        let [ratio, divisor, real, imaginary] = [(); 4].map(|()| Operand::from(self.work(of)));
        // Sets all but the imaginary part, for a divisor whose parts are so ordered.
        let begin =
            |this: &mut Self, [small, large]: [&Operand; 2], [scaled, added]: [&Operand; 2]| {
                this.load(cell, small.clone());
                this.compute(Operation::Div, cell, large.clone());
                this.store(cell, ratio.clone());
                for (target, scaled, added) in [(&divisor, small, large), (&real, scaled, added)] {
                    this.push_product(cell, scaled, &ratio);
                    this.operate_on(Operation::Add, cell, added.clone());
                    this.store(cell, target.clone());
                }
            };
        self.frozen("QUOTIENT", |this| {
            let (steep, done) = (this.symbols.fresh("STEEP"), this.symbols.fresh("DIVIDE"));
            this.operate_on(Operation::Abs, cell, right.real.clone());
            this.operate_on(Operation::Abs, cell, right.imaginary.clone());
            this.consume(Operation::Cmp, cell, None);
            this.jump(Some(Condition::Lt), &steep);
            begin(this, [&right.imaginary, &right.real], [&left.imaginary, &left.real]);
            this.load(cell, left.imaginary.clone());
            this.push_product(cell, &left.real, &ratio);
            this.operate(Operation::Sub, cell);
            this.store(cell, imaginary.clone());
            this.jump(None, &done);
            this.mark(&steep);
            begin(this, [&right.real, &right.imaginary], [&left.real, &left.imaginary]);
            this.push_product(cell, &left.imaginary, &ratio);
            this.operate_on(Operation::Sub, cell, left.real.clone());
            this.store(cell, imaginary.clone());
            this.mark(&done);
        });
        let scaled = Parts { real, imaginary, of };
        self.each_part(of, |this, part| {
            this.load(cell, part(&scaled));
            this.compute(Operation::Div, cell, divisor.clone());
        })
    }

    fn complex_function(&mut self, name: &str, arguments: &[Expression]) -> Parts {
        let of = arguments[0].of;
        let result = self.temporary(Type::DOUBLE.complex(), Purpose::Argument);
        self.library(&library_name(name, of), None, |this| {
            this.pass_location(result.location.clone());
            this.pass_values(arguments);
        });
        self.load_parts(&result.into(), of.part())
    }

    /// Pushes a BOOL.
    pub fn compare_complex(&mut self, condition: Condition, left: &Expression, right: &Expression) {
        let (left, right) = (self.complex(left), self.complex(right));
        let cell = Cell::of(left.of);
        for (left, right) in [(left.real, right.real), (left.imaginary, right.imaginary)] {
            self.load(cell, left);
            self.operate_on(Operation::Req, cell, right);
        }
        self.operate(Operation::And, Primitive::Bool);
        if condition == Condition::Ne {
            self.operate(Operation::Not, Primitive::Bool);
        }
    }
}
