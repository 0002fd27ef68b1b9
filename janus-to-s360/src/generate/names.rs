//! How symbols, literals and operands are spelled.

use crate::instruction::{
    Instruction, Label, Literal, Location, Operand, Storage, Supervisor, Symbol,
};
use crate::opcode::Format;
use crate::{LONGEST_SYMBOL, READ_ROUTINE};
use index_vec::IndexVec;
use janus_asm::{Error, RealFormat, Symbols, with_offset};
use janus_ir::program::{Site, SourceLines};
use janus_ir::{Decimal, System};
use janus_lower::open::tree::{FunctionId, Program, StaticId};
use rustc_hash::FxHashMap;

/// The names that all functions share. Labels begin with `@` and the supervisor's names with `$`,
/// which no name from the source has.
pub struct Names<'a> {
    pub lines: &'a SourceLines,
    functions: IndexVec<FunctionId, String>,
    statics: IndexVec<StaticId, String>,
    labels: u32,
    reals: Vec<String>,
    real_indices: FxHashMap<(RealFormat, Decimal), u32>,
    /// For the first constant that the machine cannot hold.
    pub refusal: Option<Error>,
}

fn is_register(symbol: &str) -> bool {
    symbol.strip_prefix(['R', 'F']).is_some_and(|number| matches!(number.parse(), Ok(0u8..16)))
}

impl<'a> Names<'a> {
    pub fn new(program: &Program, lines: &'a SourceLines) -> Self {
        let mut symbols = Symbols::new(LONGEST_SYMBOL, "", is_register);
        let functions = program.functions.iter().map(|each| symbols.make(&each.name)).collect();
        let statics = program.statics.iter().map(|each| symbols.make(&each.name)).collect();
        Self {
            lines,
            functions,
            statics,
            labels: 0,
            reals: Vec::new(),
            real_indices: FxHashMap::default(),
            refusal: None,
        }
    }

    pub fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels)
    }

    pub fn real(&mut self, value: &Decimal, site: Site) -> Literal {
        Literal::Real(self.real_index(RealFormat::Hexadecimal, value, site))
    }

    pub fn single(&mut self, value: &Decimal, site: Site) -> Literal {
        Literal::Single(self.real_index(RealFormat::ShortHexadecimal, value, site))
    }

    fn real_index(&mut self, format: RealFormat, value: &Decimal, site: Site) -> u32 {
        let key = (format, value.clone());
        if let Some(&index) = self.real_indices.get(&key) {
            return index;
        }
        let index = self.reals.len() as u32;
        let spelled = self.spell_real(format, value, site);
        self.reals.push(spelled);
        self.real_indices.insert(key, index);
        index
    }

    pub fn spell_real(&mut self, format: RealFormat, value: &Decimal, site: Site) -> String {
        match format.round(value, self.lines, site) {
            Ok(real) => real.to_string(),
            Err(error) => {
                self.refusal.get_or_insert(error);
                String::new()
            }
        }
    }

    pub fn symbol(&self, symbol: Symbol) -> String {
        match symbol {
            Symbol::Function(function) => self.functions[function].clone(),
            Symbol::Static(id) => self.statics[id].clone(),
            Symbol::Label(label) => format!("@{}", label.0),
            Symbol::Supervisor(entry) => supervisor_name(entry).into(),
            Symbol::Procedures => "$PROCS".into(),
        }
    }

    fn literal(&self, literal: Literal) -> String {
        match literal {
            Literal::Half(half) => format!("=H'{half}'"),
            Literal::Word(word) => format!("=F'{word}'"),
            Literal::Address(symbol, offset) => {
                format!("=A({})", with_offset(self.symbol(symbol), offset))
            }
            Literal::Real(index) => format!("=D'{}'", self.reals[index as usize]),
            Literal::Single(index) => format!("=E'{}'", self.reals[index as usize]),
            Literal::Unnormalised(high, low) => format!("=X'{high:08X}{low:08X}'"),
        }
    }

    /// `index_or_length` stands before the base in the parentheses, in the formats that have a place
    /// for one. It is empty if that place is not used.
    fn location(&self, location: Location, index_or_length: Option<&str>) -> String {
        let without_base = match (location, index_or_length) {
            (Location::Based(base, displacement), Some(first)) => {
                return format!("{displacement}({first},{base})");
            }
            (Location::Based(base, displacement), None) => {
                return format!("{displacement}({base})");
            }
            (Location::Named(symbol, offset), _) => with_offset(self.symbol(symbol), offset),
            (Location::Literal(literal), _) => self.literal(literal),
            (Location::Ahead(bytes), _) => format!("*+{bytes}"),
        };
        match index_or_length {
            None | Some("") => without_base,
            Some(only) => format!("{without_base}({only})"),
        }
    }

    fn operand(&self, operand: Operand, format: Format) -> String {
        match operand {
            Operand::Register(register) => register.to_string(),
            Operand::Range(first, last) => format!("{first},{last}"),
            Operand::Number(number) => number.to_string(),
            Operand::Storage(Storage { location, index: Some(index) }) => {
                self.location(location, Some(&index.to_string()))
            }
            Operand::Storage(Storage { location, index: None }) => {
                let has_place_for_index = matches!(format, Format::Indexed(..) | Format::Branch(_));
                self.location(location, if has_place_for_index { Some("") } else { None })
            }
            Operand::Field(location, length) => self.location(location, Some(&length.to_string())),
        }
    }

    pub fn operands(&self, instruction: &Instruction) -> String {
        let format = instruction.opcode.format();
        let first = self.operand(instruction.first, format);
        match instruction.second {
            Some(second) => format!("{first},{}", self.operand(second, format)),
            None => first,
        }
    }
}

fn supervisor_name(entry: Supervisor) -> &'static str {
    match entry {
        Supervisor::Primitive(system) => match system {
            System::Read => READ_ROUTINE,
            System::Write => "$WRITE",
            System::Terminal => "$WATCHED",
            System::Clock => "$CLOCK",
            System::Exit => "$EXIT",
            System::Where => "$WHERE",
            System::MaxReal => "$MAXREAL",
            System::MinReal => "$MINREAL",
            System::Epsilon => "$EPSILON",
            System::StaticLow => "$ROOTS0",
            System::StaticHigh => "$ROOTS1",
            System::StackLow => "$STACK0",
            System::StackHigh => "$STACK1",
            System::Room => "$ROOM",
            System::Grow => "$GROW",
        },
        Supervisor::Host => "$HOST",
        Supervisor::Full => "$FULL",
        Supervisor::CheckStack => "$NEED",
        Supervisor::Grab => "$GRAB",
        Supervisor::Exponent => "$EXPO",
        Supervisor::Scale => "$SCALE",
        Supervisor::Limit => "$LIMIT",
        Supervisor::Work => "$WORK",
        Supervisor::Float => "$FLOAT",
        Supervisor::Spills => "$SPILLS",
    }
}
