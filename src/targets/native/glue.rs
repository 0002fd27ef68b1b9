//! The C that stands between a program and its procedures in C. It passes parameters as Awe does:
//! a logical is an `int`, characters are Latin-1, and a result parameter is a pointer.

use janus_ir::Primitive;
use janus_ir::program::{self, Composite, Foreign, Mode, Program};
use janus_source::{Diagnostic, ebcdic};

pub const HEADER: &str = include_str!("awe.h");

/// It includes no header, and its symbols begin with `janus_`, so that no name of the user's clashes.
const PREAMBLE: &str = r#"
#define QUOTED(text) #text
#define SYMBOL(prefix, name) __asm__(QUOTED(prefix) name)
extern unsigned char *janus_memory;

static void janus_to_latin(unsigned char *text, unsigned address, unsigned length) {
    for (unsigned i = 0; i < length; i++) text[i] = janus_latin[janus_memory[address + i]];
}

/* A constant cannot be stored into, even with its own value. */
static void janus_from_latin(unsigned address, const unsigned char *text, unsigned length) {
    for (unsigned i = 0; i < length; i++)
        if (janus_memory[address + i] != janus_ebcdic[text[i]])
            janus_memory[address + i] = janus_ebcdic[text[i]];
}
"#;

/// What C sees.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Integer,
    Bits,
    Real,
    Complex,
    Logical,
    Character,
    Text(u32),
    /// Storage as it lies, for a program in Janus.
    Storage,
}

#[derive(Clone, Copy, PartialEq)]
enum Passing {
    Value,
    /// The program gives an address, and C takes the value.
    StoredValue,
    /// The program gives an address, and C may change what is there.
    Pointer,
}

struct Procedure<'a> {
    name: &'a str,
    parameters: Vec<(Kind, Passing)>,
    result: Option<Kind>,
}

pub struct Glue<'a>(Vec<Procedure<'a>>);

impl Kind {
    fn spelling(self) -> &'static str {
        match self {
            Self::Integer | Self::Logical => "int",
            Self::Bits => "unsigned int",
            Self::Real => "double",
            Self::Complex => "_Complex double",
            Self::Character => "unsigned char",
            Self::Text(_) => "unsigned char *",
            Self::Storage => "void",
        }
    }

    /// The type in which the program's code passes such a value.
    fn carrier(self) -> &'static str {
        if self == Self::Real { "double" } else { "unsigned" }
    }

    /// Whether a procedure with such a result takes the address for it as its first parameter.
    fn is_stored(self) -> bool {
        matches!(self, Self::Complex | Self::Text(_))
    }

    fn of(program: &Program, mode: Mode, stated: program::Kind) -> Option<Self> {
        Some(match mode {
            _ if stated.is_private => return None,
            Mode::Primitive(Primitive::Int) if stated.is_unsigned => Self::Bits,
            Mode::Primitive(Primitive::Int) => Self::Integer,
            Mode::Primitive(Primitive::Real) => Self::Real,
            Mode::Primitive(Primitive::Bool) => Self::Logical,
            Mode::Primitive(Primitive::Char) => Self::Character,
            Mode::Primitive(_) => return None,
            Mode::Composite(id) => match program.composites[id] {
                Composite::Array(Mode::Primitive(Primitive::Char), length) => Self::Text(length),
                _ if stated.is_complex => Self::Complex,
                _ => Self::Storage,
            },
        })
    }
}

/// How C gets a parameter, if it can.
fn parameter(
    program: &Program,
    mode: Primitive,
    pointee: Option<Mode>,
    stated: program::Kind,
) -> Option<(Kind, Passing)> {
    match pointee {
        Some(pointee) => {
            let kind = Kind::of(program, pointee, stated)?;
            let is_value = kind.is_stored() && stated.is_value;
            Some((kind, if is_value { Passing::StoredValue } else { Passing::Pointer }))
        }
        None if mode == Primitive::Addr && !stated.is_private => {
            Some((Kind::Storage, Passing::Pointer))
        }
        None => Some((Kind::of(program, mode.into(), stated)?, Passing::Value)),
    }
}

impl<'a> Procedure<'a> {
    fn new(program: &Program, foreign: &'a Foreign) -> Result<Self, Diagnostic> {
        let name = &*foreign.name;
        let is_identifier = name.chars().all(|each| each.is_ascii_alphanumeric() || each == '_')
            && name.starts_with(|first: char| !first.is_ascii_digit());
        if !is_identifier {
            let message = format!("no unit defines \"{name}\", and it is not a name in C");
            return Err(Diagnostic::error(foreign.span, message));
        }
        Self::from_modes(program, foreign).ok_or_else(|| {
            let message = format!("\"{name}\" has a heading that a procedure in C cannot have");
            Diagnostic::error(foreign.span, message).with_help(
                "numbers, bits, logicals and strings can be passed, by value, result or reference",
            )
        })
    }

    /// Gives nothing if C cannot take one of the parameters, or give the result.
    fn from_modes(program: &Program, foreign: &'a Foreign) -> Option<Self> {
        let signature = &program.signatures[foreign.signature];
        let mut procedure = Self { name: &foreign.name, parameters: Vec::new(), result: None };
        if let Some(mode) = signature.result {
            procedure.result = Some(Kind::of(program, mode.into(), foreign.result_kind)?);
        }
        for (index, &mode) in signature.parameters.iter().enumerate() {
            let stated = foreign.kinds[index];
            let (kind, passing) = parameter(program, mode, foreign.pointees[index], stated)?;
            if !stated.is_result {
                procedure.parameters.push((kind, passing));
            } else if index == 0 && kind.is_stored() && procedure.result.is_none() {
                procedure.result = Some(kind);
            } else {
                return None;
            }
        }
        Some(procedure)
    }

    fn prototype(&self, name: &str) -> String {
        let types = self.parameters.iter().map(|&(kind, passing)| {
            let needs_star = passing == Passing::Pointer && !matches!(kind, Kind::Text(_));
            format!("{}{}", kind.spelling(), if needs_star { " *" } else { "" })
        });
        format!("{} {name}({})", self.result.map_or("void", Kind::spelling), list(types.collect()))
    }

    fn definition(&self, number: usize) -> String {
        let (mut formals, mut actuals) = (Vec::new(), Vec::new());
        let (mut before, mut after) = (String::new(), String::new());
        formals.extend(self.result.filter(|kind| kind.is_stored()).map(|_| "unsigned to".into()));
        for (index, &(kind, passing)) in self.parameters.iter().enumerate() {
            let (given, copy) = (format!("given{index}"), format!("copy{index}"));
            let stored = format!("({} *)(janus_memory + {given})", kind.spelling());
            let of = if passing == Passing::Value { kind.carrier() } else { "unsigned" };
            formals.push(format!("{of} {given}"));
            actuals.push(match (kind, passing) {
                (Kind::Character, Passing::Value) => format!("janus_latin[{given} & 255]"),
                (_, Passing::Value) => given,
                (Kind::Character | Kind::Text(_), _) => {
                    let length = if let Kind::Text(length) = kind { length } else { 1 };
                    before += &format!("    unsigned char {copy}[{length}];\n");
                    before += &format!("    janus_to_latin({copy}, {given}, {length});\n");
                    if passing == Passing::Pointer {
                        after += &format!("    janus_from_latin({given}, {copy}, {length});\n");
                    }
                    copy
                }
                (Kind::Logical, _) => {
                    before += &format!("    int {copy} = janus_memory[{given}];\n");
                    after += &format!("    janus_memory[{given}] = {copy} != 0;\n");
                    format!("&{copy}")
                }
                (_, Passing::StoredValue) => format!("*{stored}"),
                (_, Passing::Pointer) => stored,
            });
        }
        let call = format!("own{number}({})", actuals.join(", "));
        let statement = match self.result {
            None => call,
            Some(Kind::Text(length)) => format!("janus_from_latin(to, {call}, {length})"),
            Some(Kind::Complex) => format!("*(_Complex double *)(janus_memory + to) = {call}"),
            Some(Kind::Logical) => format!("unsigned result = {call} != 0"),
            Some(Kind::Character) => format!("unsigned result = janus_ebcdic[{call}]"),
            Some(kind) => format!("{} result = {call}", kind.carrier()),
        };
        let result = self.result.filter(|kind| !kind.is_stored()).map(Kind::carrier);
        after += result.map_or("", |_| "    return result;\n");
        format!(
            "\n{} SYMBOL(__USER_LABEL_PREFIX__, \"{}\");\n\
             {} janus_foreign_{number}({}) {{\n{before}    {statement};\n{after}}}\n",
            self.prototype(&format!("own{number}")),
            self.name,
            result.unwrap_or("void"),
            list(formals),
        )
    }
}

fn list(parameters: Vec<String>) -> String {
    if parameters.is_empty() { "void".into() } else { parameters.join(", ") }
}

impl<'a> Glue<'a> {
    pub fn new(program: &'a Program) -> Result<Self, Vec<Diagnostic>> {
        let mut errors = Vec::new();
        let procedures = program.foreign.iter().filter_map(|foreign| {
            Procedure::new(program, foreign).map_err(|error| errors.push(error)).ok()
        });
        let glue = Self(procedures.collect());
        if errors.is_empty() { Ok(glue) } else { Err(errors) }
    }

    pub fn definitions(&self) -> String {
        let latin: Vec<u8> = (0..=255).map(|code| ebcdic::decode(code) as u8).collect();
        let codes: Vec<u8> =
            (0..=255).filter_map(|each| ebcdic::encode(char::from(each))).collect();
        let tables = [("janus_latin", latin), ("janus_ebcdic", codes)].map(|(name, bytes)| {
            let bytes: Vec<String> = bytes.iter().map(u8::to_string).collect();
            format!("static const unsigned char {name}[256] = {{{}}};\n", bytes.join(", "))
        });
        let definitions = self.0.iter().enumerate().map(|(number, each)| each.definition(number));
        tables.into_iter().chain([PREAMBLE.into()]).chain(definitions).collect()
    }

    /// With these the C compiler holds the user's definitions against the headings.
    pub fn prototypes(&self) -> String {
        let lines = self.0.iter().map(|procedure| procedure.prototype(procedure.name) + ";\n");
        ["#include <awe.h>\n".into()].into_iter().chain(lines).collect()
    }
}

/// The headers such as `program.awe.h` that a C file includes, which Awe would have made.
pub fn wanted_prototypes(source: &str) -> impl Iterator<Item = &str> {
    let includes = source.lines().filter(|line| line.trim_start().starts_with('#'));
    let names = includes.filter_map(|line| line.split(['"', '<', '>']).nth(1));
    names.filter(|name| name.ends_with(".awe.h") && !name.contains('/'))
}
