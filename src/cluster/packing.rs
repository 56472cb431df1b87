//! Numbers in as few bits as the largest needs, since they are most of what a round sends.

use crate::wire::internal::Packed;

pub(super) fn pack(numbers: &[u32]) -> Packed {
    let width = numbers.iter().fold(1, |bits, number| bits | number).ilog2() as usize + 1;
    let length = (numbers.len() * width).div_ceil(32) * 4;
    let mut words = vec![0; length + 8];
    let mut pending = 0u64;
    let mut bits = 0;
    // Writing at every step spares a branch that would be hard to predict.
    for &number in numbers {
        pending |= u64::from(number) << (bits % 8);
        words[bits / 8..][..8].copy_from_slice(&pending.to_le_bytes());
        pending >>= (bits % 8 + width) & !7;
        bits += width;
    }
    words.truncate(length);
    Packed {
        count: numbers.len() as u32,
        width: width as u32,
        words: words.into(),
    }
}

/// `None` unless the words hold just as many numbers as it says.
pub(super) fn unpack(
    Packed {
        count,
        width,
        words,
    }: &Packed,
) -> Option<Vec<u32>> {
    let count = *count as usize;
    let width = *width as usize;
    if !(1..=32).contains(&width) || words.len() != (count * width).div_ceil(32) * 4 {
        return None;
    }
    let padded = [&words[..], &[0; 8]].concat();
    let word = |bit: usize| {
        padded[bit / 8..]
            .first_chunk()
            .map_or(0, |&bytes| u64::from_le_bytes(bytes))
    };
    Some(
        (0..count)
            .map(|index| (word(index * width) >> (index * width % 8) & ((1 << width) - 1)) as u32)
            .collect(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_back_whole_and_other_bytes_are_refused() {
        let lines = (0..70)
            .chain([255, 256, 257, 65_536, 100_001])
            .map(|length| Vec::from_iter((0..length).rev()));
        for numbers in lines.chain([
            vec![u32::MAX, 0, 1 << 31, 5, u32::MAX],
            vec![u32::MAX >> 1; 9],
        ]) {
            let packed = pack(&numbers);
            assert_eq!(
                unpack(&Packed {
                    count: packed.count + 32,
                    ..packed.clone()
                }),
                None
            );
            assert_eq!(
                unpack(&Packed {
                    words: [&packed.words[..], &[0; 4]].concat().into(),
                    ..packed.clone()
                }),
                None
            );
            assert_eq!(
                unpack(&Packed {
                    width: 0,
                    ..packed.clone()
                }),
                None
            );
            assert_eq!(unpack(&packed), Some(numbers));
        }
        assert_eq!(pack(&Vec::from_iter(0..1_000_000)).words.len(), 2_500_000);
    }
}
