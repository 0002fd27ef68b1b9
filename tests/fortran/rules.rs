//! Holds a text against FORTRAN 66, by our own front end's `--std 66`.

use crate::shell::Shell;

/// The one extension that the text needs, to meet the end of its input.
const ALLOWED: &str = "END= is not in FORTRAN 66";

/// Gives the first fault, if any.
pub fn check(text: &str) -> Result<(), String> {
    check_allowing(text, |message| message == ALLOWED)
}

/// The same for a text from which the machine-dependent routines have been cut.
pub fn check_portable_part(text: &str) -> Result<(), String> {
    check_allowing(text, |message| message.contains("is not defined"))
}

fn check_allowing(text: &str, is_allowed: fn(&str) -> bool) -> Result<(), String> {
    // The front end passes over comments, and over what lies beyond column 72.
    if let Some(card) = text.lines().find(|card| card.len() > 72 || !card.is_ascii()) {
        return Err(format!("a card has 72 columns: {card}"));
    }
    let report = Shell::new().write("t.f", text).run("janusc check --json --std 66 t.f").output;
    let report: serde_json::Value = serde_json::from_str(&report).expect("it is JSON");
    let messages = report["diagnostics"].as_array().expect("it has a list");
    match messages.iter().find(|each| !each["message"].as_str().is_some_and(is_allowed)) {
        Some(fault) => Err(fault.to_string()),
        None => Ok(()),
    }
}

#[test]
fn each_rule_refuses_what_breaks_it() {
    let long = format!("I=1{}", "\n     ++1".repeat(20));
    let wide = format!("I=1{}", "+1".repeat(32));
    for (statement, rule) in [
        (wide.as_str(), "72 columns"),
        (&long, "19 continuation"),
        ("i=1", "lower case"),
        ("COUNTER=1", "six characters"),
        ("I=M(I+J)", "subscript"),
        ("I=M(M(1))", "subscript"),
        ("D=D+1", "DOUBLE PRECISION with INTEGER"),
        ("IF (D.GT.0) STOP", "DOUBLE PRECISION with INTEGER"),
        ("I=I*-1", "a sign after an operator"),
        ("IF (I.GT.0) THEN\n      END IF", "block IF"),
        ("CHARACTER C", "CHARACTER"),
        ("CALL S(I)", "recursive"),
    ] {
        let text = |statement: &str| {
            ["SUBROUTINE S(I)", "DOUBLE PRECISION D", "DIMENSION M(9)", statement, "RETURN", "END"]
                .map(|card| format!("      {card}\n"))
                .concat()
        };
        assert_eq!(check(&text("IF (D.GT.-1.0D0) I=M(2*I+1)")), Ok(()));
        let fault = check(&text(statement)).expect_err(statement);
        assert!(fault.contains(rule), "{statement}: {fault}");
    }
}
