//! Compiles `runtime/` to Janus text, with an index of the names that each module defines.

use janus_ir::syntax::{Area, AreaWord, Instruction, Text};
use janus_source::{Diagnostic, Sources, ebcdic};
use std::error::Error;
use std::fmt::Write;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=runtime");
    let mut files = vec![("codes.jan".to_owned(), code_tables()?.into_bytes())];
    for folder in ["runtime", "runtime/janus", "runtime/algolw"] {
        for entry in std::fs::read_dir(folder)? {
            let entry = entry?;
            let name = entry.file_name().to_string_lossy().into_owned();
            if name.ends_with(".jan") || name.ends_with(".alw") {
                files.push((name, std::fs::read(entry.path())?));
            }
        }
    }
    files.sort();
    let (mut modules, mut names) = (Vec::new(), Vec::new());
    for (name, bytes) in files {
        let text = compile(&name, &bytes)?;
        let mut module = String::new();
        for instruction in text.lines.iter().filter_map(|line| line.instruction.as_ref()) {
            if let Instruction::Entry(name, _)
            | Instruction::Section(Some(name), Area::Word(AreaWord::CSect), _) = instruction
            {
                names.push((name.to_string(), modules.len()));
            }
            writeln!(module, "{instruction}")?;
        }
        modules.push(module);
    }
    names.sort();
    if let Some(pair) = names.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(format!("{} is defined twice", pair[0].0).into());
    }
    let code = format!(
        "static MODULES: &[&str] = &{modules:?};\nstatic NAMES: &[(&str, usize)] = &{names:?};\n"
    );
    Ok(std::fs::write(PathBuf::from(std::env::var("OUT_DIR")?).join("modules.rs"), code)?)
}

fn compile(name: &str, bytes: &[u8]) -> Result<Text, Box<dyn Error>> {
    let mut sources = Sources::new();
    let file = sources.add(name, bytes)?;
    let outcome: Result<Text, Vec<Diagnostic>> = if name.ends_with(".jan") {
        janus_ir::parse(&sources, file)
    } else {
        let compiled = algolw_front::compile_library(&mut sources, file);
        compiled.janus.filter(|_| compiled.diagnostics.is_empty()).ok_or(compiled.diagnostics)
    };
    outcome.map_err(|diagnostics| {
        diagnostics
            .iter()
            .for_each(|diagnostic| eprintln!("{}", diagnostic.render(&sources, false)));
        format!("{name} does not compile").into()
    })
}

/// `LATIN_$` gives the Latin-1 code for an EBCDIC one, and `EBCDIC_$` the reverse.
fn code_tables() -> Result<String, std::fmt::Error> {
    let latin: fn(u8) -> u8 = |code| ebcdic::decode(code) as u8;
    let mut text = String::from("START CODES\n");
    for (name, translate) in
        [("LATIN", latin), ("EBCDIC", |code| ebcdic::encode(code.into()).unwrap_or(0))]
    {
        let table: String =
            (0..=255).map(|code| format!("\\{:02X}", latin(translate(code)))).collect();
        writeln!(text, "SPACE CHAR CONST {name}_TABLE(256) ASTRING \"{table}\"")?;
        writeln!(text, "GLOBAL {name}_$ ENTRY {name}\nBEGIN INT DISP0 {name}")?;
        writeln!(
            text,
            "PARAM INT DISP0 {name}_CODE\nPAREND INT DISP0 {name}\nINDEX INT PARAM {name}_CODE"
        )?;
        writeln!(text, "INT CHAR CONST {name}_TABLE CHAR(0)*\nEND INT DISP0 {name}")?;
    }
    Ok(text + "FINISH\n")
}
