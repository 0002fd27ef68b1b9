//! The trees as text, for people: what `--dump lowered` shows. `ssa::print` shows the form before.
//!
//! A name is followed by its number, as names may repeat. `+!` faults on overflow, `+%` wraps, a
//! plain `+` has been proved to fit, `+.` adds reals, and `+s` singles.
//!
//! This file is compiled in both forms of the tree.

use super::{
    Action, Address, Base, Binary, Callee, Datum, Exit, Expression, Function, FunctionId, Overflow,
    Program, Static, TempId, Test, Type, Unary,
};
use janus_ir::Condition;
use std::fmt;

impl fmt::Display for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (id, function) in self.functions.iter_enumerated() {
            Printer { program: self, function }.function(id, out)?;
        }
        for (id, each) in self.statics.iter_enumerated() {
            let kind = if each.is_constant { "constant" } else { "static" };
            writeln!(
                out,
                "{kind} {}.{}: {} units{}",
                each.name,
                id.index(),
                each.size,
                contents(each)
            )?;
        }
        for (entry, &id) in self.table.iter().enumerate() {
            writeln!(out, "table[{entry}] = {}.{}", self.functions[id].name, id.index())?;
        }
        Ok(())
    }
}

fn contents(of: &Static) -> String {
    let part = |(offset, datum): &(u32, Datum)| match datum {
        Datum::Bytes(bytes) => format!(", at {offset} {} bytes", bytes.len()),
        Datum::Words(word, count) => format!(", at {offset} {count} x {word}"),
        Datum::Reals(real, count) => format!(", at {offset} {count} x {:?}", real.to_f64()),
    };
    of.contents.iter().map(part).collect()
}

fn relation(condition: Condition) -> &'static str {
    match condition {
        Condition::Lt => "<",
        Condition::Le => "<=",
        Condition::Eq => "==",
        Condition::Ne => "!=",
        Condition::Ge => ">=",
        Condition::Gt => ">",
    }
}

fn overflow_mark(overflow: Overflow) -> &'static str {
    match overflow {
        Overflow::Wraps => "%",
        Overflow::Faults => "!",
        Overflow::Impossible => "",
    }
}

fn operator(operation: Binary) -> String {
    match operation {
        Binary::Add(overflow) => format!("+{}", overflow_mark(overflow)),
        Binary::Subtract(overflow) => format!("-{}", overflow_mark(overflow)),
        Binary::Multiply(overflow) => format!("*{}", overflow_mark(overflow)),
        Binary::RealAdd => "+.".into(),
        Binary::RealSubtract => "-.".into(),
        Binary::RealMultiply => "*.".into(),
        Binary::RealDivide => "/.".into(),
        other => match variant_name(other).as_str() {
            // The closed form has no such variants to name.
            "singleadd" => "+s".into(),
            "singlesubtract" => "-s".into(),
            "singlemultiply" => "*s".into(),
            "singledivide" => "/s".into(),
            name => name.into(),
        },
    }
}

fn variant_name(variant: impl fmt::Debug) -> String {
    format!("{variant:?}").to_lowercase()
}

struct Printer<'a> {
    program: &'a Program,
    function: &'a Function,
}

impl Printer<'_> {
    fn function(&self, id: FunctionId, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let function = self.function;
        let typed = |&temp: &TempId| {
            self.temp(temp) + if function.temps[temp].of == Type::Real { ": real" } else { "" }
        };
        let parameters: Vec<String> = function.parameters.iter().map(typed).collect();
        let check = if function.checks_stack { ", checks the stack" } else { "" };
        writeln!(out, "function {}({}){check}", self.name(id), parameters.join(", "))?;
        for (id, slot) in function.slots.iter_enumerated() {
            writeln!(out, "  slot {}.{}: {} units", slot.name, id.index(), slot.size)?;
        }
        for (id, block) in function.blocks.iter_enumerated() {
            writeln!(out, "  b{}:{}", id.index(), if block.is_cold { " cold" } else { "" })?;
            for statement in &block.statements {
                writeln!(out, "    {}", self.action(&statement.action))?;
            }
            writeln!(out, "    {}", self.exit(&block.exit))?;
        }
        writeln!(out)
    }

    fn name(&self, id: FunctionId) -> String {
        format!("{}.{}", self.program.functions[id].name, id.index())
    }

    fn temp(&self, id: TempId) -> String {
        match &self.function.temps[id].name {
            Some(name) => format!("{}.{}", name.to_lowercase(), id.index()),
            None => format!("t{}", id.index()),
        }
    }

    fn list(&self, values: &[Expression]) -> String {
        values.iter().map(|value| self.expression(value)).collect::<Vec<_>>().join(", ")
    }

    fn action(&self, action: &Action) -> String {
        let done = match action {
            Action::Assign(_, value) => self.expression(value),
            Action::Store(width, address, value) => format!(
                "{}[{}] = {}",
                variant_name(width),
                self.address(address),
                self.expression(value)
            ),
            Action::Copy { to, from, size, .. } => {
                format!("copy {size} to [{}] from [{}]", self.address(to), self.address(from))
            }
            Action::Call(_, call) => {
                format!("{}({})", self.callee(&call.callee), self.list(&call.arguments))
            }
            Action::Guard(guard) => {
                let when = if guard.fails_if { "if" } else { "unless" };
                format!(
                    "{when} {} fail {}({})",
                    self.test(&guard.test),
                    self.name(guard.handler),
                    self.list(&guard.arguments)
                )
            }
            Action::Grab(_, size) => format!("grab {}", self.expression(size)),
            Action::Mark(_) => "mark".into(),
            Action::Release(edge) => format!("release {}", self.expression(edge)),
        };
        match action.assigned() {
            Some(temp) => format!("{} = {done}", self.temp(temp)),
            None => done,
        }
    }

    fn callee(&self, callee: &Callee) -> String {
        match callee {
            Callee::Function(id) => self.name(*id),
            Callee::Table(entry, _) => format!("table[{}]", self.expression(entry)),
            Callee::System(system) => format!("system {system}"),
            Callee::Foreign(id) => format!("foreign.{}", id.index()),
            #[allow(unreachable_patterns, reason = "only the open form has others")]
            other => variant_name(other).replace('(', " ").replace(')', ""),
        }
    }

    fn exit(&self, exit: &Exit) -> String {
        let targets: Vec<String> =
            exit.successors().map(|block| format!("b{}", block.index())).collect();
        match exit {
            Exit::Jump(_) => format!("goto {}", targets[0]),
            Exit::Branch(test, ..) => {
                format!("if {} goto {}", self.test(test), targets.join(" else "))
            }
            Exit::Switch { selector, otherwise, .. } => {
                let rest = if otherwise.is_some() { " (the last for any other)" } else { "" };
                format!("switch {} goto {}{rest}", self.expression(selector), targets.join(" "))
            }
            Exit::Return(None) => "return".into(),
            Exit::Return(Some(result)) => format!("return {}", self.expression(result)),
            Exit::Unreachable => "unreachable".into(),
        }
    }

    fn test(&self, test: &Test) -> String {
        match test {
            Test::Compare(condition, _, left, right) => {
                format!("{} {} {}", self.operand(left), relation(*condition), self.operand(right))
            }
            Test::Outside(value, low, high) => format!(
                "{} outside {}..{}",
                self.operand(value),
                self.operand(low),
                self.operand(high)
            ),
            Test::Text(condition, left, right, length) => {
                format!(
                    "text{length}[{}] {} [{}]",
                    self.address(left),
                    relation(*condition),
                    self.address(right)
                )
            }
        }
    }

    /// In brackets, unless it is simple.
    fn operand(&self, value: &Expression) -> String {
        let text = self.expression(value);
        if matches!(value, Expression::Binary(..) | Expression::Truth(_)) {
            format!("({text})")
        } else {
            text
        }
    }

    fn expression(&self, value: &Expression) -> String {
        match value {
            Expression::Word(word) => word.to_string(),
            Expression::Real(real) => format!("{:?}", real.to_f64()),
            Expression::Temp(temp) => self.temp(*temp),
            Expression::Address(address) => format!("&[{}]", self.address(address)),
            Expression::Load(width, address) => {
                format!("{}[{}]", variant_name(width), self.address(address))
            }
            Expression::Unary(Unary::Absolute(overflow), operand) => {
                format!("absolute{}({})", overflow_mark(*overflow), self.expression(operand))
            }
            Expression::Unary(operation, operand) => {
                format!("{}({})", variant_name(operation), self.expression(operand))
            }
            Expression::Binary(operation, left, right) => {
                format!("{} {} {}", self.operand(left), operator(*operation), self.operand(right))
            }
            Expression::Truth(test) => self.test(test),
        }
    }

    fn address(&self, address: &Address) -> String {
        let mut text = match &address.base {
            Base::Static(id) => format!("{}.{}", self.program.statics[*id].name, id.index()),
            Base::Slot(id) => format!("slot {}.{}", self.function.slots[*id].name, id.index()),
            Base::Pointer(pointer) => self.operand(pointer),
        };
        if let Some(index) = &address.index {
            text += &format!(" + {}", self.operand(&index.value));
            if index.scale != 1 {
                text += &format!(" * {}", index.scale);
            }
        }
        if address.offset != 0 {
            let sign = if address.offset < 0 { '-' } else { '+' };
            text += &format!(" {sign} {}", address.offset.unsigned_abs());
        }
        text
    }
}
