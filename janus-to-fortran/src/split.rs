//! Splits a large unit into subroutines, which the unit then supervises. A unit has only 99,999
//! labels, and a compiler's time grows faster than a unit's length.
//!
//! A jump from one part into another becomes a return that names the next part and its entry. The
//! variables that are live at a label go into COMMON.
//!
//! ```text
//!     GO TO 7      becomes      KPART=3
//!                               KENTRY=2
//!                               RETURN
//! ```

use crate::assembly::Assembly;
use crate::code::Code;
use crate::names::Name;
use crate::syntax::{Expression, Heading, Label, Line, Statement, Type, Unit, Variable};
use janus_lower::Origin;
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

/// About what a line costs a compiler. A computed GO TO counts for more, by its labels.
fn weight(line: &Line) -> usize {
    usize::from(line.statement.is_executable()) + line.statement.targets().len() / 2
}

struct Part {
    lines: Vec<Line>,
    /// Its own start, and the labels that other parts jump to.
    entries: Vec<Label>,
}

/// Where a label of the unit has gone.
#[derive(Clone, Copy, Default)]
struct Location {
    part: usize,
    /// Its place among that part's entries, if it is one.
    entry: Option<usize>,
}

/// A jump out of a part.
struct Exit {
    label: Label,
    part: usize,
    entry: usize,
    origin: Origin,
}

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
    let locations = find_entries(&mut parts, unit.labels);
    let mut live = vec![PART, ENTRY];
    if let Some(result) = result {
        live.push(result);
    }
    live.extend(unit.heading.parameters());
    add_live_variables(&parts, assembly, &mut live);
    let (shared, blocks) = assembly.make_blocks(&live);
    unit.shared = Rc::new(shared);
    unit.held.extend(blocks);
    let names: Vec<_> = parts.iter().map(|_| assembly.names.anonymous()).collect();
    let shared = unit.shared.clone();
    let origin = unit.origin;
    let supervisor = supervisor(unit, &names, result, assembly);
    assembly.add_whole(supervisor);
    for (index, (part, name)) in parts.into_iter().zip(names).enumerate() {
        let mut code = assembly.code(origin);
        write_part(&mut code, part, index, &locations, result);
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
    // The parameters are in COMMON now, where no dummy argument may be.
    let mut dummies = Vec::new();
    for parameter in unit.heading.parameters() {
        dummies.push(Variable { name: assembly.names.anonymous(), of: parameter.of });
    }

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

/// Divides the unit's lines, and ends each part with a jump to the next.
fn cut(unit: &mut Unit) -> Vec<Part> {
    let mut lines = std::mem::take(&mut unit.lines);
    // From the end, so that the lines are not held twice.
    let mut parts: Vec<Part> = Vec::new();
    for start in choose_starts(&lines, unit.labels).into_iter().rev() {
        let label = Label(unit.labels);
        unit.labels += 1;
        let mut own = Vec::with_capacity(lines.len() - start + 2);
        own.push(Line { statement: Statement::Label(label), origin: lines[start].origin });
        own.extend(lines.drain(start..));
        if let Some(next) = parts.last() {
            let statement = Statement::GoTo(next.entries[0]);
            own.push(Line { statement, origin: next.lines[0].origin });
        }
        parts.push(Part { lines: own, entries: vec![label] });
        if lines.len() < lines.capacity() / 8 * 7 {
            lines.shrink_to_fit();
        }
    }
    parts.reverse();
    parts
}

/// The first line of each part. Of the places that give a fair weight, the last in the fewest
/// loops.
fn choose_starts(lines: &[Line], labels: u32) -> Vec<usize> {
    let depths = loop_depths(lines, labels);
    let mut starts = vec![0];
    let mut position = 0;
    let mut gathered = 0;
    let mut best: Option<usize> = None;
    while position < lines.len() {
        let follows_statement = position > 0 && lines[position - 1].statement.is_executable();
        let is_no_deeper = best.is_none_or(|best| depths[position] <= depths[best]);
        if gathered >= HEAVIEST_PART / 2 && follows_statement && is_no_deeper {
            best = Some(position);
        }
        gathered += weight(&lines[position]);
        position += 1;
        if gathered > HEAVIEST_PART
            && let Some(start) = best.take()
        {
            starts.push(start);
            position = start;
            gathered = 0;
        }
    }
    starts
}

/// For each line, how many jumps lead from it or beyond to before it.
fn loop_depths(lines: &[Line], labels: u32) -> Vec<i32> {
    let mut positions = vec![None; labels as usize];
    // At first these are the changes from line to line.
    let mut depths = vec![0; lines.len() + 1];
    for (position, line) in lines.iter().enumerate() {
        if let Statement::Label(label) = line.statement {
            positions[label.index()] = Some(position);
        }
        for label in line.statement.targets() {
            if let Some(header) = positions[label.index()] {
                depths[header + 1] += 1;
                depths[position + 1] -= 1;
            }
        }
    }
    for position in 1..depths.len() {
        depths[position] += depths[position - 1];
    }
    depths
}

/// Makes an entry of each label that another part jumps to. Gives every label's location.
fn find_entries(parts: &mut [Part], labels: u32) -> Vec<Location> {
    let mut locations = vec![Location::default(); labels as usize];
    for (index, part) in parts.iter().enumerate() {
        for line in &part.lines {
            if let Statement::Label(label) = line.statement {
                locations[label.index()].part = index;
            }
        }
        locations[part.entries[0].index()].entry = Some(0);
    }
    for index in 0..parts.len() {
        let lines = std::mem::take(&mut parts[index].lines);
        for &label in lines.iter().flat_map(|line| line.statement.targets()) {
            let location = &mut locations[label.index()];
            if location.part != index && location.entry.is_none() {
                let entries = &mut parts[location.part].entries;
                location.entry = Some(entries.len());
                entries.push(label);
            }
        }
        parts[index].lines = lines;
    }
    locations
}

/// Adds the variables that are read somewhere without having been set since the last label.
fn add_live_variables(parts: &[Part], assembly: &Assembly, live: &mut Vec<Variable>) {
    let mut known: FxHashSet<Variable> = live.iter().copied().collect();
    // Each label begins a basic block. For each variable, the last in which it was set.
    let mut block = 0;
    let mut set_in = FxHashMap::default();
    for line in parts.iter().flat_map(|part| &part.lines) {
        let mut read = |expression: &Expression| {
            if let Some(variable) = expression.variable()
                && set_in.get(&variable) != Some(&block)
                && !assembly.is_common(variable)
                && known.insert(variable)
            {
                live.push(variable);
            }
        };
        match &line.statement {
            Statement::Label(_) => block += 1,
            Statement::Assign(Expression::Variable(variable), value) => {
                value.walk(&mut read);
                set_in.insert(*variable, block);
            }
            other => other.walk(&mut read),
        }
    }
}

fn write_part(
    code: &mut Code,
    part: Part,
    index: usize,
    locations: &[Location],
    result: Option<Variable>,
) {
    let mut renamed: FxHashMap<Label, Label> = FxHashMap::default();
    let mut exits = Vec::new();
    // Gives the part's own label for one of the unit's. One in another part stands for an exit.
    let mut rename = |code: &mut Code, old: Label| {
        *renamed.entry(old).or_insert_with(|| {
            let label = code.label();
            if let Location { part, entry: Some(entry) } = locations[old.index()]
                && part != index
            {
                exits.push(Exit { label, part, entry, origin: code.origin });
            }
            label
        })
    };
    let entries: Vec<Label> = part.entries.iter().map(|&entry| rename(code, entry)).collect();
    code.switch_consuming(&entries, ENTRY);
    let done = code.label();
    for Line { mut statement, origin } in part.lines {
        code.origin = origin;
        for label in statement.targets_mut() {
            *label = rename(code, *label);
        }
        match statement {
            Statement::Label(label) => {
                let label = rename(code, label);
                code.place(label);
            }
            Statement::Return(value) => {
                if let (Some(result), Some(value)) = (result, value) {
                    code.assign(result, value);
                }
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
    for exit in exits {
        code.origin = exit.origin;
        code.place(exit.label);
        code.assign(PART, exit.part as i32 + FIRST_PART);
        code.assign(ENTRY, exit.entry as i32 + 1);
        code.push(Statement::Return(None));
    }
}
