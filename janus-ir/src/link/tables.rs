//! What the checker gathers from all modules, before names are resolved.

use super::classes::Class;
use super::dump::View;
use super::hooks::Hook;
use super::loose::Loose;
use super::profile::Count;
use super::shapes::Shape;
use crate::program::{
    Composite, CompositeId, Constant, Field, FieldId, Home, Kind, Label, LabelId, Mode, Procedure,
    ProcedureId, Signature, SignatureId, Site, Variable, VariableId,
};
use crate::syntax::Name;
use crate::{Primitive, Routine};
use index_vec::IndexVec;
use janus_source::{Diagnostic, MOST_ERRORS, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// A heading as written, composed modes included.
#[derive(Clone)]
pub struct Heading {
    pub parameters: Vec<Mode>,
    pub result: Option<Primitive>,
    pub span: Span,
    /// What each `HEADING` says in the source language's words.
    pub texts: Vec<Box<str>>,
    /// What `CLASSES` lists, if there is such a line.
    pub classes: Option<Vec<CompositeId>>,
    /// What `KIND` says of the result, at 0, and of the parameters, from 1.
    pub kinds: FxHashMap<usize, Kind>,
    /// The positions of the parameters that `KIND` calls a `COUNT`.
    pub counts: Vec<usize>,
    /// For each composed parameter, the address that is passed and the variable it is copied to.
    pub copies: Vec<(VariableId, VariableId)>,
}

impl Heading {
    pub fn new(result: Option<Primitive>, span: Span) -> Self {
        Self {
            parameters: Vec::new(),
            result,
            span,
            texts: Vec::new(),
            classes: None,
            kinds: FxHashMap::default(),
            counts: Vec::new(),
            copies: Vec::new(),
        }
    }

    pub fn of((parameters, result): (&[Primitive], Option<Primitive>)) -> Self {
        Self {
            parameters: parameters.iter().map(|&mode| mode.into()).collect(),
            ..Self::new(result, Span::default())
        }
    }

    pub fn kind(&self, position: usize) -> Kind {
        self.kinds.get(&position).copied().unwrap_or_default()
    }

    pub fn passed_as(mode: Mode) -> Primitive {
        if let Mode::Primitive(primitive) = mode { primitive } else { Primitive::Addr }
    }

    pub fn signature(&self) -> Signature {
        Signature {
            parameters: self.parameters.iter().map(|&mode| Self::passed_as(mode)).collect(),
            result: self.result,
        }
    }
}

/// What a stand-in procedure stands for.
#[derive(Clone)]
pub struct Import {
    pub names: Vec<Box<str>>,
    /// Present if `EXTERN` declared it, so that another language may define it.
    pub pointees: Option<Vec<Option<Mode>>>,
    /// Whether the module says that it is defined elsewhere.
    pub is_external: bool,
    pub is_library: bool,
}

/// A call, to be held against the callee's heading.
pub struct Use {
    pub callee: ProcedureId,
    pub heading: Heading,
    pub place: CodePlace,
}

/// An instruction in a procedure's code.
#[derive(Clone, Copy)]
pub struct CodePlace {
    pub procedure: ProcedureId,
    pub step: usize,
}

pub struct Section {
    pub name: Name,
    pub members: Vec<(VariableId, Span)>,
    pub span: Span,
    pub is_library: bool,
}

/// An external name. The library's are apart from the user's, who may thus use any.
pub type Key = (Name, bool);

#[derive(Default)]
pub struct Tables {
    pub composites: IndexVec<CompositeId, Composite>,
    pub shapes: IndexVec<CompositeId, Shape>,
    pub arrays: FxHashMap<(Mode, u32), CompositeId>,
    pub fields: IndexVec<FieldId, Field>,
    pub variables: IndexVec<VariableId, Variable>,
    pub procedures: IndexVec<ProcedureId, Procedure>,
    pub headings: IndexVec<ProcedureId, Heading>,
    pub labels: IndexVec<LabelId, Label>,
    pub signatures: IndexVec<SignatureId, Signature>,
    signature_ids: FxHashMap<Signature, SignatureId>,
    pub texts: FxHashMap<Vec<u8>, VariableId>,
    pub class_tables: FxHashMap<CompositeId, VariableId>,
    /// The classes that `HEADING` and `CLASSES` speak of.
    pub classes: FxHashMap<CompositeId, Class>,
    pub flags: FxHashMap<Key, VariableId>,
    pub comparisons: FxHashMap<Mode, ProcedureId>,
    /// Each with its mode, its value and the number of the module that defined it.
    pub manifests: FxHashMap<Name, (Primitive, Constant, usize)>,
    pub modules: usize,
    pub main: Option<ProcedureId>,
    pub exports: FxHashMap<Key, ProcedureId>,
    pub imports: FxHashMap<ProcedureId, Import>,
    import_ids: FxHashMap<Key, ProcedureId>,
    pub uses: Vec<Use>,
    pub sections: FxHashMap<Key, Section>,
    pub wanted_sections: Vec<Section>,
    /// Each shared block, with the most words that a module has given it.
    pub commons: FxHashMap<Key, (VariableId, u32)>,
    /// Fields that lie so many words into their records.
    pub offset_fields: FxHashMap<u32, FieldId>,
    pub hooks: Vec<Hook>,
    /// Writes the profile, after all other hooks at exit.
    pub last_hook: Option<ProcedureId>,
    /// Each procedure's `VIEW`s, with the steps that they stand before.
    pub views: FxHashMap<ProcedureId, Vec<(usize, View)>>,
    pub has_dump: bool,
    pub counts: Vec<Count>,
    pub loose: Loose,
    /// The procedures that the linker has put between a call and its callee.
    pub adapting: FxHashSet<ProcedureId>,
    /// By the procedure that each calls, and its own heading.
    pub adapters: FxHashMap<(ProcedureId, SignatureId), ProcedureId>,
    pub errors: Vec<Diagnostic>,
    /// Whether the module in hand is `NUMBERED`.
    pub is_numbered: bool,
    pub is_for_listing: bool,
    pub is_incomplete: bool,
}

impl Tables {
    pub fn has_enough_errors(&self) -> bool {
        self.errors.len() >= MOST_ERRORS
    }

    fn source_name(&self, symbol: &Name) -> Name {
        match symbol.rsplit_once('_') {
            Some((name, number)) if self.is_numbered && number.parse::<u32>().is_ok() => {
                name.into()
            }
            _ => symbol.clone(),
        }
    }

    pub fn add_variable(&mut self, name: Name, mode: Mode, home: Home) -> VariableId {
        if let Home::Frame(owner) = home {
            self.procedures[owner].locals.push(self.variables.next_idx());
        }
        self.variables.push(Variable { source_name: self.source_name(&name), name, mode, home })
    }

    /// Gives the variable that the procedure's code knows the parameter by.
    pub fn add_parameter(&mut self, owner: ProcedureId, name: Name, mode: Mode) -> VariableId {
        let passed = Variable {
            name: name.clone(),
            source_name: self.source_name(&name),
            mode: Heading::passed_as(mode).into(),
            home: Home::Frame(owner),
        };
        let passed = self.variables.push(passed);
        self.procedures[owner].parameters.push(passed);
        self.headings[owner].parameters.push(mode);
        if let Mode::Primitive(_) = mode {
            return passed;
        }
        let copy = self.add_variable(name, mode, Home::Frame(owner));
        self.headings[owner].copies.push((passed, copy));
        copy
    }

    pub fn add_label(&mut self, name: Name, owner: ProcedureId) -> LabelId {
        self.labels.push(Label { name, owner, kept: 0, carried: Vec::new(), is_value: false })
    }

    pub fn add_procedure(&mut self, name: Name, heading: Heading) -> ProcedureId {
        let signature = self.signature(heading.signature());
        self.headings.push(heading);
        self.procedures.push(Procedure {
            source_name: self.source_name(&name),
            name,
            signature,
            parent: None,
            parameters: Vec::new(),
            locals: Vec::new(),
            code: Vec::new(),
            site: Site::NONE,
            is_library: false,
            is_recursive: false,
            is_value: false,
            is_typed: false,
        })
    }

    /// Follows the last parameter.
    pub fn seal_heading(&mut self, procedure: ProcedureId) {
        self.procedures[procedure].signature = self.signature(self.headings[procedure].signature());
    }

    pub fn signature(&mut self, signature: Signature) -> SignatureId {
        *self
            .signature_ids
            .entry(signature)
            .or_insert_with_key(|signature| self.signatures.push(signature.clone()))
    }

    /// The stand-in for an external name that has no `EXTERN`.
    pub fn import(
        &mut self,
        name: &Name,
        is_external: bool,
        span: Span,
        is_library: bool,
    ) -> ProcedureId {
        let key = (name.clone(), is_library);
        if let Some(&known) = self.import_ids.get(&key) {
            return known;
        }
        let stand_in = self.add_procedure(name.clone(), Heading::new(None, span));
        self.imports.insert(
            stand_in,
            Import { names: vec![name.as_ref().into()], pointees: None, is_external, is_library },
        );
        self.import_ids.insert(key, stand_in);
        stand_in
    }

    pub fn routine_import(&mut self, routine: Routine, is_library: bool) -> ProcedureId {
        self.import(
            &routine.word().into(),
            true,
            Span::default(),
            is_library || !is_replaceable(routine),
        )
    }

    pub fn export(
        &mut self,
        name: &Name,
        procedure: ProcedureId,
        is_library: bool,
    ) -> Result<(), Diagnostic> {
        let heading = &self.headings[procedure];
        // The intrinsics came after the first release, whose programs may have used their names.
        if let Some(routine) = Routine::from_word(name)
            && (is_library || !routine.is_intrinsic())
        {
            let proper = Heading::of(routine.heading());
            if !is_library && !is_replaceable(routine) {
                return Err(Diagnostic::error(
                    heading.span,
                    format!("the library's {name} cannot be replaced"),
                ));
            } else if !self.agree(heading, &proper) {
                return Err(Diagnostic::error(heading.span, self.mismatch(name, heading, &proper)));
            }
        }
        self.exports.insert((name.clone(), is_library), procedure).map_or(Ok(()), |first| {
            let error = Diagnostic::error(
                heading.span,
                format!("the external name {name} is defined twice"),
            );
            Err(error.with_note(self.headings[first].span, "the first definition"))
        })
    }

    pub fn define_section(&mut self, section: Section) -> Result<(), Diagnostic> {
        let span = section.span;
        self.sections.insert((section.name.clone(), section.is_library), section).map_or(
            Ok(()),
            |first| {
                let error = Diagnostic::error(
                    span,
                    "this CSECT is defined twice: other modules declare it as a DSECT",
                );
                Err(error.with_note(first.span, "the first definition"))
            },
        )
    }

    pub fn agree(&self, one: &Heading, other: &Heading) -> bool {
        one.result == other.result
            && one.parameters.len() == other.parameters.len()
            && one
                .parameters
                .iter()
                .zip(&other.parameters)
                .all(|(&one, &other)| self.are_alike(one, other))
    }

    pub fn mismatch(&self, name: &str, used: &Heading, proper: &Heading) -> String {
        let spell = |heading: &Heading| {
            let parameters: Vec<String> =
                heading.parameters.iter().map(|&mode| self.describe(mode)).collect();
            format!(
                "({}){}",
                parameters.join(", "),
                heading.result.map_or(String::new(), |result| format!(" {result}"))
            )
        };
        format!("{name} has the heading {}, not {}", spell(proper), spell(used))
    }
}

/// A module may bring its own handlers, but the ways of ending a program stay the library's.
fn is_replaceable(routine: Routine) -> bool {
    matches!(routine, Routine::Overflow | Routine::IntegerZero | Routine::RealZero)
}
