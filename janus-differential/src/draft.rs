//! A program's text with its optional parts marked, so that a generator can build it by `format!`.
//!
//! A part is written as `OPEN`, something simpler that may stand in its place, `MIDDLE`, its text
//! and `CLOSE`. Parts with the same stand-in are of one sort, and may stand for each other.

use std::ops::Range;

const OPEN: char = '\u{1}';
const MIDDLE: char = '\u{2}';
const CLOSE: char = '\u{3}';

/// Marks text that may give way to something simpler.
pub fn part(simplest: &str, text: &str) -> String {
    format!("{OPEN}{simplest}{MIDDLE}{text}{CLOSE}")
}

/// Marks text that may be left out.
pub fn optional(text: &str) -> String {
    part("", text)
}

pub struct Part<'a> {
    /// Its extent in the draft, with its marks.
    pub extent: Range<usize>,
    pub simplest: &'a str,
}

/// Every part, each before those within it.
pub fn parts(draft: &str) -> Vec<Part<'_>> {
    let (mut all, mut open) = (Vec::new(), Vec::new());
    for (at, mark) in draft.match_indices([OPEN, CLOSE]) {
        if mark.starts_with(OPEN) {
            let simplest = draft[at + 1..].split(MIDDLE).next().unwrap_or_default();
            open.push(all.len());
            all.push(Part { extent: at..at, simplest });
        } else if let Some(index) = open.pop() {
            all[index].extent.end = at + 1;
        }
    }
    all
}

/// The program itself.
pub fn text(draft: &str) -> String {
    let pieces =
        draft.split(OPEN).map(|piece| piece.split_once(MIDDLE).map_or(piece, |(_, text)| text));
    pieces.flat_map(|piece| piece.split(CLOSE)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_nest() {
        let draft = format!("a{}d", optional(&format!("b{}", part("0", "c"))));
        assert_eq!(text(&draft), "abcd");
        let found: Vec<_> = parts(&draft)
            .iter()
            .map(|part| (part.simplest, text(&draft[part.extent.clone()])))
            .collect();
        assert_eq!(found, [("", "bc".to_owned()), ("0", "c".to_owned())]);
    }
}
