//! Names and types: a unit's syntax tree to its `typed` tree.
//!
//! This file hands each phrase to `blocks`, `statements`, `expressions` or `calls`. They draw on
//! `names` for scopes, `conversions` for types, `arrays`, `headings` and `unlisted` for what is
//! passed, `linkage` for what other units share, `standard` and `transput` for what is predeclared,
//! `views` for what a dump shows, and `nodes` to build the result. `index` tells an editor what they
//! have found.

mod arrays;
mod blocks;
mod calls;
mod conversions;
mod expressions;
mod headings;
mod index;
mod linkage;
mod names;
mod nodes;
mod standard;
mod statements;
mod transput;
mod unlisted;
mod views;

pub use index::index;

use crate::syntax::ast::{self, Item, PhraseId, Tree};
use crate::typed::{ClassId, ClassesId, Kind, NodeId, ProcedureId, Type, Unit};
use crate::{Options, Purpose};
use index_vec::IndexVec;
use janus_source::{Diagnostic, MOST_ERRORS, Sources, Span};
use names::Names;
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt::Write;

struct Checker<'a> {
    tree: &'a Tree,
    unit: Unit,
    names: Names,
    /// The sets of classes that references are declared with. The first is empty, for `null`.
    class_sets: IndexVec<ClassesId, Vec<ClassId>>,
    class_set_ids: FxHashMap<Vec<ClassId>, ClassesId>,
    /// The nodes that stand for variables in the language's sense.
    assignable: FxHashSet<NodeId>,
    reference_showers: FxHashMap<(Type, views::Detail), ProcedureId>,
    /// The place given to new nodes and to errors.
    span: Span,
    diagnostics: &'a mut Vec<Diagnostic>,
}

pub fn unit(tree: &Tree, item: &Item, purpose: Purpose, diagnostics: &mut Vec<Diagnostic>) -> Unit {
    Checker::run(tree, item, purpose, diagnostics).unit
}

pub fn name_table(tree: &Tree, item: &Item, sources: &Sources) -> String {
    let mut diagnostics = Vec::new();
    let checker = Checker::run(tree, item, Purpose::Program(Options::default()), &mut diagnostics);
    let mut declared: Vec<&names::Binding> = checker.names.history.iter().collect();
    declared.sort_by_key(|binding| binding.name.span);
    declared.iter().fold(
        format!("{:>5}  {:>5}  {:20}  what\n", "line", "depth", "name"),
        |mut table, binding| {
            let (line, name) = (
                sources.place(binding.name.span.start).line,
                checker.spelling(binding.name.symbol),
            );
            let _ = writeln!(
                table,
                "{line:5}  {:5}  {name:20}  {}",
                binding.depth,
                checker.describe_entity(&binding.entity)
            );
            table
        },
    )
}

impl<'a> Checker<'a> {
    fn run(
        tree: &'a Tree,
        item: &Item,
        purpose: Purpose,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        let span = item.span(tree);
        let (is_library, options) = match purpose {
            Purpose::Program(options) => (false, options),
            Purpose::Library => (true, Options::default()),
            Purpose::Index => (false, Options::default()),
        };
        let mut checker = Self {
            tree,
            unit: Unit { name: "program".into(), span, is_library, options, ..Unit::default() },
            names: Names::default(),
            class_sets: IndexVec::new(),
            class_set_ids: FxHashMap::default(),
            assignable: FxHashSet::default(),
            reference_showers: FxHashMap::default(),
            span,
            diagnostics,
        };
        checker.names.uses = (purpose == Purpose::Index).then(Vec::new);
        checker.reference_to(Vec::new());
        checker.declare_standard();
        match item {
            Item::Phrase(phrase) => match &tree[*phrase].kind {
                ast::Kind::Block(items) if blocks::is_module(tree, items) => {
                    checker.module(items, false)
                }
                _ => checker.unit.main = Some(checker.statement(*phrase)),
            },
            _ => checker.module(std::slice::from_ref(item), true),
        }
        checker.unit.watches_reals &= !is_library;
        checker
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        let alike =
            self.diagnostics.iter().filter(|earlier| earlier.severity == diagnostic.severity);
        if alike.count() < MOST_ERRORS {
            self.diagnostics.push(diagnostic);
        }
    }

    /// Reports an error, and gives a node that raises no further ones.
    fn refuse(&mut self, span: Span, message: impl Into<String>) -> NodeId {
        self.report(Diagnostic::error(span, message));
        self.faulty()
    }

    fn refuse_with_help(
        &mut self,
        span: Span,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> NodeId {
        self.report(Diagnostic::error(span, message).with_help(help));
        self.faulty()
    }

    fn faulty(&mut self) -> NodeId {
        let node = self.add(Kind::Null, Type::Faulty);
        self.assignable.insert(node);
        node
    }

    fn spelling(&self, symbol: ast::Symbol) -> &'a str {
        &self.tree.spellings[symbol]
    }

    /// Runs a step with another place for what it makes.
    fn at<T>(&mut self, span: Span, step: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.span, span);
        let outcome = step(self);
        self.span = outer;
        outcome
    }

    /// Checks a phrase that may be a statement or an expression.
    fn phrase(&mut self, phrase: PhraseId) -> NodeId {
        self.phrase_for(phrase, Role::Either)
    }

    fn phrase_for(&mut self, phrase: PhraseId, role: Role) -> NodeId {
        let ast::Phrase { kind, span, .. } = &self.tree[phrase];
        let node = crate::deeper(|| self.at(*span, |this| this.phrase_of_kind(kind, role)));
        match (role, self.type_of(node)) {
            (_, Type::Faulty) | (Role::Either, _) | (Role::Statement, Type::Void) => node,
            (Role::Statement, _) => self.refuse_as_statement(phrase, node),
            (Role::Value, Type::Void) => self.refuse_as_value(phrase),
            (Role::Value, _) => node,
        }
    }

    fn phrase_of_kind(&mut self, kind: &ast::Kind, role: Role) -> NodeId {
        use ast::Kind::*;
        match kind {
            Empty => self.sequence(Vec::new()),
            Integer(value) => self.integer(*value),
            Logical(value) => self.add(Kind::Integer((*value).into()), Type::Logical),
            Literal(literal) => self.literal(*literal),
            Null => self.null(),
            Name(symbol) => self.name(*symbol),
            Star => self.refuse(
                self.span,
                "`*` stands only in a subarray designator, as an actual parameter",
            ),
            Parenthesised(inner) => {
                let node = self.phrase_for(*inner, role);
                self.assignable.remove(&node);
                node
            }
            Apply(head, actuals) => self.application(*head, actuals),
            Substring { string, start, length } => self.substring(*string, *start, *length),
            Prefix(operator, operand) => self.prefix(*operator, *operand),
            Infix(left, operator, place, right) => self.infix(*left, *operator, *place, *right),
            Is(value, class) => self.class_test(*value, *class),
            Assign(target, value) => self.assignment(*target, *value, false),
            If(condition, then, otherwise) => self.conditional(*condition, *then, *otherwise, role),
            CaseStatement(selector, arms) => self.case(*selector, arms, Role::Statement),
            CaseExpression(selector, arms) => self.case(*selector, arms, Role::Value),
            While(condition, body) => {
                let kind =
                    Kind::While(self.value_of(*condition, Type::Logical), self.statement(*body));
                self.add(kind, Type::Void)
            }
            For { control, first, step, limit, body } => {
                self.for_until(*control, *first, *step, *limit, *body)
            }
            ForList { control, values, body } => self.for_list(*control, values, *body),
            Goto(label) => self.goto(*label),
            Assert(condition) => {
                let condition = self.value_of(*condition, Type::Logical);
                self.require(condition, "the assertion is false")
            }
            Block(items) => self.block(items, role),
        }
    }

    fn statement(&mut self, phrase: PhraseId) -> NodeId {
        let node = self.phrase_for(phrase, Role::Statement);
        self.counted(phrase, node)
    }

    fn value(&mut self, phrase: PhraseId) -> NodeId {
        self.phrase_for(phrase, Role::Value)
    }

    fn value_of(&mut self, phrase: PhraseId, wanted: Type) -> NodeId {
        let node = self.value(phrase);
        self.at(self.tree[phrase].span, |this| this.convert(node, wanted))
    }

    fn refuse_as_statement(&mut self, phrase: PhraseId, node: NodeId) -> NodeId {
        use ast::Infix::Relation;
        let message = format!(
            "a statement is needed here, but this is {}",
            self.describe(self.type_of(node))
        );
        let span = self.tree[phrase].span;
        match self.tree[phrase].kind {
            ast::Kind::Infix(_, Relation(janus_ir::Condition::Eq), place, _) => {
                self.refuse(place, "`=` compares: an assignment is written `:=`")
            }
            _ if matches!(self.unit[node].kind, Kind::Call(..) | Kind::With(..)) => self
                .refuse_with_help(
                    span,
                    message,
                    "the value of a function must be used, for instance by assigning it",
                ),
            _ => self.refuse(span, message),
        }
    }

    fn refuse_as_value(&mut self, phrase: PhraseId) -> NodeId {
        let span = self.tree[phrase].span;
        let help = match self.tree[phrase].kind {
            ast::Kind::Empty => {
                return self.refuse_with_help(
                    span,
                    "an expression is missing here",
                    "a block's value is its last phrase, with no `;` after it",
                );
            }
            ast::Kind::Assign(..) => {
                "`:=` assigns and `=` compares; a function gives the value of its last expression"
            }
            ast::Kind::If(_, _, None) => "an `if` expression needs an `else`",
            _ => return self.refuse(span, "a value is needed here, but this is a statement"),
        };
        self.refuse_with_help(span, "a value is needed here, but this is a statement", help)
    }
}

/// What the place of a phrase asks of it.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Statement,
    Value,
    Either,
}
