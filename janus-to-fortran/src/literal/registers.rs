//! Liveness of the base register, the index register and the condition code. Each activation has
//! its own, and the paper's Fortran variables do not outlast a call, so live ones must be saved.

use janus_ir::program::{Callee, Index, Op, Place, Step};
use janus_ir::syntax::Indexing;

/// A set of registers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Registers(u8);

impl Registers {
    pub const NONE: Self = Self(0);
    pub const BASE: Self = Self(1);
    pub const INDEX: Self = Self(2);
    pub const CONDITION: Self = Self(4);

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// Whether it has any of the other's.
    pub fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    fn of_index(index: &Index) -> Self {
        if index.indexing == Indexing::Fixed { Self::NONE } else { Self::INDEX }
    }

    fn of_place(place: &Place) -> Self {
        let index = place.path.as_ref().and_then(|path| path.index.as_ref());
        let base = if place.variable.is_none() { Self::BASE } else { Self::NONE };
        base.with(index.map_or(Self::NONE, Self::of_index))
    }

    /// Those that are live before an instruction, if these are after it.
    fn before(self, op: &Op) -> Self {
        let defined = match op {
            Op::Label(_) => self,
            Op::SetBase(_) => Self::BASE,
            Op::SetIndex(_) => Self::INDEX,
            _ if sets_condition(op) => Self::CONDITION,
            _ => Self::NONE,
        };
        let used = match op {
            Op::Load(_, place)
            | Op::Address(place)
            | Op::Store(_, place)
            | Op::Move(_, place)
            | Op::CompareText(_, place) => Self::of_place(place),
            Op::IndexValue => Self::INDEX,
            Op::GrabStack(size) => Self::of_index(size),
            Op::FreeStack(_) => Self::BASE,
            Op::Test(_) | Op::Trap(Some(_), _) | Op::Jump(Some(_), _) | Op::JumpOut(Some(_)) => {
                Self::CONDITION
            }
            _ => Self::NONE,
        };
        self.without(defined).with(used)
    }
}

fn sets_condition(op: &Op) -> bool {
    matches!(op, Op::Compare(..) | Op::SameSign(..) | Op::CompareText(..))
}

/// Arithmetic with `(V)` may call a handler.
pub fn may_call(op: &Op) -> bool {
    matches!(
        op,
        Op::Call(Callee::Procedure(_) | Callee::Value(_))
            | Op::Unary { checked: true, .. }
            | Op::Binary { checked: true, .. }
    )
}

/// No register is used after a label before it is set, so one pass backwards is enough.
pub fn live_after(steps: &[Step]) -> Vec<Registers> {
    let mut live = vec![Registers::NONE; steps.len()];
    for position in (1..steps.len()).rev() {
        live[position - 1] = live[position].before(&steps[position].op);
    }
    live
}

/// Whether the first step sets a condition code that is tested when its operands may have changed.
pub fn must_keep_condition(steps: &[Step], live: &[Registers]) -> bool {
    if !sets_condition(&steps[0].op) {
        return false;
    }
    for position in 1..steps.len() {
        match steps[position].op {
            Op::Comment(_) | Op::Jump(..) | Op::Trap(..) => {}
            // It reads the operands before it stores its result.
            Op::Test(_) => return live[position].has(Registers::CONDITION),
            _ => return live[position - 1].has(Registers::CONDITION),
        }
    }
    false
}
