//! Lends the scratch registers to an expression, and spills when they run out.
//!
//! A register that an evaluation gives is busy until it is released. Before it evaluates anything
//! else, its owner must `hold` it, which lets it be spilled, and afterwards `take` it back. So no
//! more are ever busy than one instruction needs.

use super::coder::Coder;
use crate::instruction::{Location, Operand, Register, Supervisor, Symbol};
use janus_lower::tree::{DEEPEST, Expression, Type};

/// Each level of an expression holds at most two values, and a call five more. Expressions call
/// no procedure, so one area serves all.
pub const SPILLS: usize = 2 * DEEPEST as usize + 8;

/// What a value is wanted in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wish {
    Word,
    /// Not R0, which cannot be a base or an index.
    Address,
    Real,
    /// This one if it is free. One that is not scratch is the statement's destination.
    In(Register),
}

impl Wish {
    pub fn any(of: Type) -> Self {
        if of == Type::Real { Self::Real } else { Self::Word }
    }

    /// The like wish for a scratch register.
    pub fn loosened(self) -> Self {
        match self {
            Self::In(register) if register.is_floating() => Self::Real,
            Self::In(Register::R0) => Self::Word,
            Self::In(register) if register.is_scratch() => Self::Address,
            Self::In(_) => Self::Word,
            _ => self,
        }
    }

    pub fn destination(self) -> Option<Register> {
        if let Self::In(register) = self {
            Some(register).filter(|it| !it.is_scratch())
        } else {
            None
        }
    }

    fn candidates(self) -> &'static [Register] {
        match self.loosened() {
            Self::Real => &[Register::F0, Register::F2],
            Self::Address => &[Register::R1, Register::ENTRY, Register::LINK],
            _ => &[Register::R0, Register::R1, Register::ENTRY, Register::LINK],
        }
    }
}

/// A value that waits, by its index in [`Scratch::held`], which is also its spill's.
#[must_use]
pub struct Held(usize);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Keeping {
    In(Register),
    Spilled,
    Taken,
}

#[derive(Default)]
pub struct Scratch {
    /// The set of registers that are busy or held.
    used: u32,
    held: Vec<Keeping>,
}

impl Scratch {
    pub fn is_free(&self, register: Register) -> bool {
        self.used & 1 << register.0 == 0
    }

    pub fn assert_free(&self) {
        debug_assert!(
            self.used == 0 && self.held.is_empty(),
            "a scratch register is not given back"
        );
    }
}

fn spill_place(index: usize) -> Location {
    Location::Named(Symbol::Supervisor(Supervisor::Spills), 8 * index as i32)
}

impl Coder<'_, '_> {
    /// A register that may be changed.
    pub fn acquire(&mut self, wish: Wish) -> Register {
        let candidates = wish.candidates();
        let free = candidates.iter().copied().find(|register| self.scratch.is_free(*register));
        let oldest = self.scratch.held.iter().find_map(|keeping| match keeping {
            Keeping::In(register) if candidates.contains(register) => Some(*register),
            _ => None,
        });
        let register = match wish {
            Wish::In(register) if !register.is_scratch() => return register,
            Wish::In(register) if self.scratch.is_free(register) => register,
            _ => free.or(oldest).expect("no instruction needs all the scratch registers"),
        };
        self.claim(register);
        register
    }

    /// Makes a scratch register busy, and spills what it holds.
    pub fn claim(&mut self, register: Register) {
        match self.scratch.held.iter().position(|keeping| *keeping == Keeping::In(register)) {
            Some(index) => {
                self.store(register, spill_place(index));
                self.scratch.held[index] = Keeping::Spilled;
            }
            None => debug_assert!(self.scratch.is_free(register), "{register} is busy"),
        }
        self.scratch.used |= 1 << register.0;
    }

    /// Spills all that is held, for code that branches or calls the supervisor.
    pub fn spill_all(&mut self) {
        for register in Register::SCRATCH {
            if self.scratch.held.contains(&Keeping::In(register)) {
                self.claim(register);
                self.release(register);
            }
        }
    }

    pub fn release(&mut self, operand: impl Into<Operand>) {
        self.release_but(operand.into(), Register::FRAME);
    }

    pub fn release_but(&mut self, operand: Operand, kept: Register) {
        let bit = |register: Register| u32::from(register != kept) << register.0;
        self.scratch.used &= !match operand {
            Operand::Register(register) => bit(register),
            Operand::Storage(storage) => storage.registers().fold(0, |set, each| set | bit(each)),
            Operand::Field(Location::Based(base, _), _) => bit(base),
            _ => 0,
        };
    }

    pub fn hold(&mut self, register: Register) -> Held {
        assert!(self.scratch.held.len() < SPILLS, "an expression is deeper than DEEPEST");
        self.scratch.held.push(Keeping::In(register));
        Held(self.scratch.held.len() - 1)
    }

    /// A spill must be used before anything else is held.
    pub fn take(&mut self, held: Held) -> Operand {
        let keeping = std::mem::replace(&mut self.scratch.held[held.0], Keeping::Taken);
        while self.scratch.held.pop_if(|keeping| *keeping == Keeping::Taken).is_some() {}
        match keeping {
            Keeping::In(register) => register.into(),
            _ => spill_place(held.0).into(),
        }
    }

    pub fn take_register(&mut self, held: Held, wish: Wish) -> Register {
        let operand = self.take(held);
        self.in_register(operand, wish.loosened())
    }

    /// Takes a value back in just this scratch register.
    pub fn take_into(&mut self, held: Held, register: Register) {
        let operand = self.take(held);
        if operand != register.into() {
            self.claim(register);
            self.load(register, operand);
        }
    }

    /// The operand's own register if that will do, which then must not be changed.
    pub fn in_register(&mut self, operand: Operand, wish: Wish) -> Register {
        match operand {
            Operand::Register(register) if wish != Wish::Address || register != Register::R0 => {
                register
            }
            _ => self.loaded(operand, wish),
        }
    }

    /// A copy that may be changed.
    pub fn loaded(&mut self, operand: Operand, wish: Wish) -> Register {
        self.release(operand);
        let register = self.acquire(wish);
        self.load(register, operand);
        register
    }

    /// Evaluates each expression into its scratch register, which is then busy.
    pub fn deliver(&mut self, values: &[(&Expression, Register)]) {
        let mut order = values.to_vec();
        order.sort_by_key(|(value, _)| std::cmp::Reverse(self.hunger(value)));
        let (computed, simple): (Vec<_>, Vec<_>) =
            order.into_iter().partition(|(value, _)| self.at_hand(value).is_none());
        let mut waiting = Vec::new();
        for (value, register) in computed {
            let found = self.register(value, Wish::In(register));
            waiting.push((self.hold(found), register));
        }
        waiting.into_iter().for_each(|(held, register)| self.take_into(held, register));
        for (value, register) in simple {
            self.claim(register);
            self.release(register);
            let found = self.compute(value, Wish::In(register));
            debug_assert_eq!(found, register);
        }
    }
}
