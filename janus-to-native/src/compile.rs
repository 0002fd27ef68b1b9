//! Compiles the functions side by side, and hands their code to a Cranelift module.

use crate::debug::{self, Description, Procedures};
use crate::symbols::{Compilation, Symbol};
use crate::{Error, threads, translate};
use cranelift_codegen::Context;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_module::{DataDescription, FuncId, Linkage, Module, ModuleReloc};
use std::cmp::Reverse;

/// The weight of code that repays the start of a thread.
const WEIGHT_PER_THREAD: usize = 500;
/// The most bytes that lengthen the reach of a call.
const VENEER: u64 = 32;

/// Where the code is to go.
#[derive(Clone, Copy)]
pub enum Destination<'a> {
    ThisProcess,
    /// There it must be position-independent, and is described for debuggers.
    ObjectFile(&'a Procedures),
}

/// What a thread reuses from one function to the next.
struct Workspace {
    context: Context,
    builder: FunctionBuilderContext,
}

impl Default for Workspace {
    fn default() -> Self {
        Self { context: Context::new(), builder: FunctionBuilderContext::new() }
    }
}

/// A code generator for this machine. Cranelift's own optimiser is off, since it finds nothing that
/// `janus-lower` has left, and takes time.
pub struct Generator<'a> {
    machine: OwnedTargetIsa,
    destination: Destination<'a>,
}

/// A function's code.
pub struct Compiled {
    pub id: FuncId,
    alignment: u64,
    bytes: Vec<u8>,
    pub relocations: Vec<ModuleReloc>,
    /// For an object file.
    pub description: Option<Description>,
}

impl Compiled {
    pub fn size(&self) -> u64 {
        self.bytes.len() as u64
    }

    /// The most that it takes with its padding, and with a veneer for each call.
    pub fn room(&self) -> u64 {
        self.size() + self.alignment + VENEER * self.relocations.len() as u64
    }
}

impl<'a> Generator<'a> {
    pub fn new(destination: Destination<'a>) -> Result<Self, Error> {
        let is_for_file = matches!(destination, Destination::ObjectFile(_));
        let mut flags = settings::builder();
        for (name, is_set) in [
            ("enable_verifier", cfg!(debug_assertions)),
            ("is_pic", is_for_file),
            ("unwind_info", is_for_file),
        ] {
            flags.set(name, &is_set.to_string()).map_err(Error::generation)?;
        }
        let host = cranelift_native::builder().map_err(Error::generation)?;
        let machine = host.finish(settings::Flags::new(flags)).map_err(Error::generation)?;
        if machine.pointer_bits() != 64 {
            return Err(Error::generation("its addresses do not have 64 bits"));
        }
        Ok(Self { machine, destination })
    }

    pub fn machine(&self) -> OwnedTargetIsa {
        self.machine.clone()
    }

    /// Gives the code in the order of the symbols, however the threads share the work.
    pub fn compile(&self, compilation: &Compilation) -> Result<Vec<Compiled>, Error> {
        let weight = |symbol: &Symbol| match *symbol {
            Symbol::Function(id) if compilation.partitions[id].is_whole() => {
                compilation.partitions[id].pieces[0].weight
            }
            Symbol::Piece(id, piece) => compilation.partitions[id].pieces[piece].weight,
            _ => 0,
        };
        let mut queue = compilation.symbols.clone();
        queue.retain(|symbol| symbol.linkage() != Linkage::Import);
        // The heaviest first, so that the threads finish at about the same time.
        queue.sort_by_key(|symbol| Reverse(weight(symbol)));

        let useful = queue.iter().map(weight).sum::<usize>() / WEIGHT_PER_THREAD;
        let outcomes = threads::map(&queue, useful, |&symbol, workspace| {
            self.compile_one(compilation, symbol, workspace)
        });
        let mut all = outcomes.into_iter().collect::<Result<Vec<Compiled>, Error>>()?;
        all.sort_by_key(|compiled| compiled.id);
        Ok(all)
    }

    fn compile_one(
        &self,
        compilation: &Compilation,
        symbol: Symbol,
        Workspace { context, builder }: &mut Workspace,
    ) -> Result<Compiled, Error> {
        let machine = &*self.machine;
        context.clear();
        let mut marks = match self.destination {
            Destination::ThisProcess => None,
            Destination::ObjectFile(_) => Some(debug::Marks::new(compilation, symbol)),
        };
        let function = &mut context.func;
        translate::translate(compilation, symbol, machine, function, builder, marks.as_mut());
        if marks.is_some() {
            debug::number_instructions(function);
        }
        if let Err(error) = context.compile(machine, &mut Default::default()) {
            return Err(Error::Generation(format!(
                "{}: {:?}",
                compilation.name(symbol),
                error.inner
            )));
        }
        let code = context.take_compiled_code().expect("it has been compiled");
        let mut description = None;
        if let (Destination::ObjectFile(procedures), Some(marks)) = (self.destination, marks) {
            description = Some(Description::new(procedures, marks, context, &code, machine)?);
        }
        let id = compilation.id(symbol);
        let relocations = code.buffer.relocs().iter();
        Ok(Compiled {
            id,
            alignment: code.buffer.alignment.max(machine.function_alignment().preferred).into(),
            bytes: code.code_buffer().to_vec(),
            relocations: relocations
                .map(|each| ModuleReloc::from_mach_reloc(each, &context.func, id))
                .collect(),
            description,
        })
    }
}

/// Fills an empty module. Its first data object is the program's table of functions.
pub fn link(
    compilation: &Compilation,
    code: &[Compiled],
    module: &mut dyn Module,
) -> Result<(), Error> {
    let call_conv = module.isa().default_call_conv();
    for &symbol in &compilation.symbols {
        let name = compilation.name(symbol);
        let signature = compilation.signature(symbol, call_conv);
        module.declare_function(&name, symbol.linkage(), &signature).map_err(Error::generation)?;
    }
    for Compiled { id, alignment, bytes, relocations, .. } in code {
        module
            .define_function_bytes(*id, *alignment, bytes, relocations)
            .map_err(Error::generation)?;
    }
    let mut table = DataDescription::new();
    table.define(vec![0; 8 * compilation.program.table.len().max(1)].into());
    for (entry, &function) in compilation.program.table.iter().enumerate() {
        let id = compilation.id(Symbol::Function(function));
        let reference = module.declare_func_in_data(id, &mut table);
        table.write_function_addr(8 * entry as u32, reference);
    }
    define_constant(module, "janus_table", Linkage::Local, table)
}

pub fn define_constant(
    module: &mut dyn Module,
    name: &str,
    linkage: Linkage,
    mut data: DataDescription,
) -> Result<(), Error> {
    data.set_align(8);
    let id = module.declare_data(name, linkage, false, false).map_err(Error::generation)?;
    module.define_data(id, &data).map_err(Error::generation)
}
