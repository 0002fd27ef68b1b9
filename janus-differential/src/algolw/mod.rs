//! Random Algol W programs.
//!
//! They end because loops have short ranges, and a call that may recur spends `fuel`. Their reals
//! are small multiples of a quarter, so every format holds them exactly. Most are careful to keep
//! subscripts and sums in range; the daring ones sometimes are not.

mod arrays;
mod expressions;
mod procedures;
mod statements;
mod units;
mod unreached;
mod vectors;

pub use units::source;

use crate::budget::Budget;
use crate::dice::Dice;
use crate::draft::optional;
use crate::kernel;
use crate::pack::Generated;
use arrays::{Array, Index};
use procedures::Procedure;
use units::Unit;

const RECORDS: &str =
    "record node (integer num; reference(node, leaf) link; string(4) tag; real mass);
record leaf (logical flag; bits mask);
reference(node) root;
";

const ROOT: &str = "root := node(1, null, \"root\", 0.5);\n";

/// Fills a small heap, so that whatever is live at the call goes through a collection.
const CHURN: &str = "record ballast (string(256) front, back);
reference(ballast) junk; integer churns;
integer procedure churn; begin
if churns < 2 then for i := 1 until 240 do junk := ballast;
churns := churns + 1; churns rem 5 end;
";

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Integer,
    Logical,
    Bits,
    Real,
    Text(i32),
    /// A reference that is never null.
    Node,
}

impl Type {
    fn spelling(self) -> String {
        match self {
            Self::Integer => "integer".into(),
            Self::Logical => "logical".into(),
            Self::Bits => "bits".into(),
            Self::Real => "real".into(),
            Self::Text(length) => format!("string({length})"),
            Self::Node => "reference(node)".into(),
        }
    }

    fn simplest(self) -> String {
        match self {
            Self::Integer => "1".into(),
            Self::Logical => "true".into(),
            Self::Bits => "#1".into(),
            Self::Real => "1.0".into(),
            Self::Text(length) => format!("\"{}\"", "a".repeat(length as usize)),
            Self::Node => "root".into(),
        }
    }
}

#[derive(Clone)]
struct Variable {
    name: String,
    of: Type,
    is_assignable: bool,
}

/// What can be named at a place.
#[derive(Clone, Default)]
struct Scope {
    variables: Vec<Variable>,
    arrays: Vec<Array>,
    indices: Vec<Index>,
    procedures: Vec<Procedure>,
    /// Labels that lie ahead.
    exits: Vec<String>,
}

struct Generator {
    dice: Dice,
    seed: u64,
    scope: Scope,
    /// The types that this program favours, besides integers.
    types: Vec<Type>,
    names: u32,
    budget: Budget,
    recovers: bool,
    churns: bool,
}

pub fn generate(seed: u64) -> Generated {
    let dice = Dice::new(seed);
    let text = Type::Text(dice.pick(&[1, 4, 4, 9, 40]));
    let all = [Type::Logical, Type::Bits, Type::Real, text, Type::Text(4), Type::Node];
    let types: Vec<Type> = all.into_iter().filter(|_| dice.chance(35)).collect();
    let mut generator = Generator {
        seed,
        scope: Scope::default(),
        names: 0,
        budget: Budget::new(&dice),
        recovers: dice.chance(35),
        churns: types.contains(&Type::Node) && dice.chance(50),
        types,
        dice,
    };
    let unit = if generator.dice.chance(30) { generator.unit() } else { Unit::default() };
    let block = generator.program(&unit);
    let (prelude, mut block) = if generator.dice.chance(50) {
        (format!("procedure program{seed};\n{block};\n"), format!("program{seed};\n"))
    } else {
        (String::new(), format!("{block};\n"))
    };
    if generator.dice.chance(kernel::SHARE) {
        block += &optional(&generator.kernel());
    }
    Generated { seed, recovers: generator.recovers, unit: unit.text, prelude, block }
}

impl Generator {
    fn program(&mut self, unit: &Unit) -> String {
        let mut text = String::from("begin integer fuel;\n");
        let mut start = String::from("fuel := 10;\n");
        if self.types.contains(&Type::Node) {
            text += &optional(RECORDS);
            start += &optional(ROOT);
        }
        if self.churns {
            text += &optional(CHURN);
        }
        if self.recovers {
            start += &self.handlers();
        }
        format!("{text}{}{start}{}{}\nend", unit.externals, unit.start, self.block(3, None))
    }

    /// Sets every condition that the program may meet, whatever an earlier one has left there.
    fn handlers(&self) -> String {
        let mut text = String::new();
        for name in ["intovfl", "intdivzero", "divzero"] {
            if name != "divzero" && self.dice.chance(40) {
                text += &format!("{name} := null;\n");
            } else {
                let limit = if self.dares() { self.dice.below(9) } else { 1_000_000 };
                let marks = self.dice.chance(30);
                text += &format!("{name} := exception(false, {limit}, 2, {marks}, \"{name}\");\n");
            }
        }
        text
    }

    fn dares(&self) -> bool {
        self.dice.chance(self.budget.daring)
    }

    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn any_type(&self) -> Type {
        if self.types.is_empty() || self.dice.chance(55) {
            Type::Integer
        } else {
            self.dice.pick(&self.types)
        }
    }

    fn declare(&mut self, of: Type, is_assignable: bool) -> String {
        let name = self.name(match of {
            Type::Integer => "n",
            Type::Logical => "l",
            Type::Bits => "b",
            Type::Real => "x",
            Type::Text(_) => "s",
            Type::Node => "r",
        });
        self.scope.variables.push(Variable { name: name.clone(), of, is_assignable });
        name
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
