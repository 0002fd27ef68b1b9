//! Initial values, from DATA and from type statements.
//!
//! As in UFORT (section 2.5), the lists need not be of one length, and text that is too long for an
//! element runs on into the next ones of its array.

use super::conversions::{Operand, PDP_10_CHARACTERS};
use super::names::Role;
use super::{Checked, Checker, MOST_GROWTH};
use crate::standard::Outside;
use crate::syntax::ast;
use crate::typed::{Class, Datum, Expression, Form, Initial, Storage, Type, VariableId};
use janus_source::Span;
use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;

/// Elements that follow each other in storage.
#[derive(Clone, Copy)]
struct Row {
    variable: VariableId,
    first: u32,
    count: u32,
    /// The first byte of a substring, and the one after it.
    substring: Option<[u32; 2]>,
}

struct Repeated {
    count: u32,
    value: Operand,
    span: Span,
}

/// What becomes of text that is longer than an element.
#[derive(Clone, Copy, PartialEq)]
enum LongText {
    /// It takes as many of the listed elements as it needs.
    Fills,
    /// It takes one, and the rest lies under whatever else the next elements are given.
    Spills,
}

/// Elements that are given one value.
struct Pairing<'v> {
    row: Row,
    value: &'v Repeated,
    /// Whether the value is text that is spread over the row, and not repeated.
    is_spread: bool,
}

/// `Z1F`, `O17`, `T` or `F`.
fn constant_spelled_as(name: &str) -> Option<Operand> {
    let logical =
        |value| Operand::Typed(Expression { of: Type::LOGICAL, form: Form::Integer(value) });
    match name.split_at_checked(1)? {
        ("T", "") => Some(logical(1)),
        ("F", "") => Some(logical(0)),
        ("Z", digits) => u64::from_str_radix(digits, 16).ok().map(Operand::Bits),
        ("O", digits) => u64::from_str_radix(digits, 8).ok().map(Operand::Bits),
        _ => None,
    }
}

fn add_row(rows: &mut VecDeque<Row>, row: Row) {
    match rows.back_mut() {
        Some(last)
            if last.variable == row.variable
                && last.first + last.count == row.first
                && last.substring.or(row.substring).is_none() =>
        {
            last.count += row.count;
        }
        _ => rows.push_back(row),
    }
}

impl Checker<'_> {
    pub fn initialise(&mut self) {
        let mut spilled = Vec::new();
        for statement in &self.source.statements {
            match &statement.kind {
                ast::Kind::Data(sets) => {
                    for set in sets {
                        let mut rows = VecDeque::new();
                        let found = self.add_targets(&mut rows, &set.targets);
                        self.give_values(found.map(|()| rows), &set.values, &mut spilled).ok();
                    }
                }
                ast::Kind::Type(_, declarators) => {
                    for declarator in declarators.iter().filter(|one| !one.values.is_empty()) {
                        let rows = self.whole_target(&declarator.name).map(|row| [row].into());
                        self.give_values(rows, &declarator.values, &mut spilled).ok();
                    }
                }
                _ => {}
            }
        }
        self.unit.initials.splice(0..0, spilled);
    }

    fn whole_target(&mut self, name: &ast::Name) -> Checked<Row> {
        let variable = self.variable(name)?;
        self.require_no_dummy(variable, name.span, "have an initial value")?;
        self.check_initial_storage(variable, name.span);
        let count = self.unit.variables[variable].elements().unwrap_or(1);
        Ok(Row { variable, first: 0, count, substring: None })
    }

    fn add_targets(&mut self, rows: &mut VecDeque<Row>, items: &[ast::Item]) -> Checked {
        self.each(items, |this, item| match item {
            ast::Item::Value(ast::Expression { form: ast::Form::Reference(reference), .. }) => {
                this.target(reference).map(|row| add_row(rows, row))
            }
            ast::Item::Value(other) => this.error(other.span, "a variable is needed here"),
            ast::Item::ImpliedDo(items, control) => {
                let hidden = this.bindings.get(&control.variable.text).cloned();
                let outcome = crate::deeper(|| this.add_implied_targets(rows, items, control));
                this.bindings.remove(&control.variable.text);
                if let Some(hidden) = hidden {
                    this.bindings.insert(control.variable.text.clone(), hidden);
                }
                outcome
            }
        })
        .map(drop)
    }

    fn add_implied_targets(
        &mut self,
        rows: &mut VecDeque<Row>,
        items: &[ast::Item],
        control: &ast::Loop,
    ) -> Checked {
        const WHAT: &str = "a limit of an implied DO in DATA";
        let first = i64::from(self.integer_constant(&control.first, WHAT)?);
        let last = i64::from(self.integer_constant(&control.last, WHAT)?);
        let mut step = 1;
        if let Some(written) = &control.step {
            step = i64::from(self.integer_constant(written, WHAT)?);
            if step == 0 {
                return self.error(written.span, "the step of a DO cannot be 0");
            }
        }
        let turns = ((last - first + step) / step).max(0);
        self.grow(turns as u64 * items.len() as u64, control.variable.span)?;
        for turn in 0..turns {
            let value = Operand::Typed(Expression::integer((first + turn * step) as i32));
            self.bindings.insert(control.variable.text.clone(), Role::Constant(value));
            self.add_targets(rows, items)?;
        }
        Ok(())
    }

    fn target(&mut self, reference: &ast::Reference) -> Checked<Row> {
        let mut whole = self.whole_target(&reference.name)?;
        let substring = self.constant_substring(whole.variable, reference)?;
        whole.substring = substring.map(|Range { start, end }| [start, end]);
        if reference.arguments.is_none() {
            return Ok(whole);
        }
        let element = self.constant_element(whole.variable, reference)?;
        let variable = &self.unit.variables[whole.variable];
        // A subscript may run on into the next member of a block.
        let room = match variable.storage {
            Storage::Shared { block, offset } => {
                (self.unit.blocks[block].bytes - offset) / variable.of.size
            }
            _ => whole.count,
        };
        match u32::try_from(element) {
            Ok(first) if first < room => Ok(Row { first, count: 1, ..whole }),
            _ => self.error(reference.span, format!("this element is outside {}", variable.name)),
        }
    }

    fn repeated(&mut self, written: &ast::DataValue) -> Checked<Repeated> {
        let span = written.value.span;
        let mut count = 1;
        if let Some(repeat) = &written.repeat {
            let Ok(given) = self.integer_constant(repeat, "a repeat count")?.try_into() else {
                return self.error(repeat.span, "a repeat count cannot be negative");
            };
            count = given;
        }
        if let Some(name) = written.value.as_name()
            && self.entity(name).definition.is_none()
            && let Some(value) = constant_spelled_as(&name.text)
        {
            self.depart(Outside::Both, span, &format!("{} as a constant", name.text));
            return Ok(Repeated { count, value, span });
        }
        match self.operand(&written.value)? {
            Operand::Typed(value) if !self.is_constant(&value) => {
                self.error(span, "an initial value must be a constant")
            }
            value => Ok(Repeated { count, value, span }),
        }
    }

    fn give_values(
        &mut self,
        rows: Checked<VecDeque<Row>>,
        written: &[ast::DataValue],
        spilled: &mut Vec<Initial>,
    ) -> Checked {
        let mut values = self.each(written, Self::repeated)?;
        let rows = rows?;
        let elements: u64 = rows.iter().map(|row| u64::from(row.count)).sum();
        if elements != values.iter().map(|value| u64::from(value.count)).sum() {
            self.depart(Outside::Both, values[0].span, "DATA whose lists differ in length");
        }
        if self.are_complex_parts(&rows, &values) {
            values = self.join_parts(&values)?;
        }
        let (mut pairings, has_room) = self.pair(rows.clone(), &values, LongText::Fills);
        let long_text = if has_room { LongText::Fills } else { LongText::Spills };
        if !has_room {
            pairings = self.pair(rows, &values, long_text).0;
        }
        // Five characters say nothing of the machine where more are meant to run on.
        let has_longer_text = values.iter().any(|each| {
            matches!(&each.value, Operand::Text(text) if text.chars().count() > PDP_10_CHARACTERS)
        });
        for Pairing { row, value: Repeated { value, span, .. }, is_spread } in pairings {
            let variable = &self.unit.variables[row.variable];
            let (of, elements) = (variable.of, variable.elements().unwrap_or(1));
            self.check_initial_type(value, of, *span);
            if let Operand::Text(text) = value
                && !of.is_character()
            {
                if is_spread {
                    self.grow(row.count.into(), *span)?;
                    self.unit.initials.extend(pieces(text, of, row, *span));
                    continue;
                }
                if !has_longer_text {
                    self.require_room(text, of, *span)?;
                }
                if long_text == LongText::Spills && text.len() > of.size as usize {
                    self.grow(text.len() as u64, *span)?;
                    let first = row.first + row.count - 1;
                    let rest = Row { first, count: elements.saturating_sub(first), ..row };
                    spilled.extend(pieces(text, of, rest, *span).into_iter().skip(1));
                }
            }
            let value = self.datum(value.clone(), of, *span)?;
            let Row { variable, first, count, substring } = row;
            let substring = substring.map(|[start, end]| start..end);
            self.unit.initials.push(Initial {
                variable,
                first,
                count,
                substring,
                value,
                span: *span,
            });
        }
        Ok(())
    }

    /// Whether complex elements are given two numbers each, without parentheses.
    fn are_complex_parts(&self, rows: &VecDeque<Row>, values: &[Repeated]) -> bool {
        let is_complex = |row: &Row| self.unit.variables[row.variable].of.class == Class::Complex;
        let is_part = |part: &Repeated| {
            part.value.own_type().is_some_and(|of| matches!(of.class, Class::Integer | Class::Real))
        };
        let elements: u64 = rows.iter().map(|row| u64::from(row.count)).sum();
        let numbers: u64 = values.iter().map(|value| u64::from(value.count)).sum();
        rows.iter().all(is_complex) && values.iter().all(is_part) && numbers == 2 * elements
    }

    fn join_parts(&mut self, parts: &[Repeated]) -> Checked<Vec<Repeated>> {
        let (mut joined, mut real) = (Vec::new(), None);
        for Repeated { count, value, span } in parts {
            self.grow((*count).into(), *span)?;
            let part = self.assigned(value.clone(), Type::DOUBLE, *span)?;
            for _ in 0..*count {
                let Some(real) = real.take() else {
                    real = Some(part.clone());
                    continue;
                };
                let form = Form::Pair(Box::new([real, part.clone()]));
                let value = Operand::Typed(Expression { of: Type::DOUBLE.complex(), form });
                joined.push(Repeated { count: 1, value, span: *span });
            }
        }
        Ok(joined)
    }

    /// Matches values with elements, and says whether there were elements enough.
    fn pair<'v>(
        &self,
        mut rows: VecDeque<Row>,
        values: &'v [Repeated],
        long_text: LongText,
    ) -> (Vec<Pairing<'v>>, bool) {
        let mut pairings = Vec::new();
        for value in values {
            let length = match &value.value {
                Operand::Text(text) if long_text == LongText::Fills => text.chars().count() as u32,
                _ => 0,
            };
            let mut left = value.count;
            // Beyond the limit, the pairings are refused when their text is spread.
            while left > 0 && pairings.len() as u64 <= 2 * MOST_GROWTH {
                let Some(row) = rows.front_mut() else { return (pairings, false) };
                let variable = &self.unit.variables[row.variable];
                let needed = length.div_ceil(variable.of.size);
                let is_spread = needed > 1 && variable.is_array() && !variable.of.is_character();
                let count = if is_spread { needed } else { left.min(row.count) };
                if count > row.count {
                    return (pairings, false);
                }
                pairings.push(Pairing { row: Row { count, ..*row }, value, is_spread });
                left -= if is_spread { 1 } else { count };
                row.first += count;
                row.count -= count;
                if row.count == 0 {
                    rows.pop_front();
                }
            }
        }
        (pairings, true)
    }

    fn datum(&mut self, value: Operand, of: Type, span: Span) -> Checked<Datum> {
        match value {
            Operand::Text(text) => Ok(Datum::Text(text)),
            Operand::Bits(bits) if of.is_floating() => self.floating_bits(bits, of, span),
            value => {
                // DEC let a character be given by its code.
                let value = match value {
                    Operand::Typed(Expression { form: Form::Integer(code), of: Type::INTEGER })
                        if of == Type::characters(1) =>
                    {
                        self.character_of_code(code, span)?
                    }
                    value => self.assigned(value, of, span)?,
                };
                Ok(value.as_text().cloned().map_or(Datum::Value(value), Datum::Text))
            }
        }
    }
}

/// Text cut up for the elements of a row, as far as both go.
fn pieces(text: &str, of: Type, row: Row, span: Span) -> Vec<Initial> {
    let characters: Vec<char> = text.chars().collect();
    let mut pieces = Vec::new();
    for (piece, first) in characters.chunks(of.size as usize).zip(row.first..row.first + row.count)
    {
        let value = Datum::Text(Rc::from(piece.iter().collect::<String>()));
        pieces.push(Initial {
            variable: row.variable,
            first,
            count: 1,
            substring: None,
            value,
            span,
        });
    }
    pieces
}
