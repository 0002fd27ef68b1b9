//! The commands and their flags.

mod amounts;
mod debugging;
mod examples;
mod filters;
mod fortran;
mod passes;

pub use filters::{FilterHelp, filter, filters};
pub use fortran::Units;

use crate::front_ends;
use amounts::{parse_seconds, parse_share, parse_size};
use clap::{Arg, Args, Parser, Subcommand, ValueEnum, value_parser};
use debugging::DebugFlags;
use fortran::FortranFlags;
use passes::PassFlags;
use std::path::PathBuf;
use std::time::Duration;

#[derive(Parser)]
#[command(name = "janusc", version, about, after_help = examples::JANUSC)]
pub struct Janusc {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compile a program and run it with this command's standard streams
    #[command(after_help = examples::RUN)]
    Run(Run),
    /// Print a program as Janus or as a target's text
    #[command(after_help = examples::EMIT)]
    Emit(Emit),
    /// Make a program that runs without janusc
    #[command(after_help = examples::BUILD)]
    Build(Build),
    /// Report a program's errors, and nothing else
    #[command(after_help = examples::CHECK)]
    Check(Check),
    /// Print Janus in its canonical spelling
    #[command(after_help = examples::FMT)]
    Fmt(Fmt),
    /// Run a program on every target, and compare what they do
    #[command(after_help = examples::COMPARE)]
    Compare(Compare),
    /// One of the runs that `compare` starts
    #[command(hide = true)]
    CompareOne(CompareOne),
    /// Serve an editor by the Language Server Protocol, on the standard streams
    #[command(after_help = examples::LSP)]
    Lsp(Lsp),
    /// Say which targets can run here, and what to install for the rest
    Doctor,
    /// Print a shell's script for completing janusc's arguments
    #[command(after_help = examples::COMPLETIONS)]
    Completions(Completions),
    /// Print the manual page, or write the pages of all the commands
    #[command(after_help = examples::MAN)]
    Man(Man),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Target {
    /// The Janus interpreter
    Interp,
    /// This machine's own code
    Native,
    /// FORTRAN 66, compiled by gfortran
    Fortran,
    /// A System/360, emulated by Hercules
    S360,
    /// A VAX-11/780, emulated by SIMH
    Vax,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Language {
    /// The given modules alone
    Janus,
    /// The whole program as FORTRAN 66
    Fortran,
    /// The whole program as System/360 assembler
    S360,
    /// The whole program as VAX MACRO-32
    Vax,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum SourceLanguage {
    /// Algol W
    Algolw,
    /// FORTRAN IV, FORTRAN 77 and VAX FORTRAN
    Fortran,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Dialect {
    /// With gfortran's byte streams, bit operations and clock
    Gfortran,
    /// With A1 formats and arithmetic only
    #[value(name = "66")]
    Standard,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Dump {
    /// The front end's name table
    Names,
    /// The front end's syntax tree
    Tree,
    /// Each of the program's functions in SSA form, as translated and after each pass that changes it
    Ssa,
    /// The lowered program, as the back end gets it
    Lowered,
}

/// What every command that compiles takes.
#[derive(Args, Clone)]
pub struct Settings {
    /// The language of the standard input, and of files whose names do not tell [default: algolw]
    #[arg(long, value_enum, value_name = "LANGUAGE", ignore_case = true)]
    pub language: Option<SourceLanguage>,
    /// 0 for no optimisation; any other level optimises fully
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 2)]
    #[arg(value_parser = value_parser!(u8).range(0..=3))]
    pub level: u8,
    /// The program's memory, for its stack and heap together, such as 500K, 16M or 1G
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub memory: Option<u32>,
    /// The edition of Fortran's machine-dependent routines
    #[arg(long, value_enum, default_value = "gfortran")]
    pub dialect: Dialect,
    /// Show stages of the compilation on standard error
    #[arg(long, value_enum, value_name = "STAGES", value_delimiter = ',')]
    pub dump: Vec<Dump>,
    #[command(flatten)]
    pub debugging: DebugFlags,
    #[command(flatten)]
    pub fortran: FortranFlags,
    #[command(flatten)]
    pub passes: PassFlags,
}

impl Settings {
    pub fn optimises(&self) -> bool {
        self.level > 0
    }

    pub fn pipeline(&self) -> janus_lower::Pipeline {
        self.passes.pipeline()
    }

    pub fn shows(&self, stage: Dump) -> bool {
        self.dump.contains(&stage) || stage == Dump::Ssa && self.passes.choose_a_view()
    }

    /// For compiling a program again, when its stages have been shown.
    pub fn without_dumps(&self) -> Self {
        let mut settings = Self { dump: Vec::new(), ..self.clone() };
        settings.passes.show_nothing();
        settings
    }

    /// The stages to be shown, each once and in the order of the compilation.
    pub fn stages(&self) -> impl Iterator<Item = Dump> {
        Dump::value_variants().iter().copied().filter(|&stage| self.shows(stage))
    }

    /// The flags that give another `janusc` the same program.
    pub fn flags(&self) -> Vec<String> {
        let mut flags = vec![format!("-O{}", self.level)];
        flags.extend(self.memory.map(|bytes| format!("--memory={bytes}")));
        flags.extend(
            self.dialect.to_possible_value().map(|it| format!("--dialect={}", it.get_name())),
        );
        if let Some(language) = self.language.and_then(|it| it.to_possible_value()) {
            flags.push(format!("--language={}", language.get_name()));
        }
        flags.extend(self.debugging.flags());
        flags.extend(self.fortran.flags());
        flags.extend(self.passes.flags());
        flags
    }
}

#[derive(Args)]
pub struct Files {
    #[arg(required = true, value_name = "FILE", help = files_help())]
    pub files: Vec<PathBuf>,
}

fn files_help() -> String {
    format!(
        "{}, Janus (.jan, or beginning with START) or routines for the target; - is standard input",
        front_ends::titles()
    )
}

#[derive(Args)]
pub struct Run {
    /// Where to run it; the default needs no outside program
    #[arg(short, long, value_enum)]
    pub target: Option<Target>,
    #[command(flatten)]
    pub settings: Settings,
    /// Show figures such as the instructions executed on standard error
    #[arg(long)]
    pub stats: bool,
    /// Show each Janus instruction and the operand stack on standard error (interp)
    #[arg(long)]
    pub trace: bool,
    #[command(flatten)]
    pub units: Units,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Args)]
pub struct Emit {
    /// What to print
    #[arg(short, long, value_enum)]
    pub target: Language,
    #[command(flatten)]
    pub text: TextSettings,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Args)]
pub struct TextSettings {
    /// Write to a file, not to standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Show addresses and object code beside the text (s360, vax)
    #[arg(long)]
    pub listing: bool,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Args)]
pub struct Build {
    /// What to make it for
    #[arg(short, long, value_enum, default_value = "native")]
    pub target: Target,
    /// The file to make
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    #[command(flatten)]
    pub settings: Settings,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Args)]
pub struct Check {
    /// Print the messages as JSON on standard output, for an editor
    #[arg(long, conflicts_with_all = ["dump", "dump_after", "dump_function"])]
    pub json: bool,
    #[command(flatten)]
    pub settings: Settings,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Args)]
pub struct Fmt {
    /// Janus; - is standard input
    pub file: PathBuf,
}

#[derive(Args)]
pub struct Compare {
    /// The targets to hold against the interpreter [default: all]
    #[arg(short, long, value_enum, value_name = "TARGETS", value_delimiter = ',')]
    pub targets: Vec<Target>,
    /// Count any difference as a disagreement, even in a real's last digit
    #[arg(long)]
    pub exact: bool,
    /// The share of its size by which a Fortran program's real may differ on s360 and vax
    #[arg(long, value_name = "SHARE", default_value = "1e-4", value_parser = parse_share)]
    pub tolerance: f64,
    /// The time that each target may take, to compile and to run
    #[arg(long, value_name = "SECONDS", default_value = "120", value_parser = parse_seconds)]
    pub timeout: Duration,
    /// Print the results as JSON, not as a table
    #[arg(long)]
    pub json: bool,
    /// Also write a page that shows each source line's code on every target
    #[arg(long, value_name = "OUT")]
    pub html: Option<PathBuf>,
    #[command(flatten)]
    pub units: Units,
    #[command(flatten)]
    pub settings: Settings,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Args)]
pub struct CompareOne {
    pub target: Target,
    /// Where the files' contents are, and the figures go
    pub folder: PathBuf,
    #[command(flatten)]
    pub settings: Settings,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Args)]
#[command(mut_args = hide_unless_for_reading)]
pub struct Lsp {
    /// Changes nothing; some editors add it
    #[arg(long)]
    stdio: bool,
    #[command(flatten)]
    pub settings: Settings,
}

/// The server takes all of a project's flags, but most bear on no message.
fn hide_unless_for_reading(flag: Arg) -> Arg {
    let is_shown =
        ["stdio", "language", "columns", "real", "std"].contains(&flag.get_id().as_str());
    flag.hide(!is_shown)
}

#[derive(Args)]
pub struct Completions {
    /// The shell
    pub shell: clap_complete::Shell,
}

#[derive(Args)]
pub struct Man {
    /// Write a page for each command and filter into this folder
    #[arg(short, long, value_name = "FOLDER")]
    pub output: Option<PathBuf>,
}

/// The command that this process's arguments ask for.
pub fn janusc() -> Result<Command, clap::Error> {
    Janusc::try_parse().map(|arguments| arguments.command)
}
