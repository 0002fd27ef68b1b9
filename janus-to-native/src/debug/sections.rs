//! Puts what gimli writes into the object file, with its relocations.

use crate::Error;
use cranelift_object::object::write::{Object, Relocation, SectionId, StandardSection, SymbolId};
use cranelift_object::object::{RelocationEncoding, RelocationFlags, RelocationKind, SectionKind};
use gimli::NativeEndian;
use gimli::write::{
    Address, DwarfUnit, EhFrame, EndianVec, FrameTable, RelocateWriter, RelocationTarget, Sections,
};
use rustc_hash::FxHashMap;

const FRAME_ALIGNMENT: u64 = 8;

/// An offset in the section of code, which is the only symbol that gimli is told of.
pub fn address(offset: u64) -> Address {
    Address::Symbol { symbol: 0, addend: offset as i64 }
}

#[derive(Clone)]
struct Section {
    bytes: EndianVec<NativeEndian>,
    relocations: Vec<gimli::write::Relocation>,
}

impl Section {
    fn new() -> Self {
        Self { bytes: EndianVec::new(NativeEndian::default()), relocations: Vec::new() }
    }

    /// Adds its relocations to the section that holds its bytes.
    fn add_relocations(
        &self,
        file: &mut Object,
        id: SectionId,
        symbol_of: impl Fn(RelocationTarget) -> SymbolId,
    ) -> Result<(), Error> {
        for each in &self.relocations {
            let is_relative =
                each.eh_pe.is_some_and(|encoding| encoding.application() == gimli::DW_EH_PE_pcrel);
            let relocation = Relocation {
                offset: each.offset as u64,
                symbol: symbol_of(each.target),
                addend: each.addend,
                flags: RelocationFlags::Generic {
                    kind: if is_relative {
                        RelocationKind::Relative
                    } else {
                        RelocationKind::Absolute
                    },
                    encoding: RelocationEncoding::Generic,
                    size: 8 * each.size,
                },
            };
            file.add_relocation(id, relocation).map_err(Error::generation)?;
        }
        Ok(())
    }
}

impl RelocateWriter for Section {
    type Writer = EndianVec<NativeEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: gimli::write::Relocation) {
        self.relocations.push(relocation);
    }
}

/// `text` is the symbol of the section of code.
pub fn add_frames(file: &mut Object, text: SymbolId, frames: &FrameTable) -> Result<(), Error> {
    let mut section = EhFrame(Section::new());
    frames.write_eh_frame(&mut section).map_err(Error::generation)?;
    let id = file.section_id(StandardSection::EhFrame);
    file.append_section_data(id, section.bytes.slice(), FRAME_ALIGNMENT);
    section.add_relocations(file, id, |_| text)
}

pub fn add_unit(file: &mut Object, text: SymbolId, unit: &mut DwarfUnit) -> Result<(), Error> {
    let mut sections = Sections::new(Section::new());
    unit.write(&mut sections).map_err(Error::generation)?;

    let mut added = Vec::new();
    let mut symbols = FxHashMap::default();
    sections.for_each(|name, section| {
        if !section.bytes.slice().is_empty() {
            let id = file.add_section(Vec::new(), name.name().into(), SectionKind::Debug);
            file.append_section_data(id, section.bytes.slice(), 1);
            symbols.insert(name, file.section_symbol(id));
            added.push((id, section));
        }
        Ok::<(), Error>(())
    })?;
    for (id, section) in added {
        section.add_relocations(file, id, |target| match target {
            RelocationTarget::Symbol(_) => text,
            RelocationTarget::Section(name) => symbols[&name],
        })?;
    }
    Ok(())
}
