//! `seldom-run`: finds the functions of a very large program that are not worth inlining into, or
//! the passes over loops.
//!
//! Such a function is called a few times at most: never from a loop, a recursion or a PROC, however
//! indirectly. It may have loops, but none that holds another or a call. Unless one of those makes
//! many millions of turns, the function takes longer to optimise than to run. That can happen, so
//! the bet is made only where the whole of such code would take long to optimise.

use crate::jobs;
use crate::open::tree::FunctionId;
use crate::ssa::calls::groups;
use crate::ssa::flow::Flow;
use crate::ssa::loops::Loops;
use crate::ssa::{Body, Callee, Module, Op};
use index_vec::IndexVec;

/// In instructions, for all such functions together: about 20,000 lines.
pub const LEAST_SIZE: usize = 200_000;
const MOST_RUNS: u32 = 100;

/// What a function's own code says of how often things run.
#[derive(Default)]
struct Shape {
    size: usize,
    /// Whether a loop holds another or a call, or has several entries.
    is_busy: bool,
    /// One for each call that is made once at most.
    called_once: Vec<FunctionId>,
    called_often: Vec<FunctionId>,
}

impl Shape {
    fn of(body: &Body) -> Self {
        if !body.is_live() {
            return Self::default();
        }
        let flow = Flow::new(body);
        let loops = Loops::new(body, &flow);
        let mut shape = Self { size: body.size(), ..Self::default() };
        let is_irreducible = body.blocks.iter_enumerated().any(|(id, block)| {
            block.edges.iter().any(|edge| edge.target <= id && !flow.dominates(edge.target, id))
        });
        shape.is_busy = is_irreducible || loops.all.iter().any(|each| !each.is_innermost);
        for (id, block) in body.blocks.iter_enumerated() {
            let may_repeat = is_irreducible || loops.depth(id) > 0;
            for &value in &block.code {
                let Op::Call(callee) = body[value].op else { continue };
                shape.is_busy |= may_repeat;
                match callee {
                    Callee::Function(callee) if may_repeat => shape.called_often.push(callee),
                    Callee::Function(callee) => shape.called_once.push(callee),
                    _ => {}
                }
            }
        }
        shape
    }

    fn callees(&self) -> impl Iterator<Item = usize> {
        self.called_once.iter().chain(&self.called_often).map(|callee| callee.index())
    }
}

/// Needs the blocks of every function in reverse postorder.
pub fn mark(module: &mut Module, least_size: usize) {
    let found = find_if_larger_than(module, least_size);
    for (body, is_seldom_run) in module.bodies.iter_mut().zip(found) {
        body.is_seldom_run = is_seldom_run;
    }
}

fn find_if_larger_than(module: &Module, least_size: usize) -> IndexVec<FunctionId, bool> {
    let none = module.bodies.iter().map(|_| false).collect();
    if module.bodies.iter().map(Body::size).sum::<usize>() <= least_size {
        return none;
    }
    let all: Vec<FunctionId> = module.bodies.indices().collect();
    let shapes = jobs::read_each(module, &all, |id| Shape::of(&module.bodies[id]));
    let runs = count_runs(module, &shapes);
    let mut is_seldom_run = IndexVec::new();
    let mut size = 0;
    for (id, body) in module.bodies.iter_enumerated() {
        let shape = &shapes[id.index()];
        let is_seldom = runs[id.index()] <= MOST_RUNS && !shape.is_busy && !body.is_library;
        is_seldom_run.push(is_seldom);
        if is_seldom {
            size += shape.size;
        }
    }
    if size > least_size { is_seldom_run } else { none }
}

/// The most times that each function may be called, or `u32::MAX` if there is no such bound.
fn count_runs(module: &Module, shapes: &[Shape]) -> Vec<u32> {
    let declarations = module.world.declarations.iter();
    let mut runs: Vec<u32> =
        declarations.map(|each| if each.signature.is_some() { u32::MAX } else { 0 }).collect();
    runs[module.world.main.index()] = 1;
    let successors: Vec<Vec<usize>> = shapes.iter().map(|each| each.callees().collect()).collect();
    for group in groups(&successors).iter().rev() {
        let is_recursive = group.len() > 1 || successors[group[0]].contains(&group[0]);
        for &caller in group {
            if is_recursive {
                runs[caller] = u32::MAX;
            }
            for callee in &shapes[caller].called_once {
                runs[callee.index()] = runs[callee.index()].saturating_add(runs[caller]);
            }
            for callee in &shapes[caller].called_often {
                runs[callee.index()] = u32::MAX;
            }
        }
    }
    runs
}

#[cfg(test)]
mod tests {
    use super::find_if_larger_than;
    use crate::Target;
    use crate::translate::translate;

    const PROGRAM: &str = "begin integer n;
        procedure flat; for i := 1 until n do n := n + 1;
        procedure nest; for i := 1 until n do for j := 1 until n do n := n + 1;
        procedure below; n := n + 1;
        procedure looped; below;
        procedure caller; while n > 0 do looped;
        procedure recurs; if n > 0 then recurs;
        procedure passed; n := 0;
        procedure takes (procedure given); given;
        flat; flat; nest; caller; recurs; takes(passed)
        end.";

    fn seldom_run(least_size: usize) -> Vec<String> {
        let mut sources = janus_source::Sources::new();
        let file = sources.add("p.alw", PROGRAM.as_bytes()).unwrap();
        let text = algolw_front::compile(&mut sources, &[file]).janus.unwrap();
        let program = janus_ir::link(&[text], &sources, janus_lib::module).unwrap();
        let module = translate(&program, &Target::new(4), true);
        let found = find_if_larger_than(&module, least_size);
        let ids = found.indices().filter(|&id| found[id]);
        ids.map(|id| module.bodies[id].name.to_string()).collect()
    }

    #[test]
    fn only_plain_code_that_runs_a_few_times_is_found() {
        assert_eq!(seldom_run(0), ["MAIN", "FLAT", "TAKES"]);
    }

    #[test]
    fn a_little_of_it_is_optimised_in_full() {
        assert!(seldom_run(200).is_empty());
    }
}
