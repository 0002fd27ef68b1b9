//! `janusc compare`. `runs` starts a process for each target, with files from `folders`. `verdict`
//! holds what each did against the interpreter, with the help of `numbers`. `report` prints that,
//! and `page` adds every target's code to it in HTML.

mod columns;
mod folders;
mod numbers;
mod page;
mod report;
mod runs;
mod verdict;

pub use runs::run_one;

use crate::cli::{Compare, Target};
use crate::failure::Refused;
use crate::input::{File, Input, MixedFortran};
use crate::output;
use crate::targets::Job;
use anyhow::{Result, bail, ensure};
use clap::ValueEnum;
use janus_ir::Routine;
use janus_ir::program::Program;
use runs::{End, Run};
use std::path::Path;
use verdict::Verdict;

/// One line of the table.
struct Row {
    run: Run,
    verdict: Verdict,
}

fn has_singles(program: &Program) -> bool {
    let routines = [Routine::LoadSingle, Routine::StoreSingle, Routine::ToSingle];
    routines.into_iter().any(|routine| program.routine(routine).is_some())
}

pub fn compare(arguments: Compare) -> Result<()> {
    let Compare { targets: named, exact, tolerance, timeout, json, html, settings, units, files } =
        arguments;
    let html_is_output = html.as_deref() == Some(Path::new("-"));
    ensure!(!(json && html_is_output), "--json and --html - cannot share the standard output");
    html.iter().try_for_each(|path| output::refuse_overwriting(path, &files.files))?;
    let files = File::read_all(&files.files)?;
    let mut job =
        Job::new(Input::load(files.clone(), &settings, MixedFortran::Ours)?, settings.clone());
    let program = job.link_alone(false)?;
    job.dump_for_no_machine(&program);

    let is_wanted =
        |target: &Target| named.is_empty() || *target == Target::Interp || named.contains(target);
    let targets: Vec<Target> = Target::value_variants().iter().copied().filter(is_wanted).collect();
    let runs = runs::run_all(&targets, &files, &settings, &units, &program, timeout)?;
    let tolerance = has_singles(&program).then_some(tolerance);
    let verdicts: Vec<Verdict> =
        runs.iter().map(|run| Verdict::of(run, &runs[0], tolerance)).collect();
    let rows: Vec<Row> =
        runs.into_iter().zip(verdicts).map(|(run, verdict)| Row { run, verdict }).collect();
    let agree = rows.iter().all(|row| row.verdict.passes(exact));

    let printed = if html_is_output {
        Ok(())
    } else if json {
        output::print(&report::json(&rows, agree))
    } else {
        output::print_styled(&report::table(&rows, exact))
    };
    if let Some(path) = html {
        let columns = columns::gather(&files, &settings, &program.lines, &targets)?;
        output::write_text(Some(&path), &page::render(&files, &rows, exact, &columns))?;
    }
    // A reader that has left early does not change the answer.
    printed.or_else(
        |error| if crate::failure::is_closed_pipe(&error) { Ok(()) } else { Err(error) },
    )?;
    for Row { run, .. } in &rows {
        match &run.end {
            End::NotRun(why) if named.contains(&run.target) => bail!("{why}"),
            End::Broken => bail!("the target {} could not be run", run.target.name()),
            _ => {}
        }
    }
    if agree { Ok(()) } else { Err(Refused::silently()) }
}
