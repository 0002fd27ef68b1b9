//! Shrink-wrapping. A procedure that begins by testing an argument, and may then return at once,
//! does both before it saves a register or makes a frame. Half the calls of a recursion that
//! branches end there.
//!
//! ```text
//!          USING FIB,R15
//! FIB      C     R0,=F'2'
//!          BCR   4,R14
//!          DROP  R15
//!          STM   R8,R14,0(R10)
//! ```

use super::conditions::branch_on;
use super::frame::{Home, argument_homes};
use super::generator::Generator;
use crate::instruction::{Item, Literal, Operand, Register};
use crate::opcode::Format;
use crate::opcode::Opcode::*;
use janus_ir::Condition;
use janus_lower::open::tree::{BlockId, Exit, Expression, Function, Test, Type};

/// A word that is at hand before there is a frame.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Word {
    Argument(Register),
    Constant(i32),
}

pub struct EarlyReturn {
    /// The procedure returns if this holds between `argument` and `other`.
    condition: Condition,
    argument: Register,
    other: Word,
    result: Option<Word>,
}

impl EarlyReturn {
    /// Takes the test and the return out of a function, if it begins with them.
    pub fn take_from(function: &mut Function) -> Option<Self> {
        let entry = &function.blocks[0];
        let Exit::Branch(Test::Compare(condition, Type::Word, left, right), then, otherwise) =
            &entry.exit
        else {
            return None;
        };
        if !entry.statements.is_empty() {
            return None;
        }
        let Word::Argument(argument) = at_hand(function, left)? else { return None };
        let other = at_hand(function, right)?;
        let ways = [(*condition, *then, *otherwise), (condition.negated(), *otherwise, *then)];
        for (condition, returning, going_on) in ways {
            let block = &function.blocks[returning];
            let result = match &block.exit {
                _ if !block.statements.is_empty() => continue,
                Exit::Return(None) => None,
                Exit::Return(Some(result)) if let Some(word) = at_hand(function, result) => {
                    Some(word)
                }
                _ => continue,
            };
            bypass(function, returning, going_on);
            return Some(Self { condition, argument, other, result });
        }
        None
    }
}

fn at_hand(function: &Function, value: &Expression) -> Option<Word> {
    match *value {
        Expression::Word(word) => Some(Word::Constant(word)),
        Expression::Temp(temp) if function.temps[temp].of == Type::Word => {
            let position = function.parameters.iter().position(|&each| each == temp)?;
            let types = function.parameters.iter().map(|&each| function.temps[each].of);
            match argument_homes(types)[position] {
                Home::Register(register) => Some(Word::Argument(register)),
                Home::Frame(_) => None,
            }
        }
        _ => None,
    }
}

/// Lets the entry go straight on. If nothing else leads to the return, that is left without code.
fn bypass(function: &mut Function, returning: BlockId, going_on: BlockId) {
    function.blocks[0].exit = Exit::Jump(going_on);
    let mut targets = function.blocks.iter().flat_map(|block| block.exit.successors());
    if targets.any(|target| target == returning) {
        return;
    }
    drop(targets);
    if returning == 1 {
        // Control falls through it.
        function.blocks[0].exit = Exit::Jump(returning);
        function.blocks[returning].exit = Exit::Jump(going_on);
    } else {
        function.blocks[returning].exit = Exit::Unreachable;
    }
}

impl Generator<'_, '_> {
    pub fn return_early(&mut self, early: &EarlyReturn) {
        self.items.push(Item::UseEntry);
        match early.other {
            Word::Argument(register) => self.emit(CR, early.argument, register),
            Word::Constant(0) => self.emit(LTR, early.argument, early.argument),
            Word::Constant(word) => self.emit(C, early.argument, Literal::Word(word)),
        }
        match early.result {
            None | Some(Word::Argument(Register::R0)) => {
                let Format::Branch(mask) = branch_on(early.condition).format() else {
                    unreachable!("an extended mnemonic has a mask")
                };
                self.emit(BCR, Operand::Number(mask.into()), Register::LINK);
            }
            Some(result) => {
                let going_on = self.names.label();
                self.branch(branch_on(early.condition.negated()), going_on);
                match result {
                    Word::Argument(register) => self.emit(LR, Register::R0, register),
                    Word::Constant(word) => self.load_word(Register::R0, word),
                }
                self.branch(BR, Register::LINK);
                self.place(going_on);
            }
        }
        self.items.push(Item::DropEntry);
    }
}
