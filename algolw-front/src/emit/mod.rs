//! A typed unit to a Janus module: `declarations` writes storage and procedures, and `values` the
//! code of a phrase, with `places` for variables, `control` for jumps, and `calls`. `temporaries`
//! holds values on their way, `linkage` writes what concerns other units, and `probes` what a dump
//! or a profile needs.

mod calls;
mod control;
mod declarations;
mod linkage;
mod places;
mod probes;
mod temporaries;
mod values;

use crate::typed::{
    Declarations, FieldId, LabelId, NodeId, Procedure, ProcedureId, Type, Unit, VariableId,
};
use index_vec::IndexVec;
use janus_ir::syntax::{
    Area, AreaWord, Bracket, Constant, Instruction, Line, Location, Marker, Mode, Name, Operand,
    PackedText,
};
use janus_ir::{Flags, Operation, Primitive};
use janus_source::{Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// Bytes of a source line that are quoted after its `LINE`.
const LONGEST_COMMENT: usize = 160;

/// The procedure whose code is being written.
#[derive(Default)]
struct Frame {
    level: u32,
    blocks: u32,
    /// Declared at its head, so that they outlive any block.
    temporaries: Vec<Line>,
    /// Bulky temporaries that a statement in hand is using, and those that can be used again.
    busy: Vec<(Type, Name)>,
    idle: Vec<(Type, Name)>,
    /// Holds a record for a few instructions, and is null otherwise.
    record: Option<Location>,
    views: probes::Views,
}

struct Emitter<'a> {
    unit: &'a Unit,
    sources: &'a Sources,
    text: &'a mut PackedText,
    frame: Frame,
    span: Span,
    /// The file and line that the code so far belongs to.
    position: Option<(&'a str, u32)>,
    quoted: FxHashSet<(&'a str, u32)>,
    is_unplaced: bool,
    counts: FxHashMap<String, u32>,
    /// The definitions of the composed modes in use, by name.
    modes: BTreeMap<Name, Vec<Instruction>>,
    variables: IndexVec<VariableId, Option<(Area, Name)>>,
    procedures: FxHashMap<ProcedureId, (u32, Name)>,
    labels: FxHashMap<LabelId, Name>,
    classes: Vec<Name>,
    fields: IndexVec<FieldId, Name>,
    /// The open blocks that are there only to end the life of temporaries.
    hidden_blocks: u32,
    /// The one static that stands for all of the unit's `thunk_results`, if they can share one.
    thunk_result: Option<Location>,
    /// The most blanks that are copied at once.
    blanks: u16,
    uses_standard: bool,
    uses_exceptions: bool,
}

/// Adds a module to the text.
pub fn module(unit: &Unit, sources: &Sources, text: &mut PackedText) {
    let start = text.line_count();
    let mut emitter = Emitter {
        unit,
        sources,
        text,
        frame: Frame::default(),
        span: unit.span,
        position: None,
        quoted: FxHashSet::default(),
        is_unplaced: unit.is_library,
        counts: FxHashMap::default(),
        modes: BTreeMap::new(),
        variables: unit.variables.iter().map(|_| None).collect(),
        procedures: FxHashMap::default(),
        labels: FxHashMap::default(),
        classes: Vec::new(),
        fields: IndexVec::new(),
        hidden_blocks: 0,
        thunk_result: None,
        blanks: 0,
        uses_standard: false,
        uses_exceptions: false,
    };
    emitter.name_outermost();
    emitter.share_thunk_results();
    if !unit.showers.is_empty() {
        emitter.place(unit.span);
        emitter.unplaced(|this| this.declare_procedures(&unit.showers, 0));
    }
    emitter.declare_outermost(&unit.outermost);
    if let Some(main) = unit.main {
        emitter.main_program(main);
    }
    let head = emitter.text.line_count();
    let name = emitter.symbol(&unit.name);
    emitter.put(Instruction::Marker(Marker::Start, name));
    emitter.put(Instruction::Typed);
    emitter.put(Instruction::Numbered);
    emitter.module_head();
    emitter.text.move_back(head, start);
    emitter.span = unit.span;
    emitter.put(Instruction::Finish(None));
}

impl<'a> Emitter<'a> {
    fn main_program(&mut self, main: NodeId) {
        let name = self.symbol("main");
        let bracket = |bracket: Bracket| {
            Instruction::Bracket(bracket, None, AreaWord::Main.into(), name.clone())
        };
        self.place(self.unit.span);
        self.put(bracket(Bracket::Begin));
        self.put(bracket(Bracket::ParEnd));
        self.with_frame(0, |this| {
            this.entitle("the main program");
            this.statement(main);
        });
        self.put(bracket(Bracket::End));
    }

    /// Writes a procedure's code, and then its temporaries before that code.
    fn with_frame(&mut self, level: u32, code: impl FnOnce(&mut Self)) {
        let (outer, start) = (
            std::mem::replace(&mut self.frame, Frame { level, ..Frame::default() }),
            self.text.line_count(),
        );
        code(self);
        let inner = std::mem::replace(&mut self.frame, outer);
        self.insert(start, inner.temporaries);
    }

    /// Puts lines before the one with this index.
    fn insert(&mut self, index: usize, lines: impl IntoIterator<Item = Line>) {
        let end = self.text.line_count();
        for line in lines {
            self.text.push(&line);
        }
        self.text.move_back(end, index);
    }

    fn put(&mut self, instruction: Instruction) {
        self.text.push(&Line { instruction: Some(instruction), comment: None, span: self.span });
    }

    fn operate(
        &mut self,
        operation: Operation,
        flags: Flags,
        mode: impl Into<Mode>,
        operand: Option<Operand>,
    ) {
        self.put(Instruction::Operate(operation, flags, mode.into(), operand));
    }

    fn load(&mut self, mode: Primitive, operand: impl Into<Operand>) {
        self.operate(Operation::Load, Flags::NONE, mode, Some(operand.into()));
    }

    /// Makes the following code belong to a place's line. The first mention quotes the line.
    fn place(&mut self, span: Span) {
        self.span = span;
        if self.is_unplaced {
            return;
        }
        let place = self.sources.place(span.start);
        let position = (place.file, place.line);
        let earlier = self.position.replace(position);
        if earlier.is_none_or(|(file, _)| file != place.file) {
            self.put(Instruction::Source(place.file.into()));
        }
        if earlier != Some(position) {
            let comment = if self.quoted.insert(position) { quotation(place.text) } else { None };
            let instruction = Some(Instruction::Line(place.line));
            self.text.push(&Line { instruction, comment, span });
        }
    }

    fn unplaced(&mut self, code: impl FnOnce(&mut Self)) {
        let was_unplaced = std::mem::replace(&mut self.is_unplaced, true);
        if !was_unplaced {
            self.put(Instruction::Line(0));
            self.position = self.position.map(|(file, _)| (file, 0));
        }
        code(self);
        self.is_unplaced = was_unplaced;
    }

    /// A new symbol that recalls an identifier. The number keeps it apart from every word of Janus.
    fn symbol(&mut self, identifier: &str) -> Name {
        let stem = identifier.to_ascii_uppercase();
        let count = self.counts.entry(stem.clone()).or_default();
        *count += 1;
        format!("{stem}_{count}").into()
    }

    fn declare_outermost(&mut self, declared: &Declarations) {
        declared.variables.iter().for_each(|&variable| self.declare_static(variable));
        self.declare_procedures(&declared.procedures, 0);
    }
}

/// A source line as a comment, unless it is blank.
fn quotation(line: &str) -> Option<Box<str>> {
    let text = line[..line.floor_char_boundary(2 * LONGEST_COMMENT)].trim();
    let text = text[..text.floor_char_boundary(LONGEST_COMMENT)].replace(char::is_control, " ");
    let text = text.trim();
    if text.is_empty() { None } else { Some(text.into()) }
}

/// The mode of a value on the stack.
fn primitive(of: Type) -> Primitive {
    match of {
        Type::Real => Primitive::Real,
        Type::Logical => Primitive::Bool,
        Type::String(1) => Primitive::Char,
        Type::Reference(_) => Primitive::Collect,
        Type::Procedure => Primitive::Proc,
        Type::Complex | Type::String(_) | Type::Address | Type::Argument => Primitive::Addr,
        Type::Integer | Type::Bits | Type::Void | Type::Faulty => Primitive::Int,
    }
}

fn result_mode(procedure: &Procedure) -> Option<Mode> {
    (procedure.result != Type::Void).then(|| primitive(procedure.result).into())
}

fn manifest(name: &str) -> Operand {
    Constant::Manifest(name.into()).into()
}

fn integer(value: i32) -> Operand {
    Constant::Int(value).into()
}
