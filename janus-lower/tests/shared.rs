//! The questions about a lowered program that several back ends ask.

use janus_ir::Condition;
use janus_lower::open::accesses::{self, Usage};
use janus_lower::open::counted_loop::CountedLoop;
use janus_lower::open::tree::{Base, Expression, Overflow, Program, Width};

/// A main program with the statics `A`, `B` and `N`, which it has read, and a variable `I`.
fn lowered(body: &str, optimises: bool) -> Program {
    let mut reads = String::new();
    for name in ["A", "B", "N"] {
        reads += &format!(
            "RCALL INT Y READ\nRARGLOC(N) ADDR STATIC {name}\nRARG(N) INT AINT 4\nRCEND INT Y READ\n\
             STORE(N) INT DISP0 I\n"
        );
    }
    let text = format!(
        "START P\nARRAY CHAR PACK TEXT(40)\nSPACE TEXT STATIC A\nSPACE TEXT STATIC B\n\
         SPACE INT STATIC N\nBEGIN MAIN M\nPAREND MAIN M\nSPACE INT DISP0 I\n\
         {reads}{body}\nEND MAIN M\nFINISH"
    );
    let mut sources = janus_source::Sources::new();
    let file = sources.add("p.jan", text.as_bytes()).unwrap();
    let module = janus_ir::parse(&sources, file).unwrap();
    let program = janus_ir::link(&[module], &sources, janus_lib::module).unwrap();
    janus_lower::open::lower(&program, &janus_lower::Target::new(4), optimises)
}

#[test]
fn each_access_tells_how_its_address_is_used() {
    let program = lowered(
        "LOAD INT STATIC N\nADD INT AINT 1\nSTORE(N) INT STATIC N\n\
         SETLOC ADDR STATIC A\nMOVE(N) TEXT STATIC B\n\
         SETLOC ADDR STATIC A\nCMPM(N) TEXT STATIC B\nTRAP NE OTHER",
        false,
    );
    let usages_of = |name: &str| {
        let mut usages = Vec::new();
        for access in program.functions[program.main].blocks.iter().flat_map(accesses::in_block) {
            if matches!(access.address.base, Base::Static(id) if &*program.statics[id].name == name)
            {
                usages.push(access.usage);
            }
        }
        usages
    };
    let word = Usage::Value(Width::Word);
    assert_eq!(usages_of("N"), [Usage::AddressTaken, word, word]);
    assert_eq!(usages_of("B"), [Usage::AddressTaken, Usage::Row, Usage::Row]);
}

/// The step, its overflow and the condition of each counted loop, for a loop that ends so.
fn counted_loops(ending: &str) -> Vec<(Expression, Overflow, Condition)> {
    let program = lowered(
        &format!(
            "LOAD INT STATIC N\nSTORE(N) INT DISP0 I\nLOC AGAIN\n\
             RCALL Y WRITE\nRARG(N) INT AINT 1\nRARGLOC(N) ADDR STATIC A\nRARG(N) INT DISP0 I\n\
             RCEND Y WRITE\nLOAD INT DISP0 I\n{ending}"
        ),
        true,
    );
    let main = &program.functions[program.main];
    let loops = main.blocks.indices().filter_map(|block| CountedLoop::with_latch(main, block));
    loops.map(|each| (each.step, each.overflow, each.condition)).collect()
}

#[test]
fn a_loop_counts_if_its_latch_adds_and_compares() {
    let up = "ADD INT AINT 2\nSTORE INT DISP0 I\nCMP(N) INT AINT 9\nJMP LE R AGAIN";
    assert_eq!(counted_loops(up), [(Expression::Word(2), Overflow::Wraps, Condition::Le)]);
    let down = "SUB(V) INT AINT 3\nSTORE INT DISP0 I\nCMP(N) INT AINT 0\nJMP LT R DONE\nJMP R AGAIN\nLOC DONE";
    assert_eq!(counted_loops(down), [(Expression::Word(-3), Overflow::Faults, Condition::Ge)]);
    assert_eq!(counted_loops(&up.replace("ADD INT AINT 2", "MPY INT AINT 3")), []);
}
