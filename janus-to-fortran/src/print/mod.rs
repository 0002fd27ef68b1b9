//! Units to card images.

mod expressions;

use crate::Dialect;
use crate::assembly::{Assembly, Views};
use crate::names::Name;
use crate::routines;
use crate::syntax::{Block, Expression, Heading, MP, Statement, Type, Unit, Variable};
use janus_lower::{Origin, Text};
use rustc_hash::FxHashSet;
use std::fmt::{self, Display, Formatter};
use std::rc::Rc;

/// Columns 7 to 72.
const STATEMENT_COLUMNS: usize = 66;
/// Columns 3 to 72.
const COMMENT_COLUMNS: usize = 70;
/// The names in one declaration, or the values in one DATA statement.
const MOST_LISTED: usize = 36;

/// The array that holds a unit's data.
pub const DATA: Variable = Variable::new("KDATA", Type::Integer);

/// Adds a statement, continued over as many cards as it needs.
pub fn card(text: &mut Text, origin: Origin, label: Option<u32>, statement: impl Display) {
    let statement = statement.to_string();
    let mut rest = statement.as_str();
    let mut margin = match label {
        Some(label) => format!("{label:5} "),
        None => "      ".to_owned(),
    };
    while rest.len() > STATEMENT_COLUMNS {
        // Blanks mean nothing, so any place would do; these are easier to read.
        let after = rest[..STATEMENT_COLUMNS].rfind([',', ')', ' ', '*', '/']);
        let (first, next) = rest.split_at(after.map_or(STATEMENT_COLUMNS, |after| after + 1));
        text.push(origin, format_args!("{margin}{}", first.trim_end()));
        rest = next.trim_start();
        margin = "     +".to_owned();
    }
    text.push(origin, format_args!("{margin}{rest}"));
}

/// Adds any text as comment cards. The blank in column 2 keeps it from being a directive.
pub fn comment(text: &mut Text, origin: Origin, words: &str) {
    let printable = |each: char| match each {
        ' '..='~' => each,
        '¬' => '~',
        _ if each.is_whitespace() => ' ',
        _ => '?',
    };
    let words: String = words.chars().map(printable).collect();
    let mut rest = words.trim_end();
    while rest.len() > COMMENT_COLUMNS {
        let blank = rest[..=COMMENT_COLUMNS].rfind(' ').filter(|&at| at > COMMENT_COLUMNS / 2);
        let (first, next) = rest.split_at(blank.unwrap_or(COMMENT_COLUMNS));
        text.push(origin, format!("C {first}").trim_end());
        rest = next.trim_start();
    }
    text.push(origin, format!("C {rest}").trim_end());
}

/// What a unit's statements mention, in the order in which they do.
#[derive(Default)]
struct Mentions {
    seen: FxHashSet<Name>,
    variables: Vec<Variable>,
    blocks: Vec<Rc<Block>>,
    views: Views,
    uses_memory: bool,
}

impl Mentions {
    fn of(unit: &Unit, assembly: &Assembly) -> Self {
        let mut mentions = Self::default();
        for &parameter in unit.heading.parameters() {
            mentions.add(parameter, unit, assembly);
        }
        for line in &unit.lines {
            line.statement.walk(&mut |expression| mentions.note(expression, unit, assembly));
        }
        for block in &unit.held {
            mentions.add_block(block);
        }
        mentions.uses_memory |= matches!(unit.heading, Heading::Main);
        mentions
    }

    fn note(&mut self, expression: &Expression, unit: &Unit, assembly: &Assembly) {
        match *expression {
            Expression::Element(of, ..) => {
                self.uses_memory = true;
                self.views.singles |= of == Type::Single;
                self.views.reals |= of == Type::Double;
                self.views.logicals |= of == Type::Logical;
            }
            Expression::Function(function, _) if !routines::is_intrinsic(function) => {
                self.add(function, unit, assembly);
            }
            _ => {}
        }
        if let Some(variable) = expression.variable() {
            self.add(variable, unit, assembly);
        }
    }

    fn add(&mut self, variable: Variable, unit: &Unit, assembly: &Assembly) {
        let name = variable.name;
        if variable == MP {
            self.uses_memory = true;
        } else if let Some(block) = unit.shared.get(&name).or(assembly.commons.get(&name)) {
            self.add_block(block);
        } else if variable != DATA && self.seen.insert(name) {
            self.variables.push(variable);
        }
    }

    fn add_block(&mut self, block: &Rc<Block>) {
        if self.seen.insert(block.name) {
            self.variables.extend(&block.variables);
            self.blocks.push(block.clone());
        }
    }
}

/// Adds a whole unit, with the declarations that its statements need.
pub fn unit(text: &mut Text, unit: &Unit, assembly: &Assembly) {
    for line in &unit.preface {
        if let Statement::Comment(words) = &line.statement {
            comment(text, line.origin, words);
        }
    }
    let dummies = unit.heading.parameters();
    let parameters = List(dummies);
    let mut head = |heading: fmt::Arguments| card(text, unit.origin, None, heading);
    match &unit.heading {
        Heading::Main => {}
        Heading::Subroutine(name, _) if dummies.is_empty() => {
            head(format_args!("SUBROUTINE {name}"))
        }
        Heading::Subroutine(name, _) => head(format_args!("SUBROUTINE {name}({parameters})")),
        Heading::Function(name, _) => {
            head(format_args!("{} FUNCTION {name}({parameters})", name.of))
        }
    }
    declarations(text, unit, assembly);
    statements(text, unit);
    card(text, unit.origin, None, "END");
}

fn declarations(text: &mut Text, unit: &Unit, assembly: &Assembly) {
    let mentions = Mentions::of(unit, assembly);
    let mut declare = |declaration: &dyn Display| card(text, unit.origin, None, declaration);
    for of in Type::ALL {
        let mut declared = mentions.variables.clone();
        declared.retain(|&variable| variable.of == of && !is_implicit_integer(variable));
        for variables in declared.chunks(MOST_LISTED) {
            declare(&format_args!("{of} {}", List(variables)));
        }
    }
    if !unit.data.is_empty() {
        declare(&format_args!("DIMENSION {DATA}({})", unit.data.len()));
    }
    for block in &mentions.blocks {
        declare(&format_args!("COMMON/{}/{}", block.name, List(&block.variables)));
    }
    if matches!(unit.heading, Heading::Main) && assembly.dialect == Dialect::Standard {
        declare(&routines::CARDS_DECLARATION);
    }
    if mentions.uses_memory {
        for declaration in assembly.memory_declarations(mentions.views) {
            declare(&declaration);
        }
    }
    for (chunk, values) in unit.data.chunks(MOST_LISTED).enumerate() {
        let first = 1 + chunk * MOST_LISTED;
        let elements: Vec<String> =
            (first..first + values.len()).map(|index| format!("{DATA}({index})")).collect();
        declare(&format_args!("DATA {}/{}/", List(&elements), List(values)));
    }
}

/// A name that begins with a letter from I to N is an integer unless it is declared otherwise.
fn is_implicit_integer(variable: Variable) -> bool {
    variable.of == Type::Integer
        && variable.name.as_str().starts_with(['I', 'J', 'K', 'L', 'M', 'N'])
}

/// Each label's statement number. Labels with nothing between them share one.
fn number_labels(unit: &Unit) -> Vec<u32> {
    let mut numbers = vec![0; unit.labels as usize];
    let mut count = 0;
    let mut follows_label = false;
    for line in &unit.lines {
        let Statement::Label(label) = line.statement else {
            follows_label = false;
            continue;
        };
        if !follows_label {
            count += 1;
        }
        numbers[label.index()] = count;
        follows_label = true;
    }
    numbers
}

fn statements(text: &mut Text, unit: &Unit) {
    let numbers = number_labels(unit);
    let mut lines = unit.lines.iter().peekable();
    // The number that the next statement is to have.
    let mut label = None;
    while let Some(line) = lines.next() {
        let mut add =
            |label: Option<u32>, statement: &dyn Display| card(text, line.origin, label, statement);
        match (&line.statement, &unit.heading) {
            (Statement::Comment(words), _) => comment(text, line.origin, words),
            (Statement::Label(placed), _) => {
                label = Some(numbers[placed.index()]);
                if lines.peek().is_none_or(|next| matches!(next.statement, Statement::Comment(_))) {
                    add(label.take(), &"CONTINUE");
                }
            }
            (Statement::Return(Some(value)), Heading::Function(function, _)) => {
                add(label.take(), &format_args!("{function}={value}"));
                add(None, &"RETURN");
            }
            (statement, _) => add(label.take(), &Numbered { statement, numbers: &numbers }),
        }
    }
}

/// A statement with the numbers of its unit's labels.
struct Numbered<'a> {
    statement: &'a Statement,
    numbers: &'a [u32],
}

impl Display for Numbered<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Self { statement, numbers } = *self;
        match statement {
            Statement::Comment(_) | Statement::Label(_) => out.write_str("CONTINUE"),
            Statement::Assign(to, value) => write!(out, "{to}={value}"),
            Statement::GoTo(label) => write!(out, "GO TO {}", numbers[label.index()]),
            Statement::Computed(labels, selector) => {
                let labels: Vec<u32> = labels.iter().map(|each| numbers[each.index()]).collect();
                write!(out, "GO TO ({}),{selector}", List(&labels))
            }
            Statement::If(condition, inner) => {
                write!(out, "IF ({condition}) {}", Numbered { statement: inner, numbers })
            }
            Statement::Call(name, arguments) if arguments.is_empty() => write!(out, "CALL {name}"),
            Statement::Call(name, arguments) => write!(out, "CALL {name}({})", List(arguments)),
            Statement::Return(_) => out.write_str("RETURN"),
            Statement::Stop => out.write_str("STOP"),
        }
    }
}

/// Items with commas between them.
pub struct List<'a, T>(pub &'a [T]);

impl<T: Display> Display for List<'_, T> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        for (index, item) in self.0.iter().enumerate() {
            if index > 0 {
                out.write_str(",")?;
            }
            write!(out, "{item}")?;
        }
        Ok(())
    }
}
