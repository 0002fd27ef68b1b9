//! Finds the addresses in a block, and the statics that the user's code names.

use janus_ir::program::Site;
use janus_lower::Origin;
use janus_lower::tree::{Action, Address, Base, Block, Exit, Expression, Program, StaticId, Test};
use rustc_hash::FxHashMap;

type Visitor<'a> = &'a mut dyn FnMut(&Address, bool, Site);

/// The statics that code outside the library names, each with the first site that does.
#[derive(Debug)]
pub struct UsersStatics(FxHashMap<StaticId, Site>);

impl UsersStatics {
    /// Searches the whole program.
    pub fn of(program: &Program) -> Self {
        let mut sites = FxHashMap::default();
        let functions = program.functions.iter().filter(|function| !function.is_library);
        for block in functions.flat_map(|function| &function.blocks) {
            each_address(block, &mut |address, _, site| {
                if let Base::Static(id) = address.base {
                    sites.entry(id).or_insert(site);
                }
            });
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
pub fn each_address(block: &Block, visit: &mut dyn FnMut(&Address, bool, Site)) {
    for statement in &block.statements {
        let site = statement.site;
        statement.action.walk(&mut |part| in_expression(part, site, visit));
        match &statement.action {
            Action::Store(_, address, _) => visit(address, true, site),
            Action::Copy { to, from, .. } => [to, from].iter().for_each(|it| visit(it, true, site)),
            Action::Guard(guard) => in_test(&guard.test, site, visit),
            _ => {}
        }
    }
    block.exit.walk(&mut |part| in_expression(part, block.site, visit));
    if let Exit::Branch(test, ..) = &block.exit {
        in_test(test, block.site, visit);
    }
}

fn in_expression(part: &Expression, site: Site, visit: Visitor) {
    match part {
        Expression::Load(_, address) => visit(address, true, site),
        Expression::Address(address) => visit(address, false, site),
        Expression::Truth(test) => in_test(test, site, visit),
        _ => {}
    }
}

fn in_test(test: &Test, site: Site, visit: Visitor) {
    if let Test::Text(_, left, right, _) = test {
        [left, right].iter().for_each(|address| visit(address, true, site));
    }
}
