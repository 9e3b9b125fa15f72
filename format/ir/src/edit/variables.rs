//! SSA form for something that is assigned in several blocks.
//!
//! A read looks back through predecessors until it meets an assignment, and leaves a parameter
//! wherever paths join. Those that prove needless are for `tidy` to remove.

use rustc_hash::FxHashMap;

use crate::analysis::{Entrance, Lists, entrances};
use crate::{BlockId, Function, Value};

/// Any number that the pass chooses.
pub type Variable = u32;

#[derive(Default)]
pub struct Variables {
    at_end: FxHashMap<(Variable, BlockId), Value>,
    at_start: FxHashMap<(Variable, BlockId), Value>,
    /// Taken at the first read, after which no edge may be added or moved.
    entrances: Option<Lists<Entrance>>,
}

impl Variables {
    /// Records the value with which a block ends. All assignments come before the first read.
    pub fn assign(&mut self, variable: Variable, block: BlockId, value: Value) {
        self.at_end.insert((variable, block), value);
    }

    /// The value with which a block starts. Every path to it must pass an assignment.
    pub fn read(&mut self, function: &mut Function, variable: Variable, block: BlockId) -> Value {
        let mut unfilled = Vec::new();
        let value = self.look_back(function, variable, block, &mut unfilled);
        while let Some((entrance, position)) = unfilled.pop() {
            let assigned = self.at_end.get(&(variable, entrance.from)).copied();
            let arg = assigned.unwrap_or_else(|| {
                self.look_back(function, variable, entrance.from, &mut unfilled)
            });
            entrance.of_mut(function).args[position] = arg;
        }
        value
    }

    fn look_back(
        &mut self,
        function: &mut Function,
        variable: Variable,
        mut block: BlockId,
        unfilled: &mut Vec<(Entrance, usize)>,
    ) -> Value {
        let entrances = self.entrances.get_or_insert_with(|| entrances(function));
        let mut path = Vec::new();
        let value = loop {
            if let Some(&value) = self.at_start.get(&(variable, block)) {
                break value;
            }
            path.push(block);
            if let [Entrance { from, .. }] = *entrances.of(block.index()) {
                block = from;
                match self.at_end.get(&(variable, from)) {
                    Some(&value) => break value,
                    None => continue,
                }
            }
            debug_assert!(block != Function::ENTRY, "a variable is read before it is assigned");
            let param = function.add_param(block);
            for &entrance in entrances.of(block.index()) {
                let args = &mut entrance.of_mut(function).args;
                unfilled.push((entrance, args.len()));
                args.push(param);
            }
            break param;
        };
        self.at_start.extend(path.into_iter().map(|block| ((variable, block), value)));
        value
    }
}
