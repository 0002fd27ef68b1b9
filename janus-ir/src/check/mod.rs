//! The checker: one module's lines to entries in the linker's tables.
//!
//! It proves, with a place for each fault, what back ends rely on:
//!
//! - brackets nest, and display levels agree with the nesting (`outline`);
//! - every symbol is declared once, and used where it is in scope (`symbols`);
//! - modes and initial values are well formed and of bounded size (`modes`, `storage`), and overlays
//!   lie within their blocks (`overlays`);
//! - operands have the modes that their operations ask for (`operands`, `operations`,
//!   `storage_modes`);
//! - the stack never goes under the innermost `FREEZE` mark or into a call's arguments, and all
//!   ways out of a `FREEZE` agree (`stack`, `control`);
//! - the condition code and the two registers are set before use, with no label between;
//! - calls are bracketed, and recorded so that the linker can match their headings (`calls`,
//!   `linkage`).
//!
//! The first pass reads the declarations and the second the code, so their order is free. The
//! second also writes what leaving a block implies (`control`, `clearing`), and notes the places
//! that a dump or a profile needs (`probes`).

mod calls;
mod clearing;
mod code;
mod comparison;
mod constants;
mod control;
mod linkage;
mod modes;
mod operands;
mod operations;
mod outline;
mod overlays;
mod probes;
mod stack;
mod storage;
mod storage_modes;
mod symbols;

use crate::Primitive;
use crate::link::tables::Tables;
use crate::program::{ProcedureId, Site, VariableId};
use crate::syntax::packed::{Passage, Role};
use crate::syntax::{Instruction, Marker, Name};
use clearing::Departures;
use janus_source::{Diagnostic, Span};
use outline::Outline;
use rustc_hash::{FxHashMap, FxHashSet};
use symbols::Declared;

/// Why a line is given up.
pub(crate) enum Problem {
    New(Box<Diagnostic>),
    /// It follows from a fault that has been reported.
    Known,
}

type Checked<T = ()> = Result<T, Problem>;

struct Checker<'a> {
    tables: &'a mut Tables,
    is_library: bool,
    is_typed: bool,
    is_loose: bool,
    /// The first procedure that the module has added to the tables.
    first_procedure: ProcedureId,
    text: Passage<'a>,
    /// The line in hand.
    line: usize,
    span: Span,
    site: Site,
    symbols: FxHashMap<Name, Declared>,
    numbered_modes: FxHashSet<(Primitive, u32)>,
    stored_variables: FxHashMap<VariableId, storage_modes::Declared>,
    externs: FxHashMap<Name, ProcedureId>,
    outline: Outline,
    departures: Departures,
    record: Option<modes::OpenRecord>,
    section: Option<storage::OpenSection>,
    values: Vec<storage::OpenValue>,
    /// The code of the procedures that are open, innermost last.
    bodies: Vec<stack::Body>,
}

/// Splits a text at its `START` and `FINISH` lines.
pub(crate) fn modules<'a>(text: Passage<'a>, errors: &mut Vec<Diagnostic>) -> Vec<Passage<'a>> {
    let (mut modules, mut open) = (Vec::new(), None);
    let mut is_lost = false;
    for (index, line) in text.lines.iter().enumerate() {
        if line.role == Role::Blank || line.role != Role::Module && open.is_some() {
            continue;
        }
        let mut refuse = |message: String| errors.push(Diagnostic::error(line.span, message));
        match (text.instruction(line), &open) {
            (Some(Instruction::Marker(Marker::Start, name)), earlier) => {
                if let Some((_, earlier)) = earlier {
                    refuse(format!("module {earlier} has no FINISH before this START"));
                }
                open = Some((index, name));
            }
            (Some(Instruction::Finish(name)), Some((start, started))) => {
                if name.is_some_and(|name| name != *started) {
                    refuse(format!("this FINISH should name the module {started}"));
                }
                modules.push(text.part(*start..index + 1));
                open = None;
            }
            (_, None) if !is_lost => {
                refuse("this instruction is outside a module: a module begins with START".into());
                is_lost = true;
            }
            _ => {}
        }
    }
    if let Some((start, name)) = open {
        let span = text.lines[start].span;
        errors.push(Diagnostic::error(span, format!("module {name} has no FINISH")));
    }
    modules
}

/// Checks one module, whose lines have the given sites.
pub(crate) fn module(tables: &mut Tables, text: Passage, sites: &[Site], is_library: bool) {
    tables.is_numbered = text.says(&Instruction::Numbered);
    let mut checker = Checker {
        first_procedure: tables.procedures.next_idx(),
        tables,
        is_library,
        is_typed: text.says(&Instruction::Typed),
        is_loose: !is_library && text.says(&Instruction::Loose),
        text,
        line: 0,
        span: Span::default(),
        site: Site::NONE,
        symbols: FxHashMap::default(),
        numbered_modes: FxHashSet::default(),
        stored_variables: FxHashMap::default(),
        externs: FxHashMap::default(),
        outline: Outline::default(),
        departures: Departures::new(text.lines.len()),
        record: None,
        section: None,
        values: Vec::new(),
        bodies: Vec::new(),
    };
    checker.pass(sites, Checker::concerns_declarations, Checker::declaration);
    if checker.close_outline() {
        checker.pass(sites, |_, _| true, Checker::code);
    } else {
        checker.tables.is_incomplete = true;
    }
}

impl Checker<'_> {
    fn pass(
        &mut self,
        sites: &[Site],
        is_wanted: impl Fn(&Self, Role) -> bool,
        step: fn(&mut Self, &Instruction) -> Checked,
    ) {
        for (index, line) in self.text.lines.iter().enumerate() {
            if !is_wanted(self, line.role) {
                continue;
            }
            let Some(instruction) = self.text.instruction(line) else { continue };
            if self.tables.has_enough_errors() || self.outline.is_broken {
                return;
            }
            (self.line, self.span) = (index, line.span);
            self.site = sites.get(index).copied().unwrap_or(Site::NONE);
            let outcome = step(self, &instruction);
            self.report(outcome);
        }
    }

    /// A computation matters to the first pass only where it interrupts a declaration.
    fn concerns_declarations(&self, role: Role) -> bool {
        match role {
            Role::Blank | Role::Place => false,
            Role::Computation => {
                self.outline.is_in_heading
                    || self.record.is_some()
                    || self.section.is_some()
                    || !self.values.is_empty()
            }
            Role::Module | Role::Other => true,
        }
    }

    fn report(&mut self, outcome: Checked) {
        if let Err(Problem::New(diagnostic)) = outcome {
            self.tables.errors.push(*diagnostic);
        }
    }

    fn problem(&self, message: impl Into<String>) -> Problem {
        Diagnostic::error(self.span, message).into()
    }

    fn require(&self, holds: bool, message: impl FnOnce() -> String) -> Checked {
        if holds { Ok(()) } else { Err(self.problem(message())) }
    }

    /// The first pass.
    fn declaration(&mut self, instruction: &Instruction) -> Checked {
        let outcome = self.check_interruption(instruction);
        self.report(outcome);
        match instruction {
            Instruction::Define(mode, name, value) => self.define_manifest(mode, name, value),
            Instruction::Range(mode, low, high) => {
                self.define_numbered(Primitive::Int, mode, low, Some(high))
            }
            Instruction::Precision(mode, digits, range) => {
                self.define_numbered(Primitive::Real, mode, digits, range.as_ref())
            }
            Instruction::Array(element, _, name, count) => self.define_array(element, name, count),
            Instruction::Marker(marker @ (Marker::Record | Marker::CollRec), name) => {
                self.open_record(*marker, name)
            }
            Instruction::Marker(marker @ (Marker::RecEnd | Marker::CollEnd), name) => {
                self.close_record(*marker, name)
            }
            Instruction::Field(mode, _, name, count) => {
                self.define_field(mode, name, count.as_ref())
            }
            Instruction::Mark(level) => self.mark_variants(*level),
            Instruction::Back(level, name) => self.end_variant(*level, name),
            Instruction::Section(external, area, symbol) => {
                self.open_section(external.as_ref(), *area, symbol)
            }
            Instruction::EndSection(area, symbol) => self.close_section(*area, symbol),
            Instruction::Declare(declarer, declaration) => {
                self.declare_storage(*declarer, declaration)
            }
            Instruction::Extern(declaration) => self.declare_extern(declaration),
            Instruction::Flag(name, value) => self.declare_flag(name, value),
            Instruction::Common(external, symbol, words) => {
                self.declare_common(external.as_ref(), symbol, words)
            }
            Instruction::Overlay(overlay) => self.declare_overlay(overlay),
            _ => self.trace_outline(instruction),
        }
    }

    /// Records, sections and composed values admit only their own lines.
    fn check_interruption(&mut self, instruction: &Instruction) -> Checked {
        use crate::syntax::Declarer::{
            ArrayValueEnd, ElementValue, FieldValue, RecordValueEnd, Space,
        };
        let is_component = matches!(
            instruction,
            Instruction::Declare(FieldValue | ElementValue | RecordValueEnd | ArrayValueEnd, _)
        );
        let is_layout = matches!(
            instruction,
            Instruction::Field(..)
                | Instruction::Mark(_)
                | Instruction::Back(..)
                | Instruction::Marker(Marker::RecEnd | Marker::CollEnd, _)
        );
        let is_member =
            matches!(instruction, Instruction::Declare(Space, _) | Instruction::EndSection(..));
        if matches!(instruction, Instruction::Line(_) | Instruction::Source(_)) {
            Ok(())
        } else if !self.values.is_empty() && !is_component {
            self.values.clear();
            Err(self.problem("a composed value is still open here: end it with RCVND or ARVND"))
        } else if !is_layout && let Some(record) = self.record.take() {
            Err(self.problem(format!("the record {} is still open here", record.name)))
        } else if !is_member
            && !is_component
            && let Some(section) = self.section.take()
        {
            Err(self.problem(format!(
                "the section {} is still open here: end it with ENDBLK",
                section.symbol
            )))
        } else {
            Ok(())
        }
    }
}

impl From<Diagnostic> for Problem {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::New(Box::new(diagnostic))
    }
}
