//! Input and output statements.

use super::conversions::Operand;
use super::names::Role;
use super::{Checked, Checker};
use crate::syntax::ast::{self, Verb};
use crate::typed::{
    Arithmetic, Class, Control, Direction, Editing, Expression, FileDefinition, Format,
    InternalFile, Item, Kind, Motion, NO_UNIT, Place, Statement, Storage, Transfer, Type,
};
use janus_source::Span;

const READER: i32 = 5;
const PRINTER: i32 = 6;
const PUNCH: i32 = 7;

impl Checker<'_> {
    pub fn transfer(&mut self, written: &ast::Transfer, span: Span) -> Checked<Kind> {
        let (direction, usual_unit) = match written.verb {
            Verb::Read => (Direction::Read, READER),
            Verb::Write | Verb::Print => (Direction::Write, PRINTER),
            Verb::Punch => (Direction::Write, PUNCH),
        };
        let internal = self.internal_file(&written.control);
        let control =
            internal.and_then(|internal| self.control(&written.control, usual_unit, internal));
        let editing = match &written.control.format {
            None => Ok(Editing::Unformatted),
            Some(ast::Format::ListDirected) => Ok(Editing::ListDirected),
            Some(ast::Format::Label(label)) => self.format_label(*label).map(Editing::Format),
            Some(ast::Format::Value(value)) => self.editing(value),
        };
        let items = self.items(&written.items, direction)?;
        let (control, editing) = (control?, editing?);
        let is_unformatted = matches!(editing, Editing::Unformatted);
        if control.internal.is_some() && (is_unformatted || control.record.is_some()) {
            return self
                .error(span, "an internal file needs a format, and has no numbered records");
        }
        if matches!(editing, Editing::Namelist(_)) && !items.is_empty() {
            return self.error(span, "a READ or WRITE of a NAMELIST group has no list");
        }
        Ok(Kind::Transfer(Box::new(Transfer { direction, control, editing, items })))
    }

    pub fn positioning(
        &mut self,
        motion: Motion,
        written: &ast::Control,
        span: Span,
    ) -> Checked<Kind> {
        if (motion == Motion::Find) != written.record.is_some() {
            return self
                .error(span, "FIND names a record, and REWIND, BACKSPACE and END FILE do not");
        }
        Ok(Kind::Position(motion, Box::new(self.control(written, READER, None)?)))
    }

    /// The unit of a READ or WRITE, if it is storage.
    fn internal_file(&mut self, written: &ast::Control) -> Checked<Option<InternalFile>> {
        let Some(unit) = &written.unit else { return Ok(None) };
        let reference = match &unit.form {
            ast::Form::Reference(reference) if self.is_variable(reference)? => reference,
            _ if written.characters.is_none() => return Ok(None),
            _ => return self.error(unit.span, "a variable or an array is needed here"),
        };
        if written.characters.is_none() && !self.type_of(&reference.name)?.is_character() {
            return Ok(None);
        }
        let place = self.place_or_array(reference)?;
        let mut file = InternalFile { place, record_length: None, records: Expression::integer(1) };
        if let Some(count) = &written.characters {
            let count = self.integer_value(count, "a count of characters")?;
            // Further records follow in the storage, as far as it is known to go.
            if let (true, Some(bytes), Some(length @ 1..)) = (
                reference.is_bare(),
                self.unit.variables[file.place.variable].bytes(),
                count.as_integer(),
            ) {
                file.records = Expression::integer((bytes.cast_signed() / length).max(1));
            }
            file.record_length = Some(count);
        } else if self.is_whole_array(&file.place) {
            file.records = self.element_count(file.place.variable, reference.span)?;
        }
        Ok(Some(file))
    }

    /// Whether a reference names storage, and no constant or function.
    pub fn is_variable(&mut self, reference: &ast::Reference) -> Checked<bool> {
        if !reference.is_bare() {
            return self.is_place(reference);
        }
        let is_external = self.entity(&reference.name).is_external;
        Ok(matches!(self.role(&reference.name)?, Role::Open | Role::Variable(_)) && !is_external)
    }

    pub fn control(
        &mut self,
        written: &ast::Control,
        usual_unit: i32,
        internal: Option<InternalFile>,
    ) -> Checked<Control> {
        let unit = match &written.unit {
            _ if internal.is_some() => Ok(Expression::integer(NO_UNIT)),
            Some(unit) => self.integer_value(unit, "a unit"),
            None => Ok(Expression::integer(usual_unit)),
        };
        let record = written.record.as_ref().map(|record| self.integer_value(record, "a record"));
        let end = written.end.as_ref().map(|label| self.target_label(label));
        let error = written.error.as_ref().map(|label| self.target_label(label));
        let status = written.status.as_ref().map(|status| self.integer_place(status));
        Ok(Control {
            unit: unit?,
            internal,
            record: record.transpose()?,
            end: end.transpose()?,
            error: error.transpose()?,
            status: status.transpose()?,
        })
    }

    pub fn integer_place(&mut self, reference: &ast::Reference) -> Checked<Place> {
        let place = self.place(reference)?;
        let of = self.unit.variables[place.variable].of;
        if of.class != Class::Integer {
            return self.error(reference.span, format!("this is {of}, and INTEGER is needed"));
        }
        Ok(place)
    }

    fn editing(&mut self, written: &ast::Expression) -> Checked<Editing> {
        let written = written.without_parentheses();
        if let Some(name) = written.as_name()
            && let Role::Group(group) = self.role(name)?
        {
            self.grow(self.unit.groups[group].members.len() as u64, name.span)?;
            return Ok(Editing::Namelist(group));
        }
        let reference = match &written.form {
            ast::Form::Reference(reference) if self.is_variable(reference)? => reference,
            _ => {
                return match self.operand(written)? {
                    Operand::Text(text) if !text.is_empty() => {
                        Ok(Editing::Format(self.unit.formats.push(Format { label: 0, text })))
                    }
                    Operand::Typed(value) if value.of.is_character() => {
                        Ok(Editing::Computed(value))
                    }
                    _ => self.error(written.span, "a format is a label, an array or text"),
                };
            }
        };
        let place = self.place_or_array(reference)?;
        if self.unit.type_at(&place).is_character() {
            let is_array = self.is_whole_array(&place);
            return Ok(if is_array {
                Editing::Stored(place)
            } else {
                Editing::Computed(self.load_place(place))
            });
        }
        let formats = self.assigned_formats(&reference.name);
        if formats.is_empty() {
            return Ok(Editing::Stored(place));
        }
        self.grow(formats.len() as u64, reference.span)?;
        Ok(Editing::Assigned(self.load(place.variable).converted(Type::INTEGER), formats))
    }

    fn items(&mut self, written: &[ast::Item], direction: Direction) -> Checked<Vec<Item>> {
        self.each(written, |this, item| match item {
            ast::Item::Value(value) => this.item(value.without_parentheses(), direction),
            ast::Item::ImpliedDo(items, control) => {
                let control = this.loop_control(control);
                let items = crate::deeper(|| this.items(items, direction))?;
                Ok(Item::Loop(Box::new(control?), items))
            }
        })
    }

    fn item(&mut self, written: &ast::Expression, direction: Direction) -> Checked<Item> {
        if let ast::Form::Reference(reference) = &written.form {
            let is_array = self.is_array(&reference.name)?;
            if is_array && reference.is_bare() {
                let array = self.variable(&reference.name)?;
                return Ok(Item::Elements(
                    array.into(),
                    self.element_count(array, reference.span)?,
                ));
            }
            if self.is_place(reference)? || direction == Direction::Read {
                return Ok(Item::Elements(self.place(reference)?, Expression::integer(1)));
            }
        }
        if direction == Direction::Read {
            return self.error(written.span, "a READ needs a variable here");
        }
        match self.operand(written)? {
            Operand::Text(text) => Ok(Item::Text(text)),
            value => self.typed(value, Type::INTEGER, written.span).map(Item::Value),
        }
    }

    /// A definition holds from the start of the program, unless it depends on variables.
    pub fn define_file(&mut self, written: &ast::FileDefinition, span: Span) -> Checked {
        let unit = self.integer_value(&written.unit, "a unit")?;
        let records = self.integer_value(&written.records, "a number of records")?;
        let mut record_bytes = self.integer_value(&written.size, "the size of a record")?;
        if written.form == 'U' {
            record_bytes =
                Expression::fold(Arithmetic::Multiply, record_bytes, Expression::integer(4));
        }
        let variable = self.integer_place(&written.variable)?;
        let is_fixed = ([&unit, &records, &record_bytes].into_iter().chain(&variable.subscripts))
            .all(|value| self.is_constant(value))
            && self.unit.variables[variable.variable].storage != Storage::Dummy;
        let definition = FileDefinition { unit, records, record_bytes, variable };
        let statements = if is_fixed { &mut self.unit.preparation } else { &mut self.unit.body };
        statements.push(Statement { kind: Kind::DefineFile(Box::new(definition)), span });
        Ok(())
    }
}
