//! The handlers that use the memory stack, per-call memory or the system. Each is the [`Form`] of
//! the same name.
//!
//! A handler whose callee borrows a local cannot end in a jump, so such work is done out of line.
//!
//! [`Form`]: crate::threaded::form::Form

use std::sync::atomic;

use north_format::Trap;

use super::machine::{CELL, Machine, Stop};
use super::operand::{Action, Operand, action};
use super::registers::{Frame, Registers};
use crate::memory::access;
use crate::system::{Exit, asks_whereabouts, may_forbid_allocation};

/// The cells of the memory stack from an address up.
#[inline(always)]
fn cells(address: usize) -> Frame {
    Frame(address)
}

#[inline(always)]
fn depth() -> i64 {
    let machine = Machine::get();
    machine.stack_top.wrapping_sub(machine.stack.start) as i64 >> CELL.ilog2()
}

#[inline(always)]
fn underflow(r: Registers) -> Stop {
    Machine::trap(r.ip, r.frame, Trap::StackUnderflow)
}

/// The address of the cell that lies `index` below the top, if there is one.
#[inline(always)]
fn indexed(index: i64) -> Option<usize> {
    (0..depth()).contains(&index).then(|| Machine::get().stack_top - CELL * (index as usize + 1))
}

/// Goes on, unless the run is over.
#[inline(always)]
fn proceed(r: Registers, result: Result<(), Exit>) -> Stop {
    match result {
        Ok(()) => r.next(),
        Err(exit) => Machine::exit(exit),
    }
}

/// Runs a library routine on the program's memory. A fault there leaves no cookie in registers.
#[inline(always)]
fn blaming<T>(r: Registers, routine: impl FnOnce() -> T) -> T {
    Machine::get().trapped_at = r.cookie();
    let result = routine();
    Machine::get().trapped_at = [0; 2];
    result
}

/// The result, or `None` after an exit. A `Result` would come back through a local.
#[inline(never)]
fn syscall(frame: Frame, first_slot: usize, count: usize) -> Option<i64> {
    let operand = |position| if position < count { frame.get(first_slot + position) } else { 0 };
    let result = Machine::system().call(operand(0), std::array::from_fn(|n| operand(n + 1)));
    result.map_err(|exit| Machine::exit(exit)).ok()
}

action! {
    Push(r) {
        let (cell, top) = (A::read(&mut r), Machine::get().stack_top);
        if top >= Machine::get().stack.end {
            return Machine::trap(r.ip, r.frame, Trap::StackOverflow);
        }
        Machine::get().stack_top = top + CELL;
        cells(top).set(0, cell);
        r.next()
    }

    Pop(r) {
        let machine = Machine::get();
        if machine.stack_top <= machine.stack.start {
            return underflow(r);
        }
        Pull::run::<A, B, C, Out>(r)
    }

    Pull(r) {
        let machine = Machine::get();
        machine.stack_top -= CELL;
        Out::finish(r, cells(machine.stack_top).get(0))
    }

    Require(r) {
        if depth() < r.constant() { underflow(r) } else { r.next() }
    }

    Depth(r) {
        Out::finish(r, depth())
    }

    Pick(r) {
        let Some(address) = indexed(A::read(&mut r)) else { return underflow(r) };
        Out::finish(r, cells(address).get(0))
    }

    Roll(r) {
        let index = A::read(&mut r);
        let Some(address) = indexed(index) else { return underflow(r) };
        let rolled = cells(address).get(0);
        access::copy(index * CELL as i64, (address + CELL) as i64, address as i64);
        cells(address).set(index as usize, rolled);
        r.next()
    }

    Reserve(r) {
        let (bytes, free) = (r.word(), &mut Machine::get().buffers);
        if bytes > free.end - free.start {
            return Machine::trap(r.ip, r.frame, Trap::StackOverflow);
        }
        free.start += bytes;
        Out::finish(r, (free.start - bytes) as i64)
    }

    Release(r) {
        Machine::get().buffers.start -= r.word();
        r.next()
    }

    Copy(r) {
        let (length, from, to) = (A::read(&mut r), B::read(&mut r), C::read(&mut r));
        blaming(r, || access::copy(length, from, to));
        r.next()
    }

    Fill(r) {
        let (byte, length, address) = (A::read(&mut r), B::read(&mut r), C::read(&mut r));
        blaming(r, || access::fill(byte, length, address));
        r.next()
    }

    Print(r) {
        let printed = Machine::system().output.print(A::read(&mut r));
        proceed(r, printed)
    }

    PrintUnsigned(r) {
        let printed = Machine::system().output.print(A::read(&mut r) as u64);
        proceed(r, printed)
    }

    Emit(r) {
        let printed = Machine::system().output.emit(A::read(&mut r) as u8);
        proceed(r, printed)
    }

    Type(r) {
        let (length, address) = (A::read(&mut r), B::read(&mut r));
        proceed(r, blaming(r, || Machine::system().output.print_memory(length, address)))
    }

    Flush(r) {
        proceed(r, Machine::system().output.flush())
    }

    Fence(r) {
        atomic::fence(atomic::Ordering::SeqCst);
        r.next()
    }

    CompareAndSwap(r) {
        let (first_slot, _count) = (r.word(), r.word());
        let [expected, new, address] = std::array::from_fn(|n| r.frame.get(first_slot + n));
        if address % CELL as i64 != 0 {
            return Machine::trap(r.ip, r.frame, Trap::InvalidAccess);
        }
        Out::finish(r, access::compare_and_swap(expected, new, address, r.cookie()))
    }

    Argc(r) {
        Out::finish(r, Machine::system().arguments.argc())
    }

    Argv(r) {
        Out::finish(r, Machine::system().arguments.argv())
    }

    Envp(r) {
        Out::finish(r, Machine::system().arguments.envp())
    }

    Syscall(r) {
        let (first_slot, count) = (r.word(), r.word());
        if Machine::get().may_want_functions && may_forbid_allocation(r.frame.get(first_slot)) {
            Machine::pause(r.at(r.ip));
            return Stop::WantsAllFunctions;
        }
        match syscall(r.frame, first_slot, count) {
            Some(result) if asks_whereabouts(r.frame.get(first_slot)) => {
                let argument = |position| if position < count { r.frame.get(first_slot + position) } else { 0 };
                (Machine::get().question, Machine::get().trapped_at) = ([argument(1), argument(2)], r.cookie());
                Out::write(&mut r, result);
                Machine::pause(r.at(r.following()));
                Stop::AsksWhereabouts
            }
            Some(result) => Out::finish(r, result),
            None => Stop::Exited,
        }
    }
}
