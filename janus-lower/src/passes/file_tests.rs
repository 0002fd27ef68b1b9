//! Runs the files in `tests/passes/PASS/`. Each is SSA text, a line `----`, and the statics and
//! functions that the pass has changed, as they then are. `BLESS=1` writes that last part.
//!
//! A file whose name begins with `not-` must be left unchanged, and any other must be changed,
//! whatever is blessed. The verifier sees each function before and after. A file may begin with:
//!
//! | Line | Means |
//! | --- | --- |
//! | `then PASS...` | These passes clear up afterwards. They too must leave a `not-` file alone. |
//! | `target FEATURE...` | `saves-space`, `loop-instructions`, `vectors`, `other-reals` or `scales-indices` differs from `Target::new(4)` with all the open form. |
//!
//! The [`STOCK_FUNCTIONS`] that a file does not define are added to it.

#![allow(clippy::disallowed_methods, reason = "the cases are files")]

use super::points_to::Run;
use super::runner::{FunctionRunner, Runner};
use crate::observer::Observer;
use crate::ssa::Module;
use crate::ssa::parse::{numbered, parse, static_text};
use crate::ssa::print::Printer;
use crate::ssa::verify::{Form, Verifier};
use crate::{Pass, Pipeline, Target};
use std::fs;
use std::path::{Path, PathBuf};

const SEPARATOR: &str = "----\n";

const STOCK_FUNCTIONS: [&str; 3] = [
    "function %main noreturn\nb0:\n  call system EXIT(0)\n  unreachable\n",
    "function %fail noreturn library\nb0(v0, v1):\n  call %fault(v0)\n  unreachable\n",
    "function %fault noreturn library\nb0(v0):\n  call system EXIT(v0)\n  unreachable\n",
];

struct Case {
    target: Target,
    passes: Vec<Pass>,
    ssa: String,
}

impl Case {
    fn new(pass: Pass, input: &str) -> Self {
        let target = Target {
            has_singles: true,
            has_halves: true,
            has_doubles: true,
            has_quotient: true,
            has_files: true,
            ..Target::new(4)
        };
        let mut case = Self { target, passes: vec![pass], ssa: String::new() };
        for line in input.lines() {
            if let Some(names) = line.strip_prefix("then ") {
                let named = |name| Pass::named(name).expect("the name of a pass");
                case.passes.extend(names.split(' ').map(named));
            } else if let Some(features) = line.strip_prefix("target ") {
                for feature in features.split(' ') {
                    match feature {
                        "saves-space" => case.target.saves_space = true,
                        "loop-instructions" => case.target.has_loop_instructions = true,
                        "vectors" => case.target.has_vectors = true,
                        "other-reals" => case.target.has_ieee_reals = false,
                        "scales-indices" => case.target.scales_indices = true,
                        _ => panic!("there is no feature {feature}"),
                    }
                }
            } else {
                case.ssa += &format!("{line}\n");
            }
        }
        for function in STOCK_FUNCTIONS {
            let opening: String = function.split_inclusive(' ').take(2).collect();
            if !input.contains(&opening) {
                case.ssa += function;
            }
        }
        case
    }

    /// Gives what has changed.
    fn run(&self) -> String {
        let (mut module, verifier) = parse(&self.ssa, self.target);
        let mut observer = Observer { verifier: Some(verifier), viewer: None };
        observer.after_all("parsing", Form::Loose, &module);
        let mut runner = Runner::new(&mut module, Pipeline::default(), &mut observer);
        // What this pass needs is not counted as its own work.
        if self.passes[0] == Pass::ArgumentPromotion {
            runner.points_to(Run::Early);
        }
        let before = items(runner.module);
        for &pass in &self.passes {
            run_pass(&mut runner, pass);
        }
        let after = items(&module);
        let mut changes = String::new();
        for (index, text) in after.statics.iter().enumerate() {
            if before.statics.get(index) != Some(text) {
                changes += text;
            }
        }
        for (old, new) in before.functions.iter().zip(&after.functions) {
            if new.is_empty() {
                changes += &format!("removed {}\n", old.lines().next().unwrap_or_default());
            } else if new != old {
                changes += &number_new_values(old, new);
            }
        }
        if changes.is_empty() { "unchanged\n".into() } else { changes }
    }
}

fn run_pass(runner: &mut Runner, pass: Pass) {
    let mut on_each = |work: fn(&mut FunctionRunner)| {
        runner.on_each(&runner.module.live(), work);
    };
    match pass {
        Pass::SimplifyCfg => on_each(|run| run.simplify_cfg()),
        Pass::Mem2Reg => on_each(|run| _ = run.mem2reg()),
        Pass::Gvn => on_each(|run| run.gvn()),
        Pass::Dce => on_each(|run| run.dce()),
        Pass::JumpThreading => on_each(|run| _ = run.jump_threading()),
        Pass::UnrollRecursion => on_each(|run| _ = run.unroll_recursion()),
        Pass::FormGuards => on_each(|run| run.form_guards()),
        Pass::ScalarPromotion => on_each(|run| _ = run.scalar_promotion()),
        Pass::LoopRotate => on_each(|run| _ = run.loop_rotate()),
        Pass::Licm => on_each(|run| run.licm()),
        Pass::Vrp => on_each(|run| run.last_vrp()),
        Pass::LoopVersioning => on_each(|run| {
            let ranges = run.vrp().expect("no pass is left out");
            run.loop_versioning(&ranges);
        }),
        Pass::StrengthReduce => on_each(|run| run.strength_reduce()),
        Pass::FullUnroll => on_each(|run| _ = run.full_unroll()),
        Pass::OverlapVersioning => on_each(|run| _ = run.overlap_versioning()),
        Pass::LoopLoadElim => on_each(|run| _ = run.loop_load_elim()),
        Pass::NodeSplitting => on_each(|run| _ = run.node_splitting()),
        Pass::LoopInterchange => on_each(|run| _ = run.loop_interchange()),
        Pass::UnrollAndJam => on_each(|run| _ = run.unroll_and_jam()),
        Pass::SeldomRun => runner.seldom_run(0),
        Pass::GlobalDce => runner.global_dce(),
        Pass::GlobalOpt => runner.global_opt(),
        Pass::DeadArguments => runner.dead_arguments(),
        Pass::Inline => _ = super::inline(runner, |_| {}),
        Pass::PointsTo => _ = runner.points_to(Run::Last),
        Pass::ArgumentPromotion => {
            let points_to = runner.points_to(Run::Early).expect("no pass is left out");
            runner.argument_promotion(&points_to);
        }
    }
    runner.update_effects();
}

/// A module's text, piece by piece. A function that has been removed has none.
struct Items {
    statics: Vec<String>,
    functions: Vec<String>,
}

fn items(module: &Module) -> Items {
    let printer = Printer::new(module);
    let mut functions = vec![String::new(); module.bodies.len()];
    for id in module.live() {
        functions[id.index()] = printer.function(id);
    }
    let statics = module.world.statics.iter_enumerated();
    Items {
        statics: statics.map(|(id, each)| static_text(&printer, id, each)).collect(),
        functions,
    }
}

/// Numbers the values that a pass has made in the order of the text, after those that it was given.
/// A result then does not depend on what the pass made and dropped.
fn number_new_values(old: &str, new: &str) -> String {
    let is_boundary = |each: char| " (),.:\n".contains(each);
    let last_old = old.split(is_boundary).filter_map(|word| numbered("v", word)).max();
    let first_new = last_old.map_or(0, |last| last + 1);
    let mut made = Vec::new();
    let mut text = String::new();
    for piece in new.split_inclusive(is_boundary) {
        let (word, boundary) = piece.split_at(piece.len() - 1);
        match numbered("v", word) {
            Some(number) if number >= first_new => {
                if !made.contains(&number) {
                    made.push(number);
                }
                let rank = made.iter().take_while(|&&other| other != number).count();
                text += &format!("v{}{boundary}", first_new + rank);
            }
            _ => text += piece,
        }
    }
    text
}

fn files_of(pass: Pass) -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/passes").join(pass.name());
    let entries = fs::read_dir(&folder).unwrap_or_else(|_| panic!("{pass:?} has no tests"));
    let mut files: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files
}

fn must_stay(file: &Path) -> bool {
    file.file_name().is_some_and(|name| name.to_string_lossy().starts_with("not-"))
}

/// Gives a complaint, if there is one.
fn check(pass: Pass, file: &Path) -> Option<String> {
    let text = fs::read_to_string(file).unwrap();
    let (input, expected) = text.split_once(SEPARATOR).unwrap_or((&text, ""));
    let Ok(found) = std::panic::catch_unwind(|| Case::new(pass, input).run()) else {
        return Some("panics".into());
    };
    if must_stay(file) != (found == "unchanged\n") {
        return Some(format!("belies its name, and gives\n{found}"));
    }
    if found == expected {
        return None;
    }
    if std::env::var_os("BLESS").is_none() {
        return Some(format!("gives\n{found}"));
    }
    fs::write(file, format!("{input}{SEPARATOR}{found}")).unwrap();
    None
}

#[test]
fn each_file_gives_its_result() {
    let mut complaints = Vec::new();
    for &pass in Pass::ALL {
        for file in files_of(pass) {
            if let Some(complaint) = check(pass, &file) {
                complaints.push(format!("{} {complaint}", file.display()));
            }
        }
    }
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
}

#[test]
fn each_pass_is_shown_to_act_and_to_refrain() {
    for &pass in Pass::ALL {
        let files = files_of(pass);
        assert!(files.iter().any(|file| must_stay(file)), "{pass:?} is never shown to refrain");
        assert!(files.iter().any(|file| !must_stay(file)), "{pass:?} is never shown to act");
    }
}

/// On a program that brings in much of the library, before and after it is optimised.
#[test]
fn what_is_printed_is_parsed_to_the_same() {
    let source = r#"begin record r (reference(r) next; string(9) s);
        real procedure f (real x); if x < -1.25'-30 then f(x / 3) else sin(x);
        reference(r) p; integer n; read(n); p := r(p, "text");
        begin real array a (1 :: n); a(n) := f(a(1)); write(a(n), case n of (1, 2, 3, 5, 8), s(p) = "t") end
    end."#;
    let mut sources = janus_source::Sources::new();
    let file = sources.add("p.alw", source.as_bytes()).unwrap();
    let texts = algolw_front::compile(&mut sources, &[file]).janus;
    let program = janus_ir::link(texts.as_slice(), &sources, janus_lib::module).unwrap();
    let mut module = crate::translate::translate(&program, &Target::new(4), true);
    let text_of = |module: &Module| {
        let items = items(module);
        items.statics.concat() + &items.functions.concat()
    };
    let round_trip = |module: &Module| {
        let text = text_of(module);
        let (parsed, _) = parse(&text, Target::new(4));
        let verifier = Some(Verifier::new(&program));
        Observer { verifier, viewer: None }.after_all("parsing", Form::Loose, &parsed);
        assert_eq!(text_of(&parsed), text);
    };
    round_trip(&module);
    let pipeline = Pipeline::default();
    super::optimise(&mut module, pipeline, &mut Observer::new(&program, pipeline));
    round_trip(&module);
}
