//! Variables that are used before they are set.
//!
//! No value is set aside to mean "unset". Each byte of storage has a *mark* instead, a byte that is 0
//! until the other is set. The marks are laid out as the storage is, so COMMON, EQUIVALENCE and
//! dummies of another type need nothing special. A number counts as set if any of its bytes is.
//!
//! A dummy is given the address of its actual argument's marks, and a *mask*. That is -1, or else 0
//! for an argument without marks: every index then leads to a few marks that are always set.

use super::dummies::Fact;
use super::{Emitter, integer, spelling};
use crate::emit::places::Site;
use crate::emit::storage::{Cell, Home, declaration, is_misaligned, location};
use crate::emit::symbols;
use crate::typed::{BlockId, Bound, Initial, Place, Storage, Type, Unit, Variable, VariableId};
use janus_ir::syntax::{
    self, AreaWord, Constant, Declarer, Instruction, Location, Name, Operand, Overlay, Value,
};
use janus_ir::{Condition, Operation, Primitive};
use rustc_hash::FxHashSet;
use std::ops::Range;

/// What `F_MARK_$` is asked to make of marks.
#[derive(Clone, Copy)]
pub enum Marking {
    Unset = 0,
    /// Set, and so are all the rest of the variable's: that need not be done twice.
    SetToTheEnd = 254,
    Set = 255,
}

/// The words of the largest number.
const LARGEST_NUMBER: u32 = 4;

/// The variables that have marks: all but those that the compiler sets, and those that DATA fills.
pub fn watched(unit: &Unit) -> FxHashSet<VariableId> {
    let mut watched: FxHashSet<VariableId> = unit.variables.indices().collect();
    for (id, variable) in unit.variables.iter_enumerated() {
        if variable.storage == Storage::Scratch {
            watched.remove(&id);
        }
        let bounds = variable.dimensions.iter().flat_map(|each| [Some(each.lower), each.extent]);
        for bound in bounds.chain([variable.assumed_length.map(Bound::Variable)]) {
            if let Some(Bound::Variable(helper)) = bound {
                watched.remove(&helper);
            }
        }
    }
    for (id, bytes) in initial_ranges(unit) {
        let variable = &unit.variables[id];
        if variable.storage == Storage::Own && Some(bytes.len() as u32) == variable.bytes() {
            watched.remove(&id);
        }
    }
    watched
}

/// The bytes of each variable that have initial values, with neighbours joined.
fn initial_ranges(unit: &Unit) -> Vec<(VariableId, Range<u32>)> {
    let mut ranges = Vec::new();
    for Initial { variable, first, count, substring, .. } in &unit.initials {
        let size = unit.variables[*variable].of.size;
        let within = substring.clone().unwrap_or(0..count * size);
        ranges.push((*variable, first * size + within.start..first * size + within.end));
    }
    ranges.sort_by_key(|(variable, bytes)| (*variable, bytes.start));
    let mut joined: Vec<(VariableId, Range<u32>)> = Vec::new();
    for (variable, bytes) in ranges {
        match joined.last_mut() {
            Some((earlier, range)) if *earlier == variable && range.end >= bytes.start => {
                range.end = range.end.max(bytes.end);
            }
            _ => joined.push((variable, bytes)),
        }
    }
    joined
}

/// The mode in which a variable's marks are loaded.
fn mark_cell(variable: &Variable) -> Cell {
    match Cell::of(variable.of) {
        _ if is_misaligned(variable) => Cell::Byte,
        cell @ (Cell::Byte | Cell::Half) => cell,
        _ => Cell::Int,
    }
}

impl Emitter<'_> {
    pub(super) fn is_watched(&self, variable: VariableId) -> bool {
        self.declared.watched.contains(&variable)
    }

    fn is_in_common(&self, variable: VariableId) -> bool {
        matches!(self.unit.variables[variable].storage, Storage::Shared { block, .. }
            if self.unit.blocks[block].common.is_some())
    }

    /// Where the marks of a variable are.
    pub(super) fn marks(&mut self, id: VariableId) -> Home {
        if let Some(home) = self.declared.marks.get(&id) {
            return home.clone();
        }
        let variable = &self.unit.variables[id];
        let cell = mark_cell(variable);
        let name = self.symbols.fresh(&format!("{}_MARKS", variable.name));
        let is_single = !variable.is_array() && !variable.of.is_character();
        let mut cells = variable.bytes().map(|bytes| bytes / cell.bytes());
        if variable.storage == Storage::Dummy || is_single && cells == Some(1) {
            cells = None;
        }
        let location = match variable.storage {
            Storage::Dummy => self.fact(id, Fact::Marks),
            Storage::Shared { block, offset } => {
                let (block, count) =
                    (self.block_marks(block), cells.map(syntax::Expression::Number));
                let overlay =
                    Overlay { mode: cell.into(), symbol: name.clone(), count, block, offset };
                self.declare(Instruction::Overlay(Box::new(overlay)));
                location(AreaWord::Com, name)
            }
            Storage::Own | Storage::Scratch => self.declare_static(name, cell.into(), cells),
        };
        let home = Home { location, is_indirect: variable.storage == Storage::Dummy, cell, cells };
        self.declared.marks.insert(id, home.clone());
        home
    }

    fn block_marks(&mut self, id: BlockId) -> Name {
        if let Some(symbol) = self.declared.block_marks.get(&id) {
            return symbol.clone();
        }
        let block = &self.unit.blocks[id];
        let external =
            block.common.as_ref().map(|name| symbols::external(&format!("{name}$MARKS")).into());
        let symbol = self.symbols.fresh(&format!("{}_MARKS", self.blocks[id]));
        let words = syntax::Expression::Number(block.bytes.div_ceil(4));
        self.declare(Instruction::Common(external, symbol.clone(), words));
        self.declared.block_marks.insert(id, symbol.clone());
        symbol
    }

    /// The marks for a dummy whose mask is 0.
    pub(super) fn all_set(&mut self) -> Location {
        if let Some(marks) = &self.declared.all_set {
            return marks.clone();
        }
        let (name, area) = (self.symbols.fresh("ALL_SET"), AreaWord::Static);
        self.declare(declaration(
            Declarer::Space,
            Cell::Int.into(),
            area.into(),
            Some(name.clone()),
            Some(LARGEST_NUMBER),
            Some(Value::Constant(Constant::Int(-1))),
        ));
        self.declared.all_set.insert(location(area, name)).clone()
    }

    /// -1 if a variable's marks are to be believed, and else 0.
    pub(super) fn mask(&mut self, variable: VariableId) -> Operand {
        if self.unit.variables[variable].storage == Storage::Dummy {
            return self.fact(variable, Fact::Mask).into();
        }
        if !self.is_in_common(variable) {
            return integer(-1);
        }
        let has_foreign_units = self.has_foreign_units();
        self.with_word(Operation::Not, has_foreign_units);
        self.hold_word()
    }

    /// The cells of marks that a place has, if code can reach them without the library.
    fn inline_cells(&self, place: &Place) -> Option<i32> {
        let (variable, of) = (&self.unit.variables[place.variable], self.unit.type_at(place));
        if is_misaligned(variable) || of.is_character() && of.size != 1 {
            return None;
        }
        Some((of.size / mark_cell(variable).bytes()).cast_signed())
    }

    fn locate_marks(&mut self, place: &Place) -> Site {
        let home = self.marks(place.variable);
        let may_lack_marks =
            home.is_indirect || self.is_in_common(place.variable) && self.is_open(place.variable);
        if !may_lack_marks || place.operands().next().is_none() {
            return self.locate_in(home, place);
        }
        let mask = self.mask(place.variable);
        self.locate_masked(home, place, mask)
    }

    /// The place has been pinned.
    pub(super) fn check_set(&mut self, place: &Place) {
        if !self.checks.unset || !self.is_watched(place.variable) {
            return;
        }
        self.scoped(|this| {
            let (name, mut values) = this.name_with_values(place);
            if !this.unit.type_at(place).is_character() || this.inline_cells(place).is_some() {
                this.test_marks(place);
                let mut message = format!("{name} is used before it is set");
                if let Some(substring) = &place.substring {
                    message.insert_str(0, "character @ of ");
                    values.insert(0, this.held(&substring.ends[0]));
                }
                return this.require(Condition::Ne, &message, &values);
            }
            let length = this.bytes_at(place);
            let first_unset = this.first_unset(place, integer(1), length);
            this.unless(Condition::Lt, |this| {
                match &place.substring {
                    Some(substring) => this.value(&substring.ends[0]),
                    None => this.with_integer(Operation::Load, 1),
                }
                this.with_word(Operation::Add, first_unset);
                values.insert(0, this.hold_word());
                this.report(&format!("character @ of {name} is used before it is set"), &values);
            });
        });
    }

    /// Sets the condition code to `EQ` if no byte of a place is set.
    pub(super) fn test_marks(&mut self, place: &Place) {
        let Some(cells) = self.inline_cells(place) else {
            let size = self.bytes_at(place);
            self.first_unset(place, size, integer(1));
            return;
        };
        let site = self.locate_marks(place);
        self.load(site.cell, site.part(0));
        for part in 1..cells {
            self.operate_on(Operation::Or, site.cell, site.part(part));
        }
        if self.is_in_common(place.variable) {
            let has_foreign_units = self.has_foreign_units();
            self.with_word(Operation::Or, has_foreign_units);
        }
        self.test_sign();
    }

    /// Which of so many values from a place on is the first that is unset, or else -1. The
    /// condition code has its sign.
    fn first_unset(&mut self, place: &Place, size: Operand, count: Operand) -> Operand {
        self.library("F_FIRST_UNSET_$", Some(Primitive::Int), |this| {
            this.pass_marks(place, count);
            this.with_word(Operation::RArg, size);
        });
        let first = self.hold_word();
        self.load(Cell::Int, first.clone());
        self.test_sign();
        first
    }

    pub(super) fn pass_start_of_marks(&mut self, variable: VariableId) {
        let home = self.marks(variable);
        let operation = if home.is_indirect { Operation::RArg } else { Operation::RArgLoc };
        self.operate_on(operation, Primitive::Addr, home.location);
    }

    /// Passes a variable's marks, the offset of a place in them, and a count, or 0 if it has none.
    fn pass_marks(&mut self, place: &Place, count: Operand) {
        let mask = self.mask(place.variable);
        self.pass_start_of_marks(place.variable);
        self.push_byte_offset(place);
        self.operate(Operation::RArg, Cell::Int);
        self.load(Cell::Int, count);
        self.with_word(Operation::And, mask);
        self.operate(Operation::RArg, Cell::Int);
    }

    /// For the first so many elements.
    pub(super) fn check_array_set(&mut self, array: VariableId, elements: Operand) {
        if !self.checks.unset || !self.is_watched(array) {
            return;
        }
        let variable = &self.unit.variables[array];
        let is_character = variable.of.is_character();
        let (size, count) = if is_character {
            (integer(1), self.bytes_of_elements(array, elements))
        } else {
            (integer(variable.of.size.cast_signed()), elements)
        };
        let first_unset = self.first_unset(&array.into(), size, count);
        self.unless(Condition::Lt, |this| {
            this.load(Cell::Int, first_unset);
            if is_character {
                this.divide_by_element_size(array);
            }
            let subscripts = this.subscripts_of_offset(variable);
            let name = spelling::pattern(variable, subscripts.len());
            this.report(&format!("{name} is used before it is set"), &subscripts);
        });
    }

    /// Pops an element's place in the order of storage, and gives its subscripts.
    fn subscripts_of_offset(&mut self, array: &Variable) -> Vec<Operand> {
        let (rest, mut subscripts) = (self.hold(Type::INTEGER), Vec::new());
        for dimension in &array.dimensions {
            let extent = dimension.extent.unwrap_or(Bound::Constant(i32::MAX));
            self.load(Cell::Int, rest.clone());
            self.with_bound(Operation::Mod, extent);
            self.with_bound(Operation::Add, dimension.lower);
            subscripts.push(self.hold_word());
            self.load(Cell::Int, rest.clone());
            self.with_bound(Operation::Div, extent);
            self.store(Cell::Int, rest.clone());
        }
        subscripts
    }

    pub(super) fn bytes_of_elements(&mut self, array: VariableId, elements: Operand) -> Operand {
        self.load(Cell::Int, elements);
        self.with_bound(Operation::Mpy, self.element_size(array));
        self.hold_word()
    }

    /// The place has been pinned.
    pub(super) fn mark_set(&mut self, place: &Place) {
        if self.checks.unset {
            self.mark_place(place, Marking::Set);
        }
    }

    pub(super) fn mark_place(&mut self, place: &Place, marking: Marking) {
        if !self.is_watched(place.variable) {
            return;
        }
        self.scoped(|this| {
            let Some(cells) = this.inline_cells(place) else {
                let bytes = this.bytes_at(place);
                return this.mark_bytes(place, bytes, marking);
            };
            let site = this.locate_marks(place);
            for part in 0..cells {
                this.with_integer(Operation::Load, i32::from_ne_bytes([marking as u8; 4]));
                this.store(site.cell, site.part(part));
            }
        });
    }

    pub(super) fn mark_bytes(&mut self, from: &Place, bytes: Operand, marking: Marking) {
        if self.is_watched(from.variable) {
            self.library("F_MARK_$", None, |this| {
                this.pass_marks(from, bytes);
                this.pass_count(marking as u32);
            });
        }
    }

    /// For a variable that the library may set. A scalar is not taken for the start of an array.
    pub fn mark_variable_set(&mut self, variable: VariableId) {
        if self.unit.variables[variable].is_array() {
            self.mark_all_set(variable);
        } else {
            self.mark_place(&variable.into(), Marking::Set);
        }
    }

    /// For a variable that is handed to code which keeps no marks, and may set any of it.
    pub fn mark_all_set(&mut self, variable: VariableId) {
        if !self.is_watched(variable) {
            return;
        }
        self.scoped(|this| {
            this.push_bytes_behind(variable);
            let bytes = this.hold_word();
            this.mark_bytes(&variable.into(), bytes, Marking::SetToTheEnd);
        });
    }

    pub(super) fn mark_initials(&mut self) {
        for (variable, bytes) in initial_ranges(self.unit) {
            if !self.is_watched(variable) {
                continue;
            }
            self.library("F_MARK_$", None, |this| {
                this.pass_start_of_marks(variable);
                for count in [bytes.start, bytes.end - bytes.start, Marking::Set as u32] {
                    this.pass_count(count);
                }
            });
        }
    }

    /// A BLOCK DATA without checks is never called. It shows only by values that have no marks,
    /// which are looked for when a block is first met.
    pub fn look_for_foreign_data(&mut self) {
        if !self.checks.unset || self.unit.blocks.iter().all(|block| block.common.is_none()) {
            return;
        }
        let name = self.symbols.fresh("HAS_SEARCHED");
        let has_searched = self.declare_static(name, Cell::Int.into(), None);
        self.load(Cell::Int, has_searched.clone());
        self.test_sign();
        self.unless(Condition::Ne, |this| {
            this.set_word(has_searched, integer(1));
            for block in this.unit.blocks.indices() {
                this.search_block(block);
            }
        });
    }

    fn search_block(&mut self, id: BlockId) {
        let block = &self.unit.blocks[id];
        let Some(name) = &block.common else { return };
        let (marks, has_foreign_units) = (self.block_marks(id), self.has_foreign_units());
        let searched = self.shared_word(&format!("SEARCHED_IN_{name}"));
        self.library("F_HAS_UNMARKED_VALUES_$", Some(Primitive::Int), |this| {
            this.pass_location(location(AreaWord::Com, this.blocks[id].clone()));
            this.pass_location(location(AreaWord::Com, marks));
            this.pass_location(searched);
            this.pass_count(block.bytes.div_ceil(4));
        });
        self.with_word(Operation::Or, has_foreign_units.clone());
        self.store(Cell::Int, has_foreign_units);
    }
}
