//! Many short lists of numbers, stored flat.

use std::ops::Range;

/// How many items are copied at once. As many spare ones follow the last row.
const STRIDE: usize = 4;

#[derive(Clone, Debug, Default, PartialEq, Hash)]
pub(crate) struct Table {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Table {
    /// Sorts `(row, item)` pairs into rows, in each of which the items keep their order.
    pub fn new(rows: usize, pairs: &[(u32, u32)]) -> Self {
        let mut starts = vec![0; rows + 1];
        for &(row, _) in pairs {
            starts[row as usize] += 1;
        }
        for row in 0..rows {
            starts[row + 1] += starts[row];
        }
        // Each entry is now its row's end, and moves back to the start as the row fills.
        let mut items = vec![0; pairs.len() + STRIDE];
        for &(row, item) in pairs.iter().rev() {
            starts[row as usize] -= 1;
            items[starts[row as usize] as usize] = item;
        }
        Self { starts, items }
    }

    #[inline]
    pub fn row(&self, row: u32) -> &[u32] {
        &self.items[self.span(row)]
    }

    /// Appends a row to `list`, with the bits of `tag` set in each item.
    ///
    /// A loop over a short row would mispredict its end. So this copies whole strides, and then
    /// takes back what was too much.
    #[inline(always)]
    pub fn append_row(&self, row: u32, tag: u32, list: &mut Vec<u32>) {
        let Range { mut start, end } = self.span(row);
        let length = list.len() + (end - start);
        loop {
            list.extend(self.items[start..][..STRIDE].iter().map(|item| item | tag));
            start += STRIDE;
            if start >= end {
                return list.truncate(length);
            }
        }
    }

    #[inline(always)]
    fn span(&self, row: u32) -> Range<usize> {
        let bounds = &self.starts[row as usize..][..2];
        bounds[0] as usize..bounds[1] as usize
    }
}
