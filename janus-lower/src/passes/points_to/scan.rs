//! What one function does with the addresses of statics and slots, and with its parameters.

use super::Nodes;
use crate::open::tree::{Binary, FunctionId, Type};
use crate::ssa::alias::{LARGEST_ALIGNMENT, alignment_of, known_alignment};
use crate::ssa::targets::TargetsId;
use crate::ssa::{Body, Callee, Op, Value};
use index_vec::IndexVec;
use janus_ir::program::SignatureId;

/// An address, as a node and the distance from it.
#[derive(Clone, Copy)]
pub struct Pointer {
    pub node: TargetsId,
    /// `None` if it is not a constant.
    pub offset: Option<i32>,
    /// A power of two that divides the distance.
    pub alignment: u32,
}

impl Pointer {
    pub fn to(node: TargetsId) -> Self {
        Self { node, offset: Some(0), alignment: LARGEST_ALIGNMENT }
    }

    pub fn plus(self, constant: i32) -> Self {
        Self {
            offset: self.offset.map(|offset| offset.wrapping_add(constant)),
            alignment: self.alignment.min(alignment_of(constant)),
            ..self
        }
    }

    fn plus_value(self, body: &Body, term: Value) -> Self {
        if let Some(constant) = body.as_word(term) {
            return self.plus(constant);
        }
        Self { offset: None, alignment: self.alignment.min(known_alignment(body, term)), ..self }
    }
}

#[derive(Clone, Copy)]
pub enum Receiver {
    Function(FunctionId),
    /// Any function that a PROC of the signature may stand for.
    Signature(SignatureId),
}

/// A word that is given to a call.
pub struct Argument {
    pub call: Value,
    pub receiver: Receiver,
    pub position: usize,
    /// `None` if nothing is known of it.
    pub pointer: Option<Pointer>,
}

#[derive(Default)]
pub struct Scan {
    pub arguments: Vec<Argument>,
    /// The nodes whose addresses go where they are not followed.
    pub escapes: Vec<TargetsId>,
    /// The loads and stores that have no private region.
    pub accesses: Vec<(Value, Option<Pointer>)>,
}

type Pointers = IndexVec<Value, Option<Pointer>>;

pub fn scan(body: &Body, id: FunctionId, nodes: &Nodes) -> Scan {
    let mut pointers: Pointers = body
        .values
        .iter()
        .map(|instruction| match instruction.op {
            Op::Static(object) => Some(Pointer::to(nodes.of_static(object))),
            Op::Slot(slot) => Some(Pointer::to(nodes.of_slot(id, slot))),
            _ => None,
        })
        .collect();
    for (position, &parameter) in body.parameters().iter().enumerate() {
        pointers[parameter] = Some(Pointer::to(nodes.of_parameter(id, position)));
    }
    let mut scan = Scan::default();
    for block in &body.blocks {
        for &value in &block.code {
            let escaping = scan.follow(body, &mut pointers, value);
            scan.escape(&pointers, escaping.iter().copied());
        }
        scan.escape(&pointers, block.last_uses());
    }
    scan
}

impl Scan {
    /// Gives the operands that it cannot follow.
    fn follow<'a>(&mut self, body: &'a Body, pointers: &mut Pointers, value: Value) -> &'a [Value] {
        let (op, operands) = body.shape(value);
        match op {
            Op::Binary(Binary::Add(_)) => {
                pointers[value] =
                    pointers[operands[0]].map(|base| base.plus_value(body, operands[1]));
                &operands[1..]
            }
            Op::Load(_, region) | Op::Store(_, region) => {
                if !region.is_private() {
                    self.accesses.push((value, pointers[operands[0]]));
                }
                &operands[1..]
            }
            Op::Call(Callee::Function(callee)) => {
                self.pass(body, pointers, value, Receiver::Function(callee), operands);
                &[]
            }
            Op::Call(Callee::Value(signature)) => {
                self.pass(body, pointers, value, Receiver::Signature(signature), &operands[1..]);
                &operands[..1]
            }
            Op::Guard { handler, .. } => {
                self.pass(body, pointers, value, Receiver::Function(handler), &operands[1..]);
                &operands[..1]
            }
            _ => operands,
        }
    }

    fn pass(
        &mut self,
        body: &Body,
        pointers: &Pointers,
        call: Value,
        receiver: Receiver,
        arguments: &[Value],
    ) {
        for (position, &argument) in arguments.iter().enumerate() {
            if body[argument].of == Type::Word {
                self.arguments.push(Argument {
                    call,
                    receiver,
                    position,
                    pointer: pointers[argument],
                });
            }
        }
    }

    fn escape(&mut self, pointers: &Pointers, values: impl Iterator<Item = Value>) {
        self.escapes.extend(values.filter_map(|value| Some(pointers[value]?.node)));
    }
}
