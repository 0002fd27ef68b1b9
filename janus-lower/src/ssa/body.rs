//! One function: its values, and the blocks that they stand in.

use super::Op;
use super::pointers::Pointers;
use crate::open::tree::{BlockId, Instances, Location, Slot, SlotId, Type};
use index_vec::IndexVec;
use janus_ir::Decimal;
use janus_ir::program::{Site, VariableId};
use janus_ir::syntax::Name;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use std::iter::chain;
use std::num::NonZeroU32;

index_vec::define_index_type! {
    pub struct Value = u32;
    DISPLAY_FORMAT = "v{}";
}

pub type Values = SmallVec<[Value; 4]>;

/// Most blocks are short, and are then read without following a pointer.
pub type Code = SmallVec<[Value; 8]>;

pub const ENTRY: BlockId = BlockId::from_raw_unchecked(0);

/// What defines a value: an operation, a constant, or a block's parameter.
#[derive(Clone, Debug)]
pub struct Instruction {
    pub op: Op,
    pub operands: Values,
    /// The type of its value; `Word` if it gives none.
    pub of: Type,
    /// The line at which its faults are reported.
    pub site: Location,
    /// Whether it is an ADDR or a COLLECT, which may be the last one to a record.
    pub is_pointer: bool,
    /// The variable that it is a value of.
    pub variable: Option<PackedVariable>,
}

/// An `Option` of it takes one word. Instructions fill most of the compiler's memory.
#[derive(Clone, Copy, Debug)]
pub struct PackedVariable(NonZeroU32);

impl PackedVariable {
    pub fn id(self) -> VariableId {
        VariableId::from_raw(self.0.get() - 1)
    }
}

impl From<VariableId> for PackedVariable {
    fn from(id: VariableId) -> Self {
        Self(NonZeroU32::MIN.saturating_add(id.raw()))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub target: BlockId,
    pub arguments: Values,
}

impl From<BlockId> for Edge {
    fn from(target: BlockId) -> Self {
        Self { target, arguments: Values::new() }
    }
}

/// What an edge does for one of its target's parameters.
#[derive(Clone, Copy)]
pub struct Move {
    /// The edge's argument.
    pub from: Value,
    /// The parameter.
    pub to: Value,
}

/// How a block chooses among its edges.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Exit {
    Jump,
    /// To the first edge if the value is not 0.
    Branch(Value),
    /// To the edge that the selector counts from 0. A default is the last edge, for any other
    /// value.
    Switch {
        selector: Value,
        has_default: bool,
    },
    Return(Option<Value>),
    /// After a call that does not return.
    #[default]
    Unreachable,
}

impl Exit {
    pub fn operand_mut(&mut self) -> Option<&mut Value> {
        match self {
            Self::Branch(value)
            | Self::Switch { selector: value, .. }
            | Self::Return(Some(value)) => Some(value),
            _ => None,
        }
    }

    pub fn operand(mut self) -> Option<Value> {
        self.operand_mut().copied()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub parameters: Values,
    pub code: Code,
    pub exit: Exit,
    pub edges: SmallVec<[Edge; 2]>,
    /// The line of the exit.
    pub site: Location,
    /// Whether it seldom runs.
    pub is_cold: bool,
}

impl Block {
    /// The values that its exit and edges use.
    pub fn last_uses(&self) -> impl Iterator<Item = Value> + '_ {
        let arguments = self.edges.iter().flat_map(|edge| edge.arguments.iter().copied());
        chain(self.exit.operand(), arguments)
    }

    pub fn last_uses_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        let arguments = self.edges.iter_mut().flat_map(|edge| &mut edge.arguments);
        chain(self.exit.operand_mut(), arguments)
    }

    /// Its parameters, and then its instructions.
    pub fn definitions(&self) -> impl Iterator<Item = Value> + '_ {
        self.parameters.iter().chain(&self.code).copied()
    }

    /// Makes it end with a jump.
    pub fn jump(&mut self, edge: impl Into<Edge>) {
        self.exit = Exit::Jump;
        self.edges = smallvec![edge.into()];
    }

    /// Makes it end as the other does.
    pub fn take_exit_of(&mut self, other: Self) {
        self.exit = other.exit;
        self.edges = other.edges;
        self.site = other.site;
    }
}

#[derive(Clone, Debug, Default)]
pub struct Body {
    pub name: Name,
    pub result: Option<Type>,
    pub site: Site,
    pub is_library: bool,
    /// Whether it is thought to take longer to optimise in full than to run.
    pub is_seldom_run: bool,
    pub instances: Instances,
    /// Constants too, and instructions that no longer stand in a block.
    pub values: IndexVec<Value, Instruction>,
    pub blocks: IndexVec<BlockId, Block>,
    pub slots: IndexVec<SlotId, Slot>,
    pub reals: Vec<Decimal>,
    real_indices: FxHashMap<Decimal, u32>,
    constants: FxHashMap<Op, Value>,
    /// Whether any use may be of an alias.
    has_aliases: bool,
}

impl std::ops::Index<Value> for Body {
    type Output = Instruction;

    fn index(&self, value: Value) -> &Instruction {
        &self.values[value]
    }
}

impl std::ops::IndexMut<Value> for Body {
    fn index_mut(&mut self, value: Value) -> &mut Instruction {
        &mut self.values[value]
    }
}

/// The bodies are most of a compilation's memory, so they grow by a quarter and do not double.
fn reserve_sparingly<T>(vector: &mut Vec<T>, more: usize) {
    const LEAST_GROWTH_IN_BYTES: usize = 800;
    if vector.capacity() - vector.len() < more {
        let usual = (vector.len() / 4).max(LEAST_GROWTH_IN_BYTES / size_of::<T>());
        vector.reserve_exact(more.max(usual));
    }
}

impl Body {
    /// One without blocks.
    pub fn new(name: Name, result: Option<Type>, site: Site, is_library: bool) -> Self {
        Self { name, result, site, is_library, ..Self::default() }
    }

    /// The line that it begins on.
    pub fn heading(&self) -> Location {
        Location { line: self.site, instance: self.instances.own() }
    }

    /// Makes room for so many more values and blocks.
    pub fn reserve(&mut self, values: usize, blocks: usize) {
        reserve_sparingly(&mut self.values.raw, values);
        reserve_sparingly(&mut self.blocks.raw, blocks);
    }

    /// The constants that it has ever had, in no order.
    pub fn constants(&self) -> impl ExactSizeIterator<Item = Op> {
        self.constants.keys().copied()
    }

    /// Makes an instruction, and leaves it to the caller to place.
    pub fn add(&mut self, op: Op, operands: &[Value], of: Type, site: Location) -> Value {
        self.reserve(1, 0);
        self.values.push(Instruction {
            op,
            operands: Values::from_slice(operands),
            of,
            site,
            is_pointer: false,
            variable: None,
        })
    }

    /// The one value that is this constant.
    pub fn constant(&mut self, op: Op) -> Value {
        if let Some(&known) = self.constants.get(&op) {
            return known;
        }
        let value = self.add(op, &[], op.constant_type(), Location::NONE);
        self.constants.insert(op, value);
        value
    }

    pub fn word(&mut self, word: i32) -> Value {
        self.constant(Op::Word(word))
    }

    pub fn real(&mut self, real: &Decimal) -> Value {
        self.number(Type::Real, real)
    }

    /// A constant real or single.
    pub fn number(&mut self, of: Type, number: &Decimal) -> Value {
        let index = self.real_indices.get(number).copied().unwrap_or_else(|| {
            let index = self.reals.len() as u32;
            self.reals.push(number.clone());
            self.real_indices.insert(number.clone(), index);
            index
        });
        self.constant(if of == Type::Single { Op::Single(index) } else { Op::Real(index) })
    }

    /// A whole number that the type holds exactly.
    pub fn whole(&mut self, of: Type, number: i32) -> Value {
        if of == Type::Word {
            self.word(number)
        } else {
            self.number(of, &i64::from(number).into())
        }
    }

    pub fn zero(&mut self, of: Type) -> Value {
        self.whole(of, 0)
    }

    /// The address of a new slot, which may hold anything.
    pub fn add_slot(&mut self, name: Name, size: u32, alignment: u32) -> Value {
        self.add_slot_with(name, size, alignment, Pointers::Anywhere)
    }

    pub fn add_slot_with(
        &mut self,
        name: Name,
        size: u32,
        alignment: u32,
        pointers: Pointers,
    ) -> Value {
        let slot = self.slots.push(Slot { name, size, alignment, pointers });
        self.constant(Op::Slot(slot))
    }

    pub fn add_block(&mut self) -> BlockId {
        self.reserve(0, 1);
        self.blocks.push(Block::default())
    }

    pub fn add_parameter(&mut self, block: BlockId, of: Type) -> Value {
        let parameter = self.add(Op::Parameter, &[], of, Location::NONE);
        self.blocks[block].parameters.push(parameter);
        parameter
    }

    pub fn as_word(&self, value: Value) -> Option<i32> {
        if let Op::Word(word) = self[value].op { Some(word) } else { None }
    }

    pub fn as_real(&self, value: Value) -> Option<&Decimal> {
        if let Op::Real(index) = self[value].op { Some(&self.reals[index as usize]) } else { None }
    }

    pub fn as_single(&self, value: Value) -> Option<&Decimal> {
        if let Op::Single(index) = self[value].op {
            Some(&self.reals[index as usize])
        } else {
            None
        }
    }

    /// A constant real or single.
    pub fn as_number(&self, value: Value) -> Option<&Decimal> {
        self.as_real(value).or(self.as_single(value))
    }

    /// A value's operation and operands, for matching.
    pub fn shape(&self, value: Value) -> (Op, &[Value]) {
        (self[value].op, &self[value].operands)
    }

    /// Makes all uses of `old` mean `new`. The caller takes `old` out of its block.
    pub fn replace(&mut self, old: Value, new: Value) {
        self.has_aliases = true;
        self[new].is_pointer |= self[old].is_pointer;
        self[new].variable = self[new].variable.or(self[old].variable);
        self[old].op = Op::Alias;
        self[old].operands = smallvec![new];
    }

    /// Gives a guard a constant test that passes, so that `simplify-cfg` removes it.
    pub fn pass_guard(&mut self, guard: Value) {
        let passes_if = matches!(self[guard].op, Op::Guard { fails_if: false, .. });
        self[guard].operands[0] = self.word(passes_if.into());
    }

    #[inline]
    pub fn is_alias(&self, value: Value) -> bool {
        matches!(self[value].op, Op::Alias)
    }

    /// The value that an alias stands for. The chain of aliases is shortened on the way.
    pub fn resolve(&mut self, mut value: Value) -> Value {
        let mut end = value;
        while self.is_alias(end) {
            end = self[end].operands[0];
        }
        while value != end {
            value = std::mem::replace(&mut self[value].operands[0], end);
        }
        end
    }

    pub fn resolve_operands(&mut self, value: Value) {
        if self[value].operands.iter().all(|&operand| !self.is_alias(operand)) {
            return;
        }
        for index in 0..self[value].operands.len() {
            self[value].operands[index] = self.resolve(self[value].operands[index]);
        }
    }

    /// Leaves no use of an alias.
    pub fn resolve_all(&mut self) {
        if !std::mem::take(&mut self.has_aliases) {
            return;
        }
        let mut blocks = std::mem::take(&mut self.blocks);
        for block in &mut blocks {
            for &value in &block.code {
                self.resolve_operands(value);
            }
            for used in block.last_uses_mut() {
                *used = self.resolve(*used);
            }
        }
        self.blocks = blocks;
    }

    /// Whether it has blocks. A function that has been removed has none.
    pub fn is_live(&self) -> bool {
        !self.blocks.is_empty()
    }

    /// The function's, which are those of its entry.
    pub fn parameters(&self) -> &[Value] {
        &self.blocks[ENTRY].parameters
    }

    pub fn parameter_types(&self) -> impl Iterator<Item = Type> + Clone + '_ {
        self.parameters().iter().map(|&parameter| self[parameter].of)
    }

    pub fn has_return(&self) -> bool {
        self.blocks.iter().any(|block| matches!(block.exit, Exit::Return(_)))
    }

    /// Whether it takes storage from the stack.
    pub fn grabs(&self) -> bool {
        self.code().any(|value| matches!(self[value].op, Op::Grab { .. }))
    }

    pub fn edges(&self) -> impl Iterator<Item = &Edge> {
        self.blocks.iter().flat_map(|block| &block.edges)
    }

    pub fn moves<'a>(&'a self, edge: &'a Edge) -> impl Iterator<Item = Move> + 'a {
        let parameters = &self.blocks[edge.target].parameters;
        edge.arguments.iter().zip(parameters).map(|(&from, &to)| Move { from, to })
    }

    /// Which of its edges a block takes, if that does not depend on the run.
    pub fn known_edge(&self, block: &Block) -> Option<usize> {
        match block.exit {
            Exit::Jump => Some(0),
            Exit::Branch(test) => Some(if self.as_word(test)? != 0 { 0 } else { 1 }),
            Exit::Switch { selector, .. } => {
                let last = block.edges.len() - 1;
                Some(usize::try_from(self.as_word(selector)?).map_or(last, |arm| arm.min(last)))
            }
            Exit::Return(_) | Exit::Unreachable => None,
        }
    }

    /// The instructions that stand in blocks.
    pub fn code(&self) -> impl Iterator<Item = Value> + '_ {
        self.blocks.iter().flat_map(|block| block.code.iter().copied())
    }

    /// The operands of a block's instructions, exit and edges, with repeats.
    pub fn uses_in<'a>(&'a self, block: &'a Block) -> impl Iterator<Item = Value> + 'a {
        let operands = block.code.iter().flat_map(|&value| self[value].operands.iter().copied());
        operands.chain(block.last_uses())
    }

    pub fn uses(&self) -> impl Iterator<Item = Value> + '_ {
        self.blocks.iter().flat_map(|block| self.uses_in(block))
    }

    /// A table with an entry for each value.
    pub fn table<T: Clone>(&self, first: T) -> IndexVec<Value, T> {
        index_vec::index_vec![first; self.values.len()]
    }

    /// A table with an entry for each block.
    pub fn block_table<T: Clone>(&self, first: T) -> IndexVec<BlockId, T> {
        index_vec::index_vec![first; self.blocks.len()]
    }

    /// The number that each block has when they stand in this order.
    pub fn block_numbers(&self, order: &[BlockId]) -> IndexVec<BlockId, BlockId> {
        let mut numbers = self.block_table(ENTRY);
        for (new, &old) in order.iter().enumerate() {
            numbers[old] = BlockId::new(new);
        }
        numbers
    }

    pub fn use_counts(&self) -> IndexVec<Value, u32> {
        let mut counts = self.table(0);
        // A `for` loop over such nested iterators is several times slower.
        self.uses().for_each(|used| counts[used] += 1);
        counts
    }

    /// Whether an edge passes each value on. To look through such a value to its operands would
    /// keep a variable's last value alive beside its next.
    pub fn carried_values(&self) -> IndexVec<Value, bool> {
        let mut is_carried = self.table(false);
        for &argument in self.edges().flat_map(|edge| &edge.arguments) {
            is_carried[argument] = true;
        }
        is_carried
    }

    /// The block that defines each value. Constants count as the entry's.
    pub fn defining_blocks(&self) -> IndexVec<Value, BlockId> {
        let mut defined_in = self.table(ENTRY);
        for (id, block) in self.blocks.iter_enumerated() {
            for value in block.definitions() {
                defined_in[value] = id;
            }
        }
        defined_in
    }

    /// Whether it has a cycle, given that its blocks are in order.
    pub fn has_cycle(&self) -> bool {
        self.blocks
            .iter_enumerated()
            .any(|(id, block)| block.edges.iter().any(|edge| edge.target <= id))
    }

    /// Roughly, its machine instructions.
    pub fn size(&self) -> usize {
        self.blocks.iter().map(|block| block.code.len() + block.edges.len().max(1)).sum()
    }

    /// Keeps, of each block's parameters and of the arguments for them, those that are wanted.
    /// The function's own parameters all stay.
    pub fn retain_parameters(&mut self, is_wanted: impl Fn(&Self, Value) -> bool) {
        // A flag for each parameter of the blocks that lose any, and where their flags start.
        let mut wanted = Vec::new();
        let mut starts = self.block_table(None);
        for (id, block) in self.blocks.iter_enumerated().skip(1) {
            let start = wanted.len();
            wanted.extend(block.parameters.iter().map(|&parameter| is_wanted(self, parameter)));
            if wanted[start..].contains(&false) {
                starts[id] = Some(start);
            } else {
                wanted.truncate(start);
            }
        }
        let retain = |values: &mut Values, block: BlockId| {
            if let Some(start) = starts[block] {
                let mut flags = wanted[start..].iter();
                values.retain(|_| flags.next() == Some(&true));
            }
        };
        for (id, block) in self.blocks.iter_mut_enumerated() {
            retain(&mut block.parameters, id);
            for edge in &mut block.edges {
                retain(&mut edge.arguments, edge.target);
            }
        }
    }
}
