//! The limits that keep a compilation within seconds and 1 GiB, whatever the input.

use super::{Parsed, Session};
use crate::source::{Diagnostic, Site};

const MOST_WRITTEN_TOKENS: usize = 1 << 22;
const MOST_NAMES: usize = 1 << 20;
/// The unit of work is a token or an instruction, or anything else that takes as much memory.
const MOST_WORK: usize = 1 << 23;
const WORK_OF_A_DEFINITION: usize = 8;
pub const WORK_OF_A_SEARCH: usize = 128;
const BYTES_OF_A_UNIT: usize = 8;

#[derive(Default)]
pub struct Spent {
    written_tokens: usize,
    pub work: usize,
}

impl Session<'_> {
    /// Counts a token of any file.
    pub(super) fn count_written_token(&mut self, site: Site) -> Parsed {
        self.spent.written_tokens += 1;
        self.hold_to(MOST_WRITTEN_TOKENS, self.spent.written_tokens, "tokens", site)?;
        self.hold_to(MOST_NAMES, self.names.count(), "different names and strings", site)
    }

    /// Counts work against the limit, since a few nested macros can ask for any amount.
    pub fn spend(&mut self, work: usize, site: Site) -> Parsed {
        self.spent.work += work;
        self.hold_to(MOST_WORK, self.spent.work, "tokens and instructions", site)
    }

    /// Counts a function, an object or a name that holds on to so many bytes.
    pub fn spend_on_definition(&mut self, bytes: usize, site: Site) -> Parsed {
        self.spend(WORK_OF_A_DEFINITION + bytes / BYTES_OF_A_UNIT, site)
    }

    fn hold_to(&self, limit: usize, count: usize, things: &str, site: Site) -> Parsed {
        if count <= limit {
            return Ok(());
        }
        let message = format!("the program has more than the limit of {limit} {things}");
        Err(Diagnostic::new(self.sources.macro_chain(site).last().unwrap_or(site), message))
    }
}
