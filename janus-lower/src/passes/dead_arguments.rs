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

/// What can be told of a function without looking at any other.
#[derive(Default)]
pub struct Arguments {
    /// Each callee and position, with the operation of the value that a call gives there.
    given: Vec<(FunctionId, usize, Op)>,
    /// The positions of its own parameters that it does not use.
    unused: Vec<usize>,
}

impl Arguments {
    pub fn of(id: FunctionId, body: &Body) -> Self {
        let mut found = Self::default();
        let parameters = body.parameters();
        let mut use_counts =
            if parameters.is_empty() { IndexVec::new() } else { body.use_counts() };
        for call in body.code() {
            let Op::Call(Callee::Function(callee)) = body[call].op else { continue };
            for (position, &argument) in body[call].operands.iter().enumerate() {
                // To pass a parameter on to itself neither uses it nor gives it a new value.
                if callee == id && parameters[position] == argument {
                    use_counts[argument] -= 1;
                } else {
                    found.given.push((callee, position, body[argument].op));
                }
            }
        }
        found.unused.extend(
            (0..parameters.len()).filter(|&position| use_counts[parameters[position]] == 0),
        );
        found
    }
}

/// Marks each function that it changes as stale.
pub fn run(
    module: &mut Module,
    arguments: &IndexVec<FunctionId, Arguments>,
    is_stale: &mut IndexVec<FunctionId, bool>,
) {
    let fates = decide_fates(module, arguments);
    for id in module.live() {
        let mut given = arguments[id].given.iter();
        let keeps_all = given.all(|&(callee, position, _)| fates[callee][position] == Fate::Kept)
            && fates[id].iter().all(|&fate| fate == Fate::Kept);
        if !keeps_all {
            drop_arguments(&mut module.bodies[id], &fates);
            drop_own_parameters(&mut module.bodies[id], &fates[id]);
            is_stale[id] = true;
        }
    }
}

fn decide_fates(module: &Module, arguments: &IndexVec<FunctionId, Arguments>) -> Fates {
    let live = module.live();
    let mut fates: Fates = module.bodies.iter().map(|_| Vec::new()).collect();
    for &id in &live {
        fates[id] = vec![Fate::Dead; module.bodies[id].parameters().len()];
    }
    for &(callee, position, op) in arguments.iter().flat_map(|each| &each.given) {
        fates[callee][position] = fates[callee][position].given(op);
    }
    for id in live {
        // The handlers of guards, `main` and `fail` are among those that do not return.
        let declared = module.world.declarations[id];
        if declared.signature.is_some() || !declared.returns {
            fates[id].fill(Fate::Kept);
            continue;
        }
        for &position in &arguments[id].unused {
            fates[id][position] = Fate::Dead;
        }
    }
    fates
}

fn drop_arguments(body: &mut Body, fates: &Fates) {
    for &value in body.blocks.iter().flat_map(|block| &block.code) {
        let call = &mut body.values[value];
        if let Op::Call(Callee::Function(callee)) = call.op {
            let mut fates_left = fates[callee].iter();
            call.operands.retain(|_| fates_left.next() == Some(&Fate::Kept));
        }
    }
}

fn drop_own_parameters(body: &mut Body, fates: &[Fate]) {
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
}
