//! A whole program in SSA form, and the table that ties its operations to the bytecode.

use north_format::{FunctionId, Program};

use crate::{CallGraph, FuncId, Function, Lists, Op, Site};

/// The kind of back end that a module is shaped for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// Every operation costs a dispatch, so few large ones are best.
    Interpreter,
    /// Operations cost what the processor charges. Divisions by constants become multiplications.
    Machine,
}

/// The functions that a run can reach.
#[derive(Clone, Debug)]
pub struct Module {
    /// The run starts in [`Module::ENTRY`], which has no parameters and which nothing calls.
    pub functions: Vec<Function>,
    /// The tables of [`Op::CallCell`](crate::Op::CallCell). One that is used has an entry for each
    /// of the program's callables, and its functions agree in their parameters and results.
    pub tables: [Vec<FuncId>; 2],
    /// The meaning of each [`Site`].
    pub sites: Sites,
}

/// The parts of a [`Module`] beside its functions, as [`compile_each`](crate::compile_each) gives them.
#[derive(Clone, Debug)]
pub struct Linkage {
    /// See [`Module::tables`].
    pub tables: [Vec<FuncId>; 2],
    /// The meaning of each [`Site`].
    pub sites: Sites,
}

impl Module {
    /// Numbers the functions afresh, without the gaps that inlining has left.
    pub(crate) fn gather(
        mut finished: Vec<(FuncId, Function)>,
        Linkage { mut tables, sites }: Linkage,
    ) -> Self {
        finished.sort_unstable_by_key(|&(id, _)| id);
        let (ids, mut functions): (Vec<_>, Vec<_>) = finished.into_iter().unzip();
        let ops = functions.iter_mut().flat_map(|function| &mut function.ops);
        let calls = ops.filter_map(|op| {
            if let Op::Call(callee, _) | Op::Export(_, callee) = op { Some(callee) } else { None }
        });
        for callee in calls.chain(tables.iter_mut().flatten()) {
            *callee = FuncId(ids.partition_point(|id| id < callee) as u32);
        }
        Self { functions, tables, sites }
    }

    /// Every function, each after its callees except where they recurse.
    pub fn callees_first(&self) -> impl Iterator<Item = FuncId> + use<> {
        let mut callees = Lists::default();
        self.functions.iter().for_each(|function| callees.push(function.callees().map(|id| id.0)));
        CallGraph::new(callees, 0..self.functions.len() as u32)
            .callees_first
            .into_iter()
            .map(FuncId)
    }

    /// The function in which a run starts.
    pub const ENTRY: FuncId = FuncId(0);
    /// No function has more parameters than this, nor more results.
    pub const MOST_ARGUMENTS: usize = 24;
    /// The cells under the bottom of the memory stack that must be readable and writable.
    pub const STACK_SLACK_CELLS: usize = 512;
}

/// One instruction of the bytecode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Origin {
    /// Its function.
    pub function: FunctionId,
    /// Its index there.
    pub instruction: u32,
}

/// The first sites number the program's instructions; each later one is a site inlined at another.
#[derive(Clone, Debug)]
pub struct Sites {
    /// The site of each function's first instruction.
    starts: Vec<u32>,
    instructions: u32,
    inlined: Vec<Inlined>,
}

#[derive(Clone, Copy, Debug)]
struct Inlined {
    site: Site,
    call: Site,
    /// The site of the instruction itself.
    instruction: Site,
    /// The number of calls through which it was inlined.
    depth: u32,
    /// It stands for code that the lifter has made, which a backtrace leaves out.
    is_hidden: bool,
}

impl Sites {
    /// Code that has been inlined through this many calls is inlined no further, so that a chain of
    /// wrappers does not make every use of its sites as long as itself.
    pub(crate) const DEEPEST: u32 = 64;

    pub(crate) const NONE: Self = Self { starts: Vec::new(), instructions: 0, inlined: Vec::new() };

    pub(crate) fn new(program: &Program) -> Self {
        let mut instructions = 0;
        let mut advance = |length: usize| {
            instructions += length as u32;
            instructions - length as u32
        };
        let starts = program.functions.iter().map(|f| advance(f.code.len())).collect();
        Self { starts, instructions, inlined: Vec::new() }
    }

    pub(crate) fn at(&self, function: FunctionId, instruction: u32) -> Site {
        Site(self.starts[function as usize] + instruction)
    }

    pub(crate) fn inline(&mut self, site: Site, call: Site) -> Site {
        let (instruction, depth) =
            (self.instruction(site), self.depth(site) + 1 + self.depth(call));
        self.add(Inlined { site, call, instruction, depth, is_hidden: false })
    }

    /// A site beside an instruction's, with no [origins](Self::origins).
    pub(crate) fn hidden(&mut self, site: Site) -> Site {
        self.add(Inlined { site, call: site, instruction: site, depth: 0, is_hidden: true })
    }

    fn add(&mut self, inlined: Inlined) -> Site {
        self.inlined.push(inlined);
        Site(self.instructions + self.inlined.len() as u32 - 1)
    }

    fn inlined(&self, site: Site) -> Option<Inlined> {
        Some(self.inlined[site.0.checked_sub(self.instructions)? as usize])
    }

    fn instruction(&self, site: Site) -> Site {
        self.inlined(site).map_or(site, |inlined| inlined.instruction)
    }

    pub(crate) fn depth(&self, site: Site) -> u32 {
        self.inlined(site).map_or(0, |inlined| inlined.depth)
    }

    /// The instruction itself.
    pub fn origin(&self, site: Site) -> Origin {
        let site = self.instruction(site);
        let function = self.starts.partition_point(|&start| start <= site.0) - 1;
        Origin { function: function as FunctionId, instruction: site.0 - self.starts[function] }
    }

    /// The instruction, then each call through which it was inlined, from the innermost out.
    pub fn origins(&self, site: Site) -> impl Iterator<Item = Origin> {
        let mut pending = vec![site];
        std::iter::from_fn(move || {
            loop {
                let site = pending.pop()?;
                match self.inlined(site) {
                    Some(Inlined { is_hidden: true, .. }) => {}
                    Some(Inlined { site: inner, call, .. }) => pending.extend([call, inner]),
                    None => return Some(self.origin(site)),
                }
            }
        })
    }
}
