//! The page of `compare --html`, in Chromium.

use crate::shell;
use crate::shell::Shell;

/// Adds `page.js` to the page, opens it, and gives what that script has found.
fn examine(shell: &Shell, check: &str) -> String {
    examine_at_width(shell, check, 1600)
}

fn examine_at_width(shell: &Shell, check: &str, pixels: u32) -> String {
    let script = include_str!("page.js");
    shell.write(
        "tried.html",
        format!("{}<script>{script}\nreport({check})</script>", shell.read("page.html")),
    );
    let done = shell.run(&format!(
        "\"${{CHROMIUM:-chromium}}\" --headless --disable-gpu --disable-quic --no-first-run --disable-sync \
        --disable-background-networking --disable-component-update $([ $UID = 0 ] && echo --no-sandbox) \
        --user-data-dir=profile --window-size={pixels},900 --dump-dom tried.html",
    ));
    let found = done.output.split_once("<title>").and_then(|rest| rest.1.split_once("</title>"));
    found.unwrap_or_else(|| panic!("Chromium has not shown the page: {}", done.errors)).0.into()
}

#[test]
fn a_programs_text_stays_text() {
    let shell = shell();
    shell.write(
        "<b>&\".alw",
        "begin\nwrite(\"</pre><script>document.title = 1</script><!--&lt;\")\nend.\n",
    );
    shell.run("janusc compare --html page.html '<b>&\".alw'").succeeds();
    assert_eq!(examine(&shell, "textStaysText"), "passed");
}

#[test]
fn a_line_of_a_long_program_is_found_in_every_column() {
    let shell = shell();
    let lines: String = (3..1000).map(|line| format!("writeon(n + {line});\n")).collect();
    shell.write("long.alw", format!("begin\ninteger n; n := i_w;\n{lines}end.\n"));
    shell
        .run("PATH=/nowhere \"$(command -v janusc)\" compare --html page.html long.alw")
        .succeeds();
    assert_eq!(examine(&shell, "linesAreLinked"), "passed");
}

#[test]
fn every_column_is_in_sight_in_a_narrow_window() {
    let shell = shell();
    shell.run("janusc compare --html page.html answer.alw").succeeds();
    assert_eq!(examine_at_width(&shell, "columnsAreInSight", 800), "passed");
}

#[test]
fn lines_are_shaded_by_their_counts() {
    let shell = shell();
    shell.write(
        "p.alw",
        "begin integer s;\nfor i := 1 until 1000 do\ns := s + i;\nif s < 0 then\nwrite(s)\nend.",
    );
    shell.run("janusc compare -t native --html page.html --profile counts p.alw").succeeds();
    assert!(shell.read("counts").contains("1000:     3: s := s + i;"));
    assert_eq!(examine(&shell, "linesAreShaded"), "passed");
}
