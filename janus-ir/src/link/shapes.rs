//! What is known of modes without a target's sizes, and the constants that the checker makes.

use super::tables::Tables;
use crate::Primitive;
use crate::program::{
    Composite, CompositeId, Constant, Field, FieldId, Home, Initial, Mode, VariableId,
};
use crate::syntax::Name;
use janus_source::ebcdic;
use std::hash::{BuildHasher, Hash};

#[derive(Clone, Default)]
pub struct Shape {
    name: Option<Name>,
    /// The primitive values in it, those of all variants counted.
    pub values: u64,
    pub depth: u32,
    pub is_ordered: bool,
    pub is_collected: bool,
    has_variants: bool,
    has_pointers: bool,
    /// Equal for modes of the same structure, whichever module defines them.
    structure: u64,
}

fn digest(value: impl Hash) -> u64 {
    std::hash::BuildHasherDefault::<std::hash::DefaultHasher>::default().hash_one(value)
}

impl Tables {
    pub fn shape(&self, mode: Mode) -> Shape {
        match mode {
            Mode::Composite(id) => self.shapes[id].clone(),
            Mode::Primitive(primitive) => Shape {
                values: 1,
                is_ordered: primitive != Primitive::Proc,
                has_pointers: matches!(primitive, Primitive::Addr | Primitive::Collect),
                structure: primitive as u64,
                ..Shape::default()
            },
        }
    }

    pub fn array(&mut self, element: Mode, count: u32) -> Mode {
        let inner = self.shape(element);
        Mode::Composite(*self.arrays.entry((element, count)).or_insert_with(|| {
            self.shapes.push(Shape {
                name: None,
                // Empty elements count too, so that a pass over them is bounded.
                values: inner.values.max(1).saturating_mul(count.into()),
                depth: inner.depth + 1,
                is_collected: false,
                structure: digest((inner.structure, count)),
                ..inner
            });
            self.composites.push(Composite::Array(element, count))
        }))
    }

    pub fn array_parts(&self, mode: Mode) -> Option<(Mode, u32)> {
        match mode {
            Mode::Composite(id) if let Composite::Array(element, count) = self.composites[id] => {
                Some((element, count))
            }
            _ => None,
        }
    }

    pub fn add_record(&mut self, name: Name) -> CompositeId {
        self.shapes.push(Shape { name: Some(name), ..Shape::default() });
        self.composites.push(Composite::Record(Vec::new()))
    }

    pub fn close_record(&mut self, id: CompositeId, is_collected: bool, has_variants: bool) {
        let Composite::Record(fields) = &self.composites[id] else { return };
        let name = self.shapes[id].name.clone();
        let mut shape = Shape {
            name,
            is_collected,
            has_variants,
            is_ordered: !has_variants,
            ..Shape::default()
        };
        for &field in fields {
            let inner = self.shape(self.fields[field].mode);
            let distance = self.fields[field].after.map(|after| field.index() - after.index());
            shape.values += inner.values.max(1);
            shape.depth = shape.depth.max(inner.depth + 1);
            shape.is_ordered &= inner.is_ordered;
            shape.has_pointers |= inner.has_pointers;
            shape.structure = digest((shape.structure, inner.structure, distance));
        }
        self.shapes[id] = shape;
    }

    /// A field of a made-up record, by which a place adds so many words.
    pub fn field_at(&mut self, words: u32) -> FieldId {
        if let Some(&known) = self.offset_fields.get(&words) {
            return known;
        }
        let word = Mode::from(Primitive::Int);
        let gap = Field { mode: self.array(word, words), after: None };
        let gap = self.fields.push(gap);
        let field = self.fields.push(Field { mode: word, after: Some(gap) });
        let record = self.add_record("OVERLAY".into());
        self.composites[record] = Composite::Record(vec![gap, field]);
        self.offset_fields.insert(words, field);
        field
    }

    pub fn are_alike(&self, one: Mode, other: Mode) -> bool {
        one == other
            || matches!((one, other), (Mode::Composite(one), Mode::Composite(other)) if self.shapes[one].structure == self.shapes[other].structure)
    }

    pub fn describe(&self, mode: Mode) -> String {
        match (mode, self.array_parts(mode)) {
            (Mode::Primitive(primitive), _) => primitive.to_string(),
            (_, Some((element, count))) => format!("{}({count})", self.describe(element)),
            _ => self.shape(mode).name.as_deref().unwrap_or_default().into(),
        }
    }

    /// A constant array of CHAR.
    pub fn text(&mut self, codes: Vec<u8>) -> VariableId {
        if let Some(&known) = self.texts.get(&codes) {
            return known;
        }
        let mode = self.array(Primitive::Char.into(), codes.len() as u32);
        let text = self.add_variable(
            "TEXT".into(),
            mode,
            Home::Constant(Initial::Text(codes.as_slice().into())),
        );
        self.texts.insert(codes, text);
        text
    }

    /// A text that ends with code 0.
    pub fn message(&mut self, message: &str) -> VariableId {
        let code = |character: char| ebcdic::encode(character).or(ebcdic::encode('?'));
        self.text(message.chars().filter_map(code).chain([0]).collect())
    }

    /// The table that the collector knows a class by (Redding 3.12), all INTs: the size, the first
    /// free record, the number of pairs, and a pair for each field that may point to a record. A
    /// pair is an offset, and 0 for a COLLECT or else a size to be searched without trusting it.
    pub fn class_table(&mut self, mode: Mode) -> Option<VariableId> {
        let Mode::Composite(id) = mode else { return None };
        let (Composite::Record(fields), shape) = (&self.composites[id], &self.shapes[id]) else {
            return None;
        };
        if !shape.is_collected || self.class_tables.contains_key(&id) {
            return self.class_tables.get(&id).copied();
        }
        let mut pairs = Vec::new();
        for &field in
            fields.iter().filter(|&&field| self.shape(self.fields[field].mode).has_pointers)
        {
            let inner = self.fields[field].mode;
            let is_exact = inner == Primitive::Collect.into() && !shape.has_variants;
            pairs.push([
                Constant::Offset(field),
                if is_exact { Constant::Int(0) } else { Constant::Size(inner) },
            ]);
        }
        let head = [Constant::Size(mode), Constant::Int(0), Constant::Int(pairs.len() as i32)];
        let words = head.into_iter().chain(pairs.into_iter().flatten()).collect();
        let table = self.word_table(shape.name.clone()?, words, Home::Static);
        self.class_tables.insert(id, table);
        Some(table)
    }

    pub fn word_table(
        &mut self,
        name: Name,
        words: Vec<Constant>,
        home: fn(Initial) -> Home,
    ) -> VariableId {
        let mode = self.array(Primitive::Int.into(), words.len() as u32);
        let elements = words.into_iter().map(|word| (1, Initial::Scalar(word))).collect();
        self.add_variable(name, mode, home(Initial::Elements(elements)))
    }
}
