//! A typed unit to a Janus module.
//!
//! `procedures` writes the unit's procedures, `storage` its declarations and `initials` what fills
//! them. `statements` writes the code, with `loops`, `transfers`, `files` and `calls`, and for expressions
//! `values`, `complex`, `characters`, `intrinsics` and `places`. `symbols` chooses the names.
//! `checks` adds what the program is to check as it runs, and `probes` what a dump or a profile needs.

mod calls;
mod characters;
mod checks;
mod complex;
mod files;
mod initials;
mod intrinsics;
mod loops;
mod places;
mod probes;
mod procedures;
mod statements;
mod storage;
mod symbols;
mod transfers;
mod values;

use crate::typed::{BlockId, FormatId, FormulaId, LabelId, Unit, VariableId};
use crate::{Checks, Options};
use index_vec::IndexVec;
use janus_ir::syntax::{Constant, Instruction, Line, Marker, Mode, Name, Operand, Reach};
use janus_ir::{Condition, Flags, Operation, Primitive};
use janus_source::{Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// Characters of a card that are quoted after its `LINE`.
const LONGEST_COMMENT: usize = 132;

struct Emitter<'a> {
    unit: &'a Unit,
    sources: &'a Sources,
    options: Options,
    /// The declarations at the head of the module, and the procedures after them.
    head: Vec<Line>,
    code: Vec<Line>,
    span: Span,
    /// The file and line that the code so far belongs to.
    position: Option<(&'a str, u32)>,
    /// The cards that have been quoted, by their first offsets.
    quoted: FxHashSet<u32>,
    symbols: symbols::Symbols,
    names: IndexVec<VariableId, Name>,
    /// Of the variables that have been declared: only those that are used are.
    homes: FxHashMap<VariableId, storage::Home>,
    blocks: IndexVec<BlockId, Name>,
    labels: FxHashMap<LabelId, Name>,
    formats: FxHashMap<FormatId, Name>,
    texts: characters::Texts,
    first_values: initials::FirstValues<'a>,
    externs: calls::Externs,
    /// The built-in functions that are passed as arguments, each with its procedure.
    wrappers: Vec<(Rc<str>, FormulaId, Name)>,
    frame: procedures::Frame<'a>,
    loops: Vec<loops::OpenLoop>,
    /// The checks for the code in hand: those of the options, or for some of our own code none.
    checks: Checks,
    declared: checks::Declared,
    /// The procedure that shows the unit's variables in a dump, for all of its entries.
    variables_view: Option<Name>,
}

pub fn module(unit: &Unit, sources: &Sources, options: Options) -> Vec<Line> {
    let mut emitter = Emitter {
        unit,
        sources,
        options,
        head: Vec::new(),
        code: Vec::new(),
        span: unit.span,
        position: None,
        quoted: FxHashSet::default(),
        symbols: symbols::Symbols::default(),
        names: IndexVec::new(),
        homes: FxHashMap::default(),
        blocks: IndexVec::new(),
        labels: FxHashMap::default(),
        formats: FxHashMap::default(),
        texts: characters::Texts::default(),
        first_values: initials::first_values(unit),
        externs: calls::Externs::default(),
        wrappers: Vec::new(),
        frame: procedures::Frame::default(),
        loops: Vec::new(),
        checks: options.checks,
        declared: checks::Declared::new(unit, options.checks),
        variables_view: None,
    };
    emitter.declare(Instruction::Marker(Marker::Start, symbols::spelled(&unit.name).into()));
    emitter.declare(Instruction::Loose);
    emitter.procedures();
    emitter.put(Instruction::Finish(None));
    emitter.head.append(&mut emitter.code);
    emitter.head
}

impl Emitter<'_> {
    fn line(&self, instruction: Instruction) -> Line {
        Line { instruction: Some(instruction), comment: None, span: self.span }
    }

    fn put(&mut self, instruction: Instruction) {
        self.code.push(self.line(instruction));
    }

    fn declare(&mut self, instruction: Instruction) {
        self.head.push(self.line(instruction));
    }

    /// An operation on what is on the stack.
    fn operate(&mut self, operation: Operation, mode: impl Into<Mode>) {
        self.put(Instruction::Operate(operation, Flags::NONE, mode.into(), None));
    }

    fn operate_on(
        &mut self,
        operation: Operation,
        mode: impl Into<Mode>,
        operand: impl Into<Operand>,
    ) {
        self.put(Instruction::Operate(operation, Flags::NONE, mode.into(), Some(operand.into())));
    }

    /// An operation that leaves nothing on the stack.
    fn consume(&mut self, operation: Operation, mode: impl Into<Mode>, operand: Option<Operand>) {
        self.put(Instruction::Operate(operation, Flags::N, mode.into(), operand));
    }

    fn load(&mut self, mode: impl Into<Mode>, operand: impl Into<Operand>) {
        self.operate_on(Operation::Load, mode, operand);
    }

    fn store(&mut self, mode: impl Into<Mode>, cell: impl Into<Operand>) {
        self.consume(Operation::Store, mode, Some(cell.into()));
    }

    fn with_integer(&mut self, operation: Operation, value: i32) {
        self.operate_on(operation, Primitive::Int, Constant::Int(value));
    }

    fn compare(&mut self, mode: impl Into<Mode>, right: impl Into<Operand>) {
        self.consume(Operation::Cmp, mode, Some(right.into()));
    }

    fn convert(&mut self, to: impl Into<Mode>, from: Primitive) {
        self.put(Instruction::Convert(to.into(), from.into(), None));
    }

    fn jump(&mut self, condition: Option<Condition>, label: &Name) {
        self.put(Instruction::Jump(condition, Operand::Code(Reach::Module, label.clone())));
    }

    fn mark(&mut self, label: &Name) {
        self.put(Instruction::Marker(Marker::Loc, label.clone()));
    }

    /// Code with labels, which must not drop what is already on the stack.
    fn frozen(&mut self, stem: &str, code: impl FnOnce(&mut Self)) {
        let name = self.symbols.fresh(stem);
        self.put(Instruction::Marker(Marker::Freeze, name.clone()));
        code(self);
        self.put(Instruction::Marker(Marker::Thaw, name));
    }

    /// Makes the following code belong to a card, which is quoted unless the code goes back to it.
    fn place(&mut self, span: Span) {
        self.span = span;
        let place = self.sources.place(span.start);
        let earlier = self.position.replace((place.file, place.line));
        if earlier == self.position {
            return;
        }
        if earlier.is_none_or(|(file, _)| file != place.file) {
            self.put(Instruction::Source(place.file.into()));
        }
        let mut line = self.line(Instruction::Line(place.line));
        if self.quoted.insert(span.start - place.offset as u32) {
            let card = place.text.chars().take(self.options.columns.min(LONGEST_COMMENT));
            let card: String = card.map(|one| if one.is_control() { ' ' } else { one }).collect();
            line.comment = Some(card.trim()).filter(|card| !card.is_empty()).map(Into::into);
        }
        self.code.push(line);
    }
}
