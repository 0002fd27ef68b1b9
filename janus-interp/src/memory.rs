//! The program's storage: constants, statics, the stack growing up and the heap growing down.

use crate::Error;
use crate::layout::{Address, FIRST_ADDRESS, Layout};
use janus_ir::program::{Composite, Constant, Home, Initial, Mode, Program};
use janus_ir::{Fault, Primitive, STACK_RESERVE};
use std::fmt;
use std::ops::Range;

const PAGE: u32 = 4096;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    /// Anything of 32 bits or fewer.
    Word(i32),
    Real(f64),
    /// Which procedure or label, and the depth of the activation that is its environment.
    /// Procedures count up from 1 and labels down from -1, so that cleared storage is `M NIL`.
    Proc(i32, u32),
}

impl Value {
    #[inline(always)]
    pub fn word(self) -> i32 {
        if let Self::Word(word) = self { word } else { 0 }
    }

    #[inline(always)]
    pub fn real(self) -> f64 {
        if let Self::Real(real) = self { real } else { 0.0 }
    }

    pub fn of(constant: &Constant, layout: &Layout) -> Self {
        match constant {
            Constant::Int(value) => Self::Word(*value),
            Constant::Real(value) => Self::Real(value.to_f64()),
            Constant::Size(mode) => Self::Word(layout.size(*mode) as i32),
            Constant::Offset(field) => Self::Word(layout.offsets[*field] as i32),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Word(word) => word.fmt(out),
            Self::Real(real) => write!(out, "{real:?}"),
            Self::Proc(..) => out.write_str("PROC"),
        }
    }
}

pub struct Memory {
    bytes: Vec<u8>,
    writable: u32,
    /// The end of the stack in use.
    pub top: u32,
    /// The start of the heap.
    pub edge: u32,
}

impl Memory {
    pub fn new(program: &Program, layout: &Layout, size: u32) -> Result<Self, Error> {
        let size = size.min(i32::MAX as u32) / PAGE * PAGE;
        let needed =
            layout.statics_end + layout.frame_sizes[program.main] + u64::from(2 * STACK_RESERVE);
        if needed > size.into() {
            return Err(Error::TooSmall(needed.next_multiple_of(PAGE.into())));
        }
        let bytes =
            bytemuck::try_zeroed_vec(size as usize).map_err(|()| Error::Reservation(size))?;
        let mut memory = Self { bytes, writable: 0, top: layout.statics_end as u32, edge: size };
        for &id in &program.statics {
            let variable = &program.variables[id];
            if let (Home::Static(initial) | Home::Constant(initial), Address::Fixed(address)) =
                (&variable.home, layout.addresses[id])
            {
                memory
                    .initialise(program, layout, address, variable.mode, initial)
                    .map_err(Error::Damaged)?;
            }
        }
        memory.writable = layout.constants_end as u32;
        Ok(memory)
    }

    fn initialise(
        &mut self,
        program: &Program,
        layout: &Layout,
        mut address: u32,
        mode: Mode,
        initial: &Initial,
    ) -> Result<(), Fault> {
        match (initial, mode) {
            (Initial::Scalar(constant), Mode::Primitive(mode)) => {
                self.store(mode, address, Value::of(constant, layout))?
            }
            (Initial::Text(codes), _) => {
                self.slice_mut(address, codes.len() as u32)?.copy_from_slice(codes)
            }
            (Initial::Elements(runs), Mode::Composite(id))
                if let Composite::Array(element, _) = program.composites[id] =>
            {
                for (count, value) in runs {
                    for _ in 0..*count {
                        self.initialise(program, layout, address, element, value)?;
                        address += layout.size(element);
                    }
                }
            }
            (Initial::Fields(fields), _) => {
                for (field, value) in fields {
                    self.initialise(
                        program,
                        layout,
                        address + layout.offsets[*field],
                        program.fields[*field].mode,
                        value,
                    )?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    #[inline]
    fn range(&self, lowest: u32, address: u32, size: u32) -> Result<Range<usize>, Fault> {
        let (start, end) = (address as usize, address as usize + size as usize);
        let is_in_use = end <= self.top as usize || address >= self.edge && end <= self.bytes.len();
        if address >= lowest && is_in_use { Ok(start..end) } else { Err(Fault::Address) }
    }

    #[inline]
    pub fn slice(&self, address: u32, size: u32) -> Result<&[u8], Fault> {
        Ok(&self.bytes[self.range(FIRST_ADDRESS as u32, address, size)?])
    }

    #[inline]
    pub fn slice_mut(&mut self, address: u32, size: u32) -> Result<&mut [u8], Fault> {
        let range = self.range(self.writable, address, size)?;
        Ok(&mut self.bytes[range])
    }

    /// Adds to the stack, which has room. What earlier frames left there would keep records alive.
    #[inline]
    pub fn extend_stack(&mut self, size: u32) {
        self.bytes[self.top as usize..][..size as usize].fill(0);
        self.top += size;
    }

    pub fn copy(&mut self, to: u32, from: u32, size: u32) -> Result<(), Fault> {
        let source = self.range(FIRST_ADDRESS as u32, from, size)?;
        let start = self.range(self.writable, to, size)?.start;
        if to != from && to.abs_diff(from) < size {
            return Err(Fault::Address);
        }
        self.bytes.copy_within(source, start);
        Ok(())
    }

    #[inline]
    pub fn get<const SIZE: usize>(&self, address: u32) -> Result<[u8; SIZE], Fault> {
        let bytes = self.slice(address, SIZE as u32)?.try_into().ok();
        bytes.filter(|_| address.is_multiple_of(SIZE as u32)).ok_or(Fault::Address)
    }

    #[inline]
    pub fn put<const SIZE: usize>(&mut self, address: u32, bytes: [u8; SIZE]) -> Result<(), Fault> {
        if !address.is_multiple_of(SIZE as u32) {
            return Err(Fault::Address);
        }
        self.slice_mut(address, SIZE as u32)?.copy_from_slice(&bytes);
        Ok(())
    }

    #[inline]
    pub fn get_at_word(&self, address: u32) -> Result<[u8; 8], Fault> {
        let bytes = self.slice(address, 8)?.try_into().ok();
        bytes.filter(|_| address.is_multiple_of(4)).ok_or(Fault::Address)
    }

    #[inline]
    pub fn put_at_word(&mut self, address: u32, bytes: [u8; 8]) -> Result<(), Fault> {
        if !address.is_multiple_of(4) {
            return Err(Fault::Address);
        }
        self.slice_mut(address, 8)?.copy_from_slice(&bytes);
        Ok(())
    }

    #[inline(always)]
    pub fn load(&self, mode: Primitive, address: u32) -> Result<Value, Fault> {
        Ok(match mode {
            Primitive::Bool | Primitive::Char => Value::Word(self.get::<1>(address)?[0].into()),
            Primitive::Real => Value::Real(f64::from_le_bytes(self.get(address)?)),
            Primitive::Proc => Value::Proc(
                i32::from_le_bytes(self.get(address)?),
                u32::from_le_bytes(self.get(address + 4)?),
            ),
            _ => Value::Word(i32::from_le_bytes(self.get(address)?)),
        })
    }

    #[inline(always)]
    pub fn store(&mut self, mode: Primitive, address: u32, value: Value) -> Result<(), Fault> {
        match mode {
            Primitive::Bool | Primitive::Char => self.put(address, [value.word() as u8]),
            Primitive::Real => self.put(address, value.real().to_le_bytes()),
            Primitive::Proc => {
                let (code, environment) = if let Value::Proc(code, environment) = value {
                    (code, environment)
                } else {
                    (0, 0)
                };
                self.put(address, code.to_le_bytes())?;
                self.put(address + 4, environment.to_le_bytes())
            }
            _ => self.put(address, value.word().to_le_bytes()),
        }
    }
}
