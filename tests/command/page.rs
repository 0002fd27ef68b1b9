//! The page of `compare --html`, in Chromium.

use crate::shell;
use crate::shell::Shell;

/// Adds `page.js` to the page, opens it, and gives what that script has found.
fn examine(shell: &Shell, check: &str) -> String {
    let script = include_str!("page.js");
    shell.write(
        "tried.html",
        format!("{}<script>{script}\nreport({check})</script>", shell.read("page.html")),
    );
    let done = shell.run(
        "\"${CHROMIUM:-chromium}\" --headless --disable-gpu --disable-quic --no-first-run --disable-sync \
        --disable-background-networking --disable-component-update $([ $UID = 0 ] && echo --no-sandbox) \
        --user-data-dir=profile --window-size=1600,900 --dump-dom tried.html",
    );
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
