//! What the passes achieve together, and the ways to watch them or leave them out.
//!
//! Each pass alone is tested by the files in `passes/`. That the results are right is shown by
//! running whole programs.

use janus_lower::tree::{Action, Binary, Block, Expression, Function, Overflow, Program, Unary};
use janus_lower::{Pass, Pipeline, Target, View, lower, lower_with, show_passes};

const TARGET: Target = Target::new(4);

fn checked(source: &str) -> janus_ir::program::Program {
    let mut sources = janus_source::Sources::new();
    let file = sources.add("p.alw", source.as_bytes()).unwrap();
    let texts = algolw_front::compile(&mut sources, &[file]).janus;
    janus_ir::link(texts.as_slice(), &sources, janus_lib::module).unwrap()
}

fn without(pass: Pass) -> Pipeline {
    let mut pipeline = Pipeline::default();
    pipeline.skip(pass);
    pipeline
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
    stores: usize,
    overflow_checks: usize,
    multiplications: usize,
}

impl Work {
    fn of(source: &str, pipeline: Pipeline) -> Self {
        let program = lower_with(&checked(source), &TARGET, true, pipeline);
        let blocks = users(&program).flat_map(|function| &function.blocks);
        let warm: Vec<&Block> = blocks.filter(|block| !block.is_cold).collect();
        let deepest = warm.iter().map(|block| block.depth).max().unwrap();
        assert!(deepest > 0, "no loop is left in\n{program}");
        let mut work = Self::default();
        for block in warm.into_iter().filter(|block| block.depth == deepest) {
            for statement in &block.statements {
                work.count_action(&statement.action);
            }
            block.exit.walk(&mut |expression| work.count_expression(expression));
        }
        work
    }

    fn count_action(&mut self, action: &Action) {
        match action {
            Action::Guard(_) => self.guards += 1,
            Action::Call(..) => self.calls += 1,
            Action::Store(..) | Action::Copy { .. } => self.stores += 1,
            _ => {}
        }
        action.walk(&mut |expression| self.count_expression(expression));
    }

    fn count_expression(&mut self, expression: &Expression) {
        match expression {
            Expression::Load(..) => self.loads += 1,
            Expression::Binary(Binary::Multiply(_), ..) => self.multiplications += 1,
            _ => {}
        }
        if let Expression::Unary(Unary::Absolute(Overflow::Faults), _)
        | Expression::Binary(
            Binary::Add(Overflow::Faults)
            | Binary::Subtract(Overflow::Faults)
            | Binary::Multiply(Overflow::Faults),
            ..,
        ) = expression
        {
            self.overflow_checks += 1;
        }
    }
}

/// Each of the passes must be needed for that, which shows that the loop has work to lose.
#[track_caller]
fn assert_work(source: &str, expected: Work, thanks_to: &[Pass]) {
    assert_eq!(Work::of(source, Pipeline::default()), expected);
    for &pass in thanks_to {
        assert_ne!(Work::of(source, without(pass)), expected, "without {}", pass.name());
    }
}

#[test]
fn a_loop_within_its_arrays_bounds_has_no_checks() {
    let source = "begin integer n; read(n);
        begin real array a (1 :: n); for i := 2 until n do a(i) := a(i - 1) + 1; write(a(n)) end end.";
    let thanks_to = [Pass::Mem2Reg, Pass::Vrp, Pass::StrengthReduce, Pass::LoopLoadElim];
    assert_work(source, Work { stores: 1, ..Work::default() }, &thanks_to);
}

#[test]
fn every_kind_of_overflow_check_is_kept_only_where_it_may_fail() {
    let program = |limit: &str| {
        format!(
            "begin integer m, n, t; read(m, n); for i := {limit} do t := abs (m rem 9 * i - i * i);
            write(t) end."
        )
    };
    let bounded = Work::of(&program("1 until 1000"), Pipeline::default());
    assert_eq!(bounded.overflow_checks, 0);
    let unbounded = Work::of(&program("m until n"), Pipeline::default());
    assert_eq!(unbounded.overflow_checks, 4);
}

#[test]
fn a_formal_arrays_checks_and_multiplications_leave_the_loop() {
    let source = "begin
        real procedure column (real array a (*, *); integer value j, n);
        begin real sum; for i := 1 until n do sum := sum + a(i, j);
            if j > 1 then sum + column(a, j - 1, n) else sum end;
        integer m, n; read(m, n);
        begin real array a (1 :: m, 1 :: m); write(column(a, m, n)) end end.";
    let thanks_to = [Pass::LoopVersioning, Pass::StrengthReduce];
    assert_work(source, Work { loads: 1, ..Work::default() }, &thanks_to);
}

#[test]
fn name_parameters_dissolve() {
    let source = "begin
        integer procedure sum (integer i; integer value n; integer term);
        begin integer total; i := 0; while i < n do begin i := i + 1; total := total + term end; total end;
        integer k, n; read(n); write(sum(k, n, k)) end.";
    let expected = Work { overflow_checks: 1, ..Work::default() };
    assert_work(source, expected, &[Pass::Inline, Pass::Gvn]);
    // Either of two passes takes `k` out of storage.
    let mut pipeline = without(Pass::ScalarPromotion);
    assert_eq!(Work::of(source, pipeline).stores, 0);
    pipeline.skip(Pass::GlobalOpt);
    assert_eq!(Work::of(source, pipeline).stores, 1);
}

#[test]
fn an_outer_blocks_counter_stays_out_of_storage_through_a_loop() {
    let source = "begin integer count, n;
        procedure tally; begin for i := 1 until n do if n rem i = 0 then count := count + 1;
            write(count); n := n - 1; if n > 0 then tally end;
        read(n); tally end.";
    let expected = Work { overflow_checks: 1, ..Work::default() };
    assert_work(source, expected, &[Pass::ScalarPromotion]);
}

#[test]
fn only_recursive_procedures_check_the_stack() {
    let source =
        "begin procedure once; write(1); procedure again; begin once; again end; again end.";
    let program = lower(&checked(source), &TARGET, false);
    let checking: Vec<&str> = users(&program)
        .filter(|function| function.checks_stack)
        .map(|function| &*function.name)
        .collect();
    assert_eq!(checking, ["AGAIN"]);
}

/// It must be able to run when the stack is exhausted.
#[test]
fn a_hook_at_exit_that_stops_does_not_check_the_stack() {
    let janus = "start p\n onexit bye\n begin main m\n parend main m
        begin disp1 bye\n parend disp1 bye\n stop disp1 bye\n end disp1 bye
        end main m\n finish";
    let mut sources = janus_source::Sources::new();
    let file = sources.add("p.jan", janus.as_bytes()).unwrap();
    let text = janus_ir::parse(&sources, file).unwrap();
    let program = janus_ir::link(&[text], &sources, janus_lib::module).unwrap();
    let lowered = lower(&program, &TARGET, false);
    let hook = users(&lowered).find(|function| &*function.name == "BYE").unwrap();
    assert!(!hook.checks_stack);
}

/// The 8 is a block's parameter until the code has been translated, and so is not folded.
#[test]
fn a_constant_stands_on_the_right_even_if_it_is_found_late() {
    let source = "begin integer n; read(n); write((if true then 8 else 9) * n) end.";
    let text = lower(&checked(source), &TARGET, false).to_string();
    let main = text.split("\n\n").next().unwrap();
    assert!(main.contains("*! 8"), "{main}");
}

const CHOICE: &str = "begin integer a, b; read(a, b); write(if a < b then b - a else a) end.";

#[test]
fn the_dump_reads_as_a_program() {
    let program = lower(&checked(CHOICE), &TARGET, true).to_string();
    insta::assert_snapshot!(program.split("\n\n").next().unwrap());
}

/// The first two lines of each text: the step, and the function.
fn shown(pipeline: Pipeline, view: &View) -> Vec<String> {
    let mut openings = Vec::new();
    let mut show = |text: &str| openings.push(text.split_inclusive('\n').take(2).collect());
    show_passes(&checked(CHOICE), &TARGET, true, pipeline, view, &mut show);
    openings
}

#[test]
fn a_view_chooses_the_passes_and_the_functions() {
    let mut view = View::default();
    let all = shown(Pipeline::default(), &view);
    assert!(all[0].starts_with("# after translation\nfunction %"), "{all:?}");
    assert!(all.iter().any(|text| text.starts_with("# after global-opt\n")), "{all:?}");
    assert!(all.iter().all(|text| !text.contains(" library")), "{all:?}");

    view.after = vec![Pass::Mem2Reg];
    let some = shown(Pipeline::default(), &view);
    assert!(some.len() > 1, "{some:?}");
    assert!(some[1..].iter().all(|text| text.starts_with("# after mem2reg\n")), "{some:?}");
    assert_eq!(shown(without(Pass::Mem2Reg), &view), some[..1]);

    view.functions = vec!["fail".into()];
    let named = shown(Pipeline::default(), &view);
    assert_eq!(named[0], "# after translation\nfunction %FAIL noreturn library\n");
    assert!(named.iter().all(|text| text.contains("\nfunction %FAIL")), "{named:?}");
}
