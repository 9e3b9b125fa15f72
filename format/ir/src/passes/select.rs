//! Turns a branch around a little arithmetic into selections, which cannot be mispredicted.

use crate::analysis::{AliasAnalysis, Entrance, Lists, entrances};
use crate::function::Values;
use crate::{BlockId, Condition, Edge, Exit, Function, Op, Target, Value};

/// One way from a branch to the join: the block in between, if any, and the edge into the join.
pub struct Arm {
    pub block: Option<BlockId>,
    pub edge: Edge,
}

pub fn form_selects(function: &mut Function, memory: &AliasAnalysis<'_>, target: Target) -> bool {
    if function.blocks.len() < 2 {
        return false;
    }
    let entrances = entrances(function);
    let mut has_changed = false;
    for block in function.block_ids() {
        let Exit::Branch(condition) = function[block].exit else { continue };
        let Some([yes, no]) = arms(function, block, &entrances) else { continue };
        if !pays(function, [&yes, &no], memory, target) {
            continue;
        }
        for passage in [yes.block, no.block].into_iter().flatten() {
            let body = std::mem::take(&mut function[passage].body);
            function[block].body.extend(body);
        }
        select_arguments(function, block, condition, [yes.edge, no.edge]);
        has_changed = true;
    }
    has_changed
}

/// The two ways from a block's branch, if they join at once.
pub fn arms(function: &Function, block: BlockId, entrances: &Lists<Entrance>) -> Option<[Arm; 2]> {
    let [yes, no] = [0, 1].map(|position| {
        let edge = &function[block].edges[position];
        let next = &function[edge.to];
        let is_passage = entrances.of(edge.to.index()).len() == 1
            && next.exit == Exit::Jump
            && next.params.is_empty();
        if is_passage {
            Arm { block: Some(edge.to), edge: next.edges[0].clone() }
        } else {
            Arm { block: None, edge: edge.clone() }
        }
    });
    (yes.edge.to == no.edge.to).then_some([yes, no])
}

/// Ends a block with a jump to where both edges lead, with the arguments of one or the other.
pub fn select_arguments(
    function: &mut Function,
    block: BlockId,
    condition: Condition,
    [yes, no]: [Edge; 2],
) {
    let site = function[block].site;
    let select = |(&yes, &no): (&Value, &Value)| {
        if yes == no { yes } else { function.append(block, Op::Select(condition, yes, no), site) }
    };
    let args: Values = yes.args.iter().zip(&no.args).map(select).collect();
    function.set_jump(block, Edge { to: yes.to, args });
}

/// Whether both arms may always run, and are cheap enough to.
fn pays(function: &Function, arms: [&Arm; 2], memory: &AliasAnalysis<'_>, target: Target) -> bool {
    let (most_work, most_selects) = match target {
        Target::Interpreter => (4, 2),
        Target::Machine => (6, 3),
    };
    let selects = arms[0].edge.args.iter().zip(&arms[1].edge.args).filter(|(a, b)| a != b).count();
    // A selection is made in integer registers, and the way there and back costs more than a branch.
    let is_float =
        |&value: &Value| matches!(function[value], Op::Float(it, ..) if it.gives_float());
    let choices = arms[0].edge.args.iter().zip(&arms[1].edge.args).filter(|(a, b)| a != b);
    if choices.flat_map(|(a, b)| [a, b]).any(is_float) {
        return false;
    }
    let mut work = selects;
    for &value in arms.iter().filter_map(|arm| arm.block).flat_map(|block| &function[block].body) {
        let divides = matches!(function[value], Op::Binary(operator, ..) if operator.divides());
        let is_safe_load = matches!(function[value], Op::Load(..))
            && memory.access(function, value).is_some_and(|access| memory.is_readable(access));
        if divides || is_float(&value) || !(is_safe_load || function.is_pure(value)) {
            return false;
        }
        work += 1;
    }
    selects <= most_selects && work <= most_work
}
