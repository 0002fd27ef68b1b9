//! `CMPM`. Objects are compared value by value, not byte by byte, so that the order is the same on
//! every target. Text has an instruction; other modes get a procedure each.

use super::stack::Register;
use super::{Checked, Checker};
use crate::link::tables::{Heading, Tables};
use crate::program::{
    Binary, Callee, Composite, Constant, Home, Index, Mode, Op, Path, Place, ProcedureId, Site,
    Step,
};
use crate::syntax::{Indexing, Operand};
use crate::{Condition, Primitive};
use Primitive::{Addr, Char, Int};

impl Checker<'_> {
    pub fn compare_memory(&mut self, mode: Mode, operand: &Operand, keeps: bool) -> Checked {
        let place = self.place(operand, Some(mode))?;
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
        let both = |reach: &dyn Fn(Place) -> Op, path: Option<Path>| -> Vec<Op> {
            let place = Place { variable: None, path: path.map(Box::new) };
            sides
                .iter()
                .flat_map(|&side| {
                    [Op::Load(Addr, side.into()), Op::SetBase(false), reach(place.clone())]
                })
                .collect()
        };
        let order = self.add_variable("ORDER".into(), Int.into(), Home::Frame(procedure));
        let done = self.add_label("DONE".into(), procedure);
        let component = |tables: &mut Self, mode: Mode, path: Path| -> Vec<Op> {
            let mut code = both(&Op::Address, Some(path));
            code.extend([
                Op::Call(Callee::Procedure(tables.comparison(mode))),
                Op::Duplicate,
                Op::Store(Int, order.into()),
            ]);
            code.extend([int(0), Op::Compare(Int, false), Op::Jump(Some(Condition::Ne), done)]);
            code
        };
        let arithmetic = |operation: Binary| Op::Binary {
            operation,
            mode: Int,
            checked: false,
            reversed: false,
        };
        let mut code = vec![int(0), Op::Store(Int, order.into())];
        match mode {
            Mode::Primitive(primitive) => {
                code.extend(both(&|place| Op::Load(primitive, place), None));
                code.extend([
                    Op::Compare(primitive, false),
                    Op::Test(Condition::Gt),
                    Op::Convert(Int, Primitive::Bool),
                ]);
                code.extend([Op::Test(Condition::Lt), Op::Convert(Int, Primitive::Bool)]);
                code.extend([arithmetic(Binary::Subtract), Op::Store(Int, order.into())]);
            }
            Mode::Composite(id) => match self.composites[id].clone() {
                Composite::Record(fields) => {
                    for &field in &fields[if self.shape(mode).is_collected { 2 } else { 0 }..] {
                        code.extend(component(
                            self,
                            self.fields[field].mode,
                            Path { fields: vec![field], index: None },
                        ));
                    }
                }
                Composite::Array(element, count) => {
                    let at = self.add_variable("AT".into(), Int.into(), Home::Frame(procedure));
                    let next = self.add_label("NEXT".into(), procedure);
                    code.extend([
                        int(0),
                        Op::Store(Int, at.into()),
                        Op::Label(next),
                        Op::Load(Int, at.into()),
                        int(count as i32),
                    ]);
                    code.extend([
                        Op::Compare(Int, true),
                        Op::Jump(Some(Condition::Ge), done),
                        Op::SetIndex(false),
                    ]);
                    let index = Some(Index { mode: element, count: 0, indexing: Indexing::Scaled });
                    code.extend(component(self, element, Path { fields: Vec::new(), index }));
                    code.extend([
                        Op::Load(Int, at.into()),
                        int(1),
                        arithmetic(Binary::Add),
                        Op::Store(Int, at.into()),
                        Op::Jump(None, next),
                    ]);
                }
            },
        }
        code.extend([Op::Label(done), Op::Load(Int, order.into()), Op::Return]);
        self.procedures[procedure].code =
            code.into_iter().map(|op| Step { op, site: Site::NONE }).collect();
        self.comparisons.insert(mode, procedure);
        procedure
    }
}
