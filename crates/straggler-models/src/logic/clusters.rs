//! Cuts a circuit into clusters of gates that are about equally busy.
//!
//! A cluster owns a run of the netlist's order of gates. If little logic is shared between runs,
//! each cluster also gets its own copy of the shared gates that it reads. Clusters then talk only
//! through flip-flops, and have half a clock period of lookahead in place of one gate delay.

use super::netlist::Netlist;
use std::mem;
use straggler::rand::{Rng, SeedableRng, rngs::Xoshiro256PlusPlus};

/// Copies may add a gate for every so many of the circuit's.
const GATES_PER_COPY: usize = 3;
/// A cut may move by a cluster's weight over this, to where fewer nets cross.
const SLACK: u64 = 8;
/// The cycles of the trial that estimates activity, and those before it that leave the reset state.
const TRIAL_CYCLES: usize = 4;
const WARM_UP_CYCLES: usize = 8;

pub(super) struct Cluster<'a> {
    pub own: &'a [u32],
    pub copies: Vec<u32>,
}

/// At most `count` clusters, and at least one.
pub(super) fn cut(netlist: &Netlist, count: usize) -> Vec<Cluster<'_>> {
    let ends = ends(netlist, count.min(netlist.gates()).max(1));
    let starts = [0].into_iter().chain(ends.iter().copied());
    let runs: Vec<&[u32]> =
        starts.zip(&ends).map(|(start, &end)| &netlist.gates[start..end]).collect();
    let copies = copies(netlist, &runs).unwrap_or_else(|| vec![Vec::new(); runs.len()]);
    runs.into_iter().zip(copies).map(|(own, copies)| Cluster { own, copies }).collect()
}

/// Where each cluster ends in the order of gates.
fn ends(netlist: &Netlist, count: usize) -> Vec<usize> {
    let (activity, crossings) = (activity(netlist), crossings(netlist));
    let mut weight_before = vec![0];
    let mut total = 0;
    for &gate in &netlist.gates {
        total += 1 + u64::from(activity[gate as usize]);
        weight_before.push(total);
    }
    let position = |weight| weight_before.partition_point(|&before| before < weight);
    let slack = total / count as u64 / SLACK;
    let end = |cluster| {
        let even = total * cluster as u64 / count as u64;
        // A net that crosses costs about as much as one that changes in every trial.
        let cost = |&at: &usize| {
            crossings[at] as u64 * 64 * TRIAL_CYCLES as u64 + weight_before[at].abs_diff(even)
        };
        (position(even - slack)..=position(even + slack)).min_by_key(cost)
    };
    let mut ends: Vec<usize> = (1..count).filter_map(end).chain([netlist.gates()]).collect();
    ends.dedup();
    ends
}

/// How often each net's settled value changes in a short trial with 64 lanes of random vectors.
fn activity(netlist: &Netlist) -> Vec<u32> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut lanes = vec![0_u64; netlist.names.len()];
    let (mut before, mut changes) = (lanes.clone(), vec![0; lanes.len()]);
    for cycle in 0..WARM_UP_CYCLES + TRIAL_CYCLES {
        mem::swap(&mut lanes, &mut before);
        for &input in &netlist.inputs {
            lanes[input as usize] = rng.next_u64();
        }
        for &flip_flop in &netlist.flip_flops {
            lanes[flip_flop as usize] = before[netlist.data(flip_flop) as usize];
        }
        netlist.settle(&mut lanes);
        if cycle >= WARM_UP_CYCLES {
            for ((count, now), before) in changes.iter_mut().zip(&lanes).zip(&before) {
                *count += (now ^ before).count_ones();
            }
        }
    }
    changes
}

/// For each position in the order of gates, how many gates before it are read from it onward.
fn crossings(netlist: &Netlist) -> Vec<u32> {
    let mut is_read = vec![false; netlist.names.len()];
    let mut crossings = vec![0; netlist.gates() + 1];
    for (position, &gate) in netlist.gates.iter().enumerate().rev() {
        let inputs = netlist.fan_in.row(gate).iter().filter(|&&net| netlist.gate(net).is_some());
        let opened = inputs.filter(|&&net| !mem::replace(&mut is_read[net as usize], true)).count();
        crossings[position] =
            crossings[position + 1] + opened as u32 - u32::from(is_read[gate as usize]);
    }
    crossings
}

/// For each run, the gates of other runs that it depends on; `None` if they are too many.
fn copies(netlist: &Netlist, runs: &[&[u32]]) -> Option<Vec<Vec<u32>>> {
    // A copy is charged by its inputs, so that wide gates cannot make the search quadratic.
    let size = |gate| netlist.fan_in.row(gate).len();
    let mut budget = netlist.gates.iter().map(|&gate| size(gate)).sum::<usize>() / GATES_PER_COPY;
    let mut held_by = vec![usize::MAX; netlist.names.len()];
    let copy = |(run, own): (usize, &&[u32])| {
        own.iter().for_each(|&gate| held_by[gate as usize] = run);
        let (mut copies, mut unvisited) = (Vec::new(), own.to_vec());
        while let Some(gate) = unvisited.pop() {
            for &net in netlist.fan_in.row(gate) {
                if netlist.gate(net).is_some()
                    && mem::replace(&mut held_by[net as usize], run) != run
                {
                    budget = budget.checked_sub(size(net))?;
                    copies.push(net);
                    unvisited.push(net);
                }
            }
        }
        Some(copies)
    };
    runs.iter().enumerate().map(copy).collect()
}
