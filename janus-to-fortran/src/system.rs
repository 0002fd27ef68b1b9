//! The system's primitives, the `Y` procedures, which both translations call alike.

use crate::code::Code;
use crate::routines;
use crate::syntax::{Expression, LIMIT, LINE, Operator};
use janus_ir::System;

/// Where things lie in memory.
#[derive(Clone, Copy, Default)]
pub struct Bounds {
    /// The start of the statics that may hold pointers.
    pub roots: i32,
    /// Their end, and the start of the stack.
    pub stack: i32,
}

/// Whether its answer depends on the top of the stack.
pub fn needs_top(system: System) -> bool {
    matches!(system, System::StackHigh | System::Room)
}

/// Gives any result as an integer or a real, which must then be assigned at once.
pub fn call(
    code: &mut Code,
    system: System,
    arguments: Vec<Expression>,
    top: Expression,
    bounds: Bounds,
) -> Option<Expression> {
    let arguments: Vec<Expression> = arguments.into_iter().map(Expression::by_value).collect();
    Some(match system {
        System::Write => {
            code.call(routines::WRITE, arguments);
            return None;
        }
        System::Exit => {
            code.call(routines::EXIT, arguments);
            return None;
        }
        System::Read => Expression::Function(routines::READ, arguments.into()),
        System::Clock => Expression::Function(routines::CLOCK, arguments.into()),
        System::Grow => Expression::Function(routines::GROW, arguments.into()),
        // A function must have an argument.
        System::Terminal => code.apply(routines::IS_TERMINAL, [0.into()]),
        System::Where => LINE.into(),
        System::MaxReal => code.apply(routines::REAL_LIMIT, [1.into()]),
        System::MinReal => code.apply(routines::REAL_LIMIT, [2.into()]),
        System::Epsilon => code.apply(routines::REAL_LIMIT, [3.into()]),
        System::StaticLow => bounds.roots.into(),
        System::StaticHigh | System::StackLow => bounds.stack.into(),
        System::StackHigh => top,
        System::Room => {
            let room = code.compute(LIMIT.into(), Operator::Subtract, top);
            Expression::Function(routines::MAXIMUM, [room, 0.into()].into())
        }
    })
}
