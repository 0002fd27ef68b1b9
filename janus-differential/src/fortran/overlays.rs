//! Storage reached through a type that it does not hold, in ways that show neither the order of
//! bytes nor the format of reals: whole copies, zeros, and what is the same from either end.

use super::storage::{Section, Type, View, WHOLE_TYPES, WORD};
use super::{Unit, card, labelled};

/// An element of a section.
struct Cell {
    view: View,
    /// Counted from 0 in the pool.
    first_byte: i32,
}

impl Cell {
    /// The piece of it with this index, in an array of another type.
    fn piece(&self, through: Type, index: i32) -> String {
        format!("{}({})", self.view.whole(through), self.first_byte / through.bytes() + index + 1)
    }
}

impl Unit<'_> {
    fn cell(&self, holds: Type) -> Cell {
        let view = self.dice.pick(&self.views);
        let found = self.dice.find(&view.pool.sections, |section| section.holds == holds);
        let section: Section = found.expect("a pool has a section of each type but COMPLEX");
        let index = self.dice.below(section.elements());
        Cell { view, first_byte: section.first_word * WORD + index * holds.bytes() }
    }

    pub fn sum_of_halves(&self) -> String {
        let word = self.cell(Type::Integer);
        format!("(0+{}+{})", word.piece(Type::Half, 0), word.piece(Type::Half, 1))
    }

    pub fn clear_common(&mut self) -> String {
        let label = self.label();
        let view = &self.views[0];
        card(&format!("DO {label} J1 = 1, {}", view.pool.words))
            + &labelled(label, &format!("{}(J1) = 0", view.whole(Type::Integer)))
    }

    pub fn overlay(&mut self) -> String {
        match self.dice.below(8) {
            0..=2 => self.copy_in_pieces(),
            3 => self.clear_in_pieces(),
            4 => self.reverse_pieces(),
            5 => self.fill_halves(),
            6 => self.move_character(),
            _ => self.borrow_word(),
        }
    }

    /// A type of content, and one no larger in which to reach it.
    fn content_and_piece(&self) -> (Type, Type) {
        let holds =
            self.dice.pick(&[Type::Integer, Type::Half, Type::Real, Type::Double, Type::Text]);
        let through = self.dice.find(&WHOLE_TYPES, |piece| piece.bytes() <= holds.bytes());
        (holds, through.unwrap_or(Type::Flag))
    }

    fn copy_in_pieces(&mut self) -> String {
        let (holds, through) = self.content_and_piece();
        let (to, from) = (self.cell(holds), self.cell(holds));
        let pieces = holds.bytes() / through.bytes();
        if pieces <= 2 {
            let copy =
                |index| format!("{} = {}", to.piece(through, index), from.piece(through, index));
            return (0..pieces).map(|index| card(&copy(index))).collect();
        }
        let label = self.label();
        let [to, from] = [to, from].map(|cell| {
            format!("{}(J1+{})", cell.view.whole(through), cell.first_byte / through.bytes())
        });
        card(&format!("DO {label} J1 = 1, {pieces}")) + &labelled(label, &format!("{to} = {from}"))
    }

    fn clear_in_pieces(&self) -> String {
        let (holds, through) = self.content_and_piece();
        let cell = self.cell(holds);
        let zero = if through == Type::Flag { ".FALSE." } else { "0" };
        let pieces = 0..holds.bytes() / through.bytes();
        pieces.map(|index| card(&format!("{} = {zero}", cell.piece(through, index)))).collect()
    }

    /// Swaps the halves of an integer, or its outer bytes.
    fn reverse_pieces(&self) -> String {
        let word = self.cell(Type::Integer);
        let through = self.dice.pick(&[Type::Half, Type::Flag]);
        let first = word.piece(through, 0);
        let last = word.piece(through, WORD / through.bytes() - 1);
        let spare = if through == Type::Half { "K1" } else { "FSPARE" };
        card(&format!("{spare} = {first}"))
            + &card(&format!("{first} = {last}"))
            + &card(&format!("{last} = {spare}"))
    }

    fn fill_halves(&self) -> String {
        let word = self.cell(Type::Integer);
        let [first, last] = [0, 1].map(|index| word.piece(Type::Half, index));
        card(&format!("{first} = {}", self.integer(1))) + &card(&format!("{last} = {first}"))
    }

    fn move_character(&self) -> String {
        let [to, from] =
            [(); 2].map(|()| self.cell(Type::Text).piece(Type::Flag, self.dice.below(WORD)));
        card(&format!("{to} = {from}"))
    }

    /// Keeps a real in an integer's word for a moment.
    fn borrow_word(&self) -> String {
        let (borrowed, real) = (self.cell(Type::Integer), self.cell(Type::Real));
        let word = borrowed.piece(Type::Integer, 0);
        card(&format!("K1 = {word}"))
            + &card(&format!("{} = {}", borrowed.piece(Type::Real, 0), self.value(Type::Real, 1)))
            + &card(&format!("{} = {word}", real.piece(Type::Integer, 0)))
            + &card(&format!("{word} = K1"))
    }
}
