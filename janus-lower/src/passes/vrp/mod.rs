//! `vrp`: value-range propagation. Finds the ranges of words, and removes the checks and branches
//! that they decide.
//!
//! Needs every block to be reachable, and `simplify-cfg` after it, which acts on the tests that it
//! has made constant. What it marks as fitting may fit only where it stands, so `licm` takes the
//! mark off what it moves.
//!
//! ```text
//! v1 = and v0, 15                   v1 = and v0, 15
//! v2 = add.check v1, 1        =>    v2 = add.fits v1, 1
//! v3 = outside v2, 1, 16            v3 = outside v2, 1, 16
//! guard if v3 call %range()         guard if 0 call %range()
//! ```
//!
//! One `walk` down the dominator tree gathers `facts` from branches, guards and each operation's
//! `transfer`, and merges them at `joins`. It is repeated until all the `guesses` about loops that
//! it assumes are proved. Then `rewrite` acts on its findings.

mod facts;
mod guesses;
mod joins;
mod rewrite;
mod transfer;
mod walk;

use crate::ssa::loops::Nest;
use crate::ssa::{Body, Value, World};
use guesses::{Guess, Limit};

/// After so many walks, the guesses that are left are given up.
const MOST_WALKS: usize = 10;

/// Which of the runs over a function this is.
#[derive(Clone, Copy, PartialEq)]
pub enum Run {
    Early,
    /// It may rewrite in ways that would hide ranges from a later run.
    Last,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Lower, Self::Upper];
}

/// A value from outside a loop plus a constant. The sum is exact, and need not fit in a word.
#[derive(Clone, Copy, PartialEq)]
pub struct Bound {
    pub value: Value,
    pub slack: i32,
}

/// What has been proved of each loop.
pub struct Ranges {
    pub nest: Nest,
    proved: Vec<Vec<Guess>>,
}

impl Ranges {
    /// A bound of a parameter of the loop's header.
    pub fn bound(&self, index: usize, parameter: Value, side: Side) -> Option<Bound> {
        for guess in self.proved[index].iter().rev() {
            if let Limit::Relative { value, slack } = guess.limit
                && guess.parameter == parameter
                && guess.side == side
            {
                return Some(Bound { value, slack: slack.try_into().ok()? });
            }
        }
        None
    }
}

pub fn run(body: &mut Body, world: &World, run: Run) -> Ranges {
    let nest = Nest::new(body);
    let defined_in = body.defining_blocks();
    let mut guesses: Vec<Vec<Guess>> = (0..nest.loops.all.len())
        .map(|index| guesses::guess(body, &nest, index, &defined_in))
        .collect();
    let mut walks = 0;
    let findings = loop {
        if walks == MOST_WALKS {
            guesses.fill(Vec::new());
        }
        if let Some(findings) = walk::walk(body, &nest, &defined_in, &mut guesses) {
            break findings;
        }
        walks += 1;
    };
    let ranges = Ranges { nest, proved: guesses };
    rewrite::decide(body, &findings);
    if run == Run::Last {
        rewrite::cheapen(body, world, &ranges, &findings);
    }
    ranges
}
