//! The modes in which values are stored, and the declarations of variables and temporaries.

use super::{Emitter, symbols};
use crate::typed::{Class, FormatId, Storage, Type, Variable, VariableId};
use janus_ir::Primitive;
use janus_ir::syntax::{
    Area, AreaWord, Constant, Declaration, Declarer, Expression, Instruction, Location, Mode, Name,
    Overlay, StorageMode, Value,
};

/// The mode of a number in storage, or of one part of a complex number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cell {
    Byte,
    Half,
    Int,
    Single,
    /// An 8-byte real that is known to lie at an even word.
    Real,
    /// One that may lie at any word.
    Double,
}

impl Cell {
    /// For storage whose place Janus chooses.
    pub fn of(of: Type) -> Self {
        match (of.is_floating(), of.part().size) {
            _ if of.is_character() => Self::Byte,
            (false, 1) => Self::Byte,
            (false, 2) => Self::Half,
            (false, _) => Self::Int,
            (true, 4) => Self::Single,
            (true, _) => Self::Real,
        }
    }

    /// For storage that is only known to begin at a word.
    pub fn unaligned(of: Type) -> Self {
        match Self::of(of) {
            Self::Real => Self::Double,
            cell => cell,
        }
    }

    /// The mode in which values of a type are computed.
    pub fn computed(of: Type) -> Self {
        if of.is_floating() { Self::of(of) } else { Self::Int }
    }

    pub fn bytes(self) -> u32 {
        match self {
            Self::Byte => 1,
            Self::Half => 2,
            Self::Int | Self::Single => 4,
            Self::Real | Self::Double => 8,
        }
    }
}

impl From<Cell> for Mode {
    fn from(cell: Cell) -> Self {
        match cell {
            Cell::Int => Primitive::Int.into(),
            Cell::Real => Primitive::Real.into(),
            Cell::Byte => StorageMode::Byte.into(),
            Cell::Half => StorageMode::Half.into(),
            Cell::Single => StorageMode::Single.into(),
            Cell::Double => StorageMode::Double.into(),
        }
    }
}

/// Where a variable is.
#[derive(Clone)]
pub struct Home {
    /// The variable itself, or for a dummy argument its address.
    pub location: Location,
    pub is_indirect: bool,
    pub cell: Cell,
    /// The cells that were declared, if it is an array of them.
    pub cells: Option<u32>,
}

/// What a temporary is for. The optimiser keeps in storage one whose address is passed on, so those
/// are not used for anything else.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Purpose {
    Work,
    Argument,
    /// An argument that must outlast the call.
    LastingArgument,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Temporary {
    purpose: Purpose,
    /// `None` for an address.
    cell: Option<Cell>,
    cells: Option<u32>,
}

pub fn location(area: AreaWord, name: Name) -> Location {
    Location { variable: Some((area.into(), name)), fields: Vec::new(), index: None }
}

pub fn declaration(
    declarer: Declarer,
    mode: Mode,
    area: Area,
    symbol: Option<Name>,
    count: Option<u32>,
    value: Option<Value>,
) -> Instruction {
    let count = count.map(Expression::Number);
    Instruction::Declare(declarer, Box::new(Declaration { mode, area, symbol, count, value }))
}

/// Whether a variable lies where Janus cannot load its type, so that it is reached byte by byte.
pub fn is_misaligned(variable: &Variable) -> bool {
    matches!(variable.storage, Storage::Shared { offset, .. } if offset % variable.of.alignment() != 0)
}

/// The cells of a variable, if there is more than one or it is an array.
fn cells(variable: &Variable, cell: Cell) -> Option<u32> {
    let count = variable.bytes()? / cell.bytes();
    (count > 1 || variable.is_array() || variable.of.is_character()).then_some(count)
}

impl Emitter<'_> {
    /// Declares every block, since the linker must learn its size, and names every variable.
    pub fn declare_blocks(&mut self) {
        for variable in &self.unit.variables {
            let name = &variable.name;
            let is_result = self.unit.entries.first().is_some_and(|entry| entry.name == *name);
            let stem = if is_result { format!("{name}_VALUE") } else { name.to_string() };
            self.names.push(self.symbols.fresh(&stem));
        }
        for block in &self.unit.blocks {
            let (external, stem) = match block.common.as_deref() {
                None => (None, "EQUIVALENCE".to_owned()),
                Some("") => (Some("BLANK$COMMON".into()), "BLANK_COMMON".to_owned()),
                Some(name) => (
                    Some(format!("{}$BLOCK", symbols::external(name)).into()),
                    format!("{name}_COMMON"),
                ),
            };
            let symbol = self.symbols.fresh(&stem);
            let words = Expression::Number(block.bytes.div_ceil(4));
            self.span = block.span;
            self.declare(Instruction::Common(external, symbol.clone(), words));
            self.blocks.push(symbol);
        }
    }

    pub fn home(&mut self, id: VariableId) -> Home {
        if let Some(home) = self.homes.get(&id) {
            return home.clone();
        }
        let (variable, name) = (&self.unit.variables[id], self.names[id].clone());
        let span = std::mem::replace(&mut self.span, variable.span);
        let mut cell = Cell::of(variable.of);
        let mut cells = cells(variable, cell);
        let location = match variable.storage {
            Storage::Own => match self.first_values.get(&id).cloned() {
                Some(values) => self.declare_with_values(name, cell, cells, &values),
                None => self.declare_static(name, cell.into(), cells),
            },
            Storage::Scratch => self.declare_local(name, cell.into(), cells),
            // The entries of a subprogram that has several leave their arguments here.
            Storage::Dummy => {
                (cell, cells) = (Cell::unaligned(variable.of), None);
                self.declare_static(name, Primitive::Addr.into(), None)
            }
            Storage::Shared { block, offset } => {
                if is_misaligned(variable) {
                    cell = Cell::Byte;
                    cells = variable.bytes();
                } else if offset % 8 != 0 {
                    cell = Cell::unaligned(variable.of);
                }
                self.declare(Instruction::Overlay(Box::new(Overlay {
                    mode: cell.into(),
                    symbol: name.clone(),
                    count: cells.map(Expression::Number),
                    block: self.blocks[block].clone(),
                    offset,
                })));
                location(AreaWord::Com, name)
            }
        };
        self.span = span;
        let home = Home { location, is_indirect: variable.storage == Storage::Dummy, cell, cells };
        self.homes.insert(id, home.clone());
        home
    }

    pub fn declare_static(&mut self, name: Name, mode: Mode, count: Option<u32>) -> Location {
        let area = AreaWord::Static;
        self.declare(declaration(
            Declarer::Space,
            mode,
            area.into(),
            Some(name.clone()),
            count,
            None,
        ));
        location(area, name)
    }

    pub fn declare_local(&mut self, name: Name, mode: Mode, count: Option<u32>) -> Location {
        let space =
            declaration(Declarer::Space, mode, Area::Display(0), Some(name.clone()), count, None);
        self.frame.declarations.push(self.line(space));
        location(AreaWord::Local, name)
    }

    /// An aligned copy of a misaligned variable, yet to be filled.
    pub fn shadow(&mut self, id: VariableId) -> Home {
        let variable = &self.unit.variables[id];
        let (cell, name) =
            (Cell::of(variable.of), self.symbols.fresh(&format!("{}_COPY", variable.name)));
        let cells = cells(variable, cell);
        Home {
            location: self.declare_static(name, cell.into(), cells),
            is_indirect: false,
            cell,
            cells,
        }
    }

    /// Storage for a value, which is free again when the innermost [`Self::scoped`] ends.
    pub fn temporary(&mut self, of: Type, purpose: Purpose) -> Home {
        let cells = match of.class {
            Class::Character => Some(of.size),
            Class::Complex => Some(2),
            _ => None,
        };
        let cell = Cell::of(of);
        let location = self.take_temporary(Temporary { purpose, cell: Some(cell), cells });
        Home { location, is_indirect: false, cell, cells }
    }

    /// Pops an address into such storage.
    pub fn hold_address(&mut self) -> Location {
        let work =
            self.take_temporary(Temporary { purpose: Purpose::Work, cell: None, cells: None });
        self.store(Primitive::Addr, work.clone());
        work
    }

    fn take_temporary(&mut self, key: Temporary) -> Location {
        let Temporary { purpose, cell, cells } = key;
        let mode = cell.map_or(Primitive::Addr.into(), Mode::from);
        let location = match self.frame.idle.get_mut(&key).and_then(Vec::pop) {
            Some(location) => location,
            None => {
                let name =
                    self.symbols.fresh(if purpose == Purpose::Work { "WORK" } else { "ARGUMENT" });
                match purpose {
                    Purpose::LastingArgument => self.declare_static(name, mode, cells),
                    _ => self.declare_local(name, mode, cells),
                }
            }
        };
        if purpose != Purpose::LastingArgument {
            self.frame.busy.push((key, location.clone()));
        }
        location
    }

    /// Code that takes storage from the stack must not be left by a jump.
    pub fn scoped(&mut self, code: impl FnOnce(&mut Self)) {
        let (outer, outer_grabs) = (self.frame.busy.len(), self.frame.grabs.len());
        crate::deeper(|| code(self));
        self.give_back(outer_grabs);
        for (key, location) in self.frame.busy.drain(outer..).rev() {
            self.frame.idle.entry(key).or_default().push(location);
        }
    }

    /// A format's text. It is static because a READ may change its H fields.
    pub fn format_text(&mut self, id: FormatId) -> (Location, u32) {
        let format = &self.unit.formats[id];
        let length = format.text.chars().count() as u32;
        if !self.formats.contains_key(&id) {
            let stem = if format.label == 0 {
                "FORMAT".into()
            } else {
                format!("FORMAT_{}", format.label)
            };
            let name = self.symbols.fresh(&stem);
            let text = Some(Value::Constant(Constant::String(format.text[..].into())));
            let (mode, area) = (Primitive::Char.into(), AreaWord::Static.into());
            self.declare(declaration(
                Declarer::Space,
                mode,
                area,
                Some(name.clone()),
                Some(length),
                text,
            ));
            self.formats.insert(id, name);
        }
        (location(AreaWord::Static, self.formats[&id].clone()), length)
    }
}
