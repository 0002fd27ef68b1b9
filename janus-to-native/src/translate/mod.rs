//! The lowered trees as Cranelift's instructions.
//!
//! `control` does blocks, tests and the passage between pieces, `statements` actions and calls,
//! `values` expressions, `storage` addresses and strings, and `stack` frames and the primitives.
//! `choice` and `fill` each find a quicker way through one shape of code.

mod choice;
mod control;
mod fill;
mod stack;
mod statements;
mod storage;
mod values;

use crate::pieces::Cut;
use crate::symbols::{Symbol, Whole, machine_type};
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self, Block, FuncRef, InstBuilder, MemFlagsData, TrapCode, Value};
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use cranelift_module::Linkage;
use janus_ir::Fault;
use janus_ir::program::Site;
use janus_lower::tree::{Function, TempId};
use rustc_hash::FxHashMap;

/// An access may meet a closed page, but then the program ends, so its place need not be recorded.
const ACCESS: MemFlagsData = MemFlagsData::new().with_notrap();

struct Translator<'a> {
    whole: &'a Whole<'a>,
    machine: &'a dyn TargetIsa,
    builder: FunctionBuilder<'a>,
    cut: &'a Cut<'a>,
    function: &'a Function,
    callees: FxHashMap<Symbol, FuncRef>,
    /// The blocks that report faults, which are filled last.
    faults: FxHashMap<(Fault, Site), Block>,
    site: Site,
    frame: stack::Frame,
    /// In a function that has been cut: the address of the temporaries' homes.
    homes: Option<Value>,
    /// The temporaries that outlive a segment, but for those that are read from their homes.
    variables: FxHashMap<TempId, Variable>,
    /// The values of temporaries that this segment has assigned or fetched.
    known: FxHashMap<TempId, Value>,
    /// The values that are another plus a constant.
    sums: FxHashMap<Value, (Value, i32)>,
    /// The base in a register, until the next call or the end of the segment.
    base: Option<Value>,
    /// Whether this code is a branch off the segment, whose values the rest cannot use.
    is_aside: bool,
}

/// Fills an empty function.
pub fn translate(
    whole: &Whole,
    symbol: Symbol,
    machine: &dyn TargetIsa,
    function: &mut ir::Function,
    context: &mut FunctionBuilderContext,
) {
    function.signature = whole.signature(symbol, machine.default_call_conv());
    let id = match symbol {
        Symbol::Function(id) | Symbol::Piece(id, _) => id,
        _ => whole.program.main,
    };
    let cut = &whole.cuts[id];
    let mut translator = Translator {
        whole,
        machine,
        builder: FunctionBuilder::new(function, context),
        cut,
        function: cut.function,
        callees: FxHashMap::default(),
        faults: FxHashMap::default(),
        site: Site::NONE,
        frame: stack::Frame::new(cut.function),
        homes: None,
        variables: FxHashMap::default(),
        known: FxHashMap::default(),
        sums: FxHashMap::default(),
        base: None,
        is_aside: false,
    };
    let entry = translator.builder.create_block();
    translator.builder.append_block_params_for_function_params(entry);
    translator.enter(entry);
    let arguments = translator.builder.block_params(entry).to_vec();
    match symbol {
        Symbol::Function(_) if cut.is_whole() => translator.whole_function(&arguments),
        Symbol::Function(id) => translator.cut_function(id, &arguments),
        Symbol::Piece(_, piece) => translator.piece(&cut.pieces[piece], &arguments),
        Symbol::Start => translator.start(arguments[0]),
        _ => translator.report_once(&arguments),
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

    /// A copy of a word, for a place where it must be in a certain register. Cranelift would
    /// otherwise keep moving the word itself there, all through the function.
    fn detached(&mut self, value: Value) -> Value {
        let graph = &self.builder.func.dfg;
        let source = graph.value_def(value).inst().map(|source| graph.insts[source].opcode());
        if graph.value_type(value) != I32 || source == Some(ir::Opcode::Iconst) {
            return value;
        }
        // Extending the result of an instruction with zeros may not copy it.
        let wide = match source {
            Some(_) if self.is_aside => self.ins().sextend(I64, value),
            _ => self.ins().uextend(I64, value),
        };
        self.ins().ireduce(I32, wide)
    }

    /// Goes on in a block whose predecessors are all known.
    fn enter(&mut self, block: Block) {
        self.builder.switch_to_block(block);
        self.builder.seal_block(block);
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
        let value = match (self.variables.get(&temp), self.homes) {
            (None, Some(homes)) => {
                let (of, home) = (self.function.temps[temp].of, self.cut.homes[&temp]);
                self.ins().load(machine_type(of), ACCESS, homes, home)
            }
            _ => self.builder.use_var(self.variables[&temp]),
        };
        if !self.is_aside {
            self.known.insert(temp, value);
        }
        value
    }

    fn assign(&mut self, temp: TempId, value: Value) {
        self.known.insert(temp, value);
        if let Some(&variable) = self.variables.get(&temp) {
            self.builder.def_var(variable, value);
        }
        if let Some((homes, &home)) = self.homes.zip(self.cut.homes.get(&temp)) {
            self.ins().store(ACCESS, value, homes, home);
        }
    }

    fn call(&mut self, symbol: Symbol, arguments: &[Value]) -> Option<Value> {
        let callee = *self.callees.entry(symbol).or_insert_with(|| {
            let function = &mut *self.builder.func;
            let name = ir::UserExternalName::new(0, self.whole.numbers[&symbol]);
            let name = ir::ExternalName::user(function.declare_imported_user_function(name));
            let signature = self.whole.signature(symbol, self.machine.default_call_conv());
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

    fn after_call(&mut self, call: ir::Inst) -> Option<Value> {
        self.base = None;
        self.builder.inst_results(call).first().copied()
    }

    /// The block that reports a fault at the present site.
    fn fault(&mut self, fault: Fault) -> Block {
        if let Some(&block) = self.faults.get(&(fault, self.site)) {
            return block;
        }
        let block = self.cold_block();
        self.faults.insert((fault, self.site), block);
        block
    }

    fn fail_if(&mut self, condition: Value, fault: Fault) {
        let (failure, next) = (self.fault(fault), self.builder.create_block());
        self.ins().brif(condition, failure, &[], next, &[]);
        self.enter(next);
    }

    fn finish(mut self) {
        for ((fault, site), block) in std::mem::take(&mut self.faults) {
            self.enter(block);
            let arguments = [self.word(fault as i32), self.word(site.0 as i32)];
            self.call(Symbol::Fault, &arguments);
            self.unreachable();
        }
        self.builder.seal_all_blocks();
        self.builder.finalize(self.machine.frontend_config());
    }
}
