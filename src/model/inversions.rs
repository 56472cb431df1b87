//! How many pairs of rows have changed places. Under `closest`, that decides between orders of one cost.

use super::Problem;

impl Problem {
    /// The pairs among `objects` that are out of the order given. Copies of a row have no order.
    pub(crate) fn inversions(&self, objects: &[u32]) -> u64 {
        let new = objects
            .iter()
            .filter(|&&object| object as usize >= self.history);
        let mut rows: Vec<u32> = new.map(|&object| self.row_of[object as usize]).collect();
        sort_and_count(&mut rows, &mut Vec::new())
    }
}

/// A merge sort, which passes over what is in order already.
fn sort_and_count(rows: &mut [u32], spare: &mut Vec<u32>) -> u64 {
    if rows.is_sorted() {
        return 0;
    }
    let middle = rows.len() / 2;
    let mut count = sort_and_count(&mut rows[..middle], spare);
    count += sort_and_count(&mut rows[middle..], spare);
    spare.clear();
    spare.extend_from_slice(&rows[..middle]);
    let mut right = middle;
    let mut next = 0;
    for &left in spare.iter() {
        while right < rows.len() && rows[right] < left {
            rows[next] = rows[right];
            right += 1;
            next += 1;
        }
        count += (right - middle) as u64;
        rows[next] = left;
        next += 1;
    }
    count
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_count_is_that_of_all_pairs() {
        for length in 0..40u32 {
            let mut rows: Vec<u32> = (0..length).map(|index| index * index * 7 % 11).collect();
            let later_and_less = |a: usize| rows[a..].iter().filter(|&&row| row < rows[a]).count();
            let expected: usize = (0..rows.len()).map(later_and_less).sum();
            assert_eq!(sort_and_count(&mut rows, &mut Vec::new()), expected as u64);
        }
    }
}
