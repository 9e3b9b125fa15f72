//! A function's variables in per-call memory.
//!
//! Most are only ever loaded and stored whole. Those become locals of the image, which cost
//! nothing. Which they are is known only at the function's end, so their uses are patched then.

use north_format::Instruction::{self, *};

use super::Session;
use crate::source::Site;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variable(usize);

/// `GetLocal` or `SetLocal`.
type Access = fn(u32) -> Instruction;

struct Record {
    size: u64,
    declared: Site,
    needs_address: bool,
    /// The position of each push of its address, and whether a load or a store follows.
    uses: Vec<(usize, Option<Access>)>,
}

#[derive(Default)]
pub struct Variables(Vec<Record>);

impl Variables {
    pub fn declare(&mut self, size: u64, declared: Site) -> Variable {
        self.0.push(Record { size, declared, needs_address: false, uses: Vec::new() });
        Variable(self.0.len() - 1)
    }

    pub fn size(&self, variable: Variable) -> u64 {
        self.0[variable.0].size
    }

    /// Pushes its address, which is a real one only if it ever [escapes](Self::escape).
    pub fn push_address(&mut self, variable: Variable, session: &mut Session<'_>, site: Site) {
        self.0[variable.0].uses.push((session.code.position(), None));
        session.emit(&[Push(0)], site);
    }

    pub fn escape(&mut self, variable: Variable) {
        self.0[variable.0].needs_address = true;
    }

    /// Loads all of a variable of one byte or one cell.
    pub fn load(&mut self, variable: Variable, session: &mut Session<'_>, site: Site) {
        let load = if self.size(variable) == 1 { Load8 } else { Load64 };
        self.0[variable.0].uses.push((session.code.position(), Some(GetLocal)));
        session.emit(&[Push(0), load], site);
    }

    /// Stores all of a variable of one byte or one cell.
    pub fn store(&mut self, variable: Variable, session: &mut Session<'_>, site: Site) {
        let is_byte = self.size(variable) == 1;
        session.emit(if is_byte { &[Push(255), And] } else { &[] }, site);
        self.0[variable.0].uses.push((session.code.position(), Some(SetLocal)));
        session.emit(&[Push(0), if is_byte { Store8 } else { Store64 }], site);
    }

    /// Puts each variable in a local or in memory. With a padding, memory has that many more bytes, and is zeroed.
    pub fn settle(self, session: &mut Session<'_>, padding: Option<u64>) {
        let code = &mut session.code;
        for Record { size, declared, needs_address, uses } in self.0 {
            if needs_address {
                let buffer = match padding {
                    Some(padding) => code.zeroed_buffer(size.saturating_add(padding), declared),
                    None => code.buffer(size),
                };
                uses.into_iter().for_each(|(position, _)| code.replace(position, Buffer(buffer)));
                continue;
            }
            let local = code.locals(1);
            for (position, access) in
                uses.into_iter().filter_map(|(at, access)| Some((at, access?)))
            {
                code.replace(position, access(local));
                code.erase(position + 1);
            }
        }
    }
}
