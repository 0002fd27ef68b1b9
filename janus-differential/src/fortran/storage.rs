//! Variables, and the storage that they share.

use super::{Unit, card};
use crate::dice::Dice;
use crate::draft::optional;

pub const WORD: i32 = 4;

/// What a variable holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Integer,
    Half,
    Real,
    Double,
    Complex,
    Logical,
    /// A logical value in one byte.
    Flag,
    /// Four characters in an integer.
    Text,
}

impl Type {
    /// One of them, the arithmetic ones more often.
    pub fn any(dice: &Dice) -> Self {
        use Type::*;
        let often = [Integer, Integer, Half, Real, Double];
        dice.pick(if dice.chance(75) { &often[..] } else { &[Complex, Logical, Flag, Text] })
    }

    pub fn bytes(self) -> i32 {
        match self {
            Self::Flag => 1,
            Self::Half => 2,
            Self::Integer | Self::Real | Self::Logical | Self::Text => 4,
            Self::Double | Self::Complex => 8,
        }
    }

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Integer | Self::Text => "INTEGER",
            Self::Half => "INTEGER*2",
            Self::Real => "REAL",
            Self::Double => "DOUBLE PRECISION",
            Self::Complex => "COMPLEX",
            Self::Logical => "LOGICAL",
            Self::Flag => "LOGICAL*1",
        }
    }

    fn initial(self) -> char {
        match self {
            Self::Integer => 'M',
            Self::Half => 'H',
            Self::Real => 'X',
            Self::Double => 'D',
            Self::Complex => 'Z',
            Self::Logical => 'L',
            Self::Flag => 'F',
            Self::Text => 'T',
        }
    }
}

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub of: Type,
    /// Empty for a scalar.
    pub shape: Vec<i32>,
    /// The elements that a subscript may reach, running on into what lies after the array.
    pub reach: i32,
    /// Whether it is only another name for storage that others cover.
    pub is_overlap: bool,
}

impl Variable {
    pub fn elements(&self) -> i32 {
        self.shape.iter().product()
    }

    /// The element with this index, counted from 0.
    pub fn element(&self, index: i32) -> String {
        match self.shape[..] {
            [] => self.name.clone(),
            [rows, _] => format!("{}({},{})", self.name, index % rows + 1, index / rows + 1),
            _ => format!("{}({})", self.name, index + 1),
        }
    }
}

/// Words that all hold one type.
#[derive(Clone, Copy)]
pub struct Section {
    pub holds: Type,
    /// Counted from 0.
    pub first_word: i32,
    pub words: i32,
}

impl Section {
    pub fn elements(&self) -> i32 {
        self.words * WORD / self.holds.bytes()
    }
}

/// Shared storage: a section for each type, in any order and without padding.
#[derive(Clone)]
pub struct Pool {
    pub sections: Vec<Section>,
    pub words: i32,
}

impl Pool {
    pub fn new(dice: &Dice) -> Self {
        use Type::*;
        let mut types = vec![Integer, Half, Real, Double, Logical, Flag, Text];
        let mut pool = Self { sections: Vec::new(), words: 0 };
        while !types.is_empty() {
            let holds = types.swap_remove(dice.below(types.len() as i32) as usize);
            let elements = if holds == Real { dice.between(8, 10) } else { dice.between(4, 8) };
            let words = (elements * holds.bytes() + WORD - 1) / WORD;
            pool.sections.push(Section { holds, first_word: pool.words, words });
            pool.words += words;
        }
        pool
    }
}

/// A pool as one unit names it.
#[derive(Clone)]
pub struct View {
    pub pool: Pool,
    /// They cover the pool once, in order.
    pub members: Vec<Variable>,
    suffix: char,
}

/// The types of the arrays that each lie over a whole pool.
pub const WHOLE_TYPES: [Type; 4] = [Type::Integer, Type::Half, Type::Real, Type::Flag];

impl View {
    /// The name of the array of this type that lies over the whole pool.
    pub fn whole(&self, of: Type) -> String {
        format!("{}W{}", of.initial(), self.suffix)
    }
}

impl Unit<'_> {
    /// Declares a variable whose bounds are written as `bounds`.
    pub fn declare_as(&mut self, of: Type, shape: Vec<i32>, bounds: &str) -> Variable {
        let name = format!("{}{}", of.initial(), self.variables.len() + 1);
        let bounds = if shape.is_empty() { String::new() } else { format!("({bounds})") };
        self.declarations += &card(&format!("{} {name}{bounds}", of.keyword()));
        let reach = shape.iter().product();
        let variable = Variable { name, of, shape, reach, is_overlap: false };
        self.variables.push(variable.clone());
        variable
    }

    fn declare(&mut self, of: Type, elements: i32) -> Variable {
        let shape = match elements {
            1 if self.dice.chance(85) => Vec::new(),
            4 | 6 | 8 if self.dice.chance(35) => vec![elements / 2, 2],
            _ => vec![elements],
        };
        let bounds: Vec<String> = shape.iter().map(i32::to_string).collect();
        self.declare_as(of, shape, &bounds.join(","))
    }

    pub fn declare_local(&mut self) -> Variable {
        self.declare(Type::any(self.dice), self.dice.pick(&[1, 1, 1, 4, 5, 6]))
    }

    fn amend_last(&mut self, amend: impl FnOnce(&mut Variable)) {
        if let Some(last) = self.variables.last_mut() {
            amend(last);
        }
    }

    pub fn declare_common(&mut self) {
        let view = self.cut_up(self.program.common.clone(), 'C');
        let names: Vec<&str> = view.members.iter().map(|member| member.name.as_str()).collect();
        let common = format!("COMMON /{}/ {}", self.program.block, names.join(", "));
        self.declarations += &card(&common);
        self.equate(&view.members[0], &view, 0);
        self.overlap(view);
    }

    /// Makes a pool of the unit's own.
    pub fn declare_equivalences(&mut self) {
        let view = self.cut_up(Pool::new(self.dice), 'E');
        let mut byte = 0;
        for member in &view.members {
            self.equate(member, &view, byte);
            if self.dice.chance(85) {
                self.definitions += &self.data(member);
            }
            byte += member.elements() * member.of.bytes();
        }
        self.overlap(view);
    }

    /// Declares members that cover a pool, and the arrays that lie over all of it.
    fn cut_up(&mut self, pool: Pool, suffix: char) -> View {
        let mut members = Vec::new();
        for section in &pool.sections {
            let mut left = section.elements();
            while left > 0 {
                let elements = self.dice.pick(&[1, 2, 4, 6, left, left]).min(left);
                members.push(self.declare(section.holds, elements));
                self.amend_last(|member| member.reach = left);
                left -= elements;
            }
        }
        let view = View { pool, members, suffix };
        for of in WHOLE_TYPES {
            let elements = view.pool.words * WORD / of.bytes();
            self.declarations += &card(&format!("{} {}({elements})", of.keyword(), view.whole(of)));
        }
        let wholes = WHOLE_TYPES.map(|of| view.whole(of) + "(1)").join(", ");
        self.declarations += &card(&format!("EQUIVALENCE ({wholes})"));
        view
    }

    /// Lays an array over each section, and a complex one over the reals.
    fn overlap(&mut self, view: View) {
        for section in &view.pool.sections {
            let array = self.declare(section.holds, section.elements());
            self.amend_last(|array| array.is_overlap = true);
            self.equate(&array, &view, section.first_word * WORD);
            if section.holds == Type::Real {
                let skipped = self.dice.between(0, section.words - 8);
                let array = self.declare(Type::Complex, 4);
                self.amend_last(|array| array.is_overlap = true);
                self.equate(&array, &view, (section.first_word + skipped) * WORD);
            }
        }
        self.views.push(view);
    }

    /// Puts a variable at a byte of a pool, by way of any of its elements.
    fn equate(&mut self, variable: &Variable, view: &View, byte: i32) {
        let index = self.dice.below(variable.elements());
        let byte = byte + index * variable.of.bytes();
        let through =
            self.dice.find(&WHOLE_TYPES, |of| byte % of.bytes() == 0).unwrap_or(Type::Flag);
        let place = format!("{}({})", view.whole(through), byte / through.bytes() + 1);
        self.declarations += &card(&format!("EQUIVALENCE ({}, {place})", variable.element(index)));
    }

    pub fn data(&self, variable: &Variable) -> String {
        let mut values = Vec::new();
        let mut left = variable.elements();
        while left > 0 {
            let count = self.dice.pick(&[1, 1, 1, 2, left]).min(left);
            let repeat = if count > 1 { format!("{count}*") } else { String::new() };
            values.push(repeat + &self.constant(variable.of));
            left -= count;
        }
        let target = match variable.shape[..] {
            [last] if self.dice.chance(30) => format!("({}(J1), J1={last},1,-1)", variable.name),
            _ => variable.name.clone(),
        };
        optional(&card(&format!("DATA {target} /{}/", values.join(", "))))
    }
}
