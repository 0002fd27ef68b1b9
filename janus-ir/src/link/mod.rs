//! Joins modules into a program. `tables` gathers what the checker finds, `resolve` matches names
//! and headings across modules, and `classes` unites the classes that they share. `loose` finds the
//! calls that need not match, and `adapters` and `strict` write what goes between. `reach` keeps what the main
//! program reaches, `graph` says what its calls may lead to, and `hooks` writes the calls that begin
//! and end it. `shapes` compares modes, and `sites` numbers the source lines.

mod adapters;
pub(crate) mod classes;
mod graph;
pub(crate) mod hooks;
mod loose;
mod reach;
mod resolve;
mod shapes;
mod sites;
mod strict;
pub(crate) mod tables;

use crate::check::{module, modules};
use crate::program::Program;
use crate::syntax::Text;
use janus_source::{Diagnostic, MOST_ERRORS, Sources};
use resolve::Resolver;
use sites::Sites;
use tables::Tables;

/// A run-time library: gives the text of the module that defines an external name.
pub type Library = fn(&str) -> Option<&'static str>;

/// Checks modules and their agreement, without asking that they make a whole program.
pub fn check(texts: &[Text], sources: &Sources, library: Library) -> Result<(), Vec<Diagnostic>> {
    let (mut resolver, _) = gather(texts, sources, library, false)?;
    resolver.resolve_user_names(false);
    finish(&mut resolver.tables)
}

/// Checks modules and links them with what they reach of the library.
pub fn link(
    texts: &[Text],
    sources: &Sources,
    library: Library,
) -> Result<Program, Vec<Diagnostic>> {
    link_with(texts, sources, library, false)
}

/// As [`link()`], with each line's text as a [`crate::program::Op::Comment`] before its code.
pub fn link_for_listing(
    texts: &[Text],
    sources: &Sources,
    library: Library,
) -> Result<Program, Vec<Diagnostic>> {
    link_with(texts, sources, library, true)
}

fn link_with(
    texts: &[Text],
    sources: &Sources,
    library: Library,
    is_for_listing: bool,
) -> Result<Program, Vec<Diagnostic>> {
    let (mut resolver, sites) = gather(texts, sources, library, is_for_listing)?;
    resolver.resolve_user_names(true);
    finish(&mut resolver.tables)?;
    let Some(main) = resolver.tables.main else {
        let first =
            texts.iter().flat_map(|text| &text.lines).find(|line| line.instruction.is_some());
        let error = Diagnostic::error(
            first.map(|line| line.span).unwrap_or_default(),
            "there is no main program to run",
        );
        return Err(vec![error.with_help("name the file with the main program as well")]);
    };
    let reached = reach::reach(&mut resolver, main);
    finish(&mut resolver.tables)?;
    reached.into_program(resolver, sites.lines).map_err(|error| vec![error])
}

fn gather(
    texts: &[Text],
    sources: &Sources,
    library: Library,
    is_for_listing: bool,
) -> Result<(Resolver, Sites), Vec<Diagnostic>> {
    let (mut tables, mut sites) = (Tables::default(), Sites::default());
    tables.is_for_listing = is_for_listing;
    for text in texts {
        for lines in modules(&text.lines, &mut tables.errors) {
            tables.modules += 1;
            match sites.number(lines, sources) {
                Ok(sites) => module(&mut tables, lines, &sites, false),
                Err(error) => tables.errors.push(error),
            }
        }
    }
    if let Err(error) = sites.define_table(&mut tables) {
        tables.errors.push(error);
    }
    // A module that was given up has left procedures without their headings or entries.
    if tables.is_incomplete {
        finish(&mut tables)?;
    }
    Ok((Resolver::new(tables, library), sites))
}

fn finish(tables: &mut Tables) -> Result<(), Vec<Diagnostic>> {
    let mut errors = std::mem::take(&mut tables.errors);
    errors.sort_by_key(|error| error.span.start);
    errors.dedup();
    errors.truncate(MOST_ERRORS);
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}
