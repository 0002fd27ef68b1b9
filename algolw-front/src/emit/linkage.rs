//! What a unit tells the linker about the procedures that it offers and needs, and their classes.

use super::{Emitter, result_mode};
use crate::typed::{EXCEPTION, Heading, Passed, Procedure, Type};
use janus_ir::syntax::{Constant, Extern, Instruction, KindWord, Name};
use std::rc::Rc;

/// In the library, an outermost procedure of this name is called when the program ends.
const HOOK: &str = "on_exit";

/// The flag that is true if no unit can put a record of a shared class where another is declared.
pub const TRUSTED: &str = "CLASSES_TRUSTED";
/// Keeps a line well within the symbols that Janus allows.
const CLASSES_ON_A_LINE: usize = 16;

fn pointee(passed: Passed) -> Option<Type> {
    match passed {
        Passed::Variable(of) | Passed::Value(of) | Passed::Result(of) => Some(of),
        Passed::Itself | Passed::Array | Passed::Count => None,
    }
}

/// What the modes of Janus do not say of a parameter or a result.
fn kind_words(of: Type, passed: Passed) -> Vec<KindWord> {
    let mut words = match passed {
        Passed::Value(_) => vec![KindWord::Value],
        Passed::Result(_) => vec![KindWord::Result],
        Passed::Array => vec![KindWord::Private],
        Passed::Count => vec![KindWord::Count],
        Passed::Itself | Passed::Variable(_) => Vec::new(),
    };
    match pointee(passed).unwrap_or(of) {
        Type::Bits => words.push(KindWord::Unsigned),
        Type::Complex => words.push(KindWord::Complex),
        _ => {}
    }
    words
}

impl Emitter<'_> {
    fn external_name(&self, name: &str) -> String {
        if self.unit.is_library { format!("{name}_$") } else { name.into() }
    }

    /// Makes a procedure known outside its unit, if it is to be.
    pub fn offer(&mut self, procedure: &Procedure, symbol: &Name, level: u32) {
        if procedure.heading.is_some() {
            let external = self.external_name(&procedure.name.to_ascii_uppercase());
            self.put(Instruction::Entry(external.into(), symbol.clone()));
        }
        if self.unit.is_library && level == 0 && &*procedure.name == HOOK {
            self.put(Instruction::OnExit(symbol.clone()));
        }
    }

    pub fn describe(&mut self, symbol: &Name, heading: &Heading) {
        if self.unit.is_library {
            return;
        }
        for spelling in &heading.spellings {
            self.put(Instruction::Heading(symbol.clone(), spelling.as_str().into()));
        }
        for classes in heading.classes.chunks(CLASSES_ON_A_LINE) {
            // The predeclared class is the library's, and so the same everywhere.
            let own = classes.iter().filter(|&&class| class != EXCEPTION);
            let symbols = own.map(|class| self.classes[class.index()].clone()).collect();
            self.put(Instruction::Classes(symbol.clone(), symbols));
        }
    }

    pub fn declare_trust(&mut self) {
        let unit = self.unit;
        if !unit.is_library && unit.classes.iter().any(|class| class.heading.is_some()) {
            let value = if unit.mistrusts_classes { "FALSE" } else { "TRUE" };
            self.put(Instruction::Flag(TRUSTED.into(), Constant::Manifest(value.into())));
        }
    }

    pub fn external(
        &mut self,
        procedure: &Procedure,
        symbol: &Name,
        names: &[Rc<str>],
        passed: &[Passed],
    ) {
        let mut parameters = Vec::new();
        let mut kinds = vec![kind_words(procedure.result, Passed::Itself)];
        for (&parameter, &passed) in procedure.parameters.iter().zip(passed) {
            let of = self.unit.variables[parameter].of;
            parameters.push((self.mode(of), pointee(passed).map(|of| self.mode(of))));
            kinds.push(kind_words(of, passed));
        }
        self.put(Instruction::Extern(Box::new(Extern {
            result: result_mode(procedure),
            symbol: symbol.clone(),
            names: names.iter().map(|name| self.external_name(name).into()).collect(),
            parameters,
        })));
        for (position, words) in (0..).zip(kinds) {
            // The library calls nothing in another language.
            if !words.is_empty() && !self.unit.is_library {
                self.put(Instruction::Kind(symbol.clone(), position, words));
            }
        }
    }
}
