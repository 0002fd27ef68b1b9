//! Places the statics. One that is only loaded and stored, and that the collector need not see,
//! becomes variables in COMMON: a compiler then knows that no store into `MEM` changes it.

use super::type_of;
use crate::assembly::Assembly;
use crate::code::Code;
use crate::image::Image;
use crate::syntax::Variable;
use crate::system::Bounds;
use index_vec::IndexVec;
use janus_lower::accesses::{self, Access, Usage};
use janus_lower::tree::{Address, Base, Datum, Program, Static, StaticId, Type};
use std::collections::BTreeMap;

/// The types that a static is reached as at each offset, or `None` if it needs an address.
type Uses = IndexVec<StaticId, Option<BTreeMap<i32, Type>>>;

pub struct Statics {
    pub image: Image,
    pub bounds: Bounds,
    pub addresses: IndexVec<StaticId, i32>,
    /// By static and offset, with any first value.
    variables: BTreeMap<(StaticId, i32), (Variable, Option<Datum>)>,
}

fn find_uses(program: &Program) -> Uses {
    let mut uses = Uses::new();
    for described in &program.statics {
        uses.push(if described.holds_pointers { None } else { Some(BTreeMap::new()) });
    }
    for block in program.functions.iter().flat_map(|function| &function.blocks) {
        for Access { address, usage, .. } in accesses::in_block(block) {
            let Base::Static(id) = address.base else { continue };
            let Some(cells) = &mut uses[id] else { continue };
            let suits_a_variable = match usage {
                Usage::Value(width) if address.index.is_none() => {
                    let known = *cells.entry(address.offset).or_insert(width.value_type());
                    known == width.value_type()
                }
                _ => false,
            };
            if !suits_a_variable {
                uses[id] = None;
            }
        }
    }
    uses
}

/// The first value of each cell, unless cells overlap or are not what the static begins with.
fn first_values(described: &Static, cells: &BTreeMap<i32, Type>) -> Option<Vec<Option<Datum>>> {
    let mut free = 0;
    let first_value = |(&offset, &of): (&i32, &Type)| {
        let offset = u32::try_from(offset).ok().filter(|&offset| offset >= free)?;
        free = offset + if of == Type::Real { 2 } else { 1 };
        let before = described.contents.partition_point(|(start, _)| *start < free);
        let last = described.contents[..before].last();
        match (last.filter(|(start, datum)| start + datum.size(1) > offset), of) {
            (None, _) => Some(None),
            (Some((start, Datum::Bytes(codes))), Type::Word) => {
                Some(Some(Datum::Words(codes[(offset - start) as usize].into(), 1)))
            }
            (Some((_, datum @ Datum::Words(..))), Type::Word)
            | (Some((_, datum @ Datum::Reals(..))), Type::Real) => Some(Some(datum.clone())),
            _ => None,
        }
    };
    cells.iter().map(first_value).collect()
}

impl Statics {
    pub fn new(program: &Program, assembly: &mut Assembly) -> Self {
        let mut statics = Self {
            image: Image::new(),
            bounds: Bounds::default(),
            addresses: program.statics.iter().map(|_| 0).collect(),
            variables: BTreeMap::new(),
        };
        let uses = find_uses(program);
        for holds_pointers in [false, true] {
            statics.bounds.roots = statics.image.place(0, 2, Vec::new());
            for (id, described) in program.statics.iter_enumerated() {
                if described.holds_pointers == holds_pointers {
                    statics.place(id, described, uses[id].as_ref(), assembly);
                }
            }
        }
        statics.bounds.stack = statics.image.end() as i32;
        assembly.share(&statics.variables.values().map(|each| each.0).collect::<Vec<_>>());
        statics
    }

    fn place(
        &mut self,
        id: StaticId,
        described: &Static,
        cells: Option<&BTreeMap<i32, Type>>,
        assembly: &mut Assembly,
    ) {
        let Some((cells, values)) =
            cells.zip(cells.and_then(|cells| first_values(described, cells)))
        else {
            let contents = described.contents.clone();
            self.addresses[id] = self.image.place(described.size, described.alignment, contents);
            return;
        };
        for ((&offset, &of), value) in cells.iter().zip(values) {
            let variable = Variable { name: assembly.names.like(&described.name), of: type_of(of) };
            self.variables.insert((id, offset), (variable, value));
        }
    }

    /// The variable that an address stands for, if any.
    pub fn variable(&self, address: &Address) -> Option<Variable> {
        let Base::Static(id) = address.base else { return None };
        self.variables.get(&(id, address.offset)).map(|each| each.0)
    }

    pub fn initialise(&self, code: &mut Code) {
        for (variable, value) in self.variables.values() {
            let value = match value {
                Some(Datum::Words(word, _)) => (*word).into(),
                Some(Datum::Reals(real, _)) => code.real(real),
                _ => variable.of.zero(),
            };
            code.assign(*variable, value);
        }
    }
}
