//! Data constants, manifests and `E` expressions.

use super::{Checked, Checker};
use crate::Primitive;
use crate::program::Constant;
use crate::syntax::{self, Expression, Name, Operator};
use janus_source::ebcdic;

impl Checker<'_> {
    pub fn define_manifest(
        &mut self,
        mode: &syntax::Mode,
        name: &Name,
        value: &syntax::Constant,
    ) -> Checked {
        let mode = self.primitive(mode)?;
        let value = self.constant(value, mode)?;
        self.require(!matches!(&**name, "TRUE" | "FALSE" | "NIL"), || {
            format!("the manifest {name} is predefined")
        })?;
        let module = self.tables.modules;
        // Manifests last into later modules, which may define them again.
        let earlier = self.tables.manifests.insert(name.clone(), (mode, value, module));
        self.require(earlier.is_none_or(|earlier| earlier.2 != module), || {
            format!("the manifest {name} is defined twice")
        })
    }

    pub fn constant(
        &mut self,
        constant: &syntax::Constant,
        wanted: Primitive,
    ) -> Checked<Constant> {
        use syntax::Constant as Written;
        let (mode, value) = match constant {
            Written::Int(value) => (Primitive::Int, Constant::Int(*value)),
            Written::Real(value) => (Primitive::Real, Constant::Real(Box::new(value.clone()))),
            Written::Char(character) | Written::CharCode(character) => {
                // De Jong makes no difference between the two.
                let mode = if wanted == Primitive::Int { wanted } else { Primitive::Char };
                (mode, Constant::Int(self.code_of(*character)?.into()))
            }
            Written::String(_) => {
                return Err(self.problem(format!("a string is given where {wanted} is needed")));
            }
            Written::Manifest(name) => self.manifest(name, wanted)?,
            Written::Expression(expression) => {
                (Primitive::Int, Constant::Int(self.evaluate(expression)?))
            }
            Written::Size(mode) => (Primitive::Int, Constant::Size(self.sized_mode(mode)?)),
        };
        self.require(mode == wanted, || {
            format!("this constant is {mode}, where {wanted} is needed")
        })?;
        Ok(value)
    }

    fn manifest(&self, name: &Name, wanted: Primitive) -> Checked<(Primitive, Constant)> {
        Ok(match (&**name, wanted) {
            ("TRUE", _) => (Primitive::Bool, Constant::Int(1)),
            ("FALSE", _) => (Primitive::Bool, Constant::Int(0)),
            ("NIL", Primitive::Collect | Primitive::Proc) => (wanted, Constant::Int(0)),
            ("NIL", _) => (Primitive::Addr, Constant::Int(0)),
            _ => match self.tables.manifests.get(name) {
                Some((mode, value, _)) => (*mode, value.clone()),
                None => return Err(self.problem(format!("the manifest {name} is not defined"))),
            },
        })
    }

    pub fn evaluate(&self, expression: &Expression) -> Checked<i32> {
        let value = match expression {
            Expression::Number(number) => i32::try_from(*number).ok(),
            Expression::Manifest(name) => match self.manifest(name, Primitive::Int)? {
                (Primitive::Int, Constant::Int(value)) => Some(value),
                _ => return Err(self.problem(format!("the manifest {name} is not a known INT"))),
            },
            Expression::Negate(operand) => self.evaluate(operand)?.checked_neg(),
            Expression::Binary(parts) => {
                let (left, right) = (self.evaluate(&parts.0)?, self.evaluate(&parts.2)?);
                match parts.1 {
                    Operator::Add => left.checked_add(right),
                    Operator::Subtract => left.checked_sub(right),
                    Operator::Multiply => left.checked_mul(right),
                    Operator::Divide => left.checked_div(right),
                }
            }
        };
        value.ok_or_else(|| self.problem("this expression overflows or divides by zero"))
    }

    pub fn encode(&self, text: &str) -> Checked<Vec<u8>> {
        text.chars().map(|character| self.code_of(character)).collect()
    }

    fn code_of(&self, character: char) -> Checked<u8> {
        ebcdic::encode(character)
            .ok_or_else(|| self.problem(format!("{character:?} has no EBCDIC code")))
    }
}
