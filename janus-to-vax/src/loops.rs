//! Makes one loop instruction of a step, a comparison and a branch.
//!
//! A loop instruction that overflows may branch first, and then its trap seems to come from the
//! instruction before its target. So a step whose overflow is a fault stays apart, and one that
//! wraps is joined only if that other instruction's overflow may be ignored too.

use crate::code::{
    AP, Anchor, BRW_SIZE, FP, IV, Instruction, Item, Label, Line, Operand, Procedure, Trap,
};
use crate::opcodes::Opcode::*;
use crate::relax::Reach;
use Operand::{Literal, Register};
use index_vec::{IndexVec, index_vec};

/// A step is moved past so many instructions at most.
const MOST_PASSED: usize = 6;

/// A loop of up to this size is sure to be within reach of AOBLSS.
const SHORT_LOOP: u32 = 100;

/// What an instruction adds to an operand, and that operand.
fn step_of(instruction: &Instruction) -> Option<(i32, Operand)> {
    match (instruction.opcode, &instruction.operands[..]) {
        _ if instruction.trap == Trap::Overflows => None,
        (INCL, &[counter]) => Some((1, counter)),
        (DECL, &[counter]) => Some((-1, counter)),
        (ADDL2, &[Literal(step), counter]) => Some((step, counter)),
        (SUBL2, &[Literal(step @ 1..), counter]) => Some((-step, counter)),
        _ => None,
    }
}

fn mentions(operand: Operand, register: u8) -> bool {
    let Operand::Memory(memory) = operand else { return operand == Register(register) };
    memory.index.is_some_and(|index| index.0 == register)
        || matches!(memory.anchor, Anchor::Register(base) | Anchor::SymbolAndRegister(_, base) if base == register)
}

/// A loop instruction reads its limit before it steps its counter.
fn is_unmoved_by(limit: Operand, counter: Operand) -> bool {
    let in_frame = |operand: Operand| match operand {
        Operand::Memory(memory) if memory.is_plain() => match memory.anchor {
            Anchor::Register(base @ (AP | FP)) | Anchor::Named(base, _) => {
                Some((base, memory.offset))
            }
            _ => None,
        },
        _ => None,
    };
    match (limit, counter) {
        (_, Register(register)) => !mentions(limit, register),
        (Literal(_) | Register(_), _) => true,
        _ => in_frame(limit).zip(in_frame(counter)).is_some_and(|(one, other)| one != other),
    }
}

/// Brings the ends of loops into the shape that [`Closer`] looks for.
pub fn prepare(code: &mut Procedure) {
    let closer = Closer::new(code);
    let mut is_placed: IndexVec<Label, bool> = index_vec![false; code.labels];
    for line in std::mem::take(&mut code.lines) {
        if let Item::Label(label) = line.item {
            is_placed[label] = true;
        }
        if let Some(branch) = line.instruction()
            && let Some(head) = branch.target().filter(|&label| is_placed[label])
            && let Some(step) = sink_step(&mut code.lines)
            && (branch.opcode, step) == (BNEQ, 1)
            && closer.may_wrap_into[head]
            && is_short_and_innermost(&code.lines, head)
        {
            // A counter that is below its limit differs from it, and otherwise BNEQ still decides.
            let comparison = code.lines[code.lines.len() - 1].clone();
            let below = Instruction::new(BLSS, &[Operand::Label(head)], Trap::Never);
            code.lines
                .extend([Line { item: Item::Instruction(below), site: line.site }, comparison]);
        }
        code.lines.push(line);
    }
}

/// If the last line compares a counter, moves the counter's step next to it and gives the step.
fn sink_step(lines: &mut [Line]) -> Option<i32> {
    let (comparison, before) = lines.split_last_mut()?;
    let comparison = comparison.instruction().filter(|it| it.opcode == CMPL)?;
    let [counter @ Register(register), limit] = comparison.operands[..] else { return None };
    for position in (0..before.len()).rev().take(MOST_PASSED) {
        let instruction = before[position].instruction()?;
        if let Some((step, _)) = step_of(instruction).filter(|step| step.1 == counter) {
            before[position..].rotate_left(1);
            return is_unmoved_by(limit, counter).then_some(step);
        }
        let is_plain = matches!(instruction.opcode, ADDL2 | SUBL2 | INCL | DECL | MOVL);
        if !is_plain || instruction.operands.iter().any(|&operand| mentions(operand, register)) {
            return None;
        }
    }
    None
}

fn is_short_and_innermost(lines: &[Line], head: Label) -> bool {
    let (mut size, mut later_targets) = (0, Vec::new());
    for line in lines.iter().rev() {
        match &line.item {
            Item::Label(label) if *label == head => return true,
            Item::Instruction(instruction) if size < SHORT_LOOP => {
                later_targets.extend(instruction.target());
                size += instruction.size() + instruction.target().map_or(0, |_| BRW_SIZE);
            }
            Item::Label(label) if !later_targets.contains(label) => {}
            _ => return false,
        }
    }
    false
}

/// For each label, the position of the line before it, but for other labels.
fn predecessors(code: &Procedure) -> IndexVec<Label, Option<usize>> {
    let (mut predecessors, mut last) = (index_vec![None; code.labels], None);
    for (position, line) in code.lines.iter().enumerate() {
        match line.item {
            Item::Label(label) => predecessors[label] = last,
            _ => last = Some(position),
        }
    }
    predecessors
}

pub struct Closer {
    may_wrap_into: IndexVec<Label, bool>,
}

impl Closer {
    pub fn new(code: &Procedure) -> Self {
        let may_wrap = |&before: &Option<usize>| {
            let before = before.and_then(|position| code.lines[position].instruction());
            code.mask & IV == 0
                || before.is_some_and(|it| matches!(it.trap, Trap::Never | Trap::Wraps))
        };
        Self { may_wrap_into: predecessors(code).iter().map(may_wrap).collect() }
    }

    /// Joins a branch to the last lines, if the result is no longer than they were.
    pub fn close(&self, lines: &mut Vec<Line>, branch: &Instruction, reach: Reach) -> Option<()> {
        let head = branch.target().filter(|_| reach != Reach::Long)?;
        let last = lines.last()?.instruction()?;
        let position = lines.len().checked_sub(if last.opcode == CMPL { 2 } else { 1 })?;
        let stepping = lines[position].instruction()?;
        let (step, counter) = step_of(stepping)?;
        let (compared, limit) = match last.opcode {
            CMPL => (last.operands[0], last.operands[1]),
            _ => (counter, Literal(0)),
        };
        let is_safe = stepping.trap == Trap::Never || self.may_wrap_into[head];
        if !is_safe || compared != counter || !is_unmoved_by(limit, counter) {
            return None;
        }
        let (opcode, mut operands) = match (branch.opcode, step, limit, reach) {
            (BLEQ, 1, _, Reach::Byte) => (AOBLEQ, vec![limit]),
            (BLSS, 1, _, Reach::Byte) => (AOBLSS, vec![limit]),
            (BGEQ, -1, Literal(0), Reach::Byte) => (SOBGEQ, vec![]),
            (BGTR, -1, Literal(0), Reach::Byte) | (BGEQ, -1, Literal(1), Reach::Byte) => {
                (SOBGTR, vec![])
            }
            (BLEQ, 1.., ..) | (BGEQ, ..0, ..) => (ACBL, vec![limit, Literal(step)]),
            (BLSS, 1.., Literal(limit), _) => {
                (ACBL, vec![Literal(limit.checked_sub(1)?), Literal(step)])
            }
            (BGTR, ..0, Literal(limit), _) => {
                (ACBL, vec![Literal(limit.checked_add(1)?), Literal(step)])
            }
            _ => return None,
        };
        operands.extend([counter, Operand::Label(head)]);
        let closing = Instruction {
            sets: stepping.sets,
            ..Instruction::new(opcode, &operands, stepping.trap)
        };
        let apart: u32 =
            lines[position..].iter().filter_map(Line::instruction).map(Instruction::size).sum();
        if closing.size() > apart + branch.size() + if reach == Reach::Word { BRW_SIZE } else { 0 }
        {
            return None;
        }
        lines.truncate(position + 1);
        lines[position].item = Item::Instruction(closing);
        Some(())
    }
}

/// Lets the instruction before the target of each loop instruction that wraps wrap too.
pub fn mark_heads(code: &mut Procedure) {
    let predecessors = predecessors(code);
    let wrapping =
        code.lines.iter().filter_map(Line::instruction).filter(|it| it.trap == Trap::Wraps);
    let positions: Vec<usize> = wrapping.filter_map(|it| predecessors[it.target()?]).collect();
    for position in positions {
        if let Item::Instruction(before @ Instruction { trap: Trap::Never, .. }) =
            &mut code.lines[position].item
        {
            before.trap = Trap::Wraps;
        }
    }
}
