//! `check --json`: diagnostics for editors.

use crate::cli::Settings;
use crate::failure::{self, Refused};
use crate::input::{File, Input, MixedFortran, Unreadable};
use crate::output;
use anyhow::Result;
use janus_source::{Diagnostic, Sources, Span};
use serde_json::{Value, json};

pub fn check(files: Vec<File>, settings: &Settings) -> Result<()> {
    let (diagnostics, is_refused) = match Input::gather_for(files, settings, MixedFortran::Foreign)
    {
        Ok(mut input) => {
            if !input.has_errors() {
                let faults = input.faults();
                input.diagnostics.extend(faults);
            }
            let shown = failure::shown(&input.diagnostics).iter();
            (shown.map(|each| diagnostic(each, &input.sources)).collect(), input.has_errors())
        }
        Err(file) => (vec![unreadable(&file)], true),
    };
    output::print(&format!("{:#}\n", json!({ "diagnostics": diagnostics })))?;
    if is_refused { Err(Refused::silently()) } else { Ok(()) }
}

fn diagnostic(diagnostic: &Diagnostic, sources: &Sources) -> Value {
    let mut value = message(&diagnostic.message, diagnostic.span, sources);
    value["severity"] = if diagnostic.is_error() { "error" } else { "warning" }.into();
    value["help"] = diagnostic.help.clone().into();
    value["notes"] =
        diagnostic.notes.iter().map(|(span, note)| message(note, *span, sources)).collect();
    value
}

fn message(text: &str, span: Span, sources: &Sources) -> Value {
    let [start, end] = [span.start, span.end.max(span.start)].map(|offset| sources.place(offset));
    json!({
        "message": text,
        "file": start.file,
        "line": start.line,
        "column": start.column(),
        "end_line": end.line,
        "end_column": end.column(),
    })
}

fn unreadable(Unreadable { name, why }: &Unreadable) -> Value {
    let (mut sources, text) = (Sources::new(), why.to_string());
    sources.add(name, b"").expect("an empty file is text");
    let text = text.strip_prefix(&format!("{name}:1:1: ")).unwrap_or(&text);
    diagnostic(&Diagnostic::error(Span::default(), text), &sources)
}
