//! Finds what stand-in procedures and DSECTs stand for, reading library modules as needed.

use super::classes::Pair;
use super::library::Archive;
use super::tables::{Key, Section, Tables, Use};
use crate::Routine;
use crate::check::{module, modules};
use crate::program::{ProcedureId, VariableId};
use crate::syntax::Name;
use janus_source::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Resolver {
    pub tables: Tables,
    pub at_exit: ProcedureId,
    library: Archive,
    loaded: FxHashSet<*const u8>,
    /// `None` for a stand-in that no module defines.
    definitions: FxHashMap<ProcedureId, Option<ProcedureId>>,
    /// The CSECT variable behind each DSECT variable, and the one table of a shared class.
    pub aliases: FxHashMap<VariableId, VariableId>,
    shared_classes: Vec<Pair>,
    /// The library's calls, which are checked when their callee is first reached.
    library_uses: FxHashMap<ProcedureId, Vec<Use>>,
}

impl Resolver {
    pub fn new(mut tables: Tables, library: Archive) -> Self {
        Self {
            at_exit: tables.declare_at_exit(),
            tables,
            library,
            loaded: FxHashSet::default(),
            definitions: FxHashMap::default(),
            aliases: FxHashMap::default(),
            shared_classes: Vec::new(),
            library_uses: FxHashMap::default(),
        }
    }

    /// Checks the user's modules against each other and the library, whether reached or not.
    pub fn resolve_user_names(&mut self, is_whole: bool) {
        let uses = std::mem::take(&mut self.tables.uses);
        let imports = self.tables.imports.iter().filter(|(_, import)| !import.is_library);
        let mut stand_ins: Vec<ProcedureId> = imports.map(|(&stand_in, _)| stand_in).collect();
        // Handlers come last, since a module that another name loads may bring its own.
        stand_ins.sort_by_cached_key(|stand_in| {
            let name = canonical(&self.tables.imports[stand_in].names[0]);
            (Routine::from_word(&name).is_some(), *stand_in)
        });
        for section in std::mem::take(&mut self.tables.wanted_sections) {
            self.resolve_section(&section, is_whole);
        }
        for stand_in in stand_ins {
            let import = &self.tables.imports[&stand_in];
            let may_be_missing = import.pointees.is_some() || import.is_external && !is_whole;
            if self.definition(stand_in).is_none() && !may_be_missing {
                self.refuse_undefined(stand_in);
            }
        }
        for call in &uses {
            if !self.adapt_call(call) {
                self.check_use(call);
            }
        }
        self.pad_procedure_values();
        self.aliases.extend(self.tables.unite_classes(std::mem::take(&mut self.shared_classes)));
    }

    /// A procedure that the linker's own code needs. It is an error if the library lacks it.
    pub fn library_procedure(&mut self, name: &str) -> Option<ProcedureId> {
        let stand_in = self.tables.import(&name.into(), true, Span::default(), true);
        let found = self.definition(stand_in);
        if found.is_none() {
            self.refuse_undefined(stand_in);
        }
        found
    }

    /// The members of a section in a module of the library that has been read.
    pub fn library_section(&self, name: &str) -> Vec<VariableId> {
        let section = self.tables.sections.get(&(name.into(), true));
        section.iter().flat_map(|found| &found.members).map(|&(member, _)| member).collect()
    }

    pub fn refuse_undefined(&mut self, stand_in: ProcedureId) {
        let message =
            format!("no module defines the procedure {}", self.tables.imports[&stand_in].names[0]);
        self.tables.errors.push(Diagnostic::error(self.tables.headings[stand_in].span, message));
    }

    /// The procedure itself, or what it stands in for.
    pub fn definition(&mut self, procedure: ProcedureId) -> Option<ProcedureId> {
        let definition = match (
            self.definitions.get(&procedure),
            self.tables.imports.contains_key(&procedure),
        ) {
            (Some(&known), _) => known,
            (None, true) => self.search(procedure),
            (None, false) => Some(procedure),
        };
        self.definitions.insert(procedure, definition);
        for call in self.library_uses.remove(&procedure).unwrap_or_default() {
            self.check_use(&call);
        }
        definition
    }

    fn search(&mut self, stand_in: ProcedureId) -> Option<ProcedureId> {
        let import = &self.tables.imports[&stand_in];
        let (is_declared, is_library) = (import.pointees.is_some(), import.is_library);
        let names: Vec<Name> = import.names.iter().map(|name| canonical(name)).collect();
        let exported = |tables: &Tables, key: Key| tables.exports.get(&key).copied();
        let own = names
            .iter()
            .filter(|_| !is_library)
            .find_map(|name| exported(&self.tables, (name.clone(), false)));
        // A name like NEWLINE in an EXTERN means the user's own procedure, in whatever language.
        let found = own.or_else(|| {
            let name = names.iter().find(|name| !is_declared || name.ends_with('$'))?;
            // As from an archive, a module is taken only for a name that is still undefined. So a
            // library module that the program has asked for may bring its own handlers.
            if exported(&self.tables, (name.clone(), true)).is_none() {
                self.load(name);
            }
            exported(&self.tables, (name.clone(), true))
        });
        let is_strict = is_declared && !self.tables.loose.procedures.contains(&stand_in);
        if is_strict { self.bind_strictly(stand_in, found) } else { found }
    }

    fn bind_strictly(
        &mut self,
        stand_in: ProcedureId,
        found: Option<ProcedureId>,
    ) -> Option<ProcedureId> {
        if let Some(entry) = found
            && self.tables.loose.procedures.contains(&entry)
        {
            return Some(self.tables.passing_addresses(stand_in, entry));
        }
        if !self.tables.headings[stand_in].counts.is_empty() {
            let (bare, adapter) = self.tables.without_counts(stand_in);
            self.definition(bare);
            return Some(adapter);
        }
        self.check_declaration(stand_in, found?);
        found
    }

    fn check_declaration(&mut self, stand_in: ProcedureId, found: ProcedureId) {
        let tables = &self.tables;
        let (declared, proper) = (&tables.headings[stand_in], &tables.headings[found]);
        let name = &tables.imports[&stand_in].names[0];
        let spellings: FxHashSet<&Box<str>> = declared.texts.iter().collect();
        let message = if let (Some(here), Some(there)) =
            (declared.texts.last(), proper.texts.last())
            && !proper.texts.iter().any(|text| spellings.contains(text))
        {
            format!("{name} is declared here as `{here}`, but is `{there}`")
        } else if !tables.agree(declared, proper) {
            tables.mismatch(name, declared, proper)
        } else if let (Some(here), Some(there)) = (&declared.classes, &proper.classes) {
            if here.len() == there.len() {
                let link = declared.span;
                for (&declared, &proper) in here.iter().zip(there) {
                    self.shared_classes.push(Pair { declared, proper, link });
                }
                return;
            }
            format!("{name} is declared here with other classes than it has")
        } else {
            return;
        };
        self.refuse_against(declared.span, message, found);
    }

    fn check_use(&mut self, call: &Use) {
        let is_declared =
            self.tables.imports.get(&call.callee).is_some_and(|import| import.pointees.is_some());
        let Some(callee) =
            (if is_declared { Some(call.callee) } else { self.definition(call.callee) })
        else {
            return;
        };
        let proper = &self.tables.headings[callee];
        if !self.tables.agree(&call.heading, proper) {
            let message = self.tables.mismatch(
                &self.tables.procedures[call.callee].name,
                &call.heading,
                proper,
            );
            self.refuse_against(call.heading.span, message, callee);
        }
    }

    fn refuse_against(&mut self, span: Span, message: String, callee: ProcedureId) {
        let mut error = Diagnostic::error(span, message);
        if !self.tables.procedures[callee].is_library {
            error = error.with_note(self.tables.headings[callee].span, "the heading");
        }
        self.tables.errors.push(error);
    }

    fn resolve_section(&mut self, wanted: &Section, is_whole: bool) {
        let mut key = (wanted.name.clone(), wanted.is_library);
        if !self.tables.sections.contains_key(&key) {
            self.load(&wanted.name);
            key.1 = true;
        }
        let tables = &mut self.tables;
        let Some(section) = tables.sections.get(&key) else {
            tables.errors.extend(
                is_whole.then(|| {
                    Diagnostic::error(wanted.span, "no module has a CSECT for this DSECT")
                }),
            );
            return;
        };
        for (index, &(member, span)) in wanted.members.iter().enumerate() {
            let mode = |variable: VariableId| tables.variables[variable].mode;
            // As in Fortran's COMMON, an array may be declared shorter than it is.
            let fits = |proper: VariableId| match (
                tables.array_parts(mode(member)),
                tables.array_parts(mode(proper)),
            ) {
                (Some(here), Some(there)) => tables.are_alike(here.0, there.0) && here.1 <= there.1,
                _ => tables.are_alike(mode(member), mode(proper)),
            };
            let message = match section.members.get(index) {
                Some(&(proper, _)) if fits(proper) => {
                    self.aliases.insert(member, proper);
                    continue;
                }
                Some(&(proper, _)) => {
                    format!("the CSECT has {} in this place", tables.describe(mode(proper)))
                }
                None => "the CSECT ends before this".into(),
            };
            tables.errors.push(Diagnostic::error(span, message));
        }
    }

    fn load(&mut self, name: &str) {
        let Some(member) = self.library.member(name) else { return };
        if !self.loaded.insert(member.address()) {
            return;
        }
        let earlier = self.tables.errors.len();
        match member.read() {
            Ok(text) => {
                for lines in modules(text.whole(), &mut self.tables.errors) {
                    self.tables.modules += 1;
                    module(&mut self.tables, lines, &[], true);
                }
            }
            Err(errors) => self.tables.errors.extend(errors),
        }
        // The library's text is not among the user's sources, so the line goes into the message.
        for error in &mut self.tables.errors[earlier..] {
            let line = member.quote(error.span);
            *error =
                Diagnostic::error(Span::default(), format!("in the library, at `{line}`: {error}"));
        }
        for call in std::mem::take(&mut self.tables.uses) {
            self.library_uses.entry(call.callee).or_default().push(call);
        }
        for section in std::mem::take(&mut self.tables.wanted_sections) {
            self.resolve_section(&section, true);
        }
    }
}

/// An `EXTERN`'s name as the lexer would have read it.
fn canonical(name: &str) -> Name {
    let name = name.to_ascii_uppercase();
    match name.strip_suffix('$') {
        Some(stem) if !stem.ends_with('_') => format!("{stem}_$").into(),
        _ => name.into(),
    }
}
