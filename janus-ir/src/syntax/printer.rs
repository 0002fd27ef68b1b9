//! The canonical spelling, which is de Jong's.

use super::{
    Area, Constant, Declaration, Expression, Extern, Index, Indexing, Instruction, Line, Location,
    Mode, Operand, Operator, Reason, Text, Value,
};
use crate::Flags;
use std::fmt::{Display, Formatter, Result, Write};

const COMMENT_COLUMN: usize = 31;

impl Display for Text {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        self.lines.iter().try_for_each(|line| writeln!(out, "{line}"))
    }
}

impl Display for Line {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        let comment = self.comment.as_ref().map(|text| text.replace(char::is_control, " "));
        match (&self.instruction, comment) {
            (None, None) => Ok(()),
            (None, Some(comment)) => write!(out, "# {comment}"),
            (Some(instruction), None) => write!(out, "{instruction}."),
            (Some(instruction), Some(comment)) => {
                write!(out, "{:COMMENT_COLUMN$} {comment}", format!("{instruction}."))
            }
        }
    }
}

/// A blank and the value, if there is one.
struct Maybe<'a, T>(&'a Option<T>);

impl<T: Display> Display for Maybe<'_, T> {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        self.0.iter().try_for_each(|value| write!(out, " {value}"))
    }
}

struct Quoted<'a>(&'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        out.write_char('"')?;
        for character in self.0.chars() {
            match character {
                '"' => out.write_str("\"\"")?,
                _ if character == '\\' || character.is_control() => {
                    write!(out, "\\{:02X}", u32::from(character))?;
                }
                _ => out.write_char(character)?,
            }
        }
        out.write_char('"')
    }
}

impl Display for Instruction {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Self::Marker(marker, symbol) => write!(out, "{marker} {symbol}"),
            Self::Finish(name) => write!(out, "FINISH{}", Maybe(name)),
            Self::Source(file) => write!(out, "SOURCE {}", Quoted(file)),
            Self::Line(line) => write!(out, "LINE {line}"),
            Self::Entry(external, symbol) => write!(out, "GLOBAL {external} ENTRY {symbol}"),
            Self::Extern(declaration) => declaration.fmt(out),
            Self::Heading(symbol, text) => write!(out, "HEADING {symbol} {}", Quoted(text)),
            Self::Section(external, area, symbol) => {
                write!(out, "GLOBAL{} {area} {symbol}", Maybe(external))
            }
            Self::EndSection(area, symbol) => write!(out, "ENDBLK {area} {symbol}"),
            Self::Bracket(bracket, result, class, symbol) => {
                write!(out, "{bracket}{} {class} {symbol}", Maybe(result))
            }
            Self::Declare(declarer, declaration) => write!(out, "{declarer} {declaration}"),
            Self::Block(number, class) => write!(out, "BLOCK {number} {class}"),
            Self::BlockEnd(number, class) => write!(out, "BLEND {number} {class}"),
            Self::Define(mode, name, value) => write!(out, "DEF {mode} M {name} {value}"),
            Self::Array(element, packing, name, count) => {
                write!(out, "ARRAY {element} {packing} {name}({count})")
            }
            Self::Field(mode, packing, name, count) => {
                write!(out, "FIELD {mode} {packing} {name}")?;
                count.iter().try_for_each(|count| write!(out, "({count})"))
            }
            Self::Mark(level) => write!(out, "MARK {level}"),
            Self::Back(level, variant) => write!(out, "BACK {level} {variant}"),
            Self::Range(mode, low, high) => write!(out, "RANGE {mode} {low} {high}"),
            Self::Precision(mode, digits, range) => {
                write!(out, "PRECSN {mode} {digits}{}", Maybe(range))
            }
            Self::Operate(operation, flags, mode, operand) => {
                write!(out, "{operation}{flags} {mode}{}", Maybe(operand))
            }
            Self::Convert(to, from, operand) => write!(out, "{to} {from}{}", Maybe(operand)),
            Self::Procedure(class, target) => write!(out, "PROC {class} {target}"),
            Self::Test(condition, cell) => write!(out, "TEST {condition}{}", Maybe(cell)),
            Self::Jump(condition, target) => write!(out, "JMP{} {target}", Maybe(condition)),
            Self::Trap(condition, Reason::Name(name)) => {
                write!(out, "TRAP{} {name}", Maybe(condition))
            }
            Self::Trap(condition, Reason::Message(text)) => {
                write!(out, "TRAP{} {}", Maybe(condition), Quoted(text))
            }
            Self::Check(check) => {
                write!(out, "CHECK INT {}, {}, {}", check.0, check.1, Quoted(&check.2))
            }
            Self::Case(mode, label, value) => write!(out, "CASE {mode} R {label} {value}"),
            Self::EndCase(mode, None) => write!(out, "ENDCAS {mode}"),
            Self::EndCase(mode, Some(label)) => write!(out, "ENDCAS {mode} R {label}"),
            Self::Grab(pool, size) => write!(out, "GRAB {pool} {size}"),
            Self::Free(pool, size) => write!(out, "FREE {pool} {size}"),
            Self::Call(calling, result, target) => {
                write!(out, "{calling}{} {target}", Maybe(result))
            }
            Self::Typed => out.write_str("TYPED"),
            Self::Numbered => out.write_str("NUMBERED"),
            Self::Kind(symbol, position, words) => {
                write!(out, "KIND {symbol}({position})")?;
                for word in words {
                    write!(out, " {word}")?;
                }
                Ok(())
            }
            Self::Classes(symbol, classes) => {
                write!(out, "CLASSES {symbol}")?;
                for class in classes {
                    write!(out, " {class}")?;
                }
                Ok(())
            }
            Self::Flag(name, value) => write!(out, "FLAG {name} {value}"),
            Self::OnExit(symbol) => write!(out, "ONEXIT {symbol}"),
            Self::OnStart(symbol) => write!(out, "ONSTART {symbol}"),
            Self::Loose => out.write_str("LOOSE"),
            Self::View(title, None) => write!(out, "VIEW {}", Quoted(title)),
            Self::View(title, Some(symbol)) => write!(out, "VIEW {} R {symbol}", Quoted(title)),
            Self::Count(column, None) => write!(out, "COUNT {column}"),
            Self::Count(column, Some(name)) => write!(out, "COUNT {column} {}", Quoted(name)),
            Self::Common(external, symbol, words) => {
                write!(out, "COMMON{} {symbol}({words})", Maybe(external))
            }
            Self::Overlay(overlay) => {
                write!(out, "OVERLAY {} {}", overlay.mode, overlay.symbol)?;
                if let Some(count) = &overlay.count {
                    write!(out, "({count})")?;
                }
                write!(out, " {} {}", overlay.block, overlay.offset)
            }
        }
    }
}

impl Display for Extern {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        write!(out, "EXTERN{} {}", Maybe(&self.result), self.symbol)?;
        self.names.iter().try_for_each(|name| write!(out, " {}", Quoted(name)))?;
        for (index, (mode, target)) in self.parameters.iter().enumerate() {
            write!(out, "{}{mode}{}", if index == 0 { " (" } else { ", " }, Maybe(target))?;
        }
        if self.parameters.is_empty() { Ok(()) } else { out.write_char(')') }
    }
}

impl Display for Declaration {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        write!(out, "{} {}{}", self.mode, self.area, Maybe(&self.symbol))?;
        let gap = if self.symbol.is_some() { "" } else { " " };
        self.count.iter().try_for_each(|count| write!(out, "{gap}({count})"))?;
        match &self.value {
            None => Ok(()),
            Some(Value::Composed) => out.write_str(" +"),
            Some(Value::Constant(constant)) => write!(out, " {constant}"),
        }
    }
}

impl Display for Flags {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        if *self == Self::NONE {
            return Ok(());
        }
        out.write_char('(')?;
        let mut present = Self::LETTERS.iter().filter(|(_, flag)| self.has(*flag));
        present.try_for_each(|(letter, _)| out.write_char(*letter))?;
        out.write_char(')')
    }
}

impl Display for Mode {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Self::Primitive(primitive) => primitive.fmt(out),
            Self::Numbered(primitive, number) => write!(out, "{primitive}{number}"),
            Self::Named(name) => out.write_str(name),
        }
    }
}

impl Display for Area {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Self::Display(level) => write!(out, "DISP{level}"),
            Self::Word(word) => word.fmt(out),
        }
    }
}

impl Display for Operand {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Self::Constant(constant) => constant.fmt(out),
            Self::Location(location) => location.fmt(out),
            Self::Code(reach, symbol) => write!(out, "{reach} {symbol}"),
        }
    }
}

impl Display for Location {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match &self.variable {
            Some((area, symbol)) => write!(out, "{area} {symbol}")?,
            None => out.write_str("BASED")?,
        }
        self.fields.iter().try_for_each(|field| write!(out, "/{field}"))?;
        Maybe(&self.index).fmt(out)
    }
}

impl Display for Index {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        let sign = match self.indexing {
            Indexing::Fixed => "",
            Indexing::Scaled => "*",
            Indexing::Units => "+",
        };
        write!(out, "{}({}){sign}", self.mode, self.count)
    }
}

impl Display for Constant {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        let mut character = |word: &str, character: char| {
            if character.is_ascii_alphanumeric() {
                write!(out, "{word} {character}")
            } else {
                write!(out, "{word} {}", Quoted(&character.to_string()))
            }
        };
        match self {
            Self::Char(value) => character("ACHAR", *value),
            Self::CharCode(value) => character("CINT", *value),
            Self::Int(value) => write!(out, "AINT {value}"),
            Self::Real(value) => write!(out, "AREAL {value}"),
            Self::String(text) => write!(out, "ASTRING {}", Quoted(text)),
            Self::Manifest(name) => write!(out, "M {name}"),
            Self::Expression(expression) => write!(out, "E {expression}"),
            Self::Size(mode) => write!(out, "ASIZE {mode}"),
        }
    }
}

impl Expression {
    fn precedence(&self) -> u8 {
        match self {
            Self::Binary(parts) if matches!(parts.1, Operator::Add | Operator::Subtract) => 0,
            Self::Binary(_) => 1,
            _ => 2,
        }
    }

    fn write_within(&self, precedence: u8, out: &mut Formatter<'_>) -> Result {
        if self.precedence() < precedence { write!(out, "({self})") } else { self.fmt(out) }
    }
}

impl Display for Expression {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Self::Number(number) => write!(out, "{number}"),
            Self::Manifest(name) => out.write_str(name),
            Self::Negate(operand) => {
                out.write_char('-')?;
                operand.write_within(2, out)
            }
            Self::Binary(parts) => {
                parts.0.write_within(self.precedence(), out)?;
                out.write_str(parts.1.word())?;
                parts.2.write_within(self.precedence() + 1, out)
            }
        }
    }
}
