//! The checked engine: a plain loop over the stack bytecode.
//!
//! It is the executable definition of each instruction and the oracle for the fast engines, so it
//! is written to be plainly right. Every trap is raised at the very instruction that causes it.

mod memory;
mod stack;
mod state;

use std::sync::atomic;

use north_format::layout::{callable_cell, callable_index};
use north_format::{FunctionId, Instruction, Operator, Program, Trap, limits, loop_continues};
use north_ir::Origin;

use self::memory::{Mark, Memory};
use self::stack::Stack;
pub use self::state::{State, Step};
use crate::memory::access;
use crate::system::{Exit, System};

const MOST_CALLS: usize = 4 * limits::CALL_DEPTH;
const MOST_LOCALS: usize = 1 << 30;

enum Stop {
    End,
    Exit(u8),
    Trap(Trap),
}

impl From<Trap> for Stop {
    fn from(trap: Trap) -> Self {
        Self::Trap(trap)
    }
}

impl From<Exit> for Stop {
    fn from(Exit(status): Exit) -> Self {
        Self::Exit(status)
    }
}

#[derive(Clone, Copy, Default)]
struct Call {
    function: FunctionId,
    /// The instruction after the one in progress.
    next: u32,
    first_local: usize,
    buffers: Mark,
}

struct Machine<'a, 'f> {
    program: &'a Program,
    system: &'a mut System<'f>,
    memory: &'a mut Memory,
    stack: Stack,
    /// The locals of all calls in progress.
    locals: Vec<i64>,
    call: Call,
    callers: Vec<Call>,
}

impl<'a, 'f> Machine<'a, 'f> {
    fn new(program: &'a Program, system: &'a mut System<'f>, memory: &'a mut Memory) -> Self {
        let (stack, locals, call, callers) = Default::default();
        Self { program, system, memory, stack, locals, call, callers }
    }

    fn run(
        &mut self,
        first: FunctionId,
        mut watch: impl FnMut(&Step<'_>),
    ) -> Result<std::convert::Infallible, Stop> {
        self.start(first, 0)?;
        loop {
            let Call { function, next, .. } = self.call;
            let instruction = self.program.functions[function as usize].code[next as usize];
            self.call.next += 1;
            self.stack.admit(instruction.stack_effect())?;
            self.execute(instruction)?;
            watch(&Step {
                function,
                instruction: next,
                next_function: self.call.function,
                stack: self.stack.cells(),
            });
        }
    }

    fn execute(&mut self, instruction: Instruction) -> Result<(), Stop> {
        use Instruction::*;
        let stack = &mut self.stack;
        match instruction {
            Push(cell) => stack.push(cell),
            Depth => stack.push(stack.cells().len() as i64),
            Pick => {
                let cell = stack.indexed()?[0];
                stack.push(cell);
            }
            Roll => stack.indexed()?.rotate_left(1),
            DivMod => {
                let [a, b] = stack.take();
                stack.push(apply(Operator::Mod, a, b)?);
                stack.push(apply(Operator::Div, a, b)?);
            }
            Abs => {
                let cell = stack.pop();
                stack.push(cell.wrapping_abs());
            }

            Address(object) => stack.push(self.memory.object(object)),
            Buffer(buffer) => stack.push(self.memory.buffer(self.call.buffers, buffer)),
            GetLocal(local) => stack.push(self.locals[self.call.first_local + local as usize]),
            SetLocal(local) => self.locals[self.call.first_local + local as usize] = stack.pop(),
            Move => {
                let [length, from, to] = stack.take();
                self.memory.check(from, length)?;
                self.touch(to, length, |_| access::copy(length, from, to))?;
            }
            Fill => {
                let [byte, length, address] = stack.take();
                self.touch(address, length, |_| access::fill(byte, length, address))?;
            }

            Jump(target) => self.call.next = target,
            JumpIfZero(target) | JumpIfNonZero(target) => {
                if (stack.pop() == 0) == matches!(instruction, JumpIfZero(_)) {
                    self.call.next = target;
                }
            }
            Loop(counter, target) => {
                self.step(counter, 1, target, |index, limit, _| index.wrapping_add(1) < limit);
            }
            StepLoop(counter, target) => {
                let step = stack.pop();
                self.step(counter, step, target, loop_continues);
            }
            Call(function) => self.enter(function)?,
            Callable(callable) => stack.push(callable_cell(callable)),
            CallCell => {
                let callee = self.program.callables.get(callable_index(stack.pop()) as usize);
                self.enter(*callee.ok_or(Trap::InvalidCall)?)?;
            }
            Return => self.leave()?,

            Print => self.system.output.print(stack.pop())?,
            PrintUnsigned => self.system.output.print(stack.pop() as u64)?,
            Emit => self.system.output.emit(stack.pop() as u8)?,
            Type => {
                let [length, address] = stack.take();
                self.touch(address, length, |system| system.output.print_memory(length, address))??;
            }
            Flush => self.system.output.flush()?,
            Argc => stack.push(self.system.arguments.argc()),
            Argv => stack.push(self.system.arguments.argv()),
            Envp => stack.push(self.system.arguments.envp()),
            Syscall(count) => {
                let number = stack.pop();
                let mut arguments = [0; 6];
                arguments[..count as usize].fill_with(|| stack.pop());
                stack.push(self.system.call(number, arguments)?);
            }

            Fence => atomic::fence(atomic::Ordering::SeqCst),
            CompareAndSwap => {
                let [expected, new, address] = stack.take();
                if address % 8 != 0 {
                    return Err(Trap::InvalidAccess.into());
                }
                let swap =
                    |_: &mut System<'_>| access::compare_and_swap(expected, new, address, [0; 2]);
                let old = self.touch(address, 8, swap)?;
                self.stack.push(old);
            }

            Dup | Drop | Swap | Over | Rot | Unrot | Nip | Tuck | TwoDup | TwoDrop | TwoOver
            | TwoSwap | Add | Sub | Mul | MulHigh | UMulHigh | Div | Mod | UDiv | UMod | And
            | Or | Xor | Shl | Shr | Sar | Min | Max | Negate | Invert | Increment | Decrement
            | Eq | Ne | Lt | Le | Gt | Ge | ULt | ULe | UGt | UGe | IsZero | IsNonZero
            | IsNegative | IsPositive | Load8 | Load16 | Load32 | Load64 | LoadSigned8
            | LoadSigned16 | LoadSigned32 | Store8 | Store16 | Store32 | Store64 => {
                self.execute_member_of_family(instruction)?;
            }
        }
        Ok(())
    }

    /// Runs an instruction that the table describes by its family.
    fn execute_member_of_family(&mut self, instruction: Instruction) -> Result<(), Trap> {
        if let Some(order) = instruction.shuffle() {
            self.stack.shuffle(instruction.stack_effect().takes as usize, order);
            return Ok(());
        }
        let (b, instruction) =
            instruction.longhand().unwrap_or_else(|| (self.stack.pop(), instruction));
        let result = if let Some(operator) = instruction.operator() {
            apply(operator, self.stack.pop(), b)?
        } else if let Some(comparison) = instruction.comparison() {
            comparison.flag(self.stack.pop(), b)
        } else if let Some(width) = instruction.load_width() {
            self.touch(b, width.bytes().into(), |_| access::load::<1>(width, b, 0, [0; 2]))?
        } else {
            let width = instruction.store_width().expect("every instruction has a meaning");
            let cell = self.stack.pop();
            let store = |_: &mut System<'_>| access::store::<1>(width, b, 0, cell, [0; 2]);
            return self.touch(b, width.bytes().into(), store);
        };
        self.stack.push(result);
        Ok(())
    }

    /// Does `work` on some bytes of the program's memory, if it may.
    fn touch<T: Copy>(
        &mut self,
        address: i64,
        length: i64,
        work: impl Fn(&mut System<'_>) -> T,
    ) -> Result<T, Trap> {
        self.memory.check(address, length)?;
        self.system.faults.catch(|| work(self.system)).map_err(|_| Trap::InvalidAccess)
    }

    fn step(&mut self, counter: u32, step: i64, target: u32, continues: fn(i64, i64, i64) -> bool) {
        let counter = &mut self.locals[self.call.first_local + counter as usize..];
        if continues(counter[0], counter[1], step) {
            self.call.next = target;
        }
        counter[0] = counter[0].wrapping_add(step);
    }

    fn enter(&mut self, function: FunctionId) -> Result<(), Trap> {
        if self.callers.len() == MOST_CALLS || self.locals.len() > MOST_LOCALS {
            return Err(Trap::StackOverflow);
        }
        make_room(&mut self.callers, 1)?;
        self.callers.push(self.call);
        self.start(function, self.locals.len())
    }

    fn start(&mut self, id: FunctionId, first_local: usize) -> Result<(), Trap> {
        let function = &self.program.functions[id as usize];
        self.call = Call { function: id, first_local, ..Call::default() };
        self.call.buffers = self.memory.reserve(function)?;
        make_room(&mut self.locals, function.locals as usize)?;
        self.locals.resize(first_local + function.locals as usize, 0);
        Ok(())
    }

    fn leave(&mut self) -> Result<(), Stop> {
        let caller = self.callers.pop().ok_or(Stop::End)?;
        self.locals.truncate(self.call.first_local);
        self.memory.release(self.call.buffers);
        self.call = caller;
        Ok(())
    }

    /// The instruction in progress, then each call from the innermost out.
    fn backtrace(&self) -> impl Iterator<Item = Origin> {
        std::iter::once(&self.call).chain(self.callers.iter().rev()).map(|call| Origin {
            function: call.function,
            instruction: call.next.saturating_sub(1),
        })
    }
}

/// Under a limit on memory a stack cannot grow for ever, and overflows sooner.
#[inline]
fn make_room<T>(stack: &mut Vec<T>, entries: usize) -> Result<(), Trap> {
    stack.try_reserve(entries).map_err(|_| Trap::StackOverflow)
}

fn apply(operator: Operator, a: i64, b: i64) -> Result<i64, Trap> {
    operator.apply(a, b).ok_or(Trap::DivisionByZero)
}
