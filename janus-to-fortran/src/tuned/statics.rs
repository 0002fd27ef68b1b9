//! Places the statics, with scalar replacement. One that is only loaded and stored, and that the
//! collector need not see, becomes variables in COMMON: a compiler then knows that no store into
//! `MEM` changes it.

use super::type_of;
use crate::assembly::Assembly;
use crate::code::Code;
use crate::image::Image;
use crate::syntax::Variable;
use crate::system::Bounds;
use index_vec::IndexVec;
use janus_ir::Decimal;
use janus_lower::open::accesses::{self, Access, Usage};
use janus_lower::open::tree::{Address, Base, Datum, Program, Static, StaticId, Type};
use std::collections::BTreeMap;
use std::ops::Range;

/// The type that a static is loaded or stored as, at each offset where it is.
type Scalars = BTreeMap<i32, Type>;

/// For each static, `None` if it needs an address.
type Uses = IndexVec<StaticId, Option<Scalars>>;

/// A Fortran variable that stands for a part of a static.
struct Replacement {
    variable: Variable,
    first_value: FirstValue,
}

enum FirstValue {
    Zero,
    Word(i32),
    Real(Decimal),
}

pub struct Statics {
    pub image: Image,
    pub bounds: Bounds,
    pub addresses: IndexVec<StaticId, i32>,
    /// By static and offset.
    replacements: BTreeMap<(StaticId, i32), Replacement>,
}

fn find_uses(program: &Program) -> Uses {
    let mut uses = Uses::new();
    for described in &program.statics {
        uses.push(if described.holds_pointers { None } else { Some(BTreeMap::new()) });
    }
    for block in program.functions.iter().flat_map(|function| &function.blocks) {
        for Access { address, usage, .. } in accesses::in_block(block) {
            let Base::Static(id) = address.base else { continue };
            let Some(scalars) = &mut uses[id] else { continue };
            let suits_a_variable = match usage {
                Usage::Value(width) if address.index.is_none() => {
                    let known = *scalars.entry(address.offset).or_insert(width.value_type());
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

/// The first value of each scalar, unless they overlap or are not what the static begins with.
fn first_values(described: &Static, scalars: &Scalars) -> Option<Vec<FirstValue>> {
    let mut values = Vec::new();
    let mut end = 0;
    for (&offset, &of) in scalars {
        let offset = u32::try_from(offset).ok()?;
        if offset < end {
            return None;
        }
        end = offset + if of == Type::Real { 2 } else { 1 };
        values.push(first_value(described, offset..end, of)?);
    }
    Some(values)
}

/// Gives nothing if the words begin as another type.
fn first_value(described: &Static, words: Range<u32>, of: Type) -> Option<FirstValue> {
    let before = described.contents.partition_point(|(start, _)| *start < words.end);
    let Some((start, datum)) = described.contents[..before].last() else {
        return Some(FirstValue::Zero);
    };
    if start + datum.size(crate::TARGET.word) <= words.start {
        return Some(FirstValue::Zero);
    }
    match (datum, of) {
        (Datum::Bytes(codes), Type::Word) => {
            Some(FirstValue::Word(codes[(words.start - start) as usize].into()))
        }
        (Datum::Words(word, _), Type::Word) => Some(FirstValue::Word(*word)),
        (Datum::Reals(real, _), Type::Real) => Some(FirstValue::Real(real.clone())),
        _ => None,
    }
}

impl Statics {
    pub fn new(program: &Program, assembly: &mut Assembly) -> Self {
        let mut statics = Self {
            image: Image::new(),
            bounds: Bounds::default(),
            addresses: program.statics.iter().map(|_| 0).collect(),
            replacements: BTreeMap::new(),
        };
        let uses = find_uses(program);
        for (id, described) in program.statics.iter_enumerated() {
            if let Some(scalars) = &uses[id]
                && let Some(values) = first_values(described, scalars)
            {
                for ((&offset, &of), first_value) in scalars.iter().zip(values) {
                    let variable =
                        Variable { name: assembly.names.like(&described.name), of: type_of(of) };
                    statics
                        .replacements
                        .insert((id, offset), Replacement { variable, first_value });
                }
            } else if !described.holds_pointers {
                statics.place(id, described);
            }
        }
        // Those that hold pointers come last, next to the stack, so that the roots are one range.
        statics.bounds.roots = statics.image.align();
        for (id, described) in program.statics.iter_enumerated() {
            if described.holds_pointers {
                statics.place(id, described);
            }
        }
        statics.bounds.stack = statics.image.end() as i32;
        let variables: Vec<Variable> =
            statics.replacements.values().map(|each| each.variable).collect();
        assembly.share(&variables);
        statics
    }

    fn place(&mut self, id: StaticId, described: &Static) {
        let contents = described.contents.clone();
        self.addresses[id] = self.image.place(described.size, described.alignment, contents);
    }

    /// The variable that an address stands for, if any.
    pub fn variable(&self, address: &Address) -> Option<Variable> {
        let Base::Static(id) = address.base else { return None };
        self.replacements.get(&(id, address.offset)).map(|each| each.variable)
    }

    /// Gives the variables their first values.
    pub fn initialise(&self, code: &mut Code) {
        for Replacement { variable, first_value } in self.replacements.values() {
            let value = match first_value {
                FirstValue::Zero => variable.of.zero(),
                FirstValue::Word(word) => (*word).into(),
                FirstValue::Real(real) => code.real(real),
            };
            code.assign(*variable, value);
        }
    }
}
