//! The ids and causes of a trace, stored end to end, and matched by sorting their hashes.
//!
//! A hash table of ten million names would miss the cache several times for each look-up.

use std::hash::{BuildHasher, RandomState};

/// A place in the list of names.
pub(super) type Symbol = u32;

/// A file is below 4 GiB, so its offsets fit 32 bits.
pub(super) struct Ids {
    text: String,
    bounds: Vec<u32>,
}

impl Ids {
    pub fn new() -> Self {
        Self { text: String::new(), bounds: vec![0] }
    }

    pub fn push(&mut self, name: &str) -> Symbol {
        self.text.push_str(name);
        self.bounds.push(self.text.len() as u32);
        self.bounds.len() as Symbol - 2
    }

    pub fn name(&self, symbol: Symbol) -> &str {
        let place = symbol as usize;
        &self.text[self.bounds[place] as usize..self.bounds[place + 1] as usize]
    }

    /// For each symbol, one that stands for all with its name.
    pub fn representatives(&self) -> Vec<Symbol> {
        let (hasher, symbols) = (RandomState::new(), 0..self.bounds.len() as Symbol - 1);
        let hashed = |symbol| hasher.hash_one(self.name(symbol)) << 32 | u64::from(symbol);
        let mut keys: Vec<u64> = symbols.clone().map(hashed).collect();
        keys.sort_unstable();

        let mut representatives: Vec<_> = symbols.collect();
        let name = |key: &u64| self.name(*key as Symbol);
        for alike in keys.chunk_by(|a, b| a >> 32 == b >> 32) {
            for (place, key) in alike.iter().enumerate().skip(1) {
                // It is nearly always the first; if not, the hashes have collided.
                let first = alike[..place].iter().find(|other| name(other) == name(key));
                representatives[*key as Symbol as usize] = *first.unwrap_or(key) as Symbol;
            }
        }
        representatives
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Among 400,000 names, about 18 pairs have the same hash.
    #[test]
    fn names_match_only_their_equals_even_when_hashes_collide() {
        let mut ids = Ids::new();
        let names = || (0..400_000).chain(0..400_000);
        names().for_each(|number: u32| _ = ids.push(&number.to_string()));
        assert!(ids.representatives().into_iter().eq(names()));
    }
}
