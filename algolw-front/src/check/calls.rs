//! Calls, and the correspondence of actual and formal parameters (Language Description 7.3.2).

use super::Checker;
use super::arrays::Array;
use super::headings::{Formal, Passing, Routine, Target};
use super::names::{Access, Entity};
use crate::syntax::ast::{self, Name, PhraseId};
use crate::typed::{Body, Callee, Declarations, Kind, NodeId, Type, VariableId};
use janus_source::{Diagnostic, Span};
use std::rc::Rc;

/// A value result parameter's designator is evaluated twice. One of more nodes becomes a thunk.
const HEAVIEST_REPEATED: u8 = 64;

pub enum Actual {
    Phrase(NodeId),
    /// A name parameter, whose thunk can be passed on.
    Name(VariableId, Type),
    Array(Array),
    Routine(Routine),
    /// Whatever the `Argument` at an address describes. It has been checked to suit the formal.
    Described(NodeId),
}

/// A call while its arguments are gathered.
#[derive(Default)]
pub struct Calling {
    pub extras: Declarations,
    pub arguments: Vec<NodeId>,
    /// The assignments of results.
    pub after: Vec<NodeId>,
    is_fortran: bool,
}

impl Checker<'_> {
    pub fn call(&mut self, routine: &Routine, mut phrases: &[PhraseId]) -> NodeId {
        let takes_one = routine
            .formals
            .as_deref()
            .is_some_and(|formals| matches!(formals, [Formal { of: Type::Void, .. }]));
        if let (&[only], false) = (phrases, takes_one)
            && let ast::Kind::Empty = self.tree[only].kind
        {
            phrases = &[];
        }
        let actuals = phrases.iter().map(|&phrase| {
            (self.at(self.tree[phrase].span, |this| this.actual(phrase)), self.tree[phrase].span)
        });
        let actuals = actuals.collect();
        self.apply(routine, actuals)
    }

    fn actual(&mut self, phrase: PhraseId) -> Actual {
        let entity_of = |head: PhraseId| {
            if let ast::Kind::Name(symbol) = self.tree[head].kind {
                self.lookup(symbol).cloned()
            } else {
                None
            }
        };
        match &self.tree[phrase].kind {
            ast::Kind::Name(_)
                if let Some(actual) =
                    entity_of(phrase).and_then(|entity| self.actual_of(entity)) =>
            {
                actual
            }
            ast::Kind::Apply(head, subscripts)
                if let Some(Entity::Array(array)) = entity_of(*head) =>
            {
                let (element, dimensions) = self.subscripted(&array, subscripts, true);
                if dimensions.is_empty() {
                    return Actual::Phrase(element);
                }
                Actual::Array(Array {
                    origin: self.address(element),
                    dimensions: dimensions.into(),
                    ..Array::clone(&array)
                })
            }
            _ => Actual::Phrase(self.phrase(phrase)),
        }
    }

    /// An identifier as an actual parameter, where it is more than a phrase.
    fn actual_of(&self, entity: Entity) -> Option<Actual> {
        match entity {
            Entity::Variable(Access::Name(thunk), of) => Some(Actual::Name(thunk, of)),
            Entity::Array(array) => Some(Actual::Array(Rc::unwrap_or_clone(array))),
            Entity::Routine(routine) => Some(Actual::Routine(routine)),
            _ => None,
        }
    }

    pub fn apply(&mut self, routine: &Routine, actuals: Vec<(Actual, Span)>) -> NodeId {
        let Some(formals) = &routine.formals else { return self.apply_unlisted(routine, actuals) };
        if formals.len() != actuals.len() {
            let plural = if formals.len() == 1 { "" } else { "s" };
            let message = format!(
                "`{}` takes {} parameter{plural}, not {}",
                routine.name,
                formals.len(),
                actuals.len()
            );
            return self.refuse_with_help(
                self.span,
                message,
                format!("its heading is `{}`", self.spell_heading(routine.result, Some(formals))),
            );
        }
        let is_fortran = matches!(routine.target, Target::Fortran(_));
        let mut calling = Calling { is_fortran, ..Calling::default() };
        for (formal, (actual, span)) in formals.iter().zip(actuals) {
            crate::deeper(|| self.at(span, |this| this.bind(formal, actual, &mut calling)));
        }
        self.protect(&mut calling.arguments);
        let callee = match routine.target {
            Target::Standard(function) => {
                let value = self.standard_call(function, calling.arguments, routine.result);
                return self.with(calling.extras, value);
            }
            Target::Procedure(id) | Target::External(id) | Target::Fortran(id) => {
                Callee::Procedure(id)
            }
            Target::Formal(_) | Target::Argument(_) => Callee::Value(self.procedure_of(routine)),
        };
        let call = self.add(Kind::Call(callee, calling.arguments), routine.result);
        let whole = self.sequence([vec![call], calling.after].concat());
        self.with(calling.extras, whole)
    }

    fn bind(&mut self, formal: &Formal, actual: Actual, calling: &mut Calling) {
        let argument = match (&formal.passing, actual) {
            (Passing::Array(rank), actual) => {
                return self.bind_array(formal, *rank, actual, calling);
            }
            (Passing::Procedure(None), actual) => {
                self.bind_unlisted(formal, actual, &mut calling.extras)
            }
            (Passing::Procedure(Some(formals)), actual) => {
                self.bind_procedure(formal, formals, actual, &mut calling.extras)
            }
            (Passing::Result | Passing::ValueResult, actual) => {
                self.bind_result(formal, actual, calling)
            }
            (Passing::Name, actual) if calling.is_fortran => {
                let value = self.operand(formal, actual, &mut calling.extras);
                self.lasting_address(value, formal.of, true, &mut calling.extras)
            }
            (Passing::Name, Actual::Name(thunk, of)) if self.can_share(of, formal.of) => {
                self.variable(thunk)
            }
            (Passing::Name, actual) => {
                let value = self.operand(formal, actual, &mut calling.extras);
                let address = self.lasting_address(value, formal.of, true, &mut calling.extras);
                self.thunk(&formal.name, Vec::new(), address, &mut calling.extras)
            }
            (Passing::Value, actual) => {
                let is_unchecked =
                    matches!((&actual, formal.of), (Actual::Described(_), Type::Reference(_)));
                let value = self.operand(formal, actual, &mut calling.extras);
                if is_unchecked {
                    self.narrow(value, formal.of)
                } else {
                    self.convert(value, formal.of)
                }
            }
            (Passing::Reference, actual) => {
                let variable = self.operand(formal, actual, &mut calling.extras);
                self.bind_reference(formal, variable)
            }
        };
        calling.arguments.push(argument);
    }

    fn bind_reference(&mut self, formal: &Formal, variable: NodeId) -> NodeId {
        if let (Kind::Text(message), true) = (&self.unit[variable].kind, self.unit.is_library) {
            let ended = self.text(&format!("{message}\0"));
            return self.address(ended);
        }
        if self.assignable.contains(&variable) && self.can_share(self.type_of(variable), formal.of)
        {
            self.unit.keeps_thunk_results |= self.unit.is_thunks_reference(variable);
            return self.address(variable);
        }
        let (name, wanted) = (&formal.name, self.describe(formal.of));
        self.refuse(self.span, format!("the reference parameter `{name}` needs {wanted} variable"))
    }

    /// An actual parameter as a phrase.
    pub fn operand(
        &mut self,
        formal: &Formal,
        actual: Actual,
        extras: &mut Declarations,
    ) -> NodeId {
        match actual {
            Actual::Phrase(node) => node,
            Actual::Name(thunk, of) => self.access(Access::Name(thunk), of),
            Actual::Routine(routine) => self.apply(&routine, Vec::new()),
            Actual::Described(argument) => {
                let list = self.no_address();
                let variable = self.described_value(argument, list, formal.of, extras);
                self.as_variable(variable)
            }
            Actual::Array(array) => {
                self.unsuitable(formal, &self.describe_array(array.of, array.dimensions.len()))
            }
        }
    }

    pub fn unsuitable(&mut self, formal: &Formal, found: &str) -> NodeId {
        self.refuse(
            self.span,
            format!(
                "the parameter `{}` is declared `{}`, but this is {found}",
                formal.name,
                self.spell_formal(formal)
            ),
        )
    }

    fn refuse_actual(&mut self, formal: &Formal, actual: Actual) -> NodeId {
        let found = match actual {
            Actual::Phrase(node) if self.type_of(node) == Type::Faulty => return node,
            Actual::Phrase(node) => self.describe(self.type_of(node)),
            Actual::Name(_, of) => self.describe(of),
            Actual::Array(array) => self.describe_array(array.of, array.dimensions.len()),
            Actual::Routine(routine) => self.describe_entity(&Entity::Routine(routine)),
            Actual::Described(_) => return self.faulty(),
        };
        self.unsuitable(formal, &found)
    }

    /// What a thunk gives: a variable's own address, or that of a copy in the caller's frame.
    pub fn lasting_address(
        &mut self,
        phrase: NodeId,
        wanted: Type,
        may_be_assigned: bool,
        extras: &mut Declarations,
    ) -> NodeId {
        let found = self.type_of(phrase);
        if self.assignable.contains(&phrase) {
            if self.can_share(found, wanted) {
                return self.address(phrase);
            } else if may_be_assigned && self.is_assignable(found, wanted) {
                let message = format!(
                    "this variable is {}, so assignments to the name parameter will not reach it",
                    self.describe(found)
                );
                self.report(
                    Diagnostic::warning(self.span, message)
                        .with_help(format!("the parameter is {}", self.describe(wanted))),
                );
            }
        }
        let value = self.convert(phrase, wanted);
        if wanted == Type::Void {
            let phrases = vec![value, self.no_address()];
            return self.sequence(phrases);
        }
        let variable = self.new_variable("actual", wanted);
        extras.variables.push(variable);
        let (copy, mut phrases) = (self.variable(variable), Vec::new());
        if let Type::Reference(_) = wanted {
            self.unit.thunk_results.insert(variable);
            // The last value must not live on while the next is made.
            let null = self.initial_value(wanted);
            phrases.push(self.assign(copy, null));
        }
        phrases.extend([self.assign(copy, value), self.address(copy)]);
        self.sequence(phrases)
    }

    pub fn thunk(
        &mut self,
        name: &str,
        parameters: Vec<VariableId>,
        address: NodeId,
        extras: &mut Declarations,
    ) -> NodeId {
        let thunk = self.new_procedure(
            &format!("{name}_thunk"),
            parameters,
            Type::Address,
            Body::Node(address),
        );
        extras.procedures.push(thunk);
        self.add(Kind::Closure(thunk), Type::Procedure)
    }

    fn bind_result(&mut self, formal: &Formal, actual: Actual, calling: &mut Calling) -> NodeId {
        let described =
            if let Actual::Described(argument) = actual { Some(argument) } else { None };
        let mut variable = self.operand(formal, actual, &mut calling.extras);
        let found = self.type_of(variable);
        if !self.assignable.contains(&variable) {
            return self.refuse(
                self.span,
                format!("the result parameter `{}` needs a variable", formal.name),
            );
        } else if !self.is_assignable(formal.of, found) {
            let message = format!(
                "the result of `{}` is {}, which cannot be assigned to {} variable",
                formal.name,
                self.describe(formal.of),
                self.describe(found)
            );
            return self.refuse(self.span, message);
        }
        let copy = self.temporary(&formal.name, formal.of, &mut calling.extras);
        let mut phrases = Vec::new();
        if let Passing::ValueResult = formal.passing {
            if self.unit[variable].weight > HEAVIEST_REPEATED {
                let address = self.address(variable);
                let thunk = self.new_procedure(
                    "designator",
                    Vec::new(),
                    Type::Address,
                    Body::Node(address),
                );
                calling.extras.procedures.push(thunk);
                let address =
                    self.add(Kind::Call(Callee::Procedure(thunk), Vec::new()), Type::Address);
                variable = self.at_address(address, found);
            }
            let value = self.convert(variable, formal.of);
            phrases.push(self.assign(copy, value));
        }
        calling.after.push(match described {
            Some(argument) => self.assign_described(argument, copy),
            None => {
                let result = self.convert(copy, found);
                self.assign(variable, result)
            }
        });
        phrases.push(self.address(copy));
        self.sequence(phrases)
    }

    fn bind_array(&mut self, formal: &Formal, rank: usize, actual: Actual, calling: &mut Calling) {
        let array = match actual {
            Actual::Array(array)
                if array.dimensions.len() == rank && self.can_share(array.of, formal.of) =>
            {
                array
            }
            Actual::Described(argument) => self.described_array(argument, formal, rank),
            other => return calling.arguments.push(self.refuse_actual(formal, other)),
        };
        if calling.is_fortran {
            let (origin, count) = self.contiguous_elements(&array);
            calling.arguments.push(origin);
            if formal.is_counted_for_fortran() {
                calling.arguments.push(count);
            }
            return;
        }
        calling.arguments.push(array.origin);
        calling.arguments.extend(array.shape());
    }

    fn bind_procedure(
        &mut self,
        formal: &Formal,
        formals: &[Formal],
        actual: Actual,
        extras: &mut Declarations,
    ) -> NodeId {
        let routine = match actual {
            Actual::Routine(routine) => routine,
            Actual::Described(argument) => Routine {
                name: formal.name.clone(),
                result: formal.of,
                formals: None,
                target: Target::Argument(argument),
            },
            other => return self.refuse_actual(formal, other),
        };
        let is_standard = matches!(routine.target, Target::Standard(_));
        let fits = routine.formals.as_deref().is_none_or(|own| {
            if is_standard { own.len() == formals.len() } else { self.are_equivalent(own, formals) }
        });
        if !fits || !self.is_assignable(routine.result, formal.of) {
            return self.refuse_actual(formal, Actual::Routine(routine));
        }
        let is_direct = routine.formals.is_some()
            && matches!(routine.target, Target::Procedure(_) | Target::Formal(_));
        if is_direct && self.can_share(routine.result, formal.of) {
            return self.procedure_of(&routine);
        }
        let wrapper = self.new_procedure(
            &routine.name,
            Vec::new(),
            Type::Void,
            Body::External(Vec::new(), Vec::new()),
        );
        extras.procedures.push(wrapper);
        self.define(wrapper, formal.of, formals, |this, entities| {
            let actuals =
                entities.into_iter().map(|entity| (this.forwarded(entity), this.span)).collect();
            let call = this.apply(&routine, actuals);
            this.convert(call, formal.of)
        });
        self.add(Kind::Closure(wrapper), Type::Procedure)
    }

    fn forwarded(&mut self, entity: Entity) -> Actual {
        self.actual_of(entity.clone()).unwrap_or_else(|| match entity {
            Entity::Variable(access, of) => Actual::Phrase(self.access(access, of)),
            _ => Actual::Phrase(self.faulty()),
        })
    }

    pub fn procedure_of(&mut self, routine: &Routine) -> NodeId {
        match routine.target {
            Target::Procedure(id) | Target::External(id) | Target::Fortran(id) => {
                self.add(Kind::Closure(id), Type::Procedure)
            }
            Target::Formal(variable) => self.variable(variable),
            Target::Argument(argument) => {
                self.add(Kind::Part(argument, crate::typed::Part::Routine), Type::Procedure)
            }
            Target::Standard(_) => self.faulty(),
        }
    }

    /// An identifier with a list in parentheses.
    pub fn application(&mut self, head: PhraseId, actuals: &[PhraseId]) -> NodeId {
        let ast::Kind::Name(symbol) = self.tree[head].kind else {
            return self.refuse_with_help(
                self.span,
                "only an identifier can have a list after it",
                "several subscripts share one pair of parentheses: a(i, j)",
            );
        };
        let name = Name { symbol, span: self.tree[head].span };
        match self.find(name) {
            Entity::Routine(routine) => self.call(&routine, actuals),
            Entity::Transput(transput) => self.transput(transput, actuals),
            Entity::Array(array) => self.subscripted(&array, actuals, false).0,
            Entity::Class(class) => self.new_record(class, actuals),
            Entity::Field(field) => self.field_designator(field, actuals),
            Entity::Variable(_, Type::String(_)) => self.refuse_with_help(
                self.span,
                "a string takes no subscript",
                "a substring has a start and a length: s(i | 1)",
            ),
            other => {
                actuals.iter().for_each(|&actual| drop(self.actual(actual)));
                self.misuse(name, &other, "an array, a procedure, a record class or a field")
            }
        }
    }
}
