//! A *class* is a largest set of stations that can all reach each other. Its stations share one memory,
//! and pass it on to the classes that they feed.

use super::{
    load::{self, Load},
    network::{Network, Route},
    times::Times,
};

/// A backlog is weighed against a queue of at least this many jobs.
const SHORTEST_QUEUE: f64 = 0.01;

/// The sizes that decide how long a station with a steady state must be watched.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scales {
    /// The time over which its figures stay correlated.
    pub memory: f64,
    /// The part of the memory that is its own queue's.
    pub relaxation: f64,
    /// The time until the way from the sources has filled with jobs.
    pub delay: f64,
    /// The time until the jobs of time 0 are worked off.
    pub clearing: f64,
    /// Their number, over the usual length of the queue.
    pub backlog: f64,
    /// The share of the jobs present that wait, and the chance that a job does.
    pub waiting_share: f64,
    pub chance_to_wait: f64,
    /// The mean wait of a job that does wait.
    pub usual_wait: f64,
    /// The mean time between arrivals.
    pub gap: f64,
    /// The squared coefficients of variation of those times, and of the services.
    pub arrival_variability: f64,
    pub service_variability: f64,
    /// The heaviest [tail](super::moments::Moments::tail) of the times that shape its queue.
    pub tail: f64,
    /// Whether there can be more jobs than servers.
    pub can_wait: bool,
}

/// What a class takes over from all that feeds it.
#[derive(Clone, Copy, Default)]
pub(super) struct Inflow {
    pub rate: f64,
    pub variability: f64,
    pub tail: f64,
    pub memory: f64,
    /// The time that a job takes from its source.
    pub delay: f64,
    /// The jobs of time 0 that may come, and the time until the last of them has.
    pub backlog: f64,
    pub clearing: f64,
}

impl Inflow {
    pub fn merge(self, other: Self) -> Self {
        Self {
            rate: self.rate + other.rate,
            variability: self.variability.max(other.variability),
            tail: self.tail.max(other.tail),
            memory: self.memory.max(other.memory),
            delay: self.delay.max(other.delay),
            backlog: self.backlog + other.backlog,
            clearing: self.clearing.max(other.clearing),
        }
    }

    /// The same flow, once it has been held for these times and has drawn from this route.
    pub fn shaped_by(self, times: &Times, route: &Route) -> Self {
        // Jobs that are picked at random come about as unevenly as a Poisson stream.
        let of_route = if route.is_random() { 1.0 } else { 0.0 };
        let variability = self.variability.max(times.moments.variability()).max(of_route);
        Self { variability, tail: self.tail.max(times.moments.tail()), ..self }
    }
}

pub(super) struct Class<'n> {
    pub loads: Vec<Load<'n>>,
    /// What comes in, with the class's own part added.
    pub flow: Inflow,
    /// How often a job comes to a station, if no rate from outside tells that.
    rounds: f64,
}

impl<'n> Class<'n> {
    /// `members` are its stations, ascending. The inflows and the rates are those of all stations.
    pub fn new(network: &'n Network, members: &[usize], inflows: &[Inflow], rates: &[f64]) -> Self {
        let stations = || members.iter().map(|&member| &network.stations[member]);
        let is_inside = |(to, _): &(usize, f64)| members.binary_search(to).is_ok();
        let staying = |route: &Route| route.shares().filter(is_inside).map(|it| it.1).sum::<f64>();
        let leak: f64 = stations().map(|station| 1.0 - staying(&station.route)).sum();
        let mut flow = members.iter().map(|&at| inflows[at]).fold(Inflow::default(), Inflow::merge);
        flow.backlog += stations().map(|station| station.jobs as f64).sum::<f64>();
        for station in stations().filter(|station| station.route.shares().any(|it| is_inside(&it)))
        {
            flow = flow.shaped_by(&station.service, &station.route);
        }
        let keeps_its_jobs = stations()
            .all(|it| it.route.exit() == 0.0 && it.route.shares().all(|it| is_inside(&it)));
        let is_closed = flow.rate == 0.0 && keeps_its_jobs && flow.backlog > 0.0;
        let population = if is_closed { flow.backlog } else { f64::INFINITY };
        let load = |(&member, station)| Load {
            station,
            rate: rates[member],
            arrival_variability: flow.variability,
            population,
        };
        let mut loads: Vec<_> = members.iter().zip(stations()).map(load).collect();
        // A crowd of jobs takes the longer to spread out, the more stations there are.
        let rounds = match is_closed {
            true => load::circulate(network, members, &mut loads).max(members.len() as f64 / 2.0),
            false => 1.0 / leak.max(f64::EPSILON),
        };
        let mut class = Self { loads, flow, rounds };
        if is_closed {
            class.add_closed_times()
        } else {
            class.add_open_times()
        }
        class
    }

    /// How often a job comes to a station. Each return draws out the station's memory.
    pub fn visits(&self, load: &Load) -> f64 {
        let visits = if self.flow.rate > 0.0 { load.rate / self.flow.rate } else { self.rounds };
        visits.max(1.0)
    }

    fn add_open_times(&mut self) {
        let stable = self.loads.iter().filter(|load| load.rate < load.station.capacity());
        let present: f64 = stable.map(Load::present).sum();
        let stay = if self.flow.rate > 0.0 { present / self.flow.rate } else { 0.0 };
        self.flow.delay += stay;
        self.flow.memory = self.flow.memory.max(stay);
        (0..self.loads.len()).for_each(|index| self.add_queue(self.loads[index]));
    }

    fn add_closed_times(&mut self) {
        let fastest = self.loads.iter().map(|load| load.rate).fold(0.0, f64::max);
        let waiting: Vec<_> = self.loads.iter().map(Load::waiting).collect();
        let bottleneck = (0..waiting.len()).max_by(|&a, &b| waiting[a].total_cmp(&waiting[b]));
        for index in 0..self.loads.len() {
            let load = self.loads[index];
            // A rare, long service keeps a job from all other stations, and must be seen many times.
            let residual = load.residual_service();
            let absence = (residual * residual * fastest).min(1.0 / load.rate) / 4.0;
            self.flow.memory = self.flow.memory.max(residual).max(absence);
            // The bottleneck holds whatever jobs are not elsewhere, so its queue has no memory of its own.
            if Some(index) != bottleneck {
                self.add_queue(load);
            }
        }
    }

    fn add_queue(&mut self, load: Load) {
        let (visits, flow) = (self.visits(&load), &mut self.flow);
        if load.rate > 0.0 {
            flow.memory = flow.memory.max((load.relaxation() + load.residual_service()) * visits);
        }
        if flow.backlog > 0.0 {
            flow.clearing = flow.clearing.max(load.time_to_clear(flow.backlog * visits));
        }
    }

    pub fn scales(&self, load: &Load) -> Scales {
        let Inflow { variability, tail, memory, delay, backlog, clearing, .. } = self.flow;
        let service = &load.station.service;
        let usual = if load.can_queue() { load.waiting() } else { load.present() };
        Scales {
            memory,
            // The bottleneck of a closed class forgets sooner than an open queue with its load would.
            relaxation: load.relaxation().min(memory),
            delay,
            clearing,
            backlog: backlog / usual.max(SHORTEST_QUEUE),
            waiting_share: load.waiting() / load.present().max(f64::MIN_POSITIVE),
            chance_to_wait: load.chance_to_wait(),
            usual_wait: load.usual_wait(),
            gap: 1.0 / load.rate,
            arrival_variability: variability,
            service_variability: service.moments.variability(),
            tail: tail.max(service.moments.tail()),
            can_wait: load.can_queue() && service.mean > 0.0,
        }
    }
}
