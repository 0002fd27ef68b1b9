//! The SSA form as text: for `--dump ssa`, for the verifier's reports, and for the passes' tests.
//!
//! ```text
//! function %SUM -> word
//!   slot $TOTAL size 4 align 4
//! b0(v0.N, v1: real):
//!   v2 = load.word @LIMIT in private7
//!   v3 = outside v0, 1, v2
//!   guard if v3 call %RANGE(v0)  ; line 3
//!   v4 = add.check v0, 1  ; line 3
//!   store.word $TOTAL, v4
//!   branch v4, b1(v4), b2
//! ```
//!
//! A value is a word unless it is marked `real`, `single` or `pointer`, and its definition names the variable
//! that it came from. Constants stand where they are used: a number, which ends in `s` if it is a single, the address of a `@static` or
//! of a `$slot`, or the code of a `%function`. Where names repeat, the later ones are numbered.
//! An operation that can overflow does so modulo 2^32 (`.wrap`), faults (`.check`), or has been
//! proved not to (`.fits`). An access names its region, unless that is the shared one. A slot lists
//! the offsets of its pointers, where they are known. A line is a [`Site`], which counts through
//! all files.
//!
//! The verifier prints functions that are not well formed, so nothing here relies on invariants.

use super::pointers::Pointers;
use super::targets::Parameter;
use super::verify::has_result;
use super::{Block, Body, Callee, Edge, Exit, Module, Op, Region, Value};
use crate::open::tree::Overflow::{Faults, Impossible, Wraps};
use crate::open::tree::{Binary, BlockId, FunctionId, SlotId, StaticId, Type, Unary, Width};
use index_vec::{Idx, IndexVec};
use janus_ir::program::Site;
use janus_ir::syntax::Name;
use janus_ir::{Condition, Decimal};
use rustc_hash::FxHashMap;

/// The operations that are written as a name and their operands.
pub const PLAIN_OPERATIONS: &[(Op, &str)] = &[
    (Op::Unary(Unary::Absolute(Wraps)), "absolute.wrap"),
    (Op::Unary(Unary::Absolute(Faults)), "absolute.check"),
    (Op::Unary(Unary::Absolute(Impossible)), "absolute.fits"),
    (Op::Unary(Unary::Complement), "complement"),
    (Op::Unary(Unary::RealNegate), "real_negate"),
    (Op::Unary(Unary::RealAbsolute), "real_absolute"),
    (Op::Unary(Unary::Float), "float"),
    (Op::Unary(Unary::Fix), "fix"),
    (Op::Unary(Unary::WholePart), "whole_part"),
    (Op::Unary(Unary::Exponent), "exponent"),
    (Op::Unary(Unary::SquareRoot), "square_root"),
    (Op::Unary(Unary::LowHalf), "low_half"),
    (Op::Unary(Unary::Narrow), "narrow"),
    (Op::Unary(Unary::Widen), "widen"),
    (Op::Unary(Unary::SingleNegate), "single_negate"),
    (Op::Unary(Unary::SingleAbsolute), "single_absolute"),
    (Op::Unary(Unary::FloatSingle), "float_single"),
    (Op::Unary(Unary::FixSingle), "fix_single"),
    (Op::Unary(Unary::SingleSquareRoot), "single_square_root"),
    (Op::Binary(Binary::Add(Wraps)), "add.wrap"),
    (Op::Binary(Binary::Add(Faults)), "add.check"),
    (Op::Binary(Binary::Add(Impossible)), "add.fits"),
    (Op::Binary(Binary::Subtract(Wraps)), "subtract.wrap"),
    (Op::Binary(Binary::Subtract(Faults)), "subtract.check"),
    (Op::Binary(Binary::Subtract(Impossible)), "subtract.fits"),
    (Op::Binary(Binary::Multiply(Wraps)), "multiply.wrap"),
    (Op::Binary(Binary::Multiply(Faults)), "multiply.check"),
    (Op::Binary(Binary::Multiply(Impossible)), "multiply.fits"),
    (Op::Binary(Binary::Divide), "divide"),
    (Op::Binary(Binary::Remainder), "remainder"),
    (Op::Binary(Binary::And), "and"),
    (Op::Binary(Binary::Or), "or"),
    (Op::Binary(Binary::Xor), "xor"),
    (Op::Binary(Binary::ShiftLeft), "shift_left"),
    (Op::Binary(Binary::ShiftRight), "shift_right"),
    (Op::Binary(Binary::RealAdd), "real_add"),
    (Op::Binary(Binary::RealSubtract), "real_subtract"),
    (Op::Binary(Binary::RealMultiply), "real_multiply"),
    (Op::Binary(Binary::RealDivide), "real_divide"),
    (Op::Binary(Binary::Scale), "scale"),
    (Op::Binary(Binary::Quotient), "quotient"),
    (Op::Binary(Binary::SingleAdd), "single_add"),
    (Op::Binary(Binary::SingleSubtract), "single_subtract"),
    (Op::Binary(Binary::SingleMultiply), "single_multiply"),
    (Op::Binary(Binary::SingleDivide), "single_divide"),
    (Op::Outside, "outside"),
    (Op::Grab { holds_pointers: false }, "grab"),
    (Op::Grab { holds_pointers: true }, "grab.pointers"),
    (Op::Mark, "mark"),
    (Op::Release, "release"),
];

pub fn type_name(of: Type) -> &'static str {
    width_name(of.width())
}

pub fn width_name(width: Width) -> &'static str {
    match width {
        Width::Byte => "byte",
        Width::Word => "word",
        Width::Real => "real",
        Width::Half => "half",
        Width::Single => "single",
        Width::Double => "double",
    }
}

fn condition_name(condition: Condition) -> String {
    condition.word().to_lowercase()
}

/// Exactly, and always with a point: `1.25e1` is 12.5.
pub fn real_text(real: &Decimal) -> String {
    let sign = if real.is_negative() { "-" } else { "" };
    let (first, rest) = real.digits().split_at(1);
    let fraction = if rest.is_empty() { "0" } else { rest };
    if real.is_zero() || real.exponent() == 1 {
        format!("{sign}{first}.{fraction}")
    } else {
        format!("{sign}{first}.{fraction}e{}", i64::from(real.exponent()) - 1)
    }
}

/// Distinct labels for things whose names may repeat.
pub struct Labels<I: Idx>(IndexVec<I, String>);

impl<I: Idx> Labels<I> {
    fn new<'a>(sigil: char, names: impl Iterator<Item = &'a Name>) -> Self {
        let mut counts: FxHashMap<&str, u32> = FxHashMap::default();
        let mut labels = IndexVec::new();
        for name in names {
            let count = counts.entry(name).or_default();
            *count += 1;
            labels.push(match count {
                1 => format!("{sigil}{name}"),
                _ => format!("{sigil}{name}.{count}"),
            });
        }
        Self(labels)
    }

    pub fn of(&self, id: I) -> &str {
        self.0.get(id).map_or("?", String::as_str)
    }
}

pub struct Printer<'a> {
    module: &'a Module,
    functions: Labels<FunctionId>,
    pub statics: Labels<StaticId>,
}

impl<'a> Printer<'a> {
    pub fn new(module: &'a Module) -> Self {
        Self {
            module,
            functions: Labels::new('%', module.bodies.iter().map(|body| &body.name)),
            statics: Labels::new('@', module.world.statics.iter().map(|each| &each.name)),
        }
    }

    #[cfg(test)]
    pub fn function(&self, id: FunctionId) -> String {
        self.body(id, &self.module.bodies[id])
    }

    /// The same for a function whose body has been taken out of the module.
    pub fn body(&self, id: FunctionId, body: &Body) -> String {
        let slots = Labels::new('$', body.slots.iter().map(|slot| &slot.name));
        let printer = BodyPrinter { outer: self, body, slots };
        let mark = if body.is_seldom_run { " seldom" } else { "" };
        let mut text = line(&(self.first_line(id) + mark), body.site);
        for (id, slot) in body.slots.iter_enumerated() {
            let label = printer.slots.of(id);
            text += &format!("  slot {label} size {} align {}", slot.size, slot.alignment);
            if let Pointers::At(offsets) = &slot.pointers {
                text += &format!(" pointers({})", joined(offsets.iter().map(u32::to_string)));
            }
            text += "\n";
        }
        for (id, block) in body.blocks.iter_enumerated() {
            text += &printer.block(id, block);
        }
        text
    }

    fn first_line(&self, id: FunctionId) -> String {
        let body = &self.module.bodies[id];
        let declared = self.module.world.declarations[id];
        let mut text = format!("function {}", self.functions.of(id));
        if let Some(result) = body.result {
            text += &format!(" -> {}", type_name(result));
        }
        if let Some(signature) = declared.signature {
            text += &format!(" signature{}", signature.index());
        }
        if !declared.returns {
            text += " noreturn";
        }
        if body.is_library {
            text += " library";
        }
        text
    }

    /// With a blank before it, if it is written at all.
    fn region(&self, region: Region) -> String {
        match region {
            Region::Shared => String::new(),
            Region::Typed => " in typed".into(),
            Region::Objects { targets, is_typed, is_valid } => {
                let targets = &self.module.world.targets[targets];
                let numbers = targets.objects.numbers().map(|number| number.to_string());
                let mut text = format!(" in objects({})", joined(numbers));
                if let Some(Parameter { position, rivals }) = targets.parameter {
                    let rivals = (0..u32::BITS).filter(|bit| rivals & (1 << bit) != 0);
                    let rivals = joined(rivals.map(|bit| bit.to_string()));
                    text += &format!(" parameter {position} meets({rivals})");
                }
                let marks =
                    [(targets.is_exposed, " exposed"), (is_typed, " typed"), (is_valid, " valid")];
                for (holds, mark) in marks {
                    if holds {
                        text += mark;
                    }
                }
                text
            }
            Region::Private(number) => {
                match number.checked_sub(self.module.world.first_static_region) {
                    Some(id) => format!(" in {}", self.statics.of(StaticId::from_raw(id))),
                    None => format!(" in private{number}"),
                }
            }
        }
    }
}

fn line(text: &str, site: Site) -> String {
    if site == Site::NONE { format!("{text}\n") } else { format!("{text}  ; line {}\n", site.0) }
}

fn joined(parts: impl Iterator<Item = String>) -> String {
    parts.collect::<Vec<_>>().join(", ")
}

struct BodyPrinter<'a> {
    outer: &'a Printer<'a>,
    body: &'a Body,
    slots: Labels<SlotId>,
}

impl BodyPrinter<'_> {
    fn block(&self, id: BlockId, block: &Block) -> String {
        let mut text = format!("b{}", id.index());
        if !block.parameters.is_empty() {
            let parameters = block.parameters.iter().map(|&each| self.definition(each));
            text += &format!("({})", joined(parameters));
        }
        text += if block.is_cold { ": cold\n" } else { ":\n" };
        for &value in &block.code {
            let Some(instruction) = self.body.values.get(value) else {
                text += &format!("  {value} = ?\n");
                continue;
            };
            let mut done = self.operation(instruction.op, &instruction.operands);
            if has_result(self.outer.module, instruction.op) {
                done = format!("{} = {done}", self.definition(value));
            }
            text += &line(&format!("  {done}"), instruction.site.line);
        }
        text + &line(&format!("  {}", self.exit(block)), block.site.line)
    }

    fn definition(&self, value: Value) -> String {
        let mut text = value.to_string();
        let Some(instruction) = self.body.values.get(value) else { return text };
        let names = &self.outer.module.world.names;
        if let Some(name) = instruction.variable.and_then(|variable| names.get(variable.id())) {
            text += &format!(".{name}");
        }
        if instruction.of != Type::Word {
            text += &format!(": {}", type_name(instruction.of));
        } else if instruction.is_pointer {
            text += ": pointer";
        }
        text
    }

    fn operation(&self, op: Op, operands: &[Value]) -> String {
        let list = self.list(operands);
        match op {
            Op::Compare(condition) => format!("compare.{} {list}", condition_name(condition)),
            Op::Text(condition, length) => {
                format!("text.{} {list} length {length}", condition_name(condition))
            }
            Op::Address { offset, scale } => {
                format!("address {list} offset {offset} scale {scale}")
            }
            Op::Load(width, region) => {
                format!("load.{} {list}{}", width_name(width), self.outer.region(region))
            }
            Op::Store(width, region) => {
                format!("store.{} {list}{}", width_name(width), self.outer.region(region))
            }
            Op::Copy { size, alignment } => format!("copy {list} size {size} align {alignment}"),
            Op::Call(callee) => format!("call {}({list})", self.callee(callee)),
            Op::Guard { fails_if, handler } => {
                let (test, arguments) = operands.split_at(operands.len().min(1));
                format!(
                    "guard {} {} call {}({})",
                    if fails_if { "if" } else { "unless" },
                    self.list(test),
                    self.outer.functions.of(handler),
                    self.list(arguments)
                )
            }
            _ => match PLAIN_OPERATIONS.iter().find(|&&(plain, _)| plain == op) {
                Some((_, name)) if operands.is_empty() => name.to_string(),
                Some((_, name)) => format!("{name} {list}"),
                None => format!("{op:?} {list}"),
            },
        }
    }

    fn callee(&self, callee: Callee) -> String {
        match callee {
            Callee::Function(id) => self.outer.functions.of(id).into(),
            Callee::Value(signature) => format!("signature{}", signature.index()),
            Callee::Table { first, end } => format!("table {first} to {end}"),
            Callee::System(system) => format!("system {system}"),
            Callee::Foreign(id) => format!("foreign{}", id.index()),
            Callee::File(routine) => format!("file {}", routine.word()),
        }
    }

    fn exit(&self, block: &Block) -> String {
        let name = match block.exit {
            Exit::Jump => "jump",
            Exit::Branch(_) => "branch",
            Exit::Switch { has_default: false, .. } => "switch",
            Exit::Switch { has_default: true, .. } => "switch.default",
            Exit::Return(_) => "return",
            Exit::Unreachable => "unreachable",
        };
        let mut parts = Vec::new();
        if let Some(operand) = block.exit.operand() {
            parts.push(self.operand(operand));
        }
        parts.extend(block.edges.iter().map(|edge| self.edge(edge)));
        if parts.is_empty() { name.into() } else { format!("{name} {}", parts.join(", ")) }
    }

    fn edge(&self, edge: &Edge) -> String {
        if edge.arguments.is_empty() {
            format!("b{}", edge.target.index())
        } else {
            format!("b{}({})", edge.target.index(), self.list(&edge.arguments))
        }
    }

    fn list(&self, values: &[Value]) -> String {
        joined(values.iter().map(|&value| self.operand(value)))
    }

    fn number(&self, index: u32) -> String {
        self.body.reals.get(index as usize).map_or("?".into(), real_text)
    }

    fn operand(&self, value: Value) -> String {
        match self.body.values.get(value).map(|instruction| instruction.op) {
            Some(Op::Word(word)) => word.to_string(),
            Some(Op::Real(index)) => self.number(index),
            Some(Op::Single(index)) => self.number(index) + "s",
            Some(Op::Static(id)) => self.outer.statics.of(id).into(),
            Some(Op::Slot(id)) => self.slots.of(id).into(),
            Some(Op::Code(id)) => self.outer.functions.of(id).into(),
            _ => value.to_string(),
        }
    }
}
