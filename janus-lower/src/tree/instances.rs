//! Which procedure's text each part of a function has come from, for debuggers and profilers.

use janus_ir::program::{ProcedureId, Site};
use std::num::NonZeroU32;

/// An index into a function's [`Instances`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct InstanceId(NonZeroU32);

/// A line in one instance of a procedure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Location {
    /// Where its faults are reported.
    pub line: Site,
    /// The library's code has none, until it is inlined and takes its call's.
    pub instance: Option<InstanceId>,
}

impl Location {
    /// That of code which answers to its caller's.
    pub const NONE: Self = Self { line: Site::NONE, instance: None };

    /// A line in an instance.
    pub fn new(line: Site, instance: Option<InstanceId>) -> Self {
        Self { line, instance }
    }
}

/// A procedure's code within a function: the function's own, or a copy that has been inlined.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Instance {
    /// In the checked program.
    pub procedure: ProcedureId,
    /// The call that it replaces; [`Location::NONE`] for the function's own.
    pub call: Location,
}

/// The instances in one function. Its own comes first, and a caller before its callees.
#[derive(Clone, Debug, Default)]
pub struct Instances(Vec<Instance>);

impl Instances {
    /// The function's own, unless it is the library's.
    pub fn own(&self) -> Option<InstanceId> {
        if self.0.is_empty() { None } else { Some(InstanceId(NonZeroU32::MIN)) }
    }

    /// Adds an instance of a procedure in the place of a call.
    pub fn add(&mut self, procedure: ProcedureId, call: Location) -> InstanceId {
        let id = InstanceId(NonZeroU32::MIN.saturating_add(self.0.len() as u32));
        self.0.push(Instance { procedure, call });
        id
    }

    /// The instance, and then its callers from the innermost outwards.
    pub fn chain(&self, innermost: Option<InstanceId>) -> impl Iterator<Item = InstanceId> + '_ {
        std::iter::successors(innermost, |&id| self[id].call.instance)
    }

    /// The innermost instance that is in the chains of both.
    pub fn common_caller(
        &self,
        mut one: Option<InstanceId>,
        mut other: Option<InstanceId>,
    ) -> Option<InstanceId> {
        while one != other {
            let later = if one > other { &mut one } else { &mut other };
            *later = later.and_then(|id| self[id].call.instance);
        }
        one
    }
}

impl std::ops::Index<InstanceId> for Instances {
    type Output = Instance;

    fn index(&self, id: InstanceId) -> &Instance {
        &self.0[id.0.get() as usize - 1]
    }
}

/// What a debugger must know of a statement or an exit, beside its line.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Provenance {
    /// The instance that the line is in.
    pub instance: Option<InstanceId>,
    /// A line of each other instance, but for its callers, that has a part in its expressions.
    pub operands: Box<[Location]>,
}
