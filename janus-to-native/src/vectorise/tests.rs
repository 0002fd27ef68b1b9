//! Which loops are vectorised. The test programs and the generators try the code itself.

use super::plan::Plan;
use super::region::{Readers, Region};
use super::turn::Turn;
use crate::Options;
use crate::map::{DEFAULT_MEMORY, Map};

/// Of a loop in which `I` runs from 0 to a limit that only the run can tell, as can `D`. `A` and
/// `B` are arrays of the mode, and `S` is a variable of it.
fn plan_of(mode: &str, body: &str) -> Option<Plan> {
    let read = |name: &str| {
        format!(
            "SPACE INT DISP0 {name}\nRCALL INT R GETINT_$\nRCEND INT R GETINT_$\n\
            STORE(N) INT DISP0 {name}\n"
        )
    };
    let element = |array: &str| format!("STATIC {array} {mode}(0)*");
    let body = body.replace("$A", &element("A")).replace("$B", &element("B"));
    let body = body.replace("$I", "INDEX INT DISP0 I").replace("; ", "\n");
    let source = format!(
        "START P\nSPACE {mode} STATIC A(1000)\nSPACE {mode} STATIC B(1000)\n\
        BEGIN MAIN M\nPAREND MAIN M\n{}{}SPACE INT DISP0 I\nSPACE {mode} DISP0 S\n\
        INDEX INT DISP0 D\nLOAD {mode} STATIC A {mode}(0)*\nSTORE {mode} DISP0 S\n\
        INDEX INT DISP0 N\nSTORE {mode} STATIC A {mode}(0)*\n\
        INDEX INT DISP0 N\nSTORE(N) {mode} STATIC B {mode}(0)*\n\
        LOAD INT AINT 0\nSTORE(N) INT DISP0 I\nLOC TOP\n{body}\n\
        LOAD INT DISP0 I\nADD INT AINT 1\nSTORE INT DISP0 I\nCMP(N) INT DISP0 N\nJMP LT R TOP\n\
        LOAD {mode} DISP0 S\nINDEX INT DISP0 D\nCMP(N) {mode} STATIC A {mode}(0)*\nTRAP GT \"\"\n\
        END MAIN M\nFINISH",
        read("N"),
        read("D")
    );
    let mut sources = janus_source::Sources::new();
    let file = sources.add("p.jan", source.as_bytes()).expect("it is text");
    let text = janus_ir::parse(&sources, file).expect("the syntax is right");
    let checked = janus_ir::link(&[text], &sources, janus_lib::module).expect("it is valid");
    let program = Options::default().lower(&checked);
    let map = Map::new(&program, DEFAULT_MEMORY).expect("it is small");
    // The user's functions come first.
    let function = &program.functions[0];
    let mut regions = function.blocks.indices().filter_map(|block| Region::after(function, block));
    let region = regions.next_back().expect("the loop is there");
    Plan::new(region, Turn::read(function, &map, region)?, &Readers::new(function))
}

#[test]
fn an_elementwise_loop_is_unrolled_and_has_a_narrower_one_for_the_rest() {
    let plan = plan_of("REAL", "$I; LOAD REAL $A; $I; ADD REAL $B; $I; STORE(N) REAL $A");
    assert_eq!(plan.expect("it is vectorised").group_sizes, [8, 2]);
}

#[test]
fn a_group_is_no_longer_than_a_known_dependence() {
    let at_distance = |distance: i32| {
        let store = format!("STORE(N) INT STATIC A INT({distance})*");
        plan_of("INT", &format!("$I; LOAD INT $A; $I; {store}")).map(|plan| plan.group_sizes[0])
    };
    assert_eq!([3, 4, 9, 16, -1].map(at_distance), [None, Some(4), Some(8), Some(16), Some(16)]);
}

#[test]
fn an_unknown_distance_takes_one_test() {
    let body = "$I; LOAD INT $A; LOAD INT DISP0 I; ADD INT DISP0 D; INDEX INT; STORE(N) INT $A";
    assert_eq!(plan_of("INT", body).expect("it is vectorised").separations.len(), 1);
}

#[test]
fn a_sum_of_words_is_shared_among_the_lanes_but_not_one_of_reals() {
    let sum_of = |mode: &str| {
        let body = format!("LOAD {mode} DISP0 S; $I; ADD {mode} $B; STORE(N) {mode} DISP0 S");
        plan_of(mode, &body).map(|plan| plan.reductions.len())
    };
    assert_eq!(["INT", "REAL"].map(sum_of), [Some(1), None]);
}

#[test]
fn an_address_that_is_loaded_cannot_be_tested_before_the_loop() {
    assert!(plan_of("INT", "$I; INDEX INT $B; LOAD INT $B; $I; STORE(N) INT $A").is_none());
}
