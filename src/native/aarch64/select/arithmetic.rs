//! Selection for the binary operators.
//!
//! An operation is done in 32 bits when its result is masked to fit at once.

use north_format::Operator::{self, *};
use north_format::{Comparison, Trap};
use north_ir::{Condition, Op, Value};
use regalloc2::{Operand, VReg};

use super::{Selector, read};
use crate::native::aarch64::encoding::{is_arithmetic, is_logical};
use crate::native::aarch64::instruction::{Arg, Inst, Size, Test};
use crate::native::select::Division;

const LOW_HALF: i64 = 0xFFFF_FFFF;

/// The number of ones, if they are the lowest bits.
fn mask_width(mask: i64) -> Option<i64> {
    (mask > 0 && mask & mask.wrapping_add(1) == 0).then(|| mask.count_ones().into())
}

impl Selector<'_> {
    pub(super) fn binary(&mut self, operator: Operator, size: Size, a: Value, b: Value, to: VReg) {
        let swaps = operator.commutes() && self.function.constant(a).is_some();
        let (a, b) = if swaps { (b, a) } else { (a, b) };
        match (operator, self.function.constant(b)) {
            (And, Some(LOW_HALF))
                if let Some(Op::Binary(inner, a, b)) = self.subtree(a)
                    && self.has_short_form(inner, b) =>
            {
                self.binary(inner, Size::W, a, b, to);
            }
            (Or | Xor | Add, _) if let Some((cell, left)) = self.rotation(size.bits(), a, b) => {
                self.with_numbers("ror", size, cell, &[i64::from(size.bits()) - left], to);
            }
            (Add, Some(number)) => self.add_constant(size, a, number, to),
            (Sub, Some(number)) => self.add_constant(size, a, number.wrapping_neg(), to),
            (Add, None) => self.add(size, a, b, to),
            (Sub, None) => self.subtract(size, a, b, to),
            (And | Or | Xor, _) => self.logical(operator, size, a, b, to),
            (Mul, Some(factor @ 3..0x4000_0000)) if (factor - 1).count_ones() == 1 => {
                let a = read(self.register(a));
                self.compute("add", size, to, &[a, a, Arg::Shift("lsl", (factor - 1).ilog2())]);
            }
            (Mul, _) => self.on_registers("mul", size, &[a, b], to),
            (MulHigh, _) => self.on_registers("smulh", size, &[a, b], to),
            (UMulHigh, _) => self.on_registers("umulh", size, &[a, b], to),
            (Shl | Shr | Sar, _) => self.shift(operator, size, a, b, to),
            (Min, _) => self.choose(Condition { test: Comparison::Lt, a, b }, a, b, to),
            // The magnitude of `a`, as the lifter spells it.
            (Max, _) if matches!(self.subtree(b), Some(Op::Binary(Sub, zero, x)) if x == a && self.function.constant(zero) == Some(0)) =>
            {
                let a = read(self.register(a));
                self.compare_with_number(size, a, 0);
                self.compute("cneg", size, to, &[a, Arg::Condition(Comparison::Lt)]);
            }
            (Max, _) => self.choose(Condition { test: Comparison::Gt, a, b }, a, b, to),
            (Div | Mod | UDiv | UMod, _) => unreachable!("divisions are selected for their traps"),
        }
    }

    /// Whether the low half of the result follows from the low halves of the operands.
    fn has_short_form(&self, operator: Operator, b: Value) -> bool {
        matches!(operator, Add | Sub | Mul | Or | Xor)
            || operator == Shl && matches!(self.function.constant(b), Some(1..32))
    }

    fn on_registers(&mut self, mnemonic: &'static str, size: Size, inputs: &[Value], to: VReg) {
        let inputs: Vec<Arg> = inputs.iter().map(|&input| self.input(input)).collect();
        self.compute(mnemonic, size, to, &inputs);
    }

    fn with_numbers(
        &mut self,
        mnemonic: &'static str,
        size: Size,
        a: Value,
        numbers: &[i64],
        to: VReg,
    ) {
        let mut inputs = vec![read(self.register(a))];
        inputs.extend(numbers.iter().copied().map(Arg::Number));
        self.compute(mnemonic, size, to, &inputs);
    }

    /// `a` and `b`, of which the second may be shifted.
    fn with_shift(&mut self, mnemonic: &'static str, size: Size, a: Value, b: Value, to: VReg) {
        let inputs = [vec![self.input(a)], self.shifted(b, size)].concat();
        self.compute(mnemonic, size, to, &inputs);
    }

    fn commuting(&mut self, mnemonic: &'static str, size: Size, a: Value, b: Value, to: VReg) {
        let swaps = self.shift_of(b, size).is_none() && self.shift_of(a, size).is_some();
        let (a, b) = if swaps { (b, a) } else { (a, b) };
        self.with_shift(mnemonic, size, a, b, to);
    }

    /// The factors of a product that is no sum of two shifts.
    fn product(&self, value: Value) -> Option<(Value, Value)> {
        let Op::Binary(Mul, x, y) = self.subtree(value)? else { return None };
        let is_one_add = matches!(self.function.constant(y), Some(factor @ 3..) if (factor - 1).count_ones() == 1);
        (!is_one_add).then_some((x, y))
    }

    fn add_constant(&mut self, size: Size, a: Value, number: i64, to: VReg) {
        let is_wide = !is_arithmetic(number) && !is_arithmetic(number.wrapping_neg());
        if let Some((x, y)) = self.product(a).filter(|_| is_wide) {
            let inputs = [self.input(x), self.input(y), read(self.constant(Op::Const(number)))];
            return self.compute("madd", size, to, &inputs);
        }
        let a = self.register(a);
        self.add_number(size, a, number, to);
    }

    pub(super) fn add_number(&mut self, size: Size, a: VReg, number: i64, to: VReg) {
        let (mnemonic, b) = match number.wrapping_neg() {
            _ if is_arithmetic(number) => ("add", Arg::Number(number)),
            opposite if is_arithmetic(opposite) => ("sub", Arg::Number(opposite)),
            _ => ("add", read(self.constant(Op::Const(number)))),
        };
        self.compute(mnemonic, size, to, &[read(a), b]);
    }

    fn add(&mut self, size: Size, a: Value, b: Value, to: VReg) {
        for (term, other) in [(a, b), (b, a)] {
            if let Some((x, y)) = self.product(term) {
                return self.on_registers("madd", size, &[x, y, other], to);
            } else if let Some(Op::Select(condition, one, zero)) = self.subtree(term)
                && [one, zero].map(|arm| self.function.constant(arm)) == [Some(1), Some(0)]
            {
                return self.increment_if(condition, size, other, to);
            }
        }
        self.commuting("add", size, a, b, to);
    }

    fn subtract(&mut self, size: Size, a: Value, b: Value, to: VReg) {
        if let Some((x, y)) = self.product(b) {
            self.on_registers("msub", size, &[x, y, a], to);
        } else if let Some(Op::Flag(condition)) = self.subtree(b) {
            self.increment_if(condition, size, a, to);
        } else {
            self.with_shift("sub", size, a, b, to);
        }
    }

    fn increment_if(&mut self, condition: Condition, size: Size, a: Value, to: VReg) {
        let (a, test) = (self.input(a), self.check(condition));
        self.compute("csinc", size, to, &[a, a, Arg::Condition(test.negated())]);
    }

    fn logical(&mut self, operator: Operator, size: Size, a: Value, b: Value, to: VReg) {
        let (plain, on_complement) = match operator {
            And => ("and", "bic"),
            Or => ("orr", "orn"),
            _ => ("eor", "eon"),
        };
        let complemented = |(x, y): (Value, Value)| match self.subtree_with_constant(y, Xor)? {
            (y, -1) => Some((x, y)),
            _ => None,
        };
        match (operator, self.function.constant(b)) {
            (And, Some(mask))
                if let Some(width) = mask_width(mask)
                    && let Some((cell, lowest @ 0..64)) = self.subtree_with_constant(a, Shr) =>
            {
                self.with_numbers("ubfx", size, cell, &[lowest, width.min(64 - lowest)], to);
            }
            (Xor, Some(-1)) => {
                let a = self.shifted(a, size);
                self.compute("mvn", size, to, &a);
            }
            (_, Some(bits)) if is_logical(bits, size) => {
                self.with_numbers(plain, size, a, &[size.truncate(bits)], to);
            }
            _ => match [(a, b), (b, a)].into_iter().find_map(complemented) {
                Some((a, b)) => self.with_shift(on_complement, size, a, b, to),
                None => self.commuting(plain, size, a, b, to),
            },
        }
    }

    fn shift(&mut self, operator: Operator, size: Size, a: Value, count: Value, to: VReg) {
        let mnemonic = match operator {
            Shl => "lsl",
            Shr => "lsr",
            _ => "asr",
        };
        let Some(count) = self.function.constant(count).map(|count| count & 63) else {
            // The processor takes the count modulo 64 itself.
            let unmasked = self.subtree_with_constant(count, And).filter(|&(_, mask)| mask == 63);
            return self.on_registers(
                mnemonic,
                size,
                &[a, unmasked.map_or(count, |(count, _)| count)],
                to,
            );
        };
        let room = i64::from(size.bits()) - count;
        if operator == Shl
            && let Some((cell, mask)) = self.subtree_with_constant(a, And)
            && let Some(width) = mask_width(mask)
        {
            self.with_numbers("ubfiz", size, cell, &[count, width.min(room)], to);
        } else if operator != Shl
            && let Some((cell, left)) = self.subtree_with_constant(a, Shl)
            && (0..=count).contains(&left)
        {
            let mnemonic = if operator == Sar { "sbfx" } else { "ubfx" };
            self.with_numbers(mnemonic, size, cell, &[count - left, room], to);
        } else {
            self.with_numbers(mnemonic, size, a, &[count], to);
        }
    }

    /// The smallest cell divided by -1 is itself, as it should be, and a zero divisor gives zero.
    pub(super) fn divide(&mut self, position: usize) {
        let Division { is_signed, dividend, divisor, may_trap, halves: [quotient, remainder] } =
            self.division(position);
        let (dividend, divisor) = (self.input(dividend), self.register(divisor));
        if may_trap {
            self.push(Inst::TrapIf(
                Test::Zero(Operand::reg_use(divisor), true),
                Trap::DivisionByZero,
            ));
        }
        let quotient = quotient.unwrap_or_else(|| self.temporary());
        let mnemonic = if is_signed { "sdiv" } else { "udiv" };
        self.compute(mnemonic, Size::X, quotient, &[dividend, read(divisor)]);
        if let Some(remainder) = remainder {
            self.compute("msub", Size::X, remainder, &[read(quotient), read(divisor), dividend]);
        }
    }
}
