//! A line in as few bits as its length allows, since every node fetches it in every round.

/// The bits that hold any object of a line this long.
fn width(length: usize) -> u32 {
    length.next_power_of_two().ilog2().max(1)
}

pub(super) fn pack(line: &[u32]) -> Vec<u8> {
    let width = width(line.len());
    let (mut bytes, mut pending, mut count) = (Vec::with_capacity(line.len() * width as usize / 8 + 4), 0u64, 0);
    for &object in line {
        (pending, count) = (pending | u64::from(object) << count, count + width);
        if count >= u32::BITS {
            bytes.extend((pending as u32).to_le_bytes());
            (pending, count) = (pending >> u32::BITS, count - u32::BITS);
        }
    }
    if count > 0 {
        bytes.extend((pending as u32).to_le_bytes());
    }
    bytes
}

/// `None` unless the bytes hold just `length` objects.
pub(super) fn unpack(bytes: &[u8], length: usize) -> Option<Vec<u32>> {
    let (width, (words, rest)) = (width(length), bytes.as_chunks());
    let (mut words, mut line, mut pending, mut count) = (words.iter(), Vec::with_capacity(length), 0u64, 0);
    for _ in 0..length {
        if count < width {
            (pending, count) = (pending | u64::from(u32::from_le_bytes(*words.next()?)) << count, count + u32::BITS);
        }
        line.push((pending & ((1 << width) - 1)) as u32);
        (pending, count) = (pending >> width, count - width);
    }
    (words.next().is_none() && rest.is_empty()).then_some(line)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_comes_back_whole_and_other_bytes_are_refused() {
        for length in (1..70).chain([255, 256, 257, 65_536, 100_001]) {
            let line: Vec<u32> = (0..length).rev().collect();
            let (bytes, length) = (pack(&line), line.len());
            assert_eq!(unpack(&bytes[..bytes.len() - 1], length), None);
            assert_eq!(unpack(&[&bytes[..], &[0; 4]].concat(), length), None);
            assert_eq!(unpack(&bytes, length), Some(line));
        }
        assert_eq!(pack(&vec![0; 1_000_000]).len(), 2_500_000);
    }
}
