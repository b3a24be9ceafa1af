//! A queue whose items are known by ids, which count up and are never used again.

use std::{
    collections::VecDeque,
    ops::{Index, IndexMut},
};

pub(super) struct Log<T> {
    items: VecDeque<T>,
    /// The id of the oldest item.
    tail: u64,
}

impl<T> Log<T> {
    /// A log whose first item will get the id `first`.
    pub fn new(first: u64, capacity: usize) -> Self {
        Self { items: VecDeque::with_capacity(capacity), tail: first }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.items.len()
    }

    #[inline(always)]
    pub fn tail(&self) -> u64 {
        self.tail
    }

    /// The id that the next item will get.
    #[inline(always)]
    pub fn head(&self) -> u64 {
        self.tail + self.items.len() as u64
    }

    /// The id, from the tail to the head, that has these low 32 bits.
    #[inline]
    pub fn widen(&self, low_bits: u32) -> u64 {
        self.tail + u64::from(low_bits.wrapping_sub(self.tail as u32))
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) -> &T {
        self.items.push_back_mut(item)
    }

    /// The items from `id` on, in one or two stretches.
    #[inline]
    pub fn slices_from(&self, id: u64) -> [&[T]; 2] {
        let ((front, back), skipped) = (self.items.as_slices(), (id - self.tail) as usize);
        match front.get(skipped..) {
            Some(front) => [front, back],
            None => [&back[skipped - front.len()..], &[]],
        }
    }

    #[inline(always)]
    pub fn drop_oldest(&mut self) {
        self.tail += u64::from(self.items.pop_front().is_some());
    }

    #[inline(never)]
    pub fn drop_before(&mut self, id: u64) {
        self.items.drain(..(id - self.tail) as usize);
        self.tail = id;
    }
}

impl<T> Index<u64> for Log<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, id: u64) -> &T {
        &self.items[id.wrapping_sub(self.tail) as usize]
    }
}

impl<T> IndexMut<u64> for Log<T> {
    #[inline(always)]
    fn index_mut(&mut self, id: u64) -> &mut T {
        &mut self.items[id.wrapping_sub(self.tail) as usize]
    }
}
