//! A method for each pass. It runs the pass unless that is left out, and
//! then tells the observer what [`Form`] the pass promises.
//!
//! A method that gives a `bool` tells whether there may be work for the simplifying passes.

use super::inline::Inliner;
use super::vrp::{Ranges, Run};
use super::{
    dce, dead_arguments, form_guards, global_dce, global_opt, gvn, jump_threading, licm,
    loop_rotate, loop_versioning, mem2reg, scalar_promotion, simplify_cfg, strength_reduce,
    unroll_recursion, vrp,
};
use crate::observer::Observer;
use crate::open::tree::FunctionId;
use crate::ssa::copier::compact;
use crate::ssa::effects::Effects;
use crate::ssa::flow::Flow;
use crate::ssa::verify::Form;
use crate::ssa::{Body, Module, World};
use crate::{Pass, Pipeline};
use index_vec::IndexVec;

pub struct Runner<'a, 'b> {
    pub module: &'a mut Module,
    /// Whether a pass over the whole program has changed each function since it was simplified.
    pub is_stale: IndexVec<FunctionId, bool>,
    is_library: IndexVec<FunctionId, bool>,
    effects: Effects,
    pipeline: Pipeline,
    observer: &'a mut Observer<'b>,
}

impl<'a, 'b> Runner<'a, 'b> {
    pub fn new(module: &'a mut Module, pipeline: Pipeline, observer: &'a mut Observer<'b>) -> Self {
        Self {
            is_stale: module.bodies.iter().map(|_| true).collect(),
            is_library: module.bodies.iter().map(|body| body.is_library).collect(),
            effects: Effects::new(module, &[]),
            module,
            pipeline,
            observer,
        }
    }

    /// Gives the default result if the pass is left out.
    fn on_function<T: Default>(
        &mut self,
        pass: Pass,
        form: Form,
        id: FunctionId,
        work: impl FnOnce(&mut Body, &World, &Effects) -> T,
    ) -> T {
        if self.pipeline.skips(pass) {
            return T::default();
        }
        let result = work(&mut self.module.bodies[id], &self.module.world, &self.effects);
        self.observer.after(pass.name(), form, self.module, id);
        result
    }

    fn on_module(&mut self, pass: Pass, work: impl FnOnce(&mut Self)) {
        if !self.pipeline.skips(pass) {
            work(self);
            self.observer.after_all(pass.name(), Form::Ordered, self.module);
        }
    }

    pub fn simplify_cfg(&mut self, id: FunctionId) {
        if self.pipeline.skips(Pass::SimplifyCfg) {
            // The other passes cannot do without this much of it.
            simplify_cfg::order_blocks(&mut self.module.bodies[id]);
        }
        self.on_function(Pass::SimplifyCfg, Form::Ordered, id, |body, world, _| {
            simplify_cfg::run(body, world)
        });
    }

    pub fn mem2reg(&mut self, id: FunctionId) -> bool {
        self.on_function(Pass::Mem2Reg, Form::Ordered, id, |body, world, _| {
            let has_promoted = mem2reg::run(body, world);
            if has_promoted {
                simplify_cfg::drop_trivial_parameters(body);
            }
            has_promoted
        })
    }

    pub fn gvn(&mut self, id: FunctionId) {
        self.on_function(Pass::Gvn, Form::Reachable, id, gvn::run);
    }

    pub fn dce(&mut self, id: FunctionId) {
        self.on_function(Pass::Dce, Form::Reachable, id, |body, world, _| dce::run(body, world));
    }

    pub fn jump_threading(&mut self, id: FunctionId) -> bool {
        self.on_function(Pass::JumpThreading, Form::Loose, id, |body, world, _| {
            jump_threading::run(body, world)
        })
    }

    pub fn inline(&mut self, inliner: &mut Inliner, id: FunctionId) -> bool {
        if self.pipeline.skips(Pass::Inline) {
            return false;
        }
        let has_inlined = inliner.inline_into(self.module, id);
        self.observer.after(Pass::Inline.name(), Form::Loose, self.module, id);
        has_inlined
    }

    pub fn global_dce(&mut self) {
        self.on_module(Pass::GlobalDce, |this| global_dce::run(this.module));
    }

    pub fn global_opt(&mut self) {
        self.on_module(Pass::GlobalOpt, |this| {
            global_opt::run(this.module, &this.effects, &mut this.is_stale)
        });
    }

    pub fn dead_arguments(&mut self) {
        self.on_module(Pass::DeadArguments, |this| {
            dead_arguments::run(this.module, &mut this.is_stale)
        });
    }

    pub fn unroll_recursion(&mut self, id: FunctionId) -> bool {
        self.on_function(Pass::UnrollRecursion, Form::Loose, id, |body, world, effects| {
            unroll_recursion::run(body, world, effects, id)
        })
    }

    pub fn form_guards(&mut self, id: FunctionId) {
        // `on_function` borrows the whole runner.
        let is_library = std::mem::take(&mut self.is_library);
        self.on_function(Pass::FormGuards, Form::Loose, id, |body, world, _| {
            form_guards::run(body, world, &is_library)
        });
        self.is_library = is_library;
    }

    pub fn scalar_promotion(&mut self, id: FunctionId) {
        self.on_function(Pass::ScalarPromotion, Form::Reachable, id, scalar_promotion::run);
    }

    pub fn loop_rotate(&mut self, id: FunctionId) {
        self.on_function(Pass::LoopRotate, Form::Reachable, id, |body, world, _| {
            loop_rotate::run(body, world)
        });
    }

    pub fn licm(&mut self, id: FunctionId) {
        self.on_function(Pass::Licm, Form::Reachable, id, licm::run);
    }

    /// Gives what `loop_versioning` needs.
    pub fn vrp(&mut self, id: FunctionId) -> Option<Ranges> {
        self.on_function(Pass::Vrp, Form::Reachable, id, |body, world, _| {
            Some(vrp::run(body, world, Run::Early))
        })
    }

    /// With the rewriting that would hide ranges from a later run.
    pub fn last_vrp(&mut self, id: FunctionId) {
        self.on_function(Pass::Vrp, Form::Loose, id, |body, world, _| {
            vrp::run(body, world, Run::Last);
        });
    }

    pub fn loop_versioning(&mut self, id: FunctionId, ranges: &Ranges) -> bool {
        self.on_function(Pass::LoopVersioning, Form::Reachable, id, |body, world, _| {
            loop_versioning::run(body, world, ranges)
        })
    }

    pub fn strength_reduce(&mut self, id: FunctionId) {
        self.on_function(Pass::StrengthReduce, Form::Reachable, id, strength_reduce::run);
    }

    // What follows is housekeeping, which cannot be left out.

    pub fn update_effects(&mut self) {
        self.effects = Effects::new(self.module, &[]);
    }

    pub fn spread_cold(&mut self, id: FunctionId) {
        let body = &mut self.module.bodies[id];
        Flow::new(body).spread_cold(body);
        self.observer.after("cold-blocks", Form::Reachable, self.module, id);
    }

    /// The passes are faster on instructions that lie together and in order.
    pub fn compact_if_sparse(&mut self, id: FunctionId) {
        let body = &mut self.module.bodies[id];
        if 2 * body.values.len() > 3 * body.size() + 128 {
            compact(body);
            self.observer.after("renumbering", Form::Ordered, self.module, id);
        }
    }
}
