//! Brings overloaded parts down to their limits, and moves little more than their excess.
//!
//! Weight goes straight to a part with room, never along a chain of full parts. A chain would keep
//! the parts in one piece, but would move the excess once for each link.

use super::assignment::{Assignment, Move};
use super::gain_queue::GainQueue;
use std::cmp::Reverse;
use std::collections::BTreeSet;

/// A vertex's gain is updated for this many moves of its neighbours, and then only as their number
/// doubles. Updating a hub for every one would take quadratic time.
const PROMPT_UPDATES: u32 = 8;

/// Removes all overload, unless vertices are too heavy to be packed within the limits.
pub(super) fn restore(assignment: &mut Assignment) {
    drain(assignment);
    let overload = assignment.overload();
    if overload == 0 {
        return;
    }
    let before: Vec<u32> = assignment.graph.vertices().map(|v| assignment.part(v)).collect();
    repack(assignment);
    drain(assignment);
    if assignment.overload() >= overload {
        (0..).zip(before).for_each(|(vertex, part)| assignment.assign(vertex, part));
    }
}

/// Lets parts with room grow into overloaded ones, by the moves of greatest gain.
///
/// When no part with room borders an overloaded one, a vertex jumps to the part with the most room,
/// which then grows around it.
fn drain(assignment: &mut Assignment) {
    if assignment.overload() == 0 {
        return;
    }
    let graph = assignment.graph;
    let parts = 0..assignment.limits.len() as u32;
    let mut by_room: BTreeSet<_> = parts.map(|part| (assignment.room(part), part)).collect();
    let mut updates = vec![0u32; graph.len()];
    let mut jumpers = graph.vertices();
    let mut queue = GainQueue::default();
    graph.vertices().for_each(|vertex| enqueue(assignment, &mut queue, vertex));

    while let (Some(&(..0, _)), Some(&(most_room, emptiest))) = (by_room.first(), by_room.last()) {
        let can_jump = |&vertex: &u32| {
            is_overloading(assignment, vertex)
                && (1..=most_room).contains(&(assignment.weight(vertex) as i64))
        };
        let (vertex, to) = if let Some(entry) = queue.pop() {
            let Some(Move { to, .. }) = way_out(assignment, entry.vertex) else { continue };
            (entry.vertex, to)
        } else if let Some(vertex) = jumpers.find(can_jump) {
            (vertex, emptiest)
        } else {
            return;
        };

        let changed = [assignment.part(vertex), to];
        for part in changed {
            by_room.remove(&(assignment.room(part), part));
        }
        assignment.assign(vertex, to);
        by_room.extend(changed.map(|part| (assignment.room(part), part)));

        for (neighbour, _) in graph.edges(vertex) {
            let count = &mut updates[neighbour as usize];
            *count += 1;
            if *count <= PROMPT_UPDATES || count.is_power_of_two() {
                enqueue(assignment, &mut queue, neighbour);
            }
        }
    }
}

fn is_overloading(assignment: &Assignment, vertex: u32) -> bool {
    assignment.room(assignment.part(vertex)) < 0
}

/// The best move that takes `vertex` out of an overloaded part, into an adjacent one with room.
fn way_out(assignment: &mut Assignment, vertex: u32) -> Option<Move> {
    let least_room = assignment.weight(vertex).max(1) as i64;
    is_overloading(assignment, vertex).then(|| assignment.best_move(vertex, least_room))?
}

fn enqueue(assignment: &mut Assignment, queue: &mut GainQueue, vertex: u32) {
    if let Some(Move { gain, .. }) = way_out(assignment, vertex) {
        queue.push(vertex, gain);
    }
}

/// Spreads out the heavy vertices, for which [`drain`] may find no room, and ignores the light
/// ones, for which it always does.
///
/// From the heaviest down, a vertex stays if it fits beside those before it. Otherwise it goes to
/// the part in which they leave the most room.
fn repack(assignment: &mut Assignment) {
    let parts = 0..assignment.limits.len() as u32;
    let mean_room =
        parts.clone().map(|part| assignment.room(part)).sum::<i64>() / parts.len() as i64;
    let is_heavy = |&vertex: &u32| assignment.weight(vertex) as i64 > mean_room;
    let mut heavy: Vec<u32> = assignment.graph.vertices().filter(is_heavy).collect();
    heavy.sort_by_key(|&vertex| Reverse(assignment.weight(vertex)));

    let mut rooms: Vec<i64> = assignment.limits.iter().map(|&limit| limit as i64).collect();
    let mut by_room: BTreeSet<_> = parts.map(|part| (rooms[part as usize], part)).collect();
    for vertex in heavy {
        let (own, weight) = (assignment.part(vertex), assignment.weight(vertex) as i64);
        let &(most_room, emptiest) = by_room.last().expect("there is at least one part");
        let part = if rooms[own as usize] >= weight.min(most_room) { own } else { emptiest };
        by_room.remove(&(rooms[part as usize], part));
        rooms[part as usize] -= weight;
        by_room.insert((rooms[part as usize], part));
        assignment.assign(vertex, part);
    }
}
