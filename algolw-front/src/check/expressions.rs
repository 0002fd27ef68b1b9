//! Operands and operators (Language Description 6).

use super::Checker;
use super::names::Entity;
use crate::syntax::ast::{self, Infix, Literal, LiteralId, Name, PhraseId, Prefix, Symbol};
use crate::typed::{ClassId, FieldId, Kind, NodeId, Type};
use janus_ir::{Condition, Operation};
use janus_source::Span;

impl Checker<'_> {
    pub fn literal(&mut self, literal: LiteralId) -> NodeId {
        match &self.tree.literals[literal] {
            Literal::Real(value) => self.add(Kind::Real(value.clone()), Type::Real),
            Literal::Imaginary(value) => {
                let parts = Kind::Complex(
                    self.initial_value(Type::Real),
                    self.add(Kind::Real(value.clone()), Type::Real),
                );
                self.add(parts, Type::Complex)
            }
            Literal::Bits(value) => self.add(Kind::Integer(*value as i32), Type::Bits),
            Literal::String(text) => self.text(text),
        }
    }

    pub fn name(&mut self, symbol: Symbol) -> NodeId {
        let name = Name { symbol, span: self.span };
        let needs = match self.find(name) {
            Entity::Variable(access, of) => return self.access(access, of),
            Entity::Routine(routine) => return self.apply(&routine, Vec::new()),
            Entity::Class(class) => return self.new_record(class, &[]),
            Entity::Transput(transput) => return self.transput(transput, &[]),
            Entity::Array(_) => "the array `@` needs subscripts here",
            Entity::Field(_) => "the field `@` needs a reference in parentheses after it",
            other => return self.misuse(name, &other, "a value or a procedure"),
        };
        self.refuse(self.span, needs.replace('@', self.spelling(symbol)))
    }

    pub fn new_record(&mut self, class: ClassId, values: &[PhraseId]) -> NodeId {
        let fields = self.unit.classes[class].fields.clone();
        let is_empty = |phrase: &PhraseId| matches!(self.tree[*phrase].kind, ast::Kind::Empty);
        if values.len() != fields.len() && !(values.len() <= 1 && values.iter().all(is_empty)) {
            let (name, plural) =
                (&self.unit.classes[class].name, if fields.len() == 1 { "" } else { "s" });
            return self.refuse(
                self.span,
                format!(
                    "the record class `{name}` has {} field{plural}, not {}",
                    fields.len(),
                    values.len()
                ),
            );
        }
        let (mut given, mut nodes) = (Vec::new(), Vec::new());
        for (index, field) in fields.into_iter().enumerate() {
            let of = self.unit.fields[field].of;
            nodes.push(match values.get(index).filter(|value| !is_empty(value)) {
                Some(&value) => self.value_of(value, of),
                None if matches!(of, Type::String(_)) => self.initial_value(of),
                None => continue,
            });
            given.push(field);
        }
        self.protect(&mut nodes);
        let of = self.reference_to(vec![class]);
        self.add(Kind::New(class, given.into_iter().zip(nodes).collect()), of)
    }

    /// A reference that might refer to a record of the class.
    fn reference_for(&mut self, phrase: PhraseId, class: ClassId) -> NodeId {
        let node = self.value(phrase);
        let (found, wanted) = (self.type_of(node), self.reference_to(vec![class]));
        if self.is_assignable(found, wanted) {
            return node;
        }
        let message = format!(
            "this is {}, which can never refer to a record of the class `{}`",
            self.describe(found),
            self.unit.classes[class].name
        );
        self.refuse(self.tree[phrase].span, message)
    }

    pub fn field_designator(&mut self, field: FieldId, actuals: &[PhraseId]) -> NodeId {
        let &[reference] = actuals else {
            return self.refuse(
                self.span,
                format!("the field `{}` takes one reference", self.unit.fields[field].name),
            );
        };
        let record = self.reference_for(reference, self.unit.fields[field].class);
        let may_be_other = self.classes_of(self.type_of(record)).len() > 1;
        let node =
            self.add(Kind::Field { record, field, may_be_other }, self.unit.fields[field].of);
        self.as_variable(node)
    }

    pub fn class_test(&mut self, value: PhraseId, class: Name) -> NodeId {
        let Some(class) = self.class_named(class) else { return self.faulty() };
        let reference = self.reference_for(value, class);
        self.add(Kind::Is(reference, class), Type::Logical)
    }

    pub fn substring(&mut self, string: PhraseId, start: PhraseId, length: PhraseId) -> NodeId {
        let (whole, start) = (self.value(string), self.value_of(start, Type::Integer));
        let available = match self.type_of(whole) {
            Type::String(length) => i32::from(length),
            Type::Faulty => return whole,
            other => {
                return self.refuse(
                    self.tree[string].span,
                    format!("only a string has substrings, and this is {}", self.describe(other)),
                );
            }
        };
        let length = match self.tree[length].kind {
            // The library names the rest of a string of any length by a substring of 256.
            ast::Kind::Integer(taken)
                if (1..=available).contains(&taken) || self.unit.is_library =>
            {
                taken
            }
            ast::Kind::Integer(_) => {
                return self.refuse(
                    self.tree[length].span,
                    format!("the length of this substring must be from 1 to {available}"),
                );
            }
            _ => {
                return self.refuse(
                    self.tree[length].span,
                    "the length of a substring must be written as a number",
                );
            }
        };
        let (first, last) = (self.integer(0), self.integer(available - length));
        let message = format!(
            "the substring (@|{length}) is outside a string({available}): it must start from @ to @"
        );
        let (origin, start) = (self.address(whole), self.bounded(start, first, last, message));
        let node =
            self.add(Kind::At(origin, Some((start, Type::String(1)))), Type::String(length as u16));
        if self.assignable.contains(&whole) { self.as_variable(node) } else { node }
    }

    pub fn prefix(&mut self, operator: Prefix, operand: PhraseId) -> NodeId {
        use Type::{Bits, Complex, Faulty, Integer, Logical, Real};
        let node = self.value(operand);
        self.assignable.remove(&node);
        let of = self.type_of(node);
        let kind = match (operator, of, &self.unit[node].kind) {
            (_, Faulty, _)
            | (Prefix::Plus, Integer, _)
            | (Prefix::Plus | Prefix::Long | Prefix::Short, Real | Complex, _) => return node,
            (Prefix::Long | Prefix::Short, Integer, _) => return self.convert(node, Real),
            (Prefix::Minus, Integer, Kind::Integer(value)) if *value != i32::MIN => {
                Kind::Integer(-value)
            }
            (Prefix::Minus, Real, Kind::Real(value)) => Kind::Real(value.negated()),
            (Prefix::Minus, Integer | Real, _) => Kind::Unary(Operation::Neg, of == Integer, node),
            (Prefix::Abs, Integer | Real, _) => Kind::Unary(Operation::Abs, of == Integer, node),
            (Prefix::Minus, Complex, _) => {
                return self.library("COMPLEX_NEGATE", vec![node], Complex);
            }
            (Prefix::Abs, Complex, _) => return self.library("COMPLEX_ABS", vec![node], Real),
            (Prefix::Not, Logical | Bits, _) => Kind::Unary(Operation::Not, false, node),
            _ => {
                return self.refuse(
                    self.span,
                    format!("`{}` cannot be applied to {}", operator.spelling(), self.describe(of)),
                );
            }
        };
        self.add(kind, of)
    }

    pub fn infix(
        &mut self,
        left: PhraseId,
        operator: Infix,
        place: Span,
        right: PhraseId,
    ) -> NodeId {
        let operands = [self.value(left), self.value(right)];
        let [left, right] = operands.map(|operand| self.type_of(operand));
        if left == Type::Faulty || right == Type::Faulty {
            return self.faulty();
        }
        self.at(place, |this| this.operation(operator, operands)).unwrap_or_else(|| {
            let message = format!(
                "`{}` cannot be applied to {} and {}",
                operator.spelling(),
                self.describe(left),
                self.describe(right)
            );
            self.refuse(place, message)
        })
    }

    fn operation(&mut self, operator: Infix, [left, right]: [NodeId; 2]) -> Option<NodeId> {
        use Type::{Bits, Complex, Integer, Logical, Real};
        let (kind, of) = match (operator, self.type_of(left), self.type_of(right)) {
            (Infix::Relation(condition), ..) => return self.relation(condition, left, right),
            (Infix::And, Logical, Logical) => (Kind::And(left, right), Logical),
            (Infix::Or, Logical, Logical) => (Kind::Or(left, right), Logical),
            (Infix::And, Bits, Bits) => (Kind::Binary(Operation::And, false, left, right), Bits),
            (Infix::Or, Bits, Bits) => (Kind::Binary(Operation::Or, false, left, right), Bits),
            (Infix::Shl | Infix::Shr, Bits, Integer) => {
                let distance = match self.unit.integer(right) {
                    Some(distance) => self.integer(distance.wrapping_abs()),
                    None => self.add(Kind::Unary(Operation::Abs, false, right), Integer),
                };
                (
                    Kind::Binary(
                        if operator == Infix::Shl { Operation::Shl } else { Operation::Shr },
                        false,
                        left,
                        distance,
                    ),
                    Bits,
                )
            }
            (Infix::Div, Integer, Integer) => {
                (Kind::Binary(Operation::Div, true, left, right), Integer)
            }
            (Infix::Rem, Integer, Integer) => {
                (Kind::Binary(Operation::Mod, true, left, right), Integer)
            }
            (Infix::Power, Complex, Integer) => {
                return Some(self.library("COMPLEX_POWER", vec![left, right], Complex));
            }
            (Infix::Power, Integer | Real, Integer) => {
                let base = self.convert(left, Real);
                if self.unit.integer(right) != Some(2) {
                    return Some(self.library("POWER", vec![base, right], Real));
                }
                (Kind::Unary(Operation::Square, true, base), Real)
            }
            (_, Integer | Real | Complex, Integer | Real | Complex) => {
                return self.arithmetic_operation(operator, left, right);
            }
            _ => return None,
        };
        Some(self.add(kind, of))
    }

    fn arithmetic_operation(
        &mut self,
        operator: Infix,
        left: NodeId,
        right: NodeId,
    ) -> Option<NodeId> {
        let (operation, on_complex) = match operator {
            Infix::Add => (Operation::Add, "COMPLEX_ADD"),
            Infix::Subtract => (Operation::Sub, "COMPLEX_SUBTRACT"),
            Infix::Multiply => (Operation::Mpy, "COMPLEX_MULTIPLY"),
            Infix::Divide => (Operation::Div, "COMPLEX_DIVIDE"),
            _ => return None,
        };
        let common = self.common_type(self.type_of(left), self.type_of(right))?;
        let of =
            if (operator, common) == (Infix::Divide, Type::Integer) { Type::Real } else { common };
        let (left, right) = (self.convert(left, of), self.convert(right, of));
        Some(match of {
            Type::Complex => self.library(on_complex, vec![left, right], of),
            _ => self.add(Kind::Binary(operation, true, left, right), of),
        })
    }

    fn relation(&mut self, condition: Condition, left: NodeId, right: NodeId) -> Option<NodeId> {
        let common = self.common_type(self.type_of(left), self.type_of(right))?;
        let is_ordered =
            matches!(common, Type::Integer | Type::Real | Type::Logical | Type::String(_));
        if !is_ordered && !matches!(condition, Condition::Eq | Condition::Ne) {
            return None;
        }
        let mut sides = [left, right];
        self.protect(&mut sides);
        let converted = sides.map(|side| self.convert(side, common));
        let order = if converted.iter().any(|&side| matches!(self.unit[side].kind, Kind::Pad(_))) {
            let spans = sides.map(|side| self.span_of(side)).concat();
            self.library("COMPARE", spans, Type::Integer)
        } else if common == Type::Complex {
            self.library("COMPLEX_DIFFERENCES", converted.into(), Type::Integer)
        } else {
            return Some(
                self.add(Kind::Compare(condition, converted[0], converted[1]), Type::Logical),
            );
        };
        let zero = self.integer(0);
        Some(self.add(Kind::Compare(condition, order, zero), Type::Logical))
    }
}
