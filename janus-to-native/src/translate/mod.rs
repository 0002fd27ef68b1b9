//! The lowered trees as Cranelift's instructions.
//!
//! | Module | Translates |
//! | --- | --- |
//! | `control` | blocks, their exits, and the passage between pieces |
//! | `conditions` | tests |
//! | `statements` | actions and calls |
//! | `values` | expressions |
//! | `storage` | addresses, copies and comparisons of text |
//! | `stack` | frames, and the primitives of the system |
//! | `if_conversion` | branches that only choose between values |
//! | `vector` | the loops that do several turns at once |
//! | `slot_registers` | the slots that need no storage |
//! | `marking` | the lines, for a debugger |

mod conditions;
mod control;
mod if_conversion;
mod marking;
mod slot_registers;
mod stack;
mod statements;
mod storage;
mod values;
mod vector;

use crate::debug::Marks;
use crate::pieces::Partition;
use crate::symbols::{Compilation, Symbol, machine_type};
use crate::vectorise::region::{Readers, Region};
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self, Block, FuncRef, InstBuilder, MemFlagsData, TrapCode, Value};
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use cranelift_module::Linkage;
use janus_ir::Fault;
use janus_ir::program::Site;
use janus_lower::open::tree::{Function, TempId};
use rustc_hash::FxHashMap;

/// An access may meet a closed page, but then the program ends, so its place need not be recorded.
const ACCESS: MemFlagsData = MemFlagsData::new().with_notrap();

/// A value plus a constant.
#[derive(Clone, Copy)]
struct Sum {
    value: Value,
    constant: i32,
}

/// Writes one function of the machine code.
struct Translator<'a> {
    compilation: &'a Compilation<'a>,
    machine: &'a dyn TargetIsa,
    builder: FunctionBuilder<'a>,
    partition: &'a Partition<'a>,
    function: &'a Function,
    callees: FxHashMap<Symbol, FuncRef>,
    /// The blocks that report faults, which are filled last.
    faults: FxHashMap<(Fault, Site), Block>,
    /// That of the statement in hand.
    site: Site,
    /// If the code is to be described for debuggers.
    marks: Option<&'a mut Marks>,
    frame: stack::Frame,
    /// In a function of several pieces: the address of its spill area.
    spill_area: Option<Value>,
    /// The temporaries that outlive a segment, but for those that are read from the spill area.
    variables: FxHashMap<TempId, Variable>,
    /// The values of temporaries that this segment has assigned or fetched.
    known: FxHashMap<TempId, Value>,
    /// The values that are another plus a constant.
    sums: FxHashMap<Value, Sum>,
    /// The base in a register, until the next call or the end of the segment.
    base: Option<Value>,
    /// Whether this code follows a guard that has failed, so that the rest cannot use its values.
    is_on_failure_path: bool,
    /// Found when the first loop needs them.
    readers: Option<Readers>,
    /// The latest loop that has been given a vector loop.
    last_vectorised: Option<Region>,
}

/// Fills an empty function.
pub fn translate(
    compilation: &Compilation,
    symbol: Symbol,
    machine: &dyn TargetIsa,
    function: &mut ir::Function,
    context: &mut FunctionBuilderContext,
    marks: Option<&mut Marks>,
) {
    function.signature = compilation.signature(symbol, machine.default_call_conv());
    let id = match symbol {
        Symbol::Function(id) | Symbol::Piece(id, _) => id,
        _ => compilation.program.main,
    };
    let partition = &compilation.partitions[id];
    let mut translator = Translator {
        compilation,
        machine,
        builder: FunctionBuilder::new(function, context),
        partition,
        function: partition.function,
        callees: FxHashMap::default(),
        faults: FxHashMap::default(),
        site: Site::NONE,
        marks,
        frame: stack::Frame::new(partition),
        spill_area: None,
        variables: FxHashMap::default(),
        known: FxHashMap::default(),
        sums: FxHashMap::default(),
        base: None,
        is_on_failure_path: false,
        readers: None,
        last_vectorised: None,
    };
    let entry = translator.builder.create_block();
    translator.builder.append_block_params_for_function_params(entry);
    translator.enter(entry);
    let arguments = translator.builder.block_params(entry).to_vec();
    match symbol {
        Symbol::Function(_) if partition.is_whole() => translator.whole_function(&arguments),
        Symbol::Function(id) => translator.dispatcher(id, &arguments),
        Symbol::Piece(_, piece) => translator.piece(&partition.pieces[piece], &arguments),
        Symbol::Start => translator.start(arguments[0]),
        Symbol::Fault => translator.report_fault(&arguments),
        _ => unreachable!("only the host defines the other symbols"),
    }
    translator.finish();
}

impl<'a> Translator<'a> {
    fn ins(&mut self) -> cranelift_frontend::FuncInstBuilder<'_, 'a> {
        self.builder.ins()
    }

    fn word(&mut self, word: i32) -> Value {
        self.ins().iconst(I32, i64::from(word as u32))
    }

    /// A copy of a word that arrives or leaves in a certain register. Cranelift would otherwise
    /// keep moving the word itself there, all through the function.
    fn fresh_copy(&mut self, value: Value) -> Value {
        self.copy_by(value, |this, value| this.ins().uextend(I64, value))
    }

    /// The same for a word that is used again. Extending the result of an instruction with zeros
    /// may not copy it.
    fn argument_copy(&mut self, value: Value) -> Value {
        if self.builder.func.dfg.value_def(value).inst().is_none() {
            return self.fresh_copy(value);
        }
        self.copy_by(value, |this, value| this.ins().sextend(I64, value))
    }

    fn copy_by(&mut self, value: Value, extend: fn(&mut Self, Value) -> Value) -> Value {
        let graph = &self.builder.func.dfg;
        let source = graph.value_def(value).inst().map(|source| graph.insts[source].opcode());
        if graph.value_type(value) != I32 || source == Some(ir::Opcode::Iconst) {
            return value;
        }
        let wide = extend(self, value);
        self.ins().ireduce(I32, wide)
    }

    /// Goes on in a block whose predecessors are all known.
    fn enter(&mut self, block: Block) {
        self.builder.switch_to_block(block);
        self.builder.seal_block(block);
    }

    /// Goes on in a block that the values known so far may not reach.
    fn enter_join(&mut self, block: Block) {
        self.builder.switch_to_block(block);
        self.known.clear();
        self.base = None;
    }

    fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    fn unreachable(&mut self) {
        self.ins().trap(TrapCode::unwrap_user(1));
    }

    fn temp(&mut self, temp: TempId) -> Value {
        if let Some(&value) = self.known.get(&temp) {
            return value;
        }
        let value = match (self.variables.get(&temp), self.spill_area) {
            (None, Some(area)) => {
                let of = machine_type(self.function.temps[temp].of);
                let slot = self.partition.spill_slots[&temp];
                self.ins().load(of, ACCESS, area, slot)
            }
            _ => self.builder.use_var(self.variables[&temp]),
        };
        if !self.is_on_failure_path {
            self.known.insert(temp, value);
        }
        value
    }

    fn assign(&mut self, temp: TempId, value: Value) {
        self.known.insert(temp, value);
        if let Some(&variable) = self.variables.get(&temp) {
            self.builder.def_var(variable, value);
        }
        if let Some(area) = self.spill_area
            && let Some(&slot) = self.partition.spill_slots.get(&temp)
        {
            self.ins().store(ACCESS, value, area, slot);
        }
    }

    fn call(&mut self, symbol: Symbol, arguments: &[Value]) -> Option<Value> {
        let callee = *self.callees.entry(symbol).or_insert_with(|| {
            let function = &mut *self.builder.func;
            let name = ir::UserExternalName::new(0, self.compilation.id(symbol).as_u32());
            let name = ir::ExternalName::user(function.declare_imported_user_function(name));
            let signature = self.compilation.signature(symbol, self.machine.default_call_conv());
            let signature = function.import_signature(signature);
            let colocated = symbol.linkage() != Linkage::Import;
            function.import_function(ir::ExtFuncData {
                name,
                signature,
                colocated,
                patchable: false,
            })
        });
        let call = self.ins().call(callee, arguments);
        self.after_call(call)
    }

    /// Gives any result. The base is cheaper to make again than to keep through a call.
    fn after_call(&mut self, call: ir::Inst) -> Option<Value> {
        self.base = None;
        self.builder.inst_results(call).first().copied()
    }

    /// The block that reports a fault at the present site.
    fn fault(&mut self, fault: Fault) -> Block {
        let key = (fault, self.site);
        if !self.faults.contains_key(&key) {
            let block = self.cold_block();
            self.faults.insert(key, block);
        }
        let block = self.faults[&key];
        if let Some(marks) = &mut self.marks {
            marks.may_fail_by(block);
        }
        block
    }

    fn fail_if(&mut self, condition: Value, fault: Fault) {
        let failure = self.fault(fault);
        let next = self.builder.create_block();
        self.ins().brif(condition, failure, &[], next, &[]);
        self.enter(next);
    }

    fn finish(mut self) {
        for ((fault, site), block) in std::mem::take(&mut self.faults) {
            self.enter(block);
            if let Some(marks) = &mut self.marks {
                marks.add_failure(self.builder.func, block);
            }
            let arguments = [self.word(fault as i32), self.word(site.0 as i32)];
            self.call(Symbol::Fault, &arguments);
            self.unreachable();
        }
        self.builder.seal_all_blocks();
        self.builder.finalize(self.machine.frontend_config());
    }
}
