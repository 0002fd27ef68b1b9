//! Text to a syntax tree: `scanner` makes tokens, the grammar a tree, and `repair` explains and
//! mends what the grammar refuses, `reading` on from each change. `suspects` finds the causes of
//! errors in comments and cards. `salvage` makes a tree of any text, for an editor.
//! `token` and `ast` hold their types, and `dump` prints a tree.

pub mod ast;
pub mod dump;
mod reading;
mod repair;
mod salvage;
mod scanner;
mod suspects;
mod token;

use ast::{Item, Kind, Tree};
use janus_source::{Diagnostic, FileId, Sources, Span};
pub use salvage::{Salvaged, salvage};
use scanner::Reach;
pub use scanner::{LONGEST_NAME, is_reserved};
pub use suspects::Suspects;
pub use token::RESERVED_WORDS;
use token::{Spanned, Token};

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/syntax/grammar.rs"
);

/// Parameter lists lie within each other, so that dropping them recurses.
const DEEPEST_BRACKETS: i32 = 1000;
const DEEPEST_PHRASE: u32 = 100_000;

pub struct Parsed {
    pub tree: Tree,
    /// Programs and procedure declarations.
    pub units: Vec<Item>,
}

pub fn parse(
    sources: &mut Sources,
    files: &[FileId],
    suspects: &mut Suspects,
    diagnostics: &mut Vec<Diagnostic>,
) -> Parsed {
    let mut parsed = Parsed { tree: Tree::default(), units: Vec::new() };
    let (mut tokens, mut depth, mut is_sound) = (Vec::new(), 0, true);
    for (index, &file) in files.iter().enumerate() {
        let start = tokens.len();
        let (tree, reach) = (&mut parsed.tree, Reach::FirstPeriod);
        let scanned = scanner::scan(sources, file, reach, tree, &mut tokens, suspects, diagnostics);
        is_sound &= scanned.is_sound;
        for &(from, token, to) in &tokens[start..] {
            // Stray closers must not make room, since the parser reads on after them.
            depth = (depth + token.nesting()).max(0);
            if depth > DEEPEST_BRACKETS {
                let message =
                    format!("blocks and parentheses may be nested {DEEPEST_BRACKETS} deep at most");
                diagnostics.push(Diagnostic::error(Span::new(from, to), message));
                return parsed;
            }
        }
        let is_procedure = tokens.first().is_some_and(|first| first.1.opens_declaration());
        let is_whole = depth == 0
            && (is_procedure
                || matches!(tokens.last(), Some((_, Token::End | Token::Semicolon, _))));
        if scanned.period.is_some() || is_whole || index + 1 == files.len() {
            let tokens = std::mem::take(&mut tokens);
            if is_sound && !tokens.is_empty() {
                parse_units(sources, tokens, scanned.period, &mut parsed, diagnostics);
            }
            (depth, is_sound) = (0, true);
        }
    }
    if let (Some(&first), true) = (files.first(), parsed.units.is_empty() && diagnostics.is_empty())
    {
        let start = sources.start(first);
        diagnostics
            .push(Diagnostic::error(Span::new(start, start), "there is no program in this text"));
    }
    parsed
}

fn parse_units(
    sources: &Sources,
    tokens: Vec<Spanned>,
    period: Option<Span>,
    parsed: &mut Parsed,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let earlier_phrases = parsed.tree.phrases.len();
    let end = tokens.last().map_or(0, |last| last.2);
    let ending = period.unwrap_or(Span::new(end, end));
    let Some(mut items) = repair::parse(sources, &mut parsed.tree, tokens, ending, diagnostics)
    else {
        return;
    };
    let tree = &parsed.tree;
    items.retain(
        |item| !matches!(item, Item::Phrase(phrase) if matches!(tree[*phrase].kind, Kind::Empty)),
    );
    let mut phrases = tree.phrases.iter().skip(earlier_phrases);
    if let Some(deep) = phrases.find(|phrase| phrase.depth > DEEPEST_PHRASE) {
        diagnostics.push(Diagnostic::error(
            deep.span,
            format!("phrases may be nested {DEEPEST_PHRASE} deep at most"),
        ));
        return;
    }
    let is_procedure =
        |item: &Item| matches!(item, Item::Declaration(ast::Declaration::Procedure(_)));
    let others: Vec<&Item> = items.iter().filter(|item| !is_procedure(item)).collect();
    match others[..] {
        [] => {}
        [Item::Phrase(_)] if period.is_some() => {}
        [Item::Phrase(_)] => {
            diagnostics.push(Diagnostic::warning(ending, "the program's final period is missing"))
        }
        [Item::Phrase(_), second, ..] => {
            let error = Diagnostic::error(second.span(tree), "the program has ended before this");
            return diagnostics.push(error.with_help(
                "look for an `end` too many, or put `begin` and `end` around the whole",
            ));
        }
        [first, ..] => {
            let error = Diagnostic::error(first.span(tree), "this stands outside any block");
            return diagnostics.push(error.with_help("put `begin` and `end` around the program"));
        }
    }
    let (procedures, program): (Vec<Item>, Vec<Item>) = items.into_iter().partition(is_procedure);
    parsed.units.extend(module_of(procedures, &mut parsed.tree).into_iter().chain(program));
}

/// The procedures of one text are one unit, so that they can call each other.
fn module_of(mut procedures: Vec<Item>, tree: &mut Tree) -> Option<Item> {
    let [first, .., last] = &procedures[..] else { return procedures.pop() };
    let (start, end) = (first.span(tree).start, last.span(tree).end);
    for item in &mut procedures {
        if let Item::Declaration(ast::Declaration::Procedure(procedure)) = item {
            procedure.is_global = true;
        }
    }
    Some(Item::Phrase(tree.add(start, Kind::Block(procedures), end)))
}
