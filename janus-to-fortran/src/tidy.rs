//! Removes the statements that cannot be reached and the jumps and labels that do nothing, of
//! which compilers complain.

use crate::syntax::{Heading, Line, Statement, Unit};

pub fn tidy(unit: &mut Unit) {
    remove_unreachable(unit);
    remove_short_jumps(&mut unit.lines);
    let mut is_target = vec![false; unit.labels as usize];
    for label in unit.lines.iter().flat_map(|line| line.statement.targets()) {
        is_target[label.0 as usize] = true;
    }
    unit.lines.retain(|line| match line.statement {
        Statement::Label(label) => is_target[label.0 as usize],
        _ => true,
    });
    ensure_return(unit);
}

fn remove_unreachable(unit: &mut Unit) {
    let mut positions = vec![unit.lines.len(); unit.labels as usize];
    for (position, line) in unit.lines.iter().enumerate() {
        if let Statement::Label(label) = line.statement {
            positions[label.0 as usize] = position;
        }
    }
    let mut is_reached = vec![false; unit.lines.len()];
    let mut starts = vec![0];
    while let Some(start) = starts.pop() {
        for (line, is_reached) in unit.lines[start..].iter().zip(&mut is_reached[start..]) {
            if std::mem::replace(is_reached, true) {
                break;
            }
            starts.extend(line.statement.targets().iter().map(|label| positions[label.0 as usize]));
            if !line.statement.goes_on() {
                break;
            }
        }
    }
    let mut is_reached = is_reached.into_iter();
    unit.lines.retain(|line| {
        is_reached.next() == Some(true) || matches!(line.statement, Statement::Comment(_))
    });
}

fn remove_short_jumps(lines: &mut Vec<Line>) {
    let is_short = |position: usize| {
        let Statement::GoTo(target) = lines[position].statement else { return false };
        let following = lines[position + 1..].iter().map(|line| &line.statement);
        following
            .take_while(|each| !each.is_executable())
            .any(|each| *each == Statement::Label(target))
    };
    let mut are_short = (0..lines.len()).map(is_short).collect::<Vec<_>>().into_iter();
    lines.retain(|_| are_short.next() == Some(false));
}

/// The standard wants a RETURN in every subprogram. A STOP in one is never reached.
fn ensure_return(unit: &mut Unit) {
    let returns = |line: &Line| matches!(line.statement.governed(), Statement::Return(_));
    let result = match unit.heading {
        Heading::Main => return,
        _ if unit.lines.iter().any(returns) => return,
        Heading::Subroutine(..) => None,
        Heading::Function(function, _) => Some(function.of.zero()),
    };
    match unit.lines.iter_mut().rfind(|line| line.statement == Statement::Stop) {
        Some(line) => line.statement = Statement::Return(result),
        None => unit.lines.push(Line { statement: Statement::Return(result), origin: unit.origin }),
    }
}
