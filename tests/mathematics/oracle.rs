//! The true values, from plain series. None shares a constant or a polynomial with the library.

use crate::number::{Number, whole};
use std::sync::LazyLock;

pub static PI: LazyLock<Number> = LazyLock::new(|| arctan(&whole(1)).scaled(2));
static LN_2: LazyLock<Number> = LazyLock::new(|| ln_near_one(&whole(2)));
static LN_10: LazyLock<Number> = LazyLock::new(|| ln(&whole(10)));

/// Sums terms, each made from the one before and its own index, until they vanish.
fn series(first: Number, next: impl Fn(&Number, i64) -> Number) -> Number {
    let mut sum = first.clone();
    let mut term = first;
    let mut index = 0;
    while !term.vanishes_beside(&sum) {
        index += 1;
        term = next(&term, index);
        sum = sum + &term;
    }
    sum
}

/// x + x ratio / 3 + x ratio^2 / 5 + ...
fn odd_series(x: Number, ratio: &Number) -> Number {
    series(x, |term, k| term * ratio * whole(2 * k - 1) / whole(2 * k + 1))
}

pub fn exp(x: &Number) -> Number {
    let twos = i64::try_from((x / &*LN_2).nearest_integer()).unwrap();
    let rest = x - whole(twos) * &*LN_2;
    series(whole(1), |term, k| term * &rest / whole(k)).scaled(twos)
}

fn ln_near_one(x: &Number) -> Number {
    let s = (x - whole(1)) / (x + whole(1));
    odd_series(s.scaled(1), &(&s * &s))
}

pub fn ln(x: &Number) -> Number {
    let twos = (x * whole(3)).size() - 2;
    ln_near_one(&x.scaled(-twos)) + whole(twos) * &*LN_2
}

pub fn log(x: &Number) -> Number {
    ln(x) / &*LN_10
}

pub fn sin(x: &Number) -> Number {
    let half_turns = (x / &*PI).nearest_integer();
    let is_odd = half_turns.bit(0);
    let rest = x - whole(half_turns) * &*PI;
    let ratio = -&(&rest * &rest);
    let sine = series(rest, |term, k| term * &ratio / whole(2 * k * (2 * k + 1)));
    if is_odd { -&sine } else { sine }
}

pub fn cos(x: &Number) -> Number {
    sin(&(x + PI.scaled(-1)))
}

/// Halves the angle until the series is quick.
pub fn arctan(x: &Number) -> Number {
    if x.abs() < whole(1).scaled(-3) {
        return odd_series(x.clone(), &-&(x * x));
    }
    arctan(&(x / (whole(1) + (whole(1) + x * x).sqrt()))).scaled(1)
}

pub fn tan(x: &Number) -> Number {
    sin(x) / cos(x)
}

/// Of the point (x, y), which is not the origin.
pub fn angle(y: &Number, x: &Number) -> Number {
    let half_turn = if y.is_negative() { -&*PI } else { PI.clone() };
    if x.is_zero() {
        return half_turn.scaled(-1);
    }
    let acute = arctan(&(y / x));
    if x.is_negative() { acute + half_turn } else { acute }
}

pub fn arcsin(x: &Number) -> Number {
    angle(x, &(whole(1) - x * x).sqrt())
}

pub fn arccos(x: &Number) -> Number {
    angle(&(whole(1) - x * x).sqrt(), x)
}

pub fn sinh(x: &Number) -> Number {
    if x.abs() < whole(1) {
        return series(x.clone(), |term, k| term * x * x / whole(2 * k * (2 * k + 1)));
    }
    (exp(x) - exp(&-x)).scaled(-1)
}

pub fn cosh(x: &Number) -> Number {
    (exp(x) + exp(&-x)).scaled(-1)
}

pub fn erf(x: &Number) -> Number {
    let square = x * x;
    let sum = series(x.scaled(1), |term, k| term * square.scaled(1) / whole(2 * k + 1));
    sum * exp(&-&square) / PI.sqrt()
}

/// From 8 on, what 60 terms leave of the asymptotic series is below 2^-90 of the result.
pub fn erfc(x: &Number) -> Number {
    if *x < whole(8) {
        return whole(1) - erf(x);
    }
    let square = x * x;
    let sum = series(whole(1) / x, |term, k| {
        if k < 60 { term * whole(1 - 2 * k) / square.scaled(1) } else { whole(0) }
    });
    sum * exp(&-&square) / PI.sqrt()
}

/// Euler's integral up to a bound, integrated by parts again and again. Between 1 and 2, what lies
/// beyond the bound is below 2^-220.
fn gamma_near_one(x: &Number) -> Number {
    let bound = whole(160);
    let sum = series(whole(1) / x, |term, k| term * &bound / (x + whole(k)));
    sum * exp(&(x * ln(&bound) - &bound))
}

pub fn gamma(x: &Number) -> Number {
    let mut x = x.clone();
    let mut factor = whole(1);
    while x < whole(1) {
        factor = factor / &x;
        x = x + whole(1);
    }
    while x >= whole(2) {
        x = x - whole(1);
        factor = factor * &x;
    }
    if x == whole(1) { factor } else { factor * gamma_near_one(&x) }
}

/// Beyond 1000, what two terms leave of Stirling's series is below 2^-72 of the result.
pub fn log_gamma(x: &Number) -> Number {
    if x.abs() <= whole(1000) {
        return ln(&gamma(x).abs());
    }
    if x.is_negative() {
        return ln(&(&*PI / (x * sin(&(x * &*PI)))).abs()) - log_gamma(&-x);
    }
    let terms = whole(1) / (whole(12) * x) - whole(1) / (whole(360) * x * x * x);
    x * (ln(x) - whole(1)) + ln(&(PI.scaled(1) / x)).scaled(-1) + terms
}

/// The real part and the imaginary one.
pub type Complex = [Number; 2];

fn product([a, b]: &Complex, [c, d]: &Complex) -> Complex {
    [a * c - b * d, a * d + b * c]
}

pub fn quotient(dividend: &Complex, [c, d]: &Complex) -> Complex {
    product(dividend, &[c.clone(), -d]).map(|part| part / (c * c + d * d))
}

pub fn complex_sqrt([re, im]: &Complex) -> Complex {
    let larger = ((re * re + im * im).sqrt() + re.abs()).scaled(-1).sqrt();
    let smaller = im.abs() / larger.scaled(1);
    let [x, y] = if re.is_negative() { [smaller, larger] } else { [larger, smaller] };
    [x, if im.is_negative() { -&y } else { y }]
}

pub fn complex_exp([re, im]: &Complex) -> Complex {
    [exp(re) * cos(im), exp(re) * sin(im)]
}

pub fn complex_ln([re, im]: &Complex) -> Complex {
    [ln(&(re * re + im * im)).scaled(-1), angle(im, re)]
}

pub fn complex_sin([re, im]: &Complex) -> Complex {
    [sin(re) * cosh(im), cos(re) * sinh(im)]
}

pub fn complex_cos([re, im]: &Complex) -> Complex {
    [cos(re) * cosh(im), sin(re) * sinh(&-im)]
}

pub fn power(base: &Complex, n: i64) -> Complex {
    let one = [whole(1), whole(0)];
    match n {
        ..0 => quotient(&one, &power(base, -n)),
        0 => one,
        _ if n % 2 == 0 => power(&product(base, base), n / 2),
        _ => product(base, &power(base, n - 1)),
    }
}
