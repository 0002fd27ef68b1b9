//! Names in Fortran.

use crate::editor::Editor;

const FILE: &str = "p.f";
const PROGRAM: &str = "\
      PROGRAM DEMO
      PARAMETER (N = 10)
      DOUBLE PRECISION A(N, 0:2)
      COMMON /STATE/ KOUNT, SUM
      SQ(X) = X * X
      DO 20 I = 1, N
   20 X = SQ(AREA(X)) + SQRT(2.)
      CALL SHOW(A, *20)
      WRITE (6, 30, ERR=20) X
30    FORMAT (F9.2, 1HX)
      END
      SUBROUTINE SHOW(V, *)
      DIMENSION V(*)
      COMMON /STATE/ K, X
      SAVE /STATE/
   20 X = V(K)
      END
      FUNCTION AREA(R)
      AREA = R * R
      END
";

#[test]
fn hover_shows_what_the_checker_has_found() {
    let mut editor = Editor::with(FILE, PROGRAM);
    for (place, shown) in [
        ("SHOW(‸A", "DOUBLE PRECISION A(N, 0:2)"),
        ("1, ‸N", "INTEGER N = 10\nPARAMETER; INTEGER by its first letter"),
        ("‸SUM", "REAL SUM\nat byte 4 of COMMON `/STATE/`; REAL by its first letter"),
        ("/‸STATE", "COMMON /STATE/ KOUNT, SUM\n8 bytes in this unit"),
        ("= ‸SQ(", "REAL SQ(X)\nstatement function; REAL by its first letter"),
        ("= ‸V(K", "REAL V(*)\ndummy argument; REAL by its first letter"),
        ("CALL ‸SHOW", "SUBROUTINE SHOW(V, *)\nsubroutine"),
        ("‸AREA(X", "FUNCTION AREA(R)\nfunction; REAL by its first letter"),
        ("‸SQRT", "REAL FUNCTION SQRT(X)\nintrinsic function"),
        ("6, ‸30", "30 FORMAT (F9.2, 1HX)\nlabel"),
        ("1H‸X", ""),
    ] {
        assert_eq!(editor.hover(FILE, place), shown, "{place}");
    }
}

#[test]
fn names_are_local_and_subprograms_and_blocks_global() {
    let mut editor = Editor::with(FILE, PROGRAM);
    assert_eq!(editor.references(FILE, "20 ‸X = SQ"), ["p.f:7 X", "p.f:7 X", "p.f:9 X"]);
    assert_eq!(editor.references(FILE, "SQ(‸X)"), ["p.f:5 X"; 3]);
    assert_eq!(editor.references(FILE, "DO ‸20"), ["p.f:6 20", "p.f:7 20", "p.f:8 20", "p.f:9 20"]);
    assert_eq!(editor.references(FILE, "‸AREA(X"), ["p.f:7 AREA", "p.f:18 AREA", "p.f:19 AREA"]);
    assert_eq!(editor.references(FILE, "/‸STATE"), ["p.f:4 STATE", "p.f:14 STATE", "p.f:15 STATE"]);
    assert_eq!(editor.definition(FILE, "CALL ‸SHOW"), ["p.f:12 SHOW"]);
    assert_eq!(editor.definition(FILE, "ERR=‸20"), ["p.f:7 20"]);
}

#[test]
fn the_outline_has_the_units() {
    let outline = Editor::with(FILE, PROGRAM).outline(FILE);
    assert_eq!(outline, "DEMO(N A STATE KOUNT SUM SQ I 20 X 30) SHOW(V STATE K X 20) AREA(R)");
    assert_eq!(Editor::with(FILE, "    5 I = 1\n      END\n").outline(FILE), "MAIN(5 I)");
}

#[test]
fn completion_offers_the_unit_s_names() {
    let text = PROGRAM.replace("      SAVE /STATE/", "      GO TO \n      Y = KO");
    let mut editor = Editor::with(FILE, &text);
    let offered = editor.completions(FILE, "= KO‸\n");
    for name in ["V", "K", "20", "AREA", "DSQRT", "CONTINUE"] {
        assert!(offered.contains(&name.into()), "{name}");
    }
    assert!(["KO", "KOUNT", "30"].iter().all(|&name| !offered.contains(&name.into())));
    assert_eq!(editor.completions(FILE, "GO TO ‸"), ["20"]);
}

#[test]
fn a_name_may_hold_blanks_and_run_over_cards() {
    let text = "      TO TAL = 1\n      PRINT *, TO ! half\nC     A COMMENT\n     1T\n     2AL, 2\n      END\n";
    let mut editor = Editor::with(FILE, text);
    assert_eq!(editor.definition(FILE, "2A‸L"), ["p.f:1 TO TAL"]);
    assert_eq!(
        editor.renamed(FILE, "‸TAL", "SUM"),
        "      SUM = 1\n      PRINT *, SUM ! half\nC     A COMMENT\n     1\n     2, 2\n      END\n"
    );
}

#[test]
fn a_label_stays_in_its_field() {
    let mut editor = Editor::with(FILE, PROGRAM);
    let main = |label: &str, field: &str| {
        let text = PROGRAM.replacen("   20 ", field, 1);
        ["DO ", "*", "ERR="].iter().fold(text, |text, before| {
            text.replace(&format!("{before}20"), &format!("{before}{label}"))
        })
    };
    assert_eq!(editor.renamed(FILE, "DO ‸20", "7"), main("7", "    7 "));
    assert_eq!(editor.renamed(FILE, "DO ‸20", "12345"), main("12345", "12345 "));
    assert_eq!(
        editor.renamed(FILE, "‸30 ", "4"),
        PROGRAM.replace("30  ", "4   ").replace("30", "4")
    );
    editor.change(FILE, "  10\tGOTO10\n\tEND\n");
    assert_eq!(editor.renamed(FILE, "‸10", "5000"), "5000\tGOTO5000\n\tEND\n");
}

#[test]
fn a_line_that_grows_too_long_is_continued() {
    let statement = format!("      X = X + 1{:>53}", "+ X * 1000");
    let text = format!("      X = 2\n{statement}\n      PRINT *, X\n      END\n");
    let mut editor = Editor::with(FILE, &text);
    let renamed = editor.renamed(FILE, "‸X", "EXPANSE");
    assert!(renamed.lines().all(|line| line.len() <= 72), "{renamed}");
    editor.shell.write("old.f", text).write("new.f", renamed);
    let [old, new] = ["old.f", "new.f"].map(|it| editor.shell.run(&format!("janusc run {it}")));
    assert!(old.output.contains("2003.0"), "{old:?}");
    assert_eq!((new.status, new.output, new.errors), (0, old.output, old.errors));
}

#[test]
fn text_past_the_last_column_stays_there() {
    let deck =
        |name: &str| format!("{:72}DECK0010\n      END\n      \n", format!("      {name} = 1"));
    let mut editor = Editor::with(FILE, &deck("ALPHA"));
    assert_eq!(editor.renamed(FILE, "‸ALPHA", "A"), deck("A"));
    assert_eq!(editor.renamed(FILE, "‸ALPHA", "ALPHABET"), deck("ALPHABET"));
}

#[test]
fn a_renaming_that_would_change_the_program_is_refused() {
    let mut editor = Editor::with(FILE, PROGRAM);
    for (place, new, reason) in [
        ("‸SUM", "ISUM", "SUM is REAL by its first letter"),
        ("‸AREA(X", "MAREA", "AREA is REAL by its first letter"),
        ("‸SUM", "X", "something else"),
        ("‸AREA(X", "ABS", "something else"),
        ("CALL ‸SHOW", "area", "something else"),
        ("DO ‸20", "30", "something else"),
        ("DO ‸20", "123456", "from 1 to 99999"),
        ("DO ‸20", "L", "from 1 to 99999"),
        ("‸SUM", "S UM", "is a letter"),
        ("‸SQRT", "ROOT", "belongs to the language"),
    ] {
        editor.refuses(FILE, place, new, reason);
    }
    assert!(editor.renamed(FILE, "SHOW(‸A", "MATRIX").contains("PRECISION MATRIX(N"));
    editor.change(FILE, "      PRINT *, X, 'A!\n     &B'\n      END\n");
    editor.refuses(FILE, "‸X", "XX", "text constant");
}

#[test]
fn a_renaming_waits_for_a_broken_statement_that_it_may_miss() {
    let text = PROGRAM.replace("CALL SHOW(A, *20)", "CALL SHOW(A, *20");
    let mut editor = Editor::with(FILE, &text);
    editor.refuses(FILE, "DO ‸20", "7", "line 8 of");
    editor.refuses(FILE, "SUBROUTINE ‸SHOW", "TELL", "line 8 of");
    assert!(editor.renamed(FILE, "‸A(N", "B").contains("CALL SHOW(B, *20"));
    assert!(editor.renamed(FILE, "‸20 X = V", "7").contains("    7 X = V"));
}

#[test]
fn open_files_share_subprograms_and_blocks() {
    let main = "      COMMON /B/ X\n      CALL INIT\n      END\n";
    let mut editor = Editor::with(FILE, main);
    assert_eq!(editor.messages(FILE), [""; 0]);
    editor.refuses(FILE, "‸INIT", "START", "no open file");
    editor.open("q.f", "      SUBROUTINE INIT\n      COMMON /B/ Y\n      END\n");
    editor.open("r.f", "      SUBROUTINE OTHER\n      END\n");
    editor.open("rival.f", main);
    assert_eq!(editor.definition(FILE, "‸INIT"), ["q.f:1 INIT"]);
    assert_eq!(editor.references(FILE, "/‸B"), ["p.f:1 B", "q.f:2 B"]);
    assert_eq!(editor.rename("q.f", "‸INIT", "START").unwrap().len(), 3);
    editor.refuses(FILE, "‸INIT", "OTHER", "something else");
}

#[test]
fn algol_w_names_a_routine_by_a_string() {
    let caller = "begin procedure start; fortran \"INIT\"; start end.";
    let mut editor = Editor::with("p.alw", caller);
    editor.open(FILE, "      SUBROUTINE INIT\n      END\n");
    assert_eq!(editor.definition("p.alw", "IN‸IT"), ["p.f:1 INIT"]);
    let renamed = editor.rename(FILE, "‸INIT", "SETUP").unwrap();
    assert_eq!(renamed["p.alw"], caller.replace("INIT", "SETUP"));
}

#[test]
fn an_included_name_is_one_thing_in_all_its_units() {
    let text = "      INCLUDE 'c.inc'\n      LEVEL = 1\n      END\n      SUBROUTINE S\n\
        \x20     INCLUDE 'c.inc'\n      PRINT *, LEVEL\n      END\n      SUBROUTINE T\n\
        \x20     LEVEL = 2\n      END\n";
    let included = "      COMMON /C/ LEVEL\n";
    let mut editor = Editor::with_flags(&[]);
    editor.write("c.inc", included);
    editor.open(FILE, text);
    let all = ["c.inc:1 LEVEL", "p.f:2 LEVEL", "p.f:6 LEVEL"];
    assert_eq!(editor.references(FILE, "‸LEVEL"), all);
    let renamed = editor.rename(FILE, "‸LEVEL", "LAYER").unwrap();
    assert_eq!(renamed["c.inc"], "      COMMON /C/ LAYER\n");
    assert_eq!(renamed[FILE], text.replacen("LEVEL", "LAYER", 2));
    editor.open_as("c.inc", "fortran", included);
    assert_eq!(editor.references("c.inc", "‸LEVEL"), all);
}

#[test]
fn names_outlive_any_broken_line() {
    let mut editor = Editor::with(FILE, "");
    for broken in [
        "A = B +",
        "A = (B",
        "IF (B .GT. ) GO TO 10",
        "CALL S(B,",
        "PRINT *, B, 'OPEN",
        "A = B(1:2:3)",
        "REAL C(B, ",
        "A = B\n      INCLUDE 'missing'",
        "A = B\n      END SELECT",
    ] {
        let text = format!(
            "      SUBROUTINE P(A)\n      INTEGER B\n      {broken}\n   10 A = 1\n      GO TO 10\n      END\n"
        );
        editor.change(FILE, &text);
        assert_ne!(editor.messages(FILE), [""; 0], "{broken}");
        let place = broken.replacen('B', "‸B", 1);
        assert_eq!(editor.definition(FILE, &place), ["p.f:2 B"], "{broken}");
        assert_eq!(editor.hover(FILE, &place), "INTEGER B", "{broken}");
        let label = format!("p.f:{} 10", 3 + broken.lines().count());
        assert_eq!(editor.definition(FILE, "TO ‸10\n      END"), [label], "{broken}");
    }
}

#[test]
fn every_beginning_of_a_program_has_its_names() {
    let mut editor = Editor::with(FILE, "");
    for end in PROGRAM.find("      COMMON").unwrap()..PROGRAM.len() {
        editor.change(FILE, &PROGRAM[..end]);
        assert_eq!(editor.definition(FILE, "A(‸N"), ["p.f:2 N"], "{}", &PROGRAM[..end]);
    }
}
