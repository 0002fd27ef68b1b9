//! The addresses of variables and environments, and what loads, stores and takes storage.

use super::procedure::{Item, Translator};
use super::storage::{Residence, outer};
use crate::ssa::{self, Region, Value};
use crate::tree::{Binary, Width};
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
    pub fn link_region(&self, procedure: ProcedureId) -> Region {
        Region::Private((self.context.program.variables.len() + procedure.index()) as u32)
    }

    /// The address of the environment of this procedure or of one around it.
    pub fn environment(&mut self, owner: ProcedureId) -> Value {
        let program = self.context.program;
        if owner == program.main {
            return self.out.word(0);
        } else if owner == self.id {
            let (size, alignment) =
                (self.context.storage.environment_sizes[owner], 2 * self.out.world.target.word);
            return *self.environment.get_or_insert_with(|| {
                self.out.body.add_slot("ENVIRONMENT".into(), size, alignment)
            });
        }
        let (mut address, mut at) = (self.link, outer(program, self.id));
        while let Some(procedure) = at.filter(|&at| at != owner) {
            address = self.out.load(Width::Word, self.link_region(procedure), address);
            at = outer(program, procedure);
        }
        address
    }

    pub fn link_for(&mut self, procedure: ProcedureId) -> Value {
        self.environment(
            outer(self.context.program, procedure).unwrap_or(self.context.program.main),
        )
    }

    pub fn variable(&mut self, id: VariableId) -> Value {
        let (variable, layout) = (&self.context.program.variables[id], &self.context.layout);
        match self.context.storage.residences[id] {
            Residence::Static(id) => self.out.body.constant(ssa::Op::Static(id)),
            Residence::Slot => *self.slots.entry(id).or_insert_with(|| {
                self.out.body.add_slot(
                    variable.name.clone(),
                    layout.size(variable.mode),
                    layout.alignment(variable.mode),
                )
            }),
            Residence::Environment(owner, offset) => {
                let environment = self.environment(owner);
                self.out.offset(environment, offset as i32)
            }
        }
    }

    pub fn region(&self, place: &Place) -> Region {
        place.variable.map_or(Region::Shared, |variable| self.context.storage.region(variable))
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
        let indexed = self.out.times(self.index, unit);
        let sum = self.out.add(start, indexed);
        self.out.offset(sum, (fixed + fields) as i32)
    }

    pub fn load_at(&mut self, mode: Primitive, region: Region, address: Value) -> Item {
        self.item(mode, |this, part| {
            let address = this.out.offset(address, part as i32 * this.out.world.target.word as i32);
            this.out.load(width_of(mode), region, address)
        })
    }

    fn store_at(&mut self, mode: Primitive, region: Region, address: Value, item: Item) {
        for (value, part) in item.words().zip(0..) {
            let address = self.out.offset(address, part * self.out.world.target.word as i32);
            self.out.store(width_of(mode), region, address, value);
        }
    }

    pub fn store(&mut self, mode: Primitive, place: &Place, item: Item) {
        let (address, stored) = (self.address(place), &mut self.out.body[item.value]);
        stored.variable = stored.variable.or(place.variable.filter(|_| place.path.is_none()));
        self.store_at(mode, self.region(place), address, item);
    }

    pub fn copy(&mut self, mode: Mode, place: &Place) {
        let (from, to, layout) = (self.pop(), self.address(place), &self.context.layout);
        if let Some(parts) = self.few_parts(mode).filter(|_| self.context.optimises) {
            for (offset, mode) in parts {
                let (from, to) = (self.out.offset(from, offset), self.out.offset(to, offset));
                let item = self.load_at(mode, Region::Shared, from);
                self.store_at(mode, Region::Shared, to, item);
            }
        } else if layout.size(mode) > 0 {
            self.out.act(
                ssa::Op::Copy { size: layout.size(mode), alignment: layout.alignment(mode) },
                &[to, from],
            );
        }
    }

    /// The offsets and modes of a primitive, or of a small record of them without variants.
    fn few_parts(&self, mode: Mode) -> Option<Vec<(i32, Primitive)>> {
        let program = self.context.program;
        let fields = match mode {
            Mode::Primitive(primitive) => return Some(vec![(0, primitive)]),
            Mode::Composite(id) if let Composite::Record(fields) = &program.composites[id] => {
                fields
            }
            Mode::Composite(_) => return None,
        };
        let is_plain = fields.len() <= MOST_PARTS
            && fields.windows(2).all(|pair| program.fields[pair[1]].after == Some(pair[0]));
        let parts = fields.iter().map(|&field| match program.fields[field].mode {
            Mode::Primitive(primitive) if is_plain => {
                Some((self.context.layout.offset(field) as i32, primitive))
            }
            _ => None,
        });
        parts.collect()
    }

    pub fn grabbed_size(&mut self, size: &Index) -> Value {
        let ((fixed, unit), alignment) = (self.amount(size), 2 * self.out.world.target.word as i32);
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
            let (low, high) =
                (-fixed.div_euclid(unit.into()), (LARGEST_GRAB - fixed).div_euclid(unit.into()));
            self.out.outside(self.index, clamp(low), clamp(high))
        };
        self.out.fault_if(is_absurd, true, Fault::Grab);
        let holds_pointers =
            size.indexing == Indexing::Units || self.context.layout.holds_pointers(size.mode);
        let size = self.grabbed_size(size);
        self.out.act(ssa::Op::Grab { holds_pointers }, &[size])
    }
}
