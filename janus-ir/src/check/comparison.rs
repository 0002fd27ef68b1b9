//! `CMPM`. Objects are compared value by value, not byte by byte, so that the order is the same on
//! every target. Text has an instruction; other modes get a procedure each.

use super::modes::HIDDEN_FIELDS;
use super::stack::Register;
use super::{Checked, Checker};
use crate::link::tables::{Heading, Tables};
use crate::program::{
    Binary, Callee, Composite, Constant, Home, Index, LabelId, Mode, Op, Path, Place, ProcedureId,
    Site, Step, VariableId,
};
use crate::syntax::{Indexing, Operand};
use crate::{Condition, Primitive};
use Primitive::{Addr, Char, Int};

impl Checker<'_> {
    pub fn compare_memory(&mut self, mode: Mode, operand: &Operand, keeps: bool) -> Checked {
        let place = self.place(operand, mode)?;
        self.require(self.tables.shape(mode).is_ordered, || {
            "a mode with a PROC or with variants cannot be compared".into()
        })?;
        self.take(Addr, keeps)?;
        if let Some((Mode::Primitive(Char), length @ 1..)) = self.tables.array_parts(mode) {
            self.emit(Op::CompareText(length, place));
            self.set_register(Register::Condition);
        } else {
            let comparison = self.tables.comparison(mode);
            self.emit(Op::Address(place));
            self.emit(Op::Call(Callee::Procedure(comparison)));
            self.compare_with(0);
        }
        Ok(())
    }
}

fn int(value: i32) -> Op {
    Op::Constant(Int, Constant::Int(value))
}

fn arithmetic(operation: Binary) -> Op {
    Op::Binary { operation, mode: Int, checked: false, reversed: false }
}

/// A comparing procedure whose code is being written.
struct Comparer {
    procedure: ProcedureId,
    /// The parameters: the addresses of the two objects.
    sides: [VariableId; 2],
    /// The result so far.
    order: VariableId,
    done: LabelId,
    code: Vec<Op>,
}

impl Tables {
    /// A procedure that gives -1, 0 or 1 for the objects at two addresses.
    fn comparison(&mut self, mode: Mode) -> ProcedureId {
        if let Some(&known) = self.comparisons.get(&mode) {
            return known;
        }
        let procedure =
            self.add_procedure("COMPARE".into(), Heading::new(Some(Int), Default::default()));
        self.procedures[procedure].is_library = true;
        let sides =
            ["LEFT", "RIGHT"].map(|name| self.add_parameter(procedure, name.into(), Addr.into()));
        self.seal_heading(procedure);
        let order = self.add_variable("ORDER".into(), Int.into(), Home::Frame(procedure));
        let done = self.add_label("DONE".into(), procedure);
        let code = vec![int(0), Op::Store(Int, order.into())];
        let mut comparer = Comparer { procedure, sides, order, done, code };
        match mode {
            Mode::Primitive(primitive) => comparer.values(primitive),
            Mode::Composite(id) => match self.composites[id].clone() {
                Composite::Record(fields) => {
                    let hidden = if self.shape(mode).is_collected { HIDDEN_FIELDS } else { 0 };
                    for &field in &fields[hidden..] {
                        let path = Path { fields: vec![field], index: None };
                        comparer.components(self, self.fields[field].mode, path);
                    }
                }
                Composite::Array(element, count) => comparer.elements(self, element, count),
            },
        }
        comparer.code.extend([Op::Label(done), Op::Load(Int, order.into()), Op::Return]);
        self.procedures[procedure].code =
            comparer.code.into_iter().map(|op| Step { op, site: Site::NONE }).collect();
        self.comparisons.insert(mode, procedure);
        procedure
    }
}

impl Comparer {
    fn push_both(&mut self, path: Option<Path>, push: impl Fn(Place) -> Op) {
        let place = Place { variable: None, path: path.map(Box::new) };
        for side in self.sides {
            self.code.extend([
                Op::Load(Addr, side.into()),
                Op::SetBase(false),
                push(place.clone()),
            ]);
        }
    }

    fn values(&mut self, mode: Primitive) {
        self.push_both(None, |place| Op::Load(mode, place));
        self.code.extend([
            Op::Compare(mode, false),
            Op::Test(Condition::Gt),
            Op::Convert(Int, Primitive::Bool),
            Op::Test(Condition::Lt),
            Op::Convert(Int, Primitive::Bool),
            arithmetic(Binary::Subtract),
            Op::Store(Int, self.order.into()),
        ]);
    }

    /// Compares one component of each object, and goes on only if they are equal.
    fn components(&mut self, tables: &mut Tables, mode: Mode, path: Path) {
        self.push_both(Some(path), Op::Address);
        self.code.extend([
            Op::Call(Callee::Procedure(tables.comparison(mode))),
            Op::Duplicate,
            Op::Store(Int, self.order.into()),
            int(0),
            Op::Compare(Int, false),
            Op::Jump(Some(Condition::Ne), self.done),
        ]);
    }

    fn elements(&mut self, tables: &mut Tables, element: Mode, count: u32) {
        let at = tables.add_variable("AT".into(), Int.into(), Home::Frame(self.procedure));
        let next = tables.add_label("NEXT".into(), self.procedure);
        self.code.extend([
            int(0),
            Op::Store(Int, at.into()),
            Op::Label(next),
            Op::Load(Int, at.into()),
            int(count as i32),
            Op::Compare(Int, true),
            Op::Jump(Some(Condition::Ge), self.done),
            Op::SetIndex(false),
        ]);
        let index = Some(Index { mode: element, count: 0, indexing: Indexing::Scaled });
        self.components(tables, element, Path { fields: Vec::new(), index });
        self.code.extend([
            Op::Load(Int, at.into()),
            int(1),
            arithmetic(Binary::Add),
            Op::Store(Int, at.into()),
            Op::Jump(None, next),
        ]);
    }
}
