//! OPEN, CLOSE and INQUIRE, with the properties of a file that each may name.

use super::{Checked, Checker};
use crate::standard::Outside;
use crate::syntax::ast::{self, FileAction};
use crate::typed::{Class, FileStatement, Given, Kind, NO_UNIT, Place};
use janus_source::{Diagnostic, Span};

/// What stands after a key.
#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Text,
    /// Characters, or as DEC allowed, text in a numeric array.
    Name,
    Integer,
    /// Nothing: the key stands alone.
    Word,
    /// An integer variable that the unit keeps up to date.
    Associated,
    /// A variable that is given the answer.
    Answer(Class),
}

struct Property {
    key: &'static str,
    sort: Sort,
    /// Its name in the library. One that only tuned DEC's file system has none.
    name: Option<&'static str>,
    is_standard: bool,
}

const fn standard(key: &'static str, sort: Sort) -> Property {
    Property { key, sort, name: Some(key), is_standard: true }
}

const fn extension(key: &'static str, sort: Sort, name: &'static str) -> Property {
    Property { key, sort, name: Some(name), is_standard: false }
}

const fn idle(key: &'static str, sort: Sort) -> Property {
    Property { key, sort, name: None, is_standard: false }
}

const OPEN: &[Property] = &[
    standard("FILE", Sort::Name),
    standard("STATUS", Sort::Text),
    standard("ACCESS", Sort::Text),
    standard("FORM", Sort::Text),
    standard("RECL", Sort::Integer),
    standard("BLANK", Sort::Text),
    extension("NAME", Sort::Name, "FILE"),
    extension("TYPE", Sort::Text, "STATUS"),
    extension("RECORDSIZE", Sort::Integer, "RECL"),
    extension("MAXREC", Sort::Integer, "MAXREC"),
    extension("ASSOCIATEVARIABLE", Sort::Associated, "VARIABLE"),
    extension("DISPOSE", Sort::Text, "DISPOSE"),
    extension("DISP", Sort::Text, "DISPOSE"),
    extension("READONLY", Sort::Word, "READONLY"),
    extension("ACTION", Sort::Text, "ACTION"),
    extension("POSITION", Sort::Text, "POSITION"),
    idle("BLOCKSIZE", Sort::Integer),
    idle("BUFFERCOUNT", Sort::Integer),
    idle("CARRIAGECONTROL", Sort::Text),
    idle("DEFAULTFILE", Sort::Text),
    idle("EXTENDSIZE", Sort::Integer),
    idle("INITIALSIZE", Sort::Integer),
    idle("NOSPANBLOCKS", Sort::Word),
    idle("ORGANIZATION", Sort::Text),
    idle("RECORDTYPE", Sort::Text),
    idle("SHARED", Sort::Word),
];

const CLOSE: &[Property] = &[
    Property { name: Some("DISPOSE"), ..standard("STATUS", Sort::Text) },
    extension("DISPOSE", Sort::Text, "DISPOSE"),
    extension("DISP", Sort::Text, "DISPOSE"),
];

const INQUIRE: &[Property] = &[
    standard("FILE", Sort::Name),
    standard("EXIST", Sort::Answer(Class::Logical)),
    standard("OPENED", Sort::Answer(Class::Logical)),
    standard("NAMED", Sort::Answer(Class::Logical)),
    standard("NUMBER", Sort::Answer(Class::Integer)),
    standard("RECL", Sort::Answer(Class::Integer)),
    standard("NEXTREC", Sort::Answer(Class::Integer)),
    standard("NAME", Sort::Answer(Class::Character)),
    standard("ACCESS", Sort::Answer(Class::Character)),
    standard("SEQUENTIAL", Sort::Answer(Class::Character)),
    standard("DIRECT", Sort::Answer(Class::Character)),
    standard("FORM", Sort::Answer(Class::Character)),
    standard("FORMATTED", Sort::Answer(Class::Character)),
    standard("UNFORMATTED", Sort::Answer(Class::Character)),
    standard("BLANK", Sort::Answer(Class::Character)),
];

impl Checker<'_> {
    pub fn file_statement(&mut self, written: &ast::FileStatement, span: Span) -> Checked<Kind> {
        let action = written.action;
        let control = self.control(&written.control, NO_UNIT, None)?;
        let mut statement = FileStatement { action, control, given: Vec::new(), asked: Vec::new() };
        let mut seen = Vec::new();
        self.each(&written.properties, |this, (key, value)| {
            let property = this.property(action, key)?;
            let name = property.name.unwrap_or(property.key);
            if seen.contains(&name) {
                return this.error(key.span, format!("{name}= is given twice"));
            }
            seen.push(name);
            this.add_property(&mut statement, property, key, value.as_ref())
        })?;
        if action == FileAction::Inquire && seen.contains(&"FILE") == written.control.unit.is_some()
        {
            return self.error(span, "INQUIRE names either a unit or a file");
        }
        Ok(Kind::File(Box::new(statement)))
    }

    fn property(&mut self, action: FileAction, key: &ast::Name) -> Checked<&'static Property> {
        let (word, properties) = match action {
            FileAction::Open => ("OPEN", OPEN),
            FileAction::Close => ("CLOSE", CLOSE),
            FileAction::Inquire => ("INQUIRE", INQUIRE),
        };
        if let Some(property) = properties.iter().find(|each| *each.key == *key.text) {
            if !property.is_standard {
                self.depart(Outside::Of77, key.span, &format!("{} in {word}", key.text));
            }
            return Ok(property);
        }
        let mut error = Diagnostic::error(key.span, format!("{word} takes no {}", key.text));
        if let Some(near) =
            properties.iter().find(|each| strsim::osa_distance(each.key, &key.text) == 1)
        {
            error = error.with_help(format!("is {} meant?", near.key));
        }
        Err(self.report(error))
    }

    fn add_property(
        &mut self,
        statement: &mut FileStatement,
        property: &Property,
        key: &ast::Name,
        value: Option<&ast::Expression>,
    ) -> Checked {
        let given = match (property.sort, value) {
            (Sort::Word, None) => Given::Word,
            (Sort::Word, Some(_)) => {
                return self.error(key.span, format!("{} stands alone, without `=`", key.text));
            }
            (_, None) => {
                return self.error(key.span, format!("{} needs `=` and a value", key.text));
            }
            (Sort::Text, Some(value)) => Given::Value(self.characters(value)?),
            (Sort::Name, Some(value)) => self.file_name(value)?,
            (Sort::Integer, Some(value)) => Given::Value(self.integer_value(value, &key.text)?),
            (Sort::Associated, Some(value)) => {
                let place = self.answer_place(Class::Integer, key, value)?;
                let bytes = self.unit.type_at(&place).size;
                Given::Storage(place, bytes)
            }
            (Sort::Answer(class), Some(value)) => {
                statement.asked.push((property.key, self.answer_place(class, key, value)?));
                return Ok(());
            }
        };
        statement.given.extend(property.name.map(|name| (name, given)));
        Ok(())
    }

    fn file_name(&mut self, written: &ast::Expression) -> Checked<Given> {
        if let ast::Form::Reference(reference) = &written.form
            && self.is_variable(reference)?
            && !self.type_of(&reference.name)?.is_character()
        {
            let place = self.place_or_array(reference)?;
            let variable = &self.unit.variables[place.variable];
            let bytes = if reference.is_bare() { variable.bytes() } else { Some(variable.of.size) };
            let Some(bytes) = bytes else {
                return self
                    .error(written.span, format!("the size of {} is not known", variable.name));
            };
            self.depart(Outside::Of77, written.span, "the name of a file in numeric storage");
            return Ok(Given::Storage(place, bytes));
        }
        self.characters(written).map(Given::Value)
    }

    fn answer_place(
        &mut self,
        class: Class,
        key: &ast::Name,
        written: &ast::Expression,
    ) -> Checked<Place> {
        if let ast::Form::Reference(reference) = &written.form {
            let place = self.place(reference)?;
            if self.unit.type_at(&place).class == class {
                return Ok(place);
            }
        }
        let class = format!("{class:?}").to_uppercase();
        self.error(written.span, format!("{}= needs a variable that is {class}", key.text))
    }
}
