//! The results as a table and as JSON.

use super::Row;
use super::folders::as_text;
use super::runs::{End, MOST_OUTPUT};
use super::verdict::{self, Verdict};
use clap::builder::styling::{AnsiColor, Style};
use serde_json::json;

pub const HEADINGS: [&str; 6] =
    ["target", "status", "agreement", "code bytes", "instructions", "time"];
/// The columns before this one hold words, and the others figures.
pub const FIRST_FIGURE: usize = 3;
pub const AGREEMENT: usize = 2;

/// What a target's own message may add to the report.
const REASON_LINES: usize = 8;

#[derive(Clone, Copy)]
pub enum Tone {
    Plain,
    Good,
    Doubtful,
    Bad,
}

impl Row {
    pub fn cells(&self) -> [String; 6] {
        let figure = |name: &str| self.run.figure(name).map_or("-".into(), grouped);
        let status = match self.run.end {
            End::Exited(status) => format!("exit {status}"),
            End::NotRun(_) => "no tool".into(),
            _ => self.state().into(),
        };
        let time = self.run.seconds().map_or("-".into(), |seconds| format!("{seconds:.2} s"));
        [
            self.run.target.name(),
            status,
            self.verdict.word().into(),
            figure("code bytes"),
            figure("instructions"),
            time,
        ]
    }

    fn state(&self) -> &'static str {
        match self.run.end {
            End::Exited(_) => "exited",
            End::Refused => "refused",
            End::TimedOut => "timed out",
            End::Flooded => "flooded",
            End::Broken => "failed",
            End::NotRun(_) => "not run",
        }
    }

    pub fn tone(&self, is_exact: bool) -> Tone {
        match self.verdict {
            _ if !self.verdict.passes(is_exact) => Tone::Bad,
            Verdict::Reference => Tone::Plain,
            Verdict::Same => Tone::Good,
            _ => Tone::Doubtful,
        }
    }

    /// Why the program did not run to its end.
    pub fn reason(&self) -> Option<String> {
        match &self.run.end {
            End::Exited(_) => None,
            End::NotRun(why) => Some(why.clone()),
            End::TimedOut => Some("the time ran out; --timeout gives more".into()),
            End::Flooded => {
                Some(format!("the output passed the limit of {} MB", MOST_OUTPUT >> 20))
            }
            End::Refused | End::Broken if self.run.errors.is_empty() => {
                Some("it ended without a message".into())
            }
            End::Refused | End::Broken => {
                let lines: Vec<String> =
                    self.run.errors.trim().lines().take(REASON_LINES).map(verdict::shown).collect();
                Some(lines.join("\n"))
            }
        }
    }
}

fn grouped(figure: u64) -> String {
    match figure {
        ..1000 => figure.to_string(),
        _ => format!("{},{:03}", grouped(figure / 1000), figure % 1000),
    }
}

/// One sentence on the whole.
pub fn summary(rows: &[Row]) -> String {
    let mut clauses = Vec::new();
    let kinds = [
        ("agrees", "Agree with interp"),
        ("last digit", "Agree but for a real's last digit"),
        ("close", "Agree but for the machine's own numbers"),
        ("differs", "Differ from interp"),
        ("unknown", "Could not be compared"),
        ("not run", "Not run"),
    ];
    for (word, title) in kinds {
        let names: Vec<String> = rows
            .iter()
            .filter(|row| row.verdict.word() == word)
            .map(|row| row.run.target.name())
            .collect();
        if !names.is_empty() {
            clauses.push(format!("{title}: {}.", names.join(", ")));
        }
    }
    if clauses.is_empty() { "Only interp has run.".into() } else { clauses.join(" ") }
}

/// With colours, which the stream takes out unless it is a terminal.
pub fn table(rows: &[Row], is_exact: bool) -> String {
    let mut lines = vec![(HEADINGS.map(String::from), Tone::Plain)];
    lines.extend(rows.iter().map(|row| (row.cells(), row.tone(is_exact))));
    let width = |column: usize| lines.iter().map(|line| line.0[column].len()).max().unwrap_or(0);
    let mut text = String::new();
    for (cells, tone) in &lines {
        let cells = cells.iter().enumerate().map(|(column, cell)| match (column, width(column)) {
            (AGREEMENT, width) => painted(&format!("{cell:width$}"), *tone),
            (..FIRST_FIGURE, width) => format!("{cell:width$}"),
            (_, width) => format!("{cell:>width$}"),
        });
        text += &(cells.collect::<Vec<_>>().join("  ") + "\n");
    }
    for row in rows {
        if let Some(reason) = row.reason() {
            text += &format!("\n{}: {reason}\n", row.run.target.name());
        }
        if let Some(diff) = row.verdict.diff() {
            text += "\n";
            text.extend(diff.lines().map(|line| painted(line, diff_tone(line)) + "\n"));
        }
    }
    format!("{text}\n{}\n", summary(rows))
}

pub fn diff_tone(line: &str) -> Tone {
    match line.chars().next() {
        Some('-') => Tone::Good,
        Some('+') => Tone::Bad,
        _ => Tone::Plain,
    }
}

fn painted(text: &str, tone: Tone) -> String {
    let style = match tone {
        Tone::Plain => Style::new(),
        Tone::Good => AnsiColor::Green.on_default(),
        Tone::Doubtful => AnsiColor::Yellow.on_default(),
        Tone::Bad => AnsiColor::Red.on_default(),
    };
    format!("{style}{text}{style:#}")
}

pub fn json(rows: &[Row], passes: bool) -> String {
    let targets = rows.iter().map(|row @ Row { run, verdict }| {
        let mut entry = json!({
            "target": run.target.name(),
            "state": row.state(),
            "status": if let End::Exited(status) = run.end { Some(status) } else { None },
            "agreement": verdict.word(),
            "code_bytes": run.figure("code bytes"),
            "instructions": run.figure("instructions"),
            "seconds": run.seconds(),
            "output": run.output,
            "errors": run.errors,
            "diff": verdict.diff(),
            "reason": row.reason(),
        });
        for (name, bytes) in &run.files {
            entry["files"][name] = json!({ "bytes": bytes.len(), "text": as_text(bytes) });
        }
        entry
    });
    format!("{:#}\n", json!({ "agree": passes, "targets": targets.collect::<Vec<_>>() }))
}
