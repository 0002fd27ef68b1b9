//! The files that the editor has open.

use super::analysis::Analysis;
use super::text::{Encoding, Text};
use super::{Answer, Failure};
use crate::cli::Settings;
use crate::front_ends::{self, FrontEnd};
use crate::input::{self, has_extension};
use lsp_types::{TextDocumentContentChangeEvent, TextDocumentItem, Uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// What a URI's path cannot hold as it stands.
const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

#[derive(Clone, Copy)]
pub enum Language {
    Janus,
    Source(&'static dyn FrontEnd),
}

impl Language {
    /// As for a command's file, but that the editor's opinion comes before `--language`.
    fn of(path: &Path, id: &str, settings: &Settings) -> Self {
        let id = id.to_ascii_lowercase();
        let mut all = front_ends::ALL.iter().copied();
        if let Some(named) = all.clone().find(|it| has_extension(path, it.extensions())) {
            Self::Source(named)
        } else if has_extension(path, &["jan"]) || id == "janus" {
            Self::Janus
        } else {
            let identified = all.find(|it| id.starts_with(it.language_id()));
            Self::Source(identified.unwrap_or_else(|| front_ends::of(path, settings)))
        }
    }
}

/// A file, open or not.
#[derive(Clone)]
pub struct File {
    pub uri: Uri,
    /// Canonical, so that it tells whether two names mean one file.
    pub identity: PathBuf,
    pub text: Rc<Text>,
}

#[derive(Clone)]
pub struct Document {
    pub file: File,
    /// As the editor spells it.
    pub path: PathBuf,
    pub language: Language,
    pub version: i32,
}

#[derive(Clone)]
pub struct Workspace {
    pub settings: Settings,
    pub encoding: Encoding,
    documents: BTreeMap<Uri, Document>,
    /// Texts that stand in for those of files that are not open.
    supposed: Vec<File>,
    /// The latest of each document, which may be out of date.
    analyses: RefCell<BTreeMap<Uri, Rc<Analysis>>>,
}

fn path_of(uri: &Uri) -> PathBuf {
    let path = uri.path().as_estr().decode().into_bytes();
    OsStr::from_bytes(&path).into()
}

fn uri_of(path: &Path) -> anyhow::Result<Uri> {
    Ok(format!("file://{}", percent_encode(path.as_os_str().as_bytes(), ESCAPED)).parse()?)
}

fn not_open(uri: &Uri) -> Failure {
    Failure::invalid(format!("{} is not open", uri.as_str()))
}

impl Workspace {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            encoding: Encoding::default(),
            documents: BTreeMap::new(),
            supposed: Vec::new(),
            analyses: RefCell::default(),
        }
    }

    pub fn open(&mut self, TextDocumentItem { uri, language_id, version, text }: TextDocumentItem) {
        let path = path_of(&uri);
        let is_file = uri.scheme().is_some_and(|scheme| scheme.eq_lowercase("file"));
        let identity = match path.canonicalize() {
            Ok(canonical) if is_file => canonical,
            _ => uri.as_str().into(),
        };
        let file = File { uri: uri.clone(), identity, text: Text::new(text, self.encoding).into() };
        let language = Language::of(&path, &language_id, &self.settings);
        self.documents.insert(uri, Document { file, path, language, version });
    }

    pub fn change(
        &mut self,
        uri: &Uri,
        version: i32,
        changes: Vec<TextDocumentContentChangeEvent>,
    ) -> Answer<()> {
        let document = self.documents.get_mut(uri).ok_or_else(|| not_open(uri))?;
        let mut text = document.file.text.clone();
        for change in changes {
            let changed = match change.range {
                Some(range) => text.edited([(range, change.text.as_str())]),
                None => Some(Text::new(change.text, self.encoding)),
            };
            text = changed.ok_or_else(|| Failure::invalid("a range ends before it begins"))?.into();
        }
        (document.file.text, document.version) = (text, version);
        Ok(())
    }

    /// A file that was new has its place on the disk now, and others may have missed it.
    pub fn note_saved(&mut self, uri: &Uri) -> Answer<()> {
        let document = self.documents.get_mut(uri).ok_or_else(|| not_open(uri))?;
        if let Ok(canonical) = document.path.canonicalize() {
            document.file.identity = canonical;
        }
        self.analyses.get_mut().clear();
        Ok(())
    }

    pub fn close(&mut self, uri: &Uri) -> Answer<Document> {
        self.analyses.get_mut().remove(uri);
        self.documents.remove(uri).ok_or_else(|| not_open(uri))
    }

    pub fn document(&self, uri: &Uri) -> Answer<&Document> {
        self.documents.get(uri).ok_or_else(|| not_open(uri))
    }

    /// The editor's text of a file if it has one, and else the disk's.
    pub fn file(&self, identity: &Path) -> anyhow::Result<File> {
        let open = self.documents.values().map(|document| &document.file);
        if let Some(known) = open.chain(&self.supposed).find(|file| file.identity == identity) {
            return Ok(known.clone());
        }
        let text = janus_source::characters(&input::File::read(identity)?.bytes);
        let text = Text::new(text, self.encoding).into();
        Ok(File { uri: uri_of(identity)?, identity: identity.to_owned(), text })
    }

    /// The workspace as it would be if some files had other texts.
    pub fn supposing(&self, files: impl IntoIterator<Item = File>) -> Self {
        let mut supposed = self.clone();
        for file in files {
            match supposed.documents.get_mut(&file.uri) {
                Some(document) => document.file = file,
                None => supposed.supposed.push(file),
            }
        }
        supposed
    }

    /// `None` for Janus, and for what is no program's text.
    pub fn analysis(&self, document: &Document) -> Option<Rc<Analysis>> {
        let uri = &document.file.uri;
        let known = self.analyses.borrow().get(uri).cloned();
        if let Some(known) = known
            && self.is_current(&known, document)
        {
            return Some(known);
        }
        let fresh = Rc::new(Analysis::of(document, self)?);
        self.analyses.borrow_mut().insert(uri.clone(), fresh.clone());
        Some(fresh)
    }

    fn is_current(&self, analysis: &Analysis, document: &Document) -> bool {
        let is_same = |then: &File| {
            self.file(&then.identity).is_ok_and(|now| now.uri == then.uri && now.text == then.text)
        };
        Rc::ptr_eq(&analysis.places.main().text, &document.file.text)
            && analysis.places.included().all(is_same)
    }

    /// Of the open files, a document's own first. A file that another includes has its meaning
    /// there, and is left out.
    pub fn analyses_around(&self, document: &Document) -> Vec<Rc<Analysis>> {
        let others = self.documents.values().filter(|other| other.file.uri != document.file.uri);
        let all: Vec<Rc<Analysis>> =
            [document].into_iter().chain(others).filter_map(|it| self.analysis(it)).collect();
        let is_included = |analysis: &Analysis| {
            all.iter().any(|other| other.includes(analysis) && !analysis.includes(other))
        };
        all.iter().filter(|analysis| !is_included(analysis)).cloned().collect()
    }
}
