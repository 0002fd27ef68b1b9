//! A symbol for each name, with a declaration in Fortran and a remark in words.

use super::walk::Occurrence;
use super::{Indexer, Meaning};
use crate::check::names::Role;
use crate::check::services;
use crate::syntax;
use crate::syntax::ast::{self, Name};
use crate::typed::{Storage, Type, UnitKind};
use janus_source::Span;
use janus_source::index::{Kind, Linkage, Symbol};

/// Bytes of the source that are shown.
const LONGEST_EXCERPT: usize = 1000;

impl Indexer<'_, '_> {
    pub(super) fn symbol(&mut self, occurrence: &Occurrence, meaning: Meaning) -> Symbol {
        let name = occurrence.name;
        let mut symbol = Symbol::new(&self.spelling(name), Kind::Variable, self.scope);
        symbol.definition = Some(name.span);
        match meaning {
            Meaning::Intrinsic => return self.intrinsic(&name.text),
            Meaning::Title => {
                symbol.kind = Kind::Program;
                symbol.declaration = self.excerpt(self.checker.source.span);
                symbol.extent = self.extent();
                if self.checker.unit.kind == UnitKind::BlockData {
                    // An EXTERNAL statement may name it.
                    (symbol.kind, symbol.linkage) = (Kind::Procedure, Linkage::Global);
                }
            }
            Meaning::Block => {
                (symbol.kind, symbol.linkage) = (Kind::CommonBlock, Linkage::Global);
                self.describe_block(&mut symbol, name);
            }
            Meaning::Subprogram => self.describe_subprogram(&mut symbol, name),
            Meaning::Bound(range) => {
                (symbol.kind, symbol.scope) = (Kind::Control, range);
                symbol.declaration = self.typed(&mut symbol, name);
                add_remark(&mut symbol, "known only in this statement");
            }
            Meaning::Local => self.describe_local(&mut symbol, name),
        }
        symbol
    }

    /// For the outline, a unit whose heading gives it no name.
    pub(super) fn untitled(&self) -> Symbol {
        let mut symbol = Symbol::new(&self.checker.unit.name, Kind::Program, Span::default());
        symbol.extent = self.extent();
        symbol.definition = symbol.extent.map(|extent| Span::new(extent.start, extent.start));
        symbol
    }

    pub(super) fn intrinsic(&self, name: &str) -> Symbol {
        let mut symbol = Symbol::new(name, Kind::Procedure, self.scope);
        symbol.linkage = Linkage::Predeclared;
        symbol.declaration = self.checker.intrinsic_heading(name).unwrap_or_default();
        symbol.remark = "intrinsic function".into();
        symbol
    }

    fn describe_block(&self, symbol: &mut Symbol, name: &Name) {
        let unit = &self.checker.unit;
        let block = unit.blocks.position(|block| block.common.as_ref() == Some(&name.text));
        let mut members = Vec::new();
        for statement in &self.checker.source.statements {
            let ast::Kind::Common(groups) = &statement.kind else { continue };
            for group in groups {
                if group.name.as_ref().is_some_and(|it| it.text == name.text) {
                    members.extend(group.members.iter().map(|member| self.spelling(&member.name)));
                }
            }
        }
        symbol.declaration = format!("COMMON /{}/ {}", symbol.name, members.join(", "));
        if let Some(block) = block {
            symbol.remark = format!("{} bytes in this unit", unit.blocks[block].bytes);
        }
    }

    fn describe_subprogram(&mut self, symbol: &mut Symbol, name: &Name) {
        (symbol.kind, symbol.linkage, symbol.definition) =
            (Kind::Procedure, Linkage::Imported, None);
        let is_own = self.entries.contains(&*name.text);
        let is_service = services::is_service(&name.text);
        let entity = self.checker.entity(name);
        let is_function =
            entity.is_result || entity.first_call.is_some() || entity.declared.is_some();
        if is_function {
            symbol.declaration = self.typed(symbol, name);
            add_remark(symbol, "function");
        } else if entity.is_subroutine || is_own {
            symbol.declaration = format!("SUBROUTINE {}", symbol.name);
            add_remark(symbol, "subroutine");
        } else {
            symbol.declaration = format!("EXTERNAL {}", symbol.name);
        }
        if is_service && !self.checker.program.defines(&name.text) {
            add_remark(symbol, "the library has one of this name");
        }
    }

    fn describe_local(&mut self, symbol: &mut Symbol, name: &Name) {
        let entity = self.checker.entity(name);
        let (dimensions, value, role) = (entity.dimensions, entity.definition, entity.role.clone());
        let is_dummy = entity.is_dummy;
        let is_subroutine =
            entity.is_subroutine || entity.is_external && entity.first_call.is_none();
        if let Role::Group(_) = role {
            symbol.kind = Kind::Namelist;
            symbol.declaration = format!("NAMELIST /{}/", symbol.name);
            return;
        }
        if is_subroutine && entity.declared.is_none() {
            symbol.declaration = format!("EXTERNAL {}", symbol.name);
        } else {
            symbol.declaration = self.typed(symbol, name);
        }
        if let (Some(first), Some(last)) = (dimensions.first(), dimensions.last()) {
            symbol.kind = Kind::Array;
            let bounds = self.excerpt(Span::new(first.span.start, last.span.end));
            symbol.declaration += &format!("({bounds})");
        }
        if let Some(value) = value {
            symbol.kind = Kind::Constant;
            symbol.declaration += &format!(" = {}", self.excerpt(value.span));
            add_remark(symbol, "PARAMETER");
        } else if is_dummy {
            symbol.kind = Kind::Parameter;
            add_remark(symbol, "dummy argument");
        }
        let unit = &self.checker.unit;
        match role {
            Role::Formula(formula) => {
                let dummies = unit.formulas[formula].dummies.iter();
                let dummies: Vec<&str> = dummies.map(|&it| &*unit.variables[it].name).collect();
                symbol.kind = Kind::Procedure;
                symbol.declaration += &format!("({})", dummies.join(", "));
                add_remark(symbol, "statement function");
            }
            Role::Variable(variable)
                if let Storage::Shared { block, offset } = unit.variables[variable].storage =>
            {
                let remark = match unit.blocks[block].common.as_deref() {
                    Some("") => format!("at byte {offset} of blank COMMON"),
                    Some(block) => format!("at byte {offset} of COMMON `/{block}/`"),
                    None => "in an EQUIVALENCE".into(),
                };
                add_remark(symbol, &remark);
            }
            _ => {}
        }
    }

    /// The symbol's name after its type. Notes whether that comes from the first letter.
    fn typed(&mut self, symbol: &mut Symbol, name: &Name) -> String {
        let entity = self.checker.entity(name);
        let is_declared = entity.declared.is_some();
        // An error elsewhere does not undo a type statement.
        let role = std::mem::take(&mut entity.role);
        let is_known = is_declared || !matches!(role, Role::Faulty);
        let of = self.checker.type_of(name);
        self.checker.entity(name).role = role;
        let Ok(of) = of else { return symbol.name.clone() };
        if !is_declared {
            symbol.implied_type = Some(spelled(of));
        }
        if !is_known {
            return symbol.name.clone();
        }
        if !is_declared {
            symbol.remark = format!("{} by its first letter", spelled(of));
        }
        format!("{} {}", spelled(of), symbol.name)
    }

    /// In the letter case in which it is written, unless blanks or the end of a card lie in it.
    fn spelling(&self, name: &Name) -> String {
        let place = self.sources.place(name.span.start);
        let written = place.text.get(place.offset..place.offset + name.text.len());
        written.filter(|it| it.eq_ignore_ascii_case(&name.text)).unwrap_or(&name.text).to_owned()
    }

    /// A part of a statement on one line, without the margins of its cards.
    pub(super) fn excerpt(&self, span: Span) -> String {
        let (mut words, mut offset) = (Vec::new(), span.start);
        while offset < span.end {
            if (offset - span.start) as usize > LONGEST_EXCERPT {
                words.push("...");
                break;
            }
            let place = self.sources.place(offset);
            let line_start = offset - place.offset as u32;
            if let Some(field) = syntax::statement_field(place.text, self.checker.options.columns) {
                let end = field.end.min((span.end - line_start) as usize);
                let part = place.text.get(field.start.max(place.offset)..end).unwrap_or_default();
                let is_quoted = part.contains(['\'', '"']);
                let code = if is_quoted { part } else { part.split('!').next().unwrap_or(part) };
                words.extend(code.split_whitespace());
            }
            offset = line_start + place.text.len() as u32 + 1;
        }
        words.join(" ")
    }
}

fn spelled(of: Type) -> String {
    if of == Type::characters(0) { "CHARACTER*(*)".into() } else { of.to_string() }
}

/// Puts a remark before those that the symbol has.
fn add_remark(symbol: &mut Symbol, remark: &str) {
    symbol.remark = if symbol.remark.is_empty() {
        remark.into()
    } else {
        format!("{remark}; {}", symbol.remark)
    };
}
