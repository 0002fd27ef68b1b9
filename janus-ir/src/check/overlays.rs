//! `COMMON` and `OVERLAY`, and the places that are counted in bytes: in a block, or by a storage mode.

use super::operands::Located;
use super::stack::Register;
use super::storage_modes::{Bytes, WORD};
use super::symbols::Symbol;
use super::{Checked, Checker};
use crate::Primitive::{self, Int, Real};
use crate::program::{Home, Index, Initial, Mode, Path, Place, VariableId};
use crate::syntax::{self, AreaWord, Expression, Indexing, Location, Name, Overlay, StorageMode};

/// Keeps every offset in bytes within 31 bits, with an index added.
const MOST_WORDS: u32 = 1 << 27;

/// The mode of an overlay or of an index.
#[derive(Clone, Copy, PartialEq)]
pub enum Element {
    Plain(Mode),
    Stored(StorageMode),
}

impl Element {
    /// Its size, where that is the same on all targets.
    fn bytes(self) -> Option<u32> {
        match self {
            Self::Stored(mode) => Some(mode.bytes()),
            Self::Plain(
                Mode::Primitive(Primitive::Bool | Primitive::Char) | Mode::Composite(_),
            ) => None,
            Self::Plain(Mode::Primitive(Real | Primitive::Proc)) => Some(2 * WORD),
            Self::Plain(Mode::Primitive(_)) => Some(WORD),
        }
    }

    fn alignment(self) -> u32 {
        match self {
            Self::Plain(Mode::Primitive(Real)) => 2 * WORD,
            _ => self.bytes().unwrap_or(WORD).min(WORD),
        }
    }
}

/// What a location names, before its index is added.
#[derive(Clone, Copy, Default)]
pub struct Part {
    /// `None` for `BASED`.
    variable: Option<VariableId>,
    /// `None` where any mode is taken on trust.
    element: Option<Element>,
    /// In bytes.
    offset: u32,
}

impl Checker<'_> {
    pub fn declare_common(
        &mut self,
        external: Option<&Name>,
        symbol: &Name,
        words: &Expression,
    ) -> Checked {
        let words = self.count(words).and_then(|words| {
            self.require(words <= MOST_WORDS, || {
                format!("a block may have {MOST_WORDS} words at most")
            })?;
            Ok(words)
        });
        let words = self.declare_if_faulty(symbol, words)?;
        let key = external.map(|name| (name.clone(), self.is_library));
        let known = key.as_ref().and_then(|key| self.tables.commons.get(key).copied());
        let largest = known.map_or(words, |(_, earlier)| words.max(earlier));
        let mode = self.tables.array(Real.into(), largest.div_ceil(2));
        let block = match known {
            Some((block, _)) => block,
            None => self.tables.add_variable(symbol.clone(), mode, Home::Static(Initial::Zero)),
        };
        self.tables.variables[block].mode = mode;
        if let Some(key) = key {
            self.tables.commons.insert(key, (block, largest));
        }
        self.declare(symbol, Symbol::Common { block, words }, None)
    }

    pub fn declare_overlay(&mut self, overlay: &Overlay) -> Checked {
        let part = self.overlaid_part(overlay);
        let part = self.declare_if_faulty(&overlay.symbol, part)?;
        self.declare(&overlay.symbol, Symbol::Overlay(part), None)
    }

    fn overlaid_part(&mut self, overlay: &Overlay) -> Checked<Part> {
        let Overlay { mode, symbol, count, block: name, offset } = overlay;
        let Symbol::Common { block, words } = self.find(name)? else {
            return Err(self.problem(format!("{name} is not declared by COMMON")));
        };
        let element = match self.storage_mode(mode) {
            Some(mode) => Element::Stored(mode),
            None => Element::Plain(self.primitive(mode)?.into()),
        };
        self.require(element != Element::Plain(Primitive::Collect.into()), || {
            "a block cannot hold a COLLECT, since the collector does not search it".into()
        })?;
        let alignment = element.alignment();
        self.require(offset.is_multiple_of(alignment), || {
            format!("an overlay of {mode} must begin at a multiple of {alignment} bytes")
        })?;
        let count = count.as_ref().map_or(Ok(1), |count| self.count(count))?;
        // On some target, a CHAR or a BOOL takes a word.
        let size = u64::from(count) * u64::from(element.bytes().unwrap_or(WORD));
        self.require(u64::from(*offset) + size <= u64::from(words * WORD), || {
            format!("{symbol} does not fit in the {words} words of {name}")
        })?;
        Ok(Part { variable: Some(block), element: Some(element), offset: *offset })
    }

    /// Gives `None` for a location that has nothing to do with blocks or storage modes.
    pub fn locate_part(&mut self, location: &Location) -> Checked<Option<Located>> {
        let index = location.index.as_deref();
        let counted = index.and_then(|index| self.storage_mode(&index.mode));
        let Some(part) = self.part(location, counted)? else { return Ok(None) };
        self.require(location.fields.is_empty(), || {
            "there are no fields in a block, or together with a storage mode".into()
        })?;
        let Some(index) = index else {
            return self.place_in(part, part.element, 0, Indexing::Fixed).map(Some);
        };
        let element = match counted {
            Some(mode) => Element::Stored(mode),
            None => Element::Plain(self.mode(&index.mode)?),
        };
        if let Some(own) = part.element {
            self.require(own == element, || {
                format!("{} cannot be indexed by {}", self.describe_element(own), index.mode)
            })?;
        }
        let values = match element {
            Element::Plain(mode) => self.tables.shape(mode).values,
            Element::Stored(_) => 1,
        };
        let count = self.index_count(index, values)?;
        self.check_within(part, index, count)?;
        self.place_in(part, Some(element), count, index.indexing).map(Some)
    }

    fn part(&mut self, location: &Location, counted: Option<StorageMode>) -> Checked<Option<Part>> {
        let Some((area, name)) = &location.variable else {
            self.use_register(Register::Base)?;
            return Ok(counted.map(|_| Part::default()));
        };
        let part = match self.find(name)? {
            Symbol::Overlay(part) => part,
            Symbol::Common { block, .. } => Part { variable: Some(block), ..Part::default() },
            _ => {
                let variable = self.variable(*area, name)?;
                let element = match self.stored_variables.get(&variable) {
                    Some(declared) => Element::Stored(declared.mode),
                    None if counted.is_none() => return Ok(None),
                    None => Element::Plain(self.tables.variables[variable].mode),
                };
                let (variable, element) = (Some(variable), Some(element));
                return Ok(Some(Part { variable, element, offset: 0 }));
            }
        };
        self.require(*area == AreaWord::Com.into(), || format!("{name} is in COM, not {area}"))?;
        Ok(Some(part))
    }

    /// An index may run on in a block, which another module may make larger, but not in a variable.
    fn check_within(&self, part: Part, index: &syntax::Index, count: i32) -> Checked {
        let declared = part.variable.and_then(|variable| self.stored_variables.get(&variable));
        let Some(declared) = declared else { return Ok(()) };
        let mode = declared.mode;
        let length = declared.count;
        let length = length.ok_or_else(|| self.problem(format!("this {mode} is no array")))?;
        let is_inside = u32::try_from(count).is_ok_and(|count| count < length);
        self.require(is_inside || index.indexing != Indexing::Fixed, || {
            format!("the index {count} is outside {mode}({length})")
        })
    }

    fn describe_element(&self, element: Element) -> String {
        match element {
            Element::Plain(mode) => self.tables.describe(mode),
            Element::Stored(mode) => mode.to_string(),
        }
    }

    /// The place so many elements further on than a part.
    fn place_in(
        &mut self,
        Part { variable, offset, .. }: Part,
        element: Option<Element>,
        count: i32,
        indexing: Indexing,
    ) -> Checked<Located> {
        let mut located = Located::new(Place { variable, path: None }, None);
        located.is_even =
            variable.is_some() && offset.is_multiple_of(2 * WORD) && indexing != Indexing::Units;
        let Some(element) = element else { return Ok(located) };
        let unit = match element {
            Element::Plain(mode) => mode,
            Element::Stored(StorageMode::Single) => Int.into(),
            Element::Stored(StorageMode::Double) if located.is_even => Real.into(),
            Element::Stored(StorageMode::Double) => self.tables.array(Int.into(), 2),
            Element::Stored(mode @ (StorageMode::Byte | StorageMode::Half)) => {
                self.require(indexing != Indexing::Units, || {
                    format!("a {mode} is not indexed by address units")
                })?;
                let size = mode.bytes() as i32;
                let scale = if indexing == Indexing::Scaled { size } else { 0 };
                located.bytes = Bytes { fixed: offset as i32 + count * size, scale };
                located.stored = Some(mode);
                return Ok(located);
            }
        };
        match element {
            Element::Plain(mode) => (located.mode, located.room) = (Some(mode), Some(u32::MAX)),
            Element::Stored(mode) => located.stored = Some(mode),
        }
        let (mut fields, mut count) = (Vec::new(), count);
        match element.bytes() {
            _ if offset == 0 => {}
            Some(size) if offset.is_multiple_of(size) => count += (offset / size) as i32,
            _ => fields.push(self.tables.field_at(offset / WORD)),
        }
        let has_index = count != 0 || indexing != Indexing::Fixed;
        if has_index || !fields.is_empty() {
            let index = has_index.then_some(Index { mode: unit, count, indexing });
            located.place.path = Some(Box::new(Path { fields, index }));
        }
        Ok(located)
    }
}
