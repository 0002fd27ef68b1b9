//! Writes the vector loop that [`crate::vectorise`] has planned.
//!
//! | Module | Writes |
//! | --- | --- |
//! | `invariants` | the values that are computed once |
//! | `preconditions` | the tests before the loop |
//! | `groups` | the loops themselves |
//! | `operations` | arithmetic and conditions in lanes |
//! | `transfers` | their loads and stores |

mod groups;
mod invariants;
mod operations;
mod preconditions;
mod transfers;

use super::Translator;
use crate::vectorise::graph::{Graph, NodeId};
use crate::vectorise::plan::Plan;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I32X4, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use groups::{Group, Progress};
use preconditions::Exact;
use rustc_hash::FxHashMap;

struct Writer<'w, 'a> {
    out: &'w mut Translator<'a>,
    plan: &'w Plan,
    graph: &'w Graph,
    /// Where the tests before the loop go if one fails.
    fallback: Block,
    /// The invariant nodes.
    scalars: FxHashMap<NodeId, Value>,
    /// The words among them, with their signs extended to 64 bits.
    extended: FxHashMap<NodeId, Value>,
    /// Those that are needed in every lane.
    splats: FxHashMap<NodeId, Value>,
    /// The number of the last turn, and that of the inner loop's, counted from 0.
    last_turn: Exact,
    last_inner_turn: Exact,
    /// The host's pointer for each start of an address.
    pointers: FxHashMap<NodeId, Value>,
    group: Group,
}

impl Translator<'_> {
    /// Goes on to the scalar loop with the turns that are left, or to its exit.
    pub fn vector_loop(&mut self, plan: &Plan, scalar_loop: Block, exit: Block) {
        let mut writer = Writer {
            out: self,
            plan,
            graph: &plan.turn.graph,
            fallback: scalar_loop,
            scalars: FxHashMap::default(),
            extended: FxHashMap::default(),
            splats: FxHashMap::default(),
            last_turn: Exact::constant(0),
            last_inner_turn: Exact::constant(0),
            pointers: FxHashMap::default(),
            group: Group::default(),
        };
        let seldom = writer.out.cold_block();
        writer.test_preconditions(seldom);
        writer.hoist_invariants();
        writer.all_groups(exit);
        self.ins().jump(scalar_loop, &[]);
        self.enter(seldom);
        self.ins().jump(scalar_loop, &[]);
    }
}

impl<'a> Writer<'_, 'a> {
    fn ins(&mut self) -> cranelift_frontend::FuncInstBuilder<'_, 'a> {
        self.out.ins()
    }

    /// Goes to the block if the condition holds.
    fn leave_if(&mut self, condition: Value, target: Block) {
        let next = self.out.builder.create_block();
        self.ins().brif(condition, target, &[], next, &[]);
        self.out.enter(next);
    }

    /// Goes to the exit if no turn is left.
    fn all_groups(&mut self, exit: Block) {
        let plan = self.plan;
        let turns = self.last_turn.plus(if plan.leaves_last_turn { 0 } else { 1 });
        let mut progress = Progress { turn: self.ins().iconst(I64, 0), shares: Vec::new() };
        for reduction in &plan.reductions {
            progress.shares.push(self.splat_word(reduction.combiner.identity()));
        }
        let done = self.progress_block();
        for &lanes in &plan.group_sizes {
            progress = self.loop_of_groups(lanes, turns, progress, done);
        }
        self.ins().jump(done, &progress.arguments());

        let Progress { turn, shares } = self.enter_progress_block(done);
        let count = self.ins().ireduce(I32, turn);
        for &(temp, form) in &plan.inductions {
            let value = self.affine_at(form, count);
            self.out.assign(temp, value);
        }
        for (reduction, shares) in plan.reductions.iter().zip(shares) {
            let mut total = self.scalars[&reduction.first];
            for lane in 0..I32X4.lane_count() as u8 {
                let share = self.ins().extractlane(shares, lane);
                total = self.combine(reduction.combiner, total, share);
            }
            self.out.assign(reduction.temp, total);
        }
        if !plan.leaves_last_turn {
            let turns = self.materialise(turns);
            let is_finished = self.ins().icmp(IntCC::Equal, turn, turns);
            self.leave_if(is_finished, exit);
        }
    }
}
