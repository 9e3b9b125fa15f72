//! Calls of C from either engine, and calls back from C.
//!
//! No code is generated. One routine in assembly loads every register that may carry an argument,
//! whatever the function takes, and a fixed row of thunks stands for the exports. An engine stops
//! for a call of C and makes it from outside its loop, so a callback is simply a run within a run.

mod link;
mod stack;

use std::cell::Cell;
use std::ptr;

use north_format::foreign::{FLOAT_REGISTERS, MOST_PARAMETERS, Passing};
use north_format::{CallableId, ObjectId, Trap};

pub use self::link::Linked;
use crate::host::current::foreign::{THUNK_BYTES, call, thunks};
use crate::memory::FaultHandler;
use crate::system::kernel;

const INTEGERS: usize = 8;
const REGISTERS: usize = INTEGERS + FLOAT_REGISTERS;
/// What the fewest integer registers of any host leave over.
const STACK_CELLS: usize = MOST_PARAMETERS - 6;

/// The integer registers, the vector registers and the cells of the stack, as the assembly has them.
pub type Arguments = [i64; REGISTERS + STACK_CELLS];
/// A function's arguments in their order, as C's registers hold them.
pub type Cells = [i64; MOST_PARAMETERS];

/// Runs an export on its arguments, and gives its result. Nothing means that the whole run is over.
pub type Callback<'a> = dyn FnMut(ObjectId, CallableId, Cells) -> Option<i64> + 'a;

/// A call of C that is in progress.
struct Caller<'a, 'c> {
    linked: &'a Linked,
    faults: &'a FaultHandler,
    callback: &'a mut Callback<'c>,
}

thread_local! {
    /// Null unless this thread is running a program, and is in C.
    static CALLER: Cell<*mut Caller<'static, 'static>> = const { Cell::new(ptr::null_mut()) };
    /// Whether a call of C is in progress, though it may have called back.
    static IS_ON_C_STACK: Cell<bool> = const { Cell::new(false) };
}

fn position(location: Passing) -> usize {
    match location {
        Passing::Integer(number) => number,
        Passing::Float(number) => INTEGERS + number,
        Passing::Stack(number) => REGISTERS + number,
        _ => unreachable!("no host passes an argument in {location:?}"),
    }
}

impl Linked {
    /// Calls an import. It fails with a trap after a fault, and also once a callback has ended the run.
    pub fn call(
        &self,
        faults: &FaultHandler,
        import: ObjectId,
        cells: &Cells,
        callback: &mut Callback<'_>,
    ) -> Result<i64, Trap> {
        let prototype = self.prototype(import);
        let mut arguments: Arguments = [0; _];
        for (&location, &cell) in prototype.locations.iter().zip(cells) {
            arguments[position(location)] = cell;
        }
        // SAFETY: a program is trusted to declare its C functions truly.
        self.in_c(faults, callback, || unsafe { call(prototype.address, &mut arguments) })?;
        let gives_float = prototype.declaration.result.is_some_and(|kind| kind.is_float());
        Ok(arguments[if gives_float { INTEGERS } else { 0 }])
    }

    /// Does the work of C's `exit` but for ending the process, while exports can still run.
    pub fn run_exit_handlers(
        &self,
        faults: &FaultHandler,
        callback: &mut Callback<'_>,
    ) -> Result<(), Trap> {
        unsafe extern "C" {
            fn __cxa_finalize(library: *mut libc::c_void);
        }
        // SAFETY: null stands for every library and every stream. The program has the process.
        self.in_c(faults, callback, || unsafe {
            __cxa_finalize(ptr::null_mut());
            libc::fflush(ptr::null_mut());
        })
    }

    fn in_c(
        &self,
        faults: &FaultHandler,
        callback: &mut Callback<'_>,
        mut work: impl FnMut(),
    ) -> Result<(), Trap> {
        let stack = self.stack.as_ref().expect("a program that calls C has one");
        let mut caller = Caller { linked: self, faults, callback };
        if !stack.has_room_at((&raw const caller).addr()) {
            return Err(Trap::StackOverflow);
        }
        let is_nested = IS_ON_C_STACK.replace(true);
        CALLER.set((&raw mut caller).cast());
        let outcome = faults.catch(|| match is_nested {
            true => work(),
            // SAFETY: no other call is in progress, so nothing else is on the stack.
            false => unsafe { stack.run(&mut work) },
        });
        CALLER.set(ptr::null_mut());
        IS_ON_C_STACK.set(is_nested);
        outcome.map_err(|fault| match stack.is_overflowed_at(fault.address) {
            true => Trap::StackOverflow,
            false => Trap::InvalidAccess,
        })
    }
}

/// Where every thunk leads.
pub extern "C" fn on_callback(
    thunk: usize,
    registers: &[i64; REGISTERS],
    stack: *const i64,
) -> i64 {
    let pointer = CALLER.replace(ptr::null_mut());
    // SAFETY: if it is not null, `in_c` is waiting further up this thread's stack. Nothing else has
    // it, since it has just been taken.
    let Some(Caller { linked, faults, callback }) = (unsafe { pointer.as_mut() }) else { refuse() };
    let (export, callable) = linked.exports[(thunk - thunks as *const () as usize) / THUNK_BYTES];
    let mut cells = [0; _];
    for (cell, &location) in cells.iter_mut().zip(&linked.prototype(export).locations) {
        *cell = match position(location).checked_sub(REGISTERS) {
            None => registers[position(location)],
            // SAFETY: C has put the declared arguments there.
            Some(number) => unsafe { stack.add(number).read() },
        };
    }
    let result = callback(export, callable, cells).unwrap_or_else(|| faults.abandon());
    CALLER.set(pointer);
    result
}

fn refuse() -> ! {
    let message = match FaultHandler::is_on_this_thread() {
        true => "error: C called North while North had not called C\n",
        false => "error: C called North from a second thread\n",
    };
    let _ = kernel::write_all(libc::STDERR_FILENO, message.as_bytes());
    // SAFETY: it ends the process, and touches nothing that another thread may be using.
    unsafe { libc::_exit(Trap::STATUS.into()) }
}
