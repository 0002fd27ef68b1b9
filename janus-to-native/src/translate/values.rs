//! Expressions.

use super::conditions::Sense;
use super::storage::Place;
use super::{ACCESS, Sum, Translator};
use crate::symbols::{machine_type, not_asked_for};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F64, I16, I32, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use janus_ir::Fault;
use janus_lower::open::tree::{Binary, Expression, Overflow, Unary, Width};

// The form of an IEEE double.
const FRACTION_BITS: i64 = 52;
const EXPONENT_BIAS: i32 = 1023;
/// Two to this power lifts every subnormal number into the normal range.
const SUBNORMAL_LIFT: i32 = 64;

impl Translator<'_> {
    pub fn value(&mut self, expression: &Expression) -> Value {
        if let Some(single) = expression.as_single() {
            return self.ins().f32const(single.to_f64() as f32);
        }
        match expression {
            Expression::Word(word) => self.word(*word),
            Expression::Real(real) => self.ins().f64const(real.to_f64()),
            Expression::Temp(temp) => self.temp(*temp),
            Expression::Address(address) => self.address(address),
            Expression::Load(width, address) => {
                if let Some(register) = self.slot_register(address) {
                    return self.load_from_register(register, *width, address.offset);
                }
                let place = self.place(address);
                self.load(*width, place)
            }
            Expression::Unary(operation, operand) => {
                let operand = self.value(operand);
                self.unary(*operation, operand)
            }
            Expression::Binary(operation, left, right) => {
                let left = self.value(left);
                if let Expression::Word(right) = **right
                    && let Some(result) = self.with_constant(*operation, left, right)
                {
                    return result;
                }
                let right = self.value(right);
                self.binary(*operation, left, right)
            }
            Expression::Truth(test) => {
                let truth = self.condition(test, Sense::Holds);
                self.ins().uextend(I32, truth)
            }
        }
    }

    pub fn load(&mut self, width: Width, Place { pointer, offset }: Place) -> Value {
        match width {
            Width::Byte => self.ins().uload8(I32, ACCESS, pointer, offset),
            Width::Half => self.ins().sload16(I32, ACCESS, pointer, offset),
            _ => self.ins().load(machine_type(width.value_type()), ACCESS, pointer, offset),
        }
    }

    /// Modulo 2^32.
    pub fn plus(&mut self, value: Value, constant: i32) -> Value {
        if constant == 0 {
            return value;
        }
        // Cranelift would join two such additions, but put one of the constants in a register.
        let (value, constant) = match self.sums.get(&value) {
            Some(earlier) => (earlier.value, constant.wrapping_add(earlier.constant)),
            None => (value, constant),
        };
        if constant == 0 {
            return value;
        }
        let sum = self.ins().iadd_imm_s(value, i64::from(constant));
        self.sums.insert(sum, Sum { value, constant });
        sum
    }

    pub fn unary(&mut self, operation: Unary, operand: Value) -> Value {
        match operation {
            Unary::Absolute(overflow) => {
                if overflow == Overflow::Faults {
                    self.overflow_if(IntCC::Equal, operand, i32::MIN);
                }
                self.ins().iabs(operand)
            }
            Unary::Complement => self.ins().bnot(operand),
            Unary::RealNegate | Unary::SingleNegate => self.ins().fneg(operand),
            Unary::RealAbsolute | Unary::SingleAbsolute => self.ins().fabs(operand),
            Unary::Float => self.ins().fcvt_from_sint(F64, operand),
            Unary::FloatSingle => self.ins().fcvt_from_sint(F32, operand),
            Unary::Fix | Unary::FixSingle => self.ins().fcvt_to_sint_sat(I32, operand),
            Unary::WholePart => self.ins().trunc(operand),
            Unary::Exponent => self.exponent(operand),
            Unary::SquareRoot | Unary::SingleSquareRoot => self.ins().sqrt(operand),
            Unary::Narrow => self.ins().fdemote(F32, operand),
            Unary::Widen => self.ins().fpromote(F64, operand),
            Unary::LowHalf => {
                let half = self.ins().ireduce(I16, operand);
                self.ins().sextend(I32, half)
            }
            other => not_asked_for(other),
        }
    }

    fn binary(&mut self, operation: Binary, left: Value, right: Value) -> Value {
        let (result, overflows) = match operation {
            Binary::Add(Overflow::Faults) => self.ins().sadd_overflow(left, right),
            Binary::Subtract(Overflow::Faults) => self.ins().ssub_overflow(left, right),
            Binary::Multiply(Overflow::Faults) => self.ins().smul_overflow(left, right),
            _ => return self.unchecked(operation, left, right),
        };
        self.fail_if(overflows, Fault::IntegerOverflow);
        result
    }

    pub fn unchecked(&mut self, operation: Binary, left: Value, right: Value) -> Value {
        match operation {
            Binary::Add(_) => self.ins().iadd(left, right),
            Binary::Subtract(_) => self.ins().isub(left, right),
            Binary::Multiply(_) => self.ins().imul(left, right),
            Binary::Divide => self.ins().sdiv(left, right),
            Binary::Remainder => self.ins().srem(left, right),
            Binary::And => self.ins().band(left, right),
            Binary::Or => self.ins().bor(left, right),
            Binary::Xor => self.ins().bxor(left, right),
            Binary::ShiftLeft => self.ins().ishl(left, right),
            Binary::ShiftRight => self.ins().ushr(left, right),
            Binary::RealAdd | Binary::SingleAdd => self.ins().fadd(left, right),
            Binary::RealSubtract | Binary::SingleSubtract => self.ins().fsub(left, right),
            Binary::RealMultiply | Binary::SingleMultiply => self.ins().fmul(left, right),
            Binary::RealDivide | Binary::SingleDivide | Binary::Quotient => {
                self.ins().fdiv(left, right)
            }
            Binary::Scale => self.scale(left, right),
            other => not_asked_for(other),
        }
    }

    /// An operation with a constant, if there is a better way for it. Cranelift cannot branch on
    /// the overflow flag itself, so a comparison beforehand is cheaper.
    pub fn with_constant(&mut self, operation: Binary, left: Value, right: i32) -> Option<Value> {
        use IntCC::{SignedGreaterThan as Above, SignedLessThan as Below};
        Some(match (operation, right) {
            (Binary::Add(overflow), _) => {
                match (overflow, right) {
                    (Overflow::Faults, 0..) => self.overflow_if(Above, left, i32::MAX - right),
                    (Overflow::Faults, _) => self.overflow_if(Below, left, i32::MIN - right),
                    _ => {}
                }
                self.plus(left, right)
            }
            (Binary::Subtract(overflow), _) => {
                self.with_constant(Binary::Add(overflow), left, right.checked_neg()?)?
            }
            (Binary::Multiply(overflow), 1..) => {
                if overflow == Overflow::Faults {
                    let (low, high) = (i32::MIN / right, i32::MAX / right);
                    let distance = self.plus(left, low.wrapping_neg());
                    self.overflow_if(IntCC::UnsignedGreaterThan, distance, high.wrapping_sub(low));
                }
                self.times(left, right as u32)
            }
            (Binary::Divide, 2..) => self.quotient(left, right as u32),
            (Binary::Remainder, 2..) => {
                let quotient = self.quotient(left, right as u32);
                let multiple = self.times(quotient, right as u32);
                self.ins().isub(left, multiple)
            }
            _ => return None,
        })
    }

    fn overflow_if(&mut self, code: IntCC, value: Value, limit: i32) {
        let limit = self.word(limit);
        let overflows = self.ins().icmp(code, value, limit);
        self.fail_if(overflows, Fault::IntegerOverflow);
    }

    /// Modulo 2^32.
    pub fn times(&mut self, value: Value, factor: u32) -> Value {
        match factor {
            1 => value,
            _ if factor.is_power_of_two() => {
                self.ins().ishl_imm_u(value, i64::from(factor.ilog2()))
            }
            _ => self.ins().imul_imm_u(value, i64::from(factor)),
        }
    }

    /// Division by a constant, as a shift or as a multiplication by its reciprocal, after Granlund
    /// and Montgomery. The reciprocal has 32 bits, so the product fits in 64.
    pub fn quotient(&mut self, dividend: Value, divisor: u32) -> Value {
        let bits = i64::from(divisor.next_power_of_two().ilog2());
        if divisor.is_power_of_two() {
            // A shift rounds down, so a negative dividend first gains the divisor less one.
            let sign = if bits == 1 { dividend } else { self.ins().sshr_imm_u(dividend, 31) };
            let rounding = self.ins().ushr_imm_u(sign, 32 - bits);
            let rounded = self.ins().iadd(dividend, rounding);
            return self.ins().sshr_imm_u(rounded, bits);
        }
        let reciprocal = (1 << (31 + bits)) / i64::from(divisor) + 1;
        let wide = self.ins().sextend(I64, dividend);
        let product = self.ins().imul_imm_u(wide, reciprocal);
        let floor = self.ins().sshr_imm_u(product, 31 + bits);
        let floor = self.ins().ireduce(I32, floor);
        let sign = self.ins().sshr_imm_u(dividend, 31);
        self.ins().isub(floor, sign)
    }

    /// 0 for zero, an infinity or what is not a number.
    fn exponent(&mut self, real: Value) -> Value {
        let [zero, least, infinity, lift] =
            [0.0, f64::MIN_POSITIVE, f64::INFINITY, 2f64.powi(SUBNORMAL_LIFT)]
                .map(|constant| self.ins().f64const(constant));
        let magnitude = self.ins().fabs(real);
        let is_tiny = self.ins().fcmp(FloatCC::LessThan, magnitude, least);
        let lifted = self.ins().fmul(magnitude, lift);
        let plain = self.normal_exponent(magnitude, 0);
        let lifted = self.normal_exponent(lifted, SUBNORMAL_LIFT);
        let exponent = self.ins().select(is_tiny, lifted, plain);
        let none = self.word(0);
        let is_positive = self.ins().fcmp(FloatCC::GreaterThan, magnitude, zero);
        let exponent = self.ins().select(is_positive, exponent, none);
        let is_finite = self.ins().fcmp(FloatCC::LessThan, magnitude, infinity);
        self.ins().select(is_finite, exponent, none)
    }

    /// The exponent of a positive normal real, less a constant.
    fn normal_exponent(&mut self, real: Value, less: i32) -> Value {
        let bits = self.ins().bitcast(I64, MemFlagsData::new(), real);
        let field = self.ins().ushr_imm_u(bits, FRACTION_BITS);
        let field = self.ins().ireduce(I32, field);
        self.plus(field, 1 - EXPONENT_BIAS - less)
    }

    /// One multiplication, if the power of two is a normalised real. A call for the other powers would
    /// make every function that scales save its registers.
    fn scale(&mut self, real: Value, power: Value) -> Value {
        let far = self.cold_block();
        let near = self.builder.create_block();
        let done = self.builder.create_block();
        let result = self.builder.append_block_param(done, F64);
        let distance = self.plus(power, EXPONENT_BIAS - 1);
        let most = i64::from(2 * EXPONENT_BIAS - 1);
        let is_far = self.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, distance, most);
        self.ins().brif(is_far, far, &[], near, &[]);

        self.enter(near);
        let product = self.times_normal_power(real, power);
        self.ins().jump(done, &[product.into()]);

        self.enter(far);
        let scaled = self.scale_in_steps(real, power);
        self.ins().jump(done, &[scaled.into()]);
        self.enter(done);
        result
    }

    fn times_normal_power(&mut self, real: Value, power: Value) -> Value {
        let field = self.plus(power, EXPONENT_BIAS);
        let field = self.ins().uextend(I64, field);
        let bits = self.ins().ishl_imm_u(field, FRACTION_BITS);
        let factor = self.ins().bitcast(F64, MemFlagsData::new(), bits);
        self.ins().fmul(real, factor)
    }

    /// By three normalised powers of two. The smallest step comes first, so a product that loses
    /// bits is either the last or is followed by a factor that makes it zero.
    fn scale_in_steps(&mut self, mut real: Value, power: Value) -> Value {
        let mut rest = power;
        let steps = [(); 3].map(|()| {
            let [least, most] = [1 - EXPONENT_BIAS, EXPONENT_BIAS].map(|limit| self.word(limit));
            let step = self.ins().smax(rest, least);
            let step = self.ins().smin(step, most);
            rest = self.ins().isub(rest, step);
            step
        });
        for step in steps.into_iter().rev() {
            real = self.times_normal_power(real, step);
        }
        real
    }
}
