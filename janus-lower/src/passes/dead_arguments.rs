//! `dead-arguments`: removes the parameters that a function does not use, and those for which all
//! its calls give one constant.
//!
//! Needs the whole program. Keeps the signature of a function that is called in other ways than by
//! name: through a PROC, by a guard, or by a back end. The simplifying passes follow.
//!
//! ```text
//!   call %g(v7, 5, 1)               call %g(1)
//!   call %g(v8, 5, 2)               call %g(2)
//!                           =>
//! function %g                     function %g
//! b0(v0, v1, v2):                 b0(v2):
//!   v3 = add.check v1, v2           v3 = add.check 5, v2
//! ```

use crate::open::tree::FunctionId;
use crate::ssa::{Body, Callee, ENTRY, Module, Op};
use index_vec::IndexVec;

/// What becomes of a parameter.
#[derive(Clone, Copy, PartialEq)]
enum Fate {
    /// It goes, since it is never used or never given anything.
    Dead,
    /// It goes, and this constant takes its place.
    Constant(Op),
    Kept,
}

impl Fate {
    /// Once it is known that some call gives the parameter a value with this operation.
    fn given(self, argument: Op) -> Self {
        // Reals and slots are numbered within their own function.
        let is_portable = matches!(argument, Op::Word(_) | Op::Static(_) | Op::Code(_));
        let constant = Self::Constant(argument);
        if is_portable && (self == Self::Dead || self == constant) { constant } else { Self::Kept }
    }
}

/// For each parameter of each function.
type Fates = IndexVec<FunctionId, Vec<Fate>>;

/// Marks each function that it changes as stale.
pub fn run(module: &mut Module, is_stale: &mut IndexVec<FunctionId, bool>) {
    let fates = decide_fates(module);
    for id in module.live() {
        let body = &mut module.bodies[id];
        is_stale[id] |= drop_arguments(body, &fates);
        is_stale[id] |= drop_own_parameters(body, &fates[id]);
    }
}

fn decide_fates(module: &Module) -> Fates {
    let live = module.live();
    let mut fates: Fates = module.bodies.iter().map(|_| Vec::new()).collect();
    for &id in &live {
        fates[id] = vec![Fate::Dead; module.bodies[id].parameters().len()];
    }
    let mut unused = Vec::new();
    for &id in &live {
        let body = &module.bodies[id];
        let mut use_counts = body.use_counts();
        for call in body.code() {
            let Op::Call(Callee::Function(callee)) = body[call].op else { continue };
            for (position, &argument) in body[call].operands.iter().enumerate() {
                // To pass a parameter on to itself neither uses it nor gives it a new value.
                if callee == id && body.parameters()[position] == argument {
                    use_counts[argument] -= 1;
                } else {
                    fates[callee][position] = fates[callee][position].given(body[argument].op);
                }
            }
        }
        // The handlers of guards, `main` and `fail` are among those that do not return.
        let declared = module.world.declarations[id];
        if declared.signature.is_some() || !declared.returns {
            fates[id].fill(Fate::Kept);
            continue;
        }
        for (position, &parameter) in body.parameters().iter().enumerate() {
            if use_counts[parameter] == 0 {
                unused.push((id, position));
            }
        }
    }
    for (id, position) in unused {
        fates[id][position] = Fate::Dead;
    }
    fates
}

/// Tells whether any was dropped.
fn drop_arguments(body: &mut Body, fates: &Fates) -> bool {
    let mut has_dropped = false;
    for &value in body.blocks.iter().flat_map(|block| &block.code) {
        let call = &mut body.values[value];
        if let Op::Call(Callee::Function(callee)) = call.op {
            let mut fates_left = fates[callee].iter();
            call.operands.retain(|_| fates_left.next() == Some(&Fate::Kept));
            has_dropped |= call.operands.len() < fates[callee].len();
        }
    }
    has_dropped
}

/// Tells whether any was dropped.
fn drop_own_parameters(body: &mut Body, fates: &[Fate]) -> bool {
    let parameters = std::mem::take(&mut body.blocks[ENTRY].parameters);
    for (parameter, &fate) in parameters.into_iter().zip(fates) {
        let constant = match fate {
            Fate::Kept => {
                body.blocks[ENTRY].parameters.push(parameter);
                continue;
            }
            Fate::Constant(op) => body.constant(op),
            Fate::Dead => body.zero(body[parameter].of),
        };
        body.replace(parameter, constant);
    }
    body.resolve_all();
    body.parameters().len() < fates.len()
}
