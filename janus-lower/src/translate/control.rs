//! Labels, jumps, cases, and jumps out of procedures.

use super::procedure::{Item, Translator};
use crate::open::tree::{BlockId, Type, Width};
use crate::ssa::{Edge, Exit, Region, Value, Values};
use janus_ir::program::{Cases, Constant, LabelId, Op, Program, Step};
use janus_ir::{Condition, Fault};
use rustc_hash::FxHashMap;

/// A table is worth having for this many cases, if no more than this many entries serve each.
const DENSE: usize = 4;

/// A label's block, and its parameters as items of the stack.
struct Destination {
    block: BlockId,
    carried: Vec<Item>,
}

#[derive(Default)]
pub struct Labels {
    destinations: FxHashMap<LabelId, Destination>,
    /// Those that other activations may jump to.
    landings: Vec<LabelId>,
    /// Where a jump out goes, to land or to return.
    unwinding: Option<BlockId>,
    /// If a landing has operands under it, all labels take theirs from these slots.
    spills: Option<FxHashMap<(usize, Type), Value>>,
}

impl Labels {
    pub fn new(program: &Program, code: &[Step]) -> Self {
        let placed = code
            .iter()
            .filter_map(|step| if let Op::Label(label) = step.op { Some(label) } else { None });
        let landings: Vec<LabelId> =
            placed.filter(|&label| program.labels[label].is_value).collect();
        let spills =
            landings.iter().any(|&label| program.labels[label].kept > 0).then(FxHashMap::default);
        Self { landings, spills, ..Self::default() }
    }
}

/// A PROC's first word, which is negative for a label and positive for a procedure.
fn code_of(label: LabelId) -> i32 {
    !(label.raw() as i32)
}

impl Translator<'_> {
    fn block_of(&mut self, label: LabelId) -> BlockId {
        if !self.labels.destinations.contains_key(&label) {
            let block = self.out.body.add_block();
            let carried = self.context.program.labels[label]
                .carried
                .iter()
                .map(|&mode| self.add_parameter(block, mode))
                .collect();
            self.labels.destinations.insert(label, Destination { block, carried });
        }
        self.labels.destinations[&label].block
    }

    fn edge_to(&mut self, id: LabelId) -> Edge {
        let target = self.block_of(id);
        let label = &self.context.program.labels[id];
        let carried = self.stack.iter().skip(label.kept as usize).take(label.carried.len());
        let mut arguments: Values = carried.flat_map(|item| item.words()).collect();
        // The end of a FREEZE that nothing falls into has no values before it.
        for parameter in
            self.out.body.blocks[target].parameters.clone().into_iter().skip(arguments.len())
        {
            arguments.push(self.out.body.zero(self.out.body[parameter].of));
        }
        Edge { target, arguments }
    }

    /// If the stack is kept in slots, replaces each of its words by what `access` gives for the
    /// word's width, its slot and the word.
    fn with_spills(&mut self, mut access: impl FnMut(&mut Self, Width, Value, Value) -> Value) {
        let Some(mut spills) = self.labels.spills.take() else { return };
        let mut stack = std::mem::take(&mut self.stack);
        for (position, word) in stack.iter_mut().flat_map(Item::words_mut).enumerate() {
            let of = self.out.body[*word].of;
            let width = of.width();
            let size = width.size(self.out.world.target.word);
            let slot = *spills
                .entry((position, of))
                .or_insert_with(|| self.out.body.add_slot("OPERAND".into(), size, size));
            *word = access(self, width, slot, *word);
        }
        self.stack = stack;
        self.labels.spills = Some(spills);
    }

    fn spill(&mut self) {
        self.with_spills(|this, width, slot, value| {
            this.out.store(width, Region::Shared, slot, value);
            value
        });
    }

    pub fn label(&mut self, label: LabelId) {
        self.spill();
        let edge = self.edge_to(label);
        let block = edge.target;
        self.out.jump(edge);
        self.out.block = block;
        self.stack.truncate(self.context.program.labels[label].kept as usize);
        self.with_spills(|this, width, slot, before| {
            let value = this.out.load(width, Region::Shared, slot);
            this.out.body[value].is_pointer = this.out.body[before].is_pointer;
            value
        });
        self.stack.extend(&self.labels.destinations[&label].carried);
    }

    pub fn jump(&mut self, condition: Option<Condition>, label: LabelId) {
        self.spill();
        let test = self.test(condition);
        let edge = self.edge_to(label);
        self.out.leave_if(test, edge);
    }

    pub fn select(&mut self, cases: &Cases) {
        let selector = self.pop();
        self.spill();
        let mut whole = Vec::new();
        for (constant, label) in &cases.arms {
            let arm = self.block_of(*label);
            if let Constant::Int(value) = constant {
                whole.push((*value, arm));
            } else {
                let value = self.constant(constant);
                let test = self.out.compare(Condition::Eq, selector, value);
                self.out.leave_if(test, arm);
            }
        }
        let otherwise = self.out.body.add_block();
        whole.sort_unstable();
        self.choose(selector, &whole, otherwise);
        self.out.block = otherwise;
    }

    /// Ends the block with a choice among arms in rising order.
    fn choose(&mut self, selector: Value, arms: &[(i32, BlockId)], otherwise: BlockId) {
        if arms.len() < DENSE {
            for &(value, arm) in arms {
                let test = self.out.compare_with(Condition::Eq, selector, value);
                self.out.leave_if(test, arm);
            }
            return self.out.jump(otherwise);
        }
        let (first, _) = arms[0];
        let (last, _) = arms[arms.len() - 1];
        let span = last.abs_diff(first) as usize + 1;
        if span <= DENSE * arms.len() {
            let mut table = vec![otherwise; span + 1];
            for &(value, arm) in arms {
                table[value.abs_diff(first) as usize] = arm;
            }
            let counted = self.out.offset(selector, first.wrapping_neg());
            return self.out.end(
                Exit::Switch { selector: counted, has_default: true },
                table.into_iter().map(Edge::from),
            );
        }
        let (lower, upper) = arms.split_at(arms.len() / 2);
        let (middle, _) = upper[0];
        let rest = self.out.body.add_block();
        let test = self.out.compare_with(Condition::Ge, selector, middle);
        self.out.leave_if(test, rest);
        self.choose(selector, lower, otherwise);
        self.out.block = rest;
        self.choose(selector, upper, otherwise);
    }

    pub fn label_value(&mut self, label: LabelId) {
        let value = self.out.word(code_of(label));
        let frame = self.environment(self.context.program.labels[label].owner);
        self.stack.push(Item { value, link: Some(frame) });
    }

    fn unwinding(&mut self) -> BlockId {
        self.spill();
        *self.labels.unwinding.get_or_insert_with(|| self.out.body.add_block())
    }

    pub fn jump_out(&mut self, condition: Option<Condition>) {
        let target = self.pop_item();
        let test = self.test(condition);
        let leaving = self.out.body.add_block();
        let unwinding = self.unwinding();
        self.out.leave_if(test, leaving);
        let next = std::mem::replace(&mut self.out.block, leaving);
        let is_no_label = self.out.compare_with(Condition::Ge, target.value, 0);
        let site = self.out.word(self.out.site.line.0 as i32);
        self.out.fault_if(is_no_label, true, Fault::Procedure);
        let cells = &self.context.cells;
        self.out.store_word(cells.jump_site, site);
        self.out.store_word(cells.jump_label, target.value);
        self.out.store_word(cells.jump_frame, target.link.expect("a PROC has two words"));
        self.out.jump(unwinding);
        self.out.block = next;
    }

    pub fn unwind_if_jumping(&mut self) {
        let unwinding = self.unwinding();
        let label = self.out.load_word(self.context.cells.jump_label);
        let is_jumping = self.out.compare_with(Condition::Ne, label, 0);
        self.out.leave_if(is_jumping, unwinding);
    }

    /// Lands a jump that is meant for this activation, and passes any other on.
    pub fn finish_unwinding(&mut self) {
        let Some(unwinding) = self.labels.unwinding else { return };
        let cells = &self.context.cells;
        let onwards = self.out.body.add_block();
        self.out.block = unwinding;
        self.out.site = self.out.body.heading();
        self.out.body.blocks[unwinding].is_cold = true;
        self.stack.clear();
        let zero = self.out.word(0);
        if !self.labels.landings.is_empty() {
            let wanted = self.out.load_word(cells.jump_frame);
            let own = self.environment(self.id);
            let is_another = self.out.compare(Condition::Ne, wanted, own);
            self.out.leave_if(is_another, onwards);
        }
        let code = self.out.load_word(cells.jump_label);
        let choosing = self.out.block;
        let mut landings = Vec::new();
        for label in std::mem::take(&mut self.labels.landings) {
            self.out.block = self.out.body.add_block();
            landings.push((code_of(label), self.out.block));
            self.out.store_word(cells.jump_label, zero);
            let edge = self.edge_to(label);
            self.out.jump(edge);
        }
        landings.sort_unstable();
        self.out.block = choosing;
        self.choose(code, &landings, onwards);
        self.out.block = onwards;
        if self.id == self.context.program.main {
            let arguments =
                [self.out.word(Fault::Procedure as i32), self.out.load_word(cells.jump_site)];
            self.out.call(self.out.world.fail, &arguments, Type::Word);
        } else {
            let result = self.out.body.result.map(|of| self.out.body.zero(of));
            self.out.end(Exit::Return(result), []);
        }
    }
}
