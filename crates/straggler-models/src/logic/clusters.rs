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
/// A cut may move by this part of a cluster's weight, to where fewer nets cross.
const SLACK: f64 = 0.125;
/// In changes a cycle: what a net that crosses a cut costs, and a gate that the trial finds idle.
const CROSSING_WEIGHT: f64 = 2.0;
const IDLE_WEIGHT: f64 = 0.02;
/// The cycles of the trial that estimates activity, and those before it that leave the reset state.
const TRIAL_CYCLES: usize = 4;
const WARM_UP_CYCLES: usize = 8;

pub(super) struct Cluster<'a> {
    pub own: &'a [u32],
    pub copies: Vec<u32>,
}

/// At most `count` clusters, and at least one.
pub(super) fn cut(netlist: &Netlist, count: usize) -> Vec<Cluster<'_>> {
    let count = count.min(netlist.gates()).max(1);
    let (mut weights, crossings) = (weights(netlist), crossings(netlist));
    let draft = cut_by(netlist, count, &weights, &crossings);
    // Copies are work too. Charge them to the gates that need them, and cut again.
    let unshared = weights.clone();
    let weight = |gates: &[u32]| gates.iter().map(|&gate| unshared[gate as usize]).sum::<f64>();
    for Cluster { own, copies } in draft {
        let factor = 1.0 + weight(&copies) / weight(own);
        own.iter().for_each(|&gate| weights[gate as usize] *= factor);
    }
    cut_by(netlist, count, &weights, &crossings)
}

fn cut_by<'a>(
    netlist: &'a Netlist,
    count: usize,
    weights: &[f64],
    crossings: &[u32],
) -> Vec<Cluster<'a>> {
    let mut weight_before = vec![0.0];
    let mut total = 0.0;
    for &gate in &netlist.gates {
        total += weights[gate as usize];
        weight_before.push(total);
    }
    let position = |weight| weight_before.partition_point(|&before| before < weight);
    let share = total / count as f64;
    let end = |cluster| {
        let even = share * cluster as f64;
        let cost = |at: usize| {
            f64::from(crossings[at]) * CROSSING_WEIGHT + (weight_before[at] - even).abs()
        };
        let near = position(even - share * SLACK)..=position(even + share * SLACK);
        near.min_by(|&one, &other| cost(one).total_cmp(&cost(other)))
    };
    let mut ends: Vec<usize> = (1..count).filter_map(end).chain([netlist.gates()]).collect();
    ends.dedup();

    let starts = [0].into_iter().chain(ends.iter().copied());
    let runs: Vec<&[u32]> =
        starts.zip(&ends).map(|(start, &end)| &netlist.gates[start..end]).collect();
    let copies = copies(netlist, &runs).unwrap_or_else(|| vec![Vec::new(); runs.len()]);
    runs.into_iter().zip(copies).map(|(own, copies)| Cluster { own, copies }).collect()
}

/// The work for each net's driver in a cycle: the changes of its inputs and of its output.
fn weights(netlist: &Netlist) -> Vec<f64> {
    let activity = activity(netlist);
    let changes = |&net: &u32| f64::from(activity[net as usize]) / (64 * TRIAL_CYCLES) as f64;
    let weight = |net| netlist.fan_in.row(net).iter().chain([&net]).map(changes).sum::<f64>();
    (0..activity.len() as u32).map(|net| IDLE_WEIGHT + weight(net)).collect()
}

/// How often each net's settled value changes in a short trial with 64 lanes of random vectors.
fn activity(netlist: &Netlist) -> Vec<u32> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut lanes = netlist.initial_lanes();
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
