//! Each rule refuses a program that breaks it, in words that a student can act on.
//!
//! `refusals.txt` has a case on each line, and under it the messages that it gives, each after its
//! column. A case without a final period stands between `begin` and `end`, and `¶` ends a line.

#[path = "../../janus-ir/tests/cases/mod.rs"]
mod cases;

use janus_source::{Diagnostic, Sources};

fn diagnose(text: &str) -> (Sources, Vec<Diagnostic>) {
    let mut sources = Sources::new();
    let file = sources.add("p.alw", text.as_bytes()).unwrap();
    let compiled = algolw_front::compile(&mut sources, &[file]);
    assert_eq!(compiled.janus.is_none(), compiled.diagnostics.iter().any(Diagnostic::is_error));
    (sources, compiled.diagnostics)
}

fn messages(case: &str) -> Vec<String> {
    let text = if case.ends_with('.') { case.into() } else { format!("begin\n{case}\nend.") };
    let (sources, diagnostics) = diagnose(&text.replace('¶', "\n"));
    let spell = |diagnostic: &Diagnostic| {
        let column = sources.place(diagnostic.span.start).column();
        let kind = if diagnostic.is_error() { "" } else { "warning: " };
        let help = diagnostic.help.as_ref().map_or(String::new(), |help| format!(" [{help}]"));
        format!("{column} {kind}{diagnostic}{help}")
    };
    diagnostics.iter().map(spell).collect()
}

#[test]
fn each_case_gives_its_messages() {
    cases::check(include_str!("refusals.txt"), messages);
}

#[test]
fn limits_are_stated() {
    for (case, message) in [
        (format!("write(\"{}\")", "s".repeat(257)), "a string may have 256 characters at most"),
        (format!("integer {}", "n".repeat(257)), "an identifier may have 256 characters at most"),
        ("(".repeat(1000), "blocks and parentheses may be nested 1000 deep at most"),
        ("[".repeat(1000), "blocks and parentheses may be nested 1000 deep at most"),
        (")".repeat(50) + &"(".repeat(1001), "parentheses may be nested 1000 deep at most"),
        (format!("write({}1)", "1+".repeat(100_000)), "phrases may be nested 100000 deep at most"),
    ] {
        let messages = messages(&case);
        assert!(matches!(&messages[..], [only] if only.ends_with(message)), "{messages:?}");
    }
}

#[test]
fn comments_in_prose_raise_no_warning() {
    let comments = "comment Set the counter,\nif it is needed, then go on (see below);
        comment For example:\n            i := 1;\n% write(i)\n%";
    assert_eq!(messages(comments), [""; 0]);
}

/// The program and then its messages, as the user sees them.
fn shown(text: &str) -> String {
    let (sources, diagnostics) = diagnose(text);
    let rendered = diagnostics.iter().map(|diagnostic| diagnostic.render(&sources, false));
    [text.to_owned()].into_iter().chain(rendered).collect::<Vec<String>>().join("\n\n")
}

#[test]
fn usual_slips() {
    insta::assert_snapshot!(shown(
        "begin
    integer array table[1 : 10];
    integer count;
    count = 1;
    real x;
    comment choose one
    if count > 0 then write(count);
    if count > 1 then write(cuont);
    else write(table(1))
    count := 2
end."
    ));
}

#[test]
fn missing_end() {
    insta::assert_snapshot!(shown(
        "begin
    for i := 1 until 9 do begin
        if odd(i) then begin
            write(i);
        write(0)
    end
end."
    ));
}

#[test]
fn missing_period() {
    insta::assert_snapshot!(shown("begin write(1) end"));
}
