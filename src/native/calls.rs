//! The call graph: the order in which to translate functions, and the call stack that they need.

use north_format::limits::CALL_DEPTH;
use north_ir::{FuncId, Function, Module, Op};

const SMALLEST_STACK: u64 = 128 << 20;
const LARGEST_STACK: u64 = 4 << 30;
/// A multiple of every page size, and more than the run-time support ever pushes.
const GRANULE: u64 = 1 << 16;

/// Its nodes are the functions, then the tables of indirect calls.
pub struct CallGraph {
    callees: Vec<Vec<usize>>,
    postorder: Vec<usize>,
    functions: usize,
}

/// The sizes in bytes of the call stack and of the guard under it.
pub struct CallStack {
    pub bytes: u64,
    pub guard: u64,
}

impl CallGraph {
    pub fn new(module: &Module) -> Self {
        let functions = module.functions.len();
        let called_by = |function: &Function| {
            let callee = |value| match function[value] {
                Op::Call(callee, _) => Some(callee.index()),
                Op::CallCell(table, _) => Some(functions + usize::from(table)),
                _ => None,
            };
            super::operations(function).filter_map(callee).collect()
        };
        let entries = |table: &Vec<FuncId>| table.iter().map(|entry| entry.index()).collect();
        let direct = module.functions.iter().map(called_by);
        let callees: Vec<Vec<usize>> = direct.chain(module.tables.iter().map(entries)).collect();
        Self { postorder: postorder(&callees), callees, functions }
    }

    /// Every function, each after its callees except where they recurse.
    pub fn callees_first(&self) -> impl Iterator<Item = FuncId> {
        let functions = self.postorder.iter().filter(|&&node| node < self.functions);
        functions.map(|&node| FuncId(node as u32))
    }

    /// A stack that holds [`CALL_DEPTH`] calls, given the bytes that a call of each function takes.
    pub fn stack(&self, frames: &[u64]) -> CallStack {
        let recursive = frames.iter().zip(self.may_recurse()).filter(|&(_, recurses)| recurses);
        let largest_recursive = recursive.map(|(&frame, _)| frame).max().unwrap_or(0);
        let bytes = largest_recursive * CALL_DEPTH as u64 + frames.iter().sum::<u64>() + GRANULE;
        let largest = frames.iter().copied().max().unwrap_or(0);
        CallStack {
            bytes: bytes.clamp(SMALLEST_STACK, LARGEST_STACK).next_multiple_of(GRANULE),
            guard: largest.next_multiple_of(GRANULE) + GRANULE,
        }
    }

    /// For each node, whether it both leads to a cycle and is reached from one.
    fn may_recurse(&self) -> impl Iterator<Item = bool> {
        let mut finished = vec![false; self.callees.len()];
        let (mut leads_to, mut reached) = (finished.clone(), finished.clone());
        for &node in &self.postorder {
            for &callee in &self.callees[node] {
                let closes_cycle = !finished[callee];
                reached[callee] |= closes_cycle;
                leads_to[node] |= closes_cycle || leads_to[callee];
            }
            finished[node] = true;
        }
        for &node in self.postorder.iter().rev() {
            for &callee in &self.callees[node] {
                reached[callee] |= reached[node];
            }
        }
        leads_to.into_iter().zip(reached).map(|(leads_to, reached)| leads_to && reached)
    }
}

fn postorder(successors: &[Vec<usize>]) -> Vec<usize> {
    let mut order = Vec::new();
    let mut seen = vec![false; successors.len()];
    let mut roots = 0..successors.len();
    let mut path: Vec<(usize, std::slice::Iter<'_, usize>)> = Vec::new();
    loop {
        let next = match path.last_mut() {
            Some((_, rest)) => rest.next().copied(),
            None => roots.next(),
        };
        match next {
            Some(node) if seen[node] => {}
            Some(node) => {
                seen[node] = true;
                path.push((node, successors[node].iter()));
            }
            None => match path.pop() {
                Some((node, _)) => order.push(node),
                None => return order,
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_recursive_frames_are_multiplied() {
        let callees = vec![vec![1], vec![2], vec![1, 3], vec![]];
        let graph = CallGraph { postorder: postorder(&callees), callees, functions: 4 };
        let stack = graph.stack(&[100_000, 16, 256, 9000]);
        assert_eq!(stack.bytes >> 20, 256);
        assert!(stack.guard > 100_000);
    }
}
