//! The modules of a source: one that all programs use, the programs' own, and the main one.

use super::storage::MODES;
use super::{Generator, Mode, Scope, Shape, Variable};
use crate::draft::optional;
use crate::pack::Generated;

/// Holds the section that every other module sees, and procedures that hand on addresses.
const COMMON: &str = include_str!("common.jan");

const VIEW_OF_COMMON: &str = "GLOBAL EVERYWHERE DSECT EVERYWHERE
SPACE INT DSECT HIDDEN
SPACE ADDR DSECT RELAY(2)
SPACE CELLS DSECT SHARED
ENDBLK DSECT EVERYWHERE
";

/// Each handler shows that it has been called.
const HANDLERS: &str = "GLOBAL OVERFLOW_$ ENTRY ON_OVERFLOW
BEGIN DISP0 ON_OVERFLOW
PAREND DISP0 ON_OVERFLOW
RCALL R PUTINT_$
RARG INT AINT 7001
RCEND R PUTINT_$
END DISP0 ON_OVERFLOW
GLOBAL INTZERO_$ ENTRY ON_INTZERO
BEGIN DISP0 ON_INTZERO
PAREND DISP0 ON_INTZERO
RCALL R PUTINT_$
RARG INT AINT 7002
RCEND R PUTINT_$
END DISP0 ON_INTZERO
GLOBAL REALZERO_$ ENTRY ON_REALZERO
BEGIN REAL DISP0 ON_REALZERO
PARAM REAL DISP0 DIVIDEND
PAREND REAL DISP0 ON_REALZERO
NEG REAL PARAM DIVIDEND
END REAL DISP0 ON_REALZERO
";

/// The draft of a source in which the programs run one after another.
pub fn source(programs: &[Generated]) -> String {
    let mut text = COMMON.replace("$MODES\n", MODES);
    for program in programs {
        text += &optional(&program.unit);
    }
    text += &format!("START RANDOM\n{MODES}{VIEW_OF_COMMON}");
    if programs.iter().any(|program| program.recovers) {
        text += &optional(HANDLERS);
    }
    for program in programs {
        text += &optional(&program.prelude);
    }
    text += "BEGIN MAIN PACK0\nPAREND MAIN PACK0\nCALL X HIDE\nCEND X HIDE\n";
    for program in programs {
        text += &optional(&program.block);
    }
    text + "END MAIN PACK0\nFINISH\n"
}

/// A module with a section and procedures for the main module to use.
#[derive(Default)]
pub struct Unit {
    pub text: String,
    /// What the main module declares to see the section.
    pub view: String,
}

impl Generator {
    /// Brings the module's section and procedures into scope.
    pub(super) fn unit(&mut self) -> Unit {
        let (section, view) = self.declare_section();
        let members = self.scope.variables.clone();
        // Each module has classes of its own, so the main module's records stay at home.
        let (modes, churns) = (self.modes.clone(), self.churns);
        self.modes.retain(|&mode| mode != Mode::Node);
        self.churns = false;

        let mut text = format!("START {}\n{MODES}{VIEW_OF_COMMON}{section}", self.own("UNIT"));
        text += &self.declare_fuel();
        if self.packs {
            text += &self.declare_packed();
        }
        text += &optional(&self.declare_static());
        let mut exported = Vec::new();
        for _ in 0..self.dice.between(1, 2) {
            let declaration = self.declare_procedure(0, 2);
            let procedure = self.scope.procedures.last().expect("one has just been declared");
            let (entry, from_outside) = procedure.exported();
            text += &optional(&(entry + &declaration));
            exported.push(from_outside);
        }
        self.modes = modes;
        self.churns = churns;
        self.scope = Scope { variables: members, procedures: exported, ..Scope::default() };
        Unit { text: text + "FINISH\n", view }
    }

    /// Gives the section and a view of it.
    fn declare_section(&mut self) -> (String, String) {
        let name = self.own("SECTION");
        let mut section = format!("GLOBAL {name} CSECT {name}\n");
        let mut view = format!("GLOBAL {name} DSECT {name}\n");
        for _ in 0..self.dice.between(1, 3) {
            let (member, mode) = (self.name("M"), self.plain_mode());
            let (shape, spelling) = if self.dice.chance(35) {
                (Shape::Row(mode), format!("{mode}_ROW"))
            } else {
                (Shape::Scalar(mode), mode.to_string())
            };
            section += &format!("SPACE {spelling} CSECT {member} {}\n", self.constant(mode));
            view += &format!("SPACE {spelling} DSECT {member}\n");
            self.scope.variables.push(Variable { operand: format!("COM {member}"), shape });
        }
        (format!("{section}ENDBLK CSECT {name}\n"), format!("{view}ENDBLK DSECT {name}\n"))
    }
}
