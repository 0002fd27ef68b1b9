//! A procedure as MACRO-32 text, with its part of the table of sites.

use crate::code::{
    AP, Anchor, IV, Instruction, Item, Label, Memory, Operand, Procedure, REGISTER_NAMES, Symbol,
};
use crate::names::Names;
use crate::sites::{Entry, Meaning, SiteTable};
use crate::writer::{COMMENT_WIDTH, Writer};
use index_vec::{IndexVec, index_vec};
use janus_asm::with_offset;
use janus_ir::program::{Site, SourceLines};
use janus_lower::Origin;
use janus_lower::open::tree::{Function, FunctionId};

/// DEC's assembler keeps those from here to `65535$` for its macros.
pub const MOST_LOCAL_LABELS: usize = 29_999;

/// An offset from a symbol up to this size is within a word's reach in a small program.
pub const NEAR: i32 = 2000;

const SITES_A_LINE: usize = 4;

/// Prints procedures one after the other.
pub struct Printer<'a> {
    pub writer: Writer,
    pub names: Names,
    lines: &'a SourceLines,
    sites: SiteTable,
}

impl<'a> Printer<'a> {
    pub fn new(names: Names, lines: &'a SourceLines) -> Self {
        Self { writer: Writer::default(), names, lines, sites: SiteTable::new() }
    }

    pub fn procedure(&mut self, id: FunctionId, function: &Function, mut code: Procedure) {
        label_case_tables(&mut code);
        let site_entries = self.sites.entries(&mut code);
        let writer = &mut self.writer;
        writer.origin = origin(function, function.site);
        writer.line("");
        writer.quote(self.lines, function.site);
        let mut offset_symbols = Vec::new();
        for named in &code.named_offsets {
            let symbol = self.names.make_offset_symbol(id, &named.name);
            writer.assignment(&symbol, named.offset);
            offset_symbols.push(symbol);
        }
        if !site_entries.is_empty() {
            // Otherwise the `.PSECT` before the table of sites would end the labels' block.
            writer.statement(".ENABLE", "LOCAL_BLOCK");
        }
        let symbol = self.names.of(Symbol::Function(id));
        writer.statement(".ENTRY", &format!("{symbol},{}", spell_mask(code.mask)));

        let speller = Speller::new(id, &code, &self.names, offset_symbols);
        print_body(writer, &speller, function, self.lines);
        if !site_entries.is_empty() {
            writer.origin = origin(function, Site::NONE);
            print_site_entries(writer, &speller, &site_entries);
        }
    }
}

fn origin(function: &Function, site: Site) -> Origin {
    if function.is_library { Origin::Library } else { site.into() }
}

/// A table's displacements count from its start, which therefore needs a label.
fn label_case_tables(code: &mut Procedure) {
    for line in std::mem::take(&mut code.lines) {
        if let Item::Cases(_) = line.item {
            code.add_new_label(line.site);
        }
        code.lines.push(line);
    }
}

fn print_body(writer: &mut Writer, speller: &Speller, function: &Function, lines: &SourceLines) {
    let mut last_label = String::new();
    let mut last_quoted = function.site;
    for line in &speller.code.lines {
        if let Item::Label(label) = line.item {
            last_label = speller.label(label);
            writer.label_next(&last_label);
            continue;
        }
        writer.origin = origin(function, line.site);
        if line.site != Site::NONE && line.site != last_quoted {
            writer.quote(lines, line.site);
            last_quoted = line.site;
        }
        if let Item::Instruction(instruction) = &line.item {
            let variable = instruction.sets.and_then(|temp| function.temps[temp].name.as_deref());
            let comment = janus_asm::comment(variable.unwrap_or_default(), COMMENT_WIDTH);
            writer.commented(
                instruction.opcode.mnemonic(),
                &speller.operands(instruction),
                &comment,
            );
        } else if let Item::Cases(arms) = &line.item {
            for &arm in arms {
                writer.statement(".SIGNED_WORD", &format!("{}-{last_label}", speller.label(arm)));
            }
        }
    }
    if speller.code.lines.last().is_some_and(|line| matches!(line.item, Item::Label(_))) {
        writer.origin = origin(function, function.site);
        writer.commented("HALT", "", "Not reached");
    }
}

fn print_site_entries(writer: &mut Writer, speller: &Speller, entries: &[Entry]) {
    writer.statement(".PSECT", "JAN$SITES");
    for row in entries.chunks(SITES_A_LINE) {
        let pairs: Vec<String> = row.iter().map(|entry| speller.site_entry(entry)).collect();
        writer.statement(".LONG", &pairs.join(", "));
    }
    writer.statement(".DISABLE", "LOCAL_BLOCK");
    writer.statement(".PSECT", "JAN$CODE");
}

fn spell_register(register: u8) -> &'static str {
    REGISTER_NAMES[usize::from(register)]
}

fn spell_mask(bits: u16) -> String {
    let mut names = Vec::new();
    for register in 0..AP {
        if bits & (1 << register) != 0 {
            names.push(spell_register(register));
        }
    }
    if bits & IV != 0 {
        names.push("IV");
    }
    format!("^M<{}>", names.join(","))
}

/// Spells one procedure's labels and operands.
struct Speller<'a> {
    id: FunctionId,
    code: &'a Procedure,
    names: &'a Names,
    /// For each of [`Procedure::named_offsets`].
    offset_symbols: Vec<String>,
    /// From 1 up. Labels in a row share a number.
    label_numbers: IndexVec<Label, usize>,
    has_local_labels: bool,
}

impl<'a> Speller<'a> {
    fn new(
        id: FunctionId,
        code: &'a Procedure,
        names: &'a Names,
        offset_symbols: Vec<String>,
    ) -> Self {
        let mut label_numbers = index_vec![0; code.labels];
        let mut number = 0;
        let mut follows_label = false;
        for line in &code.lines {
            if let Item::Label(label) = line.item {
                if !follows_label {
                    number += 1;
                }
                label_numbers[label] = number;
            }
            follows_label = matches!(line.item, Item::Label(_));
        }
        let has_local_labels = number <= MOST_LOCAL_LABELS;
        Self { id, code, names, offset_symbols, label_numbers, has_local_labels }
    }

    fn label(&self, label: Label) -> String {
        let number = self.label_numbers[label];
        if self.has_local_labels {
            format!("{number}$")
        } else {
            format!("L${}_{number}", self.id.index())
        }
    }

    fn site_entry(&self, entry: &Entry) -> String {
        let from = self.label(entry.from);
        match entry.meaning {
            Meaning::Site(site) => format!("{from},{}", site.0),
            Meaning::Wraps => format!("{from},JAN$WRAPS"),
            Meaning::Range(handler) => format!("{from},-{}", self.label(handler)),
        }
    }

    fn operands(&self, instruction: &Instruction) -> String {
        let operands: Vec<String> =
            instruction.operands.iter().map(|&each| self.operand(each)).collect();
        operands.join(",")
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Register(register) => spell_register(register).into(),
            Operand::Literal(word) => format!("#{word}"),
            Operand::Real { index, .. } => format!("#{}", self.code.reals[index as usize]),
            Operand::AddressOf(symbol, offset) => format!("#{}", self.address(symbol, offset)),
            Operand::Mask(bits) => format!("#{}", spell_mask(bits)),
            Operand::Memory(memory) => self.memory(memory),
            Operand::Push => "-(SP)".into(),
            Operand::Pop => "(SP)+".into(),
            Operand::Label(label) => self.label(label),
        }
    }

    fn address(&self, symbol: Symbol, offset: i32) -> String {
        with_offset(self.names.of(symbol), offset)
    }

    fn memory(&self, memory: Memory) -> String {
        let Memory { anchor, offset, is_deferred, index } = memory;
        let mut text = match anchor {
            Anchor::Register(register) if offset == 0 && !is_deferred => {
                format!("({})", spell_register(register))
            }
            Anchor::Register(register) => format!("{offset}({})", spell_register(register)),
            Anchor::Named(register, index) => {
                let symbol = &self.offset_symbols[index as usize];
                let rest = offset.wrapping_sub(self.code.named_offsets[index as usize].offset);
                format!("{}({})", with_offset(symbol, rest), spell_register(register))
            }
            Anchor::Symbol(symbol) if (-NEAR..=NEAR).contains(&offset) => {
                self.address(symbol, offset)
            }
            Anchor::Symbol(symbol) => format!("L^{}", self.address(symbol, offset)),
            Anchor::SymbolAndRegister(symbol, register) => {
                format!("L^{}({})", self.address(symbol, offset), spell_register(register))
            }
        };
        if is_deferred {
            text.insert(0, '@');
        }
        if let Some(index) = index {
            text += &format!("[{}]", spell_register(index.register));
        }
        text
    }
}
