//! Storage for overlays: three cells of two words each, and the many ways to reach a part of them.

use super::storage::Place;
use super::{Generator, Mode};

/// The cells in the mode `CELLS`. Each has a variant of every primitive mode.
pub const CELLS: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum Home {
    Frame,
    Static,
    /// The section that all modules see.
    Section,
    Stack,
    Heap,
    /// A collected record.
    Record,
}

#[derive(Clone)]
pub struct Arena {
    pub home: Home,
    /// Its operand, if it is a variable.
    pub name: Option<String>,
    /// Variables that hold its address.
    pub pointers: [String; 2],
}

/// The first or the last address unit of a word. Where words are addressed they are one.
#[derive(Clone, Copy, PartialEq)]
pub enum End {
    First,
    Last,
}

impl Generator {
    /// Also gives the code that declares it. Only storage that is taken at run time is clear.
    pub(super) fn declare_arena(&mut self) -> (Arena, String) {
        let homes =
            [Home::Frame, Home::Static, Home::Section, Home::Stack, Home::Heap, Home::Record];
        let home = self.dice.pick(&homes);
        let name = match home {
            Home::Frame => Some(self.local("U")),
            Home::Static => Some(format!("STATIC {}", self.name("U"))),
            Home::Section => Some("COM SHARED".into()),
            Home::Stack | Home::Heap | Home::Record => None,
        };
        let arena = Arena { home, name, pointers: [self.local("Q"), self.local("Q")] };
        let mut text = String::new();
        if let (Home::Frame | Home::Static, Some(name)) = (home, &arena.name) {
            text += &format!("SPACE CELLS {name}\n");
        }
        for pointer in &arena.pointers {
            text += &format!("SPACE ADDR {pointer}\n");
        }
        text += &self.take(&arena);
        (arena, text)
    }

    /// Finds or takes the storage, and sets the pointers.
    pub(super) fn take(&mut self, arena: &Arena) -> String {
        let address = match (arena.home, &arena.name) {
            (Home::Section, _) => "RCALL ADDR X FIND_SHARED\nRCEND ADDR X FIND_SHARED\n".into(),
            (_, Some(name)) => format!("SETLOC ADDR {name}\n"),
            (Home::Stack, _) => "GRAB STACK CELLS(1)\n".into(),
            (Home::Heap, _) => "GRAB HEAP CELLS(1)\n".into(),
            _ => "ALLOC HOLDER\nBASE COLLECT\nSETLOC ADDR BASED/HELD\n".into(),
        };
        let [first, second] = &arena.pointers;
        format!(
            "{}STORE(N) ADDR {first}\n{}STORE(N) ADDR {second}\n",
            self.perhaps_disguise(30, address),
            self.perhaps_disguise(85, format!("LOAD ADDR {first}\n"))
        )
    }

    pub(super) fn give_back(&self, arena: &Arena) -> String {
        let pointer = self.dice.pick(&arena.pointers);
        match arena.home {
            Home::Stack => format!("BASE ADDR {pointer}\nFREE STACK CELLS(1)\n"),
            Home::Heap => format!("BASE ADDR {pointer}\nFREE HEAP CELLS(1)\n"),
            _ => String::new(),
        }
    }

    /// Pushes the arena's address.
    pub(super) fn address_of(&mut self, arena: &Arena) -> String {
        let address = match &arena.name {
            Some(name) if self.dice.chance(30) => format!("SETLOC ADDR {name}\n"),
            _ => format!("LOAD ADDR {}\n", self.dice.pick(&arena.pointers)),
        };
        self.perhaps_disguise(8, address)
    }

    /// A value of a primitive mode at one end of a word, which is counted from the arena's start.
    pub(super) fn spot(&mut self, arena: &Arena, mode: &str, word: usize, end: End) -> Place {
        let cell = word / 2;
        let begins_cell = word.is_multiple_of(2) && end == End::First;
        if let Some(name) = &arena.name
            && begins_cell
            && self.dice.chance(40)
        {
            return Place::direct(format!("{name}/CELL{cell}/C_{mode}"));
        }
        let address = self.address_of(arena);
        let based = |operand| Place { setup: format!("{address}BASE ADDR\n"), operand };
        let offset = match end {
            End::First => format!("LOAD INT ASIZE INT\nMPY INT AINT {word}\n"),
            End::Last => format!("LOAD INT ASIZE INT\nMPY INT AINT {}\nSUB INT AINT 1\n", word + 1),
        };
        match (self.dice.below(6), mode) {
            (0 | 1, _) if begins_cell => based(format!("BASED/CELL{cell}/C_{mode}")),
            (0..=3, "INT" | "ADDR") => based(format!("BASED {mode}({word})")),
            (0..=3, "REAL" | "PROC") => based(format!("BASED {mode}({cell})")),
            (0..=2 | 4, _) => Place {
                setup: format!("{address}{offset}INDEX INT\nBASE ADDR\n"),
                operand: format!("BASED {mode}(0)+"),
            },
            _ => Place {
                setup: format!("{address}INT ADDR\n{offset}ADD INT\nADDR INT\nBASE ADDR\n"),
                operand: "BASED".into(),
            },
        }
    }

    /// A whole cell, to be taken in any mode.
    pub(super) fn cell(&mut self, arena: &Arena, cell: usize) -> Place {
        let address = self.address_of(arena);
        let setup = format!("{address}BASE ADDR\nBASLOC ADDR BASED/CELL{cell}\n");
        Place { setup, operand: "BASED".into() }
    }

    pub(super) fn load_from(&mut self, arena: &Arena, mode: Mode, word: usize, end: End) -> String {
        self.spot(arena, &mode.to_string(), word, end).with(&format!("LOAD {mode}"))
    }
}
