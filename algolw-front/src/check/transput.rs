//! The standard procedures (Language Description 7.9), as a call of the library for each item.

use super::Checker;
use crate::syntax::ast::PhraseId;
use crate::typed::{Declarations, EXCEPTION, Kind, NodeId, Type};

#[derive(Clone, Copy, PartialEq)]
pub enum Transput {
    Read,
    ReadOn,
    ReadCard,
    Write,
    WriteOn,
    WriteCard,
    IoControl,
}

/// The variables that WRITE and WRITEON restore.
const EDITING_VARIABLES: usize = 5;

impl Checker<'_> {
    pub fn transput(&mut self, transput: Transput, items: &[PhraseId]) -> NodeId {
        let mut phrases = match transput {
            Transput::Read => vec![self.library("NEXT_CARD", Vec::new(), Type::Void)],
            Transput::Write => vec![self.library("NEXT_LINE", Vec::new(), Type::Void)],
            _ => Vec::new(),
        };
        let mut is_pure = true;
        for &item in items {
            let node = self.phrase(item);
            is_pure &= self.unit[node].is_pure;
            phrases.push(self.at(self.tree[item].span, |this| this.transmit(transput, node)));
        }
        let mut extras = Declarations::default();
        if matches!(transput, Transput::Write | Transput::WriteOn) && !is_pure {
            let saved =
                self.temporary_row("editing", Type::Integer, EDITING_VARIABLES, &mut extras);
            phrases.insert(0, self.library("SAVE_EDITING", vec![saved], Type::Void));
            phrases.push(self.library("RESTORE_EDITING", vec![saved], Type::Void));
        }
        let whole = self.sequence(phrases);
        self.with(extras, whole)
    }

    fn transmit(&mut self, transput: Transput, item: NodeId) -> NodeId {
        use Transput::*;
        let of = self.type_of(item);
        let name = match (transput, of) {
            (_, Type::Void | Type::Faulty) => return item,
            (Read | ReadOn | ReadCard, _) if !self.assignable.contains(&item) => {
                return self.refuse(self.span, "only a variable can be read into");
            }
            (Read | ReadOn, Type::String(_)) => "READ_STRING",
            (Read | ReadOn, _) => return self.read(item),
            (ReadCard, Type::String(_)) => "READ_CARD",
            (WriteCard, Type::String(_)) => "WRITE_CARD",
            (ReadCard | WriteCard, _) => {
                return self.refuse(
                    self.span,
                    format!("a card is a string, but this is {}", self.describe(of)),
                );
            }
            (IoControl, _) => {
                let code = self.convert(item, Type::Integer);
                return self.library("CONTROL", vec![code], Type::Void);
            }
            (_, Type::Integer) => "WRITE_INTEGER",
            (_, Type::Real) => "WRITE_REAL",
            (_, Type::Complex) => "WRITE_COMPLEX",
            (_, Type::Logical) => "WRITE_LOGICAL",
            (_, Type::Bits) => "WRITE_BITS",
            (_, Type::String(_)) => "WRITE_STRING",
            _ => return self.write_reference(item),
        };
        let arguments =
            if let Type::String(_) = of { self.span_of(item).into() } else { vec![item] };
        self.library(name, arguments, Type::Void)
    }

    fn read(&mut self, variable: NodeId) -> NodeId {
        let of = self.type_of(variable);
        let name = match of {
            Type::Integer => "READ_INTEGER",
            Type::Real => "READ_REAL",
            Type::Complex => "READ_COMPLEX",
            Type::Logical => "READ_LOGICAL",
            Type::Bits => "READ_BITS",
            _ => return self.refuse(self.span, "a reference cannot be read"),
        };
        let value = self.library(name, Vec::new(), of);
        self.assign(variable, value)
    }

    /// `null`, or the record's class and number.
    fn write_reference(&mut self, reference: NodeId) -> NodeId {
        self.unit.numbers_records = true;
        self.holding(reference, |this, held| {
            let write = |this: &mut Self, name: &str, number: NodeId| {
                let name = this.text(name);
                let arguments = [this.span_of(name).as_slice(), &[number]].concat();
                this.library("WRITE_REFERENCE", arguments, Type::Void)
            };
            let none = this.integer(0);
            let mut statement = write(this, "null", none);
            for class in this.classes_of(this.type_of(held)).to_vec() {
                let field = this.unit.classes[class].number;
                let number = if class == EXCEPTION {
                    none
                } else {
                    this.add(
                        Kind::Field { record: held, field, may_be_other: false },
                        Type::Integer,
                    )
                };
                let (is, then) = (
                    this.add(Kind::Is(held, class), Type::Logical),
                    write(this, &this.unit.classes[class].name.clone(), number),
                );
                statement = this.add(Kind::If(is, then, Some(statement)), Type::Void);
            }
            vec![statement]
        })
    }
}
