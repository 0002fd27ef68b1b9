//! Source text as comments that no assembler can take for anything else.

use janus_ir::program::{Site, SourceLines};

/// A source line is quoted on at most so many lines.
const MOST_LINES: usize = 4;

/// At most `width` characters of the text, in printable ASCII. A not sign becomes `~`, white space
/// a blank, and any other character `?`.
pub fn comment(text: &str, width: usize) -> String {
    let printable = |character: char| match character {
        ' '..='~' => character,
        '¬' => '~',
        _ if character.is_whitespace() => ' ',
        _ => '?',
    };
    let mut comment: String = text.chars().take(width).map(printable).collect();
    comment.truncate(comment.trim_end().len());
    comment
}

/// A site's line number and text, as a few [`comment`]s of at most `width` characters, which is
/// at least 20. The comment sign is left to the caller. There are none for [`Site::NONE`].
pub fn source_comment(lines: &SourceLines, site: Site, width: usize) -> Vec<String> {
    match lines.place(site) {
        Some((_, line_number)) => fold(line_number, lines.text(site), width),
        None => Vec::new(),
    }
}

fn fold(line_number: u32, text: &str, width: usize) -> Vec<String> {
    let mut margin = format!("{line_number:4}: ");
    let room = width.saturating_sub(margin.len()).max(4);
    // One character more than fits shows that the text is cut.
    let text = comment(text.trim_start(), MOST_LINES * room + 1);
    let mut rest = text.as_str();
    let mut folded = Vec::new();
    while rest.len() > room && folded.len() + 1 < MOST_LINES {
        let cut = match rest[..=room].rfind(' ') {
            Some(blank) if blank > room / 2 => blank,
            _ => room,
        };
        folded.push(format!("{margin}{}", rest[..cut].trim_end()));
        margin = " ".repeat(margin.len());
        rest = rest[cut..].trim_start();
    }
    if rest.len() > room {
        folded.push(format!("{margin}{}...", &rest[..room - "...".len()]));
    } else {
        folded.push(format!("{margin}{rest}").trim_end().into());
    }
    folded
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_printable_ascii_is_left() {
        assert_eq!(comment("a ¬= b\r\n\u{0}é 'x' && \t", 40), "a ~= b  ?? 'x' &&");
    }

    #[test]
    fn long_lines_are_folded_and_then_cut() {
        let folded = fold(7, "  if alpha < beta then gamma", 22);
        assert_eq!(folded, ["   7: if alpha < beta", "      then gamma"]);
        let folded = fold(7, &"x".repeat(1000), 22);
        assert_eq!(folded.len(), MOST_LINES);
        assert_eq!(folded[3], "      xxxxxxxxxxxxx...");
    }
}
