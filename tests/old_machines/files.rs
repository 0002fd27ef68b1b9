//! The user's files, which a program reaches through its host.

use crate::{link, translations};
use std::path::Path;
use std::process::Command;

/// Janus that calls a routine for files, and prints its result unless that is a handle.
fn call(routine: &str, arguments: &[&str]) -> String {
    let mut text = format!("RCALL INT X {routine}_$\n");
    for argument in arguments {
        text += &match *argument {
            "HANDLE" => "RARG INT STATIC HANDLE\n".to_owned(),
            "BUFFER" => "RARGLOC ADDR STATIC BUFFER CHAR(1)\n".to_owned(),
            number => format!("RARG INT AINT {number}\n"),
        };
    }
    text += &format!("RCEND INT X {routine}_$\n");
    if routine == "OPEN_FILE" {
        return text + "STORE(N) INT STATIC HANDLE\n";
    }
    text + "STORE(N) INT STATIC ANSWER\nRCALL X PUTINT_$\nRARG INT STATIC ANSWER\nRCEND X PUTINT_$\n\
            RCALL R NEWLINE\nRCEND R NEWLINE\n"
}

fn program(calls: &[String]) -> String {
    format!(
        "START P\nSPACE CHAR STATIC BUFFER(400001)\nSPACE INT STATIC HANDLE\nSPACE INT STATIC ANSWER\n\
         BEGIN MAIN M\nPAREND MAIN M\n{}END MAIN M\nFINISH\n",
        calls.concat()
    )
}

/// The file fills many blocks, and is read often enough that the System/360's tape is rewound.
#[test]
fn files_are_copied_cut_and_deleted() {
    let mut calls = vec![call("OPEN_FILE", &["1", "BUFFER", "0", "0"])];
    calls.extend(vec![call("READ_FILE", &["HANDLE", "0", "BUFFER", "400000"]); 4]);
    calls.extend([
        call("READ_FILE", &["HANDLE", "300001", "BUFFER", "9"]),
        call("WRITE_FILE", &["HANDLE", "0", "BUFFER", "1"]),
        call("OPEN_FILE", &["2", "BUFFER", "0", "1"]),
        call("WRITE_FILE", &["HANDLE", "0", "BUFFER", "70001"]),
        call("TRUNCATE_FILE", &["HANDLE", "70000"]),
        call("FILE_SIZE", &["HANDLE"]),
        // The name is what the first file begins with.
        call("OPEN_FILE", &["3", "BUFFER", "3", "1"]),
        call("CLOSE_FILE", &["HANDLE", "1"]),
        call("FILE_SIZE", &["HANDLE"]),
    ]);
    let bytes: Vec<u8> =
        (*b"old").into_iter().chain((3..300_001).map(|n| (n % 257) as u8)).collect();
    for target in ["interp", "s360", "vax"] {
        let folder = tempfile::tempdir().unwrap();
        let path = |name| folder.path().join(name);
        std::fs::write(path("p.jan"), program(&calls)).unwrap();
        std::fs::write(path("given"), &bytes).unwrap();
        std::fs::write(path("old"), "").unwrap();
        let output = janusc(folder.path(), &["run", "-t", target, "--unit", "1=given", "p.jan"]);
        let expected = "300001 300001 300001 300001 0 -3 70001 0 70000 0 -8";
        assert_eq!(output.split_whitespace().collect::<Vec<_>>().join(" "), expected, "{target}");
        assert!(std::fs::read(path("fort.2")).unwrap() == bytes[..70_000], "{target}");
        assert!(!path("old").exists(), "{target}");
    }
}

fn janusc(folder: &Path, arguments: &[&str]) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_janusc"));
    let ended = command.args(arguments).current_dir(folder).output().unwrap();
    assert!(ended.status.success(), "{arguments:?}: {ended:?}");
    String::from_utf8(ended.stdout).unwrap()
}

#[test]
fn only_a_program_with_files_carries_their_code() {
    for (calls, has_files) in [(vec![], false), (vec![call("FILE_SIZE", &["0"])], true)] {
        let [s360, vax] = translations(&link(program(&calls).as_bytes())).map(Result::unwrap);
        assert!(!s360.as_str().contains("$HOST"), "a deck stands alone by default");
        assert_eq!(vax.as_str().contains("JAN$OPEN_FILE"), has_files);
    }
}
