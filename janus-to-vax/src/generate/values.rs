//! The instructions for an expression. The last of them stores straight into its destination.

use super::Generator;
use super::frame::Value;
use super::operands::address_opcode;
use crate::code::{Anchor, Memory, Operand, Symbol, Trap};
use crate::opcodes::Opcode::{self, *};
use janus_ir::Decimal;
use janus_lower::tree::{Address, Binary, Expression, Overflow, Test, Type, Unary, Width};

/// The field of a G_floating number that holds its exponent, with an excess.
const EXPONENT_POSITION: i32 = 4;
const EXPONENT_BITS: i32 = 11;
const EXCESS: i32 = 1024;

#[derive(Clone, Copy)]
pub enum Destination<'a> {
    /// A register or a cell of the generator's choice.
    Anywhere,
    Operand(Operand),
    /// It is located once the sources have been, so that it holds no registers meanwhile.
    Address(&'a Address),
}

fn literal(word: i32) -> Value {
    Operand::Literal(word).into()
}

fn trap_of(overflow: Overflow) -> Trap {
    match overflow {
        Overflow::Wraps => Trap::Wraps,
        Overflow::Faults => Trap::Overflows,
        Overflow::Impossible => Trap::Never,
    }
}

/// A word as an expression and a constant that is added to it, modulo 2^32.
pub fn without_constant(expression: &Expression) -> (&Expression, i32) {
    use Overflow::{Impossible, Wraps};
    let Expression::Binary(operation, left, right) = expression else { return (expression, 0) };
    match (operation, &**right) {
        (Binary::Add(Wraps | Impossible), Expression::Word(word)) => (left, *word),
        (Binary::Subtract(Wraps | Impossible), Expression::Word(word)) => {
            (left, word.wrapping_neg())
        }
        _ => (expression, 0),
    }
}

/// The three-operand instruction that is the whole operation.
fn instruction_for(operation: Binary) -> Option<(Opcode, Trap)> {
    Some(match operation {
        Binary::Add(overflow) => (ADDL3, trap_of(overflow)),
        Binary::Subtract(overflow) => (SUBL3, trap_of(overflow)),
        Binary::Multiply(overflow) => (MULL3, trap_of(overflow)),
        Binary::Divide => (DIVL3, Trap::Never),
        Binary::Or => (BISL3, Trap::Never),
        Binary::Xor => (XORL3, Trap::Never),
        Binary::RealAdd => (ADDG3, Trap::Reported),
        Binary::RealSubtract => (SUBG3, Trap::Reported),
        Binary::RealMultiply => (MULG3, Trap::Reported),
        Binary::RealDivide => (DIVG3, Trap::Reported),
        _ => return None,
    })
}

impl Generator<'_> {
    /// Gives the operand that the value is then in.
    pub(super) fn compute(&mut self, expression: &Expression, to: Destination) -> Value {
        match expression {
            Expression::Load(Width::Byte, address) => {
                let byte = self.storage(address, 1).into();
                self.apply(MOVZBL, &[byte], Trap::Never, to)
            }
            Expression::Address(address) => {
                let storage = self.locate(address, &[4, 8]);
                self.apply(address_opcode(storage.memory), &[storage.into()], Trap::Never, to)
            }
            Expression::Unary(operation, operand) => self.unary(*operation, operand, to),
            Expression::Binary(operation, left, right) => self.binary(*operation, left, right, to),
            Expression::Truth(test) => self.in_steps(Type::Word, to, |it, to| it.truth(test, to)),
            Expression::Word(_)
            | Expression::Real(_)
            | Expression::Temp(_)
            | Expression::Load(..) => {
                let value = self.operand(expression);
                self.transfer(expression.value_type(self.function), value, to)
            }
        }
    }

    /// The operand for a result, once the sources have been evaluated.
    fn resolve(&mut self, to: Destination, of: Type, sources: &[Value]) -> Value {
        let located = match to {
            Destination::Anywhere => None,
            Destination::Operand(operand) => Some(operand.into()),
            Destination::Address(address) => {
                Some(self.storage(address, super::frame::size_of(of) as u32).into())
            }
        };
        sources.iter().for_each(|&source| self.frame.release(source));
        located.unwrap_or_else(|| self.frame.take(of))
    }

    /// An instruction whose last operand is its result.
    pub(super) fn apply(
        &mut self,
        opcode: Opcode,
        sources: &[Value],
        trap: Trap,
        to: Destination,
    ) -> Value {
        let is_real = opcode.slots().last().is_some_and(|slot| slot.size == 8);
        let result = self.resolve(to, if is_real { Type::Real } else { Type::Word }, sources);
        let operands: Vec<Operand> = sources.iter().chain([&result]).map(|it| it.operand).collect();
        self.emit_shortest(opcode, &operands, trap);
        result
    }

    fn emit_shortest(&mut self, opcode: Opcode, operands: &[Operand], trap: Trap) {
        use Operand::{Literal, Push, Register};
        let commutes = matches!(opcode, ADDL3 | MULL3 | BISL3 | XORL3 | ADDG3 | MULG3);
        match (opcode, operands) {
            (ADDL3 | SUBL3, &[Literal(word @ -63..=-1), left, to]) => {
                let opcode = if opcode == ADDL3 { SUBL3 } else { ADDL3 };
                self.emit_shortest(opcode, &[Literal(-word), left, to], trap);
            }
            (ADDL3 | SUBL3, &[Literal(1), left, to]) if left == to => {
                self.emit_trapping(if opcode == ADDL3 { INCL } else { DECL }, &[to], trap);
            }
            (ADDL3, &[Literal(word), left @ Register(register), to])
                if left != to
                    && trap != Trap::Overflows
                    && (to == Push || !(0..64).contains(&word)) =>
            {
                let sum = Memory::at(Anchor::Register(register), word);
                self.emit_shortest(MOVAB, &[sum.into(), to], Trap::Never);
            }
            (SUBL3, &[right, Literal(0), to]) => self.emit_trapping(MNEGL, &[right, to], trap),
            (MULL3, &[Literal(factor @ 2..), left, to]) if factor.count_ones() == 1 => {
                self.emit_trapping(ASHL, &[Literal(factor.ilog2() as i32), left, to], trap);
            }
            (MOVAB, &[source, Push]) => self.emit(PUSHAB, &[source]),
            (MOVAL, &[source, Push]) => self.emit(PUSHAL, &[source]),
            (MOVAQ, &[source, Push]) => self.emit(PUSHAQ, &[source]),
            (_, &[right, left, to]) => match opcode.in_place() {
                Some(shorter) if left == to => self.emit_trapping(shorter, &[right, to], trap),
                Some(shorter) if right == to && commutes => {
                    self.emit_trapping(shorter, &[left, to], trap)
                }
                _ => self.emit_trapping(opcode, operands, trap),
            },
            _ => self.emit_trapping(opcode, operands, trap),
        }
    }

    pub(super) fn transfer(&mut self, of: Type, value: Value, to: Destination) -> Value {
        let result = self.resolve(to, of, &[value]);
        self.copy(of, value.operand, result.operand);
        result
    }

    /// The shortest move, which may be none.
    pub(super) fn copy(&mut self, of: Type, from: Operand, to: Operand) {
        match (of, from) {
            _ if from == to => {}
            (Type::Real, Operand::Pop) if to == Operand::Push => {}
            (Type::Real, _) if self.is_zero(from) => self.emit(CLRQ, &[to]),
            (Type::Real, Operand::Real(..)) => self.emit(MOVG, &[from, to]),
            (Type::Real, _) => self.emit(MOVQ, &[from, to]),
            (_, Operand::Literal(0)) => self.emit(CLRL, &[to]),
            (_, Operand::Literal(word @ -63..=-1)) => {
                self.emit(MNEGL, &[Operand::Literal(-word), to])
            }
            (_, Operand::Literal(0x40..0x100)) => self.emit(MOVZBL, &[from, to]),
            (_, Operand::Literal(0x100..0x10000)) => self.emit(MOVZWL, &[from, to]),
            (_, Operand::AddressOf(symbol, offset)) => {
                let memory = Memory::at(Anchor::Symbol(symbol), offset);
                self.emit_shortest(MOVAB, &[memory.into(), to], Trap::Never);
            }
            _ if to == Operand::Push => self.emit(PUSHL, &[from]),
            _ => self.emit(MOVL, &[from, to]),
        }
    }

    pub(super) fn is_zero(&self, operand: Operand) -> bool {
        match operand {
            Operand::Real(real, _) => self.code.reals[real as usize].bits() == 0,
            _ => operand == Operand::Literal(0),
        }
    }

    /// For code that names its result more than once, or on two paths.
    fn in_steps(
        &mut self,
        of: Type,
        to: Destination,
        steps: impl FnOnce(&mut Self, Destination) -> Value,
    ) -> Value {
        if let Destination::Address(_) | Destination::Operand(Operand::Push) = to {
            let value = steps(self, Destination::Anywhere);
            return self.transfer(of, value, to);
        }
        steps(self, to)
    }

    /// An instruction that changes a value, unless a branch passes over it.
    fn amend_unless(&mut self, branch: Opcode, opcode: Opcode, operands: &[Operand], trap: Trap) {
        let past = self.code.new_label();
        self.branch(branch, past);
        self.emit_trapping(opcode, operands, trap);
        self.place(past);
    }

    fn truth(&mut self, test: &Test, to: Destination) -> Value {
        let (holds, past) = (self.code.new_label(), self.code.new_label());
        self.branch_if(test, true, holds);
        let result = self.resolve(to, Type::Word, &[]);
        self.emit(CLRL, &[result.operand]);
        self.branch(BRB, past);
        self.place(holds);
        self.emit(MOVL, &[Operand::Literal(1), result.operand]);
        self.place(past);
        result
    }

    fn unary(&mut self, operation: Unary, operand: &Expression, to: Destination) -> Value {
        let value = self.operand(operand);
        let mut magnitude = |[load, negate]: [Opcode; 2], trap| {
            self.in_steps(operation.result(), to, |it, to| {
                let result = it.apply(load, &[value], Trap::Never, to);
                it.amend_unless(BGEQ, negate, &[result.operand; 2], trap);
                result
            })
        };
        match operation {
            Unary::Absolute(overflow) => magnitude([MOVL, MNEGL], trap_of(overflow)),
            Unary::RealAbsolute => magnitude([MOVG, MNEGG], Trap::Never),
            Unary::Complement => self.apply(MCOML, &[value], Trap::Never, to),
            Unary::RealNegate => self.apply(MNEGG, &[value], Trap::Never, to),
            Unary::Float => self.apply(CVTLG, &[value], Trap::Never, to),
            Unary::Fix => self.apply(CVTGL, &[value], Trap::Never, to),
            Unary::WholePart => {
                let (fraction, unwanted) =
                    (self.frame.take(Type::Real), self.frame.take(Type::Word));
                let (one, no_more_bits) = (self.real(&Decimal::from(1)), Operand::Literal(0));
                let operands =
                    [value.operand, no_more_bits, one, unwanted.operand, fraction.operand];
                self.emit_trapping(EMODG, &operands, Trap::Wraps);
                self.frame.release(unwanted);
                self.apply(SUBG3, &[fraction, value], Trap::Never, to)
            }
            Unary::Exponent => self.in_steps(Type::Word, to, |it, to| {
                let value = it.unindexed(value, Type::Real);
                let field = [literal(EXPONENT_POSITION), literal(EXPONENT_BITS), value];
                let result = it.apply(EXTZV, &field, Trap::Never, to);
                it.amend_unless(
                    BEQL,
                    SUBL2,
                    &[Operand::Literal(EXCESS), result.operand],
                    Trap::Never,
                );
                result
            }),
            Unary::SquareRoot => unreachable!("the target has no square root"),
        }
    }

    fn binary(
        &mut self,
        operation: Binary,
        left: &Expression,
        right: &Expression,
        to: Destination,
    ) -> Value {
        if let Some((opcode, trap)) = instruction_for(operation) {
            if let (Destination::Address(place), Expression::Load(width, read)) = (to, left)
                && *width != Width::Byte
                && **read == *place
            {
                let [place, right] = self.operands(left, right);
                return self.apply(
                    opcode,
                    &[right, place],
                    trap,
                    Destination::Operand(place.operand),
                );
            }
            let [left, right] = self.operands(left, right);
            return self.apply(opcode, &[right, left], trap, to);
        }
        if operation == Binary::ShiftLeft {
            let (value, count) = (self.operand(left), self.byte_operand(right));
            return self.apply(ASHL, &[count, value], Trap::Wraps, to);
        }
        let [left, right] = self.operands(left, right);
        match operation {
            Binary::And => {
                let cleared = match right.operand {
                    Operand::Literal(kept) => literal(!kept),
                    _ => self.apply(MCOML, &[right], Trap::Never, Destination::Anywhere),
                };
                self.apply(BICL3, &[cleared, left], Trap::Never, to)
            }
            Binary::Remainder => {
                let product = self.frame.take(Type::Word);
                self.emit(DIVL3, &[right.operand, left.operand, product.operand]);
                self.emit(MULL2, &[right.operand, product.operand]);
                self.frame.release(right);
                self.apply(SUBL3, &[product, left], Trap::Never, to)
            }
            Binary::ShiftRight => {
                let size = match right.operand {
                    Operand::Literal(count) => literal(32 - (count & 31)),
                    count => self.apply(
                        SUBL3,
                        &[count.into(), literal(32)],
                        Trap::Never,
                        Destination::Anywhere,
                    ),
                };
                let field = self.unindexed(left, Type::Word);
                self.apply(EXTZV, &[right, size, field], Trap::Never, to)
            }
            Binary::Scale => {
                self.transfer(Type::Real, left, Destination::Operand(Operand::Push));
                self.transfer(Type::Word, right, Destination::Operand(Operand::Push));
                self.emit_trapping(JSB, &[Symbol::Scale.into()], Trap::Reported);
                self.transfer(Type::Real, Operand::Pop.into(), to)
            }
            _ => unreachable!("{operation:?} is one instruction"),
        }
    }
}
