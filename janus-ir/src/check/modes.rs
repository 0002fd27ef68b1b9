//! Definitions of modes, and their use.

use super::symbols::Symbol;
use super::{Checked, Checker};
use crate::Primitive;
use crate::program::{Composite, CompositeId, Field, FieldId, Mode};
use crate::syntax::{self, Expression, Marker, Name};

/// Keeps every size within 31 bits, even at 16 units a value with its padding.
const MOST_VALUES: u64 = (1 << 27) - 1;
/// Passes over modes recurse.
const DEEPEST_MODE: u32 = 100;
/// A collected record begins with its class, and the link of a free record.
pub const HIDDEN_FIELDS: usize = 2;

pub struct OpenRecord {
    pub name: Name,
    is_collected: bool,
    id: CompositeId,
    fields: Vec<FieldId>,
    last: Option<FieldId>,
    /// The field that the variants of each level follow.
    marks: Vec<Option<FieldId>>,
    has_variants: bool,
}

impl Checker<'_> {
    pub fn mode(&self, mode: &syntax::Mode) -> Checked<Mode> {
        if let Some(stored) = self.storage_mode(mode) {
            let value = stored.on_stack();
            return Err(self.problem(format!(
                "the storage mode {mode} cannot stand here: its values are {value}"
            )));
        }
        match mode {
            syntax::Mode::Primitive(primitive) => Ok((*primitive).into()),
            syntax::Mode::Numbered(primitive, number) => {
                self.require(self.numbered_modes.contains(&(*primitive, *number)), || {
                    format!("the mode {mode} is not defined")
                })?;
                Ok((*primitive).into())
            }
            syntax::Mode::Named(name) => match self.find(name)? {
                Symbol::Mode(Mode::Composite(id))
                    if self.record.as_ref().is_some_and(|open| open.id == id) =>
                {
                    Err(self.problem(format!("the record {name} cannot contain itself")))
                }
                Symbol::Mode(mode) => Ok(mode),
                _ => Err(self.problem(format!("{name} is not a mode"))),
            },
        }
    }

    pub fn primitive(&self, mode: &syntax::Mode) -> Checked<Primitive> {
        match self.mode(mode)? {
            Mode::Primitive(primitive) => Ok(primitive),
            Mode::Composite(_) => {
                Err(self.problem(format!("a primitive mode is needed here, not {mode}")))
            }
        }
    }

    /// A mode, or an array of it if there is a count.
    pub fn counted_mode(
        &mut self,
        mode: &syntax::Mode,
        count: Option<&Expression>,
    ) -> Checked<Mode> {
        let element = self.mode(mode)?;
        let Some(count) = count else { return Ok(element) };
        let count = self.count(count)?;
        let array = self.tables.array(element, count);
        self.check_extent(array)
    }

    pub fn count(&self, count: &Expression) -> Checked<u32> {
        u32::try_from(self.evaluate(count)?).map_err(|_| self.problem("a count cannot be negative"))
    }

    pub fn check_extent(&self, mode: Mode) -> Checked<Mode> {
        let shape = self.tables.shape(mode);
        self.require(shape.values <= MOST_VALUES, || {
            format!("a mode may hold {MOST_VALUES} values at most")
        })?;
        self.require(shape.depth <= DEEPEST_MODE, || {
            format!("modes may be nested {DEEPEST_MODE} deep at most")
        })?;
        Ok(mode)
    }

    /// `RANGE` and `PRECSN` only name a mode: every target stores it as a full INT or REAL.
    pub fn define_numbered(
        &mut self,
        wanted: Primitive,
        mode: &syntax::Mode,
        first: &syntax::Constant,
        second: Option<&syntax::Constant>,
    ) -> Checked {
        let is_new = match *mode {
            syntax::Mode::Numbered(primitive, number) if primitive == wanted => {
                self.numbered_modes.insert((primitive, number))
            }
            _ => {
                return Err(
                    self.problem(format!("a numbered mode such as {wanted}1 is needed here"))
                );
            }
        };
        self.require(is_new, || format!("the mode {mode} is defined twice"))?;
        for constant in [first].into_iter().chain(second) {
            let is_real =
                wanted == Primitive::Real && matches!(constant, syntax::Constant::Real(_));
            self.constant(constant, if is_real { Primitive::Real } else { Primitive::Int })?;
        }
        Ok(())
    }

    pub fn define_array(
        &mut self,
        element: &syntax::Mode,
        name: &Name,
        count: &Expression,
    ) -> Checked {
        let mode = self.counted_mode(element, Some(count));
        let mode = self.declare_if_faulty(name, mode)?;
        self.declare(name, Symbol::Mode(mode), None)
    }

    pub fn open_record(&mut self, marker: Marker, name: &Name) -> Checked {
        let is_collected = marker == Marker::CollRec;
        let id = self.tables.add_record(name.clone());
        let mut fields = Vec::new();
        for _ in 0..if is_collected { HIDDEN_FIELDS } else { 0 } {
            let hidden = Field { mode: Primitive::Int.into(), after: fields.last().copied() };
            fields.push(self.tables.fields.push(hidden));
        }
        let last = fields.first().copied();
        self.record = Some(OpenRecord {
            name: name.clone(),
            is_collected,
            id,
            fields,
            last,
            marks: Vec::new(),
            has_variants: false,
        });
        self.declare(name, Symbol::Mode(Mode::Composite(id)), None)
    }

    fn open_layout(&mut self) -> Checked<&mut OpenRecord> {
        let outside =
            self.problem("this line belongs between RECORD and RECEND, or COLLREC and COLLEND");
        self.record.as_mut().ok_or(outside)
    }

    pub fn define_field(
        &mut self,
        mode: &syntax::Mode,
        name: &Name,
        count: Option<&Expression>,
    ) -> Checked {
        let mode = self.counted_mode(mode, count);
        let mode = self.declare_if_faulty(name, mode)?;
        let field = self.tables.fields.next_idx();
        let record = self.open_layout()?;
        let (id, after) = (record.id, record.last.replace(field));
        record.fields.push(field);
        self.tables.fields.push(Field { mode, after });
        self.declare(name, Symbol::Field(field, id), None)
    }

    pub fn mark_variants(&mut self, level: u32) -> Checked {
        let record = self.open_layout()?;
        let deepest = record.marks.len() + 1;
        record.has_variants = true;
        record.marks.truncate((level as usize).saturating_sub(1));
        record.marks.push(record.last);
        self.require((1..=deepest).contains(&(level as usize)), || {
            format!("the level here is at most {deepest}, and at least 1")
        })
    }

    pub fn end_variant(&mut self, level: u32, name: &Name) -> Checked {
        let unmarked = self.problem(format!("there is no MARK {level} to go back to"));
        let record = self.open_layout()?;
        record.marks.truncate(level as usize);
        record.last = *record.marks.get((level as usize).wrapping_sub(1)).ok_or(unmarked)?;
        let whole = Mode::Composite(record.id);
        self.declare(name, Symbol::Mode(whole), None)
    }

    pub fn close_record(&mut self, marker: Marker, name: &Name) -> Checked {
        let record = self.record.take().ok_or_else(|| self.problem("no record is open here"))?;
        self.tables.composites[record.id] = Composite::Record(record.fields);
        self.tables.close_record(record.id, record.is_collected, record.has_variants);
        let closer = if record.is_collected { Marker::CollEnd } else { Marker::RecEnd };
        let outcome = self.check_extent(Mode::Composite(record.id));
        if outcome.is_err() {
            self.tables.composites[record.id] = Composite::Record(Vec::new());
            self.tables.close_record(record.id, false, false);
        }
        outcome?;
        self.require(marker == closer && *name == record.name, || {
            format!("{closer} {} is needed here", record.name)
        })
    }
}
