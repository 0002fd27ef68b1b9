//! Code that leaves a phrase's value, if it has one, on the stack.

use super::places::based;
use super::{Emitter, primitive};
use crate::typed::{ClassId, EXCEPTION, FieldId, Kind, NodeId, Type};
use janus_ir::syntax::{
    Area, Expression, Index, Indexing, Instruction, Location, Marker, Mode, Operand, Pool, Reach,
};
use janus_ir::{Condition, Flags, Operation, Primitive};

impl Emitter<'_> {
    pub fn statement(&mut self, node: NodeId) {
        let busy = self.frame.busy.len();
        self.placed_value(node);
        let freed = self.frame.busy.split_off(busy);
        self.frame.idle.extend(freed);
    }

    pub fn phrase(&mut self, node: NodeId) {
        if self.unit[node].of == Type::Void {
            self.statement(node)
        } else {
            self.placed_value(node)
        }
    }

    fn placed_value(&mut self, node: NodeId) {
        if !matches!(&self.unit[node].kind, Kind::Sequence(phrases) if phrases.is_empty()) {
            self.place(self.unit[node].span);
            self.value(node);
        }
    }

    pub fn value(&mut self, node: NodeId) {
        crate::deeper(|| self.value_of_kind(node));
    }

    fn value_of_kind(&mut self, id: NodeId) {
        let node = &self.unit[id];
        match &node.kind {
            Kind::Text(_) | Kind::Variable(_) | Kind::At(..) | Kind::Field { .. }
                if node.of.is_bulky() =>
            {
                self.address(id)
            }
            Kind::Integer(_) | Kind::Real(_) | Kind::Text(_) | Kind::Null => {
                let constant = self.operand(id);
                self.operate(Operation::Load, Flags::NONE, primitive(node.of), constant);
            }
            Kind::Variable(_) | Kind::At(..) | Kind::Part(..) | Kind::Field { .. } => {
                let location = self.locate(id);
                self.load(primitive(node.of), location);
                self.finish_with(id);
            }
            Kind::Address(inner) => self.address(*inner),
            Kind::Closure(procedure) => {
                let (level, symbol) = self.procedures[procedure].clone();
                self.put(Instruction::Procedure(
                    Area::Display(level),
                    Operand::Code(Reach::Module, symbol),
                ));
            }
            Kind::Unary(operation, is_checked, operand) => {
                self.compute(id, *operation, *is_checked, &[*operand])
            }
            Kind::Binary(operation, is_checked, left, right) => {
                self.compute(id, *operation, *is_checked, &[*left, *right])
            }
            Kind::Compare(condition, left, right) => self.relation(*condition, *left, *right),
            Kind::And(..) | Kind::Or(..) => self.logical_value(id),
            Kind::Is(reference, class) => {
                self.class_test(*class, |this| this.operand_or_push(*reference))
            }
            Kind::Convert(inner) => {
                self.value(*inner);
                let (to, from) = (primitive(node.of), primitive(self.unit[*inner].of));
                if to != from {
                    self.put(Instruction::Convert(to.into(), from.into(), None));
                }
            }
            Kind::Complex(real, imaginary) => {
                let number = self.temporary("number", Type::Complex);
                for (part, value) in [("RE", real), ("IM", imaginary)] {
                    self.value(*value);
                    self.store(
                        Type::Real,
                        Location { fields: vec![part.into()], ..number.clone() },
                    );
                }
                self.address_of(number);
            }
            Kind::Pad(short) => {
                let long = self.temporary("padded", node.of);
                self.address_of(long.clone());
                self.pad(node.of, *short, false);
                self.address_of(long);
            }
            Kind::Copy(inner) => self.copy(*inner),
            Kind::Bounded { value, low, high, message } => {
                let (low, high) = (self.held(*low, "low", true), self.held(*high, "high", true));
                self.value(*value);
                self.place(node.span);
                self.put(Instruction::Check(Box::new((low, high, message.as_ref().into()))));
            }
            Kind::New(class, fields) => self.new_record(id, *class, fields),
            Kind::Grab(element, count) => {
                self.apply(Operation::Index, Flags::NONE, Primitive::Int, *count);
                let size = Index {
                    mode: self.mode(*element),
                    count: Expression::Number(0),
                    indexing: Indexing::Scaled,
                };
                self.put(Instruction::Grab(Pool::Stack, size));
            }
            Kind::Call(callee, arguments) => self.call(id, *callee, arguments),
            Kind::Assign(target, value) => {
                self.assignment(*target, *value, node.of != Type::Void);
                self.finish_with(*target);
            }
            Kind::Sequence(phrases) => phrases.iter().for_each(|&phrase| self.phrase(phrase)),
            Kind::With(extras, phrase) => self.with_extras(extras, |this| {
                this.place(node.span);
                this.value(*phrase);
            }),
            Kind::Block(declared, phrases) => self.block_expression(declared, phrases, node.of),
            Kind::If(..) => self.conditional(id),
            Kind::Case(selector, arms) => self.case(*selector, arms, node.of),
            Kind::While(condition, body) => self.while_loop(*condition, *body),
            Kind::For { control, first, step, limit, body, view } => {
                self.for_loop(id, *control, [*first, *step, *limit], *body, *view)
            }
            Kind::Label(label) => {
                self.put(Instruction::Marker(Marker::Loc, self.labels[label].clone()));
                self.resume_view();
            }
            Kind::Goto(label) => self.jump(None, &self.labels[label].clone()),
            Kind::Require(condition, message) => {
                let holds = self.test(*condition, false);
                self.place(node.span);
                self.trap(holds, message.to_string());
            }
            Kind::Unplaced(statement) => self.unplaced(|this| this.value(*statement)),
            Kind::Viewed { view, phrase } => {
                self.viewed(Some(*view), |this| this.placed_value(*phrase))
            }
            Kind::Counted(phrase) => {
                self.count(node.span, None);
                self.placed_value(*phrase);
            }
        }
    }

    /// An operation whose last operand is a node: named in the instruction, or else pushed first.
    pub fn apply(&mut self, operation: Operation, flags: Flags, mode: Primitive, node: NodeId) {
        let operand = self.operand_or_push(node);
        self.operate(operation, flags, mode, operand);
    }

    fn operand_or_push(&mut self, node: NodeId) -> Option<Operand> {
        let operand = self.operand(node).filter(|_| !self.unit[node].of.is_bulky());
        if operand.is_none() {
            self.value(node);
        }
        operand
    }

    /// A value as an operand, by way of a temporary unless it is a constant or may stay a variable.
    pub fn held(&mut self, node: NodeId, name: &str, allows_variable: bool) -> Operand {
        self.operand(node)
            .filter(|operand| allows_variable || matches!(operand, Operand::Constant(_)))
            .unwrap_or_else(|| {
                let held = self.temporary(name, self.unit[node].of);
                self.value(node);
                self.store(self.unit[node].of, held.clone());
                held.into()
            })
    }

    fn compute(&mut self, id: NodeId, operation: Operation, is_checked: bool, operands: &[NodeId]) {
        let (unit, mode) = (self.unit, primitive(self.unit[id].of));
        if is_checked && mode == Primitive::Real && unit.watches_reals {
            let name = match operation {
                Operation::Add => "WATCHED_ADD",
                Operation::Sub => "WATCHED_SUBTRACT",
                Operation::Mpy => "WATCHED_MULTIPLY",
                Operation::Div => "WATCHED_DIVIDE",
                _ => "WATCHED_SQUARE",
            };
            return self.call(id, crate::typed::Callee::Library(name), operands);
        }
        self.value(operands[0]);
        let operand = operands.get(1).and_then(|&right| self.operand_or_push(right));
        if is_checked {
            self.place(unit[id].span);
        }
        let has_handler = is_checked
            && !unit.is_library
            && (mode == Primitive::Int || operation == Operation::Div);
        self.operate(operation, if has_handler { Flags::V } else { Flags::NONE }, mode, operand);
    }

    fn relation(&mut self, condition: Condition, left: NodeId, right: NodeId) {
        use Operation::{Req, Rge, Rgt, Rle, Rlt, Rne};
        if self.unit[left].of.is_bulky() {
            self.compare(left, right);
            return self.put(Instruction::Test(condition, None));
        }
        self.value(left);
        self.apply(
            [Rlt, Rle, Req, Rne, Rge, Rgt][condition as usize],
            Flags::NONE,
            primitive(self.unit[left].of),
            right,
        );
    }

    /// Sets the condition code.
    pub fn compare(&mut self, left: NodeId, right: NodeId) {
        let of = self.unit[left].of;
        self.value(left);
        if !of.is_bulky() {
            return self.apply(Operation::Cmp, Flags::N, primitive(of), right);
        }
        let (place, mode) =
            (self.operand(right).unwrap_or_else(|| self.locate(right).into()), self.mode(of));
        self.operate(Operation::CmpM, Flags::N, mode, Some(place));
    }

    fn class_mode(&mut self, class: ClassId) -> Mode {
        self.uses_exceptions |= class == EXCEPTION;
        Mode::Named(self.classes[class.index()].clone())
    }

    /// Each module has its own definition of the predeclared class, but the library's counts.
    fn is_librarys(&self, class: ClassId) -> bool {
        class == EXCEPTION && !self.unit.is_library
    }

    /// `reference` names the record, or else pushes it.
    pub fn class_test(
        &mut self,
        class: ClassId,
        reference: impl FnOnce(&mut Self) -> Option<Operand>,
    ) {
        if self.is_librarys(class) {
            return self.call_library("IS_EXCEPTION", Some(Primitive::Bool), |this| {
                let operand = reference(this);
                this.operate(Operation::RArg, Flags::N, Primitive::Collect, operand);
            });
        }
        let (operand, mode) = (reference(self), self.class_mode(class));
        self.operate(Operation::Is, Flags::NONE, mode, operand);
    }

    fn new_record(&mut self, id: NodeId, class: ClassId, fields: &[(FieldId, NodeId)]) {
        let unit = self.unit;
        fields.iter().for_each(|field| self.value(field.1));
        let mut filled: Vec<FieldId> = fields.iter().map(|field| field.0).collect();
        if unit.numbers_records && class != EXCEPTION {
            self.call_library("RECORD_NUMBER", Some(Primitive::Int), |_| ());
            filled.push(unit.classes[class].number);
        }
        let (of, mode) = (unit[id].of, self.class_mode(class));
        self.place(unit[id].span);
        self.with_record(of, |this, record| {
            if this.is_librarys(class) {
                this.call_library("NEW_EXCEPTION", Some(Primitive::Collect), |_| ());
                this.store(of, record.clone());
            } else {
                this.operate(Operation::Alloc, Flags::NONE, mode, Some(record.clone().into()));
            }
            this.operate(
                Operation::Base,
                Flags::NONE,
                Primitive::Collect,
                Some(record.clone().into()),
            );
            for field in filled.into_iter().rev() {
                let location = Location { fields: vec![this.fields[field].clone()], ..based() };
                this.store(unit.fields[field].of, location);
            }
            this.load(Primitive::Collect, record);
        });
    }
}
