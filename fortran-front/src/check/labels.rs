//! Labels, the ranges of DOs, and where a jump leads.

use super::{Checked, Checker, Reported};
use crate::standard::Outside;
use crate::syntax::ast;
use crate::typed::{Format, FormatId, Kind, Label, LabelId, LabelName, Statement};
use janus_source::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::rc::Rc;

const MOST_NESTED_LOOPS: usize = 255;

#[derive(Default)]
pub struct Labels {
    defined: FxHashMap<u32, Definition>,
    /// Those that have been reported as missing.
    missing: FxHashSet<u32>,
    /// In the order of their DO statements.
    ranges: Vec<Range>,
    /// For each statement, the innermost range that holds it.
    innermost: Vec<Option<usize>>,
    /// The labels in ASSIGN statements: all of them, and each variable's.
    assigned: BTreeSet<u32>,
    assigned_to: FxHashMap<Rc<str>, BTreeSet<u32>>,
}

#[derive(Clone, Copy)]
struct Definition {
    id: LabelId,
    position: usize,
    span: Span,
    format: Option<FormatId>,
}

/// The statements after a DO, up to and with its terminal statement.
struct Range {
    head: usize,
    terminal: usize,
    outer: Option<usize>,
    is_entered: bool,
    /// The DO in the typed body, if it had no error.
    statement: Option<usize>,
    /// Stands for the terminal label in jumps from an outer range that shares it.
    bypass: Option<LabelId>,
    /// Of a DO WHILE: the labels of its test, and of what follows it.
    while_labels: Option<[LabelId; 2]>,
}

impl Range {
    fn holds(&self, position: usize) -> bool {
        self.head < position && position <= self.terminal
    }
}

impl Checker<'_> {
    pub fn find_labels(&mut self) {
        for (position, statement) in self.source.statements.iter().enumerate() {
            if let Some(label) = statement.label {
                self.define_label(label, position, &statement.kind);
            }
            if let ast::Kind::Assign(label, name) = statement.governed() {
                self.labels.assigned.insert(label.number);
                self.labels.assigned_to.entry(name.text.clone()).or_default().insert(label.number);
            }
        }
        self.match_constructs();
        let mut open: Vec<usize> = Vec::new();
        for (position, statement) in self.source.statements.iter().enumerate() {
            while open.pop_if(|range| self.labels.ranges[*range].terminal < position).is_some() {}
            self.labels.innermost.push(open.last().copied());
            if let ast::Kind::Do(label, _) | ast::Kind::DoWhile(label, _) = &statement.kind
                && let Ok(range) = self.range(*label, position, &open)
            {
                open.push(self.labels.ranges.len());
                self.labels.ranges.push(range);
            }
        }
    }

    fn define_label(&mut self, label: ast::Label, position: usize, kind: &ast::Kind) {
        if let Some(first) = self.labels.defined.get(&label.number) {
            let message = format!("label {} is defined twice in this unit", label.number);
            self.report(Diagnostic::error(label.span, message).with_note(first.span, "the first"));
            return;
        }
        let mut format = None;
        if let ast::Kind::Format(text) = kind {
            format =
                Some(self.unit.formats.push(Format { label: label.number, text: text[..].into() }));
        }
        let id =
            self.unit.labels.push(Label { name: LabelName::Number(label.number), is_used: false });
        let definition = Definition { id, position, span: label.span, format };
        self.labels.defined.insert(label.number, definition);
    }

    fn range(&mut self, label: Option<ast::Label>, head: usize, open: &[usize]) -> Checked<Range> {
        let outer = open.last().copied();
        let terminal = match label {
            Some(label) => self.terminal_statement(label, head, outer)?,
            None => self.constructs.end_do(head).ok_or(Reported)?,
        };
        if open.len() == MOST_NESTED_LOOPS {
            let message = format!("DOs may be nested {MOST_NESTED_LOOPS} deep at most");
            return self.error(self.source.statements[head].span, message);
        }
        Ok(Range {
            head,
            terminal,
            outer,
            is_entered: false,
            statement: None,
            bypass: None,
            while_labels: None,
        })
    }

    fn terminal_statement(
        &mut self,
        label: ast::Label,
        head: usize,
        outer: Option<usize>,
    ) -> Checked<usize> {
        let number = label.number;
        let Some(&end) = self.labels.defined.get(&number) else {
            self.labels.missing.insert(number);
            let message =
                format!("this DO is not closed: label {number} is not defined in this unit");
            return self.error(label.span, message);
        };
        let kind = &self.source.statements[end.position].kind;
        let fault = if end.position <= head {
            "this DO is not closed: its terminal statement must come after it"
        } else if matches!(kind, ast::Kind::Do(..) | ast::Kind::DoWhile(..)) {
            "the terminal statement of a DO cannot be another DO"
        } else if outer.is_some_and(|outer| self.labels.ranges[outer].terminal < end.position) {
            "this DO ends after the DO that holds it"
        } else {
            return Ok(end.position);
        };
        let error = Diagnostic::error(label.span, fault);
        Err(self.report(error.with_note(end.span, format!("label {number} is here"))))
    }

    fn definition(&mut self, label: ast::Label) -> Checked<Definition> {
        match self.labels.defined.get(&label.number) {
            Some(&definition) => Ok(definition),
            None if !self.labels.missing.insert(label.number) => Err(Reported),
            None => self
                .error(label.span, format!("label {} is not defined in this unit", label.number)),
        }
    }

    pub fn require_label(&mut self, label: ast::Label) -> Checked {
        self.definition(label).map(drop)
    }

    pub fn format_label(&mut self, label: ast::Label) -> Checked<FormatId> {
        let definition = self.definition(label)?;
        if matches!(self.source.statements[definition.position].kind, ast::Kind::Lost(_)) {
            return Err(Reported);
        }
        definition.format.ok_or_else(|| {
            let message = format!("label {} is not that of a FORMAT", label.number);
            self.report(
                Diagnostic::error(label.span, message).with_note(definition.span, "it is here"),
            )
        })
    }

    /// Where a jump from the statement in hand leads.
    pub fn target_label(&mut self, label: &ast::Label) -> Checked<LabelId> {
        let definition = self.definition(*label)?;
        if definition.format.is_some() {
            let message =
                format!("label {} is that of a FORMAT, which cannot be jumped to", label.number);
            let error = Diagnostic::error(label.span, message);
            return Err(self.report(error.with_note(definition.span, "it is here")));
        }
        Ok(self.jump_to(definition))
    }

    fn jump_to(&mut self, target: Definition) -> LabelId {
        let entered = self.ranges_around(target.position, Some(self.position));
        let span = self.source.statements[self.position].span;
        if !entered.is_empty() {
            self.depart(Outside::Of77, span, "a jump into the range of a DO");
        } else if self.constructs.enters_block(self.position, target.position) {
            self.depart(Outside::Of77, span, "a jump into a block of an IF");
        }
        // The label of a shared terminal statement is the innermost DO's. A jump to it from an
        // outer one must not step a DO that has not begun.
        if let Some(&outermost) = entered.last()
            && let Some(outer) = self.labels.ranges[outermost].outer
            && self.labels.ranges[outer].terminal == target.position
        {
            let name = self.unit.labels[target.id].name;
            let bypass = &mut self.labels.ranges[outermost].bypass;
            return *bypass
                .get_or_insert_with(|| self.unit.labels.push(Label { name, is_used: true }));
        }
        for range in entered {
            self.labels.ranges[range].is_entered = true;
        }
        self.unit.labels[target.id].is_used = true;
        target.id
    }

    /// The ranges that hold a statement and not another, from the innermost.
    fn ranges_around(&self, position: usize, other: Option<usize>) -> Vec<usize> {
        let ranges = &self.labels.ranges;
        std::iter::successors(self.labels.innermost[position], |&range| ranges[range].outer)
            .take_while(|&range| other.is_none_or(|other| !ranges[range].holds(other)))
            .collect()
    }

    /// Makes a label for the ENTRY in hand.
    pub fn entry_label(&mut self) -> LabelId {
        for range in self.ranges_around(self.position, None) {
            self.labels.ranges[range].is_entered = true;
        }
        self.unnumbered_label("ENTRY_POINT")
    }

    pub fn unnumbered_label(&mut self, word: &'static str) -> LabelId {
        self.unit.labels.push(Label { name: LabelName::Word(word), is_used: true })
    }

    pub fn position_of(&self, label: ast::Label) -> Option<usize> {
        self.labels.defined.get(&label.number).map(|definition| definition.position)
    }

    pub fn do_while(&mut self, condition: &ast::Expression, span: Span) {
        let again = self.unnumbered_label("WHILE");
        self.add_statement(Kind::Label(again), span);
        let done = self.jump_unless(condition, "END_WHILE", span);
        let ranges = &mut self.labels.ranges;
        if let Ok(range) = ranges.binary_search_by_key(&self.position, |range| range.head) {
            ranges[range].while_labels = Some([again, done]);
        }
    }

    /// The DO statements around a statement, from the innermost.
    pub fn loops_around(&self, position: usize) -> Vec<usize> {
        let ranges = self.ranges_around(position, None);
        ranges.into_iter().map(|range| self.labels.ranges[range].head).collect()
    }

    /// Where an assigned GO TO may lead. Without a list, the label may have been copied from any
    /// variable. With one, old compilers still went to whatever was assigned.
    pub fn assigned_targets(
        &mut self,
        name: &ast::Name,
        list: &[ast::Label],
    ) -> Checked<Vec<LabelId>> {
        let mut targets = self.each(list, Self::target_label)?;
        let numbers = match self.labels.assigned_to.get(&name.text) {
            _ if list.is_empty() => self.labels.assigned.clone(),
            Some(own) => own.clone(),
            None => BTreeSet::new(),
        };
        self.grow(numbers.len() as u64, name.span)?;
        for number in &numbers {
            if let Some(&definition) = self.labels.defined.get(number)
                && definition.format.is_none()
            {
                targets.push(self.jump_to(definition));
            }
        }
        targets.sort_unstable();
        targets.dedup();
        Ok(targets)
    }

    /// The FORMATs whose labels are assigned to a variable.
    pub fn assigned_formats(&self, name: &ast::Name) -> Vec<FormatId> {
        let numbers = self.labels.assigned_to.get(&name.text).into_iter().flatten();
        numbers.filter_map(|number| self.labels.defined.get(number)?.format).collect()
    }

    /// Marks the place of the statement in hand, if it has a label.
    pub fn place_label(&mut self, statement: &ast::Statement) {
        if let Some(label) = statement.label
            && let Some(definition) = self.labels.defined.get(&label.number)
        {
            self.unit
                .body
                .push(Statement { kind: Kind::Label(definition.id), span: statement.span });
        }
    }

    /// Notes that the next typed statement is the DO in hand.
    pub fn open_range(&mut self) {
        let ranges = &mut self.labels.ranges;
        if let Ok(range) = ranges.binary_search_by_key(&self.position, |range| range.head) {
            ranges[range].statement = Some(self.unit.body.len());
        }
    }

    /// Ends the ranges of which the statement in hand, typed as `terminal`, is the last.
    pub fn close_ranges(&mut self, terminal: Option<Statement>) {
        let mut next = self.labels.innermost[self.position];
        while let Some(range) = next.map(|range| &self.labels.ranges[range])
            && range.terminal == self.position
        {
            let span = self.source.statements[range.head].span;
            let mut add = |kind: Kind| self.unit.body.push(Statement { kind, span });
            match range.while_labels {
                None => add(Kind::EndDo),
                Some([again, done]) => {
                    add(Kind::Jump(again));
                    add(Kind::Label(done));
                }
            }
            match (range.bypass, &terminal) {
                (None, _) => {}
                (Some(bypass), None | Some(Statement { kind: Kind::Continue, .. })) => {
                    add(Kind::Label(bypass));
                }
                (Some(bypass), Some(terminal)) => {
                    let name = self.unit.labels[bypass].name;
                    let past = self.unit.labels.push(Label { name, is_used: true });
                    add(Kind::Jump(past));
                    add(Kind::Label(bypass));
                    self.unit.body.push(terminal.clone());
                    self.unit.body.push(Statement { kind: Kind::Label(past), span });
                }
            }
            next = range.outer;
        }
    }

    /// Whether the statement in hand is the last of a range.
    pub fn is_terminal(&self) -> bool {
        let innermost = self.labels.innermost[self.position];
        innermost.is_some_and(|range| self.labels.ranges[range].terminal == self.position)
    }

    /// Tells each DO whether a jump enters it, once all jumps have been seen.
    pub fn mark_entered_loops(&mut self) {
        for range in &self.labels.ranges {
            if let Some(index) = range.statement
                && let Kind::Do(control) = &mut self.unit.body[index].kind
            {
                control.is_entered = range.is_entered;
            }
        }
    }
}
