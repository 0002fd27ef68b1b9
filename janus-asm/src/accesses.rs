//! Finds the statics that the user's code names.

use janus_ir::program::Site;
use janus_lower::accesses::{self, Usage};
use janus_lower::tree::{Address, Base, Block, Program, StaticId};
use janus_lower::{Origin, open};
use rustc_hash::FxHashMap;

/// The statics that code outside the library names, each with the first site that does.
#[derive(Debug)]
pub struct UsersStatics(FxHashMap<StaticId, Site>);

impl UsersStatics {
    /// Searches the whole program.
    pub fn of(program: &Program) -> Self {
        let mut sites = FxHashMap::default();
        let functions = program.functions.iter().filter(|function| !function.is_library);
        for block in functions.flat_map(|function| &function.blocks) {
            for access in accesses::in_block(block) {
                if let Base::Static(id) = access.address.base {
                    sites.entry(id).or_insert(access.site);
                }
            }
        }
        Self(sites)
    }

    /// The same for the open form of the tree.
    pub fn of_open(program: &open::tree::Program) -> Self {
        let mut sites = FxHashMap::default();
        let functions = program.functions.iter().filter(|function| !function.is_library);
        let blocks = functions.flat_map(|function| &function.blocks);
        for access in blocks.flat_map(open::accesses::in_block) {
            if let open::tree::Base::Static(id) = access.address.base {
                sites.entry(id).or_insert(access.site);
            }
        }
        Self(sites)
    }

    /// Where a fault of the static's first value is reported; [`Site::NONE`] for the library's.
    pub fn site(&self, id: StaticId) -> Site {
        self.0.get(&id).copied().unwrap_or(Site::NONE)
    }

    /// Of the lines that lay the static down.
    pub fn origin(&self, id: StaticId) -> Origin {
        if self.0.contains_key(&id) { Origin::Program } else { Origin::Library }
    }
}

/// Shows `visit` each address, whether storage is reached through it, and its site.
/// [`janus_lower::accesses`] tells more.
pub fn each_address(block: &Block, visit: &mut dyn FnMut(&Address, bool, Site)) {
    for access in accesses::in_block(block) {
        visit(access.address, access.usage != Usage::AddressTaken, access.site);
    }
}
