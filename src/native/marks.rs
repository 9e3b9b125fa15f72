//! The tables from which an executable tells where it stands: the place of a trap, and the calls
//! that led there.
//!
//! A *mark* is a point of the code from which on something holds: the word to blame, and how to get
//! from the running function to its caller. Only instructions that can trap or call have one. The
//! word is a list of *calls*, since it may have been inlined. `runtime/calls.nth` reads both.
//! They hold no address, only distances from the start of the code or of the marks.

use north_format::{Place, Printable, Program, Trap};
use north_ir::{Origin, Site, Sites};
use rustc_hash::FxHashMap;

use super::text::{Quoted, asm, put};

/// The sizes of `Mark` and `Call` in `runtime/calls.nth`. The calls follow the last mark.
const MARK_BYTES: usize = 16;
const CALL_BYTES: usize = 20;

/// The routine that reports a trap at its caller.
pub fn trap_name(trap: Trap) -> &'static str {
    match trap {
        Trap::DivisionByZero => "north.trap.division_by_zero",
        Trap::StackUnderflow => "north.trap.stack_underflow",
        Trap::StackOverflow => "north.trap.stack_overflow",
        Trap::InvalidAccess => "north.trap.invalid_access",
        Trap::InvalidCall => "north.trap.invalid_call",
    }
}

/// How to get from a function to its caller.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unwinding {
    /// It has none.
    Outermost,
    Frame {
        /// From its stack pointer to its caller's.
        bytes: usize,
        /// From its stack pointer to its return address, unless that is still in a register.
        return_address: Option<usize>,
    },
}

/// What is marked.
#[derive(Clone, Copy)]
pub enum Blame {
    /// A site, for traps from the next instruction on.
    Site(Site),
    /// A site, if the next instruction can read its memory operand but not write it. The fault
    /// handler then looks up the instruction's second byte.
    Write(Site),
    /// The same site as before: only the frame may have changed.
    Unchanged,
}

pub struct Marks<'a> {
    program: &'a Program,
    sites: &'a Sites,
    /// What its labels start with. A stripped program has no marks, and so nothing here.
    prefix: Option<&'static str>,
    marks: String,
    count: usize,
    latest: Option<(Option<usize>, Unwinding)>,
    /// Each with the call through which it was inlined.
    calls: Vec<(Origin, Option<usize>)>,
    numbers: FxHashMap<(Origin, Option<usize>), usize>,
}

impl<'a> Marks<'a> {
    pub fn new(program: &'a Program, sites: &'a Sites, prefix: Option<&'static str>) -> Self {
        let (marks, count, latest, calls, numbers) = Default::default();
        Self { program, sites, prefix, marks, count, latest, calls, numbers }
    }

    pub fn mark(&mut self, mut text: &mut String, blame: Blame, unwinding: Unwinding) {
        let Some(prefix) = self.prefix else { return };
        let call = match blame {
            Blame::Site(site) | Blame::Write(site) => self.call(site),
            Blame::Unchanged => self.latest.and_then(|(call, _)| call),
        };
        if self.latest.replace((call, unwinding)) == Some((call, unwinding)) {
            return;
        }
        self.count += 1;
        put!(text, "{prefix}p{}:", self.count);
        let offset = if matches!(blame, Blame::Write(_)) { "+1" } else { "" };
        let (bytes, return_address) = match unwinding {
            Unwinding::Outermost => (-1, -1),
            Unwinding::Frame { bytes, return_address } => {
                (bytes as i64, return_address.map_or(-1, |offset| offset as i64))
            }
        };
        let distance = |number| format!("north.marks_end-.Lmarks+{}", CALL_BYTES * number);
        let (count, call) = (self.count, call.map_or("0".into(), distance));
        asm!(
            self.marks,
            ".long {prefix}p{count}-.Lcode{offset}, {call}, {bytes}, {return_address}"
        );
    }

    /// The number of a site's innermost call. The run-time support has no places, and so none.
    fn call(&mut self, site: Site) -> Option<usize> {
        self.program.debug.as_ref()?;
        let origins: Vec<_> = self.sites.origins(site).collect();
        origins.into_iter().rev().fold(None, |outer, origin| {
            let number = *self.numbers.entry((origin, outer)).or_insert(self.calls.len());
            self.calls.extend((number == self.calls.len()).then_some((origin, outer)));
            Some(number)
        })
    }

    /// Writes all that a report is made from. The code of `support` lies after this one's.
    pub fn write_tables(&self, mut text: &mut String, support: &Marks<'_>) {
        put!(text, "\n\t.section .rodata\n\t.balign 4");
        put!(text, "north.marks:\n.Lmarks:\n{}{}north.marks_end:", self.marks, support.marks);
        let Some(debug) = &self.program.debug else { return };

        // The distances are worked out here, since `as` takes quadratic time over so many labels.
        let first_call = MARK_BYTES * (self.count + support.count);
        let mut free = first_call + CALL_BYTES * self.calls.len();
        let mut names = String::new();
        let mut add_name = |name: &String| {
            let name = Printable(name).to_string();
            asm!(names, ".long {}; .ascii {}", name.len(), Quoted(name.as_bytes()));
            let start = free;
            free += size_of::<u32>() + name.len();
            start
        };
        let files: Vec<_> = debug.files.iter().map(&mut add_name).collect();
        let functions: Vec<_> = debug.functions.iter().map(|it| add_name(&it.name)).collect();
        for &(Origin { function, instruction }, outer) in &self.calls {
            let Place { file, line, column } =
                self.program.place(function, instruction).unwrap_or_default();
            let outer = outer.map_or(0, |number| first_call + CALL_BYTES * number);
            let (function, file) = (functions[function as usize], files[file as usize]);
            asm!(text, ".long {outer}, {function}, {file}, {line}, {column}");
        }
        text.push_str(&names);
    }
}
