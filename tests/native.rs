//! What is peculiar to the native target: executables, procedures in C, the fence around Janus
//! memory, and the instructions that are chosen by a constant or a size.

mod shell;

use shell::{Done, Shell};
use std::fmt::Write;

const STACK_IS_FULL: &str =
    "the stack is exhausted: the recursion is endless, or needs more memory";
const WILD: &str = "an address is outside the program's storage";
/// `run` and an executable, each with the whole reservation and under a cap on address space.
const WAYS: [&str; 4] = [
    "janusc run -t native $FILES",
    "ulimit -v 2000000; janusc run -t native $FILES",
    "janusc build -o p $FILES && ./p",
    "janusc build -o p $FILES && ulimit -v 2000000 && ./p",
];

struct Scene {
    shell: Shell,
    files: String,
}

#[derive(Debug, PartialEq)]
struct Ended {
    status: i32,
    out: String,
    err: String,
}

impl Scene {
    fn new(files: &[(&str, &str)]) -> Self {
        let shell = Shell::new();
        files.iter().for_each(|(name, text)| _ = shell.write(name, text));
        Self { shell, files: files.iter().map(|file| file.0).collect::<Vec<_>>().join(" ") }
    }

    fn algol(text: &str) -> Self {
        Self::new(&[("p.alw", text)])
    }

    fn janus(body: &str) -> Self {
        let text = format!(
            "START P\nARRAY CHAR PACK LONG(100000)\nBEGIN MAIN M\nPAREND MAIN M\n\
             SPACE INT DISP0 I\nSPACE LONG DISP0 TEXT\n{}\nEND MAIN M\nFINISH",
            body.replace("; ", "\n")
        );
        Self::new(&[("p.jan", &text)])
    }

    fn shell(&self, script: &str) -> Ended {
        let script = format!("set -o pipefail; FILES='{}'; {script}", self.files);
        let Done { status, output, errors } = self.shell.run(&script);
        Ended { status, out: output, err: errors }
    }

    fn run(&self, flags: &str) -> Ended {
        self.shell(&format!("{} {flags}", WAYS[0]))
    }

    #[track_caller]
    fn agrees_with_interpreter(&self) -> Ended {
        let expected = self.shell("janusc run -t interp $FILES");
        assert_eq!(self.run("-O0"), expected);
        assert_eq!(self.run(""), expected);
        expected
    }
}

impl Ended {
    #[track_caller]
    fn prints(&self, words: &str) {
        let found = self.out.split_whitespace().collect::<Vec<_>>().join(" ");
        assert_eq!((self.status, &*found, &*self.err), (0, words, ""));
    }

    #[track_caller]
    fn fails(&self, status: i32, message: &str) {
        assert!(self.status == status && self.err.contains(message), "{self:?}");
    }
}

#[test]
fn an_executable_stands_alone() {
    let scene = Scene::algol(
        "begin integer n; integer array a (1 :: 3); read(n);
         write(\"é\", longsqrt(2), time(1) >= 0);
         a(n) := 1 end.",
    );
    scene.shell("janusc build -o p p.alw").prints("");
    scene.shell("cd / && echo 2 | env -i \"$OLDPWD/p\"").prints("é 1.414214 TRUE");
    let failed = scene.shell("echo 4 | ./p");
    failed.fails(1, "p.alw:3: ");
    assert_eq!(failed, scene.shell("echo 4 | janusc run -t interp p.alw"));
}

#[test]
fn only_building_needs_a_compiler() {
    let scene = Scene::algol("begin write(1) end.");
    scene.shell("PATH= \"$(which janusc)\" run -t native p.alw").prints("1");
    scene.shell("PATH= \"$(which janusc)\" build -o p p.alw").fails(2, "cc is not on PATH");
}

#[test]
fn stats_give_the_size_of_the_code() {
    let size = |text| {
        let ended = Scene::algol(text).run("--stats");
        ended.err.trim().strip_prefix("code bytes: ").unwrap().parse::<u32>().unwrap()
    };
    assert!(size("begin end.") < size("begin write(time(1) / 3) end."));
}

#[test]
fn a_closed_pipe_is_quiet_and_a_full_disk_is_not() {
    let scene = Scene::algol("begin while true do write(1) end.");
    for way in [WAYS[0], WAYS[2]] {
        scene.shell(&format!("{way} | head -1")).prints("1");
        scene.shell(&format!("{way} > /dev/full")).fails(2, "No space left");
    }
}

#[test]
fn man_or_boy_reaches_twenty() {
    let scene = Scene::algol(
        "begin
            integer procedure a (integer value k; integer x1, x2, x3, x4, x5);
            begin
                integer procedure b; begin k := k - 1; a(k, b, x1, x2, x3, x4) end;
                if k <= 0 then x4 + x5 else b
            end;
            write(a(20, 1, -1, -1, 1, 0))
        end.",
    );
    WAYS.iter().for_each(|way| scene.shell(way).prints("-175416"));
    scene.run("-O0").prints("-175416");
    scene.run("--memory 1M").fails(1, STACK_IS_FULL);
}

#[test]
fn tail_calls_and_base_cases_keep_their_faults() {
    let endless = Scene::algol(
        "begin integer n;\nprocedure p (integer value i); begin n := i; p(1 - i) end;\np(0) end.",
    );
    endless.agrees_with_interpreter().fails(1, &format!("p.alw:2: {STACK_IS_FULL}"));
    let overflowing = Scene::algol(
        "begin integer procedure f (integer value m, n);
            if m = 0 then
                n + 1
            else if odd(n) then f(m - 1, n) else f(m - 1, f(m - 1, n) - 1);
         for m := 0 until 9 do write(f(m, m));
         write(f(9, maxinteger)) end.",
    );
    overflowing.agrees_with_interpreter().fails(1, "p.alw:3: Integer overflow.");
}

#[test]
fn a_choice_assigns_only_its_own_side() {
    let scene = Scene::algol(
        "begin integer a, b, c, most; real x; logical flag;
         for i := 1 until 200 do begin
            integer n; n := i * i rem 23; x := n / 7;
            if n < 9 then a := n + 1 else b := n - 1;
            if x > 2 then begin integer t; t := a; a := b; b := t end;
            if n > most then most := n;
            c := if odd(n) then a else if n >= 4 and n <= 12 then 7 else c;
            flag := if n = 3 then ¬ flag else flag;
            write(a, b, c, most, flag)
         end end.",
    );
    assert_eq!(scene.agrees_with_interpreter().status, 0);
}

#[test]
fn a_fill_of_any_length_stays_within_its_bounds() {
    let mut text = String::from("begin integer changed;\n");
    for (of, old, new) in
        [("logical", "false", "true"), ("integer", "1", "n + 2"), ("real", "0", "0.5")]
    {
        writeln!(
            text,
            "for low := -3 until 0 do for n := 0 until 40 do begin
                {of} array fixed (-4 :: 50); {of} array sized (low - 1 :: low + n);
                for i := -4 until 50 do fixed(i) := {old};
                for i := low - 1 until low + n do sized(i) := {old};
                for i := low until low + n - 1 do fixed(i) := {new};
                for i := low until low + n - 1 do sized(i) := {new};
                for i := low - 1 until low + n do begin
                    assert fixed(i) = sized(i) and (fixed(i) = {old}) = (i < low or i = low + n);
                    if sized(i) = {new} then changed := changed + 1
                end
             end;"
        )
        .unwrap();
    }
    Scene::algol(&(text + "write(changed) end.")).run("").prints("9840");
}

#[test]
fn the_stack_and_the_heap_share_the_memory() {
    let scene = Scene::algol(
        "begin record cell (reference(cell) next); reference(cell) list; integer cells, depth;
         integer procedure down (integer value n); if n = 0 then 0 else down(n - 1) rem 7 + n rem 2;
         read(cells, depth);
         for i := 1 until cells do list := cell(list);
         write(down(depth) >= 0, list = null) end.",
    );
    for way in [WAYS[0], WAYS[2]] {
        let way = way.replace("$FILES", "--memory 8M $FILES");
        let run = |input| scene.shell(&format!("echo {input} | ({way})"));
        run("0 50000").prints("TRUE TRUE");
        run("980000 0").prints("TRUE FALSE");
        run("980000 500000").fails(1, &format!("p.alw:2: {STACK_IS_FULL}"));
        run("1100000 0").fails(1, "the heap is exhausted");
    }
}

#[test]
fn memory_that_cannot_be_reserved_is_reported() {
    let scene = Scene::algol("begin write(1) end.");
    scene.shell(&format!("ulimit -v 300000; {}", WAYS[0])).prints("1");
    for way in [WAYS[1], WAYS[3]] {
        scene.shell(&way.replace("$FILES", "--memory 2G $FILES")).fails(2, "could not reserve");
    }
}

#[test]
fn wild_addresses_are_faults() {
    for address in ["0", "-4", "2147483644"] {
        let at = format!("ADDR INT AINT {address}");
        for body in [
            format!("{at}; BASE ADDR; LOAD INT AINT 1; STORE(N) INT BASED"),
            format!("RCALL Y EXIT; {at}; BASE ADDR; LOAD INT BASED; RARG(N) INT; RCEND Y EXIT"),
            format!("{at}; BASE ADDR; SETLOC ADDR DISP0 TEXT; MOVE(N) LONG BASED"),
            format!("{at}; BASE ADDR; FREE STACK INT(1)"),
            format!("RCALL INT Y READ; {at}; RARG(N) ADDR; RARG(N) INT AINT 8; RCEND INT Y READ"),
            format!(
                "RCALL Y WRITE; RARG(N) INT AINT 1; {at}; RARG(N) ADDR; RARG(N) INT AINT 8; RCEND Y WRITE"
            ),
        ] {
            let scene = Scene::janus(&body);
            let ways = if address == "-4" { &WAYS[..3] } else { &WAYS[..2] };
            ways.iter().for_each(|way| scene.shell(way).fails(1, WILD));
        }
    }
}

#[test]
fn a_program_that_overwrites_everything_ends_with_a_message() {
    let scene = Scene::janus(
        "RCALL ADDR Y STACKHIGH; RCEND ADDR Y STACKHIGH; INT ADDR; STORE(N) INT DISP0 I; \
         LOC AGAIN; LOAD INT DISP0 I; SUB INT AINT 4; STORE INT DISP0 I; ADDR INT; BASE ADDR; \
         LOAD INT AINT 2000000000; STORE(N) INT BASED; JMP R AGAIN",
    );
    for way in WAYS {
        let ended = scene.shell(way);
        assert!(ended.status == 1 && !ended.err.is_empty(), "{ended:?}");
    }
}

#[test]
fn arithmetic_with_constants_is_exact() {
    let mut text = String::from(
        "begin integer array edge (1 :: 10); integer x;
         for i := 1 until 10 do edge(i) := case i of
            (0, 1, 6, 7, 8, 65535, 1000002, 1000003, 1073741824, maxinteger);
         for i := 1 until 10 do for side := 0 until 2 do begin
            x := case side + 1 of (edge(i), -edge(i), -edge(i) - 1);\n",
    );
    for divisor in [2, 3, 4, 7, 10, 641, 65536, 1_000_003, 1 << 30, (1 << 30) + 1, i32::MAX] {
        writeln!(text, "write(x div {divisor}, x rem {divisor}, x div (-{divisor}));").unwrap();
    }
    assert_eq!(Scene::algol(&(text + "end end.")).agrees_with_interpreter().status, 0);

    for (operation, last, first_beyond) in [
        ("x + 5", 2_147_483_642, 2_147_483_643),
        ("x - 5", -2_147_483_643, -2_147_483_644),
        ("x * 3", 715_827_882, 715_827_883),
        ("x * 3", -715_827_882, -715_827_883),
        ("x * 4", -536_870_912, -536_870_913),
    ] {
        let text =
            format!("begin integer x; while true do begin read(x); write({operation}) end end.");
        let ended = Scene::algol(&text)
            .shell(&format!("printf '%s\\n' {last} {first_beyond} | {}", WAYS[0]));
        ended.fails(1, "p.alw:1: Integer overflow.");
        assert_eq!(ended.out.lines().count(), 1, "{operation}");
    }
}

#[test]
fn strings_of_every_size_are_copied_and_compared() {
    let mut text = String::from("begin string(256) a, b;\n");
    for size in (2..=18).chain([24, 31, 32, 33, 127, 128, 129, 255]) {
        writeln!(
            text,
            "for i := 0 until 255 do begin a(i | 1) := code(65 + i rem 150); b(i | 1) := \"*\" end;
             b(1 | {size}) := a(0 | {size}); writecard(b);
             for i := 0 until {size} - 1 do begin
                string({size}) c; c := a(0 | {size}); c(i | 1) := code(255);
                if i < {size} - 1 then c(i + 1 | 1) := code(0);
                assert c > a(0 | {size}) and c ¬= a(0 | {size}) and b(1 | {size}) <= c;
                assert b(1 | {size}) = a(0 | {size})
             end;"
        )
        .unwrap();
    }
    assert_eq!(Scene::algol(&(text + "end.")).agrees_with_interpreter().status, 0);
}

/// Values, a frame, a loop, jumps, a case and a recursive call all pass between the pieces.
#[test]
fn a_procedure_in_pieces_runs_as_a_whole_one() {
    let mut text = String::from(
        "begin real procedure p (integer value depth; real value x);
         begin integer s, t; string(8) word; integer array a (0 :: 9); word := \"abcdefgh\";
         for turn := 1 until 3 do begin\n",
    );
    for line in 1..1500 {
        let (slot, ahead) = (line % 10, (line + 300) / 100 * 100);
        write!(text, "s := (s * 3 + t + {line}) rem 9973; a({slot}) := a(s rem 10) + 1;").unwrap();
        match line % 100 {
            0 => write!(text, "l{line}: t := s div 7; x := x / 2 + t;"),
            50 if ahead < 1500 => write!(text, "if s rem 5 = turn then goto l{ahead};"),
            70 => write!(text, "word(s rem 8 | 1) := case s rem 3 + 1 of (\"x\", \"y\", \"z\");"),
            _ => writeln!(text),
        }
        .unwrap();
    }
    text += "end; write(s, t, word, a(3)); if depth > 0 then p(depth - 1, x) + x else x end;
             write(p(2, 0.5)) end.";
    assert_eq!(Scene::algol(&text).agrees_with_interpreter().out.lines().count(), 3);
}

#[test]
fn procedures_in_c_take_and_give_simple_values() {
    let program = r#"begin
        integer procedure split (bits value w; integer result low; integer value result high); algol "Split";
        procedure shout (string(5) value quiet; string(6) result loud; string(1) value result mark); algol "shout";
        string(8) procedure hex (integer value n); algol "hex";
        logical procedure flip (logical value a; logical value result b); algol "flip";
        string(1) procedure after (string(1) value c); algol "after";
        complex procedure turn (complex value z; real value x; real result size); algol "turn";
        real procedure cube_root (real value x); algol "cbrt";
        procedure say (integer value n); algol "say";
        integer low, high; string(5) quiet; string(6) loud; string(1) mark; logical b; real size;
        high := 1; write(split(#00020003, low, high), low, high);
        quiet := "hello"; mark := "?"; shout(quiet, loud, mark); write(quiet, " ", loud, mark);
        shout("again", loud, mark); write(loud, " ", hex(255), after("è"));
        write(flip(false, b), b, imagpart(turn(3 + 4i, 2, size)), size, cube_root(27));
        write("before "); say(1); writeon("after");
        say(-1)
    end."#;
    let c = r#"#include <awe.h>
        #include <complex.h>
        #include <ctype.h>
        #include "p.awe.h"
        int Split(unsigned w, int *low, int *high) { *low = w & 0xFFFF; *high += w >> 16; return -7; }
        void shout(_awe_str quiet, _awe_str loud, unsigned char *mark) {
            for (int i = 0; i < 5; i++) loud[i] = quiet[i] = toupper(quiet[i]);
            loud[5] = *mark; *mark = '!';
        }
        _awe_str hex(int n) { char text[9]; return _awe_str_cast(text, sprintf(text, "%X", n), 8); }
        int flip(int a, int *b) { *b = *b ? 0 : 256; return a ? 0 : 512; }
        unsigned char after(unsigned char c) { return c + 1; }
        double complex turn(double complex z, double x, double *size) { *size = cabs(z); return z * I * x; }
        void say(int n) { if (n < 0) _awe_error(_awe_HERE, "%d is negative", n); printf(" C "); }
    "#;
    let scene = Scene::new(&[("p.alw", program), ("own.c", c)]);
    for way in [WAYS[0], WAYS[2]] {
        let ended = scene.shell(way);
        ended.fails(1, "own.c:14: -1 is negative");
        assert_eq!(
            ended.out.split_whitespace().collect::<Vec<_>>().join(" "),
            "-7 3 3 hello HELLO?! AGAIN! FF é TRUE TRUE 6 5 3 before C after"
        );
    }
}

#[test]
fn what_c_cannot_supply_is_refused_at_its_declaration() {
    let refused = |declaration: &str, call: &str, c: &str, message: &str| {
        let program = format!("begin integer array a (1 :: 2);\n{declaration};\n{call} end.");
        let ended = Scene::new(&[("p.alw", &program), ("own.c", c)]).run("");
        ended.fails(1, message);
        ended
    };
    for (declaration, call, message) in [
        ("procedure p; algol \"absent\"", "p", "no unit or C file defines"),
        ("procedure p; algol \"a(); b\"", "p", "it is not a name in C"),
        ("procedure p (integer n); algol \"p\"", "p(1)", "cannot have"),
        ("procedure p (integer array b (*)); algol \"p\"", "p(a)", "cannot have"),
    ] {
        refused(declaration, call, "int unused;", message).fails(1, "p.alw:2:");
    }
    refused("procedure p; algol \"p\"", "p", "void p(void) { wrong }", "own.c:1:");
    refused(
        "procedure p; algol \"p\"",
        "p",
        "#include <stdlib.h>\nvoid p(void) { abort(); }",
        "SIGABRT",
    );
    Scene::algol("begin procedure p; algol \"p\"; p end.").run("").fails(1, "no unit defines");
}

#[test]
fn a_procedure_in_c_may_be_named_for_a_character_code() {
    let program = "begin string(1) procedure f (string(1) value c); algol \"latin\";
        string(1) procedure g (string(1) value c); algol \"ebcdic\";
        write(f(\"a\"), g(\"a\")) end.";
    let c = "unsigned char latin(unsigned char c) { return c + 1; }
        unsigned char ebcdic(unsigned char c) { return c + 2; }";
    Scene::new(&[("p.alw", program), ("own.c", c)]).run("").prints("bc");
}

/// Janus that calls a routine for files, and writes its result. `TEXT` stands for that buffer.
fn file_call(routine: &str, arguments: &str) -> String {
    let mut code = format!("RCALL R PUTINT_$; RCALL INT X {routine}_$; ");
    for argument in arguments.split(' ') {
        code += &match argument {
            "TEXT" => "RARGLOC ADDR DISP0 TEXT; ".into(),
            "NIL" => "RARG ADDR M NIL; ".into(),
            number => format!("RARG INT AINT {number}; "),
        };
    }
    code + &format!("RCEND INT X {routine}_$; RARG INT; RCEND R PUTINT_$; ")
}

/// Makes the calls after `before`, under `run` and in an executable, and then does `after`.
#[track_caller]
fn files_give(before: &str, calls: &[(&str, &str)], after: &str, wanted: &str) {
    let code: String = calls.iter().map(|(name, arguments)| file_call(name, arguments)).collect();
    for way in ["janusc run -t interp p.jan", "janusc run -t native p.jan", "./p"] {
        let build = if way == "./p" { "janusc build -o p p.jan" } else { "true" };
        let script = format!("{build} && {before} {way} && echo && {after}");
        Scene::janus(&code).shell(&script).prints(wanted);
    }
}

#[test]
fn files_are_read_and_written_at_any_position() {
    let calls = [
        ("OPEN_FILE", "3 NIL 0 0"),
        ("OPEN_FILE", "4 NIL 0 1"),
        ("READ_FILE", "0 2 TEXT 100"),
        ("READ_FILE", "0 6 TEXT 100"),
        ("WRITE_FILE", "1 0 TEXT 4"),
        ("WRITE_FILE", "1 1 TEXT 4"),
        ("FILE_SIZE", "1"),
        ("TRUNCATE_FILE", "1 4"),
        ("CLOSE_FILE", "1 0"),
        ("CLOSE_FILE", "0 1"),
    ];
    let before = "printf abcdef > data && FORT3=data";
    files_give(before, &calls, "test ! -e data && cat fort.4", "0 1 4 0 4 4 5 0 0 0 ccde");
}

#[test]
fn a_files_error_goes_to_the_program() {
    let calls = [
        ("OPEN_FILE", "1 NIL 0 0"),
        ("OPEN_FILE", "2 NIL 0 0"),
        ("OPEN_FILE", "3 NIL 0 1"),
        ("WRITE_FILE", "0 0 TEXT 1"),
        ("READ_FILE", "0 -1 TEXT 1"),
        ("FILE_SIZE", "9"),
        ("OPEN_FILE", "4 NIL 0 0"),
        ("FILE_SIZE", "1"),
        ("READ_FILE", "1 0 TEXT 2"),
        ("READ_FILE", "1 0 TEXT 2"),
    ];
    let before = "mkdir fort.2 && echo piped | FORT3=/dev/full FORT4=/dev/stdin";
    files_give(before, &calls, "test ! -e fort.1", "-2 -6 0 -5 -8 -8 1 -7 2 -7");
}

#[test]
fn a_scratch_file_leaves_nothing_behind() {
    let calls =
        [("OPEN_FILE", "1 NIL 0 2"), ("WRITE_FILE", "0 0 TEXT 9"), ("READ_FILE", "0 4 TEXT 9")];
    files_give("mkdir t && TMPDIR=t", &calls, "rmdir t && test ! -e fort.1", "0 9 5");
}

#[test]
fn a_files_buffer_must_lie_in_storage() {
    for routine in ["READ_FILE", "WRITE_FILE"] {
        let code = file_call("OPEN_FILE", "1 NIL 0 2") + &file_call(routine, "0 0 NIL 9");
        for way in [WAYS[0], WAYS[2]] {
            Scene::janus(&code).shell(way).fails(1, WILD);
        }
    }
}

#[test]
fn singles_and_halves_fill_arrays_with_their_bits_unchanged() {
    // The word is a signalling NaN, which any arithmetic or conversion would change.
    let scene = Scene::janus(
        "SPACE SINGLE DISP0 X; SPACE SINGLE DISP0 A(21); SPACE HALF DISP0 H(21); \
         BASLOC ADDR DISP0 X; LOAD INT AINT 2139127809; STORE(N) INT BASED; \
         LOAD INT AINT 0; STORE(N) INT DISP0 I; LOC SINGLES; \
         INDEX INT DISP0 I; LOAD SINGLE DISP0 X; STORE(N) SINGLE DISP0 A SINGLE(0)*; \
         LOAD INT DISP0 I; ADD INT AINT 1; STORE INT DISP0 I; CMP(N) INT AINT 21; JMP LT R SINGLES; \
         LOAD INT AINT 0; STORE(N) INT DISP0 I; LOC HALVES; \
         INDEX INT DISP0 I; LOAD INT AINT 98305; STORE(N) HALF DISP0 H HALF(0)*; \
         LOAD INT DISP0 I; ADD INT AINT 1; STORE INT DISP0 I; CMP(N) INT AINT 21; JMP LT R HALVES; \
         RCALL R PUTINT_$; BASLOC ADDR DISP0 A; RARG INT BASED INT(1); RCEND R PUTINT_$; \
         RCALL R PUTINT_$; BASLOC ADDR DISP0 A; RARG INT BASED INT(20); RCEND R PUTINT_$; \
         RCALL R PUTINT_$; RARG HALF DISP0 H HALF(1); RCEND R PUTINT_$; \
         RCALL R PUTINT_$; RARG HALF DISP0 H HALF(20); RCEND R PUTINT_$",
    );
    scene.agrees_with_interpreter().prints("2139127809 2139127809 -32767 -32767");
}

#[test]
fn a_fault_in_a_hook_at_exit_is_reported_like_the_first() {
    let wild = "BASE ADDR M NIL\nLOAD INT AINT 1\nSTORE(N) INT BASED";
    let text = format!(
        "START P\nONEXIT LAST\nBEGIN DISP0 LAST\nPAREND DISP0 LAST\n{wild}\nEND DISP0 LAST\n\
         BEGIN MAIN M\nPAREND MAIN M\n{wild}\nEND MAIN M\nFINISH"
    );
    for way in [WAYS[0], WAYS[2]] {
        Scene::new(&[("p.jan", &text)]).shell(way).fails(1, WILD);
    }
}

/// The branch becomes a conditional move.
#[test]
fn an_overflow_in_the_test_of_a_choice_between_values_has_its_own_line() {
    let scene = Scene::algol(
        "begin integer a, b, m;
            read(a, b);
            m := a rem 7;
            if a + b > 0 then m := b;
            write(m)
        end.",
    );
    let ended = scene.shell("echo 2000000000 2000000000 | janusc run -t native $FILES");
    assert_eq!(ended.err, "p.alw:4: Integer overflow.\n");
}
