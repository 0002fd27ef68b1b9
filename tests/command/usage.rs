//! Arguments, help, completions and manual pages.

use crate::{FILTERS, shell};

#[test]
fn wrong_usage_is_status_2() {
    let shell = shell();
    for (arguments, message) in [
        ("", "Usage:"),
        ("comprae answer.alw", "compare"),
        ("run", "<FILE>"),
        ("run -t pdp11 answer.alw", "possible values"),
        ("run --memory 1 answer.alw", "from 256K to 2G"),
        ("run --memory lots answer.alw", "such as 16M"),
        ("run -t vax --trace answer.alw", "--trace needs"),
        ("emit -t janus --listing answer.alw", "--listing needs"),
        ("build -t interp -o out answer.alw", "only runs programs"),
        ("build -o - answer.alw", "-o must name one"),
        ("compare --timeout 0 answer.alw", "above zero"),
        ("compare --json --html - answer.alw", "cannot share"),
    ] {
        assert_eq!(shell.run(&format!("janusc {arguments}")).fails(2, message).output, "");
    }
}

#[test]
fn every_program_has_a_version_and_examples() {
    let shell = shell();
    for name in FILTERS.into_iter().chain(["janusc"]) {
        let version = shell.run(&format!("{name} --version")).succeeds();
        assert_eq!(version, format!("{name} {}\n", env!("CARGO_PKG_VERSION")));
        assert!(shell.run(&format!("{name} --help")).succeeds().contains("Examples:"));
    }
}

/// An example is taken to be right if its flags are accepted, so that it misses only its files.
#[test]
fn the_examples_in_the_help_are_understood() {
    let shell = shell();
    for command in ["", "run", "emit", "build", "check", "fmt", "compare"] {
        let help = shell.run(&format!("janusc {command} --help")).succeeds();
        let lines = help.split_once("Examples:\n").unwrap().1.lines();
        let examples: Vec<&str> =
            lines.filter_map(|line| line.strip_prefix("  janusc ")?.split("  ").next()).collect();
        assert!(!examples.is_empty(), "{help}");
        for example in examples.iter().filter(|example| !example.contains('<')) {
            shell.run(&format!("janusc {example}")).fails(2, "cannot read");
        }
    }
}

#[test]
fn bash_completes_commands_and_targets() {
    let complete = |words: &str, index: usize| {
        let call = format!(
            "COMP_WORDS=({words}); COMP_CWORD={index}; _janusc janusc \"${{COMP_WORDS[-1]}}\" \"${{COMP_WORDS[-2]}}\""
        );
        shell()
            .run(&format!("source <(janusc completions bash); {call}; echo ${{COMPREPLY[*]}}"))
            .succeeds()
    };
    assert_eq!(complete("janusc comp", 1), "compare completions\n");
    assert_eq!(complete("janusc run -t s", 3), "s360\n");
}

#[test]
fn there_is_a_manual_page_for_each_command() {
    let shell = shell();
    shell.run("janusc man -o share/man1").succeeds();
    assert_eq!(shell.run("janusc man").succeeds(), shell.read("share/man1/janusc.1"));
    for name in FILTERS.into_iter().chain(["janusc", "janusc-run", "janusc-compare", "janusc-lsp"])
    {
        let page = shell.read(&format!("share/man1/{name}.1"));
        assert!(page.contains(&format!(".TH {name} 1")) && page.contains(".SH EXAMPLES"), "{page}");
    }
    assert!(!shell.path("share/man1/janusc-compare-one.1").exists());
}
