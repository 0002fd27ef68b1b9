//! Gives each branch a form that reaches its target.
//!
//! All branches begin in their longest form and only shrink, so every round leaves valid code.

use crate::code::{BRW_SIZE, Instruction, Item, JMP_SIZE, Label, Line, Operand, Procedure, Trap};
use crate::loops::{self, LoopJoiner};
use crate::opcodes::Opcode::{self, *};
use crate::opcodes::displacement_size;
use index_vec::{IndexVec, index_vec};
use janus_ir::program::Site;

const ROUNDS: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    Byte,
    Word,
    Long,
}

/// Gives the most bytes that the procedure can take.
pub fn relax(code: &mut Procedure) -> u64 {
    let mut reaches: Vec<Reach> = (code.lines.iter())
        .map(|line| if is_flexible(line) { Reach::Long } else { Reach::Byte })
        .collect();
    for _ in 0..ROUNDS {
        if !shrink(code, &mut reaches) {
            break;
        }
    }
    let joiner = LoopJoiner::new(code);
    let lines = std::mem::take(&mut code.lines);
    let sizes = lines.iter().zip(&reaches).map(|(line, &reach)| u64::from(size(line, reach))).sum();
    for (line, reach) in lines.into_iter().zip(reaches) {
        let is_joined =
            line.instruction().is_some_and(|it| joiner.join(&mut code.lines, it, reach));
        if !is_joined {
            expand(code, line, reach);
        }
    }
    loops::ignore_overflow_before_headers(code);
    sizes
}

fn is_flexible(line: &Line) -> bool {
    match &line.item {
        Item::Instruction(it) => it.opcode == BRB || it.opcode.opposite().is_some(),
        Item::Cases(_) => true,
        Item::Label(_) => false,
    }
}

fn size(line: &Line, reach: Reach) -> u32 {
    match (&line.item, reach) {
        (Item::Label(_), _) => 0,
        (Item::Cases(table), Reach::Long) => (2 + JMP_SIZE) * table.len() as u32 + BRW_SIZE,
        (Item::Cases(table), _) => 2 * table.len() as u32,
        (Item::Instruction(instruction), Reach::Byte) => instruction.size(),
        (Item::Instruction(instruction), _) => {
            let opposite = if instruction.opcode == BRB { 0 } else { instruction.size() };
            opposite + if reach == Reach::Word { BRW_SIZE } else { JMP_SIZE }
        }
    }
}

/// Whether anything shrank.
fn shrink(code: &Procedure, reaches: &mut [Reach]) -> bool {
    let mut addresses: IndexVec<Label, i64> = index_vec![0; code.labels];
    let mut address = 0;
    for (line, &reach) in code.lines.iter().zip(reaches.iter()) {
        if let Item::Label(label) = line.item {
            addresses[label] = address;
        }
        address += i64::from(size(line, reach));
    }
    let (mut end, mut has_shrunk) = (0, false);
    for (line, reach) in code.lines.iter().zip(reaches) {
        let start = end;
        end += i64::from(size(line, *reach));
        if *reach == Reach::Byte {
            continue;
        }
        let fits = |shorter: Reach, bytes: u32| {
            let own = i64::from(size(line, shorter));
            // A table's displacements count from its start, and a branch's from its end.
            let origin = if let Item::Cases(_) = line.item { 0 } else { own };
            line.references().all(|label| {
                let target = addresses[label];
                let distance =
                    if target >= end { target - end + own } else { target - start } - origin;
                i32::try_from(distance).is_ok_and(|it| displacement_size(it) <= bytes)
            })
        };
        let shortest = [(Reach::Byte, 1), (Reach::Word, 2)].into_iter().find(|it| fits(it.0, it.1));
        if let Some((shorter, _)) = shortest.filter(|shorter| shorter.0 < *reach) {
            (*reach, has_shrunk) = (shorter, true);
        }
    }
    has_shrunk
}

fn add_jump(code: &mut Procedure, opcode: Opcode, target: Label, site: Site) {
    let jump = Instruction::new(opcode, &[Operand::Label(target)], Trap::Never);
    code.lines.push(Line { item: Item::Instruction(jump), site });
}

fn expand(code: &mut Procedure, line: Line, reach: Reach) {
    let site = line.site;
    match line.item {
        Item::Cases(table) if reach == Reach::Long => {
            let relays: Vec<Label> = table.iter().map(|_| code.new_label()).collect();
            let past = code.new_label();
            code.lines.push(Line { item: Item::Cases(relays.clone()), site });
            add_jump(code, BRW, past, site);
            for (relay, target) in relays.into_iter().zip(table) {
                code.lines.push(Line { item: Item::Label(relay), site });
                add_jump(code, JMP, target, site);
            }
            code.lines.push(Line { item: Item::Label(past), site });
        }
        Item::Instruction(mut branch) if reach != Reach::Byte => {
            let target = branch.target().expect("only branches are relaxed");
            let past = branch.opcode.opposite().map(|opposite| {
                let past = code.new_label();
                branch.opcode = opposite;
                branch.retarget(past);
                code.lines.push(Line { item: Item::Instruction(branch), site });
                past
            });
            add_jump(code, if reach == Reach::Word { BRW } else { JMP }, target, site);
            code.lines.extend(past.map(|past| Line { item: Item::Label(past), site }));
        }
        item => code.lines.push(Line { item, site }),
    }
}
