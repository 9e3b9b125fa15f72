//! Replaces each instruction of a finished function by several, and keeps its jumps and places right.

use std::mem::take;

use north_format::{Function, Instruction, Place};

/// `replace` is given the position of each old instruction, and adds to the new code what stands for
/// it. What stands for a jump must end with that jump; any other jump in it is left as it is.
/// `prologue` goes first, and no jump leads to it.
pub fn rewrite(
    function: &mut Function,
    places: &mut Vec<Place>,
    prologue: &[Instruction],
    mut replace: impl FnMut(&[Instruction], usize, &mut Vec<Instruction>),
) {
    let (old, old_places) = (take(&mut function.code), take(places));
    let code = &mut function.code;
    let (mut starts, mut jumps) = (Vec::with_capacity(old.len()), Vec::new());
    code.extend(prologue);
    for (at, (mut instruction, place)) in old.iter().copied().zip(old_places).enumerate() {
        starts.push(code.len() as u32);
        replace(&old, at, code);
        jumps.extend(instruction.target_mut().map(|_| code.len() - 1));
        places.resize(code.len(), place);
    }
    for at in jumps {
        code[at].target_mut().into_iter().for_each(|target| *target = starts[*target as usize]);
    }
}
