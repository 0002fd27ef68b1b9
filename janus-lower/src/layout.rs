//! Sizes, offsets and first values, from the size of a word.

use crate::open::tree::Datum;
use crate::ssa::pointers::Pointers;
use index_vec::IndexVec;
use janus_ir::Primitive;
use janus_ir::program::{Composite, CompositeId, Constant, FieldId, Initial, Mode, Program};

/// The pointers in a mode of more words than this are not listed one by one.
const LARGEST_LISTED: u32 = 64;

#[derive(Clone, Copy, Default)]
struct Extent {
    size: u32,
    alignment: u32,
    holds_pointers: bool,
}

/// How a program's modes lie in storage, in address units.
pub struct Layout<'a> {
    program: &'a Program,
    word: u32,
    composites: IndexVec<CompositeId, Option<Extent>>,
    offsets: IndexVec<FieldId, u32>,
}

impl<'a> Layout<'a> {
    /// For a target with so many address units in a word.
    pub fn new(program: &'a Program, word: u32) -> Self {
        let composites = program.composites.iter().map(|_| None).collect();
        let offsets = program.fields.iter().map(|_| 0).collect();
        let mut layout = Self { program, word, composites, offsets };
        for id in program.composites.indices() {
            layout.measure(Mode::Composite(id));
        }
        layout
    }

    /// A mode's size, which is a multiple of its alignment.
    pub fn size(&self, mode: Mode) -> u32 {
        self.extent(mode).unwrap_or_default().size
    }

    /// What the address of a value of the mode is a multiple of.
    pub fn alignment(&self, mode: Mode) -> u32 {
        self.extent(mode).unwrap_or_default().alignment
    }

    /// Whether the collector must search a value of the mode.
    pub fn holds_pointers(&self, mode: Mode) -> bool {
        self.extent(mode).unwrap_or_default().holds_pointers
    }

    /// Where a value of the mode holds pointers.
    pub(crate) fn pointers(&self, mode: Mode) -> Pointers {
        match mode {
            _ if !self.holds_pointers(mode) => Pointers::NONE,
            _ if self.size(mode) > LARGEST_LISTED * self.word => Pointers::Anywhere,
            Mode::Primitive(_) => Pointers::At(vec![0]),
            Mode::Composite(id) => {
                let mut all = Pointers::NONE;
                match &self.program.composites[id] {
                    &Composite::Array(element, count) => {
                        let within = self.pointers(element);
                        for index in 0..count.min(LARGEST_LISTED) {
                            all.include(index * self.size(element), &within);
                        }
                    }
                    Composite::Record(fields) => {
                        for &field in fields {
                            let within = self.pointers(self.program.fields[field].mode);
                            all.include(self.offset(field), &within);
                        }
                    }
                }
                all
            }
        }
    }

    /// A field's offset in its record.
    pub fn offset(&self, field: FieldId) -> u32 {
        self.offsets[field]
    }

    /// A constant as a word, unless it is a real.
    pub fn word(&self, constant: &Constant) -> Option<i32> {
        match constant {
            Constant::Int(value) => Some(*value),
            Constant::Real(_) => None,
            Constant::Size(mode) => Some(self.size(*mode) as i32),
            Constant::Offset(field) => Some(self.offset(*field) as i32),
        }
    }

    /// The parts of a first value that are not zero, by rising offsets.
    pub fn contents(&self, mode: Mode, initial: &Initial) -> Vec<(u32, Datum)> {
        let mut contents = Vec::new();
        self.fill(mode, initial, 0, 1, &mut contents);
        contents
    }

    /// The offset past the last part.
    fn end_of(&self, contents: &[(u32, Datum)]) -> Option<u32> {
        let (start, datum) = contents.last()?;
        Some(start + datum.size(self.word))
    }

    /// Adds the parts of so many equal values, one after another from `at`.
    fn fill(
        &self,
        mode: Mode,
        initial: &Initial,
        at: u32,
        times: u32,
        out: &mut Vec<(u32, Datum)>,
    ) {
        match (initial, mode) {
            (Initial::Zero, _) => {}
            (Initial::Scalar(Constant::Real(real)), _) if real.is_zero() => {}
            (Initial::Scalar(Constant::Real(real)), _) => {
                out.push((at, Datum::Reals((**real).clone(), times)))
            }
            (Initial::Scalar(constant), _) => match (self.word(constant).unwrap_or(0), mode) {
                (0, _) => {}
                (byte, Mode::Primitive(Primitive::Bool | Primitive::Char)) => {
                    add_bytes(at, vec![byte as u8; times as usize], out);
                }
                (word, _) => out.push((at, Datum::Words(word, times))),
            },
            _ if times != 1 => {
                for each in 0..times {
                    let before = self.end_of(out);
                    self.fill(mode, initial, at + each * self.size(mode), 1, out);
                    // If one is all zero, so are the rest, and they may be millions.
                    if self.end_of(out) == before {
                        break;
                    }
                }
            }
            (Initial::Text(text), _) => add_bytes(at, text.to_vec(), out),
            (Initial::Elements(runs), _) => {
                let Mode::Composite(id) = mode else { return };
                let Composite::Array(element, _) = self.program.composites[id] else { return };
                let mut start = at;
                for (count, each) in runs {
                    if *count > 0 {
                        self.fill(element, each, start, *count, out);
                    }
                    start += count * self.size(element);
                }
            }
            (Initial::Fields(fields), _) => {
                let mut fields: Vec<&(FieldId, Initial)> = fields.iter().collect();
                fields.sort_by_key(|(field, _)| self.offset(*field));
                for (field, value) in fields {
                    self.fill(
                        self.program.fields[*field].mode,
                        value,
                        at + self.offset(*field),
                        1,
                        out,
                    );
                }
            }
        }
    }

    fn extent(&self, mode: Mode) -> Option<Extent> {
        let word = self.word;
        let (size, alignment) = match mode {
            Mode::Composite(id) => return self.composites[id],
            Mode::Primitive(Primitive::Bool | Primitive::Char) => (1, 1),
            Mode::Primitive(Primitive::Real) => (2 * word, 2 * word),
            Mode::Primitive(Primitive::Proc) => (2 * word, word),
            Mode::Primitive(_) => (word, word),
        };
        let holds_pointers = matches!(mode, Mode::Primitive(Primitive::Addr | Primitive::Collect));
        Some(Extent { size, alignment, holds_pointers })
    }

    fn measure(&mut self, mode: Mode) -> Extent {
        let (None, Mode::Composite(id)) = (self.extent(mode), mode) else {
            return self.extent(mode).unwrap_or_default();
        };
        let program = self.program;
        let mut whole = Extent { alignment: 1, ..Extent::default() };
        match &program.composites[id] {
            Composite::Array(element, count) => {
                whole = self.measure(*element);
                whole.size = whole.size.wrapping_mul(*count);
            }
            Composite::Record(fields) => {
                for &field in fields {
                    let extent = self.measure(program.fields[field].mode);
                    let end = |after: FieldId| {
                        self.offsets[after] + self.size(program.fields[after].mode)
                    };
                    let start = program.fields[field].after.map_or(0, end);
                    self.offsets[field] = start.next_multiple_of(extent.alignment);
                    whole.size = whole.size.max(self.offsets[field] + extent.size);
                    whole.alignment = whole.alignment.max(extent.alignment);
                    whole.holds_pointers |= extent.holds_pointers;
                }
                whole.size = whole.size.next_multiple_of(whole.alignment);
            }
        }
        self.composites[id] = Some(whole);
        whole
    }
}

fn add_bytes(at: u32, bytes: Vec<u8>, out: &mut Vec<(u32, Datum)>) {
    match out.last_mut() {
        Some((start, Datum::Bytes(last))) if *start + last.len() as u32 == at => last.extend(bytes),
        _ if bytes.is_empty() => {}
        _ => out.push((at, Datum::Bytes(bytes))),
    }
}

impl Datum {
    /// Its address units, given those of a word.
    pub fn size(&self, word: u32) -> u32 {
        match self {
            Self::Bytes(bytes) => bytes.len() as u32,
            Self::Words(_, count) => count * word,
            Self::Reals(_, count) => 2 * count * word,
        }
    }
}
