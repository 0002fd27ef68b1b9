//! The `Y` locations.

use crate::machine::{Halt, Machine};
use crate::memory::Value::{Real, Word};
use janus_ir::{Fault, STACK_RESERVE, System};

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
}
