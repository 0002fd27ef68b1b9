//! The VAX's registers as the allocator sees them, and those that each statement destroys.

use super::strings::{is_short_comparison, is_short_copy};
use janus_lower::open::registers::{Clobbers, Machine};
use janus_lower::open::tree::{Action, Address, Base, Exit, Expression, Test, Type};

/// The set of R0 to R11.
pub const GENERAL: u32 = 0xFFF;
/// R0 and R1, which no procedure saves.
pub const RESULTS: u32 = 0b11;
/// R0 to R3.
pub const CHANGED_BY_CMPC3: u32 = 0b1111;
/// R0 to R5.
pub const CHANGED_BY_MOVC3: u32 = 0b11_1111;
/// R1, which is kept free for a base or an index that must be computed.
const FOR_ADDRESSES: u32 = 0b10;

pub struct Vax;

impl Machine for Vax {
    fn registers(&self, of: Type) -> &[u8] {
        match of {
            Type::Real => &[0, 2, 4, 6, 8, 10, 1, 3, 5, 7, 9],
            _ => &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11],
        }
    }

    fn pairs_reals(&self) -> bool {
        true
    }

    fn saved(&self) -> u32 {
        GENERAL & !RESULTS
    }

    fn result(&self, _: Type) -> Option<u8> {
        Some(0)
    }

    fn action_clobbers(&self, action: &Action) -> Clobbers {
        let mut clobbers = Clobbers::default();
        match action {
            Action::Call(..) | Action::Grab(..) => clobbers.late = RESULTS,
            Action::Copy { size, .. } if !is_short_copy(*size) => clobbers.late = CHANGED_BY_MOVC3,
            Action::Store(_, address, _) => clobbers.early = clobbered_by_address(address),
            Action::Guard(guard) => clobbers.early = clobbered_by_test(&guard.test),
            _ => {}
        }
        action.walk(&mut |expression| clobbers.early |= clobbered_by_operation(expression));
        clobbers
    }

    fn exit_clobbers(&self, exit: &Exit) -> Clobbers {
        let mut clobbers = Clobbers::default();
        if let Exit::Branch(test, ..) = exit {
            clobbers.early = clobbered_by_test(test);
        }
        exit.walk(&mut |expression| clobbers.early |= clobbered_by_operation(expression));
        clobbers
    }
}

/// By the expression's own operation, not by those of its operands.
fn clobbered_by_operation(expression: &Expression) -> u32 {
    match expression {
        Expression::Address(address) | Expression::Load(_, address) => {
            clobbered_by_address(address)
        }
        Expression::Truth(test) => clobbered_by_test(test),
        _ => 0,
    }
}

fn clobbered_by_address(address: &Address) -> u32 {
    let is_computed = |part: &Expression| !matches!(part, Expression::Temp(_));
    let computes_base = matches!(&address.base, Base::Pointer(pointer) if is_computed(pointer));
    let computes_index = address.index.as_ref().is_some_and(|index| is_computed(&index.value));
    if computes_base || computes_index { FOR_ADDRESSES } else { 0 }
}

fn clobbered_by_test(test: &Test) -> u32 {
    match *test {
        Test::Text(condition, _, _, size) if !is_short_comparison(condition, size) => {
            CHANGED_BY_CMPC3
        }
        _ => 0,
    }
}
