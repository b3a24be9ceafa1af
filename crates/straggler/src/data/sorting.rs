//! A stable sort that is compiled once, and not for each of a model's types.

use std::cmp::Ordering;

/// Sorts `items` by `key`, and keeps equal ones in their order. It is quick on a few sorted runs.
pub(crate) fn sort_by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> &K) {
    let swaps = plan_swaps(items.len(), &|one, other| key(&items[one]).cmp(key(&items[other])));
    for (place, &source) in swaps.iter().enumerate() {
        items.swap(place, source);
    }
}

/// For each place in turn, the one to swap it with. There are none if the items are sorted.
fn plan_swaps(len: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    if (1..len).all(|index| compare(index - 1, index).is_le()) {
        return Vec::new();
    }
    let mut sources: Vec<usize> = (0..len).collect();
    sources.sort_by(|&one, &other| compare(one, other));
    for place in 0..len {
        // An item that an earlier swap has displaced lies where that swap put it.
        let mut source = sources[place];
        while source < place {
            source = sources[source];
        }
        sources[place] = source;
    }
    sources
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::rng::mix;

    #[test]
    fn it_agrees_with_the_standard_stable_sort() {
        for len in 0..200 {
            let mut items: Vec<_> = (0..len).map(|index| (mix(len, index) % 16, index)).collect();
            let mut expected = items.clone();
            expected.sort_by_key(|&(key, _)| key);
            sort_by_key(&mut items, |(key, _)| key);
            assert_eq!(items, expected);
        }
    }
}
