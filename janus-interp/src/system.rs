//! The `Y` locations.

use crate::layout::STACK_ALIGNMENT;
use crate::machine::{Halt, Machine};
use crate::memory::Value::{Real, Word};
use janus_ir::{Fault, Primitive, STACK_RESERVE, System};

impl Machine<'_> {
    pub fn system(&mut self, system: System) -> Result<(), Halt> {
        let mut arguments = [0; 3];
        for argument in arguments[..system.heading().0.len()].iter_mut().rev() {
            *argument = self.pop().word();
        }
        let [first, second, third] = arguments;
        let room = (self.room() - i64::from(STACK_RESERVE)).max(0) as i32;
        let result = match system {
            System::Read => {
                let buffer = self.memory.slice_mut(first as u32, second as u32)?;
                Word(self.host.read(buffer).map_err(Halt::Io)? as i32)
            }
            System::Write => {
                let bytes = self.memory.slice(second as u32, third as u32)?;
                return self.host.write(first, bytes).map_err(Halt::Io);
            }
            System::Terminal => Word(self.host.is_terminal().into()),
            System::Clock => Word(self.host.clock(first)),
            System::Exit => return Err(Halt::Exit(first)),
            System::Where => Word(self.site().0 as i32),
            System::MaxReal => Real(f64::MAX),
            System::MinReal => Real(f64::MIN_POSITIVE),
            System::Epsilon => Real(f64::EPSILON),
            System::StaticLow => Word(self.layout.constants_end as i32),
            System::StaticHigh | System::StackLow => Word(self.layout.statics_end as i32),
            System::StackHigh => Word(self.expose_operands()? as i32),
            System::Room => Word(room),
            System::Grow if (0..=room).contains(&first) => {
                self.memory.edge -= first as u32;
                Word(self.memory.edge as i32)
            }
            System::Grow => return Err(Fault::Address.into()),
        };
        self.push(result);
        Ok(())
    }

    /// Copies the operands and base registers to the stack, where the collector looks for roots.
    /// The copy lasts until the asking procedure returns. Gives the end of the stack.
    fn expose_operands(&mut self) -> Result<u32, Fault> {
        let words = self.operands.iter().map(|operand| operand.word()).chain(self.base_registers());
        let pointers: Vec<i32> =
            words.filter(|&word| word as u32 >= self.memory.edge && word > 0).collect();
        let (start, size) =
            (self.memory.top, (4 * pointers.len() as u32).next_multiple_of(STACK_ALIGNMENT));
        if size + STACK_RESERVE / 4 > self.memory.edge - start {
            return Err(Fault::Stack);
        }
        self.memory.top += size;
        for (address, pointer) in (start..).step_by(4).zip(pointers) {
            self.memory.store(Primitive::Addr, address, Word(pointer))?;
        }
        Ok(self.memory.top)
    }
}
