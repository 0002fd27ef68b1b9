//! Compiles `runtime/` to Janus, as text and packed, with an index of the names that each module defines. It fails
//! if Janus's part of the library leans on a language's part. `generated` adds the modules whose
//! facts are defined in Rust.

#![allow(clippy::disallowed_methods, clippy::disallowed_macros, reason = "a build script")]

mod generated;

use janus_ir::Routine;
use janus_ir::syntax::{Area, AreaWord, Instruction, Line, Operand, PackedText, Text};
use janus_source::{Diagnostic, Sources};
use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The folder in `runtime/` with what Janus itself needs. Each other one is a language's.
const JANUS: &str = "janus";

/// What a language's part may define again, for the programs that ask for that module.
const HANDLERS: [Routine; 3] = [Routine::Overflow, Routine::IntegerZero, Routine::RealZero];

#[derive(Default)]
struct Module {
    part: String,
    file: String,
    text: String,
    packed: PackedText,
    exports: Vec<String>,
    /// The names that it calls or views, some of which may be its own.
    uses: Vec<String>,
}

/// The number of the module that the linker gets for each name.
type Index<'a> = BTreeMap<&'a str, usize>;

fn main() -> Result<()> {
    println!("cargo::rerun-if-changed=runtime");
    let mut modules = vec![
        compile(JANUS, "codes.jan", generated::code_tables()?.as_bytes())?,
        compile(JANUS, "faults.jan", generated::faults()?.as_bytes())?,
    ];
    for part in entries(Path::new("runtime"))? {
        for file in entries(&Path::new("runtime").join(&part))? {
            if file.ends_with(".jan") || file.ends_with(".alw") {
                let bytes = std::fs::read(format!("runtime/{part}/{file}"))?;
                modules.push(compile(&part, &file, &bytes)?);
            }
        }
    }
    modules.sort_by_key(|module| module.part != JANUS);
    let index = index(&modules)?;
    check_parts(&modules, &index)?;

    let texts: Vec<&str> = modules.iter().map(|module| module.text.as_str()).collect();
    let names: Vec<(&str, usize)> = index.into_iter().collect();
    let mut code = format!("static MODULES: &[&str] = &{texts:?};\n");
    code += "static PACKED_MODULES: &[&[u8]] = &[\n";
    for module in &modules {
        writeln!(code, "b\"{}\",", module.packed.to_library_module().escape_ascii())?;
    }
    writeln!(code, "];\nstatic NAMES: &[(&str, usize)] = &{names:?};")?;
    Ok(std::fs::write(PathBuf::from(std::env::var("OUT_DIR")?).join("modules.rs"), code)?)
}

/// The names in a folder, in order, but for hidden ones.
fn entries(folder: &Path) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        names.push(entry?.file_name().to_string_lossy().into_owned());
    }
    names.retain(|name| !name.starts_with('.'));
    names.sort();
    Ok(names)
}

fn compile(part: &str, file: &str, bytes: &[u8]) -> Result<Module> {
    let mut module = Module { part: part.into(), file: file.into(), ..Module::default() };
    for line in janus(&format!("{part}/{file}"), bytes)?.lines {
        let Some(instruction) = line.instruction else { continue };
        match &instruction {
            Instruction::Entry(name, _)
            | Instruction::Section(Some(name), Area::Word(AreaWord::CSect), _) => {
                module.exports.push(name.to_string());
            }
            Instruction::Section(Some(name), ..)
            | Instruction::Call(.., Operand::Code(_, name))
            | Instruction::Procedure(_, Operand::Code(_, name)) => {
                module.uses.push(name.to_string());
            }
            Instruction::Extern(declared) => {
                module.uses.extend(declared.names.iter().map(|name| name.to_ascii_uppercase()));
            }
            _ => {}
        }
        writeln!(module.text, "{instruction}")?;
        module.packed.push(&Line {
            instruction: Some(instruction),
            comment: None,
            span: line.span,
        });
    }
    Ok(module)
}

fn janus(name: &str, bytes: &[u8]) -> Result<Text> {
    let mut sources = Sources::new();
    let file = sources.add(name, bytes)?;
    let diagnostics: Vec<Diagnostic> = if name.ends_with(".jan") {
        match janus_ir::parse(&sources, file) {
            Ok(text) => return Ok(text),
            Err(errors) => errors,
        }
    } else {
        let compiled = algolw_front::compile_library(&mut sources, file);
        match compiled.janus {
            Some(text) if compiled.diagnostics.is_empty() => return Ok(text),
            _ => compiled.diagnostics,
        }
    };
    for diagnostic in diagnostics {
        eprintln!("{}", diagnostic.render(&sources, false));
    }
    Err(format!("{name} does not compile").into())
}

/// Janus's modules come first, so its handlers are the ones that are found by name.
fn index(modules: &[Module]) -> Result<Index<'_>> {
    let mut index = Index::new();
    for (number, module) in modules.iter().enumerate() {
        for name in &module.exports {
            let first = *index.entry(name).or_insert(number);
            let is_handler = HANDLERS.iter().any(|handler| handler.word() == name);
            if first != number && !(is_handler && modules[first].part != module.part) {
                let first = &modules[first].file;
                return Err(format!("{name} is defined in {first} and in {}", module.file).into());
            }
        }
    }
    Ok(index)
}

/// Janus's part has all that instructions call, and a module names only that part and its own.
fn check_parts(modules: &[Module], index: &Index) -> Result<()> {
    let part_of = |name: &str| index.get(name).map(|&number| modules[number].part.as_str());
    for routine in Routine::ALL {
        if part_of(routine.word()) != Some(JANUS) {
            return Err(format!("runtime/{JANUS} must define {routine}").into());
        }
    }
    for Module { part, file, uses, .. } in modules {
        for name in uses {
            if let Some(other) = part_of(name)
                && other != JANUS
                && other != part
            {
                return Err(format!("{part}/{file} uses {name} of runtime/{other}").into());
            }
        }
    }
    Ok(())
}
