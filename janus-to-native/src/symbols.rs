//! The functions of the machine code, and what it asks of the run-time system.

use crate::map::{Map, Sandbox};
use crate::pieces::Partition;
use cranelift_codegen::ir::types::{F32, F64, I32, I64};
use cranelift_codegen::ir::{self, AbiParam, Signature};
use cranelift_codegen::isa::CallConv;
use cranelift_module::{FuncId, Linkage};
use index_vec::IndexVec;
use janus_ir::program::{self as checked, Callee, ForeignId, Op};
use janus_ir::{Primitive, Routine};
use janus_lower::open::tree::{Exit, FunctionId, Program, Type};
use rustc_hash::{FxHashMap, FxHashSet};

/// The first argument of [`Symbol::Request`]. `runtime.c` has the same numbers.
#[derive(Clone, Copy)]
pub enum Request {
    /// (buffer, size) → the count, or [`WILD`].
    Read,
    /// (stream, buffer, count) → 0, or [`WILD`].
    Write,
    Terminal,
    /// (which)
    Clock,
    /// (status)
    Exit,
    /// A fault has happened while one was being reported.
    Damaged,
    // Each of these has the arguments and the result of its routine, or gives `WILD`.
    OpenFile,
    ReadFile,
    WriteFile,
    FileSize,
    TruncateFile,
    CloseFile,
}

/// The answer to a request whose buffer lies outside the program's storage.
pub const WILD: i32 = i32::MIN;

impl Request {
    pub const ALL: [Self; 12] = [
        Self::Read,
        Self::Write,
        Self::Terminal,
        Self::Clock,
        Self::Exit,
        Self::Damaged,
        Self::OpenFile,
        Self::ReadFile,
        Self::WriteFile,
        Self::FileSize,
        Self::TruncateFile,
        Self::CloseFile,
    ];

    pub fn for_file(routine: Routine) -> Self {
        match routine {
            Routine::OpenFile => Self::OpenFile,
            Routine::ReadFile => Self::ReadFile,
            Routine::WriteFile => Self::WriteFile,
            Routine::FileSize => Self::FileSize,
            Routine::TruncateFile => Self::TruncateFile,
            Routine::CloseFile => Self::CloseFile,
            other => unreachable!("{other} is no routine for files"),
        }
    }
}

/// A function that the machine code defines or calls.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Symbol {
    /// (0) runs the program, and (a fault's number) reports that fault.
    Start,
    /// (fault, site) reports a fault, unless the reporting itself has failed.
    Fault,
    Function(FunctionId),
    /// (frame, spill area, entry) → the next entry, or -1 to return.
    Piece(FunctionId, usize),
    /// (a [`Request`], four words) → a word.
    Request,
    /// `memmove`.
    Move,
    /// `memset`.
    Fill,
    /// `memcmp`.
    Compare,
    Foreign(ForeignId),
}

/// What is needed of the checked program, which may be freed before the code is made.
pub struct Outline {
    foreign: IndexVec<ForeignId, checked::Signature>,
    /// At least the number of the user's hooks at exit: the library calls little else of the user's.
    users_hooks: usize,
}

impl Outline {
    pub fn of(program: &checked::Program) -> Self {
        let procedures = &program.procedures;
        let library = procedures.iter().filter(|procedure| procedure.is_library);
        let calls_user = |op: &Op| matches!(*op, Op::Call(Callee::Procedure(callee)) if !procedures[callee].is_library);
        let steps = library.flat_map(|procedure| &procedure.code);
        let signatures = program.foreign.iter().map(|each| &program.signatures[each.signature]);
        Self {
            foreign: signatures.cloned().collect(),
            users_hooks: steps.filter(|step| calls_user(&step.op)).count(),
        }
    }
}

/// A program, with all that its functions' code depends on.
pub struct Compilation<'a> {
    pub outline: Outline,
    pub program: &'a Program,
    pub partitions: &'a IndexVec<FunctionId, Partition<'a>>,
    pub map: &'a Map,
    /// The host's address of Janus's address 0.
    pub base: u64,
    pub sandbox: Sandbox,
    /// In the order of their declaration to Cranelift, which numbers them so.
    pub symbols: Vec<Symbol>,
    ids: FxHashMap<Symbol, FuncId>,
    /// The library's functions that never return, and are only called directly.
    endings: FxHashSet<FunctionId>,
}

/// For a variant of the open tree that [`crate::TARGET`] rules out.
pub fn not_asked_for(variant: impl std::fmt::Debug) -> ! {
    unreachable!("the target does not ask for {variant:?}")
}

pub fn machine_type(of: Type) -> ir::Type {
    match of {
        Type::Word => I32,
        Type::Real => F64,
        Type::Single => F32,
        other => not_asked_for(other),
    }
}

/// The values that C gets for one of Janus's.
fn c_types(mode: Primitive) -> &'static [ir::Type] {
    match mode {
        Primitive::Real => &[F64],
        Primitive::Proc => &[I32, I32],
        _ => &[I32],
    }
}

fn find_endings(program: &Program) -> FxHashSet<FunctionId> {
    let mut endings = FxHashSet::default();
    for (id, function) in program.functions.iter_enumerated() {
        if function.is_library
            && function.result.is_none()
            && !function.blocks.iter().any(|block| matches!(block.exit, Exit::Return(_)))
        {
            endings.insert(id);
        }
    }
    for entry in &program.table {
        endings.remove(entry);
    }
    endings
}

impl Symbol {
    pub fn linkage(self) -> Linkage {
        match self {
            Self::Start => Linkage::Export,
            Self::Fault | Self::Function(_) | Self::Piece(..) => Linkage::Local,
            _ => Linkage::Import,
        }
    }
}

impl<'a> Compilation<'a> {
    pub fn new(
        outline: Outline,
        program: &'a Program,
        partitions: &'a IndexVec<FunctionId, Partition<'a>>,
        map: &'a Map,
        base: u64,
        sandbox: Sandbox,
    ) -> Self {
        use Symbol::{Compare, Fault, Fill, Move, Request, Start};
        let mut symbols = vec![Start, Fault, Request, Move, Fill, Compare];
        symbols.extend(outline.foreign.indices().map(Symbol::Foreign));
        for (id, partition) in partitions.iter_enumerated() {
            symbols.push(Symbol::Function(id));
            if !partition.is_whole() {
                symbols.extend((0..partition.pieces.len()).map(|piece| Symbol::Piece(id, piece)));
            }
        }
        let mut ids = FxHashMap::default();
        for (number, &symbol) in symbols.iter().enumerate() {
            ids.insert(symbol, FuncId::from_u32(number as u32));
        }
        Self {
            outline,
            program,
            partitions,
            map,
            base,
            sandbox,
            symbols,
            ids,
            endings: find_endings(program),
        }
    }

    pub fn id(&self, symbol: Symbol) -> FuncId {
        self.ids[&symbol]
    }

    pub fn users_hooks(&self) -> usize {
        self.outline.users_hooks
    }

    /// A distinct name for Cranelift. In an object file, `debug` replaces those of functions.
    pub fn name(&self, symbol: Symbol) -> String {
        let own = |id: FunctionId| format!("{}.{}", self.program.functions[id].name, id.raw());
        match symbol {
            Symbol::Start => "janus_start".into(),
            Symbol::Fault => "janus_fault".into(),
            Symbol::Function(id) => own(id),
            Symbol::Piece(id, piece) => format!("{}.{piece}", own(id)),
            Symbol::Request => "janus_request".into(),
            Symbol::Move => "memmove".into(),
            Symbol::Fill => "memset".into(),
            Symbol::Compare => "memcmp".into(),
            Symbol::Foreign(id) => format!("janus_foreign_{}", id.raw()),
        }
    }

    pub fn signature(&self, symbol: Symbol, call_conv: CallConv) -> Signature {
        let (parameters, result) = match symbol {
            Symbol::Start => (vec![I32], None),
            Symbol::Fault => (vec![I32, I32], None),
            Symbol::Function(id) => {
                let function = &self.program.functions[id];
                let types = function.parameters.iter().map(|&temp| function.temps[temp].of);
                (types.map(machine_type).collect(), function.result.map(machine_type))
            }
            Symbol::Piece(..) => (vec![I64, I64, I32], Some(I32)),
            Symbol::Request => (vec![I32; 5], Some(I32)),
            Symbol::Move => (vec![I64; 3], None),
            Symbol::Fill => (vec![I64, I32, I64], None),
            Symbol::Compare => (vec![I64; 3], Some(I32)),
            Symbol::Foreign(id) => {
                let declared = &self.outline.foreign[id];
                let parameters = declared.parameters.iter().flat_map(|&mode| c_types(mode));
                (parameters.copied().collect(), declared.result.map(|mode| c_types(mode)[0]))
            }
        };
        // Some machines pass a C `int` extended to 64 bits.
        let is_for_c = symbol.linkage() != Linkage::Local;
        let passed =
            |of| if is_for_c && of == I32 { AbiParam::new(of).sext() } else { AbiParam::new(of) };
        // Most calls report a fault. The register allocator spends long on the registers that a call
        // changes, so these are said to change none.
        let is_ending = match symbol {
            Symbol::Function(id) => self.endings.contains(&id),
            _ => symbol == Symbol::Fault,
        };
        Signature {
            params: parameters.into_iter().map(passed).collect(),
            returns: result.into_iter().map(passed).collect(),
            call_conv: if is_ending { CallConv::PreserveAll } else { call_conv },
        }
    }

    /// The size of the machine stack.
    pub fn stack_size(partitions: &IndexVec<FunctionId, Partition>, map: &Map) -> u64 {
        let spill_areas: u64 =
            partitions.iter().map(|partition| u64::from(partition.spill_area_size())).sum();
        (u64::from(map.end) + crate::map::STACK_SLACK + spill_areas).next_multiple_of(1 << 20)
    }
}
