//! Makes the table of the functions that PROCs stand for, and leads the calls of PROCs through it.
//!
//! A function's code is its place in the table, from 1, so that 0 is left for `M NIL`. The table is
//! sorted by signature, so that one test of a range checks a call.
//!
//! ```text
//!                                       v3 = outside v0, 3, 5
//! v2 = call signature1(v0, v1)   =>     guard if v3 call %fault(..)
//!                                       v4 = add.wrap v0, -1
//!                                       v2 = call table 2 to 5(v4, v1)
//! ```

use crate::open::tree::FunctionId;
use crate::ssa::emitter::Emitter;
use crate::ssa::{Callee, Module, Op, Value};
use janus_ir::Fault;
use janus_ir::program::SignatureId;
use rustc_hash::FxHashMap;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    signature: SignatureId,
    function: FunctionId,
}

pub fn make_table(module: &mut Module) -> Vec<FunctionId> {
    let mut table = Vec::new();
    for (function, declared) in module.world.declarations.iter_enumerated() {
        if let Some(signature) = declared.signature {
            table.push(Entry { signature, function });
        }
    }
    table.sort_unstable();
    let codes: FxHashMap<FunctionId, i32> =
        table.iter().map(|entry| entry.function).zip(1..).collect();

    for body in &mut module.bodies {
        let mut may_call_procs = false;
        for instruction in &mut body.values {
            may_call_procs |= matches!(instruction.op, Op::Call(Callee::Value(_)));
            // A constant that is no longer used may name a function that has no code.
            if let Op::Code(function) = instruction.op {
                instruction.op = Op::Word(codes.get(&function).copied().unwrap_or(0));
            }
        }
        if !may_call_procs {
            continue;
        }
        for block in body.blocks.indices() {
            let (mut out, code) = Emitter::reopen(body, &module.world, block);
            for value in code {
                if let Op::Call(Callee::Value(signature)) = out.body[value].op {
                    call_through_table(&mut out, value, signature, &table);
                }
                out.place(value);
            }
        }
    }
    table.into_iter().map(|entry| entry.function).collect()
}

/// Emits the check, and changes the call. If only one function has the signature, that is called.
fn call_through_table(out: &mut Emitter, call: Value, signature: SignatureId, table: &[Entry]) {
    let first = table.partition_point(|entry| entry.signature < signature);
    let end = table.partition_point(|entry| entry.signature <= signature);
    let code = out.body[call].operands[0];
    out.site = out.body[call].site;
    let is_invalid = out.outside(code, first as i32 + 1, end as i32);
    out.fault_if(is_invalid, true, Fault::Procedure);
    if let [only] = &table[first..end] {
        out.body[call].op = Op::Call(Callee::Function(only.function));
        out.body[call].operands.remove(0);
    } else {
        out.body[call].op = Op::Call(Callee::Table { first: first as u32, end: end as u32 });
        out.body[call].operands[0] = out.offset(code, -1);
    }
}
