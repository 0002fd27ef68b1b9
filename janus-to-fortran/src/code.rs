//! Gathers a unit's statements, within the limits of FORTRAN 66.

use crate::names::{Name, Names};
use crate::syntax::{Expression, Heading, Label, Line, Operator, Statement, Type, Unit, Variable};
use crate::{Dialect, reals, routines};
use janus_ir::program::{Site, SourceLines};
use janus_ir::{Condition, Decimal};
use janus_lower::Origin;

/// The labels of one computed GO TO, which then fits on its continuation lines.
const MOST_ARMS: usize = 96;
/// The width of an operand that is not put in a variable. A statement holds 1,320 characters.
const WIDEST: usize = 280;
/// The characters of a source line that are quoted: about three cards.
const MOST_QUOTED: usize = 3 * 64;
/// A compiler may add the constant of a subscript without wrapping, so it must be less than this.
pub const FAR_OFFSET: i32 = 1 << 29;

/// The scratch variables of one type.
#[derive(Default)]
struct Pool {
    variables: Vec<Variable>,
    in_use: usize,
}

/// Builds one unit. A method that gives an expression may first add statements that it relies on.
pub struct Code<'a> {
    pub names: Names<'a>,
    /// Of the statements that are added next.
    pub origin: Origin,
    /// The words of memory.
    size: i32,
    dialect: Dialect,
    lines: Vec<Line>,
    labels: u32,
    /// Indexed by [`Type`].
    scratch: [Pool; Type::ALL.len()],
    /// The source line that was last shown.
    quoted: Site,
}

impl<'a> Code<'a> {
    pub fn new(program: &'a Names, size: i32, dialect: Dialect, origin: Origin) -> Self {
        Self {
            names: Names::for_unit(program),
            origin,
            size,
            dialect,
            lines: Vec::new(),
            labels: 0,
            scratch: Default::default(),
            quoted: Site::NONE,
        }
    }

    pub fn finish(self, heading: Heading, origin: Origin) -> Unit {
        Unit {
            heading,
            origin,
            preface: Vec::new(),
            lines: self.lines,
            labels: self.labels,
            shared: Default::default(),
            held: Vec::new(),
            data: Vec::new(),
        }
    }

    pub fn push(&mut self, statement: Statement) {
        self.lines.push(Line { statement, origin: self.origin });
    }

    /// Takes out what has been added, so that something can be put before it.
    pub fn take_lines(&mut self) -> Vec<Line> {
        std::mem::take(&mut self.lines)
    }

    /// Puts lines that were taken out after those that have been added since.
    pub fn restore(&mut self, taken: Vec<Line>) {
        let before = std::mem::replace(&mut self.lines, taken);
        self.lines.splice(..0, before);
    }

    pub fn append(&mut self, lines: impl IntoIterator<Item = Line>) {
        self.lines.extend(lines);
    }

    pub fn comment(&mut self, text: impl Into<Box<str>>) {
        self.push(Statement::Comment(text.into()));
    }

    /// Shows a source line, unless it was the last to be shown.
    pub fn quote(&mut self, lines: &SourceLines, site: Site) {
        if site != self.quoted
            && let Some((_file, number)) = lines.place(site)
        {
            let text: String = lines.text(site).trim_start().chars().take(MOST_QUOTED).collect();
            self.comment(format!("{number}: {text}"));
            self.quoted = site;
        }
    }

    /// A new label, which is yet to be placed.
    pub fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels - 1)
    }

    pub fn place(&mut self, label: Label) {
        self.push(Statement::Label(label));
    }

    pub fn go_to(&mut self, label: Label) {
        self.push(Statement::GoTo(label));
    }

    /// A logical IF.
    pub fn when(&mut self, condition: Expression, statement: Statement) {
        self.push(Statement::If(condition, Box::new(statement)));
    }

    pub fn go_to_if(&mut self, condition: Expression, label: Label) {
        self.when(condition, Statement::GoTo(label));
    }

    pub fn assign(&mut self, to: impl Into<Expression>, value: impl Into<Expression>) {
        let (to, value) = (to.into(), value.into());
        if to != value {
            self.push(Statement::Assign(to, value));
        }
    }

    pub fn call(&mut self, routine: Name, arguments: impl Into<Vec<Expression>>) {
        self.push(Statement::Call(routine, arguments.into()));
    }

    /// Goes to one of the labels, which the selector counts from 1.
    pub fn switch(&mut self, labels: &[Label], selector: Expression) {
        if let [only] = labels {
            return self.go_to(*only);
        }
        let selector =
            if labels.len() > MOST_ARMS { self.copy(selector) } else { self.in_variable(selector) };
        self.switch_consuming(labels, selector);
    }

    /// As [`Self::switch`], but may change the selector: too many labels are divided in halves.
    pub fn switch_consuming(&mut self, labels: &[Label], selector: Variable) {
        match labels {
            [] => return self.push(Statement::Stop),
            [only] => return self.go_to(*only),
            _ if labels.len() <= MOST_ARMS => {
                return self.push(Statement::Computed(labels.to_vec(), selector));
            }
            _ => {}
        }
        let middle = labels.len() / 2;
        let upper = self.label();
        self.go_to_if(Expression::from(selector).is(Condition::Gt, middle as i32), upper);
        self.switch_consuming(&labels[..middle], selector);
        self.place(upper);
        self.assign(selector, Expression::from(selector).plus(-(middle as i32)));
        self.switch_consuming(&labels[middle..], selector);
    }

    /// Keeps calling the subroutine that a selector counts from 2, and goes on when that is 1.
    pub fn supervise(
        &mut self,
        subroutines: &[Name],
        selector: impl FnOnce(&mut Self) -> Variable,
    ) {
        let again = self.label();
        let arms: Vec<Label> = (0..=subroutines.len()).map(|_| self.label()).collect();
        self.place(again);
        let selector = selector(self);
        self.switch_consuming(&arms, selector);
        for (&arm, &name) in arms[1..].iter().zip(subroutines) {
            self.place(arm);
            self.call(name, []);
            self.go_to(again);
        }
        self.place(arms[0]);
    }

    pub fn variable(&mut self, symbol: &str, of: Type) -> Variable {
        Variable { name: self.names.like(symbol), of }
    }

    /// A variable that is the caller's until [`Self::free_scratch`].
    pub fn scratch(&mut self, of: Type) -> Variable {
        let pool = &mut self.scratch[of as usize];
        if pool.in_use == pool.variables.len() {
            let stems: &[&str] = match of {
                Type::Integer => &["I", "J", "K", "L"],
                Type::Single => &["R"],
                Type::Double => &["X", "Y", "Z"],
                Type::Logical => &["B"],
            };
            let name = self.names.like(stems[pool.in_use % stems.len()]);
            pool.variables.push(Variable { name, of });
        }
        pool.in_use += 1;
        pool.variables[pool.in_use - 1]
    }

    pub fn free_scratch(&mut self) {
        for pool in &mut self.scratch {
            pool.in_use = 0;
        }
    }

    /// A scratch variable that has been given a value.
    pub fn copy(&mut self, value: Expression) -> Variable {
        let variable = self.scratch(value.of());
        self.assign(variable, value);
        variable
    }

    pub fn in_variable(&mut self, value: Expression) -> Variable {
        if let Expression::Variable(variable) = value { variable } else { self.copy(value) }
    }

    /// The value in a form that is cheap to repeat.
    pub fn simple(&mut self, value: Expression) -> Expression {
        if value.is_constant() || value.is_stored() { value } else { self.copy(value).into() }
    }

    /// The value in a form that a Fortran compiler will not work out, and perhaps refuse.
    pub fn unknown(&mut self, value: Expression) -> Expression {
        if value.is_constant() { self.copy(value).into() } else { self.narrow(value) }
    }

    /// The value in a form that leaves room for the rest of a statement.
    pub fn narrow(&mut self, value: Expression) -> Expression {
        if value.width() > WIDEST { self.copy(value).into() } else { value }
    }

    /// Arithmetic, which for integers is modulo 2^32.
    pub fn compute(
        &mut self,
        left: Expression,
        operator: Operator,
        right: Expression,
    ) -> Expression {
        use Expression::Integer;
        match (left, operator, right) {
            (left, Operator::Add, Integer(right)) => self.narrow(left).plus(right),
            (left, Operator::Subtract, Integer(right)) => {
                self.narrow(left).plus(right.wrapping_neg())
            }
            (Integer(0), Operator::Subtract, right) => -self.narrow(right),
            (Integer(left), Operator::Multiply, Integer(right)) => left.wrapping_mul(right).into(),
            (left, Operator::Multiply, Integer(1)) => left,
            (left, Operator::Divide, right) => {
                let right = self.divisor(right);
                self.compute_plainly(left, operator, right)
            }
            (left, _, right) => self.compute_plainly(left, operator, right),
        }
    }

    /// Never of two constants: a compiler would fold them, and refuse an overflow.
    fn compute_plainly(
        &mut self,
        left: Expression,
        operator: Operator,
        right: Expression,
    ) -> Expression {
        let left = if right.is_constant() { self.unknown(left) } else { self.narrow(left) };
        left.binary(operator, self.narrow(right))
    }

    /// A division by the constant 0 is refused even where it cannot be reached.
    fn divisor(&mut self, value: Expression) -> Expression {
        if value.is_zero() { self.unknown(value) } else { self.narrow(value) }
    }

    pub fn remainder(&mut self, left: Expression, right: Expression) -> Expression {
        Expression::Function(routines::MOD, [self.unknown(left), self.divisor(right)].into())
    }

    /// Applies an intrinsic function.
    pub fn intrinsic(&mut self, function: Variable, argument: Expression) -> Expression {
        Expression::Function(function, [self.unknown(argument)].into())
    }

    /// Applies one of the functions in `routines`.
    pub fn apply<const N: usize>(
        &mut self,
        function: Variable,
        arguments: [Expression; N],
    ) -> Expression {
        Expression::Function(function, arguments.map(|each| self.narrow(each).by_value()).into())
    }

    /// An integer as a real. `FLOAT` would round it to single precision.
    pub fn float(&mut self, value: Expression) -> Expression {
        if let Expression::Integer(value) = value {
            return f64::from(value).into();
        }
        let real = self.scratch(Type::Double);
        self.assign(real, value);
        real.into()
    }

    /// 1 if a condition holds, and otherwise 0.
    pub fn truth(&mut self, condition: Expression) -> Expression {
        let number = self.copy(0.into());
        self.when(condition, Statement::assign(number, 1));
        number.into()
    }

    pub fn real(&mut self, value: &Decimal) -> Expression {
        reals::expression(value, self.dialect)
    }

    /// The single that is nearest to a constant.
    pub fn single(&mut self, value: &Decimal) -> Expression {
        reals::single(value, self.dialect).unwrap_or_else(|| {
            let wide = self.real(value);
            let wide = self.copy(wide);
            self.intrinsic(routines::NARROW, wide.into())
        })
    }

    /// What is stored at an address and an offset from it. A real's address is even.
    pub fn element(&mut self, of: Type, address: Expression, offset: i32) -> Expression {
        let is_near = offset.unsigned_abs() < FAR_OFFSET as u32;
        // A real's subscript is half its address, and each part is halved by itself.
        let can_be_halved = of != Type::Double || offset % 2 == 0;
        let keeps_offset = is_near && can_be_halved && !matches!(address, Expression::Integer(_));
        let (address, offset) =
            if keeps_offset { (address, offset) } else { (address.plus(offset), 0) };
        let words = if of == Type::Double { 2 } else { 1 };
        let subscript = match address {
            Expression::Integer(address) if (words..self.size).contains(&address) => {
                return Expression::Element(of, None, address / words);
            }
            _ if of == Type::Double => self.compute(address, Operator::Divide, 2.into()),
            _ => address,
        };
        Expression::Element(of, Some(self.in_variable(subscript)), offset / words)
    }
}

/// Where a statement is shown to come from, given whether its procedure is the library's.
pub fn origin(site: Site, is_library: bool) -> Origin {
    if is_library && site == Site::NONE { Origin::Library } else { site.into() }
}
