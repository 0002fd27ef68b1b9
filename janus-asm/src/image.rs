//! What an assembler makes: bytes at addresses, and the listing that shows them.

use janus_lower::Text;

/// The bytes of object code on a line of the listing.
const BYTES_A_LINE: usize = 8;

/// A line's object code is shown on at most so many lines.
const MOST_LINES: usize = 4;

/// Assembled storage. What no line has filled is zero.
#[derive(Clone, Debug, Default)]
pub struct Image {
    bytes: Vec<u8>,
    pieces: Vec<Piece>,
    end: u32,
    code_bytes: u32,
}

/// What one line put at one address. Its bytes end where the next piece's start.
#[derive(Clone, Copy, Debug)]
struct Piece {
    line: u32,
    address: u32,
    /// In [`Image::bytes`].
    start: u32,
}

impl Image {
    /// Adds an instruction. Lines are counted from 0, and must be added in their order.
    pub fn add_code(&mut self, line: usize, address: u32, bytes: &[u8]) {
        self.code_bytes += bytes.len() as u32;
        self.add_data(line, address, bytes);
    }

    /// Adds constants. A line may add several pieces.
    pub fn add_data(&mut self, line: usize, address: u32, bytes: &[u8]) {
        self.reserve(line, address, bytes.len() as u32);
        self.bytes.extend_from_slice(bytes);
    }

    /// Notes storage that stays zero; or with a size of 0, just an address for the listing.
    pub fn reserve(&mut self, line: usize, address: u32, size: u32) {
        self.pieces.push(Piece { line: line as u32, address, start: self.bytes.len() as u32 });
        self.end = self.end.max(address.saturating_add(size));
    }

    /// The address past all that is filled or reserved.
    pub fn end(&self) -> u32 {
        self.end
    }

    /// The size of all instructions.
    pub fn code_bytes(&self) -> u32 {
        self.code_bytes
    }

    /// Each line's index, address and bytes, in the order in which they were added.
    pub fn pieces(&self) -> impl Iterator<Item = (usize, u32, &[u8])> {
        self.pieces.iter().enumerate().map(|(index, piece)| {
            let end =
                self.pieces.get(index + 1).map_or(self.bytes.len(), |next| next.start as usize);
            (piece.line as usize, piece.address, &self.bytes[piece.start as usize..end])
        })
    }

    /// The storage from address 0 to the last byte that is filled.
    pub fn memory(&self) -> Vec<u8> {
        let mut memory = Vec::new();
        for (_, address, bytes) in self.pieces() {
            if !bytes.is_empty() {
                let start = address as usize;
                let end = start + bytes.len();
                memory.resize(memory.len().max(end), 0);
                memory[start..end].copy_from_slice(bytes);
            }
        }
        memory
    }

    /// The text that was assembled, each line after its address and its object code.
    pub fn listing(&self, text: &Text) -> Text {
        let address_digits = if self.end > 1 << 24 { 8 } else { 6 };
        let margin = address_digits + 2 * BYTES_A_LINE + 3;
        let mut listing = Text::default();
        let mut pieces = self.pieces().peekable();
        for (index, (origin, line)) in text.lines().enumerate() {
            // What stands in the margin: the first row beside the line, and the others below it.
            let mut rows = Vec::new();
            while let Some((_, address, bytes)) = pieces.next_if(|&(line, ..)| line <= index) {
                if bytes.is_empty() && rows.is_empty() {
                    rows.push(format!("{address:0address_digits$X}"));
                }
                for (row, bytes) in bytes.chunks(BYTES_A_LINE).take(MOST_LINES).enumerate() {
                    let address = address as usize + row * BYTES_A_LINE;
                    rows.push(format!("{address:0address_digits$X} {}", hexadecimal(bytes)));
                }
            }
            let first_row = rows.first().map_or("", String::as_str);
            listing.push(origin, format!("{first_row:margin$}{line}").trim_end());
            for row in rows.iter().skip(1) {
                listing.push(origin, row);
            }
        }
        listing
    }
}

fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use janus_lower::Origin;

    #[test]
    fn the_listing_and_the_memory_show_what_was_added() {
        let mut text = Text::default();
        for line in ["* note", "A LR 1,2", "B DC", "C DS"] {
            text.push(Origin::Program, line);
        }
        let mut image = Image::default();
        image.add_code(1, 2, &[0x18, 0x12]);
        image.add_data(2, 4, &[1; 9]);
        image.reserve(3, 16, 100);
        let expected = [
            "                         * note",
            "000002 1812              A LR 1,2",
            "000004 0101010101010101  B DC",
            "00000C 01",
            "000010                   C DS",
        ];
        assert_eq!(image.listing(&text).as_str().lines().collect::<Vec<_>>(), expected);
        assert_eq!(image.memory(), [0, 0, 0x18, 0x12, 1, 1, 1, 1, 1, 1, 1, 1, 1]);
        assert_eq!((image.end(), image.code_bytes()), (116, 2));
    }
}
