//! From a file's bytes to text with `\n` line ends and no sequence numbers.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

const TEXT_COLUMNS: usize = 72;
const CARD_COLUMNS: usize = 80;
const CONTROL_Z: char = '\x1a';

pub struct Decoded {
    pub text: String,
    pub is_card_deck: bool,
}

/// `None` for a binary file.
pub fn decode(bytes: &[u8]) -> Option<Decoded> {
    let text = characters(bytes);
    let text = text.trim_end_matches('\0').split(CONTROL_Z).next().unwrap_or_default();
    if text.contains('\0') {
        return None;
    }
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    // Conversions from EBCDIC end lines with NEL. Elsewhere that code is a Windows ellipsis.
    let text = if text.contains('\n') { text } else { text.replace('\u{85}', "\n") };
    Some(match without_sequence_numbers(&text) {
        Some(text) => Decoded { text, is_card_deck: true },
        None => Decoded { text, is_card_deck: false },
    })
}

/// The text of a file as an editor shows it: decoded, and otherwise as it stands.
pub fn characters(bytes: &[u8]) -> String {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [0, 1..=127, 0, 1..=127, ..] => (UTF_16BE, 0),
        [1..=127, 0, 1..=127, 0, ..] => (UTF_16LE, 0),
        _ => (UTF_8, 0),
    });
    let bytes = &bytes[mark..];
    match encoding.decode_without_bom_handling(bytes) {
        (_, true) if encoding == UTF_8 => encoding_rs::mem::decode_latin1(bytes).into_owned(),
        (text, _) => text.into_owned(),
    }
}

/// The text of columns 1-72, if most lines are numbered cards and no line has other text beyond.
fn without_sequence_numbers(text: &str) -> Option<String> {
    let (mut numbered, mut plain) = (0, 0);
    for line in text.lines().map(str::trim_end).filter(|line| !line.is_empty()) {
        match split_card(line).1 {
            field if is_sequence_number(field) => numbered += 1,
            // The control cards around a deck were punched apart from it.
            _ if line.starts_with('$') => {}
            "" => plain += 1,
            _ => return None,
        }
    }
    (numbered > plain).then(|| text.lines().flat_map(|line| [split_card(line).0, "\n"]).collect())
}

fn split_card(line: &str) -> (&str, &str) {
    line.split_at(line.char_indices().nth(TEXT_COLUMNS).map_or(line.len(), |(offset, _)| offset))
}

fn is_sequence_number(field: &str) -> bool {
    field.len() <= CARD_COLUMNS - TEXT_COLUMNS
        && field.ends_with(|last: char| last.is_ascii_digit())
        && field.chars().all(|each| each.is_ascii_alphanumeric() || each == ' ')
}

#[cfg(test)]
mod tests {
    use super::decode;

    fn text(bytes: &[u8]) -> String {
        decode(bytes).unwrap().text
    }

    #[test]
    fn encodings_give_the_same_text() {
        let wanted = "a ¬= b\n";
        let little: Vec<u8> = wanted.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = wanted.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            wanted.as_bytes(),
            b"a \xac= b\r\n\x1a",
            b"a \xac= b\r",
            b"a \xac= b\x85",
            b"\xef\xbb\xbfa \xc2\xac= b\n",
            &little,
            &big,
            &[b"\xff\xfe".as_slice(), &little].concat(),
            &[b"\xfe\xff".as_slice(), &big].concat(),
        ] {
            assert_eq!(text(bytes), wanted);
        }
    }

    #[test]
    fn sequence_numbers_go() {
        let deck = format!("{:72}DECK0010\n{:72}      20\n", "begin", "end.");
        assert_eq!(text(deck.as_bytes()), format!("{:72}\n{:72}\n", "begin", "end."));
    }

    #[test]
    fn control_cards_need_no_numbers() {
        let deck = format!("$SIGNON\n{:80}\n{:72}DECK0010\n$ENDFILE\n", "$RUN ".repeat(16), "end.");
        assert!(decode(deck.as_bytes()).unwrap().is_card_deck);
    }

    #[test]
    fn a_long_line_among_short_ones_stays() {
        let program = format!("begin\n{:72}12345678\nend.\n", "x :=");
        assert_eq!(text(program.as_bytes()), program);
    }

    #[test]
    fn binary_is_refused() {
        assert!(decode(b"\x7fELF\x02\x01\x01\0\0\0\x03").is_none());
    }
}
