//! What the back ends share: a checked program to blocks of expression trees.
//!
//! [`lower`] takes three steps. `translate` turns stack code into the private form of `ssa`, with
//! storage laid out by [`Layout`]. `passes` optimises that. `finish` settles what needs the whole
//! program, and builds the [`tree`]s.
//!
//! Their enumerations are closed, so singles, halves and files are calls of the library there. A
//! back end that does these itself says so in its [`Target`], and reads the [`open`] form.
//!
//! It may then use [`accesses`] to find the addresses in a block, [`open::counted_loop`] to find
//! the loops that count, and [`registers`]. It writes a [`Text`].
//!
//! To find a fault of the optimiser, [`lower_with`] leaves a [`Pass`] out or verifies each one's
//! work, and [`show_passes`] prints it. `observer` does both. `jobs` shares the work on
//! functions among the processors.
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

pub mod accesses;
mod finish;
mod jobs;
mod layout;
mod observer;
pub mod open;
mod passes;
mod pipeline;
pub mod registers;
mod ssa;
mod target;
mod text;
mod translate;
pub mod tree;

pub use layout::Layout;
pub use pipeline::{Pass, Pipeline, View};
pub use target::Target;
pub use text::{Origin, Text};

use janus_ir::program::Program;
use observer::{Observer, Viewer};
use tree::view::Close;

/// Lowers a program for a target, with or without optimisation.
pub fn lower(program: &Program, target: &Target, optimises: bool) -> tree::Program {
    lower_with(program, target, optimises, Pipeline::default())
}

/// The same, with a say in how the passes are run.
pub fn lower_with(
    program: &Program,
    target: &Target,
    optimises: bool,
    pipeline: Pipeline,
) -> tree::Program {
    open::lower_with(program, &target.closed(), optimises, pipeline).close()
}

/// Lowers a program, and gives `show` the SSA text of each function in the view: as it is
/// translated, and after each step that changes it.
pub fn show_passes(
    program: &Program,
    target: &Target,
    optimises: bool,
    pipeline: Pipeline,
    view: &View,
    show: &mut dyn FnMut(&str),
) {
    let mut observer = Observer::new(program, pipeline);
    observer.viewer = Some(Viewer::new(view, show));
    lower_translated(
        translate::translate(program, target, optimises),
        optimises,
        pipeline,
        observer,
    );
}

fn lower_translated(
    mut module: ssa::Module,
    optimises: bool,
    pipeline: Pipeline,
    mut observer: Observer,
) -> open::tree::Program {
    observer.after_all("translation", ssa::verify::Form::Ordered, &module);
    if optimises {
        passes::optimise(&mut module, pipeline, &mut observer);
    }
    finish::finish(module, &mut observer)
}
