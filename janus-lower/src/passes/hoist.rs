//! Moves what a loop does not change to before the loop. What may fault is moved only from the
//! very start of the loop, so that it still faults at the same point.

use crate::ssa::alias::Access;
use crate::ssa::effects::Effects;
use crate::ssa::loops::Nest;
use crate::ssa::{Body, Code, Op, Value, World};
use crate::tree::{Binary, BlockId, Overflow, Type, Unary};
use index_vec::IndexVec;

/// No load leaves a loop that has more stores and calls than this.
const MOST_WRITERS: usize = 100;

struct Hoister<'a> {
    world: &'a World,
    effects: &'a Effects,
    nest: &'a Nest,
    homes: IndexVec<Value, BlockId>,
}

pub fn hoist(body: &mut Body, world: &World, effects: &Effects) {
    let nest = Nest::new(body);
    let mut hoister = Hoister { world, effects, nest: &nest, homes: body.homes() };
    let mut writers: Vec<Vec<Value>> = vec![Vec::new(); nest.loops.all.len()];
    for (index, each) in nest.loops.all.iter().enumerate() {
        let mut own = std::mem::take(&mut writers[index]);
        own.extend(
            each.blocks
                .iter()
                .flat_map(|&block| &body.blocks[block].code)
                .filter(|&&value| body[value].op.writes()),
        );
        own.truncate(MOST_WRITERS + 1);
        hoister.hoist_from(body, index, &own);
        each.parent.into_iter().for_each(|parent| writers[parent].extend(&own));
    }
}

impl Hoister<'_> {
    fn hoist_from(&mut self, body: &mut Body, index: usize, writers: &[Value]) {
        let (nest, each) = (self.nest, &self.nest.loops.all[index]);
        let (preheader, is_busy) = (nest.preheader(index), nest.calls_each_turn(body, index));
        // Each value that is moved wants a register.
        let mut room = 3 * self.world.target.registers;
        for &block in &each.blocks {
            if body.blocks[block].is_cold
                || !each.is_innermost && !nest.flow.dominates(block, nest.latch(index))
            {
                continue;
            }
            let (mut is_first, mut kept) = (block == each.header, Code::new());
            for value in std::mem::take(&mut body.blocks[block].code) {
                let is_fixed = |value: &Value| !nest.loops.holds(index, self.homes[*value]);
                let (op, operands) = body.shape(value);
                // A guard takes its test along.
                let test = (matches!(op, Op::Guard { .. })
                    && kept.last() == operands.first()
                    && matches!(body[operands[0]].op, Op::Compare(_) | Op::Outside))
                .then(|| operands[0]);
                let inputs = test
                    .map_or(&[][..], |test| &body[test].operands)
                    .iter()
                    .chain(&operands[usize::from(test.is_some())..]);
                let is_wanted = room > 0 && (!is_busy || is_costly(op));
                if !(is_wanted
                    && inputs.clone().all(is_fixed)
                    && self.may_move(body, value, is_first, writers))
                {
                    is_first &= !op.acts(&self.world.target);
                    kept.push(value);
                    continue;
                }
                // The proof that it cannot overflow may rest on tests within the loop.
                if !is_first && op.overflow() == Some(Overflow::Impossible) {
                    body[value].op = op.with_overflow(Overflow::Wraps);
                }
                for moved in test.and_then(|_| kept.pop()).into_iter().chain([value]) {
                    self.homes[moved] = preheader;
                    body.blocks[preheader].code.push(moved);
                }
                room -= 1;
            }
            body.blocks[block].code = kept;
        }
    }

    fn may_move(&self, body: &Body, value: Value, is_first: bool, writers: &[Value]) -> bool {
        match body.shape(value) {
            (op, _) if op.may_fault(&self.world.target) => is_first,
            (Op::Binary(Binary::Divide | Binary::Remainder), &[_, divisor]) => {
                is_first || body.as_word(divisor).is_some_and(|word| word > 0)
            }
            (
                Op::Guard { .. }
                | Op::Unary(Unary::Fix | Unary::SquareRoot)
                | Op::Binary(Binary::RealDivide),
                _,
            ) => is_first,
            (Op::Unary(_) | Op::Binary(_), _) => true,
            (Op::Load(..), _) if let Some(access) = Access::of(body, value) => {
                let is_changed = |&writer: &Value| {
                    access.is_changed_by(body, writer, self.effects, self.world.target.word)
                };
                (is_first || access.is_safe(body))
                    && writers.len() <= MOST_WRITERS
                    && !writers.iter().any(is_changed)
            }
            _ => false,
        }
    }
}

/// Whether it is dearer than keeping its value through a call.
fn is_costly(op: Op) -> bool {
    match op {
        Op::Binary(operation) => {
            operation.result() == Type::Real
                || matches!(operation, Binary::Divide | Binary::Remainder)
        }
        _ => matches!(op, Op::Guard { .. } | Op::Unary(Unary::SquareRoot)),
    }
}
