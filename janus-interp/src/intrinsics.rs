//! The routines that a target may do itself: bytes, halves, singles, doubles and files.

use crate::machine::Machine;
use crate::memory::Value::{Real, Word};
use janus_ir::{Fault, Routine, serve_file};

/// A single's exponent, and the bit that makes its NaN a quiet one.
const EXPONENT: u32 = 0x7F80_0000;
const QUIET: u32 = 0x0040_0000;
const SIGN: u32 = 1 << 31;
/// A REAL's fraction has so many more bits.
const MORE_BITS: u32 = 29;

/// The host's own conversion might change the bits of a NaN, which may be text.
fn widened(bits: u32) -> f64 {
    let single = f32::from_bits(bits);
    if !single.is_nan() {
        return single.into();
    }
    let (sign, rest) = (u64::from(bits & SIGN), u64::from(bits & !SIGN));
    f64::from_bits(sign << 32 | f64::INFINITY.to_bits() | rest << MORE_BITS)
}

fn narrowed(real: f64) -> u32 {
    if !real.is_nan() {
        return (real as f32).to_bits();
    }
    let sign = if real.is_sign_negative() { SIGN } else { 0 };
    let fraction = (real.to_bits() >> MORE_BITS) as u32 & !(SIGN | EXPONENT);
    sign | EXPONENT | if fraction == 0 { QUIET } else { fraction }
}

impl Machine<'_> {
    #[inline(always)]
    pub fn intrinsic(&mut self, routine: Routine) -> Result<(), Fault> {
        let result = match routine {
            Routine::ByteAddress => Word(self.pop_byte_address() as i32),
            Routine::LoadByte => {
                let address = self.pop_byte_address();
                Word(u8::from_le_bytes(self.memory.get(address)?).into())
            }
            Routine::LoadHalf => {
                let address = self.pop_byte_address();
                Word(i16::from_le_bytes(self.memory.get(address)?).into())
            }
            Routine::LoadSingle => {
                let address = self.pop_address();
                Real(widened(u32::from_le_bytes(self.memory.get(address)?)))
            }
            Routine::LoadDouble => {
                let address = self.pop_address();
                Real(f64::from_le_bytes(self.memory.get_at_word(address)?))
            }
            Routine::StoreByte => {
                let (address, value) = (self.pop_byte_address(), self.pop().word());
                return self.memory.put(address, [value as u8]);
            }
            Routine::StoreHalf => {
                let (address, value) = (self.pop_byte_address(), self.pop().word());
                return self.memory.put(address, (value as i16).to_le_bytes());
            }
            Routine::StoreSingle => {
                let (address, value) = (self.pop_address(), self.pop().real());
                return self.memory.put(address, narrowed(value).to_le_bytes());
            }
            Routine::StoreDouble => {
                let (address, value) = (self.pop_address(), self.pop().real());
                return self.memory.put_at_word(address, value.to_le_bytes());
            }
            Routine::ToSingle | Routine::NearestSingle => {
                let real = self.pop().real();
                Real(if real.is_nan() { real } else { (real as f32).into() })
            }
            Routine::AddSingle => Real(self.on_singles(|left, right| left + right)),
            Routine::SubtractSingle => Real(self.on_singles(|left, right| left - right)),
            Routine::MultiplySingle => Real(self.on_singles(|left, right| left * right)),
            Routine::DivideSingle => Real(self.on_singles(|left, right| left / right)),
            Routine::Quotient => {
                let (left, right) = self.pop_two();
                Real(left.real() / right.real())
            }
            _ => Word(self.file(routine)?),
        };
        self.push(result);
        Ok(())
    }

    #[inline(always)]
    fn pop_address(&mut self) -> u32 {
        self.pop().word() as u32
    }

    #[inline(always)]
    fn pop_byte_address(&mut self) -> u32 {
        let (start, bytes) = self.pop_two();
        start.word().wrapping_add(bytes.word()) as u32
    }

    #[inline(always)]
    fn on_singles(&mut self, operation: impl Fn(f32, f32) -> f32) -> f64 {
        let (left, right) = self.pop_two();
        operation(left.real() as f32, right.real() as f32).into()
    }

    #[cold]
    fn file(&mut self, routine: Routine) -> Result<i32, Fault> {
        let first = self.operands.len() - routine.heading().0.len();
        let words: Vec<i32> = self.operands.drain(first..).map(|value| value.word()).collect();
        // A name, or what is written, may be a constant, and so goes as a copy.
        let copy = |address: i32, length: i32| match length {
            0 => Ok(Vec::new()),
            _ => self.memory.slice(address as u32, length as u32).map(<[u8]>::to_vec),
        };
        Ok(match (routine, words.as_slice()) {
            (Routine::OpenFile, &[unit, name, length, how]) => {
                serve_file(self.host, routine, &[unit, how], &mut copy(name, length)?)
            }
            (Routine::WriteFile, &[handle, position, bytes, count]) => {
                serve_file(self.host, routine, &[handle, position], &mut copy(bytes, count)?)
            }
            (Routine::ReadFile, &[handle, position, buffer, size]) => {
                let buffer = self.memory.slice_mut(buffer as u32, size as u32)?;
                serve_file(self.host, routine, &[handle, position], buffer)
            }
            _ => serve_file(self.host, routine, &words, &mut []),
        })
    }
}
