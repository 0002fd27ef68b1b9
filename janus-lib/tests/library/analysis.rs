//! The portable mathematics agrees with libm to 14 digits.

use crate::values_of;
use fastrand::Rng;

const POINTS: usize = 400;

/// Half of the points lie evenly in `near`. The others have their powers of ten evenly in `powers`,
/// and either sign if `near` has.
fn sweep(name: &str, libm: fn(f64) -> f64, near: [f64; 2], powers: [f64; 2]) {
    let mut rng = Rng::with_seed(1972);
    let mut between = |[low, high]: [f64; 2]| low + (high - low) * rng.f64();
    let points: Vec<f64> = (0..POINTS)
        .map(|index| match index % 4 {
            0 | 1 => between(near),
            2 => 10_f64.powf(between(powers)),
            _ => 10_f64.powf(between(powers)).copysign(near[0]),
        })
        .collect();
    compare(name, libm, &points, 1e-14);
}

fn compare(name: &str, libm: fn(f64) -> f64, points: &[f64], tolerance: f64) {
    let found = values_of(name, points.iter().map(|x| format!("{x:e}")));
    for (&x, found) in points.iter().zip(found) {
        let wanted = libm(x);
        let is_near = (found - wanted).abs() <= tolerance * wanted.abs();
        assert!(is_near, "{name} at {x:e} is {found:e}, not {wanted:e}");
    }
}

#[test]
fn square_root() {
    sweep("sqrt(x)", f64::sqrt, [0.0, 100.0], [-300.0, 300.0]);
}

#[test]
fn exponential() {
    sweep("exp(x)", f64::exp, [-700.0, 700.0], [-20.0, 2.0]);
}

#[test]
fn logarithms() {
    sweep("ln(x)", f64::ln, [0.5, 2.0], [-300.0, 300.0]);
    sweep("log(x)", f64::log10, [0.5, 2.0], [-300.0, 300.0]);
}

#[test]
fn sine_and_cosine() {
    sweep("sin(x)", f64::sin, [-10.0, 10.0], [-10.0, 15.5]);
    sweep("cos(x)", f64::cos, [-10.0, 10.0], [-10.0, 15.5]);
    let zeros: Vec<f64> =
        (1..100).map(|n| f64::from(n * n) * std::f64::consts::FRAC_PI_2).collect();
    compare("sin(x)", f64::sin, &zeros, 1e-14);
    compare("cos(x)", f64::cos, &zeros, 1e-14);
}

#[test]
fn arctangent() {
    sweep("arctan(x)", f64::atan, [-15.0, 15.0], [-20.0, 20.0]);
}

#[test]
fn gamma() {
    sweep("gamma(x)", libm::tgamma, [-20.0, 170.0], [-10.0, 1.5]);
}

#[test]
fn powers() {
    sweep("x ** 7", |x| x.powf(7.0), [-3.0, 3.0], [-40.0, 40.0]);
    sweep("x ** (-30)", |x| x.powf(-30.0), [-3.0, 3.0], [-10.0, 10.0]);
}

/// Programs truncate such results, so that the last bit matters.
#[test]
fn whole_results_are_exact() {
    let squares: Vec<f64> = (0..300).map(|n| f64::from(n * n * n).powi(2)).collect();
    compare("sqrt(x)", f64::sqrt, &squares, 0.0);
    let tens: Vec<f64> = (0..23).map(|n| format!("1e{n}").parse().unwrap()).collect();
    compare("log(x)", f64::log10, &tens, 0.0);
    compare("ln(x)", f64::ln, &tens, 0.0);
    compare("4 * arctan(x)", |_| std::f64::consts::PI, &[1.0], 0.0);
}
