//! Checks cuts against known optima, and balance on graphs of every shape.

use super::random::Random;
use super::{Graph, partition, refine};
use std::iter::repeat_n;

type Edges = Vec<(u32, u32, u32)>;

fn grid(side: u32) -> Edges {
    let across = (0..side * side).filter(|v| (v + 1) % side != 0).map(|v| (v, v + 1, 1));
    across.chain((side..side * side).map(|v| (v - side, v, 1))).collect()
}

fn ring(vertices: u32) -> Edges {
    (0..vertices).map(|v| (v, (v + 1) % vertices, 1)).collect()
}

fn clique(first: u32, end: u32) -> Edges {
    (first..end).flat_map(|v| (first..v).map(move |other| (v, other, 1))).collect()
}

/// A graph of unit vertices, renumbered at random.
fn scrambled(vertices: u32, edges: Edges) -> Graph {
    let numbers = Random::default().permutation(vertices);
    let renumber = |(from, to, weight)| (numbers[from as usize], numbers[to as usize], weight);
    Graph::new(repeat_n(1, vertices as usize), edges.into_iter().map(renumber))
}

fn loads(graph: &Graph, parts: &[u32], count: u32) -> Vec<u64> {
    assert_eq!(parts.len(), graph.len());
    let mut loads = vec![0; count as usize];
    parts.iter().zip(graph.weights()).for_each(|(&part, weight)| loads[part as usize] += weight);
    loads
}

fn assert_balanced(graph: &Graph, parts: &[u32], count: u32) {
    let mean = graph.total_weight() as f64 / f64::from(count);
    let heaviest = loads(graph, parts, count).into_iter().max().unwrap();
    assert!(heaviest as f64 <= mean.ceil().max(1.02 * mean), "{heaviest} for a mean of {mean}");
}

/// The cut of a partition, which must be balanced.
fn balanced_cut(graph: &Graph, count: u32) -> u64 {
    let parts = partition(graph, count);
    assert_balanced(graph, &parts, count);
    graph.cut(&parts)
}

#[test]
fn edges_are_summed_without_overflow_and_loops_are_dropped() {
    let graph = Graph::new([1; 3], [(0, 1, u32::MAX), (1, 0, u32::MAX), (1, 1, 9), (2, 1, 5)]);
    assert_eq!(graph.edges(1).len(), 2);
    assert_eq!(graph.cut(&[0, 1, 1]), 2 * u64::from(u32::MAX));
    assert_eq!(graph.cut(&[0, 0, 1]), 5);
}

#[test]
fn a_grid_is_cut_nearly_as_well_as_by_straight_lines() {
    for (side, count, lines) in [(48, 2, 1), (48, 4, 2), (48, 16, 6), (160, 4, 2)] {
        let cut = balanced_cut(&scrambled(side * side, grid(side)), count);
        assert!(cut as f64 <= 1.15 * f64::from(lines * side), "{cut} for {count} parts");
    }
}

#[test]
fn a_ring_is_cut_into_arcs() {
    let graph = scrambled(4096, ring(4096));
    for count in [2, 3, 7, 64] {
        assert_eq!(balanced_cut(&graph, count), u64::from(count));
    }
}

#[test]
fn two_cliques_are_cut_at_their_bridge() {
    let edges = [clique(0, 40), clique(40, 80), vec![(0, 40, 1)]].concat();
    assert_eq!(balanced_cut(&scrambled(80, edges), 2), 1);
}

#[test]
fn skewed_loads_are_balanced_around_heavy_edges() {
    let mut random = Random::default();
    let mut edges = grid(40);
    edges.iter_mut().filter(|_| random.below(10) == 0).for_each(|edge| edge.2 = u32::MAX);
    let weights = (0..1600).map(|_| random.below(2) * (u32::MAX / (1 + random.below(100))));
    assert!(balanced_cut(&Graph::new(weights, edges), 4) < 200);
}

#[test]
fn a_vertex_heavier_than_a_part_is_left_alone() {
    let graph = Graph::new([1_000_000].into_iter().chain([1; 90]), ring(91));
    let mut loads = loads(&graph, &partition(&graph, 4), 4);
    loads.sort_unstable();
    assert_eq!(loads, [30, 30, 30, 1_000_000]);
}

#[test]
fn weightless_vertices_are_balanced_by_number() {
    let parts = partition(&Graph::new([0; 40], ring(40)), 4);
    assert_eq!(loads(&Graph::new([1; 40], []), &parts, 4), [10; 4]);
}

#[test]
fn odd_graphs_are_balanced_on_any_number_of_parts() {
    let mut random = Random::default();
    for n in [0, 1, 2, 3, 7, 40, 300] {
        let star = (1..n).map(|v| (0, v, 1)).collect();
        let pieces = (1..n).filter(|v| v % 7 != 0).map(|v| (v - 1, v, 1)).collect();
        let power_law = (1..2 * n).map(|v| (v / 2, n / (1 + random.below(n)) - 1, 1)).collect();
        let uniform = (0..2 * n).map(|_| (random.below(n), random.below(n), 1)).collect();
        for edges in [Vec::new(), star, pieces, power_law, uniform, clique(0, n.min(40))] {
            let graph = scrambled(n, edges);
            for count in [1, 2, 3, 39, 16_384] {
                balanced_cut(&graph, count);
                let mut parts = vec![0; graph.len()];
                refine(&graph, &mut parts, count.min(39));
                assert_balanced(&graph, &parts, count.min(39));
            }
        }
    }
}

#[test]
fn the_same_graph_gets_the_same_parts() {
    let parts = || partition(&scrambled(900, grid(30)), 5);
    assert_eq!(parts(), parts());
}

/// A 64 by 64 grid's four quadrants.
fn quadrants() -> Vec<u32> {
    (0..4096).map(|v| v / 2048 * 2 + v % 64 / 32).collect()
}

#[test]
fn refine_leaves_a_best_partition_as_it_is() {
    let mut parts = quadrants();
    refine(&Graph::new([1; 4096], grid(64)), &mut parts, 4);
    assert_eq!(parts, quadrants());
}

#[test]
fn refine_smooths_a_ragged_boundary() {
    let graph = Graph::new([1; 4096], grid(64));
    let mut parts: Vec<u32> = (0..4096).map(|v| u32::from(v / 64 >= 30 + v % 2 * 4)).collect();
    refine(&graph, &mut parts, 2);
    assert_eq!(graph.cut(&parts), 64);
}

#[test]
fn refine_moves_little_more_than_the_excess() {
    let before = quadrants();
    let graph = Graph::new(before.iter().map(|&part| if part == 0 { 2 } else { 1 }), grid(64));
    let excess = 2048 - graph.total_weight() / 4;
    let mut parts = before.clone();
    refine(&graph, &mut parts, 4);
    assert_balanced(&graph, &parts, 4);
    let moved = (0..4096).filter(|&v| parts[v] != before[v]).map(|v| graph.weights()[v]);
    assert!(moved.sum::<u64>() <= excess * 3 / 2);
    assert!(graph.cut(&parts) <= 200);
}

#[test]
fn refine_fills_an_empty_part() {
    let (graph, mut parts) = (Graph::new([1; 4096], grid(64)), quadrants());
    refine(&graph, &mut parts, 5);
    assert_balanced(&graph, &parts, 5);
    assert!(graph.cut(&parts) <= 260);
}

#[test]
fn refine_parts_two_heavy_vertices_that_fit_nowhere_else() {
    let graph = Graph::new([70, 70].into_iter().chain([1; 160]), []);
    let mut parts: Vec<u32> = [0, 0].into_iter().chain((0..160).map(|v| 1 + v % 2)).collect();
    refine(&graph, &mut parts, 3);
    assert_balanced(&graph, &parts, 3);
}
