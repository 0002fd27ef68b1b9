//! Calls: of subprograms, whose arguments are all addresses, and of the library.

use super::Emitter;
use super::characters::Characters;
use super::checks::{Access, Actual};
use super::storage::{Cell, Home, Purpose, is_misaligned};
use super::symbols::{self, Symbols};
use super::values::primitive;
use crate::typed::{
    Argument, Call, Callee, Class, Expression, External, Form, Place, Type, VariableId,
};
use janus_ir::syntax::{
    Area, Calling, Constant, Extern, Instruction, Location, Name, Operand, Reach,
};
use janus_ir::{Operation, Primitive};
use rustc_hash::FxHashMap;

/// The subprograms that the module needs. The symbols of `EXTERN`s are apart from its others.
#[derive(Default)]
pub struct Externs {
    symbols: Symbols,
    declared: FxHashMap<External, Name>,
}

/// The misaligned variables of a call, and the copies that are passed for them.
type Shadows = Vec<(VariableId, Home)>;

/// What a call gives. A function of complex numbers or of characters is given the place for its
/// value, before its arguments.
pub enum Outcome {
    Nothing,
    AlternateReturn,
    Number(Type),
    Complex(Type, Location),
    Characters(Characters),
}

impl Outcome {
    /// The type of the function, if one is called.
    pub fn of(&self) -> Option<Type> {
        match self {
            Self::Nothing | Self::AlternateReturn => None,
            Self::Number(of) | Self::Complex(of, _) => Some(*of),
            Self::Characters(_) => Some(Type::characters(0)),
        }
    }

    fn mode(&self) -> Option<Primitive> {
        match self {
            Self::AlternateReturn => Some(Primitive::Int),
            Self::Number(of) => Some(primitive(*of)),
            _ => None,
        }
    }
}

/// The bytes of the copy of a constant text that is passed.
pub fn packed_bytes(text: &str) -> u32 {
    (text.chars().count() as u32).max(1).next_multiple_of(Type::DOUBLE.size)
}

impl Emitter<'_> {
    /// In a `LOOSE` module each call has its own heading, so the declaration has none.
    fn external(&mut self, external: &External) -> Operand {
        if !self.externs.declared.contains_key(external) {
            let symbol = self.externs.symbols.fresh(&external.name);
            let mut names = vec![symbols::external(&external.name).into()];
            names.extend(external.fallback.as_deref().map(Into::into));
            let declaration =
                Extern { result: None, symbol: symbol.clone(), names, parameters: Vec::new() };
            self.declare(Instruction::Extern(Box::new(declaration)));
            self.externs.declared.insert(external.clone(), symbol);
        }
        Operand::Code(Reach::External, self.externs.declared[external].clone())
    }

    /// `arguments` writes what stands between the two lines of a call.
    pub fn invoke(
        &mut self,
        target: Operand,
        result: Option<Primitive>,
        arguments: impl FnOnce(&mut Self),
    ) {
        self.scoped(|this| {
            this.put(Instruction::Call(Calling::RCall, result.map(Into::into), target.clone()));
            arguments(this);
            this.put(Instruction::Call(Calling::RCEnd, result.map(Into::into), target));
        });
    }

    pub fn library(
        &mut self,
        name: &str,
        result: Option<Primitive>,
        arguments: impl FnOnce(&mut Self),
    ) {
        self.invoke(Operand::Code(Reach::External, name.into()), result, arguments);
    }

    pub fn call(&mut self, call: &Call, outcome: &Outcome) {
        let target = match &call.callee {
            Callee::External(external) => self.external(external),
            Callee::Dummy(_) => Location { variable: None, fields: Vec::new(), index: None }.into(),
        };
        let mut shadows = Shadows::new();
        let mut actuals = Vec::from_iter(self.destination(outcome));
        self.invoke(target, outcome.mode(), |this| {
            match outcome {
                Outcome::Complex(_, place) => this.pass_location(place.clone()),
                Outcome::Characters(room) => this.pass_characters(room),
                _ => {}
            }
            for argument in &call.arguments {
                actuals.push(this.argument(call, argument, actuals.len(), &mut shadows));
            }
            this.describe_call(&call.callee, &actuals, outcome);
            if let Callee::Dummy(dummy) = call.callee {
                this.check_callable(dummy);
                let home = this.home(dummy);
                this.operate_on(Operation::Base, Primitive::Addr, home.location);
            }
        });
        self.await_answer(call);
        for (variable, shadow) in shadows {
            let bytes = self.unit.variables[variable].bytes().unwrap_or(0);
            self.move_bytes(
                bytes,
                |this| this.pass_place(&variable.into()),
                |this| this.pass_location(shadow.location),
            );
        }
    }

    /// Passes the argument that has this position among the addresses.
    fn argument(
        &mut self,
        call: &Call,
        argument: &Argument,
        position: usize,
        shadows: &mut Shadows,
    ) -> Actual {
        let purpose =
            if call.keeps_arguments { Purpose::LastingArgument } else { Purpose::Argument };
        match argument {
            Argument::Place(place) => {
                let place = self.checked_actual(place, &call.callee, position);
                self.place_argument(&place, shadows);
                Actual::Place(place)
            }
            Argument::Value(Expression { form: Form::Text(text), of }) => {
                self.pass_packed(text);
                self.pass_count(of.size);
                Actual::constant_text(text)
            }
            Argument::Value(value) if value.of.is_character() => {
                let copy = self.own_characters(value, purpose);
                self.pass_characters(&copy);
                Actual::characters(&copy)
            }
            Argument::Value(value) => {
                let copy = self.copy_of(value, purpose);
                self.pass_location(copy);
                Actual::value(value.of)
            }
            Argument::Hollerith(text) => {
                self.pass_packed(text);
                Actual::constant_text(text)
            }
            Argument::Subprogram(external, length) => {
                let target = self.external(external);
                self.pass_procedure(&external.name, target);
                if let Some(length) = length {
                    self.pass_count(*length);
                }
                Actual::subprogram(&external.name)
            }
            Argument::Intrinsic(name, formula) => {
                let known = self.wrappers.iter().position(|wrapper| wrapper.0 == *name);
                if known.is_none() {
                    self.wrappers.push((name.clone(), *formula, self.symbols.fresh(name)));
                }
                let symbol = self.wrappers[known.unwrap_or(self.wrappers.len() - 1)].2.clone();
                self.pass_procedure(name, Operand::Code(Reach::Module, symbol));
                Actual::subprogram(name)
            }
        }
    }

    fn place_argument(&mut self, place: &Place, shadows: &mut Shadows) {
        if self.unit.type_at(place).is_character() {
            self.pass_place_and_size(place);
        } else if is_misaligned(&self.unit.variables[place.variable]) {
            let shadow = self.filled_shadow(place.variable, shadows);
            let site = self.locate_in(shadow, place);
            self.pass_location(site.part(0));
        } else {
            self.pass_place(place);
        }
    }

    fn filled_shadow(&mut self, variable: VariableId, shadows: &mut Shadows) -> Home {
        if let Some((_, shadow)) = shadows.iter().find(|(earlier, _)| *earlier == variable) {
            return shadow.clone();
        }
        let (shadow, bytes) =
            (self.shadow(variable), self.unit.variables[variable].bytes().unwrap_or(0));
        self.move_bytes(
            bytes,
            |this| this.pass_location(shadow.location.clone()),
            |this| this.pass_place(&variable.into()),
        );
        shadows.push((variable, shadow.clone()));
        shadow
    }

    fn pass_procedure(&mut self, name: &str, target: Operand) {
        let symbol = self.symbols.fresh(&format!("{name}_PASSED"));
        let cell = self.declare_static(symbol, Primitive::Proc.into(), None);
        self.put(Instruction::Procedure(Area::Display(0), target));
        self.store(Primitive::Proc, cell.clone());
        self.pass_location(cell);
    }

    /// Passes a copy of a Hollerith constant. Blanks fill its last double word, of whatever type the
    /// callee takes it to be.
    pub fn pass_packed(&mut self, text: &str) {
        let bytes = packed_bytes(text);
        let symbol = self.symbols.fresh("TEXT");
        let copy = self.declare_static(symbol, Primitive::Int.into(), Some(bytes / 4));
        self.pack(text, bytes, |this| this.pass_location(copy.clone()));
        self.pass_location(copy);
    }

    /// Stores text four characters to a word, cut or filled with blanks.
    pub fn pack(&mut self, text: &str, bytes: u32, to: impl FnOnce(&mut Self)) {
        let routine = if self.options.ebcdic { "F_PACK_EBCDIC_$" } else { "F_PACK_$" };
        self.library(routine, None, |this| {
            to(this);
            this.pass_count(bytes);
            this.pass_text(text);
        });
    }

    pub fn pass_location(&mut self, location: Location) {
        self.operate_on(Operation::RArgLoc, Primitive::Addr, location);
    }

    pub fn pass_place(&mut self, place: &Place) {
        let home = self.home(place.variable);
        match (place.subscripts.is_empty() && place.substring.is_none(), home.is_indirect) {
            (true, true) => self.operate_on(Operation::RArg, Primitive::Addr, home.location),
            (true, false) => self.pass_location(home.location),
            (false, _) => {
                let site = self.locate_in(home, place);
                self.pass_location(site.part(0));
            }
        }
    }

    /// Passes a place, and the bytes of one value there.
    pub fn pass_place_and_size(&mut self, place: &Place) {
        let of = self.unit.type_at(place);
        if of.size > 0 {
            self.pass_place(place);
            self.pass_count(of.size);
        } else {
            let text = self.characters_at(place);
            self.pass_characters(&text);
        }
    }

    pub fn pass_count(&mut self, count: u32) {
        self.with_integer(Operation::RArg, count.cast_signed());
    }

    /// Passes an array of CHAR and its length.
    pub fn pass_text(&mut self, text: &str) {
        self.operate_on(Operation::RArgLoc, Primitive::Addr, Constant::String(text.into()));
        self.pass_count(text.chars().count() as u32);
    }

    /// Passes a value itself, a complex one as its two parts, and characters by address and length.
    pub fn pass_value(&mut self, value: &Expression) {
        if let (Form::Load(place), Class::Character) = (&value.form, value.of.class) {
            let place = self.checked(place, Access::Read);
            self.pass_place_and_size(&place);
        } else if value.of.is_character() {
            let text = self.characters(value);
            self.pass_characters(&text);
        } else if value.of.class == Class::Complex {
            let parts = self.complex(value);
            for part in [parts.real, parts.imaginary] {
                self.load(Cell::of(value.of), part);
                self.operate(Operation::RArg, Primitive::Real);
            }
        } else if value.of.is_floating() {
            self.value(value);
            self.operate(Operation::RArg, primitive(value.of));
        } else {
            self.apply(Operation::RArg, value);
        }
    }

    pub fn pass_values(&mut self, values: &[Expression]) {
        for value in values {
            self.pass_value(value);
        }
    }
}
