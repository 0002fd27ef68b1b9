//! The types that statements and first letters give to names.

use super::names::{MOST_BYTES, Role};
use super::{Checked, Checker, Reported};
use crate::standard::Outside;
use crate::syntax::ast::{self, Base};
use crate::typed::{Class, Type};
use janus_source::Diagnostic;

/// A type as it is written.
#[derive(Clone, Copy)]
pub struct Declared<'a> {
    pub of: Type,
    /// A length of characters that waits for the PARAMETERs.
    pub length: Option<&'a ast::Expression>,
}

impl From<Type> for Declared<'_> {
    fn from(of: Type) -> Self {
        Self { of, length: None }
    }
}

impl<'a> Checker<'a> {
    /// The type of a real number that is written without a size.
    pub fn default_real(&self) -> Type {
        if self.options.long_reals { Type::DOUBLE } else { Type::SINGLE }
    }

    fn written_type(&mut self, base: Base, size: Option<&'a ast::Size>) -> Checked<Declared<'a>> {
        let usual = match base {
            Base::Integer => Type::INTEGER,
            Base::Real => self.default_real(),
            Base::DoublePrecision => Type::DOUBLE,
            Base::Complex => self.default_real().complex(),
            Base::DoubleComplex => Type::DOUBLE.complex(),
            Base::Logical => Type::LOGICAL,
            Base::Byte => Type { class: Class::Integer, size: 1 },
            Base::Character => Type::characters(1),
        };
        let Some(size) = size else { return Ok(usual.into()) };
        let (sizes, rule): (&[u64], _) = match usual.class {
            Class::Logical => (&[1, 2, 4], "a LOGICAL has 1, 2 or 4 bytes"),
            Class::Integer => (&[1, 2, 4], "an INTEGER has 1, 2 or 4 bytes"),
            Class::Real => (&[4, 8], "a REAL has 4 or 8 bytes"),
            Class::Complex => (&[8, 16], "a COMPLEX has 8 or 16 bytes"),
            Class::Character => {
                return Ok(Declared { of: Type::characters(0), length: size.bytes.as_ref() });
            }
        };
        match size.bytes.as_ref().map(|bytes| &bytes.form) {
            Some(&ast::Form::Integer(bytes)) if sizes.contains(&bytes) => {
                Ok(Type { class: usual.class, size: bytes as u32 }.into())
            }
            _ => self.error(size.span, rule),
        }
    }

    pub fn note_implicit(&mut self, rule: &'a ast::Implicit) {
        let Ok(declared) = self.written_type(rule.of.base, rule.of.size.as_ref()) else { return };
        for range in &rule.ranges {
            for letter in range.first..=range.last {
                match self.implicit.insert(letter, declared) {
                    Some(Declared { of: earlier, .. }) if earlier != declared.of => {
                        let message = format!("the letter {letter} is already {earlier}");
                        self.complain(range.span, message);
                        break;
                    }
                    Some(_) => self.depart(Outside::Of77, range.span, "a letter given twice"),
                    None => {}
                }
            }
        }
    }

    pub fn note_type(&mut self, name: &ast::Name, base: Base, size: Option<&'a ast::Size>) {
        let Ok(declared) = self.written_type(base, size) else {
            self.entity(name).role = Role::Faulty;
            return;
        };
        let Some((earlier, place)) = self.entity(name).declared else {
            self.entity(name).declared = Some((declared, name.span));
            return;
        };
        self.depart(Outside::Both, name.span, "a type given twice");
        let number = |length: Option<&ast::Expression>| match length.map(|length| &length.form) {
            Some(&ast::Form::Integer(bytes)) => Some(bytes),
            _ => None,
        };
        if earlier.of != declared.of || number(earlier.length) != number(declared.length) {
            let message = format!("{} is already {}", name.text, earlier.of);
            self.report(Diagnostic::error(name.span, message).with_note(place, "its first type"));
            self.entity(name).role = Role::Faulty;
        }
    }

    /// That of a `CHARACTER*(*)` has the size 0.
    pub fn type_of(&mut self, name: &ast::Name) -> Checked<Type> {
        let declared = self.declared_type(name)?;
        let Some(length) = declared.length else { return Ok(declared.of) };
        if std::mem::replace(&mut self.entity(name).is_being_measured, true) {
            return self
                .error(length.span, format!("the length of {} depends on itself", name.text));
        }
        let bindings = std::mem::take(&mut self.bindings);
        let outcome = crate::deeper(|| self.character_length(length));
        self.bindings = bindings;
        let entity = self.entity(name);
        entity.is_being_measured = false;
        match outcome {
            Ok(of) => entity.declared.get_or_insert((declared, name.span)).0 = of.into(),
            Err(Reported) => entity.role = Role::Faulty,
        }
        outcome
    }

    fn character_length(&mut self, written: &ast::Expression) -> Checked<Type> {
        const LONGEST: u32 = MOST_BYTES / 4;
        match u32::try_from(self.integer_constant(written, "a length")?) {
            Ok(length @ 1..=LONGEST) => Ok(Type::characters(length)),
            _ => self.error(written.span, format!("a length is from 1 to {LONGEST}")),
        }
    }

    fn declared_type(&mut self, name: &ast::Name) -> Checked<Declared<'a>> {
        let entity = self.entity(name);
        if matches!(entity.role, Role::Faulty) {
            return Err(Reported);
        }
        if let Some((declared, _)) = entity.declared {
            return Ok(declared);
        }
        let letter = name.text.chars().next().unwrap_or_default();
        if let Some(&implied) = self.implicit.get(&letter) {
            return Ok(implied);
        }
        if self.is_implicit_none {
            self.entity(name).role = Role::Faulty;
            return self
                .error(name.span, format!("{} has no type, under IMPLICIT NONE", name.text));
        }
        Ok(if ('I'..='N').contains(&letter) { Type::INTEGER } else { self.default_real() }.into())
    }

    /// The same for a name whose length no caller can give.
    pub fn fixed_type_of(&mut self, name: &ast::Name) -> Checked<Type> {
        let of = self.type_of(name)?;
        if of.size > 0 {
            return Ok(of);
        }
        let entity = self.entity(name);
        let place = entity.declared.map_or(name.span, |(_, place)| place);
        entity.role = Role::Faulty;
        let error = Diagnostic::error(place, format!("{} needs a length of its own", name.text));
        Err(self.report(error.with_help(
            "`*(*)` is for a dummy argument, a PARAMETER or the value of the function itself",
        )))
    }
}
