//! Sorts a bucket of events in about linear time, with few unpredictable branches.
//!
//! Events stay where they are. What moves is one word an event: 32 bits of the key above its index.

use super::packing::Packing;
use crate::model::key::{Envelope, Key};
use std::cell::Cell;

/// Runs of at most this many events are sorted by comparing whole keys.
const SHORT: usize = 6;
/// More words than this in one cell would make the insertion sort slow.
const CROWDED: u32 = 32;
const INDEX: u64 = u32::MAX as u64;

/// Keys and payloads lie apart, so that the sorting itself is compiled once for all models.
pub(super) struct Sorter<P> {
    keys: Vec<Key>,
    /// The `Cell` keeps `Option` from hiding its tag in an enum's. A payload would then be copied in
    /// pieces, and the processor stalls on reading those back as one.
    payloads: Vec<Option<Cell<P>>>,
    order: Vec<u64>,
    scratch: Scratch,
}

impl<P> Sorter<P> {
    pub fn new() -> Self {
        Self {
            keys: Vec::new(),
            payloads: Vec::new(),
            order: Vec::new(),
            scratch: Scratch::default(),
        }
    }

    /// Takes all events out of `events`.
    pub fn add(&mut self, events: &mut Vec<Envelope<P>>) {
        self.keys.extend(events.iter().map(|event| event.key));
        self.payloads.extend(events.drain(..).map(|event| Some(Cell::new(event.payload))));
    }

    /// Moves all events to the end of `sorted`, the latest first.
    pub fn sort_into(&mut self, sorted: &mut Vec<Envelope<P>>) {
        let (keys, payloads) = (self.keys.as_slice(), self.payloads.as_mut_slice());
        order(&mut self.order, &mut self.scratch, keys);
        sorted.extend(self.order.iter().rev().map(|&word| {
            let payload = payloads[index(word)].take().expect("each index comes once").into_inner();
            Envelope { key: keys[index(word)], payload }
        }));
        self.keys.clear();
        self.payloads.clear();
    }
}

#[inline]
fn index(word: u64) -> usize {
    (word & INDEX) as usize
}

fn order(words: &mut Vec<u64>, scratch: &mut Scratch, keys: &[Key]) {
    words.clear();
    words.extend(0..keys.len() as u64);
    match Packing::of(keys) {
        Some(packing) => scratch.sort_packed(words, keys, &packing),
        None => sort(words, scratch, keys),
    }
}

/// Sorts by the first field in which the keys differ, then sorts each run of ties likewise.
fn sort(words: &mut [u64], scratch: &mut Scratch, keys: &[Key]) {
    let key = |word| &keys[index(word)];
    let spread = words.len() > SHORT
        && (scratch.sort_by(words, |word| key(word).time)
            || scratch.sort_by(words, |word| key(word).rank.bits().into())
            || scratch.sort_by(words, |word| key(word).send_time)
            || scratch.sort_by(words, |word| key(word).turn())
            || scratch.sort_by(words, |word| key(word).sequence.into()));
    if !spread {
        return words.sort_unstable_by_key(|&word| key(word));
    }
    let tied = |a: &u64, b: &u64| (a ^ b) <= INDEX;
    if words.iter().zip(&words[1..]).fold(false, |any, (a, b)| any | tied(a, b)) {
        for run in words.chunk_by_mut(tied).filter(|run| run.len() > 1) {
            sort(run, scratch, keys);
        }
    }
}

#[derive(Default)]
struct Scratch {
    fields: Vec<u64>,
    starts: Vec<u32>,
}

impl Scratch {
    /// Sorts by one field, left in the upper halves of the words. False if it is the same in all.
    #[inline]
    fn sort_by(&mut self, words: &mut [u64], field: impl Fn(u64) -> u64) -> bool {
        let (mut least, mut most) = (u64::MAX, 0);
        self.fields.clear();
        self.fields.extend(words.iter().map(|&word| {
            let field = field(word);
            (least, most) = (least.min(field), most.max(field));
            field
        }));
        if least < most {
            self.distribute(words, least, most);
        }
        least < most
    }

    /// Sorts by the whole key at once. Where times are whole numbers, most events tie with others, and
    /// it would be slow to sort each run of ties by itself.
    fn sort_packed(&mut self, words: &mut [u64], keys: &[Key], packing: &Packing) {
        let (mut least, mut most) = (u64::MAX, 0);
        self.fields.clear();
        self.fields.extend(keys.iter().zip(0..).map(|(key, index)| {
            let word = packing.pack(key, index);
            (least, most) = (least.min(word), most.max(word));
            word
        }));
        let shift = (most - least).leading_zeros();
        self.sort_cells(words, (most - least) << shift, |word, _| (word - least) << shift);
        // Two senders can agree in the bits of their turns that were kept. And a send that was undone
        // can differ from its replacement in the receiver alone.
        let sender = |packed: u64| keys[index(packed & packing.index_mask)].salted_sender;
        let (mut previous, mut is_in_doubt) = (!least, false);
        for word in &mut *words {
            let packed = (*word >> shift) + least;
            if packed ^ previous <= packing.below_turn_mask {
                is_in_doubt |=
                    packed ^ previous <= packing.index_mask || sender(packed) != sender(previous);
            }
            (*word, previous) = (packed & packing.index_mask, packed);
        }
        if is_in_doubt {
            let key = |word: &u64| &keys[index(*word)];
            let up_to_turn = |word: &u64| packing.pack(key(word), packing.below_turn_mask);
            for run in words.chunk_by_mut(|one, other| up_to_turn(one) == up_to_turn(other)) {
                run.sort_unstable_by_key(key);
            }
        }
    }

    fn distribute(&mut self, words: &mut [u64], least: u64, most: u64) {
        let shift = (most - least).leading_zeros();
        let to_word = |field: u64, word: u64| (field - least) << shift & !INDEX | word & INDEX;
        self.sort_cells(words, (most - least) << shift, to_word);
    }

    /// Makes new words from the fields and the old words, and sorts them. It is a counting sort into two
    /// cells a word, after which only neighbours are out of order. No word's upper half exceeds that of `top`.
    #[inline(always)]
    fn sort_cells(&mut self, words: &mut [u64], top: u64, to_word: impl Fn(u64, u64) -> u64) {
        let cells = (2 * words.len()).min(1 << 30);
        let stretch = ((cells as u64) << 32) / ((top >> 32) + 1);
        let cell = |word: u64| (((word >> 32) * stretch) >> 32) as usize;

        self.starts.clear();
        self.starts.resize(cells, 0);
        for (field, &word) in self.fields.iter_mut().zip(&*words) {
            *field = to_word(*field, word);
            self.starts[cell(*field)] += 1;
        }
        let (mut total, mut sizes) = (0, 0);
        for start in &mut self.starts {
            sizes |= *start;
            (*start, total) = (total, total + *start);
        }
        for &word in &self.fields {
            let start = &mut self.starts[cell(word)];
            words[*start as usize] = word;
            *start += 1;
        }
        if sizes >= CROWDED {
            sort_crowded_cells(words, &self.starts);
        }
        bubble_twice(words);
        insertion_sort(words);
    }
}

fn sort_crowded_cells(words: &mut [u64], ends: &[u32]) {
    let mut start = 0;
    for &end in ends {
        if end - start >= CROWDED {
            words[start as usize..end as usize].sort_unstable();
        }
        start = end;
    }
}

/// Two passes of a bubble sort in one, without branches: enough for cells of up to three words.
fn bubble_twice(words: &mut [u64]) {
    let [first, second, ..] = *words else { return };
    let (mut low, mut high) = (first.min(second), first.max(second));
    for index in 2..words.len() {
        let passed = words[index].min(high);
        high = words[index].max(high);
        words[index - 2] = passed.min(low);
        low = passed.max(low);
    }
    let len = words.len();
    words[len - 2..].copy_from_slice(&[low, high]);
}

fn insertion_sort(words: &mut [u64]) {
    for end in 1..words.len() {
        let mut index = end;
        while index > 0 && words[index - 1] > words[index] {
            words.swap(index - 1, index);
            index -= 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{key::Rank, rng::EventRng};

    #[test]
    fn keys_with_whole_times_are_sorted_by_every_field() {
        let (mut rng, mut packed) = (EventRng::new(1), 0);
        for round in 0..600 {
            let salt = if round % 2 == 0 { Key::IS_SALTED } else { 0 };
            let widths = [(); 6].map(|()| 1 << rng.index(8));
            let mut draw = |field: usize| rng.index(widths[field]) as u32;
            let key = |_| Key {
                rank: Rank::new(draw(0) % 3, 0),
                send_time: f64::from(4000 + draw(1)).to_bits(),
                salted_sender: draw(2) | salt,
                sequence: draw(3),
                receiver: draw(4),
                ..Key::at(f64::from(8100 + draw(5)))
            };
            let keys: Vec<_> = (0..round).map(key).collect();
            packed += usize::from(Packing::of(&keys).is_some());
            assert_is_ordered(keys);
        }
        assert!(packed > 500, "{packed}");
    }

    #[test]
    fn senders_whose_packed_turns_agree_are_sorted_by_their_whole_turns() {
        // The sequences leave the turns about 20 bits, so some of 1,000 senders share theirs.
        let mut shared = 0;
        for send_time in 0..20 {
            let key = |place: u32| Key {
                send_time,
                salted_sender: (place / 2) | Key::IS_SALTED,
                sequence: place.wrapping_mul(0x9e37_79b9),
                ..Key::at(1.0)
            };
            let keys: Vec<_> = (0..2000).map(key).collect();
            let packing = Packing::of(&keys).unwrap();
            let turns = keys.iter().map(|key| packing.pack(key, packing.below_turn_mask));
            shared += 1000 - turns.collect::<std::collections::BTreeSet<_>>().len();
            assert_is_ordered(keys);
        }
        assert!(shared > 0);
    }

    fn assert_is_ordered(mut keys: Vec<Key>) {
        let mut words = Vec::new();
        order(&mut words, &mut Scratch::default(), &keys);
        let ordered: Vec<_> = words.iter().map(|&word| keys[index(word)]).collect();
        keys.sort();
        assert_eq!(ordered, keys);
    }
}
