//! Algol W's functions: each one's arguments and true results.

use crate::format::Format;
use crate::number::{Number, whole};
use crate::oracle::{self, Complex, PI};
use crate::sampler::Sampler;

/// In the order of the `case` statement in `measure.alw`.
pub const FUNCTIONS: [Function; 15] = [
    Function { name: "`sqrt`", bound: Bound::Nearest, cases: sqrt },
    Function { name: "`exp`", bound: Bound::Usual, cases: exp },
    Function { name: "`ln`", bound: Bound::Usual, cases: |set| logarithm(set, oracle::ln) },
    Function { name: "`log`", bound: Bound::Usual, cases: |set| logarithm(set, oracle::log) },
    Function { name: "`sin`", bound: Bound::Usual, cases: |set| circular(set, oracle::sin) },
    Function { name: "`cos`", bound: Bound::Usual, cases: |set| circular(set, oracle::cos) },
    Function { name: "`arctan`", bound: Bound::Usual, cases: arctan },
    Function { name: "`gamma`", bound: Bound::Loose, cases: gamma },
    Function { name: "Logarithm of gamma", bound: Bound::Loose, cases: log_gamma },
    Function { name: "Real `**`", bound: Bound::Usual, cases: real_power },
    Function { name: "Complex `abs`", bound: Bound::Usual, cases: complex_abs },
    Function { name: "Complex `/`", bound: Bound::Usual, cases: complex_quotient },
    Function { name: "Complex `**`", bound: Bound::Usual, cases: complex_power },
    Function { name: "`read`", bound: Bound::Nearest, cases: read },
    Function { name: "`write`", bound: Bound::Digits, cases: write },
];

#[derive(Clone, Copy)]
pub struct Function {
    pub name: &'static str,
    pub bound: Bound,
    pub cases: fn(&mut Cases),
}

/// How near a result must come.
#[derive(Clone, Copy, PartialEq)]
pub enum Bound {
    /// It is the nearest real, and the even one of two.
    Nearest,
    Usual,
    /// For what is made of several functions.
    Loose,
    /// It has 25 right decimal digits.
    Digits,
}

pub struct Case {
    /// The integer and the reals, as a measuring program reads them.
    pub input: String,
    pub truth: Vec<Number>,
}

/// The cases of one function on one format.
pub struct Cases {
    pub sampler: Sampler,
    /// How many to take of each random kind.
    pub count: usize,
    pub list: Vec<Case>,
}

impl Cases {
    pub fn format(&self) -> &'static Format {
        self.sampler.format
    }

    fn fits(&self, numbers: &[Number]) -> bool {
        numbers.iter().all(|x| x.abs() <= self.format().largest())
    }

    pub fn random<T>(&mut self, mut make: impl FnMut(&mut Sampler) -> T) -> Vec<T> {
        (0..self.count).map(|_| make(&mut self.sampler)).collect()
    }

    /// Leaves out what overflows.
    pub fn add(&mut self, n: i64, arguments: &[Number], truth: &[Number]) {
        if self.fits(arguments) && self.fits(truth) {
            let reals: Vec<String> = arguments.iter().map(|x| self.format().encode(x)).collect();
            self.list.push(Case { input: format!("{n} {}", reals.join(" ")), truth: truth.into() });
        }
    }

    /// Adds the edges too. Only the arguments that lie in the domain count.
    pub fn add_all(
        &mut self,
        arguments: Vec<Number>,
        is_in_domain: impl Fn(&Number) -> bool,
        function: fn(&Number) -> Number,
    ) {
        for x in arguments.iter().chain(&self.sampler.edges()) {
            let x = self.format().round(x);
            if is_in_domain(&x) {
                let truth = function(&x);
                self.add(0, &[x], &[truth]);
            }
        }
    }
}

pub fn sqrt(cases: &mut Cases) {
    let mut arguments = cases.random(|it| it.any().abs());
    arguments.extend(cases.random(|it| it.between(0, 256)));
    arguments.extend(cases.random(|it| whole(it.integer(28).pow(2)).scaled(2 * it.integer(6))));
    // The roots of these come very near to the middle between two reals.
    for n in 0..9 {
        arguments.extend(cases.sampler.around(&whole(1 << n)));
    }
    cases.add_all(arguments, |x| !x.is_negative(), Number::sqrt);
}

pub fn exp(cases: &mut Cases) {
    let format = cases.format();
    let mut arguments =
        cases.random(|it| it.between(format.lowest * 3 / 4, format.highest * 3 / 4));
    arguments.extend(cases.random(|it| it.between(-4, 4)));
    arguments.extend(cases.random(|it| it.sized(-60, 7)));
    arguments.extend(cases.sampler.across(&whole(0), &oracle::ln(&whole(2)), 128));
    arguments.extend(cases.sampler.around_limits(&["174"]));
    for edge in [format.smallest(), format.smallest_normalised(), format.largest()] {
        arguments.extend(cases.sampler.around(&oracle::ln(&edge)));
    }
    cases.add_all(arguments, |x| x.size() < 20, oracle::exp);
}

pub fn logarithm(cases: &mut Cases, function: fn(&Number) -> Number) {
    let mut arguments = cases.random(|it| it.any().abs());
    arguments.extend(cases.random(|it| it.between(0, 4)));
    arguments.extend(cases.random(|it| it.near(&whole(1))));
    arguments.extend(cases.sampler.across(&whole(1), &whole(2), 256));
    arguments.extend((-25..=25).map(|n| Number::from_decimal(&format!("1'{n}"))));
    cases.add_all(arguments, |x| *x > whole(0), function);
}

/// One or two for each row, and those where the reduction changes.
pub fn angles_for_the_table(cases: &mut Cases) -> Vec<Number> {
    let mut angles = cases.sampler.across(&-&*PI, &PI, 256);
    angles.extend(cases.sampler.around_limits(&["2'5", "1'8"]));
    angles
}

fn circular(cases: &mut Cases, function: fn(&Number) -> Number) {
    let limit = Number::from_decimal("3.537'15");
    let mut arguments = cases.random(|it| it.between(-7, 7));
    arguments.extend(cases.random(|it| it.sized(-30, 52)));
    arguments.extend(cases.random(|it| {
        let quarter_turns = whole(it.integer(50)) * PI.scaled(-1);
        it.near(&quarter_turns)
    }));
    arguments.extend(cases.sampler.nearest_to_quarter_turns(1..=52));
    arguments.extend(cases.sampler.around(&limit));
    arguments.extend(angles_for_the_table(cases));
    cases.add_all(arguments, |x| x.abs() < limit, function);
}

pub fn arctan(cases: &mut Cases) {
    let mut arguments = cases.random(Sampler::any);
    arguments.extend(cases.random(|it| it.between(-2, 2)));
    arguments.extend(cases.random(|it| it.sized(-8, 8)));
    for power in -3..3 {
        let start = whole(1).scaled(power);
        arguments.extend(cases.sampler.across(&start, &start.scaled(1), 32));
    }
    arguments.extend(cases.sampler.around_limits(&["0.125", "8"]));
    cases.add_all(arguments, |_| true, oracle::arctan);
}

fn is_pole(x: &Number) -> bool {
    *x <= whole(0) && *x == whole(x.nearest_integer())
}

fn gamma_arguments(cases: &mut Cases) -> Vec<Number> {
    let reach = if cases.format().highest > 1000 { 185 } else { 70 };
    let mut arguments = cases.random(|it| it.between(-reach, reach));
    arguments.extend(cases.random(|it| it.between(-4, 13)));
    arguments.extend(cases.random(|it| it.sized(it.format.lowest, 0)));
    arguments.extend(cases.random(|it| {
        let pole = whole(it.rng.i64(-reach..0));
        it.near(&pole)
    }));
    arguments.extend((1..=32).chain([57, 171]).map(whole));
    arguments.extend(["-169.5", "-200.5", "57.5744", "171.6243"].map(Number::from_decimal));
    arguments
}

pub fn gamma(cases: &mut Cases) {
    let arguments = gamma_arguments(cases);
    cases.add_all(arguments, |x| !is_pole(x) && x.size() < 10, oracle::gamma);
}

/// Near its zeros below -2, only the function's absolute error is small.
pub fn log_gamma(cases: &mut Cases) {
    let mut arguments = gamma_arguments(cases);
    arguments.extend(cases.random(|it| it.any().abs()));
    arguments.extend(cases.random(|it| it.sized(8, 50)));
    arguments.extend(cases.random(|it| it.near(&whole(1))));
    arguments.extend(cases.random(|it| it.near(&whole(2))));
    let is_near_a_zero =
        |x: &Number| x.is_negative() && oracle::log_gamma(x).abs() < whole(1).scaled(-2);
    cases.add_all(arguments, |x| !is_pole(x) && !is_near_a_zero(x), oracle::log_gamma);
}

/// An exponent that keeps the power of a number of this size in the range, or not far outside.
fn exponent_for(sampler: &mut Sampler, size: &Number) -> i64 {
    let bits_per_factor = oracle::ln(size).abs().to_f64() / std::f64::consts::LN_2;
    let most = ((sampler.format.highest + 60) as f64 / bits_per_factor) as i32;
    sampler.rng.i64(-i64::from(most)..=most.into())
}

fn real_power(cases: &mut Cases) {
    let mut pairs = cases.random(|it| (it.sized(-8, 8), it.rng.i64(-6..=6)));
    pairs.extend(cases.random(|it| (whole(it.integer(12)), it.rng.i64(0..=20))));
    let mut bases = cases.random(Sampler::any);
    bases.extend(cases.random(|it| it.sized(-4, 4)));
    bases.extend(cases.random(|it| it.near(&whole(1))));
    for base in bases {
        let n = exponent_for(&mut cases.sampler, &base.abs());
        pairs.push((base, n));
    }
    for edge in cases.sampler.edges() {
        pairs.extend([i32::MIN, -1, 1, i32::MAX].map(|n| (edge.clone(), n.into())));
    }
    pairs.extend((-330..=310).step_by(19).map(|n| (whole(10), n)));
    pairs.extend((30..=35).map(|n| (whole(3), n)));
    for (x, n) in pairs {
        if n >= 0 || !x.is_zero() {
            let [truth, _] = oracle::power(&[x.clone(), whole(0)], n);
            cases.add(n, &[x], &[truth]);
        }
    }
}

/// Everyday ones, those whose parts have one extreme size, those whose parts have any two, and
/// those on the axes and diagonals at the edges.
pub fn complex_numbers(cases: &mut Cases) -> Vec<Complex> {
    let mut numbers = cases.random(|it| [it.sized(-4, 4), it.sized(-4, 4)]);
    numbers.extend(cases.random(|it| {
        let size = it.any().size();
        [it.sized(size - 3, size), it.sized(size - 3, size)]
    }));
    numbers.extend(cases.random(|it| [it.any(), it.any()]));
    let format = cases.format();
    for edge in [format.smallest(), whole(1), format.largest().scaled(-4), format.largest()] {
        numbers.extend([[whole(0), edge.clone()], [edge.clone(), whole(0)], [-&edge, edge]]);
    }
    numbers.retain(|[re, im]| !re.is_zero() || !im.is_zero());
    numbers
}

pub fn modulus([re, im]: &Complex) -> Number {
    (re * re + im * im).sqrt()
}

pub fn complex_abs(cases: &mut Cases) {
    let mut numbers = complex_numbers(cases);
    // Euclid's right triangles.
    numbers.extend(cases.random(|it| {
        let [m, n] = [it.integer(26), it.integer(26)];
        [whole(m * m - n * n), whole(2 * m * n)]
    }));
    for z in numbers {
        let z = z.map(|part| cases.format().round(&part));
        cases.add(0, &z, &[modulus(&z)]);
    }
}

fn complex_quotient(cases: &mut Cases) {
    let divisors = complex_numbers(cases);
    let mut pairs: Vec<_> = complex_numbers(cases).into_iter().zip(divisors.clone()).collect();
    for divisor in divisors {
        // One part of this quotient is all that cancellation leaves.
        let factor = cases.sampler.sized(-4, 0);
        pairs.push((
            divisor.each_ref().map(|part| cases.format().round(&(part * &factor))),
            divisor,
        ));
    }
    pairs.extend(cases.random(|it| {
        let [a, b, c, d] = [(); 4].map(|()| it.integer(26));
        ([whole(a * c - b * d), whole(a * d + b * c)], [whole(c), whole(d)])
    }));
    for (dividend, divisor) in pairs {
        if !modulus(&divisor).is_zero() {
            let truth = oracle::quotient(&dividend, &divisor);
            cases.add(0, &[dividend, divisor].concat(), &truth);
        }
    }
}

fn complex_power(cases: &mut Cases) {
    let mut bases = complex_numbers(cases);
    // On the unit circle every exponent is in range.
    bases.extend(cases.random(|it| {
        let angle = it.between(-4, 4);
        [oracle::cos(&angle), oracle::sin(&angle)].map(|part| it.format.round(&part))
    }));
    let mut pairs =
        cases.random(|it| ([whole(it.integer(8)), whole(it.integer(8))], it.rng.i64(0..=16)));
    for base in bases {
        let n = exponent_for(&mut cases.sampler, &modulus(&base));
        pairs.push((base.clone(), n));
        pairs.push((base, cases.sampler.rng.i64(-2..=3)));
    }
    for n in [i32::MIN, -2000, -77, 500, i32::MAX] {
        for [re, im] in [[0, 1], [1, 1], [2, 0], [10, 0], [3, -4]] {
            pairs.push(([whole(re), whole(im)], n.into()));
        }
    }
    for (z, n) in pairs {
        cases.add(n, &z, &oracle::power(&z, n));
    }
}

fn read(cases: &mut Cases) {
    let format = cases.format();
    let mut numbers = cases.random(Sampler::any);
    numbers.extend(cases.random(|it| it.sized(format.smallest().size(), format.lowest + 4)));
    numbers.extend(cases.sampler.edges());
    let mut texts = cases.random(|it| format!("{}'{}", it.integer(50), it.integer(5)));
    // Some of these lie just between two reals.
    texts.extend((1..=20).map(|n| format!("{n}'22")));
    for x in numbers {
        let eighths = whole(2 * cases.sampler.rng.i64(-4..4) + 1);
        let unit = format.unit(&x);
        texts.push((x + eighths.scaled(unit - 3)).to_decimal());
    }
    for text in texts {
        let truth = vec![Number::from_decimal(&text)];
        if cases.fits(&[format.round(&truth[0])]) {
            cases.list.push(Case { input: format!("0 {text}"), truth });
        }
    }
}

fn write(cases: &mut Cases) {
    let mut arguments = cases.random(Sampler::any);
    arguments.extend(cases.random(|it| it.sized(-30, 60)));
    cases.add_all(arguments, |_| true, Number::clone);
}
