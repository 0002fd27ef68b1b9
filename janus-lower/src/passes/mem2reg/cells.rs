//! Finds the parts of slots that are loaded and stored, and whether each can leave its slot.

use crate::open::tree::{Binary, SlotId, Width};
use crate::ssa::flow::{Blocks, Flow};
use crate::ssa::loops::Loops;
use crate::ssa::{Body, Op, Value, World};
use index_vec::IndexVec;
use janus_ir::program::VariableId;
use rustc_hash::FxHashMap;

/// An access in a loop counts so many times more than one outside it, up to a depth.
const TURNS: u64 = 8;
const DEEPEST: u32 = 6;

index_vec::define_index_type! {
    pub struct CellId = u32;
}

/// An address at a fixed offset in a slot.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Place {
    slot: SlotId,
    offset: i32,
}

/// A part of a slot that is loaded or stored as one value.
pub struct Cell {
    place: Place,
    pub width: Width,
    pub variable: Option<VariableId>,
    pub stored_in: Blocks,
    /// Whether some block loads it before storing it.
    pub crosses_blocks: bool,
    /// Whether only the accesses of this cell can touch it.
    pub is_separable: bool,
    /// The places, in the flow's order, of the first and last blocks that access it.
    first_block: usize,
    last_block: usize,
    /// An estimate of how often it is accessed.
    weight: u64,
}

impl Cell {
    /// Roughly, the blocks in which it is live.
    pub fn life(&self) -> usize {
        self.last_block - self.first_block + 1
    }

    /// Its accesses for each block of its life, in fixed point.
    pub fn density(&self) -> u64 {
        (self.weight << 20) / self.life() as u64
    }
}

pub struct Cells {
    pub all: IndexVec<CellId, Cell>,
    pub accessed_by: IndexVec<Value, Option<CellId>>,
}

impl Cells {
    pub fn find(body: &Body, world: &World, flow: &Flow) -> Self {
        let loops = Loops::new(body, flow);
        let mut cells = Self { all: IndexVec::new(), accessed_by: body.table(None) };
        let mut ids: FxHashMap<(Place, Width), CellId> = FxHashMap::default();
        let mut places = body.table(None);
        for (value, instruction) in body.values.iter_enumerated() {
            if let Op::Slot(slot) = instruction.op {
                places[value] = Some(Place { slot, offset: 0 });
            }
        }
        // A slot stays whole if its address is used for anything but to load or store.
        let mut stays_whole: IndexVec<SlotId, bool> = body
            .slots
            .iter()
            .map(|slot| world.liberties.hides_pointers && slot.pointers.may_hold_any())
            .collect();
        for (position, &block) in flow.order.iter().enumerate() {
            for &value in &body.blocks[block].code {
                let (op, mut escaping) = body.shape(value);
                match (op, escaping.first().and_then(|&first| places[first])) {
                    (Op::Binary(Binary::Add(_)), Some(Place { slot, offset }))
                        if let Some(more) = body.as_word(escaping[1]) =>
                    {
                        places[value] = Some(Place { slot, offset: offset.wrapping_add(more) });
                        escaping = &[];
                    }
                    (Op::Load(width, region) | Op::Store(width, region), Some(place)) => {
                        let id = *ids.entry((place, width)).or_insert_with(|| {
                            cells.add(place, width, world.variable_of(region), position)
                        });
                        cells.accessed_by[value] = Some(id);
                        let cell = &mut cells.all[id];
                        if cell.stored_in.last() != Some(&block) {
                            match op {
                                Op::Store(..) => cell.stored_in.push(block),
                                _ => cell.crosses_blocks = true,
                            }
                        }
                        cell.last_block = position;
                        cell.weight += TURNS.pow(loops.depth(block).min(DEEPEST));
                        escaping = &escaping[1..];
                    }
                    _ => {}
                }
                for place in escaping.iter().filter_map(|&used| places[used]) {
                    stays_whole[place.slot] = true;
                }
            }
            for place in body.blocks[block].last_uses().filter_map(|used| places[used]) {
                stays_whole[place.slot] = true;
            }
        }
        cells.keep_overlays_whole(world.target.word, &mut stays_whole);
        for cell in &mut cells.all {
            cell.is_separable = !stays_whole[cell.place.slot];
        }
        cells
    }

    fn add(
        &mut self,
        place: Place,
        width: Width,
        variable: Option<VariableId>,
        position: usize,
    ) -> CellId {
        self.all.push(Cell {
            place,
            width,
            variable,
            stored_in: Blocks::new(),
            crosses_blocks: false,
            is_separable: false,
            first_block: position,
            last_block: position,
            weight: 0,
        })
    }

    /// If any two cells of a slot overlap, two that are neighbours by offset do.
    fn keep_overlays_whole(&self, word: u32, stays_whole: &mut IndexVec<SlotId, bool>) {
        let mut sorted: Vec<&Cell> = self.all.iter().collect();
        sorted.sort_by_key(|cell| cell.place);
        for [lower, upper] in sorted.array_windows() {
            let distance = lower.place.offset.abs_diff(upper.place.offset);
            if lower.place.slot == upper.place.slot && distance < lower.width.size(word) {
                stays_whole[lower.place.slot] = true;
            }
        }
    }
}
