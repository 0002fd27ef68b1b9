//! The first contents of memory. BLOCK DATA would put the whole array into the executable, so
//! subroutines copy them in at the start.

use crate::assembly::Assembly;
use crate::code::Code;
use crate::names::Name;
use crate::print::DATA;
use crate::syntax::{Expression, Heading, LIMIT, LINE, Statement, Type, Unit};
use crate::{Dialect, reals, routines};
use janus_ir::STACK_RESERVE;
use janus_lower::Origin;
use janus_lower::tree::Datum;

/// No object has a lower address, so that none is taken for a null pointer or a small mark.
const FIRST_ADDRESS: u64 = 16;
/// The words of data, and the statements, in one subroutine.
const MOST_IN_UNIT: usize = 1500;
/// More equal words than this are filled in by a loop.
const MOST_REPEATED: u32 = 8;
/// The characters in a word of data, which then needs no sign.
const PACKED: usize = 3;
/// A gap of so many words is filled with zeros, which take no more room than a new run.
const LONGEST_GAP: i32 = 2;

/// The constants and statics, as far as they have been placed.
pub struct Image {
    end: u64,
    /// By rising addresses.
    contents: Vec<(i32, Datum)>,
}

/// A subroutine that is being filled. Its data are runs: an address, a count that is negative for
/// characters, and the words.
#[derive(Default)]
struct Loader {
    data: Vec<i32>,
    /// The last run, if it is of words and so can be extended.
    open: Option<OpenRun>,
    statements: Vec<Statement>,
}

#[derive(Clone, Copy)]
struct OpenRun {
    /// Where its count is in the data.
    count_position: usize,
    /// The address after it.
    end: i32,
}

impl Loader {
    fn add_word(&mut self, address: i32, word: i32) {
        let run = match self.open {
            Some(run) if (0..=LONGEST_GAP).contains(&(address - run.end)) => run,
            _ => {
                self.data.extend([address, 0]);
                OpenRun { count_position: self.data.len() - 1, end: address }
            }
        };
        let gap = address - run.end;
        self.data.extend(std::iter::repeat_n(0, gap as usize));
        self.data.push(word);
        self.data[run.count_position] += gap + 1;
        self.open = Some(OpenRun { end: address + 1, ..run });
    }

    fn add_characters(&mut self, address: i32, codes: &[u8]) {
        self.data.extend([address, -(codes.len() as i32)]);
        for chunk in codes.chunks(PACKED) {
            let mut word = 0;
            for &code in chunk.iter().rev() {
                word = 256 * word + i32::from(code);
            }
            self.data.push(word);
        }
        self.open = None;
    }

    fn add(&mut self, address: i32, datum: &Datum, dialect: Dialect) {
        match *datum {
            Datum::Bytes(ref codes) => self.add_characters(address, codes),
            // DATA takes no expression, which the lowest integer needs.
            Datum::Words(word, count) if count <= MOST_REPEATED && word != i32::MIN => {
                for offset in 0..count as i32 {
                    self.add_word(address + offset, word);
                }
            }
            Datum::Words(word, count) => {
                let arguments = [address, count as i32, word].map(Expression::from);
                self.statements.push(Statement::Call(routines::FILL, arguments.into()));
            }
            Datum::Reals(ref real, count) => {
                let value = reals::expression(real, dialect);
                self.statements.push(if count == 1 {
                    Statement::Assign(Expression::Element(Type::Double, None, address / 2), value)
                } else {
                    let arguments = vec![address.into(), (count as i32).into(), value];
                    Statement::Call(routines::FILL_REALS, arguments)
                });
            }
        }
    }

    fn is_full(&self) -> bool {
        self.data.len() + self.statements.len() >= MOST_IN_UNIT
    }

    fn into_unit(self, name: Name, assembly: &Assembly) -> Unit {
        let mut code = assembly.code(Origin::Library);
        if !self.data.is_empty() {
            code.call(routines::LOAD, [DATA.into(), (self.data.len() as i32).into()]);
        }
        for statement in self.statements {
            code.push(statement);
        }
        code.push(Statement::Return(None));
        let unit = code.finish(Heading::Subroutine(name, Vec::new()), Origin::Library);
        Unit { data: self.data, ..unit }
    }
}

impl Image {
    pub fn new() -> Self {
        Self { end: FIRST_ADDRESS, contents: Vec::new() }
    }

    /// The even address after all that has been placed.
    pub fn end(&self) -> u64 {
        self.end.next_multiple_of(2)
    }

    /// Gives an object's address, which means something only if the memory is large enough.
    pub fn place(&mut self, size: u32, alignment: u32, contents: Vec<(u32, Datum)>) -> i32 {
        let start = self.end.next_multiple_of(alignment.max(1).into());
        self.end = start + u64::from(size);
        for (offset, datum) in contents {
            self.contents.push(((start + u64::from(offset)) as i32, datum));
        }
        start as i32
    }

    /// Goes on at an even address, and gives it.
    pub fn align(&mut self) -> i32 {
        self.end = self.end();
        self.end as i32
    }

    /// The subroutines that copy the contents in.
    pub fn loaders(&self, assembly: &mut Assembly) -> Vec<Unit> {
        let mut loaders: Vec<Loader> = Vec::new();
        let mut add = |address: i32, datum: &Datum| {
            let mut loader = loaders.pop_if(|last| !last.is_full()).unwrap_or_default();
            loader.add(address, datum, assembly.dialect);
            loaders.push(loader);
        };
        for (address, datum) in &self.contents {
            let Datum::Bytes(codes) = datum else {
                add(*address, datum);
                continue;
            };
            let mut address = *address;
            for piece in codes.chunks(PACKED * MOST_IN_UNIT) {
                let count = piece.len() as u32;
                if count > MOST_REPEATED && piece.iter().all(|&code| code == piece[0]) {
                    add(address, &Datum::Words(piece[0].into(), count));
                } else {
                    add(address, &Datum::Bytes(piece.to_vec()));
                }
                address += count as i32;
            }
        }
        let mut units = Vec::new();
        for loader in loaders {
            units.push(loader.into_unit(assembly.names.anonymous(), assembly));
        }
        units
    }

    /// Begins the main program.
    pub fn start<'a>(&self, assembly: &'a Assembly, loaders: &[Unit]) -> Code<'a> {
        let mut code = assembly.code(Origin::Library);
        code.assign(LIMIT, assembly.size - STACK_RESERVE as i32);
        code.assign(LINE, 0);
        code.call(routines::OPEN, []);
        code.call(routines::CLEAR, [1.into(), (self.end() as i32).into()]);
        for loader in loaders {
            if let Heading::Subroutine(name, _) = loader.heading {
                code.call(name, []);
            }
        }
        code
    }
}

/// Adds the main program and the subroutines that it starts with.
pub fn add_main(assembly: &mut Assembly, main: Unit, loaders: Vec<Unit>) {
    crate::print::comment(&mut assembly.text, Origin::Library, "The main program.");
    assembly.add(Unit { held: assembly.blocks.clone(), ..main });
    if !loaders.is_empty() {
        crate::print::comment(&mut assembly.text, Origin::Library, "The first contents of memory.");
    }
    for loader in loaders {
        assembly.add(loader);
    }
}
