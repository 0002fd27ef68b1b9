//! What is peculiar to the Fortran target: the 1966 standard, other compilers, routines in Fortran,
//! units that are too large, the driver, and the circle through our own front end.

mod circle;
mod rules;
#[path = "../shell/mod.rs"]
mod shell;

use shell::{Done, Shell};
use std::path::Path;

const LEVELS: [&str; 2] = ["-O0", "-O2"];

/// Between them they use every kind of instruction.
const SAMPLES: [&str; 9] = [
    "tests/programs/janus/calls.jan",
    "tests/programs/janus/integer-operations.jan",
    "tests/programs/janus/real-operations.jan",
    "tests/programs/janus/control.jan",
    "tests/programs/janus/handlers.jan",
    "examples/derivative.alw",
    "examples/guess.alw",
    "examples/letters.f",
    "tests/programs/janus/grab.jan",
];

struct Scene(Shell);

impl Scene {
    fn new(files: &[(&str, &str)]) -> Self {
        let shell = Shell::new();
        files.iter().for_each(|(name, text)| _ = shell.write(name, text));
        Self(shell)
    }

    /// With the program as `p.alw`, `p.f` or `p.jan` and its input as `in`. Gives its output too.
    fn sample(path: &str) -> (Self, String) {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
        let beside = |extension| std::fs::read_to_string(path.with_extension(extension));
        let extension = path.extension().unwrap().to_str().unwrap();
        let (name, input) = (format!("p.{extension}"), beside("in").unwrap_or_default());
        (Self::new(&[(&name, &beside(extension).unwrap()), ("in", &input)]), beside("out").unwrap())
    }

    /// The status, the output and the errors of a script.
    fn shell(&self, script: &str) -> (i32, String, String) {
        let Done { status, output, errors } = self.0.run(&format!("set -o pipefail; {script}"));
        (status, output, errors)
    }

    /// The output of a script that must succeed in silence.
    fn output(&self, script: &str) -> String {
        let (status, output, errors) = self.shell(script);
        assert_eq!((status, errors.as_str()), (0, ""), "{script}");
        output
    }

    /// Holds the text to the standard, and the run to the interpreter's.
    fn agrees_with_the_interpreter(&self, level: &str) -> String {
        let text = self.output(&format!("janusc emit -t fortran --dialect 66 {level} p.alw"));
        assert_eq!(rules::check(&text), Ok(()));
        let expected = self.shell("janusc run -t interp p.alw");
        assert!(!expected.1.is_empty(), "{expected:?}");
        let run = format!("JANUSC_FFLAGS=-O0 janusc run -t fortran {level} p.alw");
        assert_eq!(self.shell(&run), expected, "{level}");
        text
    }
}

fn words(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn repeated(count: usize, each: impl Fn(usize) -> String) -> String {
    (1..=count).map(each).collect()
}

#[test]
fn the_standard_dialect_is_fortran_66_to_ftnchek_and_runs_through_f2c() {
    for (path, level) in SAMPLES.iter().flat_map(|path| LEVELS.map(|level| (path, level))) {
        let (scene, expected) = Scene::sample(path);
        let text =
            scene.output(&format!("janusc emit -t fortran --dialect 66 {level} p.* | tee t.f"));
        assert_eq!(rules::check(&text), Ok(()), "{path} {level}");
        let report = scene.output("ftnchek -quiet -nopretty -usage=none -notruncation -nopure t.f");
        assert!(words(&report).ends_with("File t.f:"), "{path} {level}: {report}");
        scene.output("f2c -w -NL2000 t.f 2> log && cc -w -fwrapv t.c -lf2c -lm -o t");
        assert_eq!(scene.output("./t < in"), expected, "{path} {level}");
    }
}

#[test]
fn plain_gfortran_runs_both_dialects() {
    let (scene, expected) = Scene::sample("examples/guess.alw");
    for level in LEVELS {
        let emit = format!("algolw-front p.alw | janusc fmt - | janus-to-fortran {level}");
        let text = scene.output(&format!("{emit} | tee t.f"));
        let (portable, rest) = text.split_once("C The machine-dependent routines").unwrap();
        assert_eq!(rules::check_portable_part(portable), Ok(()));
        assert!(rest.lines().count() < 120 && rest.lines().all(|card| card.len() <= 72));
        assert_eq!(scene.output("gfortran t.f && ./a.out < in"), expected);
        let run = format!("{emit} --dialect 66 > t.f && gfortran -w t.f && ./a.out < in");
        assert_eq!(scene.output(&run), expected);
    }
}

#[test]
fn the_standard_dialect_reads_to_the_end_and_reports_a_fault() {
    let program = "begin string(8) s; while true do begin readcard(s); write(s, \"é\") end end.";
    let scene = Scene::new(&[("p.alw", program), ("in", "a{~}\\'\"\n\nÿ")]);
    let (status, output, errors) = scene.shell("janusc run -t interp p.alw < in");
    let ended = scene.shell("janusc run -t fortran --dialect 66 p.alw < in");
    assert_eq!(output.lines().count(), 3);
    assert_eq!(ended, (status, output, errors + "STOP 1\n"));
}

/// Prints its reals as integers, since they are to have more digits than the library writes.
const SENSITIVE: &str = "begin
    real array tiny (1 :: 1);
    tiny(1) := 1'-320;
    write(exponent(maxreal) > 1000, truncate(1'-30 / longepsilon) > 0);
    write(truncate(((1 + 1'-20) - 1) * 1'22 + 0.5), truncate((1 - 1 / 4 / 0.75 * 2.9999999999999999999999) * 3'24 + 0.5));
    write(round((0.1000000000000000000007 - 0.1) * 1'22), round(tiny(1) * 1'300 * 1'29));
    write(round(1'300 * 1'300 / 1'299 / 1'299))
end.";

#[test]
fn the_standard_dialect_moves_to_a_machine_with_other_reals() {
    let scene = Scene::new(&[("p.alw", SENSITIVE)]);
    for level in LEVELS {
        let text = scene.output(&format!("janusc emit -t fortran --dialect 66 {level} p.alw"));
        // Words of 8 bytes, and reals of 113 bits.
        let moved = text
            .replace("JREAL=1.7976931348623157D308", "JREAL=1.0D4900")
            .replace("JREAL=2.2250738585072014D-308", "JREAL=1.0D-4900")
            .replace("JREAL=2.220446049250313D-16", "JREAL=2.0D0**(-112)");
        scene.0.write("t.f", &moved);
        let output =
            scene.output("gfortran -w -fdefault-integer-8 -freal-8-real-16 t.f && ./a.out");
        assert_eq!(words(&output), "TRUE TRUE 100 100 7 1000000000 100", "{level}");
    }
}

#[test]
fn the_portable_part_has_no_constant_that_a_narrow_machine_refuses() {
    let program = "begin real x; x := 1'300;
        write(maxreal, longepsilon, epsilon, pi, sqrt(2), 1'30 * 1'30, exp(700), x, -2.5'-300);
        write(4.9'-324 * x, 1.5'-308 * x - 1.5'-8, 1.7976931348623157'308 = maxreal, 1'-400) end.";
    let scene = Scene::new(&[("p.alw", program)]);
    let expected = scene.output("janusc run -t interp p.alw");
    for level in LEVELS {
        let emit = format!("janusc emit -t fortran --dialect 66 {level} p.alw | tee t.f");
        let text = scene.output(&emit);
        let (portable, _) = text.split_once("C The machine-dependent routines").unwrap();
        let cards = portable.lines().filter(|card| !card.starts_with('C'));
        let statements = cards.collect::<Vec<_>>().join("\n").replace("\n     +", "");
        let constant = regex_lite::Regex::new(r"\.\d+D-?(\d+)").unwrap();
        for found in constant.captures_iter(&statements) {
            assert!(found[1].parse::<u32>().unwrap() <= 38, "{level}: {}", &found[0]);
        }
        assert_eq!(
            scene.output("gfortran -w -fwrapv -ffpe-summary=none t.f && ./a.out"),
            expected,
            "{level}"
        );
    }
}

#[test]
fn the_literal_translation_is_the_papers() {
    let program = "START P\nBEGIN MAIN M\nPAREND MAIN M\n\
        RCALL R PUTINT_$\nRCALL INT R F\nRARG(N) INT AINT 5\nRCEND INT R F\nRARG(N) INT\n\
        RCEND R PUTINT_$\nEND MAIN M\n\
        BEGIN INT DISP1 F\nPARAM INT DISP1 N\nPAREND INT DISP1 F\n\
        LOAD INT LOCAL N\nCMP(N) INT AINT 0\nJMP NE R MORE\nLOAD INT AINT 1\nRETURN INT DISP1 F\n\
        LOC MORE\nRCALL INT R F\nLOAD INT LOCAL N\nSUB INT AINT 1\nRARG(N) INT\nRCEND INT R F\n\
        MPY INT LOCAL N\nEND INT DISP1 F\nFINISH";
    let scene = Scene::new(&[("p.jan", program)]);
    assert_eq!(words(&scene.output("janusc run -t fortran -O0 p.jan")), "120");
    // The number of the library's procedure for faults is of no interest.
    let subroutine = scene.output("janusc emit -t fortran -O0 p.jan | sed -n '/^C BEGIN INT DISP1 F/,/^      END/p' | sed 's/JFAIL([0-9]*/JFAIL(n/'");
    insta::assert_snapshot!(subroutine);
}

#[test]
fn source_text_stays_in_comments() {
    let long = "x".repeat(300);
    let program = format!(
        "begin integer stop, end_, zz1, mem, jwrite, iabs; % ¬ 漢\t\\ ! $OMP {long} %\n\
         procedure flush; write(stop, abs iabs, \"'\"\"\\\");\nstop := 1; flush; flush end."
    );
    let scene = Scene::new(&[("p.alw", &program)]);
    for level in LEVELS {
        assert!(scene.agrees_with_the_interpreter(level).contains("C 2: procedure flush;"));
    }
}

#[test]
fn long_lists_and_expressions_fit_their_cards() {
    let program = format!(
        "begin
            real procedure many (integer value n; {} real value last);
                if n = 0 then last {} else many(n - 1, {} last / 2) + x1;
            integer procedure pick (integer value i); case i of ({} 0);
            for i := 0 until 2 do write(many(i, {} 1), pick(1 + 150 * i));
            write(pick(302))
        end.",
        repeated(150, |n| format!("integer value i{n}; real value x{n}; ")),
        repeated(150, |n| format!("+ i{n} * x{n} ")),
        repeated(150, |n| format!("i{}, x{n} + 1, ", 151 - n)),
        repeated(300, |n| format!("i * {n}, ")),
        repeated(150, |n| format!("i + {n}, {n}.5, ")),
    );
    let scene = Scene::new(&[("p.alw", &program)]);
    for level in LEVELS {
        scene.agrees_with_the_interpreter(level);
    }
}

/// A loop around much code, in a function that calls itself from it and is left by a jump.
fn large_program(statements: usize) -> Scene {
    let step = |n| format!("if a > {n} then a := (a * 7 + b) rem 9973 else x := x / 2 + f(0);\n");
    let program = format!(
        "begin
            real procedure f (integer value depth);
            begin
                integer a, b; real x;
                a := depth; x := 1;
                for round := 1 until 2 * depth do begin
                    b := round; a := a + 100;
                    {}
                    write(depth, a, x);
                    if depth = 2 then x := x + f(1);
                    if round = 4 then goto out
                end;
                x
            end;
            write(f(2));
        out: write(1 div truncate(f(0) - 1))
        end.",
        repeated(statements, step)
    );
    Scene::new(&[("p.alw", &program)])
}

#[test]
fn a_large_unit_is_split() {
    for (level, statements) in [("-O0", 150), ("-O2", 400)] {
        let text = large_program(statements).agrees_with_the_interpreter(level);
        assert!(text.contains("too large to be one"), "{level}");
        assert!(text.split("      END\n").all(|unit| unit.lines().count() < 4000));
    }
}

#[test]
fn a_long_text_is_compiled_in_pieces() {
    let text = large_program(800).agrees_with_the_interpreter("-O0");
    assert!(text.lines().filter(|card| !card.starts_with('C')).count() > 25_000);
}

const ROUTINES: &str = "\
      REAL FUNCTION MOVE(X, N, BIG, K)
      LOGICAL BIG
      COMMON /S/ CALLS
      CALLS = CALLS + 1
      MOVE = X / 3 + CALLS
      X = 0
      N = N + K
      K = -K
      BIG = N .GT. 5
      END
      LOGICAL FUNCTION P2(FLAG)
      LOGICAL FLAG
      P2 = .NOT. FLAG
      END
      SUBROUTINE SCALE_ALL(A, M, N)
      DOUBLE PRECISION A(N)
      INTEGER M(3, 2)
      A = A * M(3, 1)
      WRITE (6, '(A)') 'scaled'
      END
      CHARACTER FUNCTION H(NAME, C)
      CHARACTER NAME*(*), C
      H = NAME(2:2)
      NAME = C // '!'
      END
      COMPLEX FUNCTION SQUARE(Z)
      COMPLEX Z
      SQUARE = Z * Z
      END
";

const CALLER: &str = "begin
    real procedure move (real value x; integer value result n; logical result big; integer k);
        fortran \"MOVE\";
    logical procedure opposite (logical value flag); fortran \"p2\";
    procedure scale (real array a (*); integer array m (*, *); integer value n); fortran \"SCALE_ALL\";
    string(1) procedure second (string(3) value result name; string(1) value c); fortran \"H\";
    complex procedure square (complex value z); fortran \"SQUARE\";
    real x; integer n, k; logical big; string(3) name;
    real array a (1 :: 2); integer array m (1 :: 2, 1 :: 3);
    x := 1.5; n := 4; k := 2; name := \"abc\";
    write(move(x, n, big, k), x, n, big, k, opposite(big), opposite(false));
    write(second(name, \"z\"), name, realpart(square(1 + 2I)));
    a(1) := 0.1; a(2) := 2; m(1, 3) := 7;
    iocontrol(2);
    scale(a, m, 2);
    write(a(1), a(2))
end.";

#[test]
fn routines_in_fortran_take_every_kind_of_parameter() {
    let scene = Scene::new(&[("p.alw", CALLER), ("-my routines.f", &format!("      {ROUTINES}"))]);
    for level in LEVELS {
        let out = scene.output(&format!("janusc run -t fortran {level} -- p.alw '-my routines.f'"));
        assert_eq!(words(&out), "1.5 1.5 6 TRUE -2 FALSE TRUE bz! -3 scaled 0.7 14", "{level}");
    }
    assert_eq!(scene.output("find . -type f | wc -l").trim(), "2");
}

#[test]
fn a_complex_or_a_string_that_is_passed_by_value_is_a_copy() {
    let program = "begin complex z; string(2) s;
        procedure spoil (complex value z; string(2) value s); fortran \"SPOIL\";
        z := 1 + 2I; s := \"ab\"; spoil(z, s); write(realpart(z), imagpart(z), s) end.";
    for (dialect, text, spoilt) in
        [("gfortran", "CHARACTER*2 S", "S = 'xy'"), ("66", "INTEGER S(2)", "S = 64")]
    {
        let statements = [
            "SUBROUTINE SPOIL(Z, S)",
            "COMPLEX Z",
            text,
            "IF (Z .NE. (1, 2)) STOP 3",
            "Z = 0",
            spoilt,
            "END",
        ];
        let routine = statements.map(|card| format!("      {card}\n")).concat();
        let scene = Scene::new(&[("p.alw", program), ("r.f", &routine)]);
        let run = format!("janusc run -t fortran -O0 --dialect {dialect} p.alw r.f");
        assert_eq!(words(&scene.output(&run)), "1 2 ab", "{dialect}");
    }
}

#[test]
fn a_routine_in_fortran_66_can_be_added_to_the_text() {
    let scene = Scene::new(&[
        (
            "p.alw",
            "begin integer procedure twice (integer value n); fortran \"TWICE\"; write(twice(21)) end.",
        ),
        ("r.f", "      INTEGER FUNCTION TWICE(N)\n      TWICE=2*N\n      RETURN\n      END\n"),
    ]);
    let text = scene.output("janusc emit -t fortran --dialect 66 p.alw | cat - r.f | tee t.f");
    assert_eq!(rules::check(&text), Ok(()));
    assert_eq!(words(&scene.output("gfortran -w t.f && ./a.out")), "42");
}

#[test]
fn a_routine_that_cannot_be_called_is_refused_with_its_place() {
    for (name, files, message) in [
        ("ABSENT", "", "p.alw:2:"),
        ("ABSENT", "r.f", "no file defines the routine \"ABSENT\""),
        ("F(1)+G", "r.f", "not a Fortran name"),
        ("JWRITE", "r.f", "uses that name"),
        ("CHAR", "r.f", "uses that name"),
        ("TOOLONG", "r.f --dialect 66", "at most six"),
        ("OTHER", "bad.f", "bad.f:2:"),
    ] {
        let program = format!("begin\nprocedure p; fortran \"{name}\";\np end.");
        let scene = Scene::new(&[
            ("p.alw", &program),
            ("r.f", "      SUBROUTINE OTHER\n      END\n"),
            ("bad.f", "      SUBROUTINE OTHER\n      I = = 1\n      END\n"),
        ]);
        let (status, _, err) = scene.shell(&format!("janusc run -t fortran p.alw {files}"));
        assert!(status == 1 && err.contains(message) && err.contains(":2:"), "{name}: {err}");
    }
}

#[test]
fn an_executable_is_small_and_meets_failing_streams() {
    let scene = Scene::new(&[("p.alw", "begin for i := 1 until 100000 do write(i) end.")]);
    scene.output("janusc build -t fortran --memory 2G -o p p.alw");
    assert!(scene.0.path("p").metadata().unwrap().len() < 1 << 20);
    assert_eq!(words(&scene.output("./p | tail -1")), "100000");
    assert_eq!(words(&scene.output("janusc run -t fortran p.alw | head -1")), "1");
    let stats = scene.output("janusc run -t fortran --stats p.alw 2>&1 > /dev/null");
    let bytes: u32 = stats.trim().strip_prefix("code bytes: ").unwrap().parse().unwrap();
    assert!((100..100_000).contains(&bytes), "{stats}");
    let (status, _, err) = scene.shell("./p > /dev/full");
    assert!(status == 2 && err.contains("No space left"), "{err}");
}

#[test]
fn a_missing_compiler_or_memory_is_named() {
    let program = "START P\nARRAY INT ALIGN BIG(100000)\nSPACE BIG STATIC S\nBEGIN MAIN M\n\
        PAREND MAIN M\nRCALL R PUTINT_$\nSETLOC ADDR STATIC S\nINT ADDR\nRARG(N) INT\n\
        RCEND R PUTINT_$\nEND MAIN M\nFINISH";
    let scene = Scene::new(&[("p.jan", program)]);
    let (status, _, err) =
        scene.shell("JANUSC_GFORTRAN= PATH=/nowhere $(which janusc) run -t fortran p.jan");
    assert!(status == 2 && err.contains("package gfortran"), "{err}");
    for level in LEVELS {
        let (status, _, err) =
            scene.shell(&format!("janusc run -t fortran {level} --memory 256K p.jan"));
        assert!(status == 1 && err.contains("needs at least"), "{err}");
    }
}

#[test]
fn an_array_too_large_for_the_memory_fails_in_its_turn() {
    let program = "begin integer n; read(n); write(1);
        begin integer array a (1 :: 500000); a(n) := 2; write(a(1)) end end.";
    let scene = Scene::new(&[("p.alw", program), ("in", "1")]);
    let expected = scene.shell("janusc run -t interp --memory 256K p.alw < in");
    assert_eq!((expected.0, words(&expected.1).as_str()), (1, "1"));
    for target in ["fortran", "native"] {
        let run = format!("janusc run -t {target} --memory 256K p.alw < in");
        assert_eq!(scene.shell(&run), expected, "{target}");
    }
}

#[test]
fn a_routine_is_not_blamed_for_what_it_calls() {
    let scene = Scene::new(&[
        ("p.alw", "begin procedure p; fortran \"KODE\"; p end."),
        ("r.f", "      SUBROUTINE KODE\n      CALL ABSENT\n      END\n"),
        ("s.f", "      SUBROUTINE ABSENT\n      PRINT *, 7\n      END\n"),
    ]);
    let (status, _, err) = scene.shell("janusc run -t fortran p.alw r.f");
    assert!(status == 1 && err.contains("absent_") && !err.contains("no file defines"), "{err}");
    for dialect in ["gfortran", "66"] {
        let run = format!("janusc run -t fortran --dialect {dialect} p.alw r.f s.f");
        assert_eq!(words(&scene.output(&run)), "7");
    }
}

#[test]
fn memory_that_cannot_be_reserved_is_the_tools_failure() {
    let scene = Scene::new(&[("p.alw", "begin write(1) end.")]);
    // The second has room for the memory, but not for the libraries too.
    for cap in ["-v 400000", "-v 526000", "-d 400000"] {
        let run = format!("ulimit {cap}; janusc run -t fortran p.alw --memory");
        let (status, _, err) = scene.shell(&format!("{run} 512M"));
        assert!(status == 2 && err.contains("could not reserve 536870912 bytes"), "{cap}: {err}");
        assert_eq!(words(&scene.output(&format!("{run} 16M"))), "1");
    }
}

fn main_program(instructions: &str) -> Scene {
    let body = instructions.replace("; ", "\n");
    Scene::new(&[(
        "p.jan",
        &format!("START P\nBEGIN MAIN M\nPAREND MAIN M\n{body}\nEND MAIN M\nFINISH"),
    )])
}

#[test]
fn an_address_far_outside_the_memory_ends_with_a_message() {
    let message = "error: an address is outside the program's storage\n";
    for address in [2_000_000_000, -2_000_000_000] {
        let scene = main_program(&format!(
            "ADDR INT AINT {address}; BASE ADDR; LOAD INT AINT 1; STORE(N) INT BASED"
        ));
        for way in [
            "janusc run -t fortran -O0 p.jan",
            "ulimit -v 400000; janusc run -t fortran --dialect 66 p.jan",
            "janusc build -t fortran -o p p.jan && ./p",
        ] {
            assert_eq!(scene.shell(way), (1, String::new(), message.into()), "{address}: {way}");
        }
    }
}

#[test]
fn any_status_but_zero_is_the_programs_failure() {
    for status in [2, 127, 256] {
        let scene = main_program(&format!("RCALL Y EXIT; RARG(N) INT AINT {status}; RCEND Y EXIT"));
        assert_eq!(scene.shell("janusc run -t fortran p.jan"), (1, String::new(), String::new()));
    }
}
