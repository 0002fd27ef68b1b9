//! The System/360 back end: its encodings, its limits, and its driver on a real Hercules.

use std::fmt::Write as _;
use std::io::{BufRead, BufReader, Read};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};
use tempfile::TempDir;

/// A folder that holds a program as `p.alw`, and its input.
struct Case(TempDir);

impl Case {
    fn new(program: &str) -> Self {
        let case = Self(tempfile::tempdir().unwrap());
        case.write("p.alw", program);
        case.write("input", "");
        std::fs::create_dir(case.path("tmp")).unwrap();
        case
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    fn janusc(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_janusc"));
        command.args(arguments).args(["-t", "s360", "p.alw"]).current_dir(self.0.path());
        command.env("TMPDIR", self.path("tmp"));
        command.stdin(std::fs::File::open(self.path("input")).unwrap());
        command
    }

    /// A run that starts this shell script, in the run's own folder, in place of Hercules.
    fn run_through(&self, script: &str) -> Command {
        // A file that this process had open for writing might not be executable yet.
        self.write("script", format!("#!/bin/sh\n{script}\n"));
        std::fs::set_permissions(self.path("script"), PermissionsExt::from_mode(0o755)).unwrap();
        succeed(Command::new("cp").args([self.path("script"), self.path("emulator")]));
        let mut command = self.janusc(&["run"]);
        command.env("JANUSC_HERCULES", self.path("emulator"));
        command
    }

    fn assert_prints(&self, expected: &str) {
        for level in ["-O0", "-O2"] {
            let output = succeed(&mut self.janusc(&["run", level]));
            assert_eq!(
                output.split_whitespace().collect::<Vec<_>>().join(" "),
                expected,
                "{level}"
            );
        }
    }

    fn assert_nothing_is_left(&self) {
        assert_eq!(std::fs::read_dir(self.path("tmp")).unwrap().count(), 0);
    }
}

fn succeed(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().expect("the tool is installed");
    assert!(status.success(), "{status}: {}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).unwrap()
}

fn assert_fails(command: &mut Command, status: i32, message: &str) {
    let output = command.output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(errors.contains(message), "{message:?} is not in {errors:?}");
    assert_eq!(output.status.code(), Some(status), "{errors}");
}

/// Mnemonics, operands as we write them, and the same as objdump does.
const FORMS: &[(&str, &str, &str)] = &[
    ("SPM", "5", "%r5"),
    ("BR", "14", "%r14"),
    ("BALR BCTR LPR LTR LCR NR CLR OR XR LR CR AR SR MR DR ALR SLR", "14,9", "%r14,%r9"),
    ("LPDR LTDR LCDR LDR CDR ADR SDR MDR DDR", "6,2", "%f6,%f2"),
    (INDEXED, "14,4088(3,13)", "%r14,4088(%r3,%r13)"),
    (INDEXED, "2,8(,10)", "%r2,8(%r10)"),
    (INDEXED, "2,T+24(7)", "%r2,24(%r7,%r12)"),
    (INDEXED, "2,T+24", "%r2,24(%r12)"),
    (INDEXED, "0,80", "%r0,80"),
    ("STD LD CD AD SD MD DD AW", "4,4088(3,13)", "%f4,4088(%r3,%r13)"),
    ("STD LD CD AD SD MD DD AW", "6,T+8", "%f6,8(%r12)"),
    ("B BH BL BE BNH BNL BNE", "T+6", "6(%r12)"),
    ("B BH BL BE BNH BNL BNE", "T+6(1)", "6(%r1,%r12)"),
    ("B", "300(,12)", "300(%r12)"),
    ("SRL SLL SLA SRDA SLDA", "14,32", "%r14,32"),
    ("SRL SLL", "3,0(15)", "%r3,0(%r15)"),
    ("STM LM", "7,14,4(13)", "%r7,%r14,4(%r13)"),
    ("STM LM", "5,6,T+4", "%r5,%r6,4(%r12)"),
    ("TM MVI NI CLI OI", "4095(9),X'C1'", "4095(%r9),193"),
    ("TM MVI NI CLI OI", "T+3,7", "3(%r12),7"),
    ("BXH BXLE", "9,6,T+2", "%r9,%r6,2(%r12)"),
    ("LPSW", "T+16", "16(%r12)"),
    ("MVC CLC XC", "1(256,2),4095(3)", "1(256,%r2),4095(%r3)"),
    ("MVC CLC XC", "T+5(1),T+9", "5(1,%r12),9(%r12)"),
];

const INDEXED: &str = "STH LA STC IC EX BAL BCT SH MH ST N CL O X L C A S M D AL SL";

#[test]
fn objdump_decodes_every_form_as_it_was_meant() {
    let mut pairs = vec![
        ("BCR 8,14".to_owned(), "ber %r14".to_owned()),
        ("BC 4,T+2".to_owned(), "bl 2(%r12)".to_owned()),
    ];
    for (mnemonics, ours, theirs) in FORMS {
        let pair =
            |name: &str| (format!("{name} {ours}"), format!("{} {theirs}", name.to_lowercase()));
        pairs.extend(mnemonics.split(' ').map(pair));
    }
    // Later machines have no SIO, and objdump does not know it. Every run needs it to be right.
    for mnemonic in janus_to_s360::mnemonics().filter(|mnemonic| *mnemonic != "SIO") {
        assert!(pairs.iter().any(|pair| pair.0.starts_with(&format!("{mnemonic} "))), "{mnemonic}");
    }
    let body: String = pairs.iter().map(|pair| format!(" {}\n", pair.0)).collect();
    let assembled =
        janus_to_s360::assemble(&format!("T START 0\n USING T,12\n{body} END")).unwrap();
    let case = Case::new("");
    case.write("code", assembled.image.memory());
    let mut objdump = Command::new("s390x-linux-gnu-objdump");
    let decoded = succeed(
        objdump.args(["-D", "-z", "-b", "binary", "-m", "s390:31-bit"]).arg(case.path("code")),
    );
    let decoded = decoded.lines().filter_map(|line| line.splitn(3, '\t').nth(2));
    let decoded: Vec<String> = decoded.map(|line| line.replace('\t', " ")).collect();
    assert_eq!(decoded.len(), pairs.len());
    for ((ours, meant), found) in pairs.iter().zip(decoded) {
        assert_eq!(found, *meant, "{ours}");
    }
}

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
fn reals_overflow_at_their_line_and_underflow_to_zero() {
    let case = Case::new("begin real x; read(x);\nwrite(1 / x / x = 0);\nwrite(x * x)\nend.");
    case.write("input", "1'60");
    for level in ["-O0", "-O2"] {
        let output = case.janusc(&["run", level]).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout).trim(), "TRUE");
        assert_eq!(String::from_utf8_lossy(&output.stderr), "p.alw:3: Floating-point overflow.\n");
    }
    let program = "begin real x; read(x); ovfl := exception(false, 1, 1, false, \"\");\n\
                   write(x * x = maxreal) end.";
    case.write("p.alw", program);
    case.assert_prints("TRUE");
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
    // The generator counts on these bounds when it addresses a static from R11.
    assert!((1024..=1536).contains(&(address("$STATICS") - address("$PAGE"))));
}

/// The procedure has many segments, a frame beyond one displacement and a case beyond one segment.
#[test]
fn a_large_procedure_stays_addressable() {
    let count = 1100;
    let each = |item: &dyn Fn(usize) -> String, between| {
        (1..=count).map(item).collect::<Vec<_>>().join(between)
    };
    let program = format!(
        "begin integer procedure large (integer value n); begin integer {}; integer sum;\n\
         if n > 3 then sum := large(n - 1);\n{};\n\
         for i := 1 until {count} do case i of begin\n{} end; sum end;\n\
         integer n; read(n); write(large(n)) end.",
        each(&|i| format!("v{i}"), ",\n"),
        each(&|i| format!("v{i} := n * {}", 5000 + i), ";\n"),
        each(&|i| format!("sum := sum + v{i} rem {}", i + 1), ";\n"),
    );
    let case = Case::new(&program);
    case.write("input", "4");
    let sum = |n: usize| (1..=count).map(|i| n * (5000 + i) % (i + 1)).sum::<usize>();
    case.assert_prints(&(sum(3) + sum(4)).to_string());
}

/// A full tree needs more registers than there are, and its products need pairs.
#[test]
fn hungry_expressions_are_spilled() {
    fn tree(depth: u32, leaf: &mut usize, names: [&str; 3]) -> (String, i64) {
        if depth == 0 {
            *leaf += 1;
            return (names[*leaf % 3].to_owned(), [2, -3, 5][*leaf % 3]);
        }
        let ((left, a), (right, b)) = (tree(depth - 1, leaf, names), tree(depth - 1, leaf, names));
        let (operator, value) =
            [("-", a - b), ("*", a * b), ("+", a + b), ("-", a - b)][depth as usize % 4];
        (format!("({left} {operator}\n{right})"), value)
    }
    let (words, value) = tree(7, &mut 0, ["a(1)", "a(2)", "a(3)"]);
    let (reals, _) = tree(7, &mut 0, ["x", "y", "z"]);
    let case = Case::new(&format!(
        "begin integer array a (1 :: 3); real x, y, z; read(a(1), a(2), a(3), x, y, z);\n\
         write({words}, truncate({reals})) end."
    ));
    case.write("input", "2 -3 5 2 -3 5");
    case.assert_prints(&format!("{value} {value}"));
}

/// Each size is moved, and compared with a difference at each place.
#[test]
fn moves_and_comparisons_go_past_256_bytes() {
    let sizes = [256, 257, 512, 1024, 1025, 1280, 5000];
    let mut program = "START LONG.\n".to_owned();
    for size in sizes {
        writeln!(program, "ARRAY CHAR PACK T{size}({size}).").unwrap();
    }
    program += "BEGIN MAIN M.\nPAREND MAIN M.\nSPACE INT DISP0 AT.\n";
    for size in sizes {
        let set = |name: &str, character: char| {
            format!(
                "LOAD CHAR ACHAR \"{character}\"\nINDEX INT DISP0 AT\n\
                 STORE(N) CHAR DISP0 {name}{size} CHAR(0)*"
            )
        };
        let compare = format!("SETLOC ADDR DISP0 A{size}\nCMPM(N) T{size} DISP0 B{size}");
        let (a_higher, b_highest) = (set("A", 'b'), set("B", 'c'));
        writeln!(
            program,
            "SPACE T{size} DISP0 A{size}\nSPACE T{size} DISP0 B{size}\n\
             LOAD INT AINT 0\nSTORE(N) INT DISP0 AT\nLOC AGAIN{size}\n\
             SETLOC ADDR DISP0 A{size}\nMOVE(N) T{size} DISP0 B{size}\n{compare}\nTRAP NE MOVED\n\
             {a_higher}\n{compare}\nTRAP LE HIGHER\n{b_highest}\n{compare}\nTRAP GE LOWER\n\
             LOAD INT DISP0 AT\nADD INT AINT 1\nSTORE INT DISP0 AT\n\
             CMP(N) INT AINT {size}\nJMP LT R AGAIN{size}"
        )
        .unwrap();
    }
    program += "RCALL X PUTINT_$\nRARG(N) INT DISP0 AT\nRCEND X PUTINT_$\nEND MAIN M\nFINISH\n";
    Case::new(&program).assert_prints("5000");
}

#[test]
fn conversions_are_right_at_the_edges() {
    let case = Case::new(
        "begin integer n; real x; for i := 1 until 6 do begin\n\
         read(n); x := n; write(truncate(x), truncate(x + (if n < 0 then -0.75 else 0.75))) end end.",
    );
    let edges = [i32::MIN, -i32::MAX, -1, 0, 1, i32::MAX];
    case.write("input", edges.map(|n| format!("{n}\n")).concat());
    case.assert_prints(&edges.map(|n| format!("{n} {n}")).join(" "));
}

#[test]
fn streams_of_many_blocks_keep_their_order() {
    let case = Case::new(
        "begin integer n; intovfl := exception(false, 1, 0, true, \"late\");\n\
         for i := 1 until 3000 do begin read(n); write(n) end;\n\
         write(maxinteger + n < 0); write(n) end.",
    );
    case.write(
        "input",
        (1..=3000).fold(String::new(), |mut input, n| {
            writeln!(input, "{n}").unwrap();
            input
        }),
    );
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
