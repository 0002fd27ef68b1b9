//! The procedures as their source has them.

use index_vec::IndexVec;
use janus_ir::Primitive;
use janus_ir::program::{ProcedureId, Program, Site};
use janus_lower::open::tree::Function;

pub struct Procedure {
    pub name: String,
    /// The line that it begins on.
    pub heading: Site,
    pub result: Option<Primitive>,
    /// Whether it is a stretch that the linker has cut out of a huge procedure.
    pub is_piece: bool,
    /// Whether it is such a huge procedure.
    pub has_pieces: bool,
}

pub struct Procedures {
    all: IndexVec<ProcedureId, Procedure>,
    /// Whether the optimiser has been at work, and so may have copied and moved their lines.
    pub are_optimised: bool,
}

impl Procedures {
    pub fn new(program: &Program, options: &crate::Options) -> Self {
        let mut all: IndexVec<ProcedureId, Procedure> = IndexVec::new();
        for (id, procedure) in program.procedures.iter_enumerated() {
            all.push(Procedure {
                name: spelling(&procedure.source_name, program.lines.text(procedure.site)),
                heading: procedure.site,
                result: program.signature(id).result,
                is_piece: false,
                has_pieces: false,
            });
        }
        // Only a piece has both the symbol and the line of the procedure around it.
        for (id, procedure) in program.procedures.iter_enumerated() {
            if let Some(parent) = procedure.parent
                && !procedure.is_library
                && program.procedures[parent].name == procedure.name
                && program.procedures[parent].site == procedure.site
            {
                all[id].is_piece = true;
                all[parent].has_pieces = true;
            }
        }
        Self { all, are_optimised: options.optimises }
    }

    /// The one that a function has been made from, unless it is the library's.
    pub fn of(&self, function: &Function) -> Option<&Procedure> {
        let own = function.instances.own()?;
        Some(&self[function.instances[own].procedure])
    }

    /// The library's have a prefix, or a breakpoint on a user's `flush` would stop in both.
    pub fn symbol_of(&self, function: &Function) -> String {
        match self.of(function) {
            Some(procedure) => procedure.name.clone(),
            None => format!("janus_lib_{}", function.name.to_lowercase()),
        }
    }
}

impl std::ops::Index<ProcedureId> for Procedures {
    type Output = Procedure;

    fn index(&self, id: ProcedureId) -> &Procedure {
        &self.all[id]
    }
}

/// Janus keeps names in capitals, and a front end adds `_` or `_2` to one that is reserved or
/// taken. This finds a name as its heading writes it, or else gives it in small letters.
fn spelling(name: &str, heading: &str) -> String {
    let words = heading.split(|each: char| !(each.is_alphanumeric() || "_$".contains(each)));
    let find = |name: &str| words.clone().find(|word| is_spelled(word, name));
    let stem = name.trim_end_matches(|each: char| each.is_ascii_digit()).strip_suffix('_');
    match find(name).or_else(|| find(stem?)) {
        Some(word) => word.to_owned(),
        None => name.to_lowercase(),
    }
}

/// A front end may write a `$` as `_`.
fn is_spelled(word: &str, name: &str) -> bool {
    word.eq_ignore_ascii_case(name) || word.replace('$', "_").eq_ignore_ascii_case(name)
}
