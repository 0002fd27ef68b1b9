//! Walks random paths through random functions, and sees that every read finds its own value.

use super::tree::{
    Binary, Block, Call, Callee, Expression, FunctionId, Overflow, Statement, Temp, Test,
};
use super::*;
use fastrand::Rng;
use janus_ir::Condition;
use janus_ir::program::Site;
use rustc_hash::FxHashMap;

/// Six registers with reals in pairs. A call destroys two, and a branch one before it reads.
struct Small;

impl Machine for Small {
    fn registers(&self, of: Type) -> &[u8] {
        if of == Type::Real { &[0, 2, 3, 4] } else { &[0, 1, 2, 3, 4, 5] }
    }

    fn pairs_reals(&self) -> bool {
        true
    }

    fn saved(&self) -> u32 {
        0b11_1100
    }

    fn result(&self, _: Type) -> Option<u8> {
        Some(0)
    }

    fn action_clobbers(&self, action: &Action) -> Clobbers {
        Clobbers { early: 0, late: if matches!(action, Action::Call(..)) { 0b11 } else { 0 } }
    }

    fn exit_clobbers(&self, exit: &Exit) -> Clobbers {
        Clobbers { early: if matches!(exit, Exit::Branch(..)) { 0b10 } else { 0 }, late: 0 }
    }
}

fn read(temp: usize) -> Expression {
    Expression::Temp(temp.into())
}

fn sum(to: usize, left: usize, right: usize) -> Action {
    let add = Binary::Add(Overflow::Wraps);
    Action::Assign(to.into(), Expression::Binary(add, read(left).into(), read(right).into()))
}

fn call(to: usize) -> Action {
    let callee = Callee::Function(FunctionId::new(0));
    Action::Call(Some(to.into()), Call { callee, arguments: Vec::new() })
}

fn branch(on: usize, then: usize, otherwise: usize) -> Exit {
    let test = Test::Compare(Condition::Lt, Type::Word, read(on), Expression::Word(0));
    Exit::Branch(test, then.into(), otherwise.into())
}

fn block(actions: Vec<Action>, exit: Exit, depth: u32) -> Block {
    let site = Site::NONE;
    let statement = |action| Statement { action, site, provenance: Default::default() };
    let statements = actions.into_iter().map(statement).collect();
    Block { statements, exit, site, provenance: Default::default(), depth, is_cold: false }
}

/// Temporary 0 is its parameter.
fn function(types: impl IntoIterator<Item = Type>, blocks: Vec<Block>) -> Function {
    Function {
        name: "F".into(),
        parameters: vec![TempId::new(0)],
        result: None,
        temps: types.into_iter().map(|of| Temp { name: None, of }).collect(),
        slots: IndexVec::new(),
        blocks: blocks.into(),
        site: Site::NONE,
        checks_stack: false,
        is_recursive: false,
        is_seldom_run: false,
        is_library: false,
        instances: Default::default(),
    }
}

fn random_function(random: &mut Rng, temps: usize, blocks: usize) -> Function {
    let first = (1..temps).map(|temp| sum(temp, 0, 0)).collect();
    let mut all = vec![block(first, Exit::Jump(BlockId::new(1)), 0)];
    for index in 1..blocks {
        let action = |random: &mut Rng| match random.u8(..5) {
            0 => call(random.usize(..temps)),
            1 => Action::Assign(random.usize(..temps).into(), read(random.usize(..temps))),
            _ => sum(random.usize(..temps), random.usize(..temps), random.usize(..temps)),
        };
        let actions = (0..random.usize(..4)).map(|_| action(random)).collect();
        let near = random.usize(index.saturating_sub(3).max(1)..blocks.min(index + 6));
        let exit = match index + 1 {
            next if next < blocks => branch(random.usize(..temps), near, next),
            _ => Exit::Return(None),
        };
        all.push(block(actions, exit, random.u32(..3)));
    }
    let types = (0..temps).map(|_| if random.u8(..4) == 0 { Type::Real } else { Type::Word });
    function(types, all)
}

/// Gives the values that the branches on a random path test. A value is a hash of its computation.
fn walk_a_path(function: &Function, allocation: &Allocation, mut random: Rng) -> Vec<u64> {
    let cells = |temp: TempId| match allocation.places[temp] {
        Place::Register(first) => {
            let first = u32::from(first);
            first..first + if function.temps[temp].of == Type::Real { 2 } else { 1 }
        }
        Place::Argument(_) => 32..33,
        Place::Spill(spill) => {
            assert_eq!(allocation.spills[spill as usize], function.temps[temp].of);
            33 + spill..34 + spill
        }
        Place::Unused => 0..0,
    };
    let mut holders: FxHashMap<u32, TempId> = FxHashMap::default();
    holders.extend(cells(TempId::new(0)).map(|cell| (cell, TempId::new(0))));
    let destroy = |holders: &mut FxHashMap<u32, TempId>, set: u32| {
        for register in (0..32).filter(|register| set >> register & 1 == 1) {
            holders.remove(&register);
        }
    };
    let mut values = vec![1u64; function.temps.len()];
    let mut tested = Vec::new();
    let mut at = BlockId::new(0);
    while tested.len() < 2000 {
        let block = &function.blocks[at];
        for index in 0..=block.statements.len() {
            let action = block.statements.get(index).map(|statement| &statement.action);
            let clobbers =
                action.map_or(Small.exit_clobbers(&block.exit), |it| Small.action_clobbers(it));
            let occupied = allocation.occupied(at, index);
            destroy(&mut holders, clobbers.early | !occupied.before);
            let mut reads = Vec::new();
            let mut check = |expression: &Expression| {
                if let Expression::Temp(temp) = *expression {
                    assert_ne!(allocation.places[temp], Place::Unused);
                    assert!(cells(temp).all(|cell| holders.get(&cell) == Some(&temp)));
                    reads.push(values[temp.index()]);
                }
            };
            match action {
                Some(action) => action.walk(&mut check),
                None => block.exit.walk(&mut check),
            }
            destroy(&mut holders, clobbers.late | !occupied.across);
            if let Some(temp) = action.and_then(Action::assigned) {
                holders.extend(cells(temp).map(|cell| (cell, temp)));
                values[temp.index()] = match reads[..] {
                    [copied] => copied,
                    [left, right] => left.rotate_left(7).wrapping_mul(31).wrapping_add(right),
                    _ => random.u64(..),
                };
            } else {
                tested.extend(reads);
            }
        }
        at = match block.exit {
            Exit::Jump(next) => next,
            Exit::Branch(_, then, otherwise) => {
                if random.bool() {
                    then
                } else {
                    otherwise
                }
            }
            _ => break,
        };
    }
    tested
}

/// Tells whether any live range was split.
fn check_with_and_without_splitting(mut function: Function, random: Rng) -> bool {
    let temps = function.temps.len();
    let expected = walk_a_path(&function, &allocate(&function, &Small), random.clone());
    let allocation = allocate_and_split(&mut function, &Small);
    assert_eq!(walk_a_path(&function, &allocation, random), expected);
    function.temps.len() > temps
}

#[test]
fn every_read_finds_its_value() {
    let mut split_functions = 0;
    for seed in 0..1000 {
        let mut random = Rng::with_seed(seed);
        let temps = random.usize(2..14);
        let blocks = random.usize(2..20);
        let function = random_function(&mut random, temps, blocks);
        split_functions += usize::from(check_with_and_without_splitting(function, random));
    }
    assert!(split_functions > 100, "{split_functions}");
}

#[test]
fn ranges_too_long_to_follow_are_still_kept_apart() {
    let mut random = Rng::with_seed(1);
    assert!(check_with_and_without_splitting(random_function(&mut random, 3000, 3000), random));
}

#[test]
fn each_of_two_loops_gets_the_registers() {
    let before = (1..11).map(|temp| sum(temp, 0, 0)).collect();
    let steps = |temps: std::ops::Range<usize>| temps.map(|temp| sum(temp, temp, temp)).collect();
    let after = (1..11).map(|temp| sum(0, 0, temp)).collect();
    let blocks = vec![
        block(before, Exit::Jump(BlockId::new(1)), 0),
        block(steps(1..6), branch(1, 1, 2), 1),
        block(steps(6..11), branch(6, 2, 3), 1),
        block(after, Exit::Return(None), 0),
    ];
    let mut function = function([Type::Word; 11], blocks);
    let places = allocate_and_split(&mut function, &Small).places;
    let in_loops = function.blocks.iter().filter(|block| block.depth == 1);
    let assigned = in_loops.flat_map(|block| &block.statements).map(|each| each.action.assigned());
    let in_registers =
        assigned.flatten().filter(|&temp| matches!(places[temp], Place::Register(_)));
    assert_eq!(in_registers.count(), 10);
}

#[test]
fn a_loop_gets_the_registers() {
    let outer = 1..9;
    let inner = 9..12;
    let before = (1..12).map(|temp| sum(temp, 0, 0)).collect();
    let within = inner.clone().map(|temp| sum(temp, temp, 9)).collect();
    let after = outer.flat_map(|temp| [sum(1, 1, temp), sum(2, 2, temp)]).collect();
    let blocks = vec![
        block(before, Exit::Jump(BlockId::new(1)), 0),
        block(within, branch(9, 1, 2), 1),
        block(after, Exit::Return(None), 0),
    ];
    let places = allocate(&function([Type::Word; 12], blocks), &Small).places;
    assert!(inner.into_iter().all(|temp| matches!(places[temp], Place::Register(_))));
}

#[test]
fn results_and_rare_parameters_stay_where_they_arrive() {
    let actions = vec![call(1), sum(2, 1, 0)];
    let blocks = vec![block(actions, Exit::Return(Some(read(2))), 0)];
    let places = allocate(&function([Type::Word; 4], blocks), &Small).places;
    let expected = [Place::Argument(0), Place::Register(0), Place::Register(0), Place::Unused];
    assert_eq!(places.raw, expected);
}
