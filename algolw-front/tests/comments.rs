//! An error after a `;` that has ended a `%` comment points at that `;`.

use janus_source::{Sources, Span};

/// The line and column of the first message, and of its notes.
fn places(body: &str) -> Vec<(u32, usize)> {
    let mut sources = Sources::new();
    let file = sources.add("p.alw", format!("begin\n{body}\nend.").as_bytes()).unwrap();
    let diagnostics = algolw_front::compile(&mut sources, &[file]).diagnostics;
    let Some(first) = diagnostics.iter().find(|each| each.is_error()) else { return Vec::new() };
    let place = |span: Span| (sources.place(span.start).line, sources.place(span.start).column());
    [first.span].into_iter().chain(first.notes.iter().map(|note| note.0)).map(place).collect()
}

#[test]
fn the_semicolon_is_the_error_where_a_percent_was_to_close_the_comment() {
    for body in [
        "% one; and two %\nwrite(1)",
        "% one; two %\nwrite(1); write(2)",
        "% one; it's two %\nwrite(1); write(2)",
        "% one; % integer i;\nwrite(1);\nwrite(i)",
        "% one; two; three % write(1); write(2)",
        "% one;\n  and two,\n  and three %\nwrite(1); write(2)",
        "% one;\n\n  and two\n%\nwrite(1); write(2)",
        "% one;\n  write(2) %\nwrite(1)",
    ] {
        assert_eq!(places(body), [(2, 6)], "{body}");
    }
}

#[test]
fn a_symbol_that_seems_to_be_missing_before_the_comment_is_explained_too() {
    let mut sources = Sources::new();
    let file = sources.add("p.alw", b"begin write(1) % one; two %\n; write(2) end.").unwrap();
    let diagnostics = algolw_front::compile(&mut sources, &[file]).diagnostics;
    assert!(diagnostics.iter().any(|each| sources.place(each.span.start).column() == 21));
}

#[test]
fn the_semicolon_is_a_note_where_it_may_have_been_meant() {
    assert_eq!(places("% one; two\nwrite(1)").last(), Some(&(2, 6)));
    assert_eq!(places("% one;\nwrite(n);\n% two;\nwrite(1)"), [(3, 7), (2, 6)]);
    assert_eq!(places("% one;\nwrite(1);\nwrite(n);\n%\nwrite(2);"), [(4, 7), (2, 6)]);
}

#[test]
fn a_semicolon_that_does_no_harm_is_not_mentioned() {
    assert_eq!(places("% one;\nwrite(1);\n% two; write(2)"), []);
    assert_eq!(places("% one;\nwrite(1);\n% two %\nwrite(n)"), [(5, 7)]);
    assert_eq!(places("write(n);\n% one; % write(1);"), [(2, 7)]);
}
