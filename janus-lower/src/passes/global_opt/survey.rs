//! Escape analysis for statics: finds every load and store of each.

use crate::open::tree::{Binary, BlockId, FunctionId, StaticId, Width};
use crate::ssa::alias::add_offset;
use crate::ssa::{Body, Module, Op, Region, Value};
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

pub fn survey(module: &Module) -> Survey {
    let mut survey: Survey = module.world.statics.iter().map(|_| Some(Vec::new())).collect();
    for function in module.live() {
        survey_function(&module.bodies[function], function, &mut survey);
    }
    survey
}

fn survey_function(body: &Body, function: FunctionId, survey: &mut Survey) {
    let mut places = body.table(None);
    for (value, instruction) in body.values.iter_enumerated() {
        if let Op::Static(id) = instruction.op {
            places[value] = Some(Place { id, offset: Some(0) });
        }
    }
    for (block_id, block) in body.blocks.iter_enumerated() {
        for &value in &block.code {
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
                    if let Some(uses) = &mut survey[id] {
                        let is_store = matches!(op, Op::Store(..));
                        uses.push(Use {
                            function,
                            block: block_id,
                            value,
                            width,
                            region,
                            offset,
                            is_store,
                        });
                    }
                    escaping = &escaping[1..];
                }
                _ => {}
            }
            for place in escaping.iter().filter_map(|&used| places[used]) {
                survey[place.id] = None;
            }
        }
        for place in block.last_uses().filter_map(|used| places[used]) {
            survey[place.id] = None;
        }
    }
}
