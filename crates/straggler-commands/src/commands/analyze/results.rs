//! What `analyze` reports, and its form as JSON.

use super::{
    advice::{Advice, Machine},
    bounds::Bounds,
};
use serde_json::{Value, json};
use std::{collections::BTreeMap, time::Duration};
use straggler::{
    Protocol,
    analysis::{Analysis, Forecast, Period, Prediction},
    internal::cores,
};

const MOST_CRITICAL_LPS: usize = 10;
const ROUGH: &str = "no two cores were free to time the engine on, so the forecast is rough";
const NO_COSTS: &str = "There is no forecast, since the trace has no `cost` column. Give the time that an \
                        event takes with --event-cost, such as 100ns.";

pub(super) struct Results<'r> {
    pub analysis: &'r Analysis,
    /// Without the events' costs there is no forecast, and each event counts as a second.
    pub forecast: Option<&'r Forecast>,
    pub lp_names: Option<&'r [String]>,
    /// The network's latency, if one was given.
    pub network: Option<Duration>,
}

impl Results<'_> {
    /// The LPs that hold most of the critical path: each one's name, its share of the path, and its share
    /// of the work.
    pub fn critical_lps(&self) -> impl Iterator<Item = (String, f64, f64)> {
        let Analysis { critical_path_seconds, work_seconds, loads, .. } = self.analysis;
        self.analysis.critical_lps().into_iter().take(MOST_CRITICAL_LPS).map(
            move |(lp, seconds)| {
                let name = lp_name(self.lp_names, lp);
                (name, seconds / critical_path_seconds, loads[lp].work_seconds / work_seconds)
            },
        )
    }

    pub fn predictions(&self) -> &[Prediction] {
        self.forecast.map_or(&[], |forecast| &forecast.predictions)
    }

    /// The predictions for each number of processors, with their bounds.
    pub fn by_processors(&self) -> impl Iterator<Item = (&[Prediction], Bounds)> {
        let counts = self.predictions().chunk_by(|a, b| a.processors == b.processors);
        counts.map(|ways| (ways, Bounds::new(self.analysis, ways[0].processors)))
    }

    /// The protocols, in the order that each number of processors has them.
    pub fn protocols(&self) -> impl Iterator<Item = Protocol> {
        self.by_processors().take(1).flat_map(|(ways, _)| ways).map(|way| way.protocol)
    }

    fn advice(&self) -> Option<Advice> {
        let machine = self.network.map_or(Machine::Threads(cores()), |_| Machine::Network);
        Some(Advice::new(&self.forecast?.predictions, machine))
    }

    /// The recommendation, or why there is none.
    pub fn conclusion(&self) -> String {
        self.advice().map_or(NO_COSTS.into(), |advice| advice.text)
    }

    pub fn warning(&self) -> Option<&'static str> {
        self.forecast?.overheads.is_crowded.then_some(ROUGH)
    }

    pub fn json(&self) -> Value {
        let Self { analysis, forecast, network, .. } = *self;
        let critical_lp =
            |(lp, path, work)| json!({ "lp": lp, "critical_path_share": path, "work_share": work });
        let period = |period @ Period { start, end, events, .. }: &Period| {
            let parallelism = period.parallelism();
            json!({ "start": start, "end": end, "events": events, "parallelism": parallelism })
        };
        let prediction = |Prediction { processors, protocol, speedup, .. }: &Prediction| json!({ "processors": processors, "sync": protocol.to_string(), "speedup": speedup });
        let overheads = forecast.map(|Forecast { overheads, .. }| {
            let extras = overheads.protocols.iter();
            let extras =
                extras.map(|(protocol, extra)| (protocol.to_string(), extra.as_secs_f64()));
            json!({
                "event_seconds": overheads.event.as_secs_f64(),
                "protocol_seconds": extras.collect::<BTreeMap<_, _>>(),
                "message_seconds": overheads.message.as_secs_f64(),
                "latency_seconds": network.unwrap_or(overheads.latency).as_secs_f64(),
            })
        });
        json!({
            "events": analysis.events,
            "lps": analysis.active_lps(),
            "work_seconds": analysis.work_seconds,
            "critical_path_seconds": analysis.critical_path_seconds,
            "critical_path_speedup": analysis.critical_path_speedup(),
            "critical_lps": self.critical_lps().map(critical_lp).collect::<Value>(),
            "imbalance": analysis.imbalance(),
            "remote_share": analysis.remote_share(),
            "fan_out": analysis.fan_out,
            "lookahead": analysis.lookahead,
            "profile": analysis.profile.iter().map(period).collect::<Value>(),
            "overheads": overheads,
            "sampled_events": forecast.map_or(0, |forecast| forecast.sampled_events),
            "forecast": self.predictions().iter().map(prediction).collect::<Value>(),
            "bounds": self.by_processors().map(|(_, bounds)| bounds).collect::<Vec<_>>(),
            "recommendation": self.advice(),
            "warnings": self.warning().as_slice(),
        })
    }
}

/// A trace's LPs have names, and a model's have numbers.
pub(super) fn lp_name(names: Option<&[String]>, lp: usize) -> String {
    names.map_or_else(|| lp.to_string(), |names| names[lp].clone())
}
