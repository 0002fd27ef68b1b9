//! Calls of Fortran routines that the program does not define. Each goes through an adapter: a
//! subroutine that takes words and reals, and passes them on as Fortran expects them.

use crate::assembly::{Assembly, Views};
use crate::names::{Name, Names};
use crate::print::{self, List};
use crate::syntax::{Expression, Statement, Type, Variable};
use crate::{Dialect, Error, routines};
use index_vec::IndexVec;
use janus_ir::Primitive;
use janus_ir::program::{Composite, Foreign, ForeignId, Mode, Program, Signature};
use janus_lower::Origin;
use janus_source::ebcdic;

/// So many arguments fit in a statement.
const MOST_PARAMETERS: usize = 40;
/// Of a name in gfortran.
const LONGEST_NAME: usize = 63;
/// What an adapter mentions beside the routine that it calls.
const ADAPTER_NAMES: [&str; 6] = ["MEM", "BM", "DM", "MP", "CHAR", "ICHAR"];

/// Refuses the routines that cannot be called, and keeps the names of the others for them.
pub fn reserve_names(program: &Program, dialect: Dialect, names: &mut Names) -> Result<(), Error> {
    let ours: Vec<Name> = routines::global_names().chain(ADAPTER_NAMES.map(Name::new)).collect();
    for foreign in &program.foreign {
        let refuse = |reason: &'static str| {
            Err(Error::Foreign { name: foreign.name.to_string(), span: foreign.span, reason })
        };
        let upper = foreign.name.to_ascii_uppercase();
        let is_name = upper.len() <= LONGEST_NAME
            && upper.starts_with(|first: char| first.is_ascii_alphabetic())
            && upper.bytes().all(|each| each.is_ascii_alphanumeric() || each == b'_');
        if !is_name {
            return refuse("that is not a Fortran name");
        }
        if let Some(name) = Name::parse(&upper) {
            if ours.contains(&name) {
                return refuse("the translation itself uses that name");
            }
            names.reserve(name);
        } else if dialect == Dialect::Standard {
            return refuse("a name in FORTRAN 66 has at most six letters and digits");
        }
        let Signature { parameters, result } = &program.signatures[foreign.signature];
        if parameters.contains(&Primitive::Proc) || *result == Some(Primitive::Proc) {
            return refuse("Fortran takes no procedure, label or parameter by name");
        }
        if parameters.len() > MOST_PARAMETERS {
            return refuse("it has more than 40 parameters");
        }
    }
    Ok(())
}

/// The routine that stands for each foreign one.
pub struct Adapters(IndexVec<ForeignId, Name>);

/// The type in which an adapter takes or gives a value.
pub fn type_of(mode: Primitive) -> Type {
    if mode == Primitive::Real { Type::Double } else { Type::Integer }
}

impl Adapters {
    pub fn new(program: &Program, names: &mut Names) -> Self {
        Self(program.foreign.iter().map(|foreign| names.numbered(&foreign.name)).collect())
    }

    /// An adapter is a subroutine. Any result, an integer or a real, is a last argument.
    pub fn call(
        &self,
        id: ForeignId,
        arguments: Vec<Expression>,
        result: Option<Variable>,
    ) -> Statement {
        let mut arguments: Vec<Expression> =
            arguments.into_iter().map(Expression::by_value).collect();
        if let Some(result) = result {
            arguments.push(result.into());
        }
        Statement::Call(self.0[id], arguments)
    }

    /// Adds the adapters that the text calls.
    pub fn write(&self, program: &Program, assembly: &mut Assembly) {
        for (foreign, &name) in program.foreign.iter().zip(&self.0) {
            if assembly.called.contains(&name) {
                let cards = Adapter::new(program, assembly).write(foreign, name);
                let title = format!("Passes the arguments of {}.", foreign.name);
                print::comment(&mut assembly.text, Origin::Library, &title);
                for card in cards {
                    print::card(&mut assembly.text, Origin::Library, None, card);
                }
            }
        }
    }
}

/// The names of the arrays that translate characters.
#[derive(Clone, Copy)]
struct Tables {
    to_latin: Name,
    to_ebcdic: Name,
}

impl Tables {
    fn declarations(self) -> [String; 3] {
        let Self { to_latin, to_ebcdic } = self;
        let latin: Vec<u8> = (0..=255).map(|code| ebcdic::decode(code) as u8).collect();
        let codes: Vec<u8> =
            (0..=255_u8).map(|byte| ebcdic::encode(byte.into()).unwrap_or(0)).collect();
        [
            format!("INTEGER {to_latin}(0:255),{to_ebcdic}(0:255)"),
            format!("DATA {to_latin}/{}/", List(&latin)),
            format!("DATA {to_ebcdic}/{}/", List(&codes)),
        ]
    }
}

/// The parts of an adapter. They are text, since gfortran's edition goes beyond FORTRAN 66.
struct Adapter<'a> {
    program: &'a Program,
    assembly: &'a Assembly,
    names: Names<'a>,
    declarations: Vec<String>,
    /// The statements before the call, and after it.
    before: Vec<String>,
    after: Vec<String>,
    /// Named once they are needed.
    tables: Option<Tables>,
    views: Views,
}

impl<'a> Adapter<'a> {
    fn new(program: &'a Program, assembly: &'a Assembly) -> Self {
        Self {
            program,
            assembly,
            names: Names::for_unit(&assembly.names),
            declarations: Vec::new(),
            before: Vec::new(),
            after: Vec::new(),
            tables: None,
            views: Views::default(),
        }
    }

    fn declare(&mut self, stem: &str, of: impl std::fmt::Display) -> Name {
        let name = self.names.numbered(stem);
        self.declarations.push(format!("{of} {name}"));
        name
    }

    fn write(mut self, foreign: &Foreign, own: Name) -> Vec<String> {
        let signature = &self.program.signatures[foreign.signature];
        let name = foreign.name.to_ascii_uppercase();
        let mut dummies: Vec<Name> =
            signature.parameters.iter().map(|&mode| self.declare("A", type_of(mode))).collect();
        let mut arguments = Vec::new();
        for (position, &dummy) in dummies.iter().enumerate() {
            arguments.push(match foreign.pointees.get(position) {
                Some(&Some(pointee)) => {
                    let is_value = foreign.kinds.get(position).is_some_and(|kind| kind.is_value);
                    self.by_reference(dummy, pointee, is_value)
                }
                _ => self.by_value(dummy, signature.parameters[position]),
            });
        }
        // A COMPLEX FUNCTION with the conventions of f2c takes its result's address first.
        let list = List(&arguments);
        let call = match signature.result {
            None if arguments.is_empty() => format!("CALL {name}"),
            None => format!("CALL {name}({list})"),
            Some(mode) => {
                let result = self.declare("R", type_of(mode));
                dummies.push(result);
                self.keep_result(&name, &format!("{name}({list})"), result, mode)
            }
        };
        let mut cards = vec![match dummies.as_slice() {
            [] => format!("SUBROUTINE {own}"),
            dummies => format!("SUBROUTINE {own}({})", List(dummies)),
        }];
        cards.append(&mut self.declarations);
        cards.push(format!("EXTERNAL {name}"));
        if foreign.pointees.iter().any(Option::is_some) {
            cards.extend(self.assembly.memory_declarations(self.views));
        }
        if let Some(tables) = self.tables {
            cards.extend(tables.declarations());
        }
        cards.extend(self.before);
        cards.push(call);
        cards.extend(self.after);
        cards.extend(["RETURN", "END"].map(String::from));
        cards
    }

    /// The tables, if characters go as CHARACTER. In FORTRAN 66 they go as their integer codes.
    fn tables(&mut self) -> Option<Tables> {
        if self.tables.is_none() && self.assembly.dialect == Dialect::Gfortran {
            let to_latin = self.names.numbered("LATIN");
            let to_ebcdic = self.names.numbered("KODE");
            self.tables = Some(Tables { to_latin, to_ebcdic });
        }
        self.tables
    }

    /// Declares the function, and gives the statement that calls it and sets the result.
    fn keep_result(&mut self, function: &str, call: &str, result: Name, mode: Primitive) -> String {
        let (of, statement) = match mode {
            Primitive::Bool => {
                self.before.push(format!("{result}=0"));
                ("LOGICAL".into(), format!("IF ({call}) {result}=1"))
            }
            Primitive::Char if let Some(Tables { to_ebcdic, .. }) = self.tables() => {
                ("CHARACTER".into(), format!("{result}={to_ebcdic}(ICHAR({call}))"))
            }
            _ => (type_of(mode).to_string(), format!("{result}={call}")),
        };
        self.declarations.push(format!("{of} {function}"));
        statement
    }

    /// The routine gets a copy, which it may change.
    fn by_value(&mut self, dummy: Name, mode: Primitive) -> String {
        let (of, value) = match mode {
            Primitive::Bool => ("LOGICAL".into(), format!("{dummy}.NE.0")),
            Primitive::Char if let Some(Tables { to_latin, .. }) = self.tables() => {
                ("CHARACTER".into(), format!("CHAR({to_latin}({dummy}))"))
            }
            _ => (type_of(mode).to_string(), dummy.to_string()),
        };
        let copy = self.declare("V", of);
        self.before.push(format!("{copy}={value}"));
        copy.to_string()
    }

    /// The routine gets the storage itself, or for characters a copy that is copied back. A
    /// value that goes by its address is always a copy, and is not copied back.
    fn by_reference(&mut self, address: Name, pointee: Mode, is_value: bool) -> String {
        let (element, count) = self.first_element(pointee);
        match element {
            Primitive::Real => {
                let half = self.declare("K", Type::Integer);
                self.before.push(format!("{half}={address}/2"));
                self.views.reals = true;
                // Only a complex number is a value of several reals.
                if is_value {
                    self.copied(Type::Double, "DM", half, 2)
                } else {
                    format!("DM({half})")
                }
            }
            Primitive::Char if let Some(Tables { to_latin, to_ebcdic }) = self.tables() => {
                let text = self.declare("V", format_args!("CHARACTER*{count}"));
                let at = self.declare("K", Type::Integer);
                let word = format!("MEM({address}+{at}-1)");
                let letter = format!("{text}({at}:{at})");
                let in_loop =
                    |statement| [format!("DO {at}=1,{count}"), statement, "END DO".into()];
                self.before.extend(in_loop(format!("{letter}=CHAR({to_latin}({word}))")));
                if !is_value {
                    self.after.extend(in_loop(format!("{word}={to_ebcdic}(ICHAR({letter}))")));
                }
                text.to_string()
            }
            Primitive::Char if is_value => self.copied(Type::Integer, "MEM", address, count),
            // A logical is a word that is 0 or 1, here as in gfortran and f2c.
            _ => format!("MEM({address})"),
        }
    }

    /// A new array that has so many elements of a view of the memory.
    fn copied(&mut self, of: Type, view: &str, first: Name, count: u32) -> String {
        let copy = self.names.numbered("V");
        self.declarations.push(format!("{of} {copy}({count})"));
        for index in 0..count {
            self.before.push(format!("{copy}({})={view}({first}+{index})", index + 1));
        }
        copy.to_string()
    }

    /// The mode that an object begins with, and for an array how many it has.
    fn first_element(&self, mut mode: Mode) -> (Primitive, u32) {
        let mut count: u32 = 1;
        loop {
            mode = match mode {
                Mode::Primitive(primitive) => return (primitive, count),
                Mode::Composite(id) => match &self.program.composites[id] {
                    Composite::Array(element, length) => {
                        count = count.saturating_mul(*length);
                        *element
                    }
                    Composite::Record(fields) => {
                        match fields.first().map(|&first| self.program.fields[first].mode) {
                            Some(Mode::Primitive(Primitive::Real)) => Primitive::Real.into(),
                            _ => Primitive::Int.into(),
                        }
                    }
                },
            }
        }
    }
}
