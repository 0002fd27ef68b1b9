//! Messages on a stream: headers, an empty line, and so many bytes of JSON.
//!
//! lsp-server's own reader ends at the first fault. This one reports it, and finds its footing at
//! the next `Content-Length`, wherever on a line that stands.

use super::Failure;
use janus_source::MOST_SOURCE_BYTES;
use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};
use std::io::{self, BufRead, Cursor, Read, Write};

const LENGTH_HEADER: &[u8] = b"content-length:";
/// A file that passes the limit on sources should still arrive, and be told so.
const MOST_BYTES: usize = 2 * MOST_SOURCE_BYTES;
/// Of a line that is longer, only the end is kept.
const LONGEST_LINE: usize = 4096;

/// A message that gets an error without being understood.
pub struct Unreadable {
    /// Null, unless it is known.
    id: Value,
    failure: Failure,
}

impl Unreadable {
    fn because(message: impl Into<String>) -> Self {
        Self { id: Value::Null, failure: Failure::new(ErrorCode::ParseError, message) }
    }
}

pub struct Reader<Input> {
    input: Input,
    /// What has been taken for a message and was none. The next header may be in it.
    unread: Cursor<Vec<u8>>,
    /// What the headers so far have said.
    length: Option<usize>,
    has_headers: bool,
    /// Whether a fault has been reported, and no length has been seen since.
    is_lost: bool,
}

impl<Input: BufRead> Iterator for Reader<Input> {
    type Item = Result<Message, Unreadable>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let line = self.line()?;
            let line = line.trim_ascii();
            let fault = if !line.is_empty() {
                self.header(line).err()
            } else if let Some(length) = self.length.take() {
                self.has_headers = false;
                return self.content(length);
            } else if std::mem::take(&mut self.has_headers) {
                self.lose("a message has no Content-Length that is a number")
            } else {
                None
            };
            if let Some(fault) = fault {
                return Some(Err(fault));
            }
        }
    }
}

impl<Input: BufRead> Reader<Input> {
    pub fn new(input: Input) -> Self {
        Self { input, unread: Cursor::default(), length: None, has_headers: false, is_lost: false }
    }

    fn next_bytes(&mut self, most: usize) -> impl BufRead {
        (&mut self.unread).chain(&mut self.input).take(most as u64)
    }

    /// `None` at the end of the input.
    fn line(&mut self) -> Option<Vec<u8>> {
        let mut line = Vec::new();
        while !line.ends_with(b"\n") {
            line.drain(..line.len().saturating_sub(LONGEST_LINE));
            if self.next_bytes(LONGEST_LINE).read_until(b'\n', &mut line).ok()? == 0 {
                return None;
            }
        }
        Some(line)
    }

    /// One error is enough for all that is passed over.
    fn lose(&mut self, message: &str) -> Option<Unreadable> {
        let was_lost = std::mem::replace(&mut self.is_lost, true);
        (!was_lost).then(|| Unreadable::because(message))
    }

    fn header(&mut self, line: &[u8]) -> Result<(), Unreadable> {
        self.has_headers = true;
        let name = line.split(|&byte| byte == b':').next().unwrap_or(line);
        let is_header = name.len() < line.len()
            && name.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'-');
        let fault = if is_header { None } else { self.lose("a line of a header is malformed") };
        match length_in(line) {
            Some(length) if length > MOST_BYTES => {
                (self.length, self.is_lost) = (None, true);
                let megabytes = MOST_BYTES >> 20;
                return Err(Unreadable::because(format!(
                    "a message may have {megabytes} MB at most"
                )));
            }
            Some(length) => (self.length, self.is_lost) = (Some(length), false),
            None => {}
        }
        fault.map_or(Ok(()), Err)
    }

    fn content(&mut self, length: usize) -> Option<Result<Message, Unreadable>> {
        let mut content = Vec::new();
        self.next_bytes(length).read_to_end(&mut content).ok()?;
        match serde_json::from_slice(&content) {
            Ok(value) => {
                self.is_lost = false;
                Some(message(value))
            }
            Err(error) => {
                self.unread.read_to_end(&mut content).ok()?;
                (self.unread, self.is_lost) = (Cursor::new(content), true);
                Some(Err(Unreadable::because(format!("a message is not JSON: {error}"))))
            }
        }
    }
}

/// The number in a `Content-Length` header that ends a line.
fn length_in(line: &[u8]) -> Option<usize> {
    let digits = line.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    let (before, digits) = line.split_at(line.len() - digits);
    let is_length = before.trim_ascii_end().to_ascii_lowercase().ends_with(LENGTH_HEADER);
    if !is_length || digits.is_empty() {
        return None;
    }
    Some(String::from_utf8_lossy(digits).parse().unwrap_or(usize::MAX))
}

fn message(value: Value) -> Result<Message, Unreadable> {
    let id = value.get("id").cloned();
    let has_method = value.get("method").is_some();
    match serde_json::from_value(value) {
        // It would be left waiting for an answer.
        Ok(Message::Notification(_)) if id.is_some() => {}
        Ok(Message::Response(_)) if has_method => {}
        Ok(message) => return Ok(message),
        Err(_) => {}
    }
    let message = "a request is an object with a method, and an id that is a string or an integer";
    Err(Unreadable {
        id: id.filter(|id| id.is_number() || id.is_string()).unwrap_or_default(),
        failure: Failure::new(ErrorCode::InvalidRequest, message),
    })
}

pub fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut io::stdout().lock())
}

/// lsp-server has no response with a null id.
pub fn refuse(Unreadable { id, failure }: Unreadable) -> io::Result<()> {
    let error = json!({ "code": failure.code as i32, "message": failure.message });
    let content = json!({ "jsonrpc": "2.0", "id": id, "error": error }).to_string();
    let mut output = io::stdout().lock();
    write!(output, "Content-Length: {}\r\n\r\n{content}", content.len())?;
    output.flush()
}
