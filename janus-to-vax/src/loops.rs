//! Makes one loop instruction of the step, the comparison and the branch that end a counted loop.
//!
//! The generator writes them side by side, and marks the branch with a [`Counting`]. They are
//! joined only while branches are relaxed, since the choice depends on the branch's reach:
//!
//! ```text
//! INCL    R0
//! CMPL    R0,R2       becomes     AOBLEQ  R2,R0,1$
//! BLEQ    1$
//! ```
//!
//! A loop instruction that overflows may branch first, and then its trap seems to come from the
//! instruction before its target. So a step whose overflow is a fault stays apart, and one that
//! wraps is joined only if that other instruction's overflow may be ignored too.

use crate::code::{
    BRW_SIZE, Counting, IV, Instruction, Item, Label, Line, Operand, Procedure, Trap,
};
use crate::opcodes::Opcode::{self, *};
use crate::relax::Reach;
use Operand::{Literal, Register};
use index_vec::{IndexVec, index_vec};

/// A loop of up to this size is sure to be within reach of AOBLSS.
const SHORT_LOOP: u32 = 100;

/// Lets loops that count until the counter equals the limit use AOBLSS or SOBGTR.
///
/// A counter that is below its limit differs from it, so a BLSS can go before the BNEQ. The BNEQ,
/// with a comparison of its own, still decides when the counter is not below. A BGTR serves in the
/// same way for a counter that falls to 0, and there the step has made the comparison.
pub fn add_ordered_tests(code: &mut Procedure) {
    let joiner = LoopJoiner::new(code);
    for mut line in std::mem::take(&mut code.lines) {
        if let Item::Instruction(branch) = &mut line.item
            && branch.opcode == BNEQ
            && let Some(counting) = branch.counting
            && let Some(opcode) = ordered_branch(counting)
            && let Some(header) = branch.target()
            && joiner.may_wrap_into[header]
            && is_short_and_innermost(&code.lines, header)
        {
            let last = code.lines[code.lines.len() - 1].clone();
            let ordered = Instruction { opcode, ..branch.clone() };
            code.lines.push(Line { item: Item::Instruction(ordered), site: line.site });
            if counting.has_comparison() {
                code.lines.push(last);
            }
            branch.counting = None;
        }
        code.lines.push(line);
    }
}

/// The branch that is taken while the counter has yet to reach its limit.
fn ordered_branch(counting: Counting) -> Option<Opcode> {
    match (counting.counter, counting.step, counting.has_comparison()) {
        (Register(_), Literal(1), true) => Some(BLSS),
        (Register(_), Literal(-1), false) => Some(BGTR),
        _ => None,
    }
}

/// Whether the lines from the header to the end are few, and hold no other loop.
fn is_short_and_innermost(lines: &[Line], header: Label) -> bool {
    let mut size = 0;
    let mut later_targets = Vec::new();
    for line in lines.iter().rev() {
        match &line.item {
            Item::Label(label) if *label == header => return true,
            Item::Label(label) if later_targets.contains(label) => return false,
            Item::Label(_) => {}
            Item::Instruction(instruction) if size < SHORT_LOOP => {
                size += instruction.size();
                if let Some(target) = instruction.target() {
                    later_targets.push(target);
                    size += BRW_SIZE;
                }
            }
            Item::Instruction(_) | Item::Cases(_) => return false,
        }
    }
    false
}

/// For each label, the position of the last line before it that is no label.
fn lines_before_labels(code: &Procedure) -> IndexVec<Label, Option<usize>> {
    let mut positions = index_vec![None; code.labels];
    let mut last = None;
    for (position, line) in code.lines.iter().enumerate() {
        match line.item {
            Item::Label(label) => positions[label] = last,
            _ => last = Some(position),
        }
    }
    positions
}

pub struct LoopJoiner {
    /// Whether a loop instruction that wraps may branch to the label.
    may_wrap_into: IndexVec<Label, bool>,
}

impl LoopJoiner {
    pub fn new(code: &Procedure) -> Self {
        let ignores_overflow = code.mask & IV == 0;
        let mut may_wrap_into = IndexVec::new();
        for position in lines_before_labels(code) {
            let before = position.and_then(|position| code.lines[position].instruction());
            let may_wrap =
                before.is_some_and(|before| matches!(before.trap, Trap::Never | Trap::Wraps));
            may_wrap_into.push(ignores_overflow || may_wrap);
        }
        Self { may_wrap_into }
    }

    /// Joins a branch to the step and the comparison, which are the last of the lines, if that is
    /// safe and no longer than they were. Tells whether it has.
    pub fn join(&self, lines: &mut Vec<Line>, branch: &Instruction, reach: Reach) -> bool {
        let (Some(counting), Some(header)) = (branch.counting, branch.target()) else {
            return false;
        };
        let Some((opcode, mut operands)) = loop_instruction(branch.opcode, counting, reach) else {
            return false;
        };
        let step_position = lines.len() - if counting.has_comparison() { 2 } else { 1 };
        let step = lines[step_position].instruction().expect("the step is an instruction");
        if step.trap != Trap::Never && !self.may_wrap_into[header] {
            return false;
        }
        operands.extend([counting.counter, Operand::Label(header)]);
        let mut joined = Instruction::new(opcode, &operands, step.trap);
        joined.sets = step.sets;

        let replaced = lines[step_position..].iter().filter_map(Line::instruction);
        let mut size_apart = replaced.map(Instruction::size).sum::<u32>() + branch.size();
        if reach == Reach::Word {
            size_apart += BRW_SIZE;
        }
        if joined.size() > size_apart {
            return false;
        }
        lines.truncate(step_position + 1);
        lines[step_position].item = Item::Instruction(joined);
        true
    }
}

/// The instruction that steps and then branches as `branch` would, with its operands before the
/// counter.
fn loop_instruction(
    branch: Opcode,
    counting: Counting,
    reach: Reach,
) -> Option<(Opcode, Vec<Operand>)> {
    let Counting { step, limit, .. } = counting;
    let step = match step {
        _ if reach == Reach::Long => return None,
        Literal(step) => step,
        _ => return (branch == BLEQ).then(|| (ACBL, vec![limit, step])),
    };
    match (reach, branch, step, limit) {
        (Reach::Byte, BLEQ, 1, _) => return Some((AOBLEQ, vec![limit])),
        (Reach::Byte, BLSS, 1, _) => return Some((AOBLSS, vec![limit])),
        (Reach::Byte, BGEQ, -1, Literal(0)) => return Some((SOBGEQ, vec![])),
        (Reach::Byte, BGTR, -1, Literal(0)) => return Some((SOBGTR, vec![])),
        (Reach::Byte, BGEQ, -1, Literal(1)) => return Some((SOBGTR, vec![])),
        _ => {}
    }
    // ACBL goes on until the counter has passed the limit in the direction of the step.
    let last = match (branch, limit) {
        (BLEQ, _) if step > 0 => limit,
        (BGEQ, _) if step < 0 => limit,
        (BLSS, Literal(limit)) if step > 0 => Literal(limit.checked_sub(1)?),
        (BGTR, Literal(limit)) if step < 0 => Literal(limit.checked_add(1)?),
        _ => return None,
    };
    Some((ACBL, vec![last, Literal(step)]))
}

/// Lets the instruction before the target of each loop instruction that wraps wrap too.
pub fn ignore_overflow_before_headers(code: &mut Procedure) {
    let lines_before = lines_before_labels(code);
    for position in 0..code.lines.len() {
        if let Some(branch) = code.lines[position].instruction()
            && branch.trap == Trap::Wraps
            && let Some(header) = branch.target()
            && let Some(before) = lines_before[header]
            && let Item::Instruction(instruction) = &mut code.lines[before].item
            && instruction.trap == Trap::Never
        {
            instruction.trap = Trap::Wraps;
        }
    }
}
