//! The checked engine: a plain loop over the stack bytecode.
//!
//! It is the executable definition of each instruction and the oracle for the fast engines, so it
//! is written to be plainly right. Every trap is raised at the very instruction that causes it.
//!
//! It owes its speed to one thing: every method here is inlined into the loop, so that each
//! instruction becomes one arm of one `match`, with the machine's state in registers.

mod memory;
mod run;
mod stack;
mod state;
mod watch;

use std::sync::atomic;

use north_format::layout::{callable_cell, callable_index};
use north_format::{
    Comparison, FloatOperator, FunctionId, Instruction, ObjectId, Operator, Program, Trap, Width,
    limits, loop_continues,
};
use north_ir::Origin;

use self::memory::{CheckedMemory, Mark};
use self::stack::Cells;
pub use self::state::State;
pub use self::watch::{Step, Watcher};
use crate::memory::access;
use crate::report::Backtrace;
use crate::system::{Exit, System, asks_whereabouts};

const MOST_CALLS: usize = 4 * limits::CALL_DEPTH;

type DataStack = Cells<{ limits::DATA_STACK_CELLS }>;
/// The locals of all calls in progress.
type Locals = Cells<{ 1 << 30 }>;

enum Stop {
    End,
    Exit(u8),
    Trap(Trap),
    /// The machine's owner is to call this C function, on the cells that are on the stack.
    CallC(ObjectId),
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
pub struct Call {
    function: FunctionId,
    /// The instruction after the one in progress.
    next: usize,
    first_local: usize,
    buffers: Mark,
}

struct Machine<'a, 'f> {
    program: &'a Program,
    system: &'a mut System<'f>,
    memory: &'a mut CheckedMemory,
    stack: DataStack,
    locals: Locals,
    call: Call,
    /// That of the call in progress.
    code: &'a [Instruction],
    callers: &'a mut Vec<Call>,
    /// The number of callers under the function whose return ends this run.
    floor: usize,
}

impl Machine<'_, '_> {
    #[inline(always)]
    fn run(&mut self, mut watch: Option<Watcher<'_>>) -> Result<std::convert::Infallible, Stop> {
        use Instruction::*;
        if self.call.next == 0 {
            self.start(self.call.function, self.call.first_local)?;
        }
        loop {
            let (function, next) = (self.call.function, self.call.next);
            let (instruction, stack) = (&self.code[next], &mut self.stack);
            self.call.next += 1;
            match *instruction {
                Push(cell) => stack.push(cell)?,
                Dup => stack.replace(|[a]| [a, a])?,
                Drop => stack.replace(|[_]| [])?,
                Swap => stack.replace(|[a, b]| [b, a])?,
                Over => stack.replace(|[a, b]| [a, b, a])?,
                Rot => stack.replace(|[a, b, c]| [b, c, a])?,
                Unrot => stack.replace(|[a, b, c]| [c, a, b])?,
                Nip => stack.replace(|[_, b]| [b])?,
                Tuck => stack.replace(|[a, b]| [b, a, b])?,
                TwoDup => stack.replace(|[a, b]| [a, b, a, b])?,
                TwoDrop => stack.replace(|[_, _]| [])?,
                TwoOver => stack.replace(|[a, b, c, d]| [a, b, c, d, a, b])?,
                TwoSwap => stack.replace(|[a, b, c, d]| [c, d, a, b])?,
                Depth => stack.push(stack.depth() as i64)?,
                Pick => {
                    let cell = stack.indexed()?[0];
                    stack.push(cell)?;
                }
                Roll => stack.indexed()?.rotate_left(1),

                Add => self.compute(Operator::Add)?,
                Sub => self.compute(Operator::Sub)?,
                Mul => self.compute(Operator::Mul)?,
                MulHigh => self.compute(Operator::MulHigh)?,
                UMulHigh => self.compute(Operator::UMulHigh)?,
                Div => self.compute(Operator::Div)?,
                Mod => self.compute(Operator::Mod)?,
                UDiv => self.compute(Operator::UDiv)?,
                UMod => self.compute(Operator::UMod)?,
                And => self.compute(Operator::And)?,
                Or => self.compute(Operator::Or)?,
                Xor => self.compute(Operator::Xor)?,
                Shl => self.compute(Operator::Shl)?,
                Shr => self.compute(Operator::Shr)?,
                Sar => self.compute(Operator::Sar)?,
                Min => self.compute(Operator::Min)?,
                Max => self.compute(Operator::Max)?,
                DivMod => {
                    let [a, b] = stack.take()?;
                    stack.push(apply(Operator::Mod, a, b)?)?;
                    stack.push(apply(Operator::Div, a, b)?)?;
                }
                Negate => stack.replace(|[a]| [a.wrapping_neg()])?,
                Invert => stack.replace(|[a]| [!a])?,
                Abs => stack.replace(|[a]| [a.wrapping_abs()])?,
                Increment => stack.replace(|[a]| [a.wrapping_add(1)])?,
                Decrement => stack.replace(|[a]| [a.wrapping_sub(1)])?,

                Eq => self.compare(Comparison::Eq)?,
                Ne => self.compare(Comparison::Ne)?,
                Lt => self.compare(Comparison::Lt)?,
                Le => self.compare(Comparison::Le)?,
                Gt => self.compare(Comparison::Gt)?,
                Ge => self.compare(Comparison::Ge)?,
                ULt => self.compare(Comparison::ULt)?,
                ULe => self.compare(Comparison::ULe)?,
                UGt => self.compare(Comparison::UGt)?,
                UGe => self.compare(Comparison::UGe)?,
                IsZero => stack.replace(|[a]| [Comparison::Eq.flag(a, 0)])?,
                IsNonZero => stack.replace(|[a]| [Comparison::Ne.flag(a, 0)])?,
                IsNegative => stack.replace(|[a]| [Comparison::Lt.flag(a, 0)])?,
                IsPositive => stack.replace(|[a]| [Comparison::Gt.flag(a, 0)])?,

                Address(object) => stack.push(self.memory.object(object))?,
                Buffer(buffer) => stack.push(self.memory.buffer(self.call.buffers, buffer))?,
                Load8 => self.load(Width::U8)?,
                Load16 => self.load(Width::U16)?,
                Load32 => self.load(Width::U32)?,
                Load64 => self.load(Width::U64)?,
                LoadSigned8 => self.load(Width::S8)?,
                LoadSigned16 => self.load(Width::S16)?,
                LoadSigned32 => self.load(Width::S32)?,
                Store8 => self.store(Width::U8)?,
                Store16 => self.store(Width::U16)?,
                Store32 => self.store(Width::U32)?,
                Store64 => self.store(Width::U64)?,
                Move => {
                    let [length, from, to] = stack.take()?;
                    self.memory.check(from, length, 0)?;
                    self.touch(to, length, move |_| access::copy(length, from, to))?;
                }
                Fill => {
                    let [byte, length, address] = stack.take()?;
                    self.touch(address, length, move |_| access::fill(byte, length, address))?;
                }
                GetLocal(local) => {
                    let cell = *self.local(local);
                    self.stack.push(cell)?;
                }
                SetLocal(local) => *self.local(local) = stack.pop()?,

                Jump(target) => self.call.next = target as usize,
                JumpIfZero(target) => {
                    let flag = stack.pop()?;
                    self.jump_if(flag == 0, target);
                }
                JumpIfNonZero(target) => {
                    let flag = stack.pop()?;
                    self.jump_if(flag != 0, target);
                }
                Loop(counter, target) => {
                    let (index, limit) =
                        (self.local(counter).wrapping_add(1), *self.local(counter + 1));
                    *self.local(counter) = index;
                    self.jump_if(index < limit, target);
                }
                StepLoop(counter, target) => {
                    let step = stack.pop()?;
                    let (index, limit) = (*self.local(counter), *self.local(counter + 1));
                    *self.local(counter) = index.wrapping_add(step);
                    self.jump_if(loop_continues(index, limit, step), target);
                }
                Call(function) => self.enter(function)?,
                Callable(callable) => stack.push(callable_cell(callable))?,
                CallCell => {
                    let callee = self.program.callables.get(callable_index(stack.pop()?) as usize);
                    self.enter(*callee.ok_or(Trap::InvalidCall)?)?;
                }
                Return => self.leave()?,

                Print => self.system.output.print(stack.pop()?)?,
                PrintUnsigned => self.system.output.print(stack.pop()? as u64)?,
                Emit => self.system.output.emit(stack.pop()? as u8)?,
                Type => {
                    let [length, address] = stack.take()?;
                    self.touch(address, length, move |it| {
                        it.output.print_memory(length, address)
                    })??;
                }
                Flush => self.system.output.flush()?,
                Argc => stack.push(self.system.arguments.argc())?,
                Argv => stack.push(self.system.arguments.argv())?,
                Envp => stack.push(self.system.arguments.envp())?,
                Syscall(count) => {
                    let number = stack.pop()?;
                    let mut arguments = [0; 6];
                    for argument in &mut arguments[..count as usize] {
                        *argument = stack.pop()?;
                    }
                    stack.push(self.system.call(number, arguments)?)?;
                    if asks_whereabouts(number) {
                        let (program, call, callers) = (self.program, self.call, &self.callers[..]);
                        Backtrace::tell(program, [arguments[0], arguments[1]], move |left_out| {
                            backtrace(program, left_out, call, callers)
                        });
                    }
                }

                Library(_) => {}
                CallC(declaration, ..) => return Err(Stop::CallC(declaration)),
                Export(declaration, _) => {
                    stack.push(self.system.linked.prototype(declaration).address as i64)?
                }

                Fence => atomic::fence(atomic::Ordering::SeqCst),
                CompareAndSwap => {
                    let [expected, new, address] = stack.take()?;
                    if address % 8 != 0 {
                        return Err(Trap::InvalidAccess.into());
                    }
                    let old = self.touch(address, 8, move |_| {
                        access::compare_and_swap(expected, new, address, [0; 2])
                    })?;
                    self.stack.push(old)?;
                }

                FAdd => stack.replace(|[a, b]| [FloatOperator::Add.apply(a, b)])?,
                FSub => stack.replace(|[a, b]| [FloatOperator::Sub.apply(a, b)])?,
                FMul => stack.replace(|[a, b]| [FloatOperator::Mul.apply(a, b)])?,
                FDiv => stack.replace(|[a, b]| [FloatOperator::Div.apply(a, b)])?,
                FMin => stack.replace(|[a, b]| [FloatOperator::Min.apply(a, b)])?,
                FMax => stack.replace(|[a, b]| [FloatOperator::Max.apply(a, b)])?,
                FNegate => stack.replace(|[a]| [FloatOperator::Negate.apply(a, 0)])?,
                FAbs => stack.replace(|[a]| [FloatOperator::Abs.apply(a, 0)])?,
                FSqrt => stack.replace(|[a]| [FloatOperator::Sqrt.apply(a, 0)])?,
                FEq => stack.replace(|[a, b]| [FloatOperator::Eq.apply(a, b)])?,
                FNe => stack.replace(|[a, b]| [!FloatOperator::Eq.apply(a, b)])?,
                FLt => stack.replace(|[a, b]| [FloatOperator::Lt.apply(a, b)])?,
                FLe => stack.replace(|[a, b]| [FloatOperator::Le.apply(a, b)])?,
                FGt => stack.replace(|[a, b]| [FloatOperator::Lt.apply(b, a)])?,
                FGe => stack.replace(|[a, b]| [FloatOperator::Le.apply(b, a)])?,
                IntegerToFloat => stack.replace(|[a]| [FloatOperator::FromInteger.apply(a, 0)])?,
                FloatToInteger => stack.replace(|[a]| [FloatOperator::ToInteger.apply(a, 0)])?,
                LoadSingle => {
                    self.load(Width::U32)?;
                    self.stack.replace(|[a]| [FloatOperator::FromSingle.apply(a, 0)])?;
                }
                StoreSingle => {
                    stack.replace(|[a, address]| [FloatOperator::ToSingle.apply(a, 0), address])?;
                    self.store(Width::U32)?;
                }
            }
            if let Some(watch) = &mut watch {
                let (next_function, stack) = (self.call.function, self.stack.all());
                watch(&Step { function, instruction: next as u32, next_function, stack });
                if (self.system.is_interrupted)() {
                    return Err(Stop::Exit(128 + libc::SIGINT as u8));
                }
            }
        }
    }

    #[inline(always)]
    fn compute(&mut self, operator: Operator) -> Result<(), Trap> {
        let [a, b] = self.stack.take()?;
        self.stack.push(apply(operator, a, b)?)
    }

    #[inline(always)]
    fn compare(&mut self, comparison: Comparison) -> Result<(), Trap> {
        self.stack.replace(|[a, b]| [comparison.flag(a, b)])
    }

    #[inline(always)]
    fn load(&mut self, width: Width) -> Result<(), Trap> {
        let address = self.stack.pop()?;
        self.memory.check(address, width.bytes().into(), self.whereabouts())?;
        self.stack.push(access::try_load(width, address).ok_or(Trap::InvalidAccess)?)
    }

    #[inline(always)]
    fn store(&mut self, width: Width) -> Result<(), Trap> {
        let [cell, address] = self.stack.take()?;
        self.memory.check(address, width.bytes().into(), self.whereabouts())?;
        access::try_store(width, address, cell).ok_or(Trap::InvalidAccess)
    }

    /// Does `work` on some bytes of the program's memory, if it may.
    #[inline(always)]
    fn touch<T: Copy>(
        &mut self,
        address: i64,
        length: i64,
        work: impl Fn(&mut System<'_>) -> T,
    ) -> Result<T, Trap> {
        self.memory.check(address, length, self.whereabouts())?;
        let system = &mut *self.system;
        system.faults.catch(move || work(system)).map_err(|_| Trap::InvalidAccess)
    }

    /// A number that differs between most instructions.
    #[inline(always)]
    fn whereabouts(&self) -> usize {
        self.call.function as usize * 37 + self.call.next
    }

    #[inline(always)]
    fn local(&mut self, local: u32) -> &mut i64 {
        self.locals.at(self.call.first_local + local as usize)
    }

    #[inline(always)]
    fn jump_if(&mut self, is_taken: bool, target: u32) {
        if is_taken {
            // Without the hint this is a conditional move, for which the next fetch must wait.
            std::hint::cold_path();
            self.call.next = target as usize;
        }
    }

    #[inline(always)]
    fn enter(&mut self, function: FunctionId) -> Result<(), Trap> {
        if self.callers.len() == MOST_CALLS || self.callers.try_reserve(1).is_err() {
            return Err(Trap::StackOverflow);
        }
        // Copied whole, it would be read in wide pieces that wait for the narrow stores before them.
        let Call { function: caller, next, first_local, buffers } = self.call;
        self.callers.push(Call { function: caller, next, first_local, buffers });
        self.start(function, self.locals.depth())
    }

    /// The entry function may find some of its locals there already, from an earlier program.
    #[inline(always)]
    fn start(&mut self, id: FunctionId, first_local: usize) -> Result<(), Trap> {
        let function = &self.program.functions[id as usize];
        let buffers = self.memory.mark();
        (self.call, self.code) =
            (Call { function: id, next: 0, first_local, buffers }, &function.code);
        if !function.buffers.is_empty() {
            self.memory.reserve(function)?;
        }
        while self.locals.depth() < first_local + function.locals as usize {
            self.locals.push(0)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn leave(&mut self) -> Result<(), Stop> {
        let is_inner = self.callers.len() > self.floor;
        let Call { function, next, first_local, buffers } =
            self.callers.pop_if(|_| is_inner).ok_or(Stop::End)?;
        self.locals.truncate(self.call.first_local);
        self.memory.release(self.call.buffers);
        self.call = Call { function, next, first_local, buffers };
        self.code = &self.program.functions[function as usize].code;
        Ok(())
    }
}

#[inline(always)]
fn apply(operator: Operator, a: i64, b: i64) -> Result<i64, Trap> {
    operator.apply(a, b).ok_or(Trap::DivisionByZero)
}

fn backtrace(program: &Program, left_out: usize, call: Call, callers: &[Call]) -> Backtrace {
    let origin = |call: &Call| Origin {
        function: call.function,
        instruction: call.next.saturating_sub(1) as u32,
    };
    let origins = std::iter::once(&call).chain(callers.iter().rev()).map(origin);
    Backtrace::new(program, left_out, origins, std::iter::once)
}
