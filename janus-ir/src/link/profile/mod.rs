//! Makes a program count its statements, and write a profile when it ends.
//!
//! Each statement gets a counter, which is a REAL because an INT overflows within seconds. `layout`
//! lays the profile out as a `form`: text with blanks for the counts, which the library fills in.

mod form;
mod layout;

use super::insertions::Insertions;
use super::resolve::Resolver;
use super::tables::{CodePlace, Section, Tables};
use crate::Primitive;
use crate::program::{
    Binary, Constant, Home, Index, Initial, Op, Path, Place, ProcedureId, Site, SourceLines,
    VariableId,
};
use crate::syntax::{Indexing, Name};
use janus_source::{Sources, Span};
use rustc_hash::FxHashSet;

/// The profile that a program is to write.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Profile<'a> {
    /// The name of its file, or `-` for the standard output. If that ends in `.lcov` it is a
    /// tracefile of LCOV, and else a listing.
    pub file: &'a [u8],
    /// The folder that the sources' names start from. A tracefile gives it with each.
    pub folder: &'a str,
}

impl<'a> Profile<'a> {
    /// One whose sources keep their names as they are.
    pub fn new(file: &'a [u8]) -> Self {
        Self { file, folder: "" }
    }
}

/// What a `COUNT` says.
pub struct Count {
    pub place: CodePlace,
    pub site: Site,
    pub column: u32,
    /// If it counts the calls of a procedure.
    pub procedure: Option<Name>,
}

/// What has a counter. The order is that of the profile.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Statement<'a> {
    file: &'a str,
    line: u32,
    start: Start,
    procedure: Option<Name>,
    /// What `LINE` quotes.
    quotation: &'a str,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Start {
    Column(u32),
    /// Where no `COUNT` tells the statements apart: the number of a stretch of the line's code.
    Stretch(usize),
}

pub fn prepare(
    resolver: &mut Resolver,
    insertions: &mut Insertions,
    profile: Profile,
    lines: &SourceLines,
    sources: &Sources,
) {
    let tables = &mut resolver.tables;
    let counted = counted_places(tables, lines);
    // The code of one statement may be written several times, as that of an included file is.
    let mut statements: Vec<Statement> = counted.iter().map(|(_, each)| each.clone()).collect();
    statements.sort_unstable();
    statements.dedup();

    let mode = tables.array(Primitive::Real.into(), statements.len().max(1) as u32);
    let counters = tables.add_variable("COUNTS".into(), mode, Home::Static(Initial::Zero));
    for (place, statement) in &counted {
        let number = statements.partition_point(|earlier| earlier < statement);
        insertions.add(*place, increment(counters, number));
    }

    let [orders, text] = layout::form(profile, &statements, sources).declare(tables);
    let span = Span::default();
    let members = [counters, orders, text].map(|member| (member, span)).to_vec();
    let section = Section { name: "PROFILE_$".into(), members, span, is_library: true };
    if let Err(error) = tables.define_section(section) {
        tables.errors.push(error);
    }
    resolver.tables.last_hook = resolver.library_procedure("WRITE_PROFILE_$");
    resolver.add_prelude("BEGIN_FAILURE_$", "EXPECT_MESSAGE_$");
}

fn counted_places<'a>(
    tables: &mut Tables,
    lines: &'a SourceLines,
) -> Vec<(CodePlace, Statement<'a>)> {
    let statement = |site: Site, start: Start, procedure: Option<Name>| {
        let (file, line) = lines.place(site)?;
        Some(Statement { file, line, start, procedure, quotation: lines.text(site) })
    };
    let mut counted = Vec::new();
    for Count { place, site, column, procedure } in std::mem::take(&mut tables.counts) {
        if let Some(statement) = statement(site, Start::Column(column), procedure) {
            counted.push((place, statement));
        }
    }
    let marked: FxHashSet<&str> = counted.iter().map(|(_, each)| each.file).collect();
    for procedure in tables.procedures.indices() {
        for (place, site) in stretches(tables, procedure) {
            if let Some(statement) = statement(site, Start::Stretch(counted.len()), None)
                && !marked.contains(statement.file)
            {
                counted.push((place, statement));
            }
        }
    }
    counted
}

/// The first instruction of each line, and each that follows a label.
fn stretches(tables: &Tables, procedure: ProcedureId) -> Vec<(CodePlace, Site)> {
    let mut found = Vec::new();
    let mut current = Site::NONE;
    for (index, step) in tables.procedures[procedure].code.iter().enumerate() {
        match step.op {
            Op::Label(_) => current = Site::NONE,
            Op::Comment(_) | Op::Unreachable => {}
            _ if step.site == current => {}
            _ => {
                current = step.site;
                found.push((CodePlace { procedure, step: index }, current));
            }
        }
    }
    found
}

fn increment(counters: VariableId, number: usize) -> [Op; 4] {
    let mode = Primitive::Real;
    let index = Index { mode: mode.into(), count: number as i32, indexing: Indexing::Fixed };
    let path = Some(Box::new(Path { fields: Vec::new(), index: Some(index) }));
    let counter = Place { variable: Some(counters), path };
    [
        Op::Load(mode, counter.clone()),
        Op::Constant(mode, Constant::Real(Box::new(1.into()))),
        Op::Binary { operation: Binary::Add, mode, checked: false, reversed: false },
        Op::Store(mode, counter),
    ]
}
