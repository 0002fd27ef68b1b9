//! Assignments, conditionals, loops and jumps (Language Description 6.8, 7).

use super::names::{Access, Entity};
use super::{Checker, Role};
use crate::syntax::ast::{self, Name, PhraseId};
use crate::typed::{Declarations, Kind, NodeId, Type, VariableId};

/// What the scope of a control identifier holds.
struct Controlled {
    control: VariableId,
    view: Option<NodeId>,
    body: NodeId,
}

impl Checker<'_> {
    /// One that `is_inner` to a multiple assignment gives the value assigned.
    pub fn assignment(&mut self, target: PhraseId, value: PhraseId, is_inner: bool) -> NodeId {
        let variable = self.variable_named(target);
        let (of, span) = (self.type_of(variable), self.tree[value].span);
        let mut bare = value;
        while let ast::Kind::Parenthesised(inner) = self.tree[bare].kind {
            bare = inner;
        }
        let value = match self.tree[bare].kind {
            ast::Kind::Assign(target, value) => {
                crate::deeper(|| self.at(span, |this| this.assignment(target, value, true)))
            }
            _ => self.value(value),
        };
        let found = self.type_of(value);
        let value = match (found, of) {
            (_, Type::Faulty) => return self.faulty(),
            (Type::Real, Type::Integer) => self.at(span, |this| this.convert(value, of)),
            _ if self.is_assignable(found, of) => self.convert(value, of),
            _ => self.refuse(
                span,
                format!(
                    "{} cannot be assigned to {} variable",
                    self.describe(found),
                    self.describe(of)
                ),
            ),
        };
        self.add(Kind::Assign(variable, value), if is_inner { of } else { Type::Void })
    }

    fn variable_named(&mut self, target: PhraseId) -> NodeId {
        let span = self.tree[target].span;
        if let ast::Kind::Name(symbol) = self.tree[target].kind {
            let name = self.spelling(symbol);
            match self.lookup(symbol) {
                Some(Entity::Variable(Access::Control(_), _)) => {
                    return self.refuse(
                        span,
                        format!("the control identifier `{name}` cannot be assigned"),
                    );
                }
                Some(Entity::Routine(_)) => {
                    return self.refuse_with_help(
                        span,
                        format!("the procedure `{name}` cannot be assigned"),
                        "a function gives the value of its last expression",
                    );
                }
                _ => {}
            }
        }
        let variable = self.phrase(target);
        if self.assignable.contains(&variable) {
            variable
        } else {
            self.refuse(span, "this is not a variable, and cannot be assigned")
        }
    }

    pub fn conditional(
        &mut self,
        condition: PhraseId,
        then: PhraseId,
        otherwise: Option<PhraseId>,
        role: Role,
    ) -> NodeId {
        let condition = self.value_of(condition, Type::Logical);
        let Some(otherwise) = otherwise else {
            let then = if role == Role::Value { self.phrase(then) } else { self.statement(then) };
            return self.add(Kind::If(condition, then, None), Type::Void);
        };
        let (arms, of) = self.alternatives(&[then, otherwise], role);
        self.add(Kind::If(condition, arms[0], Some(arms[1])), of)
    }

    pub fn case(&mut self, selector: PhraseId, arms: &[PhraseId], role: Role) -> NodeId {
        let selector = self.value_of(selector, Type::Integer);
        let (first, last) = (self.integer(1), self.integer(arms.len() as i32));
        let selector = self.bounded(
            selector,
            first,
            last,
            "the case selector is @, but the cases are @ to @".into(),
        );
        let (arms, of) = self.alternatives(arms, role);
        self.add(Kind::Case(selector, arms), of)
    }

    /// Phrases of which one is chosen, converted to their common type.
    fn alternatives(&mut self, phrases: &[PhraseId], role: Role) -> (Vec<NodeId>, Type) {
        let arms: Vec<NodeId> =
            phrases.iter().map(|&phrase| self.phrase_for(phrase, role)).collect();
        let mut of = self.type_of(arms[0]);
        for (&arm, &phrase) in arms.iter().zip(phrases) {
            of = self.common_type(of, self.type_of(arm)).unwrap_or_else(|| {
                let message = format!(
                    "this alternative is {}, but an earlier one is {}",
                    self.describe(self.type_of(arm)),
                    self.describe(of)
                );
                self.refuse(self.tree[phrase].span, message);
                Type::Faulty
            });
        }
        let mut converted = Vec::new();
        for (arm, &phrase) in arms.into_iter().zip(phrases) {
            let arm = self.convert(arm, of);
            converted.push(self.counted(phrase, arm));
        }
        (converted, of)
    }

    fn controlled(&mut self, control: Name, body: PhraseId) -> Controlled {
        let variable = self.new_variable(self.spelling(control.symbol), Type::Integer);
        self.in_scope(|this| {
            this.declare(control, Entity::Variable(Access::Control(variable), Type::Integer));
            Controlled { control: variable, view: this.view([control]), body: this.statement(body) }
        })
    }

    pub fn for_until(
        &mut self,
        control: Name,
        first: PhraseId,
        step: Option<PhraseId>,
        limit: PhraseId,
        body: PhraseId,
    ) -> NodeId {
        let first = self.value_of(first, Type::Integer);
        let step = match step {
            Some(step) => self.value_of(step, Type::Integer),
            None => self.integer(1),
        };
        let limit = self.value_of(limit, Type::Integer);
        let Controlled { control, view, body } = self.controlled(control, body);
        self.add(Kind::For { control, first, step, limit, body, view }, Type::Void)
    }

    /// Counts through the list, so that the body is compiled once.
    pub fn for_list(&mut self, control: Name, values: &[PhraseId], body: PhraseId) -> NodeId {
        let values: Vec<NodeId> =
            values.iter().map(|&value| self.value_of(value, Type::Integer)).collect();
        let (first, limit) = (self.integer(1), self.integer(values.len() as i32));
        let counter = self.new_variable("turn", Type::Integer);
        let Controlled { control, view, body } = self.controlled(control, body);
        let (selector, target) = (self.variable(counter), self.variable(control));
        let value = self.add(Kind::Case(selector, values), Type::Integer);
        let turn = vec![self.assign(target, value), self.viewed(view, body)];
        let turn = self.sequence(turn);
        let body =
            self.with(Declarations { variables: vec![control], ..Declarations::default() }, turn);
        let kind = Kind::For { control: counter, first, step: first, limit, body, view: None };
        self.add(kind, Type::Void)
    }

    pub fn goto(&mut self, name: Name) -> NodeId {
        match self.find(name) {
            Entity::Label(label) => self.add(Kind::Goto(label), Type::Void),
            other => self.misuse(name, &other, "a label"),
        }
    }
}
