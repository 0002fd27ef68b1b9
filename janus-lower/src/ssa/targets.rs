//! Sets of the statics and slots that an address may lie in, as `points-to` finds them.

index_vec::define_index_type! {
    /// An index into [`super::World::targets`].
    pub struct TargetsId = u32;
}

/// A set of numbered objects that may hold too many: its size is fixed, so that large programs
/// stay cheap.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Objects([u64; Self::WORDS]);

impl Objects {
    const WORDS: usize = 8;
    const BITS: usize = 64 * Self::WORDS;

    pub fn insert(&mut self, number: usize) {
        self.0[number % Self::BITS / 64] |= 1 << (number % 64);
    }

    pub fn contains(&self, number: usize) -> bool {
        self.0[number % Self::BITS / 64] & (1 << (number % 64)) != 0
    }

    pub fn include(&mut self, other: &Self) {
        for (word, more) in self.0.iter_mut().zip(other.0) {
            *word |= more;
        }
    }

    pub fn meets(&self, other: &Self) -> bool {
        self.0.iter().zip(other.0).fold(0, |common, (one, other)| common | one & other) != 0
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn numbers(&self) -> impl Iterator<Item = usize> + '_ {
        (0..Self::BITS).filter(|&number| self.contains(number))
    }
}

/// What an access may touch.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Targets {
    pub objects: Objects,
    /// Whether any of them may also be reached by a pointer of which nothing is known.
    pub is_exposed: bool,
    /// The parameter that it is reckoned from, where that tells more.
    pub parameter: Option<Parameter>,
}

impl Targets {
    /// Whether two accesses of one function may touch the same object.
    pub fn meets(&self, other: &Self) -> bool {
        match (self.parameter, other.parameter) {
            (Some(own), Some(others)) => own.rivals & (1 << others.position) != 0,
            _ => self.objects.meets(&other.objects),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Parameter {
    pub position: u32,
    /// A bit for each of the function's parameters that may point into its object in the same call.
    pub rivals: u32,
}

impl Parameter {
    /// Only so many of a function's first parameters have a bit.
    pub const MOST: usize = u32::BITS as usize;
}
