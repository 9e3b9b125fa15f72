//! One function's instructions, while its labels and forward references are still open.

use north_format::{Function, FunctionId, Instruction};

use super::{Forward, Listing};
use crate::source::Site;

/// A point in a function to which jumps may lead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(u32);

/// A function under construction. Its last instruction must not fall through.
#[derive(Debug, Default)]
pub struct Code {
    /// Here a jump's operand is a label's number, and a `Callable`'s is a function.
    function: Function,
    sites: Vec<Site>,
    labels: Vec<Option<u32>>,
    last_bound: usize,
    erased: Vec<u32>,
    forwards: Vec<(u32, Forward)>,
    /// The buffers to clear on entry, each with the site that asks for it.
    zeroed: Vec<(u32, Site)>,
}

impl Code {
    /// Appends an instruction that is no jump, and gives its position.
    pub fn emit(&mut self, instruction: Instruction, site: Site) -> usize {
        self.function.code.push(instruction);
        self.sites.push(site);
        self.sites.len() - 1
    }

    /// The position of the next instruction, which is the number so far.
    pub fn position(&self) -> usize {
        self.sites.len()
    }

    /// Appends the jump that `make` builds around its target, as in `jump(Instruction::Jump, …)`.
    pub fn jump(&mut self, make: impl FnOnce(u32) -> Instruction, label: Label, site: Site) {
        self.emit(make(label.0), site);
    }

    /// Appends a jump to a new label, which is to be bound later.
    pub fn jump_ahead(&mut self, make: impl FnOnce(u32) -> Instruction, site: Site) -> Label {
        let label = self.label();
        self.jump(make, label, site);
        label
    }

    /// Appends the instruction that pushes a function's cell.
    pub fn emit_callable(&mut self, function: FunctionId, site: Site) {
        self.emit(Instruction::Callable(function), site);
    }

    /// Appends whichever instruction `forward` is resolved to.
    pub fn emit_forward(&mut self, forward: Forward, site: Site) {
        let position = self.emit(Instruction::Push(0), site);
        self.forwards.push((position as u32, forward));
    }

    /// The last instruction, unless it stands for a reference or a jump may lead past it.
    pub fn last(&self) -> Option<Instruction> {
        let is_reference =
            self.forwards.last().is_some_and(|&(at, _)| at as usize + 1 == self.position());
        self.function
            .code
            .last()
            .copied()
            .filter(|_| !is_reference && self.last_bound < self.position())
    }

    /// Makes `label` lead to the last instruction.
    pub fn bind_before_last(&mut self, label: Label) {
        self.labels[label.0 as usize] = Some(self.sites.len() as u32 - 1);
    }

    /// Changes an instruction that is no jump.
    pub fn replace(&mut self, position: usize, instruction: Instruction) {
        self.function.code[position] = instruction;
    }

    /// Leaves out an instruction. Positions stay as they are until the function is finished.
    pub fn erase(&mut self, position: usize) {
        self.erased.push(position as u32);
    }

    /// A new label, to be bound later.
    pub fn label(&mut self) -> Label {
        self.labels.push(None);
        Label(self.labels.len() as u32 - 1)
    }

    /// Makes `label` lead to the next instruction.
    pub fn bind(&mut self, label: Label) {
        self.last_bound = self.position();
        self.labels[label.0 as usize] = Some(self.last_bound as u32);
    }

    /// A new label that leads to the next instruction.
    pub fn label_here(&mut self) -> Label {
        let label = self.label();
        self.bind(label);
        label
    }

    /// Reserves `count` neighbouring locals, and gives the first.
    pub fn locals(&mut self, count: u32) -> u32 {
        self.function.locals += count;
        self.function.locals - count
    }

    /// Reserves per-call memory, and gives the operand for [`Instruction::Buffer`].
    pub fn buffer(&mut self, size: u64) -> u32 {
        self.function.buffers.push(size);
        self.function.buffers.len() as u32 - 1
    }

    /// As [`Self::buffer`], for memory that is zero at the start of each call.
    pub fn zeroed_buffer(&mut self, size: u64, site: Site) -> u32 {
        let buffer = self.buffer(size);
        self.zeroed.push((buffer, site));
        buffer
    }

    /// Fills in jumps and references, unless that has been done.
    pub(super) fn settle(&mut self, resolved: &[Option<Instruction>]) {
        let (labels, code) = (std::mem::take(&mut self.labels), &mut self.function.code);
        if !labels.is_empty() {
            for target in code.iter_mut().filter_map(Instruction::target_mut) {
                *target =
                    labels[*target as usize].expect("a front end binds every label that it uses");
            }
        }
        for (position, Forward(forward)) in self.forwards.drain(..) {
            code[position as usize] =
                resolved[forward as usize].expect("a front end resolves every reference");
        }
    }

    pub(super) fn listing<'a>(&'a self, name: &'a str) -> Listing<'a> {
        Listing {
            name,
            code: &self.function.code,
            sites: &self.sites,
            locals: self.function.locals as usize,
        }
    }

    /// The finished function and each instruction's site, for code that has no references.
    pub fn finish_alone(self) -> (Function, Vec<Site>) {
        self.finish(&[])
    }

    pub(super) fn finish(mut self, resolved: &[Option<Instruction>]) -> (Function, Vec<Site>) {
        use Instruction::{Buffer, Fill, Push};
        self.settle(resolved);
        let Self { mut function, mut sites, zeroed, mut erased, .. } = self;
        if !erased.is_empty() {
            erased.sort_unstable();
            for target in function.code.iter_mut().filter_map(Instruction::target_mut) {
                *target -= erased.partition_point(|position| position < target) as u32;
            }
            let all = (0..).zip(function.code.iter().copied().zip(sites));
            (function.code, sites) = all
                .filter(|(at, _)| erased.binary_search(at).is_err())
                .map(|(_, kept)| kept)
                .unzip();
        }
        if !zeroed.is_empty() {
            let clear = |&(buffer, site): &(u32, Site)| {
                let size = function.buffers[buffer as usize] as i64;
                [Push(0), Push(size), Buffer(buffer), Fill].map(|instruction| (instruction, site))
            };
            let (prologue, prologue_sites): (Vec<_>, Vec<_>) =
                zeroed.iter().flat_map(clear).unzip();
            let targets = function.code.iter_mut().filter_map(Instruction::target_mut);
            targets.for_each(|target| *target += prologue.len() as u32);
            function.code.splice(..0, prologue);
            sites.splice(..0, prologue_sites);
        }
        (function, sites)
    }
}
