//! Reads what `print` writes, so that tests can be written in it. It panics at a mistake.
//!
//! `#` begins a comment. Before the functions stand the declarations that they need:
//!
//! ```text
//! signature0(word, real) -> word      # a PROC's, with the static link first
//! foreign0(word)
//! converts-addresses                  # the program takes that liberty
//! static @TABLE size 16 align 8 pointers constant
//!   at 0 bytes 1, 2, 3
//!   at 4 words 1 of 7
//!   at 8 reals 1 of 2.5
//! ```
//!
//! The functions named `main`, `fail` and `fault` have those parts in the [`World`].

use super::liberties::Liberties;
use super::pointers::Pointers;
use super::print::{PLAIN_OPERATIONS, Printer, real_text, width_name};
use super::targets::{Parameter, Targets};
use super::verify::{Signature, Verifier};
use super::{Body, Callee, Declaration, Edge, Exit, Module, Op, Region, Value, Values, World};
use crate::Target;
use crate::open::tree::{BlockId, Datum, FunctionId, Location, Static, StaticId, Type, Width};
use index_vec::IndexVec;
use janus_ir::program::{ForeignId, SignatureId, Site};
use janus_ir::syntax::Name;
use janus_ir::{Condition, Decimal, Routine, System};
use rustc_hash::FxHashMap;
use std::str::FromStr;

/// Above the regions that a text gives by number.
const FIRST_STATIC_REGION: u32 = 1 << 20;

/// Gives the module, and a verifier that knows its signatures. Each `vN` is the value N.
pub fn parse(text: &str, target: Target) -> (Module, Verifier) {
    let lines: Vec<Line> = text.lines().map(Line::new).filter(|line| !line.is_done()).collect();
    let mut functions: FxHashMap<&str, FunctionId> = FxHashMap::default();
    for line in lines.iter().filter(|line| line.peek() == "function") {
        functions.insert(line.tokens[1], FunctionId::new(functions.len()));
    }
    let role = |label| functions.get(label).copied().unwrap_or(FunctionId::new(0));
    let world = World {
        target,
        statics: IndexVec::new(),
        declarations: IndexVec::new(),
        main: role("%main"),
        fail: role("%fail"),
        fault: role("%fault"),
        names: IndexVec::new(),
        first_static_region: FIRST_STATIC_REGION,
        is_indexed: IndexVec::new(),
        targets: IndexVec::new(),
        liberties: Liberties::default(),
        can_chain_roots: false,
    };
    let mut parser = Parser {
        world,
        verifier: Verifier::default(),
        functions,
        statics: FxHashMap::default(),
        slots: FxHashMap::default(),
        body: Body::default(),
    };
    let mut bodies = IndexVec::new();
    for part in lines.chunk_by(|_, next| next.peek() != "function") {
        let is_function = part[0].peek() == "function";
        if is_function {
            parser.function(part);
            bodies.push(std::mem::take(&mut parser.body));
        } else {
            for line in part {
                parser.declaration(&mut line.clone());
            }
        }
    }
    (Module { bodies, world: parser.world }, parser.verifier)
}

/// A static's declaration, as `parse` reads it.
pub fn static_text(printer: &Printer, id: StaticId, of: &Static) -> String {
    let label = printer.statics.of(id);
    let mut text = format!("static {label} size {} align {}", of.size, of.alignment);
    if of.holds_pointers {
        text += " pointers";
    }
    if of.is_constant {
        text += " constant";
    }
    for (offset, datum) in &of.contents {
        text += &format!("\n  at {offset} ");
        text += &match datum {
            Datum::Bytes(bytes) => {
                format!("bytes {}", bytes.iter().map(u8::to_string).collect::<Vec<_>>().join(", "))
            }
            Datum::Words(word, count) => format!("words {count} of {word}"),
            Datum::Reals(real, count) => format!("reals {count} of {}", real_text(real)),
        };
    }
    text + "\n"
}

/// The number in a token such as `v12`, `v12.SUM` or `b3`.
pub fn numbered(prefix: &str, token: &str) -> Option<usize> {
    token.strip_prefix(prefix)?.split('.').next()?.parse().ok()
}

/// Without its sigil, or the number that makes it distinct.
fn name_of(label: &str) -> Name {
    label[1..].split('.').next().unwrap_or_default().into()
}

fn parse_real(token: &str) -> Decimal {
    let (digits, exponent) = token.split_once('e').unwrap_or((token, "0"));
    let whole_digits = digits.chars().take_while(|&each| each != '.').filter(char::is_ascii_digit);
    let exponent: i64 = exponent.parse().expect("an exponent");
    Decimal::new(token.starts_with('-'), digits, exponent + whole_digits.count() as i64)
}

/// A line's tokens, which are taken from the front.
#[derive(Clone)]
struct Line<'a> {
    text: &'a str,
    tokens: Vec<&'a str>,
    next: usize,
    site: Site,
}

impl<'a> Line<'a> {
    fn new(text: &'a str) -> Self {
        const PUNCTUATION: [char; 5] = ['(', ')', ',', ':', '='];
        let code = text.split('#').next().unwrap_or_default();
        let (code, site) = match code.split_once("; line") {
            Some((code, site)) => (code, Site(site.trim().parse().expect("a line's number"))),
            None => (code, Site::NONE),
        };
        let mut tokens = Vec::new();
        for piece in code.split_whitespace().flat_map(|word| word.split_inclusive(PUNCTUATION)) {
            let (word, mark) = piece.split_at(piece.trim_end_matches(PUNCTUATION).len());
            tokens.extend([word, mark].into_iter().filter(|token| !token.is_empty()));
        }
        Self { text, tokens, next: 0, site }
    }

    fn fail(&self, wanted: &str) -> ! {
        panic!("expected {wanted} in `{}`", self.text)
    }

    fn is_done(&self) -> bool {
        self.next >= self.tokens.len()
    }

    fn peek(&self) -> &'a str {
        self.tokens.get(self.next).copied().unwrap_or_default()
    }

    fn take(&mut self) -> &'a str {
        let token = self.peek();
        self.next += 1;
        token
    }

    fn accept(&mut self, token: &str) -> bool {
        let is_next = self.peek() == token;
        if is_next {
            self.next += 1;
        }
        is_next
    }

    fn expect(&mut self, token: &str) {
        if !self.accept(token) {
            self.fail(token);
        }
    }

    fn end(&self) {
        if !self.is_done() {
            self.fail(&format!("the end before `{}`", self.peek()));
        }
    }

    fn number<T: FromStr>(&mut self) -> T {
        self.take().parse().unwrap_or_else(|_| self.fail("a number"))
    }

    fn number_after<T: FromStr>(&mut self, keyword: &str) -> T {
        self.expect(keyword);
        self.number()
    }

    fn numbered(&mut self, prefix: &str) -> usize {
        numbered(prefix, self.take()).unwrap_or_else(|| self.fail(&format!("{prefix}N")))
    }

    fn type_name(&mut self) -> Type {
        let name = self.take();
        self.width(name).value_type()
    }

    fn result(&mut self) -> Option<Type> {
        self.accept("->").then(|| self.type_name())
    }

    fn width(&self, name: &str) -> Width {
        let widths =
            [Width::Byte, Width::Half, Width::Word, Width::Single, Width::Real, Width::Double];
        let found = widths.into_iter().find(|&width| width_name(width) == name);
        found.unwrap_or_else(|| self.fail("a width"))
    }

    fn condition(&self, name: &str) -> Condition {
        Condition::from_word(&name.to_uppercase()).unwrap_or_else(|| self.fail("a condition"))
    }

    /// Items between commas, up to the line's end or a closing bracket.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> T) -> Vec<T> {
        let mut items = Vec::new();
        if !self.is_done() && self.peek() != ")" {
            items.push(item(self));
            while self.accept(",") {
                items.push(item(self));
            }
        }
        items
    }

    /// A list in brackets, if there is one.
    fn bracketed<T>(&mut self, item: impl FnMut(&mut Self) -> T) -> Vec<T> {
        if !self.accept("(") {
            return Vec::new();
        }
        let items = self.list(item);
        self.expect(")");
        items
    }
}

struct Parser<'a> {
    world: World,
    verifier: Verifier,
    functions: FxHashMap<&'a str, FunctionId>,
    statics: FxHashMap<&'a str, StaticId>,
    /// Of the function in hand.
    slots: FxHashMap<&'a str, Value>,
    body: Body,
}

impl<'a> Parser<'a> {
    fn declaration(&mut self, line: &mut Line<'a>) {
        let keyword = line.take();
        if keyword == "converts-addresses" {
            self.world.liberties.converts_addresses = true;
        } else if keyword == "static" {
            let label = line.take();
            let id = self.world.add_word(&name_of(label));
            self.statics.insert(label, id);
            let declared = &mut self.world.statics[id];
            declared.size = line.number_after("size");
            declared.alignment = line.number_after("align");
            declared.holds_pointers = line.accept("pointers");
            declared.is_constant = line.accept("constant");
        } else if keyword == "at" {
            let offset = line.number();
            let datum = datum(line);
            self.world.statics.last_mut().expect("a static").contents.push((offset, datum));
        } else {
            let parameters = line.bracketed(Line::type_name);
            let signature = Signature { parameters, result: line.result() };
            if numbered("signature", keyword) == Some(self.verifier.signatures.len()) {
                self.verifier.signatures.push(signature);
            } else if numbered("foreign", keyword) == Some(self.verifier.foreign.len()) {
                self.verifier.foreign.push(signature);
            } else {
                line.fail("a declaration");
            }
        }
        line.end();
    }

    fn function(&mut self, lines: &[Line<'a>]) {
        self.first_line(&mut lines[0].clone());
        self.slots.clear();
        let tokens = lines.iter().flat_map(|line| &line.tokens);
        let last_value = tokens.filter_map(|token| numbered("v", token)).max().unwrap_or(0);
        for _ in 0..=last_value {
            self.body.add(Op::Parameter, &[], Type::Word, Location::NONE);
        }
        for line in &lines[1..] {
            let line = &mut line.clone();
            match line.peek() {
                "slot" => self.slot(line),
                "jump" | "branch" | "switch" | "switch.default" | "return" | "unreachable" => {
                    self.exit(line)
                }
                token if numbered("b", token).is_some() => self.label(line),
                _ => self.instruction(line),
            }
            line.end();
        }
    }

    fn first_line(&mut self, line: &mut Line) {
        line.expect("function");
        let name = name_of(line.take());
        let result = line.result();
        let has_signature = line.peek().starts_with("signature");
        let signature = has_signature.then(|| SignatureId::new(line.numbered("signature")));
        let returns = !line.accept("noreturn");
        self.body = Body::new(name, result, line.site, line.accept("library"));
        self.world.declarations.push(Declaration {
            signature,
            result: result.unwrap_or(Type::Word),
            returns,
        });
        line.end();
    }

    fn slot(&mut self, line: &mut Line<'a>) {
        line.expect("slot");
        let label = line.take();
        let size = line.number_after("size");
        let alignment = line.number_after("align");
        let pointers = if line.accept("pointers") {
            Pointers::At(line.bracketed(Line::number))
        } else {
            Pointers::Anywhere
        };
        self.slots
            .insert(label, self.body.add_slot_with(name_of(label), size, alignment, pointers));
    }

    fn label(&mut self, line: &mut Line) {
        let block = self.body.add_block();
        line.expect(&format!("b{}", block.index()));
        self.body.blocks[block].parameters = line.bracketed(|line| self.definition(line)).into();
        line.expect(":");
        self.body.blocks[block].is_cold = line.accept("cold");
    }

    fn definition(&mut self, line: &mut Line) -> Value {
        let variable = line.peek().split_once('.').map(|(_, name)| name);
        let value = Value::new(line.numbered("v"));
        self.body[value].variable = variable.map(|name| self.world.names.push(name.into()).into());
        if line.accept(":") {
            if line.accept("pointer") {
                self.body[value].is_pointer = true;
            } else {
                self.body[value].of = line.type_name();
            }
        }
        value
    }

    fn instruction(&mut self, line: &mut Line) {
        let value = if line.tokens.contains(&"=") {
            let value = self.definition(line);
            line.expect("=");
            value
        } else {
            self.body.add(Op::Parameter, &[], Type::Word, Location::NONE)
        };
        let (op, operands) = self.operation(line);
        let instruction = &mut self.body[value];
        instruction.op = op;
        instruction.operands = operands;
        instruction.site.line = line.site;
        self.body.blocks.last_mut().expect("a block").code.push(value);
    }

    fn operation(&mut self, line: &mut Line) -> (Op, Values) {
        let name = line.take();
        if name == "call" {
            let callee = self.callee(line);
            return (Op::Call(callee), self.arguments(line));
        }
        if name == "guard" {
            let fails_if = line.accept("if");
            if !fails_if {
                line.expect("unless");
            }
            let test = self.operand(line);
            line.expect("call");
            let handler = self.function_label(line);
            let mut operands = self.arguments(line);
            operands.insert(0, test);
            return (Op::Guard { fails_if, handler }, operands);
        }
        let operands = line.list(|line| self.operand(line)).into();
        let op = match name.split_once('.').unwrap_or((name, "")) {
            ("compare", condition) => Op::Compare(line.condition(condition)),
            ("text", condition) => Op::Text(line.condition(condition), line.number_after("length")),
            ("address", "") => Op::Address {
                offset: line.number_after("offset"),
                scale: line.number_after("scale"),
            },
            ("load", width) => Op::Load(line.width(width), self.region(line)),
            ("store", width) => Op::Store(line.width(width), self.region(line)),
            ("copy", "") => {
                Op::Copy { size: line.number_after("size"), alignment: line.number_after("align") }
            }
            _ => match PLAIN_OPERATIONS.iter().find(|&&(_, plain)| plain == name) {
                Some(&(op, _)) => op,
                None => line.fail("an operation"),
            },
        };
        (op, operands)
    }

    fn region(&mut self, line: &mut Line) -> Region {
        if !line.accept("in") {
            Region::Shared
        } else if line.accept("typed") {
            Region::Typed
        } else if line.accept("objects") {
            let mut targets = Targets::default();
            line.expect("(");
            while !line.accept(")") {
                targets.objects.insert(line.number());
                line.accept(",");
            }
            if line.accept("parameter") {
                let mut parameter = Parameter { position: line.number(), rivals: 0 };
                line.expect("meets");
                line.expect("(");
                while !line.accept(")") {
                    parameter.rivals |= 1 << line.number::<u32>();
                    line.accept(",");
                }
                targets.parameter = Some(parameter);
            }
            targets.is_exposed = line.accept("exposed");
            let known = self.world.targets.position(|each| *each == targets);
            Region::Objects {
                targets: known.unwrap_or_else(|| self.world.targets.push(targets)),
                is_typed: line.accept("typed"),
                is_valid: line.accept("valid"),
            }
        } else if line.peek().starts_with('@') {
            self.world.region_of(self.static_label(line))
        } else {
            Region::Private(line.numbered("private") as u32)
        }
    }

    fn callee(&self, line: &mut Line) -> Callee {
        if line.accept("system") {
            Callee::System(
                System::from_word(line.take()).unwrap_or_else(|| line.fail("a primitive")),
            )
        } else if line.accept("file") {
            Callee::File(Routine::from_word(line.take()).unwrap_or_else(|| line.fail("a routine")))
        } else if line.accept("table") {
            Callee::Table { first: line.number(), end: line.number_after("to") }
        } else if line.peek().starts_with("signature") {
            Callee::Value(SignatureId::new(line.numbered("signature")))
        } else if line.peek().starts_with("foreign") {
            Callee::Foreign(ForeignId::new(line.numbered("foreign")))
        } else {
            Callee::Function(self.function_label(line))
        }
    }

    fn exit(&mut self, line: &mut Line) {
        let exit = match line.take() {
            "jump" => Exit::Jump,
            "branch" => Exit::Branch(self.operand(line)),
            "switch" => Exit::Switch { selector: self.operand(line), has_default: false },
            "switch.default" => Exit::Switch { selector: self.operand(line), has_default: true },
            "return" if line.is_done() => Exit::Return(None),
            "return" => Exit::Return(Some(self.operand(line))),
            _ => Exit::Unreachable,
        };
        line.accept(",");
        let edges = line.list(|line| Edge {
            target: BlockId::new(line.numbered("b")),
            arguments: self.arguments(line),
        });
        let block = self.body.blocks.last_mut().expect("a block");
        block.exit = exit;
        block.edges = edges.into();
        block.site.line = line.site;
    }

    fn arguments(&mut self, line: &mut Line) -> Values {
        line.bracketed(|line| self.operand(line)).into()
    }

    fn operand(&mut self, line: &mut Line) -> Value {
        match line.peek().chars().next() {
            Some('v') => Value::new(line.numbered("v")),
            Some('$') => *self.slots.get(line.take()).unwrap_or_else(|| line.fail("a known slot")),
            Some('@') => self.body.constant(Op::Static(self.static_label(line))),
            Some('%') => self.body.constant(Op::Code(self.function_label(line))),
            _ if line.peek().ends_with('s') => {
                self.body.number(Type::Single, &parse_real(line.take().trim_end_matches('s')))
            }
            _ if line.peek().contains('.') => self.body.real(&parse_real(line.take())),
            _ => self.body.word(line.number()),
        }
    }

    fn static_label(&self, line: &mut Line) -> StaticId {
        *self.statics.get(line.take()).unwrap_or_else(|| line.fail("a known static"))
    }

    fn function_label(&self, line: &mut Line) -> FunctionId {
        *self.functions.get(line.take()).unwrap_or_else(|| line.fail("a known function"))
    }
}

fn datum(line: &mut Line) -> Datum {
    let kind = line.take();
    if kind == "bytes" {
        return Datum::Bytes(line.list(Line::number));
    }
    let count = line.number();
    line.expect("of");
    match kind {
        "words" => Datum::Words(line.number(), count),
        "reals" => Datum::Reals(parse_real(line.take()), count),
        _ => line.fail("bytes, words or reals"),
    }
}
