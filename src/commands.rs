//! Carries out the commands.

use crate::cli::{Build, Check, Command, Dump, Emit, Language, Run, Settings, Target};
use crate::failure::{self, Refused};
use crate::input::{File, Input, MixedFortran};
use crate::targets::{self, Job, Printer};
use crate::{compare, json, lsp, manual, output};
use anyhow::{Result, ensure};
use clap::ValueEnum;
use std::fmt::Write;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

pub fn perform(command: Command) -> Result<()> {
    match command {
        Command::Run(arguments) => run(arguments),
        Command::Emit(arguments) => {
            let printer: Printer = match arguments.target {
                Language::Janus => targets::janus_text,
                Language::Fortran => targets::fortran_text,
                Language::S360 => targets::s360_text,
                Language::Vax => targets::vax_text,
            };
            emit(arguments, printer)
        }
        Command::Build(arguments) => build(arguments),
        Command::Check(arguments) => check(arguments),
        Command::Fmt(arguments) => format(&arguments.file),
        Command::Compare(arguments) => compare::compare(arguments),
        Command::CompareOne(arguments) => compare::run_one(arguments),
        Command::Lsp(arguments) => lsp::serve(arguments.settings),
        Command::Doctor => doctor(),
        Command::Completions(arguments) => manual::completions(arguments.shell),
        Command::Man(arguments) => manual::pages(arguments.output.as_deref()),
    }
}

fn job(files: &[PathBuf], settings: Settings, mixed: MixedFortran) -> Result<Job> {
    Ok(Job::new(Input::load(File::read_all(files)?, &settings, mixed)?, settings))
}

fn mixed_fortran(target: Target) -> MixedFortran {
    if target == Target::Fortran { MixedFortran::Foreign } else { MixedFortran::Ours }
}

fn run(Run { target, settings, stats, trace, units, files }: Run) -> Result<()> {
    let target = target.unwrap_or(if trace { Target::Interp } else { targets::DEFAULT });
    ensure!(!trace || target == Target::Interp, "--trace needs the target interp");
    let mut job = job(&files.files, settings, mixed_fortran(target))?;
    if let Some(profile) = &job.settings.debugging.profile {
        output::require_writable(profile)?;
    }
    let mentions_debug =
        std::io::stderr().is_terminal() && !job.settings.debugging.debug && !job.input.has_views();
    job.units = units;
    job.wants_stats = stats;
    job.wants_trace = trace;
    let ran = target.driver().run(job)?;
    if stats {
        for (name, figure) in &ran.figures {
            failure::tell(format_args!("{name}: {figure}"));
        }
    }
    if ran.status == 0 {
        return Ok(());
    }
    if mentions_debug {
        failure::tell("help: run it with --debug to see the active calls and their variables");
    }
    Err(Refused::silently())
}

/// The printer is the one for the target. It is handed in so that a filter holds no other.
pub fn emit(Emit { target, text, files }: Emit, printer: Printer) -> Result<()> {
    if let Some(path) = &text.output {
        output::refuse_overwriting(path, &files.files)?;
    }
    let is_assembled = matches!(target, Language::S360 | Language::Vax);
    ensure!(is_assembled || !text.listing, "--listing needs the target s360 or vax");
    let mixed = if is_assembled { MixedFortran::Ours } else { MixedFortran::Foreign };
    let mut job = job(&files.files, text.settings, mixed)?;
    job.wants_listing = text.listing;
    output::write_text(text.output.as_deref(), &printer(job)?)
}

fn build(Build { target, output, settings, files }: Build) -> Result<()> {
    ensure!(output != Path::new("-"), "build makes files, so -o must name one; emit prints text");
    output::refuse_overwriting(&output, &files.files)?;
    let job = job(&files.files, settings, mixed_fortran(target))?;
    for artefact in target.driver().build(job, &output)? {
        output::refuse_overwriting(&artefact.path, &files.files)?;
        output::write_file(&artefact.path, &artefact.bytes, artefact.is_executable)?;
    }
    Ok(())
}

fn check(Check { json, settings, files }: Check) -> Result<()> {
    if json {
        return json::check(File::read_all(&files.files)?, &settings);
    }
    let mut job = job(&files.files, settings, MixedFortran::Foreign)?;
    if job.settings.shows(Dump::Ssa) || job.settings.shows(Dump::Lowered) {
        job.link(false).map(|program| job.dump_for_no_machine(&program))
    } else {
        job.input.check()
    }
}

fn format(path: &Path) -> Result<()> {
    let mut sources = janus_source::Sources::new();
    let file = File::read(path)?.add_to(&mut sources)?;
    let text =
        janus_ir::parse(&sources, file).map_err(|errors| Refused::for_errors(&errors, &sources))?;
    output::print(&text.to_string())
}

fn doctor() -> Result<()> {
    let mut report = String::new();
    for target in Target::value_variants() {
        let state = match target.driver().tool().map(|tool| tool.find()) {
            None => "ready: built in".into(),
            Some(Ok(path)) => format!("ready: {}", path.display()),
            Some(Err(error)) => format!("missing: {error}"),
        };
        writeln!(report, "{:8} {state}", target.name())?;
    }
    output::print(&report)
}
