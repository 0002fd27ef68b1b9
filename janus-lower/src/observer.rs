//! Is told of each step of the lowering, and verifies or shows what the step has left.

use crate::open::tree::FunctionId;
use crate::ssa::print::Printer;
use crate::ssa::verify::{Form, Verifier};
use crate::ssa::{Body, Module};
use crate::{Pipeline, View};
use janus_ir::program::Program;
use rustc_hash::FxHashMap;

pub struct Observer<'a> {
    pub verifier: Option<Verifier>,
    pub viewer: Option<Viewer<'a>>,
}

impl Observer<'_> {
    pub fn new(program: &Program, pipeline: Pipeline) -> Self {
        let verifies = pipeline.verifies || cfg!(debug_assertions);
        Self { verifier: verifies.then(|| Verifier::new(program)), viewer: None }
    }

    /// After a step that may have changed one function.
    pub fn after(&mut self, step: &str, form: Form, module: &Module, id: FunctionId) {
        let body = &module.bodies[id];
        if let Some(viewer) = &mut self.viewer {
            viewer.after(step, module, id, body);
        }
        if let Some(verifier) = &self.verifier {
            verify(verifier, step, form, module, id, body);
        }
    }

    /// After a step that may have changed any function.
    pub fn after_all(&mut self, step: &str, form: Form, module: &Module) {
        if self.verifier.is_none() && self.viewer.is_none() {
            return;
        }
        for id in module.live() {
            self.after(step, form, module, id);
        }
    }
}

/// What it finds is a fault of the compiler, and so a panic.
pub fn verify(
    verifier: &Verifier,
    step: &str,
    form: Form,
    module: &Module,
    id: FunctionId,
    body: &Body,
) {
    if let Err(breach) = verifier.verify(module, id, body, form) {
        panic!("invalid SSA after {step}: {breach}\n{}", Printer::new(module).body(id, body));
    }
}

/// Shows a function when it first appears, and after each chosen step that changes it.
pub struct Viewer<'a> {
    view: &'a View,
    show: &'a mut dyn FnMut(&str),
    last_texts: FxHashMap<FunctionId, String>,
}

impl<'a> Viewer<'a> {
    pub fn new(view: &'a View, show: &'a mut dyn FnMut(&str)) -> Self {
        Self { view, show, last_texts: FxHashMap::default() }
    }

    pub fn after(&mut self, step: &str, module: &Module, id: FunctionId, body: &Body) {
        if !self.watches(body) {
            return;
        }
        let text = Printer::new(module).body(id, body);
        let passes = &self.view.after;
        let is_chosen = passes.is_empty() || passes.iter().any(|pass| pass.name() == step);
        let is_news = match self.last_texts.get(&id) {
            Some(last) => is_chosen && *last != text,
            None => true,
        };
        if is_news {
            (self.show)(&format!("# after {step}\n{text}"));
        }
        self.last_texts.insert(id, text);
    }

    fn watches(&self, body: &Body) -> bool {
        if self.view.functions.is_empty() {
            return !body.is_library;
        }
        self.view.functions.iter().any(|name| name.eq_ignore_ascii_case(&body.name))
    }
}
