//! Janus that the first release wrote gets the lines that the front end writes today.

use janus_ir::syntax::{Instruction, Text};
use janus_source::Sources;

/// The release's Janus for `externals.alw`.
const STORED: &str = include_str!("stored/externals.jan");

fn upgraded(janus: &str) -> Text {
    let mut sources = Sources::new();
    let file = sources.add("p.jan", janus.as_bytes()).unwrap();
    let mut text = janus_ir::parse(&sources, file).unwrap();
    algolw_front::upgrade(&mut text);
    assert_eq!(janus_ir::check(std::slice::from_ref(&text), &sources, |_| None), Ok(()));
    text
}

fn facts(text: &Text) -> Vec<String> {
    let instructions = text.lines.iter().filter_map(|line| line.instruction.as_ref());
    let facts =
        instructions.filter(|it| matches!(it, Instruction::Numbered | Instruction::Kind(..)));
    facts.map(Instruction::to_string).collect()
}

#[test]
fn stored_and_fresh_janus_have_the_same_kinds() {
    let expected = [
        "NUMBERED",
        "KIND MASK_1(0) UNSIGNED",
        "KIND MASK_1(2) UNSIGNED",
        "KIND MASK_1(3) UNSIGNED",
        "KIND TURN_1(1) RESULT COMPLEX",
        "KIND TURN_1(2) VALUE COMPLEX",
        "KIND TURN_1(3) COMPLEX",
        "KIND TRIM_1(1) RESULT",
        "KIND TRIM_1(2) VALUE",
        "KIND TOTAL_1(2) PRIVATE",
        "KIND FLIP_1(1) UNSIGNED",
    ];
    assert_eq!(facts(&upgraded(STORED)), expected);
    let mut sources = Sources::new();
    let file = sources.add("p.alw", include_bytes!("stored/externals.alw")).unwrap();
    assert_eq!(facts(&algolw_front::compile(&mut sources, &[file]).janus.unwrap()), expected);
}

#[test]
fn other_janus_is_left_alone() {
    let by_hand = "START T.\nEXTERN P \"p\" (ADDR).\nHEADING P \"SUBROUTINE P(A)\".\nFINISH.\n";
    for janus in [by_hand, &upgraded(STORED).to_string()] {
        assert_eq!(upgraded(janus).to_string(), janus);
    }
}
