//! Orders moves that are meant to happen at once, as those to the parameters of a block are.
//!
//! A move can be made as soon as no other must still read its destination. When none can, the rest
//! are cycles, such as a swap, and each is opened by setting one source aside.

use rustc_hash::FxHashMap;

use smallvec::SmallVec;

use crate::threaded::form::Storage;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    pub from: Storage,
    pub to: Storage,
}

pub type Moves = SmallVec<[Move; 2]>;

/// Moves that, made one by one, have the effect of making these together. No two may share a
/// destination, and none may name `scratch`.
pub fn sequence(parallel: impl Iterator<Item = Move>, scratch: Storage) -> Moves {
    let mut pending: Moves = parallel.filter(|copy| copy.from != copy.to).collect();
    if pending.len() < 2 {
        return pending;
    }
    let writers: FxHashMap<Storage, usize> =
        pending.iter().enumerate().map(|(index, copy)| (copy.to, index)).collect();
    // For each move, how many others must still read its destination.
    let mut readers = vec![0; pending.len()];
    pending
        .iter()
        .filter_map(|copy| writers.get(&copy.from))
        .for_each(|&writer| readers[writer] += 1);

    const DONE: i32 = -1;
    let mut ordered = Moves::new();
    let follow = |mut index: usize, pending: &Moves, readers: &mut [i32], ordered: &mut Moves| {
        while readers[index] == 0 {
            readers[index] = DONE;
            ordered.push(pending[index]);
            let Some(&writer) = writers.get(&pending[index].from) else { break };
            readers[writer] -= 1;
            index = writer;
        }
    };
    (0..pending.len()).for_each(|index| follow(index, &pending, &mut readers, &mut ordered));
    // What remains is cycles. Setting one source aside opens each.
    for index in 0..pending.len() {
        if readers[index] != DONE {
            let from = std::mem::replace(&mut pending[index].from, scratch);
            ordered.push(Move { from, to: scratch });
            readers[writers[&from]] -= 1;
            follow(writers[&from], &pending, &mut readers, &mut ordered);
        }
    }
    ordered
}
