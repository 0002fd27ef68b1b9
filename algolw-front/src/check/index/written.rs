//! How each name was declared, in the program's own words.

use crate::syntax::ast::{
    Body, Declaration, Item, Kind, Literal, LiteralId, Name, Passing, PhraseId, Procedure, Segment,
    SimpleType, Tree,
};
use janus_source::Span;
use rustc_hash::FxHashMap;

/// Bytes of a declaration that are shown. Lists of formals within lists multiply.
const LONGEST: usize = 400;
/// Bytes from a heading to the string of its external name.
const FARTHEST_STRING: usize = 10_000;

/// A file's text.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub text: &'a str,
    pub start: u32,
}

impl<'a> Text<'a> {
    pub fn whole(self) -> Span {
        Span::new(self.start, self.start + self.text.len() as u32)
    }

    pub fn at(self, span: Span) -> &'a str {
        let [start, end] = [span.start, span.end].map(|it| it.saturating_sub(self.start) as usize);
        self.text.get(start..end).unwrap_or_default()
    }

    /// The place of the next word, if it is this one.
    fn word_after(self, offset: u32, word: &str) -> Option<Span> {
        let rest = self.at(Span::new(offset, self.whole().end)).trim_start();
        let length = rest.find(|it: char| !it.is_ascii_alphanumeric() && it != '_');
        let start = self.whole().end - rest.len() as u32;
        let is_there = rest[..length.unwrap_or(rest.len())].eq_ignore_ascii_case(word);
        is_there.then(|| Span::new(start, start + word.len() as u32))
    }
}

#[derive(Default)]
pub struct Written {
    pub declaration: String,
    pub remark: String,
    pub is_formal: bool,
    /// Of a procedure or a record class.
    pub extent: Option<Span>,
    /// Of a formal or a control identifier, which is known in no whole block.
    pub scope: Option<Span>,
    /// The name in the string of `algol "NAME"` or `fortran "NAME"`.
    pub external_name: Option<Span>,
    /// A procedure's name after its `end`.
    pub repetition: Option<Span>,
}

struct Collector<'a> {
    tree: &'a Tree,
    text: Text<'a>,
    found: FxHashMap<Span, Written>,
}

/// By the places of the names.
pub fn declarations(tree: &Tree, units: &[Item], text: Text) -> FxHashMap<Span, Written> {
    let mut collector = Collector { tree, text, found: FxHashMap::default() };
    collector.items(units);
    for phrase in &tree.phrases {
        match &phrase.kind {
            Kind::Block(items) => collector.items(items),
            Kind::For { control, body, .. } | Kind::ForList { control, body, .. } => {
                let declaration = format!("integer {}", text.at(control.span));
                let written = collector.note(*control, &declaration, "control identifier");
                written.scope = Some(tree[*body].span);
            }
            _ => {}
        }
    }
    collector.found
}

/// On one line, and not too long.
fn tidied(text: &str) -> String {
    let kept = &text[..text.floor_char_boundary(LONGEST)];
    let line = kept.split_whitespace().collect::<Vec<_>>().join(" ");
    if kept.len() < text.len() { line + " ..." } else { line }
}

/// Parts with a separator between them, as far as they will be shown.
fn listed(parts: impl IntoIterator<Item = String>, separator: &str) -> String {
    let mut parts = parts.into_iter();
    let mut text = parts.next().unwrap_or_default();
    while text.len() <= LONGEST
        && let Some(part) = parts.next()
    {
        text += separator;
        text += &tidied(&part);
    }
    tidied(&text)
}

impl Collector<'_> {
    fn note(&mut self, name: Name, declaration: &str, remark: &str) -> &mut Written {
        let written = self.found.entry(name.span).or_default();
        written.declaration = tidied(declaration);
        written.remark = remark.into();
        written
    }

    fn items(&mut self, items: &[Item]) {
        for item in items {
            match item {
                Item::Declaration(declaration) => self.declaration(declaration),
                Item::Label(name) => {
                    self.note(*name, &format!("{}:", self.text.at(name.span)), "label");
                }
                Item::Phrase(_) => {}
            }
        }
    }

    fn declaration(&mut self, declaration: &Declaration) {
        match declaration {
            Declaration::Simple(of, names) => self.variables(of, names, "variable"),
            Declaration::Array(of, names, bounds) => {
                let bound = |phrase: PhraseId| tidied(self.text.at(self.tree[phrase].span));
                let pairs = bounds.iter().map(|&(low, high)| [low, high].map(bound).join(" :: "));
                let (of, bounds) = (self.simple_type(of), listed(pairs, ", "));
                for &name in names {
                    let declaration = format!("{of} array {} ({bounds})", self.text.at(name.span));
                    self.note(name, &declaration, "array");
                }
            }
            Declaration::Record(name, fields) => self.record(*name, fields),
            Declaration::Procedure(procedure) => self.procedure(procedure),
        }
    }

    fn variables(&mut self, of: &SimpleType, names: &[Name], remark: &str) {
        let of = self.simple_type(of);
        for &name in names {
            self.note(name, &format!("{of} {}", self.text.at(name.span)), remark);
        }
    }

    fn record(&mut self, name: Name, fields: &[(SimpleType, Vec<Name>)]) {
        let class = self.text.at(name.span);
        let segments = fields
            .iter()
            .map(|(of, names)| format!("{} {}", self.simple_type(of), self.names(names)));
        let declaration = format!("record {class} ({})", listed(segments, "; "));
        let last = fields.iter().flat_map(|(_, names)| names).last().unwrap_or(&name);
        self.note(name, &declaration, "record class").extent =
            Some(Span::new(name.span.start, last.span.end));
        for (of, names) in fields {
            self.variables(of, names, &format!("field of `{class}`"));
        }
    }

    fn procedure(&mut self, procedure: &Procedure) {
        let Procedure { name, result, formals, body, .. } = procedure;
        let spelling = self.text.at(name.span);
        let last_name = formals.iter().flat_map(|segment| &segment.names).last().unwrap_or(name);
        let (end, remark) = match body {
            Body::Phrase(body) => (self.tree[*body].span.end, "procedure"),
            Body::External(_) => (last_name.span.end, "external procedure"),
            Body::Fortran(_) => (last_name.span.end, "routine in Fortran"),
        };
        let extent = Span::new(name.span.start, end.max(last_name.span.end));
        let declaration = self.heading(result.as_ref(), spelling, formals);
        let repetition = self.text.word_after(end, spelling);
        let external_name = match body {
            Body::External(Some(string)) | Body::Fortran(string) => self.string_after(end, *string),
            _ => None,
        };
        let written = self.note(*name, &declaration, remark);
        written.extent = Some(extent);
        written.external_name = external_name;
        written.repetition = repetition;
        self.formals(formals, &format!("parameter of `{spelling}`"), extent);
    }

    /// Where a string's text stands, without blanks around it. The tree does not keep its place.
    fn string_after(&self, offset: u32, string: LiteralId) -> Option<Span> {
        let Literal::String(string) = &self.tree.literals[string] else { return None };
        let rest = self.text.at(Span::new(offset, self.text.whole().end));
        let near = &rest[..rest.floor_char_boundary(FARTHEST_STRING)];
        let quote = near.find(&format!("\"{string}\""))?;
        let start = offset + (quote + 1 + string.len() - string.trim_start().len()) as u32;
        Some(Span::new(start, start + string.trim().len() as u32))
    }

    fn formals(&mut self, segments: &[Segment], remark: &str, scope: Span) {
        for segment in segments {
            for &name in &segment.names {
                let declaration = self.segment(segment, self.text.at(name.span));
                let written = self.note(name, &declaration, remark);
                written.is_formal = true;
                written.scope = Some(scope);
            }
            if let Passing::Procedure(Some(inner)) = &segment.passing {
                crate::deeper(|| self.formals(inner, "parameter of a formal procedure", scope));
            }
        }
    }

    fn heading(&self, result: Option<&SimpleType>, names: &str, formals: &[Segment]) -> String {
        let mut text = result.map(|of| self.simple_type(of) + " ").unwrap_or_default();
        text += &format!("procedure {names}");
        if !formals.is_empty() {
            let segments = formals.iter().map(|it| self.segment(it, &self.names(&it.names)));
            text += &format!(" ({})", crate::deeper(|| listed(segments, "; ")));
        }
        text
    }

    fn segment(&self, segment: &Segment, names: &str) -> String {
        let result = segment.simple_type.as_ref();
        let of = result.map(|of| self.simple_type(of)).unwrap_or_default();
        match &segment.passing {
            Passing::Name => format!("{of} {names}"),
            Passing::Value => format!("{of} value {names}"),
            Passing::Result => format!("{of} result {names}"),
            Passing::ValueResult => format!("{of} value result {names}"),
            Passing::Reference => format!("{of} reference {names}"),
            Passing::Array(rank) => {
                format!("{of} array {names} ({})", listed((0..*rank).map(|_| "*".into()), ", "))
            }
            Passing::Procedure(inner) => {
                self.heading(result, names, inner.as_deref().unwrap_or_default())
            }
        }
    }

    fn simple_type(&self, of: &SimpleType) -> String {
        match of {
            SimpleType::Integer => "integer".into(),
            SimpleType::Real => "real".into(),
            SimpleType::Complex => "complex".into(),
            SimpleType::Logical => "logical".into(),
            SimpleType::Bits(_) => "bits".into(),
            SimpleType::String(None) => "string".into(),
            SimpleType::String(Some((length, _))) => format!("string({length})"),
            SimpleType::Reference(classes) => format!("reference({})", self.names(classes)),
        }
    }

    fn names(&self, names: &[Name]) -> String {
        listed(names.iter().map(|name| self.text.at(name.span).to_owned()), ", ")
    }
}
