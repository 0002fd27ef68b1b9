//! The tree as text for people: a statement on each line, with each operation in parentheses.

use super::ast::*;
use janus_source::Sources;

/// Each statement after the number of its line.
pub fn dump(units: &[Unit], sources: &Sources) -> String {
    let mut text = String::new();
    for unit in units {
        let line = sources.place(unit.span.start).line;
        text += &format!("{line:5} {}\n", heading(unit.heading.as_ref()));
        for statement in &unit.statements {
            let line = sources.place(statement.span.start).line;
            let label = statement.label.as_ref().map(label).unwrap_or_default();
            text += &format!("{line:5} {label:>5} {}\n", kind(&statement.kind).trim_end());
        }
    }
    text
}

fn list<T>(members: &[T], spell: impl Fn(&T) -> String) -> String {
    members.iter().map(spell).collect::<Vec<String>>().join(", ")
}

/// Nothing if there is no part.
fn optional<T>(before: &str, part: &Option<T>, spell: impl Fn(&T) -> String) -> String {
    part.as_ref().map(|part| format!("{before}{}", spell(part))).unwrap_or_default()
}

fn name(name: &Name) -> String {
    name.text.to_string()
}

fn label(label: &Label) -> String {
    label.number.to_string()
}

fn heading(heading: Option<&Heading>) -> String {
    match heading {
        None => "main program".to_owned(),
        Some(Heading::Program(program)) => format!("program {}", program.text),
        Some(Heading::Subroutine(called)) => format!("subroutine {}", entry(called)),
        Some(Heading::Function { result, entry: called }) => {
            format!("function {}{}", entry(called), optional(" of ", result, type_name))
        }
        Some(Heading::BlockData(block)) => format!("block data{}", optional(" ", block, name)),
        Some(Heading::Lost(_)) => "faulty heading".to_owned(),
    }
}

fn entry(entry: &Entry) -> String {
    let dummies = list(&entry.dummies, |dummy| match dummy {
        Dummy::Name(dummy) => name(dummy),
        Dummy::Return(_) => "*".to_owned(),
    });
    format!("{}({dummies})", entry.name.text)
}

fn kind(statement: &Kind) -> String {
    match statement {
        Kind::Implicit(rules) => format!("implicit {}", list(rules, implicit)),
        Kind::ImplicitNone => "implicit none".to_owned(),
        Kind::Type(of, names) => format!("{} {}", type_name(of), list(names, declarator)),
        Kind::Dimension(arrays) => format!("dimension {}", list(arrays, declarator)),
        Kind::Common(blocks) => format!("common {}", groups(blocks, declarator)),
        Kind::Equivalence(sets) => {
            format!("equivalence {}", list(sets, |set| format!("({})", list(set, reference))))
        }
        Kind::External(names) => format!("external {}", list(names, name)),
        Kind::Intrinsic(names) => format!("intrinsic {}", list(names, name)),
        Kind::Save(saved) => format!("save {}", list(&saved.variables, name)),
        Kind::Parameter(constants) => {
            let pairs =
                list(constants, |(of, value)| format!("{} = {}", of.text, expression(value)));
            format!("parameter {pairs}")
        }
        Kind::Data(sets) => {
            format!("data {}", list(sets, |set| list(&set.targets, item) + &values(&set.values)))
        }
        Kind::Namelist(lists) => format!("namelist {}", groups(lists, name)),
        Kind::DefineFile(files) => format!("define file {}", list(files, file_definition)),
        Kind::Format(text) => format!("format {text}"),
        Kind::Entry(called) => format!("entry {}", entry(called)),
        Kind::Assignment(target, value) => format!("{} = {}", reference(target), expression(value)),
        Kind::Assign(target, variable) => format!("assign {} to {}", target.number, variable.text),
        Kind::GoTo(target) => format!("go to {}", target.number),
        Kind::ComputedGoTo(targets, index) => {
            format!("go to ({}), {}", list(targets, label), expression(index))
        }
        Kind::AssignedGoTo(variable, targets) => {
            format!("go to {}, ({})", variable.text, list(targets, label))
        }
        Kind::ArithmeticIf(test, targets) => {
            format!("if {}: {}", expression(test), list(targets, label))
        }
        Kind::LogicalIf(test, then) => format!("if {}: {}", expression(test), kind(&then.kind)),
        Kind::BlockIf(test) => format!("if {} then", expression(test)),
        Kind::ElseIf(test) => format!("else if {} then", expression(test)),
        Kind::Else => "else".to_owned(),
        Kind::EndIf => "end if".to_owned(),
        Kind::Do(last, control) => {
            format!("do{} {}", optional(" ", last, label), loop_control(control))
        }
        Kind::DoWhile(last, test) => {
            format!("do{} while {}", optional(" ", last, label), expression(test))
        }
        Kind::EndDo => "end do".to_owned(),
        Kind::Continue => "continue".to_owned(),
        Kind::Call(called, arguments) => {
            format!("call {}({})", called.text, list(arguments, expression))
        }
        Kind::Return(index) => format!("return{}", optional(" ", index, expression)),
        Kind::Stop(remark) => format!("stop{}", optional(" ", remark, String::clone)),
        Kind::Pause(remark) => format!("pause{}", optional(" ", remark, String::clone)),
        Kind::Transfer(transfer) => {
            let verb = format!("{:?}", transfer.verb).to_lowercase();
            format!("{verb} {} {}", control(&transfer.control), list(&transfer.items, item))
        }
        Kind::Position(motion, parts) => format!("{motion:?} ").to_lowercase() + &control(parts),
        Kind::File(file) => {
            let action = format!("{:?}", file.action).to_lowercase();
            let properties = list(&file.properties, |(key, value)| {
                name(key) + &optional("=", value, expression)
            });
            format!("{action} {} {properties}", control(&file.control))
        }
        Kind::End => "end".to_owned(),
        Kind::Lost(lost) => format!("faulty statement with {}", list(&lost.names, name)),
    }
}

fn size(size: &Option<Size>) -> String {
    optional("*", size, |size| size.bytes.as_ref().map_or("(*)".to_owned(), expression))
}

fn type_name(of: &Type) -> String {
    format!("{:?}", of.base).to_lowercase() + &size(&of.size)
}

fn implicit(rule: &Implicit) -> String {
    let ranges = list(&rule.ranges, |range| format!("{}-{}", range.first, range.last));
    format!("{} ({ranges})", type_name(&rule.of))
}

fn declarator(declarator: &Declarator) -> String {
    let mut text = name(&declarator.name) + &size(&declarator.size);
    if !declarator.dimensions.is_empty() {
        text += &format!("({})", list(&declarator.dimensions, dimension));
    }
    if !declarator.values.is_empty() {
        text += &values(&declarator.values);
    }
    text
}

fn dimension(dimension: &Dimension) -> String {
    let upper = dimension.upper.as_ref().map_or("*".to_owned(), expression);
    match &dimension.lower {
        Some(lower) => format!("{}:{upper}", expression(lower)),
        None => upper,
    }
}

fn values(values: &[DataValue]) -> String {
    let spell = |each: &DataValue| match &each.repeat {
        Some(repeat) => format!("{} of {}", expression(repeat), expression(&each.value)),
        None => expression(&each.value),
    };
    format!(" /{}/", list(values, spell))
}

fn groups<T>(groups: &[Group<T>], member: impl Fn(&T) -> String) -> String {
    list(groups, |group| {
        format!("/{}/ {}", optional("", &group.name, name), list(&group.members, &member))
    })
}

fn file_definition(file: &FileDefinition) -> String {
    let [unit, records, size] = [&file.unit, &file.records, &file.size].map(expression);
    format!("{unit} ({records}, {size}, {}, {})", file.form, reference(&file.variable))
}

fn loop_control(control: &Loop) -> String {
    let [first, last] = [&control.first, &control.last].map(expression);
    let step = optional(", ", &control.step, expression);
    format!("{} = {first}, {last}{step}", control.variable.text)
}

fn item(member: &Item) -> String {
    match member {
        Item::Value(value) => expression(value),
        Item::ImpliedDo(items, control) => {
            format!("({}, {})", list(items, item), loop_control(control))
        }
    }
}

fn control(control: &Control) -> String {
    let format = |format: &Format| match format {
        Format::Label(statement) => label(statement),
        Format::ListDirected => "*".to_owned(),
        Format::Value(value) => expression(value),
    };
    let parts = [
        control.unit.as_ref().map_or("*".to_owned(), expression),
        optional(", ", &control.format, format),
        optional(", characters=", &control.characters, expression),
        optional(", rec=", &control.record, expression),
        optional(", end=", &control.end, label),
        optional(", err=", &control.error, label),
        optional(", iostat=", &control.status, reference),
    ];
    format!("({})", parts.concat())
}

fn reference(reference: &Reference) -> String {
    let arguments = |arguments: &Vec<Expression>| format!("({})", list(arguments, expression));
    let mut text = name(&reference.name) + &optional("", &reference.arguments, arguments);
    if let Some(range) = &reference.substring {
        let [first, last] = [&range.first, &range.last].map(|end| optional("", end, expression));
        text += &format!("({first}:{last})");
    }
    text
}

fn expression(value: &Expression) -> String {
    match &value.form {
        Form::Integer(number) => number.to_string(),
        Form::Real(real) => real.text.replace('E', &real.letter.unwrap_or('E').to_string()),
        Form::Complex(real, imaginary) => {
            format!("({}, {})", expression(real), expression(imaginary))
        }
        Form::Logical(truth) => format!(".{truth}."),
        Form::Text { text, is_hollerith: true } => format!("{}H{text}", text.chars().count()),
        Form::Text { text, is_hollerith: false } => format!("'{}'", text.replace('\'', "''")),
        Form::Bits(bits) => format!("Z'{bits:X}'"),
        Form::Reference(used) => reference(used),
        Form::Label(target) => format!("*{}", target.number),
        Form::Parenthesised(inner) => format!("({})", expression(inner)),
        Form::Prefix(operator, operand) => {
            let operator = match operator {
                Prefix::Plus => "+",
                Prefix::Minus => "-",
                Prefix::Not => ".not. ",
            };
            format!("({operator}{})", expression(operand))
        }
        Form::Infix(operator, _, left, right) => {
            format!("({} {} {})", expression(left), infix(*operator), expression(right))
        }
    }
}

fn infix(operator: Infix) -> &'static str {
    match operator {
        Infix::Add => "+",
        Infix::Subtract => "-",
        Infix::Multiply => "*",
        Infix::Divide => "/",
        Infix::Power => "**",
        Infix::Concatenate => "//",
        Infix::Less => ".lt.",
        Infix::LessOrEqual => ".le.",
        Infix::Equal => ".eq.",
        Infix::NotEqual => ".ne.",
        Infix::GreaterOrEqual => ".ge.",
        Infix::Greater => ".gt.",
        Infix::And => ".and.",
        Infix::Or => ".or.",
        Infix::Equivalent => ".eqv.",
        Infix::NotEquivalent => ".neqv.",
    }
}
