//! A function's blocks, statements and exits.

use super::frames::{Frame, Kept, Point};
use super::groups::{self, Node};
use super::type_of;
use super::unit::Subprogram;
use crate::code::origin;
use crate::syntax::{Expression, LIMIT, Label, Operator, Statement, Type, Variable, word_at};
use crate::{foreign, routines, system};
use index_vec::IndexVec;
use janus_ir::program::Site;
use janus_ir::{Condition, Fault};
use janus_lower::tree::{self, Action, Address, BlockId, Call, Callee, Exit, Function, TempId};

/// A longer copy is a loop.
const MOST_MOVED: u32 = 8;

pub struct Translator<'a, 'b> {
    pub unit: &'b mut Subprogram<'a>,
    node: Node,
    function: &'a Function,
    pub frame: Frame,
    variables: IndexVec<TempId, Option<Variable>>,
    labels: IndexVec<BlockId, Label>,
    /// The top of the stack, in a function that takes storage from it.
    top: Option<Variable>,
    site: Site,
}

impl<'a, 'b> Translator<'a, 'b> {
    pub fn new(unit: &'b mut Subprogram<'a>, node: Node, function: &'a Function) -> Self {
        let is_within =
            |callee: &Callee| unit.plan.groups.node(callee).is_some_and(|called| unit.has(called));
        let frame = Frame::new(function, unit.group.is_recursive.then_some(&is_within));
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
                self.action(&statement.action, (id, position));
            }
            if matches!(block.exit, Exit::Jump(_) | Exit::Return(None) | Exit::Unreachable) {
                self.unit.code.origin = origin(block.site, self.function.is_library);
            } else {
                self.begin(block.site);
            }
            self.exit(&block.exit, id + 1);
        }
    }

    fn begin(&mut self, site: Site) {
        let code = &mut self.unit.code;
        (self.site, code.origin) = (site, origin(site, self.function.is_library));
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
            let (place, passed) = (self.temp(temp), self.variable(temp));
            self.unit.code.assign(place, passed);
        }
    }

    fn variable(&mut self, temp: TempId) -> Variable {
        let tree::Temp { name, of, .. } = &self.function.temps[temp];
        *self.variables[temp].get_or_insert_with(|| {
            let (of, names) = (type_of(*of), &mut self.unit.code.names);
            let name = match name {
                Some(name) => names.like(name),
                None => names.numbered(if of == Type::Double { "D" } else { "N" }),
            };
            Variable { name, of }
        })
    }

    fn in_frame(&mut self, temp: TempId, offset: i32) -> Expression {
        let of = type_of(self.function.temps[temp].of);
        self.unit.code.element(of, self.unit.frame.into(), offset)
    }

    pub fn temp(&mut self, temp: TempId) -> Expression {
        match self.frame.residents.get(&temp) {
            Some(&offset) => self.in_frame(temp, offset),
            None => self.variable(temp).into(),
        }
    }

    fn assign(&mut self, temp: TempId, value: Expression) {
        let place = self.temp(temp);
        self.unit.code.assign(place, value);
    }

    fn top(&self) -> Expression {
        self.top.map_or(Expression::from(self.unit.frame).plus(self.frame.size), Into::into)
    }

    fn action(&mut self, action: &Action, point: Point) {
        match action {
            Action::Assign(temp, value) => {
                let value = self.assigned(value);
                self.assign(*temp, value);
            }
            Action::Store(width, address, value) => {
                let (value, place) = (self.assigned(value), self.stored(*width, address));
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
            Action::Grab(temp, size) => {
                let size = self.expression(size);
                let (size, top) = (self.unit.code.simple(size), self.top());
                let room = Expression::from(LIMIT).binary(Operator::Subtract, top.clone());
                self.fail_if(size.clone().is(Condition::Gt, room), Fault::Grab);
                self.unit
                    .code
                    .call(routines::CLEAR, [top.clone(), size.clone()].map(Expression::by_value));
                let start = self.unit.code.copy(top.clone());
                self.unit.code.assign(top.clone(), top.binary(Operator::Add, size));
                self.assign(*temp, start.into());
            }
            Action::Mark(temp) => self.assign(*temp, self.top()),
            Action::Release(mark) => {
                let mark = self.expression(mark);
                self.top.into_iter().for_each(|top| self.unit.code.assign(top, mark.clone()));
            }
        }
    }

    fn copy(&mut self, to: &Address, from: &Address, size: u32) {
        if size > MOST_MOVED {
            let arguments = [self.address(from), self.address(to), (size as i32).into()];
            return self.unit.code.call(routines::MOVE, arguments.map(Expression::by_value));
        }
        let sides = [to, from].map(|address| {
            let (start, offset) = self.locate(address);
            (
                if start.is_constant() { start } else { self.unit.code.in_variable(start).into() },
                offset,
            )
        });
        for word in 0..size as i32 {
            let [to, from] = sides.clone().map(|(start, offset)| {
                self.unit.code.element(Type::Integer, start, offset.wrapping_add(word))
            });
            self.unit.code.assign(to, from);
        }
    }

    pub fn fail_if(&mut self, condition: Expression, fault: Fault) {
        self.fail_above(condition, fault, self.top());
    }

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
            let (call, _) =
                unit.plan.conventions.call(&mut unit.code, handler, top, arguments, None);
            unit.code.when(condition, call);
        }
    }

    fn call(&mut self, result: Option<TempId>, call: &Call, point: Point) {
        let entry = if let Callee::Table(entry, _) = &call.callee { Some(entry) } else { None };
        let values = entry.into_iter().chain(&call.arguments);
        let arguments: Vec<Expression> = values.map(|each| self.operand(each)).collect();
        let (plan, top) = (self.unit.plan, self.top());
        let value = match (&call.callee, plan.groups.node(&call.callee)) {
            (_, Some(node)) if self.unit.has(node) => self.call_member(node, arguments, point),
            (_, Some(node)) => {
                let (place, code) = (result.map(|temp| self.temp(temp)), &mut self.unit.code);
                let (call, after) = plan.conventions.call(code, node, top, arguments, place);
                return [call].into_iter().chain(after).for_each(|statement| code.push(statement));
            }
            (Callee::System(called), _) => {
                system::call(&mut self.unit.code, *called, arguments, top, plan.statics.bounds)
            }
            (Callee::Foreign(id), _) => {
                let (source, code) = (plan.source, &mut self.unit.code);
                let mode = source.signatures[source.foreign[*id].signature].result;
                let value = mode.map(|mode| code.scratch(foreign::type_of(mode)));
                let arguments = arguments.into_iter().map(|each| code.simple(each)).collect();
                code.push(plan.adapters.call(*id, arguments, value));
                value.map(Into::into)
            }
            _ => None,
        };
        match (result, value) {
            (Some(temp), Some(value)) => self.assign(temp, value),
            (None, Some(value @ Expression::Function(..))) => _ = self.unit.code.copy(value),
            _ => {}
        }
    }

    fn call_member(
        &mut self,
        node: Node,
        arguments: Vec<Expression>,
        point: Point,
    ) -> Option<Expression> {
        let kept = self.frame.kept.remove(&point).unwrap_or_default();
        for &Kept { temp, offset, .. } in kept.iter().filter(|each| each.is_changed) {
            let (cell, variable) = (self.in_frame(temp, offset), self.variable(temp));
            self.unit.code.assign(cell, variable);
        }
        self.unit.pass(node, arguments);
        let (frame, size) = (self.unit.frame, self.frame.size);
        let result = if let Some(top) = self.top {
            self.unit.code.assign(word_at(top, 0), frame);
            self.unit.code.assign(frame, Expression::from(top).plus(2));
            let result = self.unit.jump(node);
            self.unit.code.assign(top, Expression::from(frame).plus(-2));
            self.unit.code.assign(frame, word_at(top, 0));
            result
        } else {
            self.unit.code.assign(frame, Expression::from(frame).plus(size));
            let result = self.unit.jump(node);
            self.unit.code.assign(frame, Expression::from(frame).plus(-size));
            result
        };
        for Kept { temp, offset, .. } in kept {
            let (cell, variable) = (self.in_frame(temp, offset), self.variable(temp));
            self.unit.code.assign(variable, cell);
        }
        result.map(Into::into)
    }

    fn exit(&mut self, exit: &Exit, next: BlockId) {
        match exit {
            Exit::Jump(target) => self.unit.code.go_to(self.labels[*target]),
            Exit::Branch(test, then, otherwise) => {
                let holds = self.test(test);
                let (condition, taken, rest) = if *then == next {
                    (!holds, otherwise, then)
                } else {
                    (holds, then, otherwise)
                };
                self.unit.code.go_to_if(condition, self.labels[*taken]);
                self.unit.code.go_to(self.labels[*rest]);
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
