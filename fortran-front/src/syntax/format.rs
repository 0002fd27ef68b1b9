//! Reads a FORMAT statement. It stays text, for the library to interpret as it does a format in
//! an array; here it is only checked, and as leniently as old compilers did: commas may be missing
//! or doubled, and widths left out.

use super::cards::{Column, Cursor};
use super::text::{self, Hollerith};
use janus_source::{Diagnostic, Span};

/// The text from `(` to `)`, or `None` if the statement does not begin with `FORMAT (`.
pub fn read(columns: &[Column]) -> Option<Result<String, Diagnostic>> {
    let mut cursor = Cursor::new(columns);
    for letter in "FORMAT".chars() {
        cursor.take_if(|each| each == letter)?;
    }
    cursor.peek().filter(|next| next.character == '(')?;
    let mut reader = Reader { cursor, text: String::new(), open: Vec::new(), suspect: None };
    Some(match (reader.items(), reader.suspect) {
        (Ok(()), _) => Ok(reader.text),
        (Err(error), Some(hollerith)) => Err(hollerith.blame(error)),
        (Err(error), None) => Err(error),
    })
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    text: String,
    open: Vec<Span>,
    /// A Hollerith item that no comma, slash or parenthesis has followed.
    suspect: Option<Hollerith>,
}

impl Reader<'_> {
    fn items(&mut self) -> Result<(), Diagnostic> {
        self.item()?;
        while let Some(&open) = self.open.last() {
            if self.cursor.peek().is_none() {
                return Err(Diagnostic::error(open, "this `(` is not closed"));
            }
            self.item()?;
        }
        match self.cursor.peek() {
            Some(next) => {
                Err(Diagnostic::error(next.span, "this stands after the format's last `)`"))
            }
            None => Ok(()),
        }
    }

    fn item(&mut self) -> Result<(), Diagnostic> {
        let sign = self.cursor.take_if(|each| matches!(each, '+' | '-'));
        let count = self.cursor.digits();
        let Some(letter) = self.cursor.take() else { return Ok(()) };
        if let Some(sign) = sign {
            if letter.character != 'P' {
                let message = "in a format only a scale factor has a sign, as in `-2P`";
                return Err(Diagnostic::error(sign.span, message));
            }
            self.text.push(sign.character);
        }
        check_count(&count, letter)?;
        self.push(&count);
        match letter.character {
            '\'' | '"' | '*' => return self.quoted(letter),
            'H' => return self.hollerith(&count),
            other => self.text.push(other),
        }
        match letter.character {
            '(' => self.open.push(letter.span),
            ')' | ',' | '/' => {
                if letter.character == ')' {
                    self.open.pop();
                }
                self.suspect = None;
            }
            'I' | 'O' | 'Z' | 'F' | 'E' | 'D' | 'G' | 'A' | 'L' => self.widths(letter)?,
            'T' => {
                self.copy_any("LR");
                if !self.number()? {
                    return Err(Diagnostic::error(letter.span, "`T` needs a column, as in `T10`"));
                }
            }
            'S' => drop(self.copy_any("PS")),
            'B' if self.copy_any("NZ") => {}
            'X' | 'P' | 'Q' | ':' | '$' | '\\' => {}
            other => {
                let message = format!("`{}` is not an item of a format", other.escape_debug());
                return Err(Diagnostic::error(letter.span, message));
            }
        }
        Ok(())
    }

    fn push(&mut self, columns: &[Column]) {
        self.text.extend(columns.iter().map(|column| column.character));
    }

    fn copy_any(&mut self, characters: &str) -> bool {
        let Some(column) = self.cursor.take_if(|each| characters.contains(each)) else {
            return false;
        };
        self.text.push(column.character);
        true
    }

    fn widths(&mut self, letter: Column) -> Result<(), Diagnostic> {
        // The last letters of a Hollerith item that is counted short would pass for items.
        if !self.number()? && self.suspect.is_some() {
            let message = format!("`{}` has no width", letter.character);
            return Err(Diagnostic::error(letter.span, message));
        }
        if self.copy_any(".") && !self.number()? {
            let span = Span::new(letter.span.start, self.cursor.end);
            return Err(Diagnostic::error(span, "digits must follow the point, as in `F8.2`"));
        }
        Ok(())
    }

    /// Copies a number, if there is one. In `I5 3HEND` only the blank tells where it ends.
    fn number(&mut self) -> Result<bool, Diagnostic> {
        let digits = self.cursor.digits();
        let is_apart = |&index: &usize| digits[index - 1].span.end != digits[index].span.start;
        if let Some(gap) = (1..digits.len()).rfind(is_apart)
            && self.cursor.take_if(|each| each == 'H').is_some()
        {
            self.push(&digits[..gap]);
            self.text.push(',');
            self.push(&digits[gap..]);
            self.hollerith(&digits[gap..])?;
        } else {
            self.push(&digits);
        }
        Ok(!digits.is_empty())
    }

    fn hollerith(&mut self, count: &[Column]) -> Result<(), Diagnostic> {
        self.suspect = None;
        let hollerith = Hollerith::read(count, &mut self.cursor)?;
        self.text.push('H');
        self.text.push_str(&hollerith.text);
        self.suspect = Some(hollerith);
        Ok(())
    }

    /// Control Data's `*TEXT*` becomes `'TEXT'`.
    fn quoted(&mut self, quote: Column) -> Result<(), Diagnostic> {
        let text = text::quoted(quote, &mut self.cursor)?;
        let mark = if quote.character == '"' { "\"" } else { "'" };
        // Without the blank that parted them, two texts would be one with a quote in it.
        if self.text.ends_with(mark) {
            self.text.push(',');
        }
        self.text.push_str(&format!("{mark}{}{mark}", text.replace(mark, &mark.repeat(2))));
        Ok(())
    }
}

fn check_count(count: &[Column], letter: Column) -> Result<(), Diagnostic> {
    let Some(first) = count.first() else {
        return match letter.character {
            'H' => Err(Diagnostic::error(letter.span, "`H` needs a count of its own before it")),
            'P' => Err(Diagnostic::error(letter.span, "`P` needs a number before it, as in `1P`")),
            _ => Ok(()),
        };
    };
    let span = Span::new(first.span.start, count[count.len() - 1].span.end);
    let is_zero = count.iter().all(|digit| digit.character == '0');
    match letter.character {
        ',' | ')' | '.' | '\'' | '"' | '*' | ':' | '$' | 'T' | 'S' | 'B' => {
            Err(Diagnostic::error(span, "this number belongs to no item of the format"))
        }
        'H' | 'P' | 'X' => Ok(()),
        _ if is_zero => Err(Diagnostic::error(span, "a repeat count must be above 0")),
        _ => Ok(()),
    }
}
