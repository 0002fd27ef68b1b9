//! The front end for Fortran.

use super::includes::FileSystem;
use super::{Compiled, Context, FrontEnd};
use crate::cli::{Dump, FilterHelp, SourceLanguage};
use fortran_front::Options;
use janus_ir::syntax::PackedText;
use janus_source::{FileId, Sources};

const EXAMPLES: &str = "\
Examples:
  fortran-front -o orbit.jan orbit.f
  fortran-front --charset ebcdic orbit.f | janus-to-s360 > orbit.mlc";

pub struct Fortran;

fn options(context: Context) -> Options {
    let mut options = context.settings.fortran.options(context.is_mixed);
    options.has_views = context.settings.debugging.debug;
    options.has_counts = context.settings.debugging.profile.is_some();
    options
}

fn includes(context: Context<'_>) -> FileSystem<'_> {
    FileSystem::new(context.settings.fortran.base_folder())
}

impl FrontEnd for Fortran {
    fn language(&self) -> SourceLanguage {
        SourceLanguage::Fortran
    }

    fn title(&self) -> &'static str {
        "Fortran"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["f", "for", "ftn", "f77"]
    }

    fn filter(&self) -> FilterHelp {
        FilterHelp {
            name: "fortran-front",
            about: "Translate Fortran to Janus",
            examples: EXAMPLES,
        }
    }

    fn compile(&self, sources: &mut Sources, files: &[FileId], context: Context) -> Compiled {
        let compiled =
            fortran_front::compile(sources, files, options(context), &mut includes(context));
        let janus = compiled.janus.as_ref().map(PackedText::from);
        Compiled { janus, diagnostics: compiled.diagnostics }
    }

    fn dump(
        &self,
        stage: Dump,
        sources: &mut Sources,
        files: &[FileId],
        context: Context,
    ) -> Option<String> {
        let dump = match stage {
            Dump::Names => fortran_front::dump_names,
            Dump::Tree => fortran_front::dump_tree,
            _ => return None,
        };
        Some(dump(sources, files, options(context), &mut includes(context)))
    }
}
