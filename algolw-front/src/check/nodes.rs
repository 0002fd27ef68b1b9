//! Short ways to build nodes.

use super::Checker;
use crate::syntax::ast::{self, PhraseId};
use crate::typed::{Callee, Declarations, Kind, NodeId, Type, Variable, VariableId};
use janus_ir::Operation;

impl Checker<'_> {
    pub fn add(&mut self, kind: Kind, of: Type) -> NodeId {
        self.unit.add(kind, of, self.span)
    }

    pub fn type_of(&self, node: NodeId) -> Type {
        self.unit[node].of
    }

    pub fn integer(&mut self, value: i32) -> NodeId {
        self.add(Kind::Integer(value), Type::Integer)
    }

    pub fn null(&mut self) -> NodeId {
        self.add(Kind::Null, Type::Reference(0.into()))
    }

    pub fn no_address(&mut self) -> NodeId {
        self.add(Kind::Null, Type::Address)
    }

    pub fn text(&mut self, text: &str) -> NodeId {
        self.add(Kind::Text(text.into()), Type::String(text.chars().count() as u16))
    }

    /// The address and the length of a string, as the library takes them.
    pub fn span_of(&mut self, string: NodeId) -> [NodeId; 2] {
        let length = if let Type::String(length) = self.type_of(string) { length } else { 1 };
        [self.address(string), self.integer(length.into())]
    }

    pub fn new_variable(&mut self, name: &str, of: Type) -> VariableId {
        self.unit.variables.push(Variable { name: name.into(), of, count: None })
    }

    pub fn variable(&mut self, variable: VariableId) -> NodeId {
        self.add(Kind::Variable(variable), self.unit.variables[variable].of)
    }

    pub fn temporary(&mut self, name: &str, of: Type, extras: &mut Declarations) -> NodeId {
        let variable = self.new_variable(name, of);
        extras.variables.push(variable);
        self.variable(variable)
    }

    /// The address of a temporary row of values.
    pub fn temporary_row(
        &mut self,
        name: &str,
        of: Type,
        count: usize,
        extras: &mut Declarations,
    ) -> NodeId {
        let row = self.temporary(name, of, extras);
        if let Some(variable) = self.unit.variables.last_mut() {
            variable.count = Some(count as u32);
        }
        self.address(row)
    }

    pub fn address(&mut self, node: NodeId) -> NodeId {
        match self.unit[node].kind {
            Kind::At(address, None) => address,
            _ => self.add(Kind::Address(node), Type::Address),
        }
    }

    pub fn at_address(&mut self, address: NodeId, of: Type) -> NodeId {
        self.add(Kind::At(address, None), of)
    }

    pub fn element(&mut self, origin: NodeId, index: NodeId, of: Type) -> NodeId {
        self.add(Kind::At(origin, Some((index, of))), of)
    }

    pub fn assign(&mut self, target: NodeId, value: NodeId) -> NodeId {
        self.add(Kind::Assign(target, value), Type::Void)
    }

    pub fn sequence(&mut self, phrases: Vec<NodeId>) -> NodeId {
        if let [only] = phrases[..] {
            return only;
        }
        let of = phrases.iter().map(|&phrase| self.type_of(phrase)).find(|&of| of != Type::Void);
        self.add(Kind::Sequence(phrases), of.unwrap_or(Type::Void))
    }

    pub fn with(&mut self, extras: Declarations, phrase: NodeId) -> NodeId {
        if extras.variables.is_empty() && extras.procedures.is_empty() {
            return phrase;
        }
        self.add(Kind::With(Box::new(extras), phrase), self.type_of(phrase))
    }

    /// Gives a phrase a count in the profile. A block has only those of its statements.
    pub fn counted(&mut self, phrase: PhraseId, node: NodeId) -> NodeId {
        let ast::Phrase { kind, span, .. } = &self.tree[phrase];
        if !self.unit.options.has_counts || matches!(kind, ast::Kind::Block(_) | ast::Kind::Empty) {
            return node;
        }
        self.unit.add(Kind::Counted(node), self.type_of(node), *span)
    }

    /// A phrase that uses a value more than once.
    pub fn holding(
        &mut self,
        value: NodeId,
        phrase: impl FnOnce(&mut Self, NodeId) -> Vec<NodeId>,
    ) -> NodeId {
        let mut extras = Declarations::default();
        let held = self.temporary("held", self.type_of(value), &mut extras);
        let phrases = [vec![self.assign(held, value)], phrase(self, held)].concat();
        let sequence = self.sequence(phrases);
        self.with(extras, sequence)
    }

    pub fn require(&mut self, condition: NodeId, message: &str) -> NodeId {
        self.add(Kind::Require(condition, message.into()), Type::Void)
    }

    pub fn bounded(&mut self, value: NodeId, low: NodeId, high: NodeId, message: String) -> NodeId {
        let constants = [value, low, high].map(|node| self.unit.integer(node));
        if self.unit.is_library
            || matches!(constants, [Some(value), Some(low), Some(high)] if (low..=high).contains(&value))
        {
            return value;
        }
        self.add(Kind::Bounded { value, low, high, message: message.into() }, Type::Integer)
    }

    pub fn library(
        &mut self,
        name: &'static str,
        mut arguments: Vec<NodeId>,
        result: Type,
    ) -> NodeId {
        self.protect(&mut arguments);
        self.add(Kind::Call(Callee::Library(name), arguments), result)
    }

    /// Copies each bulky operand that a later operand could change before it is used.
    pub fn protect(&mut self, operands: &mut [NodeId]) {
        let last_effect =
            operands.iter().rposition(|&operand| !self.unit[operand].is_pure).unwrap_or(0);
        for operand in &mut operands[..last_effect] {
            let node = &self.unit[*operand];
            if node.of.is_bulky()
                && !matches!(
                    node.kind,
                    Kind::Text(_)
                        | Kind::Call(..)
                        | Kind::Pad(_)
                        | Kind::Complex(..)
                        | Kind::Copy(_)
                )
            {
                *operand = self.add(Kind::Copy(*operand), node.of);
            }
        }
    }

    /// Integer arithmetic that cannot overflow, or may wrap.
    pub fn arithmetic(&mut self, operation: Operation, left: NodeId, right: NodeId) -> NodeId {
        match (operation, self.unit.integer(left), self.unit.integer(right)) {
            (Operation::Add | Operation::Sub, _, Some(0)) | (Operation::Mpy, _, Some(1)) => left,
            (Operation::Add, Some(0), _) | (Operation::Mpy, Some(1), _) => right,
            (Operation::Add, Some(left), Some(right)) => self.integer(left.wrapping_add(right)),
            (Operation::Sub, Some(left), Some(right)) => self.integer(left.wrapping_sub(right)),
            (Operation::Mpy, Some(left), Some(right)) => self.integer(left.wrapping_mul(right)),
            _ => self.add(Kind::Binary(operation, false, left, right), Type::Integer),
        }
    }
}
