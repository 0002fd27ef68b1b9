//! Conditions as jumps, conditional phrases, and loops.

use super::{Emitter, integer, manifest};
use crate::typed::{Kind, NodeId, Type, VariableId};
use janus_ir::syntax::{Constant, Declarer, Instruction, Marker, Name, Operand, Reach};
use janus_ir::{Condition, Flags, Operation, Primitive};

/// A `for` statement's control variable, step and limit.
struct Counting {
    control: Operand,
    step: Operand,
    limit: Operand,
    again: Name,
    done: Name,
}

fn constant(operand: &Operand) -> Option<i32> {
    if let Operand::Constant(Constant::Int(value)) = operand { Some(*value) } else { None }
}

impl Emitter<'_> {
    pub fn jump(&mut self, condition: Option<Condition>, label: &Name) {
        self.put(Instruction::Jump(condition, Operand::Code(Reach::Module, label.clone())));
    }

    fn mark(&mut self, marker: Marker, symbol: &Name) {
        self.put(Instruction::Marker(marker, symbol.clone()));
    }

    /// Code with labels, which must not drop the values that are already on the stack.
    pub fn frozen(&mut self, name: &str, code: impl FnOnce(&mut Self, &Name)) {
        let freeze = self.symbol(name);
        self.mark(Marker::Freeze, &freeze);
        code(self, &freeze);
        self.mark(Marker::Thaw, &freeze);
    }

    /// Sets the condition code, and gives the condition that holds if the node is `wanted`.
    pub fn test(&mut self, node: NodeId, wanted: bool) -> Condition {
        let holds = match self.unit[node].kind {
            // Not being less is not being greater or equal, once a real is not a number.
            Kind::Compare(condition, left, right)
                if wanted
                    || self.unit[left].of != Type::Real
                    || matches!(condition, Condition::Eq | Condition::Ne) =>
            {
                self.compare(left, right);
                condition
            }
            _ => {
                self.value(node);
                self.operate(Operation::Cmp, Flags::N, Primitive::Bool, Some(manifest("TRUE")));
                Condition::Eq
            }
        };
        if wanted { holds } else { holds.negated() }
    }

    /// Jumps if the node is `wanted`.
    fn branch(&mut self, node: NodeId, wanted: bool, label: &Name) {
        crate::deeper(|| match self.unit[node].kind {
            Kind::Integer(value) if (value != 0) == wanted => self.jump(None, label),
            Kind::Integer(_) => {}
            Kind::Unary(Operation::Not, _, inner) => self.branch(inner, !wanted, label),
            ref kind @ (Kind::And(left, right) | Kind::Or(left, right)) => {
                let deciding = matches!(kind, Kind::Or(..));
                let past = (deciding != wanted).then(|| self.symbol("decided"));
                self.branch(left, deciding, past.as_ref().unwrap_or(label));
                self.branch(right, wanted, label);
                past.iter().for_each(|past| self.mark(Marker::Loc, past));
            }
            _ => {
                let condition = self.test(node, wanted);
                self.jump(Some(condition), label);
            }
        });
    }

    pub fn logical_value(&mut self, node: NodeId) {
        self.frozen("logical", |this, freeze| {
            let otherwise = this.symbol("false");
            this.branch(node, false, &otherwise);
            this.load(Primitive::Bool, manifest("TRUE"));
            this.mark(Marker::Break, freeze);
            this.mark(Marker::Loc, &otherwise);
            this.load(Primitive::Bool, manifest("FALSE"));
        });
    }

    /// Alternatives that each end by calling `leave`, unless they come last.
    fn choice(&mut self, name: &str, of: Type, code: impl FnOnce(&mut Self, &dyn Fn(&mut Self))) {
        if of != Type::Void {
            return self
                .frozen(name, |this, freeze| code(this, &|this| this.mark(Marker::Break, freeze)));
        }
        let (end, is_used) = (self.symbol(&format!("end_{name}")), std::cell::Cell::new(false));
        code(self, &|this| {
            is_used.set(true);
            this.jump(None, &end);
        });
        if is_used.get() {
            self.mark(Marker::Loc, &end);
        }
    }

    /// A chain of `else if` is one construct, however long.
    pub fn conditional(&mut self, node: NodeId) {
        let unit = self.unit;
        self.choice("if", unit[node].of, |this, leave| {
            let mut rest = Some(node);
            while let Some(&Kind::If(condition, then, otherwise)) =
                rest.map(|rest| &unit[rest].kind)
            {
                let next = this.symbol("else");
                this.place(unit[condition].span);
                this.branch(condition, false, &next);
                this.phrase(then);
                if otherwise.is_some() {
                    leave(this);
                }
                this.mark(Marker::Loc, &next);
                rest = otherwise;
                if let Some(counted) = otherwise
                    && let Kind::Counted(inner) = unit[counted].kind
                {
                    this.count(unit[counted].span, None);
                    rest = Some(inner);
                }
            }
            rest.into_iter().for_each(|last| this.phrase(last));
        });
    }

    pub fn case(&mut self, selector: NodeId, arms: &[NodeId], of: Type) {
        self.choice("case", of, |this, leave| {
            let labels: Vec<Name> = arms.iter().map(|_| this.symbol("arm")).collect();
            this.apply(Operation::BegCas, Flags::N, Primitive::Int, selector);
            for (label, number) in labels.iter().zip(1..) {
                this.put(Instruction::Case(
                    Primitive::Int.into(),
                    label.clone(),
                    Constant::Int(number),
                ));
            }
            this.put(Instruction::EndCase(Primitive::Int.into(), labels.last().cloned()));
            for (index, (label, &arm)) in labels.iter().zip(arms).enumerate() {
                if index > 0 {
                    leave(this);
                }
                this.mark(Marker::Loc, label);
                this.phrase(arm);
            }
        });
    }

    pub fn while_loop(&mut self, condition: NodeId, body: NodeId) {
        let (again, done) = (self.symbol("while"), self.symbol("done"));
        self.mark(Marker::Loc, &again);
        self.branch(condition, false, &done);
        self.statement(body);
        self.jump(None, &again);
        self.mark(Marker::Loc, &done);
    }

    pub fn for_loop(
        &mut self,
        id: NodeId,
        control: VariableId,
        [first, step, limit]: [NodeId; 3],
        body: NodeId,
        view: Option<NodeId>,
    ) {
        self.declare_variable(Declarer::Space, control);
        let control = self.location_of(control);
        self.value(first);
        self.store(Type::Integer, control.clone());
        let (step, limit) = (self.held(step, "step", false), self.held(limit, "limit", false));
        let counting = Counting {
            control: control.into(),
            step,
            limit,
            again: self.symbol("for"),
            done: self.symbol("done"),
        };
        if constant(&counting.step).is_none_or(|step| step == 0) && !self.unit.is_library {
            self.place(self.unit[id].span);
            self.compare_operands(&counting.step, integer(0));
            self.trap(Condition::Eq, "the step of the for statement is 0".into());
        }
        self.viewed(view, |this| this.turns(id, &counting, body));
    }

    fn turns(&mut self, id: NodeId, counting: &Counting, body: NodeId) {
        self.in_direction(counting, &counting.again, |this, beyond| {
            this.compare_operands(&counting.control, counting.limit.clone());
            this.jump(Some(beyond), &counting.done);
        });
        self.mark(Marker::Loc, &counting.again);
        self.statement(body);
        self.place(self.unit[id].span);
        self.in_direction(counting, &counting.done, |this, beyond| this.advance(counting, beyond));
        self.mark(Marker::Loc, &counting.done);
    }

    fn compare_operands(&mut self, left: &Operand, right: Operand) {
        self.load(Primitive::Int, left.clone());
        self.operate(Operation::Cmp, Flags::N, Primitive::Int, Some(right));
    }

    /// Writes code for the step's sign, or for both; it is told how a value beyond the limit compares.
    fn in_direction(
        &mut self,
        counting: &Counting,
        next: &Name,
        code: impl Fn(&mut Self, Condition),
    ) {
        if let Some(step) = constant(&counting.step) {
            return code(self, if step < 0 { Condition::Lt } else { Condition::Gt });
        }
        let downwards = self.symbol("down");
        self.compare_operands(&counting.step, integer(0));
        self.jump(Some(Condition::Lt), &downwards);
        code(self, Condition::Gt);
        self.jump(None, next);
        self.mark(Marker::Loc, &downwards);
        code(self, Condition::Lt);
    }

    /// Steps on, in such a way that a limit near the end of the integers does no harm.
    fn advance(&mut self, counting: &Counting, beyond: Condition) {
        let Counting { control, step, limit, again, done } = counting;
        let is_safe = constant(step)
            .zip(constant(limit))
            .is_some_and(|(step, limit)| limit.checked_add(step).is_some());
        let operate = |this: &mut Self, operation: Operation, flags: Flags, operand: &Operand| {
            this.operate(operation, flags, Primitive::Int, Some(operand.clone()))
        };
        self.load(Primitive::Int, control.clone());
        if !is_safe && matches!(constant(step), Some(1 | -1)) {
            operate(self, Operation::Cmp, Flags::NONE, limit);
            operate(self, Operation::Add, Flags::NONE, step);
            operate(self, Operation::Store, Flags::N, control);
            return self.jump(Some(beyond.swapped()), again);
        }
        operate(self, Operation::Add, Flags::NONE, step);
        if !is_safe {
            operate(self, Operation::Cmp, Flags::NONE, control);
            self.jump(Some(beyond.swapped()), done);
        }
        operate(self, Operation::Store, Flags::NONE, control);
        operate(self, Operation::Cmp, Flags::N, limit);
        self.jump(Some(beyond.negated()), again);
    }
}
