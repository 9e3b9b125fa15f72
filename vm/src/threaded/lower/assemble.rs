//! Lays out the words of threaded code.
//!
//! A jump costs a dispatch like any other operation, so few are left: blocks that do nothing are
//! skipped, branches are turned to fall through, and a short block is copied rather than jumped to.

use north_ir::{BlockId, Exit, FuncId, Function, Module, Site, Stacks};

use super::allocate::Allocation;
use super::moves::{self, Move, Moves};
use super::operation::{Convention, Operand, Operation, Selection};
use crate::threaded::execute::append;
use crate::threaded::form::{Code, FRAME_HEADER_SLOTS, Form, Place};

const WORD: usize = size_of::<usize>();
const LONGEST_COPIED_BLOCK: usize = 4;
const UNROLLED_LENGTH: usize = 12;

#[derive(Default)]
pub struct Assembler {
    words: Vec<usize>,
    sites: Vec<(u32, Site)>,
    callables: usize,
    /// The words that hold the index of a word, and will hold its address.
    addresses: Vec<u32>,
    /// The words that hold a function's id, or a table's number, and will hold its address.
    calls: Vec<u32>,
    table_uses: Vec<u32>,
    /// By function: its first word.
    entries: Vec<usize>,
    stacks: Stacks,
    largest_frame: usize,
}

impl Assembler {
    pub fn new(callables: usize) -> Self {
        Self { callables, ..Self::default() }
    }

    pub fn function(
        &mut self,
        id: FuncId,
        function: &Function,
        selection: &Selection,
        allocation: &Allocation,
    ) {
        self.entries.resize(self.entries.len().max(id.index() + 1), 0);
        self.entries[id.index()] = self.words.len();
        self.stacks.note(function, WORD as u64 * u64::from(allocation.frame_slots));
        let first_jump = self.addresses.len();
        let labels = Body::new(self, function, selection, allocation).assemble();
        for &jump in &self.addresses[first_jump..] {
            self.words[jump as usize] = labels[self.words[jump as usize]];
        }
    }

    pub fn finish(mut self, tables: &[Vec<FuncId>]) -> Code {
        let mut table_starts = Vec::new();
        for table in tables {
            table_starts.push(self.words.len());
            for function in table {
                self.calls.push(self.words.len() as u32);
                self.words.push(function.index());
            }
        }
        let mut words = self.words.into_boxed_slice();
        let start = words.as_ptr().expose_provenance();
        let mut patch = |uses: &[u32], index: &dyn Fn(usize) -> usize| {
            uses.iter()
                .for_each(|&at| words[at as usize] = start + WORD * index(words[at as usize]));
        };
        patch(&self.addresses, &|word| word);
        patch(&self.calls, &|function| self.entries[function]);
        patch(&self.table_uses, &|table| table_starts[table]);

        Code {
            words,
            entry: self.entries[Module::ENTRY.index()],
            sites: self.sites,
            stacks: self.stacks,
            largest_frame: self.largest_frame,
        }
    }
}

/// One function on its way into an [`Assembler`].
struct Body<'a> {
    out: &'a mut Assembler,
    function: &'a Function,
    selection: &'a Selection,
    allocation: &'a Allocation,
    /// By block: the moves on the edge of its jump.
    moves: Vec<Moves>,
    /// By block: the first block from there that does something.
    destinations: Vec<BlockId>,
    /// The block that will follow the current one.
    next: Option<BlockId>,
}

impl<'a> Body<'a> {
    fn new(
        out: &'a mut Assembler,
        function: &'a Function,
        selection: &'a Selection,
        allocation: &'a Allocation,
    ) -> Self {
        let destinations = function.block_ids().collect();
        let mut body = Self {
            out,
            function,
            selection,
            allocation,
            moves: Vec::new(),
            destinations,
            next: None,
        };
        body.moves = function.block_ids().map(|block| body.moves_on_jump(block)).collect();
        // A loop's header is never skipped, so an edge back to one needs no second look.
        let mut is_kept = vec![false; function.blocks.len()];
        is_kept[Function::ENTRY.index()] = true;
        for block in function.block_ids().rev().filter(|&block| function[block].exit == Exit::Jump)
        {
            let to = function[block].edges[0].to;
            is_kept[to.index()] |= to <= block;
            let is_idle = selection.block(block).len() == 1 && body.moves[block.index()].is_empty();
            if is_idle && !is_kept[block.index()] {
                body.destinations[block.index()] = body.destinations[to.index()];
            }
        }
        body
    }

    fn moves_on_jump(&self, block: BlockId) -> Moves {
        let Some(edge) = self.function[block].edges.first() else { return Moves::new() };
        let sources = edge.args.iter().map(|&arg| self.place(self.selection.operand(arg)));
        self.assign(edge.to, sources)
    }

    fn assign(&self, block: BlockId, sources: impl Iterator<Item = Place>) -> Moves {
        let places = self.function[block].params.iter().map(|p| self.allocation.places[p.index()]);
        let moves = sources.zip(places).map(|(from, to)| Move { from, to });
        moves::sequence(moves, self.place(Operand::Callee(0)))
    }

    /// Gives the first word of each block and then, numbered after them, of each block's table.
    fn assemble(mut self) -> Vec<usize> {
        self.reach(self.place(Operand::Callee(FRAME_HEADER_SLOTS)));
        self.copy(&self.assign(Function::ENTRY, (0..).map(Convention::argument)));
        let mut labels = vec![0; 2 * self.function.blocks.len()];
        let blocks: Vec<_> =
            self.function.block_ids().filter(|&b| self.destinations[b.index()] == b).collect();
        for (position, &block) in blocks.iter().enumerate() {
            labels[block.index()] = self.out.words.len();
            self.next = blocks.get(position + 1).copied();
            self.unroll(block);
            self.block(block, 2);
        }
        for block in
            blocks.into_iter().filter(|&b| matches!(self.function[b].exit, Exit::Switch(_)))
        {
            labels[block.index() + self.function.blocks.len()] = self.out.words.len();
            for edge in &self.function[block].edges {
                self.target(self.destinations[edge.to.index()]);
            }
        }
        labels
    }

    /// A taken branch makes the next dispatch wait for a load, which in a short loop is most of the
    /// cost. So such a loop's block is first laid out a few times with branches that fall through.
    fn unroll(&mut self, block: BlockId) {
        let [yes, no] = match &self.function[block].edges[..] {
            [yes, no] if matches!(self.function[block].exit, Exit::Branch(_)) => {
                [yes, no].map(|edge| self.destinations[edge.to.index()])
            }
            _ => return,
        };
        let operations = self.selection.block(block);
        let Some((exit, body)) =
            operations.split_last().filter(|_| (yes == block) != (no == block))
        else {
            return;
        };
        let (leaving, out) = if yes == block { (exit.negated(), no) } else { (exit.clone(), yes) };
        for _ in 1..UNROLLED_LENGTH / operations.len() {
            body.iter().chain([&leaving]).for_each(|operation| self.operation(operation));
            self.target(out);
        }
    }

    /// `copies` bounds how many more blocks may be copied in place of a jump.
    fn block(&mut self, block: BlockId, copies: u32) {
        let (exit, body) = self.selection.block(block).split_last().expect("a block has an exit");
        body.iter().for_each(|operation| self.operation(operation));
        let edges = &self.function[block].edges;
        let target = |edge: usize| self.destinations[edges[edge].to.index()];
        match self.function[block].exit {
            Exit::Jump => self.jump(block, target(0), copies),
            Exit::Branch(_) => self.branch(exit, target(0), target(1)),
            Exit::Switch(_) => {
                self.operation(&exit.clone().with(&[edges.len() as i64 - 1]));
                self.target(BlockId(block.0 + self.function.blocks.len() as u32));
            }
            Exit::Return(_) | Exit::Unreachable => self.operation(exit),
        }
    }

    fn jump(&mut self, from: BlockId, to: BlockId, copies: u32) {
        let mut moves = self.moves[from.index()].clone();
        let is_worth_copying = copies > 0
            && self.selection.block(to).len() + self.moves[to.index()].len()
                <= LONGEST_COPIED_BLOCK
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
                None => self.emit(Form::Jump, [Place::Absent; 4], &[]),
            }
            self.target(to);
        }
    }

    fn branch(&mut self, branch: &Operation, yes: BlockId, no: BlockId) {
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
        if self.next != Some(other) {
            self.emit(Form::Jump, [Place::Absent; 4], &[]);
            self.target(other);
        }
    }

    fn operation(&mut self, operation: &Operation) {
        use Form::*;
        let [a, b, c] = operation.inputs.map(|input| self.place(input));
        let output = self.place(operation.output);
        if operation.form == Move {
            return self.copy(&[moves::Move { from: a, to: output }]);
        } else if operation.works_in_place() {
            self.copy(&[moves::Move { from: a, to: output }]);
            return self.emit(operation.form, [output, b, c, Place::Absent], &[]);
        }

        let start = self.out.words.len() as u32;
        if let Some(site) = operation.site.filter(|_| operation.form.needs_site()) {
            self.out.sites.push((start, site));
            self.out.sites.extend(operation.second_site.map(|site| (start + 1, site)));
        }
        let places = [a, b, c, output];
        let frame_slots = i64::from(self.allocation.frame_slots);
        let frame_bytes = frame_slots * WORD as i64;
        let (form, constants) = (operation.form, &operation.constants[..]);
        match form {
            Call => {
                self.emit(form, places, &[frame_bytes, constants[0]]);
                self.out.calls.push(self.out.words.len() as u32 - 1);
            }
            CallCell => {
                let length = self.out.callables as i64;
                self.emit(form, places, &[frame_bytes, length, constants[0]]);
                self.out.table_uses.push(self.out.words.len() as u32 - 1);
            }
            Syscall | CompareAndSwap | Continues => {
                self.emit(form, places, &[frame_slots, constants[0]])
            }
            Move | Binary(_) | Chain(..) | DivideByConstant(_) | Flag(_) | Choose | Load(_)
            | Store(_) | LoadInto(..) | AddToMemory(_) | Push | Pop | Pull | Require | Reserve
            | Release | Depth | Pick | Roll | Copy | Fill | Print | PrintUnsigned | Emit | Type
            | Flush | Fence | Arguments(_) | Jump | MoveAndJump | Branch(_) | BranchOn
            | BranchOnLoad(_) | CompareMemory(..) | Step(_) | StepLoop(_) | Switch | Return
            | Halt => self.emit(form, places, constants),
        }
    }

    fn copy(&mut self, moves: &[Move]) {
        for &copy in moves.iter().filter(|copy| copy.from != copy.to) {
            self.reach(copy.to);
            self.copy_as(Form::Move, copy);
        }
    }

    fn copy_as(&mut self, form: Form, Move { from, to }: Move) {
        self.emit(form, [from, Place::Absent, Place::Absent, to], &[]);
    }

    /// Notes that the function writes to a place, which may lie past its own frame.
    fn reach(&mut self, place: Place) {
        if let Place::Slot(slot) = place {
            self.out.largest_frame = self.out.largest_frame.max(WORD * (slot as usize + 1));
        }
    }

    fn emit(&mut self, form: Form, places: [Place; 4], constants: &[i64]) {
        append(&mut self.out.words, form, &places, constants);
    }

    fn target(&mut self, block: BlockId) {
        self.out.addresses.push(self.out.words.len() as u32);
        self.out.words.push(block.index());
    }

    fn place(&self, operand: Operand) -> Place {
        match operand {
            Operand::Absent => Place::Absent,
            Operand::Value(value) => self.allocation.places[value.index()],
            Operand::Immediate(cell) => Place::Immediate(cell),
            Operand::Pin(pin) => Place::Pin(pin),
            Operand::Own(slot) => Place::Slot(slot),
            Operand::Callee(slot) => Place::Slot(self.allocation.frame_slots + slot),
        }
    }
}
