//! The syntax tree. Statements and expressions are both phrases, since only the declarations tell
//! them apart. Phrases lie in one array, so that no depth of nesting makes dropping them recurse.

use index_vec::IndexVec;
use janus_ir::{Condition, Decimal};
use janus_source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

index_vec::define_index_type! { pub struct PhraseId = u32; }
index_vec::define_index_type! { pub struct LiteralId = u32; }
index_vec::define_index_type! { pub struct Symbol = u32; }

#[derive(Default)]
pub struct Tree {
    pub phrases: IndexVec<PhraseId, Phrase>,
    pub literals: IndexVec<LiteralId, Literal>,
    pub spellings: IndexVec<Symbol, Rc<str>>,
    symbols: FxHashMap<Rc<str>, Symbol>,
    declared: FxHashSet<Symbol>,
}

pub enum Literal {
    Real(Decimal),
    Imaginary(Decimal),
    Bits(u32),
    String(Rc<str>),
}

#[derive(Clone, Copy)]
pub struct Name {
    pub symbol: Symbol,
    pub span: Span,
}

pub struct Phrase {
    pub kind: Kind,
    pub span: Span,
    pub depth: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Prefix {
    Plus,
    Minus,
    Not,
    Abs,
    Long,
    Short,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Infix {
    Or,
    And,
    Relation(Condition),
    Add,
    Subtract,
    Multiply,
    Divide,
    Div,
    Rem,
    Power,
    Shl,
    Shr,
}

pub enum Kind {
    Empty,
    Integer(i32),
    Logical(bool),
    Literal(LiteralId),
    Null,
    Name(Symbol),
    /// In a subarray designator.
    Star,
    Parenthesised(PhraseId),
    /// A call, an array or field designator, or a record designator.
    Apply(PhraseId, Vec<PhraseId>),
    Substring {
        string: PhraseId,
        start: PhraseId,
        length: PhraseId,
    },
    Prefix(Prefix, PhraseId),
    /// With the operator's place.
    Infix(PhraseId, Infix, Span, PhraseId),
    Is(PhraseId, Name),
    Assign(PhraseId, PhraseId),
    If(PhraseId, PhraseId, Option<PhraseId>),
    CaseStatement(PhraseId, Vec<PhraseId>),
    CaseExpression(PhraseId, Vec<PhraseId>),
    While(PhraseId, PhraseId),
    For {
        control: Name,
        first: PhraseId,
        step: Option<PhraseId>,
        limit: PhraseId,
        body: PhraseId,
    },
    ForList {
        control: Name,
        values: Vec<PhraseId>,
        body: PhraseId,
    },
    Goto(Name),
    Assert(PhraseId),
    Block(Vec<Item>),
}

pub enum Item {
    Declaration(Declaration),
    Label(Name),
    Phrase(PhraseId),
}

pub enum Declaration {
    Simple(SimpleType, Vec<Name>),
    Array(SimpleType, Vec<Name>, Vec<(PhraseId, PhraseId)>),
    Record(Name, Vec<(SimpleType, Vec<Name>)>),
    Procedure(Box<Procedure>),
}

/// `real` and `long real` are one type, as are `complex` and `long complex`.
pub enum SimpleType {
    Integer,
    Real,
    Complex,
    Logical,
    Bits(Option<(i32, Span)>),
    String(Option<(i32, Span)>),
    Reference(Vec<Name>),
}

pub struct Procedure {
    pub name: Name,
    pub result: Option<SimpleType>,
    pub formals: Vec<Segment>,
    pub body: Body,
    pub is_global: bool,
}

pub enum Body {
    Phrase(PhraseId),
    /// With the string of `algol "NAME"`, if there is one.
    External(Option<LiteralId>),
    Fortran(LiteralId),
}

pub struct Segment {
    pub simple_type: Option<SimpleType>,
    pub passing: Passing,
    pub names: Vec<Name>,
}

pub enum Passing {
    Name,
    Value,
    Result,
    ValueResult,
    Reference,
    Array(usize),
    Procedure(Option<Vec<Segment>>),
}

impl Tree {
    pub fn intern(&mut self, spelling: &str) -> Symbol {
        self.symbols.get(spelling).copied().unwrap_or_else(|| {
            let symbol = self.spellings.push(spelling.into());
            self.symbols.insert(self.spellings[symbol].clone(), symbol);
            symbol
        })
    }

    /// Whether any declaration or heading has this name.
    pub fn is_declared_anywhere(&self, symbol: Symbol) -> bool {
        self.declared.contains(&symbol)
    }

    pub fn note_declared(&mut self, name: Name) {
        self.declared.insert(name.symbol);
    }

    pub fn add(&mut self, start: u32, kind: Kind, end: u32) -> PhraseId {
        let mut depth = 0;
        kind.for_each_part(|part| depth = depth.max(self[part].depth));
        self.phrases.push(Phrase { kind, span: Span::new(start, end.max(start)), depth: depth + 1 })
    }

    pub fn infix(
        &mut self,
        left: PhraseId,
        (operator, place): (Infix, Span),
        right: PhraseId,
    ) -> PhraseId {
        self.add(
            self[left].span.start,
            Kind::Infix(left, operator, place, right),
            self[right].span.end,
        )
    }

    pub fn prefix(&mut self, start: u32, operator: Prefix, operand: PhraseId) -> PhraseId {
        self.add(start, Kind::Prefix(operator, operand), self[operand].span.end)
    }
}

impl std::ops::Index<PhraseId> for Tree {
    type Output = Phrase;

    fn index(&self, phrase: PhraseId) -> &Phrase {
        &self.phrases[phrase]
    }
}

impl Kind {
    pub fn for_each_part(&self, mut visit: impl FnMut(PhraseId)) {
        let mut all = |parts: &[PhraseId]| parts.iter().copied().for_each(&mut visit);
        match self {
            Self::Empty | Self::Integer(_) | Self::Logical(_) | Self::Literal(_) => {}
            Self::Null | Self::Name(_) | Self::Star | Self::Goto(_) => {}
            Self::Parenthesised(part)
            | Self::Prefix(_, part)
            | Self::Is(part, _)
            | Self::Assert(part) => all(&[*part]),
            Self::Apply(head, parts)
            | Self::CaseStatement(head, parts)
            | Self::CaseExpression(head, parts) => {
                all(&[*head]);
                all(parts);
            }
            Self::Substring { string, start, length } => all(&[*string, *start, *length]),
            Self::Infix(left, _, _, right)
            | Self::Assign(left, right)
            | Self::While(left, right) => all(&[*left, *right]),
            Self::If(condition, then, otherwise) => {
                all(&[*condition, *then]);
                all(otherwise.as_slice());
            }
            Self::For { first, step, limit, body, .. } => {
                all(&[*first]);
                all(step.as_slice());
                all(&[*limit, *body]);
            }
            Self::ForList { values, body, .. } => {
                all(values);
                all(&[*body]);
            }
            Self::Block(items) => items.iter().for_each(|item| all(&item.parts())),
        }
    }
}

impl Item {
    pub fn parts(&self) -> Vec<PhraseId> {
        match self {
            Self::Phrase(phrase) => vec![*phrase],
            Self::Declaration(Declaration::Array(_, _, bounds)) => {
                bounds.iter().flat_map(|&(low, high)| [low, high]).collect()
            }
            Self::Declaration(Declaration::Procedure(procedure))
                if let Body::Phrase(body) = procedure.body =>
            {
                vec![body]
            }
            _ => Vec::new(),
        }
    }

    pub fn span(&self, tree: &Tree) -> Span {
        match self {
            Self::Phrase(phrase) => tree[*phrase].span,
            Self::Label(name) | Self::Declaration(Declaration::Record(name, _)) => name.span,
            Self::Declaration(Declaration::Simple(_, names) | Declaration::Array(_, names, _)) => {
                names[0].span
            }
            Self::Declaration(Declaration::Procedure(procedure)) => procedure.name.span,
        }
    }
}
