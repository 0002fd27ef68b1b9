//! What keeps a generated program short and quick, in any language.

use crate::dice::Dice;

/// How often a statement may be executed in one call of its procedure.
const MOST_REPEATS: i32 = 100;
/// The statements that one call may come to, with the loops around it.
const MOST_COST: i32 = 600;

/// The daring of code that is never reached.
pub const RECKLESS: i32 = 60;

/// The running time of one call of a procedure, as far as it has been written.
#[derive(Clone, Copy)]
pub struct Effort {
    /// How often the code in hand runs.
    pub repeats: i32,
    /// An estimate of the statements that are executed.
    pub cost: i32,
}

pub struct Budget {
    /// The statements still to be written.
    room: i32,
    pub effort: Effort,
    /// The chance, in percent, of each step that may end in a run-time error.
    pub daring: i32,
}

impl Budget {
    pub fn new(dice: &Dice) -> Self {
        Self {
            room: dice.between(8, 22),
            effort: Effort { repeats: 1, cost: 0 },
            daring: dice.pick(&[0, 0, 0, 4, 15]),
        }
    }

    pub fn has_room(&self) -> bool {
        self.room > 0
    }

    /// How many statements a list is to have.
    pub fn length(&self, dice: &Dice, fewest: i32, most: i32) -> i32 {
        if self.has_room() { dice.between(fewest, most) } else { fewest }
    }

    pub fn count_statement(&mut self) {
        self.room -= 1;
        self.spend(1);
    }

    /// Counts so many statements for each time that the code in hand runs.
    pub fn spend(&mut self, cost: i32) {
        self.effort.cost += cost * self.effort.repeats;
    }

    /// Whether a procedure of this cost may be called here.
    pub fn may_call(&self, cost: i32) -> bool {
        cost * self.effort.repeats <= MOST_COST
    }

    pub fn may_loop(&self, turns: i32) -> bool {
        turns * self.effort.repeats <= MOST_REPEATS
    }

    /// Gives the outer procedure's effort, for [`Self::close_procedure`].
    pub fn open_procedure(&mut self) -> Effort {
        std::mem::replace(&mut self.effort, Effort { repeats: 1, cost: 1 })
    }

    /// Gives the cost of a call.
    pub fn close_procedure(&mut self, outer: Effort) -> i32 {
        std::mem::replace(&mut self.effort, outer).cost
    }
}
