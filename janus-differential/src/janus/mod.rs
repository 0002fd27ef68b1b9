//! Random Janus, of kinds that no front end emits: values that wait on the stack across statements,
//! registers that are set long before their use, variant records, and loops with two entries.
//!
//! Nothing checks Janus's addresses, so where code is reached every variable is set before it is
//! read, every index is in range, and a pointer never outlives its object. Loops are short, a call
//! that may recur spends fuel, and reals are small multiples of a quarter.

mod arena;
mod control;
mod modules;
mod overlays;
mod packed;
mod pointers;
mod procedures;
mod statements;
mod storage;
mod unreached;
mod values;
mod vectors;

pub use modules::source;

use crate::budget::Budget;
use crate::dice::Dice;
use crate::draft::optional;
use crate::kernel;
use crate::pack::Generated;
use modules::Unit;
use procedures::Procedure;

/// The modes of values that can be computed and shown.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Int,
    Bool,
    Char,
    Real,
    /// A COLLECT that is never null.
    Node,
}

impl Mode {
    /// The code that turns a value into an INT that can be shown.
    fn to_int(self) -> &'static str {
        match self {
            Self::Int => "",
            Self::Bool => "INT BOOL\n",
            Self::Char => "INT CHAR\n",
            Self::Real => "MPY REAL AREAL 4E1\nINT REAL\n",
            Self::Node => "BASE COLLECT\nLOAD INT BASED/N_INT\n",
        }
    }
}

impl std::fmt::Display for Mode {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(match self {
            Self::Int => "INT",
            Self::Bool => "BOOL",
            Self::Char => "CHAR",
            Self::Real => "REAL",
            Self::Node => "COLLECT",
        })
    }
}

/// What a variable holds.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Scalar(Mode),
    /// An INT that only its loop changes, and that is a valid index.
    Counter,
    /// [`storage::ROW`] values.
    Row(Mode),
    /// The address of one value.
    Pointer(Mode),
    /// The address of a row.
    RowPointer(Mode),
    Record,
    /// A PROC of a label that lies ahead.
    Exit,
}

#[derive(Clone)]
struct Variable {
    /// Its area and symbol.
    operand: String,
    shape: Shape,
}

/// What can be named at a place.
#[derive(Clone, Default)]
struct Scope {
    variables: Vec<Variable>,
    procedures: Vec<Procedure>,
    /// Labels that lie ahead.
    exits: Vec<(String, u32)>,
    /// The display level of the procedure in hand.
    level: u32,
    /// The line that returns from it, and its result.
    way_back: Option<(String, Option<Mode>)>,
}

struct Generator {
    dice: Dice,
    seed: u64,
    scope: Scope,
    /// The modes that this program favours, besides INT.
    modes: Vec<Mode>,
    names: u32,
    budget: Budget,
    recovers: bool,
    churns: bool,
    /// Whether it uses the storage modes.
    packs: bool,
}

pub fn generate(seed: u64) -> Generated {
    let dice = Dice::new(!seed);
    let modes: Vec<Mode> = [Mode::Bool, Mode::Char, Mode::Real, Mode::Node]
        .into_iter()
        .filter(|_| dice.chance(45))
        .collect();
    let mut generator = Generator {
        seed,
        scope: Scope::default(),
        names: 0,
        budget: Budget::new(&dice),
        recovers: dice.chance(35),
        churns: modes.contains(&Mode::Node) && dice.chance(50),
        packs: dice.chance(40),
        modes,
        dice,
    };
    let unit = if generator.dice.chance(30) { generator.unit() } else { Unit::default() };
    let (prelude, mut block) = generator.program();
    let mut prelude = unit.view + &prelude;
    if generator.dice.chance(kernel::SHARE) {
        let name = generator.own("KERNEL");
        prelude += &generator.kernel(&name);
        block += &optional(&format!("CALL R {name}\nCEND R {name}\n"));
    }
    Generated { seed, recovers: generator.recovers, unit: unit.text, prelude, block }
}

impl Generator {
    fn program(&mut self) -> (String, String) {
        let mut prelude = self.declare_fuel();
        if self.packs {
            prelude += &self.declare_packed();
            prelude += &optional(&self.fill_packed());
        }
        let mut block = String::new();
        if self.modes.contains(&Mode::Node) {
            prelude += &format!("SPACE COLLECT STATIC {}\n", self.own("ROOT"));
            block += &format!("ALLOC NODE STATIC {}\n", self.own("ROOT"));
        }
        if self.churns {
            prelude += &optional(&self.churn());
        }
        for _ in 0..self.dice.between(1, 3) {
            prelude += &optional(&self.declare_static());
        }
        if self.dice.chance(50) {
            // A procedure outside the main program is DISP0, or DISP1 and adopted by it.
            let level = self.dice.below(2) as u32;
            prelude += &optional(&self.declare_procedure(level, 2));
        }
        if self.dice.chance(50) {
            return (prelude, block + &self.block(3));
        }
        let name = self.own("PROGRAM");
        prelude += &format!(
            "BEGIN DISP0 {name}\nPAREND DISP0 {name}\n{block}{}END DISP0 {name}\n",
            self.block(3)
        );
        (prelude, format!("CALL R {name}\nCEND R {name}\n"))
    }

    fn declare_fuel(&self) -> String {
        format!("SPACE INT STATIC {} AINT 10\n", self.own("FUEL"))
    }

    fn dares(&self) -> bool {
        self.dice.chance(self.budget.daring)
    }

    /// A symbol that no other program of a pack has.
    fn own(&self, stem: &str) -> String {
        format!("{stem}_{}", self.seed)
    }

    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        self.own(&format!("{stem}{}", self.names))
    }

    fn any_mode(&self) -> Mode {
        if self.modes.is_empty() || self.dice.chance(55) {
            Mode::Int
        } else {
            self.dice.pick(&self.modes)
        }
    }

    fn variable(&self, shape: Shape) -> Option<String> {
        self.dice.find(&self.scope.variables, |each| each.shape == shape).map(|each| each.operand)
    }

    /// The area and symbol of a new variable of the procedure in hand.
    fn local(&mut self, stem: &str) -> String {
        let symbol = self.name(stem);
        format!("DISP{} {symbol}", self.scope.level)
    }

    /// Writes something whose declarations end with it, and which runs so many times.
    fn within<T>(&mut self, repeats: i32, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.scope.clone(), self.budget.effort.repeats);
        self.budget.effort.repeats *= repeats;
        let written = write(self);
        (self.scope, self.budget.effort.repeats) = outer;
        written
    }
}
