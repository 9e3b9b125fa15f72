//! Which numbers fit in an instruction.

use super::instruction::Size;

/// For `add`, `sub` and `cmp`: twelve bits, perhaps shifted left by twelve.
pub fn is_arithmetic(number: i64) -> bool {
    number & !0xFFF == 0 || number & !0xFF_F000 == 0
}

/// For `and`, `orr` and `eor`: a run of ones, rotated within an element that is then repeated.
pub fn is_logical(number: i64, size: Size) -> bool {
    let pattern = match size {
        Size::W => u64::from(number as u32) * 0x1_0000_0001,
        Size::X => number as u64,
    };
    // Each element has two places at which a bit differs from its neighbour.
    let changes = (pattern ^ pattern.rotate_right(1)).count_ones();
    changes.is_power_of_two() && changes > 1 && pattern.rotate_right(128 / changes) == pattern
}

/// For a load or store of so many bytes: twelve bits of them, or nine signed bits of single bytes.
pub fn is_offset(offset: i64, bytes: u8) -> bool {
    let bytes = i64::from(bytes);
    (-256..256).contains(&offset) || offset % bytes == 0 && (0..4096).contains(&(offset / bytes))
}

/// How a constant is made: the number for one `mov`, then the 16-bit pieces that `movk` puts in,
/// each with its shift.
pub fn pieces(number: i64) -> (Size, i64, Vec<(u16, u32)>) {
    let size = if u32::try_from(number).is_ok() { Size::W } else { Size::X };
    if let Some(size) = [size, Size::X].into_iter().find(|&size| is_logical(number, size)) {
        return (size, number, Vec::new());
    }
    let all = (0..size.bits()).step_by(16).map(|shift| ((number >> shift) as u16, shift));
    let count = |filler| all.clone().filter(|&(piece, _)| piece == filler).count();
    let filler = if count(u16::MAX) > count(0) { u16::MAX } else { 0 };
    let mut others = all.filter(|&(piece, _)| piece != filler);
    let (piece, shift) = others.next().unwrap_or((filler, 0));
    let first = i64::from(filler as i16) & !(0xFFFF << shift) | i64::from(piece) << shift;
    (size, size.truncate(first), others.collect())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn the_logical_numbers_are_the_repeated_runs() {
        let mut runs = BTreeSet::new();
        for element in [2, 4, 8, 16, 32, 64] {
            for ones in 1..element {
                let run = (0..64)
                    .filter(|bit| bit % element < ones)
                    .fold(0u64, |run, bit| run | 1 << bit);
                runs.extend((0..element).map(|turn| run.rotate_left(turn) as i64));
            }
        }
        assert_eq!(runs.len(), 5334);
        for number in runs.iter().flat_map(|run| (0..64).map(move |bit| run ^ 1 << bit)) {
            assert_eq!(is_logical(number, Size::X), runs.contains(&number), "{number:#x}");
        }
        assert!(runs.iter().all(|&run| is_logical(run, Size::X)));
    }

    #[test]
    fn the_pieces_make_the_number() {
        let parts = [0, 0xFFFF, 0x1234, 0x8000];
        for choice in 0..256 {
            let number = (0..4).fold(0i64, |number, n| number << 16 | parts[choice >> (2 * n) & 3]);
            let (_, first, rest) = pieces(number);
            let keep = |made: i64, &(piece, shift): &(u16, u32)| {
                made & !(0xFFFF << shift) | i64::from(piece) << shift
            };
            assert_eq!(rest.iter().fold(first, keep), number);
        }
    }
}
