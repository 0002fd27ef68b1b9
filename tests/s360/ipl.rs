//! Decks that are loaded by hand, on machines of several sizes.

use crate::{Case, assert_fails, succeed};
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

/// How a deck that was loaded by hand has ended.
#[derive(Debug)]
struct Halt {
    status: u8,
    output: String,
    errors: String,
}

impl Case {
    /// Starts Hercules on the files that `build` has made.
    fn ipl(&self, deck: &str) -> Halt {
        self.write("rc", "iplc 00c\n");
        let (log, writer) = std::io::pipe().unwrap();
        let mut hercules = Command::new("hercules")
            .args(["-d", "-f", &format!("{deck}.cnf")])
            .env("HERCULES_RC", "rc")
            .current_dir(self.0.path())
            .stdin(Stdio::null())
            .stdout(writer.try_clone().unwrap())
            .stderr(writer)
            .spawn()
            .unwrap();
        let mut log = BufReader::new(log).lines().map_while(Result::ok);
        let is_error = |line: &str| matches!(line.get(8..10), Some("E " | "S "));
        let last = log.find(|line| line.contains("PSW=") || is_error(line)).unwrap();
        hercules.kill().unwrap();
        hercules.wait().unwrap();
        let last = last.trim_end();
        let (address, status) = last.split_at(last.len() - 2);
        assert!(address.ends_with("00E0"), "{last}");
        Halt {
            status: u8::from_str_radix(status, 16).unwrap(),
            output: self.tape(&format!("{deck}.out.aws")),
            errors: self.tape(&format!("{deck}.err.aws")),
        }
    }

    /// The text in an AWS file's blocks.
    fn tape(&self, name: &str) -> String {
        let file = std::fs::read(self.path(name)).unwrap();
        let mut text = Vec::new();
        let mut rest = &file[..];
        while let Some((header, after)) = rest.split_first_chunk::<6>() {
            let size = usize::from(u16::from_le_bytes([header[0], header[1]]));
            text.extend(&after[..size]);
            rest = &after[size..];
        }
        String::from_utf8(text).unwrap()
    }

    /// Runs the program with so many K of storage. Hercules has only whole megabytes, and at least
    /// two, so what is too much is made a gap in the text, before the program.
    fn ipl_with_storage(&self, kilobytes: u32, options: &[&str]) -> Halt {
        succeed(self.janusc(&["build", "-o", "deck"]).args(options));
        let megabytes = kilobytes.div_ceil(1024).max(2);
        let configuration = std::fs::read_to_string(self.path("deck.cnf")).unwrap();
        assert!(configuration.contains("MAINSIZE 16"));
        self.write(
            "deck.cnf",
            configuration.replace("MAINSIZE 16", &format!("MAINSIZE {megabytes}")),
        );
        let gap = (megabytes * 1024 - kilobytes) * 1024;
        if gap > 0 {
            let text = succeed(self.janusc(&["emit"]).args(options));
            let using = "         USING $PAGE,R11\n";
            assert!(text.contains(using));
            let text = text.replace(using, &format!(" DS {gap}X\n{using}"));
            self.write("deck", janus_to_s360::assemble(&text).unwrap().deck());
        }
        self.ipl("deck")
    }
}

#[test]
fn a_built_deck_runs_with_its_own_configuration() {
    let case = Case::new("begin write(\"by hand\") end.");
    succeed(&mut case.janusc(&["build", "-o", "my deck"]));
    assert_eq!(std::fs::metadata(case.path("my deck")).unwrap().len() % 80, 0);
    let halt = case.ipl("my deck");
    assert_eq!((halt.status, halt.output.as_str()), (0, "by hand\n"));
    assert_fails(&mut case.janusc(&["build", "-o", "a\"b"]), 2, "cannot name the deck");
}

#[test]
fn a_built_deck_reads_its_tape() {
    let case = Case::new("begin integer n; read(n); write(2 * n) end.");
    case.write("deck.in.aws", b"\x03\0\0\0\xA0\x0021\n\0\0\x03\0\x40\0");
    succeed(&mut case.janusc(&["build", "-o", "deck"]));
    assert_eq!(case.ipl("deck").output.trim(), "42");
}

#[test]
fn a_built_deck_says_that_it_has_no_files() {
    let case =
        Case::new("      WRITE (6, 1)\n    1 FORMAT (6HBEFORE)\n      WRITE (8, 1)\n      END\n");
    std::fs::rename(case.path("p.alw"), case.path("p.f")).unwrap();
    let mut janusc = Command::new(env!("CARGO_BIN_EXE_janusc"));
    succeed(janusc.args(["build", "-t", "s360", "-o", "deck", "p.f"]).current_dir(case.0.path()));
    let halt = case.ipl("deck");
    assert_eq!((halt.status, halt.output.as_str()), (1, "BEFORE\n"));
    assert!(halt.errors.contains("unit 8") && halt.errors.contains("no files"), "{halt:?}");
}

/// The records that it makes fill the smaller machines several times.
#[test]
fn a_deck_runs_in_any_storage_that_suffices() {
    let case = Case::new(
        "begin record pair (integer n; reference(pair) next); reference(pair) list;
            for i := 1 until 100000 do list := pair(i, if i rem 100 = 1 then null else list);
            write(n(list) + n(next(list)))
        end.",
    );
    for kilobytes in [128, 512, 3 * 1024, 8 * 1024] {
        let halt = case.ipl_with_storage(kilobytes, &[]);
        assert_eq!((halt.status, halt.output.trim()), (0, "199999"), "{kilobytes}K: {halt:?}");
    }
}

#[test]
fn the_memory_is_what_is_asked_for_or_what_the_machine_has() {
    let case = Case::new(
        "START P\nBEGIN MAIN M\nPAREND MAIN M\nRCALL X PUTINT_$\nRCALL INT Y ROOM\n\
         RCEND INT Y ROOM\nRARG(N) INT\nRCEND X PUTINT_$\nEND MAIN M\nFINISH\n",
    );
    let room_in_k = |kilobytes, options: &[&str]| {
        case.ipl_with_storage(kilobytes, options).output.trim().parse::<u32>().unwrap() / 1024
    };
    let in_2m = room_in_k(2048, &[]);
    assert!((2048 - 64..2048 - 32).contains(&in_2m), "{in_2m}");
    assert_eq!(room_in_k(7 * 1024, &[]), in_2m + 5 * 1024);
    assert_eq!(room_in_k(16 * 1024, &[]), in_2m + 14 * 1024 - 4);
    assert_eq!(room_in_k(2048, &["--memory", "4M"]), in_2m);
    // The stack's reserve is 32K, and the heap ends on a page.
    let asked = room_in_k(2048, &["--memory", "1M"]);
    assert!((1024 - 33..1024 - 28).contains(&asked), "{asked}");
}

#[test]
fn a_program_that_outgrows_its_machine_says_so() {
    for (program, message) in [
        (
            "begin record r (reference(r) next); reference(r) list; while true do list := r(list) end.",
            "p.alw:1: the heap is exhausted",
        ),
        (
            "begin integer procedure f (integer value n); f(n + 1) div 2; write(f(0)) end.",
            "p.alw:1: the stack is exhausted",
        ),
    ] {
        let halt = Case::new(program).ipl_with_storage(128, &[]);
        assert!(halt.status == 1 && halt.errors.starts_with(message), "{halt:?}");
    }
}

/// There are more strings than the supervisor's page holds.
#[test]
fn statics_beyond_the_storage_are_reported_at_the_start() {
    let strings: String = (0..20).map(|n| format!("write(\"{n:200}\");\n")).collect();
    let case = Case::new(&format!(
        "begin integer array a (1 :: 768000); {strings}
            for i := 1 until 768000 do a(i) := i; write(a(a(768000))) end."
    ));
    let halt = case.ipl_with_storage(2048, &[]);
    assert_eq!((halt.status, halt.output.as_str()), (1, ""));
    let needed = halt.errors.strip_prefix("the program needs at least ").expect(&halt.errors);
    let needed = needed.strip_suffix("K of storage, and this machine has 2048K\n").expect(needed);
    let needed: u32 = needed.parse().unwrap();
    assert!((3032..3100).contains(&needed), "{needed}");
    assert!(case.ipl_with_storage(needed - 4, &[]).errors.starts_with("the program needs"));
    let halt = case.ipl_with_storage(needed, &[]);
    assert!(halt.status == 0 && halt.output.ends_with(" 768000\n"), "{halt:?}");
}

#[test]
fn a_deck_that_stands_alone_knows_no_date() {
    let case = Case::new(
        "START P\nBEGIN MAIN M\nPAREND MAIN M\nRCALL X PUTINT_$\nRCALL INT Y CLOCK\n\
         RARG(N) INT AINT 2\nRCEND INT Y CLOCK\nRARG(N) INT\nRCEND X PUTINT_$\nEND MAIN M\nFINISH\n",
    );
    assert_eq!(case.ipl_with_storage(2048, &[]).output.trim(), "0");
}
