//! Puts assignments that happen all at once, as those of an edge do, into a sequence.
//!
//! ```text
//! a, b, c = b, a, a       =>      c = a;  saved = a;  a = b;  b = saved
//! ```

use crate::open::tree::{Action, Expression, Temp, TempId};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct ParallelMove {
    destinations: Vec<TempId>,
    /// For each destination that is yet to be assigned: a temporary or a constant.
    sources: FxHashMap<TempId, Expression>,
    /// How many of those sources are each temporary.
    reader_counts: FxHashMap<TempId, u32>,
    sequence: Vec<Action>,
}

impl ParallelMove {
    pub fn add(&mut self, to: TempId, from: Expression) {
        if from == Expression::Temp(to) {
            return;
        }
        if let Expression::Temp(from) = from {
            *self.reader_counts.entry(from).or_default() += 1;
        }
        self.destinations.push(to);
        self.sources.insert(to, from);
    }

    /// Adds a temporary for each cycle.
    pub fn into_sequence(mut self, temps: &mut IndexVec<TempId, Temp>) -> Vec<Action> {
        let destinations = std::mem::take(&mut self.destinations);
        for &start in &destinations {
            if self.reader_counts.get(&start).is_none_or(|&count| count == 0) {
                self.assign_chain(start, None);
            }
        }
        // Only cycles are left.
        for &start in &destinations {
            if self.sources.contains_key(&start) {
                let saved = temps.push(temps[start].clone());
                self.sequence.push(Action::Assign(saved, Expression::Temp(start)));
                self.assign_chain(start, Some(saved));
            }
        }
        self.sequence
    }

    /// Assigns `start`, then its source if nothing else reads that, and so on. `saved` holds the
    /// old value of `start`, if that is still needed.
    fn assign_chain(&mut self, start: TempId, saved: Option<TempId>) {
        let mut to = start;
        while let Some(source) = self.sources.remove(&to) {
            let Expression::Temp(from) = source else {
                self.sequence.push(Action::Assign(to, source));
                return;
            };
            let holder = match saved {
                Some(saved) if from == start => saved,
                _ => from,
            };
            self.sequence.push(Action::Assign(to, Expression::Temp(holder)));
            let reader_count = self.reader_counts.entry(from).or_default();
            *reader_count -= 1;
            if *reader_count > 0 {
                return;
            }
            to = from;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::open::tree::Type;

    /// Four temporaries, each of which takes any of the four or a constant: all 625 ways.
    #[test]
    fn each_temporary_gets_its_sources_old_value() {
        const CONSTANT: usize = 4;
        for choice in 0..625 {
            let sources = [1, 5, 25, 125].map(|weight| choice / weight % 5);
            let mut moves = ParallelMove::default();
            for (to, &from) in sources.iter().enumerate() {
                let source = match from {
                    CONSTANT => Expression::Word(CONSTANT as i32),
                    _ => Expression::Temp(from.into()),
                };
                moves.add(to.into(), source);
            }
            let mut temps = index_vec::index_vec![Temp { name: None, of: Type::Word }; 4];
            let sequence = moves.into_sequence(&mut temps);

            let mut values: IndexVec<TempId, usize> = vec![0, 1, 2, 3, 9, 9].into();
            for action in sequence {
                match action {
                    Action::Assign(to, Expression::Temp(from)) => values[to] = values[from],
                    Action::Assign(to, Expression::Word(word)) => values[to] = word as usize,
                    _ => panic!("{action:?} is no move"),
                }
            }
            assert_eq!(values.raw[..4], sources);
        }
    }
}
