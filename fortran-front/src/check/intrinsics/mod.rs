//! The built-in functions, and when a name means one.
//!
//! Every name takes any precision, as the generic names do. The result has the precision that the
//! name promises, or that of the arguments if it is greater.

mod table;

pub use table::{USUAL_NAMES, find};

use super::conversions::{Operand, common_type};
use super::{Checked, Checker, services};
use crate::standard::Outside;
use crate::syntax::ast;
use crate::typed::{
    Argument, Arithmetic, Callee, Class, Expression, Form, Formula, Intrinsic, Logic, Storage, Type,
};
use table::{Function, Operation, Sort};

impl Checker<'_> {
    fn sort_type(&self, sort: Sort) -> Option<Type> {
        match sort {
            Sort::Integer => Some(Type::INTEGER),
            Sort::Real => Some(self.default_real()),
            Sort::Double => Some(Type::DOUBLE),
            Sort::Complex => Some(self.default_real().complex()),
            Sort::DoubleComplex => Some(Type::DOUBLE.complex()),
            Sort::Logical => Some(Type::LOGICAL),
            Sort::Character => Some(Type::characters(0)),
            Sort::Generic => None,
        }
    }

    /// A built-in function as a heading, such as `DOUBLE PRECISION FUNCTION DSQRT(X)`.
    pub fn intrinsic_heading(&self, name: &str) -> Option<String> {
        let function = find(name)?;
        let (least, most) = function.arity();
        let mut dummies: Vec<&str> = ["X", "Y", "Z"].into_iter().take(least).collect();
        if most > least {
            dummies.push("...");
        }
        // Text and complex numbers often give a value of another type.
        let keeps_type = matches!(function.takes, Sort::Integer | Sort::Real | Sort::Double);
        let result = match self.sort_type(function.gives) {
            None if keeps_type => self.sort_type(function.takes),
            stated => stated,
        };
        let result = result.map(|of| format!("{of} ")).unwrap_or_default();
        Some(format!("{result}FUNCTION {name}({})", dummies.join(", ")))
    }

    /// Makes the name of an INTRINSIC statement one that can be an argument.
    pub fn note_intrinsic(&mut self, name: &ast::Name) {
        let entity = self.entity(name);
        entity.is_intrinsic = find(&name.text).is_some();
        entity.is_external = true;
    }

    /// The value of a reference, if its name means a built-in function here.
    pub fn intrinsic_value(
        &mut self,
        name: &ast::Name,
        arguments: &[Argument],
        written: &[ast::Expression],
    ) -> Checked<Option<Expression>> {
        let Some(function) = find(&name.text) else { return Ok(None) };
        let is_defined = self.program.defines(&name.text);
        let entity = self.entity(name);
        let is_own = is_defined && !entity.is_intrinsic;
        if entity.is_dummy || is_own && (entity.is_external || !function.is_standard) {
            return Ok(None);
        }
        // Where the name may still be a function of the program's, here or in another file,
        // arguments that do not fit say that it is.
        let is_for_text = matches!(function.operation, Operation::Text(_));
        let is_new_name = !function.is_standard || is_for_text && !entity.is_intrinsic;
        let may_be_other = is_own || is_new_name || entity.is_external;
        let declared = entity.declared.map(|(declared, _)| declared.of);
        let mut values = Vec::new();
        for (argument, written) in arguments.iter().zip(written) {
            match self.argument_value(argument, function.takes, written)? {
                Some(value) => values.push(value),
                None if may_be_other => return Ok(None),
                None => {
                    let message =
                        format!("{} takes a value, not an array or a subprogram", name.text);
                    return self.error(written.span, message);
                }
            }
        }
        let types: Vec<Type> = values.iter().map(|value| value.of).collect();
        match function.objection(&name.text, &types) {
            Some(_) if may_be_other => return Ok(None),
            Some(objection) => return self.error(name.span, objection),
            None => {}
        }
        let value = self.apply(function, values);
        if is_own && declared.is_some_and(|declared| declared != value.of) {
            return Ok(None);
        }
        self.check_standard_use(name, function, &types);
        if self.is_left_to_linker(name, function)
            && self.sort_type(function.takes) == Some(types[0])
        {
            let call =
                self.call(Callee::External(self.external(name, arguments)), arguments.to_vec());
            return Ok(Some(Expression { of: value.of, form: Form::Call(call) }));
        }
        Ok(Some(value))
    }

    /// Whether the library has the function under its name and with the right types, so that the
    /// linker can prefer one from a file that is compiled apart.
    fn is_left_to_linker(&mut self, name: &ast::Name, function: Function) -> bool {
        let has_usual_types = function.takes == Sort::Double || !self.options.long_reals;
        services::FUNCTIONS.contains(&&*name.text)
            && has_usual_types
            && !self.entity(name).is_intrinsic
    }

    fn argument_value(
        &mut self,
        argument: &Argument,
        takes: Sort,
        written: &ast::Expression,
    ) -> Checked<Option<Expression>> {
        Ok(match argument {
            Argument::Place(place) if !self.is_whole_array(place) => {
                Some(self.load_place(place.clone()))
            }
            Argument::Hollerith(text)
            | Argument::Value(Expression { form: Form::Text(text), .. }) => {
                let of = if takes == Sort::Character { Type::characters(0) } else { Type::INTEGER };
                Some(self.typed(Operand::Text(text.clone()), of, written.span)?)
            }
            Argument::Value(value) => Some(value.clone()),
            _ => None,
        })
    }

    fn apply(&self, function: Function, values: Vec<Expression>) -> Expression {
        if let Operation::Text(function) = function.operation {
            return self.apply_to_text(function, values);
        }
        let first = values[0].of;
        if function.moves_bits() && first.class == Class::Integer && first.size < Type::INTEGER.size
        {
            return self.apply_to_short(function, values);
        }
        let widest =
            values.iter().fold(values[0].of, |widest, value| common_type(widest, value.of));
        let mut of = match self.sort_type(function.takes) {
            Some(promised) => common_type(promised, widest),
            None if widest.size == 1 => Type::INTEGER,
            None => widest,
        };
        let result = self.sort_type(function.gives);
        if let (Operation::Pair | Operation::Product, Some(result), 2) =
            (function.operation, result, values.len())
        {
            of = result.part();
        }
        let mut values: Vec<Expression> =
            values.into_iter().map(|value| value.converted(of)).collect();
        let value = match (function.operation, values.len()) {
            (Operation::Intrinsic(intrinsic), _) => {
                let is_part = matches!(intrinsic, Intrinsic::Absolute | Intrinsic::Imaginary);
                Expression {
                    of: if is_part { of.part() } else { of },
                    form: Form::Intrinsic(intrinsic, values),
                }
            }
            (Operation::RealPart, _) if of.class == Class::Complex => {
                return values.remove(0).converted(of.part());
            }
            (Operation::Not, _) => Expression { of, form: Form::Not(Box::new(values.remove(0))) },
            (_, 1) => values.remove(0),
            (operation, _) => {
                let (left, right) = (values.remove(0), values.remove(0));
                match operation {
                    Operation::Logic(logic) => {
                        Expression { of, form: Form::Logic(logic, Box::new([left, right])) }
                    }
                    Operation::Product => Expression::fold(Arithmetic::Multiply, left, right),
                    _ => Expression { of: of.complex(), form: Form::Pair(Box::new([left, right])) },
                }
            }
        };
        let of = result.unwrap_or(value.of);
        value.converted(of)
    }

    /// A function of bits on the 8 or 16 that a short integer has.
    fn apply_to_short(&self, function: Function, mut values: Vec<Expression>) -> Expression {
        let of = values[0].of;
        let sign = 1 << (8 * of.size - 1);
        let with = |logic: Logic, value: Expression, bits: i32| {
            let both = [value.converted(Type::INTEGER), Expression::integer(bits)];
            Expression { of: Type::INTEGER, form: Form::Logic(logic, Box::new(both)) }
        };
        values[0] = with(Logic::And, values[0].clone(), 2 * sign - 1);
        let unsigned = with(Logic::And, self.apply(function, values), 2 * sign - 1);
        let biased = with(Logic::Differ, unsigned, sign);
        Expression::fold(Arithmetic::Subtract, biased, Expression::integer(sign)).converted(of)
    }

    /// A built-in function as a subprogram of its own.
    pub fn intrinsic_argument(&mut self, name: &ast::Name, function: Function) -> Argument {
        if self.is_left_to_linker(name, function) {
            return Argument::Subprogram(self.external(name, &[]), None);
        }
        let of = self.specific_type(&name.text, function);
        let (least, most) = function.arity();
        let dummies: Vec<_> = (0..most.min(least.max(2)))
            .map(|_| self.add_variable("ARGUMENT", name.span, of, Storage::Dummy))
            .collect();
        let value = self.apply(function, dummies.iter().map(|&dummy| self.load(dummy)).collect());
        if value.of.is_character() {
            self.complain(name.span, format!("{} cannot be passed as an argument", name.text));
        }
        Argument::Intrinsic(name.text.clone(), self.add_formula(Formula { dummies, value }))
    }

    /// The type of the arguments that a name stands for where it is not generic.
    fn specific_type(&self, name: &str, function: Function) -> Type {
        match (self.sort_type(function.takes), name) {
            (Some(of), _) => of,
            (None, "MOD" | "FLOAT" | "DFLOAT") => Type::INTEGER,
            (None, "SNGL" | "IDINT" | "DCMPLX") => Type::DOUBLE,
            (None, "REAL") => self.default_real().complex(),
            (None, "DREAL") => Type::DOUBLE.complex(),
            (None, _) => self.default_real(),
        }
    }

    fn check_standard_use(&mut self, name: &ast::Name, function: Function, types: &[Type]) {
        let (text, span) = (&*name.text, name.span);
        if self.options.standard.is_none() {
            return;
        }
        if !function.is_standard {
            return self.depart(Outside::Both, span, &format!("the function {text}"));
        }
        if !table::is_of_1966(text) {
            self.depart(Outside::Of66, span, &format!("the function {text}"));
        }
        let first = types[0];
        if first.is_character() {
            return;
        }
        if types.iter().any(|&of| of != first) {
            self.depart(Outside::Both, span, &format!("{text} of arguments of several types"));
        } else if first != self.specific_type(text, function) {
            let takes_it = first.is_floating() || function.takes == Sort::Generic;
            let is_generic = table::is_generic(text) && takes_it;
            let outside = if is_generic { Outside::Of66 } else { Outside::Both };
            self.depart(outside, span, &format!("{text} of an argument that is {first}"));
        }
    }
}
