//! Operands: constants and locations, with their modes.

use super::stack::Register;
use super::storage_modes::{Bytes, WORD};
use super::symbols::Symbol;
use super::{Checked, Checker};
use crate::program::{FieldId, Home, Index, Mode, Op, Path, Place, VariableId};
use crate::syntax::{
    self, Area, AreaWord, Constant, Indexing, Location, Name, Operand, StorageMode,
};
use crate::{Primitive, Routine};

/// Keeps every offset within 31 bits.
const MOST_INDEXED_VALUES: u64 = 1 << 27;

/// A place with what is known of the object there.
pub struct Located {
    pub place: Place,
    /// `None` for plain `BASED`, a whole block and a storage mode.
    pub mode: Option<Mode>,
    /// For an indexed place, how many elements may follow.
    pub room: Option<u32>,
    pub stored: Option<StorageMode>,
    pub bytes: Bytes,
    /// Whether a DOUBLE there is known to lie where a REAL may.
    pub is_even: bool,
}

impl Located {
    pub fn new(place: Place, mode: Option<Mode>) -> Self {
        Self { place, mode, room: None, stored: None, bytes: Bytes::default(), is_even: false }
    }
}

impl Checker<'_> {
    pub fn load(&mut self, mode: Primitive, operand: &Operand) -> Checked {
        let op = match operand {
            Operand::Constant(constant) => Op::Constant(mode, self.constant(constant, mode)?),
            _ => Op::Load(mode, self.place(operand, mode.into())?),
        };
        self.emit(op);
        self.push(mode);
        Ok(())
    }

    pub fn store(&mut self, mode: Primitive, cell: &Operand, keeps: bool) -> Checked {
        let place = self.cell(cell, mode.into())?;
        self.take(mode, keeps)?;
        self.emit(Op::Store(mode, place));
        Ok(())
    }

    /// Makes the top value ready for an instruction that pops it.
    pub fn take(&mut self, mode: Primitive, keeps: bool) -> Checked {
        self.pop(mode)?;
        if keeps {
            self.emit(Op::Duplicate);
            self.push(mode);
        }
        Ok(())
    }

    pub fn load_address(&mut self, operand: &Operand) -> Checked {
        let Located { mut place, bytes, .. } = self.locate(operand)?;
        if bytes.scale != 0 || bytes.fixed % WORD as i32 != 0 {
            self.call_at(Routine::ByteAddress, place, Some(bytes));
            return Ok(());
        }
        if bytes.fixed != 0 {
            let (mode, count) = (Primitive::Int.into(), bytes.fixed / WORD as i32);
            let index = Some(Index { mode, count, indexing: Indexing::Fixed });
            place.path = Some(Box::new(Path { fields: Vec::new(), index }));
        }
        self.emit(Op::Address(place));
        self.push(Primitive::Addr);
        Ok(())
    }

    /// A place that may be changed.
    pub fn cell(&mut self, operand: &Operand, mode: Mode) -> Checked<Place> {
        let place = self.place(operand, mode)?;
        self.check_changeable(&place)?;
        Ok(place)
    }

    pub fn check_changeable(&self, place: &Place) -> Checked {
        let is_constant = place.variable.is_some_and(|variable| {
            matches!(self.tables.variables[variable].home, Home::Constant(_))
        });
        self.require(!is_constant, || "a constant cannot be changed".into())
    }

    pub fn place(&mut self, operand: &Operand, wanted: Mode) -> Checked<Place> {
        let located = self.locate(operand)?;
        let found = match (located.stored, located.mode) {
            (Some(found), _) => found.to_string(),
            (_, Some(found)) if !self.begins_with(found, located.room, wanted) => {
                self.tables.describe(found)
            }
            _ => return Ok(located.place),
        };
        let wanted = self.tables.describe(wanted);
        Err(self.problem(format!("this place holds {found}, where {wanted} is needed")))
    }

    /// Whether an object, or a row of `room` of them, begins with one of the wanted mode.
    pub fn begins_with(&self, found: Mode, room: Option<u32>, wanted: Mode) -> bool {
        let is_slice = self
            .tables
            .array_parts(wanted)
            .zip(room)
            .is_some_and(|((element, count), room)| element == found && count <= room);
        let first = self.tables.array_parts(found).filter(|&(_, count)| count > 0);
        found == wanted
            || is_slice
            || first.is_some_and(|(element, count)| self.begins_with(element, Some(count), wanted))
    }

    pub fn locate(&mut self, operand: &Operand) -> Checked<Located> {
        match operand {
            Operand::Location(location) => match self.locate_part(location)? {
                Some(located) => Ok(located),
                None => self.locate_component(location),
            },
            Operand::Constant(Constant::String(text)) => {
                let text = self.tables.text(self.encode(text)?);
                Ok(Located::new(text.into(), Some(self.tables.variables[text].mode)))
            }
            _ => Err(self.problem("a place in storage is needed here")),
        }
    }

    fn locate_component(&mut self, location: &Location) -> Checked<Located> {
        let variable = location
            .variable
            .as_ref()
            .map(|(area, name)| self.variable(*area, name))
            .transpose()?;
        let mut mode = variable.map(|variable| self.tables.variables[variable].mode);
        let mut fields = Vec::new();
        for name in &location.fields {
            let field = self.field_of(mode, name)?;
            fields.push(field);
            mode = Some(self.tables.fields[field].mode);
        }
        let index = location.index.as_ref().map(|index| self.index(index)).transpose()?;
        let room = index.map(|index| self.room_after(mode, index)).transpose()?;
        let path =
            (index.is_some() || !fields.is_empty()).then(|| Box::new(Path { fields, index }));
        let mode = index.map(|index| index.mode).or(mode);
        Ok(Located { room, ..Located::new(Place { variable, path }, mode) })
    }

    fn room_after(&self, array: Option<Mode>, index: Index) -> Checked<u32> {
        let Some(array) = array else { return Ok(u32::MAX) };
        let (mut mode, mut length) = (array, 1);
        let whole = || self.tables.describe(array);
        loop {
            let no_array = || {
                self.problem(format!(
                    "{} cannot be indexed by {}",
                    whole(),
                    self.tables.describe(index.mode)
                ))
            };
            let (element, count) = self.tables.array_parts(mode).ok_or_else(no_array)?;
            (mode, length) = (element, count.saturating_mul(length));
            if mode == index.mode {
                break;
            }
        }
        if index.indexing != Indexing::Fixed {
            return Ok(length);
        }
        let count = u32::try_from(index.count).ok().filter(|&count| count < length);
        count.map(|count| length - count).ok_or_else(|| {
            self.problem(format!("the index {} is outside {}", index.count, whole()))
        })
    }

    pub fn index(&mut self, index: &syntax::Index) -> Checked<Index> {
        let mode = self.sized_mode(&index.mode)?;
        let count = self.index_count(index, self.tables.shape(mode).values)?;
        Ok(Index { mode, count, indexing: index.indexing })
    }

    /// The constant part of an index, whose mode has so many values.
    pub fn index_count(&mut self, index: &syntax::Index, values: u64) -> Checked<i32> {
        if index.indexing != Indexing::Fixed {
            self.use_register(Register::Index)?;
        }
        let count = self.evaluate(&index.count)?;
        self.require(values * u64::from(count.unsigned_abs()) < MOST_INDEXED_VALUES, || {
            format!("an index must span fewer than {MOST_INDEXED_VALUES} values")
        })?;
        Ok(count)
    }

    pub fn field_of(&self, record: Option<Mode>, name: &Name) -> Checked<FieldId> {
        let Symbol::Field(field, owner) = self.find(name)? else {
            return Err(self.problem(format!("{name} is not a field")));
        };
        match record {
            Some(record) if !self.begins_with(record, None, Mode::Composite(owner)) => {
                Err(self.problem(format!("{} has no field {name}", self.tables.describe(record))))
            }
            _ => Ok(field),
        }
    }

    pub fn variable(&self, area: Area, name: &Name) -> Checked<VariableId> {
        let Symbol::Variable(variable, declared) = self.find(name)? else {
            return Err(self.problem(format!("{name} is not a variable")));
        };
        let (fits, proper) = match self.tables.variables[variable].home {
            Home::Frame(owner) => {
                let nesting = &self.outline.procedures[&owner];
                let is_local = area == AreaWord::Local.into() && owner == self.current()?;
                let is_named = area == declared.into() && declared != AreaWord::Local;
                let proper = Area::Display(nesting.level);
                (is_local || is_named || area == proper || area == nesting.class, proper)
            }
            _ => {
                let is_shared = matches!(declared, AreaWord::CSect | AreaWord::DSect);
                let proper = if is_shared { AreaWord::Com } else { declared };
                (area == proper.into() || area == declared.into(), proper.into())
            }
        };
        self.require(fits, || format!("{name} is in {proper}, not {area}"))?;
        Ok(variable)
    }
}
