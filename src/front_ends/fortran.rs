//! The front end for Fortran.

use super::includes::FileSystem;
use super::{Compiled, Context, Edited, Editing, FrontEnd, Margins};
use crate::cli::{Dump, FilterHelp, Settings, SourceLanguage};
use crate::input::has_extension;
use fortran_front::Options;
use fortran_front::editor::{self, FileKind};
use janus_ir::syntax::PackedText;
use janus_source::index::{Index, Kind};
use janus_source::{Diagnostic, FileId, Sources};

const EXAMPLES: &str = "\
Examples:
  fortran-front -o orbit.jan orbit.f
  fortran-front --charset ebcdic orbit.f | janus-to-s360 > orbit.mlc";

/// Columns 1 to 6 of a card that continues a statement.
const CONTINUATION: &str = "     &";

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

fn options_alone(settings: &Settings) -> Options {
    options(Context { settings, is_mixed: false })
}

fn margins(line: &str, columns: usize) -> Option<Margins> {
    Some(Margins {
        field: editor::statement_field(line, columns)?,
        width: columns - CONTINUATION.len(),
        comment: Some('!'),
        continuation: CONTINUATION,
    })
}

impl Editing for Fortran {
    fn language_id(&self) -> &'static str {
        "fortran"
    }

    fn diagnose(&self, edited: &mut Edited) -> Vec<Diagnostic> {
        let Edited { settings, path, sources, file, includes } = edited;
        let is_source = path.extension().is_none() || has_extension(path, self.extensions());
        let kind = if is_source { FileKind::Source } else { FileKind::Fragment };
        editor::diagnose(sources, *file, kind, options_alone(settings), includes)
    }

    fn janus(&self, edited: &mut Edited) -> Option<PackedText> {
        let Edited { settings, sources, file, includes, .. } = edited;
        let compiled = fortran_front::compile(sources, &[*file], options_alone(settings), includes);
        compiled.janus.as_ref().map(PackedText::from)
    }

    fn index(&self, edited: &mut Edited) -> Index {
        let Edited { settings, sources, file, includes, .. } = edited;
        editor::index(sources, *file, options_alone(settings), includes)
    }

    fn keywords(&self) -> Vec<&'static str> {
        editor::keywords()
    }

    fn objection(&self, name: &str, kind: Kind) -> Option<String> {
        match kind {
            Kind::Label => editor::objection_to_label(name),
            _ => editor::objection_to_name(name),
        }
    }

    fn margins(&self, line: &str, settings: &Settings) -> Option<Margins> {
        margins(line, options_alone(settings).columns)
    }

    fn margins_in_deck(&self, card: &str) -> Option<Margins> {
        margins(card, Options::default().columns)
    }
}
