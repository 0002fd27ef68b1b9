//! Types: their names, the triplet rules (Language Description 6) and assignment compatibility (7.2.2).

use super::Checker;
use crate::syntax::ast::SimpleType;
use crate::typed::{ClassId, Kind, NodeId, Type};
use janus_ir::{Condition, Decimal};

/// A constant is padded at compile time up to this length, and by the library beyond.
const LONGEST_PADDED_CONSTANT: u16 = 32;

pub fn with_article(noun: &str) -> String {
    format!("{} {noun}", if noun.starts_with(['a', 'e', 'i', 'o', 'u']) { "an" } else { "a" })
}

impl Checker<'_> {
    pub fn simple_type(&mut self, written: &SimpleType) -> Type {
        match written {
            SimpleType::Integer => Type::Integer,
            SimpleType::Real => Type::Real,
            SimpleType::Complex => Type::Complex,
            SimpleType::Logical => Type::Logical,
            SimpleType::Bits(None | Some((32, _))) => Type::Bits,
            SimpleType::String(None) => Type::String(16),
            SimpleType::String(Some((length @ 1..=256, _))) => Type::String(*length as u16),
            SimpleType::Bits(Some((_, span))) => {
                self.refuse(*span, "the length of bits is always 32");
                Type::Bits
            }
            SimpleType::String(Some((_, span))) => {
                self.refuse(*span, "the length of a string is from 1 to 256");
                Type::Faulty
            }
            SimpleType::Reference(names) => {
                let classes: Vec<Option<ClassId>> =
                    names.iter().map(|&name| self.class_named(name)).collect();
                classes
                    .into_iter()
                    .collect::<Option<_>>()
                    .map_or(Type::Faulty, |classes| self.reference_to(classes))
            }
        }
    }

    pub fn reference_to(&mut self, mut classes: Vec<ClassId>) -> Type {
        classes.sort();
        classes.dedup();
        Type::Reference(
            *self
                .class_set_ids
                .entry(classes)
                .or_insert_with_key(|classes| self.class_sets.push(classes.clone())),
        )
    }

    pub fn classes_of(&self, of: Type) -> &[ClassId] {
        if let Type::Reference(classes) = of { &self.class_sets[classes] } else { &[] }
    }

    pub fn spell(&self, of: Type) -> String {
        match of {
            Type::Integer => "integer".into(),
            Type::Real => "real".into(),
            Type::Complex => "complex".into(),
            Type::Logical => "logical".into(),
            Type::Bits => "bits".into(),
            Type::String(length) => format!("string({length})"),
            Type::Reference(_) if self.classes_of(of).is_empty() => "null reference".into(),
            Type::Reference(_) => {
                let names: Vec<&str> = self
                    .classes_of(of)
                    .iter()
                    .map(|&class| &*self.unit.classes[class].name)
                    .collect();
                format!("reference({})", names.join(", "))
            }
            _ => "statement".into(),
        }
    }

    pub fn describe(&self, of: Type) -> String {
        with_article(&self.spell(of))
    }

    /// The type that holds the values of both.
    pub fn common_type(&mut self, one: Type, other: Type) -> Option<Type> {
        use Type::*;
        Some(match (one, other) {
            _ if one == other => one,
            (Faulty, _) | (_, Faulty) => Faulty,
            (Integer | Real, Integer | Real) => Real,
            (Integer | Real | Complex, Integer | Real | Complex) => Complex,
            (String(one), String(other)) => String(one.max(other)),
            (Reference(_), Reference(_)) => {
                self.reference_to([self.classes_of(one), self.classes_of(other)].concat())
            }
            _ => return None,
        })
    }

    pub fn is_assignable(&self, from: Type, to: Type) -> bool {
        use Type::*;
        match (from, to) {
            (Faulty, _) | (_, Faulty) | (Integer, Real) | (Integer | Real, Complex) => true,
            (String(from), String(to)) => from <= to,
            (Reference(_), Reference(_)) => {
                let (from, to) = (self.classes_of(from), self.classes_of(to));
                from.is_empty() || from.iter().any(|class| to.contains(class))
            }
            _ => from == to,
        }
    }

    /// Whether a variable of one type can be used in place as one of the other.
    pub fn can_share(&mut self, one: Type, other: Type) -> bool {
        let are_references = matches!((one, other), (Type::Reference(_), Type::Reference(_)))
            && self.is_assignable(one, other);
        self.unit.mistrusts_classes |= are_references && one != other;
        one == other || are_references || one == Type::Faulty || other == Type::Faulty
    }

    pub fn convert(&mut self, node: NodeId, to: Type) -> NodeId {
        let from = self.type_of(node);
        if !self.is_assignable(from, to) {
            let message = format!(
                "{} is needed here, but this is {}",
                self.describe(to),
                self.describe(from)
            );
            return match (from, to) {
                (Type::Real, Type::Integer) => {
                    let help = "`round`, `truncate` and `entier` make an integer; \
                        `/` and `**` always give a real";
                    self.refuse_with_help(self.span, message, help)
                }
                _ => self.refuse(self.span, message),
            };
        }
        let kind = match (&self.unit[node].kind, from, to) {
            _ if from == to => return node,
            (_, Type::Faulty, _) | (_, _, Type::Faulty) => return self.faulty(),
            (Kind::Integer(value), _, Type::Real) => Kind::Real(Decimal::from(i64::from(*value))),
            (_, _, Type::Complex) => Kind::Complex(
                self.convert(node, Type::Real),
                self.add(Kind::Real(0.into()), Type::Real),
            ),
            (Kind::Text(text), _, Type::String(length @ ..=LONGEST_PADDED_CONSTANT)) => {
                Kind::Text(format!("{text:0$}", length.into()).into())
            }
            (_, _, Type::String(_)) => Kind::Pad(node),
            _ if self.classes_of(from).iter().any(|class| !self.classes_of(to).contains(class)) => {
                return self.narrow(node, to);
            }
            _ => Kind::Convert(node),
        };
        self.add(kind, to)
    }

    /// Checks at run time that a reference fits a type.
    pub fn narrow(&mut self, reference: NodeId, to: Type) -> NodeId {
        self.holding(reference, |this, held| {
            let null = this.null();
            let mut fits = this.add(Kind::Compare(Condition::Eq, held, null), Type::Logical);
            for class in this.classes_of(to).to_vec() {
                let is = this.add(Kind::Is(held, class), Type::Logical);
                fits = this.add(Kind::Or(fits, is), Type::Logical);
            }
            let message = format!("{} cannot refer to a record of this class", this.describe(to));
            vec![this.require(fits, &message), this.add(Kind::Convert(held), to)]
        })
    }
}
