//! The predeclared identifiers (Language Description 8).

use super::Checker;
use super::headings::{Formal, Passing, Routine, Target};
use super::names::{Access, Entity};
use super::transput::Transput;
use crate::typed::{Kind, NodeId, Part, Type};
use Function::{Library, Recast};
use Type::{Bits, Complex, Integer, Logical, Real, String};
use janus_ir::{Condition, Operation};

#[derive(Clone, Copy)]
pub enum Function {
    Library(&'static str),
    /// The same value as another type.
    Recast,
    Code,
    Odd,
    Part(Part),
    Imaginary,
}

const FUNCTIONS: &[(&[&str], Type, Type, Function)] = &[
    (&["truncate"], Real, Integer, Library("TRUNCATE")),
    (&["entier"], Real, Integer, Library("ENTIER")),
    (&["round"], Real, Integer, Library("ROUND")),
    (&["exponent"], Real, Integer, Library("EXPONENT")),
    (&["roundtoreal"], Real, Real, Library("ROUNDTOREAL")),
    (&["realpart", "longrealpart"], Complex, Real, Function::Part(Part::Real)),
    (&["imagpart", "longimagpart"], Complex, Real, Function::Part(Part::Imaginary)),
    (&["imag", "longimag"], Real, Complex, Function::Imaginary),
    (&["odd"], Integer, Logical, Function::Odd),
    (&["bitstring"], Integer, Bits, Recast),
    (&["number"], Bits, Integer, Recast),
    (&["decode"], String(1), Integer, Recast),
    (&["code"], Integer, String(1), Function::Code),
    (&["base10"], Real, String(12), Library("BASE10")),
    (&["base16"], Real, String(12), Library("BASE16")),
    (&["longbase10"], Real, String(20), Library("LONGBASE10")),
    (&["longbase16"], Real, String(20), Library("LONGBASE16")),
    (&["intbase10"], Integer, String(12), Library("INTBASE10")),
    (&["intbase16"], Integer, String(12), Library("INTBASE16")),
    (&["sqrt", "longsqrt"], Real, Real, Library("SQRT")),
    (&["exp", "longexp"], Real, Real, Library("EXP")),
    (&["ln", "longln"], Real, Real, Library("LN")),
    (&["log", "longlog"], Real, Real, Library("LOG")),
    (&["sin", "longsin"], Real, Real, Library("SIN")),
    (&["cos", "longcos"], Real, Real, Library("COS")),
    (&["arctan", "longarctan"], Real, Real, Library("ARCTAN")),
    (&["gamma", "longgamma"], Real, Real, Library("GAMMA")),
    (&["time"], Integer, Integer, Library("TIME")),
];

const PROCEDURES: &[(&str, Transput)] = &[
    ("read", Transput::Read),
    ("readon", Transput::ReadOn),
    ("readcard", Transput::ReadCard),
    ("write", Transput::Write),
    ("writeon", Transput::WriteOn),
    ("writecard", Transput::WriteCard),
    ("iocontrol", Transput::IoControl),
];

/// The library's section `STANDARD_$`.
const VARIABLES: &[(&str, Type)] = &[
    ("i_w", Integer),
    ("r_w", Integer),
    ("r_d", Integer),
    ("s_w", Integer),
    ("r_format", String(1)),
    ("maxinteger", Integer),
    ("pi", Real),
];

/// These get their first values when they are first used.
const LIMITS: &[(&str, &str)] = &[
    ("maxreal", "MAXREAL_VARIABLE"),
    ("epsilon", "EPSILON_VARIABLE"),
    ("longepsilon", "LONGEPSILON_VARIABLE"),
];
const CONDITIONS: &[(&str, &str)] = &[
    ("endfile", "ENDFILE_VARIABLE"),
    ("ovfl", "OVFL_VARIABLE"),
    ("unfl", "UNFL_VARIABLE"),
    ("divzero", "DIVZERO_VARIABLE"),
    ("intovfl", "INTOVFL_VARIABLE"),
    ("intdivzero", "INTDIVZERO_VARIABLE"),
    ("sqrterr", "SQRTERR_VARIABLE"),
    ("experr", "EXPERR_VARIABLE"),
    ("lnlogerr", "LNLOGERR_VARIABLE"),
    ("sincoserr", "SINCOSERR_VARIABLE"),
];
const EXCEPTION_FIELDS: &[(&str, Type)] = &[
    ("xcpnoted", Logical),
    ("xcplimit", Integer),
    ("xcpaction", Integer),
    ("xcpmark", Logical),
    ("xcpmsg", String(64)),
];

impl Checker<'_> {
    pub fn declare_standard(&mut self) {
        let class = self.new_class("exception");
        let exception = self.reference_to(vec![class]);
        let mut all = vec![("exception", Entity::Class(class))];
        all.extend(
            EXCEPTION_FIELDS.iter().map(|&(name, of)| (name, self.new_field(class, name, of))),
        );
        all.extend(PROCEDURES.iter().map(|&(name, transput)| (name, Entity::Transput(transput))));
        all.extend(
            LIMITS
                .iter()
                .map(|&(name, getter)| (name, Entity::Variable(Access::Library(getter), Real))),
        );
        all.extend(
            CONDITIONS.iter().map(|&(name, getter)| {
                (name, Entity::Variable(Access::Library(getter), exception))
            }),
        );
        for &(name, of) in VARIABLES {
            let variable = self.new_variable(name, of);
            self.unit.standard.push(variable);
            all.push((name, Entity::Variable(Access::Direct(variable), of)));
        }
        for &(names, of, result, function) in FUNCTIONS {
            for &name in names {
                let formals =
                    Some([Formal { name: "x".into(), of, passing: Passing::Value }].into());
                all.push((
                    name,
                    Entity::Routine(Routine {
                        name: name.into(),
                        result,
                        formals,
                        target: Target::Standard(function),
                    }),
                ));
            }
        }
        self.names.standard = all.into_iter().collect();
    }

    pub fn standard_call(
        &mut self,
        function: Function,
        arguments: Vec<NodeId>,
        result: Type,
    ) -> NodeId {
        let operand = arguments[0];
        let kind = match function {
            Library(name) => return self.library(name, arguments, result),
            Recast => Kind::Convert(operand),
            Function::Code if self.unit.is_library => Kind::Convert(operand),
            Function::Code => {
                let codes = self.integer(256);
                let signed = self.arithmetic(Operation::Mod, operand, codes);
                Kind::Convert(self.add(Kind::Unary(Operation::Abs, false, signed), Integer))
            }
            Function::Odd => {
                let one = self.integer(1);
                Kind::Compare(
                    Condition::Ne,
                    self.arithmetic(Operation::And, operand, one),
                    self.integer(0),
                )
            }
            Function::Part(part) => Kind::Part(self.address(operand), part),
            Function::Imaginary => Kind::Complex(self.initial_value(Real), operand),
        };
        self.add(kind, result)
    }
}
