//! Escape analysis for statics: finds every load and store of each.

use crate::open::tree::{Binary, BlockId, FunctionId, StaticId, Width};
use crate::ssa::alias::add_offset;
use crate::ssa::{Block, Body, Instruction, Module, Op, Region, Value};
use index_vec::IndexVec;

/// A load or a store of a static.
#[derive(Clone, Copy)]
pub struct Use {
    pub function: FunctionId,
    pub block: BlockId,
    pub value: Value,
    pub width: Width,
    pub region: Region,
    /// `None` if it is not a constant.
    pub offset: Option<i32>,
    pub is_store: bool,
}

/// Each static's uses, in the order of functions and blocks. `None` if its address is passed on.
pub type Survey = IndexVec<StaticId, Option<Vec<Use>>>;

/// An address in a static.
#[derive(Clone, Copy)]
struct Place {
    id: StaticId,
    offset: Option<i32>,
}

/// What one function does with statics.
#[derive(Default)]
pub struct Mentions {
    uses: Vec<(StaticId, Use)>,
    /// Those whose addresses it passes on.
    escapes: Vec<StaticId>,
}

pub fn survey(module: &Module, mentions: &IndexVec<FunctionId, Mentions>) -> Survey {
    let mut survey: Survey = module.world.statics.iter().map(|_| Some(Vec::new())).collect();
    for &id in mentions.iter().flat_map(|each| &each.escapes) {
        survey[id] = None;
    }
    for &(id, each) in mentions.iter().flat_map(|each| &each.uses) {
        if let Some(uses) = &mut survey[id] {
            // `points-to` may have changed these since.
            let (Op::Load(width, region) | Op::Store(width, region)) =
                module.bodies[each.function][each.value].op
            else {
                unreachable!("the function has not changed otherwise")
            };
            uses.push(Use { width, region, ..each });
        }
    }
    survey
}

impl Mentions {
    pub fn of(function: FunctionId, body: &Body) -> Self {
        let mut found = Self::default();
        let place_of = |instruction: &Instruction| match instruction.op {
            Op::Static(id) => Some(Place { id, offset: Some(0) }),
            _ => None,
        };
        let mut places: IndexVec<Value, Option<Place>> = body.values.iter().map(place_of).collect();
        for (block, Block { code, .. }) in body.blocks.iter_enumerated() {
            for &value in code {
                let (op, mut escaping) = body.shape(value);
                match (op, escaping.first().and_then(|&first| places[first])) {
                    (Op::Binary(Binary::Add(_)), Some(Place { id, offset })) => {
                        let offset = add_offset(body, offset, escaping[1]);
                        places[value] = Some(Place { id, offset });
                        escaping = &escaping[1..];
                    }
                    (
                        Op::Load(width, region) | Op::Store(width, region),
                        Some(Place { id, offset }),
                    ) => {
                        let is_store = matches!(op, Op::Store(..));
                        found.uses.push((
                            id,
                            Use { function, block, value, width, region, offset, is_store },
                        ));
                        escaping = &escaping[1..];
                    }
                    _ => {}
                }
                found.escapes.extend(escaping.iter().filter_map(|&used| Some(places[used]?.id)));
            }
            let last_uses = body.blocks[block].last_uses();
            found.escapes.extend(last_uses.filter_map(|used| Some(places[used]?.id)));
        }
        found
    }
}
