//! Puts copies of functions in the place of calls.

use crate::ssa::calls::groups;
use crate::ssa::copier::import;
use crate::ssa::emitter::Emitter;
use crate::ssa::flow::Flow;
use crate::ssa::loops::Loops;
use crate::ssa::{Body, Callee, ENTRY, Edge, Exit, Module, Op, Value, World};
use crate::tree::FunctionId;
use index_vec::IndexVec;

// Sizes of callees, in instructions.
const TINY: usize = 5;
const SMALL: usize = 32;
const WORTH_A_LOOP: usize = 90;
const WORTH_A_KNOWN_PROCEDURE: usize = 250;
const WORTH_MOVING: usize = 600;
/// A caller of this size takes in only tiny functions, but in its loops up to twice this size.
const FULL: usize = 1500;
/// The words of slots that may be added to a frame that can recur.
const MOST_SLOTS: u32 = 24;
const LARGEST_FRAME: u32 = 128;
/// Whether a call is conditional is judged by so many of its caller's returns.
const MOST_EXITS: usize = 8;

#[derive(Clone, Copy, Default)]
struct Summary {
    calls: u32,
    size: usize,
    slots: u32,
    /// Whether it can call itself, not counting calls through PROCs.
    is_recursive: bool,
}

/// Where a call stands.
struct Setting {
    is_cold: bool,
    is_in_loop: bool,
    is_conditional: bool,
}

pub struct Inliner {
    summaries: IndexVec<FunctionId, Summary>,
    /// Callees first.
    pub order: Vec<FunctionId>,
}

fn callees(body: &Body) -> impl Iterator<Item = FunctionId> + '_ {
    body.code().filter_map(|value| match body[value].op {
        Op::Call(Callee::Function(callee)) | Op::Guard { handler: callee, .. } => Some(callee),
        _ => None,
    })
}

impl Inliner {
    pub fn new(module: &Module) -> Self {
        let mut summaries: IndexVec<FunctionId, Summary> =
            module.bodies.iter().map(|_| Summary::default()).collect();
        let returning = |body: &Body| -> Vec<usize> {
            callees(body)
                .filter(|&callee| module.world.headings[callee].returns)
                .map(FunctionId::index)
                .collect()
        };
        let successors: Vec<Vec<usize>> = module.bodies.iter().map(returning).collect();
        successors.iter().flatten().for_each(|&callee| summaries[callee].calls += 1);
        let mut order = Vec::new();
        for group in groups(&successors) {
            for &node in group.iter().filter(|&&node| !module.bodies[node].blocks.is_empty()) {
                summaries[node].is_recursive = group.len() > 1 || successors[node].contains(&node);
                order.push(FunctionId::new(node));
            }
        }
        Self { summaries, order }
    }

    /// Is told of each function once it is as small as it will get.
    pub fn measure(&mut self, id: FunctionId, body: &Body) {
        self.summaries[id].size = body.size();
        self.summaries[id].slots = Self::frame(body);
    }
    fn frame(body: &Body) -> u32 {
        let mut used: Vec<_> = body
            .uses()
            .filter_map(|value| if let Op::Slot(slot) = body[value].op { Some(slot) } else { None })
            .collect();
        used.sort_unstable();
        used.dedup();
        used.into_iter().fold(0, |sum, slot| sum.saturating_add(body.slots[slot].size))
    }

    /// Tells whether anything was inlined.
    pub fn inline_into(&mut self, module: &mut Module, id: FunctionId) -> bool {
        if callees(&module.bodies[id]).all(|callee| !module.world.headings[callee].returns) {
            return false;
        }
        let mut body = std::mem::take(&mut module.bodies[id]);
        let flow = Flow::new(&body);
        flow.spread_cold(&mut body);
        let (loops, mut size, before) = (Loops::new(&body, &flow), body.size(), body.blocks.len());
        let mut chosen = body.table(false);
        let mut frame = Self::frame(&body);
        // Loops have the first claim on the room.
        let mut blocks = flow.order.clone();
        blocks.sort_by_key(|&block| std::cmp::Reverse(loops.depth(block)));
        let exits: Vec<_> = body
            .blocks
            .indices()
            .filter(|&block| matches!(body.blocks[block].exit, Exit::Return(_)))
            .take(MOST_EXITS)
            .collect();
        for block in blocks {
            let is_cold = body.blocks[block].is_cold
                || body.blocks[block].exit == Exit::Unreachable && id != module.world.main;
            let is_conditional = !exits.iter().all(|&exit| flow.dominates(block, exit));
            let setting = Setting { is_cold, is_in_loop: loops.depth(block) > 0, is_conditional };
            for &call in &body.blocks[block].code {
                let Op::Call(Callee::Function(callee)) = body[call].op else { continue };
                let slots = self.summaries[callee].slots;
                if slots > 0
                    && id != module.world.main
                    && frame.saturating_add(slots) > LARGEST_FRAME * module.world.target.word
                {
                    continue;
                }
                if callee != id && self.is_worth(module, (id, &body, size), call, callee, &setting)
                {
                    (chosen[call], size) = (true, size + self.summaries[callee].size);
                    frame = frame.saturating_add(slots);
                    if self.summaries[callee].calls > 1 {
                        callees(&module.bodies[callee])
                            .for_each(|each| self.summaries[each].calls += 1);
                    }
                }
            }
        }
        expand(&mut body, &module.world, |call, callee| {
            chosen[call].then(|| &module.bodies[callee])
        });
        module.bodies[id] = body;
        module.bodies[id].blocks.len() > before
    }

    fn is_worth(
        &self,
        module: &Module,
        (id, caller, caller_size): (FunctionId, &Body, usize),
        call: Value,
        callee: FunctionId,
        setting: &Setting,
    ) -> bool {
        let (summary, heading, target) =
            (self.summaries[callee], module.world.headings[callee], &module.world.target);
        let is_library = module.bodies[callee].is_library;
        let tiny =
            if target.saves_space && is_library && !caller.is_library { TINY / 2 } else { TINY };
        let fits_frame = summary.slots <= MOST_SLOTS * target.word;
        if caller.is_library && !is_library {
            return false;
        }
        if summary.is_recursive || !heading.returns || summary.size == 0 || !fits_frame {
            return false;
        } else if summary.size <= tiny + caller[call].operands.len() / 2 {
            return true;
        } else if setting.is_cold || caller_size > FULL << usize::from(setting.is_in_loop) {
            return false;
        }
        // A small function that many call should stay small enough for them.
        let spoils_caller = setting.is_conditional
            && !setting.is_in_loop
            && caller_size <= WORTH_A_LOOP
            && (caller.is_library || self.summaries[id].calls > 1);
        let runs_once = id == module.world.main && !setting.is_in_loop;
        let passes_procedure =
            caller[call].operands.iter().any(|&each| matches!(caller[each].op, Op::Code(_)));
        let limit = if passes_procedure || heading.signature.is_some() {
            WORTH_A_KNOWN_PROCEDURE
        } else if summary.calls == 1 && is_library == caller.is_library && !spoils_caller {
            WORTH_MOVING
        } else {
            match (setting.is_in_loop, target.saves_space) {
                (true, false) if !is_library => WORTH_A_LOOP,
                (true, false) => WORTH_A_LOOP / 2,
                (true, true) if is_library => TINY * 2,
                (true, true) => SMALL,
                (false, false) if !runs_once => SMALL,
                (false, _) => 0,
            }
        };
        summary.size <= limit
    }
}

/// Replaces each call for which a function is given.
pub fn expand<'a>(
    body: &mut Body,
    world: &World,
    chosen: impl Fn(Value, FunctionId) -> Option<&'a Body>,
) {
    for block in body.blocks.indices() {
        let (mut out, code) = Emitter::reopen(body, world, block);
        let ending = out.body.blocks[block].clone();
        for value in code {
            match out.body[value].op {
                Op::Call(Callee::Function(callee)) if let Some(callee) = chosen(value, callee) => {
                    splice(&mut out, value, callee)
                }
                _ => out.place(value),
            }
        }
        out.site = ending.site;
        out.end(ending.exit, ending.edges);
    }
    body.resolve_all();
}

/// Leaves `out` at the block where the copy returns.
fn splice(out: &mut Emitter, call: Value, callee: &Body) {
    out.site = out.body[call].site;
    let takes_stack = callee.code().any(|value| matches!(callee[value].op, Op::Grab { .. }));
    let mark = takes_stack.then(|| out.act(Op::Mark, &[]));
    let first_slot = out.body.slots.len();
    let (entry, after) = (import(out.body, callee, out.site), out.body.add_block());
    out.body.blocks[after].is_cold = out.body.blocks[out.block].is_cold;
    debug_assert_eq!(callee.blocks[ENTRY].parameters.len(), out.body[call].operands.len());
    out.jump(Edge { target: entry, arguments: out.body[call].operands.clone() });
    for block in &mut out.body.blocks[entry..after] {
        if let Exit::Return(result) = block.exit {
            block.jump(Edge { target: after, arguments: result.into_iter().collect() });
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
    mark.into_iter().for_each(|mark| _ = out.act(Op::Release, &[mark]));
}
