//! A map in the order of event keys.
//!
//! A `BTreeMap` of a model's values would be compiled anew for each model, and is slow to compile.
//! Here the tree holds only indices into a slab.

use super::slab::Slab;
use crate::model::key::Key;
use std::collections::BTreeMap;

/// An event's key, and a number that tells entries with equal keys apart.
pub(crate) type MapKey = (Key, usize);

pub(crate) struct KeyMap<V> {
    tree: Tree,
    values: Slab<V>,
}

impl<V> KeyMap<V> {
    pub fn new() -> Self {
        Self { tree: Tree::default(), values: Slab::new() }
    }

    /// The least event key, or `Key::MAX`.
    #[inline]
    pub fn first_key(&self) -> Key {
        self.tree.first().map_or(Key::MAX, |((key, _), _)| key)
    }

    pub fn last_key(&self) -> Option<Key> {
        self.tree.last_key()
    }

    pub fn first(&self) -> Option<(MapKey, &V)> {
        let (key, index) = self.tree.first()?;
        Some((key, self.values.get(index)))
    }

    /// Returns the value that had the same key.
    #[inline(never)]
    pub fn insert(&mut self, key: MapKey, value: V) -> Option<V> {
        let displaced = self.tree.insert(key, self.values.put(value))?;
        Some(self.values.take(displaced))
    }

    #[inline(never)]
    pub fn remove(&mut self, key: &MapKey) -> Option<V> {
        Some(self.values.take(self.tree.remove(key)?))
    }

    /// Drops the entries whose event keys pass a test.
    pub fn drop_where(&mut self, test: &dyn Fn(&Key) -> bool) {
        for index in self.tree.take_where(test) {
            self.values.take(index);
        }
    }

    /// Takes the first entry that has this event key.
    #[inline(never)]
    pub fn pop_at(&mut self, key: &Key) -> Option<(MapKey, V)> {
        let key = self.tree.first_at(key)?;
        self.remove(&key).map(|value| (key, value))
    }

    /// Takes the first entry, if its event key is below `bound`.
    #[inline(never)]
    pub fn pop_before(&mut self, bound: &Key) -> Option<(MapKey, V)> {
        let (key, index) = self.tree.pop_before(bound)?;
        Some((key, self.values.take(index)))
    }
}

#[derive(Default)]
struct Tree(BTreeMap<MapKey, usize>);

impl Tree {
    #[inline]
    fn first(&self) -> Option<(MapKey, usize)> {
        self.0.first_key_value().map(|(&key, &index)| (key, index))
    }

    fn take_where(&mut self, test: &dyn Fn(&Key) -> bool) -> Vec<usize> {
        self.0.extract_if(.., |(key, _), _| test(key)).map(|(_, index)| index).collect()
    }

    fn first_at(&self, key: &Key) -> Option<MapKey> {
        self.0.range((*key, 0)..=(*key, usize::MAX)).next().map(|(&key, _)| key)
    }

    fn last_key(&self) -> Option<Key> {
        self.0.last_key_value().map(|(&(key, _), _)| key)
    }

    fn insert(&mut self, key: MapKey, index: usize) -> Option<usize> {
        self.0.insert(key, index)
    }

    fn remove(&mut self, key: &MapKey) -> Option<usize> {
        self.0.remove(key)
    }

    fn pop_before(&mut self, bound: &Key) -> Option<(MapKey, usize)> {
        Some(self.0.first_entry().filter(|first| first.key().0 < *bound)?.remove_entry())
    }
}
