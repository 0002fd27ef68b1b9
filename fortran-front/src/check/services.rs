//! The routines that the library has with Fortran's own way of calling. The linker takes one only
//! if the program has none of the name.

use super::Checker;
use crate::syntax::ast;
use crate::typed::{Argument, Class, Expression, External, Form, Intrinsic, Kind, Type};
use std::rc::Rc;

/// IBM's functions of analysis, which are built in too.
pub const FUNCTIONS: &[&str] = &[
    "ALGAMA", "ARCOS", "ARSIN", "COTAN", "DARCOS", "DARSIN", "DCOTAN", "DERF", "DERFC", "DGAMMA",
    "DLGAMA", "ERF", "ERFC", "GAMMA",
];

const ROUTINES: &[&str] = &[
    "DATE", "DVCHK", "ERRSET", "ERRTRA", "EXIT", "FLUSH", "IDATE", "ITIME", "OVERFL", "RAN",
    "SLITE", "SLITET", "SSWTCH", "TIME", "TRAPS", "XUFLOW",
];

/// Those whose first argument is a real, and which have a routine for each of its sizes.
const TIMERS: &[&str] = &["CPU_TIME", "DTIME", "ETIME", "SECNDS", "SECOND"];

pub fn is_service(name: &str) -> bool {
    [FUNCTIONS, ROUTINES, TIMERS].iter().any(|names| names.contains(&name))
}

impl Checker<'_> {
    pub fn argument_type(&self, argument: &Argument) -> Option<Type> {
        match argument {
            Argument::Place(place) => Some(self.unit.type_at(place)),
            Argument::Value(value) => Some(value.of),
            _ => None,
        }
    }

    pub fn external(&self, name: &ast::Name, arguments: &[Argument]) -> External {
        External { name: name.text.clone(), fallback: self.fallback(&name.text, arguments) }
    }

    fn fallback(&self, name: &str, arguments: &[Argument]) -> Option<Rc<str>> {
        let first = arguments.first().and_then(|first| self.argument_type(first));
        let name = if name == "CPU_TIME" { "SECOND" } else { name };
        let variant = match name {
            _ if TIMERS.contains(&name) => {
                if first.unwrap_or(self.default_real()).size == 8 {
                    "_DOUBLE"
                } else {
                    "_SINGLE"
                }
            }
            // Unix's has an array in the place of DEC's three integers.
            "IDATE" if arguments.len() == 1 => "_ARRAY",
            "IDATE" if first.is_some_and(|of| of.size == 2) => "_SHORT",
            "DATE" | "TIME" if first.is_some_and(Type::is_character) => "_TEXT",
            _ if is_service(name) => "",
            _ => return None,
        };
        Some(format!("F_{name}{variant}_$").into())
    }

    /// The type of the library's function, where the program says nothing of that name.
    pub fn service_type(&mut self, name: &ast::Name) -> Option<Type> {
        let is_defined = self.program.defines(&name.text);
        let entity = self.entity(name);
        let is_spoken_for = is_defined || entity.is_dummy || entity.declared.is_some();
        let is_function = TIMERS.contains(&&*name.text) || &*name.text == "RAN";
        (is_function && !is_spoken_for && self.is_implicit_none).then(|| self.default_real())
    }

    /// A CALL of MIL-STD-1753's MVBITS as an assignment, so that its integers may be of any size.
    pub fn move_bits(&mut self, name: &ast::Name, arguments: &[Argument]) -> Option<Kind> {
        if &*name.text != "MVBITS" || self.program.defines("MVBITS") || self.entity(name).is_dummy {
            return None;
        }
        let [_, _, _, Argument::Place(target), _] = arguments else { return None };
        let mut values = Vec::new();
        for argument in arguments {
            let value = match argument {
                Argument::Place(place) if !self.is_whole_array(place) => {
                    self.load_place(place.clone())
                }
                Argument::Value(value) => value.clone(),
                _ => return None,
            };
            if value.of.class != Class::Integer {
                return None;
            }
            values.push(value.converted(Type::INTEGER));
        }
        let form = Form::Intrinsic(Intrinsic::Library("MVBITS"), values);
        let moved = Expression { of: Type::INTEGER, form }.converted(self.unit.type_at(target));
        Some(Kind::Assign(target.clone(), moved))
    }
}
