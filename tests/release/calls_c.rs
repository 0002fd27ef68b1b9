//! The release told the kinds of a C procedure's parameters only in the text of its `HEADING`.

use std::process::Command;

#[test]
fn stored_janus_still_calls_c() {
    let done = Command::new(env!("CARGO_BIN_EXE_janusc"))
        .args(["run", "calls-c.jan", "calls-c.c"])
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/release"))
        .output()
        .unwrap();
    assert_eq!(String::from_utf8_lossy(&done.stderr), "");
    assert_eq!(
        String::from_utf8_lossy(&done.stdout),
        "             F               1              -4\nWORD word WORD\n"
    );
}
