//! What each operation takes and gives.

use super::{Breach, Checker, Form, Signature, require};
use crate::open::tree::Type::Word;
use crate::open::tree::{Binary, Type, Unary, Width};
use crate::ssa::{Callee, Op, Value};

impl Checker<'_> {
    /// Its operands are known to exist.
    pub(super) fn check_instruction(&self, value: Value) -> Result<(), Breach> {
        let result = self.check_operands(value)?;
        let of = self.body[value].of;
        require!(of == result, "it is a {of:?}, and its operation gives a {result:?}");
        self.check_target_has(value)?;
        self.check_addresses(value)
    }

    fn check_target_has(&self, value: Value) -> Result<(), Breach> {
        let target = &self.module.world.target;
        let op = self.body[value].op;
        if let Op::Load(width, region) | Op::Store(width, region) = op
            && region.is_typed()
        {
            let is_primitive = matches!(width, Width::Byte | Width::Word | Width::Real);
            require!(is_primitive, "no typed storage has its width");
        }
        let has_it = match op {
            Op::Load(Width::Half, _) | Op::Store(Width::Half, _) | Op::Unary(Unary::LowHalf) => {
                target.has_halves
            }
            Op::Load(Width::Double, _) | Op::Store(Width::Double, _) => target.has_doubles,
            Op::Binary(Binary::Quotient) => target.has_quotient,
            Op::Call(Callee::File(_)) => target.has_files,
            Op::Unary(Unary::SingleConstant) => false,
            _ => true,
        };
        require!(has_it, "the target has no such operation");
        Ok(())
    }

    /// Gives the type of the result, or `Word` if there is none.
    fn check_operands(&self, value: Value) -> Result<Type, Breach> {
        let (op, operands) = self.body.shape(value);
        let takes = |types: &[Type]| self.check_types(operands, types.iter().copied());
        match op {
            Op::Unary(operation) => {
                takes(&[operation.operand()])?;
                return Ok(operation.result());
            }
            Op::Binary(operation) => {
                let left = operation.result();
                takes(&[left, if operation == Binary::Scale { Word } else { left }])?;
                return Ok(left);
            }
            Op::Load(width, _) => {
                takes(&[Word])?;
                return Ok(width.value_type());
            }
            // No procedure has this signature, and a guard before the call has failed.
            Op::Call(Callee::Table { first, end }) if first == end => {
                return Ok(self.body[value].of);
            }
            Op::Call(callee) => {
                let signature = self.signature(callee)?;
                takes(&signature.parameters)?;
                return Ok(signature.result.unwrap_or(Word));
            }
            Op::Compare(_) => {
                let left = operands.first().map_or(Word, |&left| self.body[left].of);
                takes(&[left, left])?;
            }
            Op::Outside => takes(&[Word, Word, Word])?,
            Op::Text(_, length) => {
                require!(length > 0, "it compares no text");
                takes(&[Word, Word])?;
            }
            Op::Address { .. } if operands.len() < 2 => takes(&[Word])?,
            Op::Address { .. } => takes(&[Word, Word])?,
            Op::Store(width, _) => takes(&[Word, width.value_type()])?,
            Op::Copy { size, alignment } => {
                let is_whole = size > 0 && size.is_multiple_of(alignment);
                require!(is_whole, "it copies {size} units in pieces of {alignment}");
                takes(&[Word, Word])?;
            }
            Op::Guard { handler, .. } => {
                let body = self.function(handler)?;
                require!(!self.module.world.declarations[handler].returns, "{} returns", body.name);
                self.check_types(operands, std::iter::once(Word).chain(body.parameter_types()))?;
            }
            Op::Grab { .. } | Op::Release => takes(&[Word])?,
            Op::Mark => takes(&[])?,
            Op::Word(_)
            | Op::Real(_)
            | Op::Single(_)
            | Op::Static(_)
            | Op::Slot(_)
            | Op::Code(_)
            | Op::Parameter
            | Op::Alias => unreachable!("{op:?} has been refused as code"),
        }
        Ok(Word)
    }

    /// With a PROC's code, or the index into the table, as its first parameter.
    fn signature(&self, callee: Callee) -> Result<Signature, Breach> {
        let verifier = self.verifier;
        match callee {
            Callee::Function(id) => Ok(Signature::of_body(self.function(id)?)),
            Callee::Value(id) => {
                require!(verifier.table.is_none(), "a call through a PROC outlasts the table");
                let signature = verifier.signatures.get(id).ok_or("there is no such signature")?;
                Ok(signature.clone().after_word())
            }
            Callee::Table { first, end } => {
                let table = verifier.table.as_ref().ok_or("there is no table yet")?;
                let entries = table.get(first as usize..end as usize);
                let Some(&[one, .., other]) = entries else {
                    return Err(format!("the table has no choice from {first} to {end}"));
                };
                // The table is sorted by signature.
                let signature = Signature::of_body(self.function(one)?);
                let are_alike = signature == Signature::of_body(self.function(other)?);
                require!(are_alike, "its entries of the table have several signatures");
                Ok(signature.after_word())
            }
            Callee::System(system) => {
                let (parameters, result) = system.heading();
                Ok(Signature::of_modes(parameters, result))
            }
            Callee::File(routine) => {
                let (parameters, result) = routine.heading();
                Ok(Signature::of_modes(parameters, result))
            }
            Callee::Foreign(id) => {
                Ok(verifier.foreign.get(id).ok_or("there is no such foreign routine")?.clone())
            }
        }
    }

    pub(super) fn check_types(
        &self,
        values: &[Value],
        wanted: impl Iterator<Item = Type> + Clone,
    ) -> Result<(), Breach> {
        let given = values.iter().map(|&value| self.body[value].of);
        require!(
            given.clone().eq(wanted.clone()),
            "it takes {:?}, and is given {:?}",
            wanted.collect::<Vec<_>>(),
            given.collect::<Vec<_>>()
        );
        Ok(())
    }

    fn check_addresses(&self, value: Value) -> Result<(), Breach> {
        let (op, operands) = self.body.shape(value);
        if self.form != Form::Addressed {
            require!(!matches!(op, Op::Address { .. }), "addressing modes are not yet chosen");
            return Ok(());
        }
        let (addresses, others) = operands.split_at(op.address_count());
        let size = op.access_size(self.module.world.target.word);
        for &address in addresses {
            let Op::Address { scale, .. } = self.body[address].op else {
                return Err("it has no addressing mode".into());
            };
            require!(scale == 1 || scale == size, "its index is scaled by {scale}");
        }
        for &other in others {
            self.check_is_no_address(other)?;
        }
        Ok(())
    }

    pub(super) fn check_is_no_address(&self, value: Value) -> Result<(), Breach> {
        let is_address = matches!(self.body[value].op, Op::Address { .. });
        require!(!is_address, "the addressing mode {value} is used as a value");
        Ok(())
    }
}
