//! Makes a static of each member of a larger one that is only ever accessed at fixed offsets, as is
//! a COMMON block of scalars. No subscript can then run on from one member into the next.

use super::survey::Use;
use crate::open::tree::{Datum, Static, StaticId};
use crate::ssa::{Module, Op};

/// A table of more entries than this stays whole.
const MOST_MEMBERS: usize = 100;

/// Tells whether it could: two uses must be of the same member, or not overlap.
pub fn split(module: &mut Module, id: StaticId, uses: &[Use]) -> bool {
    let is_indexed = uses.iter().any(|each| each.offset.is_none());
    if is_indexed || uses.iter().all(|each| each.offset == uses[0].offset) {
        return false;
    }
    let mut sorted: Vec<&Use> = uses.iter().collect();
    sorted.sort_by_key(|each| each.offset);
    let groups: Vec<&[&Use]> = sorted.chunk_by(|one, next| one.offset == next.offset).collect();
    let Some(members) = members(&module.world.statics[id], &groups, module.world.target.word)
    else {
        return false;
    };
    for (member, uses) in members.into_iter().zip(groups) {
        let member = module.world.statics.push(member);
        let own_region = module.world.region_of(member);
        for each in uses {
            let body = &mut module.bodies[each.function];
            body[each.value].operands[0] = body.constant(Op::Static(member));
            if let Op::Load(_, region) | Op::Store(_, region) = &mut body[each.value].op {
                *region = own_region;
            }
        }
    }
    true
}

/// `groups` are the uses at each offset, in order.
fn members(whole: &Static, groups: &[&[&Use]], word: u32) -> Option<Vec<Static>> {
    if whole.holds_pointers || groups.len() > MOST_MEMBERS {
        return None;
    }
    let mut members = Vec::new();
    let mut end = 0;
    for uses in groups {
        let offset = u32::try_from(uses[0].offset?).ok()?;
        let size = uses[0].width.size(word);
        if offset < end
            || offset + size > whole.size
            || uses.iter().any(|each| each.width != uses[0].width)
        {
            return None;
        }
        end = offset + size;
        let contents = first_value(whole, offset, size, word)?;
        members.push(Static {
            size,
            alignment: size,
            contents,
            name: whole.name.clone(),
            ..*whole
        });
    }
    Some(members)
}

/// The contents of a part. `None` unless it is cleared, or is one of the words or reals given.
fn first_value(whole: &Static, offset: u32, size: u32, word: u32) -> Option<Vec<(u32, Datum)>> {
    let begun = whole.contents.partition_point(|&(start, _)| start < offset + size);
    let (start, datum) = match whole.contents[..begun].last() {
        Some((start, datum)) if start + datum.size(word) > offset => (*start, datum),
        _ => return Some(Vec::new()),
    };
    let single = match datum {
        Datum::Words(value, _) => Datum::Words(*value, 1),
        Datum::Reals(value, _) => Datum::Reals(value.clone(), 1),
        Datum::Bytes(_) => return None,
    };
    let is_whole = single.size(word) == size && offset.checked_sub(start)?.is_multiple_of(size);
    is_whole.then(|| vec![(0, single)])
}
