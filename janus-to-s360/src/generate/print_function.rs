//! Writes one function's code, segment by segment, and adds its part to the table of sites.

use super::frame::Home;
use super::generator::Code;
use super::printer::Printer;
use super::segments::{self, Segment};
use super::sites::Entry;
use crate::instruction::{Item, Label, Line, Symbol};
use crate::opcode::Opcode;
use janus_ir::program::Site;
use janus_lower::Origin;
use janus_lower::open::tree::{Function, FunctionId};
use rustc_hash::FxHashMap;

/// The way from one segment to a label in another.
struct FarBranch {
    /// At the end of the first segment.
    label: Label,
    target: Label,
}

struct FunctionPrinter<'a, 'b> {
    printer: &'a mut Printer<'b>,
    function: &'a Function,
    code: &'a Code,
    /// The base of each label's segment.
    bases: FxHashMap<Label, Symbol>,
    /// For the next instruction.
    pending_name: Option<Symbol>,
    last_quoted: Site,
}

/// Gives the most bytes that the function takes.
pub fn print(printer: &mut Printer, id: FunctionId, function: &Function, code: &Code) -> u64 {
    let segments = segments::cut(&code.items);
    let mut segment_bases = vec![Symbol::Function(id)];
    for _ in 1..segments.len() {
        segment_bases.push(Symbol::Label(printer.names.label()));
    }
    let mut bases = FxHashMap::default();
    for (segment, &base) in segments.iter().zip(&segment_bases) {
        for item in &code.items[segment.items.clone()] {
            if let Item::Label(label) = item {
                bases.insert(*label, base);
            }
        }
    }

    let mut writer = FunctionPrinter {
        printer,
        function,
        code,
        bases,
        pending_name: None,
        last_quoted: Site::NONE,
    };
    writer.title();
    if function.checks_stack {
        let entry = writer.entry_for(function.site);
        writer.printer.sites.add(Symbol::Function(id), entry);
    }
    for (index, segment) in segments.iter().enumerate() {
        writer.segment(segment, segment_bases[index], segment_bases.get(index + 1).copied());
    }
    writer.jump_tables();

    let for_code: u64 = segments.iter().map(|segment| u64::from(segment.size)).sum();
    // A table may need 2 bytes to be aligned.
    let for_tables: u64 =
        code.jump_tables.iter().map(|table| 8 * table.arms.len() as u64 + 2).sum();
    for_code + for_tables
}

impl FunctionPrinter<'_, '_> {
    fn set_origin(&mut self, site: Site) {
        self.printer.origin = if self.function.is_library { Origin::Library } else { site.into() };
    }

    fn entry_for(&self, site: Site) -> Entry {
        if site == Site::NONE {
            Entry::Caller(self.code.frame.back_chain())
        } else {
            Entry::Site(site.0)
        }
    }

    fn spell(&self, label: Label) -> String {
        self.printer.names.symbol(Symbol::Label(label))
    }

    /// Comments with the function's name, and its parameters' homes.
    fn title(&mut self) {
        self.set_origin(Site::NONE);
        self.printer.comment("");
        self.printer.comment(&format!("Procedure {}", self.function.name));
        for &temp in &self.function.parameters {
            let Some(name) = &self.function.temps[temp].name else { continue };
            let home = match self.code.frame.homes[temp] {
                Some(Home::Register(register)) => register.to_string(),
                Some(Home::Frame(offset)) => format!("{offset}(R13)"),
                None => continue,
            };
            self.printer.comment(&format!("  {home} is {name}"));
        }
    }

    fn segment(&mut self, segment: &Segment, base: Symbol, next_base: Option<Symbol>) {
        self.printer.card("", "USING", format_args!("{},R12", self.printer.names.symbol(base)));
        self.name_next(base);
        let mut far_branches = Vec::new();
        let mut has_literals = false;
        let mut falls_through = true;
        for item in &self.code.items[segment.items.clone()] {
            match *item {
                Item::Line(mut line) => {
                    if let Some(target) = line.instruction.target()
                        && self.bases[&target] != base
                    {
                        line.instruction.retarget(self.far_branch_to(target, &mut far_branches));
                    }
                    has_literals |= line.instruction.literal().is_some();
                    falls_through = !matches!(line.instruction.opcode, Opcode::B | Opcode::BR);
                    self.line(&line);
                }
                Item::Label(label) => self.name_next(Symbol::Label(label)),
                Item::LoopStart => {}
                Item::UseEntry => {
                    let entry = self.printer.names.symbol(base);
                    self.printer.card("", "USING", format_args!("{entry},R15"));
                }
                Item::DropEntry => self.printer.card("", "DROP", "R15"),
            }
        }
        self.set_origin(Site::NONE);
        self.flush_name();
        if let Some(next_base) = next_base
            && falls_through
        {
            let next_base = self.printer.names.symbol(next_base);
            self.printer.card("", "L", format_args!("R12,=A({next_base})"));
            self.printer.card("", "BR", "R12");
            has_literals = true;
        }
        for FarBranch { label, target } in far_branches {
            let base = self.printer.names.symbol(self.bases[&target]);
            self.printer.card(self.spell(label), "L", format_args!("R12,=A({base})"));
            self.printer.card("", "B", format_args!("{}-{base}(,R12)", self.spell(target)));
            has_literals = true;
        }
        if has_literals {
            self.printer.card("", "LTORG", "");
        }
    }

    /// The label of the segment's far branch to the target, which is added if there is none yet.
    fn far_branch_to(&mut self, target: Label, far_branches: &mut Vec<FarBranch>) -> Label {
        if let Some(known) = far_branches.iter().find(|each| each.target == target) {
            return known.label;
        }
        let label = self.printer.names.label();
        far_branches.push(FarBranch { label, target });
        label
    }

    fn name_next(&mut self, symbol: Symbol) {
        self.flush_name();
        self.pending_name = Some(symbol);
    }

    /// Gives a name that is still pending a card of its own.
    fn flush_name(&mut self) {
        if let Some(symbol) = self.pending_name.take() {
            self.printer.card(self.printer.names.symbol(symbol), "DS", "0H");
        }
    }

    fn line(&mut self, line: &Line) {
        self.set_origin(line.site);
        if line.site != Site::NONE && line.site != self.last_quoted {
            self.printer.quote(line.site);
            self.last_quoted = line.site;
        }
        let mut symbol = self.pending_name.take();
        let entry = self.entry_for(line.site);
        if line.instruction.needs_site() && !self.printer.sites.ends_with(entry) {
            let from = *symbol.get_or_insert_with(|| Symbol::Label(self.printer.names.label()));
            self.printer.sites.add(from, entry);
        }
        let name = symbol.map_or(String::new(), |symbol| self.printer.names.symbol(symbol));
        let mnemonic = line.instruction.opcode.mnemonic();
        let operands = self.printer.names.operands(&line.instruction);
        let variable = line.sets.and_then(|temp| self.function.temps[temp].name.as_deref());
        self.printer.card_with_remark(name, mnemonic, operands, variable.unwrap_or_default());
    }

    fn jump_tables(&mut self) {
        for table in &self.code.jump_tables {
            self.printer.card(self.spell(table.label), "DS", "0F");
            for &arm in &table.arms {
                self.printer.address_constant("", self.bases[&arm]);
                self.printer.address_constant("", Symbol::Label(arm));
            }
        }
    }
}
