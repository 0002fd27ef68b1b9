//! The tests before a vector loop: that it has turns enough, that its addresses all lie in the
//! storage and do not meet, and that its affine checks will pass. They reckon in 64 bits, where
//! nothing overflows.

use super::Writer;
use crate::map::GAP;
use crate::vectorise::VECTOR;
use crate::vectorise::affine::{Affine, Count};
use crate::vectorise::dependence::{Role, Separation};
use crate::vectorise::graph::{Node, NodeId};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use janus_ir::Condition;
use janus_lower::open::tree::Binary;
use rustc_hash::FxHashMap;

/// The farthest that a counter may move.
const LONGEST_COUNT: i64 = 1 << 29;
/// The turns of an inner loop that make lanes worth while.
const FEWEST_INNER_TURNS: u32 = 2;

/// An integer: any value of 64 bits, plus a constant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Exact {
    value: Option<Value>,
    constant: i64,
}

impl Exact {
    pub fn constant(constant: i64) -> Self {
        Self { value: None, constant }
    }

    fn variable(value: Value) -> Self {
        Self { value: Some(value), constant: 0 }
    }

    pub fn plus(self, constant: i64) -> Self {
        Self { constant: self.constant + constant, ..self }
    }
}

/// The values that something takes in the whole loop.
#[derive(Clone, Copy)]
struct Extent {
    least: Exact,
    most: Exact,
}

/// The extents that have been computed, of forms without their offsets.
type Extents = FxHashMap<Affine, Extent>;

/// The offsets at which one form is used as an address.
struct Stream {
    form: Affine,
    lowest: i32,
    highest: i32,
    is_stored: bool,
}

impl Writer<'_, '_> {
    /// All but the first go to `seldom` if they fail.
    pub(super) fn test_preconditions(&mut self, seldom: Block) {
        let plan = self.plan;
        self.last_turn = self.last_turn_of(&plan.count, plan.fewest_turns);
        // Short loops are common, but the other tests seldom fail.
        self.fallback = seldom;
        if let Some(count) = &plan.inner_count {
            self.last_inner_turn = self.last_turn_of(count, FEWEST_INNER_TURNS);
        }
        let mut extents = Extents::default();
        for separation in &plan.separations {
            self.require_separation(separation, &mut extents);
        }
        self.require_addresses_in_storage(&mut extents);
        for &check in &plan.foreseen_checks {
            self.require_passing(check, &mut extents);
        }
    }

    /// Also requires so many turns, which are at least 2, and that the counter does not wrap round.
    fn last_turn_of(&mut self, count: &Count, fewest: u32) -> Exact {
        let step = i64::from(count.step);
        let [first, limit] = [count.first, count.limit].map(|id| self.exact(id));
        let distance =
            if step > 0 { self.subtract(limit, first) } else { self.subtract(first, limit) };
        // How far the counter may move after the first turn, and still go round.
        let room = distance.plus(-i64::from(!count.is_inclusive));
        self.require_within(room, i64::from(fewest - 2) * step.abs(), LONGEST_COUNT);
        let overshoot = step - step.signum() * i64::from(!count.is_inclusive);
        if overshoot > 0 {
            self.require_at_most(limit.plus(overshoot), Exact::constant(i32::MAX.into()));
        } else if overshoot < 0 {
            self.require_at_most(Exact::constant(i32::MIN.into()), limit.plus(overshoot));
        }
        let steps = match (room.value, count.step.unsigned_abs()) {
            (None, _) => Exact::constant(room.constant.clamp(0, LONGEST_COUNT) / step.abs()),
            (_, 1) => room,
            (_, divisor) => {
                let room = self.materialise(room);
                let room = self.ins().ireduce(I32, room);
                let steps = self.out.quotient(room, divisor);
                Exact::variable(self.ins().uextend(I64, steps))
            }
        };
        match steps.value {
            // Its constant may be too large to multiply by a step.
            Some(_) if steps.constant.abs() > LONGEST_COUNT => {
                Exact::variable(self.materialise(steps.plus(1)))
            }
            _ => steps.plus(1),
        }
    }

    fn require_separation(&mut self, separation: &Separation, extents: &mut Extents) {
        let fails = match separation {
            Separation::Distance { from, to, forbidden } => {
                let [from, to] = [*from, *to].map(|id| self.exact(id));
                let distance = self.subtract(to, from).plus(-forbidden.start());
                let distance = self.materialise(distance);
                let width = forbidden.end() - forbidden.start();
                self.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, distance, width)
            }
            Separation::Extents(both) => {
                let [one, other] = both.map(|(form, size)| {
                    let extent = self.extent(form, extents);
                    Extent { most: extent.most.plus(size.into()), ..extent }
                });
                let is_apart = self.out.builder.create_block();
                for (lower, upper) in [(one, other), (other, one)] {
                    let is_below = self.is_greater(upper.least.plus(1), lower.most);
                    self.leave_if(is_below, is_apart);
                }
                let fallback = self.fallback;
                self.ins().jump(fallback, &[]);
                return self.out.enter(is_apart);
            }
            Separation::Step(step, size) => {
                let step = self.extend(*step);
                let magnitude = self.ins().iabs(step);
                self.ins().icmp_imm_u(IntCC::UnsignedLessThan, magnitude, i64::from(*size))
            }
        };
        self.leave_if(fails, self.fallback);
    }

    /// After this no access can trap, and no sum in an address has wrapped round.
    fn require_addresses_in_storage(&mut self, extents: &mut Extents) {
        let mut streams: Vec<Stream> = Vec::new();
        for access in self.plan.accesses() {
            let offset = access.address.offset;
            let form = Affine { offset: 0, ..access.address };
            let is_stored = matches!(access.role, Role::Store { .. });
            match streams.iter_mut().find(|stream| stream.form == form) {
                Some(stream) => {
                    stream.lowest = stream.lowest.min(offset);
                    stream.highest = stream.highest.max(offset);
                    stream.is_stored |= is_stored;
                }
                None => streams.push(Stream { form, lowest: offset, highest: offset, is_stored }),
            }
        }
        for stream in streams {
            let extent = self.extent(stream.form, extents);
            let lowest = extent.least.plus(stream.lowest.into());
            let floor = if stream.is_stored { self.out.compilation.map.writable } else { GAP };
            self.require_in_storage(floor, lowest, extent.most.plus(stream.highest.into()));
        }
    }

    pub(super) fn require_readable(&mut self, lowest: Exact, highest: Exact) {
        self.require_in_storage(GAP, lowest, highest);
    }

    /// A whole vector may be read at the highest address.
    fn require_in_storage(&mut self, floor: u32, lowest: Exact, highest: Exact) {
        let ceiling = self.out.compilation.map.end - VECTOR;
        self.require_at_most(Exact::constant(floor.into()), lowest);
        self.require_at_most(highest, Exact::constant(ceiling.into()));
    }

    fn require_passing(&mut self, check: NodeId, extents: &mut Extents) {
        match self.graph[check] {
            _ if self.graph.is_invariant(check) => {
                let fails = self.scalar(check);
                self.leave_if(fails, self.fallback);
            }
            Node::Compare(condition, left, right) => {
                let [left, right] = [left, right].map(|id| self.word_extent(id, extents));
                match condition {
                    Condition::Gt => self.require_at_most(left.most, right.least),
                    Condition::Ge => self.require_at_most(left.most.plus(1), right.least),
                    Condition::Lt => self.require_at_most(right.most, left.least),
                    Condition::Le => self.require_at_most(right.most.plus(1), left.least),
                    Condition::Eq | Condition::Ne => unreachable!("equality is not foreseen"),
                }
            }
            Node::Overflows(operation, left, right) => {
                let [left, right] = [left, right].map(|id| self.word_extent(id, extents));
                self.require_fitting(operation, left, right);
            }
            other => unreachable!("{other:?} is not foreseen"),
        }
    }

    fn require_fitting(&mut self, operation: Binary, left: Extent, right: Extent) {
        let (least, most) = match operation {
            Binary::Add(_) => (self.add(left.least, right.least), self.add(left.most, right.most)),
            Binary::Subtract(_) => {
                (self.subtract(left.least, right.most), self.subtract(left.most, right.least))
            }
            _ => {
                let [left, right] = [left, right].map(|each| {
                    let mut ends = vec![each.least, each.most];
                    ends.dedup();
                    ends.into_iter().map(|end| self.materialise(end)).collect::<Vec<_>>()
                });
                for &one in &left {
                    for &other in &right {
                        let product = Exact::variable(self.ins().imul(one, other));
                        self.require_within(product, i32::MIN.into(), i32::MAX.into());
                    }
                }
                return;
            }
        };
        self.require_words(Extent { least, most });
    }

    fn require_words(&mut self, extent: Extent) {
        self.require_at_most(Exact::constant(i32::MIN.into()), extent.least);
        self.require_at_most(extent.most, Exact::constant(i32::MAX.into()));
    }

    /// That of an affine node, which is required not to wrap round.
    fn word_extent(&mut self, id: NodeId, extents: &mut Extents) -> Extent {
        if self.graph.is_invariant(id) {
            let value = self.exact(id);
            return Extent { least: value, most: value };
        }
        let form = self.plan.forms.of(id).expect("a foreseen check has affine operands");
        let extent = self.extent(form, extents);
        self.require_words(extent);
        extent
    }

    /// As if nothing wrapped round.
    fn extent(&mut self, form: Affine, extents: &mut Extents) -> Extent {
        let key = Affine { offset: 0, ..form };
        let Extent { least, most } = *extents.entry(key).or_insert_with(|| {
            let start = self.exact(form.start);
            let extent =
                self.sweep(Extent { least: start, most: start }, form.step, self.last_turn);
            self.sweep(extent, form.inner_step, self.last_inner_turn)
        });
        Extent { least: least.plus(form.offset.into()), most: most.plus(form.offset.into()) }
    }

    /// Widens an extent by so many steps.
    fn sweep(&mut self, extent: Extent, step: NodeId, count: Exact) -> Extent {
        let none = Exact::constant(0);
        let (down, up) = match self.graph.as_word(step) {
            Some(0) => return extent,
            Some(step @ 1..) => (none, self.times(count, step.into())),
            Some(step) => (self.times(count, step.into()), none),
            None => {
                let count = self.materialise(count);
                let step = self.extend(step);
                let distance = self.ins().imul(count, step);
                let zero = self.materialise(none);
                let down = self.ins().smin(distance, zero);
                (Exact::variable(down), Exact::variable(self.ins().isub(distance, down)))
            }
        };
        Extent { least: self.add(extent.least, down), most: self.add(extent.most, up) }
    }

    /// An invariant word.
    pub(super) fn exact(&mut self, id: NodeId) -> Exact {
        match self.graph.as_word(id) {
            Some(word) => Exact::constant(word.into()),
            None => Exact::variable(self.extend(id)),
        }
    }

    pub(super) fn materialise(&mut self, exact: Exact) -> Value {
        match (exact.value, exact.constant) {
            (None, constant) => self.ins().iconst(I64, constant),
            (Some(value), 0) => value,
            (Some(value), constant) => self.ins().iadd_imm_s(value, constant),
        }
    }

    fn add(&mut self, one: Exact, other: Exact) -> Exact {
        let value = match (one.value, other.value) {
            (Some(one), Some(other)) => Some(self.ins().iadd(one, other)),
            (one, other) => one.or(other),
        };
        Exact { value, constant: one.constant + other.constant }
    }

    fn subtract(&mut self, one: Exact, other: Exact) -> Exact {
        let value = match (one.value, other.value) {
            (one, other) if one == other => None,
            (Some(one), Some(other)) => Some(self.ins().isub(one, other)),
            (None, Some(other)) => Some(self.ins().ineg(other)),
            (one, None) => one,
        };
        Exact { value, constant: one.constant - other.constant }
    }

    fn times(&mut self, exact: Exact, factor: i64) -> Exact {
        let value = exact.value.map(|value| self.scale(value, factor));
        Exact { value, constant: exact.constant * factor }
    }

    /// A value of 64 bits times a constant.
    pub(super) fn scale(&mut self, value: Value, factor: i64) -> Value {
        match factor {
            1 => value,
            2.. if factor.count_ones() == 1 => {
                self.ins().ishl_imm_u(value, i64::from(factor.ilog2()))
            }
            _ => self.ins().imul_imm_s(value, factor),
        }
    }

    fn is_greater(&mut self, one: Exact, other: Exact) -> Value {
        if let (None, Some(value)) = (one.value, other.value) {
            let limit = one.constant - other.constant;
            return self.ins().icmp_imm_s(IntCC::SignedLessThan, value, limit);
        }
        let difference = self.subtract(one, other);
        let value = self.materialise(Exact { constant: 0, ..difference });
        self.ins().icmp_imm_s(IntCC::SignedGreaterThan, value, -difference.constant)
    }

    fn require_at_most(&mut self, lower: Exact, upper: Exact) {
        if lower.value != upper.value || lower.constant > upper.constant {
            let fails = self.is_greater(lower, upper);
            self.leave_if(fails, self.fallback);
        }
    }

    fn require_within(&mut self, exact: Exact, low: i64, high: i64) {
        if exact.value.is_none() || low > high {
            self.require_at_most(Exact::constant(low), exact);
            return self.require_at_most(exact, Exact::constant(high));
        }
        let distance = self.materialise(exact.plus(-low));
        let fails = self.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, distance, high - low);
        self.leave_if(fails, self.fallback);
    }
}
