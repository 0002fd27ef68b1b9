//! Renaming. `layout` makes edits that keep each line within its columns. `proof` then compiles the
//! edited files, and the edits are refused unless the program means what it did.

mod layout;
mod proof;

use super::navigation::global_locations;
use super::selection::{Selection, answers_to};
use super::workspace::{File, Workspace};
use super::{Answer, Failure};
use janus_source::index::{Kind, Linkage};
use lsp_types::{
    Location, PrepareRenameResponse, TextDocumentPositionParams, TextEdit, WorkspaceEdit,
};

/// In the order of the text.
struct FileEdits {
    file: File,
    edits: Vec<TextEdit>,
}

pub fn prepare(
    workspace: &Workspace,
    place: &TextDocumentPositionParams,
) -> Answer<Option<PrepareRenameResponse>> {
    let Some(selection) = Selection::at(workspace, place)? else { return Ok(None) };
    require_own(&selection)?;
    let (range, placeholder) = (selection.range, selection.symbol.name);
    Ok(Some(PrepareRenameResponse::RangeWithPlaceholder { range, placeholder }))
}

pub fn rename(
    workspace: &Workspace,
    place: &TextDocumentPositionParams,
    name: &str,
) -> Answer<WorkspaceEdit> {
    let selection = Selection::at(workspace, place)?
        .ok_or_else(|| Failure::refused("there is no name here that is declared"))?;
    require_own(&selection)?;
    for part in selection.parts.iter().filter(|part| !part.chosen.is_empty()) {
        if let Some(objection) = part.analysis.front_end.objection(name, selection.symbol.kind) {
            return Err(Failure::refused(objection));
        }
    }
    require_free(&selection, name)?;
    require_no_doubt(&selection)?;
    let files = layout::edits(&selection, name, &workspace.settings);
    proof::require_same_meaning(workspace, &selection, &files, name)?;
    Ok(WorkspaceEdit::new(files.into_iter().map(|it| (it.file.uri, it.edits)).collect()))
}

/// Refuses a name whose definition would keep the old one.
fn require_own(selection: &Selection) -> Answer<()> {
    let (symbol, definitions) = (&selection.symbol, global_locations(selection).len());
    let fault = match symbol.linkage {
        Linkage::Predeclared => "belongs to the language",
        Linkage::Imported if definitions == 0 => "is defined in no open file",
        Linkage::Imported if definitions > 1 && symbol.kind == Kind::Procedure => {
            "is defined in several open files"
        }
        _ => return Ok(()),
    };
    Err(Failure::refused(format!("`{}` {fault}, and so cannot be renamed", symbol.name)))
}

/// Refuses a global name that is taken, perhaps in a file that the edits do not touch.
fn require_free(selection: &Selection, name: &str) -> Answer<()> {
    for part in selection.parts.iter().filter(|part| part.is_linked) {
        let mut symbols = part.analysis.index.symbols.iter().enumerate();
        if symbols
            .any(|(id, it)| !part.chosen.contains(&id) && answers_to(it, name, &selection.symbol))
        {
            return Err(proof::clash(name));
        }
    }
    Ok(())
}

/// Refuses a name that a broken statement seems to use, where it would be left as it is.
fn require_no_doubt(selection: &Selection) -> Answer<()> {
    let name = &selection.symbol.name;
    for part in &selection.parts {
        let is_known_at = |offset| match selection.symbol.linkage {
            Linkage::Local => part.symbols().any(|symbol| symbol.is_in_scope_at(offset)),
            _ => part.is_linked,
        };
        for (span, word) in &part.analysis.index.doubts {
            if word.eq_ignore_ascii_case(name) && is_known_at(span.start) {
                let Location { uri, range } = part.analysis.places.location(*span);
                return Err(Failure::refused(format!(
                    "line {} of {} has an error, and may use `{name}`: mend it first",
                    range.start.line + 1,
                    uri.path()
                )));
            }
        }
    }
    Ok(())
}
