//! Writes cards, and gathers the table from code addresses to sites.

use super::coder::Code;
use super::frame::Home;
use super::names::Names;
use super::segments::{self, Segment};
use crate::COLUMNS;
use crate::instruction::{Item, Label, Step, Symbol};
use crate::opcode::Opcode;
use janus_asm::{Error, stem};
use janus_ir::program::Site;
use janus_lower::tree::{Function, FunctionId};
use janus_lower::{Origin, Text};
use rustc_hash::FxHashMap;
use std::fmt::Display;

/// Remarks begin in column 36.
const BEFORE_REMARKS: usize = 34;

/// What a card has left after its star and a blank.
const COMMENT_WIDTH: usize = COLUMNS - 2;

pub struct Printer<'a> {
    pub names: Names<'a>,
    /// Of the lines that follow.
    pub origin: Origin,
    text: Text,
    /// A name for the next instruction.
    waiting: Option<Symbol>,
    /// The last site that was quoted.
    quoted: Site,
    file: &'a str,
    /// From each address on: a site, or else less the place of the way back to the caller.
    sites: Vec<(Symbol, i64)>,
    code_size: u64,
}

/// The base of each label's segment.
type Bases = FxHashMap<Label, Symbol>;

impl<'a> Printer<'a> {
    pub fn new(names: Names<'a>) -> Self {
        let (origin, text, sites) = Default::default();
        Self {
            names,
            origin,
            text,
            waiting: None,
            quoted: Site::NONE,
            file: "",
            sites,
            code_size: 0,
        }
    }

    pub fn finish(self) -> Result<Text, Error> {
        self.names.refusal.map_or(Ok(self.text), Err)
    }

    /// The most bytes that the functions so far take, with their tables.
    pub fn size(&self) -> u64 {
        self.code_size + 8 * self.sites.len() as u64
    }

    pub fn line(&mut self, line: &str) {
        self.text.push(self.origin, line.trim_end());
    }

    pub fn comment(&mut self, text: &str) {
        self.line(&format!("* {}", janus_asm::comment(text, COMMENT_WIDTH)));
    }

    pub fn card(&mut self, name: impl Display, operation: &str, operands: impl Display) {
        self.remarked(name, operation, operands, "");
    }

    pub fn remarked(
        &mut self,
        name: impl Display,
        operation: &str,
        operands: impl Display,
        remark: &str,
    ) {
        let mut card = format!("{:8} {operation:5} {operands}", name.to_string());
        if !remark.is_empty() {
            let room = COLUMNS.saturating_sub(card.len().max(BEFORE_REMARKS) + 1);
            card = format!("{card:BEFORE_REMARKS$} {}", janus_asm::comment(remark, room));
        }
        self.line(&card);
    }

    pub fn function(&mut self, id: FunctionId, function: &Function, code: &Code) {
        let segments = segments::cut(&code.items);
        let mut symbols = vec![Symbol::Function(id)];
        symbols.extend(segments[1..].iter().map(|_| Symbol::Label(self.names.label())));
        let mut bases = Bases::default();
        for (Segment { items, size }, base) in segments.iter().zip(&symbols) {
            self.code_size += u64::from(*size);
            bases.extend(code.items[items.clone()].iter().filter_map(|item| match item {
                Item::Label(label) => Some((*label, *base)),
                _ => None,
            }));
        }
        self.heading(function, code);
        if function.checks_stack {
            self.sites.push((symbols[0], entry_for(function.site, code)));
        }
        for (index, segment) in segments.iter().enumerate() {
            let items = &code.items[segment.items.clone()];
            self.segment(function, code, items, &bases, &symbols[index..]);
        }
        for (table, arms) in &code.tables {
            self.card(self.names.symbol(Symbol::Label(*table)), "DS", "0F");
            for arm in arms {
                let [base, arm] = [bases[arm], Symbol::Label(*arm)].map(|it| self.names.symbol(it));
                self.card("", "DC", format_args!("A({base})"));
                self.card("", "DC", format_args!("A({arm})"));
            }
            self.code_size += 8 * arms.len() as u64 + 2;
        }
    }

    fn heading(&mut self, function: &Function, code: &Code) {
        self.origin = origin(function, Site::NONE);
        self.quoted = Site::NONE;
        self.comment("");
        self.comment(&format!("Procedure {}", stem(&function.name)));
        for temp in &function.parameters {
            let (Some(name), Some(home)) = (&function.temps[*temp].name, code.frame.homes[*temp])
            else {
                continue;
            };
            self.comment(&match home {
                Home::Register(register) => format!("  {register} is {}", stem(name)),
                Home::Frame(offset) => format!("  {offset}(R13) is {}", stem(name)),
            });
        }
    }

    /// `symbols` are the bases of this segment and the later ones.
    fn segment(
        &mut self,
        function: &Function,
        code: &Code,
        items: &[Item],
        bases: &Bases,
        symbols: &[Symbol],
    ) {
        self.card("", "USING", format_args!("{},R12", self.names.symbol(symbols[0])));
        self.name(symbols[0]);
        let (mut far_labels, mut far) = (FxHashMap::default(), Vec::new());
        let (mut has_literals, mut goes_on) = (false, true);
        for item in items {
            match *item {
                Item::Step(mut step) => {
                    if let Some(target) =
                        step.instruction.target().filter(|it| bases[it] != symbols[0])
                    {
                        let near = *far_labels.entry(target).or_insert_with(|| {
                            let near = self.names.label();
                            far.push((near, target));
                            near
                        });
                        step.instruction = step.instruction.redirected(near);
                    }
                    has_literals |= step.instruction.literal().is_some();
                    goes_on = !matches!(step.instruction.opcode, Opcode::B | Opcode::BR);
                    self.step(function, code, &step);
                }
                Item::Label(label) => self.name(Symbol::Label(label)),
                Item::Loop => {}
            }
        }
        self.origin = origin(function, Site::NONE);
        self.flush_name();
        let next = symbols.get(1).filter(|_| goes_on);
        if let Some(next) = next {
            self.card("", "L", format_args!("R12,=A({})", self.names.symbol(*next)));
            self.card("", "BR", "R12");
        }
        for (near, target) in &far {
            let [near, base, target] =
                [Symbol::Label(*near), bases[target], Symbol::Label(*target)]
                    .map(|symbol| self.names.symbol(symbol));
            self.card(near, "L", format_args!("R12,=A({base})"));
            self.card("", "B", format_args!("{target}-{base}(,R12)"));
        }
        if has_literals || next.is_some() || !far.is_empty() {
            self.card("", "LTORG", "");
        }
    }

    fn name(&mut self, symbol: Symbol) {
        self.flush_name();
        self.waiting = Some(symbol);
    }

    fn flush_name(&mut self) {
        if let Some(symbol) = self.waiting.take() {
            self.card(self.names.symbol(symbol), "DS", "0H");
        }
    }

    fn step(&mut self, function: &Function, code: &Code, step: &Step) {
        self.origin = origin(function, step.site);
        self.quote(step.site);
        let entry = entry_for(step.site, code);
        if step.instruction.needs_site() && self.sites.last().is_none_or(|last| last.1 != entry) {
            let symbol = *self.waiting.get_or_insert_with(|| Symbol::Label(self.names.label()));
            self.sites.push((symbol, entry));
        }
        let name = self.waiting.take().map(|symbol| self.names.symbol(symbol)).unwrap_or_default();
        let remark = step.remark.and_then(|temp| function.temps[temp].name.as_deref());
        let operands = self.names.operands(&step.instruction);
        self.remarked(name, step.instruction.opcode.mnemonic(), operands, remark.map_or("", stem));
    }

    fn quote(&mut self, site: Site) {
        let lines = self.names.lines;
        let Some((file, _)) = lines.place(site).filter(|_| site != self.quoted) else { return };
        if std::mem::replace(&mut self.file, file) != file {
            let excess = file.chars().count().saturating_sub(COLUMNS - "* In ".len());
            self.comment(&format!("In {}", file.chars().skip(excess).collect::<String>()));
        }
        for line in janus_asm::source_comment(lines, site, COMMENT_WIDTH) {
            self.comment(&line);
        }
        self.quoted = site;
    }

    /// The table that the supervisor's `$WHERE` reads.
    pub fn sites(&mut self) {
        self.card("$SITES", "DC", "2F'0'");
        for (symbol, entry) in std::mem::take(&mut self.sites) {
            self.card("", "DC", format_args!("A({})", self.names.symbol(symbol)));
            self.card("", "DC", format_args!("F'{entry}'"));
        }
        self.remarked("", "DC", "A($BOOT)", "The supervisor has no sites");
        self.card("", "DC", "F'0'");
        self.card("", "DC", "A(X'FFFFFF')");
    }
}

fn origin(function: &Function, site: Site) -> Origin {
    if function.is_library { Origin::Library } else { site.into() }
}

fn entry_for(site: Site, code: &Code) -> i64 {
    if site == Site::NONE { -i64::from(code.frame.chain()) } else { site.0.into() }
}
