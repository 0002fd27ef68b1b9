//! The routines that are written in Fortran, of which a program gets those that it calls.
//!
//! `portable.f` is FORTRAN 66, and so is `supervisor.f`, which only de Jong's scheme uses. What
//! the standard cannot say is in two editions: `gfortran.f` and `standard.f`. Only gfortran's has
//! `files.f`. In all of them, `$NAME` stands for something that depends on the program, or that
//! several routines declare.

use crate::Dialect;
use crate::assembly::{Assembly, Views};
use crate::names::{Name, Names};
use crate::print;
use crate::syntax::Type::{Double, Integer, Logical, Single};
use crate::syntax::Variable;
use janus_ir::{Routine as JanusRoutine, STACK_RESERVE};
use janus_lower::{Origin, Text};

// The intrinsic functions of FORTRAN 66.
pub const ABSOLUTE: Variable = Variable::new("IABS", Integer);
pub const REAL_ABSOLUTE: Variable = Variable::new("DABS", Double);
pub const MOD: Variable = Variable::new("MOD", Integer);
pub const MAXIMUM: Variable = Variable::new("MAX0", Integer);
pub const FIX: Variable = Variable::new("IDINT", Integer);
pub const SQUARE_ROOT: Variable = Variable::new("DSQRT", Double);
pub const NARROW: Variable = Variable::new("SNGL", Single);
pub const WIDEN: Variable = Variable::new("DBLE", Double);
pub const SINGLE_ABSOLUTE: Variable = Variable::new("ABS", Single);
pub const SINGLE_FLOAT: Variable = Variable::new("FLOAT", Single);
pub const SINGLE_FIX: Variable = Variable::new("IFIX", Integer);
pub const SINGLE_SQUARE_ROOT: Variable = Variable::new("SQRT", Single);

pub fn is_intrinsic(function: Variable) -> bool {
    let of_singles = [NARROW, WIDEN, SINGLE_ABSOLUTE, SINGLE_FLOAT, SINGLE_FIX, SINGLE_SQUARE_ROOT];
    [ABSOLUTE, REAL_ABSOLUTE, MOD, MAXIMUM, FIX, SQUARE_ROOT].contains(&function)
        || of_singles.contains(&function)
}

// In `portable.f`.
pub const MOVE: Name = Name::new("JMOVE");
pub const COMPARE: Variable = Variable::new("JCMPM", Integer);
pub const CLEAR: Name = Name::new("JCLEAR");
pub const FILL: Name = Name::new("JFILL");
pub const FILL_REALS: Name = Name::new("JDFILL");
pub const LOAD: Name = Name::new("JLOAD");
pub const GROW: Variable = Variable::new("JGROW", Integer);
pub const LOAD_BYTE: Variable = Variable::new("JBGET", Integer);
pub const STORE_BYTE: Name = Name::new("JBPUT");
pub const LOAD_HALF: Variable = Variable::new("JHGET", Integer);
pub const STORE_HALF: Name = Name::new("JHPUT");
pub const BYTE_ADDRESS: Variable = Variable::new("JBADDR", Integer);

// In `supervisor.f`.
pub const ENTER: Name = Name::new("JENTER");
pub const RAISE: Name = Name::new("JRAISE");
pub const FAIL: Name = Name::new("JFAIL");
pub const RANGE: Name = Name::new("JRANGE");
pub const JUMP: Name = Name::new("JUMPTO");
pub const IS_WRONG: Variable = Variable::new("JWRONG", Logical);
pub const LINK: Variable = Variable::new("JLINK", Integer);
pub const GRAB: Variable = Variable::new("JGRAB", Integer);
pub const QUOTIENT: Variable = Variable::new("JDIV", Integer);
pub const REMAINDER: Variable = Variable::new("JREM", Integer);
pub const FLOOR: Variable = Variable::new("JFLOOR", Double);
pub const ROUND: Variable = Variable::new("JROUND", Double);

// In `gfortran.f` and in `standard.f`.
pub const SUM_OVERFLOWS: Variable = Variable::new("JOVADD", Logical);
pub const DIFFERENCE_OVERFLOWS: Variable = Variable::new("JOVSUB", Logical);
pub const PRODUCT_OVERFLOWS: Variable = Variable::new("JOVMPY", Logical);
pub const AND: Variable = Variable::new("JAND", Integer);
pub const OR: Variable = Variable::new("JOR", Integer);
pub const XOR: Variable = Variable::new("JXOR", Integer);
pub const SHIFT_LEFT: Variable = Variable::new("JSHL", Integer);
pub const SHIFT_RIGHT: Variable = Variable::new("JSHR", Integer);
pub const WHOLE_PART: Variable = Variable::new("JWHOLE", Double);
pub const EXPONENT: Variable = Variable::new("JEXPO", Integer);
pub const SCALE: Variable = Variable::new("JSCALE", Double);
pub const REAL_LIMIT: Variable = Variable::new("JREAL", Double);
pub const LOAD_SINGLE: Variable = Variable::new("JSGET", Double);
pub const STORE_SINGLE: Name = Name::new("JSPUT");
pub const LOAD_DOUBLE: Variable = Variable::new("JDGET", Double);
pub const STORE_DOUBLE: Name = Name::new("JDPUT");
pub const OPEN: Name = Name::new("JOPEN");
pub const READ: Variable = Variable::new("JREAD", Integer);
pub const WRITE: Name = Name::new("JWRITE");
pub const IS_TERMINAL: Variable = Variable::new("JTERM", Integer);
pub const CLOCK: Variable = Variable::new("JCLOCK", Integer);
pub const EXIT: Name = Name::new("JEXIT");

/// The function in `files.f` that does a routine, if it is one for files.
pub fn for_file(routine: JanusRoutine) -> Option<Variable> {
    let name = match routine {
        JanusRoutine::OpenFile => "JFOPEN",
        JanusRoutine::ReadFile => "JFREAD",
        JanusRoutine::WriteFile => "JFWRIT",
        JanusRoutine::FileSize => "JFSIZE",
        JanusRoutine::TruncateFile => "JFCUT",
        JanusRoutine::CloseFile => "JFSHUT",
        _ => return None,
    };
    Some(Variable::new(name, Integer))
}

const PORTABLE: &str = include_str!("portable.f");
const SUPERVISOR: &str = include_str!("supervisor.f");
const GFORTRAN: &str = include_str!("gfortran.f");
const STANDARD: &str = include_str!("standard.f");
const FILES: &str = include_str!("files.f");

/// The block in which `files.f` knows each open file, by its handle.
const OPEN_FILES: Name = Name::new("JFILES");
const OPEN_FILES_DECLARATION: &str = "LOGICAL REGULR(0:1023)
      CHARACTER NAMES(0:1023)*4096
      COMMON/JFILES/MODES(0:1023),NEXT(0:1023),REGULR,NAMES";
const SEEK_DECLARATION: &str = "INTERFACE
        INTEGER(8) FUNCTION CSEEK(IFILE,N,K) BIND(C,NAME='lseek')
        INTEGER(4), VALUE :: IFILE,K
        INTEGER(8), VALUE :: N
        END FUNCTION
      END INTERFACE";

/// The interface of C's `read` or `write`, as `CREAD` or `CWRITE`.
fn transfer_declaration(function: &str) -> String {
    let name = function.to_uppercase();
    format!(
        "INTERFACE
        INTEGER(8) FUNCTION C{name}(IFILE,BYTES,N) BIND(C,NAME='{function}')
        INTEGER(4), VALUE :: IFILE
        CHARACTER BYTES(*)
        INTEGER(8), VALUE :: N
        END FUNCTION
      END INTERFACE"
    )
}

/// The block of the buffers in `standard.f`.
const CARDS: Name = Name::new("JCARDS");
/// The main program declares it too, so that it stays defined.
pub const CARDS_DECLARATION: &str =
    "COMMON/JCARDS/KODE(256),KARD(1025),NXT,LST,KOUT(1024,2),NOUT(2)";
const CARDS_NAMES: [&str; 6] = ["KODE", "KARD", "NXT", "LST", "KOUT", "NOUT"];

struct Routine {
    name: Name,
    text: &'static str,
}

impl Routine {
    /// The names in its statements, among which are those of the routines that it calls.
    fn names(&self) -> impl Iterator<Item = Name> {
        let statements = self.text.lines().filter(|line| !line.starts_with('C'));
        statements
            .flat_map(|line| line.split(|each: char| !each.is_ascii_alphanumeric()))
            .filter_map(Name::parse)
    }
}

fn routines(file: &'static str) -> impl Iterator<Item = Routine> {
    file.split_inclusive("\n      END\n").filter_map(|text| {
        // Such as `LOGICAL FUNCTION JOVADD(I,J)`.
        let first_statement = text.lines().find(|line| !line.starts_with('C'))?;
        let before_arguments = first_statement.split('(').next()?;
        let name = Name::parse(before_arguments.rsplit(' ').next()?)?;
        Some(Routine { name, text })
    })
}

/// The names that the routines make known to the linker.
pub fn global_names() -> impl Iterator<Item = Name> {
    let all = [PORTABLE, SUPERVISOR, GFORTRAN, STANDARD, FILES].into_iter().flat_map(routines);
    all.map(|routine| routine.name).chain([CARDS, OPEN_FILES])
}

pub fn reserve_names(names: &mut Names) {
    for name in global_names().chain(CARDS_NAMES.map(Name::new)) {
        names.reserve(name);
    }
}

/// Ends the text with the routines that it calls. `values` has what `supervisor.f` must know.
pub fn finish(mut assembly: Assembly, values: &[(&str, i32)]) -> Text {
    let substitutions = substitutions(&assembly, values);
    let (edition, title) = match assembly.dialect {
        Dialect::Gfortran => (GFORTRAN, "The machine-dependent routines, for gfortran."),
        Dialect::Standard => (STANDARD, "The machine-dependent routines, by A1 and arithmetic."),
    };
    print::comment(&mut assembly.text, Origin::Library, "Routines in FORTRAN 66.");
    add_called(&mut assembly, SUPERVISOR, &substitutions);
    add_called(&mut assembly, PORTABLE, &substitutions);
    print::comment(&mut assembly.text, Origin::Library, title);
    add_called(&mut assembly, edition, &substitutions);
    add_called(&mut assembly, FILES, &substitutions);
    assembly.text
}

/// Each `$NAME` with the text that it stands for.
fn substitutions(assembly: &Assembly, values: &[(&str, i32)]) -> Vec<(String, String)> {
    let memory = |views| assembly.memory_declarations(views).join("\n      ");
    let mut substitutions = vec![
        ("$MEMORY".into(), memory(Views::default())),
        ("$REALS".into(), memory(Views { reals: true, ..Views::default() })),
        ("$SINGLES".into(), memory(Views { singles: true, ..Views::default() })),
        ("$FILES".into(), OPEN_FILES_DECLARATION.into()),
        ("$SEEK".into(), SEEK_DECLARATION.into()),
        ("$CREAD".into(), transfer_declaration("read")),
        ("$CWRITE".into(), transfer_declaration("write")),
        ("$STATE".into(), format!("COMMON/{}/LIMIT,LINE", assembly.state)),
        ("$CARDS".into(), CARDS_DECLARATION.into()),
        ("$RESERVE".into(), STACK_RESERVE.to_string()),
    ];
    for (name, value) in values {
        substitutions.push((format!("${name}"), value.to_string()));
    }
    substitutions
}

/// One pass is enough, because a routine calls only those that follow it.
fn add_called(assembly: &mut Assembly, file: &'static str, substitutions: &[(String, String)]) {
    for routine in routines(file) {
        if !assembly.called.contains(&routine.name) {
            continue;
        }
        assembly.called.extend(routine.names());
        let mut text = routine.text.to_owned();
        for (name, value) in substitutions {
            text = text.replace(name, value);
        }
        for line in text.lines() {
            assembly.text.push(Origin::Library, line);
        }
    }
}
