//! The procedures that the linker writes between a call and a callee with another heading.

use super::tables::{Heading, Tables};
use crate::program::{
    Callee, Constant, Home, Index, Initial, Op, Path, Place, ProcedureId, Signature, Site, Step,
    Unary, VariableId,
};
use crate::syntax::{Indexing, Name};
use crate::{Condition, Decimal, Primitive};
use Primitive::{Addr, Bool, Int, Proc, Real};

/// The words that a missing ADDR points to: enough for the largest scalar, a complex number.
const SCRATCH_WORDS: u32 = 4;

/// A procedure whose code is being written. Like the library's, it answers to its caller's line.
pub struct Adapter {
    pub procedure: ProcedureId,
    /// Those of its parameters that have not been passed on.
    pub parameters: Vec<(Primitive, VariableId)>,
    result: Option<Primitive>,
    pub code: Vec<Op>,
}

impl Adapter {
    pub fn new(tables: &mut Tables, name: Name, heading: &Signature) -> Self {
        let procedure =
            tables.add_procedure(name, Heading::new(heading.result, Default::default()));
        tables.procedures[procedure].is_library = true;
        tables.adapting.insert(procedure);
        let mut parameters = Vec::new();
        for &mode in &heading.parameters {
            parameters
                .push((mode, tables.add_parameter(procedure, "ARGUMENT".into(), mode.into())));
        }
        tables.seal_heading(procedure);
        Self { procedure, parameters, result: heading.result, code: Vec::new() }
    }

    /// Pushes the arguments for a callee: for each mode the first, second and further parameters of
    /// that mode, and zeros where they run out.
    fn pass_on(&mut self, tables: &mut Tables, wanted: &[Primitive]) {
        let mut scratch = None;
        for &mode in wanted {
            let op = match self.parameters.iter().position(|parameter| parameter.0 == mode) {
                Some(position) => Op::Load(mode, self.parameters.remove(position).1.into()),
                None if mode == Addr => {
                    Op::Address((*scratch.get_or_insert_with(|| self.clear_scratch(tables))).into())
                }
                None => zero(mode),
            };
            self.code.push(op);
        }
    }

    /// It is static, since a Fortran routine may keep the address for a later `ENTRY`.
    fn clear_scratch(&mut self, tables: &mut Tables) -> VariableId {
        let mode = tables.array(Int.into(), SCRATCH_WORDS);
        let scratch = tables.add_variable("SCRATCH".into(), mode, Home::Static(Initial::Zero));
        for word in 0..SCRATCH_WORDS {
            let index = Index { mode: Int.into(), count: word as i32, indexing: Indexing::Fixed };
            let path = Some(Box::new(Path { fields: Vec::new(), index: Some(index) }));
            self.code.extend([zero(Int), Op::Store(Int, Place { variable: Some(scratch), path })]);
        }
        scratch
    }

    /// Makes its own result of what the callee has left.
    fn convert_result(&mut self, given: Option<Primitive>) {
        match (given, self.result) {
            (given, wanted) if given == wanted => {}
            (Some(given @ (Int | Real)), Some(Bool)) => {
                self.code.extend([zero(given), Op::Relation(given, Condition::Ne)]);
            }
            (Some(Bool), Some(Int)) => self.code.push(Op::Convert(Int, Bool)),
            (Some(Bool), Some(Real)) => {
                self.code.extend([Op::Convert(Int, Bool), Op::Convert(Real, Int)]);
            }
            (Some(Int), Some(Real)) => self.code.push(Op::Convert(Real, Int)),
            (Some(Real), Some(Int)) => {
                self.code.push(Op::Unary { operation: Unary::Truncate, mode: Int, checked: false });
            }
            (given, wanted) => {
                if given.is_some() {
                    self.code.push(Op::Drop(1));
                }
                if let Some(wanted) = wanted {
                    self.code.push(zero(wanted));
                }
            }
        }
    }

    pub fn finish(mut self, tables: &mut Tables, last: Op) -> ProcedureId {
        self.code.push(last);
        tables.procedures[self.procedure].code =
            self.code.into_iter().map(|op| Step { op, site: Site::NONE }).collect();
        self.procedure
    }
}

fn zero(mode: Primitive) -> Op {
    let value =
        if mode == Real { Constant::Real(Box::new(Decimal::from(0))) } else { Constant::Int(0) };
    Op::Constant(mode, value)
}

impl Tables {
    /// A procedure with a given heading that calls another, or the other itself if it has it.
    pub fn adapted(&mut self, callee: ProcedureId, heading: &Signature) -> ProcedureId {
        let proper = self.headings[callee].signature();
        if proper == *heading {
            return callee;
        }
        let key = (callee, self.signature(heading.clone()));
        if let Some(&known) = self.adapters.get(&key) {
            return known;
        }
        let mut adapter = Adapter::new(self, self.procedures[callee].source_name.clone(), heading);
        let parent = self.procedures[callee].parent;
        self.procedures[adapter.procedure].parent = parent.filter(|_| parent != self.main);
        adapter.pass_on(self, &proper.parameters);
        adapter.code.push(Op::Call(Callee::Procedure(callee)));
        adapter.convert_result(proper.result);
        let adapter = adapter.finish(self, Op::Return);
        self.adapters.insert(key, adapter);
        adapter
    }

    /// A procedure that takes some arguments and then a PROC, and calls that with another heading.
    pub fn padded_call(&mut self, written: &Signature, padded: &Signature) -> ProcedureId {
        let mut heading = written.clone();
        heading.parameters.push(Proc);
        let mut adapter = Adapter::new(self, "CALL".into(), &heading);
        let callee = adapter.parameters.remove(written.parameters.len()).1;
        adapter.pass_on(self, &padded.parameters);
        let signature = self.signature(padded.clone());
        adapter.code.extend([Op::Load(Proc, callee.into()), Op::Call(Callee::Value(signature))]);
        adapter.convert_result(padded.result);
        adapter.finish(self, Op::Return)
    }

    /// A procedure that ends the program with a message.
    pub fn trapping(&mut self, name: Name, message: &str) -> ProcedureId {
        let mut adapter = Adapter::new(self, name, &Signature { parameters: vec![], result: None });
        adapter.code.push(Op::Trap(None, self.message(message)));
        adapter.finish(self, Op::Unreachable)
    }
}
