//! Sorts a bucket of events in about linear time, with few unpredictable branches.
//!
//! Events stay where they are. What moves is one word an event: 32 bits of the key above its index.

use crate::model::key::{Envelope, Key};

/// Runs of at most this many events are sorted by comparing whole keys.
const SHORT: usize = 6;
/// More words than this in one cell would make the insertion sort slow.
const CROWDED: u32 = 16;
const INDEX: u64 = u32::MAX as u64;

/// Keys and payloads lie apart, so that the sorting itself is compiled once for all models.
pub(super) struct Sorter<P> {
    keys: Vec<Key>,
    payloads: Vec<Option<P>>,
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
        self.payloads.extend(events.drain(..).map(|event| Some(event.payload)));
    }

    /// Moves all events to the end of `sorted`, the latest first.
    pub fn sort_into(&mut self, sorted: &mut Vec<Envelope<P>>) {
        let (keys, payloads) = (self.keys.as_slice(), self.payloads.as_mut_slice());
        order(&mut self.order, &mut self.scratch, keys);
        sorted.extend(self.order.iter().rev().map(|&word| {
            let payload = payloads[index(word)].take().expect("each index comes once");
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
    sort(words, scratch, keys);
}

/// Sorts by the first field in which the keys differ, then sorts each run of ties likewise.
fn sort(words: &mut [u64], scratch: &mut Scratch, keys: &[Key]) {
    let key = |word| &keys[index(word)];
    let origin = |key: &Key| u64::from(key.sender) << 8 | u64::from(key.sequence.min(255));
    let spread = words.len() > SHORT
        && (scratch.sort_by(words, |word| key(word).time)
            || scratch.sort_by(words, |word| key(word).rank.bits().into())
            || scratch.sort_by(words, |word| key(word).send_time)
            || scratch.sort_by(words, |word| origin(key(word))));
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

    /// A counting sort into two cells a word, after which only neighbours are out of order.
    fn distribute(&mut self, words: &mut [u64], least: u64, most: u64) {
        let shift = (most - least).leading_zeros();
        let cells = (2 * words.len()).min(1 << 30);
        let stretch = ((cells as u64) << 32) / (((most - least) << shift >> 32) + 1);
        let cell = |word: u64| (((word >> 32) * stretch) >> 32) as usize;

        self.starts.clear();
        self.starts.resize(cells, 0);
        for (field, word) in self.fields.iter_mut().zip(&*words) {
            *field = (*field - least) << shift & !INDEX | word & INDEX;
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
            return words.sort_unstable();
        }
        bubble_twice(words);
        insertion_sort(words);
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
