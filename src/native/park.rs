//! Keeps register allocation linear in the functions where it would not be.
//!
//! `regalloc2` works for each block on each value that is live there, and at a join for each pair
//! of incoming values. So the parameters of a very wide join arrive through cells of the frame. And
//! if a function has too many values that live long, each of those is *parked*: stored to a cell
//! where it is made, and fetched for each use. Functions of ordinary size are left as they are.

use north_ir::Site;
use regalloc2::{OperandConstraint, OperandKind, VReg};

use super::code::{Instruction, MachineFunction, loop_ends, register_like, with_register};

const WIDEST_JOIN: usize = 1024;
/// A value lives long if it passes more blocks than this.
const LONG_LIFE: usize = 64;
/// The sum of all lives, in blocks, that is left to the allocator: this, and more for each block.
const FREE_LIVES: usize = 20_000;
const LIVES_PER_BLOCK: usize = 32;
/// A value that passes more is always parked: the allocator would grow a table for it, which it then
/// clears for every other value.
const LONGEST_LIFE: usize = 4096;
/// The allocator sorts a chain of parameters that feed one another anew for each link. So in a
/// function with more than [`LONGEST_LIFE`] blocks, a parked parameter cuts each this often.
const LONGEST_CHAIN: usize = 128;

pub fn park_values<I: Instruction>(function: &mut MachineFunction<I>) {
    if function.blocks.len() <= LONG_LIFE {
        return;
    }
    park_wide_joins(function);
    let lives = lives(function);
    let is_crowded =
        lives.iter().sum::<usize>() > FREE_LIVES + LIVES_PER_BLOCK * function.blocks.len();
    let longest = if is_crowded { LONG_LIFE } else { LONGEST_LIFE };
    let mut is_parked: Vec<bool> = lives.iter().map(|&life| life > longest).collect();
    if function.blocks.len() > LONGEST_LIFE {
        cut_chains(function, &mut is_parked);
    }
    if is_parked.contains(&true) {
        let park = |&is_parked: &bool| is_parked.then(|| next(&mut function.cells));
        let cells: Vec<Option<usize>> = is_parked.iter().map(park).collect();
        park_in(&cells, function);
    }
}

fn next(counter: &mut usize) -> usize {
    *counter += 1;
    *counter - 1
}

/// A join reads its cells once, on entry, so no edge can overwrite one that is still wanted.
fn park_wide_joins<I: Instruction>(
    MachineFunction { blocks, links, cells, .. }: &mut MachineFunction<I>,
) {
    let mut entrances = vec![0; links.len()];
    links.iter().flat_map(|links| &links.successors).for_each(|to| entrances[to.index()] += 1);

    let mut first_cells = vec![None; links.len()];
    for join in (0..links.len()).filter(|&block| entrances[block] > WIDEST_JOIN) {
        first_cells[join] = Some(*cells);
        let (_, site) = blocks[join][0];
        let params = links[join].params.drain(..);
        blocks[join].splice(..0, params.map(|param| (I::fetch(next(cells), param), site)));
    }
    for (block, links) in blocks.iter_mut().zip(links) {
        if let Some(first) = links.successors.first().and_then(|to| first_cells[to.index()]) {
            let stores = (first..).zip(links.arguments.drain(..));
            before_exit(block, stores.map(|(cell, argument)| I::park(argument, cell)));
        }
    }
}

fn before_exit<I>(block: &mut Vec<(I, Site)>, instructions: impl IntoIterator<Item = I>) {
    let (exit, site) = block.pop().expect("a block ends in its exit");
    block.extend(instructions.into_iter().chain([exit]).map(|instruction| (instruction, site)));
}

/// For each virtual register, about how many blocks it lives through.
fn lives<I: Instruction>(
    MachineFunction { blocks, links, registers, .. }: &mut MachineFunction<I>,
) -> Vec<usize> {
    let (mut births, mut lives) = (vec![0; *registers], vec![0; *registers]);
    let mut open_loops: Vec<(usize, usize)> = Vec::new();
    for (here, loop_end) in loop_ends(links).into_iter().enumerate() {
        while open_loops.pop_if(|&mut (_, end)| end <= here).is_some() {}
        open_loops.extend((loop_end > here).then_some((here, loop_end)));
        let mut occurs = |value: VReg, kind| match (value.vreg(), kind) {
            (value, OperandKind::Def) => births[value] = here,
            (value, OperandKind::Use) => {
                // A value lives through the whole of any loop that began after it.
                let entered = open_loops.partition_point(|&(header, _)| header <= births[value]);
                let end = open_loops.get(entered).map_or(here, |&(_, end)| end);
                lives[value] = lives[value].max(end - births[value]);
            }
        };
        links[here].params.iter().for_each(|&param| occurs(param, OperandKind::Def));
        for (instruction, _) in &mut blocks[here] {
            instruction.each_operand(|operand| {
                if operand.as_fixed_nonallocatable().is_none() {
                    occurs(operand.vreg(), operand.kind());
                }
            });
        }
        links[here].arguments.iter().for_each(|&argument| occurs(argument, OperandKind::Use));
    }
    lives
}

fn cut_chains<I: Instruction>(
    MachineFunction { blocks, links, .. }: &mut MachineFunction<I>,
    is_parked: &mut [bool],
) {
    // For each virtual register, the most parameters through which its register may be handed on.
    let mut lengths = vec![0; is_parked.len()];
    for (here, block) in blocks.iter_mut().enumerate() {
        for param in links[here].params.iter().map(|param| param.vreg()) {
            is_parked[param] |= lengths[param] >= LONGEST_CHAIN;
            lengths[param] = if is_parked[param] { 0 } else { lengths[param] + 1 };
        }
        for (instruction, _) in block {
            let mut first = None;
            instruction.each_operand(|operand| {
                let input = *first.get_or_insert(operand.vreg());
                if let OperandConstraint::Reuse(_) = operand.constraint()
                    && let Some(&length) = lengths.get(input.vreg())
                    && let Some(output) = lengths.get_mut(operand.vreg().vreg())
                {
                    *output = length;
                }
            });
        }
        let Some(to) = links[here].successors.first().filter(|to| to.index() > here) else {
            continue;
        };
        for (param, argument) in links[to.index()].params.iter().zip(&links[here].arguments) {
            lengths[param.vreg()] = lengths[param.vreg()].max(lengths[argument.vreg()]);
        }
    }
}

/// Parks each virtual register that has a cell.
fn park_in<I: Instruction>(cells: &[Option<usize>], function: &mut MachineFunction<I>) {
    let MachineFunction { blocks, links, registers, .. } = function;
    let cell_of = |value: VReg| cells.get(value.vreg()).copied().flatten();
    let store = |value: VReg| Some(I::park(value, cell_of(value)?));
    for (block, links) in blocks.iter_mut().zip(links) {
        let (_, site) = block[0];
        let stores = links.params.iter().filter_map(|&param| Some((store(param)?, site)));
        let mut parked: Vec<(I, Site)> = Vec::with_capacity(block.len());
        parked.extend(stores);
        for (mut instruction, site) in block.drain(..) {
            let (mut fetched, mut stores) = (Vec::<(VReg, VReg)>::new(), Vec::new());
            instruction.each_operand(|operand| {
                let value = operand.vreg();
                let Some(cell) = cell_of(value) else { return };
                if operand.kind() == OperandKind::Def {
                    return stores.push((I::park(value, cell), site));
                }
                // Operands that were the same stay so, since the allocator is shown only one.
                let earlier = fetched.iter().find(|&&(original, _)| original == value);
                let copy = earlier.map(|&(_, copy)| copy).unwrap_or_else(|| {
                    let copy = register_like(value, next(registers));
                    parked.push((I::fetch(cell, copy), site));
                    fetched.push((value, copy));
                    copy
                });
                *operand = with_register(*operand, copy);
            });
            parked.push((instruction, site));
            parked.append(&mut stores);
        }
        let fetches = links.arguments.iter_mut().filter_map(|argument| {
            let cell = cell_of(*argument)?;
            *argument = register_like(*argument, next(registers));
            Some(I::fetch(cell, *argument))
        });
        before_exit(&mut parked, fetches);
        *block = parked;
    }
}
