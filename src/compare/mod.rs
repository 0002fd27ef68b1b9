//! `janusc compare`. `runs` starts a process for each target, with files from `folders`. `verdict`
//! holds what each did against the interpreter, with the help of `numbers`. `report` prints that,
//! and `page` adds every target's code to it in HTML, from `columns`, and the lines' `counts`.

mod columns;
mod counts;
mod folders;
mod numbers;
mod page;
mod report;
mod runs;
mod verdict;

pub use runs::run_one;

use crate::cli::{Compare, Target};
use crate::failure::Refused;
use crate::input::{File, Input, MixedFortran, has_extension};
use crate::output;
use crate::targets::Job;
use anyhow::{Context, Result, bail, ensure};
use clap::ValueEnum;
use counts::Counts;
use janus_ir::Routine;
use janus_ir::program::Program;
use runs::{End, Run, Runner};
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

/// A program that has not ended on any target is not waited for again.
fn counts(runner: &Runner, rows: &[Row]) -> Result<Counts> {
    if !rows.iter().any(|row| matches!(row.run.end, End::Exited(_))) {
        return Ok(Counts::default());
    }
    let tracefile = runner.profile("page.lcov")?.unwrap_or_default();
    Ok(Counts::read(&tracefile, std::env::current_dir().unwrap_or_default()))
}

fn write_profile(runner: &Runner, path: &Path) -> Result<()> {
    let name = if has_extension(path, &["lcov"]) { "profile.lcov" } else { "profile.txt" };
    let text = runner.profile(name)?.context("there is no profile: the program has not ended")?;
    output::write_text(Some(path), &text)
}

pub fn compare(arguments: Compare) -> Result<()> {
    let Compare {
        targets: named,
        exact,
        tolerance,
        timeout,
        json,
        html,
        mut settings,
        units,
        files,
    } = arguments;
    let profile = settings.debugging.profile.take();
    let html_is_output = html.as_deref() == Some(Path::new("-"));
    ensure!(!(json && html_is_output), "--json and --html - cannot share the standard output");
    for path in html.iter().chain(&profile) {
        output::refuse_overwriting(path, &files.files)?;
    }
    let files = File::read_all(&files.files)?;
    let mut job =
        Job::new(Input::load(files.clone(), &settings, MixedFortran::Ours)?, settings.clone());
    let program = job.link_alone(false)?;
    job.dump_for_no_machine(&program);

    let is_wanted =
        |target: &Target| named.is_empty() || *target == Target::Interp || named.contains(target);
    let targets: Vec<Target> = Target::value_variants().iter().copied().filter(is_wanted).collect();
    let runner = Runner::new(&files, &settings, &units, &program, timeout)?;
    let runs = runner.run_all(&targets)?;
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
        let shading = page::Shading { counts: counts(&runner, &rows)?, is_on: profile.is_some() };
        output::write_text(Some(&path), &page::render(&files, &rows, exact, &columns, &shading))?;
    }
    if let Some(path) = profile {
        write_profile(&runner, &path)?;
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
