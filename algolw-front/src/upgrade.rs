//! The first release wrote no `NUMBERED` and no `KIND`. Both follow from what it did write.

use janus_ir::Primitive;
use janus_ir::syntax::{Extern, Instruction, KindWord, Line, Marker, Mode, Name, Text};
use rustc_hash::FxHashMap;

/// Adds to stored Janus what this front end now says and once did not: that its symbols are
/// numbered, and the kinds of the parameters of external procedures. A module that is `NUMBERED`
/// or has a `KIND` is left alone.
pub fn upgrade(text: &mut Text) {
    let is_finish = |line: &Line| matches!(line.instruction, Some(Instruction::Finish(_)));
    let mut additions = Vec::new();
    let mut start = 0;
    for module in text.lines.split_inclusive(is_finish) {
        for (index, instruction) in missing_from(module) {
            additions.push((start + index, instruction));
        }
        start += module.len();
    }
    if additions.is_empty() {
        return;
    }
    let old_lines = std::mem::take(&mut text.lines);
    text.lines.reserve_exact(old_lines.len() + additions.len());
    let mut additions = additions.into_iter().peekable();
    for (index, line) in old_lines.into_iter().enumerate() {
        let span = line.span;
        text.lines.push(line);
        while let Some((_, instruction)) = additions.next_if(|(after, _)| *after == index) {
            text.lines.push(Line { instruction: Some(instruction), comment: None, span });
        }
    }
}

/// The instructions that a module lacks, each with the index of the line that it should follow.
fn missing_from(module: &[Line]) -> Vec<(usize, Instruction)> {
    let mut externs: FxHashMap<&Name, &Extern> = FxHashMap::default();
    for line in module {
        match &line.instruction {
            Some(Instruction::Numbered | Instruction::Kind(..)) => return Vec::new(),
            Some(Instruction::Extern(declaration)) => {
                externs.insert(&declaration.symbol, declaration);
            }
            _ => {}
        }
    }
    let mut missing = Vec::new();
    for (index, line) in module.iter().enumerate() {
        match &line.instruction {
            Some(Instruction::Marker(Marker::Start, name)) if is_numbered(name) => {
                missing.push((index, Instruction::Numbered));
            }
            Some(Instruction::Heading(symbol, heading))
                if let Some(declaration) = externs.remove(symbol) =>
            {
                for (position, words) in (0..).zip(kinds(declaration, heading)) {
                    if !words.is_empty() {
                        missing.push((index, Instruction::Kind(symbol.clone(), position, words)));
                    }
                }
            }
            _ => {}
        }
    }
    missing
}

fn is_numbered(symbol: &str) -> bool {
    symbol.rsplit_once('_').is_some_and(|(_, number)| number.parse::<u32>().is_ok())
}

/// The words for the result and then for each parameter, from a heading such as
/// `string(8) procedure (bits value; logical result)`.
fn kinds(declaration: &Extern, heading: &str) -> Vec<Vec<KindWord>> {
    let Some((result, formals)) = heading.split_once("procedure") else { return Vec::new() };
    let mut formals = formals.trim_start_matches([' ', '(']).trim_end_matches(')').split("; ");
    let mut kinds = vec![Vec::new()];
    if declaration.result == Some(Primitive::Int.into()) && result.starts_with("bits") {
        kinds[0].push(KindWord::Unsigned);
    }
    let has_stored_result = declaration.result.is_none() && !result.is_empty();
    for (index, (mode, pointee)) in declaration.parameters.iter().enumerate() {
        let is_result = index == 0 && has_stored_result;
        let spelling = if is_result { result } else { formals.next().unwrap_or_default() };
        let mut words = Vec::new();
        match pointee.as_ref().unwrap_or(mode) {
            // No other language takes an array or a procedure, so what follows does not matter.
            Mode::Primitive(Primitive::Proc) => break,
            Mode::Primitive(Primitive::Addr) => {
                kinds.push(vec![KindWord::Private]);
                break;
            }
            Mode::Primitive(Primitive::Int) if spelling.starts_with("bits") => {
                words.push(KindWord::Unsigned);
            }
            Mode::Named(_) if pointee.is_some() => {
                if is_result {
                    words.push(KindWord::Result);
                } else if spelling.ends_with(" value") {
                    words.push(KindWord::Value);
                }
                if spelling.starts_with("complex") {
                    words.push(KindWord::Complex);
                }
            }
            _ => {}
        }
        kinds.push(words);
    }
    kinds
}
