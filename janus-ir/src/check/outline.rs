//! The nesting of procedures, blocks and `FREEZE`s, as the first pass finds it.

use super::symbols::Symbol;
use super::{Checked, Checker, Problem};
use crate::Primitive;
use crate::link::tables::Heading;
use crate::program::{Home, LabelId, ProcedureId, VariableId};
use crate::syntax::{
    Area, AreaWord, Bracket, Instruction, Marker, Mode, Name, Operand, Pool, Reach,
};
use index_vec::IndexVec;
use janus_source::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// Reaching an outer variable takes a step for each level, so this bounds the code's size.
const DEEPEST_LEVEL: u32 = 2000;
/// Procedures, blocks and `FREEZE`s together. A jump searches those that it stands in.
const DEEPEST_BRACKETS: usize = 8000;

index_vec::define_index_type! { pub struct ScopeId = u32; }

#[derive(PartialEq)]
enum Opener {
    Procedure(Name),
    Block(u32),
    Freeze(Name),
}

pub struct Scope {
    opener: Opener,
    span: Span,
    owner: ProcedureId,
    lines: std::ops::Range<usize>,
    /// The next scope outwards in the same procedure.
    outer: Option<ScopeId>,
    /// The innermost block or procedure, itself included.
    block: ScopeId,
    /// Where a block that takes stack storage notes how far that reaches.
    pub top: Option<VariableId>,
    /// The COLLECT variables of a block.
    pub pointers: Vec<VariableId>,
}

pub struct Nesting {
    pub class: Area,
    pub level: u32,
    pub scope: ScopeId,
    is_nested: bool,
}

#[derive(Default)]
pub struct Outline {
    pub scopes: IndexVec<ScopeId, Scope>,
    pub open: Vec<ScopeId>,
    pub procedures: FxHashMap<ProcedureId, Nesting>,
    order: Vec<ProcedureId>,
    /// The scope that each `BEGIN`, `BLOCK` and `FREEZE` line opens.
    pub opened_at: FxHashMap<usize, ScopeId>,
    /// Each mention of a label or a `FREEZE`, and where it stands; `None` if it makes a PROC.
    jumps: Vec<(Name, Option<ScopeId>)>,
    /// The labels that a jump may reach with more stack storage than they should have.
    pub releasing: FxHashSet<LabelId>,
    pub is_in_heading: bool,
    pub is_broken: bool,
}

impl Outline {
    /// The variable that holds the extent of the stack storage within a scope.
    pub fn top(&self, scope: ScopeId) -> Option<VariableId> {
        self.outwards(scope).find_map(|scope| self.scopes[scope].top)
    }

    /// A scope, and those around it in its procedure.
    pub fn outwards(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(scope), |&scope| self.scopes[scope].outer)
    }

    /// The scopes that are written inside one, those of inner procedures included.
    pub fn within(&self, outer: ScopeId) -> impl Iterator<Item = ScopeId> {
        let later = (outer.index() + 1..self.scopes.len()).map(ScopeId::from);
        later
            .take_while(move |&scope| self.scopes[scope].lines.start < self.scopes[outer].lines.end)
    }

    pub fn owner(&self, scope: ScopeId) -> ProcedureId {
        self.scopes[scope].owner
    }

    /// The innermost block or procedure that is open.
    pub fn block(&self) -> Option<ScopeId> {
        self.open.last().map(|&scope| self.scopes[scope].block)
    }
}

impl Checker<'_> {
    pub fn current(&self) -> Checked<ProcedureId> {
        let scope = self
            .outline
            .open
            .last()
            .ok_or_else(|| self.problem("this instruction is outside any procedure"))?;
        Ok(self.outline.owner(*scope))
    }

    /// Whether `outer` is the procedure in hand or encloses it.
    pub fn is_within(&self, outer: ProcedureId) -> bool {
        let parent = |&procedure: &ProcedureId| self.tables.procedures[procedure].parent;
        std::iter::successors(self.current().ok(), parent).any(|each| each == outer)
    }

    pub fn sees(&self, scope: ScopeId) -> bool {
        let Scope { owner, lines, .. } = &self.outline.scopes[scope];
        let whole = &self.outline.scopes[self.outline.procedures[owner].scope].lines;
        // A procedure written outside its parent could belong to any of the parent's blocks.
        lines.contains(&self.line) || !whole.contains(&self.line) && self.is_within(*owner)
    }

    /// Whether an area names the frame of the procedure in hand.
    pub fn check_class(&self, class: Area) -> Checked {
        let nesting = &self.outline.procedures[&self.current()?];
        let fits =
            [nesting.class, Area::Display(nesting.level), AreaWord::Local.into()].contains(&class);
        self.require(fits, || {
            format!("{class} does not fit here: this procedure is {}", nesting.class)
        })
    }

    pub fn trace_outline(&mut self, instruction: &Instruction) -> Checked {
        let outcome = self.trace_brackets(instruction);
        self.outline.is_broken |= outcome.is_err();
        outcome?;
        let here = self.outline.open.last().copied();
        match instruction {
            Instruction::Marker(Marker::Loc, name) => {
                let label = self.tables.add_label(name.clone(), self.current()?);
                self.declare(name, Symbol::Label(label), here)?;
            }
            Instruction::Marker(Marker::Break, name)
            | Instruction::Jump(_, Operand::Code(Reach::Module, name))
            | Instruction::Case(_, name, _)
            | Instruction::EndCase(_, Some(name)) => self.outline.jumps.push((name.clone(), here)),
            Instruction::Procedure(_, Operand::Code(Reach::Module, name)) => {
                self.outline.jumps.push((name.clone(), None));
            }
            Instruction::Grab(Pool::Stack, _) | Instruction::Free(Pool::Stack, _) => {
                let owner = self.current()?;
                for scope in
                    [self.outline.procedures[&owner].scope].into_iter().chain(self.outline.block())
                {
                    if self.outline.scopes[scope].top.is_none() {
                        let top = self.tables.add_variable(
                            "TOP".into(),
                            Primitive::Addr.into(),
                            Home::Frame(owner),
                        );
                        self.outline.scopes[scope].top = Some(top);
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn trace_brackets(&mut self, instruction: &Instruction) -> Checked {
        let ends_heading = matches!(instruction, Instruction::Bracket(Bracket::ParEnd, ..));
        if !matches!(instruction, Instruction::Line(_) | Instruction::Source(_)) {
            let is_in_heading = std::mem::take(&mut self.outline.is_in_heading);
            self.require(!is_in_heading || ends_heading, || {
                "PAREND must end the heading before this".into()
            })?;
            self.require(is_in_heading || !ends_heading, || "this PAREND ends no heading".into())?;
        }
        match instruction {
            Instruction::Bracket(Bracket::Begin, result, class, name) => {
                self.begin_procedure(result.as_ref(), *class, name)
            }
            Instruction::Bracket(Bracket::End, _, _, name) => {
                self.close_scope(&Opener::Procedure(name.clone()))
            }
            Instruction::Block(number, _) => {
                self.open_scope(Opener::Block(*number), self.current()?).map(drop)
            }
            Instruction::BlockEnd(number, _) => self.close_scope(&Opener::Block(*number)),
            Instruction::Marker(Marker::Freeze, name) => {
                let end = self.tables.add_label(name.clone(), self.current()?);
                let scope = self.open_scope(Opener::Freeze(name.clone()), self.current()?)?;
                self.declare(name, Symbol::Freeze(end), Some(scope))
            }
            Instruction::Marker(Marker::Thaw, name) => {
                self.close_scope(&Opener::Freeze(name.clone()))
            }
            Instruction::Finish(_) => {
                self.outline.open.last().map_or(Ok(()), |&scope| Err(self.unclosed(scope)))
            }
            _ => Ok(()),
        }
    }

    fn begin_procedure(&mut self, result: Option<&Mode>, class: Area, name: &Name) -> Checked {
        let parent = self.current().ok();
        let nested_level = parent.map(|parent| self.outline.procedures[&parent].level + 1);
        let level = match class {
            Area::Display(level) => level,
            Area::Word(AreaWord::Main) => 0,
            Area::Word(AreaWord::NonRec) => nested_level.unwrap_or(0),
            _ => return Err(self.problem("a procedure's class is MAIN, NONREC or a display level")),
        };
        self.require(level <= DEEPEST_LEVEL, || {
            format!("procedures may be nested {DEEPEST_LEVEL} deep at most")
        })?;
        if let Some(wanted) = nested_level {
            self.require(level == wanted, || {
                format!("a procedure nested here must be DISP{wanted}")
            })?;
        }
        let result = result.map(|mode| self.primitive(mode)).transpose()?;
        let procedure = self.tables.add_procedure(name.clone(), Heading::new(result, self.span));
        let entry = &mut self.tables.procedures[procedure];
        entry.parent = parent;
        entry.site = self.site;
        entry.is_library = self.is_library;
        entry.is_typed = self.is_typed;
        self.declare(name, Symbol::Procedure(procedure), self.outline.block())?;
        let scope = self.open_scope(Opener::Procedure(name.clone()), procedure)?;
        self.outline
            .procedures
            .insert(procedure, Nesting { class, level, scope, is_nested: parent.is_some() });
        self.outline.order.push(procedure);
        self.outline.is_in_heading = true;
        if class == AreaWord::Main.into()
            && let Some(first) = self.tables.main.replace(procedure)
        {
            let error = Diagnostic::error(self.span, "this is a second main program");
            return Err(error.with_note(self.tables.headings[first].span, "the first").into());
        }
        Ok(())
    }

    fn open_scope(&mut self, opener: Opener, owner: ProcedureId) -> Checked<ScopeId> {
        self.require(self.outline.open.len() < DEEPEST_BRACKETS, || {
            format!("brackets may be nested {DEEPEST_BRACKETS} deep at most")
        })?;
        let outline = &mut self.outline;
        let scope = outline.scopes.next_idx();
        let outer =
            outline.open.last().copied().filter(|_| !matches!(opener, Opener::Procedure(_)));
        let block =
            outline.block().filter(|_| matches!(opener, Opener::Freeze(_))).unwrap_or(scope);
        let lines = self.line..usize::MAX;
        outline.scopes.push(Scope {
            opener,
            span: self.span,
            owner,
            lines,
            outer,
            block,
            top: None,
            pointers: Vec::new(),
        });
        outline.open.push(scope);
        outline.opened_at.insert(self.line, scope);
        Ok(scope)
    }

    fn close_scope(&mut self, opener: &Opener) -> Checked {
        let scope = self
            .outline
            .open
            .pop()
            .ok_or_else(|| self.problem("nothing is open for this line to close"))?;
        if self.outline.scopes[scope].opener != *opener {
            return Err(self.unclosed(scope));
        }
        self.outline.scopes[scope].lines.end = self.line + 1;
        Ok(())
    }

    fn unclosed(&self, scope: ScopeId) -> Problem {
        let Scope { opener, span, .. } = &self.outline.scopes[scope];
        let closer = match opener {
            Opener::Procedure(name) => format!("the END of {name}"),
            Opener::Block(number) => format!("BLEND {number}"),
            Opener::Freeze(name) => format!("THAW {name}"),
        };
        Diagnostic::error(self.span, format!("{closer} must come before this"))
            .with_note(*span, "opened here")
            .into()
    }

    /// Ends the first pass. Gives whether the outline is sound enough to check the code.
    pub fn close_outline(&mut self) -> bool {
        if self.outline.is_broken || self.tables.has_enough_errors() {
            return false;
        }
        for procedure in self.outline.order.clone() {
            self.tables.seal_heading(procedure);
        }
        let adopted = self.adopt_outside_procedures();
        let is_sound = adopted.is_ok();
        self.report(adopted);
        for (name, from) in std::mem::take(&mut self.outline.jumps) {
            let Some(Symbol::Label(label) | Symbol::Freeze(label)) = self.find_anywhere(&name)
            else {
                continue;
            };
            let Some(scope) = self.scope_of(&name) else { continue };
            self.departures.add_jump(&self.outline, label, from, scope);
            let top = self.outline.top(scope);
            if top.is_some() && from.is_none_or(|from| self.outline.top(from) != top) {
                self.outline.releasing.insert(label);
            }
        }
        is_sound
    }

    /// A procedure written outside its parent belongs to the main program if it is DISP1 or
    /// NONREC, and else to the nearest procedure of the next lower level: before it, or else after.
    fn adopt_outside_procedures(&mut self) -> Checked {
        let outline = &mut self.outline;
        let main = self.tables.main.filter(|main| outline.procedures.contains_key(main));
        let mut nearest: FxHashMap<u32, ProcedureId> = FxHashMap::default();
        for procedure in outline.order.iter().rev() {
            nearest.insert(outline.procedures[procedure].level, *procedure);
        }
        for &procedure in &outline.order {
            let Nesting { class, level, is_nested, .. } = outline.procedures[&procedure];
            nearest.insert(level, procedure);
            let parent = &mut self.tables.procedures[procedure].parent;
            if is_nested {
                continue;
            } else if main.is_some() && (level == 1 || class == AreaWord::NonRec.into()) {
                *parent = main;
            } else if level > 0 {
                let message =
                    || format!("this module has no DISP{} procedure to be the parent", level - 1);
                let span = self.tables.headings[procedure].span;
                *parent = Some(
                    *nearest.get(&(level - 1)).ok_or_else(|| Diagnostic::error(span, message()))?,
                );
            }
        }
        Ok(())
    }
}
