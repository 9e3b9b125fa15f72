//! One function's instructions, while its labels and forward references are still open.

use north_format::{Function, FunctionId, Instruction};

use super::Forward;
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
    forwards: Vec<(u32, Forward)>,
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

    /// Appends the instruction that pushes a function's cell.
    pub fn emit_callable(&mut self, function: FunctionId, site: Site) {
        self.emit(Instruction::Callable(function), site);
    }

    /// Appends whichever instruction `forward` is resolved to.
    pub fn emit_forward(&mut self, forward: Forward, site: Site) {
        let position = self.emit(Instruction::Push(0), site);
        self.forwards.push((position as u32, forward));
    }

    /// Changes an instruction that is no jump.
    pub fn replace(&mut self, position: usize, instruction: Instruction) {
        self.function.code[position] = instruction;
    }

    /// A new label, to be bound later.
    pub fn label(&mut self) -> Label {
        self.labels.push(None);
        Label(self.labels.len() as u32 - 1)
    }

    /// Makes `label` lead to the next instruction.
    pub fn bind(&mut self, label: Label) {
        self.labels[label.0 as usize] = Some(self.sites.len() as u32);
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

    /// The function with its jumps and references filled in, and each instruction's site.
    pub(super) fn finish(self, resolved: &[Option<Instruction>]) -> (Function, Vec<Site>) {
        let Self { mut function, sites, labels, forwards } = self;
        for target in function.code.iter_mut().filter_map(Instruction::target_mut) {
            *target = labels[*target as usize].expect("a front end binds every label that it uses");
        }
        for (position, Forward(forward)) in forwards {
            function.code[position as usize] =
                resolved[forward as usize].expect("a front end resolves every reference");
        }
        (function, sites)
    }
}
