//! The translator's notes of where Cranelift's instructions come from.

use crate::symbols::{Compilation, Symbol};
use cranelift_codegen::CompiledCode;
use cranelift_codegen::ir::{self, Block, Inst, SourceLoc};
use janus_ir::program::Site;
use janus_lower::open::tree::{Instances, Location};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// What some code does for its line.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// The line's own work, where a debugger may stop.
    Statement,
    /// What the source knows nothing of, such as the passage from piece to piece.
    Glue,
    /// The call that reports a fault.
    Failure,
}

/// It holds for the instructions that are made until the next.
pub struct Mark {
    first_instruction: usize,
    pub role: Role,
    pub location: Location,
    /// Other lines that have a part in the same code.
    pub operands: Vec<Location>,
}

/// Those of one function.
pub struct Marks {
    pub all: Vec<Mark>,
    /// The function's, and those that stand for several of them.
    pub instances: Instances,
    pub heading: Location,
    /// Whether the code is only a part of its procedure's, and so begins in mid-course.
    pub is_piece: bool,
    /// The blocks where the second turns of unrolled loops begin.
    pub second_turns: Vec<Block>,
    /// For each block that reports a fault, what its predecessors have in common.
    failures: FxHashMap<Block, Location>,
}

impl Marks {
    pub fn new(compilation: &Compilation, symbol: Symbol) -> Self {
        let (line, instances) = match symbol {
            Symbol::Function(id) | Symbol::Piece(id, _) => {
                let function = &compilation.program.functions[id];
                (function.site, function.instances.clone())
            }
            _ => (Site::NONE, Instances::default()),
        };
        let heading = Location::new(line, instances.own());
        let first = Mark {
            first_instruction: 0,
            role: Role::Glue,
            location: heading,
            operands: Vec::new(),
        };
        Self {
            all: vec![first],
            instances,
            heading,
            is_piece: matches!(symbol, Symbol::Piece(..)),
            second_turns: Vec::new(),
            failures: FxHashMap::default(),
        }
    }

    /// Marks the instructions that the function gets from now on.
    pub fn add(
        &mut self,
        function: &ir::Function,
        role: Role,
        location: Location,
        operands: &[Location],
    ) {
        let first_instruction = function.dfg.num_insts();
        self.all.push(Mark { first_instruction, role, location, operands: operands.to_vec() });
    }

    /// The latest mark's.
    pub fn location(&self) -> Location {
        self.all[self.all.len() - 1].location
    }

    /// Notes that the present code may go to a block that reports a fault.
    pub fn may_fail_by(&mut self, block: Block) {
        let mut location = self.location();
        if let Some(&earlier) = self.failures.get(&block) {
            location = self.merge(earlier, location);
        }
        self.failures.insert(block, location);
    }

    /// Marks the code of such a block.
    pub fn add_failure(&mut self, function: &ir::Function, block: Block) {
        self.add(function, Role::Failure, self.failures[&block], &[]);
    }

    /// What is true of both. Two copies of a procedure become one whose call has no line.
    fn merge(&mut self, one: Location, other: Location) -> Location {
        if one == other {
            return one;
        }
        let line = if one.line == other.line { one.line } else { Site::NONE };
        let common = self.instances.common_caller(one.instance, other.instance);
        if let (Some(first), Some(second)) = (one.instance, other.instance)
            && common != one.instance
            && common != other.instance
            && self.instances[first].procedure == self.instances[second].procedure
        {
            let call = self.merge(self.instances[first].call, self.instances[second].call);
            let merged = self.instances.add(self.instances[first].procedure, call);
            return Location::new(line, Some(merged));
        }
        Location::new(line, common)
    }

    /// The index of an instruction's mark.
    pub fn index_of(&self, instruction: Inst) -> usize {
        let number = instruction.as_u32() as usize;
        self.all.partition_point(|mark| mark.first_instruction <= number) - 1
    }
}

/// Gives each instruction its own number as its source location, so that Cranelift tells which
/// bytes it has become.
pub fn number_instructions(function: &mut ir::Function) {
    for number in 0..function.dfg.num_insts() as u32 {
        function.set_srcloc(Inst::from_u32(number), SourceLoc::new(number));
    }
}

/// Each instruction that has become code, with the offsets of its bytes, in their order.
pub fn instructions(code: &CompiledCode) -> impl Iterator<Item = (Inst, Range<u32>)> {
    let ranges = code.buffer.get_srclocs_sorted().iter();
    let known = ranges.filter(|range| !range.loc.is_default());
    known.map(|range| (Inst::from_u32(range.loc.bits()), range.start..range.end))
}
