//! Spells a [`Kernel`] as a block.

use super::Generator;
use super::expressions::integer;
use crate::draft::{optional, part};
use crate::kernel::{
    Comparison, Hazard, INTEGERS, Kernel, LENGTH, Operator, Place, Statement, Storage, Term,
};

impl Generator {
    pub(super) fn kernel(&mut self) -> String {
        let hazards = [Hazard::Overflow, Hazard::DivisionByZero, Hazard::Subscript];
        let hazard = self.dice.chance(25).then(|| self.dice.pick(&hazards));
        let kernel = Kernel::new(&self.dice, &[Storage::Double], hazard);
        // Bounds that only the run can tell leave the checks to be made then.
        let length = match self.dice.below(2) {
            0 => LENGTH.to_string(),
            _ => format!("{LENGTH} + time(1) div maxinteger"),
        };
        let mut text = format!("begin integer {};\n", INTEGERS.join(", "));
        text += &format!("real {};\n", Storage::Double.accumulator());
        for of in kernel.storages {
            let word = if of.is_real() { "real" } else { "integer" };
            text += &format!("{word} array {} (1 :: {length});\n", of.arrays().join(", "));
        }
        text + &self.spell_all(&kernel.body, "") + "end;\n"
    }

    /// `exit` is the label after the innermost loop.
    fn spell_all(&mut self, statements: &[Statement], exit: &str) -> String {
        statements.iter().map(|each| optional(&(self.spell(each, exit) + ";\n"))).collect()
    }

    fn spell(&mut self, statement: &Statement, exit: &str) -> String {
        match statement {
            Statement::Assign(target, value) => format!("{} := {}", place(target), term(value)),
            Statement::If { test, then, otherwise } => format!(
                "if {} then begin\n{}end else begin\n{}end",
                comparison(test),
                self.spell_all(then, exit),
                self.spell_all(otherwise, exit)
            ),
            Statement::For { counter, first, step, last, body } => {
                let exit = self.name("done");
                format!(
                    "begin for {counter} := {} step {step} until {} do begin\n{}end;\n{exit}: end",
                    term(first),
                    term(last),
                    self.spell_all(body, &exit)
                )
            }
            Statement::LeaveIf(test) => format!("if {} then goto {exit}", comparison(test)),
            Statement::Write(value) => format!("writeon({})", term(value)),
        }
    }
}

fn comparison(Comparison { relation, left, right }: &Comparison) -> String {
    let sign = match *relation {
        "LT" => "<",
        "LE" => "<=",
        "EQ" => "=",
        "NE" => "~=",
        "GE" => ">=",
        _ => ">",
    };
    format!("{} {sign} {}", term(left), term(right))
}

fn place(place: &Place) -> String {
    match &place.subscript {
        Some(subscript) => format!("{}({})", place.name, term(subscript)),
        None => place.name.to_owned(),
    }
}

fn term(value: &Term) -> String {
    let text = match value {
        Term::Integer(constant) => return integer(*constant),
        Term::Quarters(_, quarters) => return format!("({:.2})", f64::from(*quarters) / 4.0),
        Term::Load(source) => place(source),
        Term::Binary(operator, left, right) => {
            let sign = match operator {
                Operator::Add => "+",
                Operator::Subtract => "-",
                Operator::Multiply => "*",
                Operator::Divide if value.of().is_real() => "/",
                Operator::Divide => "div",
                Operator::Remainder => "rem",
            };
            format!("({} {sign} {})", term(left), term(right))
        }
        Term::Magnitude(operand) => format!("(abs {})", term(operand)),
        Term::Convert(Storage::Integer, operand) => format!("truncate({})", term(operand)),
        Term::Convert(_, operand) => format!("(1.0 * {})", term(operand)),
    };
    part(if value.of().is_real() { "1.0" } else { "1" }, &text)
}
