//! Printing any instruction and reading it back gives the same instruction.

use fastrand::Rng;
use janus_ir::syntax::{
    Area, AreaWord, Bracket, Calling, Constant, Declaration, Declarer, Expression, Extern, Index,
    Indexing, Instruction, KindWord, Line, Location, Marker, Mode, Name, Operand, Operator,
    Overlay, PackedText, Packing, Pool, Reach, Reason, StorageMode, Text, Value,
};
use janus_ir::{Condition, Decimal, Flags, Operation, Primitive};
use janus_source::{Sources, Span};

/// Most of these mean something else in another place.
const NAMES: &[&str] = &[
    "A", "C", "E", "M", "N", "R", "V", "X", "Y", "NR", "E5", "LT", "HEAP", "PACK", "ENTRY", "DISP",
    "LOAD", "END", "INTEGER", "PUTINT_$", "A$B", "X_1", "SINGLE", "COMMON", "LOOSE",
];
const CHARACTERS: &str = "aZ09 .\"\\#()é¬\t\n\0\u{85}\u{a0}€";

struct Generator(Rng);

impl Generator {
    fn pick<T: Copy>(&mut self, all: &[T]) -> T {
        all[self.0.usize(..all.len())]
    }

    fn maybe<T>(&mut self, make: fn(&mut Self) -> T) -> Option<T> {
        self.0.bool().then(|| make(self))
    }

    fn some<T>(&mut self, least: usize, make: fn(&mut Self) -> T) -> Vec<T> {
        (0..self.0.usize(least..4)).map(|_| make(self)).collect()
    }

    fn name(&mut self) -> Name {
        self.pick(NAMES).into()
    }

    fn number(&mut self) -> u32 {
        self.0.u32(..) >> self.0.u32(..32)
    }

    fn character(&mut self) -> char {
        self.pick(&CHARACTERS.chars().collect::<Vec<char>>())
    }

    fn string(&mut self) -> Box<str> {
        self.some(0, Self::character).into_iter().collect()
    }

    fn primitive(&mut self) -> Mode {
        match self.0.u8(..4) {
            0 => Mode::Numbered(self.pick(&[Primitive::Int, Primitive::Real]), self.number()),
            _ => self.pick(Primitive::ALL).into(),
        }
    }

    fn mode(&mut self) -> Mode {
        if self.0.bool() { self.primitive() } else { Mode::Named(self.name()) }
    }

    fn area(&mut self) -> Area {
        if self.0.bool() { Area::Display(self.number()) } else { self.pick(AreaWord::ALL).into() }
    }

    fn condition(&mut self) -> Condition {
        self.pick(Condition::ALL)
    }

    fn expression(&mut self) -> Expression {
        match self.0.u8(..7) {
            0 | 1 => Expression::Number(self.number()),
            2 | 3 => Expression::Manifest(self.name()),
            4 => Expression::Negate(Box::new(self.expression())),
            _ => {
                let operator = self.pick(Operator::ALL);
                Expression::Binary(Box::new((self.expression(), operator, self.expression())))
            }
        }
    }

    fn constant(&mut self) -> Constant {
        match self.0.u8(..8) {
            0 => Constant::Int(self.number() as i32),
            1 => {
                let digits = self.number().to_string();
                Constant::Real(Decimal::new(self.0.bool(), &digits, self.0.i64(-400..400)))
            }
            2 => Constant::Char(self.character()),
            3 => Constant::CharCode(self.character()),
            4 => Constant::String(self.string()),
            5 => Constant::Manifest(self.name()),
            6 => Constant::Expression(self.expression()),
            _ => Constant::Size(self.mode()),
        }
    }

    fn index(&mut self) -> Index {
        let indexing = self.pick(&[Indexing::Fixed, Indexing::Scaled, Indexing::Units]);
        Index { mode: self.mode(), count: self.expression(), indexing }
    }

    fn target(&mut self) -> Operand {
        if self.0.bool() {
            return Operand::Code(self.pick(Reach::ALL), self.name());
        }
        Operand::Location(Location {
            variable: self.maybe(|this| (this.area(), this.name())),
            fields: self.some(0, Self::name),
            index: self.maybe(Self::index).map(Box::new),
        })
    }

    fn operand(&mut self) -> Operand {
        if self.0.bool() { self.target() } else { self.constant().into() }
    }

    fn declaration(&mut self) -> Box<Declaration> {
        let (symbol, count) = (self.maybe(Self::name), self.maybe(Self::expression));
        let value =
            self.maybe(|this| this.maybe(Self::constant).map_or(Value::Composed, Value::Constant));
        let value = value.filter(|_| symbol.is_some() || count.is_some());
        Box::new(Declaration { mode: self.mode(), area: self.area(), symbol, count, value })
    }

    fn instruction(&mut self) -> Instruction {
        use Instruction::*;
        match self.0.u8(..48) {
            0 => Marker(self.pick(self::Marker::ALL), self.name()),
            1 => Finish(self.maybe(Self::name)),
            2 => Source(self.string()),
            3 => Line(self.number()),
            4 => Entry(self.name(), self.name()),
            5 => Extern(Box::new(self::Extern {
                result: self.maybe(Self::primitive),
                symbol: self.name(),
                names: self.some(1, Self::string),
                parameters: self.some(0, |this| match this.maybe(Self::mode) {
                    None => (this.mode(), None),
                    pointee => (Primitive::Addr.into(), pointee),
                }),
            })),
            6 => Heading(self.name(), self.string()),
            7 => Section(self.maybe(Self::name), self.area(), self.name()),
            8 => EndSection(self.area(), self.name()),
            9 => Bracket(
                self.pick(self::Bracket::ALL),
                self.maybe(Self::primitive),
                self.area(),
                self.name(),
            ),
            10 | 11 => Declare(self.pick(Declarer::ALL), self.declaration()),
            12 => Block(self.number(), self.area()),
            13 => BlockEnd(self.number(), self.area()),
            14 => Define(self.primitive(), self.name(), self.constant()),
            15 => Array(self.mode(), self.pick(Packing::ALL), self.name(), self.expression()),
            16 => Field(
                self.mode(),
                self.pick(Packing::ALL),
                self.name(),
                self.maybe(Self::expression),
            ),
            17 => Mark(self.number()),
            18 => Back(self.number(), self.name()),
            19 => Range(self.primitive(), self.constant(), self.constant()),
            20 => Precision(self.primitive(), self.constant(), self.maybe(Self::constant)),
            21 => match self.primitive() {
                Mode::Primitive(Primitive::Proc) => Procedure(self.area(), self.target()),
                to => Convert(to, self.primitive(), self.maybe(Self::operand)),
            },
            22 => Procedure(self.area(), self.target()),
            23 => Test(self.condition(), self.maybe(Self::operand)),
            24 => Jump(self.maybe(Self::condition), self.target()),
            25 => Trap(self.maybe(Self::condition), Reason::Name(self.name())),
            26 => Trap(self.maybe(Self::condition), Reason::Message(self.string())),
            27 => Check(Box::new((self.operand(), self.operand(), self.string()))),
            28 => Case(self.primitive(), self.name(), self.constant()),
            29 => EndCase(self.primitive(), self.maybe(Self::name)),
            30 => Grab(self.pick(Pool::ALL), self.index()),
            31 => Free(self.pick(Pool::ALL), self.index()),
            32 => Call(self.pick(Calling::ALL), self.maybe(Self::primitive), self.target()),
            33 => Typed,
            34 => Numbered,
            35 => Kind(self.name(), self.number(), self.some(1, |this| this.pick(KindWord::ALL))),
            36 => OnExit(self.name()),
            37 => Classes(self.name(), self.some(0, Self::name)),
            38 => Flag(self.name(), self.constant()),
            39 => Common(self.maybe(Self::name), self.name(), self.expression()),
            40 => Overlay(Box::new(self::Overlay {
                mode: self.mode(),
                symbol: self.name(),
                count: self.maybe(Self::expression),
                block: self.name(),
                offset: self.number(),
            })),
            41 => self.maybe(Self::name).map_or(Loose, OnStart),
            42 => {
                Convert(self.pick(StorageMode::ALL).into(), self.mode(), self.maybe(Self::operand))
            }
            43 => View(self.string(), self.maybe(Self::name)),
            44 => Count(self.number(), self.maybe(Self::string)),
            _ => {
                let flags = [Flags::NONE, Flags::N, Flags::R, Flags::V];
                let flags = self.pick(&flags).with(self.pick(&flags));
                Operate(self.pick(Operation::ALL), flags, self.mode(), self.maybe(Self::operand))
            }
        }
    }

    fn line(&mut self) -> Line {
        let comment = self.maybe(|this| this.pick(&["x := 1. \"", "# é", "."]).into());
        let instruction = (self.0.u8(..20) > 0).then(|| self.instruction());
        Line { instruction, comment, span: Span::default() }
    }
}

#[test]
fn printing_and_parsing_lose_nothing() {
    for seed in 0..2000 {
        let mut generator = Generator(Rng::with_seed(seed));
        let text = Text { lines: (0..10).map(|_| generator.line()).collect() };
        let mut sources = Sources::new();
        let file = sources.add("p.jan", text.to_string().as_bytes()).unwrap();
        let read = janus_ir::parse(&sources, file)
            .unwrap_or_else(|errors| panic!("seed {seed}: {}", errors[0].render(&sources, false)));
        assert_eq!(read.lines.len(), text.lines.len(), "seed {seed}");
        for (written, read) in text.lines.iter().zip(&read.lines) {
            assert_eq!(read.instruction, written.instruction, "seed {seed}: {written}");
            assert_eq!(read.comment, written.comment, "seed {seed}: {written}");
        }
    }
}

#[test]
fn packing_and_unpacking_lose_nothing() {
    for seed in 0..2000 {
        let mut generator = Generator(Rng::with_seed(seed));
        let mut text = Text { lines: (0..10).map(|_| generator.line()).collect() };
        for line in &mut text.lines {
            line.span = Span::new(generator.number(), generator.number());
        }
        let mut packed = PackedText::from(&text);
        packed.move_back(7, 2);
        text.lines[2..].rotate_right(3);
        assert_eq!(format!("{:?}", Text::from(&packed)), format!("{text:?}"), "seed {seed}");
    }
}
