//! Blocks and their declarations (Language Description 5, 7.1).

use super::headings::{Formal, Passing, Routine, Target};
use super::names::{Access, Entity};
use super::{Checker, Role};
use crate::syntax::ast::{self, Declaration, Item, Literal, Name, SimpleType, Tree};
use crate::typed::{Body, Class, ClassId, Declarations, Field, Kind, NodeId, ProcedureId, Type};
use janus_source::Diagnostic;
use std::rc::Rc;

fn declarations(items: &[Item]) -> impl Iterator<Item = &Declaration> {
    items.iter().filter_map(|item| {
        if let Item::Declaration(declaration) = item { Some(declaration) } else { None }
    })
}

fn variable_names(items: &[Item]) -> impl Iterator<Item = Name> {
    let lists = declarations(items).filter_map(|declaration| match declaration {
        Declaration::Simple(_, names) | Declaration::Array(_, names, _) => Some(names),
        Declaration::Procedure(_) | Declaration::Record(..) => None,
    });
    lists.flatten().copied()
}

fn is_statement(tree: &Tree, item: &Item) -> bool {
    matches!(item, Item::Phrase(phrase) if !matches!(tree[*phrase].kind, ast::Kind::Empty))
}

/// Whether a program's block only holds global procedures and what they share.
pub fn is_module(tree: &Tree, items: &[Item]) -> bool {
    let is_idle = |item: &Item| !is_statement(tree, item) && !matches!(item, Item::Label(_));
    items.iter().all(is_idle)
        && declarations(items)
            .any(|each| matches!(each, Declaration::Procedure(procedure) if procedure.is_global))
}

impl Checker<'_> {
    pub fn module(&mut self, items: &[Item], exports_all: bool) {
        self.unit.watches_reals = true;
        self.in_scope(|this| this.unit.outermost = this.block_head(items, None, exports_all).0);
        if let Some(&first) = self
            .unit
            .outermost
            .procedures
            .iter()
            .find(|&&each| self.unit.procedures[each].heading.is_some())
        {
            self.unit.name = self.unit.procedures[first].name.clone();
        }
    }

    pub fn block(&mut self, items: &[Item], role: Role) -> NodeId {
        self.check_order(items);
        let bounds = self.bounds_of(items);
        self.in_scope(|this| {
            let (declared, mut phrases) = this.block_head(items, Some(bounds), false);
            let making = phrases.len();
            let view = this.view(variable_names(items));
            let (mut labels, mut of) = (declared.labels.iter(), Type::Void);
            for (index, item) in items.iter().enumerate() {
                match item {
                    Item::Declaration(_) => {}
                    Item::Label(name) => phrases.extend(
                        labels
                            .next()
                            .map(|&label| this.unit.add(Kind::Label(label), Type::Void, name.span)),
                    ),
                    // The fault is the semicolon after the value, which the empty phrase reports.
                    Item::Phrase(phrase)
                        if role == Role::Value && this.is_one_empty(&items[index + 1..]) =>
                    {
                        phrases.push(this.phrase(*phrase))
                    }
                    Item::Phrase(phrase) if index + 1 < items.len() => {
                        phrases.push(this.statement(*phrase))
                    }
                    Item::Phrase(last) => {
                        let node = this.phrase_for(*last, role);
                        of = this.type_of(node);
                        phrases.push(this.counted(*last, node));
                    }
                }
            }
            if view.is_some() {
                // The arrays must be there before they can be shown.
                let statements = this.add(Kind::Sequence(phrases.split_off(making)), of);
                phrases.push(this.viewed(view, statements));
            }
            this.add(Kind::Block(Box::new(declared), phrases), of)
        })
    }

    fn is_one_empty(&self, items: &[Item]) -> bool {
        matches!(items, [Item::Phrase(only)] if matches!(self.tree[*only].kind, ast::Kind::Empty))
    }

    fn check_order(&mut self, items: &[Item]) {
        let Some(first) = items.iter().position(|item| is_statement(self.tree, item)) else {
            return;
        };
        if let Some(late) = items[first..].iter().find(|item| matches!(item, Item::Declaration(_)))
        {
            let error = Diagnostic::error(
                late.span(self.tree),
                "a declaration cannot follow a statement in its block",
            )
            .with_help("move it up, or open a new block with `begin`")
            .with_note(items[first].span(self.tree), "the block's first statement");
            self.report(error);
        }
    }

    /// Bounds are evaluated outside the block (5.2.2).
    fn bounds_of(&mut self, items: &[Item]) -> Vec<Vec<[NodeId; 2]>> {
        let mut all = Vec::new();
        for declaration in declarations(items) {
            match declaration {
                Declaration::Simple(_, names) => {
                    self.names.too_early.extend(names.iter().map(|name| name.symbol))
                }
                Declaration::Array(_, _, bounds) => all.push(self.bound_pairs(bounds)),
                Declaration::Procedure(procedure) => {
                    self.names.too_early.extend([procedure.name.symbol])
                }
                Declaration::Record(..) => {}
            }
        }
        self.names.too_early = Default::default();
        all
    }

    fn bound_pairs(&mut self, bounds: &[(ast::PhraseId, ast::PhraseId)]) -> Vec<[NodeId; 2]> {
        bounds
            .iter()
            .map(|&(low, high)| [low, high].map(|bound| self.value_of(bound, Type::Integer)))
            .collect()
    }

    /// Declares everything before it checks any body, since the order is free. Gives the statements
    /// that make the arrays. Without bounds that have been checked outside, the block is static.
    fn block_head(
        &mut self,
        items: &[Item],
        bounds: Option<Vec<Vec<[NodeId; 2]>>>,
        exports_all: bool,
    ) -> (Declarations, Vec<NodeId>) {
        let (mut declared, mut making, mut bodies) =
            (Declarations::default(), Vec::new(), Vec::new());
        let mut bounds = bounds.map(Vec::into_iter);
        let mut classes = Vec::new();
        for declaration in declarations(items) {
            if let Declaration::Record(name, fields) = declaration {
                let class = self.at(name.span, |this| this.new_class(this.spelling(name.symbol)));
                self.declare(*name, Entity::Class(class));
                classes.push((class, fields));
            }
        }
        classes.into_iter().for_each(|(class, fields)| self.declare_fields(class, fields));
        for item in items {
            match item {
                Item::Declaration(Declaration::Simple(written, names)) => {
                    let of = self.simple_type(written);
                    for &name in names {
                        let variable = self.new_variable(self.spelling(name.symbol), of);
                        declared.variables.push(variable);
                        self.declare(name, Entity::Variable(Access::Direct(variable), of));
                    }
                }
                Item::Declaration(Declaration::Array(written, names, pairs)) => {
                    let of = self.simple_type(written);
                    self.at(names[0].span, |this| match bounds.as_mut().and_then(Iterator::next) {
                        Some(bounds) => {
                            this.declare_arrays(of, names, &bounds, &mut declared, &mut making)
                        }
                        None => {
                            let bounds = this.bound_pairs(pairs);
                            this.declare_static_arrays(of, names, &bounds, &mut declared);
                        }
                    });
                }
                Item::Declaration(Declaration::Procedure(procedure)) => {
                    let (id, routine) = self.declare_procedure(procedure, exports_all);
                    declared.procedures.push(id);
                    bodies.push((id, routine, procedure));
                }
                Item::Label(name) => {
                    let label = self.unit.labels.push(self.spelling(name.symbol).into());
                    declared.labels.push(label);
                    self.declare(*name, Entity::Label(label));
                }
                Item::Declaration(Declaration::Record(..)) | Item::Phrase(_) => {}
            }
        }
        bodies
            .into_iter()
            .for_each(|(id, routine, procedure)| self.procedure_body(id, &routine, procedure));
        (declared, making)
    }

    pub fn new_class(&mut self, name: &str) -> ClassId {
        let number = self.unit.fields.push(Field {
            name: "number".into(),
            of: Type::Integer,
            class: self.unit.classes.next_idx(),
        });
        self.unit.classes.push(Class {
            name: name.into(),
            span: self.span,
            fields: Vec::new(),
            heading: None,
            number,
        })
    }

    pub fn new_field(&mut self, class: ClassId, name: &str, of: Type) -> Entity {
        let field = self.unit.fields.push(Field { name: name.into(), of, class });
        self.unit.classes[class].fields.push(field);
        Entity::Field(field)
    }

    fn declare_fields(&mut self, class: ClassId, fields: &[(SimpleType, Vec<Name>)]) {
        for (written, names) in fields {
            let of = self.simple_type(written);
            for &name in names {
                let field = self.new_field(class, self.spelling(name.symbol), of);
                self.declare(name, field);
            }
        }
    }

    fn declare_procedure(
        &mut self,
        procedure: &ast::Procedure,
        is_unit: bool,
    ) -> (ProcedureId, Routine) {
        let name = self.spelling(procedure.name.symbol);
        let result =
            procedure.result.as_ref().map_or(Type::Void, |written| self.simple_type(written));
        let formals = self.formals(&procedure.formals);
        let id = self.at(procedure.name.span, |this| {
            this.new_procedure(name, Vec::new(), Type::Void, Body::External(Vec::new(), Vec::new()))
        });
        self.unit.procedures[id].is_declared = true;
        let is_external = self.external_names(procedure).is_some();
        if procedure.is_global && self.depth() > 1 {
            self.refuse(
                procedure.name.span,
                "a global procedure must be declared in the program's outermost block",
            );
        }
        let is_string_array = |formal: &Formal| {
            matches!((&formal.passing, formal.of), (Passing::Array(_), Type::String(_)))
        };
        if matches!(procedure.body, ast::Body::Fortran(_)) && formals.iter().any(is_string_array) {
            self.refuse(procedure.name.span, "a Fortran routine cannot take an array of strings");
        }
        let target = match procedure.body {
            ast::Body::Fortran(_) => Target::Fortran(id),
            _ if is_external => Target::External(id),
            _ => Target::Procedure(id),
        };
        let routine = Routine { name: name.into(), result, formals: Some(formals), target };
        if is_external || procedure.is_global || is_unit {
            self.unit.procedures[id].heading = Some(self.linked_heading(&routine));
            self.unit.watches_reals = true;
        }
        self.declare(procedure.name, Entity::Routine(routine.clone()));
        (id, routine)
    }

    fn external_names(&self, procedure: &ast::Procedure) -> Option<Vec<Rc<str>>> {
        let own = self.tree.spellings[procedure.name.symbol].clone();
        match procedure.body {
            ast::Body::External(Some(name)) | ast::Body::Fortran(name)
                if let Literal::String(name) = &self.tree.literals[name] =>
            {
                Some(vec![name.trim().into(), own])
            }
            ast::Body::External(_) | ast::Body::Fortran(_) => Some(vec![own]),
            // Redding's `external` after the heading, unless the program has its own use for the word.
            ast::Body::Phrase(body) => match self.tree[body].kind {
                ast::Kind::Name(word)
                    if self.spelling(word) == "external"
                        && !self.tree.is_declared_anywhere(word) =>
                {
                    Some(vec![own])
                }
                _ => None,
            },
        }
    }

    fn body_for(&mut self, result: Type, body: ast::PhraseId) -> NodeId {
        if result == Type::Void {
            return self.statement(body);
        }
        let value = self.value_of(body, result);
        self.counted(body, value)
    }

    fn procedure_body(&mut self, id: ProcedureId, routine: &Routine, procedure: &ast::Procedure) {
        let formals = routine.passed_formals();
        match (self.external_names(procedure), &procedure.body) {
            (None, &ast::Body::Phrase(body)) => self.at(procedure.name.span, |this| {
                this.define(id, routine.result, &formals, |this, entities| {
                    this.in_scope(|this| {
                        let names = procedure.formals.iter().flat_map(|segment| &segment.names);
                        for (&name, entity) in names.clone().zip(entities) {
                            this.declare(name, entity);
                        }
                        let view = this.view(names.copied());
                        let body = this.body_for(routine.result, body);
                        this.viewed(view, body)
                    })
                });
            }),
            (names, _) => self.define_external(id, routine, names.unwrap_or_default()),
        }
    }
}
