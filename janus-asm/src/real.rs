//! Decimal constants, correctly rounded to a machine's format.

use crate::Error;
use janus_ir::Decimal;
use janus_ir::program::{Site, SourceLines};
use num_bigint::BigUint;
use std::cmp::Ordering;
use std::fmt;

/// No number halfway between two reals has this many digits, so later ones can only break a tie.
const DIGITS_THAT_COUNT: usize = 1200;

/// A power of ten that is beyond every format, in either direction.
const FAR_EXPONENT: i32 = 400;

/// So many digits tell any two reals of a format apart.
const DISTINGUISHING_DIGITS: usize = 19;

/// A machine's real. None has an infinity or gradual underflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RealFormat {
    /// The System/360's long format: 14 hexadecimal digits, and powers of 16 from -64 to 63.
    Hexadecimal,
    /// The VAX's G_floating: 53 bits, and powers of 2 from -1023 to 1023.
    G,
    /// The System/360's short format: 6 hexadecimal digits, with the long one's range.
    ShortHexadecimal,
    /// The VAX's F_floating: 24 bits, and powers of 2 from -127 to 127.
    F,
}

/// The fields of a format, after its sign.
struct Fields {
    /// Of one digit: the exponent is a power of 2 to this.
    digit_bits: i64,
    /// The fraction's bits.
    precision: i64,
    /// Those of them that are stored. The others are known to be 1.
    stored_bits: i64,
    /// What is added to the exponent.
    excess: i64,
    /// The least stored exponent of a number that is not zero.
    least_exponent: i64,
    /// Whether a number halfway between two goes to the even one, and not away from zero.
    ties_to_even: bool,
}

/// A number in a machine's format. Its `Display` is a short decimal, such as `-1.25` or `1.0E30`,
/// that [`RealFormat::parse`] turns into the same bytes.
#[derive(Clone, Debug)]
pub struct Real {
    format: RealFormat,
    bits: u64,
    decimal: Decimal,
}

impl RealFormat {
    /// The nearest number to a program's constant. Of two, that is the even one in a format of 8
    /// bytes and the larger in one of 4. One that is too small is zero, and one that is too large
    /// is refused at its site.
    pub fn round(self, decimal: &Decimal, lines: &SourceLines, site: Site) -> Result<Real, Error> {
        self.nearest(decimal).ok_or_else(|| Error::RealTooLarge {
            place: lines.place(site).map(|(file, line)| (file.into(), line)),
            value: spell(decimal),
            format: self,
        })
    }

    /// Rounds a number as assemblers write it: a sign, digits with a point, and `E` with a power of
    /// ten, of which only the digits are needed. `None` if it is malformed or too large.
    pub fn parse(self, text: &str) -> Option<Real> {
        let (number, power) = text.split_once(['E', 'e']).unwrap_or((text, "0"));
        let magnitude = number.strip_prefix(['+', '-']).unwrap_or(number);
        let (whole, fraction) = magnitude.split_once('.').unwrap_or((magnitude, ""));
        let digits = format!("{whole}{fraction}");
        if digits.is_empty() || !digits.bytes().all(|digit| digit.is_ascii_digit()) {
            return None;
        }
        let exponent = i64::from(power.parse::<i32>().ok()?) + whole.len() as i64;
        self.nearest(&Decimal::new(number.starts_with('-'), &digits, exponent))
    }

    /// The bytes that a number takes.
    pub fn size(self) -> usize {
        match self {
            Self::Hexadecimal | Self::G => 8,
            Self::ShortHexadecimal | Self::F => 4,
        }
    }

    /// The largest number, roughly, for messages.
    pub(crate) fn limit(self) -> &'static str {
        match self {
            Self::Hexadecimal | Self::ShortHexadecimal => "7.2E75",
            Self::F => "1.7E38",
            Self::G => "8.9E307",
        }
    }

    fn fields(self) -> Fields {
        match self {
            Self::Hexadecimal => Fields {
                digit_bits: 4,
                precision: 56,
                stored_bits: 56,
                excess: 64,
                least_exponent: 0,
                ties_to_even: true,
            },
            Self::G => Fields {
                digit_bits: 1,
                precision: 53,
                stored_bits: 52,
                excess: 1024,
                least_exponent: 1,
                ties_to_even: true,
            },
            Self::ShortHexadecimal => Fields {
                precision: 24,
                stored_bits: 24,
                ties_to_even: false,
                ..Self::Hexadecimal.fields()
            },
            Self::F => Fields {
                precision: 24,
                stored_bits: 23,
                excess: 128,
                ties_to_even: false,
                ..Self::G.fields()
            },
        }
    }

    fn nearest(self, decimal: &Decimal) -> Option<Real> {
        Some(Real { format: self, bits: self.bits(decimal)?, decimal: decimal.clone() })
    }

    /// The sign, exponent and fraction from the highest bit down. `None` if it is too large.
    fn bits(self, decimal: &Decimal) -> Option<u64> {
        if decimal.is_zero() || decimal.exponent() < -FAR_EXPONENT {
            return Some(0);
        }
        if decimal.exponent() > FAR_EXPONENT {
            return None;
        }
        let fields = self.fields();
        let (fraction, exponent) = normalise(decimal, &fields);
        let stored_exponent = exponent + fields.excess;
        if stored_exponent < fields.least_exponent {
            return Some(0);
        }
        if stored_exponent >= 2 * fields.excess {
            return None;
        }
        let sign = u64::from(decimal.is_negative());
        let stored_fraction = fraction & ((1 << fields.stored_bits) - 1);
        let magnitude = ((stored_exponent as u64) << fields.stored_bits) | stored_fraction;
        Some((sign << 63) | (magnitude << (64 - 8 * self.size())))
    }
}

/// The magnitude as a rounded fraction whose first digit is not zero, and a power of the radix.
fn normalise(decimal: &Decimal, fields: &Fields) -> (u64, i64) {
    let &Fields { digit_bits, precision, .. } = fields;
    let digits = &decimal.digits()[..decimal.digits().len().min(DIGITS_THAT_COUNT)];
    let has_more_digits = digits.len() < decimal.digits().len();
    let power = decimal.exponent() - digits.len() as i32;
    let ten = BigUint::from(10u8);
    // The magnitude is exactly their quotient.
    let numerator = digits.parse::<BigUint>().unwrap_or_default() * ten.pow(power.max(0) as u32);
    let denominator = ten.pow((-power).max(0) as u32);
    // The guess is never too high, and at most two too low.
    let mut exponent = (numerator.bits() as i64 - denominator.bits() as i64).div_euclid(digit_bits);
    let fits = |fraction: u64| fraction >> precision == 0;
    loop {
        let shift = precision - exponent * digit_bits;
        let dividend = &numerator << shift.max(0);
        let divisor = &denominator << (-shift).max(0);
        let truncated = u64::try_from(&dividend / &divisor).unwrap_or(u64::MAX);
        if !fits(truncated) {
            exponent += 1;
            continue;
        }
        let twice_the_rest = (dividend % &divisor) << 1u8;
        let rounds_up = match twice_the_rest.cmp(&divisor) {
            Ordering::Less => false,
            Ordering::Equal => has_more_digits || !fields.ties_to_even || truncated % 2 == 1,
            Ordering::Greater => true,
        };
        let rounded = truncated + u64::from(rounds_up);
        if !fits(rounded) {
            return (rounded >> digit_bits, exponent + 1);
        }
        return (rounded, exponent);
    }
}

impl Real {
    /// What it has been rounded to.
    pub fn format(&self) -> RealFormat {
        self.format
    }

    /// The sign, the exponent and the fraction, from the highest bit down.
    pub fn bits(&self) -> u64 {
        self.bits
    }

    /// As it lies in storage, with zeros after a number of 4 bytes.
    pub fn bytes(&self) -> [u8; 8] {
        let bytes = self.bits.to_be_bytes();
        match self.format {
            RealFormat::Hexadecimal | RealFormat::ShortHexadecimal => bytes,
            // The highest word comes first, but in each word the lower byte.
            RealFormat::G | RealFormat::F => [1, 0, 3, 2, 5, 4, 7, 6].map(|index| bytes[index]),
        }
    }

    /// A decimal of few digits that rounds to the same number.
    fn shortened(&self) -> Decimal {
        let decimal = &self.decimal;
        if self.bits == 0 {
            return Decimal::from(0);
        }
        if decimal.digits().len() <= DISTINGUISHING_DIGITS {
            return decimal.clone();
        }
        // Of the two short decimals around a long one, at least one rounds as it does.
        let below: u64 = decimal.digits()[..DISTINGUISHING_DIGITS].parse().unwrap_or_default();
        let [below, above] = [below, below + 1].map(|digits| {
            let digits = digits.to_string();
            let carry = (digits.len() - DISTINGUISHING_DIGITS) as i64;
            Decimal::new(decimal.is_negative(), &digits, i64::from(decimal.exponent()) + carry)
        });
        if self.format.bits(&below) == Some(self.bits) { below } else { above }
    }
}

impl fmt::Display for Real {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&spell(&self.shortened()))
    }
}

/// With a point, and at most [`DISTINGUISHING_DIGITS`] digits.
fn spell(decimal: &Decimal) -> String {
    let sign = if decimal.is_negative() { "-" } else { "" };
    let digits = &decimal.digits()[..decimal.digits().len().min(DISTINGUISHING_DIGITS)];
    let with_point_after = |place: usize| {
        // Zeros fill the whole part, and stand for a fraction that is empty.
        let (whole, fraction) = digits.split_at(place.min(digits.len()));
        format!("{sign}{whole:0<place$}.{fraction:0<1}")
    };
    match decimal.exponent() {
        place @ 1..=10 => with_point_after(place as usize),
        place @ -3..=0 => format!("{sign}0.{}{digits}", "0".repeat(-place as usize)),
        place => format!("{}E{}", with_point_after(1), place - 1),
    }
}

#[cfg(test)]
mod tests {
    use super::RealFormat::{F, G, Hexadecimal, ShortHexadecimal};

    #[test]
    fn hexadecimal_numbers_have_their_known_bits() {
        for (text, bits) in [
            ("0", Some(0)),
            ("1", Some(0x4110_0000_0000_0000)),
            ("-118.625", Some(0xC276_A000_0000_0000)),
            ("0.1", Some(0x4019_9999_9999_999A)),
            ("3.14159265358979323846", Some(0x4132_43F6_A888_5A31)),
            ("15.99999999999999999", Some(0x4210_0000_0000_0000)),
            ("7.2370055773322621E75", Some(0x7FFF_FFFF_FFFF_FFFF)),
            ("7.2370055773322622E75", None),
            ("5.397605346934027891E-79", Some(0x0010_0000_0000_0000)),
            ("-5.3E-79", Some(0)),
            ("1E-99999", Some(0)),
            ("1E99999", None),
            (".", None),
            ("1.2.3", None),
        ] {
            assert_eq!(Hexadecimal.parse(text).map(|real| real.bits()), bits, "{text}");
        }
    }

    #[test]
    fn g_floating_is_an_ieee_double_with_another_excess() {
        for power in (-300..=300).step_by(7) {
            for digits in ["1", "-3.3", "9.007199254740993", "2.718281828459045235360287"] {
                let text = format!("{digits}E{power}");
                let real = G.parse(&text).unwrap();
                assert_eq!(real.bits(), text.parse::<f64>().unwrap().to_bits() + (2 << 52));
                assert_eq!(G.parse(&real.to_string()).unwrap().bits(), real.bits());
            }
        }
        assert_eq!(G.parse("1").unwrap().bytes(), [0x10, 0x40, 0, 0, 0, 0, 0, 0]);
        assert!(G.parse("8.9E307").is_some() && G.parse("9E307").is_none());
        assert!(
            G.parse("5.6E-309").unwrap().bits() > 0 && G.parse("5.5E-309").unwrap().bits() == 0
        );
    }

    #[test]
    fn short_numbers_round_a_tie_away_from_zero() {
        for (format, text, bits) in [
            (ShortHexadecimal, "0.1", Some(0x4019_999A)),
            (ShortHexadecimal, "-118.625", Some(0xC276_A000)),
            (ShortHexadecimal, "1048576.5", Some(0x4610_0001)),
            (ShortHexadecimal, "15.9999999", Some(0x4210_0000)),
            (ShortHexadecimal, "7.2370055E75", None),
            (F, "1", Some(0x4080_0000)),
            (F, "0.1", Some(0x3ECC_CCCD)),
            (F, "-16777217", Some(0xCC80_0001)),
            (F, "1.7014117E38", Some(0x7FFF_FFFF)),
            (F, "1.7014119E38", None),
            (F, "2.9E-39", Some(0)),
        ] {
            let found = format.parse(text).map(|real| real.bits());
            assert_eq!(found, bits.map(|bits: u64| bits << 32), "{text}");
        }
        assert_eq!(F.parse("0.1").unwrap().bytes()[..4], [0xCC, 0x3E, 0xCD, 0xCC]);
    }

    #[test]
    fn a_far_digit_breaks_a_tie() {
        let even = G.parse("9007199254740993").unwrap();
        let above = G.parse(&format!("9007199254740993.{}1", "0".repeat(5000))).unwrap();
        assert_eq!(above.bits(), even.bits() + 1);
        assert_eq!(G.parse(&above.to_string()).unwrap().bits(), above.bits());
    }

    #[test]
    fn spellings_are_short() {
        for text in ["0.0", "1.0", "-12.5", "1000.0", "0.001", "1.0E30", "2.5E-7"] {
            assert_eq!(G.parse(text).unwrap().to_string(), text);
        }
    }
}
