//! The choices that a seed stands for.

use std::cell::RefCell;

/// Where arithmetic, immediate operands and displacements change their form on some target.
const EDGES: &[i32] = &[
    i32::MAX,
    i32::MAX - 1,
    i32::MIN,
    i32::MIN + 1,
    1 << 30,
    -(1 << 30),
    1 << 24,
    (1 << 24) - 1,
    46340,
    46341,
    -46341,
    65535,
    65536,
    32767,
    32768,
    -32768,
    -32769,
    -1,
];
const SMALL_EDGES: &[i32] =
    &[0, 1, -1, 2, 4, 8, 31, 32, 63, 64, 127, 128, -128, -129, 255, 256, 4095, 4096];

pub struct Dice(RefCell<fastrand::Rng>);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(RefCell::new(fastrand::Rng::with_seed(seed)))
    }

    pub fn between(&self, low: i32, high: i32) -> i32 {
        self.0.borrow_mut().i32(low..=high)
    }

    pub fn below(&self, limit: i32) -> i32 {
        self.between(0, limit - 1)
    }

    pub fn chance(&self, percent: i32) -> bool {
        self.below(100) < percent
    }

    pub fn pick<T: Clone>(&self, choices: &[T]) -> T {
        choices[self.below(choices.len() as i32) as usize].clone()
    }

    /// One of the things that suit, the later ones more often: they are the nearer in scope.
    pub fn find<T: Clone>(&self, things: &[T], suits: impl Fn(&T) -> bool) -> Option<T> {
        let suitable: Vec<&T> = things.iter().filter(|thing| suits(thing)).collect();
        let count = suitable.len() as i32;
        (count > 0).then(|| suitable[self.below(count).max(self.below(count)) as usize].clone())
    }

    pub fn small(&self) -> i32 {
        if self.chance(25) { self.pick(SMALL_EDGES) } else { self.between(-3, 12) }
    }

    pub fn edge(&self) -> i32 {
        if self.chance(15) { self.between(i32::MIN, i32::MAX) } else { self.pick(EDGES) }
    }

    /// A subscript or a size beyond any storage.
    pub fn far(&self) -> i32 {
        self.pick(&[200_000_000, -200_000_000, 50_000_001, -3_000_000, 1 << 27, 2_000_000_000])
    }

    pub fn divisor(&self) -> i32 {
        self.pick(&[1, 2, 2, 3, 4, 5, 7, 8, 10, 16, 100, 256, 4096, 65536, -2, -3, -8])
    }

    /// The first value, step and last value of a short loop at an end of the integers.
    pub fn edge_loop(&self) -> (i32, i32, i32) {
        let (span, step) = (self.between(0, 4), self.between(1, 3));
        self.pick(&[
            (i32::MAX - span, step, i32::MAX),
            (i32::MIN + span, -step, i32::MIN),
            (i32::MIN, step, i32::MIN + span),
            (i32::MIN, 1 << 30, i32::MAX),
            (i32::MAX, -i32::MAX, i32::MIN),
        ])
    }

    /// Characters that every target's text must carry unharmed.
    pub fn text(&self, length: i32) -> String {
        let letters = ['a', 'a', 'b', 'Z', '0', '9', ' ', ' ', '\'', '&', '/', ';', 'é', '¬'];
        (0..length).map(|_| self.pick(&letters)).collect()
    }
}
