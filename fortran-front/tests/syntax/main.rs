//! Statements are read as old compilers read them, and each slip gets one message.
//!
//! `trees.txt` and `slips.txt` have a case on each line, and under it its tree or its messages. `¶`
//! ends a card, and an END follows the last. A card's text begins in column 7, unless it starts
//! with `10:` for a label, `>` for a continuation or `<` for column 1, or holds `→` for a tab.

#[path = "../../../janus-ir/tests/cases/mod.rs"]
mod cases;

use fortran_front::{NoIncludes, Options};
use janus_source::{Diagnostic, Sources};

fn card(text: &str) -> String {
    let labelled = text.split_once(':').filter(|(label, _)| label.parse::<u32>().is_ok());
    if let Some(rest) = text.strip_prefix('<') {
        format!("{rest}\n")
    } else if let Some(rest) = text.strip_prefix('>') {
        format!("     +{rest}\n")
    } else if let Some((label, rest)) = labelled {
        format!("{label:>5} {rest}\n")
    } else if text.contains('→') {
        text.replace('→', "\t") + "\n"
    } else {
        format!("      {text}\n")
    }
}

fn deck(case: &str) -> String {
    case.split('¶').chain(["END"]).map(card).collect()
}

/// The statements, without their line numbers and without what every case has.
fn tree(bytes: &[u8], options: Options) -> Vec<String> {
    let mut sources = Sources::new();
    let file = sources.add("p.f", bytes).unwrap();
    let dump = fortran_front::dump_tree(&mut sources, &[file], options, &mut NoIncludes);
    let statements = dump.lines().map(|line| line[5..].trim().to_owned());
    statements.filter(|statement| statement != "main program" && statement != "end").collect()
}

fn diagnose(text: &str) -> (Sources, Vec<Diagnostic>) {
    let mut sources = Sources::new();
    let file = sources.add("p.f", text.as_bytes()).unwrap();
    let compiled =
        fortran_front::compile(&mut sources, &[file], Options::default(), &mut NoIncludes);
    assert_eq!(compiled.janus.is_none(), compiled.diagnostics.iter().any(Diagnostic::is_error));
    (sources, compiled.diagnostics)
}

fn messages(text: &str) -> Vec<String> {
    let (sources, diagnostics) = diagnose(text);
    let spell = |diagnostic: &Diagnostic| {
        let place = sources.place(diagnostic.span.start);
        let kind = if diagnostic.is_error() { "" } else { "warning: " };
        let help = diagnostic.help.as_ref().map_or(String::new(), |help| format!(" [{help}]"));
        format!("{}:{} {kind}{diagnostic}{help}", place.line, place.column())
    };
    diagnostics.iter().map(spell).collect()
}

#[test]
fn each_statement_gives_its_tree() {
    cases::check(include_str!("trees.txt"), |case| tree(deck(case).as_bytes(), Options::default()));
}

#[test]
fn each_slip_gives_its_messages() {
    cases::check(include_str!("slips.txt"), |case| messages(&deck(case)));
}

#[test]
fn a_short_line_is_filled_with_blanks() {
    let text = format!("K = 'A{}B'", " ".repeat(60));
    assert_eq!(tree(deck("K = 'A¶>B'").as_bytes(), Options::default()), [text]);
}

#[test]
fn columns_past_72_count_only_when_asked_for() {
    let text = format!("{:72}+ 2\n      END\n", "      K = 1");
    let mut wide = Options::default();
    wide.columns = 132;
    assert_eq!(tree(text.as_bytes(), Options::default()), ["K = 1"]);
    assert_eq!(tree(text.as_bytes(), wide), ["K = (1 + 2)"]);
}

#[test]
fn a_deck_with_names_in_its_last_columns_is_read_in_silence() {
    let full = format!("      K = {:>62}", "L");
    let text: String = [full.as_str(); 5].map(|line| format!("{line}MAIN\n")).concat();
    assert_eq!(messages(&(text + "      END\n")), [""; 0]);
}

#[test]
fn every_way_to_save_a_file_gives_one_tree() {
    let text = deck("K = 2HÉ ¶<\x0c¶<\x0c      L = 1 +¶>2");
    let latin_1: Vec<u8> = text.chars().map(|each| each as u8).collect();
    let utf_16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        text.replace('\n', "\r\n") + "\x1a junk",
        text.replace('\n', "\r"),
        text.replace(" \n", "\n").replace("K = 2H", "k = 2h"),
        format!("\u{feff}{}", text.trim_end()),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain([latin_1, utf_16]) {
        assert_eq!(tree(&bytes, Options::default()), ["K = 2HÉ", "L = (1 + 2)"]);
    }
}

/// The statement on as many cards as it needs.
fn long(statement: &str) -> String {
    let pieces: Vec<_> = statement.as_bytes().chunks(66).map(String::from_utf8_lossy).collect();
    deck(&pieces.join("¶>"))
}

#[test]
fn limits_are_stated() {
    for (statement, message) in [
        (format!("K = {}", "N".repeat(64)), "a name may have 63 characters at most"),
        (format!("K = {}", "(".repeat(201)), "parentheses may be nested 200 deep at most"),
        (format!("K = {}1", "1+".repeat(1000)), "may be 1000 operations deep at most"),
        (format!("K = {}1", "-".repeat(60_000)), "may be 1000 operations deep at most"),
        (format!("K = {}1", "2**".repeat(20_000)), "may be 1000 operations deep at most"),
        (format!("K = {}", "1".repeat(66_000)), "a statement may have 1000 cards at most"),
        ("IF(L)".repeat(10_000) + "STOP", "cannot be the statement of a logical IF"),
    ] {
        let messages = messages(&long(&statement));
        assert!(matches!(&messages[..], [only] if only.ends_with(message)), "{messages:?}");
    }
}

#[test]
fn statements_at_the_limits_are_compiled() {
    let (open, close) = ("(".repeat(199), ",I=1,1)".repeat(199));
    for statement in [format!("K = {}K", "K+".repeat(999)), format!("PRINT *, {open}K{close}")] {
        assert!(!tree(long(&statement).as_bytes(), Options::default()).is_empty());
        assert_eq!(messages(&long(&statement)), [""; 0]);
    }
}

#[test]
fn one_run_shows_every_slip() {
    let text = deck(
        "DIMENSON A(10)¶DO 10 I = 1, 10¶A(I) = (I + 1¶<10 CONTINUE¶WRITE (6, 20) A¶\
         20:FORMAT (4H TOTAL, 10F5.1)¶IF (A(1) = 0) STOP",
    );
    let (sources, diagnostics) = diagnose(&text);
    let mut shown = text;
    for diagnostic in diagnostics {
        shown += &format!("\n{}\n", diagnostic.render(&sources, false));
    }
    insta::assert_snapshot!(shown);
}
