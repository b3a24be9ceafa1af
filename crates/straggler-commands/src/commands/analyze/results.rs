//! What `analyze` reports. Its serialized form is the output of `--json`.

use super::{
    advice::{Advice, Machine},
    bounds::Bounds,
};
use serde::Serialize;
use std::{collections::BTreeMap, time::Duration};
use straggler::{
    analysis::{self, Analysis, Forecast},
    internal::cores,
};

const MOST_CRITICAL_LPS: usize = 10;
const ROUGH: &str = "no two cores were free to time the engine on, so the forecast is rough";
const NO_COSTS: &str = "There is no forecast, since the trace has no `cost` column. Give the time that an \
                        event takes with --event-cost, such as 100ns.";

#[derive(Serialize)]
pub(super) struct Results {
    pub events: u64,
    /// Those that had an event.
    pub lps: usize,
    pub work_seconds: f64,
    pub critical_path_seconds: f64,
    pub critical_path_speedup: f64,
    pub critical_lps: Vec<CriticalLp>,
    pub imbalance: f64,
    pub remote_share: f64,
    pub fan_out: f64,
    pub lookahead: Option<f64>,
    pub profile: Vec<Period>,
    /// Without the events' costs there is no forecast, and each event counts as a second.
    pub overheads: Option<Overheads>,
    pub sampled_events: u64,
    pub forecast: Vec<Prediction>,
    pub bounds: Vec<Bounds>,
    pub recommendation: Option<Advice>,
    pub warnings: Vec<&'static str>,
}

#[derive(Serialize)]
pub(super) struct CriticalLp {
    pub lp: String,
    pub critical_path_share: f64,
    pub work_share: f64,
}

#[derive(Serialize)]
pub(super) struct Period {
    pub start: f64,
    pub end: f64,
    pub events: u64,
    pub parallelism: f64,
}

#[derive(Serialize)]
pub(super) struct Overheads {
    pub event_seconds: f64,
    /// By protocol: what it adds to each event.
    pub protocol_seconds: BTreeMap<String, f64>,
    pub message_seconds: f64,
    /// Between threads, or as given.
    pub latency_seconds: f64,
}

#[derive(Serialize)]
pub(super) struct Prediction {
    pub processors: usize,
    pub sync: String,
    pub speedup: f64,
}

impl Results {
    /// `network` is the latency, if one was given.
    pub fn new(
        analysis: &Analysis,
        forecast: Option<&Forecast>,
        lp_names: Option<&[String]>,
        network: Option<Duration>,
    ) -> Self {
        let predictions = forecast.map_or(&[][..], |forecast| &forecast.predictions);
        let overheads = forecast.map(|forecast| &forecast.overheads);
        let critical_lp = |(lp, seconds): (usize, f64)| CriticalLp {
            lp: lp_name(lp_names, lp),
            critical_path_share: seconds / analysis.critical_path_seconds,
            work_share: analysis.loads[lp].work_seconds / analysis.work_seconds,
        };
        let period = |period: &analysis::Period| Period {
            start: period.start,
            end: period.end,
            events: period.events,
            parallelism: period.parallelism(),
        };
        let prediction = |prediction: &analysis::Prediction| Prediction {
            processors: prediction.processors,
            sync: prediction.protocol.to_string(),
            speedup: prediction.speedup,
        };
        let counts = predictions.chunk_by(|a, b| a.processors == b.processors);
        let machine = network.map_or(Machine::Threads(cores()), |_| Machine::Network);
        let critical_lps = analysis.critical_lps().into_iter().take(MOST_CRITICAL_LPS);
        Self {
            events: analysis.events,
            lps: analysis.active_lps(),
            work_seconds: analysis.work_seconds,
            critical_path_seconds: analysis.critical_path_seconds,
            critical_path_speedup: analysis.critical_path_speedup(),
            critical_lps: critical_lps.map(critical_lp).collect(),
            imbalance: analysis.imbalance(),
            remote_share: analysis.remote_share(),
            fan_out: analysis.fan_out,
            lookahead: analysis.lookahead,
            profile: analysis.profile.iter().map(period).collect(),
            overheads: overheads.map(|overheads| Overheads {
                event_seconds: overheads.event.as_secs_f64(),
                protocol_seconds: (overheads.protocols.iter())
                    .map(|(protocol, extra)| (protocol.to_string(), extra.as_secs_f64()))
                    .collect(),
                message_seconds: overheads.message.as_secs_f64(),
                latency_seconds: network.unwrap_or(overheads.latency).as_secs_f64(),
            }),
            sampled_events: forecast.map_or(0, |forecast| forecast.sampled_events),
            forecast: predictions.iter().map(prediction).collect(),
            bounds: counts.map(|ways| Bounds::new(analysis, ways[0].processors)).collect(),
            recommendation: forecast.map(|_| Advice::new(predictions, machine)),
            warnings: overheads.filter(|it| it.is_crowded).map(|_| ROUGH).into_iter().collect(),
        }
    }

    /// The recommendation, or why there is none.
    pub fn conclusion(&self) -> &str {
        self.recommendation.as_ref().map_or(NO_COSTS, |advice| &advice.text)
    }

    /// The predictions for each number of processors, with their bounds.
    pub fn by_processors(&self) -> impl Iterator<Item = (&[Prediction], &Bounds)> {
        self.forecast.chunk_by(|a, b| a.processors == b.processors).zip(&self.bounds)
    }

    /// The protocols, in the order that each number of processors has them.
    pub fn protocols(&self) -> impl Iterator<Item = &str> {
        self.by_processors().take(1).flat_map(|(ways, _)| ways).map(|way| way.sync.as_str())
    }
}

/// A trace's LPs have names, and a model's have numbers.
pub(super) fn lp_name(names: Option<&[String]>, lp: usize) -> String {
    names.map_or_else(|| lp.to_string(), |names| names[lp].clone())
}
