//! Kernels: loops over arrays of the kinds that get vectorised, in no language. Each generator
//! spells them in its own.
//!
//! A kernel runs one loop several times, with from 0 to [`MOST_TURNS`] turns, and with subscripts
//! that overlap at distances which only the run can tell. A statement adds only small terms to one
//! element that the loop may have written, so reals stay exact in the narrowest format.

use crate::dice::Dice;

/// The percentage of programs that end with a kernel.
pub const SHARE: i32 = 50;
/// Of each array. Subscripts count from 1.
pub const LENGTH: i32 = 140;
const MOST_TURNS: i32 = 40;
const MOST_INNER_TURNS: i32 = 5;
const ROUNDS: i32 = 5;
/// No distance between subscripts is greater.
const MARGIN: i32 = 9;

/// The integer variables, whose names suit Fortran.
pub const INTEGERS: [&str; 9] = [ROUND, TURNS, SHIFT, STRIDE, I, K, TOTAL, SPARE, DIGEST];
const ROUND: &str = "NROUND";
const TURNS: &str = "NTURNS";
const SHIFT: &str = "NSHIFT";
const STRIDE: &str = "NSTEP";
const I: &str = "IV";
const K: &str = "KV";
const TOTAL: &str = "NTOTAL";
const SPARE: &str = "NSPARE";
const DIGEST: &str = "NHASH";

/// How a number is stored.
#[derive(Clone, Copy, PartialEq)]
pub enum Storage {
    Byte,
    Half,
    Integer,
    Single,
    Double,
}

impl Storage {
    pub fn is_real(self) -> bool {
        matches!(self, Self::Single | Self::Double)
    }

    /// The names of its arrays. The loop writes only the first two.
    pub fn arrays(self) -> [&'static str; 3] {
        match self {
            Self::Byte => ["BA", "BB", "BC"],
            Self::Half => ["HA", "HB", "HC"],
            Self::Integer => ["IA", "IB", "IC"],
            Self::Single => ["SA", "SB", "SC"],
            Self::Double => ["DA", "DB", "DC"],
        }
    }

    /// The name of the variable for a real's sums.
    pub fn accumulator(self) -> &'static str {
        if self == Self::Single { "SSUM" } else { "DSUM" }
    }
}

#[derive(Clone)]
pub struct Place {
    pub of: Storage,
    pub name: &'static str,
    pub subscript: Option<Box<Term>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// The operands of an operation are all integers, or all reals of one size.
#[derive(Clone)]
pub enum Term {
    Integer(i32),
    Quarters(Storage, i32),
    Load(Place),
    Binary(Operator, Box<Term>, Box<Term>),
    Magnitude(Box<Term>),
    /// Between an integer and a real, towards zero, or between the sizes of reals.
    Convert(Storage, Box<Term>),
}

impl Term {
    /// [`Storage::Integer`], or a real's size.
    pub fn of(&self) -> Storage {
        match self {
            Self::Quarters(of, _) | Self::Convert(of, _) => *of,
            Self::Load(place) if place.of.is_real() => place.of,
            Self::Binary(_, term, _) | Self::Magnitude(term) => term.of(),
            Self::Integer(_) | Self::Load(_) => Storage::Integer,
        }
    }

    fn with(self, operator: Operator, other: Self) -> Self {
        Self::Binary(operator, Box::new(self), Box::new(other))
    }

    fn plus(self, constant: i32) -> Self {
        self.with(Operator::Add, Self::Integer(constant))
    }

    fn times(self, constant: i32) -> Self {
        self.with(Operator::Multiply, Self::Integer(constant))
    }

    fn modulo(self, constant: i32) -> Self {
        self.with(Operator::Remainder, Self::Integer(constant))
    }

    fn converted(self, to: Storage) -> Self {
        let to = if to.is_real() { to } else { Storage::Integer };
        if self.of() == to { self } else { Self::Convert(to, Box::new(self)) }
    }
}

pub struct Comparison {
    /// Its two letters in Fortran and in Janus.
    pub relation: &'static str,
    pub left: Term,
    pub right: Term,
}

pub enum Statement {
    Assign(Place, Term),
    If {
        test: Comparison,
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
    },
    For {
        counter: &'static str,
        first: Term,
        step: i32,
        last: Term,
        body: Vec<Statement>,
    },
    /// Leaves the innermost loop.
    LeaveIf(Comparison),
    Write(Term),
}

pub struct Kernel {
    /// Those whose arrays it uses.
    pub storages: Vec<Storage>,
    pub body: Vec<Statement>,
}

/// What a kernel may do that some languages make a run-time error.
#[derive(Clone, Copy, PartialEq)]
pub enum Hazard {
    Overflow,
    DivisionByZero,
    Subscript,
}

struct Maker<'a> {
    dice: &'a Dice,
    storages: Vec<Storage>,
    hazard: Option<Hazard>,
    is_in_inner_loop: bool,
}

fn variable(name: &'static str) -> Place {
    Place { of: Storage::Integer, name, subscript: None }
}

fn read(name: &'static str) -> Term {
    Term::Load(variable(name))
}

fn element(of: Storage, name: &'static str, subscript: Term) -> Place {
    Place { of, name, subscript: Some(Box::new(subscript)) }
}

/// The element of the first array of integers that belongs to a turn.
fn first_integers(turn: Term) -> Place {
    element(Storage::Integer, Storage::Integer.arrays()[0], turn.plus(MARGIN + 1))
}

fn middle_turn() -> Term {
    read(TURNS).with(Operator::Divide, Term::Integer(2))
}

fn count(counter: &'static str, last: Term, body: Vec<Statement>) -> Statement {
    Statement::For { counter, first: Term::Integer(1), step: 1, last, body }
}

impl Kernel {
    /// `offered` are the language's storages other than integers.
    pub fn new(dice: &Dice, offered: &[Storage], hazard: Option<Hazard>) -> Self {
        let mut storages = vec![Storage::Integer];
        for _ in 0..dice.pick(&[0, 1, 1, 1, 2]) {
            let storage = dice.pick(offered);
            if !storages.contains(&storage) {
                storages.push(storage);
            }
        }
        let mut maker = Maker { dice, storages, hazard, is_in_inner_loop: false };
        let round = [maker.prepare(), maker.main_loop(), maker.report()].into_iter().flatten();
        let body = vec![count(ROUND, Term::Integer(ROUNDS), round.collect())];
        Self { storages: maker.storages, body }
    }
}

impl Maker<'_> {
    fn prepare(&self) -> Vec<Statement> {
        let dice = self.dice;
        let by_round =
            |limit| read(ROUND).times(dice.between(1, limit)).plus(dice.below(limit)).modulo(limit);
        let mut statements = vec![
            Statement::Assign(variable(TURNS), by_round(MOST_TURNS + 1)),
            Statement::Assign(variable(SHIFT), by_round(2 * MARGIN + 1).plus(-MARGIN)),
            Statement::Assign(variable(STRIDE), by_round(3)),
            Statement::Assign(variable(TOTAL), by_round(50)),
            Statement::Assign(variable(SPARE), Term::Integer(0)),
        ];
        for &of in &self.storages {
            let fill = |name| {
                let pattern = read(I).times(dice.between(1, 60)).with(Operator::Add, read(ROUND));
                let mut value = pattern.modulo(dice.pick(&[7, 16, 61])).plus(-dice.below(30));
                if of.is_real() {
                    value = value.converted(of).with(Operator::Multiply, Term::Quarters(of, 1));
                }
                Statement::Assign(element(of, name, read(I)), value)
            };
            statements.push(count(I, Term::Integer(LENGTH), of.arrays().map(fill).into()));
        }
        if self.hazard == Some(Hazard::Overflow) {
            let huge = Term::Integer(dice.pick(&[i32::MAX, i32::MIN + 1, 1 << 30]));
            let place = first_integers(middle_turn());
            statements.push(Statement::Assign(place, huge.clone()));
            if dice.chance(30) {
                statements.push(Statement::Assign(variable(TOTAL), huge));
            }
        }
        statements
    }

    fn report(&self) -> Vec<Statement> {
        let mut statements = vec![Statement::Assign(variable(DIGEST), Term::Integer(0))];
        for &of in &self.storages {
            let gather = |&name: &&'static str| {
                let mut value = Term::Load(element(of, name, read(I)));
                if of.is_real() {
                    value = value.with(Operator::Multiply, Term::Quarters(of, 16));
                }
                let value = value.converted(Storage::Integer).modulo(10_007);
                let digest = read(DIGEST).times(31).with(Operator::Add, value).modulo(1_000_003);
                Statement::Assign(variable(DIGEST), digest)
            };
            let body = of.arrays()[..2].iter().map(gather).collect();
            statements.push(count(I, Term::Integer(LENGTH), body));
        }
        statements.extend([DIGEST, TOTAL].map(|name| Statement::Write(read(name))));
        if self.dice.chance(50) {
            statements.push(Statement::Write(read(SPARE)));
        }
        statements
    }

    fn main_loop(&mut self) -> Vec<Statement> {
        let mut body = Vec::new();
        let real = self.dice.find(&self.storages, |each| each.is_real());
        if let Some(of) = real
            && self.dice.chance(35)
        {
            body.extend(self.inner_sum(of));
        }
        for _ in usize::from(!body.is_empty())..self.dice.pick(&[1, 1, 2, 2, 3]) {
            body.push(self.statement(2));
        }
        if let Some(statement) = self.fault_in_the_middle() {
            // The other statements may keep the loop from being vectorised.
            body.truncate(self.dice.pick(&[0, body.len()]));
            body.push(statement);
        }
        let (low, high) = (Term::Integer(1), read(TURNS));
        let (first, step, last) = match self.dice.below(10) {
            0 | 1 => (high, -1, low),
            2 => (low, self.dice.between(2, 3), high),
            3 => (low, 1, Term::Integer(self.dice.between(7, MOST_TURNS))),
            _ => (low, 1, high),
        };
        vec![Statement::For { counter: I, first, step, last, body }]
    }

    /// A statement that may fault in one turn, well inside the loop.
    fn fault_in_the_middle(&self) -> Option<Statement> {
        let place = first_integers(read(I));
        let old = Term::Load(place.clone());
        Some(match (self.hazard?, self.dice.below(3)) {
            (Hazard::Overflow, 0) => Statement::Assign(place, old.times(self.dice.between(2, 5))),
            (Hazard::Overflow, 1) => Statement::Assign(place, old.with(self.sign(), read(I))),
            (Hazard::Overflow, _) => {
                Statement::Assign(variable(TOTAL), read(TOTAL).with(self.sign(), old))
            }
            (Hazard::DivisionByZero, _) => {
                let divisor =
                    read(I).with(Operator::Subtract, Term::Integer(self.dice.between(9, 25)));
                Statement::Assign(place, old.with(Operator::Divide, divisor))
            }
            (Hazard::Subscript, _) => return None,
        })
    }

    /// A sum of reals in an inner loop, which is then stored.
    fn inner_sum(&mut self, of: Storage) -> [Statement; 3] {
        let sum = Place { of, name: of.accumulator(), subscript: None };
        let first = if self.dice.chance(50) { self.written(of) } else { self.small(of, 0) };
        self.is_in_inner_loop = true;
        let next = Term::Load(sum.clone()).with(Operator::Add, self.small(of, 1));
        self.is_in_inner_loop = false;
        let turns = read(TURNS).modulo(MOST_INNER_TURNS + 1);
        [
            Statement::Assign(sum.clone(), first),
            count(K, turns, vec![Statement::Assign(sum.clone(), next)]),
            Statement::Assign(self.target(of), Term::Load(sum)),
        ]
    }

    fn statement(&self, depth: i32) -> Statement {
        let (dice, integer) = (self.dice, Storage::Integer);
        let of = dice.pick(&self.storages);
        match dice.below(20) {
            0..=2 if depth > 0 => Statement::If {
                test: self.comparison(),
                then: vec![self.statement(depth - 1)],
                otherwise: (0..dice.below(2)).map(|_| self.statement(depth - 1)).collect(),
            },
            3..=5 => {
                let term =
                    if dice.chance(50) { self.written(integer) } else { self.small(integer, 1) };
                Statement::Assign(variable(TOTAL), read(TOTAL).with(self.sign(), term))
            }
            6 => {
                let term = self.written(integer);
                let relation = dice.pick(&["LT", "LE", "GE", "GT"]);
                Statement::If {
                    test: Comparison { relation, left: term.clone(), right: read(TOTAL) },
                    then: vec![Statement::Assign(variable(TOTAL), term)],
                    otherwise: Vec::new(),
                }
            }
            7 => Statement::Assign(variable(SPARE), self.small(integer, 1)),
            8 => {
                let right = Term::Integer(dice.between(-5, 30));
                Statement::LeaveIf(Comparison {
                    relation: "EQ",
                    left: self.written(integer),
                    right,
                })
            }
            9 => Statement::Assign(self.target(of), self.small(of, 1)),
            10 => Statement::Assign(self.target(of), self.written(of)),
            _ => {
                let value = self.written(of).with(self.sign(), self.small(of, 1));
                Statement::Assign(self.target(of), value)
            }
        }
    }

    fn sign(&self) -> Operator {
        self.dice.pick(&[Operator::Add, Operator::Add, Operator::Subtract])
    }

    fn comparison(&self) -> Comparison {
        let of = self.dice.pick(&self.storages);
        let left = if self.dice.chance(50) { self.written(of) } else { self.small(of, 0) };
        let relation = self.dice.pick(&["LT", "LE", "EQ", "NE", "GE", "GT"]);
        Comparison { relation, left, right: self.small(of, 0) }
    }

    fn subscript(&self) -> Term {
        let dice = self.dice;
        let start = MARGIN + 1;
        let near = start + dice.between(-MARGIN, MARGIN);
        let subscript = match dice.below(20) {
            _ if self.hazard == Some(Hazard::Subscript) && dice.chance(25) => {
                read(I).plus(LENGTH - dice.between(10, 30))
            }
            0..=3 => read(I).with(Operator::Add, read(SHIFT)).plus(start),
            4 | 5 => read(I).plus(near),
            6 => Term::Integer(MOST_TURNS + near).with(Operator::Subtract, read(I)),
            7 | 8 => read(I).times(2).plus(start + dice.below(2)),
            9 => read(I).times(3).plus(start),
            10 => read(I).with(Operator::Multiply, read(STRIDE)).plus(start),
            11 => read(SHIFT).plus(dice.pick(&[start, LENGTH - start - MOST_INNER_TURNS])),
            _ => read(I).plus(start),
        };
        if self.is_in_inner_loop && dice.chance(70) {
            return subscript.with(Operator::Add, read(K));
        }
        subscript
    }

    fn target(&self, of: Storage) -> Place {
        element(of, self.dice.pick(&of.arrays()[..2]), self.subscript())
    }

    /// An element that the loop may have written, as a value for this storage.
    fn written(&self, of: Storage) -> Term {
        let other = self.dice.pick(&self.storages);
        // An integer may be too large for a real to hold.
        let may_convert = other.is_real() || !of.is_real();
        let source = if may_convert && self.dice.chance(30) { other } else { of };
        Term::Load(self.target(source)).converted(of)
    }

    fn unwritten(&self, of: Storage) -> Term {
        Term::Load(element(of, of.arrays()[2], self.subscript()))
    }

    /// A value for this storage that stays small, whatever the loop has written.
    fn small(&self, of: Storage, depth: i32) -> Term {
        let dice = self.dice;
        if of.is_real() {
            let whole = || self.small(Storage::Integer, 0).modulo(8).converted(of);
            return match dice.below(if depth > 0 { 9 } else { 5 }) {
                0 => Term::Quarters(of, dice.between(-9, 20)),
                1 => whole(),
                2..=4 => self.unwritten(of),
                5 => self.unwritten(of).with(Operator::Multiply, whole()),
                6 => self.unwritten(of).with(Operator::Divide, Term::Quarters(of, 2)),
                7 => Term::Magnitude(Box::new(self.unwritten(of))),
                _ => self.unwritten(of).with(self.sign(), self.small(of, 0)),
            };
        }
        match dice.below(if depth > 0 { 14 } else { 8 }) {
            0 => Term::Integer(dice.between(-3, 20)),
            1 => read(I),
            2 => read(SHIFT),
            3 => self.written(of).modulo(dice.pick(&[4, 7, 16, -5])),
            4..=7 => self.unwritten(of),
            8 | 9 => self.small(of, 0).with(Operator::Multiply, self.small(of, 0)),
            10 => self.small(of, 0).with(Operator::Divide, Term::Integer(dice.divisor())),
            11 => {
                let divisor = self.unwritten(of).times(2).plus(1);
                self.small(of, 0).with(dice.pick(&[Operator::Divide, Operator::Remainder]), divisor)
            }
            12 => Term::Magnitude(Box::new(self.small(of, 0))),
            _ => self.small(of, 0).with(self.sign(), self.small(of, 0)),
        }
    }
}
