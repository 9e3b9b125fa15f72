//! Selection for loads and stores, for the memory stack and for per-call memory.

use north_format::Operator::{Add, And, Shl};
use north_format::{Comparison, Trap, Width, limits};
use north_ir::{Op, Value};
use regalloc2::{Operand, VReg};

use super::{Selector, read, write};
use crate::native::aarch64::abi::{ABI, VARIABLES, variable_offset};
use crate::native::aarch64::encoding::is_offset;
use crate::native::aarch64::instruction::{Address, Arg, Inst, Size, Test};

const BUFFERS_TOP: Address = Address::Runtime("north.buffers_top", 0);

impl Selector<'_> {
    pub(super) fn load(&mut self, width: Width, address: Value, to: VReg) {
        let address = self.address(address, width.bytes());
        self.push(Inst::Access { width, register: write(to), address, site: Some(self.site) });
    }

    pub(super) fn store(&mut self, width: Width, address: Value, value: Value) {
        // A mask that keeps every bit that is stored changes nothing.
        let unmasked =
            self.subtree_with_constant(value, And).filter(|&(_, mask)| width.extend(!mask) == 0);
        let register = self.input(unmasked.map_or(value, |(cell, _)| cell));
        let address = self.address(address, width.bytes());
        self.push(Inst::Access { width, register, address, site: Some(self.site) });
    }

    fn address(&mut self, value: Value, bytes: u8) -> Address {
        if let Op::Address(object, offset) = self.function[value] {
            let is_aligned = offset % i64::from(bytes) == 0;
            match variable_offset(self.unit, object)
                .map(|start| offset.wrapping_add_unsigned(start))
            {
                Some(offset) if is_offset(offset, bytes) => {
                    return Address::Offset(Operand::fixed_nonallocatable(VARIABLES), offset);
                }
                None if is_aligned
                    && self.unit.statics.holds(object, offset, bytes)
                    && self.function[self.block].loop_depth == 0 =>
                {
                    return Address::Object(object, offset);
                }
                _ => {}
            }
        }
        let Some(Op::Binary(Add, a, b)) = self.address_part(value) else {
            return Address::Offset(self.operand(value), 0);
        };
        if let Some(offset) = self.function.constant(b).filter(|&offset| is_offset(offset, bytes)) {
            return Address::Offset(self.operand(a), offset);
        }
        let scaled = |(base, term): (Value, Value)| {
            let Op::Binary(Shl, index, count) = self.function[term] else { return None };
            let is_scale = self.function.constant(count) == Some(bytes.ilog2().into());
            (is_scale && self.trees.is_level_with(term, self.block)).then_some((
                base,
                index,
                bytes.ilog2(),
            ))
        };
        let (base, index, shift) =
            [(a, b), (b, a)].into_iter().find_map(scaled).unwrap_or((a, b, 0));
        Address::Indexed(self.operand(base), self.operand(index), shift)
    }

    /// The operation behind a value that only addresses use, unless it was hoisted out of a loop.
    fn address_part(&self, value: Value) -> Option<Op> {
        let is_private = self.trees.has_one_use(value) || self.trees.is_only_an_address(value);
        (is_private && self.trees.is_level_with(value, self.block)).then(|| self.function[value])
    }

    fn operand(&mut self, value: Value) -> Operand {
        Operand::reg_use(self.register(value))
    }

    /// An overflow faults on the guard.
    pub(super) fn push_cell(&mut self, cell: Value) {
        let (register, site) = (self.input(cell), Some(self.site));
        self.push(Inst::Access { width: Width::U64, register, address: Address::Push, site });
    }

    pub(super) fn pull(&mut self, to: VReg) {
        self.access_own(write(to), Address::Pull);
    }

    pub(super) fn require(&mut self, depth: i32) {
        let depth = i64::from(depth).min(limits::DATA_STACK_CELLS as i64 + 1);
        // The low half of the top is the depth in bytes.
        let top = Arg::Register(Operand::fixed_nonallocatable(ABI.stack_top));
        self.compare_with_number(Size::W, top, 8 * depth);
        self.push(Inst::TrapIf(Test::Flags(Comparison::Lt), Trap::StackUnderflow));
    }

    pub(super) fn reserve(&mut self, bytes: u32, to: VReg) {
        let (end, limit) = (self.temporary(), self.temporary());
        self.access_own(write(to), BUFFERS_TOP);
        self.add_number(Size::X, to, bytes.into(), end);
        self.access_own(write(limit), Address::Runtime("north.buffers_limit", 0));
        self.set_flags("cmp", Size::X, vec![read(end), read(limit)]);
        self.push(Inst::TrapIf(Test::Flags(Comparison::UGt), Trap::StackOverflow));
        self.access_own(read(end), BUFFERS_TOP);
    }

    pub(super) fn release(&mut self, bytes: u32) {
        let (end, start) = (self.temporary(), self.temporary());
        self.access_own(write(end), BUFFERS_TOP);
        self.add_number(Size::X, end, -i64::from(bytes), start);
        self.access_own(read(start), BUFFERS_TOP);
    }
}
