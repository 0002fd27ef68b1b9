//! The operand stack, and the instructions that move values to and from it.

use super::plan::Plan;
use super::{STATIC_LINK, Translator};
use crate::code::FAR_OFFSET;
use crate::routines;
use crate::syntax::{Expression, MP, Operator, Type, Variable, word_at};
use janus_ir::program::{Constant, Home, Index, Mode, Place, ProcedureId};
use janus_ir::syntax::Indexing;
use janus_ir::{Condition, Fault, Primitive};

/// A value as Fortran has it: one expression, or for a PROC its environment and its number.
pub type Parts = Vec<Expression>;

/// A value on the operand stack.
pub struct Operand {
    pub mode: Primitive,
    /// The displacement of its cell.
    pub cell: i32,
    /// Its value, until that is stored in the cell. The checker makes a load of the operand that
    /// is written in an instruction, and the rest of the instruction can then use it directly.
    pending: Option<Parts>,
}

pub fn type_of(mode: Primitive) -> Type {
    match mode {
        Primitive::Real => Type::Double,
        Primitive::Bool => Type::Logical,
        _ => Type::Integer,
    }
}

impl Translator<'_> {
    /// What is stored at an address and an offset from it.
    pub fn parts_at(&mut self, mode: Primitive, address: Expression, offset: i32) -> Parts {
        match mode {
            // A real of this frame, by way of half of `MP`.
            Primitive::Real
                if address == MP.into() && (-FAR_OFFSET..FAR_OFFSET).contains(&offset) =>
            {
                let code = &mut self.code;
                let half = *self.half.get_or_insert_with(|| code.variable("MD", Type::Integer));
                vec![Expression::Element(Type::Double, Some(half), offset / 2)]
            }
            Primitive::Proc => {
                let address = if address.is_constant() {
                    address
                } else {
                    self.code.in_variable(address).into()
                };
                let environment = self.code.element(Type::Integer, address.clone(), offset);
                let number = self.code.element(Type::Integer, address, offset.wrapping_add(1));
                vec![environment, number]
            }
            _ => vec![self.code.element(type_of(mode), address, offset)],
        }
    }

    /// What this frame holds at a displacement.
    pub fn cell(&mut self, mode: Primitive, displacement: i32) -> Parts {
        self.parts_at(mode, MP.into(), displacement)
    }

    pub fn assign_parts(&mut self, to: Parts, values: Parts) {
        for (to, value) in to.into_iter().zip(values) {
            self.code.assign(to, value);
        }
    }

    /// The displacement after the operands.
    pub fn free_cell(&self) -> i32 {
        match self.stack.last() {
            Some(top) => top.cell + self.plan.slot(top.mode),
            None => self.frame.operands,
        }
    }

    /// Pushes a value without storing it yet.
    pub fn push(&mut self, mode: Primitive, parts: Parts) {
        let cell = self.free_cell();
        self.stack.push(Operand { mode, cell, pending: Some(parts) });
        self.highest = self.highest.max(self.free_cell());
    }

    /// Pushes what is already in the next cell, and gives that cell.
    pub fn push_stored(&mut self, mode: Primitive) -> Parts {
        self.store_pending();
        let parts = self.cell(mode, self.free_cell());
        self.push(mode, parts.clone());
        self.store_pending();
        parts
    }

    /// Pushes a value and stores it at once.
    pub fn push_result(&mut self, mode: Primitive, value: Expression) {
        self.push(mode, vec![value]);
        self.store_pending();
    }

    /// Stores the pending operands in their cells.
    pub fn store_pending(&mut self) {
        for position in self.stored..self.stack.len() {
            let Operand { mode, cell, ref mut pending } = self.stack[position];
            if let Some(parts) = pending.take() {
                let cell = self.cell(mode, cell);
                self.assign_parts(cell, parts);
            }
        }
        self.stored = self.stack.len();
    }

    pub fn drop_to(&mut self, depth: usize) {
        self.stack.truncate(depth);
        self.stored = self.stored.min(self.stack.len());
    }

    /// The mode of the operand that has so many above it.
    pub fn mode_at(&self, depth: usize) -> Primitive {
        self.stack[self.stack.len() - 1 - depth].mode
    }

    /// The operand that has so many above it.
    pub fn peek_parts(&mut self, depth: usize) -> Parts {
        let operand = &self.stack[self.stack.len() - 1 - depth];
        match &operand.pending {
            Some(parts) => parts.clone(),
            None => self.cell(operand.mode, operand.cell),
        }
    }

    /// Likewise, for one that is not a PROC.
    pub fn peek(&mut self, depth: usize) -> Expression {
        self.peek_parts(depth).swap_remove(0)
    }

    /// Leaves the operands under it pending.
    pub fn pop_parts(&mut self) -> Parts {
        let top = self.peek_parts(0);
        self.drop_to(self.stack.len() - 1);
        top
    }

    /// Takes an instruction's last operand, after which nothing is pending.
    pub fn pop(&mut self) -> Expression {
        let value = self.pop_parts().swap_remove(0);
        self.store_pending();
        value
    }

    /// Gives the left operand and the right one.
    pub fn pop_two(&mut self) -> (Expression, Expression) {
        let right = self.pop_parts().swap_remove(0);
        (self.pop(), right)
    }

    pub fn duplicate(&mut self) {
        self.store_pending();
        let parts = self.peek_parts(0);
        self.push(self.mode_at(0), parts);
    }

    pub fn constant(&mut self, mode: Primitive, constant: &Constant) {
        let word = self.plan.layout.word(constant).unwrap_or(0);
        let parts = match (constant, mode) {
            (Constant::Real(real), _) => vec![self.code.real(real)],
            (_, Primitive::Bool) => vec![Expression::Logical(word != 0)],
            (_, Primitive::Proc) => vec![0.into(), 0.into()],
            _ => vec![word.into()],
        };
        self.push(mode, parts);
    }

    /// The activation record of this procedure or of one that encloses it.
    pub fn frame_of(&mut self, owner: ProcedureId) -> Expression {
        let procedures = &self.plan.program.procedures;
        let mut enclosing = std::iter::successors(Some(self.id), |&each| procedures[each].parent);
        let links = enclosing.position(|each| each == owner);
        match links {
            Some(0) => MP.into(),
            Some(1) => word_at(MP, STATIC_LINK),
            _ if owner == self.plan.program.main => self.plan.main_frame.into(),
            Some(2) => word_at(self.code.copy(word_at(MP, STATIC_LINK)), STATIC_LINK),
            _ => self.code.apply(routines::LINK, [(links.unwrap_or(0) as i32).into()]),
        }
    }

    /// The static link for a call of a procedure.
    pub fn link_for(&mut self, procedure: ProcedureId) -> Expression {
        let program = self.plan.program;
        match program.procedures[procedure].parent {
            Some(parent) => self.frame_of(parent),
            None => self.plan.main_frame.into(),
        }
    }

    /// What the index register is multiplied by.
    fn scale(&self, index: &Index) -> i32 {
        match index.indexing {
            Indexing::Fixed => 0,
            Indexing::Scaled => self.plan.layout.size(index.mode) as i32,
            Indexing::Units => 1,
        }
    }

    /// A place as an address and a constant offset from it.
    fn locate(&mut self, place: &Place) -> (Expression, i32) {
        let Plan { program, layout, .. } = self.plan;
        let (mut address, mut offset) = match place.variable {
            None => (self.base.into(), 0),
            Some(variable) => match program.variables[variable].home {
                Home::Frame(owner) => (self.frame_of(owner), self.plan.addresses[variable]),
                _ => (0.into(), self.plan.addresses[variable]),
            },
        };
        let Some(path) = &place.path else { return (address, offset) };
        for &field in &path.fields {
            offset = offset.wrapping_add(layout.offset(field) as i32);
        }
        if let Some(index) = &path.index {
            offset = offset.wrapping_add(index.count.wrapping_mul(layout.size(index.mode) as i32));
            let scale = self.scale(index);
            if scale != 0 {
                let scaled = self.code.compute(self.index.into(), Operator::Multiply, scale.into());
                if let Expression::Integer(start) = address {
                    address = scaled;
                    offset = offset.wrapping_add(start);
                } else {
                    address = address.binary(Operator::Add, scaled);
                }
            }
        }
        (address, offset)
    }

    pub fn address(&mut self, place: &Place) -> Expression {
        let (address, offset) = self.locate(place);
        address.plus(offset)
    }

    fn parts_of(&mut self, mode: Primitive, place: &Place) -> Parts {
        let (address, offset) = self.locate(place);
        self.parts_at(mode, address, offset)
    }

    pub fn load(&mut self, mode: Primitive, place: &Place) {
        let parts = self.parts_of(mode, place);
        self.push(mode, parts);
    }

    pub fn store(&mut self, mode: Primitive, place: &Place) {
        let values = self.pop_parts();
        self.store_pending();
        let parts = self.parts_of(mode, place);
        self.assign_parts(parts, values);
    }

    pub fn copy(&mut self, mode: Mode, place: &Place) {
        let from = self.pop().by_value();
        let to = self.address(place).by_value();
        self.code.call(routines::MOVE, [from, to, (self.plan.layout.size(mode) as i32).into()]);
    }

    pub fn set_register(&mut self, register: Variable, is_under_top: bool) {
        if !is_under_top {
            let value = self.pop();
            self.code.assign(register, value);
            return;
        }
        self.store_pending();
        let mode = self.mode_at(0);
        let top = self.pop_parts();
        let value = self.pop();
        self.code.assign(register, value);
        self.push(mode, top);
        self.store_pending();
    }

    /// The end of the stack in use.
    pub fn top(&self) -> Expression {
        match self.frame.top {
            Some(top) => word_at(MP, top),
            None => Expression::from(MP).plus(self.free_cell()),
        }
    }

    pub fn grab(&mut self, amount: &Index) {
        self.store_pending();
        let size = self.plan.layout.size(amount.mode) as i32;
        let scale = self.scale(amount);
        let register = if scale == 0 { 0.into() } else { self.index.into() };
        let arguments = [self.top(), amount.count.into(), size.into(), register, scale.into()];
        let new_top = self.code.apply(routines::GRAB, arguments);
        let new_top = Expression::from(self.code.copy(new_top));
        self.fault_if(Some(new_top.clone().is(Condition::Eq, 0)), Fault::Grab);
        self.push_result(Primitive::Addr, self.top());
        self.release(new_top);
    }

    /// Sets the top of the stack. A procedure that takes no storage has none to give back.
    pub fn release(&mut self, mark: Expression) {
        if let Some(top) = self.frame.top {
            self.code.assign(word_at(MP, top), mark);
        }
    }
}
