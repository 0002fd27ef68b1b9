//! A tree for a text that is being edited, whatever its errors. Where `repair` knows no cure, an
//! unfinished phrase is completed with made-up tokens, or the offending token is dropped:
//!
//! ```text
//! a := b + ;             a := b + 0;
//! if f(a then go         if f(a) then go
//! integer a, ;           integer a, _;
//! ```

use super::ast::{Declaration, Item, Kind, Literal, Name, Tree};
use super::reading::{Context, Stop};
use super::repair::{Mender, offers};
use super::scanner::{self, Reach};
use super::token::{Spanned, Token};
use super::{DEEPEST_BRACKETS, DEEPEST_PHRASE, Parsed, Suspects, module_of};
use janus_source::{FileId, Sources, Span};

/// Tokens that may be passed over in all, which keeps any text to a second or two. What follows
/// the error that uses them up is dropped.
const PATIENCE: usize = 50_000_000;
/// What an error counts for at least.
const LEAST_COST: usize = 5_000;
/// Before a token of the text. Its end may need more.
const MOST_MADE_UP: usize = 12;

pub struct Salvaged {
    pub parsed: Parsed,
    /// All of the text's, those that the tree lacks too.
    pub identifiers: Vec<Name>,
}

/// A made-up identifier has an empty span.
pub fn salvage(sources: &mut Sources, file: FileId) -> Salvaged {
    let (mut tree, mut tokens, mut unheard) = (Tree::default(), Vec::new(), Vec::new());
    let suspects = &mut Suspects::default();
    scanner::scan(sources, file, Reach::LastEnd, &mut tree, &mut tokens, suspects, &mut unheard);
    let identifiers = tokens.iter().filter_map(identifier).collect();
    drop_early_ends(&mut tokens);
    cut_deep_brackets(&mut tokens);
    let end = sources.start(file) + sources.text(file).len() as u32;
    let mender = Mender::new(sources, &mut tree, tokens, Span::new(end, end), &mut unheard);
    let mut items = mender.read_at_any_cost();
    if tree.phrases.iter().any(|phrase| phrase.depth > DEEPEST_PHRASE) {
        items.clear();
    }
    let units = units(items, &mut tree, Span::new(sources.start(file), end));
    Salvaged { parsed: Parsed { tree, units }, identifiers }
}

fn identifier(&(start, token, end): &Spanned) -> Option<Name> {
    let Token::Name(symbol) = token else { return None };
    Some(Name { symbol, span: Span::new(start, end) })
}

/// Where a program has too many `end`s, the last one still closes its outermost block.
fn drop_early_ends(tokens: &mut Vec<Spanned>) {
    let count = |wanted: Token| tokens.iter().filter(|token| token.1 == wanted).count();
    let mut surplus = count(Token::End).saturating_sub(count(Token::Begin));
    if tokens.first().is_none_or(|first| first.1 != Token::Begin) {
        return;
    }
    let mut depth = 0;
    tokens.retain(|&(_, token, _)| {
        if token == Token::End && depth == 1 && surplus > 0 {
            surplus -= 1;
            return false;
        }
        depth += i32::from(token == Token::Begin) - i32::from(token == Token::End);
        true
    });
}

fn cut_deep_brackets(tokens: &mut Vec<Spanned>) {
    let mut depth = 0;
    let too_deep = tokens.iter().position(|token| {
        depth = (depth + token.1.nesting()).max(0);
        depth > DEEPEST_BRACKETS
    });
    tokens.truncate(too_deep.unwrap_or(tokens.len()));
}

/// Procedures and a program are units as they are for the compiler. Anything else is one block.
fn units(mut items: Vec<Item>, tree: &mut Tree, whole: Span) -> Vec<Item> {
    items.retain(|item| !matches!(item, Item::Phrase(it) if matches!(tree[*it].kind, Kind::Empty)));
    let is_procedure = |item: &Item| matches!(item, Item::Declaration(Declaration::Procedure(_)));
    let others: Vec<&Item> = items.iter().filter(|item| !is_procedure(item)).collect();
    if !matches!(others[..], [] | [Item::Phrase(_)]) {
        return vec![Item::Phrase(tree.add(whole.start, Kind::Block(items), whole.end))];
    }
    let (procedures, program): (Vec<Item>, Vec<Item>) = items.into_iter().partition(is_procedure);
    module_of(procedures, tree).into_iter().chain(program).collect()
}

/// Whether a token is likely to stand where it was meant to, so that what comes before it is
/// unfinished.
fn is_landmark(token: Token) -> bool {
    use Token::*;
    token.opens_declaration()
        || matches!(token, Semicolon | Begin | End | Then | Else | Do | Until | Close | Comma)
}

impl Mender<'_> {
    fn read_at_any_cost(mut self) -> Vec<Item> {
        let mut stop = match self.read_all() {
            Ok(items) => return items,
            Err(stop) => Some(stop),
        };
        let mut cost = 0;
        while let Some(Stop { at, expected }) = stop {
            cost += self.tokens.len().max(LEAST_COST);
            if cost > PATIENCE {
                self.tokens.truncate(at);
            }
            if at == self.tokens.len() {
                self.finish_text();
                break;
            }
            let changed = self.cure(at, &expected);
            stop = self.next_stop(changed);
        }
        self.read_all().unwrap_or_default()
    }

    /// Gives the index of the first token that has changed.
    fn cure(&mut self, at: usize, expected: &[String]) -> usize {
        if let Some(repair) = self.best_repair(at, expected) {
            return self.apply(&repair);
        }
        let made_up = if is_landmark(self.tokens[at].1) { self.completion(at) } else { None };
        match made_up {
            Some(made_up) => drop(self.tokens.splice(at..at, made_up)),
            None => drop(self.tokens.remove(at)),
        }
        at
    }

    /// Tokens after which the grammar takes the one that it has stopped at.
    fn completion(&mut self, at: usize) -> Option<Vec<Spanned>> {
        let context = Context::after(&self.tokens[..at]);
        let (next, mut made_up) = (self.tokens[at], Vec::new());
        while made_up.len() <= MOST_MADE_UP {
            let stop = context.read_on(self.tree, made_up.iter().copied().chain([next]));
            let Some(Stop { expected, .. }) = stop.filter(|stop| stop.at <= made_up.len()) else {
                return Some(made_up);
            };
            let token = match self.towards_end(&expected)? {
                // The text has an `end` of its own for each block, further on.
                Token::End if next.1.opens_declaration() || next.1 == Token::Begin => {
                    Token::Semicolon
                }
                Token::End => return None,
                token => token,
            };
            made_up.push((next.0, token, next.0));
        }
        None
    }

    /// Closes all that is open at the end of the text.
    fn finish_text(&mut self) {
        let end = self.span(self.tokens.len()).end;
        let context = Context::after(&self.tokens);
        let mut made_up = Vec::new();
        while made_up.len() <= MOST_MADE_UP + DEEPEST_BRACKETS as usize
            && let Some(stop) = context.read_on(self.tree, made_up.iter().copied())
            && let Some(token) = self.towards_end(&stop.expected)
        {
            made_up.push((end, token, end));
        }
        self.tokens.extend(made_up);
    }

    /// Of the tokens that may come, the one that soonest ends what has begun.
    fn towards_end(&mut self, expected: &[String]) -> Option<Token> {
        let choices = [
            (")", Token::Close),
            ("then", Token::Then),
            ("do", Token::Do),
            ("of", Token::Of),
            ("::", Token::Colons),
            ("end", Token::End),
            (";", Token::Semicolon),
            ("Integer", Token::Integer(0)),
            ("Identifier", Token::Name(self.tree.intern("_"))),
            ("Text", Token::Text(self.tree.literals.push(Literal::String(" ".into())))),
            ("until", Token::Until),
            (":=", Token::Becomes),
            ("procedure", Token::Procedure),
            ("integer", Token::IntegerType),
            ("(", Token::Open),
            ("*", Token::Star),
        ];
        choices.into_iter().find(|(word, _)| offers(expected, word)).map(|(_, token)| token)
    }
}
