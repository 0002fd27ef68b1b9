//! The flags for programs in Fortran.

use clap::{Args, ValueEnum, value_parser};
use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

/// The identifiers of the flags for compiling.
pub const IDS: [&str; 8] =
    ["columns", "real", "one_trip", "charset", "carriage", "blank_zero", "std", "checks"];

const HEADING: &str = "Programs in Fortran";

/// The standard error, input and output.
const STANDARD_UNITS: [i32; 3] = [0, 5, 6];

/// A unit's number follows these, in the name of its variable and in that of its file.
const VARIABLE_STEM: &str = "FORT";
const NAME_STEM: &str = "fort.";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum RealSize {
    #[value(name = "4")]
    Short,
    #[value(name = "8")]
    Long,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Charset {
    Latin1,
    Ebcdic,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Standard {
    #[value(name = "66")]
    Of1966,
    #[value(name = "77")]
    Of1978,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Check {
    /// A subscript or a substring outside its bounds, or outside the actual argument
    Subscripts,
    /// A variable or an element that is used before it is set
    Unset,
    /// An integer result that does not fit
    Overflow,
    /// An argument or a function of another type than is used, or a missing argument
    Arguments,
    /// All of these
    All,
}

#[derive(Args, Clone)]
pub struct FortranFlags {
    /// The last column of a line that is read, such as 132
    #[arg(long, value_name = "N", default_value_t = 72, help_heading = HEADING)]
    #[arg(value_parser = value_parser!(u16).range(72..=1000))]
    columns: u16,
    /// The bytes of a REAL [default: 4, but 8 beside Algol W]
    #[arg(long, value_enum, value_name = "BYTES", help_heading = HEADING)]
    real: Option<RealSize>,
    /// Run every DO once at least
    #[arg(long, help_heading = HEADING)]
    one_trip: bool,
    /// The code of characters in storage
    #[arg(long, value_enum, value_name = "CODE", default_value = "latin1", help_heading = HEADING)]
    #[arg(ignore_case = true)]
    charset: Charset,
    /// Obey column 1 of unit 6 as a printer's carriage control
    #[arg(long, help_heading = HEADING)]
    carriage: bool,
    /// Read blanks in a number as zeros
    #[arg(long, help_heading = HEADING)]
    blank_zero: bool,
    /// Warn of what this standard lacks, and of calls and COMMON blocks that disagree
    #[arg(long, value_enum, value_name = "YEAR", help_heading = HEADING)]
    std: Option<Standard>,
    /// Check for faults as the program runs: of all kinds, or of those after =
    #[arg(long, value_enum, value_name = "KINDS", help_heading = HEADING)]
    #[arg(num_args = 0..=1, require_equals = true, value_delimiter = ',')]
    #[arg(default_missing_value = "all")]
    checks: Vec<Check>,
    /// Where the names of the sources start from, if not the current folder.
    #[arg(skip)]
    base_folder: PathBuf,
}

impl FortranFlags {
    /// Beside another language, a REAL is that language's real unless a flag says otherwise.
    pub fn options(&self, is_mixed: bool) -> fortran_front::Options {
        let mut options = fortran_front::Options::default();
        options.columns = self.columns.into();
        options.long_reals = self.real.map_or(is_mixed, |size| size == RealSize::Long);
        options.one_trip = self.one_trip;
        options.ebcdic = self.charset == Charset::Ebcdic;
        options.carriage = self.carriage;
        options.blank_zero = self.blank_zero;
        options.standard = self.std.map(|standard| match standard {
            Standard::Of1966 => fortran_front::Standard::Fortran66,
            Standard::Of1978 => fortran_front::Standard::Fortran77,
        });
        let is_chosen = |kind| self.checks.contains(&kind) || self.checks.contains(&Check::All);
        options.checks.subscripts = is_chosen(Check::Subscripts);
        options.checks.unset = is_chosen(Check::Unset);
        options.checks.overflow = is_chosen(Check::Overflow);
        options.checks.arguments = is_chosen(Check::Arguments);
        options
    }

    pub fn base_folder(&self) -> &Path {
        &self.base_folder
    }

    pub fn set_base_folder(&mut self, folder: PathBuf) {
        self.base_folder = folder;
    }

    /// The flags that give another `janusc` the same program.
    pub fn flags(&self) -> Vec<String> {
        let mut flags = vec![format!("--columns={}", self.columns)];
        let switches = [
            (self.real == Some(RealSize::Short), "--real=4"),
            (self.real == Some(RealSize::Long), "--real=8"),
            (self.one_trip, "--one-trip"),
            (self.charset == Charset::Ebcdic, "--charset=ebcdic"),
            (self.carriage, "--carriage"),
            (self.blank_zero, "--blank-zero"),
        ];
        for (is_on, flag) in switches {
            if is_on {
                flags.push(flag.into());
            }
        }
        let kinds = self.checks.iter().filter_map(Check::to_possible_value);
        flags.extend(kinds.map(|kind| format!("--checks={}", kind.get_name())));
        flags
    }
}

/// The file that the command line gives to a unit.
#[derive(Clone)]
struct Unit {
    number: i32,
    path: PathBuf,
}

#[derive(Args, Clone, Default)]
pub struct Units {
    /// The file of unit N [default: the variable FORTN, or else fort.N]
    #[arg(long = "unit", value_name = "N=FILE", value_parser = parse_unit, help_heading = HEADING)]
    named: Vec<Unit>,
}

impl Units {
    /// The file of a unit that the program opens without a name. Of two flags the later counts.
    pub fn path(&self, number: i32) -> PathBuf {
        if let Some(unit) = self.named.iter().rfind(|unit| unit.number == number) {
            return unit.path.clone();
        }
        match std::env::var_os(variable(number)) {
            Some(path) if !path.is_empty() => path.into(),
            _ => Self::default_name(number).into(),
        }
    }

    pub fn default_name(number: i32) -> String {
        format!("{NAME_STEM}{number}")
    }

    /// The units that a flag, a variable or a file in the current folder is for.
    pub fn numbers_with_files(&self) -> BTreeSet<i32> {
        let mut numbers: BTreeSet<i32> = self.named.iter().map(|unit| unit.number).collect();
        numbers.extend(numbers_in_environment());
        if let Ok(entries) = std::fs::read_dir(".") {
            let names = entries.flatten().map(|entry| entry.file_name());
            numbers.extend(names.filter_map(|name| number_after(NAME_STEM, &name)));
        }
        numbers
    }

    /// The variables that name files in this process's own environment.
    pub fn inherited_variables() -> impl Iterator<Item = String> {
        numbers_in_environment().map(variable)
    }

    /// The environment that gives an executable the same files.
    pub fn variables(&self) -> impl Iterator<Item = (String, &PathBuf)> {
        self.named.iter().map(|unit| (variable(unit.number), &unit.path))
    }
}

fn variable(number: i32) -> String {
    format!("{VARIABLE_STEM}{number}")
}

fn numbers_in_environment() -> impl Iterator<Item = i32> {
    std::env::vars_os().filter_map(|(name, _)| number_after(VARIABLE_STEM, &name))
}

fn number_after(stem: &str, name: &OsStr) -> Option<i32> {
    name.to_str()?.strip_prefix(stem)?.parse().ok()
}

fn parse_unit(text: &str) -> Result<Unit, &'static str> {
    const FORM: &str = "write a unit's number, = and a file, such as 7=data.txt";
    let (number, path) = text.split_once('=').ok_or(FORM)?;
    let number: i32 = number.parse().map_err(|_| FORM)?;
    if number < 0 || path.is_empty() {
        return Err(FORM);
    }
    if STANDARD_UNITS.contains(&number) {
        return Err("units 5, 6 and 0 are the standard streams: redirect them with <, > and 2>");
    }
    Ok(Unit { number, path: path.into() })
}
