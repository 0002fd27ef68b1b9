//! Numbers the procedures that are made into PROCs, from 1 and grouped by heading, so that a call
//! through a PROC checks it with one test of a range.

use crate::ssa::emitter::Emitter;
use crate::ssa::{Callee, Module, Op};
use crate::tree::FunctionId;
use janus_ir::Fault;
use rustc_hash::FxHashMap;

pub fn make_table(module: &mut Module) -> Vec<FunctionId> {
    let headings = module.world.headings.iter_enumerated();
    let mut entries: Vec<_> =
        headings.filter_map(|(id, heading)| Some((heading.signature?, id))).collect();
    entries.sort_unstable();
    let codes: FxHashMap<FunctionId, i32> = entries.iter().map(|entry| entry.1).zip(1..).collect();
    for body in &mut module.bodies {
        for instruction in &mut body.values {
            if let Op::Code(function) = instruction.op {
                instruction.op = Op::Word(codes.get(&function).copied().unwrap_or(0));
            }
        }
        for block in body.blocks.indices() {
            let (mut out, code) = Emitter::reopen(body, &module.world, block);
            for value in code {
                if let (Op::Call(Callee::Value(signature)), &[code, ..]) = out.body.shape(value) {
                    let (first, end) = (
                        entries.partition_point(|each| each.0 < signature),
                        entries.partition_point(|each| each.0 <= signature),
                    );
                    out.site = out.body[value].site;
                    let is_invalid = out.outside(code, first as i32 + 1, end as i32);
                    out.fault_if(is_invalid, true, Fault::Procedure);
                    if end - first == 1 {
                        out.body[value].op = Op::Call(Callee::Function(entries[first].1));
                        out.body[value].operands.remove(0);
                    } else {
                        out.body[value].op = Op::Call(Callee::Table(first as u32, end as u32));
                        out.body[value].operands[0] = out.offset(code, -1);
                    }
                }
                out.place(value);
            }
        }
    }
    entries.into_iter().map(|entry| entry.1).collect()
}
