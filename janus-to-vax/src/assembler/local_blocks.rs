//! The blocks in which local labels such as `1$` are known (DEC's MACRO manual, section 3.4).
//!
//! An ordinary label or a `.PSECT` ends a block and begins the next. `.ENABLE LOCAL_BLOCK` begins
//! one that neither of them ends until there has been a `.DISABLE LOCAL_BLOCK`.

/// A block of local labels, by its number.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct LocalBlock(u32);

#[derive(Default)]
pub struct LocalBlocks {
    pub current: LocalBlock,
    /// `.RESTORE_PSECT` can make an older block current again.
    newest: LocalBlock,
    is_held_open: bool,
}

impl LocalBlocks {
    /// At an ordinary label or a `.PSECT`.
    pub fn delimit(&mut self) {
        if !self.is_held_open {
            self.begin();
        }
    }

    pub fn enable(&mut self) {
        self.begin();
        self.is_held_open = true;
    }

    pub fn disable(&mut self) {
        self.is_held_open = false;
    }

    fn begin(&mut self) {
        self.newest.0 += 1;
        self.current = self.newest;
    }
}
