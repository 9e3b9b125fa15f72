//! The handlers that jump, call and return. Each is the [`Form`] of the same name.
//!
//! [`Form`]: crate::threaded::form::Form

use north_format::layout::callable_index;
use north_format::{Trap, loop_continues};
use north_ir::FuncId;

use super::kinds::{Address, Memory, Test, filter};
use super::machine::{CALLER_FRAME, Machine, RETURN_ADDRESS, Stop};
use super::operand::{Action, Operand, action};
use super::registers::{Frame, Ip, Registers};
use crate::threaded::form::THIRD_ARGUMENT_SLOT;

/// Starts a frame past the current one, keeps the caller's state in its header, and jumps.
#[inline(always)]
fn call(mut r: Registers, frame_bytes: usize, callee: Ip, arguments: [i64; 3]) -> Stop {
    let frame = Frame(r.frame.0 + frame_bytes);
    if frame.0 > Machine::get().last_frame {
        return Machine::trap(r.ip, r.frame, Trap::StackOverflow);
    }
    frame.set(RETURN_ADDRESS, r.following().0 as i64);
    frame.set(CALLER_FRAME, r.frame.0 as i64);
    for pin in 1..4 {
        frame.set(CALLER_FRAME + pin, r.pins[pin]);
        r.pins[pin] = arguments[pin - 1];
    }
    r.frame = frame;
    r.jump(callee)
}

action! {
    Jump(r) {
        let target = Ip(r.word());
        r.jump(target)
    }

    MoveAndJump(r) {
        let cell = A::read(&mut r);
        Out::write(&mut r, cell);
        Jump::run::<A, B, C, Out>(r)
    }

    Branch<T: Test>(r) {
        let holds = T::holds(A::read(&mut r), B::read(&mut r));
        r.branch(holds)
    }

    BranchOn(r) {
        let cell = A::read(&mut r);
        let passes = filter(&mut r).passes(cell);
        r.branch(passes)
    }

    BranchOnLoad<M: Memory>(r) {
        let address = Address::new::<B>(A::read(&mut r), B::read(&mut r), &mut r);
        let passes = filter(&mut r).passes(M::load(address, &r));
        r.branch(passes)
    }

    CompareMemory<T: Test, M: Memory>(r) {
        let (a, b, cell) = (A::read(&mut r), B::read(&mut r), C::read(&mut r));
        let loaded = M::load(Address::new::<B>(a, b, &mut r), &r);
        r.branch(T::holds(loaded, cell))
    }

    Step<T: Test>(r) {
        let word = A::locate(&mut r);
        let (stepped, limit) = (A::get(&r, word).wrapping_add(B::read(&mut r)), C::read(&mut r));
        A::set(&mut r, word, stepped);
        r.branch(T::holds(stepped, limit))
    }

    StepLoop<Wanted: Test>(r) {
        let word = A::locate(&mut r);
        let (index, step, limit) = (A::get(&r, word), B::read(&mut r), C::read(&mut r));
        A::set(&mut r, word, index.wrapping_add(step));
        r.branch(Wanted::holds(loop_continues(index, limit, step).into(), 1))
    }

    Switch(r) {
        let case = (A::read(&mut r) as usize).min(r.word());
        let table = Ip(r.word());
        r.jump(Ip(table.word(case)))
    }

    Call(r) {
        let arguments = [A::read(&mut r), B::read(&mut r), C::read(&mut r)];
        let (frame_bytes, callee) = (r.word(), Ip(r.word()));
        call(r, frame_bytes, callee, arguments)
    }

    CallCell(r) {
        let index = callable_index(A::read(&mut r)) as usize;
        let (second, third) = (B::read(&mut r), C::read(&mut r));
        let (frame_bytes, length, table) = (r.word(), r.word(), Ip(r.word()));
        if index >= length {
            return Machine::trap(r.ip, r.frame, Trap::InvalidCall);
        }
        let staged = Frame(r.frame.0 + frame_bytes).get(THIRD_ARGUMENT_SLOT as usize);
        call(r, frame_bytes, Ip(table.word(index)), [second, third, staged])
    }

    Return(r) {
        let frame = r.frame;
        r.pins[0] = A::read(&mut r);
        for pin in 1..4 {
            r.pins[pin] = frame.get(CALLER_FRAME + pin);
        }
        r.frame = Frame(frame.get(CALLER_FRAME) as usize);
        r.jump(Ip(frame.get(RETURN_ADDRESS) as usize))
    }

    Stub(r) {
        Machine::get().wanted = FuncId(r.word() as u32);
        Machine::pause(r);
        Stop::WantsFunction
    }

    Halt(_r) {
        Stop::Exited
    }
}
