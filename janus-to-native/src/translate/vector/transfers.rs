//! The loads and stores of a group. Their addresses have been tested before the loop, so they are
//! the host's own pointers, with nothing to wrap round.

use super::Writer;
use super::operations::{Lanes, vector_type};
use crate::symbols::machine_type;
use crate::translate::ACCESS;
use crate::translate::storage::Place;
use crate::vectorise::VECTOR;
use crate::vectorise::affine::Affine;
use crate::vectorise::dependence::{Access, Layout};
use crate::vectorise::graph::{Node, NodeId};
use crate::vectorise::turn::Store;
use cranelift_codegen::ir::types::{I8, I8X16, I16, I32, I32X4};
use cranelift_codegen::ir::{self, InstBuilder, Value};
use janus_lower::open::tree::Width;

/// The type of an access's lanes.
fn lane_type(access: &Access) -> ir::Type {
    vector_type(machine_type(access.width.value_type()))
}

/// The type of one of its elements in storage.
fn element_type(access: &Access) -> ir::Type {
    match access.width {
        Width::Byte => I8,
        Width::Half => I16,
        width => machine_type(width.value_type()),
    }
}

impl Writer<'_, '_> {
    /// Finds the pointers of the group's first turn, outside any inner loop.
    pub(super) fn find_rows(&mut self) {
        let turn = self.group.turn.expect("a group is being written");
        for access in self.plan.accesses() {
            let Affine { start, step, .. } = access.address;
            if !self.group.rows.contains_key(&(start, step)) {
                let row = self.advance(self.pointers[&start], turn, step);
                self.group.rows.insert((start, step), row);
            }
        }
    }

    /// `pointer + count * step`.
    fn advance(&mut self, pointer: Value, count: Value, step: NodeId) -> Value {
        let distance = match self.graph.as_word(step) {
            Some(0) => return pointer,
            Some(step) => self.scale(count, step.into()),
            None => {
                let step = self.extended[&step];
                self.ins().imul(count, step)
            }
        };
        self.ins().iadd(pointer, distance)
    }

    /// The place of the first lane.
    fn place(&mut self, access: &Access) -> Place {
        let Affine { start, offset, step, inner_step } = access.address;
        let mut pointer = self.group.rows[&(start, step)];
        if let Some(inner_turn) = self.group.inner_turn {
            pointer = self.advance(pointer, inner_turn, inner_step);
        }
        Place { pointer, offset }
    }

    /// The place of each lane.
    fn lane_places(&mut self, access: &Access) -> Vec<Place> {
        let mut place = self.place(access);
        let mut places = Vec::new();
        for _ in 0..self.group.lanes {
            places.push(place);
            match self.graph.as_word(access.address.step) {
                Some(step) => place.offset += step,
                None => {
                    let step = self.extended[&access.address.step];
                    place.pointer = self.ins().iadd(place.pointer, step);
                }
            }
        }
        places
    }

    /// The places of the vectors that hold the lanes, in the lanes' order. Not for scattered ones.
    fn vector_places(&mut self, access: &Access) -> Vec<Place> {
        let Place { pointer, offset } = self.place(access);
        let bytes = self.group.lanes * access.size();
        let vector = VECTOR as i32;
        let (first, stride, bytes) = match access.layout(self.graph) {
            Layout::Reversed => (offset + access.size() as i32 - vector, -vector, bytes),
            Layout::Alternate => (offset, vector, 2 * bytes),
            _ => (offset, vector, bytes),
        };
        let indices = 0..(bytes / VECTOR) as i32;
        indices.map(|index| Place { pointer, offset: first + index * stride }).collect()
    }

    fn load_vectors(&mut self, access: &Access) -> Vec<Value> {
        let key = (access.address, access.width);
        if let Some(known) = self.group.loaded.get(&key) {
            return known.clone();
        }
        let of = vector_type(element_type(access));
        let mut vectors = Vec::new();
        for Place { pointer, offset } in self.vector_places(access) {
            vectors.push(self.ins().load(of, ACCESS, pointer, offset));
        }
        self.group.loaded.insert(key, vectors.clone());
        vectors
    }

    fn store_vectors(&mut self, access: &Access, vectors: Vec<Value>) {
        for (place, vector) in self.vector_places(access).into_iter().zip(vectors) {
            self.ins().store(ACCESS, vector, place.pointer, place.offset);
        }
    }

    pub(super) fn load(&mut self, access: &Access) -> Lanes {
        let of = lane_type(access);
        match access.layout(self.graph) {
            Layout::Same => {
                let place = self.place(access);
                let value = self.out.load(access.width, place);
                let splat = self.ins().splat(of, value);
                self.repeat(splat, of.lane_type().bytes())
            }
            Layout::Consecutive if access.is_narrow() => {
                let places = self.lane_places(access).into_iter().step_by(4);
                places.map(|place| self.load_four_narrow(access.width, place)).collect()
            }
            Layout::Consecutive => self.load_vectors(access),
            Layout::Reversed => {
                let vectors = self.load_vectors(access);
                self.reverse(vectors)
            }
            Layout::Alternate => {
                // Two loads that fill each other's gaps share their vectors.
                let partner = self.plan.accesses().into_iter().find(|other| {
                    other.address.offset < access.address.offset
                        && self.are_interleaved(other, access)
                });
                let first = u8::from(partner.is_some());
                let picks: Vec<u8> = (0..of.lane_count() as u8).map(|n| first + 2 * n).collect();
                let vectors = self.load_vectors(partner.as_ref().unwrap_or(access));
                vectors.chunks(2).map(|pair| self.shuffle(of, pair[0], pair[1], &picks)).collect()
            }
            Layout::Scattered => {
                let places = self.lane_places(access);
                let of_vectors = places.chunks(of.lane_count() as usize);
                of_vectors.map(|places| self.gather(access, places)).collect()
            }
        }
    }

    fn load_four_narrow(&mut self, width: Width, Place { pointer, offset }: Place) -> Value {
        if width == Width::Half {
            return self.ins().sload16x4(ACCESS, pointer, offset);
        }
        let word =
            self.ins().load(I32, ACCESS.with_endianness(ir::Endianness::Little), pointer, offset);
        let vector = self.ins().scalar_to_vector(I32X4, word);
        let bytes = self.reinterpret(I8X16, vector);
        let halves = self.ins().uwiden_low(bytes);
        self.ins().uwiden_low(halves)
    }

    fn gather(&mut self, access: &Access, places: &[Place]) -> Value {
        let first = self.out.load(access.width, places[0]);
        let mut vector = self.ins().splat(lane_type(access), first);
        for (lane, &place) in places.iter().enumerate().skip(1) {
            let value = self.out.load(access.width, place);
            vector = self.ins().insertlane(vector, value, lane as u8);
        }
        vector
    }

    /// Reverses the lanes within each vector.
    fn reverse(&mut self, vectors: Vec<Value>) -> Vec<Value> {
        let of = self.type_of(vectors[0]);
        let picks: Vec<u8> = (0..of.lane_count() as u8).rev().collect();
        self.each(vectors, |w, vector| w.shuffle(of, vector, vector, &picks))
    }

    /// Makes the turn's stores, after all its loads.
    pub(super) fn store_all(&mut self) {
        let (stores, accesses) = (&self.plan.turn.stores, &self.plan.stores);
        let packed: Vec<Option<Vec<Value>>> =
            stores.iter().zip(accesses).map(|(store, access)| self.pack(store, access)).collect();
        let mut index = 0;
        while index < stores.len() {
            if let Some(vectors) = packed[index].clone() {
                self.store_vectors(&accesses[index], vectors);
            } else if let [one, other, ..] = &accesses[index..]
                && self.are_interleaved(one, other)
            {
                let values = [stores[index].value, stores[index + 1].value];
                self.store_interleaved([one, other], values);
                index += 1;
            } else {
                self.store(&stores[index], &accesses[index]);
            }
            self.group.loaded.clear();
            index += 1;
        }
    }

    /// For a store of consecutive bytes or halves: the vectors as they are to lie in storage.
    fn pack(&mut self, store: &Store, access: &Access) -> Option<Vec<Value>> {
        if !access.is_narrow() || access.layout(self.graph) != Layout::Consecutive {
            return None;
        }
        let element = element_type(access);
        if self.graph.is_invariant(store.value) {
            let word = self.scalars[&store.value];
            let narrow = self.ins().ireduce(element, word);
            let splat = self.ins().splat(vector_type(element), narrow);
            return Some(self.repeat(splat, access.size()));
        }
        if let Some(source) = self.plan.loads.get(&store.value)
            && source.width == access.width
            && source.layout(self.graph) == Layout::Consecutive
        {
            return Some(self.load_vectors(source));
        }
        // Narrowing saturates, so the high bits are cleared first.
        let low_bits = self.splat_word((1 << element.bits()) - 1);
        let words = self.lanes(store.value);
        let mut vectors = self.each(words, |w, vector| w.ins().band(vector, low_bits));
        while self.type_of(vectors[0]).lane_type() != element {
            vectors = vectors.chunks(2).map(|pair| self.ins().unarrow(pair[0], pair[1])).collect();
        }
        Some(vectors)
    }

    /// Whether each fills the gaps that the other leaves.
    fn are_interleaved(&self, one: &Access, other: &Access) -> bool {
        one.layout(self.graph) == Layout::Alternate
            && lane_type(one) == lane_type(other)
            && one.size() == other.size()
            && Affine { offset: other.address.offset, ..one.address } == other.address
            && one.address.offset.abs_diff(other.address.offset) == one.size()
    }

    fn store_interleaved(&mut self, mut accesses: [&Access; 2], mut values: [NodeId; 2]) {
        if accesses[0].address.offset > accesses[1].address.offset {
            accesses.reverse();
            values.reverse();
        }
        let of = lane_type(accesses[0]);
        let count = of.lane_count() as u8;
        let picks: Vec<u8> = (0..count).flat_map(|lane| [lane, count + lane]).collect();
        let [evens, odds] = values.map(|value| self.lanes(value));
        let mut vectors = Vec::new();
        for (even, odd) in evens.into_iter().zip(odds) {
            for half in picks.chunks(count.into()) {
                vectors.push(self.shuffle(of, even, odd, half));
            }
        }
        self.store_vectors(accesses[0], vectors);
    }

    fn store(&mut self, store: &Store, access: &Access) {
        let mut lanes = self.lanes(store.value);
        if self.graph[store.when] != Node::Always {
            let old = self.load(access);
            lanes = self.blend(store.when, lanes, old);
        }
        match access.layout(self.graph) {
            Layout::Consecutive => self.store_vectors(access, lanes),
            Layout::Reversed => {
                let vectors = self.reverse(lanes);
                self.store_vectors(access, vectors);
            }
            // Only the last turn's value stays.
            Layout::Same => self.scatter(access, &lanes, self.group.lanes - 1),
            Layout::Alternate | Layout::Scattered => self.scatter(access, &lanes, 0),
        }
    }

    /// Stores the lanes one by one, from this one on.
    fn scatter(&mut self, access: &Access, lanes: &Lanes, first: u32) {
        let in_vector = lane_type(access).lane_count() as usize;
        for (lane, place) in self.lane_places(access).into_iter().enumerate().skip(first as usize) {
            let mut value =
                self.ins().extractlane(lanes[lane / in_vector], (lane % in_vector) as u8);
            if access.is_narrow() {
                value = self.ins().ireduce(element_type(access), value);
            }
            self.ins().store(ACCESS, value, place.pointer, place.offset);
        }
    }
}
