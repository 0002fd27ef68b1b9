//! What the System/360 and VAX back ends both promise.

mod files;
mod singles;

use janus_asm::{Error, Image};
use janus_ir::program::Program;
use janus_lower::{Origin, Text};
use std::io::Write;
use std::process::{Command, Output, Stdio};

/// For programs in `bench/`, the most bytes of their own on the System/360 and on the VAX.
/// `docs/s360.md` and `docs/vax.md` give these figures.
const SIZES: [(&str, [usize; 2]); 4] =
    [("fib", [166, 138]), ("sieve", [190, 173]), ("queens", [1326, 1210]), ("matmul", [672, 500])];

fn link(janus: &[u8]) -> Program {
    let mut sources = janus_source::Sources::new();
    let file = sources.add("p.jan", janus).unwrap();
    let module = janus_ir::parse(&sources, file).unwrap();
    janus_ir::link(&[module], &sources, janus_lib::module).unwrap()
}

fn benchmark(name: &str) -> Program {
    let mut janusc = Command::new(env!("CARGO_BIN_EXE_janusc"));
    janusc.args(["emit", "-t", "janus", &format!("bench/{name}.alw")]);
    let output = janusc.current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    link(&output.stdout)
}

fn translations(program: &Program) -> [Result<Text, Error>; 2] {
    [
        janus_to_s360::translate(program, &Default::default()),
        janus_to_vax::translate(program, &Default::default()),
    ]
}

/// The bytes that the lines outside the library and the supervisor fill.
fn own_bytes(text: &Text, image: &Image) -> usize {
    let origins: Vec<Origin> = text.lines().map(|(origin, _)| origin).collect();
    let own = image.pieces().filter(|(line, ..)| origins[*line] != Origin::Library);
    own.map(|(.., bytes)| bytes.len()).sum()
}

#[test]
fn code_stays_small() {
    let sizes = SIZES.map(|(name, _)| {
        let [s360, vax] = translations(&benchmark(name)).map(Result::unwrap);
        let sizes = [
            own_bytes(&s360, &janus_to_s360::assemble(s360.as_str()).unwrap().image),
            own_bytes(&vax, &janus_to_vax::assemble(vax.as_str()).unwrap().image),
        ];
        (name, sizes)
    });
    for ((_, found), (name, most)) in sizes.iter().zip(SIZES) {
        let is_within = found.iter().zip(most).all(|(size, most)| (1..=most).contains(size));
        assert!(is_within, "{name} may take {most:?} bytes: {sizes:?}");
    }
}

#[test]
fn a_static_that_is_only_compared_is_the_users() {
    let program = link(
        b"START P\nARRAY CHAR PACK TEXT(9)\nSPACE TEXT STATIC GIVEN\nSPACE TEXT STATIC WANTED\n\
          BEGIN MAIN M\nPAREND MAIN M\n\
          RCALL INT Y READ\nRARGLOC(N) ADDR STATIC GIVEN\nRARG(N) INT AINT 9\nRCEND INT Y READ\n\
          SETLOC ADDR STATIC GIVEN\nCMPM(N) TEXT STATIC WANTED\nTRAP NE OTHER\nEND MAIN M\nFINISH",
    );
    for text in translations(&program).map(Result::unwrap) {
        let definition = text.lines().find(|(_, line)| line.starts_with("WANTED"));
        assert_eq!(definition.map(|(origin, _)| origin), Some(Origin::Program));
    }
}

/// `script` runs a shell at a pseudo-terminal, and types its own input there.
#[test]
fn one_ctrl_d_ends_the_input_and_leaves_the_rest_to_the_shell() {
    let folder = tempfile::tempdir().unwrap();
    let program = "begin integer n, sum; endfile := exception(false, 1, 0, false, \"\");
        while begin read(n); ¬ xcpnoted(endfile) end do sum := sum + n; write(sum) end.";
    std::fs::write(folder.path().join("sum.alw"), program).unwrap();
    for target in ["s360", "vax"] {
        let commands = format!("\"$JANUSC\" run -t {target} sum.alw > sum; head -n 1 > next");
        let mut terminal = Command::new("script")
            .args(["--quiet", "--return", "--command", &commands, "/dev/null"])
            .env("JANUSC", env!("CARGO_BIN_EXE_janusc"))
            .env("SHELL", "/bin/sh")
            .current_dir(folder.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .spawn()
            .expect("the package bsdutils is installed");
        // The last Ctrl-Ds make a run that reads too far fail the test, where it would wait.
        let mut keyboard = terminal.stdin.take().unwrap();
        keyboard.write_all(b"20\n22\n\x04100\n\x04\x04\x04\x04").unwrap();
        assert!(terminal.wait().unwrap().success(), "{target}");
        let read = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
        assert_eq!([read("sum").trim(), read("next").trim()], ["42", "100"], "{target}");
    }
}

/// Runs a program, in Algol W or Janus.
fn run(program: &str, options: &[&str]) -> Output {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("p"), program).unwrap();
    let mut janusc = Command::new(env!("CARGO_BIN_EXE_janusc"));
    janusc.args(["run", "p"]).args(options).current_dir(folder.path()).output().unwrap()
}

#[track_caller]
fn assert_stack_is_exhausted(ended: &Output) {
    let errors = String::from_utf8_lossy(&ended.stderr);
    assert!(
        ended.status.code() == Some(1) && errors.contains("the stack is exhausted"),
        "{errors}"
    );
}

#[test]
fn an_array_beyond_the_memory_fails_in_its_turn() {
    let program = "begin integer n; n := time(1) div 100000000 + 1; write(1);
        begin integer array a (1 :: 500000); a(n) := 2; write(a(1)) end end.";
    for target in ["s360", "vax"] {
        for level in ["-O0", "-O2"] {
            let ended = run(program, &["-t", target, level, "--memory", "256K"]);
            assert_stack_is_exhausted(&ended);
            assert_eq!(ended.stdout.trim_ascii(), b"1", "{target} {level}");
        }
    }
}

/// The arguments take more than the stack's reserve, and the program has taken all but `spare` bytes
/// of the rest.
#[test]
fn a_long_list_of_arguments_is_held_against_the_stacks_limit() {
    let parameters: String = (0..12_000).map(|n| format!("PARAM INT DISP1 A{n}\n")).collect();
    let arguments = "RARG(N) INT AINT -1\n".repeat(12_000);
    let program = |spare: u32| {
        format!(
            "START F\nBEGIN MAIN M\nPAREND MAIN M\n\
             BEGIN DISP1 P\n{parameters}PAREND DISP1 P\nEND DISP1 P\n\
             RCALL INT Y ROOM\nRCEND INT Y ROOM\nSUB INT AINT {spare}\nDIV INT AINT 4\nINDEX INT\n\
             GRAB STACK INT(1)*\nBASE ADDR\nRCALL R P\n{arguments}RCEND R P\nEND MAIN M\nFINISH"
        )
    };
    for (target, memory) in [("s360", "16M"), ("vax", "1M")] {
        let options = ["-t", target, "-O0", "--memory", memory];
        assert_stack_is_exhausted(&run(&program(1000), &options));
        let ended = run(&program(200_000), &options);
        assert!(ended.status.success(), "{target}: {ended:?}");
    }
}

#[test]
fn a_hook_at_exit_may_fault_while_a_fault_is_reported() {
    let overflow = "LOAD INT STATIC BIG\nADD(V) INT STATIC BIG\nSTORE(N) INT STATIC BIG";
    let program = format!(
        "START P\nSPACE INT STATIC BIG\nONEXIT HOOK\n\
         BEGIN DISP0 HOOK\nPAREND DISP0 HOOK\n{overflow}\nEND DISP0 HOOK\n\
         BEGIN MAIN M\nPAREND MAIN M\nLOAD INT AINT 2000000000\nSTORE(N) INT STATIC BIG\n\
         {overflow}\nEND MAIN M\nFINISH"
    );
    let expected = run(&program, &["-t", "interp"]);
    assert!(expected.stderr.ends_with(b"Integer overflow.\n"), "{expected:?}");
    for target in ["s360", "vax"] {
        assert_eq!(run(&program, &["-t", target, "-O0"]), expected, "{target}");
    }
}
