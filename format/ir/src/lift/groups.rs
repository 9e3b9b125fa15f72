//! Patterns for the groups of instructions that the lifter treats alike. With them each match names
//! every instruction, so that a new one does not compile until it has been given its place.

/// Those for which [`Instruction::shuffle`](north_format::Instruction::shuffle) has an order.
#[rustfmt::skip]
macro_rules! shuffle {
    () => {
        Dup | Drop | Swap | Over | Rot | Unrot | Nip | Tuck | TwoDup | TwoDrop | TwoOver | TwoSwap
    };
}

/// Those for which the table has an operator, a comparison, a longhand or a width.
#[rustfmt::skip]
macro_rules! tabulated {
    () => {
        Add | Sub | Mul | MulHigh | UMulHigh | Div | Mod | UDiv | UMod
            | And | Or | Xor | Shl | Shr | Sar | Min | Max
            | Eq | Ne | Lt | Le | Gt | Ge | ULt | ULe | UGt | UGe
            | Negate | Invert | Increment | Decrement | IsZero | IsNonZero | IsNegative | IsPositive
            | Load8 | Load16 | Load32 | Load64 | LoadSigned8 | LoadSigned16 | LoadSigned32
            | Store8 | Store16 | Store32 | Store64
    };
}

/// Those for which the table has an operator on floats.
#[rustfmt::skip]
macro_rules! float {
    () => {
        FAdd | FSub | FMul | FDiv | FMin | FMax | FNegate | FAbs | FSqrt
            | FEq | FLt | FLe | IntegerToFloat | FloatToInteger
    };
}

/// Those that become operations, and touch no local and no cell beyond their stack effect.
#[rustfmt::skip]
macro_rules! operation {
    () => {
        tabulated!() | DivMod | Abs | Callable(_) | Buffer(_) | Move | Fill
            | Print | PrintUnsigned | Emit | Type | Flush | Argc | Argv | Envp | Syscall(_)
            | Library(_) | Export(..) | Fence | CompareAndSwap | float!() | FNe | FGt | FGe | LoadSingle | StoreSingle
    };
}

/// Those that have a target.
macro_rules! jump {
    () => {
        Jump(_) | JumpIfZero(_) | JumpIfNonZero(_) | Loop(..) | StepLoop(..)
    };
}
