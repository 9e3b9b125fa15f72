//! The text of each instruction.

use north_format::Width;
use north_ir::Site;
use regalloc2::{Function, OperandKind, PReg};

use super::operands::{Printed, Sum, condition_code};
use super::{Emitter, WideDivision};
use crate::native::emit::{Operands, Rare};
use crate::native::text::{asm, put};
use crate::native::x86::abi;
use crate::native::x86::instruction::{Alu, Arg, Check, Inst, MemoryOperand, Size};

impl Emitter<'_> {
    pub(super) fn instruction(&mut self, instruction: &Inst, site: Site, at: &Operands<'_>) {
        match *instruction {
            Inst::Move { size, from, to } => {
                let (from, to) = (self.arg(from, size, at), self.arg(to, size, at));
                self.mov(size, from, to);
            }
            Inst::Cell(cell, operand) => {
                let slot = Printed::Slot(self.output.num_spillslots + cell);
                let register = at.operand(operand, Size::Quad);
                match operand.kind() {
                    OperandKind::Use => asm!(self.text, "movq {register}, {slot}"),
                    OperandKind::Def => asm!(self.text, "movq {slot}, {register}"),
                }
            }
            Inst::Extend { width, from, to } => {
                let (mnemonic, size) = extension(width);
                let from = self.arg(from, Size::of(width), at);
                asm!(self.text, "{mnemonic} {from}, {}", at.operand(to, size));
            }
            Inst::Lea { size, address, to } => {
                self.lea(size, at.arg(Arg::MemoryOperand(address), size), at.register(to));
            }
            Inst::Update { op, size, source, target, result } => {
                let is_shift = matches!(op, Alu::Shl | Alu::Shr | Alu::Sar | Alu::Rol);
                let source_size = if is_shift { Size::Byte } else { size };
                let source = source.map(|source| self.arg(source, source_size, at));
                let printed = self.arg(result.map_or(target, Arg::Register), size, at);
                if matches!(target, Arg::MemoryOperand(MemoryOperand { site: Some(_), .. })) {
                    self.blame_write(site);
                }
                self.update(op, size, source, printed);
            }
            Inst::Scale { size, factor, source, to } => {
                let source = self.arg(source, size, at);
                asm!(self.text, "imul{size} ${factor}, {source}, {}", at.operand(to, size));
            }
            Inst::MultiplyHigh { signed, right, .. } => {
                let right = at.operand(right, Size::Quad);
                asm!(self.text, "{} {right}", if signed { "imulq" } else { "mulq" });
            }
            Inst::Divide { signed, divisor, .. } => self.divide(signed, at.register(divisor), site),
            Inst::Float { mnemonic, source, result, .. } => {
                let source = self.arg(source.unwrap_or(Arg::Register(result)), Size::Quad, at);
                asm!(self.text, "{mnemonic} {source}, {}", at.operand(result, Size::Quad));
            }
            Inst::FloatConstant(cell, to) => self.float_constant(cell, at.operand(to, Size::Quad)),
            Inst::Convert { from, to } => {
                self.convert(at.operand(from, Size::Quad), at.operand(to, Size::Quad));
            }
            Inst::Check(check) => self.check(check, at),
            Inst::TrapIf(test, trap) => {
                let label = self.defer(Rare::Trap(trap), site);
                asm!(self.text, "j{} {label}", condition_code(test));
            }
            Inst::Branch(test) => {
                let (negates, taken, other) = self.branch_targets();
                let (test, label) =
                    (if negates { test.negated() } else { test }, self.label(taken));
                asm!(self.text, "j{} {label}", condition_code(test));
                self.jump(other);
            }
            Inst::Switch(index, spare) => {
                let (table, length) = self.write_cases(".quad");
                let default = self.label(self.code.block_succs(self.block)[length]);
                let index = at.operand(index, Size::Quad);
                asm!(self.text, "cmpq ${length}, {index}");
                asm!(self.text, "jae {default}");
                match spare.map(|spare| at.operand(spare, Size::Quad)) {
                    Some(base) => {
                        asm!(self.text, "leaq {table}(%rip), {base}; jmp *({base},{index},8)")
                    }
                    None => asm!(self.text, "jmp *{table}(,{index},8)"),
                }
            }
            Inst::Control(_) => unreachable!("the emitter writes those"),
        }
    }

    /// An operand of the next instruction, whose place is noted if it can fault.
    fn arg<'a>(&mut self, arg: Arg, size: Size, at: &Operands<'a>) -> Printed<'a> {
        if let Arg::MemoryOperand(MemoryOperand { site: Some(site), .. }) = arg {
            self.blame(site);
        }
        at.arg(arg, size)
    }

    pub(super) fn mov(&mut self, size: Size, from: Printed<'_>, to: Printed<'_>) {
        match (from, to) {
            _ if from == to && size == Size::Quad => {}
            // Unlike `movq` between two of them, it takes no time.
            _ if from.is_vector() && to.is_vector() => asm!(self.text, "movaps {from}, {to}"),
            _ if size == Size::Long && (from.is_vector() || to.is_vector()) => {
                asm!(self.text, "movd {from}, {to}");
            }
            (Printed::Immediate(Sum::ZERO), Printed::Register(register, _)) => {
                asm!(self.text, "xorl %{0}, %{0}", abi::name(register, Size::Long));
            }
            (Printed::Immediate(Sum(symbol, number)), Printed::Register(_, Size::Quad))
                if symbol.is_some() || i32::try_from(number).is_err() =>
            {
                asm!(self.text, "movabsq {from}, {to}");
            }
            _ => asm!(self.text, "mov{size} {from}, {to}"),
        }
    }

    fn lea(&mut self, size: Size, address: Printed<'_>, to: PReg) {
        let register = |register| Printed::Register(register, size);
        let target = register(to);
        match address {
            Printed::MemoryOperand(sum, Some(base), None) if base == to => {
                asm!(self.text, "add{size} ${sum}, {target}");
            }
            Printed::MemoryOperand(Sum::ZERO, Some(a), Some((b, 1))) if a == to || b == to => {
                asm!(self.text, "add{size} {}, {target}", register(if a == to { b } else { a }));
            }
            Printed::MemoryOperand(Sum::ZERO, None, Some((index, scale))) if index == to => {
                asm!(self.text, "shl{size} ${}, {target}", scale.ilog2());
            }
            _ => asm!(self.text, "lea{size} {address}, {target}"),
        }
    }

    fn update(&mut self, op: Alu, size: Size, source: Option<Printed<'_>>, target: Printed<'_>) {
        let stem = match op {
            Alu::Add => "add",
            Alu::Sub => "sub",
            Alu::And => "and",
            Alu::Or => "or",
            Alu::Xor => "xor",
            Alu::Imul => "imul",
            Alu::Neg => "neg",
            Alu::Not => "not",
            Alu::Shl => "shl",
            Alu::Shr => "shr",
            Alu::Sar => "sar",
            Alu::Rol => "rol",
            Alu::Cmov(_) => "cmov",
            Alu::Set(_) => "set",
        };
        let suffix: &dyn std::fmt::Display = match op {
            Alu::Cmov(test) | Alu::Set(test) => &condition_code(test),
            _ => &size,
        };
        match source {
            Some(source) => asm!(self.text, "{stem}{suffix} {source}, {target}"),
            None => asm!(self.text, "{stem}{suffix} {target}"),
        }
    }

    fn check(&mut self, check: Check, at: &Operands<'_>) {
        let (stem, size, left, right) = match check {
            Check::Compare { size, left, right } => ("cmp", size, left, right),
            Check::Test { size, left, right } => ("test", size, left, right),
            Check::Zero(cell) => ("test", Size::Quad, Arg::Register(cell), Arg::Register(cell)),
            Check::Floats { left, right } => {
                let right = self.arg(right, Size::Quad, at);
                return asm!(self.text, "ucomisd {right}, {}", at.operand(left, Size::Quad));
            }
        };
        let (left, right) = (self.arg(left, size, at), self.arg(right, size, at));
        asm!(self.text, "{stem}{size} {right}, {left}");
    }

    /// Most operands are small, and many processors divide those several times faster in 32 bits.
    fn divide(&mut self, signed: bool, divisor: PReg, site: Site) {
        let wide = self.defer(Rare::Other(WideDivision { signed, divisor }), site);
        asm!(self.text, "movq %rax, %rdx");
        asm!(self.text, "orq %{}, %rdx", abi::name(divisor, Size::Quad));
        asm!(self.text, "shrq $32, %rdx");
        asm!(self.text, "jne {wide}");
        asm!(self.text, "divl %{}", abi::name(divisor, Size::Long));
        put!(self.text, "{wide}_done:");
    }

    pub(super) fn wide_division(&mut self, signed: bool, divisor: PReg, label: &str) {
        let divisor = abi::name(divisor, Size::Quad);
        if signed {
            // `idiv` would fault on the smallest cell divided by -1.
            asm!(self.text, "cmpq $-1, %{divisor}");
            asm!(self.text, "je 1f");
            asm!(self.text, "cqto");
            asm!(self.text, "idivq %{divisor}");
            asm!(self.text, "jmp {label}_done");
            put!(self.text, "1:\tnegq %rax");
            asm!(self.text, "xorl %edx, %edx");
        } else {
            asm!(self.text, "xorl %edx, %edx");
            asm!(self.text, "divq %{divisor}");
        }
        asm!(self.text, "jmp {label}_done");
    }
}

/// The mnemonic that widens to a cell, and the size at which it names its destination.
fn extension(width: Width) -> (&'static str, Size) {
    match width {
        Width::U8 => ("movzbl", Size::Long),
        Width::U16 => ("movzwl", Size::Long),
        Width::U32 => ("movl", Size::Long),
        Width::U64 => ("movq", Size::Quad),
        Width::S8 => ("movsbq", Size::Quad),
        Width::S16 => ("movswq", Size::Quad),
        Width::S32 => ("movslq", Size::Quad),
    }
}
