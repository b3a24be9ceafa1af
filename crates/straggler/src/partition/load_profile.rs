//! What the LPs were seen to do over a short time, and which placement would have suited that.

use super::{
    layout::Layout,
    multilevel::{self, Graph},
    placement::{Groups, Placement},
};
use crate::execution::worker_time::WorkerTime;

/// A message between workers is taken to cost at most this many events, rollbacks included. What
/// is measured beyond that would be spent without any messages too.
const DEAREST_MESSAGE: f64 = 8.0;
/// Traffic is worth a graph cut if this share of it recurs from one profile to the next.
const RECURRING: f64 = 0.25;
/// How much longer events take when each needs a look into a table of LPs.
const TABLE_FACTOR: f64 = 1.02;
/// A move must save this share of the time.
const LEAST_GAIN: f64 = 0.05;
/// A later candidate must beat an earlier, which is simpler or moves less, by this factor.
const MARGIN: f64 = 1.01;

/// A sampled event.
struct Sampled {
    sender: u32,
    receiver: u32,
    /// The seconds of the events that it stands for.
    load: f64,
}

pub(crate) struct LoadProfile {
    sample: Vec<Sampled>,
    workers: u32,
    /// What a sampled event costs each of two workers, in seconds, if it goes from one to the other.
    crossing_cost: f64,
}

impl LoadProfile {
    /// `sample` has the senders and receivers of some of the events that took each worker the seconds
    /// in `loads`. `all` is the time of all workers together.
    pub fn new(layout: &Layout, sample: &[(u32, u32)], loads: &[f64], all: WorkerTime) -> Self {
        let worker = |lp| layout.worker(lp, 0) as usize;
        let (mut counts, mut crossings) = (vec![0.0; loads.len()], 0.0);
        for &(sender, receiver) in sample {
            counts[worker(receiver)] += 1.0;
            crossings += f64::from(worker(sender) != worker(receiver));
        }
        let sampled = |&(sender, receiver): &(u32, u32)| {
            let load = loads[worker(receiver)] / counts[worker(receiver)];
            Sampled { sender, receiver, load }
        };
        let dearest = DEAREST_MESSAGE * loads.iter().sum::<f64>() / sample.len().max(1) as f64;
        let measured =
            (all.messaging.as_secs_f64() + all.undone.as_secs_f64()) / f64::max(crossings, 1.0);
        Self {
            sample: sample.iter().map(sampled).collect(),
            workers: layout.workers(),
            crossing_cost: measured.min(dearest) / 2.0,
        }
    }

    /// From the sender, the receiver and the seconds of each event, and those of a `message`.
    pub fn of_events(
        events: impl Iterator<Item = (u32, u32, f64)>,
        workers: u32,
        message: f64,
    ) -> Self {
        let sample = events.map(|(sender, receiver, load)| Sampled { sender, receiver, load });
        Self { sample: sample.collect(), workers, crossing_cost: message / 2.0 }
    }

    /// A placement that this profile suggests, if it would have saved this share of the time in a
    /// `later` one, and enough to be sure of.
    pub fn improve(
        &self,
        groups: &Groups,
        current: &Layout,
        later: &Self,
        least_gain: f64,
    ) -> Option<Placement> {
        let now = later.time_with(&|lp| current.worker(lp, 0));
        let goal = (1.0 - least_gain.max(LEAST_GAIN)) * now;
        let (placement, time) =
            (later.least_time() < goal).then(|| self.propose(groups, current, later))?;
        (time < goal).then_some(placement)
    }

    /// The seconds that the busiest worker would have taken, with each LP on `worker(lp)`.
    fn time_with(&self, worker: &dyn Fn(u32) -> u32) -> f64 {
        let mut times = vec![0.0; self.workers as usize];
        for &Sampled { sender, receiver, load } in &self.sample {
            let (from, to) = (worker(sender) as usize, worker(receiver) as usize);
            times[to] += load;
            if from != to {
                times[from] += self.crossing_cost;
                times[to] += self.crossing_cost;
            }
        }
        times.into_iter().fold(0.0, f64::max)
    }

    /// The least that any placement could have taken.
    fn least_time(&self) -> f64 {
        self.sample.iter().map(|event| event.load).sum::<f64>() / f64::from(self.workers)
    }

    /// The best placement that this profile suggests, with its time in a `later` one. Judging by
    /// other events keeps a placement that fits only chance from looking good.
    fn propose(&self, groups: &Groups, current: &Layout, later: &Self) -> (Placement, f64) {
        let weights = self.weights(groups);
        let mut candidates = vec![equal_runs(&weights, self.workers)];
        let traffic = self.traffic(groups);
        if recurring_share(&traffic, &later.traffic(groups)) >= RECURRING {
            let edges = traffic.iter().map(|&pair| ((pair >> 32) as u32, pair as u32, 1));
            let graph = Graph::new(weights, edges);
            let mut refined: Vec<_> = groups.first_lps().map(|lp| current.worker(lp, 0)).collect();
            multilevel::refine(&graph, &mut refined, self.workers);
            candidates.extend([refined, multilevel::partition_quickly(&graph, self.workers)]);
        }
        let judged = candidates.iter().map(|workers| {
            let placement = groups.place(workers);
            let factor = if placement.is_in_order() { 1.0 } else { TABLE_FACTOR };
            let time = factor * later.time_with(&|lp| placement.worker(lp));
            (placement, time)
        });
        judged
            .reduce(|best, next| if next.1 * MARGIN < best.1 { next } else { best })
            .expect("runs are always a candidate")
    }

    /// Each group's share of the load, in millionths. None is zero.
    fn weights(&self, groups: &Groups) -> Vec<u32> {
        let mut loads = vec![0.0; groups.len()];
        self.sample
            .iter()
            .for_each(|event| loads[groups.of(event.receiver) as usize] += event.load);
        let total: f64 = loads.iter().sum();
        let least = groups.least_load / groups.len() as f64;
        loads.iter().map(|load| (1e6 * (load / total).max(least)) as u32 + 1).collect()
    }

    /// For each event between two groups, those as the halves of one number; ascending.
    fn traffic(&self, groups: &Groups) -> Vec<u64> {
        let ends =
            self.sample.iter().map(|event| (groups.of(event.sender), groups.of(event.receiver)));
        let pair =
            |(one, other): (u32, u32)| u64::from(one.min(other)) << 32 | u64::from(one.max(other));
        let mut traffic: Vec<_> = ends.filter(|(one, other)| one != other).map(pair).collect();
        traffic.sort_unstable();
        traffic
    }
}

fn recurring_share(earlier: &[u64], later: &[u64]) -> f64 {
    let recurring = later.iter().filter(|pair| earlier.binary_search(pair).is_ok());
    recurring.count() as f64 / later.len().max(1) as f64
}

/// Each group's worker, if the workers take runs of consecutive groups with equal weights.
fn equal_runs(weights: &[u32], workers: u32) -> Vec<u32> {
    let total: u64 = weights.iter().copied().map(u64::from).sum();
    let mut before = 0;
    let worker = |&weight: &u32| {
        let middle = before + u64::from(weight) / 2;
        before += u64::from(weight);
        (middle * u64::from(workers) / total) as u32
    };
    weights.iter().map(worker).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        execution::rules::Rules,
        model::{context::Context, definition::Model},
        partition::Partition,
    };

    const LPS: u32 = 1600;
    const WORKERS: u32 = 16;

    struct Unlinked;

    impl Model for Unlinked {
        type State = ();
        type Event = ();
        type Output = ();

        fn lps(&self) -> usize {
            LPS as usize
        }

        fn init(&self, _: &mut Context<Self>) {}

        fn handle(&self, (): &mut (), (): &(), _: &mut Context<Self>) {}
    }

    #[test]
    fn idle_lps_do_not_gather_on_one_of_several_machines() {
        let layout = Layout::new(&Partition::Block, LPS, None, WORKERS, 1).unwrap();
        let mut loads = [0.0; WORKERS as usize];
        loads[0] = 0.01;
        let sample: Vec<_> = (0..LPS / WORKERS).map(|lp| (lp, lp)).collect();
        let profile = LoadProfile::new(&layout, &sample, &loads, WorkerTime::default());
        let most_lps = |distributed| {
            let groups = Groups::new(&Rules::new(&Unlinked, 1, 1).unwrap(), WORKERS, distributed);
            let (placement, time) = profile.propose(&groups, &layout, &profile);
            assert!(time < 0.0011, "{time}");
            placement.workers.chunk_by(u32::eq).map(|run| run.len() as u32).max().unwrap()
        };
        assert!(most_lps(false) > LPS * 9 / 10);
        assert!(most_lps(true) <= 3 * LPS / WORKERS);
    }
}
