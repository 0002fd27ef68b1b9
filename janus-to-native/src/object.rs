//! A program as an object file.

use crate::compile::{self, Compiled, Destination, Generator};
use crate::debug::{self, Procedures, Source};
use crate::map::{BELOW, DEFAULT_MEMORY, GAP, Map, PREFERRED_BASE, Sandbox};
use crate::pieces::Partition;
use crate::symbols::{Compilation, Outline};
use crate::{Error, Options};
use cranelift_module::{DataDescription, Linkage, default_libcall_names};
use cranelift_object::{ObjectBuilder, ObjectModule};
use janus_ir::Fault;
use janus_ir::program::Program;
use std::path::Path;

/// The C source of the `main` that runs an [`object`]. It needs `-pthread` and `-lm`.
pub const RUNTIME: &str = concat!(include_str!("runtime.c"), include_str!("files.c"));

/// A compiled program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Object {
    /// The object file.
    pub bytes: Vec<u8>,
    /// The size of its machine code, the library's included.
    pub code_bytes: u64,
}

/// Compiles a program to an object file for this machine, to be linked with [`RUNTIME`] as a
/// position-independent executable.
///
/// Entry N of [`Program::foreign`] is called as the C function `janus_foreign_N`. It takes and
/// gives a `double` for a REAL and an `int` for anything else, but it takes two `int`s for a PROC
/// and cannot give one. An address is an unsigned offset from `unsigned char *janus_memory`.
///
/// The file has DWARF, by which a debugger looks for the sources in its own current folder.
pub fn object(checked: &Program, options: &Options) -> Result<Object, Error> {
    object_in(checked, options, Path::new("."))
}

/// As [`object`], but the names of the sources are relative to this folder.
pub fn object_in(checked: &Program, options: &Options, folder: &Path) -> Result<Object, Error> {
    let procedures = Procedures::new(checked, options);
    let generator = Generator::new(Destination::ObjectFile(&procedures))?;
    let program = options.lower(checked);
    let partitions = Partition::of_all(&program);
    let map = Map::new(&program, options.memory.unwrap_or(DEFAULT_MEMORY))?;
    let compilation = Compilation::new(
        Outline::of(checked),
        &program,
        &partitions,
        &map,
        PREFERRED_BASE,
        Sandbox::GuardPages,
    );

    let builder = ObjectBuilder::new(generator.machine(), "janus", default_libcall_names());
    let mut module = ObjectModule::new(builder.map_err(Error::generation)?);
    let code = generator.compile(&compilation)?;
    let code_bytes = code.iter().map(Compiled::size).sum();
    compile::link(&compilation, &code, &mut module)?;
    let mut data = DataDescription::new();
    data.define(plan(&compilation).into());
    compile::define_constant(&mut module, "janus_plan", Linkage::Export, data)?;

    let mut product = module.finish();
    let source = Source { procedures: &procedures, lines: &checked.lines, folder };
    debug::add(&mut product, &compilation, &code, &source, &*generator.machine())?;
    Ok(Object { bytes: product.emit().map_err(Error::generation)?, code_bytes })
}

/// `struct plan` of `runtime.c`.
fn plan(compilation: &Compilation) -> Vec<u8> {
    let map = compilation.map;
    let figures = [
        compilation.base,
        BELOW.into(),
        GAP.into(),
        map.writable.into(),
        map.end.into(),
        map.span(compilation.sandbox),
        Compilation::stack_size(compilation.partitions, map),
        Fault::Address as u64,
    ];
    let mut plan: Vec<u8> = figures.into_iter().flat_map(u64::to_ne_bytes).collect();
    for run in map.first_values(compilation.program) {
        let header = [run.address, run.bytes.len() as u32, run.copies];
        plan.extend(header.into_iter().flat_map(u32::to_ne_bytes));
        plan.extend(run.bytes);
    }
    // A run at address 0 ends them.
    plan.extend([0_u32; 3].into_iter().flat_map(u32::to_ne_bytes));
    plan
}
