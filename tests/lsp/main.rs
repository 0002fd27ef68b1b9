//! `janusc lsp` as editors use it: over pipes, and from Neovim.

mod algolw;
mod diagnostics;
mod editor;
mod fortran;
mod neovim;
mod protocol;
#[path = "../shell/mod.rs"]
mod shell;
