//! Text with blanks for counts, as the orders that the library's `profile.alw` carries out.

use crate::Primitive;
use crate::link::tables::Tables;
use crate::program::{Constant, Home, Initial, VariableId};
use std::ops::Range;

/// The orders work on one number, and each has two operands.
#[derive(Clone, Copy, PartialEq)]
enum Order {
    /// (start, length) writes so much of the text.
    Text = 1,
    /// (first, count) takes the greatest of so many counters.
    TakeGreatest,
    /// (counter, orders) takes a counter, but skips so many orders if it equals the last greatest.
    TakeIfOther,
    /// Takes the number of the greatest ones that have not been 0, since it was last given.
    TakeHits,
    /// (width) writes the number. In a width that is not 0, a zero is a mark.
    Write,
    End,
}

/// The text begins with the name of the file, whose length stands before the orders.
pub struct Form {
    name_length: usize,
    orders: Vec<(Order, usize, usize)>,
    text: Vec<u8>,
}

impl Form {
    pub fn new(file: &[u8]) -> Self {
        Self { name_length: file.len(), orders: Vec::new(), text: file.to_vec() }
    }

    pub fn text(&mut self, text: &str) {
        self.orders.push((Order::Text, self.text.len(), text.len()));
        self.text.extend(text.bytes());
    }

    /// The greatest of some counters.
    pub fn count(&mut self, counters: Range<usize>, width: usize) {
        self.orders.push((Order::TakeGreatest, counters.start, counters.len()));
        self.orders.push((Order::Write, width, 0));
    }

    /// A counter and some text, unless the counter equals what [`Self::count`] has last given.
    pub fn exception(&mut self, counter: usize, width: usize, text: &str) {
        self.orders.push((Order::TakeIfOther, counter, 2));
        self.orders.push((Order::Write, width, 0));
        self.text(text);
    }

    /// How many counts have not been 0, since this was last asked.
    pub fn hits(&mut self) {
        self.orders.push((Order::TakeHits, 0, 0));
        self.orders.push((Order::Write, 0, 0));
    }

    /// Gives the constants with the orders and with the text.
    pub fn declare(mut self, tables: &mut Tables) -> [VariableId; 2] {
        self.orders.push((Order::End, 0, 0));
        let mut words = vec![self.name_length];
        for (order, first, second) in self.orders {
            words.extend([order as usize, first, second]);
        }
        let words = words.into_iter().map(|word| Constant::Int(word as i32)).collect();
        let mode = tables.array(Primitive::Char.into(), self.text.len() as u32);
        let text = Home::Constant(Initial::Text(self.text.into()));
        [
            tables.word_table("ORDERS".into(), words, Home::Constant),
            tables.add_variable("FORM".into(), mode, text),
        ]
    }
}
