//! Units to card images.

use crate::Dialect;
use crate::assembly::Assembly;
use crate::names::Name;
use crate::routines;
use crate::syntax::{Block, Expression, Heading, MP, Operator, Statement, Type, Unit, Variable};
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
    let (mut rest, mut margin) = (statement.as_str(), "      ".to_owned());
    if let Some(label) = label {
        margin = format!("{label:5} ");
    }
    while rest.len() > STATEMENT_COLUMNS {
        // Blanks mean nothing, so any place would do; these are easier to read.
        let after = rest[..STATEMENT_COLUMNS].rfind([',', ')', ' ', '*', '/']);
        let (first, next) = rest.split_at(after.map_or(STATEMENT_COLUMNS, |after| after + 1));
        text.push(origin, format_args!("{margin}{}", first.trim_end()));
        (rest, margin) = (next.trim_start(), "     +".to_owned());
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
    views: [bool; 3],
    uses_memory: bool,
}

impl Mentions {
    fn of(unit: &Unit, assembly: &Assembly) -> Self {
        let mut mentions = Self::default();
        unit.heading.parameters().iter().for_each(|&each| mentions.add(each, unit, assembly));
        for line in &unit.lines {
            line.statement.walk(&mut |expression| {
                match *expression {
                    Expression::Element(of, ..) => {
                        (mentions.views[of as usize], mentions.uses_memory) = (true, true)
                    }
                    Expression::Function(function, _) if !routines::is_intrinsic(function) => {
                        mentions.add(function, unit, assembly)
                    }
                    _ => {}
                }
                expression.variable().iter().for_each(|&each| mentions.add(each, unit, assembly));
            });
        }
        unit.held.iter().for_each(|block| mentions.add_block(block));
        mentions.uses_memory |= matches!(unit.heading, Heading::Main);
        mentions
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

pub fn unit(text: &mut Text, unit: &Unit, assembly: &Assembly) {
    for line in &unit.preface {
        if let Statement::Comment(words) = &line.statement {
            comment(text, line.origin, words);
        }
    }
    let parameters = List(unit.heading.parameters());
    let mut head = |heading: fmt::Arguments| card(text, unit.origin, None, heading);
    match &unit.heading {
        Heading::Main => {}
        Heading::Subroutine(name, _) if parameters.0.is_empty() => {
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
    for of in [Type::Integer, Type::Double, Type::Logical] {
        // What begins with a letter from I to N is an integer anyway.
        let is_implied = |name: Name| of == Type::Integer && ("I".."O").contains(&name.as_str());
        let names: Vec<Variable> = (mentions.variables.iter().copied())
            .filter(|variable| variable.of == of && !is_implied(variable.name))
            .collect();
        names.chunks(MOST_LISTED).for_each(|names| declare(&format_args!("{of} {}", List(names))));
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
        let [_, has_reals, has_logicals] = mentions.views;
        assembly.memory_declarations(has_reals, has_logicals).iter().for_each(|each| declare(each));
    }
    for (first, values) in (1..).step_by(MOST_LISTED).zip(unit.data.chunks(MOST_LISTED)) {
        let elements: Vec<String> =
            (first..first + values.len()).map(|index| format!("{DATA}({index})")).collect();
        declare(&format_args!("DATA {}/{}/", List(&elements), List(values)));
    }
}

fn statements(text: &mut Text, unit: &Unit) {
    let (mut numbers, mut count) = (vec![0; unit.labels as usize], 0);
    let mut follows_label = false;
    for line in &unit.lines {
        match line.statement {
            Statement::Label(label) => {
                count += u32::from(!follows_label);
                numbers[label.0 as usize] = count;
                follows_label = true;
            }
            _ => follows_label = false,
        }
    }
    let mut lines = unit.lines.iter().peekable();
    let mut label = None;
    while let Some(line) = lines.next() {
        let mut add =
            |label: Option<u32>, statement: &dyn Display| card(text, line.origin, label, statement);
        match (&line.statement, &unit.heading) {
            (Statement::Comment(words), _) => comment(text, line.origin, words),
            (Statement::Label(placed), _) => {
                label = Some(numbers[placed.0 as usize]);
                if lines.peek().is_none_or(|next| matches!(next.statement, Statement::Comment(_))) {
                    add(label.take(), &"CONTINUE");
                }
            }
            (Statement::Return(Some(value)), Heading::Function(function, _)) => {
                add(label.take(), &format_args!("{function}={value}"));
                add(None, &"RETURN");
            }
            (statement, _) => add(label.take(), &Numbered(statement, &numbers)),
        }
    }
}

/// A statement with the numbers of its unit's labels.
struct Numbered<'a>(&'a Statement, &'a [u32]);

impl Display for Numbered<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Self(statement, numbers) = *self;
        match statement {
            Statement::Comment(_) | Statement::Label(_) => out.write_str("CONTINUE"),
            Statement::Assign(to, value) => write!(out, "{to}={value}"),
            Statement::GoTo(label) => write!(out, "GO TO {}", numbers[label.0 as usize]),
            Statement::Computed(labels, selector) => {
                let labels: Vec<u32> = labels.iter().map(|each| numbers[each.0 as usize]).collect();
                write!(out, "GO TO ({}),{selector}", List(&labels))
            }
            Statement::If(condition, inner) => {
                write!(out, "IF ({condition}) {}", Numbered(inner, numbers))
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
            write!(out, "{}{item}", if index == 0 { "" } else { "," })?;
        }
        Ok(())
    }
}

impl Display for Type {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Integer => "INTEGER",
            Self::Double => "DOUBLE PRECISION",
            Self::Logical => "LOGICAL",
        })
    }
}

impl Display for Variable {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.name.fmt(out)
    }
}

/// How tightly an expression holds together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Or,
    And,
    Not,
    Relation,
    Sum,
    Product,
    Primary,
}

impl Expression {
    fn binding(&self) -> Binding {
        match self {
            Self::Integer(..0) | Self::Negate(_) => Binding::Sum,
            Self::Double(value) if value.is_negative => Binding::Sum,
            Self::Not(_) => Binding::Not,
            Self::Binary(Operator::Or, ..) => Binding::Or,
            Self::Binary(Operator::And, ..) => Binding::And,
            Self::Binary(Operator::Relation(_), ..) => Binding::Relation,
            Self::Binary(Operator::Add | Operator::Subtract, ..) => Binding::Sum,
            Self::Binary(Operator::Multiply | Operator::Divide, ..) => Binding::Product,
            _ => Binding::Primary,
        }
    }

    fn write_operand(&self, out: &mut Formatter<'_>, is_enclosed: bool) -> fmt::Result {
        if is_enclosed { write!(out, "({self})") } else { self.fmt(out) }
    }
}

impl Display for Expression {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            // A constant has no sign, and 2147483648 is too large for one.
            Self::Integer(i32::MIN) => write!(out, "{}-1", i32::MIN + 1),
            Self::Integer(value) => write!(out, "{value}"),
            Self::Double(value) => value.fmt(out),
            Self::Logical(value) => out.write_str(if *value { ".TRUE." } else { ".FALSE." }),
            Self::Variable(variable) => variable.fmt(out),
            Self::Element(of, variable, offset) => {
                let view = ["MEM", "DM", "BM"][*of as usize];
                match (variable, offset) {
                    (None, _) => write!(out, "{view}({offset})"),
                    (Some(variable), 0) => write!(out, "{view}({variable})"),
                    (Some(variable), _) => write!(out, "{view}({variable}{offset:+})"),
                }
            }
            Self::Negate(inner) | Self::Not(inner) => {
                out.write_str(if self.of() == Type::Logical { ".NOT." } else { "-" })?;
                inner.write_operand(out, inner.binding() != Binding::Primary)
            }
            Self::Binary(operator, left, right) => {
                // A compiler may regroup a chain of reals that has no parentheses.
                let is_chain = left.binding() == self.binding()
                    && left.of() == Type::Double
                    && matches!(**left, Self::Binary(..));
                left.write_operand(out, left.binding() < self.binding() || is_chain)?;
                match operator {
                    Operator::Add => out.write_str("+"),
                    Operator::Subtract => out.write_str("-"),
                    Operator::Multiply => out.write_str("*"),
                    Operator::Divide => out.write_str("/"),
                    Operator::Relation(condition) => write!(out, ".{condition}."),
                    Operator::And => out.write_str(".AND."),
                    Operator::Or => out.write_str(".OR."),
                }?;
                right.write_operand(out, right.binding() <= self.binding())
            }
            Self::Function(function, arguments) => write!(out, "{function}({})", List(arguments)),
            Self::Copy(inner) => write!(out, "({inner})"),
        }
    }
}
