//! Turns a branch around a little arithmetic into selections, which cannot be mispredicted.

use crate::analysis::{Memory, entrances};
use crate::function::Values;
use crate::{BlockId, Edge, Exit, Function, Op, Target, Value};

/// One way from a branch to the join: the block in between, if any, and the edge into the join.
struct Arm {
    block: Option<BlockId>,
    edge: Edge,
}

pub fn form_selects(function: &mut Function, memory: &Memory<'_>, target: Target) -> bool {
    if function.blocks.len() < 2 {
        return false;
    }
    let entrances = entrances(function);
    let mut has_changed = false;
    for block in function.block_ids() {
        let Exit::Branch(condition) = function[block].exit else { continue };
        let arm = |edge: &Edge| {
            let next = &function[edge.to];
            let is_passage = entrances.of(edge.to.index()).len() == 1
                && next.exit == Exit::Jump
                && next.params.is_empty();
            if is_passage {
                Arm { block: Some(edge.to), edge: next.edges[0].clone() }
            } else {
                Arm { block: None, edge: edge.clone() }
            }
        };
        let [yes, no] = [0, 1].map(|edge| arm(&function[block].edges[edge]));
        if yes.edge.to != no.edge.to || !pays(function, [&yes, &no], memory, target) {
            continue;
        }
        for passage in [yes.block, no.block].into_iter().flatten() {
            let body = std::mem::take(&mut function[passage].body);
            function[block].body.extend(body);
        }
        let site = function[block].site;
        let select = |(&yes, &no): (&Value, &Value)| {
            if yes == no {
                yes
            } else {
                function.append(block, Op::Select(condition, yes, no), site)
            }
        };
        let args: Values = yes.edge.args.iter().zip(&no.edge.args).map(select).collect();
        function.set_jump(block, Edge { to: yes.edge.to, args });
        has_changed = true;
    }
    has_changed
}

/// Whether both arms may always run, and are cheap enough to.
fn pays(function: &Function, arms: [&Arm; 2], memory: &Memory<'_>, target: Target) -> bool {
    let (most_work, most_selects) = match target {
        Target::Interpreter => (4, 2),
        Target::Machine => (6, 3),
    };
    let selects = arms[0].edge.args.iter().zip(&arms[1].edge.args).filter(|(a, b)| a != b).count();
    let mut work = selects;
    for &value in arms.iter().filter_map(|arm| arm.block).flat_map(|block| &function[block].body) {
        let divides = matches!(function[value], Op::Binary(operator, ..) if operator.divides());
        let is_safe_load = matches!(function[value], Op::Load(..))
            && memory.access(function, value).is_some_and(|access| memory.is_readable(access));
        if divides || !(is_safe_load || function.is_pure(value)) {
            return false;
        }
        work += 1;
    }
    selects <= most_selects && work <= most_work
}
