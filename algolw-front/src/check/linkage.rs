//! What units share: the headings of linked procedures, and the classes that those reach.

use super::Checker;
use super::headings::{Formal, Passing, Routine, Target};
use crate::typed::{ClassId, Field, Heading, Type};
use rustc_hash::FxHashSet;
use std::rc::Rc;

impl Checker<'_> {
    pub fn linked_heading(&mut self, routine: &Routine) -> Heading {
        let formals = routine.passed_formals();
        let classes = self.classes_in(types_in(routine.result, &formals));
        self.share_classes(&classes);
        // Nothing is known of what another unit does with a thunk.
        self.unit.keeps_thunk_results = true;
        // Another unit may write a reference, and the numbers count the whole program's records.
        let is_plain_fortran = matches!(routine.target, Target::Fortran(_)) && classes.is_empty();
        self.unit.numbers_records |= !is_plain_fortran && !self.unit.is_library;
        // The order of the classes' declarations should not matter, but in stored Janus it shows.
        let as_declared = self.spell_heading(routine.result, Some(&formals));
        let mut spellings = vec![with_sorted_classes(&as_declared), as_declared];
        spellings.dedup();
        Heading { spellings, classes }
    }

    /// The types stand in one scope, so that their classes have distinct names.
    fn classes_in(&self, types: FxHashSet<Type>) -> Vec<ClassId> {
        let mut classes: Vec<ClassId> =
            types.into_iter().flat_map(|of| self.classes_of(of)).copied().collect();
        classes.sort_by_key(|&class| (&self.unit.classes[class].name, class));
        classes.dedup();
        classes
    }

    /// Gives headings to some classes, and to all that their fields reach.
    fn share_classes(&mut self, classes: &[ClassId]) {
        let mut pending = classes.to_vec();
        while let Some(class) = pending.pop() {
            if self.unit.classes[class].heading.is_none() {
                let heading = self.class_heading(class);
                pending.extend(&heading.classes);
                self.unit.classes[class].heading = Some(heading);
            }
        }
    }

    fn class_heading(&self, class: ClassId) -> Heading {
        let class = &self.unit.classes[class];
        let fields: Vec<&Field> = class.fields.iter().map(|&id| &self.unit.fields[id]).collect();
        let types = fields.iter().map(|field| field.of).collect();
        let segments = fields.chunk_by(|one, other| one.of == other.of).map(|segment| {
            let names: Vec<&str> = segment.iter().map(|field| &*field.name).collect();
            format!("{} {}", self.spell(segment[0].of), names.join(", "))
        });
        let text = format!("record {} ({})", class.name, segments.collect::<Vec<_>>().join("; "));
        Heading { spellings: vec![with_sorted_classes(&text)], classes: self.classes_in(types) }
    }
}

/// The types of a heading, those in the lists of its formal procedures included.
fn types_in(result: Type, formals: &Rc<[Formal]>) -> FxHashSet<Type> {
    let mut types = FxHashSet::from_iter([result]);
    // The names of one segment share a list, so lists within lists multiply.
    let mut seen = FxHashSet::default();
    let mut pending = vec![formals];
    while let Some(list) = pending.pop() {
        for formal in list.iter() {
            types.insert(formal.of);
            if let Passing::Procedure(Some(inner)) = &formal.passing
                && seen.insert(Rc::as_ptr(inner))
            {
                pending.push(inner);
            }
        }
    }
    types
}

/// Makes `reference(node, leaf)` into `reference(leaf, node)`, wherever it stands in a text.
fn with_sorted_classes(mut text: &str) -> String {
    const OPENER: &str = "reference(";
    let mut sorted = String::new();
    while let Some((before, after)) = text.split_once(OPENER)
        && let Some((list, rest)) = after.split_once(')')
    {
        let mut names: Vec<&str> = list.split(", ").collect();
        names.sort_unstable();
        sorted += &format!("{before}{OPENER}{})", names.join(", "));
        text = rest;
    }
    sorted + text
}
