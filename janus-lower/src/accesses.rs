//! Finds every address in a block, and tells how it is used.
//!
//! A back end asks this to place its statics, or to choose the bases that a loop keeps in
//! registers.

use super::tree::{Action, Address, Block, Exit, Expression, Test, Width};
use janus_ir::program::Site;

/// One appearance of an address.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Access<'a> {
    /// The address.
    pub address: &'a Address,
    /// What is done with it.
    pub usage: Usage,
    /// The line of its statement or exit.
    pub site: Site,
}

/// What is done with an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Usage {
    /// One value is loaded or stored there.
    Value(Width),
    /// A row of address units is copied or compared there.
    Row,
    /// The address itself is the value, and no storage is touched.
    AddressTaken,
}

/// The block's accesses, statement by statement, with those in a guard's arguments and in the exit.
pub fn in_block(block: &Block) -> Vec<Access<'_>> {
    let mut finder = Finder { found: Vec::new(), site: Site::NONE };
    for statement in &block.statements {
        finder.site = statement.site;
        statement.action.walk(&mut |part| finder.expression(part));
        match &statement.action {
            Action::Store(width, address, _) => finder.add(address, Usage::Value(*width)),
            Action::Copy { to, from, .. } => {
                finder.add(to, Usage::Row);
                finder.add(from, Usage::Row);
            }
            Action::Guard(guard) => finder.test(&guard.test),
            _ => {}
        }
    }
    finder.site = block.site;
    block.exit.walk(&mut |part| finder.expression(part));
    if let Exit::Branch(test, ..) = &block.exit {
        finder.test(test);
    }
    finder.found
}

/// Its methods look at one node. The walks bring them the nodes within.
struct Finder<'a> {
    found: Vec<Access<'a>>,
    site: Site,
}

impl<'a> Finder<'a> {
    fn add(&mut self, address: &'a Address, usage: Usage) {
        self.found.push(Access { address, usage, site: self.site });
    }

    fn expression(&mut self, expression: &'a Expression) {
        match expression {
            Expression::Load(width, address) => self.add(address, Usage::Value(*width)),
            Expression::Address(address) => self.add(address, Usage::AddressTaken),
            Expression::Truth(test) => self.test(test),
            _ => {}
        }
    }

    fn test(&mut self, test: &'a Test) {
        if let Test::Text(_, left, right, _) = test {
            self.add(left, Usage::Row);
            self.add(right, Usage::Row);
        }
    }
}
