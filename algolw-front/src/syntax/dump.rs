//! The syntax tree as indented text.

use super::ast::{Declaration, Infix, Item, Kind, Literal, Name, PhraseId, Prefix, Tree};
use janus_source::{Sources, Span};
use std::fmt::Write;

/// Deeper phrases are not indented further, so that the text stays linear in the program's size.
const DEEPEST_INDENT: usize = 60;

enum Entry<'a> {
    Item(&'a Item),
    Phrase(PhraseId),
}

pub fn tree(tree: &Tree, unit: &Item, sources: &Sources) -> String {
    let (mut text, mut pending) = (String::new(), vec![(0, Entry::Item(unit))]);
    while let Some((depth, entry)) = pending.pop() {
        let mut parts = Vec::new();
        let (span, label): (Span, String) = match entry {
            Entry::Phrase(phrase) | Entry::Item(&Item::Phrase(phrase)) => {
                match &tree[phrase].kind {
                    Kind::Block(items) => parts.extend(items.iter().map(Entry::Item)),
                    kind => kind.for_each_part(|part| parts.push(Entry::Phrase(part))),
                }
                (tree[phrase].span, phrase_label(tree, &tree[phrase].kind))
            }
            Entry::Item(item) => {
                parts.extend(item.parts().into_iter().map(Entry::Phrase));
                (item.span(tree), item_label(tree, item))
            }
        };
        let indent = 2 * DEEPEST_INDENT.min(depth);
        let _ = writeln!(text, "{:5}  {:indent$}{label}", sources.place(span.start).line, "");
        pending.extend(parts.into_iter().rev().map(|part| (depth + 1, part)));
    }
    text
}

fn listed(tree: &Tree, names: &[Name]) -> String {
    names.iter().map(|name| &*tree.spellings[name.symbol]).collect::<Vec<&str>>().join(", ")
}

fn item_label(tree: &Tree, item: &Item) -> String {
    match item {
        Item::Label(name) => format!("label {}", listed(tree, &[*name])),
        Item::Declaration(Declaration::Simple(_, names)) => {
            format!("variables {}", listed(tree, names))
        }
        Item::Declaration(Declaration::Array(_, names, _)) => {
            format!("arrays {}", listed(tree, names))
        }
        Item::Declaration(Declaration::Record(name, _)) => {
            format!("record {}", listed(tree, &[*name]))
        }
        Item::Declaration(Declaration::Procedure(procedure)) => {
            format!("procedure {}", listed(tree, &[procedure.name]))
        }
        Item::Phrase(phrase) => phrase_label(tree, &tree[*phrase].kind),
    }
}

fn phrase_label(tree: &Tree, kind: &Kind) -> String {
    let spelled = |name: &Name| &tree.spellings[name.symbol];
    match kind {
        Kind::Empty => "empty".into(),
        Kind::Integer(value) => value.to_string(),
        Kind::Logical(value) => value.to_string(),
        Kind::Literal(literal) => match &tree.literals[*literal] {
            Literal::Real(value) => format!("{:?}", value.to_f64()).replace('e', "'"),
            Literal::Imaginary(value) => format!("{:?}i", value.to_f64()).replace('e', "'"),
            Literal::Bits(value) => format!("#{value:X}"),
            Literal::String(text) => format!("\"{}\"", text.replace('"', "\"\"")),
        },
        Kind::Null => "null".into(),
        Kind::Name(symbol) => tree.spellings[*symbol].to_string(),
        Kind::Star => "*".into(),
        Kind::Parenthesised(_) => "( )".into(),
        Kind::Apply(..) => "apply".into(),
        Kind::Substring { .. } => "substring".into(),
        Kind::Prefix(operator, _) => operator.spelling().into(),
        Kind::Infix(_, operator, ..) => operator.spelling().into(),
        Kind::Is(_, class) => format!("is {}", spelled(class)),
        Kind::Assign(..) => ":=".into(),
        Kind::If(..) => "if".into(),
        Kind::CaseStatement(..) | Kind::CaseExpression(..) => "case".into(),
        Kind::While(..) => "while".into(),
        Kind::For { control, .. } => format!("for {} until", spelled(control)),
        Kind::ForList { control, .. } => format!("for {} list", spelled(control)),
        Kind::Goto(label) => format!("goto {}", spelled(label)),
        Kind::Assert(_) => "assert".into(),
        Kind::Block(_) => "block".into(),
    }
}

impl Prefix {
    pub fn spelling(self) -> &'static str {
        match self {
            Self::Plus => "+",
            Self::Minus => "-",
            Self::Not => "¬",
            Self::Abs => "abs",
            Self::Long => "long",
            Self::Short => "short",
        }
    }
}

impl Infix {
    pub fn spelling(self) -> &'static str {
        match self {
            Self::Or => "or",
            Self::And => "and",
            Self::Relation(condition) => ["<", "<=", "=", "¬=", ">=", ">"][condition as usize],
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Div => "div",
            Self::Rem => "rem",
            Self::Power => "**",
            Self::Shl => "shl",
            Self::Shr => "shr",
        }
    }
}
