//! What the back ends share: a checked program to blocks of expression trees.
//!
//! [`lower`] takes three steps. `translate` turns stack code into the private form of `ssa`, with
//! storage laid out by [`Layout`]. `passes` optimises that, one pass a file. `finish` settles what
//! needs the whole program, and grows the [`tree`]s. A back end may then use [`registers`], and
//! writes a [`Text`]. `walk` visits the trees, and `print` shows them.
//!
//! ```
//! let mut sources = janus_source::Sources::new();
//! let file = sources.add("p.jan", b"start p\nbegin main m\nparend main m\nend main m\nfinish")?;
//! let text = janus_ir::parse(&sources, file).expect("the syntax is right");
//! let checked = janus_ir::link(&[text], &sources, janus_lib::module).expect("it is a program");
//! let lowered = janus_lower::lower(&checked, &janus_lower::Target::new(4), true);
//! assert_eq!(&*lowered.functions[lowered.main].name, "M");
//! # Ok::<(), janus_source::SourceError>(())
//! ```

mod finish;
mod layout;
mod passes;
mod print;
pub mod registers;
mod ssa;
mod target;
mod text;
mod translate;
pub mod tree;
mod walk;

pub use layout::Layout;
pub use target::Target;
pub use text::{Origin, Text};

/// Lowers a program for a target, with or without optimisation.
pub fn lower(
    program: &janus_ir::program::Program,
    target: &Target,
    optimises: bool,
) -> tree::Program {
    let mut module = translate::translate(program, target, optimises);
    if optimises {
        passes::optimise(&mut module);
    }
    finish::finish(module)
}
