//! The checks that a program can make as it runs.

/// Which checks are made. By default none is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Checks {
    /// That subscripts and substrings stay within their bounds, and within the actual argument.
    pub subscripts: bool,
    /// That a variable or an element is set before it is used.
    pub unset: bool,
    /// That an integer result fits its type.
    pub overflow: bool,
    /// That an argument is there and has the type that it is used as, and a function likewise.
    pub arguments: bool,
}

impl Checks {
    pub(crate) fn any(self) -> bool {
        self != Self::default()
    }
}
