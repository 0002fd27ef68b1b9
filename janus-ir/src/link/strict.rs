//! The adapters behind a strict `EXTERN`. It declares a routine as another language would have it,
//! so an entry of a `LOOSE` module gets what a Fortran compiler's routine would: an address for every
//! argument, logicals as words, and characters as Latin-1 bytes with their length at the end.

use super::adapters::Adapter;
use super::tables::{Heading, Import, Tables};
use crate::Primitive::{self, Addr, Bool, Char, Int, Proc};
use crate::program::{
    Callee, Constant, Home, Index, Kind, Mode, Op, Place, ProcedureId, VariableId,
};
use crate::syntax::Indexing;
use janus_source::{Diagnostic, Span};

/// The library's procedures that copy so many elements to words, and back.
#[derive(Clone, Copy)]
struct Copiers {
    inwards: &'static str,
    outwards: &'static str,
}

const LOGICALS: Copiers = Copiers { inwards: "WIDEN_LOGICALS_$", outwards: "NARROW_LOGICALS_$" };
const CHARACTERS: Copiers =
    Copiers { inwards: "PACK_CHARACTERS_$", outwards: "UNPACK_CHARACTERS_$" };

/// An adapter that passes addresses.
struct Passing<'a> {
    tables: &'a mut Tables,
    adapter: Adapter,
    /// What copies the callee's changes back.
    after: Vec<Op>,
    lengths: Vec<i32>,
}

fn int(value: i32) -> Op {
    Op::Constant(Int, Constant::Int(value))
}

impl Passing<'_> {
    fn local(&mut self, mode: Primitive) -> VariableId {
        self.tables.add_variable("COPY".into(), mode.into(), Home::Frame(self.adapter.procedure))
    }

    fn call(&mut self, name: &str) -> Op {
        let callee = self.tables.import(&name.into(), true, Span::default(), true);
        Op::Call(Callee::Procedure(callee))
    }

    /// Gives a variable that points to new storage.
    fn grab(&mut self, size: Index) -> VariableId {
        let pointer = self.local(Addr);
        self.adapter.code.extend([Op::GrabStack(size), Op::Store(Addr, pointer.into())]);
        pointer
    }

    /// Gives what pushes the address of the converted copy. A word for each element is room enough.
    fn convert(&mut self, address: Op, count: Op, copiers: Copiers, copies_back: bool) -> Op {
        self.adapter.code.extend([count.clone(), Op::SetIndex(false)]);
        let words = self.grab(Index { mode: Int.into(), count: 0, indexing: Indexing::Scaled });
        let words = Op::Load(Addr, words.into());
        let inwards = self.call(copiers.inwards);
        self.adapter.code.extend([address.clone(), words.clone(), count.clone(), inwards]);
        if copies_back {
            let outwards = self.call(copiers.outwards);
            self.after.extend([words.clone(), address, count, outwards]);
        }
        words
    }

    /// The parameter itself is a copy, which the callee may change.
    fn value(&mut self, mode: Primitive, parameter: VariableId) -> Op {
        let address = Op::Address(parameter.into());
        match mode {
            Bool => self.convert(address, int(1), LOGICALS, false),
            Char => {
                self.lengths.push(1);
                self.convert(address, int(1), CHARACTERS, false)
            }
            _ => address,
        }
    }

    /// Gives what pushes the address for a function's one character, and what then pushes that.
    fn character_result(&mut self) -> (Op, Op) {
        let result = self.local(Char);
        self.adapter
            .code
            .extend([Op::Constant(Char, Constant::Int(0)), Op::Store(Char, result.into())]);
        self.lengths.push(1);
        (
            self.convert(Op::Address(result.into()), int(1), CHARACTERS, true),
            Op::Load(Char, result.into()),
        )
    }

    fn pointer(&mut self, parameter: VariableId, pointee: Mode, kind: Kind, count: Op) -> Op {
        let address = Op::Load(Addr, parameter.into());
        let (element, length) = self.tables.array_parts(pointee).unwrap_or((pointee, 1));
        let copies_back = !kind.is_value;
        match element {
            Mode::Primitive(Bool) => {
                let count = if element == pointee { count } else { int(length as i32) };
                self.convert(address, count, LOGICALS, copies_back)
            }
            Mode::Primitive(Char) => {
                self.lengths.push(length as i32);
                self.convert(address, int(length as i32), CHARACTERS, copies_back)
            }
            _ if copies_back => address,
            _ => {
                let copy = self.grab(Index { mode: pointee, count: 1, indexing: Indexing::Fixed });
                let copy = Op::Load(Addr, copy.into());
                let based = Place { variable: None, path: None };
                let code = [copy.clone(), Op::SetBase(false), address, Op::Move(pointee, based)];
                self.adapter.code.extend(code);
                copy
            }
        }
    }
}

impl Tables {
    /// Writes what stands between an `EXTERN` of a strict module and an entry of a loose one.
    pub fn passing_addresses(&mut self, stand_in: ProcedureId, entry: ProcedureId) -> ProcedureId {
        let heading = self.headings[stand_in].clone();
        let Import { names, pointees, .. } = self.imports[&stand_in].clone();
        let is_private = heading.kinds.values().any(|kind| kind.is_private);
        if is_private || heading.parameters.contains(&Proc.into()) {
            let message = format!(
                "{} takes only addresses: it cannot be given a procedure, a label, a parameter by \
                name or an array with its bounds",
                names[0]
            );
            let error = Diagnostic::error(heading.span, message);
            self.errors.push(error.with_note(self.headings[entry].span, "its heading"));
        }
        let name = self.procedures[entry].source_name.clone();
        let adapter = Adapter::new(self, name, &heading.signature());
        let parameters = adapter.parameters.clone();
        let mut passing = Passing { tables: self, adapter, after: Vec::new(), lengths: Vec::new() };
        let mut arguments = Vec::new();
        let mut passed = heading.signature();
        if passed.result.take_if(|mode| *mode == Char).is_some() {
            let (address, value) = passing.character_result();
            arguments.push(address);
            passing.after.push(value);
        }
        for (index, pointee) in pointees.into_iter().flatten().enumerate() {
            let ((mode, parameter), kind) = (parameters[index], heading.kind(index + 1));
            let count = match parameters.get(index + 1) {
                Some(&(_, next)) if heading.counts.contains(&(index + 2)) => {
                    Op::Load(Int, next.into())
                }
                _ => int(1),
            };
            match pointee {
                _ if heading.counts.contains(&(index + 1)) => {}
                Some(pointee) => arguments.push(passing.pointer(parameter, pointee, kind, count)),
                None if mode == Addr => arguments.push(Op::Load(Addr, parameter.into())),
                None => arguments.push(passing.value(mode, parameter)),
            }
        }
        let Passing { mut adapter, after, lengths, .. } = passing;
        passed.parameters = [vec![Addr; arguments.len()], vec![Int; lengths.len()]].concat();
        adapter.code.extend(arguments);
        adapter.code.extend(lengths.into_iter().map(int));
        adapter.code.push(Op::Call(Callee::Procedure(self.adapted(entry, &passed))));
        adapter.code.extend(after);
        adapter.finish(self, Op::Return)
    }

    /// For any other callee, which is not given the parameters that are a `COUNT`: a stand-in without
    /// them, and the adapter that calls it.
    pub fn without_counts(&mut self, stand_in: ProcedureId) -> (ProcedureId, ProcedureId) {
        let declared = self.headings[stand_in].clone();
        let mut import = self.imports[&stand_in].clone();
        let declared_pointees = import.pointees.take().unwrap_or_default();
        let name = self.procedures[stand_in].source_name.clone();
        let mut adapter = Adapter::new(self, name.clone(), &declared.signature());
        let mut bare = Heading {
            parameters: Vec::new(),
            kinds: [(0, declared.kind(0))].into_iter().collect(),
            counts: Vec::new(),
            ..declared.clone()
        };
        let mut pointees = Vec::new();
        for (index, &(mode, parameter)) in adapter.parameters.iter().enumerate() {
            if !declared.counts.contains(&(index + 1)) {
                bare.parameters.push(declared.parameters[index]);
                bare.kinds.insert(bare.parameters.len(), declared.kind(index + 1));
                pointees.push(declared_pointees[index]);
                adapter.code.push(Op::Load(mode, parameter.into()));
            }
        }
        let bare = self.add_procedure(name, bare);
        self.imports.insert(bare, Import { pointees: Some(pointees), ..import });
        adapter.code.push(Op::Call(Callee::Procedure(bare)));
        (bare, adapter.finish(self, Op::Return))
    }
}
