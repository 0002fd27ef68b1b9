//! A method for each pass, under its usual name. It runs the pass unless that is left out, and
//! then tells the observer what [`Form`] the pass promises.
//!
//! A method that gives a `bool` tells whether there may be work for the simplifying passes.

use super::inline::Inliner;
use super::ranges::{Ranges, Run};
use super::{
    addresses, cache, dead, form_guards, hoist, jump_threading, number, parameters, promote,
    ranges, recursion, rotate, statics, tidy, version,
};
use crate::observer::Observer;
use crate::ssa::copier::compact;
use crate::ssa::effects::Effects;
use crate::ssa::flow::Flow;
use crate::ssa::verify::Form;
use crate::ssa::{Body, Module, World};
use crate::tree::FunctionId;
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
            tidy::order_blocks(&mut self.module.bodies[id]);
        }
        self.on_function(Pass::SimplifyCfg, Form::Ordered, id, |body, world, _| {
            tidy::tidy(body, world)
        });
    }

    pub fn mem2reg(&mut self, id: FunctionId) -> bool {
        self.on_function(Pass::Mem2Reg, Form::Ordered, id, |body, world, _| {
            let has_promoted = promote::promote(body, world);
            if has_promoted {
                tidy::drop_plain_parameters(body);
            }
            has_promoted
        })
    }

    pub fn gvn(&mut self, id: FunctionId) {
        self.on_function(Pass::Gvn, Form::Reachable, id, number::number);
    }

    pub fn dce(&mut self, id: FunctionId) {
        self.on_function(Pass::Dce, Form::Reachable, id, |body, world, _| {
            dead::remove_dead_code(body, world)
        });
    }

    pub fn jump_threading(&mut self, id: FunctionId) -> bool {
        self.on_function(Pass::JumpThreading, Form::Loose, id, |body, world, _| {
            jump_threading::thread_jumps(body, world)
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
        self.on_module(Pass::GlobalDce, |this| dead::remove_dead_functions(this.module));
    }

    pub fn global_opt(&mut self) {
        self.on_module(Pass::GlobalOpt, |this| {
            statics::simplify_statics(this.module, &this.effects, &mut this.is_stale)
        });
    }

    pub fn dead_arguments(&mut self) {
        self.on_module(Pass::DeadArguments, |this| {
            parameters::drop_parameters(this.module, &mut this.is_stale)
        });
    }

    pub fn unroll_recursion(&mut self, id: FunctionId) -> bool {
        self.on_function(Pass::UnrollRecursion, Form::Loose, id, |body, world, effects| {
            recursion::unroll(body, world, effects, id)
        })
    }

    pub fn form_guards(&mut self, id: FunctionId) {
        let is_library = std::mem::take(&mut self.is_library);
        self.on_function(Pass::FormGuards, Form::Loose, id, |body, world, _| {
            form_guards::form_guards(body, world, &is_library)
        });
        self.is_library = is_library;
    }

    pub fn scalar_promotion(&mut self, id: FunctionId) {
        self.on_function(Pass::ScalarPromotion, Form::Reachable, id, cache::cache);
    }

    pub fn loop_rotate(&mut self, id: FunctionId) {
        self.on_function(Pass::LoopRotate, Form::Reachable, id, |body, world, _| {
            rotate::rotate(body, world)
        });
    }

    pub fn licm(&mut self, id: FunctionId) {
        self.on_function(Pass::Licm, Form::Reachable, id, hoist::hoist);
    }

    /// Gives what `loop_versioning` needs.
    pub fn vrp(&mut self, id: FunctionId) -> Option<Ranges> {
        self.on_function(Pass::Vrp, Form::Reachable, id, |body, world, _| {
            Some(ranges::use_ranges(body, world, Run::Early))
        })
    }

    /// With the rewriting that would hide ranges from a later run.
    pub fn last_vrp(&mut self, id: FunctionId) {
        self.on_function(Pass::Vrp, Form::Loose, id, |body, world, _| {
            ranges::use_ranges(body, world, Run::Last);
        });
    }

    pub fn loop_versioning(&mut self, id: FunctionId, ranges: &Ranges) -> bool {
        self.on_function(Pass::LoopVersioning, Form::Reachable, id, |body, world, _| {
            version::version(body, world, ranges)
        })
    }

    pub fn strength_reduce(&mut self, id: FunctionId) {
        self.on_function(Pass::StrengthReduce, Form::Reachable, id, addresses::rearrange);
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
