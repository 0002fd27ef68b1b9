//! What a user sees of the target: its commands, its text and its errors.

use crate::{Case, assert_fails, succeed};
use std::io::Read;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

#[test]
fn what_the_machine_cannot_hold_is_refused() {
    let real = Case::new("begin\nwrite(1'76)\nend.");
    assert_fails(&mut real.janusc(&["emit"]), 1, "p.alw:2: the real 1.0E76 is too large");
    let large = Case::new(
        "START P.\nBEGIN MAIN M.\nPAREND MAIN M.\nSPACE INT DISP0 A(5000000).\n\
         RCALL Y WRITE.\nRARG(N) INT AINT 1.\nRARGLOC(N) ADDR DISP0 A.\nRARG(N) INT AINT 1.\n\
         RCEND Y WRITE.\nEND MAIN M.\nFINISH.\n",
    );
    assert_fails(&mut large.janusc(&["run"]), 1, "bytes of memory, and the machine has 16773120");
}

#[test]
fn source_text_does_not_disturb_the_cards() {
    let long = "'&x".repeat(80);
    let case = Case::new(&format!(
        "begin integer r0, f2, a_very_long_name, a_very_long_name_too; comment {long} é ¬;\n\
         procedure r15; write(\"it's && \"\"so\"\"\", \"{long}\"); r15; r15 end."
    ));
    let text = succeed(&mut case.janusc(&["emit", "-O0"]));
    assert!(text.lines().all(|line| line.len() <= 71 && line.is_ascii()));
    assert!(text.contains("*    2: procedure r15;"));
    let output = succeed(&mut case.janusc(&["run", "-O0"])).replace('\n', "");
    assert_eq!(output.matches("it's && \"so\"").count(), 2);
    assert_eq!(output.matches("'&x").count(), 160);
}

/// IBM's smaller assemblers take one operand to a DC, and a card reader in text mode changes lower
/// case and the rarer signs.
#[test]
fn constants_suit_small_assemblers_and_card_readers() {
    let case = Case::new(
        r#"begin record r (string(9) s; reference(r) next); real x; integer n; read(x, n);
        write("Mixed case", "CAPITALS, (1+2)", "A|B", "x", s(r("a", null)), sin(x) ** n,
              case n of (1, 2, 3, 5, 8), time(1)) end."#,
    );
    let constant = r"^\d*([ACDFHX]|AL[13])('[^']*'|\([^()]*\))?( |$)";
    let constant = regex_lite::Regex::new(constant).unwrap();
    let characters = regex_lite::Regex::new(r"^\S* +\S+ +(\S*[,=])?\d*C'([^']*)'").unwrap();
    let is_safe = |each: char| matches!(each, 'A'..='Z' | '0'..='9') || " +-*/=.,()".contains(each);
    for level in ["-O0", "-O2"] {
        let text = succeed(&mut case.janusc(&["emit", level]));
        assert!(text.contains("C'CAPITALS, (1+2)'"));
        for line in text.lines().filter(|line| !line.starts_with('*')) {
            if let Some((_, operands)) = line.split_once(" DC ").or(line.split_once(" DS ")) {
                assert!(constant.is_match(operands.trim_start()), "{line}");
            }
            if let Some(found) = characters.captures(line) {
                assert!(found[2].chars().all(is_safe), "{line}");
            }
        }
    }
}

#[test]
fn the_listing_shows_addresses_and_object_code() {
    let listing = succeed(&mut Case::new("begin write(1) end.").janusc(&["emit", "--listing"]));
    let address = |name: &str| {
        let line =
            listing.lines().find(|line| line.get(25..).is_some_and(|text| text.starts_with(name)));
        u32::from_str_radix(&line.unwrap()[..6], 16).unwrap()
    };
    assert!(
        listing
            .lines()
            .any(|line| line[6.min(line.len())..].starts_with(" 05C0 ") && line.contains("$BOOT"))
    );
    assert!(address("$PAGE") - address("$BOOT") <= 640, "the generator leaves the start so much");
    // The generator counts on these bounds when it addresses a static from R11.
    assert!((1024..=1536).contains(&(address("$STATICS") - address("$PAGE"))));
}

#[test]
fn the_supervisor_with_a_host_keeps_to_the_same_bounds() {
    let mut sources = janus_source::Sources::new();
    let file = sources.add("p.jan", b"START P\nBEGIN MAIN M\nPAREND MAIN M\nEND MAIN M\nFINISH");
    let module = janus_ir::parse(&sources, file.unwrap()).unwrap();
    let program = janus_ir::link(&[module], &sources, janus_lib::module).unwrap();
    let mut options = janus_to_s360::Options::default();
    options.has_host = true;
    let text = janus_to_s360::translate(&program, &options).unwrap();
    let image = janus_to_s360::assemble(text.as_str()).unwrap().image;
    let address = |name: &str| {
        let line = text.as_str().lines().position(|line| line.starts_with(name));
        image.pieces().find(|(each, ..)| Some(*each) == line).unwrap().1
    };
    assert!((1024..=1536).contains(&(address("$STATICS") - address("$PAGE"))));
}

#[test]
fn streams_of_many_blocks_keep_their_order() {
    let case = Case::new(
        "begin integer n; intovfl := exception(false, 1, 0, true, \"late\");\n\
         for i := 1 until 3000 do begin read(n); write(n) end;\n\
         write(maxinteger + n < 0); write(n) end.",
    );
    case.write("input", (1..=3000).map(|n| format!("{n}\n")).collect::<String>());
    let both = std::fs::File::create(case.path("both")).unwrap();
    succeed(case.janusc(&["run"]).stdout(both.try_clone().unwrap()).stderr(both));
    let both = std::fs::read_to_string(case.path("both")).unwrap();
    let lines: Vec<&str> = both.lines().map(str::trim).collect();
    assert!(lines[..2999].iter().zip(1..).all(|(line, n)| *line == n.to_string()));
    assert!(
        lines[2999..lines.len() - 1].iter().any(|line| line.contains("p.alw:3: late")),
        "{:?}",
        &lines[2999..]
    );
    assert_eq!(lines.last(), Some(&"3000"));
}

#[test]
fn a_program_that_cannot_read_leaves_its_input_alone() {
    let case = Case::new("begin write(1) end.");
    case.write("input", "for another");
    let mut input = std::fs::File::open(case.path("input")).unwrap();
    succeed(case.janusc(&["run"]).stdin(input.try_clone().unwrap()));
    assert_eq!(std::io::read_to_string(&mut input).unwrap(), "for another");
}

#[test]
fn instructions_are_counted_exactly() {
    let case = Case::new(
        "begin integer n, x; read(n); for i := 1 until n do x := (x + i) rem 7; write(x >= 0) end.",
    );
    let count = |input: &str| {
        case.write("input", input);
        let errors =
            String::from_utf8(case.janusc(&["run", "--stats"]).output().unwrap().stderr).unwrap();
        assert!(errors.contains("\ncode bytes: "), "{errors}");
        errors
            .lines()
            .find_map(|line| line.strip_prefix("instructions: ")?.parse::<u32>().ok())
            .unwrap()
    };
    let [first, second, third] = ["1000", "2000", "3000"].map(count);
    assert!(second - first >= 3000);
    assert_eq!(second - first, third - second);
}

#[test]
fn a_run_that_goes_wrong_is_an_error() {
    let case = Case::new("begin write(1) end.");
    assert_fails(
        case.janusc(&["run"]).env("PATH", "").env_remove("JANUSC_HERCULES"),
        2,
        "install the package hercules",
    );
    assert_fails(
        &mut case.run_through("echo no room"),
        2,
        "ended before the program; it last said \"no room\"",
    );
    assert_fails(&mut case.run_through(": > deck; exec hercules \"$@\""), 2, "the IPL has failed");
    // The second looks like a good end, but comes from no supervisor.
    for address in ["000BAD", "00E000"] {
        let assembled =
            janus_to_s360::assemble(&format!("T START 0\n DC X'0002000000{address}'\n END"))
                .unwrap();
        case.write("stray", assembled.deck());
        let mut run = case.run_through("cp ../../stray deck; exec hercules \"$@\"");
        assert_fails(&mut run, 2, &format!("stray wait state, at {address}"));
    }
    case.assert_nothing_is_left();
}

#[test]
fn an_interrupt_or_a_closed_pipe_leaves_no_emulator() {
    let case = Case::new("begin while true do write(\"more\") end.");
    for interrupts in [true, false] {
        let mut run = case.run_through("echo $$ > ../../pid; exec hercules \"$@\"");
        let mut janusc = run.stdout(Stdio::piped()).spawn().unwrap();
        janusc.stdout.as_mut().unwrap().read_exact(&mut [0; 4]).unwrap();
        if interrupts {
            succeed(Command::new("sh").args(["-c", &format!("kill -INT {}", janusc.id())]));
            assert_eq!(janusc.wait().unwrap().signal(), Some(2));
        } else {
            janusc.stdout = None;
            assert!(janusc.wait().unwrap().success());
        }
        let pid = std::fs::read_to_string(case.path("pid")).unwrap();
        assert_fails(Command::new("sh").args(["-c", &format!("kill -0 {pid}")]), 1, "");
        case.assert_nothing_is_left();
    }
}
