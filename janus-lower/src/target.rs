//! What the lowering must know of a machine.

/// A machine, as data. Begin with [`Target::new`] and set what differs.
///
/// On every target a BOOL or a CHAR takes one address unit, a REAL two words at a multiple of two
/// words, a PROC two words, and anything else one word.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Target {
    /// The address units in a word: 4 where bytes are addressed, 1 where words are.
    pub word: u32,
    /// Whether reals are IEEE doubles. Only then is their arithmetic folded, or moved to where it
    /// might not have been done; otherwise it may be a [`janus_ir::Fault::RealOverflow`].
    pub has_ieee_reals: bool,
    /// Whether it does [`crate::open::tree::Unary::SquareRoot`], correctly rounded.
    pub has_square_root: bool,
    /// Whether it answers [`janus_ir::System::Where`] from its return addresses. Otherwise the
    /// lowered program keeps the site in a static, and never asks.
    pub traces_sites: bool,
    /// Whether [`crate::open::tree::Action::Grab`] gives ever lower addresses.
    pub stack_grows_down: bool,
    /// Whether an [`crate::open::tree::Index`] may be scaled by the width of the access.
    pub scales_indices: bool,
    /// Whether a negative offset in an [`crate::open::tree::Address`] costs no more than a positive one.
    pub has_signed_offsets: bool,
    /// How many words can stay in registers through a loop.
    pub registers: u32,
    /// Whether code is scarce enough that it is copied only for the sake of a loop.
    pub saves_space: bool,
    /// Whether one instruction steps a counter, compares it with a limit and branches. Such a target
    /// has at most 2^28 address units.
    pub has_loop_instructions: bool,
    /// Whether the back end vectorises a loop round an inner sum, which is then left whole for it.
    pub has_vectors: bool,
    /// The address units of memory that the program will have, if that is known. Arrays are made
    /// static only while they fit in half of it, so that one that is too large fails in its turn.
    pub memory: Option<u32>,
    /// Whether it does [`Type::Single`](crate::open::tree::Type::Single) and its operations. This
    /// field and those below count only for the [`crate::open`] form.
    pub has_singles: bool,
    /// Whether it does [`Width::Half`](crate::open::tree::Width::Half) and
    /// [`Unary::LowHalf`](crate::open::tree::Unary::LowHalf). It must address bytes.
    pub has_halves: bool,
    /// Whether it does [`Width::Double`](crate::open::tree::Width::Double).
    pub has_doubles: bool,
    /// Whether it does [`Binary::Quotient`](crate::open::tree::Binary::Quotient).
    pub has_quotient: bool,
    /// Whether it does [`Callee::File`](crate::open::tree::Callee::File).
    pub has_files: bool,
}

impl Target {
    /// A machine with IEEE reals and a stack that grows up.
    pub const fn new(word: u32) -> Self {
        Self {
            word,
            has_ieee_reals: true,
            has_square_root: false,
            traces_sites: false,
            stack_grows_down: false,
            scales_indices: false,
            has_signed_offsets: true,
            registers: 12,
            saves_space: false,
            has_loop_instructions: false,
            has_vectors: false,
            memory: None,
            has_singles: false,
            has_halves: false,
            has_doubles: false,
            has_quotient: false,
            has_files: false,
        }
    }

    /// The same machine, asking for nothing that the closed form of the tree lacks.
    pub(crate) fn closed(self) -> Self {
        Self {
            has_singles: false,
            has_halves: false,
            has_doubles: false,
            has_quotient: false,
            has_files: false,
            ..self
        }
    }
}
