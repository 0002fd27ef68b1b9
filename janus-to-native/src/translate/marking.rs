//! Tells `debug` which line the instructions that follow come from.

use super::Translator;
use super::control::count_nodes;
use crate::debug::Role;
use crate::vectorise::region::Region;
use janus_ir::program::Site;
use janus_lower::open::tree::{Location, Provenance};

fn location(line: Site, provenance: &Provenance) -> Location {
    Location::new(line, provenance.instance)
}

impl Translator<'_> {
    /// A statement, or a block's exit.
    pub fn mark(&mut self, line: Site, provenance: &Provenance) {
        let Some(marks) = &mut self.marks else { return };
        let location = location(line, provenance);
        marks.add(self.builder.func, Role::Statement, location, &provenance.operands);
    }

    /// More of the same line.
    pub fn mark_as(&mut self, role: Role) {
        let Some(marks) = &mut self.marks else { return };
        marks.add(self.builder.func, role, marks.location(), &[]);
    }

    /// Code that serves the whole function.
    pub fn mark_heading(&mut self) {
        let Some(marks) = &mut self.marks else { return };
        marks.add(self.builder.func, Role::Glue, marks.heading, &[]);
    }

    /// The control of a vector loop, which has the line that counts the turns.
    pub fn mark_latch(&mut self, region: Region, role: Role) {
        let Some(marks) = &mut self.marks else { return };
        let latch = &self.function.blocks[region.latch];
        marks.add(self.builder.func, role, location(latch.site, &latch.provenance), &[]);
    }

    /// The body of a vector loop, which mingles its statements. The largest stands for them all,
    /// and the other lines count as its operands.
    pub fn mark_body(&mut self, region: Region) {
        let Some(marks) = &mut self.marks else { return };
        let blocks = || region.blocks().map(|id| &self.function.blocks[id]);
        let statements = || blocks().flat_map(|block| &block.statements);
        let Some(largest) = statements().max_by_key(|each| count_nodes(each)) else { return };
        let main = location(largest.site, &largest.provenance);

        let of_statements = statements().map(|each| (each.site, &each.provenance));
        let of_exits = blocks().map(|block| (block.site, &block.provenance));
        let mut others = Vec::new();
        for (line, provenance) in of_statements.chain(of_exits) {
            for &each in provenance.operands.iter().chain([&location(line, provenance)]) {
                if each != main && !others.contains(&each) {
                    others.push(each);
                }
            }
        }
        marks.add(self.builder.func, Role::Statement, main, &others);
    }
}
