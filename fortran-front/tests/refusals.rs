//! Each rule of the checker refuses a program that breaks it, with one message.
//!
//! `refusals.txt` has a case on each line, and under it the messages that it gives, each after its
//! line and column. `¶` ends a card, a statement begins in column 7, and the last END is left out.
//! `departures.txt` is alike, with the warnings of each standard after its year.

#[path = "../../janus-ir/tests/cases/mod.rs"]
mod cases;

use fortran_front::{NoIncludes, Options, Standard};
use janus_source::{Diagnostic, Sources};

fn deck(case: &str) -> String {
    let mut deck = String::new();
    for card in case.split('¶').map(str::trim).chain(["END"]) {
        let statement = card.trim_start_matches(|digit: char| digit.is_ascii_digit());
        let label = &card[..card.len() - statement.len()];
        deck += &format!("{label:>5} {}\n", statement.trim_start());
    }
    deck
}

fn messages(case: &str) -> Vec<String> {
    diagnose(case, Options::default())
}

fn diagnose(case: &str, options: Options) -> Vec<String> {
    let mut sources = Sources::new();
    let file = sources.add("p.f", deck(case).as_bytes()).unwrap();
    let compiled = fortran_front::compile(&mut sources, &[file], options, &mut NoIncludes);
    assert_eq!(compiled.janus.is_none(), compiled.diagnostics.iter().any(Diagnostic::is_error));
    let spell = |diagnostic: &Diagnostic| {
        let place = sources.place(diagnostic.span.start);
        let help = diagnostic.help.as_ref().map_or(String::new(), |help| format!(" [{help}]"));
        format!("{}:{} {diagnostic}{help}", place.line, place.column())
    };
    compiled.diagnostics.iter().map(spell).collect()
}

#[test]
fn each_case_gives_its_messages() {
    cases::check(include_str!("refusals.txt"), messages);
}

#[test]
fn each_departure_from_a_standard_gives_its_warning() {
    cases::check(include_str!("departures.txt"), |case| {
        let mut lines = Vec::new();
        for (year, standard) in [("66", Standard::Fortran66), ("77", Standard::Fortran77)] {
            let mut options = Options::default();
            options.standard = Some(standard);
            lines.extend(diagnose(case, options).iter().map(|message| format!("{year} {message}")));
        }
        lines
    });
}

#[test]
fn limits_are_stated() {
    let doubling: String =
        (1..40).map(|n| format!("F{n}(X) = F{0}(X) + F{0}(X) ¶", n - 1)).collect();
    for (case, message) in [
        (format!("F0(X) = X ¶ {doubling} Y = F39(1.0)"), "2000000 steps at most"),
        ("DIMENSION K(1) ¶ DATA (K(1), I = 1, 2000000000) /1/".into(), "2000000 steps at most"),
        ("DIMENSION K(100000000) ¶ DATA K /50000000*8HABCDEFGH/".into(), "2000000 steps at most"),
        (format!("{} 1 CONTINUE", "DO 1 I = 1, 2 ¶".repeat(256)), "255 deep at most"),
    ] {
        let messages = messages(&case);
        assert!(matches!(&messages[..], [only] if only.contains(message)), "{messages:?}");
    }
}

#[test]
fn names_are_shown_with_their_storage() {
    let case = "SUBROUTINE S (A, N) ¶ DIMENSION A(N), K(0:2) ¶ LOGICAL*1 B(3) ¶ REAL*8 D ¶ \
                COMMON /C/ B, D ¶ EQUIVALENCE (K(1), J)";
    let mut sources = Sources::new();
    let file = sources.add("p.f", deck(case).as_bytes()).unwrap();
    insta::assert_snapshot!(fortran_front::dump_names(&mut sources, &[file], Options::default(), &mut NoIncludes), @"
    S
      A(adjustable)    REAL              dummy argument
      B(3)             LOGICAL*1         COMMON /C/, byte 0
      D                DOUBLE PRECISION  COMMON /C/, byte 3
      J                INTEGER           EQUIVALENCE 2, byte 4
      K(0:2)           INTEGER           EQUIVALENCE 2, byte 0
      N                INTEGER           dummy argument
    ");
}
