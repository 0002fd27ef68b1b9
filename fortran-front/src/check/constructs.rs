//! Block IFs, and the DOs that END DO closes: how they nest, and the jumps that they come to.

use super::Checker;
use crate::syntax::ast;
use crate::typed::{Kind, LabelId, Statement};
use janus_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;
use std::ops::Range;

#[derive(Default)]
pub struct Constructs {
    /// For each DO without a label, its END DO.
    ends: FxHashMap<usize, usize>,
    /// The statements of each block of an IF, and for each statement the innermost that holds it.
    blocks: Vec<Range<usize>>,
    innermost: Vec<Option<usize>>,
    /// The block IFs around the statement in hand.
    open: Vec<OpenIf>,
}

struct OpenIf {
    /// Where the last condition leads if it is false.
    otherwise: Option<LabelId>,
    end: Option<LabelId>,
}

/// A construct whose end has not been met.
#[derive(Clone, Copy)]
struct Open {
    head: usize,
    sort: Sort,
    /// The innermost block of an IF that holds its statements.
    block: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    If {
        has_else: bool,
    },
    /// With the place of its terminal statement, if it names one.
    Do(Option<usize>),
}

impl Sort {
    fn name(self) -> &'static str {
        if matches!(self, Self::If { .. }) { "block IF" } else { "DO" }
    }
}

impl Constructs {
    pub fn end_do(&self, head: usize) -> Option<usize> {
        self.ends.get(&head).copied()
    }

    /// Whether a jump between two statements enters a block of an IF.
    pub fn enters_block(&self, from: usize, to: usize) -> bool {
        self.innermost[to].is_some_and(|block| !self.blocks[block].contains(&from))
    }

    fn begin_block(&mut self, head: usize) -> Option<usize> {
        self.blocks.push(head + 1..usize::MAX);
        Some(self.blocks.len() - 1)
    }
}

impl Checker<'_> {
    /// Finds the end of each construct. The labels must be known.
    pub fn match_constructs(&mut self) {
        let mut open: Vec<Open> = Vec::new();
        for (position, statement) in self.source.statements.iter().enumerate() {
            let mut block = open.last().and_then(|inner| inner.block);
            match &statement.kind {
                ast::Kind::BlockIf(_) => {
                    let block = self.constructs.begin_block(position);
                    open.push(Open { head: position, sort: Sort::If { has_else: false }, block });
                }
                ast::Kind::ElseIf(_) | ast::Kind::Else | ast::Kind::EndIf => {
                    let ended = self.end_block(&mut open, position);
                    block = open.last().and_then(|outer| outer.block);
                    open.extend(ended.and_then(|ended| self.next_block(ended, position)));
                }
                ast::Kind::Do(label, _) | ast::Kind::DoWhile(label, _) => {
                    let terminal = label.map(|label| self.position_of(label).unwrap_or(position));
                    open.push(Open { head: position, sort: Sort::Do(terminal), block });
                }
                ast::Kind::EndDo => self.match_end_do(&mut open, position),
                _ => {}
            }
            self.constructs.innermost.push(block);
            let has_ended =
                |inner: &mut Open| matches!(inner.sort, Sort::Do(Some(last)) if last <= position);
            while open.pop_if(has_ended).is_some() {}
        }
        for Open { head, sort, .. } in open {
            match sort {
                Sort::If { .. } => self.misnested(head, "this block IF has no END IF", None),
                Sort::Do(None) => self.misnested(head, "this DO has no END DO", None),
                Sort::Do(Some(_)) => {}
            }
        }
    }

    /// A statement that the parser has lost may have been the missing one.
    fn misnested(&mut self, position: usize, message: &str, other: Option<(usize, &str)>) {
        if self.has_lost_statement {
            return;
        }
        let span = |position: usize| self.source.statements[position].span;
        let mut error = Diagnostic::error(span(position), message);
        if let Some((other, note)) = other {
            error = error.with_note(span(other), note);
        }
        self.report(error);
    }

    /// Takes the innermost construct of a sort from the open ones, with any that are within it.
    fn close(&mut self, open: &mut Vec<Open>, position: usize, is_if: bool) -> Option<Open> {
        const REACH: usize = 20;
        let is_wanted = |each: &Open| matches!(each.sort, Sort::If { .. }) == is_if;
        let depth = open.iter().rev().take(REACH).position(is_wanted)?;
        for inner in open.split_off(open.len() - depth) {
            let message = format!("this {} is not closed in time", inner.sort.name());
            self.misnested(inner.head, &message, Some((position, "what holds it ends here")));
        }
        let closed = open.pop()?;
        if let Some(&Open { sort: Sort::Do(Some(terminal)), .. }) = open.last()
            && terminal < position
        {
            let message = format!("this {} is not closed in time", closed.sort.name());
            self.misnested(
                closed.head,
                &message,
                Some((terminal, "the DO that holds it ends here")),
            );
        }
        Some(closed)
    }

    fn end_block(&mut self, open: &mut Vec<Open>, position: usize) -> Option<Open> {
        let Some(ended) = self.close(open, position, true) else {
            self.misnested(position, "no block IF is open here", None);
            return None;
        };
        if let Some(block) = ended.block {
            self.constructs.blocks[block].end = position;
        }
        Some(ended)
    }

    /// The construct as it goes on after an ELSE IF or an ELSE.
    fn next_block(&mut self, ended: Open, position: usize) -> Option<Open> {
        let has_else = match self.source.statements[position].kind {
            ast::Kind::EndIf => return None,
            ast::Kind::Else => true,
            _ => false,
        };
        if ended.sort == (Sort::If { has_else: true }) {
            let message = "only END IF can follow the block of an ELSE";
            self.misnested(position, message, Some((ended.head, "the IF begins here")));
        }
        let block = self.constructs.begin_block(position);
        Some(Open { head: ended.head, sort: Sort::If { has_else }, block })
    }

    fn match_end_do(&mut self, open: &mut Vec<Open>, position: usize) {
        match self.close(open, position, false) {
            None => self.misnested(position, "no DO is open here", None),
            Some(Open { head, sort: Sort::Do(None), .. }) => {
                self.constructs.ends.insert(head, position);
            }
            Some(Open { sort: Sort::Do(Some(terminal)), .. }) if terminal == position => {}
            Some(Open { head, .. }) => {
                let message = "this END DO lacks the label that its DO names";
                self.misnested(position, message, Some((head, "the DO is here")));
            }
        }
    }

    pub fn add_statement(&mut self, kind: Kind, span: Span) {
        self.unit.body.push(Statement { kind, span });
    }

    /// Gives the label that a false condition leads to.
    pub fn jump_unless(
        &mut self,
        condition: &ast::Expression,
        to: &'static str,
        span: Span,
    ) -> LabelId {
        let label = self.unnumbered_label(to);
        if let Ok(condition) = self.logical(condition) {
            self.add_statement(Kind::Unless(condition, label), span);
        }
        label
    }

    pub fn block_if(&mut self, condition: &ast::Expression, span: Span) {
        let otherwise = Some(self.jump_unless(condition, "OTHERWISE", span));
        self.constructs.open.push(OpenIf { otherwise, end: None });
    }

    /// ELSE, or with a condition ELSE IF.
    pub fn else_block(&mut self, condition: Option<&ast::Expression>, span: Span) {
        let Some(OpenIf { otherwise, end }) = self.constructs.open.pop() else { return };
        let end = end.unwrap_or_else(|| self.unnumbered_label("END_IF"));
        self.add_statement(Kind::Jump(end), span);
        if let Some(label) = otherwise {
            self.add_statement(Kind::Label(label), span);
        }
        let otherwise = condition.map(|condition| self.jump_unless(condition, "OTHERWISE", span));
        self.constructs.open.push(OpenIf { otherwise, end: Some(end) });
    }

    pub fn end_if(&mut self, span: Span) {
        let Some(OpenIf { otherwise, end }) = self.constructs.open.pop() else { return };
        for label in otherwise.into_iter().chain(end) {
            self.add_statement(Kind::Label(label), span);
        }
    }
}
