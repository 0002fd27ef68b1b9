//! `dce`: dead-code elimination. Removes the instructions and block parameters that nothing needs.
//!
//! Needs every block to be reachable. Keeps the flow of control, and every instruction that stores,
//! calls or may fault.
//!
//! ```text
//! v1 = add.wrap v0, 1               v2 = add.check v0, 2
//! v2 = add.check v0, 2        =>    return v0
//! v3 = load.word v1
//! return v0
//! ```

use crate::ssa::flow::Incoming;
use crate::ssa::{Body, ENTRY, Op, Value, World};
use index_vec::IndexVec;
use std::cell::LazyCell;

pub fn run(body: &mut Body, world: &World) {
    let is_live = find_live_values(body, world);
    let mut has_dead_parameters = false;
    for block in &mut body.blocks {
        if block.code.iter().any(|&value| !is_live[value]) {
            block.code.retain(|&mut value| is_live[value]);
        }
        has_dead_parameters |= block.parameters.iter().any(|&parameter| !is_live[parameter]);
    }
    if has_dead_parameters {
        body.retain_parameters(|_, parameter| is_live[parameter]);
    }
}

fn find_live_values(body: &Body, world: &World) -> IndexVec<Value, bool> {
    let incoming = Incoming::new(body);
    // The block and the position of each parameter.
    let mut places = body.table((ENTRY, 0));
    for (id, block) in body.blocks.iter_enumerated() {
        for (&parameter, position) in block.parameters.iter().zip(0_u32..) {
            places[parameter] = (id, position);
        }
    }
    // A return gives back all that a function took, so one that takes nothing releases nothing.
    let releases_matter = LazyCell::new(|| world.liberties.inspects_stack || body.grabs());
    let is_needed =
        |op: Op| if let Op::Release = op { *releases_matter } else { op.acts(&world.target) };
    let mut marks =
        Marks { is_live: body.table(false), pending: Vec::with_capacity(body.values.len()) };
    for block in &body.blocks {
        for &value in &block.code {
            if is_needed(body[value].op) {
                marks.add(value);
            }
        }
        if let Some(operand) = block.exit.operand() {
            marks.add(operand);
        }
        while let Some(value) = marks.pending.pop() {
            for &operand in &body[value].operands {
                marks.add(operand);
            }
            if let Op::Parameter = body[value].op {
                let (block, position) = places[value];
                for argument in incoming.arguments(block, position as usize) {
                    marks.add(argument);
                }
            }
        }
    }
    marks.is_live
}

struct Marks {
    is_live: IndexVec<Value, bool>,
    /// The live values whose operands have yet to be marked.
    pending: Vec<Value>,
}

impl Marks {
    fn add(&mut self, value: Value) {
        if !self.is_live[value] {
            self.is_live[value] = true;
            self.pending.push(value);
        }
    }
}
