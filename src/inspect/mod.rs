//! Looking at a program: what its image holds, each word as it runs, and where its time goes.

mod header;
mod info;
mod ir;
mod profile;
mod trace;

use std::fmt::Write;

use north_format::{FunctionId, Printable, Program};

pub use self::header::header;
pub use self::info::info;
pub use self::ir::ir;
pub use self::profile::Profile;
pub use self::trace::trace_line;

const CELLS_SHOWN: usize = 12;

/// The depth of a stack, then its top cells.
pub fn picture(stack: &[i64]) -> String {
    let hidden = stack.len().saturating_sub(CELLS_SHOWN);
    let mut text = format!("<{}>{}", stack.len(), if hidden > 0 { " …" } else { "" });
    stack[hidden..].iter().for_each(|cell| _ = write!(text, " {cell}"));
    text
}

fn function_name(program: &Program, id: FunctionId) -> String {
    program
        .function_name(id)
        .map_or_else(|| format!("function {id}"), |name| Printable(name).to_string())
}
