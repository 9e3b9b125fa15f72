//! `.const`: its words are compiled as any others are, and that code is then run by the compiler.
//!
//! The checked engine is not used for this. It runs only a whole, verified program with memory and a
//! process of its own, and here half a program is still being read. What each operator means is shared
//! all the same: both ask the tables of `north_format`.

use north_format::{FloatOperator, Function, Instruction, Operator, StackEffect, loop_continues};

use super::{Body, Parsed, Parser};
use crate::north::check::{self, Type};
use crate::north::lex::TokenKind;
use crate::north::scope::Meaning;
use crate::north::words::{Control, Directive, Word};
use crate::source::{Diagnostic, Site};

/// The instructions that all of a program's constants may run together.
const MOST_STEPS: usize = 1 << 24;

impl Parser<'_> {
    pub(super) fn constant(&mut self, directive: Site) -> Parsed {
        let name = self.operand("a name", directive)?;
        let errors_before = self.errors.reports();
        let outer = std::mem::take(&mut self.body);
        let end = self.constant_body(directive);
        self.report_open_blocks();
        let Body { code, casts, .. } = std::mem::replace(&mut self.body, outer);
        let is_flag = casts.last() == Some(&(code.position().wrapping_sub(1), Type::Bool))
            || code.last().is_some_and(|last| {
                last.longhand().map_or(last, |(_, longhand)| longhand).comparison().is_some()
            });
        let mut constant = None;
        if let Some(end) = self.recover(end).filter(|_| self.errors.reports() == errors_before) {
            let (function, sites) = code.finish_alone();
            let outcome = self.evaluate(&function, &sites, end).and_then(|cell| {
                Ok((cell, check::constant(function, sites, end, &casts, self.sources)?))
            });
            constant = self.recover(outcome);
        }
        let word = match constant.unwrap_or((0, Type::Any)) {
            (bits, Type::Float) => Word::Float(bits),
            (-1, kind) if is_flag || kind == Type::Bool => Word::Truth(true),
            (cell, _) => Word::Plain(Instruction::Push(cell)),
        };
        self.define(name, Meaning::Word(word))
    }

    /// Compiles up to the `.endc`, and gives its site.
    fn constant_body(&mut self, directive: Site) -> Parsed<Site> {
        loop {
            let token = self.next_expanded()?.ok_or_else(|| self.unclosed(directive, "`.endc`"))?;
            let outcome = match (token.kind, self.meaning_of(token)) {
                (_, Some(Meaning::Word(Word::Directive(Directive::EndConst)))) => {
                    return Ok(token.site);
                }
                (_, Some(Meaning::Word(Word::Directive(_)))) => {
                    let note = "it must be closed before this";
                    return Err(self.unclosed(directive, "`.endc`").note(token.site.span, note));
                }
                (_, Some(Meaning::Word(Word::Control(Control::Return))))
                | (TokenKind::Name(_), None) => Err(self.not_constant(token.site)),
                _ => self.token(token),
            };
            self.recover(outcome);
        }
    }

    fn not_constant(&self, site: Site) -> Diagnostic {
        Diagnostic::new(site, format!("{} is not known at compile time", self.quote(site)))
            .help("a constant is made of numbers, earlier constants, arithmetic and control words")
    }

    fn evaluate(&mut self, function: &Function, sites: &[Site], end: Site) -> Parsed<i64> {
        let mut evaluator =
            Evaluator { stack: Vec::new(), locals: vec![0; function.locals as usize], next: 0 };
        while let Some((&instruction, &site)) =
            function.code.get(evaluator.next).zip(sites.get(evaluator.next))
        {
            self.spent.constant_steps += 1;
            let outcome = if self.spent.constant_steps > MOST_STEPS {
                Err(Failure::TooLong)
            } else {
                evaluator.step(instruction)
            };
            outcome.map_err(|failure| match failure {
                Failure::NotConstant => self.not_constant(site),
                Failure::Underflow => Diagnostic::new(
                    site,
                    format!("stack underflow: {} finds too few cells", self.quote(site)),
                ),
                Failure::DivisionByZero => Diagnostic::new(site, "division by zero in a constant"),
                Failure::TooLong => Diagnostic::new(
                    site,
                    format!("constants take more than the limit of {MOST_STEPS} steps"),
                ),
            })?;
        }
        match evaluator.stack[..] {
            [cell] => Ok(cell),
            ref cells => Err(Diagnostic::new(
                end,
                format!("a constant is one cell, and this leaves {}", cells.len()),
            )),
        }
    }
}

enum Failure {
    NotConstant,
    Underflow,
    DivisionByZero,
    TooLong,
}

/// Runs the instructions that touch nothing but the stack and locals.
struct Evaluator {
    stack: Vec<i64>,
    locals: Vec<i64>,
    next: usize,
}

impl Evaluator {
    fn step(&mut self, instruction: Instruction) -> Result<(), Failure> {
        use Instruction::{Type, *};
        const TABULATED: &str = "the table of instructions describes it";
        self.next += 1;
        let StackEffect { takes, .. } = instruction.stack_effect();
        let rest = self.stack.len().checked_sub(takes as usize).ok_or(Failure::Underflow)?;
        let mut cells = self.stack.split_off(rest);
        let instruction = instruction.longhand().map_or(instruction, |(cell, longhand)| {
            cells.push(cell);
            longhand
        });
        let apply =
            |operator: Operator| operator.apply(cells[0], cells[1]).ok_or(Failure::DivisionByZero);
        let indexed =
            || rest.checked_sub((cells[0] as usize).saturating_add(1)).ok_or(Failure::Underflow);
        match instruction {
            Push(cell) => self.stack.push(cell),
            Abs => self.stack.push(cells[0].wrapping_abs()),
            DivMod => self.stack.extend([apply(Operator::Mod)?, apply(Operator::Div)?]),
            Pick => self.stack.push(self.stack[indexed()?]),
            Roll => self.stack[indexed()?..].rotate_left(1),
            GetLocal(local) => self.stack.push(self.locals[local as usize]),
            SetLocal(local) => self.locals[local as usize] = cells[0],
            Dup | Drop | Swap | Over | Rot | Unrot | Nip | Tuck | TwoDup | TwoDrop | TwoOver
            | TwoSwap => {
                let order = instruction.shuffle().expect(TABULATED);
                self.stack.extend(order.iter().map(|&position| cells[usize::from(position)]));
            }
            Add | Sub | Mul | MulHigh | UMulHigh | Div | Mod | UDiv | UMod | And | Or | Xor
            | Shl | Shr | Sar | Min | Max => {
                self.stack.push(apply(instruction.operator().expect(TABULATED))?);
            }
            Eq | Ne | Lt | Le | Gt | Ge | ULt | ULe | UGt | UGe => {
                self.stack
                    .push(instruction.comparison().expect(TABULATED).flag(cells[0], cells[1]));
            }
            FNe => self.stack.push(!FloatOperator::Eq.apply(cells[0], cells[1])),
            FGt => self.stack.push(FloatOperator::Lt.apply(cells[1], cells[0])),
            FGe => self.stack.push(FloatOperator::Le.apply(cells[1], cells[0])),
            FAdd | FSub | FMul | FDiv | FMin | FMax | FNegate | FAbs | FSqrt | FEq | FLt | FLe
            | IntegerToFloat | FloatToInteger => {
                let operator = instruction.float_operator().expect(TABULATED);
                self.stack.push(operator.apply(cells[0], cells[cells.len() - 1]));
            }
            Jump(target)
            | JumpIfZero(target)
            | JumpIfNonZero(target)
            | Loop(_, target)
            | StepLoop(_, target) => {
                if self.jumps(instruction, cells.first().copied()) {
                    self.next = target as usize;
                }
            }
            Negate | Invert | Increment | Decrement | IsZero | IsNonZero | IsNegative
            | IsPositive => unreachable!("it has become its longhand"),
            Depth | Address(_) | Buffer(_) | Load8 | Load16 | Load32 | Load64 | LoadSigned8
            | LoadSigned16 | LoadSigned32 | LoadSingle | Store8 | Store16 | Store32 | Store64
            | StoreSingle | Move | Fill | Fence | CompareAndSwap | Call(_) | Callable(_)
            | CallCell | Return | Print | PrintUnsigned | Emit | Type | Flush | Argc | Argv
            | Envp | Syscall(_) | Library(_) | CallC(..) | Export(..) => {
                return Err(Failure::NotConstant);
            }
        }
        Ok(())
    }

    fn jumps(&mut self, instruction: Instruction, cell: Option<i64>) -> bool {
        match instruction {
            Instruction::JumpIfZero(_) => cell == Some(0),
            Instruction::Loop(counter, _) | Instruction::StepLoop(counter, _) => {
                let (counter, step) = (&mut self.locals[counter as usize..], cell.unwrap_or(1));
                let continues = loop_continues(counter[0], counter[1], step);
                counter[0] = counter[0].wrapping_add(step);
                continues
            }
            _ => cell != Some(0),
        }
    }
}
