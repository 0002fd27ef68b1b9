//! A function's blocks, statements and exits.

use super::frames::{Frame, Saved};
use super::groups::{self, Node};
use super::liveness::Point;
use super::type_of;
use super::unit::Subprogram;
use crate::code::origin;
use crate::syntax::{Expression, LIMIT, Label, Operator, Statement, Type, Variable, word_at};
use crate::{foreign, routines, system};
use index_vec::IndexVec;
use janus_ir::program::{ForeignId, Site};
use janus_ir::{Condition, Fault};
use janus_lower::open::tree::{
    self, Action, Address, BlockId, Call, Callee, Exit, Function, TempId,
};

/// A longer copy is a loop.
const MOST_MOVED: u32 = 8;

/// Writes one function into its subprogram.
pub struct Translator<'a, 'b> {
    pub unit: &'b mut Subprogram<'a>,
    node: Node,
    function: &'a Function,
    pub frame: Frame,
    /// Each is named when it is first used.
    variables: IndexVec<TempId, Option<Variable>>,
    labels: IndexVec<BlockId, Label>,
    /// The top of the stack, in a function that takes storage from it.
    top: Option<Variable>,
    site: Site,
}

impl<'a, 'b> Translator<'a, 'b> {
    pub fn new(unit: &'b mut Subprogram<'a>, node: Node, function: &'a Function) -> Self {
        let is_in_group =
            |callee: &Callee| unit.plan.groups.node(callee).is_some_and(|called| unit.has(called));
        let frame = if unit.group.is_recursive {
            Frame::recursive(function, is_in_group)
        } else {
            Frame::plain(function)
        };
        let mut variables: IndexVec<TempId, _> = function.temps.iter().map(|_| None).collect();
        for (&temp, &variable) in function.parameters.iter().zip(&unit.member(node).parameters) {
            variables[temp] = Some(variable);
        }
        Self {
            node,
            function,
            frame,
            variables,
            labels: function.blocks.iter().map(|_| unit.code.label()).collect(),
            top: groups::grabs(function).then(|| unit.code.variable("MT", Type::Integer)),
            site: Site::NONE,
            unit,
        }
    }

    pub fn translate(mut self) {
        self.prologue();
        for (id, block) in self.function.blocks.iter_enumerated() {
            self.unit.code.place(self.labels[id]);
            for (position, statement) in block.statements.iter().enumerate() {
                self.begin(statement.site);
                self.action(&statement.action, Point { block: id, position });
            }
            // A source line is not quoted for an exit that computes nothing.
            if matches!(block.exit, Exit::Jump(_) | Exit::Return(None) | Exit::Unreachable) {
                self.unit.code.origin = origin(block.site, self.function.is_library);
            } else {
                self.begin(block.site);
            }
            self.exit(&block.exit, id + 1);
        }
    }

    /// Begins a statement.
    fn begin(&mut self, site: Site) {
        let code = &mut self.unit.code;
        self.site = site;
        code.origin = origin(site, self.function.is_library);
        code.quote(&self.unit.plan.source.lines, site);
        code.free_scratch();
    }

    fn prologue(&mut self) {
        self.begin(self.function.site);
        let start = Expression::from(self.unit.frame);
        if groups::checks_stack(self.function) {
            let is_full =
                start.clone().is(Condition::Gt, Expression::from(LIMIT).plus(-self.frame.size));
            self.fail_above(is_full, Fault::Stack, start.clone());
        }
        if let Some(top) = self.top {
            self.unit.code.assign(top, start.plus(self.frame.size));
        }
        for &temp in &self.function.parameters {
            // They differ only if the parameter is spilled.
            let place = self.temp(temp);
            let passed = self.variable(temp);
            self.unit.code.assign(place, passed);
        }
    }

    fn variable(&mut self, temp: TempId) -> Variable {
        let tree::Temp { name, of, .. } = &self.function.temps[temp];
        *self.variables[temp].get_or_insert_with(|| {
            let of = type_of(*of);
            let names = &mut self.unit.code.names;
            let name = match name {
                Some(name) => names.like(name),
                None if of == Type::Double => names.numbered("D"),
                None if of == Type::Single => names.numbered("R"),
                None => names.numbered("N"),
            };
            Variable { name, of }
        })
    }

    fn in_frame(&mut self, temp: TempId, offset: i32) -> Expression {
        let of = type_of(self.function.temps[temp].of);
        self.unit.code.element(of, self.unit.frame.into(), offset)
    }

    pub fn temp(&mut self, temp: TempId) -> Expression {
        match self.frame.spilled.get(&temp) {
            Some(&offset) => self.in_frame(temp, offset),
            None => self.variable(temp).into(),
        }
    }

    fn assign(&mut self, temp: TempId, value: Expression) {
        let place = self.temp(temp);
        self.unit.code.assign(place, value);
    }

    /// The end of the stack in use.
    fn top(&self) -> Expression {
        match self.top {
            Some(top) => top.into(),
            None => Expression::from(self.unit.frame).plus(self.frame.size),
        }
    }

    fn action(&mut self, action: &Action, point: Point) {
        match action {
            Action::Assign(temp, value) => {
                let value = self.assigned(value);
                self.assign(*temp, value);
            }
            Action::Store(width, address, value) if self.may_be_odd(*width, address) => {
                let arguments = [self.operand(value), self.address(address)];
                self.unit.code.call(routines::STORE_DOUBLE, arguments.map(Expression::by_value));
            }
            Action::Store(width, address, value) => {
                let value = self.assigned(value);
                let place = self.stored(*width, address);
                self.unit.code.assign(place, value);
            }
            Action::Copy { to, from, size, .. } => self.copy(to, from, *size),
            Action::Call(result, call) => self.call(*result, call, point),
            Action::Guard(guard) => {
                let holds = self.test(&guard.test);
                let arguments = guard.arguments.iter().map(|each| self.expression(each)).collect();
                let fails = if guard.fails_if { holds } else { !holds };
                self.end_if(fails, guard.handler.into(), self.top(), arguments);
            }
            Action::Grab(temp, size) => self.grab(*temp, size),
            Action::Mark(temp) => self.assign(*temp, self.top()),
            Action::Release(mark) => {
                let mark = self.expression(mark);
                if let Some(top) = self.top {
                    self.unit.code.assign(top, mark);
                }
            }
        }
    }

    fn grab(&mut self, temp: TempId, size: &tree::Expression) {
        let size = self.expression(size);
        let size = self.unit.code.simple(size);
        let top = self.top();
        let room = Expression::from(LIMIT).binary(Operator::Subtract, top.clone());
        self.fail_if(size.clone().is(Condition::Gt, room), Fault::Grab);
        let code = &mut self.unit.code;
        code.call(routines::CLEAR, [top.clone().by_value(), size.clone().by_value()]);
        let start = code.copy(top.clone());
        code.assign(top.clone(), top.binary(Operator::Add, size));
        self.assign(temp, start.into());
    }

    fn copy(&mut self, to: &Address, from: &Address, size: u32) {
        if size > MOST_MOVED {
            let arguments = [self.address(from), self.address(to), (size as i32).into()];
            return self.unit.code.call(routines::MOVE, arguments.map(Expression::by_value));
        }
        let (to, to_offset) = self.locate_once(to);
        let (from, from_offset) = self.locate_once(from);
        let code = &mut self.unit.code;
        for word in 0..size as i32 {
            let target = code.element(Type::Integer, to.clone(), to_offset.wrapping_add(word));
            let source = code.element(Type::Integer, from.clone(), from_offset.wrapping_add(word));
            code.assign(target, source);
        }
    }

    /// As [`Self::locate`], with a first part that can serve in several subscripts.
    fn locate_once(&mut self, address: &Address) -> (Expression, i32) {
        let (mut start, offset) = self.locate(address);
        if !start.is_constant() {
            start = self.unit.code.in_variable(start).into();
        }
        (start, offset)
    }

    pub fn fail_if(&mut self, condition: Expression, fault: Fault) {
        self.fail_above(condition, fault, self.top());
    }

    /// The fault is reported in frames from `top` on.
    fn fail_above(&mut self, condition: Expression, fault: Fault, top: Expression) {
        let arguments = vec![(fault as i32).into(), (self.site.0 as i32).into()];
        self.end_if(condition, self.unit.plan.program.fail.into(), top, arguments);
    }

    /// Calls a function that does not return.
    fn end_if(
        &mut self,
        condition: Expression,
        handler: Node,
        top: Expression,
        arguments: Vec<Expression>,
    ) {
        let unit = &mut *self.unit;
        if condition == Expression::Logical(false) {
            return;
        }
        if unit.has(handler) {
            let onwards = unit.code.label();
            unit.code.go_to_if(!condition, onwards);
            unit.pass(handler, arguments);
            unit.code.assign(unit.frame, top);
            unit.code.go_to(unit.member(handler).start);
            unit.code.place(onwards);
        } else {
            let call =
                unit.plan.conventions.prepare_call(&mut unit.code, handler, top, arguments, None);
            unit.code.when(condition, call);
        }
    }

    fn call(&mut self, result: Option<TempId>, call: &Call, point: Point) {
        let mut arguments = Vec::new();
        if let Callee::Table(entry, _) = &call.callee {
            arguments.push(self.operand(entry));
        }
        for argument in &call.arguments {
            arguments.push(self.operand(argument));
        }
        let plan = self.unit.plan;
        let top = self.top();
        let value = match (&call.callee, plan.groups.node(&call.callee)) {
            (_, Some(node)) if self.unit.has(node) => self.call_member(node, arguments, point),
            (_, Some(node)) => {
                let place = result.map(|temp| self.temp(temp));
                plan.conventions.call(&mut self.unit.code, node, top, arguments, place);
                return;
            }
            (Callee::System(called), _) => {
                system::call(&mut self.unit.code, *called, arguments, top, plan.statics.bounds)
            }
            (Callee::Foreign(id), _) => self.call_foreign(*id, arguments),
            (Callee::File(routine), _) => routines::for_file(*routine).map(|function| {
                Expression::Function(
                    function,
                    arguments.into_iter().map(Expression::by_value).collect(),
                )
            }),
            _ => None,
        };
        match (result, value) {
            (Some(temp), Some(value)) => self.assign(temp, value),
            // Fortran calls a function only for its value.
            (None, Some(value @ Expression::Function(..))) => {
                self.unit.code.copy(value);
            }
            _ => {}
        }
    }

    fn call_foreign(&mut self, id: ForeignId, arguments: Vec<Expression>) -> Option<Expression> {
        let plan = self.unit.plan;
        let code = &mut self.unit.code;
        let mode = plan.source.signatures[plan.source.foreign[id].signature].result;
        let result = mode.map(|mode| code.scratch(foreign::type_of(mode)));
        let arguments = arguments.into_iter().map(|each| code.simple(each)).collect();
        code.push(plan.adapters.call(id, arguments, result));
        result.map(Into::into)
    }

    /// Calls a function of the same group, by a jump.
    fn call_member(
        &mut self,
        node: Node,
        arguments: Vec<Expression>,
        point: Point,
    ) -> Option<Expression> {
        let saved = self.frame.saved.remove(&point).unwrap_or_default();
        for &Saved { temp, offset, is_dirty } in &saved {
            if is_dirty {
                let cell = self.in_frame(temp, offset);
                let variable = self.variable(temp);
                self.unit.code.assign(cell, variable);
            }
        }
        self.unit.pass(node, arguments);
        let result = self.run_in_new_frame(node);
        for Saved { temp, offset, .. } in saved {
            let cell = self.in_frame(temp, offset);
            let variable = self.variable(temp);
            self.unit.code.assign(variable, cell);
        }
        result.map(Into::into)
    }

    /// Moves `MF` on for a call, and back after it.
    fn run_in_new_frame(&mut self, node: Node) -> Option<Variable> {
        let unit = &mut *self.unit;
        let frame = unit.frame;
        let Some(top) = self.top else {
            unit.code.assign(frame, Expression::from(frame).plus(self.frame.size));
            let result = unit.run(node);
            unit.code.assign(frame, Expression::from(frame).plus(-self.frame.size));
            return result;
        };
        // The distance is not constant, so the old `MF` is kept in a pair of words before the new.
        unit.code.assign(word_at(top, 0), frame);
        unit.code.assign(frame, Expression::from(top).plus(2));
        let result = unit.run(node);
        unit.code.assign(top, Expression::from(frame).plus(-2));
        unit.code.assign(frame, word_at(top, 0));
        result
    }

    /// `next` is the block that follows in the text. A jump to it is tidied away later.
    fn exit(&mut self, exit: &Exit, next: BlockId) {
        match exit {
            Exit::Jump(target) => self.unit.code.go_to(self.labels[*target]),
            Exit::Branch(test, then, otherwise) => {
                let holds = self.test(test);
                if *then == next {
                    self.unit.code.go_to_if(!holds, self.labels[*otherwise]);
                    self.unit.code.go_to(self.labels[*then]);
                } else {
                    self.unit.code.go_to_if(holds, self.labels[*then]);
                    self.unit.code.go_to(self.labels[*otherwise]);
                }
            }
            Exit::Switch { selector, arms, otherwise } => {
                let selector = self.expression(selector);
                let code = &mut self.unit.code;
                let selector = code.simple(selector);
                if let Some(otherwise) = otherwise {
                    let outside =
                        selector.clone().outside(0.into(), (arms.len() as i32 - 1).into());
                    code.go_to_if(outside, self.labels[*otherwise]);
                }
                let arms: Vec<Label> = arms.iter().map(|&arm| self.labels[arm]).collect();
                code.switch(&arms, selector.plus(1));
            }
            Exit::Return(value) => {
                let value = value.as_ref().map(|value| self.expression(value));
                self.unit.leave(self.node, value);
            }
            Exit::Unreachable => self.unit.code.push(Statement::Stop),
        }
    }
}
