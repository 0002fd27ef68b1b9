//! Spells a [`Kernel`] as a procedure.

use super::statements::show;
use super::values::real;
use super::{Generator, Mode};
use crate::draft::optional;
use crate::kernel::{
    Comparison, Hazard, INTEGERS, Kernel, LENGTH, Operator, Place, Statement, Storage, Term,
};

fn stored_mode(of: Storage) -> &'static str {
    match of {
        Storage::Byte => "BYTE",
        Storage::Half => "HALF",
        Storage::Integer => "INT",
        Storage::Single => "SINGLE",
        Storage::Double => "REAL",
    }
}

struct Speller<'a> {
    generator: &'a mut Generator,
    /// Where the arrays lie.
    area: &'static str,
    /// What makes arithmetic on integers checked, if it is.
    flag: &'static str,
}

impl Generator {
    /// A procedure without parameters.
    pub(super) fn kernel(&mut self, name: &str) -> String {
        let hazards = [Hazard::Overflow, Hazard::DivisionByZero];
        let hazard = self.dice.chance(25).then(|| self.dice.pick(&hazards));
        let offered = [Storage::Byte, Storage::Half, Storage::Single, Storage::Double];
        let kernel = Kernel::new(&self.dice, &offered, hazard);
        let area = self.dice.pick(&["STATIC", "DISP0"]);
        let flag = self.dice.pick(&["", "(V)"]);

        let mut text = format!("BEGIN DISP0 {name}\nPAREND DISP0 {name}\n");
        for variable in INTEGERS {
            text += &format!("SPACE INT DISP0 {}\n", self.own(variable));
        }
        for of in kernel.storages {
            let mode = stored_mode(of);
            for array in of.arrays() {
                text += &format!("SPACE {mode} {area} {}({LENGTH})\n", self.own(array));
            }
            if of.is_real() {
                text += &format!("SPACE {mode} DISP0 {}\n", self.own(of.accumulator()));
            }
        }
        // Nothing checks a subscript or a first value, so no part may be left out alone.
        text += &optional(&Speller { generator: self, area, flag }.all(&kernel.body, ""));
        text + &format!("END DISP0 {name}\n")
    }
}

impl Speller<'_> {
    /// `exit` is the label after the innermost loop.
    fn all(&mut self, statements: &[Statement], exit: &str) -> String {
        statements.iter().map(|each| self.statement(each, exit)).collect()
    }

    fn statement(&mut self, statement: &Statement, exit: &str) -> String {
        match statement {
            Statement::Assign(target, value) => self.term(value) + &self.on("STORE(N)", target),
            Statement::If { test, then, otherwise } => {
                let [first, after] = [(); 2].map(|()| self.generator.name("L"));
                self.jump_if(test, &first)
                    + &self.all(otherwise, exit)
                    + &format!("JMP R {after}\nLOC {first}\n")
                    + &self.all(then, exit)
                    + &format!("LOC {after}\n")
            }
            Statement::For { counter, first, step, last, body } => {
                let [top, exit] = [(); 2].map(|()| self.generator.name("L"));
                let counter = format!("INT DISP0 {}", self.generator.own(counter));
                let is_past = if *step > 0 { "GT" } else { "LT" };
                format!("{}STORE(N) {counter}\nLOC {top}\nLOAD {counter}\n", self.term(first))
                    + &format!("{}CMP(N) INT\nJMP {is_past} R {exit}\n", self.term(last))
                    + &self.all(body, &exit)
                    + &format!("LOAD {counter}\nADD{} INT AINT {step}\n", self.flag)
                    + &format!("STORE(N) {counter}\nJMP R {top}\nLOC {exit}\n")
            }
            Statement::LeaveIf(test) => self.jump_if(test, exit),
            Statement::Write(value) => show(&self.term(value), Mode::Int),
        }
    }

    fn jump_if(&self, Comparison { relation, left, right }: &Comparison, label: &str) -> String {
        let mode = if left.of().is_real() { Mode::Real } else { Mode::Int };
        format!("{}{}CMP(N) {mode}\nJMP {relation} R {label}\n", self.term(left), self.term(right))
    }

    fn on(&self, instruction: &str, place: &Place) -> String {
        let (mode, name) = (stored_mode(place.of), self.generator.own(place.name));
        match &place.subscript {
            Some(subscript) => format!(
                "{}INDEX INT\n{instruction} {mode} {} {name} {mode}(-1)*\n",
                self.term(subscript),
                self.area
            ),
            None => format!("{instruction} {mode} DISP0 {name}\n"),
        }
    }

    fn term(&self, value: &Term) -> String {
        let mode = stored_mode(value.of());
        let flag = if value.of().is_real() { "" } else { self.flag };
        match value {
            Term::Integer(constant) => format!("LOAD INT AINT {constant}\n"),
            Term::Quarters(_, quarters) => format!("LOAD REAL {}\n", real(*quarters)),
            Term::Load(source) => self.on("LOAD", source),
            Term::Binary(operator, left, right) => {
                let operation = match operator {
                    Operator::Add => "ADD",
                    Operator::Subtract => "SUB",
                    Operator::Multiply => "MPY",
                    Operator::Divide => "DIV",
                    Operator::Remainder => "MOD",
                };
                format!("{}{}{operation}{flag} {mode}\n", self.term(left), self.term(right))
            }
            Term::Magnitude(operand) if value.of().is_real() => self.term(operand) + "ABS REAL\n",
            Term::Magnitude(operand) => format!("{}ABS{flag} INT\n", self.term(operand)),
            Term::Convert(to, operand) => {
                let conversion = match (to, operand.of()) {
                    (Storage::Integer, _) => "TRUNCZ INT\n",
                    (Storage::Single, Storage::Integer) => "SINGLE INT\n",
                    (Storage::Single, _) => "SINGLE REAL\n",
                    (_, Storage::Integer) => "REAL INT\n",
                    _ => "",
                };
                self.term(operand) + conversion
            }
        }
    }
}
