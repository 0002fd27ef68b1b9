//! The addresses of variables and environments, and what loads, stores and takes storage.

use super::Context;
use super::procedure::{Item, Translator};
use super::storage::{Environment, Residence, outer};
use crate::open::tree::{Binary, Width};
use crate::ssa::{self, Region, Value};
use janus_ir::program::{Composite, Index, Mode, Place, ProcedureId, VariableId};
use janus_ir::syntax::Indexing;
use janus_ir::{Fault, Primitive};

/// The most that one `GRAB STACK` may ask for.
const LARGEST_GRAB: i64 = 0x7FFF_FFF0;

/// An object of no more values than this is moved value by value, so that it can leave storage.
const MOST_PARTS: usize = 4;

fn width_of(mode: Primitive) -> Width {
    match mode {
        Primitive::Bool | Primitive::Char => Width::Byte,
        Primitive::Real => Width::Real,
        _ => Width::Word,
    }
}

impl Translator<'_> {
    /// That of the first word of the procedure's environment.
    pub fn link_region(&self, procedure: ProcedureId) -> Region {
        Region::Private((self.context.program.variables.len() + procedure.index()) as u32)
    }

    /// The address of the environment of this procedure or of one around it.
    pub fn environment(&mut self, owner: ProcedureId) -> Value {
        let program = self.context.program;
        if owner == program.main {
            return self.out.word(0);
        }
        if owner == self.id {
            let Environment { size, pointers } = &self.context.storage.environments[owner];
            let alignment = Width::Real.size(self.out.world.target.word);
            return *self.environment.get_or_insert_with(|| {
                self.out.body.add_slot_with(
                    "ENVIRONMENT".into(),
                    *size,
                    alignment,
                    pointers.clone(),
                )
            });
        }
        let mut address = self.link;
        let mut reached = outer(program, self.id);
        while let Some(procedure) = reached
            && procedure != owner
        {
            address = self.out.load(Width::Word, self.link_region(procedure), address);
            reached = outer(program, procedure);
        }
        address
    }

    /// The static link for a call of the procedure.
    pub fn link_for(&mut self, procedure: ProcedureId) -> Value {
        self.environment(
            outer(self.context.program, procedure).unwrap_or(self.context.program.main),
        )
    }

    pub fn variable(&mut self, id: VariableId) -> Value {
        let Context { program, layout, storage, .. } = self.context;
        let variable = &program.variables[id];
        match storage.residences[id] {
            Residence::Static(id) => self.out.body.constant(ssa::Op::Static(id)),
            Residence::Slot => *self.slots.entry(id).or_insert_with(|| {
                self.out.body.add_slot_with(
                    variable.source_name.clone(),
                    layout.size(variable.mode),
                    layout.alignment(variable.mode),
                    storage.pointers(program, layout, id),
                )
            }),
            Residence::Environment { owner, offset } => {
                let environment = self.environment(owner);
                self.out.offset(environment, offset as i32)
            }
        }
    }

    fn is_typed(&self) -> bool {
        self.context.program.procedures[self.id].is_typed
    }

    pub fn region(&self, place: &Place) -> Region {
        match place.variable {
            Some(variable) if self.context.storage.is_private(variable) => {
                Region::Private(variable.raw())
            }
            _ if self.is_typed() => Region::Typed,
            _ => Region::Shared,
        }
    }

    /// The constant part of an amount, and the units for each count of the index register.
    fn amount(&self, index: &Index) -> (i64, i32) {
        let size = self.context.layout.size(index.mode) as i32;
        let unit = match index.indexing {
            Indexing::Fixed => 0,
            Indexing::Scaled => size,
            Indexing::Units => 1,
        };
        (i64::from(index.count) * i64::from(size), unit)
    }

    pub fn address(&mut self, place: &Place) -> Value {
        let start = place.variable.map_or(self.base, |variable| self.variable(variable));
        let Some(path) = &place.path else { return start };
        let (fixed, unit) = path.index.as_ref().map_or((0, 0), |index| self.amount(index));
        let fields: i64 =
            path.fields.iter().map(|&field| i64::from(self.context.layout.offset(field))).sum();
        let constant = (fixed + fields) as i32;
        let indexed = self.out.times(self.index, unit);
        if place.variable.is_some() {
            let sum = self.out.add(start, indexed);
            self.out.offset(sum, constant)
        } else {
            // Added in two steps, a pointer could leave its record on the way, and the collector
            // would not know it.
            let distance = self.out.offset(indexed, constant);
            self.out.add(start, distance)
        }
    }

    /// The address of a PROC's second word.
    fn link_address(&mut self, address: Value) -> Value {
        self.out.offset(address, self.out.world.target.word as i32)
    }

    pub fn load_at(&mut self, mode: Primitive, region: Region, address: Value) -> Item {
        let value = self.out.load(width_of(mode), region, address);
        self.item(mode, value, |this| {
            let address = this.link_address(address);
            this.out.load(Width::Word, region, address)
        })
    }

    fn store_at(&mut self, mode: Primitive, region: Region, address: Value, item: Item) {
        self.out.store(width_of(mode), region, address, item.value);
        if let Some(link) = item.link {
            let address = self.link_address(address);
            self.out.store(Width::Word, region, address, link);
        }
    }

    pub fn store(&mut self, mode: Primitive, place: &Place, item: Item) {
        let address = self.address(place);
        let stored = &mut self.out.body[item.value];
        if stored.variable.is_none() && place.path.is_none() {
            stored.variable = place.variable.map(Into::into);
        }
        self.store_at(mode, self.region(place), address, item);
    }

    pub fn copy(&mut self, mode: Mode, place: &Place) {
        let from = self.pop();
        let to = self.address(place);
        let size = self.context.layout.size(mode);
        if self.context.optimises
            && let Some(parts) = self.few_parts(mode)
        {
            for (offset, mode) in parts {
                let from = self.out.offset(from, offset);
                let to = self.out.offset(to, offset);
                let item = self.load_at(mode, Region::Shared, from);
                self.store_at(mode, Region::Shared, to, item);
            }
        } else if size > 0 {
            let alignment = self.context.layout.alignment(mode);
            self.out.act(ssa::Op::Copy { size, alignment }, &[to, from]);
        }
    }

    /// The offsets and modes of a primitive, or of a small record of them. The record must have no
    /// variants, and no gaps, which may hold a part of something that it is laid over.
    fn few_parts(&self, mode: Mode) -> Option<Vec<(i32, Primitive)>> {
        let Context { program, layout, .. } = self.context;
        let fields = match mode {
            Mode::Primitive(primitive) => return Some(vec![(0, primitive)]),
            Mode::Composite(id) => match &program.composites[id] {
                Composite::Record(fields) if fields.len() <= MOST_PARTS => fields,
                _ => return None,
            },
        };
        let mut parts = Vec::new();
        let mut end = 0;
        for &field in fields {
            let Mode::Primitive(primitive) = program.fields[field].mode else { return None };
            if layout.offset(field) != end {
                return None;
            }
            parts.push((end as i32, primitive));
            end += layout.size(primitive.into());
        }
        (end == layout.size(mode)).then_some(parts)
    }

    /// The amount in address units, rounded up to those of a real.
    pub fn grabbed_size(&mut self, size: &Index) -> Value {
        let (fixed, unit) = self.amount(size);
        let alignment = Width::Real.size(self.out.world.target.word) as i32;
        let counted = self.out.times(self.index, unit);
        if unit % alignment == 0 && fixed % i64::from(alignment) == 0 {
            return self.out.offset(counted, fixed as i32);
        }
        let padded = self.out.offset(counted, (fixed as i32).wrapping_add(alignment - 1));
        self.out.with_word(Binary::And, padded, -alignment)
    }

    pub fn grab(&mut self, size: &Index) -> Value {
        let (fixed, unit) = self.amount(size);
        let is_absurd = if unit == 0 {
            self.out.word((!(0..=LARGEST_GRAB).contains(&fixed)).into())
        } else {
            let clamp = |count: i64| count.clamp(i32::MIN.into(), i32::MAX.into()) as i32;
            let low = -fixed.div_euclid(unit.into());
            let high = (LARGEST_GRAB - fixed).div_euclid(unit.into());
            self.out.outside(self.index, clamp(low), clamp(high))
        };
        self.out.fault_if(is_absurd, true, Fault::Grab);
        let may_hold_anything = size.indexing == Indexing::Units || !self.is_typed();
        let holds_pointers = may_hold_anything || self.context.layout.holds_pointers(size.mode);
        let size = self.grabbed_size(size);
        self.out.act(ssa::Op::Grab { holds_pointers }, &[size])
    }
}
