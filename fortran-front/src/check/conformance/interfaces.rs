//! Calls and COMMON blocks that disagree between units, and recursion.

use crate::check::names::Role;
use crate::check::program::{dummy_names, entries};
use crate::check::{Checker, counted, services};
use crate::standard::Outside;
use crate::syntax::ast;
use crate::typed::{Argument, Kind, Storage, Type, UnitKind, VariableId};
use janus_source::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

#[derive(Default)]
pub struct Interfaces {
    definitions: FxHashMap<Rc<str>, Definition>,
    calls: Vec<Call>,
    commons: Vec<Common>,
}

struct Definition {
    /// The unit that it is an entry of.
    unit: Rc<str>,
    span: Span,
    result: Option<Type>,
    dummies: Vec<Passed>,
}

struct Call {
    caller: Rc<str>,
    callee: ast::Name,
    result: Option<Type>,
    arguments: Vec<Passed>,
}

/// An argument, as one side of a call sees it.
struct Passed {
    /// `None` for a subprogram, and for Hollerith text, which suits any type.
    of: Option<Type>,
    shape: Shape,
    span: Span,
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// Of an actual argument: a constant or an expression. Of a dummy: one that is only read.
    Value,
    Scalar,
    Element,
    Array,
    Subprogram,
    Hollerith,
}

struct Common {
    name: Rc<str>,
    span: Span,
    bytes: u32,
    /// Each member's type, with the offset of its end.
    members: Vec<(Type, u32)>,
}

/// The lengths of characters need not agree.
fn are_alike(one: Type, other: Type) -> bool {
    one == other || one.is_character() && other.is_character()
}

impl Passed {
    /// How an actual argument disagrees with a dummy.
    fn objection(&self, dummy: &Self) -> Option<String> {
        use Shape::*;
        let text = match (self.shape, dummy.shape, self.of.zip(dummy.of)) {
            (Subprogram, Subprogram, _) => return None,
            (Subprogram, ..) => "this is a subprogram, and the dummy argument is not",
            (_, Subprogram, _) => "the dummy argument is a subprogram, and this is not",
            (.., Some((given, taken))) if !are_alike(given, taken) => {
                return Some(format!("this is {given}, and the dummy argument is {taken}"));
            }
            (.., Some((given, taken)))
                if (1..taken.size).contains(&given.size) && dummy.shape != Array =>
            {
                return Some(format!("this is {given}, and the dummy argument is longer: {taken}"));
            }
            (Array, Value | Scalar, _) => "this is an array, and the dummy argument is not",
            (Value | Scalar, Array, _) => "the dummy argument is an array, and this is not",
            (Value | Hollerith, Scalar, _) => {
                "this is no variable, and the dummy argument is assigned to"
            }
            _ => return None,
        };
        Some(text.to_owned())
    }
}

impl Interfaces {
    pub fn compare(&self, diagnostics: &mut Vec<Diagnostic>) {
        for call in &self.calls {
            if let Some(definition) = self.definitions.get(&call.callee.text) {
                compare_call(call, definition, diagnostics);
            }
        }
        let mut firsts: FxHashMap<&str, &Common> = FxHashMap::default();
        for common in &self.commons {
            let first = *firsts.entry(&common.name).or_insert(common);
            if let Some(message) = compare_commons(common, first) {
                let warning = Diagnostic::warning(common.span, message);
                diagnostics.push(warning.with_note(first.span, "its first declaration"));
            }
        }
        self.find_recursion(diagnostics);
    }

    /// Warns of each call that leads back to a unit on the path of a depth-first search.
    fn find_recursion(&self, diagnostics: &mut Vec<Diagnostic>) {
        let mut unfollowed: FxHashMap<&str, Vec<&Call>> = FxHashMap::default();
        for call in self.calls.iter().rev() {
            unfollowed.entry(&call.caller).or_default().push(call);
        }
        for root in &self.calls {
            let mut path = vec![&*root.caller];
            let mut active = FxHashSet::from_iter([&*root.caller]);
            while let Some(&unit) = path.last() {
                let Some(call) = unfollowed.get_mut(unit).and_then(Vec::pop) else {
                    active.remove(unit);
                    path.pop();
                    continue;
                };
                let Some(callee) = self.definitions.get(&call.callee.text) else { continue };
                if active.insert(&callee.unit) {
                    path.push(&callee.unit);
                } else {
                    let message = format!("this call of {} is recursive", call.callee.text);
                    diagnostics.push(Diagnostic::warning(call.callee.span, message));
                }
            }
        }
    }
}

fn compare_call(call: &Call, definition: &Definition, diagnostics: &mut Vec<Diagnostic>) {
    let ast::Name { text: name, span } = &call.callee;
    let mut warn = |span: Span, message: String, other: Span| {
        diagnostics.push(Diagnostic::warning(span, message).with_note(other, format!("in {name}")));
    };
    let role = |result: Option<Type>| match result {
        Some(of) => format!("a function that is {of}"),
        None => "a subroutine".to_owned(),
    };
    let is_assumed = definition
        .result
        .zip(call.result)
        .is_some_and(|(own, given)| own.size == 0 && given.is_character());
    if call.result != definition.result && !is_assumed {
        let (used, defined) = (role(call.result), role(definition.result));
        warn(*span, format!("{name} is used as {used}, and is {defined}"), definition.span);
    }
    if call.arguments.len() != definition.dummies.len() {
        let needed = counted(definition.dummies.len(), "argument");
        let message = format!("{name} takes {needed}, not {}", call.arguments.len());
        return warn(*span, message, definition.span);
    }
    for (argument, dummy) in call.arguments.iter().zip(&definition.dummies) {
        if let Some(message) = argument.objection(dummy) {
            warn(argument.span, message, dummy.span);
        }
    }
}

fn compare_commons(common: &Common, first: &Common) -> Option<String> {
    let name = &common.name;
    if common.bytes != first.bytes && !name.is_empty() {
        return Some(format!(
            "COMMON /{name}/ has {} bytes here, and {} elsewhere",
            common.bytes, first.bytes
        ));
    }
    let (mut ours, mut theirs, mut offset) = (&common.members[..], &first.members[..], 0);
    while let (Some(&(one, our_end)), Some(&(other, their_end))) = (ours.first(), theirs.first()) {
        if !are_alike(one, other) {
            return Some(format!(
                "byte {offset} of COMMON /{name}/ is {one} here, and {other} elsewhere"
            ));
        }
        offset = our_end.min(their_end);
        ours = &ours[usize::from(our_end == offset)..];
        theirs = &theirs[usize::from(their_end == offset)..];
    }
    None
}

impl Checker<'_> {
    /// `result` is `None` for a CALL.
    pub fn note_call(
        &mut self,
        name: &ast::Name,
        arguments: &[Argument],
        written: &[&ast::Expression],
        result: Option<Type>,
    ) {
        if self.options.standard.is_none() || self.entity(name).is_dummy {
            return;
        }
        let is_ours = services::is_service(&name.text) || &*name.text == "MVBITS";
        if is_ours && !self.program.defines(&name.text) {
            self.depart(Outside::Both, name.span, &format!("the library's {}", name.text));
        }
        let mut passed = Vec::new();
        for (argument, written) in arguments.iter().zip(written) {
            let shape = match argument {
                _ if written.as_name().is_some_and(|name| self.is_dummy_subprogram(name)) => {
                    Shape::Subprogram
                }
                Argument::Place(place) if self.is_whole_array(place) => Shape::Array,
                Argument::Place(place) if place.subscripts.is_empty() => Shape::Scalar,
                Argument::Place(_) => Shape::Element,
                Argument::Value(_) => Shape::Value,
                Argument::Hollerith(_) => Shape::Hollerith,
                Argument::Subprogram(..) | Argument::Intrinsic(..) => Shape::Subprogram,
            };
            passed.push(Passed { of: self.argument_type(argument), shape, span: written.span });
        }
        let (caller, callee) = (self.unit.name.clone(), name.clone());
        self.program.interfaces.calls.push(Call { caller, callee, result, arguments: passed });
    }

    fn is_dummy_subprogram(&mut self, name: &ast::Name) -> bool {
        let entity = self.entity(name);
        entity.is_dummy && entity.is_called()
    }

    pub(super) fn note_interfaces(&mut self) {
        let mut assigned = FxHashSet::default();
        for statement in &self.unit.body {
            let kind = if let Kind::If(_, inner) = &statement.kind {
                &inner.kind
            } else {
                &statement.kind
            };
            if let Kind::Assign(place, _) = kind {
                assigned.insert(place.variable);
            }
        }
        for entry in entries(self.source) {
            let dummies =
                dummy_names(entry).filter_map(|name| self.dummy(name, &assigned)).collect();
            let is_function = self.unit.kind == UnitKind::Function;
            let result = if is_function { self.type_of(&entry.name).ok() } else { None };
            let definition =
                Definition { unit: self.unit.name.clone(), span: entry.name.span, result, dummies };
            self.program.interfaces.definitions.insert(entry.name.text.clone(), definition);
        }
        self.note_commons();
    }

    fn dummy(&mut self, name: &ast::Name, assigned: &FxHashSet<VariableId>) -> Option<Passed> {
        let Ok(Role::Variable(id)) = self.role(name) else { return None };
        let shape = if self.is_dummy_subprogram(name) {
            Shape::Subprogram
        } else if self.unit.variables[id].is_array() {
            Shape::Array
        } else if assigned.contains(&id) {
            Shape::Scalar
        } else {
            Shape::Value
        };
        Some(Passed { of: Some(self.unit.variables[id].of), shape, span: name.span })
    }

    fn note_commons(&mut self) {
        let mut members = vec![Vec::new(); self.unit.blocks.len()];
        for statement in &self.source.statements {
            let ast::Kind::Common(groups) = &statement.kind else { continue };
            for member in groups.iter().flat_map(|group| &group.members) {
                let Ok(Role::Variable(id)) = self.role(&member.name) else { continue };
                let variable = &self.unit.variables[id];
                if let (Storage::Shared { block, offset }, Some(bytes)) =
                    (variable.storage, variable.bytes())
                {
                    members[block.index()].push((variable.of, offset + bytes));
                }
            }
        }
        for (block, members) in self.unit.blocks.iter().zip(members) {
            if let Some(name) = block.common.clone() {
                let common = Common { name, span: block.span, bytes: block.bytes, members };
                self.program.interfaces.commons.push(common);
            }
        }
    }
}
