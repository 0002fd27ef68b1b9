//! `inline`: puts copies of functions in the place of calls.
//!
//! It takes tiny functions anywhere; small ones, and in a loop larger ones; those that are called
//! only once; and those that are passed a known procedure, whose call then becomes a direct one.
//! The last is how name parameters dissolve. The library's input and output stay out of the user's
//! code.
//!
//! Needs every block reachable, and each callee's turn before its callers'. Keeps the lines of
//! faults: code without a line gets the call's. Each copy has slots of its own, and gives back
//! the stack that it takes. May leave blocks unreachable, so the simplifying passes follow.
//!
//! ```text
//!   v1 = call %double(v0)           jump b1(v0)
//!   return v1                     b1(v2):
//!                           =>      v3 = add.check v2, v2
//!                                   jump b2(v3)
//!                                 b2(v4):
//!                                   return v4
//! ```

use crate::open::tree::{BlockId, FunctionId};
use crate::ssa::calls::groups;
use crate::ssa::copier::import;
use crate::ssa::emitter::Emitter;
use crate::ssa::flow::Flow;
use crate::ssa::loops::Loops;
use crate::ssa::{Body, Callee, Edge, Exit, Module, Op, Value, World};
use index_vec::IndexVec;
use janus_ir::System;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;

// The sizes of callees, in instructions.
const TINY: usize = 5;
const SMALL: usize = 32;
const WORTH_A_LOOP: usize = 90;
const WORTH_A_KNOWN_PROCEDURE: usize = 250;
const WORTH_ITS_ONLY_CALL: usize = 600;
/// A caller of this size takes in only tiny functions. In its loops the limit is twice this.
const FULL: usize = 1500;

/// The words of slots that a callee may have, and that a caller other than the main program may
/// come to have. The slots of callees that were never active together all join the caller's frame,
/// at every level of a recursion.
const LARGEST_CALLEE_FRAME: u32 = 24;
const LARGEST_CALLER_FRAME: u32 = 128;

/// Whether a call is conditional is judged by so many of its caller's returns.
const MOST_RETURNS: usize = 8;

/// What is known of a function as a callee.
#[derive(Clone, Copy, Default)]
struct Summary {
    call_count: u32,
    /// In instructions.
    size: usize,
    /// In address units.
    frame: u32,
    /// Whether it can call itself, not counting calls through PROCs.
    is_recursive: bool,
    /// Whether it may read or write a stream or a file, on a path that is not cold.
    transfers: bool,
    /// Whether it is a step of the library's input or output, and not a function that may only
    /// report an error. A copy of such a step saves nothing beside the work that follows.
    is_transfer_step: bool,
    /// Its own calls that are not cold, and that return.
    warm_calls: usize,
}

/// The function in hand, with the size and frame that the calls chosen so far will give it.
struct Caller<'a> {
    id: FunctionId,
    body: &'a Body,
    size: usize,
    frame: u32,
}

struct CallSite {
    call: Value,
    callee: FunctionId,
    is_cold: bool,
    is_in_loop: bool,
    /// Whether the caller can return without making the call.
    is_conditional: bool,
}

/// What can be told of a function without looking at any other.
#[derive(Default)]
pub struct Calls {
    size: usize,
    frame: u32,
    sites: Vec<CallSite>,
    /// Whether its own code reads or writes a stream or a file.
    transfers: bool,
    /// Whether its warm code has a part in the library's state.
    uses_library_state: bool,
}

impl Calls {
    pub fn of(body: &Body, world: &World, is_main: bool) -> Self {
        let calls_by_name = |value| matches!(body[value].op, Op::Call(Callee::Function(_)));
        let sites =
            if body.code().any(calls_by_name) { call_sites(body, is_main) } else { Vec::new() };
        let is_transfer = |value: Value| {
            matches!(
                body[value].op,
                Op::Call(Callee::System(System::Read | System::Write) | Callee::File(_))
            )
        };
        let is_state =
            |used: Value| matches!(body[used].op, Op::Static(id) if !world.statics[id].is_constant);
        let mut warm = body.blocks.iter().filter(|block| !block.is_cold);
        Self {
            size: body.size(),
            frame: frame_size(body),
            sites,
            transfers: body.code().any(is_transfer),
            uses_library_state: body.is_library
                && warm.any(|block| body.uses_in(block).any(is_state)),
        }
    }
}

/// For one round over the program.
pub struct Inliner {
    summaries: IndexVec<FunctionId, Summary>,
    /// The functions that make calls, callees first. None takes in a copy of another of its own level.
    pub levels: Vec<Vec<FunctionId>>,
}

impl Inliner {
    pub fn new(world: &World, calls: &IndexVec<FunctionId, Calls>) -> Self {
        let mut summaries: IndexVec<FunctionId, Summary> = IndexVec::new();
        let mut successors: Vec<Vec<usize>> = Vec::new();
        for Calls { size, frame, sites, .. } in calls {
            let returning = sites.iter().filter(|site| world.declarations[site.callee].returns);
            let warm_calls = returning.clone().filter(|site| !site.is_cold).count();
            summaries.push(Summary {
                size: *size,
                frame: *frame,
                warm_calls,
                ..Summary::default()
            });
            successors.push(returning.map(|site| site.callee.index()).collect());
        }
        for &callee in successors.iter().flatten() {
            summaries[callee].call_count += 1;
        }
        let mut levels: Vec<Vec<FunctionId>> = Vec::new();
        // One more than the level of each function that has been given one.
        let mut heights = vec![0; successors.len()];
        for group in groups(&successors) {
            let callees = group.iter().flat_map(|&node| &successors[node]);
            let level = callees.map(|&callee| heights[callee]).max().unwrap_or(0);
            if level == levels.len() {
                levels.push(Vec::new());
            }
            for &node in &group {
                heights[node] = level + 1;
                note_transfers(world, &mut summaries, FunctionId::new(node), &calls[node]);
                summaries[node].is_recursive = group.len() > 1 || successors[node].contains(&node);
                if !successors[node].is_empty() {
                    levels[level].push(FunctionId::new(node));
                }
            }
        }
        Self { summaries, levels }
    }

    /// Is told of each function that has taken in copies, once it has been simplified.
    pub fn measure(&mut self, id: FunctionId, body: &Body) {
        self.summaries[id].size = body.size();
        self.summaries[id].frame = frame_size(body);
    }

    /// The calls to inline. The functions of lower levels must have had their turn.
    pub fn choose(&mut self, module: &Module, id: FunctionId, calls: &Calls) -> FxHashSet<Value> {
        let mut caller =
            Caller { id, body: &module.bodies[id], size: calls.size, frame: calls.frame };
        let mut chosen = FxHashSet::default();
        for site in &calls.sites {
            let summary = self.summaries[site.callee];
            if !self.is_allowed(module, &caller, site.callee)
                || !self.is_worthwhile(module, &caller, site)
            {
                continue;
            }
            chosen.insert(site.call);
            caller.size += summary.size;
            caller.frame = caller.frame.saturating_add(summary.frame);
            // The callee stays for its other callers, so what it calls is called once more.
            if summary.call_count > 1 {
                for each in returning_callees(&module.bodies[site.callee], &module.world) {
                    self.summaries[each].call_count += 1;
                }
            }
        }
        chosen
    }

    fn is_allowed(&self, module: &Module, caller: &Caller, callee: FunctionId) -> bool {
        let summary = self.summaries[callee];
        let world = &module.world;
        let is_recursive = summary.is_recursive || callee == caller.id;
        // The library does not check the stack, and so must not take in the user's recursion.
        let brings_users_code = caller.body.is_library && !module.bodies[callee].is_library;
        let caller_has_room = summary.frame == 0
            || caller.id == world.main
            || caller.frame.saturating_add(summary.frame)
                <= LARGEST_CALLER_FRAME * world.target.word;
        world.declarations[callee].returns
            && !is_recursive
            && !brings_users_code
            && summary.frame <= LARGEST_CALLEE_FRAME * world.target.word
            && caller_has_room
    }

    fn is_worthwhile(&self, module: &Module, caller: &Caller, site: &CallSite) -> bool {
        let size = self.summaries[site.callee].size;
        let enters_library = module.bodies[site.callee].is_library && !caller.body.is_library;
        let begins_transfer = enters_library && self.summaries[site.callee].is_transfer_step;
        let is_sparing = begins_transfer || enters_library && module.world.target.saves_space;
        let tiny = if is_sparing { TINY / 2 } else { TINY };
        let cost_of_arguments = caller.body[site.call].operands.len() / 2;
        if size <= tiny + cost_of_arguments {
            return true;
        }
        // To save one call among several is not worth a copy of the library's code.
        let most_calls = if site.is_in_loop { 2 } else { 1 };
        if begins_transfer || enters_library && self.summaries[site.callee].warm_calls > most_calls
        {
            return false;
        }
        let full = if site.is_in_loop { 2 * FULL } else { FULL };
        !site.is_cold && caller.size <= full && size <= self.largest_callee(module, caller, site)
    }

    /// For a warm call, in a caller that has room.
    fn largest_callee(&self, module: &Module, caller: &Caller, site: &CallSite) -> usize {
        let body = caller.body;
        let arguments = &body[site.call].operands;
        let passes_procedure = arguments.iter().any(|&each| matches!(body[each].op, Op::Code(_)));
        let was_passed = module.world.declarations[site.callee].signature.is_some();
        if passes_procedure || was_passed {
            return WORTH_A_KNOWN_PROCEDURE;
        }

        let is_library = module.bodies[site.callee].is_library;
        let is_only_call = self.summaries[site.callee].call_count == 1;
        // A small function that many call should stay small enough to be inlined into them.
        let has_many_callers = body.is_library || self.summaries[caller.id].call_count > 1;
        let spoils_caller = site.is_conditional
            && !site.is_in_loop
            && caller.size <= WORTH_A_LOOP
            && has_many_callers;
        if is_only_call && is_library == body.is_library && !spoils_caller {
            return WORTH_ITS_ONLY_CALL;
        }

        let saves_space = module.world.target.saves_space;
        if !site.is_in_loop {
            let runs_once = caller.id == module.world.main;
            if saves_space || runs_once {
                0
            } else if is_library && self.summaries[site.callee].is_transfer_step {
                SMALL / 2
            } else {
                SMALL
            }
        } else if saves_space {
            if is_library { 2 * TINY } else { SMALL }
        } else if is_library {
            WORTH_A_LOOP / 2
        } else {
            WORTH_A_LOOP
        }
    }
}

/// The function's callees have had their turn, but for those that call it back.
fn note_transfers(
    world: &World,
    summaries: &mut IndexVec<FunctionId, Summary>,
    id: FunctionId,
    calls: &Calls,
) {
    let transfers = |site: &CallSite| {
        !site.is_cold && world.declarations[site.callee].returns && summaries[site.callee].transfers
    };
    let may_transfer = calls.transfers || calls.sites.iter().any(transfers);
    let must_transfer = calls.sites.iter().any(|site| !site.is_conditional && transfers(site));
    summaries[id].transfers = may_transfer;
    summaries[id].is_transfer_step = must_transfer || may_transfer && calls.uses_library_state;
}

/// One for each call. A function that does not return is never inlined, and so does not count.
fn returning_callees<'a>(
    body: &'a Body,
    world: &'a World,
) -> impl Iterator<Item = FunctionId> + 'a {
    body.code().filter_map(|value| match body[value].op {
        Op::Call(Callee::Function(callee)) if world.declarations[callee].returns => Some(callee),
        _ => None,
    })
}

/// The address units of the slots that are still used.
fn frame_size(body: &Body) -> u32 {
    if body.slots.is_empty() {
        return 0;
    }
    let mut seen = FxHashSet::default();
    let mut size: u32 = 0;
    for used in body.uses() {
        if let Op::Slot(slot) = body[used].op
            && seen.insert(slot)
        {
            size = size.saturating_add(body.slots[slot].size);
        }
    }
    size
}

/// The calls by name. Those in the deepest loops come first, and so have the first claim on room.
fn call_sites(body: &Body, is_main: bool) -> Vec<CallSite> {
    let flow = Flow::new(body);
    let is_cold = cold_blocks(body, &flow);
    let loops = Loops::new(body, &flow);
    let is_return = |id: &BlockId| matches!(body.blocks[*id].exit, Exit::Return(_));
    let returns: Vec<BlockId> =
        body.blocks.indices().filter(is_return).take(MOST_RETURNS).collect();
    let mut order = flow.order.clone();
    order.sort_by_key(|&id| Reverse(loops.depth(id)));

    let mut sites = Vec::new();
    for id in order {
        let block = &body.blocks[id];
        // The main program always ends so. In any other function it is the way to an error.
        let ends_in_error = block.exit == Exit::Unreachable && !is_main;
        let is_cold = is_cold[id] || ends_in_error;
        let is_in_loop = loops.depth(id) > 0;
        let is_conditional = !returns.iter().all(|&each| flow.dominates(id, each));
        for &call in &block.code {
            if let Op::Call(Callee::Function(callee)) = body[call].op {
                sites.push(CallSite { call, callee, is_cold, is_in_loop, is_conditional });
            }
        }
    }
    sites
}

/// Those that are marked, and those that only cold ones lead to.
fn cold_blocks(body: &Body, flow: &Flow) -> IndexVec<BlockId, bool> {
    let mut is_cold: IndexVec<BlockId, bool> =
        body.blocks.iter().map(|block| block.is_cold).collect();
    for &block in &flow.order[1..] {
        let is_cold_or_back = |&from: &BlockId| is_cold[from] || flow.dominates(block, from);
        is_cold[block] = is_cold[block] || flow.predecessors[block].iter().all(is_cold_or_back);
    }
    is_cold
}

/// Replaces each call for which `chosen` gives a function by a copy of that.
pub fn expand<'a>(
    body: &mut Body,
    world: &World,
    chosen: impl Fn(Value, FunctionId) -> Option<&'a Body>,
) {
    for block in body.blocks.indices() {
        let (mut out, code) = Emitter::reopen(body, world, block);
        let old_block = out.body.blocks[block].clone();
        for value in code {
            match out.body[value].op {
                Op::Call(Callee::Function(callee)) if let Some(callee) = chosen(value, callee) => {
                    splice(&mut out, value, callee)
                }
                _ => out.place(value),
            }
        }
        out.body.blocks[out.block].take_exit_of(old_block);
    }
    body.resolve_all();
}

/// Ends the block with a jump to a copy of the callee. Leaves `out` at a new block, to which the
/// copy's returns jump.
fn splice(out: &mut Emitter, call: Value, callee: &Body) {
    out.site = out.body[call].site;
    // A return would give back the stack that the callee takes.
    let mark = if callee.grabs() { Some(out.act(Op::Mark, &[])) } else { None };
    let first_slot = out.body.slots.len();
    let entry = import(out.body, callee, out.site);
    let after = out.body.add_block();
    out.body.blocks[after].is_cold = out.body.blocks[out.block].is_cold;
    out.jump(Edge { target: entry, arguments: out.body[call].operands.clone() });
    for block in &mut out.body.blocks[entry..after] {
        if let Exit::Return(result) = block.exit {
            block.jump(Edge { target: after, arguments: result.as_slice().into() });
        }
    }
    if let Some(of) = callee.result {
        let result = out.body.add_parameter(after, of);
        out.body.replace(call, result);
    }
    out.block = after;
    // The callee's frame is now a part of the caller's, and must keep no record alive.
    if out.world.can_chain_roots {
        for slot in out.body.slots.indices().skip(first_slot) {
            out.clear_pointers(slot);
        }
    }
    if let Some(mark) = mark {
        out.act(Op::Release, &[mark]);
    }
}
