//! The front end for Algol W.

use super::{Compiled, Context, FrontEnd};
use crate::cli::{Dump, FilterHelp, SourceLanguage};
use janus_ir::syntax::Text;
use janus_source::{FileId, Sources};

const EXAMPLES: &str = "\
Examples:
  algolw-front -o queens.jan queens.alw
  algolw-front queens.alw | janus-to-vax > queens.mar";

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
