//! Lowers the cut of a partition, by running the Fiduccia-Mattheyses search on each pair of
//! adjacent parts. The search starts from their *boundary*: the vertices with an edge across.

use super::assignment::Assignment;
use super::balance;
use super::fiduccia_mattheyses::Search;

/// A round searches each pair once. Refinement ends earlier if a round improves nothing.
const MOST_ROUNDS: usize = 5;

/// No round starts after the searches have read this many edges for each in the graph. This stops
/// graphs that are nearly all boundary, which gain little from more rounds.
const READS_PER_EDGE: usize = 2;

/// Nor does one start after this many reads in all, which trades a little cut for time on large
/// graphs with long boundaries.
const MOST_READS: usize = 1_000_000;

/// Restores the balance, and then lowers the cut by moves between adjacent parts. Those never make
/// the most overloaded part worse.
pub(super) fn improve(assignment: &mut Assignment) {
    balance::restore(assignment);
    let graph = assignment.graph;
    let mut search = Search::new(assignment);
    let mut candidates: Vec<u32> = graph.vertices().collect();
    let budget = MOST_READS.min(READS_PER_EDGE * graph.size());
    for _ in 0..MOST_ROUNDS {
        let boundary = boundary_by_pair(assignment, &candidates);
        candidates.clear();
        search.start_round();
        for group in boundary.chunk_by(|(pair, _), (next, _)| pair == next) {
            let seeds = group.iter().map(|&(_, vertex)| vertex);
            if let Some(moved) = search.run(assignment, group[0].0, seeds.clone()) {
                // The next round looks only where this one made progress.
                candidates.extend(seeds);
                for &vertex in moved {
                    candidates.push(vertex);
                    candidates.extend(graph.edges(vertex).map(|(neighbour, _)| neighbour));
                }
            }
        }
        if candidates.is_empty() || search.edges_read > budget {
            return;
        }
        candidates.sort_unstable();
        candidates.dedup();
    }
}

/// The candidates that lie on a boundary, sorted by pair of parts. A vertex's pair is its own part
/// and the one that it is most strongly tied to.
fn boundary_by_pair(assignment: &mut Assignment, candidates: &[u32]) -> Vec<([u32; 2], u32)> {
    let with_pair = |&vertex: &u32| {
        let (own, other) = (assignment.part(vertex), assignment.best_move(vertex, i64::MIN)?.to);
        Some(([own.min(other), own.max(other)], vertex))
    };
    let mut boundary: Vec<_> = candidates.iter().filter_map(with_pair).collect();
    boundary.sort_by_key(|&([first, second], _)| (first, second));
    boundary
}
