//! Removes the jumps and tests that the generator's simple rules leave over, and spares the
//! table of sites some entries.
//!
//! Every jump is still a BRB, whatever its reach. The lines of a counted loop's end stay together.

use crate::code::{
    Anchor, IV, Index, Instruction, Item, Label, Line, Memory, Operand, Procedure, Trap,
};
use crate::opcodes::Access;
use crate::opcodes::Opcode::*;
use index_vec::{IndexVec, index_vec};
use janus_asm::RealFormat;

/// A chain of jumps is followed this far, since it may be a circle.
const LONGEST_CHAIN: usize = 4;

pub fn improve(code: &mut Procedure) {
    drop_needless_jumps(code);
    thread_jumps(code);
    drop_dead_lines(code);
    drop_needless_jumps(code);
    drop_dead_lines(code);
    drop_needless_tests(code);
    if code.mask & IV != 0 {
        add_without_traps(code);
    }
}

/// A sum that may wrap, just after an instruction that may fault, takes two entries in the table of
/// sites. MOVAB adds two registers without a trap, and so takes none.
fn add_without_traps(code: &mut Procedure) {
    for position in 1..code.lines.len() {
        let (before, rest) = code.lines.split_at_mut(position);
        let [Line { item: Item::Instruction(sum), .. }, after @ ..] = rest else { continue };
        let [Operand::Register(addend), Operand::Register(total)] = sum.operands[..] else {
            continue;
        };
        let follows_site = before[position - 1]
            .instruction()
            .is_some_and(|before| matches!(before.trap, Trap::Reported | Trap::Overflows));
        let mut countings = after.iter().take(2).filter_map(|line| line.instruction()?.counting);
        let is_step = countings.any(|counting| counting.counter == Operand::Register(total));
        if sum.opcode == ADDL2 && sum.trap == Trap::Wraps && follows_site && !is_step {
            let index = Some(Index { register: addend, scale: 1 });
            let address = Memory { index, ..Memory::at(Anchor::Register(total), 0) };
            let operands = [address.into(), Operand::Register(total)];
            *sum =
                Instruction { sets: sum.sets, ..Instruction::new(MOVAB, &operands, Trap::Never) };
        }
    }
}

fn drop_needless_tests(code: &mut Procedure) {
    code.lines.dedup_by(|next, last| match (last.instruction(), next.instruction()) {
        (Some(last), Some(next)) => is_needless_test(next, last),
        _ => false,
    });
}

/// Whether an instruction tests the result of the one before, which has left the same N and Z. The
/// generator follows these tests with signed branches, which look at no more.
fn is_needless_test(test: &Instruction, before: &Instruction) -> bool {
    let Some(result) = before.opcode.operand_kinds().last() else { return false };
    let is_same_type = match test.opcode {
        TSTL => result.size == 4 && result.format.is_none(),
        TSTF => result.format == Some(RealFormat::F),
        TSTG => result.format == Some(RealFormat::G) && before.opcode != EMODG,
        _ => false,
    };
    is_same_type && result.access == Access::Write && before.operands.last() == test.operands.last()
}

/// Where the line goes, if it is an unconditional jump.
fn jump_target(line: &Line) -> Option<Label> {
    match line.instruction() {
        Some(instruction) if instruction.opcode == BRB => instruction.target(),
        _ => None,
    }
}

/// For each label, the position of the first line after it that is no label.
fn lines_after_labels(code: &Procedure) -> IndexVec<Label, Option<usize>> {
    let mut positions = index_vec![None; code.labels];
    let mut next = None;
    for (position, line) in code.lines.iter().enumerate().rev() {
        match line.item {
            Item::Label(label) => positions[label] = next,
            _ => next = Some(position),
        }
    }
    positions
}

/// A branch to a jump goes to that one's target, and a jump to RET is RET.
fn thread_jumps(code: &mut Procedure) {
    let lines_after = lines_after_labels(code);
    for position in 0..code.lines.len() {
        let Some(branch) = code.lines[position].instruction() else { continue };
        let Some(mut target) = branch.target() else { continue };
        let line_at = |label: Label| lines_after[label].map(|position| &code.lines[position]);
        for _ in 0..LONGEST_CHAIN {
            if let Some(further) = line_at(target).and_then(jump_target) {
                target = further;
            }
        }
        let returns = line_at(target).and_then(Line::opcode) == Some(RET);
        let Item::Instruction(branch) = &mut code.lines[position].item else { continue };
        match branch.opcode {
            BRB if returns => *branch = Instruction::new(RET, &[], Trap::Never),
            // It has no longer form, so it must keep its near target.
            SOBGTR => {}
            _ => branch.retarget(target),
        }
    }
}

/// Drops the labels that nothing refers to, and then the code that nothing leads to.
fn drop_dead_lines(code: &mut Procedure) {
    let mut is_used: IndexVec<Label, bool> = index_vec![false; code.labels];
    for line in &code.lines {
        for &label in line.references() {
            is_used[label] = true;
        }
    }
    let mut is_reached = true;
    for line in std::mem::take(&mut code.lines) {
        if let Item::Label(label) = line.item {
            if is_used[label] {
                is_reached = true;
                code.lines.push(line);
            }
        } else if is_reached {
            is_reached = !matches!(line.opcode(), Some(BRB | RET));
            code.lines.push(line);
        }
    }
}

/// Drops a jump to the next instruction, and turns a branch over a jump into the opposite branch.
fn drop_needless_jumps(code: &mut Procedure) {
    let mut kept: Vec<Line> = Vec::with_capacity(code.lines.len());
    // The labels after the last instruction wait here, since that may yet be dropped.
    let mut labels: Vec<Line> = Vec::new();
    for line in std::mem::take(&mut code.lines) {
        if let Item::Label(label) = line.item {
            drop_jump_before(label, &mut kept);
            labels.push(line);
        } else {
            kept.append(&mut labels);
            kept.push(line);
        }
    }
    kept.append(&mut labels);
    code.lines = kept;
}

/// Drops the last of the lines if it is a jump, and the label after it makes it needless.
fn drop_jump_before(label: Label, lines: &mut Vec<Line>) {
    let Some(target) = lines.last().and_then(jump_target) else { return };
    if target == label {
        lines.pop();
    } else if let [.., before_jump, _] = &mut lines[..]
        && let Item::Instruction(branch) = &mut before_jump.item
        && let Some(opposite) = branch.opcode.opposite()
        && branch.target() == Some(label)
    {
        branch.opcode = opposite;
        branch.retarget(target);
        lines.pop();
    }
}
