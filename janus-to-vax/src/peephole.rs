//! Removes the jumps and tests that the generator's simple rules leave over.

use crate::code::{Instruction, Item, Label, Line, Operand, Procedure, Trap};
use crate::opcodes::Access;
use crate::opcodes::Opcode::*;
use index_vec::{IndexVec, index_vec};

/// A chain of jumps is followed this far, since it may be a circle.
const LONGEST_CHAIN: usize = 4;

pub fn improve(code: &mut Procedure) {
    drop_needless_jumps(code);
    shorten_chains(code);
    drop_dead_lines(code);
    drop_needless_jumps(code);
    drop_dead_lines(code);
    code.lines.dedup_by(|next, last| match (last.instruction(), next.instruction()) {
        (Some(last), Some(next)) => makes_needless(last, next),
        _ => false,
    });
}

/// Whether an instruction leaves the N and Z that the next one tests its result for. The
/// generator follows TSTL and TSTG with signed branches, which look at no more.
fn makes_needless(last: &Instruction, next: &Instruction) -> bool {
    let Some(result) = last.opcode.slots().last() else { return false };
    let is_same_type = match next.opcode {
        TSTL => result.size == 4,
        TSTG => result.is_real && last.opcode != EMODG,
        _ => false,
    };
    is_same_type && result.access == Access::Write && last.operands.last() == next.operands.last()
}

fn jump_target(line: &Line) -> Option<Label> {
    line.instruction().filter(|it| it.opcode == BRB)?.target()
}

/// A jump to a jump goes to that one's target, and a jump to RET is RET.
fn shorten_chains(code: &mut Procedure) {
    let mut firsts: IndexVec<Label, Option<usize>> = index_vec![None; code.labels];
    let mut next = None;
    for (index, line) in code.lines.iter().enumerate().rev() {
        match line.item {
            Item::Label(label) => firsts[label] = next,
            _ => next = Some(index),
        }
    }
    for index in 0..code.lines.len() {
        let Some(branch) = code.lines[index].instruction() else { continue };
        let Some(mut target) = branch.target() else { continue };
        let first_at = |label: Label| firsts[label].map(|first| &code.lines[first]);
        for _ in 0..LONGEST_CHAIN {
            target = first_at(target).and_then(jump_target).unwrap_or(target);
        }
        let returns =
            first_at(target).and_then(Line::instruction).is_some_and(|it| it.opcode == RET);
        let Item::Instruction(branch) = &mut code.lines[index].item else { continue };
        match branch.opcode {
            BRB if returns => *branch = Instruction::new(RET, &[], Trap::Never),
            SOBGTR => {}
            _ => branch.retarget(target),
        }
    }
}

/// Drops the labels that nothing refers to, and then the code that nothing leads to.
fn drop_dead_lines(code: &mut Procedure) {
    let mut is_used: IndexVec<Label, bool> = index_vec![false; code.labels];
    code.lines.iter().flat_map(Line::references).for_each(|label| is_used[label] = true);
    let mut is_reached = true;
    code.lines.retain(|line| {
        if let Item::Label(label) = line.item {
            is_reached |= is_used[label];
            return is_used[label];
        }
        let stops = line.instruction().is_some_and(|it| matches!(it.opcode, BRB | RET));
        let was_reached = is_reached;
        is_reached &= !stops;
        was_reached
    });
}

/// Drops a jump to the next instruction, and turns a branch over a jump into the opposite branch.
fn drop_needless_jumps(code: &mut Procedure) {
    let mut kept: Vec<Line> = Vec::with_capacity(code.lines.len());
    // The labels after the last instruction, which wait until it is certain.
    let mut waiting: Vec<Line> = Vec::new();
    for line in std::mem::take(&mut code.lines) {
        let Item::Label(label) = line.item else {
            kept.append(&mut waiting);
            kept.push(line);
            continue;
        };
        waiting.push(line);
        let Some(target) = kept.last().and_then(jump_target) else { continue };
        if target == label {
            kept.pop();
        } else if let [.., Line { item: Item::Instruction(branch), .. }, _] = &mut kept[..]
            && let Some(opposite) = branch.opcode.opposite()
            && branch.operands.last() == Some(&Operand::Label(label))
        {
            branch.opcode = opposite;
            branch.retarget(target);
            kept.pop();
        }
    }
    kept.append(&mut waiting);
    code.lines = kept;
}
