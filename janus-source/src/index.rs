//! The names of a program and where they stand, as a front end gives them to the language server.
//! This is no part of the stable interface.

use crate::Span;
use std::collections::HashMap;

/// A place in [`Index::symbols`].
pub type SymbolId = usize;

/// Its order depends on no name's spelling, so that two indices show whether a renaming has kept
/// the program's meaning.
#[derive(Debug, Default)]
pub struct Index {
    pub symbols: Vec<Symbol>,
    /// Definitions too. In a file that several units include, each of them has its own.
    pub mentions: Vec<Mention>,
    /// The text constants whose value depends on the columns in which they stand.
    pub texts: Vec<(Span, String)>,
    /// The words and numbers in broken statements that may be names or labels, and are no mentions.
    pub doubts: Vec<(Span, String)>,
    pub has_main_program: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Mention {
    pub span: Span,
    pub symbol: SymbolId,
}

#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: String,
    pub kind: Kind,
    pub linkage: Linkage,
    /// One line in the program's language.
    pub declaration: String,
    /// What else there is to say, in words.
    pub remark: String,
    /// The type that it has only by its first letter.
    pub implied_type: Option<String>,
    /// Its name where it is declared, if it is.
    pub definition: Option<Span>,
    /// The whole of a definition that holds others.
    pub extent: Option<Span>,
    /// Where it can be used.
    pub scope: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Program,
    Procedure,
    Variable,
    Array,
    Parameter,
    /// A variable that belongs to one loop or one statement.
    Control,
    Constant,
    RecordClass,
    Field,
    Label,
    CommonBlock,
    Namelist,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Linkage {
    Local,
    /// It is defined here for other units and files too.
    Global,
    /// It stands for the global one of its kind and name.
    Imported,
    /// The language defines it.
    Predeclared,
}

/// The scope of what is known everywhere.
pub const EVERYWHERE: Span = Span { start: 0, end: u32::MAX };

impl Symbol {
    /// A local one, of which nothing more is known yet.
    pub fn new(name: &str, kind: Kind, scope: Span) -> Self {
        Self {
            name: name.to_owned(),
            kind,
            linkage: Linkage::Local,
            declaration: name.to_owned(),
            remark: String::new(),
            implied_type: None,
            definition: None,
            extent: None,
            scope,
        }
    }

    pub fn is_in_scope_at(&self, offset: u32) -> bool {
        (self.scope.start..=self.scope.end).contains(&offset)
    }

    pub fn scope_length(&self) -> u32 {
        self.scope.end - self.scope.start
    }
}

impl Index {
    pub fn add(&mut self, symbol: Symbol) -> SymbolId {
        self.symbols.push(symbol);
        self.symbols.len() - 1
    }

    pub fn mention(&mut self, span: Span, symbol: SymbolId) {
        self.mentions.push(Mention { span, symbol });
    }

    /// The name that an offset is in, or else the one that ends there.
    pub fn mention_at(&self, offset: u32) -> Option<Mention> {
        let mut mentions = self.mentions.iter().copied();
        let inside = mentions.clone().find(|it| (it.span.start..it.span.end).contains(&offset));
        inside.or_else(|| mentions.find(|it| it.span.end == offset))
    }

    /// Of some symbols with one name, the one that the name means at an offset.
    pub fn innermost(&self, namesakes: &[SymbolId], offset: u32) -> Option<SymbolId> {
        let visible = namesakes.iter().filter(|&&id| self.symbols[id].is_in_scope_at(offset));
        visible.copied().min_by_key(|&id| self.symbols[id].scope_length())
    }

    /// The symbols by their names in lower case.
    pub fn namesakes(&self) -> HashMap<String, Vec<SymbolId>> {
        let mut namesakes: HashMap<String, Vec<SymbolId>> = HashMap::new();
        for (id, symbol) in self.symbols.iter().enumerate() {
            namesakes.entry(symbol.name.to_ascii_lowercase()).or_default().push(id);
        }
        namesakes
    }
}
