//! Splits a large unit into subroutines, which the unit then supervises. A unit has only 99,999
//! labels, and a compiler's time grows faster than a unit's length.
//!
//! A part is left by naming the next part and its entry. The variables whose values outlast a
//! run of straight code go into COMMON.

use crate::assembly::Assembly;
use crate::code::Code;
use crate::names::Name;
use crate::syntax::{Expression, Heading, Label, Line, Statement, Type, Unit, Variable};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// The weight of the largest unit that stays whole.
const HEAVIEST_UNIT: usize = 3000;
/// A part weighs from half this to this.
const HEAVIEST_PART: usize = 800;

/// What `PART` holds when the unit is done, and for its first part.
const DONE: i32 = 1;
const FIRST_PART: i32 = 2;

const PART: Variable = Variable::new("KPART", Type::Integer);
const ENTRY: Variable = Variable::new("KENTRY", Type::Integer);

fn weight(line: &Line) -> usize {
    usize::from(line.statement.is_executable()) + line.statement.targets().len() / 2
}

struct Part {
    lines: Vec<Line>,
    entries: Vec<Label>,
}

/// For each label of the unit, its part, and its place among that part's entries if it has one.
type Homes = Vec<(usize, Option<usize>)>;

pub fn is_large(unit: &Unit) -> bool {
    unit.lines.iter().map(weight).sum::<usize>() > HEAVIEST_UNIT
}

/// Adds the supervising unit to the text, and then its parts.
pub fn split(mut unit: Unit, assembly: &mut Assembly) {
    let result = match unit.heading {
        Heading::Function(function, _) => Some(Variable::new("KVALUE", function.of)),
        _ => None,
    };
    let mut parts = cut(&mut unit);
    let homes = find_entries(&mut parts, unit.labels);
    let mut lasting = vec![PART, ENTRY];
    lasting.extend(result);
    lasting.extend(unit.heading.parameters());
    add_lasting(&parts, assembly, &mut lasting);
    let (shared, blocks) = assembly.make_blocks(&lasting);
    unit.shared = Rc::new(shared);
    unit.held.extend(blocks);
    let names: Vec<_> = parts.iter().map(|_| assembly.names.anonymous()).collect();
    let (shared, origin) = (unit.shared.clone(), unit.origin);
    let supervisor = supervisor(unit, &names, result, assembly);
    assembly.add_whole(supervisor);
    for (index, (part, name)) in parts.into_iter().zip(names).enumerate() {
        let mut code = assembly.code(origin);
        write_part(&mut code, part, index, &homes, result);
        let unit = code.finish(Heading::Subroutine(name, Vec::new()), origin);
        assembly.add_whole(Unit { shared: shared.clone(), ..unit });
    }
}

/// Gives a unit the statements that call its parts.
fn supervisor(
    unit: Unit,
    parts: &[Name],
    result: Option<Variable>,
    assembly: &mut Assembly,
) -> Unit {
    let dummies: Vec<Variable> = (unit.heading.parameters().iter())
        .map(|parameter| Variable { name: assembly.names.anonymous(), ..*parameter })
        .collect();

    let mut code = assembly.code(unit.origin);
    code.comment("This unit is too large to be one. It supervises the parts that follow.");
    for (&parameter, &dummy) in unit.heading.parameters().iter().zip(&dummies) {
        code.assign(parameter, dummy);
    }
    code.assign(PART, FIRST_PART);
    code.assign(ENTRY, 1);
    code.supervise(parts, |_| PART);
    let (heading, end) = match unit.heading {
        Heading::Main => (Heading::Main, Statement::Stop),
        Heading::Subroutine(name, _) => {
            (Heading::Subroutine(name, dummies), Statement::Return(None))
        }
        Heading::Function(name, _) => {
            (Heading::Function(name, dummies), Statement::Return(result.map(Into::into)))
        }
    };
    code.push(end);
    let Unit { heading, lines, labels, .. } = code.finish(heading, unit.origin);
    Unit { heading, lines, labels, ..unit }
}

/// Cuts where the fewest loops are cut, and joins the parts by jumps.
fn cut(unit: &mut Unit) -> Vec<Part> {
    let mut lines = std::mem::take(&mut unit.lines);
    let depths = loop_depths(&lines, unit.labels);
    let mut starts = vec![0];
    let (mut position, mut gathered, mut best) = (0, 0, None);
    while position < lines.len() {
        let follows_statement = position > 0 && lines[position - 1].statement.is_executable();
        if gathered >= HEAVIEST_PART / 2 && follows_statement {
            best = best.filter(|&best: &usize| depths[best] < depths[position]).or(Some(position));
        }
        gathered += weight(&lines[position]);
        position += 1;
        if gathered > HEAVIEST_PART
            && let Some(start) = best.take()
        {
            starts.push(start);
            (position, gathered) = (start, 0);
        }
    }
    // From the end, so that the lines are not held twice.
    let mut parts: Vec<Part> = Vec::new();
    for start in starts.into_iter().rev() {
        let (label, origin) = (Label(unit.labels), lines[start].origin);
        unit.labels += 1;
        let onwards = parts.last().map(|next| Line {
            statement: Statement::GoTo(next.entries[0]),
            origin: next.lines[0].origin,
        });
        let own = [Line { statement: Statement::Label(label), origin }].into_iter();
        let own = own.chain(lines.drain(start..)).chain(onwards).collect();
        parts.push(Part { lines: own, entries: vec![label] });
        if lines.len() < lines.capacity() / 8 * 7 {
            lines.shrink_to_fit();
        }
    }
    parts.reverse();
    parts
}

/// For each line, how many jumps lead from it or beyond to before it.
fn loop_depths(lines: &[Line], labels: u32) -> Vec<i32> {
    let mut positions = vec![None; labels as usize];
    let mut depths = vec![0; lines.len() + 1];
    for (position, line) in lines.iter().enumerate() {
        if let Statement::Label(label) = line.statement {
            positions[label.0 as usize] = Some(position);
        }
        for start in line.statement.targets().iter().filter_map(|label| positions[label.0 as usize])
        {
            depths[start + 1] += 1;
            depths[position + 1] -= 1;
        }
    }
    for position in 1..depths.len() {
        depths[position] += depths[position - 1];
    }
    depths
}

fn find_entries(parts: &mut [Part], labels: u32) -> Homes {
    let mut homes: Homes = vec![(0, None); labels as usize];
    for (index, part) in parts.iter().enumerate() {
        for line in &part.lines {
            if let Statement::Label(label) = line.statement {
                homes[label.0 as usize] = (index, (label == part.entries[0]).then_some(0));
            }
        }
    }
    for index in 0..parts.len() {
        let lines = std::mem::take(&mut parts[index].lines);
        for &label in lines.iter().flat_map(|line| line.statement.targets()) {
            let (home, entry) = &mut homes[label.0 as usize];
            if *home != index && entry.is_none() {
                *entry = Some(parts[*home].entries.len());
                parts[*home].entries.push(label);
            }
        }
        parts[index].lines = lines;
    }
    homes
}

/// Adds the variables that are read somewhere without having been set since the last label.
fn add_lasting(parts: &[Part], assembly: &Assembly, lasting: &mut Vec<Variable>) {
    let mut known: FxHashSet<Variable> = lasting.iter().copied().collect();
    let (mut run, mut set_in) = (0, FxHashMap::default());
    for line in parts.iter().flat_map(|part| &part.lines) {
        let mut read = |expression: &Expression| {
            if let Some(variable) = expression.variable()
                && set_in.get(&variable) != Some(&run)
                && !assembly.is_common(variable)
                && known.insert(variable)
            {
                lasting.push(variable);
            }
        };
        match &line.statement {
            Statement::Label(_) => run += 1,
            Statement::Assign(Expression::Variable(variable), value) => {
                value.walk(&mut read);
                set_in.insert(*variable, run);
            }
            other => other.walk(&mut read),
        }
    }
}

fn write_part(code: &mut Code, part: Part, index: usize, homes: &Homes, result: Option<Variable>) {
    let mut renamed: FxHashMap<Label, Label> = FxHashMap::default();
    let mut exits = Vec::new();
    let mut rename = |code: &mut Code, label: Label| {
        *renamed.entry(label).or_insert_with(|| {
            let new = code.label();
            if let (home, Some(entry)) = homes[label.0 as usize]
                && home != index
            {
                exits.push((new, home, entry, code.origin));
            }
            new
        })
    };
    let entries: Vec<Label> = part.entries.iter().map(|&entry| rename(code, entry)).collect();
    code.switch_consuming(&entries, ENTRY);
    let done = code.label();
    for Line { mut statement, origin } in part.lines {
        code.origin = origin;
        statement.targets_mut().iter_mut().for_each(|label| *label = rename(code, *label));
        match statement {
            Statement::Label(label) => {
                let label = rename(code, label);
                code.place(label);
            }
            Statement::Return(value) => {
                result
                    .into_iter()
                    .zip(value)
                    .for_each(|(result, value)| code.assign(result, value));
                code.go_to(done);
            }
            Statement::If(condition, inner) if matches!(*inner, Statement::Return(_)) => {
                code.go_to_if(condition, done)
            }
            other => code.push(other),
        }
    }
    code.place(done);
    code.assign(PART, DONE);
    code.push(Statement::Return(None));
    for (label, home, entry, origin) in exits {
        code.origin = origin;
        code.place(label);
        code.assign(PART, home as i32 + FIRST_PART);
        code.assign(ENTRY, entry as i32 + 1);
        code.push(Statement::Return(None));
    }
}
