//! The back end for AArch64, as of Armv8.0.

mod abi;
mod emit;
mod encoding;
mod flags;
mod instruction;
mod select;

use north_vm::host::Host;
use regalloc2::PReg;

use super::backend::{Abi, Backend, CAbi};
use super::statics::AddressSpace;

pub struct Aarch64;

impl Backend for Aarch64 {
    const HOST: &Host = Host::AARCH64;
    const ABI: Abi = abi::ABI;
    const C: CAbi = abi::C;
    /// Some kernels have only 39 bits of addresses. Variables are reached from a register, so a
    /// high address costs no more than a low one.
    const ADDRESSES: AddressSpace = AddressSpace {
        low_mapping: 1 << 36,
        high_mapping: 1 << 36,
        stack_bottom: 1 << 35,
        break_area: 1 << 37,
    };
    const SUPPORT: &str = concat!(include_str!("entrances.s"), include_str!("memory.s"));
    const SUPPORT_FOR_C: &str = include_str!("foreign.s");

    fn register_name(register: PReg) -> String {
        format!("x{}", register.hw_enc())
    }

    /// Registers such as `x1` and `zt0`, and the words that may stand in an operand.
    fn is_keyword(name: &str) -> bool {
        const WORDS: &str = "sp wsp xzr wzr lr fp za ffr nzcv fpcr fpsr vg lsl lsr asr ror msl mul \
            uxtb uxth uxtw uxtx sxtb sxth sxtw sxtx";
        let letters = name.trim_end_matches(|last: char| last.is_ascii_digit());
        letters.len() < name.len() && letters.len() <= 2
            || name.get(..2).is_some_and(|start| start.eq_ignore_ascii_case("za"))
            || WORDS.split(' ').any(|word| word.eq_ignore_ascii_case(name))
    }
}
