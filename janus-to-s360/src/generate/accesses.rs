//! Finds the addresses in a block.

use janus_ir::program::Site;
use janus_lower::tree::{Action, Address, Block, Exit, Expression, Test};

/// Is shown an address, whether storage is reached through it, and its site.
type Visitor<'a> = &'a mut dyn FnMut(&Address, bool, Site);

pub fn each_address(block: &Block, visit: Visitor) {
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
