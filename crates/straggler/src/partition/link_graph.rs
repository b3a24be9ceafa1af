//! Cuts the graph of a model's links into equal shares.
//!
//! Links to "anywhere" are left out, since no cut can spare them.

use super::{block::block_of, multilevel};
use crate::model::links::Links;

/// Each LP's worker, unless blocks cut as few links.
pub(super) fn cut(links: &Links, lps: u32, workers: u32) -> Option<Vec<u32>> {
    let by_blocks = crossing(links, lps, |lp| block_of(lp, lps, workers));
    if by_blocks == 0 || edges(links, lps).count() > multilevel::Graph::MOST_EDGES {
        return None;
    }
    let graph = graph(links, lps);
    let places = multilevel::partition(&graph, workers);
    (graph.cut(&places) < by_blocks).then_some(places)
}

/// Every LP and every link has the weight 1.
fn graph(links: &Links, lps: u32) -> multilevel::Graph {
    multilevel::Graph::new(vec![1; lps as usize], edges(links, lps).map(|(from, to)| (from, to, 1)))
}

fn edges(links: &Links, lps: u32) -> impl Iterator<Item = (u32, u32)> + Clone {
    let targets = |from| links.targets(from).unwrap_or_default();
    (0..lps).flat_map(move |from| targets(from).iter().map(move |&to| (from, to)))
}

/// How many links lead from one worker to another.
fn crossing(links: &Links, lps: u32, worker: impl Fn(u32) -> u32) -> u64 {
    edges(links, lps).filter(|&(from, to)| worker(from) != worker(to)).count() as u64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Context, Model};
    use std::thread;

    struct Linked<F>(usize, F);

    impl<F: Fn(usize) -> Option<Vec<usize>> + Sync> Model for Linked<F> {
        type State = ();
        type Event = ();
        type Output = ();

        fn lps(&self) -> usize {
            self.0
        }

        fn init(&self, _: &mut Context<Self>) {}

        fn handle(&self, _: &mut (), _: &(), _: &mut Context<Self>) {}

        fn links(&self, lp: usize) -> Option<Vec<usize>> {
            self.1(lp)
        }
    }

    fn links(lps: u32, targets: impl Fn(usize) -> Option<Vec<usize>> + Sync) -> Links {
        Links::of(&Linked(lps as usize, targets)).unwrap().unwrap()
    }

    /// A one-way ring on which neighbours' numbers lie far apart. `lps` is a power of two.
    fn scrambled_ring(lps: u32) -> Links {
        links(lps, |lp| Some(vec![(lp * 1_664_525 + 1_013_904_223) % lps as usize]))
    }

    fn assert_balanced(places: &[u32], workers: u32) {
        let mut sizes = vec![0; workers as usize];
        places.iter().for_each(|&worker| sizes[worker as usize] += 1);
        let most = places.len() as f64 / f64::from(workers) * 1.02 + 2.0;
        assert!(sizes.iter().all(|&size| f64::from(size) <= most), "{sizes:?}");
    }

    #[test]
    fn a_scrambled_ring_is_cut_into_arcs() {
        for (lps, workers) in [(4096, 2), (4096, 3), (4096, 7), (4096, 64), (1 << 20, 2)] {
            let links = scrambled_ring(lps);
            let places = cut(&links, lps, workers).unwrap();
            assert_balanced(&places, workers);
            let crossing = crossing(&links, lps, |lp| places[lp as usize]);
            assert!(crossing <= 4 * u64::from(workers), "{crossing} links for {workers} workers");
        }
    }

    #[test]
    fn odd_graphs_are_dealt_out_evenly_to_any_number_of_workers() {
        for lps in [1, 2, 3, 7, 40, 1000] {
            let last = lps as usize - 1;
            let graphs = [
                links(lps, |_| Some(Vec::new())),
                links(lps, |lp| Some((lp == 0).then_some(last).into_iter().collect())),
                links(lps, |_| Some(vec![last / 2])),
                links(lps, |lp| (lp % 3 != 1).then(|| vec![last - lp])),
                links(lps, |lp| {
                    Some((0..=last.min(30)).map(|step| (lp + step) % (last + 1)).collect())
                }),
            ];
            for (links, workers) in
                graphs.iter().flat_map(|links| [2, 3, 8, 39, 1024].map(|n| (links, n)))
            {
                assert_balanced(&multilevel::partition(&graph(links, lps), workers), workers);
            }
        }
    }

    #[test]
    fn cuts_made_at_once_are_the_same() {
        let links = scrambled_ring(8192);
        let expected = cut(&links, 8192, 16).unwrap();
        thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| assert!(cut(&links, 8192, 16).unwrap() == expected));
            }
        });
    }

    #[test]
    fn blocks_stay_where_they_are_as_good() {
        assert_eq!(cut(&links(4096, |lp| Some(vec![(lp + 1) % 4096])), 4096, 4), None);
    }
}
