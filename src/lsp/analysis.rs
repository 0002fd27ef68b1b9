//! Runs the compiler's first stages on a document.

use super::places::{Places, Source};
use super::workspace::{Document, Language, Workspace};
use crate::front_ends::{self, Edited, FileSystem, FrontEnd};
use janus_ir::Linker;
use janus_ir::syntax::PackedText;
use janus_source::index::Index;
use janus_source::{Diagnostic, SourceError, Sources};
use std::cell::RefCell;
use std::collections::HashMap;
use std::path::Path;

/// The names of a document.
pub struct Analysis {
    pub front_end: &'static dyn FrontEnd,
    pub index: Index,
    pub places: Places,
}

/// How far a document is checked.
#[derive(Clone, Copy, PartialEq)]
pub enum Depth {
    /// This finds nearly all errors, in a third of the time.
    FrontEnd,
    /// As by `janusc check`, but with no word of what other files might define.
    Janus,
}

impl Analysis {
    pub fn of(document: &Document, workspace: &Workspace) -> Option<Self> {
        let Language::Source(front_end) = document.language else { return None };
        let (index, places) =
            compile(document, workspace, |edited| front_end.index(edited)).ok()?;
        Some(Self { front_end, index, places })
    }

    pub fn shares_language_with(&self, other: &Self) -> bool {
        self.front_end.language() == other.front_end.language()
    }

    pub fn includes(&self, other: &Self) -> bool {
        self.places.included().any(|file| file.identity == other.places.main().identity)
    }
}

pub fn check(
    document: &Document,
    workspace: &Workspace,
    depth: Depth,
) -> Result<(Vec<Diagnostic>, Places), SourceError> {
    compile(document, workspace, |edited| match document.language {
        Language::Janus => check_janus(edited),
        Language::Source(front_end) => {
            let mut diagnostics = front_end.diagnose(edited);
            if depth == Depth::Janus
                && !diagnostics.iter().any(Diagnostic::is_error)
                && let Some(janus) = front_end.janus(edited)
            {
                diagnostics.extend(faults(janus, &edited.sources));
            }
            diagnostics
        }
    })
}

fn check_janus(edited: &Edited) -> Vec<Diagnostic> {
    match janus_ir::parse(&edited.sources, edited.file) {
        Ok(text) => faults(front_ends::upgraded(text), &edited.sources),
        Err(errors) => errors,
    }
}

fn faults(janus: PackedText, sources: &Sources) -> Vec<Diagnostic> {
    Linker::new(sources, janus_lib::packed_module).check(&[janus]).err().unwrap_or_default()
}

/// Gives what a stage makes of a document, and the files that it has read.
fn compile<T>(
    document: &Document,
    workspace: &Workspace,
    stage: impl FnOnce(&mut Edited) -> T,
) -> Result<(T, Places), SourceError> {
    let Document { path, file: main, .. } = document;
    let files_read = RefCell::new(HashMap::new());
    let read = |identity: &Path| {
        let file = workspace.file(identity)?;
        let bytes = file.text.for_compiler().into_owned().into_bytes();
        files_read.borrow_mut().insert(identity.to_owned(), file);
        Ok(bytes)
    };
    let mut sources = Sources::new();
    let file = sources.add(&path.to_string_lossy(), main.text.for_compiler().as_bytes())?;
    let includes = FileSystem::reading_by(&read, Path::new(""));
    let mut edited = Edited { settings: &workspace.settings, path, sources, file, includes };
    let outcome = stage(&mut edited);

    let Edited { sources, includes, .. } = edited;
    let included = includes.into_known().into_iter().filter_map(|(identity, id)| {
        Some(Source::new(files_read.borrow_mut().remove(&identity)?, &sources, id))
    });
    Ok((outcome, Places::new(Source::new(main.clone(), &sources, file), included.collect())))
}
