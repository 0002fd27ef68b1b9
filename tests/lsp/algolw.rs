//! Names in Algol W.

use crate::editor::Editor;

const FILE: &str = "p.alw";
const PROGRAM: &str = "\
begin
    record node (integer key; reference(node) next);
    integer Total, n;
    real array a (1 :: 10);
    integer procedure sum (reference(node) value list; integer n);
        begin
            integer s;
            s := n + key(list);
            if list is node then go to done;
            total := s;
        done: s
        end sum;
    for i := 1 until n do a(i) := sqrt(i);
    total := sum(node(1, null), n) % total %;
    write(\"total\", TOTAL)
end.
";

#[test]
fn hover_shows_the_declaration() {
    let mut editor = Editor::with(FILE, PROGRAM);
    for (place, shown) in [
        ("‸TOTAL", "integer Total\nvariable"),
        ("a‸(i)", "real array a (1 :: 10)\narray"),
        (":= s‸um", "integer procedure sum (reference(node) value list; integer n)\nprocedure"),
        ("‸n + key", "integer n\nparameter of `sum`"),
        ("‸key(", "integer key\nfield of `node`"),
        ("is ‸node", "record node (integer key; reference(node) next)\nrecord class"),
        ("to ‸done", "done:\nlabel"),
        ("a(‸i)", "integer i\ncontrol identifier"),
        ("‸sqrt", "real procedure sqrt (real value)\npredeclared"),
        ("% to‸tal", ""),
        ("\"to‸tal", ""),
    ] {
        assert_eq!(editor.hover(FILE, place), shown, "{place}");
    }
}

#[test]
fn definitions_and_references_follow_the_scopes() {
    let mut editor = Editor::with(FILE, PROGRAM);
    assert_eq!(editor.definition(FILE, "‸n + key"), ["p.alw:5 n"]);
    assert_eq!(editor.definition(FILE, "to ‸done"), ["p.alw:11 done"]);
    assert_eq!(editor.references(FILE, "until ‸n"), ["p.alw:3 n", "p.alw:13 n", "p.alw:14 n"]);
    assert_eq!(editor.references(FILE, ":= ‸sum"), ["p.alw:5 sum", "p.alw:12 sum", "p.alw:14 sum"]);
}

#[test]
fn bounds_and_bodiless_headings_have_scopes_of_their_own() {
    let text = "begin integer n;\nprocedure p (integer n); algol \"Q\";\n\
        begin integer array a (1 :: n);\ninteger n; p(a(n)) end end.";
    let mut editor = Editor::with(FILE, text);
    assert_eq!(editor.references(FILE, "begin integer ‸n"), ["p.alw:1 n", "p.alw:3 n"]);
}

#[test]
fn the_outline_is_nested() {
    let outline = Editor::with(FILE, PROGRAM).outline(FILE);
    assert_eq!(outline, "node(key next) Total n a sum(list n s done)");
}

#[test]
fn completion_offers_what_is_in_scope() {
    let mut editor = Editor::with(FILE, PROGRAM);
    let inner = editor.completions(FILE, "total := ‸s;");
    for name in ["s", "list", "Total", "key", "done", "sqrt", "while"] {
        assert!(inner.contains(&name.into()), "{name}");
    }
    let outer = editor.completions(FILE, "‸write");
    assert!(["s", "list", "i", "done"].iter().all(|&name| !outer.contains(&name.into())));
    assert_eq!(editor.completions(FILE, "go to d‸one"), ["done"]);
}

#[test]
fn renaming_changes_the_name_and_nothing_else() {
    let mut editor = Editor::with(FILE, PROGRAM);
    let wanted =
        PROGRAM.replace("Total", "all").replace("total :=", "all :=").replace("TOTAL", "all");
    assert_eq!(editor.renamed(FILE, "‸TOTAL", "all"), wanted);
    assert_eq!(editor.renamed(FILE, "‸done:", "out"), PROGRAM.replace("done", "out"));
    assert_eq!(editor.renamed(FILE, "‸node", "NODE"), PROGRAM.replace("node", "NODE"));
    assert_eq!(editor.renamed(FILE, "‸list", "a"), PROGRAM.replace("list", "a"));
}

#[test]
fn a_bad_or_clashing_name_is_refused() {
    let mut editor = Editor::with(FILE, PROGRAM);
    for (place, new, reason) in [
        ("‸TOTAL", "2x", "is a letter"),
        ("‸TOTAL", "", "is a letter"),
        ("‸TOTAL", "While", "reserved"),
        ("‸TOTAL", "comment", "reserved"),
        ("‸TOTAL", "A", "something else"),
        ("‸TOTAL", "s", "something else"),
        ("‸TOTAL", "sqrt", "something else"),
        ("integer ‸s;", "total", "something else"),
        ("‸sqrt", "root", "belongs to the language"),
        ("‸begin", "x", "no name here"),
    ] {
        editor.refuses(FILE, place, new, reason);
    }
}

#[test]
fn a_deck_keeps_its_sequence_numbers() {
    let deck = |lines: [&str; 2]| format!("{:72}DECK0010\n{:72}DECK0020\n", lines[0], lines[1]);
    let mut editor = Editor::with(FILE, &deck(["begin integer ab;", "ab := 1 end."]));
    assert_eq!(editor.renamed(FILE, "‸ab", "x"), deck(["begin integer x;", "x := 1 end."]));
    assert_eq!(
        editor.renamed(FILE, "‸ab", "long1"),
        deck(["begin integer long1;", "long1 := 1 end."])
    );
}

#[test]
fn a_global_procedure_is_one_thing_in_all_open_files() {
    let mut editor =
        Editor::with(FILE, "begin external procedure twice (integer n);\ntwice(1) end.");
    editor.refuses(FILE, "‸twice", "double", "no open file");
    editor.open("q.alw", "procedure twice (integer n); write(2 * n).");
    assert_eq!(editor.definition(FILE, "‸twice(1"), ["q.alw:1 twice"]);
    assert_eq!(editor.rename(FILE, "‸twice", "double").unwrap().len(), 2);
}

#[test]
fn names_outlive_any_broken_line() {
    let mut editor = Editor::with(FILE, "");
    for broken in [
        "a := b + ;",
        "a := b + ",
        "a := (b * (a + ;",
        "if b < then begin a := 1 end;",
        "if b",
        "while b do begin",
        "write(b, \"open",
        "a := b ? 3;",
        "a := b.c;",
        "for a := b step",
        "case b of",
        "integer c, ; a := b;",
        "real array v (b;",
        "procedure r (integer value ; a := b;",
        "p(b, , ) ) := else;",
        "go to ; a := b;",
    ] {
        let text = format!(
            "begin integer a, b;\nprocedure p (real x);\nbegin integer k;\n{broken}\n\
            k := 0; write(x)\nend;\np(a)\nend.\n"
        );
        editor.change(FILE, &text);
        assert_ne!(editor.messages(FILE), [""; 0], "{broken}");
        let place = broken.replacen('b', "‸b", 1);
        assert_eq!(editor.definition(FILE, &place), ["p.alw:1 b"], "{broken}");
        assert_eq!(editor.definition(FILE, "write(‸x"), ["p.alw:2 x"], "{broken}");
        assert_eq!(editor.definition(FILE, "‸p(a)"), ["p.alw:2 p"], "{broken}");
        assert!(editor.completions(FILE, &place).contains(&"k".into()), "{broken}");
    }
}

#[test]
fn an_end_too_many_does_not_end_the_program() {
    let mut editor = Editor::with(FILE, "begin integer a;\na := 1 end;\nwrite(a) end.");
    assert_eq!(editor.definition(FILE, "write(‸a"), ["p.alw:1 a"]);
}

#[test]
fn a_period_in_stray_prose_does_not_end_the_program() {
    let mut editor = Editor::with(FILE, "comment One; then two.\nbegin integer a;\na := 1 end.");
    assert_eq!(editor.definition(FILE, "‸a :="), ["p.alw:2 a"]);
}

#[test]
fn every_beginning_of_a_program_has_its_names() {
    let mut editor = Editor::with(FILE, "");
    for end in PROGRAM.find("real array").unwrap()..PROGRAM.len() {
        editor.change(FILE, &PROGRAM[..end]);
        assert_eq!(editor.hover(FILE, "‸Total"), "integer Total\nvariable", "{}", &PROGRAM[..end]);
    }
}

#[test]
fn positions_are_right_after_any_character() {
    let text = "\u{feff}begin logical p, q; % ¬ 😀 %\tp := ¬q;\r\n% é😀 % p := q ¬= r\r\nend.";
    let mut editor = Editor::with(FILE, text);
    assert_eq!(editor.messages(FILE), ["r: `r` is not declared"]);
    assert_eq!(editor.references(FILE, "¬‸q"), ["p.alw:1 q", "p.alw:1 q", "p.alw:2 q"]);
    assert_eq!(editor.renamed(FILE, "😀 % ‸p", "yes"), text.replace('p', "yes"));
}

#[test]
fn line_markers_move_nothing() {
    let mut editor = Editor::with(FILE, "begin\n# 500 \"other.alw\"\ninteger i;\ni := j end.");
    assert_eq!(editor.messages(FILE), ["j: `j` is not declared"]);
    assert_eq!(editor.definition(FILE, "‸i :="), ["p.alw:3 i"]);
}
