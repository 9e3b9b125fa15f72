//! Calls the functions that must run last: before the entry's return, and before each exit.

use north_format::syscalls::EXITS;
use north_format::{DebugInfo, FunctionId, Instruction, Program};

pub fn insert_calls(program: &mut Program, debug: &mut DebugInfo, finalisers: &[FunctionId]) {
    if finalisers.is_empty() {
        return;
    }
    for (id, (function, table)) in (0..).zip(program.functions.iter_mut().zip(&mut debug.functions))
    {
        let (code, places) =
            (std::mem::take(&mut function.code), std::mem::take(&mut table.places));
        let mut new_positions = Vec::with_capacity(code.len());
        for (position, place) in places.into_iter().enumerate() {
            new_positions.push(function.code.len() as u32);
            let ends = match code[position..] {
                [Instruction::Push(number), Instruction::Syscall(_), ..] => EXITS.contains(&number),
                [Instruction::Return, ..] => id == Program::ENTRY,
                _ => false,
            };
            if ends && !finalisers.contains(&id) {
                function.code.extend(finalisers.iter().copied().map(Instruction::Call));
            }
            function.code.push(code[position]);
            table.places.resize(function.code.len(), place);
        }
        for target in function.code.iter_mut().filter_map(Instruction::target_mut) {
            *target = new_positions[*target as usize];
        }
    }
}
