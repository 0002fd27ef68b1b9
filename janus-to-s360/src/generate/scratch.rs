//! Lends the scratch registers to an expression, and spills when they run out.
//!
//! A register that an evaluation gives is *busy* until it is released. Before it evaluates anything
//! else, its owner must `hold` it, which lets it be spilled, and afterwards `take_back` the value.
//! So no more are ever busy than one instruction needs.

use super::generator::Generator;
use crate::instruction::{Location, Operand, Register, Supervisor, Symbol};
use janus_lower::open::tree::{DEEPEST, Type};

/// Each level of an expression holds at most two values, and a call five more. Expressions call
/// no procedure, so one area serves all.
pub const SPILLS: usize = 2 * DEEPEST as usize + 8;

/// A register hint: what a value is wanted in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hint {
    Word,
    /// Not R0, which cannot be a base or an index.
    Address,
    /// A floating-point register, for a single too.
    Real,
    /// This one if it is free. One that is not scratch is the statement's destination.
    In(Register),
}

impl Hint {
    pub fn any(of: Type) -> Self {
        if of == Type::Word { Self::Word } else { Self::Real }
    }

    /// The hint for any scratch register that can do what this hint's can.
    pub fn any_scratch(self) -> Self {
        match self {
            Self::In(register) if register.is_floating() => Self::Real,
            Self::In(Register::R0) => Self::Word,
            Self::In(register) if register.is_scratch() => Self::Address,
            Self::In(_) => Self::Word,
            _ => self,
        }
    }

    /// The register of the variable that the statement sets.
    pub fn destination(self) -> Option<Register> {
        match self {
            Self::In(register) if !register.is_scratch() => Some(register),
            _ => None,
        }
    }

    fn candidates(self) -> &'static [Register] {
        match self.any_scratch() {
            Self::Real => &[Register::F0, Register::F2],
            Self::Address => &[Register::R1, Register::ENTRY, Register::LINK],
            _ => &[Register::R0, Register::R1, Register::ENTRY, Register::LINK],
        }
    }
}

/// A value that waits.
#[must_use]
pub struct Held {
    /// In [`Scratch::held`], and in the spill area.
    index: usize,
}

/// What has become of a value that was held.
#[derive(Clone, Copy, PartialEq, Eq)]
enum HeldState {
    In(Register),
    Spilled,
    TakenBack,
}

#[derive(Default)]
pub struct Scratch {
    /// The set of registers that are busy or held.
    used: u32,
    /// The oldest first.
    held: Vec<HeldState>,
}

impl Scratch {
    pub fn is_free(&self, register: Register) -> bool {
        self.used & register.bit() == 0
    }

    pub fn assert_free(&self) {
        debug_assert!(
            self.used == 0 && self.held.is_empty(),
            "a scratch register is not given back"
        );
    }

    /// A free register if there is one, and otherwise the one that has been held longest.
    fn choose(&self, hint: Hint) -> Register {
        if let Hint::In(register) = hint
            && self.is_free(register)
        {
            return register;
        }
        let candidates = hint.candidates();
        for &register in candidates {
            if self.is_free(register) {
                return register;
            }
        }
        for &state in &self.held {
            if let HeldState::In(register) = state
                && candidates.contains(&register)
            {
                return register;
            }
        }
        unreachable!("no instruction needs all the scratch registers")
    }
}

fn spill_location(index: usize) -> Location {
    Location::Named(Symbol::Supervisor(Supervisor::Spills), 8 * index as i32)
}

impl Generator<'_, '_> {
    /// A register that may be changed.
    pub fn acquire(&mut self, hint: Hint) -> Register {
        if let Some(destination) = hint.destination() {
            return destination;
        }
        let register = self.scratch.choose(hint);
        self.claim(register);
        register
    }

    /// Makes a scratch register busy, and spills what it holds.
    pub fn claim(&mut self, register: Register) {
        self.vacate(register);
        self.scratch.used |= register.bit();
    }

    /// Makes a scratch register that is not busy free, and spills what it holds.
    pub fn vacate(&mut self, register: Register) {
        match self.scratch.held.iter().position(|state| *state == HeldState::In(register)) {
            Some(index) => {
                self.store(register, spill_location(index));
                self.scratch.held[index] = HeldState::Spilled;
                self.release(register);
            }
            None => debug_assert!(self.scratch.is_free(register), "{register} is busy"),
        }
    }

    /// Spills all that is held, for code that branches or calls the supervisor.
    pub fn spill_all(&mut self) {
        for register in Register::SCRATCH {
            if self.scratch.held.contains(&HeldState::In(register)) {
                self.vacate(register);
            }
        }
    }

    /// Gives back the scratch registers in an operand.
    pub fn release(&mut self, operand: impl Into<Operand>) {
        self.scratch.used &= !operand.into().registers();
    }

    pub fn release_except(&mut self, operand: Operand, kept: Register) {
        let released = operand.registers() & !kept.bit();
        self.scratch.used &= !released;
    }

    pub fn hold(&mut self, register: Register) -> Held {
        let index = self.scratch.held.len();
        assert!(index < SPILLS, "an expression is deeper than DEEPEST");
        self.scratch.held.push(HeldState::In(register));
        Held { index }
    }

    /// A spill must be used before anything else is held, which may take its place.
    pub fn take_back(&mut self, held: Held) -> Operand {
        let state = std::mem::replace(&mut self.scratch.held[held.index], HeldState::TakenBack);
        while self.scratch.held.last() == Some(&HeldState::TakenBack) {
            self.scratch.held.pop();
        }
        match state {
            HeldState::In(register) => register.into(),
            _ => spill_location(held.index).into(),
        }
    }

    pub fn take_back_register(&mut self, held: Held, hint: Hint) -> Register {
        let operand = self.take_back(held);
        self.in_register(operand, hint.any_scratch())
    }

    /// Takes a value back in just this scratch register.
    pub fn take_back_into(&mut self, held: Held, register: Register) {
        let operand = self.take_back(held);
        if operand != register.into() {
            self.claim(register);
            self.load(register, operand);
        }
    }

    /// The operand's own register if that will do, which then must not be changed.
    pub fn in_register(&mut self, operand: Operand, hint: Hint) -> Register {
        match operand {
            Operand::Register(Register::R0) if hint == Hint::Address => self.copy_of(operand, hint),
            Operand::Register(register) => register,
            _ => self.copy_of(operand, hint),
        }
    }

    /// The operand's value in a register that may be changed.
    pub fn copy_of(&mut self, operand: Operand, hint: Hint) -> Register {
        self.release(operand);
        let register = self.acquire(hint);
        self.load(register, operand);
        register
    }
}
