//! The run-time library, written once for all targets.
//!
//! `runtime/janus/` has what Janus itself needs: the streams, the ways of ending, the heap, and
//! arithmetic that no language's rules colour. Beside it each source language has a folder, which
//! may call that part and is never called by it. A language's output is brought to its end by a
//! hook at exit, so that no program holds another language's.
//!
//! A module is written in Janus only where a higher language cannot say it. The build script
//! compiles them all to Janus, and the linker asks for each by the names that it defines.
//!
//! ```
//! assert!(janus_lib::module("PUTINT_$").is_some_and(|text| text.contains("START")));
//! assert!(janus_lib::module("NO_SUCH_$").is_none());
//! ```

include!(concat!(env!("OUT_DIR"), "/modules.rs"));

/// The Janus text of the module that defines an external name.
pub fn module(name: &str) -> Option<&'static str> {
    number_of(name).map(|number| MODULES[number])
}

/// The same module as a `janus_ir::Linker` takes it, which need not be parsed.
pub fn packed_module(name: &str) -> Option<&'static [u8]> {
    number_of(name).map(|number| PACKED_MODULES[number])
}

fn number_of(name: &str) -> Option<usize> {
    let index = NAMES.binary_search_by_key(&name, |entry| entry.0).ok()?;
    Some(NAMES[index].1)
}
