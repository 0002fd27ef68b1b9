//! A procedure as MACRO-32 text, with its part of the table of sites.

use crate::code::{
    Anchor, IV, Instruction, Item, Label, Line, Memory, Operand, Procedure, REGISTER_NAMES, Symbol,
    Trap,
};
use crate::names::Names;
use index_vec::{IndexVec, index_vec};
use janus_asm::{stem, with_offset};
use janus_ir::program::{Site, SourceLines};
use janus_lower::tree::{Function, FunctionId};
use janus_lower::{Origin, Text};

pub const LONGEST_LINE: usize = 132;

/// DEC's assembler keeps those from here to `65535$` for its macros.
pub const MOST_LOCAL_LABELS: usize = 29_999;

/// An offset from a symbol up to this size is within a word's reach in a small program.
pub const NEAR: i32 = 2000;

const COMMENT_COLUMN: usize = 48;
pub const COMMENT_WIDTH: usize = 40;
const SOURCE_WIDTH: usize = 100;
const SITES_A_LINE: usize = 4;

/// A line in MACRO-32's columns. What is too long for one is continued after a comma.
pub fn statement(
    text: &mut Text,
    origin: Origin,
    label: &str,
    operator: &str,
    operands: &str,
    comment: &str,
) {
    let mut label = if label.is_empty() { String::new() } else { format!("{label}:") };
    if label.len() >= 8 && !operator.is_empty() {
        text.push(origin, std::mem::take(&mut label));
    }
    let mut line = format!("{label:8}{operator:7} {operands}");
    while line.len() > LONGEST_LINE {
        let Some(comma) = line[..LONGEST_LINE - 2].rfind(',') else { break };
        text.push(origin, format_args!("{} -", &line[..=comma]));
        line = format!("{:16}{}", "", &line[comma + 1..]);
    }
    if !comment.is_empty() {
        line = format!("{:width$} ; {comment}", line.trim_end(), width = COMMENT_COLUMN - 1);
        line.truncate(LONGEST_LINE);
    }
    text.push(origin, line.trim_end());
}

fn mask(bits: u16) -> String {
    let registers = (0..12).filter(|bit| bits >> bit & 1 == 1).map(|bit| REGISTER_NAMES[bit]);
    let names: Vec<&str> = registers.chain((bits & IV != 0).then_some("IV")).collect();
    format!("^M<{}>", names.join(","))
}

/// What the table of sites says of the code from a label on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Entry {
    Site(Site),
    Wraps,
    Range(Label),
}

/// Prints procedures one after the other.
pub struct Printer<'a> {
    pub text: Text,
    pub names: Names,
    lines: &'a SourceLines,
    /// The table's last entry, which holds until the next.
    entry: Entry,
}

/// What is needed to spell a procedure's operands.
struct Spelling<'a> {
    id: FunctionId,
    code: &'a Procedure,
    names: &'a Names,
    offsets: Vec<String>,
    numbers: IndexVec<Label, usize>,
    has_local_labels: bool,
}

impl<'a> Printer<'a> {
    pub fn new(names: Names, lines: &'a SourceLines) -> Self {
        Self { text: Text::default(), names, lines, entry: Entry::Site(Site::NONE) }
    }

    pub fn procedure(&mut self, id: FunctionId, function: &Function, mut code: Procedure) {
        let origin_of =
            |site: Site| if function.is_library { Origin::Library } else { site.into() };
        let heading = origin_of(function.site);
        let entries = self.label_sites(&mut code);
        self.text.push(heading, "");
        quote(&mut self.text, self.lines, heading, function.site);
        let mut offsets = Vec::new();
        for (variable, offset) in &code.offsets {
            let symbol = self.names.offset(id, variable);
            self.text.push(heading, format_args!("{symbol} = {offset}"));
            offsets.push(symbol);
        }
        if !entries.is_empty() {
            // Otherwise the `.PSECT` before the table of sites would end the labels' block.
            statement(&mut self.text, heading, "", ".ENABLE", "LOCAL_BLOCK", "");
        }
        let entry = format!("{},{}", self.names.of(Symbol::Function(id)), mask(code.mask));
        statement(&mut self.text, heading, "", ".ENTRY", &entry, "");

        let (numbers, count) = number_labels(&code);
        let has_local_labels = count <= MOST_LOCAL_LABELS;
        let Self { text, names, lines, .. } = self;
        let spelling = Spelling { id, code: &code, names, offsets, numbers, has_local_labels };
        let (mut label, mut quoted) = (None, function.site);
        for line in &code.lines {
            let origin = origin_of(line.site);
            if let Item::Label(next) = line.item {
                label = Some(spelling.label(next));
                continue;
            }
            if line.site != quoted && line.site != Site::NONE {
                quoted = line.site;
                quote(text, lines, origin, quoted);
            }
            spelling.line(text, origin, &label.take().unwrap_or_default(), line, function);
        }
        if let Some(label) = label {
            statement(text, heading, &label, "HALT", "", "Not reached");
        }
        spelling.sites(text, if function.is_library { heading } else { Origin::Program }, &entries);
    }

    /// Puts a label before each table of cases, and wherever the table of sites needs an entry.
    fn label_sites(&mut self, code: &mut Procedure) -> Vec<(Label, Entry)> {
        let mut entries = Vec::new();
        // The last label, while no instruction after it depends on the table.
        let mut open = None;
        for line in std::mem::take(&mut code.lines) {
            let entry = match &line.item {
                Item::Label(label) => {
                    open = Some(*label);
                    None
                }
                Item::Cases(_) => {
                    let item = Item::Label(code.new_label());
                    code.lines.push(Line { item, site: line.site });
                    None
                }
                Item::Instruction(instruction) => match instruction.trap {
                    Trap::Reported | Trap::Overflows => Some(Entry::Site(line.site)),
                    Trap::Wraps if code.mask & IV != 0 => Some(Entry::Wraps),
                    Trap::Range(label) => Some(Entry::Range(label)),
                    Trap::Wraps | Trap::Never => None,
                },
            };
            if let Some(entry) = entry {
                let open = open.take();
                // Labels are a procedure's own, so two of them may be equal and yet differ.
                if entry != self.entry || entries.is_empty() && matches!(entry, Entry::Range(_)) {
                    let label = open.unwrap_or_else(|| {
                        let label = code.new_label();
                        code.lines.push(Line { item: Item::Label(label), site: line.site });
                        label
                    });
                    entries.push((label, entry));
                    self.entry = entry;
                }
            }
            code.lines.push(line);
        }
        entries
    }
}

/// Each label's number, and the highest. Labels in a row share one.
fn number_labels(code: &Procedure) -> (IndexVec<Label, usize>, usize) {
    let (mut numbers, mut count) = (index_vec![0; code.labels], 0);
    let is_label = |line: &Line| matches!(line.item, Item::Label(_));
    for row in code.lines.chunk_by(|one, next| is_label(one) && is_label(next)) {
        count += usize::from(is_label(&row[0]));
        for line in row {
            if let Item::Label(label) = line.item {
                numbers[label] = count;
            }
        }
    }
    (numbers, count)
}

fn quote(text: &mut Text, lines: &SourceLines, origin: Origin, site: Site) {
    for line in janus_asm::source_comment(lines, site, SOURCE_WIDTH) {
        text.push(origin, format_args!(";{line}"));
    }
}

impl Spelling<'_> {
    fn label(&self, label: Label) -> String {
        match self.has_local_labels {
            true => format!("{}$", self.numbers[label]),
            false => format!("L${}_{}", self.id.index(), self.numbers[label]),
        }
    }

    fn line(&self, text: &mut Text, origin: Origin, label: &str, line: &Line, function: &Function) {
        match &line.item {
            Item::Instruction(Instruction { opcode, operands, sets, .. }) => {
                let operands: Vec<String> = operands.iter().map(|&it| self.operand(it)).collect();
                let name = sets.and_then(|temp| function.temps[temp].name.as_deref());
                let comment = janus_asm::comment(name.map_or("", stem), COMMENT_WIDTH);
                statement(text, origin, label, opcode.mnemonic(), &operands.join(","), &comment);
            }
            Item::Cases(table) => {
                for (index, &arm) in table.iter().enumerate() {
                    let own = if index == 0 { label } else { "" };
                    let distance = format!("{}-{label}", self.label(arm));
                    statement(text, origin, own, ".SIGNED_WORD", &distance, "");
                }
            }
            Item::Label(_) => {}
        }
    }

    fn sites(&self, text: &mut Text, origin: Origin, entries: &[(Label, Entry)]) {
        if entries.is_empty() {
            return;
        }
        statement(text, origin, "", ".PSECT", "JAN$SITES", "");
        for entries in entries.chunks(SITES_A_LINE) {
            let pairs = entries.iter().map(|&(label, entry)| match entry {
                Entry::Site(site) => format!("{},{}", self.label(label), site.0),
                Entry::Wraps => format!("{},JAN$WRAPS", self.label(label)),
                Entry::Range(handler) => format!("{},-{}", self.label(label), self.label(handler)),
            });
            statement(text, origin, "", ".LONG", &pairs.collect::<Vec<_>>().join(", "), "");
        }
        statement(text, origin, "", ".DISABLE", "LOCAL_BLOCK", "");
        statement(text, origin, "", ".PSECT", "JAN$CODE", "");
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Register(register) => REGISTER_NAMES[usize::from(register)].into(),
            Operand::Literal(word) => format!("#{word}"),
            Operand::Real(real, _) => format!("#{}", self.code.reals[real as usize]),
            Operand::AddressOf(symbol, offset) => {
                format!("#{}", with_offset(self.names.of(symbol), offset))
            }
            Operand::Mask(bits) => format!("#{}", mask(bits)),
            Operand::Memory(memory) => self.memory(memory),
            Operand::Push => "-(SP)".into(),
            Operand::Pop => "(SP)+".into(),
            Operand::Label(label) => self.label(label),
        }
    }

    fn memory(&self, Memory { anchor, offset, is_deferred, index }: Memory) -> String {
        let name = |register: u8| REGISTER_NAMES[usize::from(register)];
        let base = match anchor {
            Anchor::Register(register) if offset == 0 && !is_deferred => {
                format!("({})", name(register))
            }
            Anchor::Register(register) => format!("{offset}({})", name(register)),
            Anchor::Named(register, entry) => {
                let rest = offset.wrapping_sub(self.code.offsets[entry as usize].1);
                format!("{}({})", with_offset(&self.offsets[entry as usize], rest), name(register))
            }
            Anchor::Symbol(symbol) if (-NEAR..=NEAR).contains(&offset) => {
                with_offset(self.names.of(symbol), offset)
            }
            Anchor::Symbol(symbol) => format!("L^{}", with_offset(self.names.of(symbol), offset)),
            Anchor::SymbolAndRegister(symbol, register) => {
                format!("L^{}({})", with_offset(self.names.of(symbol), offset), name(register))
            }
        };
        let index = index.map_or(String::new(), |index| format!("[{}]", name(index.0)));
        format!("{}{base}{index}", if is_deferred { "@" } else { "" })
    }
}
