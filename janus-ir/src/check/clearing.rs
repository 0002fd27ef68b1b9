//! Sets the COLLECT variables of a block to NIL once the block is left, so that they keep no record
//! alive on any target. That happens at the `BLEND`, and at each label that a jump may reach from
//! inside the block.

use super::Checker;
use super::outline::{Outline, ScopeId};
use crate::Primitive;
use crate::program::{Constant, LabelId, Op};
use crate::syntax::{Bracket, Instruction};
use rustc_hash::{FxHashMap, FxHashSet};

/// Every label may need the variables of every block, so a module gets only so many steps for each
/// of its lines, and so many besides. A step is to look at a scope or to clear a variable.
const STEPS_PER_LINE: usize = 4;
const STEPS_BESIDES: usize = 200_000;

/// The scopes that jumps leave.
#[derive(Default)]
pub struct Departures {
    left: FxHashMap<LabelId, Vec<ScopeId>>,
    known: FxHashSet<(LabelId, ScopeId)>,
    /// The labels that other procedures may jump to.
    distant: FxHashSet<LabelId>,
    steps_left: usize,
}

impl Departures {
    pub fn new(lines: usize) -> Self {
        Self { steps_left: STEPS_PER_LINE * lines + STEPS_BESIDES, ..Self::default() }
    }

    /// Notes a jump to a label in the scope `to`. It comes `from` a scope, or else by a PROC.
    pub fn add_jump(
        &mut self,
        outline: &Outline,
        label: LabelId,
        from: Option<ScopeId>,
        to: ScopeId,
    ) {
        if let Some(from) = from
            && outline.owner(from) == outline.owner(to)
        {
            for scope in outline.outwards(from).take_while(|&scope| scope != to) {
                if self.known.contains(&(label, scope)) || !self.add(outline, label, scope) {
                    break;
                }
            }
        } else if self.distant.insert(label) {
            // The label's procedure may then be waiting for a call anywhere in the label's scope.
            for scope in outline.within(to) {
                let is_own = outline.owner(scope) == outline.owner(to);
                let has_room = if is_own { self.add(outline, label, scope) } else { self.spend(1) };
                if !has_room {
                    break;
                }
            }
        }
    }

    /// Gives whether there were steps enough.
    fn add(&mut self, outline: &Outline, label: LabelId, scope: ScopeId) -> bool {
        let has_room = self.spend(1 + outline.scopes[scope].pointers.len());
        if has_room && self.known.insert((label, scope)) {
            self.left.entry(label).or_default().push(scope);
        }
        has_room
    }

    fn spend(&mut self, steps: usize) -> bool {
        let has_room = steps <= self.steps_left;
        if has_room {
            self.steps_left -= steps;
        }
        has_room
    }
}

impl Checker<'_> {
    pub fn clear_at_label(&mut self, label: LabelId) {
        for scope in self.departures.left.remove(&label).unwrap_or_default() {
            self.clear(scope);
        }
    }

    pub fn clear_at_block_end(&mut self) {
        let mut following = self.text.lines[self.line + 1..].iter();
        let next = following.find_map(|line| self.text.instruction(line));
        // The whole frame is about to go, and a last call should stay the last.
        let ends_procedure = matches!(next, Some(Instruction::Bracket(Bracket::End, ..)));
        if !ends_procedure && let Some(block) = self.outline.block() {
            self.clear(block);
        }
    }

    fn clear(&mut self, scope: ScopeId) {
        for variable in self.outline.scopes[scope].pointers.clone() {
            self.emit(Op::Constant(Primitive::Collect, Constant::Int(0)));
            self.emit(Op::Store(Primitive::Collect, variable.into()));
        }
    }
}
