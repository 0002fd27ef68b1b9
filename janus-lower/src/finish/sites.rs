//! Lets `Y WHERE` find the source line.
//!
//! The library has no lines of its own: its faults are reported at the line of the user's call. One
//! static, the *cell*, holds that site. If the target can trace its calls, only
//! [`crate::open::tree::Program::fail`] sets the cell. Otherwise it is also set before each call of code
//! that may ask for it, and by a small function, a *reporter*, between each guard and its handler.
//!
//! ```text
//! call %SQRT(v1)  ; line 7                   store.word @SITE, 7
//!                                      =>    call %SQRT(v1)
//! guard if v2 call %TRAP(v3)  ; line 8       guard if v2 call %AT_TRAP(v3, 8)
//! ```

use crate::jobs;
use crate::open::tree::{Binary, FunctionId, StaticId, Type, Unary};
use crate::ssa::calls::{CallGraph, Gathered};
use crate::ssa::emitter::Emitter;
use crate::ssa::{Body, Callee, ENTRY, Instruction, Module, Op, Value, World};
use crate::translate::reporter;
use janus_ir::program::Site;
use janus_ir::{Condition, System};
use rustc_hash::FxHashMap;

const WHERE: Op = Op::Call(Callee::System(System::Where));

pub fn keep_sites(module: &mut Module, table: &[FunctionId]) {
    let cell = module.world.add_word("SITE");
    if !module.world.target.traces_sites {
        let users = CellUsers::new(module, table);
        for (id, body) in module.bodies.iter_mut_enumerated() {
            users.store_before_calls(body, &module.world, id, cell);
        }
        add_reporters(module, cell);
    }
    store_last_parameter(&mut module.bodies[module.world.fail], &module.world, cell);
    let live = module.live();
    let asks = jobs::read_each(module, &live, |id| {
        let body = &module.bodies[id];
        body.code().any(|value| body[value].op == WHERE)
    });
    for (id, asks) in live.into_iter().zip(asks) {
        if asks {
            replace_where(&mut module.bodies[id], &module.world, cell);
        }
    }
}

fn has_site(instruction: &Instruction) -> bool {
    instruction.site.line != Site::NONE
}

/// `wanted` if it is not 0, and otherwise `fallback`, without a branch.
fn unless_zero(out: &mut Emitter, wanted: Value, fallback: Value) -> Value {
    let is_zero = out.compare_with(Condition::Eq, wanted, 0);
    let ones_unless_zero = out.offset(is_zero, -1);
    let ones_if_zero = out.unary(Unary::Complement, ones_unless_zero);
    let fallback_if_zero = out.binary(Binary::And, fallback, ones_if_zero);
    out.binary(Binary::Or, wanted, fallback_if_zero)
}

/// Makes a function begin by putting its last parameter in the cell, unless that is 0.
fn store_last_parameter(body: &mut Body, world: &World, cell: StaticId) {
    let Some(&site) = body.parameters().last() else { return };
    let (mut out, code) = Emitter::reopen(body, world, ENTRY);
    let callers_site = out.load_word(cell);
    let site = unless_zero(&mut out, site, callers_site);
    out.store_word(cell, site);
    for value in code {
        out.place(value);
    }
}

fn replace_where(body: &mut Body, world: &World, cell: StaticId) {
    for block in body.blocks.indices() {
        let (mut out, code) = Emitter::reopen(body, world, block);
        for value in code {
            if out.body[value].op == WHERE {
                out.site = out.body[value].site;
                let site = current_site(&mut out, cell);
                out.body.replace(value, site);
            } else {
                out.place(value);
            }
        }
    }
    body.resolve_all();
}

fn current_site(out: &mut Emitter, cell: StaticId) -> Value {
    if out.site.line != Site::NONE {
        return out.word(out.site.line.0 as i32);
    }
    let stored = out.load_word(cell);
    if !out.world.target.traces_sites {
        return stored;
    }
    let traced = out.act(WHERE, &[]);
    unless_zero(out, stored, traced)
}

/// Which calls depend on the cell, and which disturb it.
struct CellUsers {
    /// Whether a call may ask for the site of its caller.
    readers: Gathered<bool>,
    /// Whether a call may set the cell, for a call of its own.
    writers: Gathered<bool>,
}

fn is_call_among(callees: &Gathered<bool>, op: Op) -> bool {
    matches!(op, Op::Call(callee) if callees.get(callee) == Some(true))
}

/// Whether the cell must be set before this instruction.
fn must_set_cell(readers: &Gathered<bool>, instruction: &Instruction) -> bool {
    has_site(instruction) && is_call_among(readers, instruction.op)
}

impl CellUsers {
    fn new(module: &Module, table: &[FunctionId]) -> Self {
        let either = |one: bool, other: bool| one || other;
        // A call that has a site sets the cell, and so hides its callee's need from its caller.
        let calls_without_sites = CallGraph::new(module, table, |call| !has_site(call));
        let readers =
            calls_without_sites.gather(module, |body| reads_cell(body, &module.world), either);
        let writes_cell =
            |body: &Body| body.code().any(|value| must_set_cell(&readers, &body[value]));
        let writers = CallGraph::new(module, table, |_| true).gather(module, writes_cell, either);
        Self { readers, writers }
    }

    fn store_before_calls(&self, body: &mut Body, world: &World, id: FunctionId, cell: StaticId) {
        // A function that has code both with and without lines puts its caller's site back.
        let own_call = Op::Call(Callee::Function(id));
        let must_restore =
            is_call_among(&self.readers, own_call) && is_call_among(&self.writers, own_call);
        let mut callers_site = None;
        for block in body.blocks.indices() {
            let (mut out, code) = Emitter::reopen(body, world, block);
            if block == ENTRY && must_restore {
                callers_site = Some(out.load_word(cell));
            }
            // What the cell is known to hold.
            let mut stored = Site::NONE;
            for value in code {
                out.site = out.body[value].site;
                let sets_cell = must_set_cell(&self.readers, &out.body[value]);
                if sets_cell && stored != out.site.line {
                    stored = out.site.line;
                    let site = out.word(stored.0 as i32);
                    out.store_word(cell, site);
                }
                out.place(value);
                let callee_sets_cell = is_call_among(&self.writers, out.body[value].op);
                if callee_sets_cell {
                    stored = Site::NONE;
                }
                if (sets_cell || callee_sets_cell)
                    && let Some(site) = callers_site
                {
                    stored = Site::NONE;
                    out.store_word(cell, site);
                }
            }
        }
    }
}

/// Whether a function's own code may ask for its caller's site.
fn reads_cell(body: &Body, world: &World) -> bool {
    let may_ask = |op: Op| {
        op == WHERE
            || op.may_fault(&world.target)
            || matches!(op, Op::Guard { .. } | Op::Grab { .. })
    };
    let may_exhaust_stack_without_line = !body.is_library && body.site == Site::NONE;
    may_exhaust_stack_without_line
        || body.code().any(|value| !has_site(&body[value]) && may_ask(body[value].op))
}

/// Lets each guard that has a site pass it to a reporter, so that it is stored only on failure.
fn add_reporters(module: &mut Module, cell: StaticId) {
    // By handler.
    let mut reporters = FxHashMap::from_iter([(module.world.fault, module.world.fail)]);
    let live = module.live();
    let guards = jobs::read_each(module, &live, |id| {
        let body = &module.bodies[id];
        Vec::from_iter(body.code().filter(|&value| matches!(body[value].op, Op::Guard { .. })))
    });
    for (id, guards) in live.into_iter().zip(guards) {
        for value in guards {
            let Instruction { op, site, .. } = module.bodies[id][value];
            if let Op::Guard { fails_if, handler } = op
                && site.line != Site::NONE
            {
                let reporter = *reporters
                    .entry(handler)
                    .or_insert_with(|| add_reporter(module, handler, cell));
                let body = &mut module.bodies[id];
                let site = body.word(site.line.0 as i32);
                body[value].op = Op::Guard { fails_if, handler: reporter };
                body[value].operands.reserve_exact(1);
                body[value].operands.push(site);
            }
        }
    }
}

fn add_reporter(module: &mut Module, handler: FunctionId, cell: StaticId) -> FunctionId {
    let handlers_body = &module.bodies[handler];
    let name = format!("AT_{}", handlers_body.name);
    let types: Vec<Type> = handlers_body.parameter_types().collect();
    let mut body = reporter(&module.world, &name, handler, &types);
    store_last_parameter(&mut body, &module.world, cell);
    module.add_function(body, false)
}
