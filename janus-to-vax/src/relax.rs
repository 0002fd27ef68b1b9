//! Branch relaxation: gives each branch a form that reaches its target.
//!
//! All branches begin in their longest form and only shrink, so every round leaves valid code.
//!
//! | Reach | A jump | A conditional branch | A table of cases |
//! | --- | --- | --- | --- |
//! | Byte | BRB | Itself | Itself |
//! | Word | BRW | The opposite branch over a BRW | Itself |
//! | Long | JMP | The opposite branch over a JMP | One that leads to a row of JMPs |

use crate::code::{BRW_SIZE, Instruction, Item, JMP_SIZE, Label, Line, Operand, Procedure, Trap};
use crate::loops::{self, LoopJoiner};
use crate::opcodes::Opcode::{self, *};
use crate::opcodes::displacement_size;
use index_vec::{IndexVec, index_vec};
use janus_ir::program::Site;

const MOST_ROUNDS: usize = 5;

/// The bytes for one arm in a table of cases.
const ARM_SIZE: u32 = 2;

/// A displacement, with its bytes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    Byte = 1,
    Word = 2,
    Long = 4,
}

/// Gives the most bytes that the procedure can take.
pub fn relax(code: &mut Procedure) -> u64 {
    let mut reaches: Vec<Reach> = code.lines.iter().map(longest_reach).collect();
    for _ in 0..MOST_ROUNDS {
        if !shrink(&code.lines, code.labels, &mut reaches) {
            break;
        }
    }
    let joiner = LoopJoiner::new(code);
    let mut total_size = 0;
    for (line, reach) in std::mem::take(&mut code.lines).into_iter().zip(reaches) {
        total_size += u64::from(size(&line, reach));
        match line.item {
            Item::Instruction(branch) if joiner.join(&mut code.lines, &branch, reach) => {}
            Item::Instruction(branch) if reach != Reach::Byte => {
                add_far_branch(code, branch, reach, line.site);
            }
            Item::Cases(arms) if reach == Reach::Long => add_far_cases(code, &arms, line.site),
            _ => code.lines.push(line),
        }
    }
    loops::ignore_overflow_before_headers(code);
    total_size
}

/// What has only one form counts as having the shortest.
fn longest_reach(line: &Line) -> Reach {
    match &line.item {
        Item::Instruction(branch) if branch.opcode == BRB || branch.opcode.opposite().is_some() => {
            Reach::Long
        }
        Item::Cases(_) => Reach::Long,
        Item::Instruction(_) | Item::Label(_) => Reach::Byte,
    }
}

fn size(line: &Line, reach: Reach) -> u32 {
    match (&line.item, reach) {
        (Item::Label(_), _) => 0,
        (Item::Cases(arms), Reach::Long) => (ARM_SIZE + JMP_SIZE) * arms.len() as u32 + BRW_SIZE,
        (Item::Cases(arms), _) => ARM_SIZE * arms.len() as u32,
        (Item::Instruction(instruction), Reach::Byte) => instruction.size(),
        (Item::Instruction(branch), _) => {
            let for_opposite = if branch.opcode == BRB { 0 } else { branch.size() };
            let for_jump = if reach == Reach::Word { BRW_SIZE } else { JMP_SIZE };
            for_opposite + for_jump
        }
    }
}

/// One round. Tells whether anything shrank.
fn shrink(lines: &[Line], labels: usize, reaches: &mut [Reach]) -> bool {
    let mut label_addresses: IndexVec<Label, i64> = index_vec![0; labels];
    let mut address = 0;
    for (line, &reach) in lines.iter().zip(reaches.iter()) {
        if let Item::Label(label) = line.item {
            label_addresses[label] = address;
        }
        address += i64::from(size(line, reach));
    }

    let mut has_shrunk = false;
    let mut start = 0;
    for (line, reach) in lines.iter().zip(reaches) {
        let end = start + i64::from(size(line, *reach));
        for shorter in [Reach::Byte, Reach::Word] {
            let fits = |&label: &Label| {
                let distance = displacement(line, start..end, shorter, label_addresses[label]);
                i32::try_from(distance)
                    .is_ok_and(|distance| displacement_size(distance) <= shorter as u32)
            };
            if shorter < *reach && line.references().iter().all(fits) {
                *reach = shorter;
                has_shrunk = true;
            }
        }
        start = end;
    }
    has_shrunk
}

/// What a line that now lies at `place` would have to hold for a target, if it had that reach.
fn displacement(line: &Line, place: std::ops::Range<i64>, reach: Reach, target: i64) -> i64 {
    let new_end = place.start + i64::from(size(line, reach));
    // What follows the line moves up as it shrinks.
    let new_target = if target >= place.end { target - (place.end - new_end) } else { target };
    match line.item {
        Item::Cases(_) => new_target - place.start,
        _ => new_target - new_end,
    }
}

fn add_jump(code: &mut Procedure, opcode: Opcode, target: Label, site: Site) {
    let jump = Instruction::new(opcode, &[Operand::Label(target)], Trap::Never);
    code.lines.push(Line { item: Item::Instruction(jump), site });
}

fn add_far_branch(code: &mut Procedure, mut branch: Instruction, reach: Reach, site: Site) {
    let target = branch.target().expect("only branches are relaxed");
    let jump = if reach == Reach::Word { BRW } else { JMP };
    let Some(opposite) = branch.opcode.opposite() else {
        add_jump(code, jump, target, site);
        return;
    };
    let past = code.new_label();
    branch.opcode = opposite;
    branch.retarget(past);
    code.lines.push(Line { item: Item::Instruction(branch), site });
    add_jump(code, jump, target, site);
    code.lines.push(Line { item: Item::Label(past), site });
}

fn add_far_cases(code: &mut Procedure, arms: &[Label], site: Site) {
    let trampolines: Vec<Label> = arms.iter().map(|_| code.new_label()).collect();
    let past = code.new_label();
    code.lines.push(Line { item: Item::Cases(trampolines.clone()), site });
    add_jump(code, BRW, past, site);
    for (trampoline, &arm) in trampolines.into_iter().zip(arms) {
        code.lines.push(Line { item: Item::Label(trampoline), site });
        add_jump(code, JMP, arm, site);
    }
    code.lines.push(Line { item: Item::Label(past), site });
}
