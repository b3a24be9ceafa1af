//! Keeps values in place, so that other structures need to move only their indices about.

use prefetch_index::prefetch_index;

pub(crate) struct Slab<P> {
    cells: Vec<Option<P>>,
    /// The last one freed is used first, as it is still in cache.
    free: Vec<usize>,
}

impl<P> Slab<P> {
    pub fn new() -> Self {
        Self { cells: Vec::new(), free: Vec::new() }
    }

    #[inline(always)]
    pub fn put(&mut self, payload: P) -> usize {
        let index = self.free.pop().unwrap_or_else(|| {
            self.cells.push(None);
            self.cells.len() - 1
        });
        self.cells[index] = Some(payload);
        index
    }

    pub fn get(&self, index: usize) -> &P {
        self.cells[index].as_ref().expect("the index is in use")
    }

    #[inline(always)]
    pub fn take(&mut self, index: usize) -> P {
        self.free.push(index);
        self.cells[index].take().expect("an index is used once")
    }

    /// Fetches a payload's first few cache lines.
    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        // A prefetch may go anywhere, so an empty slice of bytes can stand for all memory.
        let memory: &[u8] = &[];
        let start =
            self.cells.as_ptr().wrapping_add(index).addr().wrapping_sub(memory.as_ptr().addr());
        for offset in (0..size_of::<P>().min(512) + 63).step_by(64) {
            prefetch_index(memory, start.wrapping_add(offset));
        }
    }
}
