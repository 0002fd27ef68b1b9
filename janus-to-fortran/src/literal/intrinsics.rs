//! The library's routines for singles, doubles, bytes and files, which are done without a call
//! through the supervisor.

use super::Translator;
use crate::syntax::{Expression, Operator};
use crate::{Dialect, routines};
use janus_ir::program::{ProcedureId, Program};
use janus_ir::{Condition, Fault, Routine};
use rustc_hash::FxHashMap;

/// The routines of a program that this dialect does itself, by the procedures that they replace.
pub fn find(program: &Program, dialect: Dialect) -> FxHashMap<ProcedureId, Routine> {
    let mut found = FxHashMap::default();
    for &routine in Routine::ALL {
        let is_done = match routines::for_file(routine) {
            Some(_) => dialect.target().has_files,
            None => routine.is_intrinsic(),
        };
        if is_done && let Some(procedure) = program.routine(routine) {
            found.insert(procedure, routine);
        }
    }
    found
}

impl Translator<'_> {
    pub fn intrinsic(&mut self, routine: Routine) {
        let (parameters, result) = routine.heading();
        let arguments = self.pop_arguments(parameters.len());
        let subroutine = match routine {
            Routine::StoreByte => routines::STORE_BYTE,
            Routine::StoreHalf => routines::STORE_HALF,
            Routine::StoreSingle => routines::STORE_SINGLE,
            Routine::StoreDouble => routines::STORE_DOUBLE,
            _ => {
                let value = self.intrinsic_value(routine, arguments);
                return self.push_result(result.expect("only the stores give nothing"), value);
            }
        };
        self.code
            .call(subroutine, arguments.into_iter().map(Expression::by_value).collect::<Vec<_>>());
    }

    fn intrinsic_value(&mut self, routine: Routine, mut arguments: Vec<Expression>) -> Expression {
        let function = match routine {
            Routine::LoadByte => routines::LOAD_BYTE,
            Routine::LoadHalf => routines::LOAD_HALF,
            Routine::ByteAddress => routines::BYTE_ADDRESS,
            Routine::LoadSingle => routines::LOAD_SINGLE,
            Routine::LoadDouble => routines::LOAD_DOUBLE,
            Routine::ToSingle | Routine::NearestSingle => {
                let single = self.code.intrinsic(routines::NARROW, arguments.remove(0));
                return self.code.intrinsic(routines::WIDEN, single);
            }
            Routine::AddSingle => return self.in_single(Operator::Add, arguments),
            Routine::SubtractSingle => return self.in_single(Operator::Subtract, arguments),
            Routine::MultiplySingle => return self.in_single(Operator::Multiply, arguments),
            Routine::DivideSingle => return self.in_single(Operator::Divide, arguments),
            Routine::Quotient => return self.of_two(Operator::Divide, arguments),
            _ => routines::for_file(routine).expect("the other intrinsics are for files"),
        };
        Expression::Function(function, arguments.into_iter().map(Expression::by_value).collect())
    }

    fn in_single(&mut self, operator: Operator, operands: Vec<Expression>) -> Expression {
        let singles = operands.into_iter().map(|each| self.code.intrinsic(routines::NARROW, each));
        let singles = singles.collect();
        let single = self.of_two(operator, singles);
        self.code.intrinsic(routines::WIDEN, single)
    }

    fn of_two(&mut self, operator: Operator, operands: Vec<Expression>) -> Expression {
        let [left, mut right]: [Expression; 2] = operands.try_into().expect("the heading has two");
        if operator == Operator::Divide && !self.plan.dialect.target().has_ieee_reals {
            right = self.code.copy(right).into();
            let is_zero = right.clone().is(Condition::Eq, right.of().zero());
            self.fault_if(Some(is_zero), Fault::DivisionByZero);
        }
        self.code.compute(left, operator, right)
    }
}
