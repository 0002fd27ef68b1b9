//! That each optimisation happens. That it is right is shown by running whole programs.

use janus_lower::tree::{Action, Binary, Block, Expression, Function, Overflow, Program};
use janus_lower::{Target, lower};

fn lowered(source: &str, optimises: bool) -> Program {
    let mut sources = janus_source::Sources::new();
    let file = sources.add("p.alw", source.as_bytes()).unwrap();
    let texts = algolw_front::compile(&mut sources, &[file]).janus;
    let checked = janus_ir::link(texts.as_slice(), &sources, janus_lib::module).unwrap();
    lower(&checked, &Target::new(4), optimises)
}

fn users(program: &Program) -> impl Iterator<Item = &Function> {
    program.functions.iter().filter(|function| !function.is_library)
}

/// What the user's innermost loops do on each turn.
#[derive(Debug, Default, PartialEq)]
struct Work {
    guards: usize,
    calls: usize,
    loads: usize,
    overflow_checks: usize,
    multiplications: usize,
}

fn work(source: &str) -> Work {
    let program = lowered(source, true);
    let blocks: Vec<&Block> = users(&program)
        .flat_map(|function| &function.blocks)
        .filter(|block| !block.is_cold)
        .collect();
    let deepest = blocks.iter().map(|block| block.depth).max().unwrap();
    assert!(deepest > 0, "no loop is left in\n{program}");
    let mut work = Work::default();
    for block in blocks.into_iter().filter(|block| block.depth == deepest) {
        let mut expressions = Vec::new();
        block.exit.walk(&mut |expression| expressions.push(expression));
        for statement in &block.statements {
            statement.action.walk(&mut |expression| expressions.push(expression));
            work.guards += usize::from(matches!(statement.action, Action::Guard(_)));
            work.calls += usize::from(matches!(statement.action, Action::Call(..)));
        }
        for expression in expressions {
            match expression {
                Expression::Load(..) => work.loads += 1,
                Expression::Binary(Binary::Add(Overflow::Faults), ..) => work.overflow_checks += 1,
                Expression::Binary(Binary::Multiply(_), ..) => work.multiplications += 1,
                _ => {}
            }
        }
    }
    work
}

#[test]
fn a_loop_within_its_arrays_bounds_has_no_checks() {
    let source = "begin integer n; read(n);
        begin real array a (1 :: n); for i := 2 until n do a(i) := a(i - 1) + 1; write(a(n)) end end.";
    assert_eq!(work(source), Work { loads: 1, ..Work::default() });
}

#[test]
fn a_formal_arrays_checks_and_multiplications_leave_the_loop() {
    let source = "begin
        real procedure column (real array a (*, *); integer value j, n);
        begin real sum; for i := 1 until n do sum := sum + a(i, j);
            if j > 1 then sum + column(a, j - 1, n) else sum end;
        integer m, n; read(m, n);
        begin real array a (1 :: m, 1 :: m); write(column(a, m, n)) end end.";
    assert_eq!(work(source), Work { loads: 1, ..Work::default() });
}

#[test]
fn name_parameters_dissolve() {
    let source = "begin
        integer procedure sum (integer i; integer value n; integer term);
        begin integer total; i := 0; while i < n do begin i := i + 1; total := total + term end; total end;
        integer k, n; read(n); write(sum(k, n, k)) end.";
    assert_eq!(work(source), Work { overflow_checks: 1, ..Work::default() });
}

#[test]
fn an_outer_blocks_counter_is_not_loaded_on_each_turn() {
    let source = "begin integer i, n; logical array seen (1 :: 100);
        procedure mark; begin i := 1; while i <= 100 do begin seen(i) := true; i := i + 1 end;
            n := n - 1; if n > 0 then mark end;
        read(n); mark; write(i, seen(7)) end.";
    assert_eq!(work(source), Work::default());
}

#[test]
fn only_recursive_procedures_check_the_stack() {
    let source =
        "begin procedure once; write(1); procedure again; begin once; again end; again end.";
    let program = lowered(source, false);
    let checking: Vec<&str> = users(&program)
        .filter(|function| function.checks_stack)
        .map(|function| &*function.name)
        .collect();
    assert_eq!(checking, ["AGAIN_1"]);
}

#[test]
fn the_dump_reads_as_a_program() {
    let program =
        lowered("begin integer a, b; read(a, b); write(if a < b then b - a else a) end.", true)
            .to_string();
    insta::assert_snapshot!(program.split("\n\n").next().unwrap());
}
