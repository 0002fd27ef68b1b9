//! Joins modules into a program. `tables` gathers what the checker finds, `resolve` matches names
//! and headings across modules, and `classes` unites the classes that they share. `loose` finds the
//! calls that need not match, and `adapters` and `strict` write what goes between. `reach` keeps what the main
//! program reaches, `graph` says what its calls may lead to, and `hooks` writes the calls that begin
//! and end it. `shapes` compares modes, `sites` numbers the source lines, and `library` reads
//! the library's modules. `split` cuts huge procedures into pieces. `dump` and `profile` add the
//! code for those, as `insertions`.

mod adapters;
pub(crate) mod classes;
pub(crate) mod dump;
mod graph;
pub(crate) mod hooks;
mod insertions;
mod library;
mod loose;
pub(crate) mod profile;
mod reach;
mod resolve;
mod shapes;
mod sites;
mod split;
mod strict;
pub(crate) mod tables;

pub use library::{Library, PackedLibrary};
pub use profile::Profile;

use crate::check::{module, modules};
use crate::program::Program;
use crate::syntax::packed::Role;
use crate::syntax::{PackedText, Text};
use insertions::Insertions;
use janus_source::{Diagnostic, MOST_ERRORS, Sources};
use library::Archive;
use resolve::Resolver;
use sites::Sites;
use tables::Tables;

/// Checks modules and their agreement, without asking that they make a whole program.
pub fn check(texts: &[Text], sources: &Sources, library: Library) -> Result<(), Vec<Diagnostic>> {
    Linker::with(sources, Archive::Text(library)).check(&pack(texts))
}

/// Checks modules and links them with what they reach of the library.
pub fn link(
    texts: &[Text],
    sources: &Sources,
    library: Library,
) -> Result<Program, Vec<Diagnostic>> {
    Linker::with(sources, Archive::Text(library)).link(pack(texts))
}

/// As [`link()`], with each line's text as a [`crate::program::Op::Comment`] before its code.
pub fn link_for_listing(
    texts: &[Text],
    sources: &Sources,
    library: Library,
) -> Result<Program, Vec<Diagnostic>> {
    let linker = Linker { is_for_listing: true, ..Linker::with(sources, Archive::Text(library)) };
    linker.link(pack(texts))
}

fn pack(texts: &[Text]) -> Vec<PackedText> {
    texts.iter().map(PackedText::from).collect()
}

/// Does the work of [`check`] and [`link()`] for packed texts and a packed library.
#[derive(Clone, Copy)]
pub struct Linker<'a> {
    /// Whether it links as [`link_for_listing`] does.
    pub is_for_listing: bool,
    /// If given, stretches of about so many steps are moved out of each procedure that is many times
    /// as long, into inner ones. The program does the same, and is optimised in less time.
    pub piece_length: Option<usize>,
    /// Whether the program gives a dump after a fault, even if no module has a `VIEW`.
    pub dumps: bool,
    /// The profile that the program writes when it ends.
    pub profile: Option<Profile<'a>>,
    sources: &'a Sources,
    library: Archive,
}

impl<'a> Linker<'a> {
    /// One that links as [`link()`] does.
    pub fn new(sources: &'a Sources, library: PackedLibrary) -> Self {
        Self::with(sources, Archive::Packed(library))
    }

    fn with(sources: &'a Sources, library: Archive) -> Self {
        Self {
            is_for_listing: false,
            piece_length: None,
            dumps: false,
            profile: None,
            sources,
            library,
        }
    }

    /// As [`check`].
    pub fn check(self, texts: &[PackedText]) -> Result<(), Vec<Diagnostic>> {
        let (mut resolver, _) = self.gather(texts)?;
        resolver.resolve_user_names(false);
        finish(&mut resolver.tables)
    }

    /// As [`link()`]. It frees the texts as soon as it has read them.
    pub fn link(self, texts: Vec<PackedText>) -> Result<Program, Vec<Diagnostic>> {
        let (mut resolver, sites) = self.gather(&texts)?;
        let mut lines = texts.iter().flat_map(|text| text.whole().lines);
        let first = lines.find(|line| line.role != Role::Blank).map(|line| line.span);
        drop(texts);
        resolver.resolve_user_names(true);
        finish(&mut resolver.tables)?;
        let Some(main) = resolver.tables.main else {
            let error =
                Diagnostic::error(first.unwrap_or_default(), "there is no main program to run");
            return Err(vec![error.with_help("name the file with the main program as well")]);
        };
        self.instrument(&mut resolver, &sites);
        let mut reached = reach::reach(&mut resolver, main);
        finish(&mut resolver.tables)?;
        if let Some(length) = self.piece_length {
            reached.split_huge_procedures(&mut resolver.tables, length);
        }
        reached.into_program(resolver, sites.lines).map_err(|error| vec![error])
    }

    fn instrument(self, resolver: &mut Resolver, sites: &Sites) {
        let mut insertions = Insertions::default();
        if let Some(profile) = self.profile {
            profile::prepare(resolver, &mut insertions, profile, &sites.lines, self.sources);
        }
        if self.dumps || !resolver.tables.views.is_empty() {
            dump::prepare(resolver, &mut insertions);
        }
        insertions.apply(&mut resolver.tables);
    }

    fn gather(self, texts: &[PackedText]) -> Result<(Resolver, Sites), Vec<Diagnostic>> {
        let (mut tables, mut sites) = (Tables::default(), Sites::default());
        tables.is_for_listing = self.is_for_listing;
        for text in texts {
            for lines in modules(text.whole(), &mut tables.errors) {
                tables.modules += 1;
                match sites.number(lines, self.sources) {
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
        Ok((Resolver::new(tables, self.library), sites))
    }
}

fn finish(tables: &mut Tables) -> Result<(), Vec<Diagnostic>> {
    let mut errors = std::mem::take(&mut tables.errors);
    errors.sort_by_key(|error| error.span.start);
    errors.dedup();
    errors.truncate(MOST_ERRORS);
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}
