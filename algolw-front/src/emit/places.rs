//! Variables: finding them, and assigning to them.

use super::declarations::{BLANKS, PARTS, variable_location};
use super::linkage::TRUSTED;
use super::{Emitter, integer, manifest, primitive};
use crate::typed::{EXCEPTION, FieldId, Kind, NodeId, Type, VariableId};
use janus_ir::syntax::{
    AreaWord, Constant, Expression, Index, Indexing, Instruction, Location, Operand, Reason,
};
use janus_ir::{Condition, Flags, Operation, Primitive};

/// A constant index beyond this goes through the index register, as Janus limits its span.
const LARGEST_FIXED_INDEX: i32 = 100_000;

/// Whose code may have given a reference to a record of another class than a field's.
#[derive(Clone, Copy)]
enum Doubt {
    Own,
    OtherUnits,
}

pub fn based() -> Location {
    Location { variable: None, fields: Vec::new(), index: None }
}

impl Emitter<'_> {
    pub fn location_of(&mut self, variable: VariableId) -> Location {
        let (area, symbol) = self.variables[variable]
            .clone()
            .expect("a variable is declared before its code is written");
        self.uses_standard |= area == AreaWord::Com.into();
        variable_location(area, symbol)
    }

    /// A constant or a variable that an instruction can name without any code before it. A bulky
    /// one is named by its place.
    pub fn operand(&mut self, node: NodeId) -> Option<Operand> {
        let node = &self.unit[node];
        Some(match (&node.kind, node.of) {
            (Kind::Integer(value), Type::Logical) => {
                manifest(if *value == 0 { "FALSE" } else { "TRUE" })
            }
            (Kind::Integer(value), _) => integer(*value),
            (Kind::Real(value), _) => Constant::Real(value.clone()).into(),
            (Kind::Text(text), Type::String(1)) => Constant::Char(text.chars().next()?).into(),
            (Kind::Text(text), _) => Constant::String(text.as_ref().into()).into(),
            (Kind::Null, _) => manifest("NIL"),
            (Kind::Variable(variable), _) => self.location_of(*variable).into(),
            (Kind::Convert(inner), Type::Reference(_))
                if matches!(self.unit[*inner].kind, Kind::Null | Kind::Variable(_)) =>
            {
                return self.operand(*inner);
            }
            _ => return None,
        })
    }

    /// The place of a variable. It may rest on the registers, and so must be used at once.
    pub fn locate(&mut self, node: NodeId) -> Location {
        match self.unit[node].kind {
            Kind::Variable(variable) => self.location_of(variable),
            Kind::At(address, None) => self.base_on(address),
            Kind::At(origin, Some((index, element))) => self.locate_element(origin, index, element),
            Kind::Part(address, part) => {
                let (_, record, name, _) = PARTS[part as usize];
                self.mode(record);
                let mut location = self.base_on(address);
                location.fields.push(name.into());
                location
            }
            Kind::Field { record, field, may_be_other } => {
                self.locate_field(node, record, field, may_be_other)
            }
            _ => {
                self.value(node);
                self.operate(Operation::Base, Flags::NONE, Primitive::Addr, None);
                based()
            }
        }
    }

    fn plain_address(&mut self, address: NodeId) -> Option<(Operation, Operand)> {
        match self.unit[address].kind {
            Kind::Address(inner) if let Kind::Variable(variable) = self.unit[inner].kind => {
                Some((Operation::BasLoc, self.location_of(variable).into()))
            }
            _ => Some((Operation::Base, self.operand(address)?)),
        }
    }

    fn base_on(&mut self, address: NodeId) -> Location {
        match self.plain_address(address) {
            Some((operation, operand)) => {
                self.operate(operation, Flags::NONE, Primitive::Addr, Some(operand))
            }
            None => self.apply(Operation::Base, Flags::NONE, Primitive::Addr, address),
        }
        based()
    }

    fn locate_element(&mut self, origin: NodeId, index: NodeId, element: Type) -> Location {
        let fixed =
            self.unit.integer(index).filter(|index| (0..=LARGEST_FIXED_INDEX).contains(index));
        if fixed.is_some() {
            self.base_on(origin);
        } else if self.plain_address(origin).is_some() {
            self.apply(Operation::Index, Flags::NONE, Primitive::Int, index);
            self.base_on(origin);
        } else {
            self.value(origin);
            self.apply(Operation::Index, Flags::NONE, Primitive::Int, index);
            self.operate(Operation::Base, Flags::NONE, Primitive::Addr, None);
        }
        let indexing = if fixed.is_some() { Indexing::Fixed } else { Indexing::Scaled };
        let index = Index {
            mode: self.mode(element),
            count: Expression::Number(fixed.unwrap_or(0) as u32),
            indexing,
        };
        Location { index: Some(Box::new(index)), ..based() }
    }

    fn locate_field(
        &mut self,
        node: NodeId,
        record: NodeId,
        field: FieldId,
        may_be_other: bool,
    ) -> Location {
        let unit = self.unit;
        let (name, class) = (&unit.fields[field].name, unit.fields[field].class);
        self.uses_exceptions |= class == EXCEPTION;
        self.value(record);
        if !unit.is_library {
            self.place(unit[node].span);
            self.operate(Operation::Cmp, Flags::NONE, Primitive::Collect, Some(manifest("NIL")));
            self.trap(Condition::Eq, format!("the reference is null, and has no field {name}"));
            if may_be_other || unit.mistrusts_classes {
                self.check_class(record, field, Doubt::Own);
            } else if unit.classes[class].heading.is_some() {
                self.check_class(record, field, Doubt::OtherUnits);
            }
        }
        self.operate(Operation::Base, Flags::NONE, Primitive::Collect, None);
        Location { fields: vec![self.fields[field].clone()], ..based() }
    }

    /// Ends the program unless the record on the stack has a field.
    fn check_class(&mut self, record: NodeId, field: FieldId, doubt: Doubt) {
        let unit = self.unit;
        let (name, class) = (&unit.fields[field].name, unit.fields[field].class);
        self.with_record(unit[record].of, |this, held| {
            let held = Some(Operand::from(held));
            this.operate(Operation::Store, Flags::NONE, Primitive::Collect, held.clone());
            this.class_test(class, |_| held);
        });
        let mut failing = Condition::Ne;
        if let Doubt::OtherUnits = doubt {
            // Neither of the class nor trusted. If the linker finds the flag true, this folds away.
            let trusted = variable_location(AreaWord::Const.into(), TRUSTED.into());
            self.operate(Operation::Not, Flags::NONE, Primitive::Bool, None);
            self.operate(Operation::Not, Flags::NONE, Primitive::Bool, Some(trusted.into()));
            self.operate(Operation::And, Flags::NONE, Primitive::Bool, None);
            failing = Condition::Eq;
        }
        self.operate(Operation::Cmp, Flags::N, Primitive::Bool, Some(manifest("TRUE")));
        let class = &unit.classes[class].name;
        self.trap(
            failing,
            format!("the record is not of the class {class}, and has no field {name}"),
        );
    }

    pub fn trap(&mut self, condition: Condition, message: String) {
        self.put(Instruction::Trap(Some(condition), Reason::Message(message.into())));
    }

    pub fn address_of(&mut self, location: impl Into<Operand>) {
        self.operate(Operation::SetLoc, Flags::NONE, Primitive::Addr, Some(location.into()));
    }

    /// Pushes the address of a variable, or of a copy of a value.
    pub fn address(&mut self, node: NodeId) {
        let of = self.unit[node].of;
        match &self.unit[node].kind {
            Kind::At(address, None) => self.value(*address),
            Kind::Text(text) => self.address_of(Constant::String(text.as_ref().into())),
            kind if kind.is_variable() => {
                let location = self.locate(node);
                self.address_of(location);
            }
            _ if of.is_bulky() => self.value(node),
            _ => self.copy(node),
        }
    }

    /// Pushes the address of a new copy of a value.
    pub fn copy(&mut self, node: NodeId) {
        let of = self.unit[node].of;
        let copy = self.temporary("copy", of);
        self.value(node);
        self.store(of, copy.clone());
        self.address_of(copy);
    }

    /// Pops a value into a place.
    pub fn store(&mut self, of: Type, location: Location) {
        let mode = self.mode(of);
        self.operate(
            if of.is_bulky() { Operation::Move } else { Operation::Store },
            Flags::N,
            mode,
            Some(location.into()),
        );
    }

    pub fn assignment(&mut self, target: NodeId, value: NodeId, gives_value: bool) {
        let of = self.unit[target].of;
        if let (Kind::Pad(short), false) = (&self.unit[value].kind, gives_value) {
            self.address(target);
            return self.pad(of, *short, !self.are_apart(target, *short));
        }
        let may_overlap = self.may_overlap(target, value);
        let push = if may_overlap { Self::copy } else { Self::value };
        let location = if matches!(self.unit[target].kind, Kind::Variable(_))
            || self.operand(value).is_some() && !may_overlap
        {
            let location = self.locate(target);
            push(self, value);
            location
        } else {
            self.address(target);
            push(self, value);
            self.operate(Operation::Base, Flags::R, Primitive::Addr, None);
            based()
        };
        if gives_value && !of.is_bulky() {
            return self.operate(
                Operation::Store,
                Flags::NONE,
                primitive(of),
                Some(location.into()),
            );
        }
        self.store(of, location.clone());
        if gives_value {
            self.address_of(location);
        }
    }

    /// Whether two strings might share some characters but not all, which `MOVE` does not allow.
    fn may_overlap(&self, target: NodeId, value: NodeId) -> bool {
        let unit = self.unit;
        // A whole string that is as long as the other cannot lie partly in it.
        let is_whole = |node: NodeId| match unit[node].kind {
            Kind::At(_, Some((_, element))) => element == unit[node].of,
            ref other => matches!(other, Kind::Variable(_) | Kind::Field { .. }),
        };
        matches!(unit[target].of, Type::String(2..))
            && !self.are_apart(target, value)
            && !is_whole(target)
            && !is_whole(value)
    }

    /// Whether two strings are known to share no character.
    fn are_apart(&self, target: NodeId, value: NodeId) -> bool {
        let unit = self.unit;
        let variable_under = |mut node: NodeId| loop {
            match unit[node].kind {
                Kind::Variable(variable) => break Some(variable),
                Kind::At(origin, _) if let Kind::Address(inner) = unit[origin].kind => node = inner,
                _ => break None,
            }
        };
        let is_fresh = matches!(
            unit[value].kind,
            Kind::Text(_) | Kind::Call(..) | Kind::Pad(_) | Kind::Copy(_) | Kind::Block(..)
        );
        is_fresh
            || variable_under(target)
                .zip(variable_under(value))
                .is_some_and(|(one, other)| one != other)
    }

    /// Pops the address of a string, and copies a shorter one to it.
    pub fn pad(&mut self, long: Type, short: NodeId, may_overlap: bool) {
        let of = self.unit[short].of;
        let (Type::String(room), Type::String(length)) = (long, of) else { return };
        if may_overlap && of.is_bulky() {
            self.copy(short)
        } else {
            self.value(short)
        }
        self.operate(Operation::Base, Flags::R, Primitive::Addr, None);
        self.store(of, based());
        let count = Expression::Number(length.into());
        let rest = Index { mode: Primitive::Char.into(), count, indexing: Indexing::Fixed };
        self.blank(room - length, Location { index: Some(Box::new(rest)), ..based() });
    }

    /// Fills a place with so many blanks.
    pub fn blank(&mut self, length: u16, location: Location) {
        if length == 1 {
            self.load(Primitive::Char, Constant::Char(' '));
        } else {
            self.blanks = self.blanks.max(length);
            self.address_of(variable_location(AreaWord::Const.into(), BLANKS.into()));
        }
        self.store(Type::String(length), location);
    }
}
