//! The comparison as one HTML page that needs nothing else.

use super::Row;
use super::columns::{Column, Columns, Piece, Stem};
use super::counts::Counts;
use super::folders::as_text;
use super::report::{self, AGREEMENT, FIRST_FIGURE, HEADINGS, Tone};
use super::runs::End;
use crate::input::File;
use std::collections::HashSet;

/// The bytes of each stream that the page shows.
const MOST_SHOWN: usize = 200_000;
/// As many as `page.css` has.
const BANDS: usize = 6;
const HEATS: u32 = 5;

const HEAD: &str = r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
"#;

const KEYS: &str = "Point at a line, or click to hold it. <kbd>↑</kbd> <kbd>↓</kbd> move, \
    <kbd>N</kbd> shows its next piece, <kbd>Esc</kbd> lets go.";

/// The lines' counts, and whether the page opens with them shown.
pub struct Shading {
    pub counts: Counts,
    pub is_on: bool,
}

impl Shading {
    fn switch(&self) -> String {
        if self.counts.is_empty() {
            return String::new();
        }
        let state = if self.is_on { " checked" } else { "" };
        format!(
            "<label><input id=shade type=checkbox{state} autocomplete=off> Shade by counts</label>\n"
        )
    }

    /// For the pieces of a source line.
    fn attributes(&self, (file, line): &(String, u32)) -> String {
        match self.counts.of(file, *line) {
            Some(count) => {
                format!(" data-count={count} data-heat={}", self.counts.heat(count, HEATS))
            }
            None => String::new(),
        }
    }
}

fn escaped(text: &str) -> String {
    let mut html = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => html += "&amp;",
            '<' => html += "&lt;",
            '>' => html += "&gt;",
            '"' => html += "&quot;",
            '\n' | '\t' => html.push(character),
            // The pictures of the control characters.
            ..' ' => html.extend(char::from_u32(0x2400 + u32::from(character))),
            _ => html.push(character),
        }
    }
    html
}

fn class(tone: Tone) -> &'static str {
    match tone {
        Tone::Plain => "plain",
        Tone::Good => "good",
        Tone::Doubtful => "doubtful",
        Tone::Bad => "bad",
    }
}

pub fn render(
    files: &[File],
    rows: &[Row],
    is_exact: bool,
    columns: &Columns,
    shading: &Shading,
) -> String {
    let title = escaped(&files.iter().map(File::name).collect::<Vec<_>>().join(" "));
    let (style, script) = (include_str!("page.css"), include_str!("page.js"));
    let (summary, table, outputs) =
        (escaped(&report::summary(rows)), table(rows, is_exact), outputs(rows));
    let switches = columns.all.iter().map(|column| {
        format!(
            "<label><input name=column type=checkbox checked autocomplete=off> {}</label>\n",
            column.title
        )
    });
    let switches: String = switches.chain([shading.switch()]).collect();
    // With no source column, the Janus is the source.
    let sources = columns.all.iter().filter(|column| column.comments.is_none()).count().max(1);
    let with_code: HashSet<usize> = (columns.all.iter().skip(sources))
        .flat_map(|column| &column.pieces)
        .filter_map(|piece| if let Stem::Line(index) = piece.stem { Some(index) } else { None })
        .collect();
    let panes: String =
        columns.all.iter().map(|each| column(each, columns, &with_code, shading)).collect();
    let places: Vec<String> =
        columns.places.iter().map(|(file, line)| format!("{file}:{line}")).collect();
    let places = escaped(&serde_json::Value::from(places).to_string());
    format!(
        "{HEAD}<title>{title} - janusc compare</title>\n<style>\n{style}</style>\n\
        <header><h1>{title}</h1><p>{summary}</p></header>\n\
        <div id=results>\n{table}<div id=outputs>\n{outputs}</div></div>\n\
        <nav aria-label=View>\n{switches}<button id=theme type=button>Light or dark</button>\n\
        <output id=place></output><p>{KEYS}</p></nav>\n\
        <main data-places=\"{places}\">\n{panes}</main>\n<script>\n{script}</script>\n</html>\n"
    )
}

fn table(rows: &[Row], is_exact: bool) -> String {
    let line = |tag: &str, cells: [String; 6], tone: Tone| {
        let cells = cells.iter().enumerate().map(|(index, cell)| {
            let class = match index {
                AGREEMENT => class(tone),
                FIRST_FIGURE.. => "figure",
                _ => "plain",
            };
            format!("<{tag} class={class}>{cell}</{tag}>")
        });
        format!("<tr>{}</tr>\n", cells.collect::<String>())
    };
    let body: String = rows.iter().map(|row| line("td", row.cells(), row.tone(is_exact))).collect();
    format!("<table>\n{}{body}</table>\n", line("th", HEADINGS.map(String::from), Tone::Plain))
}

/// Targets that wrote the same share a box.
fn outputs(rows: &[Row]) -> String {
    let are_alike = |one: &Row, other: &Row| {
        (&one.run.end, &one.run.output, &one.run.errors)
            == (&other.run.end, &other.run.output, &other.run.errors)
            && one.run.files == other.run.files
    };
    let mut html = String::new();
    for (index, row) in rows.iter().enumerate() {
        if rows[..index].iter().any(|earlier| are_alike(earlier, row)) {
            continue;
        }
        let names: Vec<String> = rows
            .iter()
            .filter(|other| are_alike(row, other))
            .map(|other| other.run.target.name())
            .collect();
        let mut text = String::new();
        for line in row.verdict.diff().unwrap_or_default().lines() {
            text += &format!(
                "<span class={}>{}</span>\n",
                class(report::diff_tone(line)),
                escaped(line)
            );
        }
        if !text.is_empty() {
            text += "<hr>";
        }
        text += &stream(&row.run.output);
        if !matches!(row.run.end, End::Refused | End::Broken) {
            text += &format!("<span class=bad>{}</span>", stream(&row.run.errors));
        }
        for (name, bytes) in &row.run.files {
            let unformatted = || format!("<i>{} bytes, unformatted</i>\n", bytes.len());
            let contents = as_text(bytes).map_or_else(unformatted, stream);
            text += &format!("<hr><b>{}</b>\n{contents}", escaped(name));
        }
        text +=
            &format!("<span class=doubtful>{}</span>", escaped(&row.reason().unwrap_or_default()));
        html += &format!(
            "<figure><figcaption>Output of {}</figcaption><pre tabindex=0>\n{text}</pre></figure>\n",
            names.join(", ")
        );
    }
    html
}

fn stream(text: &str) -> String {
    let shown = &text[..text.floor_char_boundary(MOST_SHOWN)];
    match text.len() - shown.len() {
        0 => escaped(shown),
        more => format!("{}\n<i>and {more} bytes more</i>\n", escaped(shown)),
    }
}

fn column(
    Column { title, comments, pieces }: &Column,
    columns: &Columns,
    with_code: &HashSet<usize>,
    shading: &Shading,
) -> String {
    let mut html = format!(
        "<section><h2>{title}</h2><div class=pane tabindex=0 role=group aria-label=\"{title}\"><div>\n"
    );
    for Piece { stem, text } in pieces {
        let is_comment =
            |line: &str| comments.iter().copied().flatten().any(|start| line.starts_with(start));
        let lines = text.lines().map(|line| {
            if is_comment(line) {
                format!("<i>{}</i>\n", escaped(line))
            } else {
                escaped(line) + "\n"
            }
        });
        let lines: String = lines.collect();
        // A line end after `<pre>` is dropped, and so an empty first line is kept.
        html += &match *stem {
            Stem::Program => format!("<pre>\n{lines}</pre>"),
            Stem::Library => format!(
                "<details><summary>library, {} lines</summary><pre>\n{lines}</pre></details>",
                text.lines().count()
            ),
            Stem::Line(index) => {
                let band = if with_code.contains(&index) {
                    format!(" class=band{}", index % BANDS)
                } else {
                    String::new()
                };
                let number = if comments.is_none() {
                    format!(" data-number={}", columns.places[index].1)
                } else {
                    String::new()
                };
                let count = shading.attributes(&columns.places[index]);
                format!("<pre data-line={index}{number}{band}{count}>\n{lines}</pre>")
            }
        };
    }
    html + "</div></div></section>\n"
}
