//! The grammar's actions for input and output: control lists, and lists of items.

use super::ast::*;
use super::build::label;
use janus_source::{Diagnostic, Span};

type Built<T> = Result<T, Diagnostic>;

/// A member of a control list.
pub struct Specifier {
    pub key: Option<Name>,
    /// `None` for `*`.
    pub value: Option<Expression>,
    /// What follows an apostrophe.
    pub record: Option<Expression>,
    pub span: Span,
}

/// The end of a list in parentheses, which is read from the right.
#[derive(Default)]
pub struct Tail {
    reversed: Vec<Item>,
    control: Option<Box<Loop>>,
}

impl Tail {
    pub fn of(control: Box<Loop>) -> Self {
        Self { reversed: Vec::new(), control: Some(control) }
    }

    pub fn after(mut self, items: Vec<Item>) -> Self {
        self.reversed.extend(items.into_iter().rev());
        self
    }

    pub fn finish(mut self) -> Vec<Item> {
        self.reversed.reverse();
        match self.control {
            Some(control) => vec![Item::ImpliedDo(self.reversed, control)],
            None => self.reversed,
        }
    }
}

/// The items that an expression in a list stands for: `(A, B)` is two.
pub fn items(expression: Expression) -> Vec<Item> {
    if !is_pair_of_items(&expression) {
        return vec![Item::Value(expression)];
    }
    match expression.form {
        Form::Complex(first, second) => items(*first).into_iter().chain(items(*second)).collect(),
        Form::Parenthesised(inner) => items(*inner),
        _ => vec![Item::Value(expression)],
    }
}

fn is_pair_of_items(expression: &Expression) -> bool {
    match &expression.form {
        Form::Complex(first, second) => !is_number(first) || !is_number(second),
        Form::Parenthesised(inner) => is_pair_of_items(inner),
        _ => false,
    }
}

fn is_number(expression: &Expression) -> bool {
    let unsigned = match &expression.form {
        Form::Prefix(Prefix::Plus | Prefix::Minus, operand) => &operand.form,
        form => form,
    };
    matches!(unsigned, Form::Integer(_) | Form::Real(_))
}

pub fn transfer(verb: Verb, mut list: Vec<Specifier>, items: Vec<Item>) -> Built<Transfer> {
    if matches!(verb, Verb::Print | Verb::Punch) {
        // A format that is text may stand in parentheses, like any expression.
        if let [Specifier { key: None, value: Some(only), record: None, .. }] = &list[..]
            && !matches!(only.form, Form::Integer(_))
        {
            return short_transfer(verb, list.remove(0).value, items);
        }
        let message = "PRINT and PUNCH take a format without parentheses, as in `PRINT 10, X`";
        return Err(Diagnostic::error(list[0].span, message));
    }
    let control = control(list, &["UNIT", "FMT", "REC", "END", "ERR", "IOSTAT"])?;
    Ok(Transfer { verb, control, items })
}

/// `ENCODE (characters, format, storage)`, and DECODE.
pub fn coding(verb: Verb, mut list: Vec<Specifier>, items: Vec<Item>) -> Built<Transfer> {
    let is_plain = |part: &Specifier| part.key.is_none() && part.record.is_none();
    let [count, format, storage, ..] = &list[..] else { return Err(coding_rule(&list)) };
    if ![count, format, storage].into_iter().all(is_plain)
        || count.value.is_none()
        || storage.value.is_none()
    {
        return Err(coding_rule(&list));
    }
    list.swap(0, 2);
    let characters = list.remove(2).value;
    let control = control(list, &["UNIT", "FMT", "ERR", "IOSTAT"])?;
    Ok(Transfer { verb, control: Control { characters, ..control }, items })
}

fn coding_rule(list: &[Specifier]) -> Diagnostic {
    let message = "ENCODE and DECODE take a count of characters, a format and a variable";
    Diagnostic::error(list[0].span, message)
}

/// `READ 10, X` and `PRINT *, X`.
pub fn short_transfer(
    verb: Verb,
    specified: Option<Expression>,
    mut items: Vec<Item>,
) -> Built<Transfer> {
    let format = match specified {
        // UFORT's `PRINT 'THE ANSWER IS', X` has no format (section 2.10.3).
        Some(first) if verb == Verb::Print && is_plain_text(&first) => {
            items.insert(0, Item::Value(first));
            Format::ListDirected
        }
        specified => format(specified)?,
    };
    let verb = if verb == Verb::Write { Verb::Print } else { verb };
    Ok(Transfer { verb, control: Control { format: Some(format), ..Control::default() }, items })
}

fn is_plain_text(expression: &Expression) -> bool {
    matches!(&expression.form, Form::Text { text, .. } if !text.trim_start().starts_with('('))
}

pub fn tape_transfer(
    verb: Verb,
    unit: Expression,
    specified: Option<Expression>,
    items: Vec<Item>,
) -> Built<Transfer> {
    let format = specified.map(|specified| format(Some(specified))).transpose()?;
    Ok(Transfer {
        verb,
        control: Control { unit: Some(unit), format, ..Control::default() },
        items,
    })
}

pub fn position(motion: Motion, list: Vec<Specifier>) -> Built<Kind> {
    let span = list[0].span;
    let is_find = motion == Motion::Find;
    let keys: &[&str] =
        if is_find { &["UNIT", "REC", "ERR", "IOSTAT"] } else { &["UNIT", "ERR", "IOSTAT"] };
    let control = control(list, keys)?;
    if control.unit.is_none() {
        return Err(Diagnostic::error(span, "this statement needs the number of a unit"));
    }
    if is_find && control.record.is_none() {
        return Err(Diagnostic::error(span, "FIND needs a record, as in `FIND (3'N)`"));
    }
    Ok(Kind::Position(motion, Box::new(control)))
}

pub fn control(list: Vec<Specifier>, allowed: &[&'static str]) -> Built<Control> {
    let whole = Span::new(list[0].span.start, list[list.len() - 1].span.end);
    let mut control = Control::default();
    let mut seen = Vec::new();
    for (index, Specifier { key, value, record, span }) in list.into_iter().enumerate() {
        let mut admit = |key: &str| match allowed.iter().find(|&&each| each == key) {
            None => Err(Diagnostic::error(span, format!("this statement takes no {key}="))),
            Some(key) if seen.contains(key) => {
                Err(Diagnostic::error(span, format!("{key}= is given twice")))
            }
            Some(&key) => {
                seen.push(key);
                Ok(key)
            }
        };
        let key = admit(match (key.as_ref().map(|key| &*key.text), index) {
            (Some("NML"), _) | (None, 1) => "FMT",
            (Some(key), _) => key,
            (None, 0) => "UNIT",
            (None, _) => {
                let message = "after the unit and the format, each part needs a name such as END=";
                return Err(Diagnostic::error(span, message));
            }
        })?;
        if record.is_some() {
            admit("REC")?;
            control.record = record;
        }
        match (key, value) {
            ("UNIT", unit) => control.unit = unit,
            ("FMT", specified) => control.format = Some(format(specified)?),
            ("REC", Some(record)) => control.record = Some(record),
            ("END", Some(Expression { form: Form::Integer(number), span, .. })) => {
                control.end = Some(label(number, span)?);
            }
            ("ERR", Some(Expression { form: Form::Integer(number), span, .. })) => {
                control.error = Some(label(number, span)?);
            }
            ("IOSTAT", Some(Expression { form: Form::Reference(status), .. })) => {
                control.status = Some(status);
            }
            ("END" | "ERR", _) => {
                return Err(Diagnostic::error(span, format!("{key}= needs a label")));
            }
            _ => return Err(Diagnostic::error(span, format!("{key}= needs an integer variable"))),
        }
    }
    if allowed.contains(&"UNIT") && !seen.contains(&"UNIT") {
        return Err(Diagnostic::error(whole, "this statement names no unit"));
    }
    Ok(control)
}

fn format(specified: Option<Expression>) -> Built<Format> {
    Ok(match specified {
        None => Format::ListDirected,
        Some(Expression { form: Form::Integer(number), span, .. }) => {
            Format::Label(label(number, span)?)
        }
        Some(value) => Format::Value(value),
    })
}
