//! The text of each instruction. Some need several, which use `x16` among themselves.

use north_format::{ObjectId, Width};
use north_ir::Site;
use regalloc2::{OperandKind, PReg};

use super::jumps::condition_code;
use super::{Emitter, name};
use crate::native::aarch64::Aarch64;
use crate::native::aarch64::abi::{ABI, VARIABLES, variable_offset};
use crate::native::aarch64::encoding::{is_arithmetic, is_offset, pieces};
use crate::native::aarch64::instruction::{Address, Arg, Inst, Plain, Size};
use crate::native::backend::Emit;
use crate::native::emit::Operands;
use crate::native::text::asm;

const SCRATCH: usize = 16;
/// Whatever the linker does, `adrp` reaches an object's address plus such an offset.
const NEAR_OFFSETS: std::ops::Range<i64> = -(1 << 20)..1 << 28;

impl Emitter<'_> {
    pub(super) fn instruction(&mut self, instruction: &Inst, site: Site, at: &Operands<'_>) {
        match *instruction {
            Inst::Copy { from, to } => Aarch64::copy(self, at.allocation(from), at.allocation(to)),
            Inst::Cell(cell, operand) => {
                let mnemonic = if operand.kind() == OperandKind::Use { "str" } else { "ldr" };
                self.access_slot(mnemonic, at.register(operand), self.output.num_spillslots + cell);
            }
            Inst::Constant(number, to) => self.constant(at.register(to).hw_enc(), number),
            Inst::Locate(object, offset, to) => self.locate_object(at.register(to), object, offset),
            Inst::Compute(Plain { mnemonic, size, ref args })
            | Inst::Check(Plain { mnemonic, size, ref args }) => {
                let args: Vec<_> = args.iter().map(|&arg| spell(arg, size, at)).collect();
                asm!(self.text, "{mnemonic} {}", args.join(", "));
            }
            Inst::Access { width, register, address, site } => {
                let is_load = matches!(register, Arg::Register(operand) if operand.kind() == OperandKind::Def);
                let (mnemonic, size) = access(width, is_load);
                let address = self.address(address, at);
                site.into_iter().for_each(|site| self.blame(site));
                asm!(self.text, "{mnemonic} {}, {address}", spell(register, size, at));
            }
            Inst::TrapIf(test, trap) => self.trap_if(test, trap, site, at),
            Inst::Branch(test) => self.branch(test, at),
            Inst::Switch(index) => self.switch(at.register(index), at),
            Inst::Control(_) => unreachable!("the emitter writes those"),
        }
    }

    fn address(&mut self, address: Address, at: &Operands<'_>) -> String {
        let register = |operand| name(at.register(operand), Size::X);
        let top = name(ABI.stack_top, Size::X);
        let symbol = match address {
            Address::Offset(base, 0) => return format!("[{}]", register(base)),
            Address::Offset(base, offset) => return format!("[{}, #{offset}]", register(base)),
            Address::Indexed(base, index, 0) => {
                return format!("[{}, {}]", register(base), register(index));
            }
            Address::Indexed(base, index, shift) => {
                return format!("[{}, {}, lsl #{shift}]", register(base), register(index));
            }
            Address::Push => return format!("[{top}], #8"),
            Address::Pull => return format!("[{top}, #-8]!"),
            Address::Object(object, offset) => format!("{}{offset:+}", at.symbols.object(object)),
            Address::Runtime(symbol, cell) => format!("{symbol}+{}", 8 * cell),
        };
        asm!(self.text, "adrp x16, {symbol}");
        format!("[x16, :lo12:{symbol}]")
    }

    pub(super) fn access_slot(&mut self, mnemonic: &str, register: PReg, slot: usize) {
        let (register, offset) = (name(register, Size::X), 8 * slot as i64);
        if is_offset(offset, 8) {
            return asm!(self.text, "{mnemonic} {register}, [sp, #{offset}]");
        }
        self.constant(SCRATCH, offset);
        asm!(self.text, "{mnemonic} {register}, [sp, x16]");
    }

    fn constant(&mut self, register: usize, number: i64) {
        let (size, first, rest) = pieces(number);
        let register = name(PReg::new(register, regalloc2::RegClass::Int), size);
        asm!(self.text, "mov {register}, {}", Number(first));
        for (piece, shift) in rest {
            asm!(self.text, "movk {register}, #{piece:#x}, lsl #{shift}");
        }
    }

    /// A number as the last operand of `add`, `sub` or `cmp`.
    pub(super) fn arithmetic_operand(&mut self, number: i64) -> String {
        if is_arithmetic(number) {
            return format!("#{number}");
        }
        self.constant(SCRATCH, number);
        "x16".into()
    }

    pub(super) fn locate(&mut self, to: &str, symbol: &str) {
        asm!(self.text, "adrp {to}, {symbol}");
        asm!(self.text, "add {to}, {to}, :lo12:{symbol}");
    }

    fn locate_object(&mut self, to: PReg, object: ObjectId, offset: i64) {
        let (to, symbol) = (name(to, Size::X), self.unit.symbols.object(object));
        let (mut from, mut rest) = (to.clone(), offset);
        match variable_offset(self.unit, object) {
            Some(start) => {
                (from, rest) = (name(VARIABLES, Size::X), offset.wrapping_add_unsigned(start))
            }
            None if NEAR_OFFSETS.contains(&offset) => {
                return self.locate(&to, &format!("{symbol}{offset:+}"));
            }
            None => self.locate(&to, symbol),
        }
        if !is_arithmetic(rest) && (0..1 << 24).contains(&rest) {
            asm!(self.text, "add {to}, {from}, #{}", rest & !0xFFF);
            (from, rest) = (to.clone(), rest & 0xFFF);
        }
        let rest = self.arithmetic_operand(rest);
        asm!(self.text, "add {to}, {from}, {rest}\t// {symbol}{offset:+}");
    }
}

/// A small number in decimal, and a large one in hexadecimal.
struct Number(i64);

impl std::fmt::Display for Number {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.0.unsigned_abs() < 1 << 16 {
            write!(f, "#{}", self.0)
        } else {
            write!(f, "#{:#x}", self.0)
        }
    }
}

fn spell(arg: Arg, size: Size, at: &Operands<'_>) -> String {
    match arg {
        Arg::Register(operand) => name(at.register(operand), size),
        Arg::Sized(operand, size) => name(at.register(operand), size),
        Arg::Zero => if size == Size::W { "wzr" } else { "xzr" }.into(),
        Arg::Number(number) => Number(number).to_string(),
        Arg::Shift(kind, count) => format!("{kind} #{count}"),
        Arg::Condition(test) => condition_code(test).into(),
    }
}

/// The mnemonic, and the size at which it names its register.
fn access(width: Width, is_load: bool) -> (&'static str, Size) {
    match (width, is_load) {
        (Width::U8, true) => ("ldrb", Size::W),
        (Width::U16, true) => ("ldrh", Size::W),
        (Width::U32, true) => ("ldr", Size::W),
        (Width::U64, true) => ("ldr", Size::X),
        (Width::S8, true) => ("ldrsb", Size::X),
        (Width::S16, true) => ("ldrsh", Size::X),
        (Width::S32, true) => ("ldrsw", Size::X),
        (Width::U8 | Width::S8, false) => ("strb", Size::W),
        (Width::U16 | Width::S16, false) => ("strh", Size::W),
        (Width::U32 | Width::S32, false) => ("str", Size::W),
        (Width::U64, false) => ("str", Size::X),
    }
}
