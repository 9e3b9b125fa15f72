//! Corth's `/`: an unsigned dividend over a signed divisor. The quotient must fit a signed cell.

use north_format::Instruction::{self, *};

use crate::dialects::shared::Session;
use crate::source::Site;

/// For any divisor. The last division gives the sign, and is by zero if the result is too large.
#[rustfmt::skip]
const ANY_DIVISOR: &[Instruction] = &[
    Tuck, Abs, UDiv, Swap, Push(63), Sar,   // magnitude, and -1 if the divisor is negative
    TwoDup, Push(i64::MAX), Swap, Sub, ULe, // magnitude, that flag, and whether it fits
    Swap, Push(1), Or, And, Div,
];

/// Only 1 and -1 can give too large a quotient. Libraries compare by dividing, so that counts.
pub fn emit(session: &mut Session<'_>, site: Site) {
    match session.code.last() {
        Some(Push(2..)) => session.emit(&[UDiv], site),
        Some(Push(..-1)) => session.emit(&[Negate, UDiv, Negate], site),
        _ => {
            session.emit(&[Dup, Push(1), Gt], site);
            let unusual = session.code.jump_ahead(JumpIfZero, site);
            session.emit(&[UDiv], site);
            let end = session.code.jump_ahead(Jump, site);
            session.code.bind(unusual);
            session.emit(ANY_DIVISOR, site);
            session.code.bind(end);
        }
    }
}
