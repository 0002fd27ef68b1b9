//! Lets `Y WHERE` find the source line.
//!
//! One static holds a site. If the target traces its calls, only [`crate::tree::Program::fail`]
//! sets it. Otherwise it is also set before each call of code that has no lines of its own and
//! may ask, and by a small function between each guard and its handler.

use crate::ssa::calls::{CallGraph, Gathered};
use crate::ssa::emitter::Emitter;
use crate::ssa::{Body, Callee, ENTRY, Instruction, Module, Op, Value, World};
use crate::translate::reporter;
use crate::tree::{Binary, FunctionId, StaticId, Type, Unary};
use janus_ir::program::Site;
use janus_ir::{Condition, System};
use rustc_hash::FxHashMap;

const WHERE: Op = Op::Call(Callee::System(System::Where));

pub fn keep_sites(module: &mut Module, table: &[FunctionId]) {
    let cell = module.world.add_word("SITE");
    if !module.world.target.traces_sites {
        store_before_calls(module, table, cell);
        add_reporters(module, cell);
    }
    store_last_parameter(&mut module.bodies[module.world.fail], &module.world, cell);
    module.bodies.iter_mut().for_each(|body| answer(body, &module.world, cell));
}

/// `wanted` if it is not 0, and otherwise `fallback`.
fn unless_zero(out: &mut Emitter, wanted: Value, fallback: Value) -> Value {
    let is_zero = out.compare_with(Condition::Eq, wanted, 0);
    let mask = out.offset(is_zero, -1);
    let mask = out.unary(Unary::Complement, mask);
    let masked = out.binary(Binary::And, fallback, mask);
    out.binary(Binary::Or, wanted, masked)
}

fn store_last_parameter(body: &mut Body, world: &World, cell: StaticId) {
    let Some(&site) = body.blocks[ENTRY].parameters.last() else { return };
    let (mut out, code) = Emitter::reopen(body, world, ENTRY);
    let before = out.load_word(cell);
    let site = unless_zero(&mut out, site, before);
    out.store_word(cell, site);
    code.into_iter().for_each(|value| out.place(value));
}

fn answer(body: &mut Body, world: &World, cell: StaticId) {
    if body.code().all(|value| body[value].op != WHERE) {
        return;
    }
    for block in body.blocks.indices() {
        let (mut out, code) = Emitter::reopen(body, world, block);
        for value in code {
            if out.body[value].op != WHERE {
                out.place(value);
                continue;
            }
            out.site = out.body[value].site;
            let mut site = if out.site == Site::NONE {
                out.load_word(cell)
            } else {
                out.word(out.site.0 as i32)
            };
            if world.target.traces_sites && out.site == Site::NONE {
                let traced = out.act(WHERE, &[]);
                site = unless_zero(&mut out, site, traced);
            }
            out.body.replace(value, site);
        }
    }
    body.resolve_all();
}

fn store_before_calls(module: &mut Module, table: &[FunctionId], cell: StaticId) {
    let world = &module.world;
    let may_fail = |op: Op| {
        op == WHERE
            || op.may_fault(&world.target)
            || matches!(op, Op::Guard { .. } | Op::Grab { .. })
    };
    let asks_itself = |body: &Body| {
        !body.is_library && body.site == Site::NONE
            || body.code().any(|value| body[value].site == Site::NONE && may_fail(body[value].op))
    };
    let is_siteless = |call: &Instruction| call.site == Site::NONE;
    let asks =
        CallGraph::new(module, table, is_siteless)
            .gather(module, asks_itself, |one, other| one || other);
    let holds = |facts: &Gathered<bool>, op: Op| matches!(op, Op::Call(callee) if facts.get(callee) == Some(true));
    let sets = |call: &Instruction| !is_siteless(call) && holds(&asks, call.op);
    let sets_itself = |body: &Body| body.code().any(|value| sets(&body[value]));
    let changes =
        CallGraph::new(module, table, |_| true)
            .gather(module, sets_itself, |one, other| one || other);
    for (id, body) in module.bodies.iter_mut_enumerated() {
        let this = Op::Call(Callee::Function(id));
        let mut callers_site = None;
        for block in body.blocks.indices() {
            let (mut out, code) = Emitter::reopen(body, world, block);
            if block == ENTRY && holds(&asks, this) && holds(&changes, this) {
                callers_site = Some(out.load_word(cell));
            }
            let mut stored = Site::NONE;
            for value in code {
                let (is_setter, op) = (sets(&out.body[value]), out.body[value].op);
                out.site = out.body[value].site;
                if is_setter && std::mem::replace(&mut stored, out.site) != out.site {
                    let site = out.word(out.site.0 as i32);
                    out.store_word(cell, site);
                }
                out.place(value);
                if holds(&changes, op) || is_setter && callers_site.is_some() {
                    stored = Site::NONE;
                    callers_site.into_iter().for_each(|site| out.store_word(cell, site));
                }
            }
        }
    }
}

fn add_reporters(module: &mut Module, cell: StaticId) {
    let mut reporters = FxHashMap::from_iter([(module.world.fault, module.world.fail)]);
    for id in module.live() {
        for value in module.bodies[id].code().collect::<Vec<_>>() {
            let guard = &module.bodies[id][value];
            let (Op::Guard { fails_if, handler }, Site(site @ 1..)) = (guard.op, guard.site) else {
                continue;
            };
            let handler = *reporters.entry(handler).or_insert_with(|| {
                let caller = &module.bodies[id];
                let types: Vec<Type> = caller[value].operands[1..]
                    .iter()
                    .map(|&argument| caller[argument].of)
                    .collect();
                let mut body = reporter(
                    &module.world,
                    &format!("AT_{}", module.bodies[handler].name),
                    handler,
                    &types,
                );
                let call = body.blocks[ENTRY].code[0];
                body[call].of = module.world.headings[handler].result;
                store_last_parameter(&mut body, &module.world, cell);
                module.add_function(body, false)
            });
            let body = &mut module.bodies[id];
            let site = body.word(site as i32);
            body[value].op = Op::Guard { fails_if, handler };
            body[value].operands.push(site);
        }
    }
}
