//! Takes variables out of storage: each part of a slot that is only loaded and stored, at fixed
//! offsets, becomes values and block parameters (Cytron and others).

use crate::ssa::flow::{Blocks, Flow};
use crate::ssa::loops::Loops;
use crate::ssa::{Body, Op, Value, World};
use crate::tree::{Binary, BlockId, SlotId, Width};
use index_vec::IndexVec;
use janus_ir::program::VariableId;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Long lives cost every later step time, so a huge function gets this many blocks of life for
/// each of its blocks, and its least used variables stay in storage.
const LIFE_FOR_EACH_BLOCK: usize = 8;
const LIFE_TO_BEGIN_WITH: usize = 60_000;

/// The cells for which each block needs a parameter.
type Joins = IndexVec<BlockId, SmallVec<[usize; 2]>>;

struct Cell {
    slot: SlotId,
    offset: i32,
    width: Width,
    variable: Option<VariableId>,
    /// The blocks that store it.
    setters: Blocks,
    /// Whether some block loads it before storing it.
    crosses_blocks: bool,
    /// Its first and last places in the flow's order.
    span: (u32, u32),
    weight: u64,
}

/// Tells whether anything was promoted.
pub fn promote(body: &mut Body, world: &World) -> bool {
    if !body.uses().any(|used| matches!(body[used].op, Op::Slot(_))) {
        return false;
    }
    let flow = Flow::new(body);
    let (cells, mut cell_of) = find_cells(body, world, &flow);
    let (is_chosen, joins) = place_parameters(body, &flow, &cells);
    cell_of.iter_mut().for_each(|cell| *cell = cell.filter(|&cell| is_chosen[cell as usize]));
    let has_any = cell_of.iter().any(Option::is_some);
    if has_any {
        rename(body, &flow, &cells, &cell_of, &joins);
    }
    has_any
}

/// Gives the cells, and that of each access to a slot that can be split.
fn find_cells(
    body: &Body,
    world: &World,
    flow: &Flow,
) -> (Vec<Cell>, IndexVec<Value, Option<u32>>) {
    let loops = Loops::new(body, flow);
    let mut places: IndexVec<Value, Option<(SlotId, i32)>> = body
        .values
        .iter()
        .map(|each| if let Op::Slot(slot) = each.op { Some((slot, 0)) } else { None })
        .collect();
    let mut is_whole: IndexVec<SlotId, bool> = body.slots.iter().map(|_| false).collect();
    let (mut cells, mut numbers, mut cell_of) =
        (Vec::<Cell>::new(), FxHashMap::default(), body.table(None));
    for (place, &id) in (0..).zip(&flow.order) {
        for &value in &body.blocks[id].code {
            let (op, mut escaping) = body.shape(value);
            match (op, escaping.first().and_then(|&first| places[first])) {
                (Op::Binary(Binary::Add(_)), Some((slot, offset)))
                    if let Some(more) = body.as_word(escaping[1]) =>
                {
                    places[value] = Some((slot, offset.wrapping_add(more)));
                    continue;
                }
                (Op::Load(width, region) | Op::Store(width, region), Some((slot, offset))) => {
                    let number = *numbers.entry((slot, offset, width)).or_insert_with(|| {
                        let variable = world.variable_of(region);
                        cells.push(Cell {
                            slot,
                            offset,
                            width,
                            variable,
                            setters: Blocks::new(),
                            crosses_blocks: false,
                            span: (place, place),
                            weight: 0,
                        });
                        cells.len() - 1
                    });
                    let cell = &mut cells[number];
                    match op {
                        _ if cell.setters.last() == Some(&id) => {}
                        Op::Store(..) => cell.setters.push(id),
                        _ => cell.crosses_blocks = true,
                    }
                    (cell.span.1, cell_of[value], escaping) =
                        (place, Some(number as u32), &escaping[1..]);
                    cell.weight += 8_u64.pow(loops.depth(id).min(6));
                }
                _ => {}
            }
            escaping
                .iter()
                .filter_map(|&used| places[used])
                .for_each(|(slot, _)| is_whole[slot] = true);
        }
        body.blocks[id]
            .last_uses()
            .filter_map(|used| places[used])
            .for_each(|(slot, _)| is_whole[slot] = true);
    }
    let mut sorted: Vec<&Cell> = cells.iter().collect();
    sorted.sort_by_key(|cell| (cell.slot, cell.offset));
    for pair in sorted.windows(2).filter(|pair| pair[0].slot == pair[1].slot) {
        is_whole[pair[0].slot] |=
            pair[0].offset.abs_diff(pair[1].offset) < pair[0].width.size(world.target.word);
    }
    cell_of
        .iter_mut()
        .for_each(|cell| *cell = cell.filter(|&cell| !is_whole[cells[cell as usize].slot]));
    cells.iter_mut().filter(|cell| is_whole[cell.slot]).for_each(|cell| cell.weight = 0);
    (cells, cell_of)
}

/// Tells which cells are chosen, and where they need parameters.
fn place_parameters(body: &Body, flow: &Flow, cells: &[Cell]) -> (Vec<bool>, Joins) {
    let mut is_chosen: Vec<bool> =
        cells.iter().map(|cell| cell.weight > 0 && !cell.crosses_blocks).collect();
    let mut candidates: Vec<usize> = (0..cells.len())
        .filter(|&each| cells[each].weight > 0 && cells[each].crosses_blocks)
        .collect();
    let life = |cell: &Cell| (cell.span.1 - cell.span.0) as usize + 1;
    candidates.sort_by_key(|&each| {
        std::cmp::Reverse((cells[each].weight << 20) / life(&cells[each]) as u64)
    });
    let (frontiers, mut joins, mut last_seen) =
        (flow.frontiers(), body.block_table(SmallVec::new()), body.block_table(usize::MAX));
    let mut allowance = LIFE_TO_BEGIN_WITH + LIFE_FOR_EACH_BLOCK * body.blocks.len();
    for number in candidates {
        let (mut cost, mut pending, mut found) =
            (life(&cells[number]), cells[number].setters.clone(), Blocks::new());
        while let Some(block) = pending.pop().filter(|_| cost <= allowance) {
            for &join in &frontiers[block] {
                if std::mem::replace(&mut last_seen[join], number) != number {
                    cost += flow.predecessors[join].len();
                    found.push(join);
                    pending.push(join);
                }
            }
        }
        let Some(left) = allowance.checked_sub(cost) else { break };
        (allowance, is_chosen[number]) = (left, true);
        found.into_iter().for_each(|join| joins[join].push(number));
    }
    (is_chosen, joins)
}

fn rename(
    body: &mut Body,
    flow: &Flow,
    cells: &[Cell],
    cell_of: &IndexVec<Value, Option<u32>>,
    joins: &Joins,
) {
    let mut current: Vec<Value> =
        cells.iter().map(|cell| body.zero(cell.width.value_type())).collect();
    let mut earlier: Vec<(BlockId, usize, Value)> = Vec::new();
    for &id in &flow.descent {
        while let Some((_, cell, value)) = earlier.pop_if(|last| !flow.dominates(last.0, id)) {
            current[cell] = value;
        }
        let mut set = |body: &mut Body, current: &mut [Value], cell: usize, value: Value| {
            body[value].variable = body[value].variable.or(cells[cell].variable);
            earlier.push((id, cell, std::mem::replace(&mut current[cell], value)));
        };
        for &cell in &joins[id] {
            let parameter = body.add_parameter(id, cells[cell].width.value_type());
            set(body, &mut current, cell, parameter);
        }
        let mut code = std::mem::take(&mut body.blocks[id].code);
        code.retain(|&mut value| {
            match (cell_of[value].map(|cell| cell as usize), body.shape(value)) {
                (None, _) => return true,
                (Some(cell), (_, &[_, stored])) => {
                    let stored = body.resolve(stored);
                    set(body, &mut current, cell, stored);
                }
                (Some(cell), _) => body.replace(value, current[cell]),
            }
            false
        });
        body.blocks[id].code = code;
        for edge in &mut body.blocks[id].edges {
            edge.arguments.extend(joins[edge.target].iter().map(|&cell| current[cell]));
        }
    }
    body.resolve_all();
}
