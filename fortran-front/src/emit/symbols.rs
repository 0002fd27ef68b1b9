//! Janus symbols that are the source's names wherever they can be.

use janus_ir::Primitive;
use janus_ir::syntax::{AreaWord, Name, StorageMode};
use rustc_hash::FxHashMap;

/// The words that Janus reserves, besides its modes and its areas.
const RESERVED: &[&str] = &["ACHAR", "AINT", "AREAL", "ASIZE", "ASTRING", "BASED", "CINT"];

/// One name space. Each symbol has the last number that was tried after it.
#[derive(Default)]
pub struct Symbols(FxHashMap<Name, u32>);

impl Symbols {
    /// A new symbol: the name itself, or else the name with a number.
    pub fn fresh(&mut self, name: &str) -> Name {
        let stem = Name::from(spelled(name));
        let mut symbol = stem.clone();
        while self.0.contains_key(&symbol) {
            let tried = self.0.entry(stem.clone()).or_default();
            *tried += 1;
            symbol = format!("{stem}_{tried}").into();
        }
        self.0.insert(symbol.clone(), 1);
        symbol
    }
}

/// A name as Janus can read it.
pub fn spelled(name: &str) -> String {
    let mut symbol = name.replace('$', "_");
    if !symbol.starts_with(|first: char| first.is_ascii_alphabetic()) {
        symbol.insert(0, 'S');
    }
    let without_number = symbol.trim_end_matches(|last: char| last.is_ascii_digit());
    if matches!(without_number, "INT" | "REAL" | "DISP")
        || RESERVED.contains(&symbol.as_str())
        || Primitive::from_word(&symbol).is_some()
        || StorageMode::from_word(&symbol).is_some()
        || AreaWord::from_word(&symbol).is_some()
    {
        symbol.push('_');
    }
    symbol
}

/// The name by which the linker knows a subprogram. One that ends in `$` would be the library's.
pub fn external(name: &str) -> String {
    let before =
        if name.starts_with(|first: char| first.is_ascii_alphabetic()) { "" } else { "S$$" };
    let after = if name.ends_with('$') { "_$$_" } else { "" };
    format!("{before}{name}{after}")
}
