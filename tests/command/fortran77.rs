//! What FORTRAN 77 and VAX FORTRAN ask of the command: included files, named files and standards.

use crate::shell::Shell;
use crate::{TARGETS, shell};

fn cards(statements: &str) -> String {
    statements.split("; ").map(|statement| format!("      {statement}\n")).collect()
}

fn with_files(files: &[(&str, &str)]) -> Shell {
    let shell = shell();
    shell.run("mkdir -p src/Parts data").succeeds();
    for (name, statements) in files {
        shell.write(name, cards(statements));
    }
    shell
}

#[test]
fn an_included_file_is_found_beside_its_includer_however_it_is_spelled() {
    for name in
        ["Parts/sizes.for", "PARTS/SIZES.FOR/NOLIST", "parts/Sizes.for /list", "PARTS\\SIZES.FOR"]
    {
        let shell = with_files(&[
            (
                "src/p.f",
                &format!("INCLUDE '{name}'; PRINT *, N, M; OPEN (1, STATUS='SCRATCH'); END"),
            ),
            ("src/Parts/sizes.for", "PARAMETER (N = 3); INCLUDE 'DISK:[OLD]MORE'"),
            ("src/Parts/more.for", "PARAMETER (M = N + 1)"),
        ]);
        let output = shell.run("janusc run -t interp src/p.f");
        assert_eq!(output.succeeds(), "           3           4\n", "{name}");
        shell.run("janusc compare -t native src/p.f").succeeds();
    }
}

#[test]
fn a_fault_in_an_included_file_names_its_line() {
    let shell = with_files(&[
        ("p.f", "INCLUDE 'bad.inc'; END; SUBROUTINE S; INCLUDE 'bad.inc'; END"),
        ("bad.inc", "K = 1; K = (2"),
        ("q.f", "K = 0; INCLUDE 'zero.inc'; END"),
        ("zero.inc", "CONTINUE; PRINT *, 1 / K"),
    ]);
    let errors = shell.run("janusc check p.f").errors;
    assert!(errors.contains("bad.inc:2:11") && errors.matches("error").count() == 1, "{errors}");
    assert!(shell.run("janusc run q.f").errors.starts_with("zero.inc:2: division by zero"));
}

#[test]
fn a_file_that_cannot_be_included_has_one_message() {
    let many = "INCLUDE 'wide2.inc'; ".repeat(400) + "CONTINUE";
    for (name, message) in [
        ("p.f", "p.f includes itself"),
        ("one.inc", "ONE.INC includes itself"),
        ("absent.inc", "cannot include absent.inc: there is no such file beside p.f"),
        ("data", "there is no such file"),
        ("wide1.inc", "the included text may come to 128 MB at most"),
    ] {
        let shell = with_files(&[
            (
                "p.f",
                &format!("INCLUDE '{name}'; A(1) = 0; END; SUBROUTINE S; INCLUDE '{name}'; END"),
            ),
            ("one.inc", "INCLUDE 'two.inc'"),
            ("two.inc", "INCLUDE 'ONE.INC'"),
            ("wide1.inc", &many),
            ("wide2.inc", &many.replace("wide2", "wide3")),
        ]);
        shell.write("wide3.inc", "");
        let done = shell.run("janusc check p.f");
        let is_alone = done.errors.matches("error").count() == 1;
        assert!(done.status == 1 && is_alone && done.errors.contains(message), "{}", done.errors);
    }
}

#[test]
fn a_standard_is_held_to_by_warnings_alone() {
    let shell = shell();
    shell.write(
        "p.f",
        "* ONE\n\n\tK = 1 +\nC TWO\n     #1\nD     K = 3\n      PRINT *, K\n      END\n",
    );
    let warnings = |year: &str| -> Vec<String> {
        let done = shell.run(&format!("janusc run -t interp --std {year} p.f"));
        assert_eq!((done.status, done.output.trim()), (0, "2"));
        let lines = done.errors.lines().filter_map(|line| line.strip_prefix("warning: "));
        lines.map(|line| line.replace(&format!(" is not in FORTRAN {year}"), "")).collect()
    };
    assert_eq!(
        warnings("77"),
        ["a tab", "`#` as a continuation mark", "a line that begins with `D`"]
    );
    let older = warnings("66");
    for what in ["a comment that begins with `*`", "a blank line", "a comment within a statement"] {
        assert!(older.iter().any(|warning| warning == what), "{what}: {older:?}");
    }
}

#[test]
fn compare_gives_each_target_a_copy_of_the_files_that_are_named() {
    let program = "CHARACTER NAME*20; READ '(A)', NAME; OPEN (1, FILE=NAME, STATUS='OLD'); \
        OPEN (2, FILE='data/second', STATUS='OLD'); READ (1,*) I; READ (2,*) J; \
        WRITE (2,*) I + J; PRINT *, I + J; END";
    let shell = with_files(&[("p.f", program), ("first", "1"), ("data/second", "2")]);
    let report = shell.run("echo first | janusc compare -t native p.f").succeeds();
    assert!(report.matches("exit 0").count() == 2, "{report}");
    assert_eq!(shell.run("cat data/second").succeeds(), cards("2"));
}

#[test]
fn unformatted_files_are_exchanged_with_gfortran() {
    let declarations = "CHARACTER S*5; REAL*8 D(3000); COMPLEX Z; LOGICAL L; INTEGER*2 H; \
        OPEN (1, FILE='tape', FORM='UNFORMATTED'); OPEN (2, FILE='disk', ACCESS='DIRECT', RECL=12)";
    let writer = "WRITE (1) 'text ', (I/4D0, I = 1, 3000); WRITE (1); H = -2; \
        WRITE (1) (1.5,-2.), .TRUE., H; WRITE (2, REC=2) 7, 'eight'; END";
    let reader = "READ (1) S, D; READ (1); READ (1) Z, L, H; BACKSPACE 1; READ (1) X; \
        PRINT *, S, D(3000), Z, L, H, X; READ (2, REC=2) K, S; PRINT *, K, S; END";
    let shell = with_files(&[
        ("w.f", &format!("{declarations}; {writer}")),
        ("r.f", &format!("{declarations}; {reader}")),
    ]);
    shell.run("gfortran -o w w.f && gfortran -o r r.f").succeeds();
    let theirs = shell.run("./w && ./r && cat tape disk | cksum").succeeds();
    assert!(theirs.contains("750.0"));
    for script in ["./w && janusc run r.f", "janusc run w.f && ./r"] {
        let mixed = shell.run(&format!("rm tape disk; {script} && cat tape disk | cksum"));
        assert_eq!(mixed.succeeds(), theirs, "{script}");
    }
}

#[test]
fn the_date_and_the_time_are_the_hosts() {
    let program = "CHARACTER DAY*9, NOW*8; DIMENSION K(3), T(2); CALL DATE (DAY); CALL TIME (NOW); \
        CALL IDATE (K); CALL IDATE (M, N, L); CALL SECOND (X); Y = SECNDS(SECNDS(0.)); \
        PRINT '(A, 1X, A, 6I5)', DAY, NOW(:5), K, M, N, L; \
        PRINT *, MAX(X, Y, SECOND(), ETIME(T), DTIME(T)) .LT. 600; END";
    let shell = with_files(&[("p.f", program)]);
    let date = "LC_ALL=C date '+%d-%b-%y %H:%M %-d %-m %Y %-m %-d %-y T'";
    for target in TARGETS {
        let done =
            shell.run(&format!("{date}; echo $(janusc run -t {target} p.f); {date}")).succeeds();
        let [before, ours, after] = done.lines().collect::<Vec<_>>()[..] else {
            panic!("{target}: {done}");
        };
        // A run may see the minute change.
        assert!(before != after || ours == before, "{target}: {ours}, and not {before}");
    }
}

#[test]
fn algol_w_passes_strings_as_characters() {
    let function = "CHARACTER FUNCTION H (NAME, C); CHARACTER NAME*(*), C; H = NAME(LEN(NAME):); \
        NAME = C // '!'; END";
    let shell = with_files(&[("h.f", function)]);
    shell.write(
        "p.alw",
        "begin string(3) name;
            string(1) procedure last (string(3) value result name; string(1) value c); fortran \"H\";
            name := \"abc\"; write(last(name, \"z\"), name)
        end.",
    );
    for target in TARGETS {
        let run = format!("janusc run -t {target} --language fortran p.alw h.f");
        assert_eq!(shell.run(&run).succeeds(), "cz!\n", "{target}");
    }
}
