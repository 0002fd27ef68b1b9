//! Removes the parameters that a function does not use, or that all its calls give one constant.

use crate::ssa::{Body, Callee, ENTRY, Module, Op};
use crate::tree::FunctionId;
use index_vec::IndexVec;

#[derive(Clone, Copy, PartialEq)]
enum Given {
    Nothing,
    Always(Op),
    Various,
}

/// Tells `changed` of each function that it alters.
pub fn drop_parameters(module: &mut Module, changed: &mut IndexVec<FunctionId, bool>) {
    let given = survey(module);
    for (id, body) in module.bodies.iter_mut_enumerated().filter(|each| !each.1.blocks.is_empty()) {
        for value in body.code().collect::<Vec<_>>() {
            if let Op::Call(Callee::Function(callee)) = body[value].op
                && given[callee].iter().any(|&each| each != Given::Various)
            {
                let mut fates = given[callee].iter();
                body[value].operands.retain(|_| fates.next() == Some(&Given::Various));
                changed[id] = true;
            }
        }
        for (parameter, fate) in
            std::mem::take(&mut body.blocks[ENTRY].parameters).into_iter().zip(&given[id])
        {
            let constant = match *fate {
                Given::Various => {
                    body.blocks[ENTRY].parameters.push(parameter);
                    continue;
                }
                Given::Always(op) => body.constant(op),
                Given::Nothing => body.zero(body[parameter].of),
            };
            body.replace(parameter, constant);
            changed[id] = true;
        }
        if changed[id] {
            body.resolve_all();
        }
    }
}

fn survey(module: &Module) -> IndexVec<FunctionId, Vec<Given>> {
    let count = |body: &Body| body.blocks.first().map_or(0, |entry| entry.parameters.len());
    let mut given: IndexVec<FunctionId, Vec<Given>> =
        module.bodies.iter().map(|body| vec![Given::Nothing; count(body)]).collect();
    let mut unused = Vec::new();
    for id in module.live() {
        let (body, heading) = (&module.bodies[id], module.world.headings[id]);
        let mut counts = body.use_counts();
        for call in body.code() {
            let (Op::Call(Callee::Function(callee)), arguments) = body.shape(call) else {
                continue;
            };
            for (position, (&argument, known)) in
                arguments.iter().zip(&mut given[callee]).enumerate()
            {
                match body[argument].op {
                    _ if callee == id && body.blocks[ENTRY].parameters[position] == argument => {
                        counts[argument] -= 1
                    }
                    op @ (Op::Word(_) | Op::Static(_) | Op::Code(_))
                        if [Given::Nothing, Given::Always(op)].contains(known) =>
                    {
                        *known = Given::Always(op)
                    }
                    _ => *known = Given::Various,
                }
            }
        }
        // PROCs, guards and back ends rely on these headings.
        if heading.signature.is_some() || !heading.returns {
            given[id].fill(Given::Various);
        } else {
            let parameters = body.blocks[ENTRY].parameters.iter().enumerate();
            unused.extend(
                parameters.filter(|each| counts[*each.1] == 0).map(|(position, _)| (id, position)),
            );
        }
    }
    unused.into_iter().for_each(|(id, position)| given[id][position] = Given::Nothing);
    given
}
