//! Makes a failing program smaller, a part at a time.

use crate::draft;
use anyhow::Result;

/// A draft that still fails, and from which no single part can go.
pub fn shrink(mut current: String, mut fails: impl FnMut(&str) -> Result<bool>) -> Result<String> {
    loop {
        let (before, mut index) = (current.len(), 0);
        while let Some(candidates) = simpler(&current, index) {
            let mut smaller = None;
            for candidate in candidates {
                if fails(&draft::text(&candidate))? {
                    smaller = Some(candidate);
                    break;
                }
            }
            match smaller {
                Some(smaller) => current = smaller,
                None => index += 1,
            }
        }
        if current.len() == before {
            return Ok(current);
        }
    }
}

/// The draft with a part replaced by its stand-in, and by each next inner part of its sort.
fn simpler(current: &str, index: usize) -> Option<Vec<String>> {
    let parts = draft::parts(current);
    let part = parts.get(index)?;
    let (mut replacements, mut covered) = (vec![part.simplest], 0);
    for inner in parts[index + 1..].iter().take_while(|inner| inner.extent.end < part.extent.end) {
        if !part.simplest.is_empty()
            && inner.simplest == part.simplest
            && inner.extent.start >= covered
        {
            covered = inner.extent.end;
            replacements.push(&current[inner.extent.clone()]);
        }
    }
    let (before, after) = (&current[..part.extent.start], &current[part.extent.end..]);
    Some(replacements.iter().map(|text| format!("{before}{text}{after}")).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::draft::{optional, part};

    #[test]
    fn only_what_fails_is_left() {
        let sum = part("0", &format!("({} + {})", part("0", "bad"), part("0", "good")));
        let whole = optional("idle; ") + &optional(&format!("x := {sum}"));
        let shrunk = shrink(whole, |text| Ok(text.contains("bad"))).unwrap();
        assert_eq!(draft::text(&shrunk), "x := bad");
    }
}
