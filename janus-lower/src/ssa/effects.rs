//! What a call may read and write, and whether it may collect.

use super::calls::{CallGraph, Gathered};
use super::{Body, Callee, Module, Op, Region};
use crate::tree::{FunctionId, Width};
use janus_ir::System;

/// A set of regions that may hold too many: its size is fixed, so that large programs stay cheap.
#[derive(Clone, Copy, Default)]
pub struct Regions([u64; 8]);

impl Regions {
    const WIDTHS: [Width; 3] = [Width::Byte, Width::Word, Width::Real];

    /// The bits that are left for private regions, which share them.
    const PRIVATE: usize = 8 * 64 - Self::WIDTHS.len();

    fn bit(region: Region, width: Width) -> usize {
        match region {
            Region::Shared => width as usize,
            Region::Private(number) => Self::WIDTHS.len() + number as usize % Self::PRIVATE,
        }
    }

    fn shared() -> Self {
        Self::WIDTHS.iter().fold(Self::default(), |all, &width| all.with(Region::Shared, width))
    }

    fn with(mut self, region: Region, width: Width) -> Self {
        let bit = Self::bit(region, width);
        self.0[bit / 64] |= 1 << (bit % 64);
        self
    }

    pub fn holds(&self, region: Region, width: Width) -> bool {
        let bit = Self::bit(region, width);
        self.0[bit / 64] >> (bit % 64) & 1 == 1
    }

    pub fn union(self, other: Self) -> Self {
        Self(std::array::from_fn(|index| self.0[index] | other.0[index]))
    }
}

#[derive(Clone, Copy, Default)]
pub struct Effect {
    /// Only the private regions are exact enough to rely on.
    pub reads: Regions,
    pub writes: Regions,
    /// Whether the collector may run.
    pub collects: bool,
}

impl Effect {
    fn union(self, other: Self) -> Self {
        Self {
            reads: self.reads.union(other.reads),
            writes: self.writes.union(other.writes),
            collects: self.collects || other.collects,
        }
    }

    fn outside(callee: Callee) -> Self {
        let writes = match callee {
            Callee::System(System::Read) | Callee::Foreign(_) => Regions::shared(),
            _ => Regions::default(),
        };
        Self { writes, collects: callee == Callee::System(System::StackHigh), ..Self::default() }
    }

    fn own(body: &Body) -> Self {
        let mut effect = Self::default();
        for value in body.code() {
            match body[value].op {
                Op::Load(width, region) => effect.reads = effect.reads.with(region, width),
                Op::Store(width, region) => effect.writes = effect.writes.with(region, width),
                Op::Copy { .. } => effect.writes = effect.writes.union(Regions::shared()),
                Op::Call(callee) => effect = effect.union(Self::outside(callee)),
                _ => {}
            }
        }
        // The collector clears reals and characters as words.
        if effect.collects {
            effect.writes = effect.writes.union(Regions::shared());
        }
        effect
    }
}

/// What each call may do before it returns.
pub struct Effects(Gathered<Effect>);

impl Effects {
    pub fn new(module: &Module, table: &[FunctionId]) -> Self {
        Self(CallGraph::new(module, table, |_| true).gather(module, Effect::own, Effect::union))
    }

    pub fn of(&self, callee: Callee) -> Effect {
        self.0.get(callee).unwrap_or_else(|| Effect::outside(callee))
    }

    pub fn collects(&self, op: Op) -> bool {
        matches!(op, Op::Call(callee) if self.of(callee).collects)
    }
}
