//! Gives a loop a copy of each variable in storage that it both loads and stores, and that nothing
//! else in it can change. The stores stay, so that callees and handlers see them. Needs `promote`
//! after.

use crate::ssa::alias::{Access, displaced};
use crate::ssa::effects::Effects;
use crate::ssa::emitter::Emitter;
use crate::ssa::loops::Nest;
use crate::ssa::{Body, ENTRY, Op, Region, Value, World};
use crate::tree::Width;
use rustc_hash::FxHashMap;

/// The loads, stores and calls in the largest loop that is considered.
const MOST_ACCESSES: usize = 200;

/// A variable, at an offset from a base that does not change.
#[derive(Clone, Copy, PartialEq)]
struct Cell {
    base: Value,
    offset: i32,
    width: Width,
    region: Region,
}

pub fn cache(body: &mut Body, world: &World, effects: &Effects) {
    let (nest, homes) = (Nest::new(body), body.homes());
    let mut accesses: Vec<Vec<Value>> = vec![Vec::new(); nest.loops.all.len()];
    let mut is_busy = vec![false; accesses.len()];
    for (index, each) in nest.loops.all.iter().enumerate() {
        let code = each.blocks.iter().flat_map(|&block| &body.blocks[block].code);
        accesses[index].extend(
            code.filter(|&&value| {
                body[value].op.writes() || matches!(body[value].op, Op::Load(..))
            }),
        );
        accesses[index].truncate(MOST_ACCESSES + 1);
        is_busy[index] |= nest.calls_each_turn(body, index);
        if let Some(parent) = each.parent {
            let own = accesses[index].clone();
            accesses[parent].extend(own);
            is_busy[parent] |= is_busy[index];
        }
    }
    let mut copies: FxHashMap<Value, Value> = FxHashMap::default();
    for (index, accesses) in accesses
        .iter()
        .enumerate()
        .rev()
        .filter(|each| each.1.len() <= MOST_ACCESSES && !is_busy[each.0])
    {
        let mut cells: Vec<Cell> = Vec::new();
        let stores: Vec<Value> = accesses
            .iter()
            .copied()
            .filter(|&value| matches!(body[value].op, Op::Store(..)))
            .collect();
        for store in stores {
            let is_safe = Access::of(body, store).is_some_and(|access| access.is_safe(body));
            let is_fit = |cell: &Cell| {
                is_safe
                    && homes.get(cell.base).is_some_and(|&home| !nest.loops.holds(index, home))
                    && !cells.contains(cell)
            };
            let Some(cell) =
                cell_of(body, store).filter(is_fit).filter(|_| !copies.contains_key(&store))
            else {
                continue;
            };
            let (own, others): (Vec<Value>, Vec<Value>) =
                accesses.iter().partition(|&&value| cell_of(body, value) == Some(cell));
            let is_changed = |&other: &Value| {
                Access::of(body, store).is_none_or(|access| {
                    access.is_changed_by(body, other, effects, world.target.word)
                })
            };
            cells.push(cell);
            let Some(&load) = own.iter().find(|&&value| matches!(body[value].op, Op::Load(..)))
            else {
                continue;
            };
            if !others.iter().any(is_changed) && cells.len() as u32 <= world.target.registers {
                let slot = add_copy(body, world, cell.width);
                refresh(&mut Emitter::new(body, world, nest.preheader(index)), slot, cell, load);
                copies.extend(own.into_iter().map(|value| (value, slot)));
            }
        }
    }
    if !copies.is_empty() {
        redirect(body, world, &copies);
    }
}

/// Does the same through a whole function for its statics, and loads them again after whatever may
/// change them. This pays where copies of a recursive function count in one variable.
pub fn cache_throughout(body: &mut Body, world: &World, effects: &Effects) {
    let accesses: Vec<(Value, Cell)> =
        body.code().filter_map(|value| Some((value, cell_of(body, value)?))).collect();
    let mut cells: Vec<Cell> = Vec::new();
    for &(store, cell) in accesses.iter().take(MOST_ACCESSES) {
        let is_own = |value: Value| accesses.contains(&(value, cell));
        let is_fit = matches!(
            (body[store].op, body[cell.base].op),
            (Op::Store(_, Region::Private(_)), Op::Static(_))
        );
        let loads: Vec<Value> = accesses
            .iter()
            .filter(|each| each.1 == cell && matches!(body[each.0].op, Op::Load(..)))
            .map(|each| each.0)
            .collect();
        let Some(access) =
            Access::of(body, store).filter(|_| is_fit && loads.len() > 2 && !cells.contains(&cell))
        else {
            continue;
        };
        cells.push(cell);
        let slot = add_copy(body, world, cell.width);
        for block in body.blocks.indices() {
            let (mut out, code) = Emitter::reopen(body, world, block);
            if block == ENTRY {
                refresh(&mut out, slot, cell, loads[0]);
            }
            for value in code {
                out.place(value);
                if access.is_changed_by(out.body, value, effects, world.target.word)
                    && !is_own(value)
                {
                    refresh(&mut out, slot, cell, loads[0]);
                }
            }
        }
        redirect(
            body,
            world,
            &accesses.iter().filter(|each| each.1 == cell).map(|each| (each.0, slot)).collect(),
        );
    }
}

fn cell_of(body: &Body, value: Value) -> Option<Cell> {
    let access = Access::of(body, value)?;
    let (base, offset) = displaced(body, access.address);
    Some(Cell { base, offset, width: access.width, region: access.region })
}

fn add_copy(body: &mut Body, world: &World, width: Width) -> Value {
    let size = width.size(world.target.word);
    body.add_slot("COPY".into(), size, size)
}

/// Loads a variable into its copy's slot.
fn refresh(out: &mut Emitter, slot: Value, cell: Cell, like: Value) {
    let Cell { base, offset, width, region } = cell;
    let address = out.offset(base, offset);
    let value = out.load(width, region, address);
    out.body[value].is_pointer = out.body[like].is_pointer;
    out.store(width, region, slot, value);
}

fn redirect(body: &mut Body, world: &World, copies: &FxHashMap<Value, Value>) {
    for block in body.blocks.indices() {
        let (mut out, code) = Emitter::reopen(body, world, block);
        for value in code {
            out.place(value);
            match (copies.get(&value), out.body.shape(value)) {
                (Some(&slot), (op, &[_, stored])) => _ = out.act(op, &[slot, stored]),
                (Some(&slot), _) => out.body[value].operands[0] = slot,
                (None, _) => {}
            }
        }
    }
}
