//! The instructions for an expression. The last of them stores straight into its destination.

use super::Generator;
use super::frame::{Value, size_of};
use super::operands::address_opcode;
use crate::code::{Operand, Symbol, Trap};
use crate::opcodes::Opcode::{self, *};
use janus_asm::RealFormat;
use janus_ir::Decimal;
use janus_lower::open::tree::{Address, Binary, Expression, Overflow, Test, Type, Unary, Width};

/// The field of a G_floating number that holds its exponent, with an excess.
const EXPONENT_POSITION: i32 = 4;
const EXPONENT_BITS: i32 = 11;
const EXCESS: i32 = 1024;

/// Where a value is wanted.
#[derive(Clone, Copy)]
pub enum Destination<'a> {
    /// A register or a cell of the generator's choice.
    Anywhere,
    Operand(Operand),
    /// Its operand is made after the sources', so that it holds no registers meanwhile.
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

impl Generator<'_> {
    /// Gives the operand that the value is then in.
    pub(super) fn compute(&mut self, expression: &Expression, to: Destination) -> Value {
        match expression {
            Expression::Load(Width::Byte, address) => {
                let byte = self.storage(address, 1).into();
                self.apply(MOVZBL, &[byte], Trap::Never, to)
            }
            Expression::Load(Width::Half, _) => self.low_half(expression, to),
            Expression::Unary(Unary::LowHalf, word) => self.low_half(word, to),
            Expression::Unary(Unary::SingleConstant, _) => {
                let constant = self.operand(expression);
                self.transfer(Type::Single, constant, to)
            }
            Expression::Address(address) => {
                let storage = self.storage_of_any_scale(address, &[4, 8]);
                self.apply(address_opcode(storage.memory), &[storage.into()], Trap::Never, to)
            }
            Expression::Unary(operation, operand) => self.unary(*operation, operand, to),
            Expression::Binary(operation, left, right) => self.binary(*operation, left, right, to),
            Expression::Truth(test) => {
                self.in_steps(Type::Word, to, |generator, to| generator.truth(test, to))
            }
            Expression::Word(_)
            | Expression::Real(_)
            | Expression::Temp(_)
            | Expression::Load(..) => {
                let value = self.operand(expression);
                self.transfer(expression.value_type(self.function), value, to)
            }
        }
    }

    /// Releases the sources. A free choice may reuse their registers, and an address may not.
    fn result_operand(&mut self, to: Destination, of: Type, sources: &[Value]) -> Value {
        match to {
            Destination::Anywhere => {
                self.frame.release_each(sources);
                self.frame.take(of)
            }
            Destination::Operand(operand) => {
                self.frame.release_each(sources);
                operand.into()
            }
            Destination::Address(address) => {
                let storage = self.storage(address, size_of(of) as u32);
                self.frame.release_each(sources);
                storage.into()
            }
        }
    }

    /// An instruction whose last operand is its result.
    pub(super) fn apply(
        &mut self,
        opcode: Opcode,
        sources: &[Value],
        trap: Trap,
        to: Destination,
    ) -> Value {
        let gives_real = opcode.operand_kinds().last().is_some_and(|kind| kind.size == 8);
        let result =
            self.result_operand(to, if gives_real { Type::Real } else { Type::Word }, sources);
        let mut operands: Vec<Operand> = sources.iter().map(|source| source.operand).collect();
        operands.push(result.operand);
        self.emit_shortest(opcode, &operands, trap);
        result
    }

    /// Moves a value to a destination.
    pub(super) fn transfer(&mut self, of: Type, value: Value, to: Destination) -> Value {
        let result = self.result_operand(to, of, &[value]);
        self.copy(of, value.operand, result.operand);
        result
    }

    /// For code that names its result more than once, or on two paths. A push or an address cannot
    /// be named so, and gets a copy afterwards.
    fn in_steps(
        &mut self,
        of: Type,
        to: Destination,
        steps: impl FnOnce(&mut Self, Destination) -> Value,
    ) -> Value {
        if let Destination::Address(_) | Destination::Operand(Operand::Push) = to {
            let value = steps(self, Destination::Anywhere);
            self.transfer(of, value, to)
        } else {
            steps(self, to)
        }
    }

    /// An instruction with a branch before it that passes over it.
    fn emit_unless(&mut self, branch: Opcode, opcode: Opcode, operands: &[Operand], trap: Trap) {
        let past = self.code.new_label();
        self.branch(branch, past);
        self.emit_trapping(opcode, operands, trap);
        self.place(past);
    }

    fn truth(&mut self, test: &Test, to: Destination) -> Value {
        let holds = self.code.new_label();
        let past = self.code.new_label();
        self.branch_if(test, true, holds);
        let result = self.result_operand(to, Type::Word, &[]);
        self.emit(CLRL, &[result.operand]);
        self.branch(BRB, past);
        self.place(holds);
        self.emit(MOVL, &[Operand::Literal(1), result.operand]);
        self.place(past);
        result
    }

    fn unary(&mut self, operation: Unary, operand: &Expression, to: Destination) -> Value {
        let value = self.operand(operand);
        match operation {
            Unary::Absolute(overflow) => self.absolute(Type::Word, value, trap_of(overflow), to),
            Unary::RealAbsolute => self.absolute(Type::Real, value, Trap::Never, to),
            Unary::Complement => self.apply(MCOML, &[value], Trap::Never, to),
            Unary::RealNegate => self.apply(MNEGG, &[value], Trap::Never, to),
            Unary::Float => self.apply(CVTLG, &[value], Trap::Never, to),
            Unary::Fix => self.apply(CVTGL, &[value], Trap::Never, to),
            Unary::WholePart => self.whole_part(value, to),
            Unary::Exponent => self.exponent(value, to),
            Unary::Narrow => self.apply(CVTGF, &[value], Trap::Reported, to),
            Unary::Widen => self.apply(CVTFG, &[value], Trap::Never, to),
            Unary::SingleNegate => self.apply(MNEGF, &[value], Trap::Never, to),
            Unary::SingleAbsolute => self.absolute(Type::Single, value, Trap::Never, to),
            Unary::FloatSingle => self.apply(CVTLF, &[value], Trap::Never, to),
            Unary::FixSingle => self.apply(CVTFL, &[value], Trap::Never, to),
            other => unreachable!("the target does not ask for {other:?}"),
        }
    }

    fn low_half(&mut self, word: &Expression, to: Destination) -> Value {
        let half = self.half_operand(word);
        self.apply(CVTWL, &[half], Trap::Never, to)
    }

    fn absolute(&mut self, of: Type, value: Value, trap: Trap, to: Destination) -> Value {
        let (load, negate) = match of {
            Type::Real => (MOVG, MNEGG),
            Type::Single => (MOVF, MNEGF),
            _ => (MOVL, MNEGL),
        };
        self.in_steps(of, to, |generator, to| {
            let result = generator.apply(load, &[value], Trap::Never, to);
            generator.emit_unless(BGEQ, negate, &[result.operand, result.operand], trap);
            result
        })
    }

    /// EMODG parts a product into an integer, which may overflow, and a fraction, which is exact.
    fn whole_part(&mut self, value: Value, to: Destination) -> Value {
        let fraction = self.frame.take(Type::Real);
        let integer = self.frame.take(Type::Word);
        let one = self.real(RealFormat::G, &Decimal::from(1));
        let no_more_bits = Operand::Literal(0);
        let operands = [value.operand, no_more_bits, one, integer.operand, fraction.operand];
        self.emit_trapping(EMODG, &operands, Trap::Wraps);
        self.frame.release(integer);
        self.apply(SUBG3, &[fraction, value], Trap::Never, to)
    }

    /// Only zero has a field of 0, and that is its result too.
    fn exponent(&mut self, value: Value, to: Destination) -> Value {
        self.in_steps(Type::Word, to, |generator, to| {
            let value = generator.unindexed(value, Type::Real);
            let field = [literal(EXPONENT_POSITION), literal(EXPONENT_BITS), value];
            let result = generator.apply(EXTZV, &field, Trap::Never, to);
            let operands = [Operand::Literal(EXCESS), result.operand];
            generator.emit_unless(BEQL, SUBL2, &operands, Trap::Never);
            result
        })
    }

    fn binary(
        &mut self,
        operation: Binary,
        left: &Expression,
        right: &Expression,
        mut to: Destination,
    ) -> Value {
        if let Binary::Add(Overflow::Wraps | Overflow::Impossible) = operation
            && let Some(sum) = self.add_scaled(left, right, to)
        {
            return sum;
        }
        let (opcode, trap) = match operation {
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
            Binary::SingleAdd => (ADDF3, Trap::Reported),
            Binary::SingleSubtract => (SUBF3, Trap::Reported),
            Binary::SingleMultiply => (MULF3, Trap::Reported),
            Binary::SingleDivide => (DIVF3, Trap::Reported),
            Binary::And => return self.and(left, right, to),
            Binary::Remainder => return self.remainder(left, right, to),
            Binary::ShiftLeft => return self.shift_left(left, right, to),
            Binary::ShiftRight => return self.shift_right(left, right, to),
            Binary::Scale => return self.scale(left, right, to),
            other => unreachable!("the target does not ask for {other:?}"),
        };
        let updates_left = match (left, to) {
            (Expression::Load(Width::Byte | Width::Half, _), _) => false,
            (Expression::Load(_, read), Destination::Address(written)) => **read == *written,
            _ => false,
        };
        let [left, right] = self.operands(left, right);
        if updates_left {
            to = Destination::Operand(left.operand);
        }
        self.apply(opcode, &[right, left], trap, to)
    }

    /// The address of an element is a word plus 2, 4 or 8 times another, in one instruction.
    fn add_scaled(
        &mut self,
        left: &Expression,
        right: &Expression,
        to: Destination,
    ) -> Option<Value> {
        let Expression::Binary(Binary::Multiply(overflow), index, scale) = right else {
            return None;
        };
        let (&Expression::Temp(base), &Expression::Word(scale @ (2 | 4 | 8))) = (left, &**scale)
        else {
            return None;
        };
        if *overflow == Overflow::Faults {
            return None;
        }
        let base = self.dereference(self.frame.home(base).into(), 0);
        let index = self.operand(index);
        let element = self.indexed(base, index, scale as u32);
        Some(self.apply(address_opcode(element.memory), &[element.into()], Trap::Never, to))
    }

    /// The machine has no AND: BICL clears the bits that are set in a mask.
    fn and(&mut self, left: &Expression, right: &Expression, to: Destination) -> Value {
        let [left, right] = self.operands(left, right);
        let cleared = match right.operand {
            Operand::Literal(kept) => literal(!kept),
            _ => self.apply(MCOML, &[right], Trap::Never, Destination::Anywhere),
        };
        self.apply(BICL3, &[cleared, left], Trap::Never, to)
    }

    fn remainder(&mut self, dividend: &Expression, divisor: &Expression, to: Destination) -> Value {
        let [dividend, divisor] = self.operands(dividend, divisor);
        let product = self.frame.take(Type::Word);
        self.emit(DIVL3, &[divisor.operand, dividend.operand, product.operand]);
        self.emit(MULL2, &[divisor.operand, product.operand]);
        self.frame.release(divisor);
        self.apply(SUBL3, &[product, dividend], Trap::Never, to)
    }

    fn shift_left(&mut self, value: &Expression, count: &Expression, to: Destination) -> Value {
        let value = self.operand(value);
        let count = self.byte_operand(count);
        self.apply(ASHL, &[count, value], Trap::Wraps, to)
    }

    /// ASHL would bring in the sign, so the bits that are left are extracted as a field.
    fn shift_right(&mut self, value: &Expression, count: &Expression, to: Destination) -> Value {
        let [value, count] = self.operands(value, count);
        let bits_left = if let Operand::Literal(count) = count.operand {
            literal(32 - (count & 31))
        } else {
            // The count is needed again, so its registers are not released here.
            let sources = [count.operand.into(), literal(32)];
            self.apply(SUBL3, &sources, Trap::Never, Destination::Anywhere)
        };
        let value = self.unindexed(value, Type::Word);
        self.apply(EXTZV, &[count, bits_left, value], Trap::Never, to)
    }

    /// The supervisor does it on the stack, and changes no register.
    fn scale(&mut self, real: &Expression, power: &Expression, to: Destination) -> Value {
        let [real, power] = self.operands(real, power);
        self.transfer(Type::Real, real, Destination::Operand(Operand::Push));
        self.transfer(Type::Word, power, Destination::Operand(Operand::Push));
        self.emit_trapping(JSB, &[Symbol::Scale.into()], Trap::Reported);
        self.transfer(Type::Real, Operand::Pop.into(), to)
    }
}
