//! Fortran programs that lean on storage: COMMON that each unit cuts up in its own way,
//! EQUIVALENCE over every type, and arguments that are the same storage.
//!
//! They print the same on every target and under gfortran. `storage` gives each word one type of
//! content, whatever names it has; `overlays` reaches it through other types only in ways that no
//! byte order or real format can show; and `expressions` keeps every real exact in the narrowest
//! format. No program meets a run-time error.

mod calls;
mod characters;
mod expressions;
mod overlays;
mod statements;
mod storage;
mod vectors;

use crate::budget::Budget;
use crate::dice::Dice;
use crate::draft::optional;
use crate::pack::Generated;
use calls::Routine;
use storage::{Pool, Type, Variable, View};

const LAST_COLUMN: usize = 72;

/// A card, of any length until [`continued`] has seen it.
fn card(statement: &str) -> String {
    format!("      {statement}\n")
}

fn labelled(label: i32, statement: &str) -> String {
    format!("{label:5} {statement}\n")
}

/// The text with each long line broken into continuation cards.
pub fn continued(source: &str) -> String {
    let mut cards = String::new();
    for line in source.lines() {
        let mut line = line.to_owned();
        while line.len() > LAST_COLUMN {
            let rest = line.split_off(LAST_COLUMN);
            cards += &format!("{line}\n");
            line = format!("     +{rest}");
        }
        cards += &format!("{line}\n");
    }
    cards
}

pub fn source(programs: &[Generated]) -> String {
    let calls: String = programs.iter().map(|program| program.block.as_str()).collect();
    let units: String = programs.iter().map(|program| program.prelude.as_str()).collect();
    calls + &card("END") + &units
}

pub fn generate(seed: u64) -> Generated {
    let dice = Dice::new(seed);
    let is_blank = dice.chance(20);
    let block = if is_blank { String::new() } else { format!("C{seed}") };
    let mut program =
        Program { seed, common: Pool::new(&dice), block, routines: Vec::new(), dice: &dice };
    let mut units = characters::joining_function(seed);
    if !is_blank && dice.chance(90) {
        units += &optional(&Unit::new(&program).block_data());
    }
    for number in 1..=dice.between(1, 3) {
        let (text, entries) = Unit::new(&program).subprogram(number);
        units += &text;
        program.routines.extend(entries);
    }
    units += &Unit::new(&program).driver();
    let mut block = optional(&card(&format!("CALL P{seed}")));
    if dice.chance(crate::kernel::SHARE) {
        units += &optional(&vectors::kernel(&dice, &format!("V{seed}")));
        block += &optional(&card(&format!("CALL V{seed}")));
    }
    Generated { seed, recovers: false, unit: String::new(), prelude: units, block }
}

/// What the units of one seed share.
struct Program<'a> {
    dice: &'a Dice,
    seed: u64,
    common: Pool,
    /// The name of the COMMON block, which may be empty.
    block: String,
    /// A unit calls only those before it, so that none is recursive.
    routines: Vec<Routine>,
}

/// A DO loop around the statement in hand. Its variable stays from 1 to `most`.
#[derive(Clone)]
struct Counter {
    name: String,
    most: i32,
    /// The label after the loop.
    exit: i32,
}

/// A program unit that is being written.
struct Unit<'a> {
    program: &'a Program<'a>,
    dice: &'a Dice,
    budget: Budget,
    declarations: String,
    /// DATA statements, and then statement functions.
    definitions: String,
    variables: Vec<Variable>,
    views: Vec<View>,
    counters: Vec<Counter>,
    last_label: i32,
    has_statement_function: bool,
    /// What leaves the unit early, if it may be left so.
    early_return: Option<&'static str>,
}

impl<'a> Unit<'a> {
    fn new(program: &'a Program<'a>) -> Self {
        let mut unit = Self {
            program,
            dice: program.dice,
            budget: Budget::new(program.dice),
            declarations: String::new(),
            definitions: String::new(),
            variables: Vec::new(),
            views: Vec::new(),
            counters: Vec::new(),
            last_label: 0,
            has_statement_function: false,
            early_return: None,
        };
        unit.declare_common();
        unit
    }

    fn label(&mut self) -> i32 {
        self.last_label += 1;
        self.last_label
    }

    /// `KSUM` gathers what the statements see. `K0` and `R0` stay zero. `K1` and `FSPARE` are
    /// for a statement's own use.
    fn declare_locals(&mut self) {
        self.declarations += &card(&format!("COMMON /S{}/ KSUM", self.program.seed));
        self.declarations += &card("LOGICAL*1 FSPARE");
        self.declare_functions();
        self.declare_characters();
        if self.dice.chance(40) {
            self.declare_equivalences();
        }
        for _ in 0..self.dice.between(2, 6) {
            let variable = self.declare_local();
            if self.dice.chance(85) {
                self.definitions += &self.data(&variable);
            }
        }
    }

    fn define_statement_function(&mut self) {
        if self.dice.chance(40) {
            let definition =
                format!("KF(KA,KB) = KA*{} - KB + {}", self.operand(1), self.integer(1));
            self.definitions += &card(&definition);
            self.has_statement_function = true;
        }
    }

    fn finish(self, heading: &str, body: &str) -> String {
        card(heading) + &self.declarations + &self.definitions + body + &card("END")
    }

    fn block_data(self) -> String {
        let members = &self.views[0].members;
        let data: String = members.iter().map(|member| self.data(member)).collect();
        let heading = format!("BLOCK DATA B{}", self.program.seed);
        self.finish(&heading, &data)
    }

    /// The seed's main program, as a subroutine so that many can run in one source.
    fn driver(mut self) -> String {
        self.declare_locals();
        self.define_statement_function();
        let mut body = card(&format!("C4 = {}", self.quoted()));
        if self.program.block.is_empty() {
            // The program before this one has left its own values in blank common.
            body += &self.clear_common();
            for member in &self.views[0].members {
                let element = member.element(self.dice.below(member.elements()));
                body += &optional(&card(&format!("{element} = {}", self.constant(member.of))));
            }
        }
        for routine in &self.program.routines {
            body += &self.statements(1, 3);
            body += &optional(&self.call(routine));
        }
        body += &self.statements(1, 4);
        for variable in self.variables.clone() {
            if !variable.is_overlap {
                body += &optional(&self.write_whole(&variable));
            }
        }
        body += &optional(&card("PRINT *, C1, C2, C3, C4, '|'"));
        body += &self.write(Type::Integer, "KSUM");
        let heading = format!("SUBROUTINE P{}", self.program.seed);
        self.finish(&heading, &(body + &card("RETURN")))
    }
}
