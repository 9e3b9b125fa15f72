//! The versions in which functions are lifted: one for each way in which they are called.
//!
//! A function that takes two cells can skip its checks for underflow, if its caller knows that two are
//! there. Most callers do. One that does not gets a *guarded* version, which checks each cell at the
//! word that first touches it. A version is lifted only once something has asked for it.

use north_format::{CallableId, FunctionId, ObjectId, Program};
use rustc_hash::FxHashMap;

use super::effect::Effect;
use crate::FuncId;

/// How cells pass between a caller and a callee.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Convention {
    pub params: usize,
    pub results: usize,
    /// Whether the arguments may not exist, so that the callee checks each before it uses it.
    pub is_guarded: bool,
}

impl Convention {
    /// For ragged functions: all cells pass on the memory stack.
    pub const IN_MEMORY: Self = Self { params: 0, results: 0, is_guarded: true };

    /// For a call with this effect, made when `known` cells certainly exist.
    pub fn of(effect: Effect, known: usize) -> Self {
        effect.signature().map_or(Self::IN_MEMORY, |(params, results)| Self {
            params,
            results,
            is_guarded: known < params,
        })
    }
}

pub struct Versions {
    /// By [`FuncId`].
    pub requested: Vec<(FunctionId, Convention)>,
    pub tables: [Vec<FuncId>; 2],
    /// The versions that are no lifted code, but C's way into it; each with its declaration.
    pub entrances: FxHashMap<FuncId, ObjectId>,
    entrance_ids: FxHashMap<ObjectId, FuncId>,
    ids: FxHashMap<(FunctionId, Convention), FuncId>,
    callables: Vec<FunctionId>,
}

impl Versions {
    pub fn new(program: &Program) -> Self {
        Self {
            requested: vec![(Program::ENTRY, Convention::IN_MEMORY)],
            tables: Default::default(),
            entrances: FxHashMap::default(),
            entrance_ids: FxHashMap::default(),
            ids: FxHashMap::default(),
            callables: program.callables.clone(),
        }
    }

    pub fn request(&mut self, source: FunctionId, convention: Convention) -> FuncId {
        *self.ids.entry((source, convention)).or_insert_with(|| {
            self.requested.push((source, convention));
            FuncId(self.requested.len() as u32 - 1)
        })
    }

    pub fn request_entrance(&mut self, declaration: ObjectId, callable: CallableId) -> FuncId {
        *self.entrance_ids.entry(declaration).or_insert_with(|| {
            let id = FuncId(self.requested.len() as u32);
            self.requested.push((self.callables[callable as usize], Convention::IN_MEMORY));
            self.entrances.insert(id, declaration);
            id
        })
    }

    /// The number of the table whose functions have this convention.
    pub fn request_table(&mut self, convention: Convention) -> u8 {
        let table = usize::from(convention.is_guarded);
        for position in self.tables[table].len()..self.callables.len() {
            let id = self.request(self.callables[position], convention);
            self.tables[table].push(id);
        }
        table as u8
    }
}
