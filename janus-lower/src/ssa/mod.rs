//! The form that the passes work on: static single assignment, with block parameters.
//!
//! `verify` lists its invariants, and `print` describes its text. A pass that replaces a value
//! leaves an [`Op::Alias`], and calls [`Body::resolve_all`] before it ends.
//!
//! `body` and `op` define the form, and `emitter`, `fold` and `copier` make code in it. `flow`,
//! `loops`, `streams`, `liveness` and `alias` analyse one function, and `calls` and `effects` the program.
//! `targets` has the sets of objects that both speak of.

pub mod alias;
mod body;
pub mod calls;
pub mod copier;
pub mod effects;
pub mod emitter;
pub mod flow;
mod fold;
pub mod liberties;
pub mod liveness;
pub mod loops;
mod op;
#[cfg(test)]
pub mod parse;
pub mod pointers;
pub mod print;
pub mod streams;
pub mod targets;
pub mod verify;

pub use body::{Block, Body, Code, ENTRY, Edge, Exit, Instruction, Move, Value, Values};
pub use op::{Callee, Op, Region};

use crate::Target;
use crate::open::tree::{FunctionId, Static, StaticId, Type};
use index_vec::IndexVec;
use janus_ir::System;
use janus_ir::program::{SignatureId, VariableId};
use janus_ir::syntax::Name;
use liberties::Liberties;
use targets::{Targets, TargetsId};

/// The whole program.
pub struct Module {
    /// A function that is not reached has no blocks.
    pub bodies: IndexVec<FunctionId, Body>,
    pub world: World,
}

/// What a pass over one function may know of the rest.
pub struct World {
    pub target: Target,
    pub statics: IndexVec<StaticId, Static>,
    pub declarations: IndexVec<FunctionId, Declaration>,
    pub main: FunctionId,
    /// See [`crate::open::tree::Program::fail`].
    pub fail: FunctionId,
    /// The library's `FAULT_$`.
    pub fault: FunctionId,
    pub names: IndexVec<VariableId, Name>,
    /// Whether any location of each variable has an index.
    pub is_indexed: IndexVec<VariableId, bool>,
    /// Private regions are numbered by variables, then by procedures' links, and from here by
    /// statics.
    pub first_static_region: u32,
    /// What the regions of known objects stand for.
    pub targets: IndexVec<TargetsId, Targets>,
    pub liberties: Liberties,
    /// Whether the library's collector can follow a chain of roots.
    pub can_chain_roots: bool,
}

/// What a function's callers know of it.
#[derive(Clone, Copy)]
pub struct Declaration {
    /// Present if a PROC may be made of it.
    pub signature: Option<SignatureId>,
    /// `Word` if it has none.
    pub result: Type,
    /// `false` only if it is sure not to.
    pub returns: bool,
}

impl Module {
    /// The functions that have blocks.
    pub fn live(&self) -> Vec<FunctionId> {
        self.bodies.indices().filter(|&id| self.bodies[id].is_live()).collect()
    }

    pub fn add_function(&mut self, body: Body, returns: bool) -> FunctionId {
        self.world.declarations.push(Declaration { signature: None, result: Type::Word, returns });
        self.bodies.push(body)
    }
}

impl World {
    /// A cleared word that the lowered code needs for itself.
    pub fn add_word(&mut self, name: &str) -> StaticId {
        let size = self.target.word;
        self.statics.push(Static {
            name: name.into(),
            size,
            alignment: size,
            contents: Vec::new(),
            holds_pointers: false,
            is_constant: false,
        })
    }

    /// Whether the operation is a call after which control does not go on.
    pub fn never_returns(&self, op: Op) -> bool {
        match op {
            Op::Call(Callee::Function(callee)) => !self.declarations[callee].returns,
            _ => op == Op::Call(Callee::System(System::Exit)),
        }
    }

    pub fn variable_of(&self, region: Region) -> Option<VariableId> {
        let Region::Private(number) = region else { return None };
        Some(VariableId::from_raw(number)).filter(|&variable| variable < self.names.len())
    }

    /// Whether the region is that of a static link, or of a variable that is accessed only as a
    /// whole and by its fields.
    pub fn is_never_indexed(&self, region: Region) -> bool {
        let Region::Private(number) = region else { return false };
        match self.is_indexed.get(number as usize) {
            Some(is_indexed) => !is_indexed,
            None => number < self.first_static_region,
        }
    }

    pub fn region_of(&self, id: StaticId) -> Region {
        Region::Private(self.first_static_region + id.raw())
    }
}
