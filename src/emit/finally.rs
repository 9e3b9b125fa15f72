//! The functions that must run last: before the entry's return, and before each exit.
//!
//! Each of those places calls one added function, which calls the finalisers. A cell counts those
//! that have started, so an exit from inside one goes on with the next.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use north_format::Instruction::{self, *};
use north_format::syscalls::{EXIT_GROUP, EXITS};
use north_format::{DebugInfo, Function, FunctionDebug, FunctionId, ObjectId, Place, Program};
use rustc_hash::{FxHashMap, FxHashSet};

use super::rewrite;

/// The most calls in an added function. More finalisers make a tree of them, so that an exit from
/// inside one does not step over all that have run.
const FAN_OUT: usize = 16;

/// The finalisers that were declared, and which of them the program has come to need.
#[derive(Debug, Default)]
pub struct Finalisers {
    /// The cell that counts those that have started. It is declared with the first of them, so
    /// that it keeps its number from one entry of a prompt to the next.
    pub counter: Option<ObjectId>,
    declared: Vec<FunctionId>,
    /// Positions in `declared`, by the object that makes them due.
    waiting: FxHashMap<ObjectId, Vec<usize>>,
    due: BinaryHeap<Reverse<usize>>,
    taken: FxHashSet<FunctionId>,
}

impl Finalisers {
    pub fn declare(&mut self, function: FunctionId, object: ObjectId) {
        self.waiting.entry(object).or_default().push(self.declared.len());
        self.declared.push(function);
    }

    /// Notes that the program uses an object.
    pub fn reach(&mut self, object: ObjectId) {
        self.due.extend(self.waiting.remove(&object).into_iter().flatten().map(Reverse));
    }

    /// The earliest that is due. No function is given twice.
    pub fn next_due(&mut self) -> Option<FunctionId> {
        let due = std::iter::from_fn(|| self.due.pop());
        due.map(|Reverse(at)| self.declared[at]).find(|&function| self.taken.insert(function))
    }
}

/// `inherits_memory` says that an earlier program may have left the counter above zero.
pub fn insert_calls(
    program: &mut Program,
    debug: &mut DebugInfo,
    finalisers: &[FunctionId],
    counter: ObjectId,
    inherits_memory: bool,
) {
    let end = debug.functions[Program::ENTRY as usize].places.last().copied().unwrap_or_default();
    let written = program.functions.len();
    let finish = add_tree(program, debug, finalisers, counter, end);
    let functions = program.functions[..written].iter_mut().zip(&mut debug.functions);
    for (id, (function, table)) in (0..).zip(functions) {
        let is_entry = id == Program::ENTRY;
        let reset = [Push(0), Address(counter), Store64];
        let prologue = if is_entry && inherits_memory { &reset[..] } else { &[] };
        guard_exits(function, &mut table.places, prologue, finish, is_entry);
    }
}

/// Adds the functions that call each finaliser that has not started, and gives their root.
fn add_tree(
    program: &mut Program,
    debug: &mut DebugInfo,
    finalisers: &[FunctionId],
    counter: ObjectId,
    place: Place,
) -> FunctionId {
    // Each function, with the count at which it has nothing left to start.
    let mut level: Vec<(FunctionId, i64)> = finalisers.iter().copied().zip(1..).collect();
    let mut is_lowest = true;
    while is_lowest || level.len() > 1 {
        let add_caller = |callees: &[(FunctionId, i64)]| {
            let mut code = Vec::new();
            for &(callee, count) in callees {
                let mut call = vec![Call(callee)];
                if is_lowest {
                    call.splice(..0, [Push(count), Address(counter), Store64]);
                }
                code.extend([Address(counter), Load64, Push(count), Lt]);
                code.push(JumpIfZero((code.len() + 1 + call.len()) as u32));
                code.extend(call);
            }
            code.push(Return);
            let places = vec![place; code.len()];
            debug.functions.push(FunctionDebug { name: ".finally".into(), places });
            program.functions.push(Function { code, ..Function::default() });
            (program.functions.len() as FunctionId - 1, callees[callees.len() - 1].1)
        };
        level = level.chunks(FAN_OUT).map(add_caller).collect();
        is_lowest = false;
    }
    level[0].0
}

/// Has `finish` called before each system call that is an exit, and before the entry's return.
fn guard_exits(
    function: &mut Function,
    places: &mut Vec<Place>,
    prologue: &[Instruction],
    finish: FunctionId,
    is_entry: bool,
) {
    let targets: FxHashSet<u32> =
        function.code.iter_mut().filter_map(|step| step.target_mut().copied()).collect();
    let (status, mut keeps_status) = (function.locals, false);
    rewrite(function, places, prologue, |old, at, code| match (old[at], old[..at].last()) {
        (Return, _) if is_entry => code.extend([Call(finish), Return]),
        (Syscall(arguments), Some(&Push(number))) if !targets.contains(&(at as u32)) => {
            // The kernel reads only the low half of the number.
            let number = i64::from(number as i32);
            if EXITS.contains(&number) {
                code.extend(exit(number, arguments, status, finish));
                keeps_status = true;
            } else {
                code.push(old[at]);
            }
        }
        (Syscall(arguments), _) => {
            let [first, second] = EXITS.map(|number| Push(number << 32));
            code.extend([Dup, Push(32), Shl, Dup, first, Eq, Swap, second, Eq, Or]);
            let exit = exit(EXIT_GROUP, arguments, status, finish);
            let skip = (code.len() + 1 + exit.len()) as u32;
            code.push(JumpIfZero(skip));
            code.extend(exit);
            code.push(old[at]);
            keeps_status = true;
        }
        (instruction, _) => code.push(instruction),
    });
    function.locals += u32::from(keeps_status);
}

/// What stands for an exit call whose number is on top of the stack. The finalisers find the
/// call's arguments there, but the status that counts is kept in a local.
fn exit(number: i64, arguments: u32, status: u32, finish: FunctionId) -> Vec<Instruction> {
    let mut code = vec![Drop];
    if arguments > 1 {
        // Too few arguments are still an underflow.
        code.extend([Push(i64::from(arguments) - 1), Pick, Drop]);
    }
    code.push(if arguments == 0 { Push(0) } else { Dup });
    code.extend([SetLocal(status), Call(finish), GetLocal(status), Push(number), Syscall(1)]);
    code
}
