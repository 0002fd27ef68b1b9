//! Questions about the lowered program that every back end asks, in both its forms.

use super::{
    Action, Address, Base, BlockId, Callee, Exit, Expression, Function, TempId, Test, Type,
};

/// Is shown each expression of a tree, an operation before its operands.
type Visitor<'a, 'b> = &'b mut dyn FnMut(&'a Expression);

impl Expression {
    /// Its type.
    pub fn value_type(&self, function: &Function) -> Type {
        match self {
            Self::Word(_) | Self::Address(_) | Self::Truth(_) => Type::Word,
            Self::Real(_) => Type::Real,
            Self::Temp(temp) => function.temps[*temp].of,
            Self::Load(width, _) => width.value_type(),
            Self::Unary(operation, _) => operation.result(),
            Self::Binary(operation, ..) => operation.result(),
        }
    }

    /// Visits itself and all within it.
    pub fn walk<'a>(&'a self, visit: Visitor<'a, '_>) {
        visit(self);
        match self {
            Self::Word(_) | Self::Real(_) | Self::Temp(_) => {}
            Self::Address(address) | Self::Load(_, address) => address.walk(visit),
            Self::Unary(_, operand) => operand.walk(visit),
            Self::Binary(_, left, right) => {
                left.walk(visit);
                right.walk(visit);
            }
            Self::Truth(test) => test.walk(visit),
        }
    }
}

impl Address {
    /// Visits the expressions within it.
    pub fn walk<'a>(&'a self, visit: Visitor<'a, '_>) {
        if let Base::Pointer(pointer) = &self.base {
            pointer.walk(visit);
        }
        if let Some(index) = &self.index {
            index.value.walk(visit);
        }
    }
}

impl Test {
    /// Visits the expressions within it.
    pub fn walk<'a>(&'a self, visit: Visitor<'a, '_>) {
        match self {
            Self::Compare(_, _, left, right) => {
                left.walk(visit);
                right.walk(visit);
            }
            Self::Outside(value, low, high) => {
                value.walk(visit);
                low.walk(visit);
                high.walk(visit);
            }
            Self::Text(_, left, right, _) => {
                left.walk(visit);
                right.walk(visit);
            }
        }
    }
}

impl Action {
    /// Visits the expressions within it, a guard's arguments too.
    pub fn walk<'a>(&'a self, visit: Visitor<'a, '_>) {
        match self {
            Self::Assign(_, value) | Self::Grab(_, value) | Self::Release(value) => {
                value.walk(visit)
            }
            Self::Store(_, address, value) => {
                address.walk(visit);
                value.walk(visit);
            }
            Self::Copy { to, from, .. } => {
                to.walk(visit);
                from.walk(visit);
            }
            Self::Call(_, call) => {
                if let Callee::Table(entry, _) = &call.callee {
                    entry.walk(visit);
                }
                for argument in &call.arguments {
                    argument.walk(visit);
                }
            }
            Self::Guard(guard) => {
                guard.test.walk(visit);
                for argument in &guard.arguments {
                    argument.walk(visit);
                }
            }
            Self::Mark(_) => {}
        }
    }

    /// The temporary that it sets.
    pub fn assigned(&self) -> Option<TempId> {
        match *self {
            Self::Assign(temp, _) | Self::Grab(temp, _) | Self::Mark(temp) => Some(temp),
            Self::Call(temp, _) => temp,
            _ => None,
        }
    }
}

impl Exit {
    /// Visits the expressions within it.
    pub fn walk<'a>(&'a self, visit: Visitor<'a, '_>) {
        match self {
            Self::Branch(test, ..) => test.walk(visit),
            Self::Switch { selector: value, .. } | Self::Return(Some(value)) => value.walk(visit),
            _ => {}
        }
    }

    /// The blocks that it may go to, with repeats.
    pub fn successors(&self) -> impl Iterator<Item = BlockId> + '_ {
        use std::slice::from_ref;
        let (arms, otherwise): (&[BlockId], &[BlockId]) = match self {
            Self::Jump(target) => (from_ref(target), &[]),
            Self::Branch(_, then, otherwise) => (from_ref(then), from_ref(otherwise)),
            Self::Switch { arms, otherwise, .. } => (arms, otherwise.as_slice()),
            Self::Return(_) | Self::Unreachable => (&[], &[]),
        };
        arms.iter().chain(otherwise).copied()
    }
}
