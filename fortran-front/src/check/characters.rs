//! Substrings, concatenation, and the comparisons and functions of characters. What is constant is
//! worked out here, since a PARAMETER may be the length of something else.

use super::conversions::Operand;
use super::{Checked, Checker};
use crate::syntax::{Feature, ast};
use crate::typed::{
    Arithmetic, Datum, Expression, Form, Intrinsic, Place, Substring, Type, VariableId,
};
use janus_ir::Condition;
use janus_source::{Span, ebcdic};
use std::cmp::Ordering;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq)]
pub enum TextFunction {
    Length,
    Index,
    /// The length without the blanks at the end.
    TrimmedLength,
    Trim,
    Code(Collation),
    Character(Collation),
    /// LGE and its kin.
    Compare(Condition),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Collation {
    /// That of the characters in storage.
    Stored,
    Ascii,
}

/// Text cut, or filled with blanks.
pub fn fitted(text: &str, length: u32) -> Rc<str> {
    text.chars().chain(std::iter::repeat(' ')).take(length as usize).collect::<String>().into()
}

fn holds(condition: Condition, order: Ordering) -> bool {
    match condition {
        Condition::Lt => order.is_lt(),
        Condition::Le => order.is_le(),
        Condition::Eq => order.is_eq(),
        Condition::Ne => order.is_ne(),
        Condition::Ge => order.is_ge(),
        Condition::Gt => order.is_gt(),
    }
}

fn intrinsic(intrinsic: Intrinsic, arguments: Vec<Expression>, of: Type) -> Expression {
    Expression { of, form: Form::Intrinsic(intrinsic, arguments) }
}

fn library_integer(name: &'static str, arguments: Vec<Expression>) -> Expression {
    intrinsic(Intrinsic::Library(name), arguments, Type::INTEGER)
}

/// The number of characters between two positions, if it is the same whatever their values, or else 0.
fn constant_length([first, last]: &[Expression; 2]) -> u32 {
    let ((from, first_rest), (to, last_rest)) = (first.split(), last.split());
    if first_rest != last_rest || first.may_call() {
        return 0;
    }
    u32::try_from(i64::from(to) - i64::from(from) + 1).map_or(0, |length| length.min(1 << 30))
}

impl Checker<'_> {
    pub fn characters(&mut self, written: &ast::Expression) -> Checked<Expression> {
        match self.operand(written)? {
            Operand::Text(text) => Ok(Expression::text(text)),
            Operand::Typed(value) if value.of.is_character() => Ok(value),
            other => {
                let message = format!("this is {}, and CHARACTER is needed", other.natural_type());
                self.error(written.span, message)
            }
        }
    }

    /// The length of a variable, or of each of its elements.
    pub fn length_of(&self, variable: VariableId) -> Expression {
        match self.unit.variables[variable].assumed_length {
            Some(length) => self.load(length),
            None => Expression::integer(self.unit.variables[variable].of.size.cast_signed()),
        }
    }

    pub fn substring(&mut self, whole: Place, written: &ast::Substring) -> Checked<Place> {
        if self.is_whole_array(&whole) {
            return Err(self.refuse_program(Feature::Fortran90.refusal(written.span)));
        }
        let variable = &self.unit.variables[whole.variable];
        if !variable.of.is_character() {
            let message = format!("{} is {}, and has no substrings", variable.name, variable.of);
            return self.error(written.span, message);
        }
        let ends = self.ends(written, self.length_of(whole.variable))?;
        let substring = Substring { length: constant_length(&ends), ends };
        Ok(Place { substring: Some(Box::new(substring)), ..whole })
    }

    fn ends(&mut self, written: &ast::Substring, length: Expression) -> Checked<[Expression; 2]> {
        let mut position = |written: &Option<ast::Expression>, usual: Expression| match written {
            Some(position) => self.integer_value(position, "a position"),
            None => Ok(usual),
        };
        let first = position(&written.first, Expression::integer(1));
        let last = position(&written.last, length);
        Ok([first?, last?])
    }

    /// The bytes of a substring in DATA or EQUIVALENCE, counted from 0.
    pub fn constant_substring(
        &mut self,
        variable: VariableId,
        reference: &ast::Reference,
    ) -> Checked<Option<std::ops::Range<u32>>> {
        let Some(written) = &reference.substring else { return Ok(None) };
        // Any element will do.
        let subscripts = reference.arguments.iter().flatten().map(|_| Expression::integer(1));
        let element = Place { variable, subscripts: subscripts.collect(), substring: None };
        let place = self.substring(element, written)?;
        let length = i64::from(self.unit.variables[variable].of.size);
        let ends = place.substring.map(|part| part.ends.map(|end| end.as_integer().map(i64::from)));
        match ends {
            Some([Some(first), Some(last)]) if 1 <= first && first <= last && last <= length => {
                Ok(Some(first as u32 - 1..last as u32))
            }
            _ => {
                let message = format!("these positions must be constants from 1 to {length}");
                self.error(written.span, message)
            }
        }
    }

    /// A substring of a PARAMETER.
    pub fn part_of_constant(
        &mut self,
        reference: &ast::Reference,
        text: Rc<str>,
    ) -> Checked<Expression> {
        let whole = Expression::text(text.clone());
        let Some(written) = &reference.substring else { return Ok(whole) };
        let length = whole.of.size.cast_signed();
        if let [Some(first @ 1..), Some(last)] =
            self.ends(written, Expression::integer(length))?.map(|end| end.as_integer())
            && (first..=length).contains(&last)
        {
            let part: String = text.chars().take(last as usize).skip(first as usize - 1).collect();
            return Ok(Expression::text(part.into()));
        }
        let of = Type::characters(whole.of.size.max(1));
        let variable = match self.texts.get(&(text.clone(), of)) {
            Some(&variable) => variable,
            None => self.stored_constant(
                &reference.name.text,
                reference.span,
                of,
                Datum::Text(text.clone()),
            ),
        };
        self.texts.insert((text, of), variable);
        let place = self.substring(variable.into(), written)?;
        Ok(self.load_place(place))
    }

    pub fn concatenation(&mut self, both: [&ast::Expression; 2]) -> Checked<Expression> {
        let (left, right) = (self.characters(both[0]), self.characters(both[1]));
        let (left, right) = (left?, right?);
        if let (Some(one), Some(other)) = (left.as_text(), right.as_text()) {
            self.grow((one.len() + other.len()) as u64 / 16, both[1].span)?;
            return Ok(Expression::text(format!("{one}{other}").into()));
        }
        let is_known = left.of.size > 0 && right.of.size > 0;
        let length = left.of.size.saturating_add(right.of.size);
        let mut parts = Vec::new();
        for operand in [left, right] {
            match operand.form {
                Form::Concatenate(more) => parts.extend(more),
                _ => parts.push(operand),
            }
        }
        let of = Type::characters(if is_known && length <= 1 << 30 { length } else { 0 });
        Ok(Expression { of, form: Form::Concatenate(parts) })
    }

    fn is_ascii(&self, collation: Collation) -> bool {
        collation == Collation::Ascii || !self.options.ebcdic
    }

    fn code_of(&self, character: char, collation: Collation) -> u8 {
        if self.is_ascii(collation) {
            character as u8
        } else {
            ebcdic::encode(character).unwrap_or(0)
        }
    }

    /// The one character that a number stands for in storage.
    pub fn character_of_code(&mut self, code: i32, span: Span) -> Checked<Expression> {
        if !(-128..=255).contains(&code) {
            return self.error(span, "the code of a character is from 0 to 255");
        }
        Ok(self.character(Expression::integer(code), Collation::Stored))
    }

    fn character(&self, code: Expression, collation: Collation) -> Expression {
        if let Some(code) = code.as_integer() {
            let code = code as u8;
            let character =
                if self.is_ascii(collation) { code.into() } else { ebcdic::decode(code) };
            return Expression::text(character.to_string().into());
        }
        let is_translated = collation == Collation::Ascii && self.options.ebcdic;
        let code = if is_translated { library_integer("EBCDIC", vec![code]) } else { code };
        intrinsic(Intrinsic::Character, vec![code], Type::characters(1))
    }

    fn code(&self, text: Expression, collation: Collation) -> Expression {
        if let Some(constant) = text.as_text() {
            let first = constant.chars().next().unwrap_or(' ');
            return Expression::integer(self.code_of(first, collation).into());
        }
        let code = intrinsic(Intrinsic::Code, vec![text], Type::INTEGER);
        let is_translated = collation == Collation::Ascii && self.options.ebcdic;
        if is_translated { library_integer("LATIN", vec![code]) } else { code }
    }

    pub fn compare_characters(&self, condition: Condition, both: [Expression; 2]) -> Expression {
        self.collate(condition, both, Collation::Stored)
    }

    /// The shorter counts as filled with blanks.
    fn collate(
        &self,
        condition: Condition,
        both: [Expression; 2],
        collation: Collation,
    ) -> Expression {
        let [left, right] = both;
        let length = left.of.size.max(right.of.size);
        let compared = if let (Some(one), Some(other)) = (left.as_text(), right.as_text()) {
            let [one, other] = [one, other].map(|text| -> Vec<u8> {
                fitted(text, length).chars().map(|each| self.code_of(each, collation)).collect()
            });
            let truth = holds(condition, one.cmp(&other));
            return Expression { of: Type::LOGICAL, form: Form::Integer(truth.into()) };
        } else if left.of.size == 1 && right.of.size == 1 {
            [self.code(left, collation), self.code(right, collation)]
        } else {
            let is_translated = collation == Collation::Ascii && self.options.ebcdic;
            let routine = if is_translated { "COMPARE_ASCII" } else { "COMPARE" };
            [library_integer(routine, vec![left, right]), Expression::integer(0)]
        };
        Expression { of: Type::LOGICAL, form: Form::Compare(condition, Box::new(compared)) }
    }

    /// The arguments are of the right number and types.
    pub fn apply_to_text(&self, function: TextFunction, mut values: Vec<Expression>) -> Expression {
        let count = |text: &str| Expression::integer(text.chars().count() as i32);
        let constants: Option<Vec<Rc<str>>> =
            values.iter().map(|each| each.as_text().cloned()).collect();
        match (function, constants.as_deref()) {
            (TextFunction::Length, Some([text])) => count(text),
            (TextFunction::Length, _) => self.length(values.remove(0)),
            (TextFunction::Index, Some([text, wanted])) => match text.find(&**wanted) {
                Some(at) => {
                    Expression::fold(Arithmetic::Add, count(&text[..at]), Expression::integer(1))
                }
                None => Expression::integer(0),
            },
            (TextFunction::Index, _) => library_integer("INDEX", values),
            (TextFunction::TrimmedLength, Some([text])) => count(text.trim_end_matches(' ')),
            (TextFunction::TrimmedLength, _) => library_integer("LEN_TRIM", values),
            (TextFunction::Trim, Some([text])) => {
                Expression::text(text.trim_end_matches(' ').into())
            }
            (TextFunction::Trim, _) => intrinsic(Intrinsic::Trim, values, Type::characters(0)),
            (TextFunction::Code(collation), _) => self.code(values.remove(0), collation),
            (TextFunction::Character(collation), _) => {
                self.character(values.remove(0).converted(Type::INTEGER), collation)
            }
            (TextFunction::Compare(condition), _) => {
                self.collate(condition, [values.remove(0), values.remove(0)], Collation::Ascii)
            }
        }
    }

    fn length(&self, text: Expression) -> Expression {
        match &text.form {
            _ if text.of.size > 0 => Expression::integer(text.of.size.cast_signed()),
            Form::Load(Place { variable, substring: None, .. }) => self.length_of(*variable),
            _ => intrinsic(Intrinsic::Length, vec![text], Type::INTEGER),
        }
    }
}
