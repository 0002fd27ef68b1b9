//! Reals are read and written with correct rounding.

use crate::{for_each, values_of};
use fastrand::Rng;

/// Numbers of any size, everyday ones, ties, and neighbours of the powers of ten.
fn numbers(count: usize) -> Vec<(usize, f64)> {
    let mut rng = Rng::with_seed(360);
    let number = |index: usize| {
        let power: f64 = format!("1e{}", rng.i32(-14..22)).parse().unwrap();
        let x = match index % 8 {
            0 => f64::from_bits(rng.u64(1 << 52..0x7FF << 52)),
            1 => f64::from(rng.u32(1..100_000)) / f64::from(1 << rng.u32(0..10)),
            2 => f64::from(rng.u32(1..100_000)) / 1000.0,
            3 => f64::from_bits(power.to_bits() + rng.u64(0..5) - 2),
            4 => power * (1.0 - 0.5 * 0.1_f64.powi(rng.i32(1..12))),
            _ => power * rng.f64(),
        };
        (rng.usize(1..18), if rng.bool() { x } else { -x })
    };
    (0..count).map(number).collect()
}

fn check_format(editing: &str, expected: fn(usize, f64) -> String) {
    let numbers = numbers(1200);
    let lines: Vec<(usize, String)> = numbers.iter().map(|(n, x)| (*n, format!("{x:e}"))).collect();
    for ((n, x), found) in
        numbers.into_iter().zip(for_each(&format!("write({editing}, x)"), &lines))
    {
        assert_eq!(found, expected(n, x), "{x:e} with n = {n}");
    }
}

fn scientific(digits: usize, x: f64) -> (String, i32) {
    let text = format!("{x:.*e}", digits - 1);
    let (mantissa, scale) = text.split_once('e').unwrap();
    (mantissa.into(), scale.parse().unwrap())
}

#[test]
fn aligned_format() {
    check_format("r_format := \"A\", r_d := n - 1", |n, x| format!("{x:.*}", n - 1));
}

#[test]
fn scaled_format() {
    check_format("r_format := \"S\", r_w := n + 7", |n, x| {
        let (mantissa, scale) = scientific(n, x);
        format!("{mantissa}'{scale:+03}")
    });
}

#[test]
fn free_point_format() {
    check_format("r_w := n + 7", |n, x| {
        let trimmed = |text: String| match text.contains('.') {
            true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
            false => text,
        };
        match scientific(n, x) {
            (mantissa, scale) if scale < -4 || scale >= n as i32 => {
                format!("{}'{scale:+03}", trimmed(mantissa))
            }
            (_, scale) => trimmed(format!("{x:.*}", (n as i32 - 1 - scale) as usize)),
        }
    });
}

#[test]
fn reading_gives_the_nearest_real() {
    let mut rng = Rng::with_seed(780);
    let mut texts: Vec<String> = (0..600)
        .map(|index| {
            let digits: String = (0..rng.usize(1..30)).map(|_| rng.digit(10)).collect();
            let scale = if index % 4 == 0 { rng.i32(-290..290) } else { rng.i32(-25..25) };
            format!("{}.{digits}e{scale}", rng.u32(0..100))
        })
        .collect();
    let halfway = "9007199254740993";
    texts.extend([halfway.into(), format!("{halfway}.{}1", "0".repeat(900))]);
    texts.extend([f64::MAX, f64::MIN_POSITIVE].map(|x| format!("{x:e}")));
    for (text, found) in texts.iter().zip(values_of("x", texts.iter().cloned())) {
        assert_eq!(found, text.parse::<f64>().unwrap(), "{text}");
    }
}

#[test]
fn reading_rounds_subnormal_numbers_once() {
    let mut texts: Vec<String> =
        ["1e-310", "2.4e-324", "2.5e-324", "1e-400"].map(String::from).into();
    // The exact middles between neighbours, and a little more than each.
    for units in [1, 3, 5, (1 << 50) + 1] {
        let tenfold_half = format!("{:.1100}", 5.0 * f64::from_bits(units));
        texts.extend([format!("{tenfold_half}e-1"), format!("{tenfold_half}1e-1")]);
    }
    for (text, found) in texts.iter().zip(values_of("x", texts.iter().cloned())) {
        assert_eq!(found, text.parse::<f64>().unwrap(), "{text}");
    }
}
