//! Cuts the graph of a model's links into equal shares, with METIS.
//!
//! METIS is asked only to bisect, and only a graph with more LPs than workers: in other cases it
//! may print to standard output. Links to "anywhere" are left out, since no cut can spare them.

use super::block::block_of;
use crate::links::Links;
use metis::{Graph, Idx, option::Seed};
use std::{
    ops::Range,
    sync::{Mutex, PoisonError},
};

/// METIS draws from the C library's one random generator. Calls take turns, so that each gets the
/// sequence of its seed.
static TURN: Mutex<()> = Mutex::new(());

/// METIS counts with 32 bits, and holds each link twice.
const MOST_LINKS: usize = Idx::MAX as usize / 4;

/// Each LP's worker, unless blocks cut as few links.
pub(super) fn cut(links: &Links, lps: u32, workers: u32) -> Option<Vec<u32>> {
    let graph = LinkGraph { links, lps };
    let by_blocks = graph.cut_by(|lp| block_of(lp, lps, workers));
    if by_blocks == 0 || graph.edges().count().max(lps as usize) > MOST_LINKS {
        return None;
    }
    let mut places = vec![0; lps as usize];
    Piece::whole(&graph).deal(0..workers, &mut places)?;
    (graph.cut_by(|lp| places[lp as usize]) < by_blocks).then_some(places)
}

struct LinkGraph<'a> {
    links: &'a Links,
    lps: u32,
}

impl LinkGraph<'_> {
    fn targets(&self, lp: u32) -> &[u32] {
        self.links.targets(lp).unwrap_or_default()
    }

    fn edges(&self) -> impl Iterator<Item = (u32, u32)> {
        (0..self.lps).flat_map(|from| self.targets(from).iter().map(move |&to| (from, to)))
    }

    fn cut_by(&self, worker: impl Fn(u32) -> u32) -> usize {
        self.edges().filter(|&(from, to)| worker(from) != worker(to)).count()
    }
}

/// Some LPs and the links among them, without direction, in the form that METIS takes.
struct Piece {
    lps: Vec<u32>,
    starts: Vec<Idx>,
    neighbours: Vec<Idx>,
}

impl Piece {
    fn whole(graph: &LinkGraph) -> Self {
        let is_one_way = |&(from, to): &(u32, u32)| graph.targets(to).binary_search(&from).is_err();
        let reversed = graph.edges().filter(is_one_way).map(|(from, to)| (to, from));
        let mut edges: Vec<_> = graph.edges().chain(reversed).collect();
        edges.sort();
        let mut starts = vec![0; graph.lps as usize + 1];
        edges.iter().for_each(|&(from, _)| starts[from as usize + 1] += 1);
        (1..starts.len()).for_each(|lp| starts[lp] += starts[lp - 1]);
        let neighbours = edges.into_iter().map(|(_, to)| to as Idx).collect();
        Self { lps: (0..graph.lps).collect(), starts, neighbours }
    }

    /// Enters each LP's worker in `places`; `None` if METIS fails, as it may for want of memory.
    fn deal(self, workers: Range<u32>, places: &mut [u32]) -> Option<()> {
        let (size, count) = (self.lps.len() as u32, workers.len() as u32);
        if count == 1 || size <= count || self.neighbours.is_empty() {
            for (index, lp) in (0..).zip(self.lps) {
                places[lp as usize] = workers.start + block_of(index, size, count);
            }
            return Some(());
        }
        let sides = self.bisect((count / 2) as f32 / count as f32)?;
        let (first, second) = (self.side(&sides, 0), self.side(&sides, 1));
        drop(self);
        let middle = workers.start + count / 2;
        first.deal(workers.start..middle, places)?;
        second.deal(middle..workers.end, places)
    }

    /// Each LP's side, with about this share of them on side 0.
    fn bisect(&self, share: f32) -> Option<Vec<Idx>> {
        let (mut sides, shares) = (vec![0; self.lps.len()], [share, 1.0 - share]);
        let graph = Graph::new(1, 2, &self.starts, &self.neighbours).ok()?;
        let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        graph.set_tpwgts(&shares).set_option(Seed(1)).part_recursive(&mut sides).ok()?;
        Some(sides)
    }

    fn side(&self, sides: &[Idx], side: Idx) -> Self {
        let members: Vec<usize> = (0..sides.len()).filter(|&old| sides[old] == side).collect();
        let mut renumbered = vec![None; sides.len()];
        (0..).zip(&members).for_each(|(new, &old)| renumbered[old] = Some(new));
        let mut piece = Self { lps: Vec::new(), starts: vec![0], neighbours: Vec::new() };
        for old in members {
            let row = &self.neighbours[self.starts[old] as usize..self.starts[old + 1] as usize];
            piece.neighbours.extend(row.iter().filter_map(|&other| renumbered[other as usize]));
            piece.starts.push(piece.neighbours.len() as Idx);
            piece.lps.push(self.lps[old]);
        }
        piece
    }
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
            let crossing = LinkGraph { links: &links, lps }.cut_by(|lp| places[lp as usize]);
            assert!(crossing <= 4 * workers as usize, "{crossing} links for {workers} workers");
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
                let mut places = vec![u32::MAX; lps as usize];
                Piece::whole(&LinkGraph { links, lps }).deal(0..workers, &mut places).unwrap();
                assert_balanced(&places, workers);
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
