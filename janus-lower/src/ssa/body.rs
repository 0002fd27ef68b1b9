//! One function: its values, and the blocks that they stand in.

use super::Op;
use super::pointers::Pointers;
use crate::tree::{BlockId, Slot, SlotId, Type};
use index_vec::IndexVec;
use janus_ir::Decimal;
use janus_ir::program::{Site, VariableId};
use janus_ir::syntax::Name;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

index_vec::define_index_type! {
    pub struct Value = u32;
    DISPLAY_FORMAT = "v{}";
}

pub type Values = SmallVec<[Value; 4]>;

/// Most blocks are short, and are then read without following a pointer.
pub type Code = SmallVec<[Value; 8]>;

pub const ENTRY: BlockId = BlockId::from_raw_unchecked(0);

#[derive(Clone, Debug)]
pub struct Instruction {
    pub op: Op,
    pub operands: Values,
    pub of: Type,
    pub site: Site,
    /// Whether it is an ADDR or a COLLECT, which may be the last one to a record.
    pub is_pointer: bool,
    /// The variable that it is a value of.
    pub variable: Option<VariableId>,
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

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Exit {
    Jump,
    /// To the first edge if the value is not 0.
    Branch(Value),
    /// If `true`, the last edge is for a value outside the others.
    Switch(Value, bool),
    Return(Option<Value>),
    #[default]
    Unreachable,
}

impl Exit {
    pub fn operand_mut(&mut self) -> Option<&mut Value> {
        match self {
            Self::Branch(value) | Self::Switch(value, _) | Self::Return(Some(value)) => Some(value),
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
    pub site: Site,
    pub is_cold: bool,
}

impl Block {
    /// The values that its exit and edges use.
    pub fn last_uses(&self) -> impl Iterator<Item = Value> + '_ {
        self.exit
            .operand()
            .into_iter()
            .chain(self.edges.iter().flat_map(|edge| edge.arguments.iter().copied()))
    }

    pub fn last_uses_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        self.exit
            .operand_mut()
            .into_iter()
            .chain(self.edges.iter_mut().flat_map(|edge| &mut edge.arguments))
    }

    pub fn definitions(&self) -> impl Iterator<Item = Value> + '_ {
        self.parameters.iter().chain(&self.code).copied()
    }

    pub fn jump(&mut self, edge: impl Into<Edge>) {
        (self.exit, self.edges) = (Exit::Jump, smallvec::smallvec![edge.into()]);
    }
}

#[derive(Clone, Debug, Default)]
pub struct Body {
    pub name: Name,
    pub result: Option<Type>,
    pub site: Site,
    pub is_library: bool,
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

impl Body {
    /// One without blocks.
    pub fn new(name: Name, result: Option<Type>, site: Site, is_library: bool) -> Self {
        Self { name, result, site, is_library, ..Self::default() }
    }

    /// Makes an instruction, and leaves it to the caller to place.
    pub fn add(&mut self, op: Op, operands: &[Value], of: Type, site: Site) -> Value {
        self.values.push(Instruction {
            op,
            operands: operands.into(),
            of,
            site,
            is_pointer: false,
            variable: None,
        })
    }

    pub fn constant(&mut self, op: Op) -> Value {
        if let Some(&known) = self.constants.get(&op) {
            return known;
        }
        let of = if matches!(op, Op::Real(_)) { Type::Real } else { Type::Word };
        let value = self.add(op, &[], of, Site::NONE);
        self.constants.insert(op, value);
        value
    }

    pub fn word(&mut self, word: i32) -> Value {
        self.constant(Op::Word(word))
    }

    pub fn real(&mut self, real: &Decimal) -> Value {
        let index = self.real_indices.get(real).copied().unwrap_or_else(|| {
            self.real_indices.insert(real.clone(), self.reals.len() as u32);
            self.reals.push(real.clone());
            self.reals.len() as u32 - 1
        });
        self.constant(Op::Real(index))
    }

    pub fn zero(&mut self, of: Type) -> Value {
        if of == Type::Real { self.real(&0.into()) } else { self.word(0) }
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
        self.blocks.push(Block::default())
    }

    pub fn add_parameter(&mut self, block: BlockId, of: Type) -> Value {
        let parameter = self.add(Op::Parameter, &[], of, Site::NONE);
        self.blocks[block].parameters.push(parameter);
        parameter
    }

    pub fn as_word(&self, value: Value) -> Option<i32> {
        if let Op::Word(word) = self[value].op { Some(word) } else { None }
    }

    pub fn as_real(&self, value: Value) -> Option<&Decimal> {
        if let Op::Real(index) = self[value].op { Some(&self.reals[index as usize]) } else { None }
    }

    /// A value's operation and operands, for matching.
    pub fn shape(&self, value: Value) -> (Op, &[Value]) {
        (self[value].op, &self[value].operands)
    }

    /// Makes all uses of `old` mean `new`. The caller takes `old` out of its block.
    pub fn replace(&mut self, old: Value, new: Value) {
        self.has_aliases = true;
        let (is_pointer, variable) = (self[old].is_pointer, self[old].variable);
        self[new].is_pointer |= is_pointer;
        self[new].variable = self[new].variable.or(variable);
        (self[old].op, self[old].operands) = (Op::Alias, smallvec::smallvec![new]);
    }

    /// Leaves a guard for `tidy` to remove.
    pub fn pass_guard(&mut self, guard: Value) {
        self[guard].operands[0] =
            self.word(matches!(self[guard].op, Op::Guard { fails_if: false, .. }).into());
    }

    pub fn resolve(&mut self, mut value: Value) -> Value {
        let mut end = value;
        while self[end].op == Op::Alias {
            end = self[end].operands[0];
        }
        while value != end {
            value = std::mem::replace(&mut self[value].operands[0], end);
        }
        end
    }

    pub fn resolve_operands(&mut self, value: Value) {
        for index in 0..self[value].operands.len() {
            self[value].operands[index] = self.resolve(self[value].operands[index]);
        }
    }

    pub fn resolve_all(&mut self) {
        if !std::mem::take(&mut self.has_aliases) {
            return;
        }
        let mut blocks = std::mem::take(&mut self.blocks);
        for block in &mut blocks {
            block.code.iter().for_each(|&value| self.resolve_operands(value));
            block.last_uses_mut().for_each(|used| *used = self.resolve(*used));
        }
        self.blocks = blocks;
    }

    /// The instructions that stand in blocks.
    pub fn code(&self) -> impl Iterator<Item = Value> + '_ {
        self.blocks.iter().flat_map(|block| block.code.iter().copied())
    }

    pub fn uses_in<'a>(&'a self, block: &'a Block) -> impl Iterator<Item = Value> + 'a {
        block
            .code
            .iter()
            .flat_map(|&value| self[value].operands.iter().copied())
            .chain(block.last_uses())
    }

    pub fn uses(&self) -> impl Iterator<Item = Value> + '_ {
        self.blocks.iter().flat_map(|block| self.uses_in(block))
    }

    /// A table with an entry for each value.
    pub fn table<T: Clone>(&self, first: T) -> IndexVec<Value, T> {
        index_vec::index_vec![first; self.values.len()]
    }

    pub fn block_table<T: Clone>(&self, first: T) -> IndexVec<BlockId, T> {
        index_vec::index_vec![first; self.blocks.len()]
    }

    pub fn use_counts(&self) -> IndexVec<Value, u32> {
        let mut counts = self.table(0);
        self.uses().for_each(|used| counts[used] += 1);
        counts
    }

    /// Whether an edge passes each value on. To look through such a value to its operands would
    /// keep a variable's last value alive beside its next.
    pub fn carried_values(&self) -> IndexVec<Value, bool> {
        let mut is_carried = self.table(false);
        let edges = self.blocks.iter().flat_map(|block| &block.edges);
        edges.flat_map(|edge| &edge.arguments).for_each(|&argument| is_carried[argument] = true);
        is_carried
    }

    /// The block that defines each value. Constants count as the entry's.
    pub fn homes(&self) -> IndexVec<Value, BlockId> {
        let mut homes = self.table(ENTRY);
        for (id, block) in self.blocks.iter_enumerated() {
            block.definitions().for_each(|value| homes[value] = id);
        }
        homes
    }

    /// Whether it has a cycle, given that its blocks are in order.
    pub fn goes_back(&self) -> bool {
        self.blocks
            .iter_enumerated()
            .any(|(id, block)| block.edges.iter().any(|edge| edge.target <= id))
    }

    /// Roughly, its machine instructions.
    pub fn size(&self) -> usize {
        self.blocks.iter().map(|block| block.code.len() + block.edges.len().max(1)).sum()
    }

    /// Keeps, of each block's parameters and of the arguments for them, those that are wanted.
    pub fn retain_parameters(&mut self, is_wanted: impl Fn(&Self, Value) -> bool) {
        let (mut starts, mut wanted) = (self.block_table(0), Vec::new());
        for (id, block) in self.blocks.iter_enumerated() {
            starts[id] = wanted.len();
            wanted
                .extend(block.parameters.iter().map(|&each| id == ENTRY || is_wanted(self, each)));
        }
        for (id, block) in self.blocks.iter_mut_enumerated() {
            let mut flags = wanted[starts[id]..].iter();
            block.parameters.retain(|_| flags.next() == Some(&true));
            for edge in &mut block.edges {
                let mut flags = wanted[starts[edge.target]..].iter();
                edge.arguments.retain(|_| flags.next() == Some(&true));
            }
        }
    }
}
