//! A method for each pass. It runs the pass unless that is left out, and then tells the observer
//! what [`Form`] the pass promises. [`Runner`] has the passes over the whole program, and
//! [`FunctionRunner`] those over one function.
//!
//! A method that gives a `bool` tells whether there may be work for the simplifying passes.

use super::inline::Inliner;
use super::loop_nests::{interchange, jam};
use super::memo::{Memo, Versions, take_changes};
use super::points_to::PointsTo;
use super::vrp::{Ranges, Run};
use super::{
    argument_promotion, dce, dead_arguments, form_guards, full_unroll, global_dce, global_opt, gvn,
    inline, jump_threading, licm, loop_load_elim, loop_rotate, loop_versioning, mem2reg,
    node_splitting, overlap_versioning, points_to, scalar_promotion, seldom_run, simplify_cfg,
    strength_reduce, unroll_recursion, vrp,
};
use crate::jobs::{self, Job};
use crate::observer::Observer;
use crate::open::tree::FunctionId;
use crate::ssa::copier::compact;
use crate::ssa::effects::Effects;
use crate::ssa::flow::Flow;
use crate::ssa::loops::Nest;
use crate::ssa::verify::Form;
use crate::ssa::{Body, Module, Value, World};
use crate::{Pass, Pipeline};
use index_vec::IndexVec;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

type Marks = IndexVec<FunctionId, bool>;

pub struct Runner<'a, 'b> {
    pub module: &'a mut Module,
    /// Whether a pass over the whole program has changed each function since it was simplified.
    pub is_stale: Marks,
    versions: Versions,
    /// Those from which the effects were found.
    versions_of_effects: Versions,
    calls: Memo<inline::Calls>,
    mentions: Memo<global_opt::Mentions>,
    arguments: Memo<dead_arguments::Arguments>,
    is_library: Marks,
    effects: Effects,
    pipeline: Pipeline,
    observer: &'a mut Observer<'b>,
}

impl<'a, 'b> Runner<'a, 'b> {
    pub fn new(module: &'a mut Module, pipeline: Pipeline, observer: &'a mut Observer<'b>) -> Self {
        let versions: Versions = module.bodies.iter().map(|_| 1).collect();
        Self {
            is_stale: module.bodies.iter().map(|_| true).collect(),
            versions_of_effects: versions.clone(),
            versions,
            calls: Memo::default(),
            mentions: Memo::default(),
            arguments: Memo::default(),
            is_library: module.bodies.iter().map(|body| body.is_library).collect(),
            effects: Effects::new(module, &[]),
            module,
            pipeline,
            observer,
        }
    }

    pub fn skips(&self, pass: Pass) -> bool {
        self.pipeline.skips(pass)
    }

    /// Runs passes on these functions, on all processors.
    pub fn on_each<T: Send>(
        &mut self,
        ids: &[FunctionId],
        work: impl Fn(&mut FunctionRunner) -> T + Sync,
    ) -> Vec<T> {
        for &id in ids {
            self.versions[id] += 1;
        }
        let Self { effects, pipeline, is_library, .. } = self;
        jobs::change_each(self.module, self.observer, ids, |job| {
            work(&mut FunctionRunner { job, effects, pipeline: *pipeline, is_library, nest: None })
        })
    }

    /// `work` marks the functions that it changes.
    fn on_module(&mut self, pass: Pass, work: impl FnOnce(&mut Self, &mut Marks)) {
        if self.pipeline.skips(pass) {
            return;
        }
        let mut marks: Marks = self.module.bodies.iter().map(|_| false).collect();
        work(self, &mut marks);
        for id in marks.indices().filter(|&id| marks[id]) {
            self.is_stale[id] = true;
            self.versions[id] += 1;
        }
        self.observer.after_all(pass.name(), Form::Ordered, self.module);
    }

    /// For one round.
    pub fn inliner(&mut self) -> Inliner {
        let world = &self.module.world;
        self.calls.refresh(self.module, &self.versions, |id, body| {
            inline::Calls::of(body, world, id == world.main)
        });
        Inliner::new(&self.module.world, &self.calls.of)
    }

    /// The calls to inline, for each function of a level that has any.
    pub fn choose_calls(
        &self,
        inliner: &mut Inliner,
        level: &[FunctionId],
    ) -> BTreeMap<FunctionId, FxHashSet<Value>> {
        let mut all = BTreeMap::new();
        for &id in level.iter().filter(|&&id| !self.module.bodies[id].is_seldom_run) {
            let chosen = inliner.choose(self.module, id, &self.calls.of[id]);
            if !chosen.is_empty() {
                all.insert(id, chosen);
            }
        }
        all
    }

    pub fn seldom_run(&mut self, least_size: usize) {
        self.on_module(Pass::SeldomRun, |this, _| seldom_run::mark(this.module, least_size));
    }

    pub fn global_dce(&mut self) {
        self.on_module(Pass::GlobalDce, |this, marks| {
            let were_live = this.module.live();
            global_dce::run(this.module);
            for id in were_live {
                marks[id] = !this.module.bodies[id].is_live();
            }
        });
    }

    pub fn global_opt(&mut self) {
        self.update_effects();
        self.on_module(Pass::GlobalOpt, |this, marks| {
            let Self { module, effects, mentions, versions, .. } = this;
            global_opt::run(module, effects, mentions, versions, marks)
        });
    }

    pub fn dead_arguments(&mut self) {
        self.on_module(Pass::DeadArguments, |this, marks| {
            this.arguments.refresh(this.module, &this.versions, dead_arguments::Arguments::of);
            dead_arguments::run(this.module, &this.arguments.of, marks)
        });
    }

    /// Gives what `argument_promotion` needs.
    pub fn points_to(&mut self, run: points_to::Run) -> Option<PointsTo> {
        let mut found = None;
        self.on_module(Pass::PointsTo, |this, _| {
            found = points_to::run(this.module, &this.effects, run)
        });
        // No function needs to be simplified for this, but the sets of objects are all new.
        self.versions_of_effects.clear();
        self.update_effects();
        found
    }

    pub fn argument_promotion(&mut self, points_to: &PointsTo) {
        self.on_module(Pass::ArgumentPromotion, |this, marks| {
            argument_promotion::run(this.module, &this.effects, points_to, marks)
        });
    }

    /// The effects that were found before a function was simplified still hold. They do not once
    /// an access has been given another region.
    pub fn update_effects(&mut self) {
        let changed = take_changes(&mut self.versions_of_effects, &self.versions);
        if !changed.is_empty() {
            self.effects.update(self.module, &changed);
        }
    }
}

pub struct FunctionRunner<'a, 'b, 'c> {
    job: Job<'a, 'b>,
    effects: &'c Effects,
    pipeline: Pipeline,
    is_library: &'c Marks,
    /// The function's loops, for as long as no pass changes the flow of control.
    nest: Option<Nest>,
}

impl FunctionRunner<'_, '_, '_> {
    pub fn id(&self) -> FunctionId {
        self.job.id
    }

    pub fn body(&self) -> &Body {
        self.job.body
    }

    /// Whether it is a part of the library that only ends the program, and so runs once at most.
    pub fn is_ending(&self) -> bool {
        self.job.body.is_library && !self.job.module.world.declarations[self.job.id].returns
    }

    /// Gives the default result if the pass is left out.
    fn run<T: Default>(
        &mut self,
        pass: Pass,
        form: Form,
        work: impl FnOnce(&mut Body, &World, &Effects) -> T,
    ) -> T {
        self.nest = None;
        if self.pipeline.skips(pass) {
            return T::default();
        }
        let result = work(self.job.body, &self.job.module.world, self.effects);
        self.job.observe(pass.name(), form);
        result
    }

    /// `work` tells whether it has changed the flow of control, or left work for the simplifying
    /// passes.
    fn run_on_loops(
        &mut self,
        pass: Pass,
        work: impl FnOnce(&mut Body, &World, &Effects, &Nest) -> bool,
    ) -> bool {
        let mut nest = self.nest.take();
        let has_changed = self.run(pass, Form::Reachable, |body, world, effects| {
            let nest = nest.get_or_insert_with(|| Nest::new(body));
            work(body, world, effects, nest)
        });
        if !has_changed {
            self.nest = nest;
        }
        has_changed
    }

    pub fn simplify_cfg(&mut self) {
        if self.pipeline.skips(Pass::SimplifyCfg) {
            // The other passes cannot do without this much of it.
            simplify_cfg::order_blocks(self.job.body);
        }
        self.run(Pass::SimplifyCfg, Form::Ordered, |body, world, _| simplify_cfg::run(body, world));
    }

    pub fn mem2reg(&mut self) -> bool {
        self.run(Pass::Mem2Reg, Form::Ordered, |body, world, _| {
            let has_promoted = mem2reg::run(body, world);
            if has_promoted {
                simplify_cfg::drop_trivial_parameters(body);
            }
            has_promoted
        })
    }

    pub fn gvn(&mut self) {
        let nest = self.nest.take();
        self.run(Pass::Gvn, Form::Reachable, |body, world, effects| match &nest {
            Some(nest) => gvn::run(body, world, effects, &nest.flow),
            None => gvn::run(body, world, effects, &Flow::new(body)),
        });
        self.nest = nest;
    }

    pub fn dce(&mut self) {
        let nest = self.nest.take();
        self.run(Pass::Dce, Form::Reachable, |body, world, _| dce::run(body, world));
        self.nest = nest;
    }

    pub fn jump_threading(&mut self) -> bool {
        self.run(Pass::JumpThreading, Form::Loose, |body, world, _| {
            jump_threading::run(body, world)
        })
    }

    /// None of the callees may be among the functions that are being worked on.
    pub fn inline(&mut self, calls: &FxHashSet<Value>) {
        let module = self.job.module;
        self.run(Pass::Inline, Form::Loose, |body, world, _| {
            inline::expand(body, world, |call, callee| {
                calls.contains(&call).then(|| &module.bodies[callee])
            })
        });
    }

    pub fn unroll_recursion(&mut self) -> bool {
        let id = self.job.id;
        self.run(Pass::UnrollRecursion, Form::Loose, |body, world, effects| {
            unroll_recursion::run(body, world, effects, id)
        })
    }

    pub fn form_guards(&mut self) {
        let is_library = self.is_library;
        self.run(Pass::FormGuards, Form::Loose, |body, world, _| {
            form_guards::run(body, world, is_library)
        });
    }

    pub fn node_splitting(&mut self) -> bool {
        self.run_on_loops(Pass::NodeSplitting, |body, world, _, nest| {
            node_splitting::run(body, world, &nest.flow)
        })
    }

    pub fn scalar_promotion(&mut self) -> bool {
        self.run_on_loops(Pass::ScalarPromotion, scalar_promotion::run)
    }

    pub fn loop_rotate(&mut self) -> bool {
        self.run_on_loops(Pass::LoopRotate, |body, world, _, nest| {
            loop_rotate::run(body, world, nest)
        })
    }

    pub fn licm(&mut self) {
        self.run_on_loops(Pass::Licm, |body, world, effects, nest| {
            licm::run(body, world, effects, nest);
            false
        });
    }

    /// Gives what `loop_versioning` needs.
    pub fn vrp(&mut self) -> Option<Ranges> {
        self.run(Pass::Vrp, Form::Reachable, |body, world, _| {
            Some(vrp::run(body, world, Run::Early))
        })
    }

    /// With the rewriting that would hide ranges from a later run.
    pub fn last_vrp(&mut self) {
        self.run(Pass::Vrp, Form::Loose, |body, world, _| {
            vrp::run(body, world, Run::Last);
        });
    }

    pub fn loop_versioning(&mut self, ranges: &Ranges) -> bool {
        self.run(Pass::LoopVersioning, Form::Reachable, |body, world, _| {
            loop_versioning::run(body, world, ranges)
        })
    }

    pub fn full_unroll(&mut self) -> bool {
        self.run_on_loops(Pass::FullUnroll, |body, world, _, nest| {
            full_unroll::run(body, world, nest)
        })
    }

    pub fn overlap_versioning(&mut self) -> bool {
        self.run_on_loops(Pass::OverlapVersioning, overlap_versioning::run)
    }

    pub fn loop_load_elim(&mut self) -> bool {
        self.run_on_loops(Pass::LoopLoadElim, |body, world, _, nest| {
            loop_load_elim::run(body, world, nest)
        })
    }

    pub fn loop_interchange(&mut self) -> bool {
        self.run_on_loops(Pass::LoopInterchange, |body, world, _, nest| {
            interchange::run(body, world, nest)
        })
    }

    pub fn unroll_and_jam(&mut self) -> bool {
        self.run_on_loops(Pass::UnrollAndJam, |body, world, _, nest| jam::run(body, world, nest))
    }

    pub fn strength_reduce(&mut self) {
        self.run(Pass::StrengthReduce, Form::Reachable, strength_reduce::run);
    }

    // What follows is housekeeping, which cannot be left out.

    pub fn spread_cold(&mut self) {
        let body = &mut *self.job.body;
        match &self.nest {
            Some(nest) => nest.flow.spread_cold(body),
            None => Flow::new(body).spread_cold(body),
        }
        self.job.observe("cold-blocks", Form::Reachable);
    }

    /// Puts the loops in canonical form, and keeps them for the passes that follow.
    pub fn find_loops(&mut self) {
        if self.nest.is_none() {
            self.nest = Some(Nest::new(self.job.body));
        }
    }

    /// Takes over the loops that `vrp` has just found.
    pub fn keep_loops(&mut self, ranges: Option<Ranges>) {
        self.nest = ranges.map(|ranges| ranges.nest);
    }

    /// The passes are faster on instructions that lie together and in order.
    pub fn compact_if_sparse(&mut self) {
        let body = &mut *self.job.body;
        if 2 * body.values.len() > 3 * body.size() + 128 {
            self.nest = None;
            compact(body);
            self.job.observe("renumbering", Form::Ordered);
        }
    }
}
