//! The handlers that jump, call and return. Each is the [`Form`] of the same name.
//!
//! [`Form`]: crate::threaded::form::Form

use north_format::layout::callable_index;
use north_format::{Trap, loop_continues};
use north_ir::FuncId;

use super::kinds::{Accessor, Address, Arithmetic, Test, range_test};
use super::machine::{CELL, Machine, Stop};
use super::operand::{Action, Operand, action};
use super::registers::{Frame, Ip, Registers};
use crate::threaded::form::{CALLER_FRAME, FRAME_HEADER_SLOTS, RETURN_ADDRESS};

const FIRST_ARGUMENT: usize = FRAME_HEADER_SLOTS as usize;

/// Starts a frame past the current one, keeps the caller's state in its header, and jumps.
#[inline(always)]
fn call(mut r: Registers, frame_bytes: usize, callee: Ip, arguments: [Option<i64>; 3]) -> Stop {
    let frame = Frame(r.frame.0 + frame_bytes);
    if frame.0 > Machine::get().last_frame {
        return Machine::trap(r.ip, r.frame, Trap::StackOverflow);
    }
    // The slot for the result is for the return to read.
    r.word();
    frame.set(RETURN_ADDRESS, r.following().0 as i64);
    frame.set(CALLER_FRAME, r.frame.0 as i64);
    for pin in 1..4 {
        frame.set(CALLER_FRAME + pin, r.pins[pin]);
        if let Some(argument) = arguments[pin - 1] {
            r.pins[pin] = argument;
            frame.set(FIRST_ARGUMENT + pin - 1, argument);
        }
    }
    r.frame = frame;
    r.jump(callee)
}

#[inline(always)]
fn argument<Storage: Operand>(r: &mut Registers) -> Option<i64> {
    Some(Storage::read(r)).filter(|_| !Storage::IS_ABSENT)
}

#[inline(always)]
fn switch(mut r: Registers, cell: i64) -> Stop {
    let case = (cell.wrapping_sub(r.constant()) as usize).min(r.word());
    let table = Ip(r.word());
    r.jump(Ip(table.word(case)))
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
        let passes = range_test(&mut r).passes(cell);
        r.branch(passes)
    }

    BranchOnAndMove(r) {
        let (tested, cell) = (A::read(&mut r), B::read(&mut r));
        let passes = range_test(&mut r).passes(tested);
        let word = Out::locate(&mut r);
        if passes {
            Out::set(&mut r, word, cell);
        }
        r.repeat(passes)
    }

    BranchOnResult<Op: Arithmetic>(r) {
        let cell = Op::apply(A::read(&mut r), B::read(&mut r)).unwrap_or(0);
        let passes = range_test(&mut r).passes(cell);
        Out::write(&mut r, cell);
        r.branch(passes)
    }

    BranchOnLoad<M: Accessor>(r) {
        let address = Address::new::<B>(A::read(&mut r), B::read(&mut r), &mut r);
        let cell = M::load(address, &r);
        let passes = range_test(&mut r).passes(cell);
        Out::write(&mut r, cell);
        r.branch(passes)
    }

    CompareMemory<T: Test, M: Accessor>(r) {
        let (a, b, cell) = (A::read(&mut r), B::read(&mut r), C::read(&mut r));
        let loaded = M::load(Address::new::<B>(a, b, &mut r), &r);
        r.branch(T::holds(loaded, cell))
    }

    Step<T: Test>(r) {
        let word = A::locate(&mut r);
        let (stepped, limit) = (A::get(&r, word).wrapping_add(B::read(&mut r)), C::read(&mut r));
        A::set(&mut r, word, stepped);
        r.repeat(T::holds(stepped, limit))
    }

    StepLoop<Wanted: Test>(r) {
        let word = A::locate(&mut r);
        let (index, step, limit) = (A::get(&r, word), B::read(&mut r), C::read(&mut r));
        A::set(&mut r, word, index.wrapping_add(step));
        r.repeat(Wanted::holds(loop_continues(index, limit, step).into(), 1))
    }

    Switch(r) {
        let cell = A::read(&mut r);
        switch(r, cell)
    }

    SwitchOnLoad<M: Accessor>(r) {
        let address = Address::new::<B>(A::read(&mut r), B::read(&mut r), &mut r);
        switch(r, M::load(address, &r))
    }

    Call(r) {
        let arguments = [argument::<A>(&mut r), argument::<B>(&mut r), argument::<C>(&mut r)];
        let (frame_bytes, callee) = (r.word(), Ip(r.word()));
        call(r, frame_bytes, callee, arguments)
    }

    CallCell(r) {
        let index = callable_index(A::read(&mut r)) as usize;
        let (first, second) = (argument::<B>(&mut r), argument::<C>(&mut r));
        let (frame_bytes, length, table) = (r.word(), r.word(), Ip(r.word()));
        if index >= length {
            return Machine::trap(r.ip, r.frame, Trap::InvalidCall);
        }
        let third = second.map(|_| Frame(r.frame.0 + frame_bytes).get(FIRST_ARGUMENT + 2));
        call(r, frame_bytes, Ip(table.word(index)), [first, second, third])
    }

    Return(r) {
        let (frame, return_address) = (r.frame, r.frame.get(RETURN_ADDRESS) as usize);
        if let Some(result) = argument::<A>(&mut r) {
            r.pins[0] = result;
            frame.set(Ip(return_address - CELL).word(0), result);
        }
        for pin in 1..4 {
            r.pins[pin] = frame.get(CALLER_FRAME + pin);
        }
        r.frame = Frame(frame.get(CALLER_FRAME) as usize);
        r.jump(Ip(return_address))
    }

    Stub(r) {
        Machine::get().wanted = FuncId(r.word() as u32);
        Machine::pause(r);
        Stop::WantsFunction
    }

    Halt(r) {
        Machine::pause(r);
        Stop::Ended
    }

    CallC(r) {
        let (first_slot, count) = (r.word(), r.word());
        Machine::get().staged = first_slot..first_slot + count;
        Machine::pause(r.at(r.following()));
        Stop::CallsC
    }

    ResultOfC(r) {
        Out::finish(r, Machine::get().result)
    }

    ReturnToC(r) {
        Machine::get().result = r.pins[0];
        Stop::ReturnedToC
    }
}
