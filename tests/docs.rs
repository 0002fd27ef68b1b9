//! Runs the commands that the README and the pages under `docs/` show, and checks their output.
//!
//! - In a block fenced as `console`, a line `$ command` is run; a final `\` continues it. The lines
//!   after it are its output and errors together. A line `...` stands for any lines, and `[..]` for
//!   any text within a line. Blanks at the ends of lines do not count.
//! - A command must succeed, unless it shows output or `$ echo $?` comes next.
//! - A block fenced as `LANGUAGE file=NAME` is written to that file.
//! - The blocks of a page share one folder, which holds `examples/` and `bench/`.

mod shell;

use libtest_mimic::{Arguments, Failed, Trial};
use shell::Shell;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

enum Step {
    Write { name: String, text: String },
    Run { line: usize, command: String, shown: Vec<String> },
}

fn steps(page: &str) -> Result<Vec<Step>, Failed> {
    let (mut steps, mut lines) = (Vec::new(), page.lines().zip(1..));
    while let Some((opening, _)) = lines.next() {
        let Some((indent, kind)) =
            opening.split_once("```").filter(|fence| fence.0.trim().is_empty())
        else {
            continue;
        };
        let block = lines.by_ref().take_while(|line| line.0.trim() != "```");
        let block: Vec<(&str, usize)> =
            block.map(|(text, line)| (text.strip_prefix(indent).unwrap_or(text), line)).collect();
        if let Some((_, name)) = kind.split_once(" file=") {
            let text = block.iter().map(|line| format!("{}\n", line.0)).collect();
            steps.push(Step::Write { name: name.into(), text });
        } else if kind == "console" {
            steps.extend(commands(&block)?);
        }
    }
    Ok(steps)
}

fn commands(block: &[(&str, usize)]) -> Result<Vec<Step>, Failed> {
    let mut steps = Vec::new();
    for &(text, line) in block {
        match (text.strip_prefix("$ "), steps.last_mut()) {
            (_, Some(Step::Run { command, .. })) if command.ends_with('\\') => {
                command.extend(["\n", text])
            }
            (Some(command), _) => {
                steps.push(Step::Run { line, command: command.into(), shown: Vec::new() })
            }
            (None, Some(Step::Run { shown, .. })) => shown.push(text.into()),
            (None, _) => {
                return Err(format!("line {line}: a console block begins with a command").into());
            }
        }
    }
    Ok(steps)
}

fn matches(shown: &str, found: &str) -> bool {
    let pattern = shown.trim_end().lines().map(|line| match line.trim_end() {
        "..." => "(?:.*\n)*".into(),
        line => regex_lite::escape(line).replace(&regex_lite::escape("[..]"), ".*") + "\n",
    });
    let found: String =
        found.trim_end().lines().map(|line| format!("{}\n", line.trim_end())).collect();
    regex_lite::Regex::new(&format!("^{}$", pattern.collect::<String>()))
        .is_ok_and(|pattern| pattern.is_match(&found))
}

fn try_page(path: &Path) -> Result<(), Failed> {
    let (shell, steps) = (Shell::new(), steps(&std::fs::read_to_string(path)?)?);
    for folder in ["examples", "bench"]
        .map(|name| Path::new(ROOT).join(name))
        .iter()
        .filter(|folder| folder.exists())
    {
        std::process::Command::new("cp").arg("-R").arg(folder).arg(shell.path("")).status()?;
    }
    let mut status = 0;
    for (index, step) in steps.iter().enumerate() {
        let (line, command, shown) = match step {
            Step::Write { name, text } => {
                shell.write(name, text);
                continue;
            }
            Step::Run { line, command, shown } => (line, command, shown.join("\n")),
        };
        let done = shell.run(&format!("exec 2>&1; (exit {status}); {command}"));
        let (found, asks_status) = (
            done.output + &done.errors,
            matches!(steps.get(index + 1), Some(Step::Run { command, .. }) if command == "echo $?"),
        );
        status = done.status;
        if !matches(&shown, &found)
            || status != 0 && shown.trim_matches(['.', '\n']).is_empty() && !asks_status
        {
            return Err(format!("line {line}: $ {command}\n--- shown\n{shown}\n--- found, with status {status}\n{found}").into());
        }
    }
    Ok(())
}

fn wildcards_match_no_more_than_they_should() -> Result<(), Failed> {
    assert!(matches("a [..] s\n...\nz", "a 0.25 s  \nb\nc\nz\n"));
    assert!(matches("...", "") && matches("", "\n"));
    assert!(!matches("a [..] s", "a 1\n2 s"));
    assert!(!matches("a\n...\nz", "a\nb\ny") && !matches("a.", "ab") && !matches("", "a"));
    Ok(())
}

fn main() -> std::io::Result<ExitCode> {
    let mut pages: Vec<PathBuf> = Vec::new();
    for folder in [Path::new(ROOT).to_owned(), Path::new(ROOT).join("docs")] {
        for entry in std::fs::read_dir(folder)? {
            pages.extend(
                Some(entry?.path())
                    .filter(|path| path.extension().is_some_and(|found| found == "md")),
            );
        }
    }
    pages.sort();
    let mut trials = vec![Trial::test("wildcards", wildcards_match_no_more_than_they_should)];
    for path in pages {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        trials.push(Trial::test(name, move || try_page(&path)));
    }
    Ok(libtest_mimic::run(&Arguments::from_args(), trials).exit_code())
}
