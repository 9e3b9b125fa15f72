//! Programs that the verifier accepts but that no front end would write: any stack depths, jumps out
//! of and back to several loops at once, dead code, and counters that overlap other locals.

use std::sync::LazyLock;

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use north_format::Instruction::{self, *};
use north_format::{Function, MAGIC, Object, Program, VERSION};

/// Every instruction that has no operand, found by loading a function that starts with its opcode.
static PLAIN: LazyLock<Vec<Instruction>> = LazyLock::new(|| {
    let rows = Instruction::DEFINITIONS.iter().filter(|row| row.operands.is_empty());
    let start = [&MAGIC[..], &VERSION.to_le_bytes()].concat();
    let decode = |opcode| {
        let payload = [0, 1, 0, 0, 2, opcode, Return.definition().opcode];
        let program = north_format::load(&crate::seal(&start, &payload));
        program.expect("the image is sound").functions[0].code[0]
    };
    rows.map(|row| decode(row.opcode)).collect()
});
const EDGES: &[i64] =
    &[i64::MIN, i64::MAX, -(1 << 31), (1 << 31) - 1, 1 << 31, (1 << 32) - 1, 1 << 32, 1 << 62];
const OBJECT_SIZES: [u64; 4] = [0, 8, 64, 1 << 32];
const BUFFER_SIZES: [u64; 2] = [0, 24];
const LOCALS: u32 = 12;
/// The objects after the variables: a string, and the declarations of an import and an export.
const STRING: u32 = OBJECT_SIZES.len() as u32;
const IMPORT: u32 = STRING + 1;
const EXPORT: u32 = STRING + 2;

pub fn generate(input: &mut Unstructured<'_>) -> Result<Program> {
    let (unoptimised, overruns_buffers) = (input.ratio(1, 4)?, input.arbitrary()?);
    let callees = input.int_in_range(1..=4)?;
    let (import, call_c) = declaration(input, "imported")?;
    let (export, _) = declaration(input, "exported")?;
    let functions =
        (0..=callees).map(|_| function(input, callees, call_c)).collect::<Result<_>>()?;
    let variable = |size| Object { size, writable: true, ..Object::default() };
    let string = Object { size: 9, bytes: b"constant".to_vec(), ..Object::default() };
    let objects = OBJECT_SIZES.map(variable).into_iter().chain([string, import, export]).collect();
    let callables = (1..=callees).collect();
    Ok(Program { functions, objects, callables, unoptimised, overruns_buffers, debug: None })
}

/// The declaration of a C function of any type, and the instruction that calls it as [`IMPORT`].
fn declaration(input: &mut Unstructured<'_>, symbol: &str) -> Result<(Object, Instruction)> {
    let (result, parameters) = (input.int_in_range(0..=11)?, input.int_in_range(0..=16)?);
    let fixed = if input.ratio(1, 8)? { input.int_in_range(0..=parameters)? } else { 0xFF };
    let mut bytes = vec![result, fixed, parameters];
    for _ in 0..parameters {
        bytes.push(input.int_in_range(1..=11)?);
    }
    bytes.extend(symbol.bytes());
    let object = Object { size: bytes.len() as u64, bytes, ..Object::default() };
    Ok((object, CallC(IMPORT, parameters.into(), (result != 0).into())))
}

fn function(input: &mut Unstructured<'_>, callees: u32, call_c: Instruction) -> Result<Function> {
    let mut code: Vec<Instruction> = Vec::new();
    let (mut loop_heads, mut unbound_jumps) = (Vec::new(), Vec::<u32>::new());
    while !input.is_empty() {
        let here = code.len() as u32;
        match input.int_in_range(0..=31)? {
            0 => break,
            1 | 2 => loop_heads.push(here),
            3 | 4 if let Some(head) = loop_heads.pop() => code.push(jump(input, head)?),
            5 if !loop_heads.is_empty() => {
                let head = *input.choose(&loop_heads)?;
                code.push(jump(input, head)?);
            }
            6 | 7 => {
                unbound_jumps.push(here);
                code.push(jump(input, here)?);
            }
            8 | 9 => {
                // A jump from before the innermost loop would enter it by the side.
                let head = loop_heads.last().copied().unwrap_or(0);
                let outside = unbound_jumps.partition_point(|&from| from < head);
                if let Ok(choice) = input.choose_index(unbound_jumps.len() - outside) {
                    bind(&mut code, unbound_jumps.remove(outside + choice));
                }
            }
            _ => code.push(straight(input, callees, call_c)?),
        }
    }
    unbound_jumps.into_iter().for_each(|from| bind(&mut code, from));
    code.push(Return);
    Ok(Function { code, locals: LOCALS, buffers: BUFFER_SIZES.into() })
}

/// Makes the jump at `from` lead to the next instruction.
fn bind(code: &mut [Instruction], from: u32) {
    let next = code.len() as u32;
    *code[from as usize].target_mut().expect("only jumps wait for a target") = next;
}

fn jump(input: &mut Unstructured<'_>, target: u32) -> Result<Instruction> {
    let counter = input.int_in_range(0..=LOCALS - 2)?;
    let [counted, stepped] = [Loop, StepLoop].map(|make| make(counter, target));
    input.choose_iter([JumpIfZero(target), JumpIfNonZero(target), Jump(target), counted, stepped])
}

fn straight(
    input: &mut Unstructured<'_>,
    callees: u32,
    call_c: Instruction,
) -> Result<Instruction> {
    Ok(match input.int_in_range(0..=23)? {
        0..=2 => Push(input.arbitrary::<i8>()?.into()),
        3 => Push(*input.choose(EDGES)?),
        4 => Push(input.arbitrary()?),
        5 | 6 => Argc,
        7..=9 => GetLocal(input.int_in_range(0..=LOCALS - 1)?),
        10 | 11 => SetLocal(input.int_in_range(0..=LOCALS - 1)?),
        12 => Address(input.int_in_range(0..=STRING)?),
        13 => Call(input.int_in_range(1..=callees)?),
        14 => {
            let rare = [
                Buffer(input.choose_index(BUFFER_SIZES.len())? as u32),
                Callable(input.int_in_range(0..=callees - 1)?),
                Syscall(input.int_in_range(0..=6)?),
                Library(STRING),
                call_c,
                Export(EXPORT, 0),
            ];
            input.choose_iter(rare)?
        }
        _ => *input.choose(&PLAIN)?,
    })
}
