//! Selection for floats. The processor has an instruction with the very meaning of each operator.

use north_format::{Comparison, FloatOperator};
use north_ir::Value;
use regalloc2::{Operand, VReg};

use super::{Selector, read};
use crate::native::aarch64::instruction::{Arg, Size};

impl Selector<'_> {
    pub(super) fn float(&mut self, operator: FloatOperator, a: Value, b: Value, to: VReg) {
        use FloatOperator::*;
        let (mnemonic, from, size) = match operator {
            Eq | Lt | Le => {
                let test = self.compare_floats(operator, a, b);
                return self.compute("csetm", Size::X, to, &[Arg::Condition(test)]);
            }
            FromSingle => ("fcvt", Size::W, Size::X),
            ToSingle => ("fcvt", Size::X, Size::W),
            _ => (mnemonic(operator), Size::X, Size::X),
        };
        let operands = if operator.is_unary() { &[a][..] } else { &[a, b] };
        let input = |&value| Arg::Sized(Operand::reg_use(self.register(value)), from);
        let inputs: Vec<_> = operands.iter().map(input).collect();
        self.compute(mnemonic, size, to, &inputs);
    }

    /// Sets the flags, and gives the test of them that answers the comparison. A NaN leaves them
    /// as for an unsigned "above".
    pub(super) fn compare_floats(
        &mut self,
        operator: FloatOperator,
        a: Value,
        b: Value,
    ) -> Comparison {
        let args = vec![read(self.register(a)), read(self.register(b))];
        self.set_flags("fcmp", Size::X, args);
        match operator {
            FloatOperator::Lt => Comparison::ULt,
            FloatOperator::Le => Comparison::ULe,
            _ => Comparison::Eq,
        }
    }
}

fn mnemonic(operator: FloatOperator) -> &'static str {
    use FloatOperator::*;
    match operator {
        Add => "fadd",
        Sub => "fsub",
        Mul => "fmul",
        Div => "fdiv",
        Min => "fmin",
        Max => "fmax",
        Negate => "fneg",
        Abs => "fabs",
        Sqrt => "fsqrt",
        FromInteger => "scvtf",
        ToInteger => "fcvtzs",
        _ => unreachable!("{operator:?} is not one plain instruction"),
    }
}
