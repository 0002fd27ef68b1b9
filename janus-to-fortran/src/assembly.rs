//! What both translations share: the program's names, its COMMON blocks, and its growing text.

use crate::code::Code;
use crate::names::{Name, Names};
use crate::syntax::{Block, Commons, Expression, LIMIT, LINE, MP, Statement, Type, Unit, Variable};
use crate::{Dialect, Error, Options, print, routines, split, tidy};
use janus_ir::STACK_RESERVE;
use janus_ir::program::Program;
use janus_lower::{Origin, Text};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// A unit that uses one variable of a block must declare them all.
const LARGEST_BLOCK: usize = 12;
/// The heap begins at a multiple of this.
const PAGE: u32 = 4096;
pub const BYTES_PER_WORD: u32 = 4;

/// The views of the memory array that a unit declares, beside `MEM`.
#[derive(Clone, Copy, Default)]
pub struct Views {
    /// `DM`.
    pub reals: bool,
    /// `SM`.
    pub singles: bool,
    /// `BM`.
    pub logicals: bool,
}

/// The program as far as it has been written.
pub struct Assembly {
    pub names: Names<'static>,
    pub dialect: Dialect,
    /// The words of memory.
    pub size: i32,
    /// The name of the memory's block.
    pub memory: Name,
    /// The name of the block of `LIMIT` and `LINE`.
    pub state: Name,
    /// The variables of the whole program.
    pub commons: Commons,
    /// Their blocks, which the main program must declare.
    pub blocks: Vec<Rc<Block>>,
    /// The subprograms that the text calls.
    pub called: FxHashSet<Name>,
    pub text: Text,
}

impl Assembly {
    pub fn new(program: &Program, options: &Options) -> Result<Self, Error> {
        let mut names = Names::for_program();
        routines::reserve_names(&mut names);
        crate::foreign::reserve_names(program, options.dialect, &mut names)?;
        let memory = names.like("H");
        let state = names.like("S");
        let block = Rc::new(Block { name: state, variables: vec![LIMIT, LINE] });
        let mut commons = Commons::default();
        for variable in &block.variables {
            commons.insert(variable.name, block.clone());
        }
        // The reserve is counted in words here, so it is not taken from a small memory.
        let words = options.memory.min(i32::MAX as u32) / BYTES_PER_WORD + STACK_RESERVE;
        Ok(Self {
            names,
            dialect: options.dialect,
            size: (words / PAGE * PAGE) as i32,
            memory,
            state,
            commons,
            blocks: vec![block],
            called: FxHashSet::default(),
            text: Text::default(),
        })
    }

    /// Refuses a memory that has no room beyond so many words.
    pub fn require(&self, words: u64) -> Result<(), Error> {
        let needed = words + u64::from(STACK_RESERVE + PAGE);
        let bytes =
            u64::from(BYTES_PER_WORD) * (words + u64::from(PAGE)).next_multiple_of(PAGE.into());
        if needed > self.size as u64 { Err(Error::TooSmall(bytes)) } else { Ok(()) }
    }

    /// Begins a unit.
    pub fn code(&self, origin: Origin) -> Code<'_> {
        Code::new(&self.names, self.size, self.dialect, origin)
    }

    pub fn is_common(&self, variable: Variable) -> bool {
        variable == MP || self.commons.contains_key(&variable.name)
    }

    /// Divides variables among new COMMON blocks. A block has variables of one type, so that all
    /// are aligned.
    pub fn make_blocks(&mut self, variables: &[Variable]) -> (Commons, Vec<Rc<Block>>) {
        let mut commons = Commons::default();
        let mut blocks = Vec::new();
        for of in Type::ALL {
            let alike: Vec<Variable> =
                variables.iter().copied().filter(|each| each.of == of).collect();
            for variables in alike.chunks(LARGEST_BLOCK) {
                let block =
                    Rc::new(Block { name: self.names.anonymous(), variables: variables.to_vec() });
                for variable in variables {
                    commons.insert(variable.name, block.clone());
                }
                blocks.push(block);
            }
        }
        (commons, blocks)
    }

    /// Makes variables known to every unit.
    pub fn share(&mut self, variables: &[Variable]) {
        let (commons, blocks) = self.make_blocks(variables);
        self.commons.extend(commons);
        self.blocks.extend(blocks);
    }

    pub fn memory_declarations(&self, views: Views) -> Vec<String> {
        let Self { size, memory, .. } = self;
        let mut declarations = Vec::new();
        if views.logicals {
            declarations.push(format!("LOGICAL BM({size})"));
        }
        if views.singles {
            declarations.push(format!("REAL SM({size})"));
        }
        if views.reals {
            declarations.push(format!("DOUBLE PRECISION DM({})", size / 2 - 1));
        }
        declarations.push(format!("COMMON/{memory}/MP,MEM({size})"));
        if views.logicals {
            declarations.push("EQUIVALENCE (MEM(1),BM(1))".to_owned());
        }
        if views.singles {
            declarations.push("EQUIVALENCE (MEM(1),SM(1))".to_owned());
        }
        if views.reals {
            // `MEM(2)` follows two words, so a real at an even address is aligned.
            declarations.push("EQUIVALENCE (MEM(2),DM(1))".to_owned());
        }
        declarations
    }

    /// Adds a unit to the text, in parts if it is large.
    pub fn add(&mut self, mut unit: Unit) {
        tidy::tidy(&mut unit);
        if split::is_large(&unit) { split::split(unit, self) } else { self.print(&unit) }
    }

    /// Adds a unit, however large it is.
    pub fn add_whole(&mut self, mut unit: Unit) {
        tidy::tidy(&mut unit);
        self.print(&unit);
    }

    fn print(&mut self, unit: &Unit) {
        for line in &unit.lines {
            self.note_calls(&line.statement);
        }
        let mut text = std::mem::take(&mut self.text);
        print::unit(&mut text, unit, self);
        self.text = text;
    }

    fn note_calls(&mut self, statement: &Statement) {
        if let Statement::Call(name, _) = statement.governed() {
            self.called.insert(*name);
        }
        statement.walk(&mut |expression| {
            if let Expression::Function(function, _) = expression {
                self.called.insert(function.name);
            }
        });
    }
}
