//! What a name stands for. It is worked out on first use, so declarations may come in any order.

use super::characters::fitted;
use super::conversions::Operand;
use super::types::Declared;
use super::{Checked, Checker, Reported};
use crate::syntax::ast;
use crate::typed::{
    Arithmetic, Bound, Class, Datum, Dimension, Expression, Form, FormulaId, GroupId, Initial,
    Kind, Statement, Storage, Type, Variable, VariableId,
};
use janus_source::Span;

const MOST_DIMENSIONS: usize = 7;
/// Of a variable or a block. Janus can index that many values of any mode.
pub const MOST_BYTES: u32 = 500_000_000;

/// What the declarations say of a name.
#[derive(Default)]
pub struct Entity<'a> {
    pub declared: Option<(Declared<'a>, Span)>,
    pub is_being_measured: bool,
    pub dimensions: &'a [ast::Dimension],
    /// Its value in a PARAMETER statement.
    pub definition: Option<&'a ast::Expression>,
    pub is_dummy: bool,
    /// Whether an EXTERNAL or an INTRINSIC statement names it, and whether the latter does.
    pub is_external: bool,
    pub is_intrinsic: bool,
    /// Whether it is the name of this function, or of one of its ENTRYs.
    pub is_result: bool,
    /// Whether a CALL names it.
    pub is_subroutine: bool,
    /// Where it was first used as a function, and first as a scalar variable.
    pub first_call: Option<Span>,
    pub first_value: Option<Span>,
    pub role: Role,
}

impl Entity<'_> {
    /// Whether a declaration or a use has shown it to be a subprogram.
    pub fn is_called(&self) -> bool {
        self.is_external || self.is_subroutine || self.first_call.is_some()
    }
}

#[derive(Clone, Default)]
pub enum Role {
    /// A variable or a subprogram, as its use will show.
    #[default]
    Open,
    /// Its bounds or its value are being worked out.
    Pending,
    Variable(VariableId),
    Constant(Operand),
    Formula(FormulaId),
    Group(GroupId),
    /// Its declaration has an error.
    Faulty,
}

impl<'a> Checker<'a> {
    pub fn entity(&mut self, name: &ast::Name) -> &mut Entity<'a> {
        self.names.entry(name.text.clone()).or_default()
    }

    /// What a name is in the unit: never pending or faulty, and open only if it is no array.
    pub fn role(&mut self, name: &ast::Name) -> Checked<Role> {
        let entity = self.entity(name);
        let (definition, dimensions) = (entity.definition, entity.dimensions);
        match entity.role {
            Role::Faulty => return Err(Reported),
            Role::Pending => {
                return self.error(name.span, format!("{} is defined by itself", name.text));
            }
            Role::Open if definition.is_some() || !dimensions.is_empty() => {}
            ref role => return Ok(role.clone()),
        }
        entity.role = Role::Pending;
        let bindings = std::mem::take(&mut self.bindings);
        let outcome = crate::deeper(|| match definition {
            Some(value) => self.named_constant(name, value).map(Role::Constant),
            None => self.array(name, dimensions).map(Role::Variable),
        });
        self.bindings = bindings;
        self.entity(name).role = outcome.as_ref().map_or(Role::Faulty, Role::clone);
        outcome
    }

    /// The same for a name without arguments, which a statement function's dummy may hide.
    pub fn bare_role(&mut self, name: &ast::Name) -> Checked<Role> {
        match self.bindings.get(&name.text) {
            Some(role) => Ok(role.clone()),
            None => self.role(name),
        }
    }

    /// The variable of a name, which is made if need be.
    pub fn variable(&mut self, name: &ast::Name) -> Checked<VariableId> {
        let what = match self.bare_role(name)? {
            Role::Variable(variable) => return Ok(variable),
            Role::Constant(_) => "a constant",
            Role::Formula(_) => "a statement function",
            Role::Group(_) => "a NAMELIST group",
            _ if self.entity(name).is_external && !self.entity(name).is_dummy => "EXTERNAL",
            _ => {
                let variable = self.named_variable(name)?;
                self.entity(name).role = Role::Variable(variable);
                return Ok(variable);
            }
        };
        self.error(name.span, format!("{} is {what}, and a variable is needed here", name.text))
    }

    fn named_variable(&mut self, name: &ast::Name) -> Checked<VariableId> {
        let entity = self.entity(name);
        let (is_dummy, is_result) = (entity.is_dummy, entity.is_result);
        // A dummy subroutine has no type, even under IMPLICIT NONE.
        let is_typeless = entity.is_dummy
            && entity.declared.is_none()
            && (entity.is_external || entity.is_subroutine);
        let of = if is_typeless {
            Type::INTEGER
        } else if is_dummy || is_result {
            self.type_of(name)?
        } else {
            self.fixed_type_of(name)?
        };
        let is_callers = is_dummy || is_result && of.is_character();
        let storage = if is_callers { Storage::Dummy } else { Storage::Own };
        let variable = self.add_variable(&name.text, name.span, of, storage);
        self.unit.variables[variable].is_named = true;
        Ok(variable)
    }

    /// Once every use of the dummies has been seen.
    pub fn mark_dummy_subprograms(&mut self) {
        for entity in self.names.values() {
            if let Role::Variable(variable) = entity.role {
                self.unit.variables[variable].is_subprogram = entity.is_dummy && entity.is_called();
            }
        }
    }

    pub fn add_variable(
        &mut self,
        name: &str,
        span: Span,
        of: Type,
        storage: Storage,
    ) -> VariableId {
        let assumed_length = (of.size == 0).then(|| {
            self.add_variable(&format!("{name}_LENGTH"), span, Type::INTEGER, Storage::Scratch)
        });
        let (name, dimensions) = (name.into(), Vec::new());
        self.unit.variables.push(Variable {
            name,
            span,
            of,
            dimensions,
            storage,
            assumed_length,
            is_constant: false,
            is_named: false,
            is_subprogram: false,
        })
    }

    /// A constant that has to be stored, or worked out, when the program starts.
    pub fn stored_constant(
        &mut self,
        name: &str,
        span: Span,
        of: Type,
        value: Datum,
    ) -> VariableId {
        let variable = self.add_variable(name, span, of, Storage::Own);
        self.unit.variables[variable].is_constant = true;
        self.unit.initials.push(Initial {
            variable,
            first: 0,
            count: 1,
            substring: None,
            value,
            span,
        });
        variable
    }

    pub fn load(&self, variable: VariableId) -> Expression {
        Expression { of: self.unit.variables[variable].of, form: Form::Load(variable.into()) }
    }

    pub fn is_constant(&self, value: &Expression) -> bool {
        !value.contains(&|part| match &part.form {
            Form::Load(place) => !self.unit.variables[place.variable].is_constant,
            Form::Call(_) | Form::Formula(..) => true,
            _ => false,
        })
    }

    fn named_constant(&mut self, name: &ast::Name, written: &ast::Expression) -> Checked<Operand> {
        let (of, value) = (self.type_of(name), self.operand(written));
        let of = of?;
        let value = self.assigned(value?, of, written.span)?;
        if let Some(text) = value.as_text() {
            self.grow(of.size.into(), name.span)?;
            return Ok(Operand::Text(if of.size == 0 {
                text.clone()
            } else {
                fitted(text, of.size)
            }));
        }
        if of.is_character() || !self.is_constant(&value) {
            return self
                .error(written.span, format!("the value of {} must be constant", name.text));
        }
        let value = self.folded(value);
        if matches!(value.form, Form::Integer(_) | Form::Real(_)) {
            return Ok(Operand::Typed(value));
        }
        let variable =
            self.stored_constant(&name.text, name.span, value.of, Datum::Value(value.clone()));
        self.constant_values.insert(variable, value);
        Ok(Operand::Typed(self.load(variable)))
    }

    fn array(&mut self, name: &ast::Name, written: &[ast::Dimension]) -> Checked<VariableId> {
        if let Some(extra) = written.get(MOST_DIMENSIONS) {
            return self.error(
                extra.span,
                format!("an array may have {MOST_DIMENSIONS} dimensions at most"),
            );
        }
        let variable = self.named_variable(name)?;
        let dimensions =
            self.each(written, |this, dimension| this.dimension(variable, dimension))?;
        if let Some(open) = dimensions.iter().position(|dimension| dimension.extent.is_none())
            && open + 1 < dimensions.len()
        {
            return self.error(written[open].span, "only the last bound of an array may be *");
        }
        let array = &mut self.unit.variables[variable];
        array.dimensions = dimensions;
        let most = if array.of.alignment() < 4 { MOST_BYTES / 4 } else { MOST_BYTES };
        if array.storage != Storage::Dummy && array.bytes().is_none_or(|bytes| bytes > most) {
            array.dimensions.clear();
            let message = format!("{} is too large: it may take {most} bytes at most", name.text);
            return self.error(written[0].span, message);
        }
        Ok(variable)
    }

    fn dimension(&mut self, array: VariableId, written: &ast::Dimension) -> Checked<Dimension> {
        let lower = match &written.lower {
            Some(lower) => self.bound_value(lower)?,
            None => Expression::integer(1),
        };
        let upper = written.upper.as_ref().map(|upper| self.bound_value(upper));
        let extent = upper.transpose()?.map(|upper| {
            let before =
                Expression::fold(Arithmetic::Subtract, lower.clone(), Expression::integer(1));
            Expression::fold(Arithmetic::Subtract, upper, before)
        });
        let Variable { name, storage, .. } = &self.unit.variables[array];
        if *storage != Storage::Dummy {
            let fixed = lower.as_integer().and(extent.as_ref().and_then(Expression::as_integer));
            if fixed.is_none() {
                let message =
                    format!("{name} is not a dummy argument, so its bounds must be constant");
                return self.error(written.span, message);
            }
            if fixed.is_some_and(|extent| extent <= 0) {
                return self
                    .error(written.span, format!("this dimension of {name} has no elements"));
            }
        }
        let calls = |bound: &Expression| bound.contains(&|part| matches!(part.form, Form::Call(_)));
        if calls(&lower) || extent.as_ref().is_some_and(calls) {
            return self.error(written.span, "a bound cannot call a function");
        }
        Ok(Dimension {
            lower: self.bound(array, "LOWER", lower, written.span),
            extent: extent.map(|extent| self.bound(array, "EXTENT", extent, written.span)),
        })
    }

    fn bound_value(&mut self, written: &ast::Expression) -> Checked<Expression> {
        let value = self.integer_value(written, "a bound")?;
        Ok(self.folded(value))
    }

    /// An adjustable bound is fixed on entry, whatever then becomes of its variables.
    fn bound(&mut self, array: VariableId, what: &str, value: Expression, span: Span) -> Bound {
        if let Some(constant) = value.as_integer() {
            return Bound::Constant(constant);
        }
        debug_assert_eq!(value.of.class, Class::Integer);
        let name = format!("{}_{what}", self.unit.variables[array].name);
        let variable = self.add_variable(&name, span, Type::INTEGER, Storage::Scratch);
        self.adjustments.push(Statement { kind: Kind::Assign(variable.into(), value), span });
        Bound::Variable(variable)
    }
}
