//! The errors and warnings that the editor shows. One in an included file is shown there.

#![expect(clippy::mutable_key_type, reason = "a URI is ordered by its text, which is fixed")]

use super::analysis::{self, Depth};
use super::places::Places;
use super::workspace::{Document, File, Workspace};
use crate::failure;
use lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, PublishDiagnosticsParams, Range,
    Uri,
};
use std::collections::{BTreeMap, BTreeSet};

/// Bytes. A larger file is checked to the full depth only when the typing pauses.
const LARGEST_CHECKED_AT_ONCE: usize = 50_000;

/// What the last check of a document has found.
#[derive(Default)]
pub struct Report {
    /// With the files that they are about.
    messages: Vec<(Uri, Diagnostic)>,
    included: Vec<File>,
}

impl Report {
    pub fn of(document: &Document, workspace: &Workspace, depth: Depth) -> Self {
        match analysis::check(document, workspace, depth) {
            Ok((found, places)) => Self {
                messages: failure::shown(&found).iter().map(|it| convert(it, &places)).collect(),
                included: places.included().cloned().collect(),
            },
            Err(unreadable) => {
                let (whole, place) =
                    (unreadable.to_string(), format!("{}:1:1: ", document.path.display()));
                let message = whole.strip_prefix(&place).unwrap_or(&whole);
                let error = diagnostic(Range::default(), DiagnosticSeverity::ERROR, message.into());
                Self { messages: vec![(document.file.uri.clone(), error)], included: Vec::new() }
            }
        }
    }

    pub fn errors(&self) -> impl Iterator<Item = &str> {
        let all = self.messages.iter().map(|(_, message)| message);
        all.filter(|it| it.severity == Some(DiagnosticSeverity::ERROR))
            .map(|it| it.message.as_str())
    }

    fn includes(&self, uri: &Uri) -> bool {
        self.included.iter().any(|file| file.uri == *uri)
    }
}

fn diagnostic(range: Range, severity: DiagnosticSeverity, message: String) -> Diagnostic {
    Diagnostic::new(range, Some(severity), None, Some("janusc".into()), message, None, None)
}

fn convert(found: &janus_source::Diagnostic, places: &Places) -> (Uri, Diagnostic) {
    let severity =
        if found.is_error() { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING };
    let message = match &found.help {
        Some(help) => format!("{}\nhelp: {help}", found.message),
        None => found.message.clone(),
    };
    let location = places.location(found.span);
    let mut converted = diagnostic(location.range, severity, message);
    for (span, note) in &found.notes {
        let note = DiagnosticRelatedInformation {
            location: places.location(*span),
            message: note.clone(),
        };
        converted.related_information.get_or_insert_default().push(note);
    }
    (location.uri, converted)
}

#[derive(Default)]
pub struct Diagnostics {
    reports: BTreeMap<Uri, Report>,
    /// The documents whose reports are out of date.
    changed: BTreeSet<Uri>,
    /// Those that have not been checked to the full depth.
    unfinished: BTreeSet<Uri>,
}

impl Diagnostics {
    /// Notes that a file has another text, or has been opened or closed.
    pub fn note_change(&mut self, file: &File) {
        self.changed.insert(file.uri.clone());
        for (uri, report) in &self.reports {
            if report.included.iter().any(|included| included.identity == file.identity) {
                self.changed.insert(uri.clone());
            }
        }
    }

    /// An error may be that an included file was missing, which has now been written.
    pub fn note_save(&mut self) {
        let faulty = self.reports.iter().filter(|(_, report)| report.errors().next().is_some());
        self.changed.extend(faulty.map(|(uri, _)| uri.clone()));
    }

    pub fn has_unfinished(&self) -> bool {
        !self.unfinished.is_empty()
    }

    pub fn check_changed(&mut self, workspace: &Workspace) -> Vec<PublishDiagnosticsParams> {
        let mut affected = BTreeSet::new();
        for uri in std::mem::take(&mut self.changed) {
            self.unfinished.remove(&uri);
            let report = workspace.document(&uri).ok().map(|document| {
                if document.file.text.size() <= LARGEST_CHECKED_AT_ONCE {
                    return Report::of(document, workspace, Depth::Janus);
                }
                self.unfinished.insert(uri.clone());
                Report::of(document, workspace, Depth::FrontEnd)
            });
            affected.extend(self.replace(uri, report));
        }
        affected.into_iter().map(|uri| self.messages_about(uri, workspace)).collect()
    }

    /// Finishes with one document, and publishes only what is news.
    pub fn finish_one(&mut self, workspace: &Workspace) -> Vec<PublishDiagnosticsParams> {
        let Some(uri) = self.unfinished.pop_first() else { return Vec::new() };
        let Ok(document) = workspace.document(&uri) else { return Vec::new() };
        let report = Report::of(document, workspace, Depth::Janus);
        if self.reports.get(&uri).is_some_and(|earlier| earlier.messages == report.messages) {
            return Vec::new();
        }
        let affected = self.replace(uri, Some(report));
        affected.into_iter().map(|uri| self.messages_about(uri, workspace)).collect()
    }

    /// Gives the files whose messages may now be others.
    fn replace(&mut self, uri: Uri, report: Option<Report>) -> BTreeSet<Uri> {
        let earlier = self.reports.remove(&uri);
        let mut affected = BTreeSet::from([uri.clone()]);
        for report in earlier.iter().chain(&report) {
            affected.extend(report.messages.iter().map(|(about, _)| about.clone()));
            let included = report.included.iter().map(|file| file.uri.clone());
            affected.extend(included.filter(|uri| self.reports.contains_key(uri)));
        }
        if let Some(report) = report {
            self.reports.insert(uri, report);
        }
        affected
    }

    /// A file that others include is judged by what it means in them.
    fn messages_about(&self, uri: Uri, workspace: &Workspace) -> PublishDiagnosticsParams {
        let mut reports: Vec<&Report> =
            self.reports.values().filter(|it| it.includes(&uri)).collect();
        if reports.is_empty() {
            reports.extend(self.reports.get(&uri));
        }
        let mut diagnostics = Vec::new();
        let mut seen = BTreeSet::new();
        for (about, message) in reports.into_iter().flat_map(|report| &report.messages) {
            if *about == uri && seen.insert((message.range.start, &message.message)) {
                diagnostics.push(message.clone());
            }
        }
        let version = workspace.document(&uri).ok().map(|document| document.version);
        PublishDiagnosticsParams { uri, diagnostics, version }
    }
}
