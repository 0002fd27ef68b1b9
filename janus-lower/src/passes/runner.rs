//! A method for each pass. It runs the pass unless that is left out, and then tells the observer
//! what [`Form`] the pass promises. [`Runner`] has the passes over the whole program, and
//! [`FunctionRunner`] those over one function.
//!
//! A method that gives a `bool` tells whether there may be work for the simplifying passes.

use super::points_to::PointsTo;
use super::vrp::{Ranges, Run};
use super::{
    argument_promotion, dce, dead_arguments, form_guards, full_unroll, global_dce, global_opt, gvn,
    inline, jump_threading, licm, loop_load_elim, loop_rotate, loop_versioning, mem2reg,
    overlap_versioning, points_to, scalar_promotion, simplify_cfg, strength_reduce,
    unroll_recursion, vrp,
};
use crate::jobs::{self, Job};
use crate::observer::Observer;
use crate::open::tree::FunctionId;
use crate::ssa::copier::compact;
use crate::ssa::effects::Effects;
use crate::ssa::flow::Flow;
use crate::ssa::verify::Form;
use crate::ssa::{Body, Module, Value, World};
use crate::{Pass, Pipeline};
use index_vec::IndexVec;
use rustc_hash::FxHashSet;

type Marks = IndexVec<FunctionId, bool>;

pub struct Runner<'a, 'b> {
    pub module: &'a mut Module,
    /// Whether a pass over the whole program has changed each function since it was simplified.
    pub is_stale: Marks,
    /// Whether anything has changed it since the effects were found.
    has_changed: Marks,
    is_library: Marks,
    effects: Effects,
    pipeline: Pipeline,
    observer: &'a mut Observer<'b>,
}

impl<'a, 'b> Runner<'a, 'b> {
    pub fn new(module: &'a mut Module, pipeline: Pipeline, observer: &'a mut Observer<'b>) -> Self {
        Self {
            is_stale: module.bodies.iter().map(|_| true).collect(),
            has_changed: module.bodies.iter().map(|_| false).collect(),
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
            self.has_changed[id] = true;
        }
        let Self { effects, pipeline, is_library, .. } = self;
        jobs::change_each(self.module, self.observer, ids, |job| {
            work(&mut FunctionRunner { job, effects, pipeline: *pipeline, is_library })
        })
    }

    /// `work` marks the functions that it changes.
    fn on_module(&mut self, pass: Pass, work: impl FnOnce(&mut Module, &Effects, &mut Marks)) {
        if self.pipeline.skips(pass) {
            return;
        }
        let mut marks: Marks = self.module.bodies.iter().map(|_| false).collect();
        work(self.module, &self.effects, &mut marks);
        for id in marks.indices().filter(|&id| marks[id]) {
            self.is_stale[id] = true;
            self.has_changed[id] = true;
        }
        self.observer.after_all(pass.name(), Form::Ordered, self.module);
    }

    pub fn global_dce(&mut self) {
        self.on_module(Pass::GlobalDce, |module, _, marks| {
            let were_live = module.live();
            global_dce::run(module);
            for id in were_live {
                marks[id] = !module.bodies[id].is_live();
            }
        });
    }

    pub fn global_opt(&mut self) {
        self.update_effects();
        self.on_module(Pass::GlobalOpt, global_opt::run);
    }

    pub fn dead_arguments(&mut self) {
        self.on_module(Pass::DeadArguments, |module, _, marks| dead_arguments::run(module, marks));
    }

    /// Gives what `argument_promotion` needs.
    pub fn points_to(&mut self) -> Option<PointsTo> {
        let mut found = None;
        self.on_module(Pass::PointsTo, |module, _, _| found = points_to::run(module));
        self.has_changed.raw.fill(true);
        self.update_effects();
        found
    }

    pub fn argument_promotion(&mut self, points_to: &PointsTo) {
        self.on_module(Pass::ArgumentPromotion, |module, effects, marks| {
            argument_promotion::run(module, effects, points_to, marks)
        });
    }

    /// The effects that were found before a function was simplified still hold. They do not once
    /// an access has been given another region.
    pub fn update_effects(&mut self) {
        let changed: Vec<FunctionId> =
            self.has_changed.indices().filter(|&id| self.has_changed[id]).collect();
        if !changed.is_empty() {
            self.effects.update(self.module, &changed);
            self.has_changed.raw.fill(false);
        }
    }
}

pub struct FunctionRunner<'a, 'b, 'c> {
    job: Job<'a, 'b>,
    effects: &'c Effects,
    pipeline: Pipeline,
    is_library: &'c Marks,
}

impl FunctionRunner<'_, '_, '_> {
    pub fn id(&self) -> FunctionId {
        self.job.id
    }

    pub fn body(&mut self) -> &mut Body {
        self.job.body
    }

    /// Gives the default result if the pass is left out.
    fn run<T: Default>(
        &mut self,
        pass: Pass,
        form: Form,
        work: impl FnOnce(&mut Body, &World, &Effects) -> T,
    ) -> T {
        if self.pipeline.skips(pass) {
            return T::default();
        }
        let result = work(self.job.body, &self.job.module.world, self.effects);
        self.job.observe(pass.name(), form);
        result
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
        self.run(Pass::Gvn, Form::Reachable, gvn::run);
    }

    pub fn dce(&mut self) {
        self.run(Pass::Dce, Form::Reachable, |body, world, _| dce::run(body, world));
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

    pub fn scalar_promotion(&mut self) -> bool {
        self.run(Pass::ScalarPromotion, Form::Reachable, scalar_promotion::run)
    }

    pub fn loop_rotate(&mut self) {
        self.run(Pass::LoopRotate, Form::Reachable, |body, world, _| loop_rotate::run(body, world));
    }

    pub fn licm(&mut self) {
        self.run(Pass::Licm, Form::Reachable, licm::run);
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
        self.run(Pass::FullUnroll, Form::Reachable, |body, world, _| full_unroll::run(body, world))
    }

    pub fn overlap_versioning(&mut self) -> bool {
        self.run(Pass::OverlapVersioning, Form::Reachable, overlap_versioning::run)
    }

    pub fn loop_load_elim(&mut self) -> bool {
        self.run(Pass::LoopLoadElim, Form::Reachable, |body, world, _| {
            loop_load_elim::run(body, world)
        })
    }

    pub fn strength_reduce(&mut self) {
        self.run(Pass::StrengthReduce, Form::Reachable, strength_reduce::run);
    }

    // What follows is housekeeping, which cannot be left out.

    pub fn spread_cold(&mut self) {
        Flow::new(self.job.body).spread_cold(self.job.body);
        self.job.observe("cold-blocks", Form::Reachable);
    }

    /// The passes are faster on instructions that lie together and in order.
    pub fn compact_if_sparse(&mut self) {
        let body = &mut *self.job.body;
        if 2 * body.values.len() > 3 * body.size() + 128 {
            compact(body);
            self.job.observe("renumbering", Form::Ordered);
        }
    }
}
