//! Arrays and subarrays. An array is the address of its first element and, for each dimension, two
//! bounds and a stride; each of these is a constant or a variable of its own.

use super::Checker;
use super::conversions::with_article;
use super::names::Entity;
use crate::syntax::ast::{self, Name, PhraseId};
use crate::typed::{Declarations, Kind, NodeId, Type};
use janus_ir::Condition;
use janus_ir::Operation::{Add, Mpy, Sub};
use std::rc::Rc;

#[derive(Clone, Copy)]
pub struct Dimension {
    pub low: NodeId,
    pub high: NodeId,
    /// In elements.
    pub stride: NodeId,
}

#[derive(Clone)]
pub struct Array {
    pub name: Rc<str>,
    pub of: Type,
    pub origin: NodeId,
    pub dimensions: Rc<[Dimension]>,
}

impl Array {
    /// The bounds and strides, as they are passed.
    pub fn shape(&self) -> impl Iterator<Item = NodeId> {
        self.dimensions.iter().flat_map(|each| [each.low, each.high, each.stride])
    }

    pub fn of_shape(name: &str, of: Type, origin: NodeId, shape: &[NodeId]) -> Self {
        let dimensions =
            shape.chunks(3).map(|each| Dimension { low: each[0], high: each[1], stride: each[2] });
        Self { name: name.into(), of, origin, dimensions: dimensions.collect() }
    }
}

impl Checker<'_> {
    pub fn describe_array(&self, of: Type, rank: usize) -> String {
        with_article(&format!("{} array ({})", self.spell(of), vec!["*"; rank].join(", ")))
    }

    /// A value that is computed once, on entry to the block.
    fn settle(
        &mut self,
        name: String,
        value: NodeId,
        declared: &mut Declarations,
        making: &mut Vec<NodeId>,
    ) -> NodeId {
        if self.unit.integer(value).is_some() {
            return value;
        }
        let variable = self.temporary(&name, self.type_of(value), declared);
        making.push(self.assign(variable, value));
        variable
    }

    /// `count` times the length of a dimension, if that is a constant and valid.
    fn constant_extent(&mut self, count: NodeId, low: NodeId, high: NodeId) -> Option<NodeId> {
        let length = self
            .unit
            .integer(high)?
            .checked_sub(self.unit.integer(low)?)?
            .checked_add(1)
            .filter(|&length| length >= 0)?;
        Some(self.integer(self.unit.integer(count)?.checked_mul(length)?))
    }

    fn declare_array(&mut self, name: Name, of: Type, origin: NodeId, shape: &Rc<[Dimension]>) {
        let spelling = self.spelling(name.symbol).into();
        let array = Array { name: spelling, of, origin, dimensions: shape.clone() };
        self.declare(name, Entity::Array(Rc::new(array)));
    }

    pub fn declare_arrays(
        &mut self,
        of: Type,
        names: &[Name],
        bounds: &[[NodeId; 2]],
        declared: &mut Declarations,
        making: &mut Vec<NodeId>,
    ) {
        let first = self.spelling(names[0].symbol);
        let mut count = self.integer(1);
        let mut dimensions = Vec::new();
        for &[low, high] in bounds {
            let low = self.settle(format!("{first}_low"), low, declared, making);
            let high = self.settle(format!("{first}_high"), high, declared, making);
            dimensions.push(Dimension { low, high, stride: count });
        }
        for dimension in dimensions.iter_mut().rev() {
            let Dimension { low, high, .. } = *dimension;
            dimension.stride = count;
            let extent = self.constant_extent(count, low, high).unwrap_or_else(|| {
                let name = self.text(first);
                let arguments = [[count, low, high].as_slice(), &self.span_of(name)].concat();
                self.library("ARRAY_EXTENT", arguments, Type::Integer)
            });
            count = self.settle(format!("{first}_size"), extent, declared, making);
        }
        let dimensions = dimensions.into();
        for &name in names {
            let spelling = self.spelling(name.symbol);
            let storage = self.add(Kind::Grab(of, count), Type::Address);
            let origin = self.settle(spelling.into(), storage, declared, making);
            if let Type::String(length) = of {
                let length = self.integer(length.into());
                let characters = self.arithmetic(Mpy, count, length);
                making.push(self.library("BLANK", vec![origin, characters], Type::Void));
            }
            self.declare_array(name, of, origin, &dimensions);
        }
    }

    pub fn declare_static_arrays(
        &mut self,
        of: Type,
        names: &[Name],
        bounds: &[[NodeId; 2]],
        declared: &mut Declarations,
    ) {
        let (mut count, mut dimensions) = (self.integer(1), Vec::new());
        for &[low, high] in bounds.iter().rev() {
            dimensions.push(Dimension { low, high, stride: count });
            count = self.constant_extent(count, low, high).unwrap_or_else(|| {
                let message = "an array that global procedures share, in a unit without \
                    statements, needs valid constant bounds";
                self.refuse(self.span, message)
            });
        }
        let dimensions = dimensions.into_iter().rev().collect();
        for &name in names {
            let spelling = self.spelling(name.symbol);
            let origin = self.temporary_row(
                spelling,
                of,
                self.unit.integer(count).unwrap_or(0) as usize,
                declared,
            );
            self.declare_array(name, of, origin, &dimensions);
        }
    }

    /// The first element's address, for a routine that takes the others to follow it, and their count.
    pub fn contiguous_elements(&mut self, array: &Array) -> (NodeId, NodeId) {
        let message =
            format!("Fortran cannot take this part of {}, whose elements lie apart", array.name);
        let (one, mut phrases) = (self.integer(1), Vec::new());
        let mut count = one;
        for &Dimension { low, high, stride } in array.dimensions.iter().rev() {
            let is_dense = self.add(Kind::Compare(Condition::Eq, stride, count), Type::Logical);
            phrases.push(self.require(is_dense, &message));
            let span = self.arithmetic(Sub, high, low);
            let length = self.arithmetic(Add, span, one);
            count = self.arithmetic(Mpy, stride, length);
        }
        phrases.push(array.origin);
        (self.sequence(phrases), count)
    }

    /// An element, and the dimensions that have `*` for a subscript.
    pub fn subscripted(
        &mut self,
        array: &Array,
        subscripts: &[PhraseId],
        allows_stars: bool,
    ) -> (NodeId, Vec<Dimension>) {
        let (rank, name) = (array.dimensions.len(), &array.name);
        if subscripts.len() != rank {
            let plural = if rank == 1 { "" } else { "s" };
            return (
                self.refuse(
                    self.span,
                    format!("`{name}` takes {rank} subscript{plural}, not {}", subscripts.len()),
                ),
                Vec::new(),
            );
        }
        let (mut index, mut free) = (self.integer(0), Vec::new());
        for (position, (&subscript, &dimension)) in
            subscripts.iter().zip(array.dimensions.iter()).enumerate()
        {
            if allows_stars && matches!(self.tree[subscript].kind, ast::Kind::Star) {
                free.push(dimension);
                continue;
            }
            let which = if rank == 1 {
                "the subscript".into()
            } else {
                format!("subscript {}", position + 1)
            };
            let value = self.value_of(subscript, Type::Integer);
            let value = self.bounded(
                value,
                dimension.low,
                dimension.high,
                format!("{which} of {name} is @, outside its bounds @::@"),
            );
            let offset = self.arithmetic(Sub, value, dimension.low);
            let offset = self.arithmetic(Mpy, offset, dimension.stride);
            index = self.arithmetic(Add, index, offset);
        }
        let element = self.element(array.origin, index, array.of);
        (self.as_variable(element), free)
    }
}
