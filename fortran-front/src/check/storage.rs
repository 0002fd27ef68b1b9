//! Lays out COMMON and EQUIVALENCE in bytes, without padding.
//!
//! Variables that share storage form a set, in which each has a distance from the set's root. The
//! members of a COMMON block are one set, and so are the results of a function's entries.

use super::names::MOST_BYTES;
use super::{Checked, Checker, Reported};
use crate::standard::Outside;
use crate::syntax::ast;
use crate::typed::{Block, BlockId, Bound, Storage, Variable, VariableId};
use janus_source::Span;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::rc::Rc;

/// A byte of a variable, or beyond it.
#[derive(Clone, Copy)]
struct Byte {
    variable: VariableId,
    offset: i64,
}

/// A COMMON block as far as it has been read.
struct Common {
    block: BlockId,
    first: VariableId,
    length: i64,
}

/// A union-find structure. The root of a set with a COMMON block is the block's first member.
#[derive(Default)]
struct Sets {
    /// Where each variable that is no root begins.
    parents: BTreeMap<VariableId, Byte>,
    /// The block that each such root begins.
    blocks: FxHashMap<VariableId, BlockId>,
}

impl Sets {
    /// The same byte, counted from the root.
    fn rooted(&mut self, byte: Byte) -> Byte {
        let (mut root, mut path) = (byte, Vec::new());
        while let Some(parent) = self.parents.get(&root.variable) {
            path.push(root);
            root = Byte { variable: parent.variable, offset: root.offset + parent.offset };
        }
        for step in path {
            self.parents.insert(step.variable, Byte { offset: root.offset - step.offset, ..root });
        }
        root
    }

    /// Makes two bytes one, or says why they cannot be.
    fn join(&mut self, one: Byte, other: Byte) -> Result<(), &'static str> {
        let (mut kept, mut joined) = (self.rooted(one), self.rooted(other));
        if kept.variable == joined.variable {
            let agree = kept.offset == joined.offset;
            return if agree { Ok(()) } else { Err("this contradicts the layout given so far") };
        }
        if self.blocks.contains_key(&joined.variable) {
            std::mem::swap(&mut kept, &mut joined);
        }
        if self.blocks.contains_key(&joined.variable) {
            return Err("EQUIVALENCE cannot join two COMMON blocks");
        }
        self.parents.insert(joined.variable, Byte { offset: kept.offset - joined.offset, ..kept });
        Ok(())
    }
}

fn start(variable: VariableId) -> Byte {
    Byte { variable, offset: 0 }
}

fn bytes(variable: &Variable) -> i64 {
    variable.bytes().map_or(0, i64::from)
}

impl Checker<'_> {
    pub fn lay_out_storage(&mut self) {
        let mut sets = Sets::default();
        let mut commons = FxHashMap::default();
        for statement in &self.source.statements {
            let ast::Kind::Common(groups) = &statement.kind else { continue };
            for group in groups {
                let name = group.name.as_ref().map_or("".into(), |name| name.text.clone());
                for member in &group.members {
                    self.add_to_common(&mut sets, &mut commons, &name, &member.name).ok();
                }
            }
        }
        let results: Vec<VariableId> =
            self.unit.entries.iter().filter_map(|entry| entry.result).collect();
        for pair in results.windows(2) {
            sets.join(start(pair[0]), start(pair[1])).ok();
        }
        let mut places = FxHashMap::default();
        for statement in &self.source.statements {
            let ast::Kind::Equivalence(lists) = &statement.kind else { continue };
            for list in lists {
                self.equivalence(&mut sets, &mut places, list).ok();
            }
        }
        self.assign_blocks(sets, &places);
    }

    fn add_to_common(
        &mut self,
        sets: &mut Sets,
        commons: &mut FxHashMap<Rc<str>, Common>,
        block_name: &Rc<str>,
        name: &ast::Name,
    ) -> Checked {
        let variable = self.variable(name)?;
        self.require_no_dummy(variable, name.span, "be in COMMON")?;
        if sets.parents.contains_key(&variable) || sets.blocks.contains_key(&variable) {
            return self.error(name.span, format!("{} is already in COMMON", name.text));
        }
        let common = commons.entry(block_name.clone()).or_insert_with(|| {
            let block = Block { common: Some(block_name.clone()), span: name.span, bytes: 0 };
            Common { block: self.unit.blocks.push(block), first: variable, length: 0 }
        });
        if common.first == variable {
            sets.blocks.insert(variable, common.block);
        } else {
            sets.parents.insert(variable, Byte { variable: common.first, offset: common.length });
        }
        common.length += bytes(&self.unit.variables[variable]);
        Ok(())
    }

    fn equivalence(
        &mut self,
        sets: &mut Sets,
        places: &mut FxHashMap<VariableId, Span>,
        list: &[ast::Reference],
    ) -> Checked {
        let members = self.each(list, |this, reference| {
            let variable = this.variable(&reference.name)?;
            this.require_no_dummy(variable, reference.span, "be in an EQUIVALENCE")?;
            let size = i64::from(this.unit.variables[variable].of.size);
            let element = this.constant_element(variable, reference)?;
            if element.unsigned_abs() > u64::from(MOST_BYTES) {
                return this.error(reference.span, "this element is far outside its array");
            }
            let first =
                this.constant_substring(variable, reference)?.map_or(0, |bytes| bytes.start);
            Ok(Byte { variable, offset: element * size + i64::from(first) })
        })?;
        for (member, reference) in members.iter().zip(list) {
            places.insert(member.variable, reference.span);
            if let Err(reason) = sets.join(members[0], *member) {
                return self.error(reference.span, reason);
            }
        }
        Ok(())
    }

    /// The place of an element in the order of storage, from 0. One subscript will do for any array.
    pub fn constant_element(
        &mut self,
        variable: VariableId,
        reference: &ast::Reference,
    ) -> Checked<i64> {
        let Some(written) = &reference.arguments else { return Ok(0) };
        if written.len() != 1 || !self.unit.variables[variable].is_array() {
            self.require_rank(variable, written.len(), reference)?;
        }
        if written.len() != self.unit.variables[variable].dimensions.len() {
            self.depart(Outside::Of77, reference.span, "one subscript in place of several");
        }
        let subscripts =
            self.each(written, |this, subscript| this.integer_constant(subscript, "a subscript"))?;
        let (mut element, mut stride) = (0_i64, 1);
        for (subscript, dimension) in
            subscripts.iter().zip(&self.unit.variables[variable].dimensions)
        {
            let (Bound::Constant(lower), Some(Bound::Constant(extent))) =
                (dimension.lower, dimension.extent)
            else {
                return Err(Reported);
            };
            element = element.saturating_add((i64::from(*subscript) - i64::from(lower)) * stride);
            stride *= i64::from(extent);
        }
        Ok(element)
    }

    fn assign_blocks(&mut self, mut sets: Sets, places: &FxHashMap<VariableId, Span>) {
        let mut groups: BTreeMap<VariableId, Vec<Byte>> =
            sets.blocks.keys().map(|&root| (root, vec![start(root)])).collect();
        for variable in sets.parents.keys().copied().collect::<Vec<VariableId>>() {
            let root = sets.rooted(start(variable));
            let members = groups.entry(root.variable).or_insert_with(|| vec![start(root.variable)]);
            members.push(Byte { variable, offset: root.offset });
        }
        for (root, members) in groups {
            let (block, shift) = match sets.blocks.get(&root) {
                Some(&block) => (block, 0),
                None => {
                    let span = self.unit.variables[root].span;
                    let block = self.unit.blocks.push(Block { common: None, span, bytes: 0 });
                    (block, self.best_shift(&members))
                }
            };
            for member in members {
                let span = places.get(&member.variable).copied();
                if self.place_in_block(member.variable, block, member.offset + shift, span).is_err()
                {
                    break;
                }
            }
        }
    }

    /// What to add to the offsets so that none is negative, and as many as can be are aligned.
    fn best_shift(&self, members: &[Byte]) -> i64 {
        let least = -members.iter().map(|member| member.offset).min().unwrap_or(0);
        let misaligned = |shift: i64, alignment: fn(&Variable) -> u32| {
            let is_misaligned = |member: &&Byte| {
                let alignment = alignment(&self.unit.variables[member.variable]);
                (member.offset + shift) % i64::from(alignment) != 0
            };
            members.iter().filter(is_misaligned).count()
        };
        let cost = |&shift: &i64| {
            let unloadable = misaligned(shift, |variable| variable.of.alignment());
            let natural: fn(&Variable) -> u32 =
                |variable| if variable.of.is_character() { 1 } else { variable.of.part().size };
            (unloadable, misaligned(shift, natural))
        };
        (least..least + 8).min_by_key(cost).unwrap_or(least)
    }

    fn place_in_block(
        &mut self,
        id: VariableId,
        block: BlockId,
        offset: i64,
        equivalence: Option<Span>,
    ) -> Checked {
        let variable = &mut self.unit.variables[id];
        let (name, span) = (&variable.name, equivalence.unwrap_or(variable.span));
        let end = offset + bytes(variable);
        if offset < 0 {
            let message = format!("{name} would begin before the start of its COMMON block");
            return self.error(span, message);
        }
        if end > i64::from(MOST_BYTES) {
            let message = format!("with {name}, the block is longer than {MOST_BYTES} bytes");
            return self.error(span, message);
        }
        variable.storage = Storage::Shared { block, offset: offset as u32 };
        let block = &mut self.unit.blocks[block];
        block.bytes = block.bytes.max(end as u32);
        Ok(())
    }
}
