//! The back end for baseline AMD64.

mod abi;
mod emit;
mod flags;
mod instruction;
mod select;

use north_vm::host::Host;
use regalloc2::PReg;

use super::backend::{Abi, Backend, CAbi};
use super::statics::AddressSpace;

pub struct X86;

impl Backend for X86 {
    const HOST: &Host = Host::X86_64;
    const ABI: Abi = abi::ABI;
    const C: CAbi = abi::C;
    const ADDRESSES: AddressSpace = AddressSpace {
        // Above any executable, yet low enough for the smaller objects to have 32-bit addresses.
        low_mapping: 0x7000_0000,
        high_mapping: 1 << 44,
        stack_bottom: 1 << 43,
        break_area: 1 << 45,
    };
    const SUPPORT: &str = concat!(include_str!("entrances.s"), include_str!("memory.s"));
    const SUPPORT_FOR_C: &str = include_str!("foreign.s");

    fn register_name(register: PReg) -> String {
        format!("%{}", abi::name(register, instruction::Size::Quad))
    }

    /// A register's name starts with `%`, which no symbol has.
    fn is_keyword(_: &str) -> bool {
        false
    }
}
