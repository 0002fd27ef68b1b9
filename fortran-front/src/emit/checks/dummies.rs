//! What a subprogram learns of its actual arguments, when it is entered.
//!
//! The facts come in three topics, since the two units may have different checks. The caller
//! addresses each topic with the callee's *tag*, and the callee clears that. So facts are never
//! taken for those of a later call, nor by a unit that is reached through one without checks.

use super::arguments::{ANY_TYPE, MISSING};
use super::unset::Marking;
use super::{Emitter, integer};
use crate::emit::storage::Cell;
use crate::typed::{Class, Entry, Type, UnitKind, VariableId};
use janus_ir::syntax::{Location, Operand};
use janus_ir::{Condition, Operation, Primitive};

/// More than any variable has, with room to add or subtract the largest offset.
pub const UNKNOWN_BYTES: i32 = 0x6000_0000;
/// The least that can be left of it.
const LEAST_UNKNOWN_BYTES: i32 = 0x2000_0000;
/// The linker passes four cleared words for an argument that is missing.
const MISSING_BYTES: i32 = 16;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Fact {
    /// From the address to the end of the actual argument. For a subprogram, its tag.
    Bytes,
    /// See [`super::arguments`].
    Types,
    /// See [`super::unset`].
    Marks,
    Mask,
}

impl Fact {
    fn word(self) -> &'static str {
        match self {
            Self::Bytes => "BYTES",
            Self::Types => "TYPES",
            Self::Marks => "MARKS_AT",
            Self::Mask => "MASK",
        }
    }

    fn mode(self) -> Primitive {
        if self == Self::Marks { Primitive::Addr } else { Primitive::Int }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Topic {
    Extents,
    Types,
    Marks,
}

impl Topic {
    /// The fact that it has of each argument, and that fact's value for one that is missing and for
    /// one of which nothing is said.
    fn fact(self) -> (Fact, [i32; 2]) {
        match self {
            Self::Extents => (Fact::Bytes, [MISSING_BYTES, UNKNOWN_BYTES]),
            Self::Types => (Fact::Types, [MISSING, ANY_TYPE]),
            Self::Marks => (Fact::Mask, [0, 0]),
        }
    }
}

/// A negative number that stands for a subprogram: the FNV-1a hash of its name.
pub fn tag(name: &str) -> Operand {
    let hash = name
        .bytes()
        .fold(0x811C_9DC5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
    integer(hash.cast_signed() | i32::MIN)
}

/// A subprogram, an ENTRY or a built-in function that is passed as an argument.
pub struct Heading<'a> {
    pub name: &'a str,
    pub dummies: &'a [VariableId],
    pub result: Option<Type>,
}

impl Heading<'_> {
    /// Each dummy with its place among the addresses. That for a complex value comes first.
    fn positions(&self) -> impl Iterator<Item = (usize, VariableId)> {
        let first = usize::from(self.result.is_some_and(|of| of.class == Class::Complex));
        (first..).zip(self.dummies.iter().copied())
    }
}

impl<'a> Emitter<'a> {
    /// Holds the bytes that truly lie behind a dummy. It needs `has_views`.
    pub fn true_bytes(&mut self, dummy: VariableId) -> Location {
        self.fact(dummy, Fact::Bytes)
    }

    /// Pushes how many elements of a size those bytes hold, or -1 if the caller did not say.
    pub fn push_true_elements(&mut self, bytes: Location, size: Operand) {
        self.load(Cell::Int, bytes.clone());
        self.divide_by_size(size);
        self.load(Cell::Int, bytes);
        self.with_integer(Operation::Rge, LEAST_UNKNOWN_BYTES);
        self.convert(Primitive::Int, Primitive::Bool);
        self.operate(Operation::Neg, Cell::Int);
        self.operate(Operation::Or, Cell::Int);
    }

    pub fn describes_calls(&self) -> bool {
        let checks = self.options.checks;
        checks.subscripts || checks.arguments || checks.unset || self.options.has_views
    }

    /// Those that this module speaks of and listens to. The others need the extents, which carry
    /// the tag of a dummy subprogram.
    pub(super) fn topics(&self) -> Vec<Topic> {
        let mut topics = Vec::new();
        if self.describes_calls() {
            topics.push(Topic::Extents);
        }
        if self.options.checks.arguments {
            topics.push(Topic::Types);
        }
        if self.options.checks.unset {
            topics.push(Topic::Marks);
        }
        topics
    }

    /// The shared word that has the tag of the subprogram for which a topic's facts are meant.
    pub(super) fn addressee(&mut self, topic: Topic) -> Location {
        self.shared_word(&format!("{}_FOR", topic.fact().0.word()))
    }

    /// The shared word for a fact about the argument at a position.
    pub(super) fn slot(&mut self, fact: Fact, position: usize) -> Location {
        self.shared(fact.mode(), &format!("{}_OF_{position}", fact.word()))
    }

    /// Where the unit keeps a fact about a dummy.
    pub(super) fn fact(&mut self, dummy: VariableId, fact: Fact) -> Location {
        if let Some(kept) = self.declared.facts.get(&(dummy, fact)) {
            return kept.clone();
        }
        let stem = format!("{}_{}", self.unit.variables[dummy].name, fact.word());
        let kept = self.declare_for_call(&stem, fact.mode());
        self.declared.facts.insert((dummy, fact), kept.clone());
        kept
    }

    pub(super) fn call_site(&mut self) -> Location {
        if let Some(site) = &self.declared.call_site {
            return site.clone();
        }
        let site = self.declare_for_call("CALLED_AT", Primitive::Int);
        self.declared.call_site.insert(site).clone()
    }

    /// Storage that lasts as long as the dummies do.
    fn declare_for_call(&mut self, stem: &str, mode: Primitive) -> Location {
        let name = self.symbols.fresh(stem);
        if self.unit.entries.len() > 1 {
            self.declare_static(name, mode.into(), None)
        } else {
            self.declare_local(name, mode.into(), None)
        }
    }

    fn heading(&self, entry: &'a Entry) -> Heading<'a> {
        let result = self.result_of(entry).map(|result| self.unit.variables[result].of);
        Heading { name: &entry.name, dummies: &entry.dummies, result }
    }

    fn result_of(&self, entry: &Entry) -> Option<VariableId> {
        match self.unit.kind {
            UnitKind::Function => entry.result.or(entry.dummies.first().copied()),
            _ => None,
        }
    }

    /// The first thing that an entry does, once its dummies have their addresses.
    pub fn enter(&mut self, entry: &'a Entry) {
        self.receive(&self.heading(entry));
        self.look_for_foreign_data();
        if let Some(result) = entry.result {
            self.mark_place(&result.into(), Marking::Unset);
        }
        // A bound's variable may be one that the routine is yet to set.
        let checks = self.checks;
        self.checks.unset = false;
        self.statements(&entry.prologue);
        self.checks = checks;
    }

    pub fn receive(&mut self, heading: &Heading<'_>) {
        if self.unit.entries.len() <= 1 {
            self.declared.call_site = None;
        }
        for topic in self.topics() {
            self.receive_topic(heading, topic);
        }
    }

    fn receive_topic(&mut self, heading: &Heading<'_>, topic: Topic) {
        let (addressee, (fact, [missing, unsaid])) = (self.addressee(topic), topic.fact());
        let (is_unsaid, done) = (self.symbols.fresh("UNSAID"), self.symbols.fresh("RECEIVED"));
        self.load(Cell::Int, addressee.clone());
        self.compare(Cell::Int, tag(heading.name));
        self.jump(Some(Condition::Ne), &is_unsaid);
        self.set_word(addressee, integer(0));
        for (position, dummy) in heading.positions() {
            let (kept, slot) = (self.fact(dummy, fact), self.slot(fact, position));
            let count = self.shared_word("ARGUMENT_COUNT");
            self.set_word(kept.clone(), slot);
            self.load(Cell::Int, count);
            self.compare(Cell::Int, integer(position as i32));
            self.unless(Condition::Gt, |this| this.set_word(kept, integer(missing)));
        }
        self.receive_heading(heading, topic);
        self.jump(None, &done);

        self.mark(&is_unsaid);
        for &dummy in heading.dummies {
            let kept = self.fact(dummy, fact);
            self.set_word(kept, integer(unsaid));
        }
        self.receive_nothing(topic);
        self.mark(&done);
        if topic == Topic::Marks {
            for (position, dummy) in heading.positions() {
                self.receive_marks(dummy, position);
            }
        }
    }

    /// What the caller says of the call as a whole.
    fn receive_heading(&mut self, heading: &Heading<'_>, topic: Topic) {
        if topic == Topic::Extents {
            return;
        }
        let wanted = self.shared_word("WANTED_TYPE");
        if topic == Topic::Types {
            let (kept, site) = (self.call_site(), self.shared_word("CALL_SITE"));
            self.set_word(kept, site);
            self.check_result_type(heading.name, heading.result, wanted);
        } else {
            let kept = self.declare_for_call("WANTED", Primitive::Int);
            self.set_word(kept.clone(), wanted);
            self.declared.wanted_type = Some(kept);
        }
    }

    fn receive_nothing(&mut self, topic: Topic) {
        if topic == Topic::Types {
            let kept = self.call_site();
            return self.set_word(kept, integer(0));
        }
        if topic == Topic::Marks
            && let Some(wanted) = self.declared.wanted_type.clone()
        {
            self.set_word(wanted, integer(ANY_TYPE));
        }
        let has_foreign_units = self.has_foreign_units();
        self.set_word(has_foreign_units, integer(-1));
    }

    fn receive_marks(&mut self, dummy: VariableId, position: usize) {
        let (kept, mask) = (self.fact(dummy, Fact::Marks), self.fact(dummy, Fact::Mask));
        let (slot, all_set) = (self.slot(Fact::Marks, position), self.all_set());
        self.load(Primitive::Addr, slot);
        self.store(Primitive::Addr, kept.clone());
        self.load(Cell::Int, mask);
        self.test_sign();
        self.unless(Condition::Ne, |this| {
            this.operate_on(Operation::SetLoc, Primitive::Addr, all_set);
            this.store(Primitive::Addr, kept);
        });
    }

    /// The last thing that an entry does before it gives its value.
    pub fn depart(&mut self, entry: &Entry) {
        if let (Some(result), Some(wanted)) =
            (self.result_of(entry), self.declared.wanted_type.clone())
            && self.is_watched(result)
        {
            self.load(Cell::Int, wanted);
            self.compare(Cell::Int, integer(ANY_TYPE));
            self.unless(Condition::Eq, |this| {
                this.test_marks(&result.into());
                let message =
                    format!("the function {} returns before its value is set", entry.name);
                this.require(Condition::Ne, &message, &[]);
            });
        }
        self.answer(&entry.name);
    }

    /// Tells the caller that the marks of its arguments have been kept.
    pub fn answer(&mut self, name: &str) {
        if self.checks.unset {
            let answer = self.shared_word("ANSWERED_BY");
            self.set_word(answer, tag(name));
        }
    }

    /// The shared word with a bit for each of a subprogram's first dummies that is no array.
    pub(super) fn scalar_dummies(&mut self, name: &str) -> Location {
        self.shared_word(&format!("SCALARS_OF_{name}"))
    }

    pub(super) fn publish_scalar_dummies(&mut self) {
        for entry in &self.unit.entries {
            let mut bits = 0;
            for (position, dummy) in self.heading(entry).positions() {
                if !self.unit.variables[dummy].is_array() {
                    bits |= position_bit(position);
                }
            }
            let word = self.scalar_dummies(&entry.name);
            self.set_word(word, integer(bits));
        }
    }
}

pub fn position_bit(position: usize) -> i32 {
    1_i32.checked_shl(position as u32).unwrap_or(0)
}
