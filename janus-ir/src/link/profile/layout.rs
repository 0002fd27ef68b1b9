//! The two layouts of a profile: a listing for people, and LCOV's tracefile.

use super::form::Form;
use super::{Profile, Start, Statement};
use janus_source::Sources;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// With a line's number and two colons these make 24 columns, so that tabs keep their stops.
const COUNT_WIDTH: usize = 15;
const NUMBER_WIDTH: usize = 6;

/// A statement further right gets no row of its own, since each row is as long as its column.
const LAST_MARKED_COLUMN: u32 = 200;

/// The counters of one file's lines, by the lines' numbers.
type Counters = BTreeMap<u32, Range<usize>>;

/// The statements are in order, and each has the counter with its index.
pub fn form(profile: Profile, statements: &[Statement], sources: &Sources) -> Form {
    let mut files: BTreeMap<&str, Counters> = BTreeMap::new();
    for (index, statement) in statements.iter().enumerate() {
        let lines = files.entry(statement.file).or_default();
        lines.entry(statement.line).or_insert(index..index).end = index + 1;
    }
    let mut form = Form::new(profile.file);
    if profile.file.to_ascii_lowercase().ends_with(b".lcov") {
        for (file, counters) in &files {
            let path = std::path::Path::new(profile.folder).join(file);
            tracefile_record(&mut form, &path.to_string_lossy(), counters, statements);
        }
        return form;
    }
    let mut texts: FxHashMap<&str, BTreeMap<u32, &str>> = FxHashMap::default();
    for place in sources.lines() {
        texts.entry(place.file).or_default().insert(place.line, place.text);
    }
    for (file, counters) in &files {
        listing(&mut form, file, &texts.remove(file).unwrap_or_default(), counters, statements);
    }
    form
}

/// A name that cannot end its line.
fn printable(name: &str) -> String {
    name.replace(char::is_control, "?")
}

fn listing(
    form: &mut Form,
    file: &str,
    texts: &BTreeMap<u32, &str>,
    counters: &Counters,
    statements: &[Statement],
) {
    form.text(&format!(
        "{:>COUNT_WIDTH$}:{:>NUMBER_WIDTH$}: {}\n",
        "count",
        "line",
        printable(file)
    ));
    let numbers: BTreeSet<&u32> = texts.keys().chain(counters.keys()).collect();
    for number in numbers {
        let row =
            |text: &str| format!(":{number:NUMBER_WIDTH$}: {text}").trim_end().to_owned() + "\n";
        let Some(range) = counters.get(number) else {
            form.text(&format!("{:>COUNT_WIDTH$}{}", "-", row(texts[number])));
            continue;
        };
        form.count(range.clone(), COUNT_WIDTH);
        match texts.get(number) {
            Some(text) => {
                form.text(&row(text));
                marks(form, text, range, statements);
            }
            // Of a source that only stored Janus names, the quoted lines are all that is known.
            None => form.text(&row(statements[range.start].quotation)),
        }
    }
}

/// Under a line, a row for each of its statements that has run less often than another.
fn marks(form: &mut Form, text: &str, counters: &Range<usize>, statements: &[Statement]) {
    if counters.len() == 1 {
        return;
    }
    for counter in counters.clone() {
        if let Start::Column(column @ ..=LAST_MARKED_COLUMN) = statements[counter].start {
            let row = format!(":{:NUMBER_WIDTH$}: {}^\n", "", indentation(text, column));
            form.exception(counter, COUNT_WIDTH, &row);
        }
    }
}

/// What takes the room of a line's characters before a column.
fn indentation(text: &str, column: u32) -> String {
    let before = text.chars().take(column.saturating_sub(1) as usize);
    before.map(|character| if character == '\t' { '\t' } else { ' ' }).collect()
}

/// The lines are those that the manual page of LCOV's `geninfo` defines.
fn tracefile_record(form: &mut Form, path: &str, counters: &Counters, statements: &[Statement]) {
    form.text(&format!("TN:\nSF:{}\n", printable(path)));
    let procedures = procedures(counters, statements);
    for (counter, name) in &procedures {
        form.text(&format!("FN:{},{name}\n", statements[*counter].line));
    }
    for (counter, name) in &procedures {
        form.text("FNDA:");
        form.count(*counter..counter + 1, 0);
        form.text(&format!(",{name}\n"));
    }
    form.text(&format!("FNF:{}\nFNH:", procedures.len()));
    form.hits();
    for (line, range) in counters {
        form.text(&format!("\nDA:{line},"));
        form.count(range.clone(), 0);
    }
    form.text(&format!("\nLF:{}\nLH:", counters.len()));
    form.hits();
    form.text("\nend_of_record\n");
}

/// Each with its counter. A tracefile knows a procedure by its name, so one that repeats is numbered.
fn procedures(counters: &Counters, statements: &[Statement]) -> Vec<(usize, String)> {
    let mut found = Vec::new();
    let mut uses: FxHashMap<String, u32> = FxHashMap::default();
    for counter in counters.values().flat_map(Range::clone) {
        let Some(name) = &statements[counter].procedure else { continue };
        let name = printable(name).replace(',', "?");
        let number = uses.entry(name.clone()).or_default();
        *number += 1;
        found.push((counter, if *number == 1 { name } else { format!("{name}#{number}") }));
    }
    found
}
