//! The instruction table. The encoder, the decoder, the verifier and the disassembler all follow
//! from it. `docs/architecture.md` lists what else a new instruction needs.
//!
//! A row holds the opcode, the name, the operands, the mnemonic, the stack effect (top on the
//! right) and a line of meaning. An opcode never changes once it is released, and the gaps between
//! released ones stay empty, since an opcode's number tells the version of the format that has it.

use std::fmt;

use crate::varint::{Malformed, Reader, Varint};
use crate::{Comparison, FloatOperator, Operator, Width};

/// What an operand stands for, which decides the bound that the verifier holds it to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OperandKind {
    Cell,
    Target,
    Local,
    /// Two neighbouring locals: a loop's index, then its limit.
    Counter,
    Function,
    Callable,
    Object,
    Buffer,
    Arguments,
    /// The verifier holds it to what a declaration says.
    Count,
}

/// How many cells an instruction takes from the data stack, and how many it then leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StackEffect {
    /// The cells taken.
    pub takes: u32,
    /// The cells left in their place.
    pub leaves: u32,
}

/// One row of the instruction table.
#[derive(Clone, Copy, Debug)]
pub struct Definition {
    /// The byte that encodes it.
    pub opcode: u8,
    /// Its name in a disassembly.
    pub mnemonic: &'static str,
    /// The names of its operands.
    pub operands: &'static [&'static str],
    /// The names of the cells that it takes, deepest first.
    pub takes: &'static [&'static str],
    /// The names of the cells that it leaves, deepest first.
    pub leaves: &'static [&'static str],
    /// A line on what it does.
    pub meaning: &'static str,
}

macro_rules! operand_type {
    (Cell) => {
        i64
    };
    ($index:ident) => {
        u32
    };
}

macro_rules! instructions {
    ($($opcode:literal $name:ident $(($($operand:ident: $kind:ident),+))? $mnemonic:literal
        [$($take:ident)* -- $($leave:ident)*] $meaning:literal;)*) => {
        /// One instruction of the stack bytecode. A jump's target is the index of an instruction
        /// in the same function.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Instruction {
            $(
                #[doc = concat!("`(", $(" ", stringify!($take),)* " --", $(" ", stringify!($leave),)* " )`")]
                #[doc = $meaning]
                $name $(($(operand_type!($kind)),+))?,
            )*
        }

        #[derive(Clone, Copy)]
        enum Row { $($name,)* }

        impl Instruction {
            /// The whole table, in the order of the opcodes.
            pub const DEFINITIONS: &[Definition] = &[$(Definition {
                opcode: $opcode,
                mnemonic: $mnemonic,
                operands: &[$($(stringify!($operand)),+)?],
                takes: &[$(stringify!($take)),*],
                leaves: &[$(stringify!($leave)),*],
                meaning: $meaning,
            },)*];

            /// This instruction's row of the table.
            #[inline]
            pub const fn definition(self) -> &'static Definition {
                &Self::DEFINITIONS[match self { $(Self::$name { .. } => Row::$name,)* } as usize]
            }

            pub(crate) fn write(self, bytes: &mut Vec<u8>) {
                match self {
                    $(Self::$name $(($($operand),+))? => {
                        bytes.push($opcode);
                        $($($operand.write(bytes);)+)?
                    })*
                }
            }

            pub(crate) fn read(reader: &mut Reader<'_>) -> Result<Self, Malformed> {
                Ok(match reader.byte()? {
                    $($opcode => Self::$name $(($(<operand_type!($kind)>::read(reader)?),+))?,)*
                    unknown => return Err(Malformed::UnknownOpcode(unknown)),
                })
            }

            #[inline]
            pub(crate) fn try_each_operand<E>(
                self,
                mut visit: impl FnMut(OperandKind, i64) -> Result<(), E>,
            ) -> Result<(), E> {
                match self {
                    $(Self::$name $(($($operand),+))? => {
                        $($(visit(OperandKind::$kind, $operand.into())?;)+)?
                    })*
                }
                Ok(())
            }
        }
    };
}

instructions! {
    0x01 Push(cell: Cell) "push" [-- cell] "Pushes its operand.";
    0x02 Dup "dup" [a -- a a] "Copies the top cell.";
    0x03 Drop "drop" [a --] "Discards the top cell.";
    0x04 Swap "swap" [a b -- b a] "Exchanges the top two cells.";
    0x05 Over "over" [a b -- a b a] "Copies the second cell.";
    0x06 Rot "rot" [a b c -- b c a] "Brings the third cell to the top.";
    0x07 Unrot "-rot" [a b c -- c a b] "Sends the top cell to third place.";
    0x08 Nip "nip" [a b -- b] "Discards the second cell.";
    0x09 Tuck "tuck" [a b -- b a b] "Copies the top cell under the second.";
    0x0A TwoDup "2dup" [a b -- a b a b] "Copies the top pair.";
    0x0B TwoDrop "2drop" [a b --] "Discards the top pair.";
    0x0C TwoOver "2over" [a b c d -- a b c d a b] "Copies the second pair.";
    0x0D TwoSwap "2swap" [a b c d -- c d a b] "Exchanges the top two pairs.";
    0x0E Pick "pick" [n -- cell] "Copies the cell that lies `n` below the top; underflows if there is none.";
    0x0F Roll "roll" [n --] "Moves the cell that lies `n` below the top to the top; underflows if there is none.";
    0x10 Depth "depth" [-- n] "Counts the cells on the stack.";

    0x18 Add "+" [a b -- c] "Adds, wrapping.";
    0x19 Sub "-" [a b -- c] "Subtracts `b`, wrapping.";
    0x1A Mul "*" [a b -- c] "Multiplies, wrapping.";
    0x1B MulHigh "mulhigh" [a b -- c] "The high half of the signed product.";
    0x1C UMulHigh "umulhigh" [a b -- c] "The high half of the unsigned product.";
    0x1D Div "/" [a b -- c] "The signed quotient, toward zero; traps if `b` is zero.";
    0x1E Mod "mod" [a b -- c] "The remainder, with the sign of `a`; traps if `b` is zero.";
    0x1F DivMod "/mod" [a b -- remainder quotient] "Both of the above.";
    0x20 UDiv "u/" [a b -- c] "The unsigned quotient; traps if `b` is zero.";
    0x21 UMod "umod" [a b -- c] "The unsigned remainder; traps if `b` is zero.";
    0x22 And "and" [a b -- c] "Bitwise and.";
    0x23 Or "or" [a b -- c] "Bitwise or.";
    0x24 Xor "xor" [a b -- c] "Bitwise exclusive or.";
    0x25 Shl "lshift" [a count -- c] "Shifts left by `count` modulo 64.";
    0x26 Shr "rshift" [a count -- c] "Shifts right by `count` modulo 64, filling with zeros.";
    0x27 Sar "arshift" [a count -- c] "Shifts right by `count` modulo 64, filling with the sign.";
    0x28 Min "min" [a b -- c] "The signed lesser.";
    0x29 Max "max" [a b -- c] "The signed greater.";
    0x2A Negate "negate" [a -- c] "Negates, wrapping.";
    0x2B Invert "invert" [a -- c] "Flips every bit.";
    0x2C Abs "abs" [a -- c] "Negates a negative cell, wrapping.";
    0x2D Increment "1+" [a -- c] "Adds one, wrapping.";
    0x2E Decrement "1-" [a -- c] "Subtracts one, wrapping.";

    0x30 Eq "=" [a b -- flag] "-1 if equal, else 0.";
    0x31 Ne "<>" [a b -- flag] "-1 if not equal, else 0.";
    0x32 Lt "<" [a b -- flag] "-1 if `a` is less, else 0.";
    0x33 Le "<=" [a b -- flag] "-1 if `a` is less or equal, else 0.";
    0x34 Gt ">" [a b -- flag] "-1 if `a` is greater, else 0.";
    0x35 Ge ">=" [a b -- flag] "-1 if `a` is greater or equal, else 0.";
    0x36 ULt "u<" [a b -- flag] "As `<`, unsigned.";
    0x37 ULe "u<=" [a b -- flag] "As `<=`, unsigned.";
    0x38 UGt "u>" [a b -- flag] "As `>`, unsigned.";
    0x39 UGe "u>=" [a b -- flag] "As `>=`, unsigned.";
    0x3A IsZero "0=" [a -- flag] "-1 if zero, else 0.";
    0x3B IsNonZero "0<>" [a -- flag] "-1 if not zero, else 0.";
    0x3C IsNegative "0<" [a -- flag] "-1 if below zero, else 0.";
    0x3D IsPositive "0>" [a -- flag] "-1 if above zero, else 0.";

    0x40 Address(object: Object) "address" [-- address] "The address of a static object.";
    0x41 Buffer(buffer: Buffer) "buffer" [-- address] "The address of one of this call's buffers.";
    0x42 Load8 "@8" [address -- cell] "Loads one byte, zero-extended.";
    0x43 Load16 "@16" [address -- cell] "Loads two bytes, zero-extended.";
    0x44 Load32 "@32" [address -- cell] "Loads four bytes, zero-extended.";
    0x45 Load64 "@64" [address -- cell] "Loads a cell.";
    0x46 LoadSigned8 "@s8" [address -- cell] "Loads one byte, sign-extended.";
    0x47 LoadSigned16 "@s16" [address -- cell] "Loads two bytes, sign-extended.";
    0x48 LoadSigned32 "@s32" [address -- cell] "Loads four bytes, sign-extended.";
    0x49 Store8 "!8" [cell address --] "Stores the low byte.";
    0x4A Store16 "!16" [cell address --] "Stores the low two bytes.";
    0x4B Store32 "!32" [cell address --] "Stores the low four bytes.";
    0x4C Store64 "!64" [cell address --] "Stores a cell.";
    0x4D Move "move" [length from to --] "Copies bytes, which may overlap; does nothing unless `length` is positive.";
    0x4E Fill "fill" [byte length address --] "Sets bytes; does nothing unless `length` is positive.";
    0x4F GetLocal(local: Local) "get" [-- cell] "Pushes a local.";
    0x50 SetLocal(local: Local) "set" [cell --] "Assigns to a local.";

    0x58 Jump(target: Target) "jump" [--] "Jumps.";
    0x59 JumpIfZero(target: Target) "jump-if-zero" [flag --] "Jumps if the cell is zero.";
    0x5A JumpIfNonZero(target: Target) "jump-if-nonzero" [flag --] "Jumps unless the cell is zero.";
    0x5B Loop(index: Counter, target: Target) "loop" [--] "Adds one to local `index`, wrapping, and jumps if it is then below the next local.";
    0x5C StepLoop(index: Counter, target: Target) "+loop" [step --] "Adds `step` to local `index`, and jumps if the exact sum is below the next local (above it, for a negative step).";
    0x5D Call(function: Function) "call" [--] "Calls a function, which shares the data stack.";
    0x5E Callable(callable: Callable) "callable" [-- function] "The cell that stands for an entry of the callable table.";
    0x5F CallCell "call-cell" [function --] "Calls the function that the cell stands for; traps on any other cell.";
    0x60 Return "return" [--] "Ends the call. In the entry function, ends the program with status 0.";

    0x68 Print "." [cell --] "Prints a signed decimal number and a newline.";
    0x69 PrintUnsigned ".u" [cell --] "Prints an unsigned decimal number and a newline.";
    0x6A Emit "emit" [byte --] "Prints the low byte.";
    0x6B Type "type" [length address --] "Prints bytes; does nothing unless `length` is positive.";
    0x6C Flush "flush" [--] "Writes out what has been printed.";
    0x6D Argc "argc" [-- count] "The number of arguments, the program's name among them.";
    0x6E Argv "argv" [-- address] "The arguments: addresses of C strings, then a null.";
    0x6F Envp "envp" [-- address] "The environment, laid out like the arguments and directly after them.";
    0x70 Syscall(arguments: Arguments) "syscall" [number -- result] "Flushes, then makes a Linux call. It also takes up to six arguments, the first just under the number; the rest are zero.";

    0x78 Fence "fence" [--] "Earlier loads and stores are done before later ones start, also as another process sees them.";
    0x79 CompareAndSwap "cas64" [expected new address -- old] "Atomically stores `new` if the cell holds `expected`. It is a fence too. Traps unless the address is a multiple of 8.";

    0x80 FAdd "f+" [a b -- c] "Adds floats.";
    0x81 FSub "f-" [a b -- c] "Subtracts the float `b`.";
    0x82 FMul "f*" [a b -- c] "Multiplies floats.";
    0x83 FDiv "f/" [a b -- c] "Divides by the float `b`.";
    0x84 FMin "fmin" [a b -- c] "The lesser float: NaN if either is, and -0.0 is below 0.0.";
    0x85 FMax "fmax" [a b -- c] "The greater float, likewise.";
    0x86 FNegate "fnegate" [a -- c] "Flips a float's sign.";
    0x87 FAbs "fabs" [a -- c] "Clears a float's sign.";
    0x88 FSqrt "fsqrt" [a -- c] "The square root.";
    0x89 FEq "f=" [a b -- flag] "As `=`, for floats. With a NaN it is 0, and so are the four orders.";
    0x8A FNe "f<>" [a b -- flag] "The opposite of `f=`.";
    0x8B FLt "f<" [a b -- flag] "As `<`, for floats.";
    0x8C FLe "f<=" [a b -- flag] "As `<=`, for floats.";
    0x8D FGt "f>" [a b -- flag] "As `>`, for floats.";
    0x8E FGe "f>=" [a b -- flag] "As `>=`, for floats.";
    0x8F IntegerToFloat "s>f" [integer -- float] "The nearest float.";
    0x90 FloatToInteger "f>s" [float -- integer] "The integer, toward zero. It saturates, and is 0 for a NaN.";
    0x91 LoadSingle "@f32" [address -- float] "Loads a single, and widens it.";
    0x92 StoreSingle "!f32" [float address --] "Stores the nearest single.";

    0x98 Library(name: Object) "library" [--] "Does nothing when it runs. C functions are sought in the shared library whose name is the bytes of the object.";
    0x99 CallC(declaration: Object, parameters: Count, results: Count) "call-c" [--] "Flushes, then calls the C function that the object declares. It also takes and leaves as many cells as its other operands say.";
    0x9A Export(declaration: Object, callable: Callable) "export" [-- address] "The address of a C function of the declared name and type, which runs the callable.";
}

impl Definition {
    /// The first version of the format that has it. Each version's opcodes follow the last's.
    pub const fn version(&self) -> u16 {
        if self.opcode < 0x78 { 1 } else { 2 }
    }
}

impl Instruction {
    /// The cells taken and left. For a call, `Pick` and `Roll` it covers only the instruction's
    /// own cells, not those of the callee or the one that the index names.
    #[inline]
    pub const fn stack_effect(self) -> StackEffect {
        let Definition { takes, leaves, .. } = self.definition();
        if let Self::CallC(_, takes, leaves) = self {
            return StackEffect { takes, leaves };
        }
        let arguments = if let Self::Syscall(arguments) = self { arguments } else { 0 };
        StackEffect { takes: takes.len() as u32 + arguments, leaves: leaves.len() as u32 }
    }

    /// The instruction to which it may jump.
    #[inline]
    pub const fn target(mut self) -> Option<u32> {
        self.target_mut().copied()
    }

    /// The jump's target, for patching.
    #[inline]
    pub const fn target_mut(&mut self) -> Option<&mut u32> {
        match self {
            Self::Jump(target)
            | Self::JumpIfZero(target)
            | Self::JumpIfNonZero(target)
            | Self::Loop(_, target)
            | Self::StepLoop(_, target) => Some(target),
            _ => None,
        }
    }

    /// Whether the next instruction can follow this one.
    #[inline]
    pub const fn falls_through(self) -> bool {
        !matches!(self, Self::Jump(_) | Self::Return)
    }

    /// The operator that it applies to the top two cells.
    #[inline]
    pub const fn operator(self) -> Option<Operator> {
        Some(match self {
            Self::Add => Operator::Add,
            Self::Sub => Operator::Sub,
            Self::Mul => Operator::Mul,
            Self::MulHigh => Operator::MulHigh,
            Self::UMulHigh => Operator::UMulHigh,
            Self::Div => Operator::Div,
            Self::Mod => Operator::Mod,
            Self::UDiv => Operator::UDiv,
            Self::UMod => Operator::UMod,
            Self::And => Operator::And,
            Self::Or => Operator::Or,
            Self::Xor => Operator::Xor,
            Self::Shl => Operator::Shl,
            Self::Shr => Operator::Shr,
            Self::Sar => Operator::Sar,
            Self::Min => Operator::Min,
            Self::Max => Operator::Max,
            _ => return None,
        })
    }

    /// The operation on floats that it applies to the top one or two cells.
    #[inline]
    pub const fn float_operator(self) -> Option<FloatOperator> {
        Some(match self {
            Self::FAdd => FloatOperator::Add,
            Self::FSub => FloatOperator::Sub,
            Self::FMul => FloatOperator::Mul,
            Self::FDiv => FloatOperator::Div,
            Self::FMin => FloatOperator::Min,
            Self::FMax => FloatOperator::Max,
            Self::FNegate => FloatOperator::Negate,
            Self::FAbs => FloatOperator::Abs,
            Self::FSqrt => FloatOperator::Sqrt,
            Self::FEq => FloatOperator::Eq,
            Self::FLt => FloatOperator::Lt,
            Self::FLe => FloatOperator::Le,
            Self::IntegerToFloat => FloatOperator::FromInteger,
            Self::FloatToInteger => FloatOperator::ToInteger,
            _ => return None,
        })
    }

    /// The test that it makes of the top two cells.
    #[inline]
    pub const fn comparison(self) -> Option<Comparison> {
        Some(match self {
            Self::Eq => Comparison::Eq,
            Self::Ne => Comparison::Ne,
            Self::Lt => Comparison::Lt,
            Self::Le => Comparison::Le,
            Self::Gt => Comparison::Gt,
            Self::Ge => Comparison::Ge,
            Self::ULt => Comparison::ULt,
            Self::ULe => Comparison::ULe,
            Self::UGt => Comparison::UGt,
            Self::UGe => Comparison::UGe,
            _ => return None,
        })
    }

    /// The constant and the two-cell instruction for which it is short: `1+` is `1 +`.
    #[inline]
    pub const fn longhand(self) -> Option<(i64, Self)> {
        Some(match self {
            Self::Negate => (-1, Self::Mul),
            Self::Invert => (-1, Self::Xor),
            Self::Increment => (1, Self::Add),
            Self::Decrement => (1, Self::Sub),
            Self::IsZero => (0, Self::Eq),
            Self::IsNonZero => (0, Self::Ne),
            Self::IsNegative => (0, Self::Lt),
            Self::IsPositive => (0, Self::Gt),
            _ => return None,
        })
    }

    /// If it only rearranges cells: for each that it leaves, which of those taken it is, counted
    /// from the deepest.
    #[inline]
    pub const fn shuffle(self) -> Option<&'static [u8]> {
        Some(match self {
            Self::Dup => &[0, 0],
            Self::Drop | Self::TwoDrop => &[],
            Self::Swap => &[1, 0],
            Self::Over => &[0, 1, 0],
            Self::Rot => &[1, 2, 0],
            Self::Unrot => &[2, 0, 1],
            Self::Nip => &[1],
            Self::Tuck => &[1, 0, 1],
            Self::TwoDup => &[0, 1, 0, 1],
            Self::TwoOver => &[0, 1, 2, 3, 0, 1],
            Self::TwoSwap => &[2, 3, 0, 1],
            _ => return None,
        })
    }

    /// The width of the load that it is.
    #[inline]
    pub const fn load_width(self) -> Option<Width> {
        Some(match self {
            Self::Load8 => Width::U8,
            Self::Load16 => Width::U16,
            Self::Load32 => Width::U32,
            Self::Load64 => Width::U64,
            Self::LoadSigned8 => Width::S8,
            Self::LoadSigned16 => Width::S16,
            Self::LoadSigned32 => Width::S32,
            _ => return None,
        })
    }

    /// The width of the store that it is.
    #[inline]
    pub const fn store_width(self) -> Option<Width> {
        Some(match self {
            Self::Store8 => Width::U8,
            Self::Store16 => Width::U16,
            Self::Store32 => Width::U32,
            Self::Store64 => Width::U64,
            _ => return None,
        })
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.definition().mnemonic)?;
        self.try_each_operand(|_, operand| write!(f, " {operand}"))
    }
}
