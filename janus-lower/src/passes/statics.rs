//! What can be learnt of a static by seeing all its uses.
//!
//! One whose address is never passed on has a region of its own. If it is never stored it is a
//! constant, and if never loaded its stores go. One that the main program sets once and for all is
//! a constant to the others, and one that only the main program uses becomes a slot of it.

use crate::ssa::effects::{Effects, Regions};
use crate::ssa::emitter::Emitter;
use crate::ssa::{Body, Callee, ENTRY, Module, Op, Region, Value};
use crate::tree::{Binary, BlockId, FunctionId, Static, StaticId, Width};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

/// The words that the main program's arrays may take as statics, in all.
const MOST_ARRAYS: u32 = 1 << 20;
/// The words in the largest static that becomes a slot.
const LARGEST_SLOT: u32 = 16;

struct Access {
    function: FunctionId,
    value: Value,
    width: Width,
    offset: Option<i32>,
    is_store: bool,
}

/// `None` for a static whose address is passed on.
type Survey = IndexVec<StaticId, Option<Vec<Access>>>;

/// Tells `changed` of each function that may now be simplified. Needs the order of `tidy`.
pub fn simplify_statics(
    module: &mut Module,
    effects: &Effects,
    changed: &mut IndexVec<FunctionId, bool>,
) {
    let main = module.world.main;
    let spine = spine(&module.bodies[main]);
    changed[main] |= fix_arrays(module, &spine);
    let survey = survey(module);
    let settled = find_settled(module, effects, &survey, &spine);
    let (mut doomed, mut first_values) = (Vec::new(), Vec::new());
    for (id, accesses) in survey.iter_enumerated() {
        let Some(accesses) = accesses.as_ref().filter(|accesses| !accesses.is_empty()) else {
            continue;
        };
        let (found, stores) = (
            &mut module.world.statics[id],
            accesses.iter().filter(|access| access.is_store).count(),
        );
        let is_simple = accesses.iter().all(|access| {
            access.function == main && access.offset.is_some() && access.width == accesses[0].width
        });
        let is_news = if stores == 0 {
            found.holds_pointers = false;
            !std::mem::replace(&mut found.is_constant, true)
        } else if stores == accesses.len() {
            doomed.extend(accesses);
            true
        } else if let Some(&constant) = settled.get(&id) {
            for load in accesses.iter().filter(|access| access.function != main) {
                let real = module.bodies[main].as_real(constant).cloned();
                let (op, body) =
                    (module.bodies[main][constant].op, &mut module.bodies[load.function]);
                let constant =
                    if let Some(real) = real { body.real(&real) } else { body.constant(op) };
                body.replace(load.value, constant);
                doomed.push(load);
            }
            true
        } else if is_simple && found.size <= LARGEST_SLOT * module.world.target.word {
            make_slot(module, id, accesses, &mut first_values)
        } else {
            make_private(module, id, accesses)
        };
        accesses.iter().for_each(|access| changed[access.function] |= is_news);
    }
    remove(module, &doomed);
    let (mut out, code) = Emitter::reopen(&mut module.bodies[main], &module.world, ENTRY);
    for (slot, offset, op, value) in first_values {
        let address = out.offset(slot, offset);
        out.act(op, &[address, value]);
    }
    code.into_iter().for_each(|value| out.place(value));
    module.bodies[main].resolve_all();
}

fn remove(module: &mut Module, doomed: &[&Access]) {
    let mut touched: Vec<FunctionId> = doomed.iter().map(|access| access.function).collect();
    touched.sort_unstable();
    touched.dedup();
    doomed.iter().for_each(|access| module.bodies[access.function][access.value].op = Op::Alias);
    for body in touched.into_iter().map(FunctionId::index) {
        let body = &mut module.bodies[body];
        let values = &body.values;
        body.blocks
            .iter_mut()
            .for_each(|block| block.code.retain(|&mut value| values[value].op != Op::Alias));
        body.resolve_all();
    }
}

/// Whether each block runs just once, before all that follow it.
fn spine(body: &Body) -> IndexVec<BlockId, bool> {
    let mut crossings = vec![0; body.blocks.len() + 1];
    for (id, block) in body.blocks.iter().enumerate() {
        for target in block.edges.iter().map(|edge| edge.target.index()) {
            let (first, end) = if target > id { (id + 1, target) } else { (target, id + 1) };
            crossings[first] += 1;
            crossings[end] -= 1;
        }
    }
    let mut open = 0;
    let is_clear = |change: i32| {
        open += change;
        open == 0
    };
    crossings.into_iter().map(is_clear).collect()
}

/// Makes statics of the arrays that the main program takes once, in a known size.
fn fix_arrays(module: &mut Module, spine: &IndexVec<BlockId, bool>) -> bool {
    let (body, world) = (&mut module.bodies[module.world.main], &mut module.world);
    let (word, before) = (world.target.word, world.statics.len());
    let mut taken: u64 = world.statics.iter().map(|each| u64::from(each.size)).sum();
    for id in body.blocks.indices().filter(|&id| spine[id] && !world.inspects_stack) {
        let mut code = std::mem::take(&mut body.blocks[id].code);
        code.retain(|&mut value| {
            let (Op::Grab { holds_pointers }, &[size]) = body.shape(value) else { return true };
            let Some(size) = body
                .as_word(size)
                .map(|size| size as u32)
                .filter(|&size| taken + u64::from(size) <= u64::from(MOST_ARRAYS * word))
            else {
                return true;
            };
            let name = body[value]
                .variable
                .map_or("ARRAY".into(), |variable| world.names[variable].clone());
            let array = world.statics.push(Static {
                name,
                size,
                alignment: 2 * word,
                contents: Vec::new(),
                holds_pointers,
                is_constant: false,
            });
            let address = body.constant(Op::Static(array));
            body.replace(value, address);
            taken += u64::from(size);
            false
        });
        body.blocks[id].code = code;
    }
    body.resolve_all();
    world.statics.len() > before
}

fn survey(module: &Module) -> Survey {
    let mut survey: Survey = module.world.statics.iter().map(|_| Some(Vec::new())).collect();
    for function in module.live() {
        let body = &module.bodies[function];
        let mut places: IndexVec<Value, Option<(StaticId, Option<i32>)>> = body
            .values
            .iter()
            .map(|each| if let Op::Static(id) = each.op { Some((id, Some(0))) } else { None })
            .collect();
        for block in &body.blocks {
            for &value in &block.code {
                let (op, mut escaping) = body.shape(value);
                match (op, escaping.first().and_then(|&first| places[first])) {
                    (Op::Binary(Binary::Add(_)), Some((id, offset))) => {
                        places[value] = Some((
                            id,
                            offset
                                .zip(body.as_word(escaping[1]))
                                .map(|(sum, more)| sum.wrapping_add(more)),
                        ));
                        escaping = &escaping[1..];
                    }
                    (Op::Load(width, _) | Op::Store(width, _), Some((id, offset))) => {
                        escaping = &escaping[1..];
                        survey[id].iter_mut().for_each(|accesses| {
                            accesses.push(Access {
                                function,
                                value,
                                width,
                                offset,
                                is_store: !escaping.is_empty(),
                            })
                        });
                    }
                    _ => {}
                }
                escaping
                    .iter()
                    .filter_map(|&used| places[used])
                    .for_each(|(id, _)| survey[id] = None);
            }
            block.last_uses().filter_map(|used| places[used]).for_each(|(id, _)| survey[id] = None);
        }
    }
    survey
}

/// The statics that have their last value, a constant, before any other function can load them.
fn find_settled(
    module: &Module,
    effects: &Effects,
    survey: &Survey,
    spine: &IndexVec<BlockId, bool>,
) -> FxHashMap<StaticId, Value> {
    let (main, body) = (module.world.main, &module.bodies[module.world.main]);
    let mut last_stores: FxHashMap<Value, StaticId> = FxHashMap::default();
    for (id, accesses) in
        survey.iter_enumerated().filter_map(|(id, accesses)| Some((id, accesses.as_ref()?)))
    {
        let is_fit = |access: &Access| {
            access.offset == Some(0)
                && access.width == accesses[0].width
                && (access.function == main || !access.is_store)
        };
        if accesses.iter().all(is_fit) && accesses.iter().any(|access| access.function != main) {
            last_stores.extend(
                accesses.iter().rfind(|access| access.is_store).map(|store| (store.value, id)),
            );
        }
    }
    // A guard anywhere may call a function that does not return.
    let ending =
        module.live().into_iter().filter(|&id| id != main && !module.world.headings[id].returns);
    let mut read = ending
        .fold(Regions::default(), |read, id| read.union(effects.of(Callee::Function(id)).reads));
    let mut settled = FxHashMap::default();
    for (id, block) in body.blocks.iter_enumerated() {
        for &value in &block.code {
            match body.shape(value) {
                (Op::Call(callee), _) => read = read.union(effects.of(callee).reads),
                (Op::Store(width, region @ Region::Private(_)), &[_, stored])
                    if spine[id] && !read.holds(region, width) =>
                {
                    let is_portable =
                        body[stored].op.is_constant() && !matches!(body[stored].op, Op::Slot(_));
                    settled.extend(
                        last_stores.get(&value).filter(|_| is_portable).map(|&id| (id, stored)),
                    );
                }
                _ => {}
            }
        }
    }
    settled
}

fn make_slot(
    module: &mut Module,
    id: StaticId,
    accesses: &[Access],
    first_values: &mut Vec<(Value, i32, Op, Value)>,
) -> bool {
    let mut out = Emitter::new(&mut module.bodies[module.world.main], &module.world, ENTRY);
    let mut offsets: Vec<i32> = accesses.iter().filter_map(|access| access.offset).collect();
    offsets.sort_unstable();
    offsets.dedup();
    let (Op::Load(width, region) | Op::Store(width, region)) = out.body[accesses[0].value].op
    else {
        return false;
    };
    let Some(values) = offsets
        .iter()
        .map(|&offset| out.first_value(id, offset, width))
        .collect::<Option<Vec<Value>>>()
    else {
        return false;
    };
    let found = &module.world.statics[id];
    let (old, slot) = (
        out.body.constant(Op::Static(id)),
        out.body.add_slot(found.name.clone(), found.size, found.alignment),
    );
    out.body.replace(old, slot);
    first_values.extend(
        offsets
            .into_iter()
            .zip(values)
            .map(|(offset, value)| (slot, offset, Op::Store(width, region), value)),
    );
    true
}

/// Gives a static a region of its own, unless it has one.
fn make_private(module: &mut Module, id: StaticId, accesses: &[Access]) -> bool {
    let mut is_news = false;
    for access in accesses {
        if let Op::Load(_, region @ Region::Shared) | Op::Store(_, region @ Region::Shared) =
            &mut module.bodies[access.function][access.value].op
        {
            (*region, is_news) = (module.world.region_of(id), true);
        }
    }
    is_news
}
