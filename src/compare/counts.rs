//! How often each line has run, as a profile in LCOV's format tells it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Counts {
    /// Where the sources' names start from.
    folder: PathBuf,
    by_file: HashMap<PathBuf, HashMap<u32, u64>>,
    greatest: u64,
}

impl Counts {
    pub fn read(tracefile: &str, folder: PathBuf) -> Self {
        let mut counts = Self { folder, ..Self::default() };
        let mut file = Path::new("");
        for line in tracefile.lines() {
            if let Some(path) = line.strip_prefix("SF:") {
                file = Path::new(path);
            } else if let Some((number, count)) = line_and_count(line) {
                counts.by_file.entry(file.to_owned()).or_default().insert(number, count);
                counts.greatest = counts.greatest.max(count);
            }
        }
        counts
    }

    pub fn is_empty(&self) -> bool {
        self.by_file.is_empty()
    }

    /// `None` for a line on which no statement begins.
    pub fn of(&self, file: &str, line: u32) -> Option<u64> {
        self.by_file.get(&self.folder.join(file))?.get(&line).copied()
    }

    /// From 1 to `most`, by the logarithm of the count; or 0 for a line that was never reached.
    pub fn heat(&self, count: u64, most: u32) -> u32 {
        if count == 0 {
            return 0;
        }
        let share = (count as f64).ln() / (self.greatest.max(2) as f64).ln();
        1 + (share * f64::from(most - 1)).round() as u32
    }
}

fn line_and_count(line: &str) -> Option<(u32, u64)> {
    let (number, count) = line.strip_prefix("DA:")?.split_once(',')?;
    Some((number.parse().ok()?, count.parse().ok()?))
}
