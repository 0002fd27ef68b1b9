//! The bytes that stand for an instruction. A number takes seven bits to a byte, a symbol is its
//! number in a table, a list begins with its length, and a variant with its number.

use crate::syntax::{
    Area, AreaWord, Bracket, Calling, Constant, Declaration, Declarer, Expression, Extern, Index,
    Indexing, Instruction, KindWord, Location, Marker, Mode, Name, Operand, Operator, Overlay,
    Packing, Pool, Reach, Reason, Value,
};
use crate::{Condition, Decimal, Flags, Operation, Primitive};
use rustc_hash::FxHashMap;

/// Set in each byte of a number but its last.
const MORE: u8 = 0x80;

#[derive(Clone, Debug, Default)]
pub struct Writer {
    pub bytes: Vec<u8>,
    pub names: Vec<Name>,
    name_numbers: FxHashMap<Name, u32>,
}

impl Writer {
    pub fn number(&mut self, mut number: u32) {
        while number >= u32::from(MORE) {
            self.bytes.push(number as u8 | MORE);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }

    pub fn text(&mut self, text: &str) {
        self.number(text.len() as u32);
        self.bytes.extend(text.bytes());
    }
}

/// It trusts that a [`Writer`] has made the bytes.
pub struct Reader<'a> {
    pub bytes: &'a [u8],
    pub names: &'a [Name],
}

impl<'a> Reader<'a> {
    pub fn byte(&mut self) -> u8 {
        *self.bytes.split_off_first().expect("the bytes are whole")
    }

    pub fn number(&mut self) -> u32 {
        let (mut number, mut shift) = (0, 0);
        loop {
            let byte = self.byte();
            number |= u32::from(byte & !MORE) << shift;
            if byte & MORE == 0 {
                return number;
            }
            shift += 7;
        }
    }

    pub fn text(&mut self) -> &'a str {
        let length = self.number() as usize;
        let (text, rest) = self.bytes.split_at(length);
        self.bytes = rest;
        str::from_utf8(text).expect("a packed text is UTF-8")
    }
}

pub trait Packed {
    fn write(&self, out: &mut Writer);
    fn read(from: &mut Reader) -> Self;
}

impl Packed for u32 {
    fn write(&self, out: &mut Writer) {
        out.number(*self);
    }

    fn read(from: &mut Reader) -> Self {
        from.number()
    }
}

impl Packed for i32 {
    fn write(&self, out: &mut Writer) {
        out.number(self.cast_unsigned());
    }

    fn read(from: &mut Reader) -> Self {
        from.number().cast_signed()
    }
}

impl Packed for char {
    fn write(&self, out: &mut Writer) {
        out.number((*self).into());
    }

    fn read(from: &mut Reader) -> Self {
        Self::from_u32(from.number()).expect("a character has been packed")
    }
}

impl Packed for Box<str> {
    fn write(&self, out: &mut Writer) {
        out.text(self);
    }

    fn read(from: &mut Reader) -> Self {
        from.text().into()
    }
}

impl Packed for Name {
    fn write(&self, out: &mut Writer) {
        if let Some(&known) = out.name_numbers.get(self) {
            return out.number(known);
        }
        let number = out.names.len() as u32;
        out.names.push(self.clone());
        out.name_numbers.insert(self.clone(), number);
        out.number(number);
    }

    fn read(from: &mut Reader) -> Self {
        let number = from.number();
        from.names[number as usize].clone()
    }
}

impl Packed for Decimal {
    fn write(&self, out: &mut Writer) {
        out.bytes.push(self.is_negative().into());
        out.text(self.digits());
        self.exponent().write(out);
    }

    fn read(from: &mut Reader) -> Self {
        Self::new(from.byte() != 0, from.text(), i32::read(from).into())
    }
}

impl Packed for Flags {
    fn write(&self, out: &mut Writer) {
        out.bytes.push(self.0);
    }

    fn read(from: &mut Reader) -> Self {
        Self(from.byte())
    }
}

impl<T: Packed> Packed for Box<T> {
    fn write(&self, out: &mut Writer) {
        T::write(self, out);
    }

    fn read(from: &mut Reader) -> Self {
        Self::new(T::read(from))
    }
}

impl<T: Packed> Packed for Option<T> {
    fn write(&self, out: &mut Writer) {
        out.bytes.push(self.is_some().into());
        if let Some(value) = self {
            value.write(out);
        }
    }

    fn read(from: &mut Reader) -> Self {
        if from.byte() == 0 { None } else { Some(T::read(from)) }
    }
}

impl<T: Packed> Packed for Vec<T> {
    fn write(&self, out: &mut Writer) {
        out.number(self.len() as u32);
        for element in self {
            element.write(out);
        }
    }

    fn read(from: &mut Reader) -> Self {
        (0..from.number()).map(|_| T::read(from)).collect()
    }
}

impl<A: Packed, B: Packed> Packed for (A, B) {
    fn write(&self, out: &mut Writer) {
        self.0.write(out);
        self.1.write(out);
    }

    fn read(from: &mut Reader) -> Self {
        (A::read(from), B::read(from))
    }
}

impl<A: Packed, B: Packed, C: Packed> Packed for (A, B, C) {
    fn write(&self, out: &mut Writer) {
        self.0.write(out);
        self.1.write(out);
        self.2.write(out);
    }

    fn read(from: &mut Reader) -> Self {
        (A::read(from), B::read(from), C::read(from))
    }
}

/// For the enumerations that `words!` declares.
macro_rules! packed_words {
    ($($name:ident),*) => {$(
        impl Packed for $name {
            fn write(&self, out: &mut Writer) {
                out.bytes.push(*self as u8);
            }

            fn read(from: &mut Reader) -> Self {
                Self::ALL[usize::from(from.byte())]
            }
        }
    )*};
}

macro_rules! packed_structure {
    ($name:ident { $($field:ident),* }) => {
        impl Packed for $name {
            fn write(&self, out: &mut Writer) {
                $(self.$field.write(out);)*
            }

            fn read(from: &mut Reader) -> Self {
                Self { $($field: Packed::read(from)),* }
            }
        }
    };
}

/// Takes each variant's number, and names for its fields.
macro_rules! packed_enumeration {
    ($name:ident { $($number:literal => $variant:ident $(($($field:ident),*))?,)* }) => {
        impl Packed for $name {
            fn write(&self, out: &mut Writer) {
                match self {
                    $(Self::$variant $(($($field),*))? => {
                        out.bytes.push($number);
                        $($($field.write(out);)*)?
                    })*
                }
            }

            fn read(from: &mut Reader) -> Self {
                match from.byte() {
                    $($number => {
                        $($(let $field = Packed::read(from);)*)?
                        Self::$variant $(($($field),*))?
                    })*
                    other => panic!("{} has no variant {other}", stringify!($name)),
                }
            }
        }
    };
}

packed_words!(AreaWord, Bracket, Calling, Condition, Declarer, KindWord, Marker, Operation);
packed_words!(Operator, Packing, Pool, Primitive, Reach);

packed_structure!(Index { mode, count, indexing });
packed_structure!(Location { variable, fields, index });
packed_structure!(Declaration { mode, area, symbol, count, value });
packed_structure!(Extern { result, symbol, names, parameters });
packed_structure!(Overlay { mode, symbol, count, block, offset });

packed_enumeration!(Mode { 0 => Primitive(mode), 1 => Numbered(mode, number), 2 => Named(name), });
packed_enumeration!(Area { 0 => Display(level), 1 => Word(word), });
packed_enumeration!(Indexing { 0 => Fixed, 1 => Scaled, 2 => Units, });
packed_enumeration!(Operand { 0 => Constant(value), 1 => Location(place), 2 => Code(reach, name), });
packed_enumeration!(Value { 0 => Constant(value), 1 => Composed, });
packed_enumeration!(Reason { 0 => Name(name), 1 => Message(text), });

packed_enumeration!(Expression {
    0 => Number(number),
    1 => Manifest(name),
    2 => Negate(operand),
    3 => Binary(parts),
});

packed_enumeration!(Constant {
    0 => Int(number),
    1 => Real(number),
    2 => Char(character),
    3 => CharCode(character),
    4 => String(text),
    5 => Manifest(name),
    6 => Expression(expression),
    7 => Size(mode),
});

packed_enumeration!(Instruction {
    0 => Marker(marker, name),
    1 => Finish(name),
    2 => Source(file),
    3 => Line(number),
    4 => Entry(external, symbol),
    5 => Extern(declaration),
    6 => Heading(symbol, text),
    7 => Section(external, area, symbol),
    8 => EndSection(area, symbol),
    9 => Bracket(bracket, result, class, symbol),
    10 => Declare(declarer, declaration),
    11 => Block(number, class),
    12 => BlockEnd(number, class),
    13 => Define(mode, name, value),
    14 => Array(element, packing, name, count),
    15 => Field(mode, packing, name, count),
    16 => Mark(level),
    17 => Back(level, variant),
    18 => Range(mode, low, high),
    19 => Precision(mode, digits, range),
    20 => Operate(operation, flags, mode, operand),
    21 => Convert(new_mode, old_mode, operand),
    22 => Procedure(class, target),
    23 => Test(condition, cell),
    24 => Jump(condition, target),
    25 => Trap(condition, reason),
    26 => Check(parts),
    27 => Case(mode, label, value),
    28 => EndCase(mode, default),
    29 => Grab(pool, size),
    30 => Free(pool, size),
    31 => Call(calling, result, target),
    32 => Typed,
    33 => Numbered,
    34 => Kind(symbol, position, words),
    35 => OnExit(symbol),
    36 => Classes(symbol, classes),
    37 => Flag(name, value),
    38 => Common(external, symbol, words),
    39 => Overlay(overlay),
    40 => OnStart(symbol),
    41 => Loose,
    42 => View(title, symbol),
    43 => Count(column, procedure),
});
