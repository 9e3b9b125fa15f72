//! The back end for baseline AMD64.

mod abi;
mod emit;
mod flags;
mod instruction;
mod select;

use north_vm::host::Host;

use super::backend::{Abi, Backend};
use super::statics::AddressSpace;

pub struct X86;

impl Backend for X86 {
    const HOST: &Host = Host::X86_64;
    const ABI: Abi = abi::ABI;
    const ADDRESSES: AddressSpace = AddressSpace {
        // Above any executable, yet low enough for the smaller objects to have 32-bit addresses.
        low_mapping: 0x7000_0000,
        high_mapping: 1 << 44,
        stack_bottom: 1 << 43,
    };
    const SUPPORT: &str = concat!(include_str!("entrances.s"), include_str!("memory.s"));

    /// A register's name starts with `%`, which no symbol has.
    fn is_keyword(_: &str) -> bool {
        false
    }
}
