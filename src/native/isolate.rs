//! Keeps demands for particular registers away from values that live long.
//!
//! `regalloc2` tries to give one register to a whole web: the values tied together by jumps and by
//! instructions that overwrite an input. If a web needs `%rax` at one point and lives across a call
//! at another, it is cut to pieces, with moves around each use, also inside loops. So here the fixed
//! operand gets a short-lived copy, and the web is left free to take any register.

use north_ir::Site;
use regalloc2::{Operand, OperandConstraint, OperandKind, PRegSet, VReg};

use super::code::{Instruction, Links, MachineFunction, loop_ends, register_like, with_register};

pub fn isolate_fixed_operands<I: Instruction>(function: &mut MachineFunction<I>) {
    let is_contested = contested_registers(function);
    let is_isolated = |operand: Operand| is_fixed(operand) && is_contested[operand.vreg().vreg()];
    for block in &mut function.blocks {
        let mut copies = 0;
        for (instruction, _) in block.iter_mut() {
            instruction.each_operand(|operand| copies += usize::from(is_isolated(*operand)));
        }
        if copies == 0 {
            continue;
        }
        let mut isolated: Vec<(I, Site)> = Vec::with_capacity(block.len() + copies);
        for (mut instruction, site) in block.drain(..) {
            let mut after = Vec::new();
            instruction.each_operand(|operand| {
                if !is_isolated(*operand) {
                    return;
                }
                let (value, copy) =
                    (operand.vreg(), register_like(operand.vreg(), function.registers));
                function.registers += 1;
                match operand.kind() {
                    OperandKind::Use => isolated
                        .push((I::copy(Operand::any_use(value), Operand::reg_def(copy)), site)),
                    OperandKind::Def => {
                        after.push((I::copy(Operand::reg_use(copy), Operand::any_def(value)), site))
                    }
                }
                *operand = with_register(*operand, copy);
            });
            isolated.push((instruction, site));
            isolated.append(&mut after);
        }
        *block = isolated;
    }
}

fn is_fixed(operand: Operand) -> bool {
    matches!(operand.constraint(), OperandConstraint::FixedReg(_))
        && operand.as_fixed_nonallocatable().is_none()
}

/// For each virtual register, whether its web may live across an instruction that claims
/// registers, or through a loop, where a cut would cost most.
fn contested_registers<I: Instruction>(function: &mut MachineFunction<I>) -> Vec<bool> {
    let mut webs = Webs::new(function.registers);
    let (mut now, mut operands) = (Point::default(), Vec::new());
    for (block, links) in function.blocks.iter_mut().zip(&function.links) {
        links.params.iter().for_each(|&param| webs.occurs(param, now));
        for (instruction, _) in block {
            operands.clear();
            instruction.each_operand(|operand| operands.push(*operand));
            operands.retain(|operand| operand.as_fixed_nonallocatable().is_none());
            let claims = operands.iter().any(|&operand| is_fixed(operand))
                || instruction.clobbers() != PRegSet::empty();
            let before = now;
            now.claims += u32::from(claims && !instruction.is_return());
            for operand in &operands {
                let is_output = operand.kind() == OperandKind::Def;
                webs.occurs(operand.vreg(), if is_output { now } else { before });
                if let OperandConstraint::Reuse(input) = operand.constraint() {
                    webs.join(operand.vreg(), operands[input].vreg());
                }
            }
        }
        for (index, &argument) in links.arguments.iter().enumerate() {
            webs.occurs(argument, now);
            webs.join(argument, function.links[links.successors[0].index()].params[index]);
        }
        now.block += 1;
    }

    let looping = looping_blocks_before(&function.links);
    let is_contested = |register| {
        webs.span(register).is_some_and(|(first, last)| {
            let meets_loop = looping[first.block] != looping[last.block + 1];
            first.claims != last.claims || first.block != last.block && meets_loop
        })
    };
    (0..function.registers).map(is_contested).collect()
}

/// For each block, and for the end, how many of the blocks before it lie in loops.
fn looping_blocks_before(links: &[Links]) -> Vec<usize> {
    let (mut counts, mut open_until) = (vec![0], 0);
    for (block, end) in loop_ends(links).into_iter().enumerate() {
        open_until = open_until.max(end);
        counts.push(counts[block] + usize::from(block < open_until));
    }
    counts
}

/// A point in the code: its block, and how many instructions before it claim registers.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Point {
    block: usize,
    claims: u32,
}

/// Disjoint sets of virtual registers, each with the first and the last point at which it occurs.
struct Webs {
    parents: Vec<usize>,
    spans: Vec<Option<(Point, Point)>>,
}

impl Webs {
    fn new(registers: usize) -> Self {
        Self { parents: (0..registers).collect(), spans: vec![None; registers] }
    }

    fn root(&mut self, mut register: usize) -> usize {
        while self.parents[register] != register {
            self.parents[register] = self.parents[self.parents[register]];
            register = self.parents[register];
        }
        register
    }

    fn span(&mut self, register: usize) -> Option<(Point, Point)> {
        let root = self.root(register);
        self.spans[root]
    }

    fn occurs(&mut self, register: VReg, point: Point) {
        let root = self.root(register.vreg());
        let (first, last) = self.spans[root].unwrap_or((point, point));
        self.spans[root] = Some((first.min(point), last.max(point)));
    }

    fn join(&mut self, a: VReg, b: VReg) {
        let root = self.root(a.vreg());
        self.parents[root] = self.root(b.vreg());
        if let Some((first, last)) = self.spans[root] {
            self.occurs(b, first);
            self.occurs(b, last);
        }
    }
}
