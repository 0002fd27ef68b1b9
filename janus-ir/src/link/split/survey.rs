//! Finds the stretches of a procedure's code that can become pieces.

use crate::link::tables::Tables;
use crate::program::{
    Callee, Foreign, ForeignId, Index, IndexVec, LabelId, Op, Place, SignatureId, Step,
};
use crate::syntax::Indexing;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A piece grows to so many times the usual length rather than end in a loop.
const MOST_GROWTH: usize = 4;
/// A stretch that is so many times shorter is not worth a call.
const MOST_SHRINKAGE: usize = 8;

/// The first and the last of some positions in the code.
#[derive(Clone, Copy)]
pub struct Extent {
    pub first: usize,
    pub last: usize,
}

impl Extent {
    pub fn at(position: usize) -> Self {
        Self { first: position, last: position }
    }

    pub fn include(&mut self, position: usize) {
        self.first = self.first.min(position);
        self.last = self.last.max(position);
    }
}

/// The labels that an instruction may jump to.
fn targets(op: &Op) -> impl Iterator<Item = LabelId> {
    let (only, arms) = match op {
        Op::Jump(_, label) => (Some(*label), [].as_slice()),
        Op::Select(cases) => (None, cases.arms.as_slice()),
        _ => (None, [].as_slice()),
    };
    only.into_iter().chain(arms.iter().map(|&(_, label)| label))
}

/// For each label that is jumped to, where those jumps are.
pub fn sources_of_labels(code: &[Step]) -> FxHashMap<LabelId, Extent> {
    let mut sources = FxHashMap::default();
    for (position, step) in code.iter().enumerate() {
        for label in targets(&step.op) {
            sources.entry(label).or_insert(Extent::at(position)).include(position);
        }
    }
    sources
}

pub struct Survey<'a> {
    tables: &'a Tables,
    code: &'a [Step],
    usual_length: usize,
    positions: FxHashMap<LabelId, usize>,
    sources: FxHashMap<LabelId, Extent>,
    /// Whether, before each step, the stack is empty and no register is needed.
    is_clear: Vec<bool>,
}

impl<'a> Survey<'a> {
    pub fn new(
        tables: &'a Tables,
        foreign: &IndexVec<ForeignId, Foreign>,
        code: &'a [Step],
        usual_length: usize,
    ) -> Self {
        let mut positions = FxHashMap::default();
        let mut is_clear = Vec::with_capacity(code.len());
        let mut depth = 0;
        for (position, step) in code.iter().enumerate() {
            is_clear.push(depth == 0);
            depth += growth(tables, foreign, &step.op);
            if let Op::Label(id) = step.op {
                positions.insert(id, position);
                let label = &tables.labels[id];
                depth = label.kept as isize + label.carried.len() as isize;
            }
        }
        let mut needed = Registers::default();
        for (position, step) in code.iter().enumerate().rev() {
            needed.go_back_over(&step.op);
            is_clear[position] &= !(needed.base || needed.index || needed.condition);
        }
        Self { tables, code, usual_length, positions, sources: sources_of_labels(code), is_clear }
    }

    /// In order. A step is looked at twice at most.
    pub fn pieces(&self) -> Vec<Range<usize>> {
        let mut pieces = Vec::new();
        let mut start = 0;
        while start < self.code.len() {
            if !self.is_clear[start] {
                start += 1;
                continue;
            }
            let (end, obstacle) = self.longest_piece(start);
            if end - start > self.usual_length / MOST_SHRINKAGE {
                pieces.push(start..end);
            }
            start = if end > start { end } else { obstacle + 1 };
        }
        pieces
    }

    /// Gives the end of a piece, which may be empty, and the position at which the search stopped.
    fn longest_piece(&self, start: usize) -> (usize, usize) {
        let limit = (start + MOST_GROWTH * self.usual_length).min(self.code.len() - 1);
        let mut end = start;
        let mut last_tied = start;
        for position in start..limit {
            match self.ties(position) {
                Some(ties) if ties.first >= start && ties.last < limit => {
                    last_tied = last_tied.max(ties.last);
                }
                _ => return (end, position),
            }
            if last_tied == position && self.is_clear[position + 1] {
                end = position + 1;
                if end - start >= self.usual_length {
                    return (end, position);
                }
            }
        }
        (end, limit)
    }

    /// The steps that must go into a piece if this one does. `None` if it cannot.
    fn ties(&self, position: usize) -> Option<Extent> {
        let mut ties = Extent::at(position);
        let op = &self.code[position].op;
        match op {
            // A return gives back stack storage, and so would a piece's.
            Op::Return | Op::GrabStack(_) | Op::FreeStack(_) | Op::StackMark | Op::StackRelease => {
                return None;
            }
            Op::Label(label) if self.tables.labels[*label].is_value => return None,
            Op::Label(label) => {
                if let Some(sources) = self.sources.get(label) {
                    ties.include(sources.first);
                    ties.include(sources.last);
                }
            }
            _ => {}
        }
        for id in targets(op) {
            let (label, target) = (&self.tables.labels[id], self.positions[&id]);
            let takes_values = label.kept > 0 || !label.carried.is_empty();
            let closes_short_loop = target < position && position - target < self.usual_length;
            if takes_values || closes_short_loop {
                ties.include(target);
            }
        }
        Some(ties)
    }
}

/// What an instruction other than a label adds to the depth of the stack.
fn growth(tables: &Tables, foreign: &IndexVec<ForeignId, Foreign>, op: &Op) -> isize {
    let of_call =
        |parameters: usize, has_result: bool| isize::from(has_result) - parameters as isize;
    let of_signature = |id: SignatureId| {
        let signature = &tables.signatures[id];
        of_call(signature.parameters.len(), signature.result.is_some())
    };
    match op {
        Op::Constant(..)
        | Op::Load(..)
        | Op::Address(_)
        | Op::Duplicate
        | Op::IndexValue
        | Op::Test(_)
        | Op::ProcedureValue(_)
        | Op::LabelValue(_)
        | Op::GrabStack(_)
        | Op::StackMark => 1,
        Op::Comment(_)
        | Op::Unary { .. }
        | Op::Convert(..)
        | Op::Trap(..)
        | Op::Label(_)
        | Op::Jump(..)
        | Op::Unreachable
        | Op::FreeStack(_) => 0,
        // Only the last step is one.
        Op::Return => 0,
        Op::Store(..)
        | Op::Move(..)
        | Op::SetBase(_)
        | Op::SetIndex(_)
        | Op::Binary { .. }
        | Op::Relation(..)
        | Op::Compare(_, true)
        | Op::SameSign(_, true)
        | Op::CompareText(..)
        | Op::Select(_)
        | Op::JumpOut(_)
        | Op::StackRelease => -1,
        Op::Compare(_, false) | Op::SameSign(_, false) | Op::Check(_) => -2,
        Op::Drop(count) => -(*count as isize),
        Op::Call(Callee::Procedure(callee)) => of_signature(tables.procedures[*callee].signature),
        Op::Call(Callee::Value(signature)) => of_signature(*signature) - 1,
        Op::Call(Callee::Foreign(id)) => of_signature(foreign[*id].signature),
        Op::Call(Callee::System(system)) => {
            let (parameters, result) = system.heading();
            of_call(parameters.len(), result.is_some())
        }
    }
}

/// The registers whose values the code that follows may use.
#[derive(Default)]
struct Registers {
    base: bool,
    index: bool,
    condition: bool,
}

impl Registers {
    fn go_back_over(&mut self, op: &Op) {
        match op {
            Op::Label(_) => *self = Self::default(),
            Op::SetBase(_) => self.base = false,
            Op::SetIndex(_) => self.index = false,
            Op::Compare(..) | Op::SameSign(..) => self.condition = false,
            Op::CompareText(_, place) => {
                self.condition = false;
                self.need_for_place(place);
            }
            Op::Load(_, place) | Op::Address(place) | Op::Store(_, place) | Op::Move(_, place) => {
                self.need_for_place(place);
            }
            Op::IndexValue => self.index = true,
            Op::GrabStack(size) => self.need_for_index(size),
            Op::FreeStack(size) => {
                self.base = true;
                self.need_for_index(size);
            }
            Op::Test(_) | Op::Trap(Some(_), _) | Op::Jump(Some(_), _) | Op::JumpOut(Some(_)) => {
                self.condition = true;
            }
            _ => {}
        }
    }

    fn need_for_place(&mut self, place: &Place) {
        self.base |= place.variable.is_none();
        if let Some(index) = place.path.as_ref().and_then(|path| path.index.as_ref()) {
            self.need_for_index(index);
        }
    }

    fn need_for_index(&mut self, index: &Index) {
        self.index |= index.indexing != Indexing::Fixed;
    }
}
