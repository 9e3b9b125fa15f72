//! Lays out the words of threaded code.
//!
//! A jump costs a dispatch like any other operation, so few are left: blocks that do nothing are
//! skipped, branches are turned to fall through, and a short block is copied rather than jumped to.

use std::ops::Range;

use north_ir::{BlockId, Exit, FuncId, Function, Site};

use super::allocate::Allocation;
use super::edges::{Edges, MovingBranch};
use super::moves::{self, Move, Moves};
use super::operation::{FrameLayout, Operand, Operation, Selection};
use crate::threaded::execute::append;
use crate::threaded::form::{
    CALLER_FRAME, Form, PINNED_ARGUMENTS, RESULT_PIN, RETURN_ADDRESS, Storage,
};

const WORD: usize = size_of::<usize>();
const LONGEST_COPIED_BLOCK: usize = 4;

/// One function's code, before it has an address.
#[derive(Default)]
pub struct Lowered {
    pub words: Vec<usize>,
    /// The first word of each operation that can trap or call, in rising order, and its site.
    /// An operation's second site is listed under its second word.
    pub sites: Vec<(u32, Site)>,
    /// The words that are to hold addresses.
    pub links: Vec<(u32, Link)>,
    pub frame_slots: usize,
    /// Those of the frame, and those past it in which it passes cells to a callee.
    pub slots_written: usize,
    /// Empty unless they were asked for.
    pub notes: Vec<Note>,
}

/// What some words stand for, for a listing.
pub struct Note {
    pub words: Range<usize>,
    /// Absent for the table of a switch.
    pub form: Option<Form>,
    pub storages: [Storage; 4],
    pub constants: Vec<i64>,
}

#[derive(Clone, Copy)]
pub enum Link {
    /// To this word of the same function.
    Local(usize),
    Function(FuncId),
    Table(u8),
}

pub fn assemble(
    function: &Function,
    selection: &Selection,
    allocation: &Allocation,
    callables: usize,
    takes_notes: bool,
) -> Lowered {
    let mut out = Lowered { frame_slots: allocation.frame_slots as usize, ..Lowered::default() };
    let (edges, next) = (Edges::new(function, selection, allocation), None);
    let assembler = Assembler {
        out: &mut out,
        callables,
        takes_notes,
        function,
        selection,
        allocation,
        edges,
        next,
    };
    let labels = assembler.assemble();
    for (_, link) in &mut out.links {
        if let Link::Local(label) = link {
            *label = labels[*label];
        }
    }
    out
}

struct Assembler<'a> {
    /// Its local links hold the numbers of labels, until all are placed.
    out: &'a mut Lowered,
    callables: usize,
    takes_notes: bool,
    function: &'a Function,
    selection: &'a Selection,
    allocation: &'a Allocation,
    edges: Edges<'a>,
    /// The block that will follow the current one.
    next: Option<BlockId>,
}

impl Assembler<'_> {
    /// Gives the first word of each block and then, numbered after them, of each block's table.
    fn assemble(mut self) -> Vec<usize> {
        self.reach(
            self.allocation.storage(Operand::Callee(FrameLayout::argument_slot(PINNED_ARGUMENTS))),
        );
        let arguments = self.function.params().iter().enumerate().map(|(position, param)| {
            let slot = Storage::Slot(FrameLayout::argument_slot(position));
            let pin = FrameLayout::argument_pin(position).map(Storage::Pin);
            pin.filter(|_| self.allocation.storages[param.index()] != slot).unwrap_or(slot)
        });
        self.copy(&self.edges.assign(Function::ENTRY, arguments));
        let mut labels = vec![0; 2 * self.function.blocks.len()];
        let blocks = self.edges.blocks_with_code();
        for (position, &block) in blocks.iter().enumerate() {
            labels[block.index()] = self.out.words.len();
            self.next = blocks.get(position + 1).copied();
            self.block(block, 2);
        }
        for block in
            blocks.into_iter().filter(|&b| matches!(self.function[b].exit, Exit::Switch(_)))
        {
            labels[block.index() + self.function.blocks.len()] = self.out.words.len();
            self.note(self.out.words.len(), None, [Storage::Absent; 4], &[]);
            for edge in &self.function[block].edges {
                self.target(self.edges.destination(edge.to));
            }
        }
        labels
    }

    /// `copies` bounds how many more blocks may be copied in place of a jump.
    fn block(&mut self, block: BlockId, copies: u32) {
        let (exit, body) = self.selection.block(block).split_last().expect("a block has an exit");
        body.iter().for_each(|operation| self.operation(operation));
        let edges = &self.function[block].edges;
        let target = |edge: usize| self.edges.destination(edges[edge].to);
        match self.function[block].exit {
            Exit::Jump => self.go_to(target(0), self.edges.moves(block).clone(), copies),
            Exit::Branch(_) => {
                let other = match self.edges.moving_branch(block) {
                    Some(branch) => self.branch_and_move(exit, branch),
                    None => self.branch(exit, target(0), target(1)),
                };
                self.go_to(other, Moves::new(), copies);
            }
            Exit::Switch(_) => {
                self.operation(&exit.clone().with(&[edges.len() as i64 - 1]));
                self.target(BlockId(block.0 + self.function.blocks.len() as u32));
            }
            Exit::Return(_) | Exit::Unreachable => self.operation(exit),
        }
    }

    fn go_to(&mut self, to: BlockId, mut moves: Moves, copies: u32) {
        let is_worth_copying = copies > 0
            && self.selection.block(to).len() + self.edges.moves(to).len() <= LONGEST_COPIED_BLOCK
            && match self.function[to].exit {
                Exit::Return(_) => true,
                Exit::Unreachable => false,
                _ => self.function[to].loop_depth > 0,
            };
        if self.next == Some(to) {
            self.copy(&moves);
        } else if is_worth_copying {
            self.copy(&moves);
            self.block(to, copies - 1);
        } else {
            let last = moves.pop();
            self.copy(&moves);
            match last {
                Some(copy) => self.copy_as(Form::MoveAndJump, copy),
                None => self.emit(Form::Jump, [Storage::Absent; 4], &[]),
            }
            self.target(to);
        }
    }

    /// Gives the block to which it does not jump.
    fn branch(&mut self, branch: &Operation, yes: BlockId, no: BlockId) -> BlockId {
        let depth = |block: BlockId| self.function[block].loop_depth;
        let falls_to_yes =
            self.next == Some(yes) || self.next != Some(no) && depth(no) > depth(yes);
        let (taken, other) = if falls_to_yes { (no, yes) } else { (yes, no) };
        if falls_to_yes {
            self.operation(&branch.negated())
        } else {
            self.operation(branch)
        }
        self.target(taken);
        other
    }

    /// Gives the block to which it does not jump.
    fn branch_and_move(&mut self, exit: &Operation, branch: MovingBranch) -> BlockId {
        let MovingBranch { range_test, copy, header, other, .. } = branch;
        let storages =
            [self.allocation.storage(exit.inputs[0]), copy.from, Storage::Absent, copy.to];
        self.emit(Form::BranchOnAndMove, storages, &range_test.constants());
        self.target(header);
        other
    }

    fn operation(&mut self, operation: &Operation) {
        use Form::*;
        let [a, b, c] = operation.inputs.map(|input| self.allocation.storage(input));
        let output = self.allocation.storage(operation.output);
        if operation.form == Move {
            return self.copy(&[moves::Move { from: a, to: output }]);
        } else if let Some(apart) = operation.step_apart().filter(|_| a != output) {
            return self.operation(&apart);
        } else if operation.works_in_place() {
            self.copy(&[moves::Move { from: a, to: output }]);
            return self.emit(operation.form, [output, b, c, Storage::Absent], &[]);
        }

        let start = self.out.words.len() as u32;
        if let Some(site) = operation.site.filter(|_| operation.form.needs_site()) {
            self.out.sites.push((start, site));
            self.out.sites.extend(operation.second_site.map(|site| (start + 1, site)));
        }
        let storages = [a, b, c, output];
        let frame_slots = i64::from(self.allocation.frame_slots);
        let frame_bytes = frame_slots * WORD as i64;
        let (form, constants) = (operation.form, &operation.constants[..]);
        match form {
            Call => {
                self.emit(form, [a, b, c, Storage::Absent], &[frame_bytes]);
                self.link(Link::Function(FuncId(constants[0] as u32)));
                self.result_slot(output);
            }
            CallCell => {
                self.emit(form, [a, b, c, Storage::Absent], &[frame_bytes, self.callables as i64]);
                self.link(Link::Table(constants[0] as u8));
                self.result_slot(output);
            }
            Syscall | CallC | CompareAndSwap | Continues => {
                self.emit(form, storages, &[frame_slots, constants[0]])
            }
            Move | Binary(_) | Chain(..) | DivideByConstant(_) | Flag(_) | Float(_)
            | FloatChain(..) | FloatSubtractProduct | FloatLoadInto(..) | FloatBranch(..)
            | LoadThrough(_) | StoreSum(_) | SwitchOnLoad(_) | Choose | AddIf | Load(_)
            | Store(_) | LoadInto(..) | AddToMemory(_) | Push | Pop | Pull | Require | Reserve
            | Release | Depth | Pick | Roll | Copy | Fill | Print | PrintUnsigned | Emit | Type
            | Flush | Fence | Arguments(_) | Jump | MoveAndJump | Branch(_) | BranchOn
            | BranchOnLoad(_) | CompareMemory(..) | Step(_) | StepLoop(_) | Switch | Return
            | Halt | Stub | ResultOfC | ReturnToC | BranchOnAndMove | BranchOnResult(_) => {
                self.emit(form, storages, constants)
            }
        }
    }

    /// Ends a call with the slot for its result, counted from the callee's frame.
    fn result_slot(&mut self, output: Storage) {
        self.out.words.push(match output {
            Storage::Slot(slot) => (slot as usize).wrapping_sub(self.out.frame_slots),
            Storage::Pin(pin) if pin != RESULT_PIN => CALLER_FRAME + usize::from(pin),
            // By then the return has no more use for this slot.
            Storage::Pin(_) | Storage::Absent | Storage::Immediate(_) => RETURN_ADDRESS,
        });
    }

    fn copy(&mut self, moves: &[Move]) {
        for &copy in moves.iter().filter(|copy| copy.from != copy.to) {
            self.reach(copy.to);
            self.copy_as(Form::Move, copy);
        }
    }

    fn copy_as(&mut self, form: Form, Move { from, to }: Move) {
        self.emit(form, [from, Storage::Absent, Storage::Absent, to], &[]);
    }

    /// Notes that the function writes to a slot, which may lie past its own frame.
    fn reach(&mut self, storage: Storage) {
        if let Storage::Slot(slot) = storage {
            self.out.slots_written = self.out.slots_written.max(slot as usize + 1);
        }
    }

    fn emit(&mut self, form: Form, storages: [Storage; 4], constants: &[i64]) {
        let start = self.out.words.len();
        append(&mut self.out.words, form, &storages, constants);
        self.note(start, Some(form), storages, constants);
    }

    fn note(
        &mut self,
        start: usize,
        form: Option<Form>,
        storages: [Storage; 4],
        constants: &[i64],
    ) {
        if self.takes_notes {
            let words = start..self.out.words.len();
            self.out.notes.push(Note { words, form, storages, constants: constants.to_vec() });
        }
    }

    fn target(&mut self, block: BlockId) {
        self.link(Link::Local(block.index()));
    }

    fn link(&mut self, link: Link) {
        self.out.links.push((self.out.words.len() as u32, link));
        self.out.words.push(0);
    }
}
