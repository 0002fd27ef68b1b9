//! Storage that is written in one mode and read in another.
//!
//! Targets differ in byte order, in the form of reals and in the size of a CHAR. They agree that
//! zero is all zero bits in every mode, and that a copy is like its original. So the generator
//! keeps track of what each word holds, and reads only what is the same everywhere.

use super::arena::{Arena, CELLS, End, Home};
use super::statements::show;
use super::values::CONDITIONS;
use super::{Generator, Mode};
use crate::draft::optional;

/// What a word holds. It may always be zero instead, so clearing a cell spoils no reading of it.
#[derive(Clone, Copy, PartialEq)]
enum Content {
    Zero,
    Int,
    /// The arena's own address.
    Address,
    /// A CHAR or a BOOL, and otherwise zeros.
    Unit(Mode, End),
    /// Half of a REAL, whose other half is in the same cell.
    Real,
    /// What differs between targets.
    Unknown,
}

#[derive(Clone)]
struct Overlay {
    arena: Arena,
    words: [Content; 2 * CELLS],
    /// The cell that most steps use, so that they bear on each other.
    favourite: usize,
    /// The variable that gathers what is read. A call to show it would blind the optimiser.
    sum: String,
}

impl Overlay {
    fn cell(&self, cell: usize) -> [Content; 2] {
        [self.words[2 * cell], self.words[2 * cell + 1]]
    }

    fn set_cell(&mut self, cell: usize, contents: [Content; 2]) {
        self.words[2 * cell..2 * cell + 2].copy_from_slice(&contents);
    }

    fn set_word(&mut self, word: usize, content: Content) {
        let neighbour = word ^ 1;
        if self.words[neighbour] == Content::Real {
            self.words[neighbour] = Content::Unknown;
        }
        self.words[word] = content;
    }

    fn holds_only(&self, cell: usize, content: Content) -> bool {
        self.cell(cell).iter().all(|&held| held == content || held == Content::Zero)
    }

    /// Adds the INT that some code pushes to the sum.
    fn gather(&self, value: &str) -> String {
        let sum = &self.sum;
        optional(&format!("{value}LOAD INT {sum}\nMPY INT AINT 31\nADD INT\nSTORE(N) INT {sum}\n"))
    }
}

impl Generator {
    /// A block with storage of its own, and a series of stores and loads there.
    pub(super) fn overlay(&mut self) -> String {
        let (bracket, sum) = (self.block_bracket(), self.local("SUM"));
        let (arena, declarations) = self.declare_arena();
        let first = if arena.name.is_some() { Content::Unknown } else { Content::Zero };
        let favourite = self.dice.below(CELLS as i32) as usize;
        let mut overlay = Overlay { arena, words: [first; 2 * CELLS], favourite, sum: sum.clone() };
        let count = self.dice.between(3, 6);
        self.budget.spend(3 * count);
        let steps: Vec<String> = (0..count).map(|_| self.step(&mut overlay)).collect();
        // A step relies on those before it, so only the last ones may be left out.
        let mut series = String::new();
        for step in steps.into_iter().rev() {
            series = optional(&(step + &series));
        }
        format!(
            "BLOCK {bracket}SPACE INT {sum}\nLOAD INT AINT 0\nSTORE(N) INT {sum}\n\
            {declarations}{series}{}{}BLEND {bracket}",
            self.give_back(&overlay.arena),
            show(&format!("LOAD INT {sum}\n"), Mode::Int)
        )
    }

    /// Changes a cell, and reads it.
    fn step(&mut self, overlay: &mut Overlay) -> String {
        let cell = if self.dice.chance(80) { overlay.favourite } else { self.any_cell() };
        let word = 2 * cell + usize::from(self.dice.chance(25));
        let is_known = !overlay.cell(cell).contains(&Content::Unknown);
        let is_clear = overlay.holds_only(cell, Content::Zero);
        let change = match self.dice.below(12) {
            0..=3 if !is_clear => {
                // What it held is read in its own mode, and has become zero.
                let clearing = self.clear(&overlay.arena, cell);
                let reading = if is_known { self.read(overlay, word) } else { String::new() };
                overlay.set_cell(cell, [Content::Zero; 2]);
                return clearing + &reading;
            }
            4 | 5 if is_known && !is_clear => self.read_and_clear(overlay, word),
            6 | 7 => self.copy(overlay, cell),
            8 => self.renew(overlay),
            9 if self.is_undisturbed(&overlay.arena) => self.statement(0),
            _ => self.put(overlay, word),
        };
        if self.dice.chance(70) { change + &self.read(overlay, word) } else { change }
    }

    fn any_cell(&self) -> usize {
        self.dice.below(CELLS as i32) as usize
    }

    /// Whether no other code can use the arena, not even by calling the procedure in hand again.
    fn is_undisturbed(&self, arena: &Arena) -> bool {
        match arena.home {
            Home::Section => false,
            Home::Static => self.scope.way_back.is_none(),
            _ => true,
        }
    }

    fn store(&mut self, arena: &Arena, mode: &str, word: usize, value: &str) -> String {
        let place = self.spot(arena, mode, word, End::First);
        format!("LOAD {mode} {value}\n{}", place.with(&format!("STORE(N) {mode}")))
    }

    fn put(&mut self, overlay: &mut Overlay, word: usize) -> String {
        let arena = overlay.arena.clone();
        match self.dice.below(8) {
            0 | 1 => {
                overlay.set_cell(word / 2, [Content::Real; 2]);
                self.store(&arena, "REAL", word & !1, &self.constant(Mode::Real))
            }
            2 => {
                overlay.set_word(word, Content::Address);
                self.store(&arena, "ADDR", word, &self.dice.pick(&arena.pointers))
            }
            3..=5 => {
                let mode = self.dice.pick(&[Mode::Char, Mode::Char, Mode::Bool]);
                let end = self.dice.pick(&[End::First, End::First, End::Last]);
                let mut text = String::new();
                if overlay.words[word] != Content::Zero {
                    text += &self.store(&arena, "INT", word, "AINT 0");
                }
                overlay.set_word(word, Content::Unit(mode, end));
                text += &format!("LOAD {mode} {}\n", self.leaf(mode));
                text + &self
                    .spot(&arena, &mode.to_string(), word, end)
                    .with(&format!("STORE(N) {mode}"))
            }
            _ => {
                overlay.set_word(word, Content::Int);
                self.store(&arena, "INT", word, &self.leaf(Mode::Int))
            }
        }
    }

    /// Fills a cell with the zeros of some mode.
    fn clear(&mut self, arena: &Arena, cell: usize) -> String {
        let word = 2 * cell;
        match self.dice.below(8) {
            0 if arena.home == Home::Section => "CALL X CLEAR_SHARED\nCEND X CLEAR_SHARED\n".into(),
            0..=2 => self.store(arena, "REAL", word, "AREAL 0E0"),
            3 => self.store(arena, "PROC", word, "M NIL"),
            4..=6 => {
                let (mode, zero) =
                    self.dice.pick(&[("INT", "AINT 0"), ("INT", "AINT 0"), ("ADDR", "M NIL")]);
                self.store(arena, mode, word, zero) + &self.store(arena, mode, word + 1, zero)
            }
            _ => {
                let (unit, again) = (self.local("I"), self.name("L"));
                let zero = self.dice.pick(&[
                    "CHAR INT AINT 0\nSTORE(N) CHAR BASED CHAR",
                    "LOAD BOOL M FALSE\nSTORE(N) BOOL BASED BOOL",
                ]);
                format!(
                    "TEMP INT {unit}\nLOAD INT AINT 0\nSTORE(N) INT {unit}\nLOC {again}\n\
                    {}INDEX INT {unit}\n{zero}(0)*\nLOAD INT {unit}\nADD INT AINT 1\n\
                    STORE INT {unit}\nCMP(N) INT ASIZE CELL\nJMP LT R {again}\n",
                    self.cell(arena, cell).setup
                )
            }
        }
    }

    /// Reads a cell and clears it, in a loop, behind a test, or in a procedure of two pointers.
    fn read_and_clear(&mut self, overlay: &Overlay, word: usize) -> String {
        let both = |this: &mut Self, overlay: &Overlay| {
            this.read(overlay, word) + &this.clear(&overlay.arena, word / 2)
        };
        match self.dice.below(4) {
            0 | 1 => self.hidden_loop(2, |this| both(this, overlay)),
            2 => {
                let (after, tested) = (self.name("L"), self.leaf(Mode::Int));
                format!(
                    "ODD(N) INT {tested}\nJMP EQ R {after}\n{}LOC {after}\n",
                    both(self, overlay)
                )
            }
            _ => {
                let name = self.name("P");
                let declaration = self.within(2, |this| {
                    this.scope.level += 1;
                    let bracket = format!("DISP{} {name}\n", this.scope.level);
                    let [first, second] = [this.local("A"), this.local("A")];
                    let heading = format!("PARAM ADDR {first}\nPARAM ADDR {second}\n");
                    let mut inner = overlay.clone();
                    inner.arena.pointers = [first, second];
                    let body = both(this, &inner) + &this.read(&inner, word);
                    format!("BEGIN {bracket}{heading}PAREND {bracket}{body}END {bracket}")
                });
                let mut text = declaration;
                for _ in 0..2 {
                    let [first, second] = [(); 2].map(|()| self.address_of(&overlay.arena));
                    text += &optional(&format!(
                        "CALL R {name}\n{first}ARG ADDR\n{second}ARG ADDR\nCEND R {name}\n"
                    ));
                }
                text
            }
        }
    }

    /// Fills another cell, and copies it over this one.
    fn copy(&mut self, overlay: &mut Overlay, to: usize) -> String {
        let from = (to + self.dice.between(1, CELLS as i32 - 1) as usize) % CELLS;
        let mut text = self.put(overlay, 2 * from);
        let arena = overlay.arena.clone();
        if self.dice.chance(40) {
            for half in 0..2 {
                text += &self.load_from(&arena, Mode::Int, 2 * from + half, End::First);
                text += &self.spot(&arena, "INT", 2 * to + half, End::First).with("STORE(N) INT");
            }
        } else {
            // A machine may refuse to move as a REAL what is none.
            let is_real = overlay.holds_only(from, Content::Real);
            let mode = self.dice.pick(&["CELL", "INT_PAIR", if is_real { "REAL" } else { "CELL" }]);
            text += &self.cell(&arena, from).with("SETLOC ADDR");
            text += &self.cell(&arena, to).with(&format!("MOVE(N) {mode}"));
        }
        overlay.set_cell(to, overlay.cell(from));
        text
    }

    /// Gives the storage back and takes it again, which clears it.
    fn renew(&mut self, overlay: &mut Overlay) -> String {
        if overlay.arena.name.is_none() {
            overlay.words = [Content::Zero; 2 * CELLS];
        }
        self.give_back(&overlay.arena) + &self.take(&overlay.arena)
    }

    fn read(&mut self, overlay: &Overlay, word: usize) -> String {
        let (arena, cell) = (&overlay.arena, word / 2);
        if self.dice.chance(20)
            && let Some(comparison) = self.compare_cells(overlay, cell)
        {
            return overlay.gather(&comparison);
        }
        let is_set = "RNE INT AINT 0\nINT BOOL\n";
        let as_itself = self.dice.chance(60);
        let mut load =
            |mode: Mode, word, end| self.load_from(arena, mode, word, end) + mode.to_int();
        let value = match overlay.words[word] {
            Content::Unknown => return String::new(),
            Content::Zero if as_itself => load(Mode::Int, word, End::First),
            Content::Zero if overlay.holds_only(cell, Content::Zero) => {
                load(Mode::Real, 2 * cell, End::First)
            }
            Content::Zero => load(Mode::Char, word, End::Last),
            Content::Int => load(Mode::Int, word, End::First),
            Content::Unit(mode, end) if as_itself => load(mode, word, end),
            Content::Unit(..) => load(Mode::Int, word, End::First) + is_set,
            Content::Real if as_itself => load(Mode::Real, 2 * cell, End::First),
            Content::Real => {
                let halves = [2 * cell, 2 * cell + 1].map(|half| load(Mode::Int, half, End::First));
                format!("{}OR INT\n{is_set}", halves.concat())
            }
            Content::Address => {
                let address = if as_itself {
                    self.spot(arena, "ADDR", word, End::First).with("LOAD ADDR")
                } else {
                    load(Mode::Int, word, End::First) + "ADDR INT\n"
                };
                format!("{address}REQ ADDR {}\nINT BOOL\n", arena.pointers[0])
            }
        };
        overlay.gather(&value)
    }

    /// Pushes how a cell compares with another, if that is the same on every target.
    fn compare_cells(&mut self, overlay: &Overlay, cell: usize) -> Option<String> {
        let other = self.any_cell();
        let both_hold =
            |content| overlay.holds_only(cell, content) && overlay.holds_only(other, content);
        let is_known = !overlay.cell(cell).contains(&Content::Unknown);
        let (mode, condition) = if both_hold(Content::Int) {
            ("INT_PAIR", self.dice.pick(CONDITIONS))
        } else if both_hold(Content::Real) && self.dice.chance(50) {
            ("REAL", self.dice.pick(CONDITIONS))
        } else if both_hold(Content::Real) || is_known && overlay.holds_only(other, Content::Zero) {
            ("INT_PAIR", "EQ")
        } else {
            return None;
        };
        let left = self.cell(&overlay.arena, cell).with("SETLOC ADDR");
        let comparison = self.cell(&overlay.arena, other).with(&format!("CMPM(N) {mode}"));
        Some(format!("{left}{comparison}TEST {condition}\nINT BOOL\n"))
    }
}
