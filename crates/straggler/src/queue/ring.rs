//! A ring of unsorted buckets. Buckets are chains of equal chunks from one pool, so a thin bucket
//! never holds the memory of a thick one, and the chunk filled next is the one just read.

use prefetch_index::prefetch_index;
use std::mem;

struct Bucket<T> {
    /// Has no capacity exactly when the bucket is empty.
    tail: Vec<T>,
    full: Vec<Vec<T>>,
}

pub(super) struct Ring<T> {
    buckets: Vec<Bucket<T>>,
    /// One bit a bucket, so that empty stretches are skipped quickly.
    occupied: Vec<u64>,
    pool: Vec<Vec<T>>,
    chunk: usize,
}

impl<T> Ring<T> {
    pub const fn empty() -> Self {
        Self { buckets: Vec::new(), occupied: Vec::new(), pool: Vec::new(), chunk: 1 }
    }

    /// A ring of `len` buckets: zero, or a power of two from 64 up.
    pub fn new(len: usize, chunk: usize) -> Self {
        let empty = || Bucket { tail: Vec::new(), full: Vec::new() };
        Self {
            buckets: (0..len).map(|_| empty()).collect(),
            occupied: vec![0; len / 64],
            pool: Vec::new(),
            chunk,
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.buckets.len()
    }

    #[inline]
    fn index(&self, position: i64) -> usize {
        position as usize & self.len().wrapping_sub(1)
    }

    #[inline(always)]
    pub fn push(&mut self, position: i64, item: T) {
        let index = self.index(position);
        let mut tail = &mut self.buckets[index].tail;
        if tail.len() == tail.capacity() {
            tail = self.add_chunk(index);
        }
        tail.push(item);
        // Too many buckets are being filled at once for the processor to see this coming.
        prefetch_index(tail.as_slice(), tail.len() + 64 / size_of::<T>() + 1);
    }

    #[inline(never)]
    fn add_chunk(&mut self, index: usize) -> &mut Vec<T> {
        let fresh = self.pool.pop().unwrap_or_else(|| Vec::with_capacity(self.chunk));
        let bucket = &mut self.buckets[index];
        let full = mem::replace(&mut bucket.tail, fresh);
        if !full.is_empty() {
            bucket.full.push(full);
        }
        self.occupied[index / 64] |= 1 << (index % 64);
        &mut bucket.tail
    }

    /// The first occupied position in the one turn of the ring that follows `position`.
    pub fn next_occupied(&self, position: i64) -> Option<i64> {
        let mut distance = 1;
        while distance <= self.len() as i64 {
            let index = self.index(position.wrapping_add(distance));
            let ahead = self.occupied[index / 64] >> (index % 64);
            if ahead != 0 {
                return Some(position + distance + i64::from(ahead.trailing_zeros()));
            }
            distance += 64 - (index % 64) as i64;
        }
        None
    }

    /// Shows `visit` a bucket's items in the order of their arrival, less the first `skip`.
    pub fn visit(&self, position: i64, skip: usize, mut visit: impl FnMut(&T)) {
        let Bucket { tail, full } = &self.buckets[self.index(position)];
        for number in skip / self.chunk..=full.len() {
            let chunk = full.get(number).unwrap_or(tail);
            chunk[skip.saturating_sub(number * self.chunk)..].iter().for_each(&mut visit);
        }
    }

    /// Shows `visit` all items.
    pub fn visit_all(&self, visit: &mut dyn FnMut(&T)) {
        for Bucket { tail, full } in &self.buckets {
            full.iter().chain([tail]).flatten().for_each(&mut *visit);
        }
    }

    /// Hands each chunk of an occupied bucket to `take`, which empties it.
    pub fn take_bucket(&mut self, position: i64, take: impl FnMut(&mut Vec<T>)) {
        let index = self.index(position);
        let Bucket { tail, full } = &mut self.buckets[index];
        let first = self.pool.len();
        self.pool.append(full);
        self.pool.push(mem::take(tail));
        self.pool[first..].iter_mut().for_each(take);
        self.occupied[index / 64] &= !(1 << (index % 64));
    }

    /// Moves all items to the end of `items`.
    pub fn dissolve_into(self, items: &mut Vec<T>) {
        for Bucket { tail, mut full } in self.buckets {
            full.push(tail);
            for chunk in &mut full {
                items.append(chunk);
            }
        }
    }
}
