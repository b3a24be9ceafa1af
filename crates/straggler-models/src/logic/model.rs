//! The circuit as logical processes: one drives the inputs, one records the outputs, and each of
//! the others runs a cluster of gates.
//!
//! A cluster has an event at each instant at which an input of one of its gates has changed, and
//! evaluates those gates alone. Its changes reach their readers one time unit later.

use super::{
    clock::Clock,
    clusters,
    netlist::Netlist,
    part::{Part, Signals},
    records::{Changes, Cycle, Output},
    vectors::Vectors,
    wiring::Wiring,
};
use serde::{Deserialize, Serialize};
use serde_json::json;
use straggler::{Context, Model};

/// Unless told otherwise, a cluster has up to about this many gates, and a circuit has no fewer
/// clusters than that.
const CLUSTER_GATES: usize = 8192;
const FEWEST_CLUSTERS: usize = 4;
const STIMULUS: usize = 0;
/// At each instant a part first hears all news (at priority 0), and then acts on it.
const AFTER_NEWS: i8 = 1;

/// Why vectors cannot drive a netlist.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LogicError {
    /// They were read for a netlist with another number of inputs.
    #[error("the vectors were read for a netlist with another number of inputs")]
    Width,
    /// There are more than this many, beyond which time would lose its precision.
    #[error("this circuit can run for at most {0} cycles")]
    TooManyCycles(u64),
}

/// An event-driven simulation of a [`Netlist`], with two values and a delay of 1 a gate. It ends
/// by itself after the last vector.
pub struct Logic {
    pub(super) netlist: Netlist,
    pub(super) clock: Clock,
    vectors: Vectors,
    wiring: Wiring,
    is_traced: bool,
}

/// The state of one LP of [`Logic`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct State {
    signals: Signals,
    /// Room for the gates that switch in one step; empty between events.
    changed: Vec<u32>,
    /// The cycles that this LP has completed.
    cycles: u64,
    /// How often a gate's output has changed, glitches included.
    transitions: u64,
    /// A hash of all outputs so far.
    signature: u64,
}

/// An event of [`Logic`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Event(Action);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Action {
    /// Some of the signals from `first` onward have been inverted.
    Hear { first: u32, flips: u64 },
    /// Evaluate the gates whose inputs have changed.
    Step,
    /// Draw the next vector.
    Apply,
    /// Read the data of the flip-flops, and the outputs.
    Sample,
    /// Emit the outputs of the cycle that ends.
    Record,
}

impl Logic {
    /// Applies each vector to the netlist for one clock cycle.
    ///
    /// # Errors
    /// If the vectors do not fit the netlist, or are too many.
    pub fn new(netlist: Netlist, vectors: Vectors) -> Result<Self, LogicError> {
        // A power of two divides evenly among the usual numbers of workers.
        let clusters = netlist.gates().div_ceil(CLUSTER_GATES).next_power_of_two();
        Self::with_clusters(netlist, vectors, clusters.max(FEWEST_CLUSTERS))
    }

    /// Like [`new`](Self::new), with the gates in up to this many LPs. More can keep more workers
    /// busy, and cost more events. Outputs, waveforms and the summary do not depend on it.
    ///
    /// # Errors
    /// Like [`new`](Self::new).
    pub fn with_clusters(
        netlist: Netlist,
        vectors: Vectors,
        clusters: usize,
    ) -> Result<Self, LogicError> {
        let clock = Clock::for_depth(netlist.depth());
        if !vectors.fit(netlist.inputs()) {
            return Err(LogicError::Width);
        } else if vectors.cycles > clock.most_cycles() {
            return Err(LogicError::TooManyCycles(clock.most_cycles()));
        }
        let wiring = Wiring::new(&netlist, &clusters::cut(&netlist, clusters));
        Ok(Self { netlist, clock, vectors, wiring, is_traced: false })
    }

    /// Whether to emit [`Output::Changes`], from which [`Vcd`](super::Vcd) writes waveforms.
    #[must_use]
    pub fn traced(self, is_traced: bool) -> Self {
        Self { is_traced, ..self }
    }

    /// The clock period. Cycle `n` starts at `n + 0.5` periods.
    pub fn period(&self) -> u64 {
        self.clock.period()
    }

    /// A time just after the last event.
    pub fn end(&self) -> f64 {
        (self.clock.edge(self.vectors.cycles) + 1) as f64
    }

    fn recorder(&self) -> usize {
        self.wiring.parts.len() - 1
    }

    fn step(&self, part: &Part, state: &mut State, context: &mut Context<Self>) {
        let State { signals, changed, .. } = state;
        signals.step(part, changed);
        let own = changed.iter().filter(|&&gate| (gate as usize) < part.own.len());
        state.transitions += own.clone().count() as u64;
        if self.is_traced && !changed.is_empty() {
            let nets = own.map(|&gate| (gate, part.own[gate as usize]));
            trace(context.now() as u64 + 1, nets, signals, context);
        }
        if part.live_ports > 0 {
            let mut ports: Vec<u32> =
                changed.iter().flat_map(|&gate| part.taps.row(gate)).copied().collect();
            ports.sort_unstable();
            ports.dedup();
            ports.iter().for_each(|&port| tell(part, port as usize, 1.0, signals, context));
        }
        changed.clear();
        if !signals.is_settled() {
            context.send_with_priority(context.id(), 1.0, AFTER_NEWS, Event(Action::Step));
        }
    }

    /// Sends the values that the next rising edge brings. The last edge only ends the run.
    fn clock_out(
        &self,
        part: &Part,
        cycle: u64,
        signals: &mut Signals,
        context: &mut Context<Self>,
    ) {
        let (edge, is_last) = (self.clock.edge(cycle), cycle == self.vectors.cycles);
        for port in part.live_ports..part.ports.len() {
            if !is_last || part.ports[port].receiver == self.recorder() {
                tell(part, port, edge as f64 - context.now(), signals, context);
            }
        }
        if self.is_traced && !is_last {
            trace(edge, part.registers.iter().copied(), signals, context);
        }
    }

    /// Schedules the action that ends this LP's current cycle, if that cycle is to run.
    fn await_cycle(&self, cycle: u64, context: &mut Context<Self>) {
        let (action, time, needed) = match context.id() {
            STIMULUS => (Action::Apply, self.clock.sampling_time(cycle), cycle + 1),
            id if id == self.recorder() => (Action::Record, self.clock.edge(cycle + 1), cycle),
            _ => (Action::Sample, self.clock.sampling_time(cycle), cycle),
        };
        if needed < self.vectors.cycles {
            let delay = time as f64 - context.now();
            context.send_with_priority(context.id(), delay, AFTER_NEWS, Event(action));
        }
    }

    fn apply(&self, state: &mut State, context: &mut Context<Self>) {
        self.vectors.fill(state.cycles, &mut state.signals.values, context.rng());
        self.clock_out(&self.wiring.parts[STIMULUS], state.cycles, &mut state.signals, context);
    }

    fn record(&self, state: &mut State, context: &mut Context<Self>) {
        let outputs = self.outputs(&state.signals);
        // FNV-1a.
        let hash = |hash: u64, digit| (hash ^ u64::from(digit)).wrapping_mul(0x100_0000_01b3);
        state.signature = outputs.bytes().fold(state.signature, hash);
        context.emit(Output::Cycle(Cycle { cycle: state.cycles - 1, outputs }));
    }

    fn outputs(&self, signals: &Signals) -> String {
        let digit = |&signal: &u32| char::from(b'0' + u8::from(signals.values[signal as usize]));
        self.wiring.outputs.iter().map(digit).collect()
    }
}

/// Sends what has changed in a port, if anything has.
fn tell(part: &Part, port: usize, delay: f64, signals: &mut Signals, context: &mut Context<Logic>) {
    let (flips, port) = (signals.flips(part, port), &part.ports[port]);
    if flips != 0 {
        context.send(port.receiver, delay, Event(Action::Hear { first: port.first, flips }));
    }
}

/// Emits that, from `time` on, each net has the value that its signal has now.
fn trace(
    time: u64,
    nets: impl Iterator<Item = (u32, u32)>,
    signals: &Signals,
    context: &mut Context<Logic>,
) {
    let values: Vec<_> = nets.map(|(signal, net)| (net, signals.values[signal as usize])).collect();
    context.emit(Output::Changes(Changes { time, values }));
}

impl Model for Logic {
    type State = State;
    type Event = Event;
    type Output = Output;

    fn lps(&self) -> usize {
        self.wiring.parts.len()
    }

    fn init(&self, context: &mut Context<Self>) -> State {
        let signals = Signals::new(&self.wiring.parts[context.id()]);
        let mut state =
            State { signals, changed: Vec::new(), cycles: 0, transitions: 0, signature: 0 };
        self.await_cycle(0, context);
        if context.id() == STIMULUS && self.vectors.cycles > 0 {
            self.apply(&mut state, context);
        }
        state
    }

    fn handle(&self, state: &mut State, &Event(action): &Event, context: &mut Context<Self>) {
        let part = &self.wiring.parts[context.id()];
        if matches!(action, Action::Apply | Action::Sample | Action::Record) {
            // As the first send, the next `Apply` has a key, and so random numbers, that do not
            // depend on the clusters.
            state.cycles += 1;
            self.await_cycle(state.cycles, context);
        }
        match action {
            Action::Hear { first, flips } => {
                let was_settled = state.signals.is_settled();
                state.signals.hear(part, first, flips);
                if was_settled && !state.signals.is_settled() {
                    context.send_with_priority(context.id(), 0.0, AFTER_NEWS, Event(Action::Step));
                }
            }
            Action::Step => self.step(part, state, context),
            Action::Apply => self.apply(state, context),
            Action::Sample => self.clock_out(part, state.cycles, &mut state.signals, context),
            Action::Record => self.record(state, context),
        }
    }

    fn links(&self, lp: usize) -> Option<Vec<usize>> {
        Some(self.wiring.parts[lp].ports.iter().map(|port| port.receiver).collect())
    }

    fn lookahead(&self, lp: usize) -> f64 {
        if self.wiring.parts[lp].live_ports > 0 { 1.0 } else { self.clock.half_period as f64 }
    }

    fn checkpoint_layout(&self) -> Option<String> {
        let (clusters, wiring) = (self.lps() - 2, self.wiring.fingerprint());
        Some(format!("{clusters} clusters with the wiring {wiring:016x}"))
    }

    fn summary(&self, states: impl Iterator<Item = State>, _: f64) -> impl Serialize {
        let mut transitions = 0;
        let recorder = states.inspect(|state| transitions += state.transitions).last()?;
        Some(json!({
            "gates": self.netlist.gates(),
            "flip_flops": self.netlist.flip_flops(),
            "clock_period": self.period(),
            "cycles": recorder.cycles,
            "transitions": transitions,
            "last_outputs": (recorder.cycles > 0).then(|| self.outputs(&recorder.signals)),
            "signature": format!("{:016x}", recorder.signature),
        }))
    }
}
