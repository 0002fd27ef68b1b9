//! Frame layout. A cell is a word of a frame, known by its displacement from the frame's start.

/// No memory is larger, so a frame of this size is never entered.
const LARGEST_FRAME: u64 = 3 << 28;

/// Allocates the words of a frame one after another.
pub struct Cells {
    end: u64,
}

impl Cells {
    /// For a frame whose first so many words are taken.
    pub fn after(taken: u32) -> Self {
        Self { end: taken.into() }
    }

    /// Gives the displacement of so many words.
    pub fn take(&mut self, size: u32, alignment: u32) -> i32 {
        let start = self.end.next_multiple_of(alignment.max(1).into()).min(LARGEST_FRAME);
        self.end = start + u64::from(size);
        start as i32
    }
}
