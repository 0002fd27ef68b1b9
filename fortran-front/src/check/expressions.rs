//! Expressions and the places that they name.

use super::conversions::{Operand, common_type};
use super::names::Role;
use super::{Checked, Checker, counted};
use crate::syntax::ast::{self, Infix, Prefix};
use crate::typed::{Arithmetic, Bound, Class, Expression, Form, Logic, Place, Type, VariableId};
use janus_ir::{Condition, Decimal};
use janus_source::{Diagnostic, Span};

fn decimal(text: &str) -> Decimal {
    let (mantissa, exponent) = text.split_once('E').unwrap_or((text, "0"));
    let huge = if exponent.starts_with('-') { i32::MIN } else { i32::MAX };
    let exponent = i64::from(exponent.parse().unwrap_or(huge));
    Decimal::new(false, mantissa, exponent + mantissa.find('.').unwrap_or(mantissa.len()) as i64)
}

fn not(value: Expression) -> Expression {
    Expression { of: value.of, form: Form::Not(Box::new(value)) }
}

impl Checker<'_> {
    pub fn operand(&mut self, written: &ast::Expression) -> Checked<Operand> {
        let operand = match crate::deeper(|| self.operand_here(written))? {
            Operand::Typed(Expression { form: Form::Text(text), .. }) => Operand::Text(text),
            operand => operand,
        };
        if let (Some(of), Some(_)) = (operand.own_type(), self.options.standard) {
            self.found_types.insert(written.span, of);
        }
        Ok(operand)
    }

    fn operand_here(&mut self, written: &ast::Expression) -> Checked<Operand> {
        let value = match &written.form {
            ast::Form::Text { text, .. } => return Ok(Operand::Text(text.clone())),
            ast::Form::Bits(bits) => return Ok(Operand::Bits(*bits)),
            ast::Form::Parenthesised(inner) => return self.operand(inner),
            ast::Form::Reference(reference) => return self.reference(reference),
            ast::Form::Label(_) => {
                return self.error(written.span, "only a CALL can have a label as an argument");
            }
            ast::Form::Integer(value) => match i32::try_from(*value) {
                Ok(value) => Expression::integer(value),
                Err(_) => return Err(self.too_large(*value, written.span)),
            },
            ast::Form::Real(real) => {
                let is_double = matches!(real.letter, Some('D' | 'Q'));
                let of = if is_double { Type::DOUBLE } else { self.default_real() };
                Expression { of, form: Form::Real(decimal(&real.text)) }
            }
            ast::Form::Logical(value) => {
                Expression { of: Type::LOGICAL, form: Form::Integer((*value).into()) }
            }
            ast::Form::Complex(real, imaginary) => {
                let (real, imaginary) = (self.real_number(real), self.real_number(imaginary));
                let (real, imaginary) = (real?, imaginary?);
                let part = common_type(common_type(real.of, imaginary.of), self.default_real());
                let parts = Box::new([real.converted(part), imaginary.converted(part)]);
                Expression { of: part.complex(), form: Form::Pair(parts) }
            }
            ast::Form::Prefix(Prefix::Plus, inner) => self.number(inner)?,
            ast::Form::Prefix(Prefix::Minus, inner) => match inner.form {
                ast::Form::Integer(0x8000_0000) => Expression::integer(i32::MIN),
                _ => self.number(inner)?.negated(),
            },
            ast::Form::Prefix(Prefix::Not, inner) => not(self.logical(inner)?),
            ast::Form::Infix(operator, span, left, right) => {
                self.infix(*operator, *span, [left, right])?
            }
        };
        Ok(Operand::Typed(value))
    }

    pub fn value(&mut self, written: &ast::Expression) -> Checked<Expression> {
        let operand = self.operand(written)?;
        let natural = operand.natural_type();
        self.typed(operand, natural, written.span)
    }

    pub fn number(&mut self, written: &ast::Expression) -> Checked<Expression> {
        let value = self.value(written)?;
        self.numeric(value, written.span)
    }

    /// A number that is not complex.
    pub fn real_number(&mut self, written: &ast::Expression) -> Checked<Expression> {
        let value = self.number(written)?;
        if value.of.class == Class::Complex {
            return self.error(written.span, "a COMPLEX value cannot stand here");
        }
        Ok(value)
    }

    /// A logical value, or an integer that serves as one.
    pub fn logical(&mut self, written: &ast::Expression) -> Checked<Expression> {
        let value = self.value(written)?;
        if value.of.is_floating() || value.of.is_character() {
            return self
                .error(written.span, format!("this is {}, and LOGICAL is needed", value.of));
        }
        Ok(value)
    }

    /// An integer, for which a real is cut short.
    pub fn integer_value(&mut self, written: &ast::Expression, what: &str) -> Checked<Expression> {
        let value = self.value(written)?;
        if matches!(value.of.class, Class::Complex | Class::Character) || value.of == Type::LOGICAL
        {
            return self.error(written.span, format!("{what} cannot be {}", value.of));
        }
        Ok(value.converted(Type::INTEGER))
    }

    pub fn integer_constant(&mut self, written: &ast::Expression, what: &str) -> Checked<i32> {
        let value = self.integer_value(written, what)?;
        match self.folded(value).as_integer() {
            Some(constant) => Ok(constant),
            None => self.error(written.span, format!("{what} must be an integer constant here")),
        }
    }

    fn infix(
        &mut self,
        operator: Infix,
        span: Span,
        both: [&ast::Expression; 2],
    ) -> Checked<Expression> {
        let operation = match operator {
            Infix::Add => Some(Arithmetic::Add),
            Infix::Subtract => Some(Arithmetic::Subtract),
            Infix::Multiply => Some(Arithmetic::Multiply),
            Infix::Divide => Some(Arithmetic::Divide),
            Infix::Power => None,
            Infix::Concatenate => return self.concatenation(both),
            Infix::Less => return self.comparison(Condition::Lt, span, both),
            Infix::LessOrEqual => return self.comparison(Condition::Le, span, both),
            Infix::Equal => return self.comparison(Condition::Eq, span, both),
            Infix::NotEqual => return self.comparison(Condition::Ne, span, both),
            Infix::GreaterOrEqual => return self.comparison(Condition::Ge, span, both),
            Infix::Greater => return self.comparison(Condition::Gt, span, both),
            Infix::And => return self.logic(Logic::And, both),
            Infix::Or => return self.logic(Logic::Or, both),
            Infix::NotEquivalent => return self.logic(Logic::Differ, both),
            Infix::Equivalent => return self.logic(Logic::Differ, both).map(not),
        };
        let (left, right) = (self.operand(both[0]), self.operand(both[1]));
        let [left, right] = self.typed_pair([left?, right?], both)?;
        let (left, right) = (self.numeric(left, both[0].span), self.numeric(right, both[1].span));
        Ok(match operation {
            Some(operation) => Expression::fold(operation, left?, right?),
            None => left?.raised(right?),
        })
    }

    /// Two operands, of which text takes the other's type.
    fn typed_pair(
        &mut self,
        [left, right]: [Operand; 2],
        both: [&ast::Expression; 2],
    ) -> Checked<[Expression; 2]> {
        let offered = (left.own_type().or(right.own_type()))
            .unwrap_or_else(|| common_type(left.natural_type(), right.natural_type()));
        Ok([self.typed(left, offered, both[0].span)?, self.typed(right, offered, both[1].span)?])
    }

    fn comparison(
        &mut self,
        condition: Condition,
        span: Span,
        both: [&ast::Expression; 2],
    ) -> Checked<Expression> {
        let (left, right) = (self.operand(both[0]), self.operand(both[1]));
        let [mut left, mut right] = match [left?, right?] {
            [Operand::Text(left), Operand::Text(right)] => [left, right].map(Expression::text),
            operands => self.typed_pair(operands, both)?,
        };
        if left.of.is_character() != right.of.is_character() {
            return self.error(span, format!("{} cannot be compared with {}", left.of, right.of));
        }
        if left.of.is_character() {
            return Ok(self.compare_characters(condition, [left, right]));
        }
        if left.of.is_floating() || right.of.is_floating() {
            left = self.numeric(left, both[0].span)?;
            right = self.numeric(right, both[1].span)?;
        }
        let of = common_type(left.of, right.of);
        if of.class == Class::Complex && !matches!(condition, Condition::Eq | Condition::Ne) {
            return self.error(span, "COMPLEX values have no order: use .EQ. or .NE.");
        }
        let both = Box::new([left.converted(of), right.converted(of)]);
        Ok(Expression { of: Type::LOGICAL, form: Form::Compare(condition, both) })
    }

    fn logic(&mut self, operation: Logic, both: [&ast::Expression; 2]) -> Checked<Expression> {
        let (left, right) = (self.logical(both[0]), self.logical(both[1]));
        let (left, right) = (left?, right?);
        let is_bitwise = left.of.class == Class::Integer || right.of.class == Class::Integer;
        if !is_bitwise {
            let form = Form::Logic(operation, Box::new([left, right]));
            return Ok(Expression { of: Type::LOGICAL, form });
        }
        let of = common_type(left.of, right.of);
        let form = Form::Logic(operation, Box::new([left.converted(of), right.converted(of)]));
        Ok(Expression { of, form })
    }

    fn reference(&mut self, reference: &ast::Reference) -> Checked<Operand> {
        let name = &reference.name;
        match &reference.arguments {
            Some(_) if reference.substring.is_some() => {}
            Some(arguments) if !self.is_array(name)? => {
                return self.function_value(name, arguments).map(Operand::Typed);
            }
            Some(_) => {}
            None => match self.bare_role(name)? {
                Role::Constant(Operand::Text(text)) if reference.substring.is_some() => {
                    return self.part_of_constant(reference, text).map(Operand::Typed);
                }
                _ if reference.substring.is_some() => {}
                Role::Constant(value) => return Ok(value),
                // UFORT calls a function without arguments by its bare name.
                _ if !self.bindings.contains_key(&name.text) && self.entity(name).is_external => {
                    return self.function_value(name, &[]).map(Operand::Typed);
                }
                _ => {}
            },
        }
        let place = self.place(reference)?;
        Ok(Operand::Typed(self.load_place(place)))
    }

    pub fn load_place(&self, place: Place) -> Expression {
        Expression { of: self.unit.type_at(&place), form: Form::Load(place) }
    }

    pub fn is_array(&mut self, name: &ast::Name) -> Checked<bool> {
        Ok(matches!(self.role(name)?, Role::Variable(id) if self.unit.variables[id].is_array()))
    }

    /// A scalar or an element.
    pub fn place(&mut self, reference: &ast::Reference) -> Checked<Place> {
        let place = self.place_or_array(reference)?;
        if self.is_whole_array(&place) {
            let message =
                format!("{} is an array, and needs a subscript here", reference.name.text);
            return self.error(reference.span, message);
        }
        if reference.arguments.is_none() {
            self.note_value(&reference.name)?;
        }
        Ok(place)
    }

    pub fn scalar(&mut self, name: &ast::Name) -> Checked<VariableId> {
        Ok(self.place(&name.clone().into())?.variable)
    }

    pub fn is_whole_array(&self, place: &Place) -> bool {
        place.subscripts.is_empty() && self.unit.variables[place.variable].is_array()
    }

    pub fn place_or_array(&mut self, reference: &ast::Reference) -> Checked<Place> {
        let place = self.element_or_array(reference)?;
        match &reference.substring {
            Some(written) => self.substring(place, written),
            None => Ok(place),
        }
    }

    fn element_or_array(&mut self, reference: &ast::Reference) -> Checked<Place> {
        let Some(written) = &reference.arguments else {
            return self.variable(&reference.name).map(Place::from);
        };
        let variable = match self.role(&reference.name)? {
            Role::Variable(variable) => variable,
            _ => return self.no_array(&reference.name),
        };
        self.require_rank(variable, written.len(), reference)?;
        let subscripts = self.each(written, |this, one| this.integer_value(one, "a subscript"))?;
        Ok(Place { variable, subscripts, substring: None })
    }

    /// Reports a name that has subscripts but no bounds, once.
    pub fn no_array<T>(&mut self, name: &ast::Name) -> Checked<T> {
        self.entity(name).role = Role::Faulty;
        let error = Diagnostic::error(name.span, format!("{} is not an array", name.text));
        Err(self.report(error.with_help("an array gets its bounds in a DIMENSION statement")))
    }

    pub fn require_rank(
        &mut self,
        variable: VariableId,
        subscripts: usize,
        reference: &ast::Reference,
    ) -> Checked {
        let rank = self.unit.variables[variable].dimensions.len();
        if rank == 0 {
            return self.no_array(&reference.name);
        }
        if rank == subscripts {
            return Ok(());
        }
        let (name, needed) = (&reference.name.text, counted(rank, "subscript"));
        self.error(reference.span, format!("{name} takes {needed}, not {subscripts}"))
    }

    /// The number of elements that stand for a variable's name in a READ or WRITE.
    pub fn element_count(&mut self, variable: VariableId, span: Span) -> Checked<Expression> {
        let mut count = Expression::integer(1);
        for dimension in self.unit.variables[variable].dimensions.clone() {
            let extent = match dimension.extent {
                Some(Bound::Constant(extent)) => Expression::integer(extent),
                Some(Bound::Variable(extent)) => self.load(extent),
                None => {
                    let name = &self.unit.variables[variable].name;
                    return self.error(span, format!("the size of {name} is not known"));
                }
            };
            count = match count.as_integer() {
                Some(1) => extent,
                _ => Expression::fold(Arithmetic::Multiply, count, extent),
            };
        }
        Ok(count)
    }
}
