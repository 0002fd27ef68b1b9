//! The grammar's actions: they make the tree's nodes, and refuse what a table would be too large
//! to refuse, or would refuse in poor words.

use super::ast::*;
use super::classify::base_named;
use janus_source::{Diagnostic, Span};
use std::rc::Rc;

const LARGEST_LABEL: u64 = 99_999;

type Built<T> = Result<T, Diagnostic>;

pub enum Parsed {
    Heading(Heading),
    Statement(Kind),
    /// The file's name as it is written.
    Include(Rc<str>),
}

pub fn label(number: u64, span: Span) -> Built<Label> {
    if !(1..=LARGEST_LABEL).contains(&number) {
        let message = format!("a label is a number from 1 to {LARGEST_LABEL}");
        return Err(Diagnostic::error(span, message));
    }
    Ok(Label { number: number as u32, span })
}

pub fn leaf(form: Form, start: u32, end: u32) -> Expression {
    Expression { form, span: Span::new(start, end), depth: 1 }
}

pub fn node(form: Form, span: Span) -> Built<Expression> {
    let below = match &form {
        Form::Complex(left, right) | Form::Infix(_, _, left, right) => left.depth.max(right.depth),
        Form::Parenthesised(inner) | Form::Prefix(_, inner) => inner.depth,
        Form::Reference(Reference { arguments, substring, .. }) => {
            let ends = substring.iter().flat_map(|range| range.first.iter().chain(&range.last));
            arguments.iter().flatten().chain(ends).map(|inner| inner.depth).max().unwrap_or(0)
        }
        _ => 0,
    };
    if below >= MOST_DEPTH {
        let message = format!("an expression may be {MOST_DEPTH} operations deep at most");
        return Err(Diagnostic::error(span, message));
    }
    Ok(Expression { form, span, depth: below + 1 })
}

pub fn reference(reference: Reference) -> Built<Expression> {
    let span = reference.span;
    node(Form::Reference(reference), span)
}

pub fn suffixed(
    name: Name,
    arguments: Option<Vec<Expression>>,
    substring: Option<Box<Substring>>,
    end: u32,
) -> Reference {
    Reference { span: Span::new(name.span.start, end), name, arguments, substring }
}

pub fn infix(left: Expression, operator: Infix, at: Span, right: Expression) -> Built<Expression> {
    let span = Span::new(left.span.start, right.span.end);
    node(Form::Infix(operator, at, Box::new(left), Box::new(right)), span)
}

pub fn function(result: Option<Type>, size: Option<Size>, entry: Entry) -> Built<Heading> {
    if let (None, Some(size)) = (&result, &size) {
        return Err(Diagnostic::error(size.span, "a size needs a type before FUNCTION"));
    }
    let result = result.map(|result| Type { base: result.base, size: size.or(result.size) });
    Ok(Heading::Function { result, entry })
}

pub fn declarator(name: Name, size: Option<Size>, dimensions: Vec<Dimension>) -> Declarator {
    Declarator { name, size, dimensions, values: Vec::new() }
}

pub fn implicit(word: Name, size: Option<Size>, pairs: Vec<(Name, Name)>) -> Built<Implicit> {
    let base = base_named(&word.text)
        .ok_or_else(|| Diagnostic::error(word.span, format!("`{}` is not a type", word.text)))?;
    let mut ranges = Vec::new();
    for (first, last) in pairs {
        let span = Span::new(first.span.start, last.span.end);
        match (letter(&first)?, letter(&last)?) {
            ('$', '$') => ranges.push(Letters { first: '$', last: '$', span }),
            // IBM's alphabet has `$` after Z.
            (first, '$') => {
                ranges.push(Letters { first, last: 'Z', span });
                ranges.push(Letters { first: '$', last: '$', span });
            }
            (first, last) if first != '$' && first <= last => {
                ranges.push(Letters { first, last, span });
            }
            _ => return Err(Diagnostic::error(span, "these letters are in the wrong order")),
        }
    }
    Ok(Implicit { of: Type { base, size }, ranges })
}

fn letter(name: &Name) -> Built<char> {
    let error = |_| Diagnostic::error(name.span, "IMPLICIT takes single letters, as in `(A-H, Z)`");
    name.text.parse().map_err(error)
}

pub fn add_member<T>(mut groups: Vec<Group<T>>, member: T) -> Vec<Group<T>> {
    if let Some(last) = groups.last_mut() {
        last.members.push(member);
    }
    groups
}

pub fn namelist(groups: Vec<Group<Name>>) -> Built<Kind> {
    if let Some(group) = groups.iter().find(|group| group.name.is_none()) {
        let message = "the name of a group must come first, as in `NAMELIST /GROUP/ A, B`";
        return Err(Diagnostic::error(group.members[0].span, message));
    }
    Ok(Kind::Namelist(groups))
}

pub fn file_definition(
    unit: Expression,
    records: Expression,
    size: Expression,
    form: Name,
    variable: Reference,
) -> Built<FileDefinition> {
    match form.text.parse() {
        Ok(form @ ('L' | 'E' | 'U')) => Ok(FileDefinition { unit, records, size, form, variable }),
        _ => Err(Diagnostic::error(form.span, "the form of a file is L, E or U")),
    }
}

pub fn logical_if(test: Expression, kind: Kind, span: Span) -> Built<Kind> {
    let refused = match kind {
        Kind::Assignment(..)
        | Kind::Assign(..)
        | Kind::GoTo(_)
        | Kind::ComputedGoTo(..)
        | Kind::AssignedGoTo(..)
        | Kind::ArithmeticIf(..)
        | Kind::Continue
        | Kind::Call(..)
        | Kind::Return(_)
        | Kind::Stop(_)
        | Kind::Pause(_)
        | Kind::Transfer(_)
        | Kind::Position(..)
        | Kind::File(_) => {
            return Ok(Kind::LogicalIf(test, Box::new(Statement { label: None, kind, span })));
        }
        Kind::LogicalIf(..) => "another logical IF",
        Kind::Do(..) | Kind::DoWhile(..) => "a DO",
        Kind::EndDo => "END DO",
        Kind::BlockIf(_) | Kind::ElseIf(_) | Kind::Else | Kind::EndIf => "a part of a block IF",
        Kind::End => "END",
        _ => "a declaration",
    };
    Err(Diagnostic::error(span, format!("{refused} cannot be the statement of a logical IF")))
}

pub fn include(constant: Expression) -> Built<Parsed> {
    match constant.form {
        Form::Text { text, .. } if !text.trim().is_empty() => Ok(Parsed::Include(text)),
        _ => Err(Diagnostic::error(constant.span, "INCLUDE takes the name of a file, in quotes")),
    }
}

pub fn remark(constant: Expression) -> Built<String> {
    match constant.form {
        Form::Text { text, .. } => Ok(text.to_string()),
        _ => Err(Diagnostic::error(constant.span, "STOP and PAUSE take only digits or text")),
    }
}
