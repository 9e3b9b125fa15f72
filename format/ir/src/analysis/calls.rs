//! Who calls whom.

use super::Lists;

/// Functions, by number, and their calls.
pub struct CallGraph {
    /// One entry for each call.
    pub callees: Lists<u32>,
    /// The nodes that the roots reach, each after all that it calls, except around a cycle.
    pub callees_first: Vec<u32>,
}

impl CallGraph {
    /// The graph in which each node makes the calls of its list.
    pub fn new(callees: Lists<u32>, roots: impl IntoIterator<Item = u32>) -> Self {
        let callees_first = postorder(callees.count(), roots, |node, position| {
            callees.of(node as usize).get(position).copied()
        });
        Self { callees, callees_first }
    }

    /// One entry for each call that a reachable node makes.
    pub fn callers(&self) -> Lists<u32> {
        let calls = self.callees_first.iter().flat_map(|&caller| {
            self.callees.of(caller as usize).iter().map(move |&callee| (callee as usize, caller))
        });
        Lists::group(self.callees.count(), calls)
    }

    /// Kosaraju's algorithm: taken callers first, a node shares a cycle with each of its callers
    /// that no earlier node has claimed.
    pub fn on_cycle(&self) -> Vec<bool> {
        let callers = self.callers();
        let mut is_claimed = vec![false; callers.count()];
        let mut on_cycle = vec![false; callers.count()];
        let mut pending: Vec<u32> = Vec::new();
        for &root in self.callees_first.iter().rev() {
            if !is_claimed[root as usize] {
                pending.extend(callers.of(root as usize));
            }
            while let Some(node) = pending.pop() {
                if !std::mem::replace(&mut is_claimed[node as usize], true) {
                    on_cycle[node as usize] = true;
                    pending.extend(callers.of(node as usize));
                }
            }
            is_claimed[root as usize] = true;
        }
        on_cycle
    }
}

/// The order in which a depth-first search leaves the nodes. `successor` gives a node's nth.
pub fn postorder(
    nodes: usize,
    roots: impl IntoIterator<Item = u32>,
    successor: impl Fn(u32, usize) -> Option<u32>,
) -> Vec<u32> {
    let mut order = Vec::with_capacity(nodes);
    let mut is_seen = vec![false; nodes];
    let mut path: Vec<(u32, usize)> = Vec::new();
    let mut roots = roots.into_iter();
    loop {
        let found = match path.last_mut() {
            Some((node, tried)) => {
                *tried += 1;
                successor(*node, *tried - 1)
            }
            None => roots.next(),
        };
        match found {
            Some(node) if std::mem::replace(&mut is_seen[node as usize], true) => {}
            Some(node) => path.push((node, 0)),
            None => match path.pop() {
                Some((node, _)) => order.push(node),
                None => return order,
            },
        }
    }
}
