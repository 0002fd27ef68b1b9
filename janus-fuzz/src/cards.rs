//! Changes to Fortran that keep to its columns, so that most of them reach the checker.

use crate::mutate::{changed, mutate_by};
use fastrand::Rng;

/// Statements that no careful program would hold, with `@` for a name and `#` for a number of the
/// program's own.
const WILD: &[&str] = &[
    "DIMENSION @(#)",
    "DIMENSION @(#:@, *)",
    "DIMENSION @(65536, 65536, #)",
    "INTEGER*2 @",
    "LOGICAL*1 @(3)",
    "REAL*8 @ /#/",
    "COMPLEX*16 @",
    "IMPLICIT COMPLEX (A-Z)",
    "COMMON @ /@/ @",
    "EQUIVALENCE (@, @)",
    "EQUIVALENCE (@(#), @(-#))",
    "EXTERNAL @",
    "PARAMETER (@ = @**#/0)",
    "DATA @, @ /#*1HA, ZFF/",
    "DATA (@(I), I = #, #, #) /#*-1/",
    "NAMELIST /@/ @, @",
    "DEFINE FILE #(#, #, U, @)",
    "ENTRY @(@, *)",
    "@(@) = @",
    "@(@, @) = @(@) + 4HTEXT",
    "@ = @**@ .AND. .NOT. @",
    "@ = (@, #)/1D400",
    "@ = MAX(@, ABS(@), #)",
    "ASSIGN # TO @",
    "GO TO @",
    "GO TO (#, #), @",
    "IF (@) #, #, #",
    "IF (@) RETURN #",
    "DO # @ = @, #, @",
    "CALL @(@, &#, 'TEXT', @(#))",
    "READ (@, @, END=#) @, (@(@), @ = 1, #)",
    "WRITE (#'@, #) @",
    "PRINT *, @, @()",
    "CHARACTER*# @, @(#)*(@)",
    "CHARACTER*(*) @",
    "CHARACTER @*3, @",
    "IMPLICIT CHARACTER*4 (A-H)",
    "PARAMETER (@ = 'TEXT' // CHAR(#))",
    "DATA @(#:#), @ /'TEXT', #/",
    "EQUIVALENCE (@(#:), @)",
    "@(@:#) = @ // @(#)(:@) // ''",
    "@(@) = @ // 'A'",
    "@ = INDEX(@, @) + LEN(@) + ICHAR(@(@:@))",
    "@ = ISHFTC(@, #, @) + IBITS(@, #, #)",
    "IF (@ .LT. 'A' .OR. LGE(@, TRIM(@))) THEN",
    "IF (@ .GT. #) THEN",
    "ELSE IF (@) THEN",
    "ELSE",
    "END IF",
    "DO @ = 1, #",
    "DO # WHILE (@ .NE. @)",
    "END DO",
    "OPEN (#, FILE=@, RECL=@, READONLY, ERR=#)",
    "CLOSE (@, STATUS=@ // 'P', IOSTAT=@)",
    "INQUIRE (FILE=@, EXIST=@, NAME=@, NUMBER=@)",
    "WRITE (@, @ // ')') @, @(@) // @",
    "READ (@(#:), *, IOSTAT=@) @",
    "ENCODE (#, #, @) @",
    "DECODE (@, @, @(#), ERR=#) @",
    "CALL MVBITS(@, #, #, @, @)",
    "INCLUDE 'A/NOLIST'",
    "INCLUDE '@'",
    "END",
    "BLOCK DATA",
];

/// As [`mutate`](crate::mutate()), for fixed-form Fortran.
pub fn mutate_cards(bytes: &mut [u8], size: usize, room: usize, seed: u32) -> usize {
    mutate_by(changed_cards, bytes, size, room, seed)
}

fn changed_cards(text: &str, rng: &mut Rng) -> String {
    if rng.bool() {
        return changed(text, rng);
    }
    let mut lines: Vec<&str> = text.lines().collect();
    let here = rng.usize(..=lines.len());
    // Words from nearby are likely to be of the same program unit.
    let nearby = &lines[here.saturating_sub(12)..lines.len().min(here + 12)];
    let statements = nearby.iter().filter(|line| line.starts_with(' '));
    let words = statements.flat_map(|line| line.split(|each: char| !each.is_ascii_alphanumeric()));
    let (numbers, names): (Vec<&str>, Vec<&str>) = words
        .filter(|word| !word.is_empty())
        .partition(|word| word.starts_with(|first: char| first.is_ascii_digit()));
    let mut card = " ".repeat(6);
    for character in rng.choice(WILD).copied().unwrap_or_default().chars() {
        match character {
            '@' => card += rng.choice(&names).copied().unwrap_or("A"),
            '#' => card += rng.choice(&numbers).copied().unwrap_or("1"),
            other => card.push(other),
        }
    }
    lines.insert(here, &card);
    lines.join("\n") + "\n"
}
