//! Constant folding and algebra, one instruction at a time. Nothing that would fault is folded.
//!
//! Words and storage are here, and `reals` has the rest.

mod reals;

use super::emitter::Emitter;
use super::{Op, Value, alias};
use crate::open::tree::{Binary, Datum, Overflow, StaticId, Type, Unary, Width};
use janus_ir::{Condition, System};

impl Emitter<'_> {
    /// A simpler value that equals the instruction's. It may add instructions.
    pub fn fold(&mut self, op: Op, operands: &[Value]) -> Option<Value> {
        match (op, operands) {
            (Op::Unary(operation), &[operand]) => match operation.operand() {
                Type::Word => self.fold_unary(operation, operand),
                Type::Real | Type::Single => self.fold_real_unary(operation, operand),
            },
            (Op::Binary(operation), &[left, right]) => match operation.result() {
                Type::Word => self.fold_words(operation, left, right),
                Type::Real | Type::Single => self.fold_reals(operation, left, right),
            },
            (Op::Compare(condition), &[left, right]) => match self.body[left].of {
                Type::Word => self.fold_comparison(condition, left, right),
                Type::Real | Type::Single => self.fold_real_comparison(condition, left, right),
            },
            (Op::Outside, &[value, low, high]) => {
                let range = self.body.as_word(low)?..=self.body.as_word(high)?;
                let is_outside = range.is_empty() || !range.contains(&self.body.as_word(value)?);
                Some(self.word(is_outside.into()))
            }
            (Op::Call(super::Callee::Value(signature)), &[code, ..]) => {
                let Op::Code(callee) = self.body[code].op else { return None };
                let declared = self.world.declarations[callee];
                (declared.signature == Some(signature))
                    .then(|| self.call(callee, &operands[1..], declared.result))
            }
            // One width for one variable lets it leave storage.
            (Op::Load(Width::Double, region), &[address]) if self.suits_real(address) => {
                Some(self.load(Width::Real, region, address))
            }
            (Op::Store(Width::Double, region), &[address, _]) if self.suits_real(address) => {
                Some(self.act(Op::Store(Width::Real, region), operands))
            }
            (Op::Load(width, _), &[address]) => self.fold_load(width, address),
            (Op::Call(super::Callee::System(system)), _) if self.world.target.has_ieee_reals => {
                match system {
                    System::MaxReal => self.ieee(Type::Real, f64::MAX),
                    System::MinReal => self.ieee(Type::Real, f64::MIN_POSITIVE),
                    System::Epsilon => self.ieee(Type::Real, f64::EPSILON),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// The word for an exact result, unless the operation would fault.
    fn exact(&mut self, exact: i64, overflow: Overflow) -> Option<Value> {
        (overflow != Overflow::Faults || i32::try_from(exact).is_ok())
            .then(|| self.word(exact as i32))
    }

    fn fold_unary(&mut self, operation: Unary, operand: Value) -> Option<Value> {
        if operation == Unary::LowHalf
            && let Op::Load(Width::Byte | Width::Half, _) | Op::Unary(Unary::LowHalf) =
                self.body[operand].op
        {
            return Some(operand);
        }
        let word = i64::from(self.body.as_word(operand)?);
        match operation {
            Unary::Absolute(overflow) => self.exact(word.abs(), overflow),
            Unary::Complement => self.exact(!word, Overflow::Wraps),
            Unary::LowHalf => Some(self.word((word as i16).into())),
            Unary::Float => Some(self.body.real(&word.into())),
            Unary::FloatSingle => {
                let real = self.body.real(&word.into());
                self.fold_real_unary(Unary::Narrow, real)
            }
            _ => None,
        }
    }

    fn fold_words(&mut self, operation: Binary, left: Value, right: Value) -> Option<Value> {
        match (self.body.as_word(left), self.body.as_word(right)) {
            (Some(a), Some(b)) => self.fold_constants(operation, a.into(), b.into()),
            (Some(_), None) if operation.commutes() => Some(self.binary(operation, right, left)),
            (_, Some(constant)) => self.fold_with_constant(operation, left, constant),
            _ => match operation {
                Binary::Subtract(_) | Binary::Xor if left == right => Some(self.word(0)),
                Binary::And | Binary::Or if left == right => Some(left),
                _ => None,
            },
        }
    }

    fn fold_constants(&mut self, operation: Binary, a: i64, b: i64) -> Option<Value> {
        let (exact, overflow) = match operation {
            Binary::Add(overflow) => (a + b, overflow),
            Binary::Subtract(overflow) => (a - b, overflow),
            Binary::Multiply(overflow) => (a * b, overflow),
            // A guard has ended the program before a division by zero.
            Binary::Divide => (a.checked_div(b).unwrap_or(0), Overflow::Wraps),
            Binary::Remainder => (a.checked_rem(b).unwrap_or(0), Overflow::Wraps),
            Binary::And => (a & b, Overflow::Wraps),
            Binary::Or => (a | b, Overflow::Wraps),
            Binary::Xor => (a ^ b, Overflow::Wraps),
            Binary::ShiftLeft => (a << (b & 31), Overflow::Wraps),
            Binary::ShiftRight => ((a as u32 >> (b & 31)).into(), Overflow::Wraps),
            _ => return None,
        };
        self.exact(exact, overflow)
    }

    fn fold_with_constant(
        &mut self,
        operation: Binary,
        left: Value,
        constant: i32,
    ) -> Option<Value> {
        use Binary::{
            Add, And, Divide, Multiply, Or, Remainder, ShiftLeft, ShiftRight, Subtract, Xor,
        };
        // The left operand, if it is itself an operation with a constant.
        let inner = match self.body.shape(left) {
            (Op::Binary(inner), &[value, right]) => {
                self.body.as_word(right).map(|word| (inner, value, word))
            }
            _ => None,
        };
        Some(match (operation, constant, inner) {
            (Add(_) | Subtract(_) | Or | Xor | ShiftLeft | ShiftRight, 0, _)
            | (Multiply(_) | Divide, 1, _)
            | (And, -1, _) => left,
            (Multiply(_) | And, 0, _) | (Remainder, 1, _) => self.word(0),
            (Multiply(overflow), -1, None) => {
                let zero = self.word(0);
                self.binary(Subtract(overflow), zero, left)
            }
            (Subtract(overflow), ..) => {
                self.with_word(Add(overflow), left, constant.checked_neg()?)
            }
            (Add(Overflow::Wraps), _, Some((Add(Overflow::Wraps), value, first))) => {
                self.offset(value, first.wrapping_add(constant))
            }
            (Add(Overflow::Wraps | Overflow::Impossible), _, Some((Add(_), value, first)))
                if first.wrapping_add(constant) == 0 =>
            {
                value
            }
            (Multiply(Overflow::Wraps), _, Some((Multiply(Overflow::Wraps), value, first))) => {
                self.times(value, first.wrapping_mul(constant))
            }
            (And, _, Some((And, value, first))) => self.with_word(And, value, first & constant),
            (And, 255, _) if matches!(self.body[left].op, Op::Load(Width::Byte, _)) => left,
            (Xor, 1, _) => return self.opposite(left),
            _ => return None,
        })
    }

    /// The comparison that holds when this one does not. Reals may be unordered.
    fn opposite(&mut self, test: Value) -> Option<Value> {
        let (Op::Compare(condition), &[left, right]) = self.body.shape(test) else { return None };
        let is_ordered =
            self.body[left].of == Type::Word || matches!(condition, Condition::Eq | Condition::Ne);
        is_ordered.then(|| self.compare(condition.negated(), left, right))
    }

    fn fold_comparison(
        &mut self,
        condition: Condition,
        left: Value,
        right: Value,
    ) -> Option<Value> {
        let constant = match (self.body.as_word(left), self.body.as_word(right)) {
            (Some(a), Some(b)) => return Some(self.word(condition.holds(Some(a.cmp(&b))).into())),
            _ if left == right => {
                return Some(self.word(condition.holds(Some(std::cmp::Ordering::Equal)).into()));
            }
            (Some(_), None) => return Some(self.compare(condition.swapped(), right, left)),
            (_, constant) => constant?,
        };
        match (self.body.shape(left), condition, constant) {
            ((Op::Compare(_) | Op::Outside | Op::Text(..), _), Condition::Eq, 1)
            | ((Op::Compare(_) | Op::Outside | Op::Text(..), _), Condition::Ne, 0) => Some(left),
            ((Op::Compare(_), _), Condition::Eq, 0) | ((Op::Compare(_), _), Condition::Ne, 1) => {
                self.opposite(left)
            }
            ((Op::Static(_) | Op::Slot(_), _), Condition::Eq | Condition::Ne, 0) => {
                Some(self.word((condition == Condition::Ne).into()))
            }
            ((Op::Binary(Binary::Xor), &[value, mask]), Condition::Eq | Condition::Ne, _) => {
                Some(self.compare_with(condition, value, self.body.as_word(mask)? ^ constant))
            }
            _ => None,
        }
    }

    fn suits_real(&self, address: Value) -> bool {
        let alignment = Width::Real.alignment(self.world.target.word);
        alias::is_aligned(self.body, self.world, address, alignment)
    }

    fn fold_load(&mut self, width: Width, address: Value) -> Option<Value> {
        let location = alias::locate(self.body, address);
        match self.body[location.root].op {
            Op::Static(id) if self.world.statics[id].is_constant => {
                self.first_value(id, location.offset?, width)
            }
            _ => None,
        }
    }

    /// What a part of a static holds at the start. `None` if the part lies outside the static, or
    /// its first value has another width.
    pub fn first_value(&mut self, id: StaticId, offset: i32, width: Width) -> Option<Value> {
        let found = &self.world.statics[id];
        let word = self.world.target.word;
        let size = width.size(word);
        let offset = u32::try_from(offset).ok()?;
        if offset + size > found.size {
            return None;
        }
        let begun = found.contents.partition_point(|&(start, _)| start < offset + size);
        let (start, datum) = match found.contents[..begun].last() {
            Some((start, datum)) if start + datum.size(word) > offset => (*start, datum),
            _ => return Some(self.body.zero(width.value_type())),
        };
        let within = offset.checked_sub(start).filter(|within| within.is_multiple_of(size))?;
        match (datum, width) {
            (Datum::Bytes(bytes), Width::Byte) => Some(self.word(bytes[within as usize].into())),
            (Datum::Words(word, _), Width::Word) => Some(self.word(*word)),
            (Datum::Reals(real, _), Width::Real) => Some(self.body.real(real)),
            _ => None,
        }
    }
}
