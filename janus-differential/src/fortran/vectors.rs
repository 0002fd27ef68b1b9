//! Spells a [`Kernel`] as a subroutine.

use super::{card, labelled};
use crate::dice::Dice;
use crate::draft::optional;
use crate::kernel::{
    Comparison, Hazard, Kernel, LENGTH, Operator, Place, Statement, Storage, Term,
};

/// A subroutine without arguments.
pub fn kernel(dice: &Dice, name: &str) -> String {
    // Integers wrap round, so an overflow is no error.
    let hazard = dice.chance(20).then_some(Hazard::Overflow);
    let kernel = Kernel::new(dice, &[Storage::Half, Storage::Single, Storage::Double], hazard);
    let mut text = card(&format!("SUBROUTINE {name}"));
    text += &card(&format!("DOUBLE PRECISION {}", Storage::Double.accumulator()));
    for &of in &kernel.storages {
        let keyword = match of {
            Storage::Half => "INTEGER*2",
            Storage::Single => "REAL",
            Storage::Double => "DOUBLE PRECISION",
            _ => "INTEGER",
        };
        let arrays = of.arrays().map(|array| format!("{array}({LENGTH})"));
        text += &card(&format!("{keyword} {}", arrays.join(", ")));
    }
    text += &Speller { last_label: FORMAT }.all(&kernel.body, 0);
    text + &labelled(FORMAT, "FORMAT (1X, I12)") + &card("RETURN") + &card("END")
}

const FORMAT: i32 = 1;

struct Speller {
    last_label: i32,
}

impl Speller {
    fn label(&mut self) -> i32 {
        self.last_label += 1;
        self.last_label
    }

    /// `exit` is the label after the innermost loop.
    fn all(&mut self, statements: &[Statement], exit: i32) -> String {
        statements.iter().map(|each| optional(&self.statement(each, exit))).collect()
    }

    fn statement(&mut self, statement: &Statement, exit: i32) -> String {
        match statement {
            Statement::Assign(target, value) => {
                card(&format!("{} = {}", place(target), term(value)))
            }
            Statement::If { test, then, otherwise } => {
                let (first, after) = (self.label(), self.label());
                jump_if(test, first)
                    + &self.all(otherwise, exit)
                    + &card(&format!("GO TO {after}"))
                    + &labelled(first, "CONTINUE")
                    + &self.all(then, exit)
                    + &labelled(after, "CONTINUE")
            }
            Statement::For { counter, first, step, last, body } => {
                let (foot, exit) = (self.label(), self.label());
                card(&format!("DO {foot} {counter} = {}, {}, {step}", term(first), term(last)))
                    + &self.all(body, exit)
                    + &labelled(foot, "CONTINUE")
                    + &labelled(exit, "CONTINUE")
            }
            Statement::LeaveIf(test) => jump_if(test, exit),
            Statement::Write(value) => card(&format!("WRITE (6,{FORMAT}) {}", term(value))),
        }
    }
}

fn jump_if(Comparison { relation, left, right }: &Comparison, label: i32) -> String {
    card(&format!("IF ({} .{relation}. {}) GO TO {label}", term(left), term(right)))
}

fn place(place: &Place) -> String {
    match &place.subscript {
        Some(subscript) => format!("{}({})", place.name, term(subscript)),
        None => place.name.to_owned(),
    }
}

fn term(value: &Term) -> String {
    match value {
        Term::Integer(constant) => format!("({constant})"),
        Term::Quarters(of, quarters) => {
            let exponent = if *of == Storage::Double { "D0" } else { "" };
            format!("({:.2}{exponent})", f64::from(*quarters) / 4.0)
        }
        // The sum is an INTEGER*4, so that nothing depends on arithmetic in two bytes.
        Term::Load(source) if source.of == Storage::Half => format!("({}+0)", place(source)),
        Term::Load(source) => place(source),
        Term::Binary(operator, left, right) => {
            let sign = match operator {
                Operator::Add => '+',
                Operator::Subtract => '-',
                Operator::Multiply => '*',
                Operator::Divide => '/',
                Operator::Remainder => return format!("MOD({},{})", term(left), term(right)),
            };
            format!("({}{sign}{})", term(left), term(right))
        }
        Term::Magnitude(operand) => format!("ABS({})", term(operand)),
        Term::Convert(Storage::Single, operand) => format!("REAL({})", term(operand)),
        Term::Convert(Storage::Double, operand) => format!("DBLE({})", term(operand)),
        Term::Convert(_, operand) => format!("INT({})", term(operand)),
    }
}
