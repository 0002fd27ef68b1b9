//! A function's rows of the line table.

use super::Procedures;
use super::attribution::{self, Instruction};
use super::loops::Loops;
use super::marks::{Marks, Role};
use super::scopes::{OUTERMOST, Scope, ScopeId, Scopes};
use cranelift_codegen::{CompiledCode, Context};
use index_vec::IndexVec;
use janus_ir::program::Site;
use janus_lower::open::tree::{Instances, Location};
use rustc_hash::FxHashSet;

/// It holds for the code up to the next.
#[derive(Clone, Copy)]
pub struct Row {
    pub offset: u32,
    pub line: Site,
    pub scope: ScopeId,
    /// Whether a debugger may stop here.
    pub is_statement: bool,
}

pub struct Lines {
    /// The first is at offset 0.
    pub rows: Vec<Row>,
    pub scopes: IndexVec<ScopeId, Scope>,
    /// The index of the row where a breakpoint on the function goes.
    pub prologue_end: Option<usize>,
}

impl Lines {
    /// For a function that has a line.
    pub fn new(
        procedures: &Procedures,
        marks: Marks,
        context: &mut Context,
        code: &CompiledCode,
    ) -> Option<Self> {
        let own = marks.instances[marks.heading.instance?].procedure;
        if marks.heading.line == Site::NONE {
            return None;
        }
        context.compute_loop_analysis();
        let loops = &Loops::new(context, &marks.second_turns);
        let instructions = attribution::attribute(procedures, &marks, loops, context, code);
        let is_piece = marks.is_piece || procedures[own].is_piece;
        let heading = marks.heading.line;
        let mut table = Table {
            procedures,
            instances: &marks.instances,
            scopes: Scopes::new(own, procedures, &marks.instances, loops, &instructions),
            rows: vec![Row { offset: 0, line: heading, scope: OUTERMOST, is_statement: !is_piece }],
            begun: FxHashSet::default(),
        };
        for index in 0..instructions.len() {
            table.add(&instructions, index);
        }
        let prologue_end = if is_piece { None } else { table.end_prologue(&instructions, context) };
        Some(Self { rows: table.rows, scopes: table.scopes.all, prologue_end })
    }

    pub fn scope_at(&self, offset: u32) -> ScopeId {
        self.rows[self.rows.partition_point(|row| row.offset <= offset) - 1].scope
    }
}

struct Table<'a> {
    procedures: &'a Procedures,
    instances: &'a Instances,
    scopes: Scopes<'a>,
    rows: Vec<Row>,
    /// The lines that have a place to stop at, in each scope.
    begun: FxHashSet<(ScopeId, Site)>,
}

impl Table<'_> {
    fn add(&mut self, instructions: &[Instruction], index: usize) {
        let instruction = &instructions[index];
        let previous = instructions[..index].last();
        let offset = instruction.bytes.start;
        let scope =
            self.scopes.innermost(instruction.location.instance, instruction.enclosing_loop);
        let line = self.line_of(instruction.location);
        let is_statement = instruction.role == Role::Statement;
        let mut row = Row { offset, line, scope, is_statement };

        // A step into the function goes to the end of its first row.
        if let [heading] = self.rows[..]
            && heading.is_statement
            && (heading.line, heading.scope, None) == (line, scope, instruction.enclosing_loop)
        {
            return;
        }
        // The register allocator's moves at the start of a block belong to no instruction. Some
        // ways into the block pass them by, so a scope must not begin with them.
        if let Some(previous) = previous
            && previous.bytes.end < offset
            && self.rows.len() > 1
            && (scope == OUTERMOST || self.begun.contains(&(scope, line)))
        {
            self.push(Row { offset: previous.bytes.end, is_statement: false, ..row });
        }
        if is_statement {
            let mut calls = self.calls_to_begin(instruction);
            if can_be_spared(instruction, instructions.get(index + 1))
                && let Some(outermost) = calls.pop()
            {
                row = outermost;
            } else {
                for call in calls.into_iter().rev() {
                    self.push(call);
                }
            }
        }
        // gdb does not stop if a jump lands within a row.
        let is_landing = previous.is_none_or(|previous| previous.block != instruction.block);
        let last = self.rows[self.rows.len() - 1];
        let goes_on =
            (last.line, last.scope, last.is_statement) == (row.line, row.scope, is_statement);
        if is_landing || !goes_on {
            self.push(row);
        }
    }

    fn push(&mut self, row: Row) {
        if row.is_statement {
            self.begun.insert((row.scope, row.line));
        }
        self.rows.push(row);
    }

    /// Code that has no line shows its procedure's first.
    fn line_of(&self, location: Location) -> Site {
        match location.instance {
            Some(id) if location.line == Site::NONE => {
                self.procedures[self.instances[id].procedure].heading
            }
            _ => location.line,
        }
    }

    /// A breakpoint on the line of an inlined call must stop before the call, though the line may
    /// have no code there. These are rows for such lines around an instruction, innermost first.
    fn calls_to_begin(&mut self, instruction: &Instruction) -> Vec<Row> {
        let mut rows = Vec::new();
        let mut within = instruction.enclosing_loop;
        for id in self.instances.chain(instruction.location.instance) {
            let instance = self.instances[id];
            let Location { line, instance: caller, .. } = instance.call;
            if line == Site::NONE || self.procedures[instance.procedure].is_piece {
                continue;
            }
            within = self.scopes.loop_around(Some(id), within);
            let scope = self.scopes.innermost(caller, within);
            if !self.begun.contains(&(scope, line)) {
                rows.push(Row { offset: instruction.bytes.start, line, scope, is_statement: true });
            }
        }
        rows
    }

    /// Chooses a row that each call of the function passes just once: the first of another line
    /// than the heading, or else the one after the machine's own prologue.
    fn end_prologue(&mut self, instructions: &[Instruction], context: &Context) -> Option<usize> {
        let heading = self.rows[0];
        let is_body = |row: &Row| (row.line, row.scope) != (heading.line, heading.scope);
        if let Some(first) = self.rows.iter().position(|row| row.is_statement && is_body(row)) {
            let offset = self.rows[first].offset;
            let position = instructions.partition_point(|each| each.bytes.start < offset);
            if is_passed_once(instructions, position, context) {
                return Some(first);
            }
        }
        let first = instructions.first()?;
        // A loop may begin there. The function's first address is then the only such place.
        if first.enclosing_loop.is_some() {
            return Some(0);
        }
        self.rows.insert(1, Row { offset: first.bytes.start, ..heading });
        Some(1)
    }
}

/// Whether the instruction at this position is in no loop, and no code but a fault's avoids it or
/// makes a call before it.
fn is_passed_once(instructions: &[Instruction], position: usize, context: &Context) -> bool {
    let (before, rest) = instructions.split_at(position);
    let follows = |each: &Instruction| {
        each.role == Role::Failure || context.domtree.block_dominates(rest[0].block, each.block)
    };
    rest[0].enclosing_loop.is_none()
        && before.iter().all(|each| !each.is_call)
        && rest.iter().all(follows)
}

/// Whether the instruction can be shown as its caller's, since its own procedure goes on after it.
fn can_be_spared(instruction: &Instruction, next: Option<&Instruction>) -> bool {
    let goes_on = |next: &Instruction| {
        (next.location.instance, next.block, next.role)
            == (instruction.location.instance, instruction.block, instruction.role)
    };
    !instruction.is_call && next.is_some_and(goes_on)
}
