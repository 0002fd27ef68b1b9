//! Times, shares and sizes, as flags give them.

use std::time::Duration;

const LEAST_SIZE: u64 = 256 << 10;
const MOST_SIZE: u64 = 2 << 30;
/// Addresses are positive INTs, so 2G means as near to it as they reach.
const MOST_ADDRESSED: u64 = MOST_SIZE - (1 << 20);

pub fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or("a time is a number of seconds above zero")
}

pub fn parse_share(text: &str) -> Result<f64, &'static str> {
    let share = text.parse().ok().filter(|share| (0.0..=1.0).contains(share));
    share.ok_or("a share is a number from 0 to 1, such as 1e-5")
}

pub fn parse_size(text: &str) -> Result<u32, String> {
    let text = text.to_ascii_uppercase();
    let (digits, unit) =
        text.split_at(text.find(|each: char| !each.is_ascii_digit()).unwrap_or(text.len()));
    let shift = match unit {
        "" | "B" => 0,
        "K" | "KB" | "KIB" => 10,
        "M" | "MB" | "MIB" => 20,
        "G" | "GB" | "GIB" => 30,
        _ => return Err("a size is a number and K, M or G, such as 16M".into()),
    };
    let bytes = digits.parse::<u64>().ok().and_then(|count| count.checked_mul(1 << shift));
    match bytes {
        Some(bytes @ LEAST_SIZE..=MOST_SIZE) => Ok(bytes.min(MOST_ADDRESSED) as u32),
        _ => Err("a size is from 256K to 2G".into()),
    }
}
