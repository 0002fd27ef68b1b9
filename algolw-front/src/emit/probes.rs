//! `VIEW` for the post-mortem dump, and `COUNT` for the profile.

use super::Emitter;
use crate::typed::NodeId;
use janus_ir::syntax::{Area, Bracket, Instruction, Name, Operand, Reach};
use janus_source::Span;

/// A view first calls that of the scope around it. It must fit in the reserve of an exhausted stack,
/// so the scopes between these and the innermost are left out.
const MOST_OUTER_VIEWS: usize = 50;

/// What a dump shows of the procedure whose code is being written.
#[derive(Default)]
pub struct Views {
    title: Name,
    /// The procedures for the scopes that are open, innermost last.
    open: Vec<Name>,
}

impl Emitter<'_> {
    /// Begins a procedure's code.
    pub fn entitle(&mut self, title: &str) {
        self.frame.views.title = title.into();
        self.resume_view();
    }

    /// Says which view holds, where the scope has changed or a jump may come from another.
    pub fn resume_view(&mut self) {
        if self.unit.options.has_views && !self.is_unplaced {
            let Views { title, open } = &self.frame.views;
            self.put(Instruction::View(title[..].into(), open.last().cloned()));
        }
    }

    /// Writes code during which a dump runs the statement `view`.
    pub fn viewed(&mut self, view: Option<NodeId>, code: impl FnOnce(&mut Self)) {
        let Some(view) = view else { return code(self) };
        let span = self.span;
        let procedure = self.view_procedure(view);
        self.place(span);
        self.frame.views.open.push(procedure);
        self.resume_view();
        code(self);
        self.frame.views.open.pop();
        self.resume_view();
    }

    fn view_procedure(&mut self, view: NodeId) -> Name {
        let (symbol, level) = (self.symbol("view"), self.frame.level + 1);
        let outer = self.frame.views.open.iter().take(MOST_OUTER_VIEWS).next_back().cloned();
        let bracket = |bracket: Bracket| {
            Instruction::Bracket(bracket, None, Area::Display(level), symbol.clone())
        };
        self.unplaced(|this| {
            this.put(bracket(Bracket::Begin));
            this.put(bracket(Bracket::ParEnd));
            this.with_frame(level, |this| {
                if let Some(outer) = outer {
                    this.bracketed(Operand::Code(Reach::Module, outer), None, |_| ());
                }
                this.statement(view);
            });
            this.put(bracket(Bracket::End));
        });
        symbol
    }

    /// Counts the statement that begins at a place, or the calls of the procedure that is named there.
    pub fn count(&mut self, span: Span, procedure: Option<&str>) {
        if self.unit.options.has_counts {
            self.place(span);
            let column = self.sources.place(span.start).column() as u32;
            self.put(Instruction::Count(column, procedure.map(Into::into)));
        }
    }
}
