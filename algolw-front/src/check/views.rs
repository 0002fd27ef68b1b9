//! The statements that show a scope's variables in a post-mortem dump. They evaluate nothing of the
//! program's, and follow a reference one step only, so they cannot fail or go round a ring.

use super::Checker;
use super::arrays::Array;
use super::names::{Access, Entity};
use crate::syntax::ast::Name;
use crate::typed::{Body, Callee, ClassId, EXCEPTION, FieldId, Kind, NodeId, ProcedureId, Type};
use janus_ir::Condition;

/// How much is shown of the record that a reference points to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Detail {
    Name,
    Fields,
}

impl Checker<'_> {
    /// The statement that shows what some names stand for, if there is to be a dump.
    pub fn view(&mut self, names: impl IntoIterator<Item = Name>) -> Option<NodeId> {
        if !self.unit.options.has_views {
            return None;
        }
        self.unit.numbers_records = true;
        let mut lines = Vec::new();
        for name in names {
            if let Some(entity) = self.lookup(name.symbol).cloned() {
                lines.extend(self.show_entity(self.spelling(name.symbol), entity));
            }
        }
        if lines.is_empty() { None } else { Some(self.sequence(lines)) }
    }

    /// A phrase during which a view holds.
    pub fn viewed(&mut self, view: Option<NodeId>, phrase: NodeId) -> NodeId {
        match view {
            Some(view) => self.add(Kind::Viewed { view, phrase }, self.type_of(phrase)),
            None => phrase,
        }
    }

    fn show_entity(&mut self, name: &str, entity: Entity) -> Vec<NodeId> {
        match entity {
            Entity::Variable(Access::Name(_), _) => {
                vec![self.show_text("DUMP_LINE", &format!("{name} is passed by name"))]
            }
            Entity::Variable(access, of) => {
                let value = self.access(access, of);
                let line = self.show_text("DUMP_LINE", &format!("{name} = "));
                vec![line, self.show_value(value, Detail::Fields)]
            }
            Entity::Array(array) => self.show_array(&array),
            Entity::Routine(_) => {
                vec![self.show_text("DUMP_LINE", &format!("{name} is a procedure"))]
            }
            _ => Vec::new(),
        }
    }

    fn ended_text(&mut self, text: &str) -> NodeId {
        let text = self.text(&format!("{text}\0"));
        self.address(text)
    }

    fn show_text(&mut self, routine: &'static str, text: &str) -> NodeId {
        let text = self.ended_text(text);
        self.library(routine, vec![text], Type::Void)
    }

    fn show_value(&mut self, value: NodeId, detail: Detail) -> NodeId {
        let (routine, arguments) = match self.type_of(value) {
            Type::Integer => ("DUMP_INTEGER", vec![value]),
            Type::Real => ("DUMP_REAL", vec![value]),
            Type::Complex => ("DUMP_COMPLEX", vec![value]),
            Type::Logical => ("DUMP_LOGICAL", vec![value]),
            Type::Bits => ("DUMP_BITS", vec![value]),
            // The address of the variable itself would keep it out of the registers.
            Type::String(1) => {
                let copy = self.add(Kind::Convert(value), Type::String(1));
                ("DUMP_STRING", self.span_of(copy).into())
            }
            Type::String(_) => ("DUMP_STRING", self.span_of(value).into()),
            of @ Type::Reference(_) => {
                let shower = Callee::Procedure(self.reference_shower(of, detail));
                return self.add(Kind::Call(shower, vec![value]), Type::Void);
            }
            _ => return self.sequence(Vec::new()),
        };
        self.library(routine, arguments, Type::Void)
    }

    /// The library chooses the elements, by their offsets.
    fn show_array(&mut self, array: &Array) -> Vec<NodeId> {
        let mut phrases = vec![self.show_text("DUMP_LINE", &format!("{}(", array.name))];
        for (index, dimension) in array.dimensions.iter().enumerate() {
            let is_last = index + 1 == array.dimensions.len();
            let shape = vec![dimension.low, dimension.high, dimension.stride];
            phrases.extend([
                self.show_value(dimension.low, Detail::Name),
                self.show_text("DUMP_TEXT", "::"),
                self.show_value(dimension.high, Detail::Name),
                self.show_text("DUMP_TEXT", if is_last { ") = " } else { ", " }),
                self.library("DUMP_DIMENSION", shape, Type::Void),
            ]);
        }
        let next = self.library("DUMP_ELEMENT", Vec::new(), Type::Integer);
        phrases.push(self.holding(next, |this, offset| {
            let zero = this.integer(0);
            let is_element = this.add(Kind::Compare(Condition::Ge, offset, zero), Type::Logical);
            let element = this.element(array.origin, offset, array.of);
            let turn = vec![this.show_value(element, Detail::Name), this.assign(offset, next)];
            let turn = this.sequence(turn);
            vec![this.add(Kind::While(is_element, turn), Type::Void)]
        }));
        phrases
    }

    /// The procedure that shows a reference of a type. It comes after those that it calls.
    fn reference_shower(&mut self, of: Type, detail: Detail) -> ProcedureId {
        if let Some(&known) = self.reference_showers.get(&(of, detail)) {
            return known;
        }
        let parameter = self.new_variable("reference", of);
        let reference = self.variable(parameter);
        let mut body = self.show_text("DUMP_TEXT", "a record of another class");
        for class in self.classes_of(of).to_vec() {
            let is_of_class = self.add(Kind::Is(reference, class), Type::Logical);
            let show = self.show_record(reference, class, detail);
            body = self.add(Kind::If(is_of_class, show, Some(body)), Type::Void);
        }
        let null = self.null();
        let is_null = self.add(Kind::Compare(Condition::Eq, reference, null), Type::Logical);
        let show_null = self.show_text("DUMP_TEXT", "null");
        let body = self.add(Kind::If(is_null, show_null, Some(body)), Type::Void);
        let shower = self.new_procedure("show", vec![parameter], Type::Void, Body::Node(body));
        self.unit.showers.push(shower);
        self.reference_showers.insert((of, detail), shower);
        shower
    }

    fn show_record(&mut self, record: NodeId, class: ClassId, detail: Detail) -> NodeId {
        let field_of = |this: &mut Self, field: FieldId| {
            let of = this.unit.fields[field].of;
            this.add(Kind::Field { record, field, may_be_other: false }, of)
        };
        let name = self.ended_text(&self.unit.classes[class].name.clone());
        let number = match class {
            EXCEPTION => self.integer(0),
            _ => field_of(self, self.unit.classes[class].number),
        };
        let mut phrases = vec![self.library("DUMP_RECORD", vec![name, number], Type::Void)];
        let fields = self.unit.classes[class].fields.clone();
        if detail == Detail::Fields && !fields.is_empty() {
            for (index, field) in fields.into_iter().enumerate() {
                let opening = if index == 0 { " (" } else { ", " };
                let label = format!("{opening}{} = ", self.unit.fields[field].name);
                let value = field_of(self, field);
                phrases.push(self.show_text("DUMP_TEXT", &label));
                phrases.push(self.show_value(value, Detail::Name));
            }
            phrases.push(self.show_text("DUMP_TEXT", ")"));
        }
        self.sequence(phrases)
    }
}
