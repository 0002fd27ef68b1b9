//! Writes statements in MACRO-32's columns.

use janus_ir::program::{Site, SourceLines};
use janus_lower::{Origin, Text};
use std::fmt::Display;

pub const LONGEST_LINE: usize = 132;
pub const COMMENT_WIDTH: usize = 40;

/// The columns before the operator, the operands and the comment.
const BEFORE_OPERATOR: usize = 8;
const BEFORE_OPERANDS: usize = 16;
const BEFORE_COMMENT: usize = 48;

/// For a quoted line of the source.
const SOURCE_WIDTH: usize = 100;

#[derive(Default)]
pub struct Writer {
    pub text: Text,
    /// Of the lines that follow.
    pub origin: Origin,
    /// For the next statement, with its colon.
    label: String,
}

impl Writer {
    pub fn line(&mut self, line: impl Display) {
        self.text.push(self.origin, line);
    }

    /// Defines a symbol as a value.
    pub fn assignment(&mut self, symbol: &str, value: impl Display) {
        self.line(format_args!("{symbol} = {value}"));
    }

    /// Puts a label on the next statement.
    pub fn label_next(&mut self, label: &str) {
        self.label = format!("{label}:");
    }

    /// A label on a line of its own.
    pub fn label(&mut self, label: &str) {
        self.line(format_args!("{label}:"));
    }

    pub fn statement(&mut self, operator: &str, operands: &str) {
        self.commented(operator, operands, "");
    }

    /// What is too long for one line is continued after a comma.
    pub fn commented(&mut self, operator: &str, operands: &str, comment: &str) {
        let mut label = std::mem::take(&mut self.label);
        if label.len() >= BEFORE_OPERATOR && !operator.is_empty() {
            self.line(&label);
            label.clear();
        }
        let mut line = format!("{label:BEFORE_OPERATOR$}{operator:7} {operands}");
        while line.len() > LONGEST_LINE {
            let Some(comma) = line[..LONGEST_LINE - " -".len()].rfind(',') else { break };
            let (first, rest) = line.split_at(comma + 1);
            self.line(format_args!("{first} -"));
            line = format!("{:BEFORE_OPERANDS$}{rest}", "");
        }
        if !comment.is_empty() {
            line = format!("{:width$} ; {comment}", line.trim_end(), width = BEFORE_COMMENT - 1);
            line.truncate(LONGEST_LINE);
        }
        self.line(line.trim_end());
    }

    /// Shows a source line as comments.
    pub fn quote(&mut self, lines: &SourceLines, site: Site) {
        for line in janus_asm::source_comment(lines, site, SOURCE_WIDTH) {
            self.line(format_args!(";{line}"));
        }
    }
}
