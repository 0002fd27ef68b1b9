//! The checks that a program can make as it runs.

/// Which checks are made. By default none is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Checks {}
