//! The Janus of short programs is readable, and the dumps say what was understood.
//! That the code is right is shown by running it, in the root package's tests.

use janus_source::{FileId, Sources};

const PROGRAM: &str = "begin
    record cell (integer item; reference(cell) next);
    reference(cell) list;
    integer procedure larger (integer a; integer value b);
        if a > b then a else b;
    list := cell(larger(1 + 1, 3), null)
end.";

fn read(text: &str) -> (Sources, [FileId; 1]) {
    let mut sources = Sources::new();
    let file = sources.add("p.alw", text.as_bytes()).unwrap();
    (sources, [file])
}

fn janus(text: &str) -> String {
    let (mut sources, files) = read(text);
    algolw_front::compile(&mut sources, &files).janus.unwrap().to_string()
}

#[test]
fn records_thunks_and_choices() {
    insta::assert_snapshot!(janus(PROGRAM));
}

#[test]
fn arrays_loops_and_strings() {
    insta::assert_snapshot!(janus(
        "begin
    string(8) array names (1 :: 3);
    for i := 1 until 3 do
        names(i)(0|1) := \"*\"
end."
    ));
}

#[test]
fn dumps() {
    let (mut sources, files) = read(PROGRAM);
    let names = algolw_front::dump_names(&mut sources, &files);
    insta::assert_snapshot!(names + "\n" + &algolw_front::dump_tree(&mut sources, &files));
}

#[test]
fn line_markers_reach_the_janus() {
    let text = janus("begin\n# 40 \"macro.h\"\nassert false end.");
    assert!(text.contains("SOURCE \"macro.h\".\nLINE 40."), "{text}");
}

#[test]
fn a_string_runs_on_from_card_to_card() {
    let cards = format!("{:>72}DECK0010\n{:72}DECK0020\n", "WRITE(\"AB", "CD\").");
    assert!(janus(&cards).contains("ASTRING \"ABCD\""));
}

#[test]
fn a_line_marker_may_give_an_empty_name() {
    let text = janus("# 1 \"\"\nbegin end.");
    assert!(text.contains("SOURCE \"\".\nLINE 1."), "{text}");
}

#[test]
fn a_unit_may_have_a_name_that_janus_reserves() {
    for name in ["main", "temp", "int", "int2", "disp1", "based", "cint", "csect", "entry"] {
        let printed = janus(&format!("procedure {name}; write(1)."));
        let (sources, [file]) = read(&printed);
        assert_eq!(janus_ir::parse(&sources, file).map(|text| text.to_string()), Ok(printed));
    }
}

#[test]
fn a_control_card_may_follow_the_point_that_ends_a_unit() {
    let text = janus("integer procedure next (integer value n); n + 1.\n$ENDFILE\n5 'data'");
    assert!(text.contains("ADD(V) INT AINT 1."), "{text}");
    let text = janus("real procedure one; 1.\n$TRACE\n; procedure two; write(2).");
    assert!(text.contains("ENTRY TWO_1."), "{text}");
}
