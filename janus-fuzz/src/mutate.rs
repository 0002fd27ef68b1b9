//! Changes to whole words and lines, which a checker survives far more often than changed bytes.

use fastrand::Rng;

/// Words that may stand for each other.
const FAMILIES: &[&str] = &[
    "0 1 2 7 255 256 4095 4096 32768 65536 16777216 134217727 268435456 1073741824 2147483647 -1 -4 -2147483648",
    "INT REAL BOOL CHAR ADDR PROC COLLECT BYTE HALF SINGLE DOUBLE",
    "ADD SUB MPY DIV MOD AND OR EXOR SHL SHR",
    "ABS NEG NOT SIGN SQUARE TRUNCN TRUNCZ ROUND EXPO",
    "LT LE EQ NE GE GT",
    "DISP0 DISP1 DISP2 LOCAL PARAM NONREC",
    "STATIC CONST",
    "STACK HEAP",
    "RETURN STOP ABORT",
    "integer real complex logical bits",
    "value result reference array procedure",
    "div rem and or shl shr is",
    "true false null",
    "INTEGER LOGICAL COMPLEX DIMENSION COMMON EXTERNAL",
    "SUBROUTINE FUNCTION ENTRY CALL",
    "READ WRITE REWIND BACKSPACE FIND",
];

/// Janus that leaves the stack alone, and does what no careful program would.
const WILD: &[&str] = &[
    "ADDR INT AINT #\nBASE ADDR\nLOAD INT AINT #\nSTORE(N) INT BASED",
    "ADDR INT AINT #\nBASE ADDR\nLOAD REAL BASED\nSTORE(N) REAL BASED REAL(1)",
    "CALL ADDR Y STACKLOW\nCEND ADDR Y STACKLOW\nBASE ADDR\nINDEX INT AINT #\nLOAD INT AINT #\nSTORE(N) INT BASED INT(0)*",
    "GRAB STACK INT(2)\nBASE ADDR\nLOAD INT AINT #\nSTORE(N) INT BASED\nCALL BASED\nCEND BASED",
    "GRAB STACK INT(2)\nBASE ADDR\nLOAD INT AINT #\nSTORE INT BASED\nSTORE(N) INT BASED INT(1)\nJMP BASED",
    "GRAB STACK INT(2)\nBASE ADDR\nLOAD INT AINT #\nSTORE(N) INT BASED INT(-3)",
    "ADDR INT AINT #\nBASE ADDR\nFREE STACK INT(1)",
    "ADDR INT AINT #\nBASE ADDR\nFREE HEAP INT(1)",
    "INDEX INT AINT #\nGRAB STACK REAL(0)*\nBASE ADDR",
    "CALL Y WRITE\nARG INT AINT #\nADDR INT AINT #\nARG ADDR\nARG INT AINT #\nCEND Y WRITE",
    "CALL INT Y READ\nADDR INT AINT #\nARG ADDR\nARG INT AINT #\nCEND INT Y READ\nINDEX INT",
    "CALL ADDR Y GROW\nARG INT AINT #\nCEND ADDR Y GROW\nBASE ADDR",
    "LOAD INT AINT #\nDIV INT AINT #\nINDEX INT",
    "LOAD REAL AREAL 1E75\nLDEX REAL AINT #\nROUND INT\nINDEX INT",
    "JMP R #",
];

fn word_of(rng: &mut Rng, family: &'static str) -> &'static str {
    rng.choice(family.split(' ').collect::<Vec<_>>()).unwrap_or_default()
}

/// Makes one change to the first `size` bytes, and gives their new size, which is `room` at most.
pub fn mutate(bytes: &mut [u8], size: usize, room: usize, seed: u32) -> usize {
    mutate_by(changed, bytes, size, room, seed)
}

/// As [`mutate`], with any change to a text.
pub fn mutate_by(
    change: fn(&str, &mut Rng) -> String,
    bytes: &mut [u8],
    size: usize,
    room: usize,
    seed: u32,
) -> usize {
    let text = change(&String::from_utf8_lossy(&bytes[..size]), &mut Rng::with_seed(seed.into()));
    let size = text.len().min(room);
    bytes[..size].copy_from_slice(&text.as_bytes()[..size]);
    size
}

pub fn changed(text: &str, rng: &mut Rng) -> String {
    let mut lines: Vec<String> = text.lines().map(String::from).collect();
    lines.resize(lines.len().max(1), String::new());
    let (here, there) = (rng.usize(..lines.len()), rng.usize(..lines.len()));
    let stretch = here..lines.len().min(here + rng.choice([1, 1, 2, 3, 6, 20]).unwrap_or(1));
    match rng.u8(..12) {
        0 => drop(lines.drain(stretch)),
        1 => lines.swap(here, there),
        2 | 3 => drop(lines.splice(there..there, lines[stretch].to_vec())),
        4 if text.contains("PAREND") => {
            let labels: Vec<&str> =
                text.lines().filter_map(|line| line.strip_prefix("LOC ")).collect();
            let wild = rng.choice(WILD).copied().unwrap_or_default();
            let mut filler = || {
                if wild.starts_with("JMP") {
                    rng.choice(&labels).copied().unwrap_or_default()
                } else {
                    word_of(rng, FAMILIES[0])
                }
            };
            lines.insert(
                here,
                wild.chars()
                    .map(|each| if each == '#' { filler().into() } else { each.to_string() })
                    .collect(),
            );
        }
        _ => lines[here] = with_another_word(&lines[here], text, rng),
    }
    lines.join("\n") + "\n"
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The new word is of the old one's family, or else one of the text's that begins alike.
fn with_another_word(line: &str, text: &str, rng: &mut Rng) -> String {
    let words =
        |text| str::split(text, |each| !is_in_word(each)).filter(|word: &&str| !word.is_empty());
    let Some(old) = rng.choice(words(line).collect::<Vec<_>>()) else { return line.into() };
    let is_number = old.bytes().all(|byte| byte.is_ascii_digit());
    let new =
        match FAMILIES.iter().find(|family| is_number || family.split(' ').any(|word| word == old))
        {
            Some(family) => word_of(rng, family),
            None => {
                let is_alike = |word: &&str| word.chars().next() == old.chars().next();
                rng.choice(words(text).filter(is_alike).collect::<Vec<_>>()).unwrap_or(old)
            }
        };
    let start = old.as_ptr().addr() - line.as_ptr().addr();
    format!("{}{new}{}", &line[..start], &line[start + old.len()..])
}
