//! What must hold of any input at all. Each function panics where it does not.
//!
//! The programs in `bin/` give these to libFuzzer, with the changes that `mutate` makes to whole
//! words and lines, and `cards` to Fortran. `format` runs the library's FORMAT interpreter. Elsewhere
//! `stubs.jan` stands in for the library, so that the time goes into the input, unless that is to give
//! a dump or a profile.
//!
//! ```
//! janus_fuzz::algolw(b"begin write(1 + ) end.");
//! janus_fuzz::janus(b"START P\nADD INT");
//! ```

mod cards;
mod format;
mod mutate;

pub use cards::mutate_cards;
pub use format::{format, mutate_format};
pub use mutate::mutate;

use fortran_front::{Includes, Standard};
use janus_ir::program::Program;
use janus_ir::syntax::{Instruction, Text};
use janus_ir::{Linker, Profile};
use janus_source::{Diagnostic, FileId, Sources};
use std::path::Path;
use std::process::{Command, Stdio};

/// Small enough to be cleared quickly, and large enough for most inputs.
const MEMORY: u32 = 1 << 20;

/// Gives declarations for the name `A`, and for any other the including file itself.
struct Included(Option<FileId>);

impl Includes for Included {
    fn find(
        &mut self,
        sources: &mut Sources,
        includer: FileId,
        name: &str,
    ) -> Result<FileId, Box<dyn std::error::Error>> {
        const TEXT: &[u8] =
            b"      PARAMETER (N = 3)\n      CHARACTER*(N) S\n      COMMON /A/ S, A(N)\n";
        match (name, self.0) {
            ("A", Some(file)) => Ok(file),
            ("A", None) => Ok(*self.0.insert(sources.add("a.inc", TEXT)?)),
            _ => Ok(includer),
        }
    }
}

fn stubs(_: &str) -> Option<&'static str> {
    static STUBS: &str = include_str!("stubs.jan");
    Some(STUBS)
}

/// With a dump and a profile if the text has any `VIEW` or `COUNT`.
fn link(text: Text, sources: &Sources) -> Result<Program, Vec<Diagnostic>> {
    let mut instructions = text.lines.iter().filter_map(|line| line.instruction.as_ref());
    if !instructions.any(|each| matches!(each, Instruction::View(..) | Instruction::Count(..))) {
        return janus_ir::link_for_listing(&[text], sources, stubs);
    }
    let mut linker = Linker::new(sources, janus_lib::packed_module);
    linker.dumps = true;
    linker.profile = Some(Profile::new(b"-"));
    linker.link(vec![(&text).into()])
}

fn render(diagnostics: &[Diagnostic], sources: &Sources) {
    for diagnostic in diagnostics {
        assert!(diagnostic.render(sources, false).len() < 100_000, "a message has no bound");
    }
}

fn parse(bytes: &[u8]) -> Option<(Text, Sources)> {
    let mut sources = Sources::new();
    let file = sources.add("p.jan", bytes).ok()?;
    let text = janus_ir::parse(&sources, file).map_err(|errors| render(&errors, &sources)).ok()?;
    Some((text, sources))
}

fn survives_printing(text: &Text) {
    let printed = text.to_string();
    let (again, _) =
        parse(printed.as_bytes()).unwrap_or_else(|| panic!("this cannot be read back:\n{printed}"));
    let instructions = |text: &Text| -> Vec<_> {
        text.lines.iter().filter_map(|line| line.instruction.clone()).collect()
    };
    assert!(
        instructions(text) == instructions(&again),
        "this is read back as something else:\n{printed}"
    );
}

/// Algol W is refused with a message, or becomes Janus that can be printed, read and checked.
pub fn algolw(bytes: &[u8]) {
    let mut sources = Sources::new();
    let Ok(file) = sources.add("p.alw", bytes) else { return };
    // The input's length chooses the options, so that a failure can be repeated.
    let mut options = algolw_front::Options::default();
    options.has_views = bytes.len().is_multiple_of(2);
    options.has_counts = bytes.len().is_multiple_of(3);
    let compiled = algolw_front::compile_packed(&mut sources, &[file], options);
    render(&compiled.diagnostics, &sources);
    let Some(text) = compiled.janus.as_ref().map(Text::from) else {
        return assert!(
            compiled.diagnostics.iter().any(Diagnostic::is_error),
            "refused without a reason"
        );
    };
    survives_printing(&text);
    let errors = janus_ir::check(&[text], &sources, janus_lib::module).err().unwrap_or_default();
    render(&errors, &sources);
    // Only the linker can see that external headings and names do not fit.
    let source = sources.text(file).to_lowercase();
    let links = ["external", "global", "algol", "fortran"].iter().any(|word| source.contains(word));
    assert!(links || errors.is_empty(), "the front end's Janus is refused: {}", errors[0]);
}

/// Fortran is refused with a message, or becomes Janus that can be printed, read and checked.
pub fn fortran(bytes: &[u8]) {
    let mut sources = Sources::new();
    let Ok(file) = sources.add("p.f", bytes) else { return };
    // The input's length chooses the options, so that a failure can be repeated.
    let mut options = fortran_front::Options::default();
    options.columns = if bytes.len().is_multiple_of(7) { 132 } else { 72 };
    options.long_reals = bytes.len().is_multiple_of(5);
    options.one_trip = bytes.len().is_multiple_of(3);
    options.ebcdic = bytes.len().is_multiple_of(11);
    options.standard =
        [None, Some(Standard::Fortran66), None, Some(Standard::Fortran77)][bytes.len() % 4];
    let is_chosen = |bit: u32| (bytes.len() % 61) >> bit & 1 == 1;
    options.has_views = is_chosen(0);
    options.has_counts = is_chosen(1);
    options.checks.subscripts = is_chosen(2);
    options.checks.unset = is_chosen(3);
    options.checks.overflow = is_chosen(4);
    options.checks.arguments = is_chosen(5);
    let compiled = fortran_front::compile(&mut sources, &[file], options, &mut Included(None));
    render(&compiled.diagnostics, &sources);
    let Some(text) = compiled.janus else {
        let has_reason = compiled.diagnostics.iter().any(Diagnostic::is_error);
        return assert!(has_reason, "refused without a reason");
    };
    survives_printing(&text);
    let errors = janus_ir::check(&[text], &sources, janus_lib::module).err().unwrap_or_default();
    assert!(errors.is_empty(), "the front end's Janus is refused: {}", errors[0]);
}

/// Janus is refused with a message or accepted, and printing it loses nothing.
pub fn janus(bytes: &[u8]) {
    let Some((text, sources)) = parse(bytes) else { return };
    survives_printing(&text);
    render(&link(text, &sources).err().unwrap_or_default(), &sources);
}

/// What the checker accepts, every back end translates or refuses by a limit of its machine.
/// Gives whether it was accepted.
pub fn translates(bytes: &[u8]) -> bool {
    let Some((text, sources)) = parse(bytes) else { return false };
    let Ok(program) = link(text, &sources) else { return false };
    for optimises in [false, true] {
        translate(&program, optimises);
    }
    true
}

fn translate(program: &Program, optimises: bool) {
    let mut options = janus_to_fortran::Options::default();
    options.optimises = optimises;
    options.memory = MEMORY;
    options.pipeline.verifies = true;
    // Each of its errors is a limit.
    drop(janus_to_fortran::translate(program, &options));

    let mut options = janus_to_s360::Options::default();
    options.optimises = optimises;
    options.memory = MEMORY;
    options.pipeline.verifies = true;
    let s360 = janus_to_s360::translate(program, &options)
        .and_then(|text| janus_to_s360::assemble(text.as_str()));

    let mut options = janus_to_vax::Options::default();
    options.optimises = optimises;
    options.memory = MEMORY;
    options.pipeline.verifies = true;
    let vax = janus_to_vax::translate(program, &options)
        .and_then(|text| janus_to_vax::assemble(text.as_str()));
    for error in [s360.err(), vax.err()].into_iter().flatten() {
        assert!(!matches!(error, janus_to_vax::Error::Assembly { .. }), "{error}");
    }

    let mut options = janus_to_native::Options::default();
    options.optimises = optimises;
    options.memory = Some(MEMORY);
    options.pipeline.verifies = true;
    if let Err(error @ janus_to_native::Error::Generation(_)) =
        janus_to_native::object(program, &options)
    {
        panic!("{error}");
    }
}

/// Whatever a Janus program does, the `janusc` that runs it in its own process stays whole.
pub fn spares_the_host(bytes: &[u8], janusc: &Path) {
    const TIMED_OUT: i32 = 124;
    let file = tempfile::Builder::new().suffix(".jan").tempfile().expect("a temporary file");
    std::fs::write(&file, bytes).expect("a temporary file");
    let level = if bytes.len().is_multiple_of(2) { "-O0" } else { "-O2" };
    for target in ["interp", "native"] {
        let mut command = Command::new("timeout");
        command
            .arg("1")
            .arg(janusc)
            .args(["run", "-t", target, level, &format!("--memory={MEMORY}")])
            .arg(file.path());
        let status = command
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .status()
            .expect("timeout starts");
        assert!(matches!(status.code(), Some(0 | 1 | TIMED_OUT)), "-t {target} {level}: {status}");
    }
}
