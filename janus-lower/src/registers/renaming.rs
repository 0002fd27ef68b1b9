//! Replaces temporaries wherever a block mentions them.

use super::tree::{Action, Address, Base, Block, Callee, Exit, Expression, TempId, Test};

/// Is given each mention, and may change it.
type Renamer<'a> = &'a dyn Fn(&mut TempId);

pub fn rename_in_block(block: &mut Block, rename: Renamer) {
    for statement in &mut block.statements {
        rename_in_action(&mut statement.action, rename);
    }
    match &mut block.exit {
        Exit::Branch(test, ..) => rename_in_test(test, rename),
        Exit::Switch { selector: value, .. } | Exit::Return(Some(value)) => {
            rename_in_value(value, rename);
        }
        Exit::Jump(_) | Exit::Return(None) | Exit::Unreachable => {}
    }
}

fn rename_in_action(action: &mut Action, rename: Renamer) {
    match action {
        Action::Release(edge) => rename_in_value(edge, rename),
        Action::Assign(temp, value) | Action::Grab(temp, value) => {
            rename(temp);
            rename_in_value(value, rename);
        }
        Action::Store(_, address, value) => {
            rename_in_address(address, rename);
            rename_in_value(value, rename);
        }
        Action::Copy { to, from, .. } => {
            rename_in_address(to, rename);
            rename_in_address(from, rename);
        }
        Action::Call(result, call) => {
            if let Some(temp) = result {
                rename(temp);
            }
            if let Callee::Table(entry, _) = &mut call.callee {
                rename_in_value(entry, rename);
            }
            for argument in &mut call.arguments {
                rename_in_value(argument, rename);
            }
        }
        Action::Guard(guard) => {
            rename_in_test(&mut guard.test, rename);
            for argument in &mut guard.arguments {
                rename_in_value(argument, rename);
            }
        }
        Action::Mark(temp) => rename(temp),
    }
}

fn rename_in_value(value: &mut Expression, rename: Renamer) {
    match value {
        Expression::Word(_) | Expression::Real(_) => {}
        Expression::Temp(temp) => rename(temp),
        Expression::Address(address) | Expression::Load(_, address) => {
            rename_in_address(address, rename);
        }
        Expression::Unary(_, operand) => rename_in_value(operand, rename),
        Expression::Binary(_, left, right) => {
            rename_in_value(left, rename);
            rename_in_value(right, rename);
        }
        Expression::Truth(test) => rename_in_test(test, rename),
    }
}

fn rename_in_address(address: &mut Address, rename: Renamer) {
    if let Base::Pointer(pointer) = &mut address.base {
        rename_in_value(pointer, rename);
    }
    if let Some(index) = &mut address.index {
        rename_in_value(&mut index.value, rename);
    }
}

fn rename_in_test(test: &mut Test, rename: Renamer) {
    match test {
        Test::Compare(_, _, left, right) => {
            rename_in_value(left, rename);
            rename_in_value(right, rename);
        }
        Test::Outside(value, low, high) => {
            for each in [value, low, high] {
                rename_in_value(each, rename);
            }
        }
        Test::Text(_, left, right, _) => {
            rename_in_address(left, rename);
            rename_in_address(right, rename);
        }
    }
}
