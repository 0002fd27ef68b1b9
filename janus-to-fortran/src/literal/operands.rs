//! The operand stack, and the instructions that move values to and from it.

use super::{STATIC_LINK, Translator};
use crate::code::FAR_OFFSET;
use crate::routines;
use crate::syntax::{Expression, MP, Operator, Type, Variable, word_at};
use janus_ir::program::{Constant, Home, Index, Mode, Place, ProcedureId};
use janus_ir::syntax::Indexing;
use janus_ir::{Condition, Fault, Primitive};

/// A value as Fortran has it: one expression, or for a PROC its environment and its number.
pub type Parts = Vec<Expression>;

pub struct Operand {
    pub mode: Primitive,
    /// The displacement of its cell.
    pub cell: i32,
    /// The checker has made a load of the operand that is written in an instruction. Such a value
    /// waits here for the rest of the instruction, which may use it where it stands.
    waiting: Option<Parts>,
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
                let offsets = [offset, offset.wrapping_add(1)];
                offsets
                    .map(|offset| self.code.element(Type::Integer, address.clone(), offset))
                    .into()
            }
            _ => vec![self.code.element(type_of(mode), address, offset)],
        }
    }

    pub fn cell(&mut self, mode: Primitive, displacement: i32) -> Parts {
        self.parts_at(mode, MP.into(), displacement)
    }

    pub fn assign_parts(&mut self, to: Parts, values: Parts) {
        to.into_iter().zip(values).for_each(|(to, value)| self.code.assign(to, value));
    }

    /// The displacement after the operands.
    pub fn free_cell(&self) -> i32 {
        self.stack.last().map_or(self.frame.operands, |top| top.cell + self.plan.slot(top.mode))
    }

    pub fn push(&mut self, mode: Primitive, parts: Parts) {
        let cell = self.free_cell();
        self.stack.push(Operand { mode, cell, waiting: Some(parts) });
        self.highest = self.highest.max(self.free_cell());
    }

    /// Pushes what is already in the next cell, and gives that cell.
    pub fn push_stored(&mut self, mode: Primitive) -> Parts {
        self.settle();
        let parts = self.cell(mode, self.free_cell());
        self.push(mode, parts.clone());
        self.settle();
        parts
    }

    /// Pushes a value and stores it at once.
    pub fn deliver(&mut self, mode: Primitive, value: Expression) {
        self.push(mode, vec![value]);
        self.settle();
    }

    /// Stores the operands that are waiting.
    pub fn settle(&mut self) {
        for position in self.settled..self.stack.len() {
            let Operand { mode, cell, ref mut waiting } = self.stack[position];
            if let Some(parts) = waiting.take() {
                let cell = self.cell(mode, cell);
                self.assign_parts(cell, parts);
            }
        }
        self.settled = self.stack.len();
    }

    pub fn drop_to(&mut self, depth: usize) {
        self.stack.truncate(depth);
        self.settled = self.settled.min(self.stack.len());
    }

    pub fn peek(&mut self, depth: usize) -> (Primitive, Parts) {
        let Operand { mode, cell, ref waiting } = self.stack[self.stack.len() - 1 - depth];
        (mode, waiting.clone().unwrap_or_else(|| self.cell(mode, cell)))
    }

    pub fn pop_parts(&mut self) -> (Primitive, Parts) {
        let top = self.peek(0);
        self.drop_to(self.stack.len() - 1);
        top
    }

    /// Takes an instruction's last operand, after which nothing is waiting.
    pub fn pop(&mut self) -> Expression {
        let value = self.pop_parts().1.swap_remove(0);
        self.settle();
        value
    }

    pub fn pop_two(&mut self) -> (Expression, Expression) {
        let right = self.pop_parts().1.swap_remove(0);
        (self.pop(), right)
    }

    pub fn duplicate(&mut self) {
        self.settle();
        let (mode, parts) = self.peek(0);
        self.push(mode, parts);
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
        match enclosing.position(|each| each == owner) {
            Some(0) => MP.into(),
            Some(1) => word_at(MP, STATIC_LINK),
            _ if owner == self.plan.program.main => self.plan.main_frame.into(),
            Some(2) => word_at(self.code.copy(word_at(MP, STATIC_LINK)), STATIC_LINK),
            links => self.code.apply(routines::LINK, [(links.unwrap_or(0) as i32).into()]),
        }
    }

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
        let (program, layout) = (self.plan.program, &self.plan.layout);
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
                match address {
                    Expression::Integer(start) => {
                        (address, offset) = (scaled, offset.wrapping_add(start))
                    }
                    _ => address = address.binary(Operator::Add, scaled),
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
        let (_, values) = self.pop_parts();
        self.settle();
        let parts = self.parts_of(mode, place);
        self.assign_parts(parts, values);
    }

    pub fn copy(&mut self, mode: Mode, place: &Place) {
        let (from, to) = (self.pop().by_value(), self.address(place).by_value());
        self.code.call(routines::MOVE, [from, to, (self.plan.layout.size(mode) as i32).into()]);
    }

    pub fn set_register(&mut self, register: Variable, is_under: bool) {
        if is_under {
            self.settle();
        }
        let top = is_under.then(|| self.pop_parts());
        let value = self.pop();
        self.code.assign(register, value);
        if let Some((mode, parts)) = top {
            self.push(mode, parts);
            self.settle();
        }
    }

    /// The end of the stack in use.
    pub fn top(&self) -> Expression {
        match self.frame.top {
            Some(top) => word_at(MP, top),
            None => Expression::from(MP).plus(self.free_cell()),
        }
    }

    pub fn grab(&mut self, amount: &Index) {
        self.settle();
        let (size, scale) = (self.plan.layout.size(amount.mode) as i32, self.scale(amount));
        let register = if scale == 0 { 0.into() } else { self.index.into() };
        let arguments = [self.top(), amount.count.into(), size.into(), register, scale.into()];
        let new_top = self.code.apply(routines::GRAB, arguments);
        let new_top = Expression::from(self.code.copy(new_top));
        self.fault_if(Some(new_top.clone().is(Condition::Eq, 0)), Fault::Grab);
        self.deliver(Primitive::Addr, self.top());
        self.release(new_top);
    }

    pub fn release(&mut self, mark: Expression) {
        if let Some(top) = self.frame.top {
            self.code.assign(word_at(MP, top), mark);
        }
    }
}
