//! Calls and their arguments.

use super::{Emitter, primitive};
use crate::typed::{Body, Callee, Kind, NodeId, Type};
use janus_ir::syntax::{Calling, Constant, Instruction, Mode, Operand, Reach};
use janus_ir::{Flags, Operation, Primitive};

fn library(name: &str) -> Operand {
    Operand::Code(Reach::External, format!("{name}_$").into())
}

impl Emitter<'_> {
    pub fn call_library(
        &mut self,
        name: &str,
        result: Option<Primitive>,
        arguments: impl FnOnce(&mut Self),
    ) {
        self.bracketed(library(name), result, arguments);
    }

    pub fn bracketed(
        &mut self,
        target: Operand,
        result: Option<Primitive>,
        arguments: impl FnOnce(&mut Self),
    ) {
        self.put(Instruction::Call(Calling::RCall, result.map(Mode::from), target.clone()));
        arguments(self);
        self.put(Instruction::Call(Calling::RCEnd, result.map(Mode::from), target));
    }

    pub fn call(&mut self, id: NodeId, callee: Callee, arguments: &[NodeId]) {
        let (unit, of) = (self.unit, self.unit[id].of);
        let target = match callee {
            Callee::Library(name) => library(name),
            Callee::Value(procedure) => self.held(procedure, "routine", true),
            Callee::Procedure(procedure) => {
                let reach = if let Body::External(..) = unit.procedures[procedure].body {
                    Reach::External
                } else {
                    Reach::Module
                };
                Operand::Code(reach, self.procedures[&procedure].1.clone())
            }
        };
        let destination = of.is_bulky().then(|| self.temporary("result", of));
        self.bracketed(
            target,
            (of != Type::Void && !of.is_bulky()).then(|| primitive(of)),
            |this| {
                if let Some(destination) = destination.clone() {
                    this.operate(
                        Operation::RArgLoc,
                        Flags::N,
                        Primitive::Addr,
                        Some(destination.into()),
                    );
                }
                arguments.iter().for_each(|&argument| this.argument(argument));
                this.place(unit[id].span);
            },
        );
        destination.into_iter().for_each(|destination| self.address_of(destination));
    }

    fn argument(&mut self, node: NodeId) {
        match self.unit[node].kind {
            Kind::Address(inner) => self.address_argument(inner),
            _ if self.unit[node].of.is_bulky() => self.address_argument(node),
            _ => self.apply(Operation::RArg, Flags::N, primitive(self.unit[node].of), node),
        }
    }

    fn address_argument(&mut self, node: NodeId) {
        let place = match &self.unit[node].kind {
            Kind::Text(text) => Constant::String(text.as_ref().into()).into(),
            kind if kind.is_variable() => self.locate(node).into(),
            _ => {
                self.address(node);
                return self.operate(Operation::RArg, Flags::N, Primitive::Addr, None);
            }
        };
        self.operate(Operation::RArgLoc, Flags::N, Primitive::Addr, Some(place));
    }
}
