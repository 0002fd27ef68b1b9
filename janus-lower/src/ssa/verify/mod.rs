//! Checks that a function is well formed. These invariants hold between any two passes.
//!
//! Blocks
//! - There is an entry, and no edge leads to it.
//! - A jump has one edge, a branch two, a switch at least one, and any other exit none.
//! - An edge leads to a block, and its arguments match that block's parameters in number and type.
//! - A branch or a switch is on a word, and a return gives what the function's result is.
//! - A block that ends in `unreachable`, and can be reached, calls something that does not return.
//!
//! Values
//! - No value is defined twice. [`Op::Parameter`]s, and only they, stand as blocks' parameters.
//! - No constant and no alias stands in a block, and no alias is used.
//! - Any other value that is used stands in a block, and has a result. If the use can be reached,
//!   the definition dominates it.
//! - What a constant names exists: a real, a slot, a static, or a function with a signature.
//! - Each slot and static has one value as its address, so that two values mean two objects.
//! - The pointers that a slot lists are aligned words within it.
//! - Only a word is marked as a pointer, and a value's variable exists.
//!
//! Instructions (in `instructions`)
//! - Operands have the number and the types that the operation takes, and the value its type.
//! - The target has asked for each type, width and operation that the closed tree lacks, and no such
//!   width is in the typed region.
//! - A call matches the signature of its function, PROC, table, primitive or foreign routine.
//! - A function that is called has not been removed.
//! - A guard's arguments match its handler, which is declared not to return.
//! - A copy or a comparison of texts is of at least one unit, and a copy of whole aligned pieces.
//! - Codes of functions, and calls through them, are found only before the table of PROCs is made;
//!   calls through the table only afterwards.
//!
//! Declarations
//! - A function has the result that its callers are told of. It takes and gives no single.
//! - One that is declared not to return has no return.
//! - One that a PROC may stand for has that PROC's signature.
//!
//! Each step also promises a [`Form`]. The time is linear in the function's size, apart from that
//! for finding dominators.

mod instructions;
#[cfg(test)]
mod tests;

use super::flow::Flow;
use super::pointers::Pointers;
use super::{Block, Body, Callee, ENTRY, Exit, Module, Op, Value};
use crate::open::tree::{BlockId, FunctionId, Slot, Type};
use index_vec::IndexVec;
use janus_ir::Primitive;
use janus_ir::program::{ForeignId, Program, SignatureId};
use rustc_hash::FxHashMap;

/// What is promised beyond the invariants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Nothing.
    Loose,
    /// Every block can be reached.
    Reachable,
    /// Every block can be reached, and stands after those that dominate it.
    Ordered,
    /// Every block can be reached, and every access is through an [`Op::Address`] of its own.
    /// No other form has that operation.
    Addressed,
}

/// The types that a call takes and gives.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Signature {
    pub parameters: Vec<Type>,
    pub result: Option<Type>,
}

impl Signature {
    fn of_modes(modes: &[Primitive], result: Option<Primitive>) -> Self {
        let type_of = |mode| if mode == Primitive::Real { Type::Real } else { Type::Word };
        let mut parameters = Vec::new();
        for &mode in modes {
            parameters.push(type_of(mode));
            if mode == Primitive::Proc {
                parameters.push(Type::Word);
            }
        }
        Self { parameters, result: result.map(type_of) }
    }

    fn of_body(body: &Body) -> Self {
        Self { parameters: body.parameter_types().collect(), result: body.result }
    }

    /// With a word before the other parameters.
    fn after_word(mut self) -> Self {
        self.parameters.insert(0, Type::Word);
        self
    }
}

/// What the verifier must know beyond the module.
#[derive(Default)]
pub struct Verifier {
    /// Of the functions that PROCs stand for, which take a static link first.
    pub signatures: IndexVec<SignatureId, Signature>,
    pub foreign: IndexVec<ForeignId, Signature>,
    /// The table of PROCs, once it is made.
    pub table: Option<Vec<FunctionId>>,
}

/// A broken invariant, in words.
pub type Breach = String;

/// Gives a breach unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {{
        let holds: bool = $condition;
        if !holds {
            return Err(format!($($message)+));
        }
    }};
}
use require;

impl Verifier {
    pub fn new(program: &Program) -> Self {
        let lowered = |id: SignatureId| {
            Signature::of_modes(&program.signatures[id].parameters, program.signatures[id].result)
        };
        Self {
            signatures: program.signatures.indices().map(|id| lowered(id).after_word()).collect(),
            foreign: program.foreign.iter().map(|routine| lowered(routine.signature)).collect(),
            table: None,
        }
    }

    /// Gives the first breach that it finds.
    pub fn verify(
        &self,
        module: &Module,
        id: FunctionId,
        body: &Body,
        form: Form,
    ) -> Result<(), Breach> {
        require!(body.is_live(), "the function has no entry");
        // Nothing else can be looked at until the blocks and their definitions are sound.
        let mut definitions = body.table(None);
        for block in body.blocks.indices() {
            check_edges(body, &body.blocks[block]).map_err(|breach| in_block(block, breach))?;
            note_definitions(body, block, &mut definitions)
                .map_err(|breach| in_block(block, breach))?;
        }
        let mut checker = Checker {
            verifier: self,
            module,
            body,
            form,
            flow: Flow::new(body),
            definitions,
            is_checked_constant: body.table(false),
            objects: FxHashMap::default(),
        };
        for block in body.blocks.indices() {
            checker.check_block(block).map_err(|breach| in_block(block, breach))?;
        }
        checker.check_declaration(id)
    }
}

fn in_block(block: BlockId, breach: Breach) -> Breach {
    format!("b{}: {breach}", block.index())
}

/// A place in a function. A block's parameters are at position 0, its code from 1, its exit last.
#[derive(Clone, Copy)]
struct Point {
    block: BlockId,
    position: u32,
}

fn check_edges(body: &Body, block: &Block) -> Result<(), Breach> {
    let count = block.edges.len();
    let fits_exit = match block.exit {
        Exit::Jump => count == 1,
        Exit::Branch(_) => count == 2,
        Exit::Switch { .. } => count >= 1,
        Exit::Return(_) | Exit::Unreachable => count == 0,
    };
    require!(fits_exit, "its exit cannot have {count} edges");
    for edge in &block.edges {
        require!(edge.target < body.blocks.len(), "there is no b{}", edge.target.index());
        require!(edge.target != ENTRY, "an edge leads to the entry");
    }
    Ok(())
}

fn note_definitions(
    body: &Body,
    id: BlockId,
    definitions: &mut IndexVec<Value, Option<Point>>,
) -> Result<(), Breach> {
    let block = &body.blocks[id];
    let parameters = block.parameters.iter().map(|&value| (value, 0));
    for (value, position) in parameters.chain(block.code.iter().copied().zip(1..)) {
        require!(value < body.values.len(), "there is no {value}");
        require!(definitions[value].is_none(), "{value} is defined twice");
        definitions[value] = Some(Point { block: id, position });
        let op = body[value].op;
        require!(!op.is_constant(), "the constant {value} stands in a block");
        require!(op != Op::Alias, "the alias {value} stands in a block");
        if position == 0 {
            require!(op == Op::Parameter, "the instruction {value} stands as a parameter");
        } else {
            require!(op != Op::Parameter, "the parameter {value} stands in the code");
        }
    }
    Ok(())
}

fn check_slot(slot: &Slot, word: u32) -> Result<(), Breach> {
    if let Pointers::At(offsets) = &slot.pointers {
        for &offset in offsets {
            let is_word = offset.is_multiple_of(word) && offset.saturating_add(word) <= slot.size;
            require!(is_word, "{} has no word at {offset}", slot.name);
        }
    }
    Ok(())
}

struct Checker<'a> {
    verifier: &'a Verifier,
    module: &'a Module,
    body: &'a Body,
    form: Form,
    flow: Flow,
    definitions: IndexVec<Value, Option<Point>>,
    is_checked_constant: IndexVec<Value, bool>,
    /// The value that is the address of each slot and static.
    objects: FxHashMap<Op, Value>,
}

impl Checker<'_> {
    fn check_block(&mut self, id: BlockId) -> Result<(), Breach> {
        let body = self.body;
        let block = &body.blocks[id];
        if self.form != Form::Loose {
            require!(self.flow.reaches(id), "it cannot be reached");
        }
        if self.form == Form::Ordered {
            require!(self.flow.dominators[id] <= id, "it stands before its dominator");
        }
        for value in block.definitions() {
            self.check_marks(value)?;
        }
        for (&value, position) in block.code.iter().zip(1..) {
            let in_instruction = |breach| format!("{value}: {breach}");
            for &operand in &body[value].operands {
                self.check_use(operand, Point { block: id, position }).map_err(in_instruction)?;
            }
            self.check_instruction(value).map_err(in_instruction)?;
        }
        for used in block.last_uses() {
            self.check_use(used, Point { block: id, position: u32::MAX })?;
            self.check_is_no_address(used)?;
        }
        self.check_exit(id)
    }

    fn check_marks(&self, value: Value) -> Result<(), Breach> {
        let instruction = &self.body[value];
        let is_word = instruction.of == Type::Word;
        require!(is_word || !instruction.is_pointer, "the real {value} is marked as a pointer");
        if let Some(variable) = instruction.variable {
            let is_known = variable.id() < self.module.world.names.len();
            require!(is_known, "{value} is of no known variable");
        }
        self.check_target_has_type(value)
    }

    fn check_target_has_type(&self, value: Value) -> Result<(), Breach> {
        let has_it = self.body[value].of != Type::Single || self.module.world.target.has_singles;
        require!(has_it, "{value} is a single, and the target has none");
        Ok(())
    }

    fn check_use(&mut self, value: Value, user: Point) -> Result<(), Breach> {
        require!(value < self.body.values.len(), "there is no {value}");
        let op = self.body[value].op;
        if op.is_constant() {
            return self.check_constant(value);
        }
        require!(op != Op::Alias, "the alias {value} is still used");
        let Some(definition) = self.definitions[value] else {
            return Err(format!("{value} stands in no block"));
        };
        require!(has_result(self.module, op), "{value} has no result");
        let dominates = if definition.block == user.block {
            definition.position < user.position
        } else {
            self.flow.reaches(definition.block) && self.flow.dominates(definition.block, user.block)
        };
        require!(dominates || !self.flow.reaches(user.block), "{value} does not dominate its use");
        Ok(())
    }

    fn check_constant(&mut self, value: Value) -> Result<(), Breach> {
        if std::mem::replace(&mut self.is_checked_constant[value], true) {
            return Ok(());
        }
        let body = self.body;
        let world = &self.module.world;
        let op = body[value].op;
        match op {
            Op::Real(index) | Op::Single(index) => {
                require!((index as usize) < body.reals.len(), "there is no such real")
            }
            Op::Slot(slot) => {
                check_slot(body.slots.get(slot).ok_or("there is no such slot")?, world.target.word)?
            }
            Op::Static(id) => require!(id < world.statics.len(), "there is no such static"),
            Op::Code(function) => {
                let name = &self.function(function)?.name;
                require!(
                    world.declarations[function].signature.is_some(),
                    "{name} has no signature"
                );
                require!(self.verifier.table.is_none(), "the code of {name} outlasts the table");
            }
            _ => {}
        }
        if let Op::Slot(_) | Op::Static(_) = op
            && let Some(other) = self.objects.insert(op, value)
        {
            return Err(format!("{other} and {value} are the address of one object"));
        }
        require!(body[value].of == op.constant_type(), "the constant {value} has the wrong type");
        self.check_target_has_type(value)
    }

    fn check_exit(&self, id: BlockId) -> Result<(), Breach> {
        let body = self.body;
        let block = &body.blocks[id];
        for edge in &block.edges {
            let parameters = &body.blocks[edge.target].parameters;
            self.check_types(&edge.arguments, parameters.iter().map(|&each| body[each].of))
                .map_err(|breach| format!("the edge to b{}: {breach}", edge.target.index()))?;
        }
        match block.exit {
            Exit::Return(result) => {
                let given = result.map(|result| body[result].of);
                require!(given == body.result, "it returns {given:?} for {:?}", body.result);
            }
            Exit::Unreachable => {
                let ends =
                    block.code.iter().any(|&value| self.module.world.never_returns(body[value].op));
                require!(ends || !self.flow.reaches(id), "control runs off its end");
            }
            exit => {
                let is_on_real = exit.operand().is_some_and(|test| body[test].of != Type::Word);
                require!(!is_on_real, "it chooses by a real");
            }
        }
        Ok(())
    }

    fn check_declaration(&self, id: FunctionId) -> Result<(), Breach> {
        let body = self.body;
        let declared = self.module.world.declarations[id];
        let result = body.result.unwrap_or(Type::Word);
        require!(declared.result == result, "its callers are told of another result");
        let passes_single = body.parameter_types().chain([result]).any(|of| of == Type::Single);
        require!(!passes_single, "it takes or gives a single");
        require!(declared.returns || !body.has_return(), "it returns, and is declared not to");
        if let Some(signature) = declared.signature {
            let fits = self.verifier.signatures.get(signature) == Some(&Signature::of_body(body));
            require!(fits, "it does not have the signature of its PROCs");
        }
        Ok(())
    }

    fn function(&self, id: FunctionId) -> Result<&Body, Breach> {
        let body = self.module.bodies.get(id).filter(|body| body.is_live());
        body.ok_or_else(|| format!("function {} does not exist", id.index()))
    }
}

/// Whether the operation gives a value. A call through a PROC or of a foreign routine is taken to.
pub fn has_result(module: &Module, op: Op) -> bool {
    match op {
        Op::Store(..) | Op::Copy { .. } | Op::Guard { .. } | Op::Release => false,
        Op::Call(Callee::Function(callee)) => {
            module.bodies.get(callee).is_none_or(|body| !body.is_live() || body.result.is_some())
        }
        Op::Call(Callee::System(system)) => {
            let (_, result) = system.heading();
            result.is_some()
        }
        _ => true,
    }
}
