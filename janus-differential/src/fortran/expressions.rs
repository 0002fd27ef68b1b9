//! Expressions without side effects, whose value is the same everywhere.
//!
//! A stored real is a whole number of quarters, from -64 to 64. A sum of four products of two such
//! needs 20 bits, and the S/360's short format has at least 21.
//!
//! Each integer operation has a variable in it, since gfortran refuses constants that overflow.

use super::Unit;
use super::storage::{Type, Variable};
use crate::draft::part;

const MOST_QUARTERS: i32 = 256;

fn signed(number: i32) -> String {
    match number {
        i32::MIN => format!("(-{}-1)", i32::MAX),
        0.. => number.to_string(),
        _ => format!("({number})"),
    }
}

impl Unit<'_> {
    /// As DATA takes it.
    pub fn constant(&self, of: Type) -> String {
        let dice = self.dice;
        let real =
            || format!("{:.2}", f64::from(dice.between(-MOST_QUARTERS, MOST_QUARTERS)) / 4.0);
        match of {
            Type::Integer if dice.chance(25) => dice.edge().max(-i32::MAX).to_string(),
            Type::Half if dice.chance(25) => dice.pick(&[32767, -32767, 256, -129]).to_string(),
            Type::Integer | Type::Half => dice.small().to_string(),
            Type::Real => real(),
            Type::Double => real() + "D0",
            Type::Complex => format!("({},{})", real(), real()),
            Type::Logical | Type::Flag => dice.pick(&[".TRUE.", ".FALSE."]).to_owned(),
            Type::Text => {
                // gfortran counts the parentheses and quotes in Hollerith text after a logical IF.
                let letters = ['A', 'b', 'Z', '0', '9', ' ', '/', '*'];
                let count = dice.pick(&[4, 4, 4, 3, 1]);
                let text: String = (0..count).map(|_| dice.pick(&letters)).collect();
                format!("{count}H{text}")
            }
        }
    }

    /// Dummies and locals come later in the list than COMMON, and so are found more often.
    pub fn variable(&self, of: Type, suits: impl Fn(&Variable) -> bool) -> Variable {
        let recent = &self.variables[self.variables.len().saturating_sub(8)..];
        let among = if self.dice.chance(50) { recent } else { &self.variables };
        let suits = |variable: &Variable| variable.of == of && suits(variable);
        let found = self.dice.find(among, suits).or_else(|| self.dice.find(&self.variables, suits));
        found.expect("COMMON has an array of four elements of each type")
    }

    /// A variable or an element.
    pub fn place(&self, of: Type, depth: i32) -> String {
        let variable = self.variable(of, |_| true);
        match variable.shape[..] {
            [] => variable.name,
            [rows, columns] => {
                let row = self.subscript(rows, depth);
                format!("{}({row},{})", variable.name, self.subscript(columns, depth))
            }
            _ => format!("{}({})", variable.name, self.subscript(variable.reach, depth)),
        }
    }

    /// From 1 to `most`.
    pub fn subscript(&self, most: i32, depth: i32) -> String {
        if let Some(counter) = self.dice.find(&self.counters, |counter| counter.most <= most)
            && self.dice.chance(75)
        {
            return match self.dice.between(-1, most - counter.most) {
                -1 => format!("{}-{}", most + 1, counter.name),
                0 => counter.name,
                offset => format!("{}+{offset}", counter.name),
            };
        }
        if depth > 0 && self.dice.chance(25) {
            return format!("IABS(MOD({},{most}))+1", self.integer(depth - 1));
        }
        self.dice.between(1, most).to_string()
    }

    /// What may be stored in a variable of a type.
    pub fn value(&self, of: Type, depth: i32) -> String {
        match of {
            Type::Integer | Type::Half => self.integer(depth),
            Type::Real | Type::Double => self.storable_real(of, depth),
            Type::Complex => match self.dice.below(4) {
                0 => format!("CONJG({})", self.place(of, depth)),
                1 => format!("{}*(0.0,1.0)", self.place(of, depth)),
                2 => self.place(of, depth),
                _ => {
                    let real = self.storable_real(Type::Real, depth - 1);
                    format!("CMPLX({real},{})", self.place(Type::Real, 0))
                }
            },
            Type::Logical | Type::Flag => self.condition(depth),
            Type::Text => self.place(of, depth),
        }
    }

    /// An integer, which may be a constant.
    pub fn operand(&self, depth: i32) -> String {
        match self.dice.below(10) {
            0 => signed(self.dice.edge()),
            1..=3 => signed(self.dice.small()),
            _ => self.integer(depth),
        }
    }

    pub fn integer(&self, depth: i32) -> String {
        if depth <= 0 || self.dice.chance(20) {
            return part("K0", &self.integer_leaf(depth));
        }
        let dice = self.dice;
        let left = self.integer(depth - 1);
        let right = || self.operand(depth - 1);
        let small = |whole: &str| format!("MOD({whole},100)");
        let text = match dice.below(18) {
            0..=6 => format!("({left}{}{})", dice.pick(&["+", "+", "-", "*"]), right()),
            7 => format!("({left}/{})", self.divisor(depth - 1)),
            8 => format!("MOD({left},{})", self.divisor(depth - 1)),
            9 => format!("{}({left},{})", dice.pick(&["MAX0", "MIN0"]), right()),
            10 => {
                let function = dice.pick(&["ISIGN", "IDIM"]);
                format!("{function}({},{})", small(&left), small(&right()))
            }
            11 => format!("({}**{})", small(&left), dice.between(0, 4)),
            12 => format!("(-{left})"),
            13 if self.has_statement_function => format!("KF({left},{})", right()),
            13 | 14 => format!("IFIX({})", self.exact_real(Type::Real, depth - 1)),
            15 => format!("IDINT({})", self.exact_real(Type::Double, depth - 1)),
            16 => self.integer_of_characters(),
            _ => self.bits_of(&left),
        };
        part("K0", &text)
    }

    fn bits_of(&self, word: &str) -> String {
        let (bit, count) = (self.dice.below(16), self.dice.between(1, 16));
        match self.dice.below(5) {
            0 => format!("IBITS({word},{bit},{count})"),
            1 => format!("{}({word},{})", self.dice.pick(&["IBSET", "IBCLR"]), 2 * bit + 1),
            2 => format!("ISHFTC({word},{},{})", self.dice.between(-count, count), 2 * count),
            3 => format!("ISHFT({word},{})", self.dice.between(-31, 31)),
            _ => {
                format!("{}({word},{})", self.dice.pick(&["IAND", "IOR", "IEOR"]), self.operand(0))
            }
        }
    }

    fn integer_leaf(&self, depth: i32) -> String {
        match (self.dice.below(10), self.dice.find(&self.counters, |_| true)) {
            (0..=2, Some(counter)) => counter.name,
            // gfortran would compute with two short integers in 16 bits.
            (3 | 4, _) => format!("({}+0)", self.place(Type::Half, depth)),
            (5, _) => self.sum_of_halves(),
            _ => self.place(Type::Integer, depth),
        }
    }

    /// Neither 0 nor -1.
    fn divisor(&self, depth: i32) -> String {
        if self.dice.chance(70) {
            return signed(self.dice.divisor());
        }
        format!("(MOD({},5)+5)", self.integer(depth))
    }

    /// A real as variables hold it.
    fn storable_real(&self, of: Type, depth: i32) -> String {
        let is_double = of == Type::Double;
        let spell = |single, double| if is_double { double } else { single };
        let (limit, four) = (spell("64.0", "64D0"), spell("4.0", "4D0"));
        let place = || self.place(of, depth - 1);
        let from_quarters = |quarters: String| format!("MOD({quarters},{MOST_QUARTERS})/{four}");
        let text = match self.dice.below(9) {
            0 => place(),
            1 => format!("-{}", place()),
            2 => format!("{}({})", spell("ABS", "DABS"), place()),
            3 if is_double => format!("DBLE({})", self.place(Type::Real, depth - 1)),
            3 => format!("SNGL({})", self.place(Type::Double, depth - 1)),
            4 => format!("{}({}+{},{limit})", spell("AMOD", "DMOD"), place(), place()),
            5 => {
                let (most, least) = (spell("AMAX1", "DMAX1"), spell("AMIN1", "DMIN1"));
                format!("{most}({least}({}-{},{limit}),-{limit})", place(), place())
            }
            6 => from_quarters(self.integer(depth - 1)),
            _ => {
                let exact = self.exact_real(of, depth - 1);
                from_quarters(format!("{}(({exact})*{four})", spell("IFIX", "IDINT")))
            }
        };
        part(spell("R0", "DBLE(R0)"), &text)
    }

    fn exact_real(&self, of: Type, depth: i32) -> String {
        let mut sum = self.place(of, depth);
        for _ in 0..self.dice.between(0, 3) {
            let place = || self.place(if self.dice.chance(80) { of } else { Type::Real }, depth);
            let complex = || self.place(Type::Complex, depth);
            let term = match self.dice.below(8) {
                0 | 1 => format!("{}*{}", place(), place()),
                2 => format!("{}*({})", place(), self.constant(of)),
                3 => format!("{}/{}", place(), self.dice.pick(&["2", "4.0", "0.5"])),
                4 => format!("{}**2", place()),
                5 => format!("MOD({},64)", self.integer(depth)),
                6 => format!("{}({}*{})", self.dice.pick(&["REAL", "AIMAG"]), complex(), complex()),
                _ => place(),
            };
            sum = format!("{sum}{}{term}", self.dice.pick(&["+", "-"]));
        }
        sum
    }

    pub fn condition(&self, depth: i32) -> String {
        let dice = self.dice;
        let relation = dice.pick(&[".LT.", ".LE.", ".EQ.", ".NE.", ".GE.", ".GT."]);
        let text = match dice.below(if depth > 0 { 12 } else { 9 }) {
            0 if dice.chance(60) => self.comparison_of_characters(relation),
            0..=3 => format!("{}{relation}{}", self.integer(depth - 1), self.operand(depth - 1)),
            4 | 5 => {
                let [left, right] = [(); 2].map(|()| dice.pick(&[Type::Real, Type::Double]));
                format!("{}{relation}{}", self.exact_real(left, 0), self.place(right, 0))
            }
            6 => self.place(dice.pick(&[Type::Logical, Type::Flag]), depth),
            7 => format!("{}.EQ.{}", self.place(Type::Text, 0), self.place(Type::Text, 0)),
            8 => {
                // Only a sum that is not narrowed to single precision keeps so small a term.
                let whole = format!("(ABS({})+1.0)", self.place(Type::Real, 0));
                format!("{whole}+1E-9{relation}{whole}")
            }
            9 => format!(".NOT.({})", self.condition(depth - 1)),
            _ => {
                let operator = dice.pick(&[".AND.", ".OR."]);
                format!("({}{operator}{})", self.condition(depth - 1), self.condition(depth - 1))
            }
        };
        part(".TRUE.", &text)
    }
}
