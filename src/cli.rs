//! The commands and their flags.

use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  janusc run queens.alw                  compile and run
  janusc run -t fortran queens.alw       the same, through gfortran
  janusc emit -t janus queens.alw        show the Janus
  janusc build -t fortran -o queens queens.alw

Exit status: 0 success; 1 the program is refused or fails; 2 wrong usage, an unreadable file or a
missing tool.";

/// A toolchain for Algol W and for the Janus intermediate language
#[derive(Parser)]
#[command(name = "janusc", version, after_help = EXAMPLES)]
pub struct Janusc {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compile a program and run it with this command's standard streams
    Run(Run),
    /// Print a program as Janus or as a target's text
    Emit(Emit),
    /// Make a program that runs without janusc
    Build(Build),
    /// Report a program's errors, and nothing else
    Check(Check),
    /// Print Janus in its canonical spelling
    Fmt(Fmt),
    /// Say which targets can run here, and what to install for the rest
    Doctor,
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
pub enum Dialect {
    /// With gfortran's byte streams, bit operations and clock
    Gfortran,
    /// With A1 formats and arithmetic only
    #[value(name = "66")]
    Standard,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Dump {
    /// Algol W's name table
    Names,
    /// Algol W's syntax tree
    Tree,
    /// The lowered program, as the back end gets it
    Lowered,
}

/// What every command that compiles takes.
#[derive(Args, Clone)]
pub struct Settings {
    /// 0 for no optimisation; any other level optimises fully
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 2, value_parser = clap::value_parser!(u8).range(0..=3))]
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
}

impl Settings {
    pub fn optimises(&self) -> bool {
        self.level > 0
    }
}

#[derive(Args)]
pub struct Files {
    /// Algol W, Janus (.jan, or beginning with START) or routines for the target; - is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
}

#[derive(Args)]
pub struct Run {
    /// Where to run it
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

#[derive(Parser)]
#[command(version)]
struct Filter {
    #[command(flatten)]
    text: TextSettings,
    /// The program; standard input if there is none
    #[arg(value_name = "FILE", default_value = "-")]
    files: Vec<PathBuf>,
}

/// Each filter's name, what it prints, and its description.
pub const FILTERS: &[(&str, Language, &str)] = &[
    ("algolw-front", Language::Janus, "Translate Algol W to Janus"),
    ("janus-to-fortran", Language::Fortran, "Translate Janus to FORTRAN 66"),
    ("janus-to-s360", Language::S360, "Translate Janus to System/360 assembler"),
    ("janus-to-vax", Language::Vax, "Translate Janus to VAX MACRO-32"),
];

/// The command that a filter's arguments amount to.
pub fn filter(name: &'static str) -> Command {
    let &(_, target, about) =
        FILTERS.iter().find(|filter| filter.0 == name).expect("each filter is in the table");
    let matches = Filter::command().name(name).about(about).get_matches();
    let Filter { text, files } =
        Filter::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    Command::Emit(Emit { target, text, files: Files { files } })
}

fn parse_size(text: &str) -> Result<u32, String> {
    let text = text.to_ascii_uppercase();
    let (digits, unit) =
        text.split_at(text.find(|each: char| !each.is_ascii_digit()).unwrap_or(text.len()));
    let shift = match unit {
        "" | "B" => 0,
        "K" | "KB" | "KIB" => 10,
        "M" | "MB" | "MIB" => 20,
        "G" | "GB" | "GIB" => 30,
        _ => return Err("a size is a number and K, M or G, such as 16M".into()),
    };
    let bytes = digits.parse::<u64>().ok().and_then(|count| count.checked_mul(1 << shift));
    // Addresses are positive INTs, so 2G means as near to it as they reach.
    match bytes {
        Some(bytes @ 0x4_0000..=0x8000_0000) => Ok(bytes.min(0x7FF0_0000) as u32),
        _ => Err("a size is from 256K to 2G".into()),
    }
}
