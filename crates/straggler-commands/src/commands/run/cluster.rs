//! The options of `run` that describe a virtual cluster.

use crate::{
    arguments::{scenario::Given, units},
    process::error::Error,
};
use std::time::Duration;
use straggler::{Cluster, EventCost};

#[derive(Debug, Default, PartialEq, clap::Args)]
#[group(skip)]
pub(crate) struct ClusterOptions {
    /// Run on P simulated processors, against a simulated wall clock
    #[arg(id = "virtual", long, value_name = "P", value_parser = units::positive::<usize>)]
    pub processors: Option<usize>,
    /// The cost of an event that declares no work: D, exponential:D or uniform:D, where the
    /// duration D is the mean [default: 1us]
    #[arg(long, value_name = "COST", value_parser = units::event_cost)]
    event_cost: Option<EventCost>,
    /// The time that a message takes between processors, such as 5us [default: 0]
    #[arg(long, value_name = "DURATION", value_parser = units::duration)]
    latency: Option<Duration>,
    /// The most that a message takes longer, at random [default: 0]
    #[arg(long, value_name = "DURATION", value_parser = units::duration)]
    jitter: Option<Duration>,
    /// The time that a processor spends on sending to another [default: 0]
    #[arg(long, value_name = "DURATION", value_parser = units::duration)]
    message_cost: Option<Duration>,
    /// The cost of saving a state [default: 0]
    #[arg(long, value_name = "DURATION", value_parser = units::duration)]
    save_cost: Option<Duration>,
    /// How many times as long an event takes if the state is saved before it [default: 1]
    #[arg(long, value_name = "FACTOR", value_parser = units::non_negative)]
    save_slowdown: Option<f64>,
    /// The cost of a rollback [default: 0]
    #[arg(long, value_name = "DURATION", value_parser = units::duration)]
    rollback_cost: Option<Duration>,
    /// How many times as long the first event after a rollback takes [default: 1]
    #[arg(long, value_name = "FACTOR", value_parser = units::non_negative)]
    rollback_slowdown: Option<f64>,
    /// The processors' speeds; a short list is repeated [default: 1]
    #[arg(long, value_name = "X,...", value_delimiter = ',', value_parser = units::non_negative)]
    speeds: Option<Vec<f64>>,
    /// Let a rollback interrupt the running event
    #[arg(long)]
    preempt: bool,
    /// Count the saved states and the messages that each Time Warp processor holds
    #[arg(long)]
    count_buffers: bool,
    /// The seed of jitter and random costs, which cannot change the results [default: --seed]
    #[arg(long, value_name = "S", value_parser = units::whole::<u64>)]
    schedule_seed: Option<u64>,
}

impl ClusterOptions {
    pub fn cluster(&self) -> Result<Option<Cluster>, Error> {
        let Some(processors) = self.processors else {
            return (*self == Self::default()).then_some(None).ok_or_else(|| {
                Error::usage(
                    "costs, latency, speeds, preemption and counts of buffers need a cluster: add --virtual P",
                )
            });
        };
        Ok(Some(
            Cluster::new(processors)
                .given(self.event_cost, Cluster::event_cost)
                .given(self.latency, Cluster::latency)
                .given(self.jitter, Cluster::jitter)
                .given(self.message_cost, Cluster::message_cost)
                .given(self.save_cost, Cluster::save_cost)
                .given(self.save_slowdown, Cluster::save_slowdown)
                .given(self.rollback_cost, Cluster::rollback_cost)
                .given(self.rollback_slowdown, Cluster::rollback_slowdown)
                .given(self.speeds.clone(), Cluster::speeds)
                .given(self.schedule_seed, Cluster::seed)
                .preempt(self.preempt)
                .count_buffers(self.count_buffers),
        ))
    }
}
