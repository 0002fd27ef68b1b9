//! The front end for Algol W.

use super::{Compiled, Context, Edited, Editing, FrontEnd, Margins};
use crate::cli::{Dump, FilterHelp, Settings, SourceLanguage};
use algolw_front::editor;
use janus_ir::syntax::{PackedText, Text};
use janus_source::index::{Index, Kind};
use janus_source::{Diagnostic, FileId, Sources};

const EXAMPLES: &str = "\
Examples:
  algolw-front -o queens.jan queens.alw
  algolw-front queens.alw | janus-to-vax > queens.mar";

/// Those of a card that come before its sequence number.
const TEXT_COLUMNS: usize = 72;

pub struct AlgolW;

impl FrontEnd for AlgolW {
    fn language(&self) -> SourceLanguage {
        SourceLanguage::Algolw
    }

    fn title(&self) -> &'static str {
        "Algol W"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["alw"]
    }

    fn filter(&self) -> FilterHelp {
        FilterHelp { name: "algolw-front", about: "Translate Algol W to Janus", examples: EXAMPLES }
    }

    fn compile(&self, sources: &mut Sources, files: &[FileId], context: Context) -> Compiled {
        let mut options = algolw_front::Options::default();
        options.has_views = context.settings.debugging.debug;
        options.has_counts = context.settings.debugging.profile.is_some();
        let compiled = algolw_front::compile_packed(sources, files, options);
        Compiled { janus: compiled.janus, diagnostics: compiled.diagnostics }
    }

    fn dump(
        &self,
        stage: Dump,
        sources: &mut Sources,
        files: &[FileId],
        _: Context,
    ) -> Option<String> {
        match stage {
            Dump::Names => Some(algolw_front::dump_names(sources, files)),
            Dump::Tree => Some(algolw_front::dump_tree(sources, files)),
            _ => None,
        }
    }

    fn upgrade(&self, stored: &mut Text) {
        algolw_front::upgrade(stored);
    }
}

impl Editing for AlgolW {
    fn language_id(&self) -> &'static str {
        "algolw"
    }

    fn diagnose(&self, edited: &mut Edited) -> Vec<Diagnostic> {
        editor::diagnose(&mut edited.sources, edited.file)
    }

    fn janus(&self, edited: &mut Edited) -> Option<PackedText> {
        let context = Context { settings: edited.settings, is_mixed: true };
        self.compile(&mut edited.sources, &[edited.file], context).janus
    }

    fn index(&self, edited: &mut Edited) -> Index {
        editor::index(&mut edited.sources, edited.file)
    }

    fn keywords(&self) -> Vec<&'static str> {
        editor::keywords()
    }

    fn objection(&self, name: &str, _: Kind) -> Option<String> {
        editor::objection(name)
    }

    fn margins(&self, line: &str, _: &Settings) -> Option<Margins> {
        Some(Margins { field: 0..line.len(), width: usize::MAX, comment: None, continuation: "" })
    }

    fn margins_in_deck(&self, card: &str) -> Option<Margins> {
        let end = card.char_indices().nth(TEXT_COLUMNS).map_or(card.len(), |(end, _)| end);
        Some(Margins { field: 0..end, width: TEXT_COLUMNS, comment: None, continuation: "" })
    }
}
