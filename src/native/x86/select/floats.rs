//! Selection for floats, in the scalar instructions of SSE2.

use north_format::{Comparison, FloatOperator};
use north_ir::{Condition, Value};
use regalloc2::{Operand, RegClass, VReg};

use super::{Selector, read, write};
use crate::native::x86::instruction::{Arg, Check, Inst, Size};

const SIGN: i64 = i64::MIN;

impl Selector<'_> {
    pub(super) fn float(&mut self, operator: FloatOperator, a: Value, b: Value, to: VReg) {
        use FloatOperator::*;
        let swaps = matches!(operator, Add | Mul) && self.is_better_overwritten(b, a);
        let (a, b) = if swaps { (b, a) } else { (a, b) };
        let x = self.register(a);
        match operator {
            Add => self.float_with("addsd", x, b, to),
            Sub => self.float_with("subsd", x, b, to),
            Mul => self.float_with("mulsd", x, b, to),
            Div => self.float_with("divsd", x, b, to),
            Min => {
                let y = self.register(b);
                self.minimum(x, y, to);
            }
            Max => {
                let [y, sign] = [self.register(b), self.float_constant(SIGN)];
                let [x, y] = [x, y].map(|float| self.float_step("xorpd", float, Some(sign)));
                let least = self.float_temporary();
                self.minimum(x, y, least);
                self.float_update("xorpd", least, Some(read(sign)), to);
            }
            Eq => self.float_flag("cmpeqsd", x, b, to),
            Lt => self.float_flag("cmpltsd", x, b, to),
            Le => self.float_flag("cmplesd", x, b, to),
            Negate | Abs => {
                let (mnemonic, mask) =
                    if operator == Abs { ("andpd", !SIGN) } else { ("xorpd", SIGN) };
                let mask = self.float_constant(mask);
                self.float_update(mnemonic, x, Some(read(mask)), to);
            }
            Sqrt => self.float_update("sqrtsd", x, None, to),
            FromSingle => self.float_update("cvtss2sd", x, None, to),
            ToSingle => {
                // With the upper double cleared, the second single is zero too.
                let alone = self.float_step("movq", x, None);
                self.float_update("cvtpd2ps", alone, None, to);
            }
            FromInteger | ToInteger => {
                self.push(Inst::Convert { from: Operand::reg_use(x), to: Operand::reg_def(to) });
            }
            _ => unreachable!("{operator:?} has no AMD64 instruction yet"),
        }
    }

    pub(super) fn transfer(&mut self, cell: Value, to: VReg) {
        let instruction = match self.function.constant(cell) {
            Some(cell) if to.class() == RegClass::Float => {
                Inst::FloatConstant(cell, Operand::reg_def(to))
            }
            _ => Inst::Move { size: Size::Quad, from: read(self.register(cell)), to: write(to) },
        };
        self.push(instruction);
    }

    /// Sets the flags for a condition on the order of two floats, and gives the test that answers it.
    pub(super) fn check_floats(&mut self, condition: Condition) -> Option<Comparison> {
        let (operator, [a, b], is_wanted) = self.float_comparison(condition)?;
        // A NaN counts as below, so `a < b` is asked as whether `b` is above.
        let test = match operator {
            FloatOperator::Lt => Comparison::UGt,
            FloatOperator::Le => Comparison::UGe,
            _ => return None,
        };
        let (left, right) =
            (Operand::reg_use(self.register(b)), self.register_or_memory(a, Size::Quad));
        self.push(Inst::Check(Check::Floats { left, right }));
        Some(if is_wanted { test } else { test.negated() })
    }

    fn is_better_overwritten(&self, value: Value, other: Value) -> bool {
        let rank = |value| (self.waiting_load(value).is_none(), self.expendability(value));
        rank(value) > rank(other)
    }

    /// `minsd` gives its second operand for a NaN and for two zeros. The bits of both orders together
    /// make a NaN in the one case, and keep any sign in the other.
    fn minimum(&mut self, x: VReg, y: VReg, to: VReg) {
        let [one, other] = [(x, y), (y, x)].map(|(a, b)| self.float_step("minsd", a, Some(b)));
        self.float_update("orpd", one, Some(read(other)), to);
    }

    fn float_flag(&mut self, mnemonic: &'static str, x: VReg, b: Value, to: VReg) {
        let mask = self.float_temporary();
        self.float_with(mnemonic, x, b, mask);
        self.push(Inst::Move { size: Size::Quad, from: read(mask), to: write(to) });
    }

    fn float_constant(&mut self, cell: i64) -> VReg {
        let to = self.float_temporary();
        self.push(Inst::FloatConstant(cell, Operand::reg_def(to)));
        to
    }

    fn float_with(&mut self, mnemonic: &'static str, x: VReg, b: Value, to: VReg) {
        let source = self.register_or_memory(b, Size::Quad);
        self.float_update(mnemonic, x, Some(source), to);
    }

    /// Gives a new register with the result.
    fn float_step(&mut self, mnemonic: &'static str, x: VReg, y: Option<VReg>) -> VReg {
        let to = self.float_temporary();
        self.float_update(mnemonic, x, y.map(read), to);
        to
    }

    fn float_update(&mut self, mnemonic: &'static str, x: VReg, source: Option<Arg>, to: VReg) {
        let (target, result) = (Operand::reg_use(x), Operand::reg_reuse_def(to, 0));
        self.push(Inst::Float { mnemonic, source, target, result });
    }
}
