//! The program as one compilation unit of DWARF 4: its line table, and the tree of its functions
//! and their scopes. It is one unit because a call may be inlined from any file.

use super::Source;
use super::lines::Lines;
use super::placement::Placed;
use super::scopes::{Kind, OUTERMOST, ScopeId};
use super::sections::address;
use crate::symbols::{Compilation, Symbol};
use gimli::write::{
    self, AttributeValue as Value, DwarfUnit, FileId, LineProgram, LineString, RangeList,
    UnitEntryId,
};
use gimli::{DwAt, DwTag, Encoding, Format, constants as dw};
use index_vec::IndexVec;
use janus_ir::Primitive;
use janus_ir::program::{ProcedureId, Site};
use rustc_hash::FxHashMap;
use std::ops::Range;

const ENCODING: Encoding = Encoding { format: Format::Dwarf32, version: 4, address_size: 8 };
const PRODUCER: &str = concat!("janusc ", env!("CARGO_PKG_VERSION"));
/// Letter case matters in none of our languages. gdb ignores it only in Fortran, whatever
/// `DW_AT_identifier_case` says.
const LANGUAGE: dw::DwLang = dw::DW_LANG_Fortran77;

/// An entry that has code.
struct Node {
    entry: UnitEntryId,
    /// The index of the node around it.
    parent: Option<usize>,
    /// With that of the nodes within it, by rising offsets.
    code: Vec<Range<u64>>,
}

struct Writer<'a> {
    source: &'a Source<'a>,
    dwarf: DwarfUnit,
    /// The first is the unit's own.
    nodes: Vec<Node>,
    files: FxHashMap<&'a str, FileId>,
    /// The entries that the inlined calls of each procedure refer to.
    abstract_instances: FxHashMap<ProcedureId, UnitEntryId>,
    types: FxHashMap<Primitive, UnitEntryId>,
}

/// `None` if the program has no lines.
pub fn describe(
    source: &Source,
    compilation: &Compilation,
    functions: &[Placed],
) -> Option<DwarfUnit> {
    let program = compilation.program;
    let first_lines = functions.iter().filter_map(|function| Some(function.lines?.rows[0].line));
    let mut sites = std::iter::once(program.functions[program.main].site).chain(first_lines);
    let (main_file, _) = sites.find_map(|site| source.lines.place(site))?;

    let mut writer = Writer::new(source, main_file);
    // For each function, the node of each of its scopes.
    let mut nodes: Vec<IndexVec<ScopeId, usize>> = Vec::new();
    for (index, function) in functions.iter().enumerate() {
        let Some(lines) = function.lines else {
            nodes.push(IndexVec::new());
            continue;
        };
        let host = function.host.map(|host| nodes[host.function][host.scope]);
        if let Some(host) = host {
            // gdb takes an address for the start of an inlined call if the one before is not in it.
            let padding = functions[index - 1].bytes.end..function.bytes.start;
            writer.add_code(host, padding);
        }
        let own_nodes = writer.add_scopes(lines, host);
        if function.symbol == Symbol::Function(program.main) {
            let entry = writer.nodes[own_nodes[OUTERMOST]].entry;
            writer.set(entry, dw::DW_AT_main_subprogram, Value::FlagPresent);
        }
        writer.add_rows(function, lines, &own_nodes);
        nodes.push(own_nodes);
    }
    Some(writer.finish())
}

/// A string of DWARF ends at a zero, and in its list of files an empty one ends the list.
fn file_name(name: &[u8]) -> Vec<u8> {
    let mut name = name.to_vec();
    name.retain(|&byte| byte != 0);
    if name.is_empty() {
        name.push(b'.');
    }
    name
}

impl<'a> Writer<'a> {
    fn new(source: &'a Source, main_file: &str) -> Self {
        let folder = file_name(source.folder.as_os_str().as_encoded_bytes());
        let main_file = file_name(main_file.as_bytes());
        let mut dwarf = DwarfUnit::new(ENCODING);
        dwarf.unit.line_program = LineProgram::new(
            ENCODING,
            Default::default(),
            LineString::String(folder.clone()),
            None,
            LineString::String(main_file.clone()),
            None,
        );
        let entry = dwarf.unit.root();
        let root = dwarf.unit.get_mut(entry);
        root.set(dw::DW_AT_producer, Value::String(PRODUCER.into()));
        root.set(dw::DW_AT_language, Value::Language(LANGUAGE));
        root.set(dw::DW_AT_identifier_case, Value::IdentifierCase(dw::DW_ID_case_insensitive));
        root.set(dw::DW_AT_name, Value::String(main_file));
        root.set(dw::DW_AT_comp_dir, Value::String(folder));
        // What the offsets in the lists of ranges count from.
        root.set(dw::DW_AT_low_pc, Value::Address(address(0)));
        Self {
            source,
            dwarf,
            nodes: vec![Node { entry, parent: None, code: Vec::new() }],
            files: FxHashMap::default(),
            abstract_instances: FxHashMap::default(),
            types: FxHashMap::default(),
        }
    }

    fn set(&mut self, entry: UnitEntryId, attribute: DwAt, value: Value) {
        self.dwarf.unit.get_mut(entry).set(attribute, value);
    }

    fn add_to_unit(&mut self, tag: DwTag) -> UnitEntryId {
        self.dwarf.unit.add(self.nodes[0].entry, tag)
    }

    fn place(&mut self, site: Site) -> Option<(FileId, u64)> {
        let (name, line) = self.source.lines.place(site)?;
        let table = &mut self.dwarf.unit.line_program;
        let file = self.files.entry(name).or_insert_with(|| {
            let name = LineString::String(file_name(name.as_bytes()));
            table.add_file(name, table.default_directory(), None)
        });
        Some((*file, line.into()))
    }

    /// Gives the node of each scope. A piece has that of its host for its outermost.
    fn add_scopes(&mut self, lines: &Lines, host: Option<usize>) -> IndexVec<ScopeId, usize> {
        let mut nodes = IndexVec::new();
        for scope in &lines.scopes {
            let node = match (scope.parent, host) {
                (Some(parent), _) => self.add_node(nodes[parent], scope.kind),
                (None, Some(host)) => host,
                (None, None) => self.add_node(0, scope.kind),
            };
            nodes.push(node);
        }
        nodes
    }

    fn add_node(&mut self, parent: usize, kind: Kind) -> usize {
        let outer = self.nodes[parent].entry;
        let entry = match kind {
            Kind::Function(procedure) => self.subprogram(procedure),
            Kind::InlinedCall { procedure, line } => self.inlined_call(outer, procedure, line),
            Kind::Loop => self.lexical_block(outer),
        };
        self.nodes.push(Node { entry, parent: Some(parent), code: Vec::new() });
        self.nodes.len() - 1
    }

    fn subprogram(&mut self, id: ProcedureId) -> UnitEntryId {
        let procedure = &self.source.procedures[id];
        let entry = self.add_to_unit(dw::DW_TAG_subprogram);
        self.set(entry, dw::DW_AT_name, Value::String(procedure.name.clone().into_bytes()));
        self.set(entry, dw::DW_AT_external, Value::FlagPresent);
        if let Some((file, line)) = self.place(procedure.heading) {
            self.set(entry, dw::DW_AT_decl_file, Value::FileIndex(Some(file)));
            self.set(entry, dw::DW_AT_decl_line, Value::Udata(line));
        }
        if let Some(result) = procedure.result.and_then(|mode| self.base_type(mode)) {
            self.set(entry, dw::DW_AT_type, Value::UnitRef(result));
        }
        entry
    }

    /// For the modes whose values a debugger can show.
    fn base_type(&mut self, mode: Primitive) -> Option<UnitEntryId> {
        let (name, encoding, size) = match mode {
            Primitive::Int => ("integer", dw::DW_ATE_signed, 4),
            Primitive::Real => ("real", dw::DW_ATE_float, 8),
            Primitive::Bool => ("logical", dw::DW_ATE_boolean, 4),
            _ => return None,
        };
        if !self.types.contains_key(&mode) {
            let entry = self.add_to_unit(dw::DW_TAG_base_type);
            self.set(entry, dw::DW_AT_name, Value::String(name.into()));
            self.set(entry, dw::DW_AT_encoding, Value::Encoding(encoding));
            self.set(entry, dw::DW_AT_byte_size, Value::Udata(size));
            self.types.insert(mode, entry);
        }
        Some(self.types[&mode])
    }

    fn inlined_call(&mut self, outer: UnitEntryId, callee: ProcedureId, site: Site) -> UnitEntryId {
        if !self.abstract_instances.contains_key(&callee) {
            let entry = self.subprogram(callee);
            self.set(entry, dw::DW_AT_inline, Value::Inline(dw::DW_INL_inlined));
            self.abstract_instances.insert(callee, entry);
        }
        let entry = self.dwarf.unit.add(outer, dw::DW_TAG_inlined_subroutine);
        let origin = self.abstract_instances[&callee];
        self.set(entry, dw::DW_AT_abstract_origin, Value::UnitRef(origin));
        // Line 0 is an unknown one. Without these attributes gdb would show no frame.
        let (file, line) = self.place(site).unzip();
        self.set(entry, dw::DW_AT_call_file, Value::FileIndex(file));
        self.set(entry, dw::DW_AT_call_line, Value::Udata(line.unwrap_or(0)));
        entry
    }

    /// gdb drops a block that declares nothing, so it gets a label.
    fn lexical_block(&mut self, outer: UnitEntryId) -> UnitEntryId {
        let entry = self.dwarf.unit.add(outer, dw::DW_TAG_lexical_block);
        let label = self.dwarf.unit.add(entry, dw::DW_TAG_label);
        self.set(label, dw::DW_AT_name, Value::String(".loop".into()));
        self.set(label, dw::DW_AT_artificial, Value::FlagPresent);
        entry
    }

    /// Adds a function to the line table, and its code to the nodes.
    fn add_rows(&mut self, function: &Placed, lines: &Lines, nodes: &IndexVec<ScopeId, usize>) {
        let Range { start, end } = function.bytes;
        self.dwarf.unit.line_program.begin_sequence(Some(address(start)));
        for (index, row) in lines.rows.iter().enumerate() {
            let next = lines.rows.get(index + 1).map_or(end, |next| start + u64::from(next.offset));
            self.add_code(nodes[row.scope], start + u64::from(row.offset)..next);

            let Some((file, line)) = self.place(row.line) else { continue };
            let table = &mut self.dwarf.unit.line_program;
            let registers = table.row();
            registers.address_offset = row.offset.into();
            registers.file = file;
            registers.line = line;
            registers.is_statement = row.is_statement;
            registers.prologue_end = lines.prologue_end == Some(index);
            table.generate_row();
        }
        self.dwarf.unit.line_program.end_sequence(end - start);
    }

    /// To a node and all those around it.
    fn add_code(&mut self, innermost: usize, bytes: Range<u64>) {
        if bytes.is_empty() {
            return;
        }
        let mut next = Some(innermost);
        while let Some(index) = next {
            let node = &mut self.nodes[index];
            match node.code.last_mut() {
                Some(last) if last.end == bytes.start => last.end = bytes.end,
                _ => node.code.push(bytes.clone()),
            }
            next = node.parent;
        }
    }

    fn finish(mut self) -> DwarfUnit {
        for Node { entry, parent, code } in std::mem::take(&mut self.nodes) {
            match &code[..] {
                [] => {}
                [only] if parent.is_some() => {
                    self.set(entry, dw::DW_AT_low_pc, Value::Address(address(only.start)));
                    self.set(entry, dw::DW_AT_high_pc, Value::Udata(only.end - only.start));
                }
                _ => {
                    let pair = |bytes: &Range<u64>| write::Range::OffsetPair {
                        begin: bytes.start,
                        end: bytes.end,
                    };
                    let list =
                        self.dwarf.unit.ranges.add(RangeList(code.iter().map(pair).collect()));
                    self.set(entry, dw::DW_AT_ranges, Value::RangeListRef(list));
                }
            }
        }
        self.dwarf
    }
}
