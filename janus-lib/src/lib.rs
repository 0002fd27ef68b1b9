//! The run-time library, written once for all targets.
//!
//! Its modules are in `runtime/`: in Algol W where they can be, and in Janus where they cannot. The
//! build script compiles them, and the linker asks for each by the names that it defines.
//!
//! ```
//! assert!(janus_lib::module("PUTINT_$").is_some_and(|text| text.contains("START")));
//! assert!(janus_lib::module("NO_SUCH_$").is_none());
//! ```

include!(concat!(env!("OUT_DIR"), "/modules.rs"));

/// The Janus text of the module that defines an external name.
pub fn module(name: &str) -> Option<&'static str> {
    let index = NAMES.binary_search_by_key(&name, |entry| entry.0).ok()?;
    Some(MODULES[NAMES[index].1])
}
