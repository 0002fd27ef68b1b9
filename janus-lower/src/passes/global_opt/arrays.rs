//! Makes statics of the arrays that the main program takes once, in a known size.
//!
//! A static has its room for the whole run, and the collector searches it for as long. So an array
//! becomes one only if nothing needs room, or collects, before it is taken or after it is released.

use crate::open::tree::{BlockId, Static};
use crate::ssa::effects::Effects;
use crate::ssa::{Body, Module, Op, Value};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

/// The words that may be static in all, with these arrays.
const MOST_WORDS: u64 = 1 << 20;

/// Tells whether it has made any.
pub fn make_static(
    module: &mut Module,
    effects: &Effects,
    runs_once: &IndexVec<BlockId, bool>,
) -> bool {
    let world = &mut module.world;
    if world.liberties.inspects_stack {
        return false;
    }
    let body = &mut module.bodies[world.main];
    let word = world.target.word;
    let mut taken: u64 = world.statics.iter().map(|each| u64::from(each.size)).sum();
    let mut room = MOST_WORDS * u64::from(word);
    if let Some(memory) = world.target.memory {
        room = room.min(u64::from(memory / 2));
    }
    let mut has_made_any = false;
    for grab in lasting_arrays(body, effects, runs_once) {
        let (Op::Grab { holds_pointers }, &[size]) = body.shape(grab) else { continue };
        let Some(size) = body.as_word(size).map(i32::cast_unsigned) else { continue };
        if taken + u64::from(size) > room {
            continue;
        }
        taken += u64::from(size);
        let name = match body[grab].variable {
            Some(variable) => world.names[variable.id()].clone(),
            None => "ARRAY".into(),
        };
        let array = world.statics.push(Static {
            name,
            size,
            alignment: 2 * word,
            contents: Vec::new(),
            holds_pointers,
            is_constant: false,
        });
        let address = body.constant(Op::Static(array));
        body.replace(grab, address);
        has_made_any = true;
    }
    if has_made_any {
        for block in &mut body.blocks {
            block.code.retain(|&mut value| body.values[value].op != Op::Alias);
        }
        body.resolve_all();
    }
    has_made_any
}

/// The `Grab`s that run once, and whose storage is held whenever anything else needs room.
fn lasting_arrays(
    body: &Body,
    effects: &Effects,
    runs_once: &IndexVec<BlockId, bool>,
) -> Vec<Value> {
    let mut walk = Walk::default();
    for (id, block) in body.blocks.iter_enumerated() {
        // Blocks that do not run just once may run in any order, up to the next one that does.
        if runs_once[id] {
            walk.end_stretch();
        }
        for &value in &block.code {
            match body.shape(value) {
                (Op::Mark, _) => walk.mark(value),
                (Op::Release, &[edge]) => walk.release(edge),
                (Op::Grab { .. }, _) => walk.grab(value, runs_once[id]),
                (Op::Call(callee), _) if effects.of(callee).takes_room => walk.borrow_room(),
                _ => {}
            }
            if runs_once[id] {
                walk.end_stretch();
            }
        }
    }
    walk.end_stretch();
    walk.arrays
}

/// What is known of the main program's arrays, up to a point in it.
#[derive(Default)]
struct Walk {
    /// Those that may still become statics, in the order in which they are taken.
    arrays: Vec<Value>,
    /// So many of the first are sure not to have been released.
    held: usize,
    /// For each `Mark`, how many arrays were taken before it.
    marks: FxHashMap<Value, usize>,
    has_grabbed: bool,
    /// Whether some room has been given back, which a later array would use again.
    has_spare_room: bool,
    /// Whether something in the present stretch of code needs room.
    needs_room: bool,
}

impl Walk {
    fn mark(&mut self, mark: Value) {
        self.marks.insert(mark, self.arrays.len());
    }

    fn release(&mut self, edge: Value) {
        let older = self.marks.get(&edge).copied().unwrap_or(0);
        self.held = self.held.min(older);
        self.has_spare_room |= self.has_grabbed;
    }

    fn grab(&mut self, grab: Value, runs_once: bool) {
        self.has_grabbed = true;
        self.needs_room = true;
        if !runs_once {
            self.has_spare_room = true;
        } else if !self.has_spare_room {
            self.arrays.push(grab);
            self.held = self.arrays.len();
        }
    }

    /// For a call that takes room, and may give it back.
    fn borrow_room(&mut self) {
        self.needs_room = true;
        self.has_spare_room = true;
    }

    fn end_stretch(&mut self) {
        if std::mem::take(&mut self.needs_room) {
            self.arrays.truncate(self.held);
        }
    }
}
