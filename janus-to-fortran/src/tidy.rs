//! Removes the statements that cannot be reached and the jumps and labels that do nothing, of
//! which compilers complain.

use crate::syntax::{Heading, Line, Statement, Unit};

pub fn tidy(unit: &mut Unit) {
    remove_unreachable(unit);
    remove_jumps_to_next(unit);
    remove_unused_labels(unit);
    ensure_return(unit);
}

fn remove_unreachable(unit: &mut Unit) {
    let mut label_positions = vec![unit.lines.len(); unit.labels as usize];
    for (position, line) in unit.lines.iter().enumerate() {
        if let Statement::Label(label) = line.statement {
            label_positions[label.index()] = position;
        }
    }
    let mut is_reached = vec![false; unit.lines.len()];
    let mut worklist = vec![0];
    while let Some(mut position) = worklist.pop() {
        while position < unit.lines.len() && !is_reached[position] {
            is_reached[position] = true;
            let statement = &unit.lines[position].statement;
            for label in statement.targets() {
                worklist.push(label_positions[label.index()]);
            }
            if !statement.falls_through() {
                break;
            }
            position += 1;
        }
    }
    retain_lines(unit, |position, statement| {
        is_reached[position] || matches!(statement, Statement::Comment(_))
    });
}

fn remove_jumps_to_next(unit: &mut Unit) {
    let is_needless: Vec<bool> =
        (0..unit.lines.len()).map(|position| jumps_to_next(&unit.lines, position)).collect();
    retain_lines(unit, |position, _| !is_needless[position]);
}

/// Whether a line is a GO TO with nothing but comments and labels between it and its target.
fn jumps_to_next(lines: &[Line], position: usize) -> bool {
    let Statement::GoTo(target) = lines[position].statement else { return false };
    let mut between =
        lines[position + 1..].iter().take_while(|line| !line.statement.is_executable());
    between.any(|line| line.statement == Statement::Label(target))
}

fn remove_unused_labels(unit: &mut Unit) {
    let mut is_target = vec![false; unit.labels as usize];
    for label in unit.lines.iter().flat_map(|line| line.statement.targets()) {
        is_target[label.index()] = true;
    }
    unit.lines.retain(|line| match line.statement {
        Statement::Label(label) => is_target[label.index()],
        _ => true,
    });
}

fn retain_lines(unit: &mut Unit, stays: impl Fn(usize, &Statement) -> bool) {
    let mut next = 0;
    unit.lines.retain(|line| {
        next += 1;
        stays(next - 1, &line.statement)
    });
}

/// The standard wants a RETURN in every subprogram. A STOP in one is never reached.
fn ensure_return(unit: &mut Unit) {
    let returns = |line: &Line| matches!(line.statement.governed(), Statement::Return(_));
    if unit.lines.iter().any(returns) {
        return;
    }
    let result = match unit.heading {
        Heading::Main => return,
        Heading::Subroutine(..) => None,
        Heading::Function(function, _) => Some(function.of.zero()),
    };
    match unit.lines.iter_mut().rfind(|line| line.statement == Statement::Stop) {
        Some(line) => line.statement = Statement::Return(result),
        None => unit.lines.push(Line { statement: Statement::Return(result), origin: unit.origin }),
    }
}
