//! `mem2reg`: promotion of storage to values, after Cytron and others. Each part of a slot that is
//! only loaded and stored, at fixed offsets, becomes values and block parameters.
//!
//! Needs every block to be reachable. Keeps the flow of control; parameters that turn out needless
//! are left for `simplify-cfg` and `dce`.
//!
//! ```text
//! b1:                               b1:
//!   store.word $x, 1                  jump b3(1)
//!   jump b3                         b2:
//! b2:                         =>      jump b3(2)
//!   store.word $x, 2                b3(v1):
//!   jump b3                           return v1
//! b3:
//!   v1 = load.word $x
//!   return v1
//! ```
//!
//! A variable in a frame has no first value, so what is loaded before any store is taken for zero.

mod cells;

use crate::open::tree::BlockId;
use crate::ssa::flow::{Blocks, Flow};
use crate::ssa::{Body, Op, Value, World};
use cells::{Cell, CellId, Cells};
use index_vec::IndexVec;
use smallvec::SmallVec;

/// Long lives cost every later step time, so a huge function gets this many blocks of life for
/// each of its blocks, and its least used variables stay in storage.
const LIFE_FOR_EACH_BLOCK: usize = 8;
const LIFE_TO_BEGIN_WITH: usize = 60_000;

struct Plan {
    is_promoted: IndexVec<CellId, bool>,
    /// The cells for which each block needs a parameter.
    parameters: IndexVec<BlockId, SmallVec<[CellId; 2]>>,
}

/// Tells whether anything was promoted.
pub fn run(body: &mut Body, world: &World) -> bool {
    if !body.uses().any(|used| matches!(body[used].op, Op::Slot(_))) {
        return false;
    }
    let flow = Flow::new(body);
    let cells = Cells::find(body, world, &flow);
    let plan = plan(body, &flow, &cells.all);
    let promotes_any = plan.is_promoted.iter().any(|&is_promoted| is_promoted);
    if promotes_any {
        rename(body, &flow, &cells, &plan);
    }
    promotes_any
}

/// Chooses the cells, and gives each a parameter at the iterated dominance frontier of its stores.
fn plan(body: &Body, flow: &Flow, cells: &IndexVec<CellId, Cell>) -> Plan {
    let mut plan = Plan {
        is_promoted: cells.iter().map(|cell| cell.is_separable && !cell.crosses_blocks).collect(),
        parameters: body.block_table(SmallVec::new()),
    };
    let mut candidates: Vec<CellId> =
        cells.indices().filter(|&id| cells[id].is_separable && cells[id].crosses_blocks).collect();
    candidates.sort_by_key(|&id| std::cmp::Reverse(cells[id].density()));
    let frontiers = flow.frontiers();
    let mut last_visitor = body.block_table(None);
    let mut allowance = LIFE_TO_BEGIN_WITH + LIFE_FOR_EACH_BLOCK * body.blocks.len();
    for id in candidates {
        let mut cost = cells[id].life();
        let mut pending = cells[id].stored_in.clone();
        let mut joins = Blocks::new();
        while cost <= allowance
            && let Some(block) = pending.pop()
        {
            for &join in &frontiers[block] {
                if last_visitor[join] != Some(id) {
                    last_visitor[join] = Some(id);
                    cost += flow.predecessors[join].len();
                    joins.push(join);
                    pending.push(join);
                }
            }
        }
        if cost > allowance {
            break;
        }
        allowance -= cost;
        plan.is_promoted[id] = true;
        for join in joins {
            plan.parameters[join].push(id);
        }
    }
    plan
}

/// The value of each cell, on a walk down the dominator tree.
struct Definitions<'a> {
    cells: &'a IndexVec<CellId, Cell>,
    current: IndexVec<CellId, Value>,
    overridden: Vec<Overridden>,
}

/// A definition that holds again outside the blocks that `by` dominates.
struct Overridden {
    by: BlockId,
    cell: CellId,
    value: Value,
}

impl Definitions<'_> {
    fn enter(&mut self, flow: &Flow, block: BlockId) {
        while let Some(old) = self.overridden.pop_if(|old| !flow.dominates(old.by, block)) {
            self.current[old.cell] = old.value;
        }
    }

    fn define(&mut self, body: &mut Body, block: BlockId, cell: CellId, value: Value) {
        let of_cell = self.cells[cell].variable.map(Into::into);
        body[value].variable = body[value].variable.or(of_cell);
        self.overridden.push(Overridden { by: block, cell, value: self.current[cell] });
        self.current[cell] = value;
    }
}

fn rename(body: &mut Body, flow: &Flow, cells: &Cells, plan: &Plan) {
    let mut definitions = Definitions {
        cells: &cells.all,
        current: cells.all.iter().map(|cell| body.zero(cell.width.value_type())).collect(),
        overridden: Vec::new(),
    };
    for &block in &flow.preorder {
        definitions.enter(flow, block);
        for &cell in &plan.parameters[block] {
            let parameter = body.add_parameter(block, cells.all[cell].width.value_type());
            definitions.define(body, block, cell, parameter);
        }
        for value in std::mem::take(&mut body.blocks[block].code) {
            let Some(cell) = cells.accessed_by[value].filter(|&cell| plan.is_promoted[cell]) else {
                body.blocks[block].code.push(value);
                continue;
            };
            if let (Op::Store(..), &[_, stored]) = body.shape(value) {
                let stored = body.resolve(stored);
                definitions.define(body, block, cell, stored);
            } else {
                body.replace(value, definitions.current[cell]);
            }
        }
        for edge in &mut body.blocks[block].edges {
            let wanted = &plan.parameters[edge.target];
            edge.arguments.extend(wanted.iter().map(|&cell| definitions.current[cell]));
        }
    }
    body.resolve_all();
}
