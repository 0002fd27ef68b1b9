//! The procedures of a module.
//!
//! A subprogram with ENTRYs is one procedure for its statements, and a short one for each entry,
//! which leaves the addresses of its arguments in statics. Later calls find them there.

use super::checks::Heading;
use super::storage::{Cell, Home, Temporary, declaration, location};
use super::values::primitive;
use super::{Emitter, symbols};
use crate::typed::{
    Class, Entry, Expression, Form, FormulaId, LabelId, Type, UnitKind, VariableId,
};
use janus_ir::syntax::{
    Area, AreaWord, Bracket, Declarer, Instruction, Line, Location, Name, Operand, Reach,
};
use janus_ir::{Operation, Primitive};
use rustc_hash::FxHashMap;

/// The bits of what `F_OPTIONS_$` is given.
const CARRIAGE: u32 = 1;
const BLANK_ZERO: u32 = 2;
const EBCDIC: u32 = 4;

/// The procedure that is being written.
#[derive(Default)]
pub struct Frame<'a> {
    name: Name,
    is_main: bool,
    result: Option<Primitive>,
    /// What it is to its callers, if it is a subprogram or an ENTRY.
    entry: Option<&'a Entry>,
    /// The parameter that says where a complex value goes.
    destination: Option<Location>,
    pub declarations: Vec<Line>,
    /// Temporaries that are in use, and those that can be used again.
    pub busy: Vec<(Temporary, Location)>,
    pub idle: FxHashMap<Temporary, Vec<Location>>,
    /// The temporaries that point to storage from the stack, in the order in which it was taken.
    pub grabs: Vec<Location>,
}

/// The mode in which a function of a type returns its value, unless it stores it.
fn result_mode(of: Type) -> Option<Primitive> {
    (of.class != Class::Complex).then(|| primitive(of))
}

impl<'a> Emitter<'a> {
    pub fn procedures(&mut self) {
        let unit = self.unit;
        let names: Vec<Name> =
            unit.entries.iter().map(|entry| self.symbols.fresh(&entry.name)).collect();
        self.declare_blocks();
        self.place(unit.span);
        match (unit.kind, &unit.entries[..]) {
            (UnitKind::BlockData, _) => {}
            (UnitKind::Main, _) => {
                let name =
                    self.symbols.fresh(if &*unit.name == "MAIN" { "PROGRAM" } else { &unit.name });
                self.begin(Frame { name, is_main: true, ..Frame::default() });
                self.body(|this| {
                    this.look_for_foreign_data();
                    this.view(None);
                    this.unit_statements();
                });
            }
            (_, [entry]) => self.subprogram(entry, names[0].clone()),
            _ => self.subprogram_with_entries(&names),
        }
        for (name, formula, symbol) in std::mem::take(&mut self.wrappers) {
            self.wrapper(&name, formula, symbol);
        }
        self.unchecked(Self::start_up);
    }

    pub fn bracket(&mut self, bracket: Bracket) {
        let Frame { name, is_main, result, .. } = &self.frame;
        let class = if *is_main { AreaWord::Main.into() } else { Area::Display(0) };
        let result = if bracket == Bracket::Stop { None } else { result.map(Into::into) };
        self.put(Instruction::Bracket(bracket, result, class, name.clone()));
    }

    fn begin(&mut self, frame: Frame<'a>) {
        self.frame = frame;
        self.bracket(Bracket::Begin);
    }

    /// Begins a procedure that gives a value of a type, if any.
    fn begin_function(&mut self, name: Name, of: Option<Type>) {
        let chooses = self.unit.has_alternate_returns.then_some(Primitive::Int);
        self.begin(Frame { name, result: of.map_or(chooses, result_mode), ..Frame::default() });
        if of.is_some_and(|of| of.class == Class::Complex) {
            let name = self.symbols.fresh("RESULT");
            self.frame.destination = Some(self.parameter(name, Primitive::Addr));
        }
    }

    fn parameter(&mut self, name: Name, mode: Primitive) -> Location {
        self.put(declaration(
            Declarer::Param,
            mode.into(),
            Area::Display(0),
            Some(name.clone()),
            None,
            None,
        ));
        location(AreaWord::Param, name)
    }

    fn dummy_parameters(&mut self, dummies: &[VariableId]) {
        for &dummy in dummies {
            let location = self.parameter(self.names[dummy].clone(), Primitive::Addr);
            let cell = Cell::unaligned(self.unit.variables[dummy].of);
            self.homes.insert(dummy, Home { location, is_indirect: true, cell, cells: None });
            if let Some((length, location)) = self.length_parameter(dummy) {
                let home = Home { location, is_indirect: false, cell: Cell::Int, cells: None };
                self.homes.insert(length, home);
            }
        }
    }

    /// Declares the parameter that follows characters, and gives it if the dummy assumes its length.
    fn length_parameter(&mut self, dummy: VariableId) -> Option<(VariableId, Location)> {
        let variable = &self.unit.variables[dummy];
        if !variable.of.is_character() {
            return None;
        }
        let name = self.symbols.fresh(&format!("{}_GIVEN", variable.name));
        let parameter = self.parameter(name, Primitive::Int);
        Some((variable.assumed_length?, parameter))
    }

    /// Ends the heading, and writes the code after the declarations that it turns out to need.
    fn body(&mut self, code: impl FnOnce(&mut Self)) {
        self.bracket(Bracket::ParEnd);
        let start = self.code.len();
        code(self);
        self.bracket(Bracket::End);
        self.code.splice(start..start, std::mem::take(&mut self.frame.declarations));
    }

    fn begin_entry(&mut self, entry: &'a Entry, name: Name) {
        self.span = entry.span;
        self.declare(Instruction::Entry(symbols::external(&entry.name).into(), name.clone()));
        self.begin_function(name, entry.result.map(|result| self.unit.variables[result].of));
        self.frame.entry = Some(entry);
    }

    fn subprogram(&mut self, entry: &'a Entry, name: Name) {
        self.begin_entry(entry, name);
        self.dummy_parameters(&entry.dummies);
        self.body(|this| {
            this.count(entry.span, Some(&entry.name));
            this.enter(entry);
            this.view(Some(entry));
            this.unit_statements();
        });
    }

    fn subprogram_with_entries(&mut self, names: &[Name]) {
        let unit = self.unit;
        let shared = self.symbols.fresh(&format!("{}_BODY", unit.name));
        self.begin_function(shared.clone(), None);
        let (result, selector) = (self.frame.result, self.symbols.fresh("ENTRY_NUMBER"));
        let selector = self.parameter(selector, Primitive::Int);
        self.body(|this| {
            let labels: Vec<LabelId> =
                unit.entries.iter().filter_map(|entry| entry.label).collect();
            this.choose_view(&selector);
            this.consume(Operation::BegCas, Primitive::Int, Some(selector.into()));
            this.numbered_cases(&labels);
            this.unit_statements();
        });
        for (number, (entry, name)) in (0..).zip(unit.entries.iter().zip(names)) {
            self.place(entry.span);
            self.begin_entry(entry, name.clone());
            let mut parameters = Vec::new();
            for &dummy in &entry.dummies {
                let name = self.symbols.fresh(&unit.variables[dummy].name);
                parameters.push((Primitive::Addr, (dummy, self.parameter(name, Primitive::Addr))));
                parameters
                    .extend(self.length_parameter(dummy).map(|length| (Primitive::Int, length)));
            }
            self.body(|this| {
                this.count(entry.span, Some(&entry.name));
                this.entitle(&entry.name);
                for (mode, (variable, parameter)) in parameters {
                    let home = this.home(variable);
                    this.load(mode, parameter);
                    this.store(mode, home.location);
                }
                this.enter(entry);
                let target = Operand::Code(Reach::Module, shared.clone());
                // The procedure that it calls stands for it in a dump.
                this.entitle("");
                this.invoke(target, result, |this| this.pass_count(number));
                this.entitle(&entry.name);
                this.give_function_value();
            });
        }
    }

    pub fn leave(&mut self, alternate: Option<&Expression>) {
        if self.unit.has_alternate_returns {
            self.value(alternate.unwrap_or(&Expression::integer(0)));
        }
        self.give_function_value();
        self.bracket(Bracket::Return);
    }

    fn give_function_value(&mut self) {
        let Some(entry) = self.frame.entry else { return };
        self.depart(entry);
        if let Some(variable) = entry.result {
            let of = self.unit.variables[variable].of;
            self.unchecked(|this| this.give(&Expression { of, form: Form::Load(variable.into()) }));
        }
    }

    fn give(&mut self, value: &Expression) {
        let Some(destination) = self.frame.destination.clone() else { return self.value(value) };
        let parts = self.complex(value);
        self.operate_on(Operation::Base, Primitive::Addr, destination);
        let location = Location { variable: None, fields: Vec::new(), index: None };
        let result =
            Home { location, is_indirect: false, cell: Cell::unaligned(value.of), cells: Some(2) };
        self.store_parts(&parts, &result.into());
    }

    /// A built-in function as a subprogram.
    fn wrapper(&mut self, name: &str, formula: FormulaId, symbol: Name) {
        let formula = &self.unit.formulas[formula];
        self.begin_function(symbol, Some(formula.value.of));
        self.dummy_parameters(&formula.dummies);
        self.body(|this| {
            this.receive(&Heading {
                name,
                dummies: &formula.dummies,
                result: Some(formula.value.of),
            });
            this.answer(name);
            this.give(&formula.value);
        });
    }

    /// What is done before the main program: it gives what a declaration cannot.
    fn start_up(&mut self) {
        let (unit, options) = (self.unit, self.options);
        let bit = |is_set: bool, bit: u32| if is_set { bit } else { 0 };
        let bits = bit(options.carriage, CARRIAGE)
            | bit(options.blank_zero, BLANK_ZERO)
            | bit(options.ebcdic, EBCDIC);
        let initials = self.stored_initials();
        if bits == 0
            && !self.describes_calls()
            && initials.is_empty()
            && unit.preparation.is_empty()
            && self.texts.unpacked.is_empty()
        {
            return;
        }
        let name = self.symbols.fresh(&format!("{}_DATA", unit.name));
        self.span = unit.span;
        self.quoted.clear();
        self.declare(Instruction::OnStart(name.clone()));
        self.begin(Frame { name, ..Frame::default() });
        self.body(|this| {
            if bits != 0 {
                this.library("F_OPTIONS_$", None, |this| this.pass_count(bits));
            }
            // What follows may use texts of its own, which must be packed before it.
            let start = this.code.len();
            this.prepare_checks();
            this.store_initials(&initials);
            this.statements(&unit.preparation);
            let rest = this.code.split_off(start);
            for (text, place) in std::mem::take(&mut this.texts.unpacked) {
                this.pack(&text, text.chars().count() as u32, |this| this.pass_location(place));
            }
            this.code.extend(rest);
        });
    }
}
