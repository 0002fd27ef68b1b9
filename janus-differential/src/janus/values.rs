//! Code that leaves one more value on the stack, or sets the condition code.

use super::storage::Place;
use super::{Generator, Mode, Shape};
use crate::draft::part;

pub const CONDITIONS: &[&str] = &["LT", "LE", "EQ", "NE", "GE", "GT"];

/// So many quarters, with the point before the digits.
pub fn real(quarters: i32) -> String {
    let digits = (quarters.abs() * 25).to_string();
    format!("AREAL {}{digits}E{}", if quarters < 0 { "-" } else { "" }, digits.len() as i32 - 2)
}

impl Generator {
    pub(super) fn constant(&self, mode: Mode) -> String {
        match mode {
            Mode::Int => format!(
                "AINT {}",
                if self.dice.chance(18) { self.dice.edge() } else { self.dice.small() }
            ),
            Mode::Bool => self.dice.pick(&["M TRUE", "M FALSE"]).into(),
            Mode::Char => format!("ACHAR {}", self.dice.pick(&['A', 'b', 'Z', '0', '9'])),
            Mode::Real => real(self.dice.between(-40, 99)),
            Mode::Node => format!("STATIC {}", self.own("ROOT")),
        }
    }

    /// An operand that needs no register.
    pub(super) fn leaf(&self, mode: Mode) -> String {
        let counter =
            self.variable(Shape::Counter).filter(|_| mode == Mode::Int && self.dice.chance(40));
        let variable = counter.or_else(|| self.variable(Shape::Scalar(mode)));
        variable.filter(|_| self.dice.chance(70)).unwrap_or_else(|| self.constant(mode))
    }

    pub(super) fn int(&mut self, depth: i32) -> String {
        self.value(Mode::Int, depth)
    }

    pub(super) fn value(&mut self, mode: Mode, depth: i32) -> String {
        let load = format!("LOAD {mode}");
        let code = match self.dice.below(24) {
            _ if depth <= 0 => None,
            0 | 1 => None,
            2..=5 => self.place(mode, depth - 1).map(|place| self.at(&place, &load)),
            6..=8 => self.call(Some(mode), depth - 1),
            9 | 10 => Some(self.choice(mode, depth - 1)),
            11 if self.budget.has_room() => Some(self.value(mode, depth - 1) + &self.interlude()),
            12 => self.variable(Shape::Scalar(mode)).map(|variable| {
                format!("{}STORE {mode} {variable}\n", self.value(mode, depth - 1))
            }),
            13 if self.churns => Some(format!(
                "{}CALL R {1}\nCEND R {1}\n",
                self.value(mode, depth - 1),
                self.own("CHURN")
            )),
            14 if mode == Mode::Int && self.dice.chance(40) => {
                Some(self.rather_than_wild(depth - 1))
            }
            _ => Some(self.operation(mode, depth - 1)),
        };
        let simplest = match mode {
            Mode::Int => "AINT 1".into(),
            Mode::Bool => "M TRUE".into(),
            Mode::Char => "ACHAR A".into(),
            Mode::Real => real(4),
            Mode::Node => self.constant(mode),
        };
        part(
            &format!("{load} {simplest}\n"),
            &code.unwrap_or_else(|| format!("{load} {}\n", self.leaf(mode))),
        )
    }

    /// An instruction on a place, at times with other code between it and its registers.
    pub(super) fn at(&mut self, place: &Place, instruction: &str) -> String {
        let between = if !place.setup.is_empty() && self.dice.chance(15) {
            self.aside()
        } else {
            String::new()
        };
        format!("{}{between}{instruction} {}\n", place.setup, place.operand)
    }

    /// An instruction whose last operand is on the stack or is written in it.
    pub(super) fn on(&mut self, instruction: &str, mode: Mode, depth: i32) -> String {
        match self.dice.below(5) {
            0 => format!("{instruction} {}\n", self.leaf(mode)),
            1 if let Some(place) = self.place(mode, depth - 1) => self.at(&place, instruction),
            _ => format!("{}{instruction}\n", self.value(mode, depth)),
        }
    }

    fn operation(&mut self, mode: Mode, depth: i32) -> String {
        match (mode, self.dice.below(8)) {
            (Mode::Int, _) => self.arithmetic(depth),
            (Mode::Bool, 0) => self.on("NOT BOOL", mode, depth),
            (Mode::Bool, 1 | 2) => {
                let operation = format!("{} BOOL", self.dice.pick(&["AND", "OR", "EXOR"]));
                self.value(mode, depth) + &self.on(&operation, mode, depth)
            }
            (Mode::Bool, 3) => self.int(depth) + "MOD INT AINT 3\nBOOL INT\n",
            (Mode::Bool, 4 | 5) => {
                format!("{}TEST {}\n", self.comparison(depth), self.dice.pick(CONDITIONS))
            }
            (Mode::Bool, _) => {
                let of = self.plain_mode();
                let relation = format!("R{} {of}", self.dice.pick(CONDITIONS));
                self.value(of, depth) + &self.on(&relation, of, depth)
            }
            (Mode::Char, _) => self.on("CHAR INT", Mode::Int, depth),
            (Mode::Real, 0) => self.int(depth) + "MOD INT AINT 1000\nREAL INT\n",
            (Mode::Real, 1 | 2) => {
                let operation = self.dice.pick(&[
                    "NEG REAL",
                    "ABS REAL",
                    "TRUNCN REAL",
                    "TRUNCZ REAL",
                    "ROUND REAL",
                ]);
                self.on(operation, mode, depth)
            }
            (Mode::Real, _) => {
                self.product(depth)
                    + "LDEX REAL AINT 2\nINT REAL\nMOD INT AINT 4096\nREAL INT\nDIV REAL AREAL 4E1\n"
            }
            (Mode::Node, 0..=3) if self.budget.effort.repeats < 30 => {
                self.budget.spend(10);
                let (cell, link) = (self.local("T"), self.value(mode, depth));
                format!(
                    "TEMP COLLECT {cell}\n{link}{}ALLOC NODE\nSTORE COLLECT {cell}\nBASE COLLECT\nSTORE(N) INT BASED/N_INT\nSTORE(N) COLLECT BASED/N_LINK\nLOAD COLLECT {cell}\n",
                    self.int(depth)
                )
            }
            (Mode::Node, _) => {
                let (freeze, none, node) = (self.name("F"), self.name("L"), self.leaf(mode));
                let test = self.dice.pick(&[
                    "CMP COLLECT M NIL\nJMP EQ",
                    "IS NODE BASED/N_LINK\nCMP(N) BOOL M TRUE\nJMP NE",
                ]);
                format!(
                    "FREEZE {freeze}\nBASE COLLECT {node}\nLOAD COLLECT BASED/N_LINK\n{test} R {none}\nBREAK {freeze}\nLOC {none}\nLOAD COLLECT {node}\nTHAW {freeze}\n"
                )
            }
        }
    }

    fn arithmetic(&mut self, depth: i32) -> String {
        let is_checked = self.recovers && self.dice.chance(60) || self.dares();
        let (plain, reversed) = if is_checked { ("(V)", "(RV)") } else { ("", "(R)") };
        let either = self.dice.pick(&[plain, plain, reversed]);
        let division = self.dice.pick(&["DIV", "MOD"]);
        let binary = match self.dice.below(24) {
            0..=3 => format!("ADD{plain} INT"),
            4..=6 => format!("SUB{either} INT"),
            7 | 8 => format!("MPY{plain} INT"),
            9..=11 => format!("{} INT", self.dice.pick(&["AND", "OR", "EXOR", "SHL", "SHR"])),
            12 if is_checked || self.dares() => format!("{division}{either} INT"),
            12 => {
                return format!(
                    "{}OR INT AINT 1\n{}{division}(R) INT\n",
                    self.int(depth),
                    self.int(depth)
                );
            }
            13 => {
                return format!(
                    "{}{}OR INT AINT 1\n{division}{plain} INT\n",
                    self.int(depth),
                    self.int(depth)
                );
            }
            14 | 15 => {
                return format!(
                    "{}{division}{plain} INT AINT {}\n",
                    self.int(depth),
                    self.dice.pick(&[self.dice.divisor(), self.dice.divisor(), -1, i32::MIN])
                );
            }
            16 => {
                return format!(
                    "{}{} INT AINT {}\n",
                    self.int(depth),
                    self.dice.pick(&["SHL", "SHR"]),
                    self.dice.below(34)
                );
            }
            17 | 18 => {
                let unary = self.dice.pick(&[
                    ("ABS", plain),
                    ("NEG", plain),
                    ("SQUARE", plain),
                    ("NOT", ""),
                    ("SIGN", ""),
                ]);
                return self.on(&format!("{}{} INT", unary.0, unary.1), Mode::Int, depth);
            }
            19 if self.dice.chance(20) => return self.deep(),
            _ => return self.conversion(depth),
        };
        self.int(depth) + &self.on(&binary, Mode::Int, depth)
    }

    /// More values at once than any target has registers.
    fn deep(&mut self) -> String {
        (0..self.dice.between(6, 16)).fold(self.int(2), |inner, _| {
            let first =
                format!("LOAD INT {}\nMPY INT {}\n", self.leaf(Mode::Int), self.leaf(Mode::Int));
            part(
                "LOAD INT AINT 1\n",
                &format!(
                    "{first}{inner}{} INT\n",
                    self.dice.pick(&["ADD", "SUB", "SUB(R)", "EXOR"])
                ),
            )
        })
    }

    fn conversion(&mut self, depth: i32) -> String {
        match self.any_mode() {
            Mode::Real if self.dares() => {
                self.int(depth) + "REAL INT\nMPY REAL AREAL 15E1\nTRUNCN INT\n"
            }
            Mode::Real => {
                self.product(depth)
                    + self.dice.pick(&[
                        "TRUNCN INT\n",
                        "TRUNCZ INT\n",
                        "ROUND INT\n",
                        "SIGN REAL\n",
                        "EXPO REAL\n",
                    ])
            }
            Mode::Char => self.on("INT CHAR", Mode::Char, depth),
            Mode::Bool => self.on("INT BOOL", Mode::Bool, depth),
            _ => format!("{}ADD INT AINT {}\n", self.int(depth), self.dice.small()),
        }
    }

    /// An exact result of arithmetic on multiples of a quarter that are 1,024 at most in size.
    fn product(&mut self, depth: i32) -> String {
        let first = self.value(Mode::Real, depth);
        let rest = match self.dice.below(9) {
            0 => "SQUARE REAL\n".into(),
            1 => self.int(depth - 1) + "MOD INT AINT 9\nLDEX REAL\n",
            2 => format!("DIV REAL {}\n", real(self.dice.pick(&[2, 8, -16, 32]))),
            3 if self.recovers || self.dares() => {
                let flag = if self.recovers { "(V)" } else { "" };
                format!("{}AND INT AINT 2\nREAL INT\nDIV{flag} REAL\n", self.int(depth - 1))
            }
            4 => {
                self.on("SUB REAL", Mode::Real, depth) + &self.on("MPY REAL", Mode::Real, depth - 1)
            }
            _ => {
                let operation =
                    self.dice.pick(&["ADD REAL", "SUB REAL", "SUB(R) REAL", "MPY REAL"]);
                self.on(operation, Mode::Real, depth)
            }
        };
        first + &rest
    }

    /// Sets the condition code, and leaves the stack as it was.
    pub(super) fn comparison(&mut self, depth: i32) -> String {
        let mode = self.plain_mode();
        let code = match self.dice.below(12) {
            0 => self.on("ODD(N) INT", Mode::Int, depth),
            1 if matches!(mode, Mode::Int | Mode::Real) => {
                self.value(mode, depth) + &self.on(&format!("EQSGN(N) {mode}"), mode, depth)
            }
            2 | 3 if let (Some(left), Some(right)) = (self.row(mode), self.row(mode)) => {
                left.with("SETLOC ADDR") + &right.with(&format!("CMPM(N) {mode}_ROW"))
            }
            4 if let (Some(left), Some(right)) =
                (self.variable(Shape::Record), self.variable(Shape::Record)) =>
            {
                format!("SETLOC ADDR {left}/NESTED\nCMPM(N) INNER {right}/NESTED\n")
            }
            5 if let Some(variable) = self.variable(Shape::Scalar(mode)) => {
                format!(
                    "{}CMP {mode} {variable}\nSTORE(N) {mode} {variable}\n",
                    self.value(mode, depth)
                )
            }
            _ => self.value(mode, depth) + &self.on(&format!("CMP(N) {mode}"), mode, depth),
        };
        if self.dice.chance(20) { code + &self.aside() } else { code }
    }
}
