//! Statements. Each keeps its labels within its own part of the draft.

use super::storage::{Type, Variable};
use super::{Counter, Unit, card, labelled};
use crate::draft::optional;

const MOST_LOOPS: usize = 3;

fn landing(label: i32) -> String {
    labelled(label, "CONTINUE")
}

fn go_to(label: i32) -> String {
    card(&format!("GO TO {label}"))
}

impl Unit<'_> {
    pub fn statements(&mut self, fewest: i32, most: i32) -> String {
        let count = self.budget.length(self.dice, fewest, most);
        (0..count).map(|_| optional(&self.statement())).collect()
    }

    fn statement(&mut self) -> String {
        self.budget.count_statement();
        let choices = if self.budget.has_room() { 30 } else { 17 };
        match self.dice.below(choices) {
            0..=5 => card(&self.assignment()),
            6 | 7 => card(&format!("KSUM = KSUM*31 + {}", self.integer(2))),
            8 => card(&format!("IF ({}) {}", self.condition(2), self.conditional())),
            9..=11 => self.overlay(),
            12 | 13 => self.any_call().unwrap_or_else(|| card(&self.assignment())),
            14..=16 => self.character_statement(),
            17..=21 => self.do_loop(),
            22 => self.skip(),
            23 | 24 => self.branches(),
            25 => self.backward_jump(),
            26 | 27 => self.block_if(),
            28 => self.do_while(),
            _ => {
                let variable = self.variable(Type::any(self.dice), |_| true);
                self.write_whole(&variable)
            }
        }
    }

    fn assignment(&self) -> String {
        let of = Type::any(self.dice);
        let value = match of {
            Type::Text if self.dice.chance(60) => self.constant(of),
            _ if self.dice.chance(10) => self.constant(of),
            // The assignment converts.
            Type::Integer | Type::Half if self.dice.chance(10) => self.place(Type::Real, 1),
            Type::Real if self.dice.chance(15) => self.value(Type::Double, 1),
            _ => self.value(of, 2),
        };
        format!("{} = {value}", self.place(of, 1))
    }

    fn conditional(&self) -> String {
        match (self.dice.below(4), self.dice.find(&self.counters, |_| true), self.early_return) {
            (0, Some(counter), _) => format!("GO TO {}", counter.exit),
            (1, _, Some(statement)) => statement.to_owned(),
            _ => self.assignment(),
        }
    }

    /// The statements of a loop of up to so many turns.
    fn repeated(&mut self, turns: i32) -> String {
        self.budget.effort.repeats *= turns;
        let body = self.statements(1, 3);
        self.budget.effort.repeats /= turns;
        body
    }

    fn do_loop(&mut self) -> String {
        let most = self.dice.between(2, 6);
        if self.counters.len() == MOST_LOOPS || !self.budget.may_loop(most) {
            return card(&self.assignment());
        }
        let (last, exit) = (self.label(), self.label());
        let range = match self.dice.below(7) {
            0 => format!("{most}, 1, -1"),
            1 => format!("1, {most}, 2"),
            2 => format!("1, MOD({},{})", self.integer(1), most + 1),
            3 => format!("{}, {most}, {}", self.subscript(most, 1), self.subscript(most, 1)),
            _ => format!("1, {most}"),
        };
        let name = format!("I{}", self.counters.len() + 1);
        let has_end_do = self.dice.chance(25);
        let terminal = if has_end_do { String::new() } else { last.to_string() };
        let mut text = card(&format!("DO {terminal} {name} = {range}"));
        self.counters.push(Counter { name: name.clone(), most, exit });
        text += &self.repeated(most);
        text += &if has_end_do {
            card("END DO")
        } else if self.dice.chance(50) {
            labelled(last, &self.assignment())
        } else {
            landing(last)
        };
        self.counters.pop();
        text + &landing(exit) + &optional(&card(&format!("KSUM = KSUM + {name}")))
    }

    fn backward_jump(&mut self) -> String {
        let turns = self.dice.between(2, 4);
        if !self.budget.may_loop(turns) {
            return card(&self.assignment());
        }
        let again = self.label();
        card(&format!("N{again} = {turns}"))
            + &labelled(again, &format!("N{again} = N{again} - 1"))
            + &self.repeated(turns)
            + &card(&format!("IF (N{again} .GT. 0) GO TO {again}"))
    }

    fn do_while(&mut self) -> String {
        let turns = self.dice.between(2, 4);
        if !self.budget.may_loop(turns) {
            return card(&self.assignment());
        }
        let count = format!("N{}", self.label());
        card(&format!("{count} = {turns}"))
            + &card(&format!("DO WHILE ({count} .GT. 0 .AND. ({}))", self.condition(1)))
            + &self.repeated(turns)
            + &card(&format!("{count} = {count} - 1"))
            + &card("END DO")
    }

    fn block_if(&mut self) -> String {
        let mut text = card(&format!("IF ({}) THEN", self.condition(2))) + &self.statements(0, 2);
        for _ in 0..self.dice.below(3) {
            let head = card(&format!("ELSE IF ({}) THEN", self.condition(1)));
            text += &optional(&(head + &self.statements(0, 2)));
        }
        if self.dice.chance(50) {
            text += &optional(&(card("ELSE") + &self.statements(1, 2)));
        }
        text + &card("END IF")
    }

    fn skip(&mut self) -> String {
        let after = self.label();
        card(&format!("IF ({}) GO TO {after}", self.condition(2)))
            + &self.statements(1, 3)
            + &landing(after)
    }

    /// An arithmetic IF, or a computed or an assigned GO TO.
    fn branches(&mut self) -> String {
        let arms = [self.label(), self.label(), self.label()];
        let after = self.label();
        let [first, second, third] = arms;
        let list = format!("{first}, {second}, {third}");
        let mut text = match self.dice.below(4) {
            0 => card(&format!("IF ({}) {list}", self.integer(2))),
            1 => card(&format!("IF ({}) {list}", self.value(Type::Real, 1))),
            2 => card(&format!("GO TO ({list}), MOD({},5)", self.integer(2))),
            _ => {
                card(&format!("ASSIGN {third} TO JUMP"))
                    + &card(&format!("IF ({}) ASSIGN {second} TO JUMP", self.condition(1)))
                    + &card(&format!("IF ({}) ASSIGN {first} TO JUMP", self.condition(1)))
                    + &card(&format!("GO TO JUMP, ({list})"))
            }
        };
        for arm in arms {
            text += &landing(arm);
            text += &self.statements(0, 2);
            if self.dice.chance(70) {
                text += &go_to(after);
            }
        }
        text + &landing(after)
    }

    pub fn write(&mut self, of: Type, items: &str) -> String {
        let format = self.label();
        let item = match of {
            Type::Integer => "I12",
            Type::Half => "I7",
            Type::Real | Type::Double | Type::Complex => "F7.2",
            Type::Logical | Type::Flag => "L2",
            Type::Text => "A5",
        };
        card(&format!("WRITE (6,{format}) {items}"))
            + &labelled(format, &format!("FORMAT (1X, 10{item})"))
    }

    pub fn write_whole(&mut self, variable: &Variable) -> String {
        let name = &variable.name;
        // Only IEEE has a negative zero, and a sum with zero is never that.
        let zero = match variable.of {
            Type::Real | Type::Double => "+0.0",
            Type::Complex => "+(0.0,0.0)",
            _ => "",
        };
        let items = match variable.shape[..] {
            [] => format!("{name}{zero}"),
            [rows, columns] => format!("(({name}(J1,J2){zero}, J1=1,{rows}), J2=1,{columns})"),
            _ => format!("({name}(J1){zero}, J1=1,{})", variable.elements()),
        };
        self.write(variable.of, &items)
    }
}
