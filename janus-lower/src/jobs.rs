//! Does one piece of work on many functions, on all processors.
//!
//! A job changes only its own function, and the results come in the order of the functions. So the
//! outcome does not depend on how the work was shared.

use crate::observer::{Observer, Viewer, verify};
use crate::open::tree::FunctionId;
use crate::ssa::verify::{Form, Verifier};
use crate::ssa::{Body, Module};
use rayon::prelude::*;
use std::error::Error;
use std::sync::LazyLock;

/// Fewer values than this, in all the functions, are not worth waking another thread for.
const FEWEST_VALUES: usize = 1500;

/// Functions differ much in size, so a thread takes only so many at a time.
const LONGEST_RUN: usize = 8;

/// Left to itself, rayon would panic where the system refuses it threads. An error without a cause
/// only says that the host has started them already.
static HAS_THREADS: LazyLock<bool> = LazyLock::new(|| {
    rayon::ThreadPoolBuilder::new()
        .build_global()
        .err()
        .is_none_or(|error| error.source().is_none())
});

/// The work on one function.
pub struct Job<'a, 'b> {
    pub id: FunctionId,
    pub body: &'a mut Body,
    /// The bodies of all the functions that have jobs are missing from it.
    pub module: &'a Module,
    verifier: Option<&'a Verifier>,
    viewer: Option<&'a mut Viewer<'b>>,
}

impl Job<'_, '_> {
    /// As [`Observer::after`].
    pub fn observe(&mut self, step: &str, form: Form) {
        if let Some(viewer) = &mut self.viewer {
            viewer.after(step, self.module, self.id, self.body);
        }
        if let Some(verifier) = self.verifier {
            verify(verifier, step, form, self.module, self.id, self.body);
        }
    }
}

/// Changes each of the functions. While there is a viewer they take turns.
pub fn change_each<T: Send>(
    module: &mut Module,
    observer: &mut Observer,
    ids: &[FunctionId],
    work: impl Fn(Job) -> T + Sync,
) -> Vec<T> {
    let verifier = observer.verifier.as_ref();
    let is_observed = verifier.is_some() || observer.viewer.is_some();
    let is_shared =
        observer.viewer.is_none() && is_worth_sharing(ids.len(), count_values(module, ids));
    let mut bodies = Vec::with_capacity(ids.len());
    for &id in ids {
        let stand_in =
            if is_observed { declaration_of(&module.bodies[id]) } else { Body::default() };
        bodies.push(std::mem::replace(&mut module.bodies[id], stand_in));
    }
    let mut results = Vec::new();
    if is_shared {
        let module = &*module;
        let jobs = bodies.par_iter_mut().zip(ids).with_max_len(LONGEST_RUN);
        jobs.map(|(body, &id)| work(Job { id, body, module, verifier, viewer: None }))
            .collect_into_vec(&mut results);
    } else {
        for (body, &id) in bodies.iter_mut().zip(ids) {
            results.push(work(Job {
                id,
                body,
                module,
                verifier,
                viewer: observer.viewer.as_mut(),
            }));
        }
    }
    for (body, &id) in bodies.into_iter().zip(ids) {
        module.bodies[id] = body;
    }
    results
}

/// Finds something of each of the functions.
pub fn read_each<T: Send>(
    module: &Module,
    ids: &[FunctionId],
    work: impl Fn(FunctionId) -> T + Sync,
) -> Vec<T> {
    map(ids, count_values(module, ids), |&id| work(id))
}

/// Gives a result for each item. `size` is about the number of values that they have in all.
pub fn map<I: Sync, T: Send>(items: &[I], size: usize, work: impl Fn(&I) -> T + Sync) -> Vec<T> {
    if is_worth_sharing(items.len(), size) {
        items.par_iter().map(&work).collect()
    } else {
        items.iter().map(work).collect()
    }
}

fn count_values(module: &Module, ids: &[FunctionId]) -> usize {
    ids.iter().map(|&id| module.bodies[id].values.len()).sum()
}

fn is_worth_sharing(jobs: usize, size: usize) -> bool {
    jobs > 1 && size >= FEWEST_VALUES && *HAS_THREADS
}

/// As much of a function as is needed to verify and to print a call of it.
fn declaration_of(body: &Body) -> Body {
    let mut declaration = Body::new(body.name.clone(), body.result, body.site, body.is_library);
    let entry = declaration.add_block();
    for of in body.parameter_types() {
        declaration.add_parameter(entry, of);
    }
    declaration
}
