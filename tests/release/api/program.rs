//! `janus_ir::program`.

use janus_ir::program::*;
use janus_ir::syntax::{Indexing, Name};
use janus_ir::{Condition, Decimal, Primitive, Routine, System};
use janus_source::Span;

closed_enums! {
    Mode { Primitive(Primitive), Composite(CompositeId) }
    Composite { Array(Mode, u32), Record(Vec<FieldId>) }
    Constant { Int(i32), Real(Box<Decimal>), Size(Mode), Offset(FieldId) }
    Initial {
        Zero, Scalar(Constant), Text(Box<[u8]>), Elements(Vec<(u32, Initial)>),
        Fields(Vec<(FieldId, Initial)>),
    }
    Home { Static(Initial), Constant(Initial), Frame(ProcedureId) }
    Unary { Absolute, Negate, Not, Sign, Square, Floor, Truncate, Round, Exponent }
    Binary {
        Add, Subtract, Multiply, Divide, Remainder, And, Or, Xor, ShiftLeft, ShiftRight, Scale,
    }
    Callee { Procedure(ProcedureId), Value(SignatureId), System(System), Foreign(ForeignId) }
    Op {
        Comment(Box<str>), Constant(Primitive, Constant), Load(Primitive, Place), Address(Place),
        Store(Primitive, Place), Duplicate, Drop(u32), Move(Mode, Place), SetBase(bool),
        SetIndex(bool), IndexValue, Unary { operation: Unary, mode: Primitive, checked: bool },
        Binary { operation: Binary, mode: Primitive, checked: bool, reversed: bool },
        Convert(Primitive, Primitive), Relation(Primitive, Condition), Compare(Primitive, bool),
        SameSign(Primitive, bool), CompareText(u32, Place), Test(Condition), Check(VariableId),
        Trap(Option<Condition>, VariableId), Label(LabelId), Jump(Option<Condition>, LabelId),
        Select(Box<Cases>), ProcedureValue(ProcedureId), LabelValue(LabelId),
        JumpOut(Option<Condition>), Call(Callee), Return, Unreachable, GrabStack(Index),
        FreeStack(Index), StackMark, StackRelease,
    }
}

closed_structs! {
    Signature { parameters: Vec<Primitive>, result: Option<Primitive> }
    Place { variable: Option<VariableId>, path: Option<Box<Path>> }
    Path { fields: Vec<FieldId>, index: Option<Index> }
    Index { mode: Mode, count: i32, indexing: Indexing }
}

open_structs! {
    Program {
        composites: IndexVec<CompositeId, Composite>, fields: IndexVec<FieldId, Field>,
        variables: IndexVec<VariableId, Variable>, statics: Vec<VariableId>,
        procedures: IndexVec<ProcedureId, Procedure>, labels: IndexVec<LabelId, Label>,
        signatures: IndexVec<SignatureId, Signature>, foreign: IndexVec<ForeignId, Foreign>,
        main: ProcedureId, lines: SourceLines,
    }
    Field { mode: Mode, after: Option<FieldId> }
    Variable { name: Name, mode: Mode, home: Home }
    Procedure {
        name: Name, signature: SignatureId, parent: Option<ProcedureId>,
        parameters: Vec<VariableId>, locals: Vec<VariableId>, code: Vec<Step>, site: Site,
        is_library: bool, is_recursive: bool, is_value: bool,
    }
    Foreign {
        name: Box<str>, signature: SignatureId, pointees: Vec<Option<Mode>>,
        heading: Option<Box<str>>, span: Span,
    }
    Label { name: Name, owner: ProcedureId, kept: u32, carried: Vec<Primitive>, is_value: bool }
    Cases { mode: Primitive, arms: Vec<(Constant, LabelId)> }
    Step { op: Op, site: Site }
}

constants! {
    Site::NONE: Site;
}

functions! {
    Site(u32) -> Site;
    Program::routine(&Program, Routine) -> Option<ProcedureId>;
    Program::signature(&Program, ProcedureId) -> &'static Signature;
    SourceLines::place(&SourceLines, Site) -> Option<(&'static str, u32)>;
    SourceLines::text(&SourceLines, Site) -> &'static str;
    Mode::from(Primitive) -> Mode;
    Place::from(VariableId) -> Place;
    Unary::operand(Unary, Primitive) -> Primitive;
    Unary::result(Unary, Primitive) -> Primitive;
    Binary::right(Binary, Primitive) -> Primitive;
}
