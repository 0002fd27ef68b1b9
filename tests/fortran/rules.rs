//! Checks a text against the rules of FORTRAN 66 that later compilers no longer enforce.

use regex_lite::Regex;
use std::collections::{BTreeMap, BTreeSet, HashMap};

const INTRINSICS: [(&str, Type); 15] = [
    ("IABS", Type::Integer),
    ("MOD", Type::Integer),
    ("MAX0", Type::Integer),
    ("MIN0", Type::Integer),
    ("IDINT", Type::Integer),
    ("DABS", Type::Double),
    ("DSQRT", Type::Double),
    ("DSIGN", Type::Double),
    ("DMOD", Type::Double),
    ("DBLE", Type::Double),
    ("SNGL", Type::Real),
    ("ABS", Type::Real),
    ("FLOAT", Type::Real),
    ("IFIX", Type::Integer),
    ("SQRT", Type::Real),
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Type {
    Integer,
    Real,
    Double,
    Logical,
}

type Checked<T = ()> = Result<T, String>;

fn require(holds: bool, rule: &str) -> Checked {
    if holds { Ok(()) } else { Err(rule.into()) }
}

/// Joins the cards of each statement, without their blanks.
fn statements(text: &str) -> Checked<Vec<String>> {
    let (mut statements, mut continued) = (Vec::<String>::new(), 0);
    for card in text.lines() {
        let fault = |rule: &str| Err(format!("{rule}: {card}"));
        let is_allowed =
            |each: u8| each.is_ascii_uppercase() || b"0123456789 =+-*/(),.$".contains(&each);
        if card.len() > 72 || !card.is_ascii() {
            return fault("a card has 72 columns");
        } else if card == "C" || card.starts_with("C ") {
            continue;
        } else if card.len() < 7 || !card.bytes().all(is_allowed) {
            return fault("a statement is in Fortran's characters");
        } else if !card[..5].bytes().all(|each| each == b' ' || each.is_ascii_digit()) {
            return fault("a label is a number");
        }
        continued = if &card[5..6] == " " { 0 } else { continued + 1 };
        match (continued, statements.last_mut()) {
            (0, _) => statements.push(card[6..].replace(' ', "")),
            (..=19, Some(last)) => last.push_str(&card[6..].replace(' ', "")),
            _ => return fault("a statement has at most 19 continuation cards"),
        }
    }
    Ok(statements)
}

struct Checker {
    token: Regex,
    subscript: Regex,
    declaration: Regex,
    /// The statements that hold no expression.
    plain: Regex,
    unit: String,
    types: HashMap<String, Type>,
    arrays: BTreeSet<String>,
    calls: BTreeMap<String, BTreeSet<String>>,
    /// The rest of the statement, last first.
    tokens: Vec<String>,
}

/// Gives the first fault, if any.
pub fn check(text: &str) -> Checked {
    let regex = |pattern: &str| Regex::new(&pattern.replace("NAME", "[A-Z][A-Z0-9]{0,5}")).unwrap();
    let mut checker = Checker {
        token: regex(r"\.[A-Z]+\.|\d+\.\d+[DE]-?\d+|\d+|[A-Z][A-Z0-9]*|\*\*|."),
        subscript: regex(r"^(\d+|(\d+\*)?NAME([+-]\d+)?)$"),
        declaration: regex(
            r"^(INTEGER|REAL|DOUBLEPRECISION|LOGICAL|DIMENSION|COMMON/NAME/|EXTERNAL|)(FUNCTION|SUBROUTINE|)((?:NAME(?:\([A-Z0-9,]+\))?,?)+)$",
        ),
        plain: regex(concat!(
            r"^(CONTINUE|RETURN|STOP[0-7]?|GOTO\d+|GOTO\([\d,]+\),NAME|DO\d+NAME=(NAME|\d+),(NAME|\d+)",
            r"|EQUIVALENCE\(NAME\(\d\),NAME\(\d\)\)|DATA(NAME(\(\d+\))?,?)+/.*/|FORMAT\(\d+A1\)",
            r"|(READ|WRITE)\((NAME|\d),\d(,END=\d)?\)(\(NAME\([A-Z,]+\),NAME=1,(NAME|\d+)\))?)$",
        )),
        unit: String::new(),
        types: HashMap::new(),
        arrays: BTreeSet::new(),
        calls: BTreeMap::new(),
        tokens: Vec::new(),
    };
    for statement in statements(text)? {
        checker.statement(&statement).map_err(|rule| format!("{rule}: {statement}"))?;
    }
    let mut calls = checker.calls;
    while !calls.is_empty() {
        let callers: BTreeSet<String> = calls.keys().cloned().collect();
        calls.retain(|_, callees| !callees.is_disjoint(&callers));
        require(calls.len() < callers.len(), &format!("nothing is recursive: {callers:?}"))?;
    }
    Ok(())
}

impl Checker {
    fn statement(&mut self, statement: &str) -> Checked {
        if statement == "END" {
            (self.unit, self.types, self.arrays) = Default::default();
            return Ok(());
        }
        let Some(parts) =
            self.declaration.captures(statement).filter(|parts| parts[3] != *statement)
        else {
            return self.executable(statement);
        };
        let of = match &parts[1] {
            "INTEGER" => Some(Type::Integer),
            "DOUBLEPRECISION" => Some(Type::Double),
            "REAL" => Some(Type::Real),
            "LOGICAL" => Some(Type::Logical),
            _ => None,
        };
        self.start(&parts[3]);
        while !self.tokens.is_empty() {
            let name = self.name()?;
            self.types.extend(of.map(|of| (name.clone(), of)));
            let has_list = self.accept("(");
            while has_list && !self.accept(")") {
                self.tokens.pop();
            }
            if !parts[2].is_empty() {
                require(has_list || &parts[2] == "SUBROUTINE", "a function has an argument")?;
                self.unit = name;
            } else if has_list {
                self.arrays.insert(name);
            }
            self.accept(",");
        }
        Ok(())
    }

    fn start(&mut self, text: &str) {
        self.tokens = self.token.find_iter(text).map(|token| token.as_str().into()).collect();
        self.tokens.reverse();
    }

    fn executable(&mut self, statement: &str) -> Checked {
        if self.plain.is_match(statement) {
            return Ok(());
        }
        if let Some(rest) = statement.strip_prefix("IF(") {
            self.start(rest);
            require(
                self.expression(0)? == Type::Logical && self.accept(")"),
                "IF tests a logical",
            )?;
            let governed: String = self.tokens.iter().rev().map(String::as_str).collect();
            require(!governed.starts_with("IF("), "IF governs no IF")?;
            return self.executable(&governed);
        }
        if let Some(rest) = statement.strip_prefix("CALL").filter(|_| !statement.contains('=')) {
            self.start(rest);
            let name = self.name()?;
            self.call(name)?;
        } else {
            self.start(statement);
            let place = self.primary()?;
            require(self.accept("="), "a statement is one of the standard's")?;
            let value = self.expression(0)?;
            require(
                (place == Type::Logical) == (value == Type::Logical),
                "a logical is no number",
            )?;
        }
        require(self.tokens.is_empty(), "a statement ends after its expression")
    }

    fn accept(&mut self, wanted: &str) -> bool {
        self.tokens.pop_if(|token| token == wanted).is_some()
    }

    fn name(&mut self) -> Checked<String> {
        let name = self.tokens.pop().unwrap_or_default();
        let is_name = name.starts_with(|first: char| first.is_ascii_uppercase()) && name.len() <= 6;
        require(is_name, "a name has at most six characters").map(|()| name)
    }

    fn type_of(&self, name: &str) -> Type {
        let intrinsic = INTRINSICS.iter().find(|each| each.0 == name).map(|each| each.1);
        let implied = if ("I".."O").contains(&name) { Type::Integer } else { Type::Real };
        self.types.get(name).copied().or(intrinsic).unwrap_or(implied)
    }

    fn call(&mut self, name: String) -> Checked {
        self.calls.entry(self.unit.clone()).or_default().insert(name);
        if self.accept("(") {
            self.expression(0)?;
            while self.accept(",") {
                self.expression(0)?;
            }
            require(self.accept(")"), "parentheses match")?;
        }
        Ok(())
    }

    /// Takes the operators that bind at least so tightly.
    fn expression(&mut self, weakest: u8) -> Checked<Type> {
        let mut left = match weakest {
            ..=2 if self.accept(".NOT.") => self.expression(3)?,
            ..=4 if self.accept("-") => self.expression(5)?,
            _ => self.primary()?,
        };
        loop {
            let strength = match self.tokens.last().map_or("", String::as_str) {
                ".OR." => 0,
                ".AND." => 1,
                ".LT." | ".LE." | ".EQ." | ".NE." | ".GE." | ".GT." => 3,
                "+" | "-" => 4,
                "*" | "/" => 5,
                "**" => 6,
                _ => return Ok(left),
            };
            if strength < weakest {
                return Ok(left);
            }
            self.tokens.pop();
            let right = self.expression(strength + 1)?;
            require(
                right == if strength == 6 { Type::Integer } else { left },
                "modes are not mixed",
            )?;
            require((left == Type::Logical) == (strength < 3), "a logical is no number")?;
            left = if strength == 3 { Type::Logical } else { left };
        }
    }

    fn primary(&mut self) -> Checked<Type> {
        if self.accept("(") {
            let inner = self.expression(0)?;
            return require(self.accept(")"), "parentheses match").map(|()| inner);
        } else if self.accept(".TRUE.") || self.accept(".FALSE.") {
            return Ok(Type::Logical);
        } else if let Some(number) =
            self.tokens.pop_if(|token| token.as_bytes()[0].is_ascii_digit())
        {
            return Ok(match number.chars().find(char::is_ascii_uppercase) {
                Some('D') => Type::Double,
                Some(_) => Type::Real,
                None => Type::Integer,
            });
        }
        let name = self.name()?;
        let of = self.type_of(&name);
        if self.arrays.contains(&name) && self.accept("(") {
            let inside: String =
                std::iter::from_fn(|| self.tokens.pop().filter(|token| token != ")")).collect();
            let are_simple = inside.split(',').all(|subscript| self.subscript.is_match(subscript));
            require(are_simple, "a subscript has one of the seven forms")?;
        } else if self.tokens.last().is_some_and(|next| next == "(") {
            self.call(name)?;
        }
        Ok(of)
    }
}

#[test]
fn each_rule_refuses_what_breaks_it() {
    let long = format!("I=1{}", "\n     ++1".repeat(20));
    let wide = format!("I=1{}", "+1".repeat(32));
    for (statement, rule) in [
        (wide.as_str(), "72 columns"),
        (&long, "19 continuation"),
        ("i=1", "characters"),
        ("COUNTER=1", "six characters"),
        ("I=M(I+J)", "subscript"),
        ("I=M(M(1))", "subscript"),
        ("D=D+1", "mixed"),
        ("IF (D.GT.0) STOP", "mixed"),
        ("I=I*-1", "name"),
        ("IF (I.GT.0) THEN", "standard's"),
        ("CHARACTER C", "six characters"),
        ("CALL S(I)", "recursive"),
    ] {
        let text = |statement: &str| {
            ["SUBROUTINE S(I)", "DOUBLE PRECISION D", "DIMENSION M(9)", statement, "END"]
                .map(|card| format!("      {card}\n"))
                .concat()
        };
        assert_eq!(check(&text("IF (D.GT.-1.0D0) I=M(2*I+1)")), Ok(()));
        let fault = check(&text(statement)).expect_err(statement);
        assert!(fault.contains(rule), "{statement}: {fault}");
    }
}
