//! Works out before the run what each instruction would otherwise work out every time.

use crate::layout::{Address, Layout};
use crate::memory::Value;
use janus_ir::Routine;
use janus_ir::program::{IndexVec, Op, Place, ProcedureId, Program, Site};
use janus_ir::syntax::Indexing;

/// What an address counts from.
#[derive(Clone, Copy)]
pub enum Origin {
    Zero,
    Frame,
    Base,
    /// The frame of an enclosing procedure.
    Outer(ProcedureId),
}

/// A place in numbers: its origin, plus `offset`, plus `scale` times the index register.
#[derive(Clone, Copy)]
pub struct Spot {
    pub origin: Origin,
    pub offset: u32,
    pub scale: u32,
}

pub struct Instruction<'a> {
    pub op: &'a Op,
    pub site: Site,
    /// Its place, if it has one.
    pub spot: Spot,
    /// Its constant, if it has one.
    pub constant: Value,
}

pub struct Code<'a> {
    pub procedures: IndexVec<ProcedureId, Vec<Instruction<'a>>>,
    /// The procedures that the machine does itself.
    pub intrinsics: IndexVec<ProcedureId, Option<Routine>>,
}

impl<'a> Code<'a> {
    pub fn new(program: &'a Program, layout: &Layout) -> Self {
        let mut procedures = IndexVec::new();
        for (id, procedure) in program.procedures.iter_enumerated() {
            let steps = procedure.code.iter();
            procedures.push(steps.map(|step| prepare(&step.op, step.site, id, layout)).collect());
        }
        let mut intrinsics: IndexVec<_, _> = program.procedures.iter().map(|_| None).collect();
        for &routine in Routine::ALL.iter().filter(|routine| routine.is_intrinsic()) {
            if let Some(procedure) = program.routine(routine) {
                intrinsics[procedure] = Some(routine);
            }
        }
        Self { procedures, intrinsics }
    }
}

fn prepare<'a>(op: &'a Op, site: Site, within: ProcedureId, layout: &Layout) -> Instruction<'a> {
    let spot = match op {
        Op::Load(_, place)
        | Op::Address(place)
        | Op::Store(_, place)
        | Op::Move(_, place)
        | Op::CompareText(_, place) => Spot::of(place, within, layout),
        Op::Check(text) | Op::Trap(_, text) => Spot::of(&(*text).into(), within, layout),
        _ => Spot { origin: Origin::Zero, offset: 0, scale: 0 },
    };
    let constant = match op {
        Op::Constant(_, constant) => Value::of(constant, layout),
        _ => Value::Word(0),
    };
    Instruction { op, site, spot, constant }
}

impl Spot {
    pub fn of(place: &Place, within: ProcedureId, layout: &Layout) -> Self {
        let (origin, offset) = match place.variable.map(|variable| layout.addresses[variable]) {
            None => (Origin::Base, 0),
            Some(Address::Fixed(address)) => (Origin::Zero, address),
            Some(Address::InFrame(owner, offset)) if owner == within => (Origin::Frame, offset),
            Some(Address::InFrame(owner, offset)) => (Origin::Outer(owner), offset),
        };
        let mut spot = Self { origin, offset, scale: 0 };
        let Some(path) = &place.path else { return spot };
        for &field in &path.fields {
            spot.offset = spot.offset.wrapping_add(layout.offsets[field]);
        }
        if let Some(index) = path.index {
            let size = layout.size(index.mode);
            spot.offset = spot.offset.wrapping_add(size.wrapping_mul(index.count as u32));
            spot.scale = match index.indexing {
                Indexing::Fixed => 0,
                Indexing::Scaled => size,
                Indexing::Units => 1,
            };
        }
        spot
    }
}
