//! Keeps in a register each slot that serves only to take a real apart into its words. A function
//! with no other slots then needs no frame.
//!
//! ```text
//! real[slot X] = x                 bits = bitcast x
//! high = word[slot X + 4]    =>    high = ireduce (bits >> 32)
//! ```

use super::Translator;
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{Endianness, InstBuilder, MemFlagsData, Value};
use cranelift_frontend::Variable;
use index_vec::IndexVec;
use janus_lower::open::tree::{
    Action, Address, Base, Exit, Expression, Function, SlotId, Test, Width,
};

/// In bytes.
const REAL_SIZE: u32 = 8;

/// Whether each slot is only ever stored as one real, and loaded as that or as one of its words.
pub fn find(function: &Function) -> IndexVec<SlotId, bool> {
    let fits = function.slots.iter().map(|slot| slot.size == REAL_SIZE).collect();
    let mut search = Search { fits };
    if !search.fits.iter().any(|&fits| fits) {
        return search.fits;
    }
    for block in &function.blocks {
        for statement in &block.statements {
            search.action(&statement.action);
            statement.action.walk(&mut |expression| search.expression(expression));
        }
        if let Exit::Branch(test, ..) = &block.exit {
            search.test(test);
        }
        block.exit.walk(&mut |expression| search.expression(expression));
    }
    search.fits
}

struct Search {
    fits: IndexVec<SlotId, bool>,
}

impl Search {
    fn rule_out(&mut self, address: &Address) {
        if let Base::Slot(slot) = address.base {
            self.fits[slot] = false;
        }
    }

    fn action(&mut self, action: &Action) {
        match action {
            Action::Store(width, address, _) if !is_whole(*width, address) => {
                self.rule_out(address)
            }
            Action::Copy { to, from, .. } => {
                self.rule_out(to);
                self.rule_out(from);
            }
            Action::Guard(guard) => self.test(&guard.test),
            _ => {}
        }
    }

    fn test(&mut self, test: &Test) {
        if let Test::Text(_, left, right, _) = test {
            self.rule_out(left);
            self.rule_out(right);
        }
    }

    fn expression(&mut self, expression: &Expression) {
        match expression {
            Expression::Load(width, address)
                if is_whole(*width, address) || is_word(*width, address) => {}
            Expression::Load(_, address) | Expression::Address(address) => self.rule_out(address),
            Expression::Truth(test) => self.test(test),
            _ => {}
        }
    }
}

fn is_whole(width: Width, address: &Address) -> bool {
    matches!(width, Width::Real | Width::Double) && address.index.is_none() && address.offset == 0
}

fn is_word(width: Width, address: &Address) -> bool {
    width == Width::Word && address.index.is_none() && matches!(address.offset, 0 | 4)
}

impl Translator<'_> {
    /// The variable that holds the bits of an address's slot, if that is kept in one.
    pub fn slot_register(&mut self, address: &Address) -> Option<Variable> {
        let Base::Slot(slot) = address.base else { return None };
        if !self.frame.is_in_register[slot] {
            return None;
        }
        Some(*self.frame.registers.entry(slot).or_insert_with(|| self.builder.declare_var(I64)))
    }

    pub fn store_in_register(&mut self, register: Variable, real: Value) {
        let bits = self.ins().bitcast(I64, MemFlagsData::new(), real);
        self.builder.def_var(register, bits);
    }

    pub fn load_from_register(&mut self, register: Variable, width: Width, offset: i32) -> Value {
        let mut bits = self.builder.use_var(register);
        if width != Width::Word {
            return self.ins().bitcast(F64, MemFlagsData::new(), bits);
        }
        let is_first = offset == 0;
        if is_first == (self.machine.endianness() == Endianness::Big) {
            bits = self.ins().ushr_imm_u(bits, 32);
        }
        self.ins().ireduce(I32, bits)
    }
}
