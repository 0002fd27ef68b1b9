//! Holds the program after a renaming against the one before.

use super::FileEdits;
use crate::lsp::analysis::Depth;
use crate::lsp::diagnostics::Report;
use crate::lsp::selection::Selection;
use crate::lsp::workspace::{File, Workspace};
use crate::lsp::{Answer, Failure};
use janus_source::index::Index;

pub fn clash(name: &str) -> Failure {
    Failure::refused(format!("`{name}` already means something else where this name is used"))
}

pub fn require_same_meaning(
    workspace: &Workspace,
    selection: &Selection,
    files: &[FileEdits],
    name: &str,
) -> Answer<()> {
    let spoils = || Failure::refused("the edits would spoil the text");
    let edited: Option<Vec<File>> = files.iter().map(edited_file).collect();
    let renamed = workspace.supposing(edited.ok_or_else(spoils)?);
    for part in selection.parts.iter().filter(|part| !part.chosen.is_empty()) {
        let uri = &part.analysis.places.main().uri;
        let (old, new) = (workspace.document(uri)?, renamed.document(uri)?);
        let analysis = renamed.analysis(new).ok_or_else(spoils)?;
        let (before, after) = (&part.analysis.index, &analysis.index);
        require_same_names(before, after, name)?;
        require_same_types(before, after)?;
        require_same_texts(before, after)?;
        require_no_new_error(
            &Report::of(old, workspace, Depth::Janus),
            &Report::of(new, &renamed, Depth::Janus),
        )?;
    }
    Ok(())
}

fn edited_file(FileEdits { file, edits }: &FileEdits) -> Option<File> {
    let text = file.text.edited(edits.iter().map(|edit| (edit.range, edit.new_text.as_str())))?;
    Some(File { text: text.into(), ..file.clone() })
}

fn require_same_names(before: &Index, after: &Index, name: &str) -> Answer<()> {
    let meanings = |index: &Index| -> Vec<_> {
        let symbols = index.mentions.iter().map(|mention| mention.symbol);
        symbols.map(|id| (id, index.symbols[id].kind, index.symbols[id].linkage)).collect()
    };
    if meanings(before) == meanings(after) { Ok(()) } else { Err(clash(name)) }
}

fn require_same_types(before: &Index, after: &Index) -> Answer<()> {
    for (old, new) in before.symbols.iter().zip(&after.symbols) {
        if let Some(old_type) = &old.implied_type
            && new.implied_type.as_ref() != Some(old_type)
        {
            return Err(Failure::refused(format!(
                "{} is {old_type} by its first letter, and {} would not be: declare its type first",
                old.name, new.name
            )));
        }
    }
    Ok(())
}

fn require_same_texts(before: &Index, after: &Index) -> Answer<()> {
    if before.texts.iter().map(|(_, text)| text).eq(after.texts.iter().map(|(_, text)| text)) {
        return Ok(());
    }
    Err(Failure::refused(
        "a name of another length would change a text constant that runs on to the next card",
    ))
}

fn require_no_new_error(before: &Report, after: &Report) -> Answer<()> {
    if after.errors().count() <= before.errors().count() {
        return Ok(());
    }
    let new = after.errors().find(|&error| before.errors().all(|old| old != error));
    let error = new.or(after.errors().next()).unwrap_or_default();
    Err(Failure::refused(format!("the new name would cause an error: {error}")))
}
