//! Checks calls against the functions that they call, once all are finished.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{IS_ON, Verdict, ensure};
use crate::{FuncId, Function, Op};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Callee {
    Function(FuncId),
    Table(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Signature {
    params: usize,
    results: usize,
}

#[derive(Default)]
pub struct Calls {
    offered: FxHashMap<FuncId, Signature>,
    /// With the arguments that a call passes, and the results up to the last that it reads.
    expected: FxHashSet<(Callee, Signature)>,
}

impl Calls {
    #[inline]
    pub fn note(&mut self, id: FuncId, function: &Function) {
        if IS_ON {
            self.add(id, function);
        }
    }

    pub(super) fn add(&mut self, id: FuncId, function: &Function) {
        let own = Signature { params: function.params().len(), results: function.results };
        self.offered.insert(id, own);
        let mut latest = None;
        for &value in function.blocks.iter().flat_map(|block| &block.body) {
            let op = function[value];
            let mut results = 0;
            if let Op::Call(callee, list) = op {
                latest = Some((Callee::Function(callee), function[list].len()));
            } else if let Op::CallCell(table, list) = op {
                latest = Some((Callee::Table(table), function[list].len() - 1));
            } else if let Op::Result(position) = op {
                results = usize::from(position) + 1;
            } else {
                continue;
            }
            let call = latest.map(|(callee, params)| (callee, Signature { params, results }));
            self.expected.extend(call);
        }
    }

    #[inline]
    pub fn conclude(&self, tables: &[Vec<FuncId>]) {
        if IS_ON && let Err(complaint) = self.examine(tables) {
            panic!("broken IR: {complaint}");
        }
    }

    pub(super) fn examine(&self, tables: &[Vec<FuncId>]) -> Verdict {
        for (callee, call) in &self.expected {
            let targets = match callee {
                Callee::Function(id) => std::slice::from_ref(id),
                &Callee::Table(table) => &tables[usize::from(table)],
            };
            for id in targets {
                let Some(own) = self.offered.get(id) else {
                    return Err(format!("f{} is called but missing", id.0));
                };
                let fits = call.params == own.params && call.results <= own.results;
                ensure!(fits, "f{} has {own:?} but is called with {call:?}", id.0);
            }
        }
        Ok(())
    }
}
