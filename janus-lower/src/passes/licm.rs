//! `licm`: loop-invariant code motion. Moves what a loop does not change to its preheader.
//!
//! Needs every block to be reachable. Keeps the flow of control, but for the preheaders and latches
//! that it adds.
//!
//! ```text
//! b0(v0):                           b0(v0):
//!   jump b1(0)                        v2 = multiply.wrap v0, v0
//! b1(v1):                     =>      jump b1(0)
//!   v2 = multiply.wrap v0, v0       b1(v1):
//!   v3 = add.wrap v1, v2              v3 = add.wrap v1, v2
//! ```
//!
//! An instruction that the loop might never have reached is moved only if it cannot fault, whatever
//! its operands. Any other is moved only from the start of the header, before anything else acts,
//! so that it still faults at the same point. A load may also pass stores that cannot change it.

use crate::open::tree::{Binary, BlockId, Overflow, Type, Unary};
use crate::ssa::alias::Access;
use crate::ssa::effects::Effects;
use crate::ssa::loops::Nest;
use crate::ssa::{Body, Code, Op, Value, World};
use index_vec::IndexVec;

/// No load leaves a loop that has more stores and calls than this.
const MOST_WRITERS: usize = 100;

/// Each value that is moved wants a register, so a loop gives up only so many for each.
const MOVES_FOR_EACH_REGISTER: u32 = 3;

struct Hoister<'a> {
    world: &'a World,
    effects: &'a Effects,
    nest: &'a Nest,
    defined_in: IndexVec<Value, BlockId>,
}

/// The loop in hand.
struct Subject<'a> {
    index: usize,
    /// Its instructions that may change storage, those of inner loops too.
    writers: &'a [Value],
    calls_each_turn: bool,
    moves_left: u32,
}

pub fn run(body: &mut Body, world: &World, effects: &Effects, nest: &Nest) {
    let mut hoister = Hoister { world, effects, nest, defined_in: body.defining_blocks() };
    let mut inner_writers: Vec<Vec<Value>> = vec![Vec::new(); nest.loops.all.len()];
    for (index, each) in nest.loops.all.iter().enumerate() {
        let mut writers = std::mem::take(&mut inner_writers[index]);
        for &block in &each.blocks {
            let code = &body.blocks[block].code;
            writers.extend(code.iter().filter(|&&value| body[value].op.writes()));
        }
        writers.truncate(MOST_WRITERS + 1);
        let mut subject = Subject {
            index,
            writers: &writers,
            calls_each_turn: nest.calls_each_turn(body, index),
            moves_left: MOVES_FOR_EACH_REGISTER * world.target.registers,
        };
        for &block in &each.blocks {
            let runs_each_turn = nest.flow.dominates(block, nest.latch(index));
            if !body.blocks[block].is_cold && (each.is_innermost || runs_each_turn) {
                hoister.hoist_from(body, &mut subject, block);
            }
        }
        if let Some(parent) = each.parent {
            inner_writers[parent].extend(&writers);
        }
    }
}

impl Hoister<'_> {
    fn hoist_from(&mut self, body: &mut Body, subject: &mut Subject, block: BlockId) {
        let preheader = self.nest.preheader(subject.index);
        // Whether the instruction in hand is sure to run, and before anything else in the loop
        // acts.
        let mut runs_first = block == self.nest.loops.all[subject.index].header;
        // Whether it is sure to run. A store that faults has no defined result.
        let mut is_reached = runs_first;
        let mut kept = Code::new();
        for value in std::mem::take(&mut body.blocks[block].code) {
            let op = body[value].op;
            let test = own_test(body, value, &kept);
            let is_worth = subject.moves_left > 0 && (!subject.calls_each_turn || is_costly(op));
            let moves = is_worth
                && self.is_invariant(body, subject, value, test)
                && (runs_first
                    || is_reached && matches!(op, Op::Load(..))
                    || self.is_speculable(body, value));
            if !moves {
                runs_first &= !op.acts(&self.world.target);
                is_reached &= !op.may_end_program(&self.world.target);
                kept.push(value);
                continue;
            }
            // The proof that it cannot overflow may rest on tests within the loop.
            if !runs_first && op.overflow() == Some(Overflow::Impossible) {
                body[value].op = op.with_overflow(Overflow::Wraps);
            }
            if let Some(test) = test {
                kept.pop();
                self.append(body, preheader, test);
            }
            self.append(body, preheader, value);
            subject.moves_left -= 1;
        }
        body.blocks[block].code = kept;
    }

    fn append(&mut self, body: &mut Body, block: BlockId, value: Value) {
        self.defined_in[value] = block;
        body.blocks[block].code.push(value);
    }

    /// Whether the instruction does the same on every turn. `test` would move along with it.
    fn is_invariant(
        &self,
        body: &Body,
        subject: &Subject,
        value: Value,
        test: Option<Value>,
    ) -> bool {
        let is_outer =
            |value: Value| !self.nest.loops.contains(subject.index, self.defined_in[value]);
        let is_available = |&operand: &Value| {
            if test == Some(operand) {
                body[operand].operands.iter().all(|&compared| is_outer(compared))
            } else {
                is_outer(operand)
            }
        };
        if !body[value].operands.iter().all(is_available) {
            return false;
        }
        match body[value].op {
            Op::Unary(_) | Op::Binary(_) | Op::Guard { .. } => true,
            Op::Load(..) if let Some(access) = Access::of(body, value) => {
                let changes_it =
                    |&writer: &Value| access.is_changed_by(body, self.world, self.effects, writer);
                subject.writers.len() <= MOST_WRITERS && !subject.writers.iter().any(changes_it)
            }
            _ => false,
        }
    }

    /// Whether the instruction may run where the program would not have run it.
    fn is_speculable(&self, body: &Body, value: Value) -> bool {
        let target = &self.world.target;
        match body.shape(value) {
            (op, _) if op.may_fault(target) => false,
            // A test in the loop may be what makes the operands of these fit.
            (Op::Binary(Binary::Divide | Binary::Remainder), &[_, divisor]) => {
                body.as_word(divisor).is_some_and(|word| word > 0)
            }
            (Op::Unary(Unary::Fix | Unary::FixSingle), _)
            | (Op::Unary(Unary::SquareRoot | Unary::SingleSquareRoot), _)
            | (Op::Binary(Binary::RealDivide), _) => false,
            // Some patterns of bits, which storage may hold, are no reals and fault on the VAX.
            (Op::Unary(_), &[operand]) => body[operand].of == Type::Word || target.has_ieee_reals,
            (Op::Binary(_), _) => true,
            (Op::Load(..), _) => Access::of(body, value)
                .is_some_and(|load| load.is_dereferenceable(body, self.world)),
            _ => false,
        }
    }
}

/// A guard's test, if that stands right before it. Tests are not moved by themselves.
fn own_test(body: &Body, guard: Value, before: &[Value]) -> Option<Value> {
    let (Op::Guard { .. }, &[test, ..]) = body.shape(guard) else { return None };
    let is_comparison = matches!(body[test].op, Op::Compare(_) | Op::Outside);
    (is_comparison && before.last() == Some(&test)).then_some(test)
}

/// Whether it is dearer than keeping its value through a call.
fn is_costly(op: Op) -> bool {
    match op {
        Op::Binary(Binary::Divide | Binary::Remainder) => true,
        Op::Binary(operation) => operation.result() != Type::Word,
        Op::Guard { .. } | Op::Unary(Unary::SquareRoot | Unary::SingleSquareRoot) => true,
        _ => false,
    }
}
