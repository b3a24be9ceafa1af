//! The options of `run` that describe a virtual cluster.

use crate::{
    arguments::{scenario::Given, units},
    options,
    process::error::Error,
};
use std::time::Duration;
use straggler::{Cluster, EventCost};

options! {
    #[derive(Debug, Default, PartialEq, clap::Args)]
    #[group(skip)]
    pub(crate) struct ClusterOptions {
        /// Run on P simulated processors, against a simulated wall clock
        #[arg(long = "virtual", value_name = "P")]
        pub processors: Option<usize> = units::positive::<usize>,
        /// The cost of an event that declares no work: D, exponential:D or uniform:D, where the
        /// duration D is the mean [default: 1us]
        #[arg(long, value_name = "COST")]
        event_cost: Option<EventCost> = units::event_cost,
        /// The time that a message takes between processors, such as 5us [default: 0]
        #[arg(long, value_name = "DURATION")]
        latency: Option<Duration> = units::duration,
        /// The most that a message takes longer, at random [default: 0]
        #[arg(long, value_name = "DURATION")]
        jitter: Option<Duration> = units::duration,
        /// The time that a processor spends on sending to another [default: 0]
        #[arg(long, value_name = "DURATION")]
        message_cost: Option<Duration> = units::duration,
        /// The cost of saving a state [default: 0]
        #[arg(long, value_name = "DURATION")]
        save_cost: Option<Duration> = units::duration,
        /// How many times as long an event takes if the state is saved before it [default: 1]
        #[arg(long, value_name = "FACTOR")]
        save_slowdown: Option<f64> = units::non_negative,
        /// The cost of a rollback [default: 0]
        #[arg(long, value_name = "DURATION")]
        rollback_cost: Option<Duration> = units::duration,
        /// How many times as long the first event after a rollback takes [default: 1]
        #[arg(long, value_name = "FACTOR")]
        rollback_slowdown: Option<f64> = units::non_negative,
        /// The processors' speeds; a short list is repeated [default: 1]
        #[arg(long, value_name = "X,...", value_delimiter = ',')]
        speeds: Vec<f64> = units::non_negative,
        /// Let a rollback interrupt the running event
        #[arg(long)]
        preempt: bool,
        /// Count the saved states and the messages that each Time Warp processor holds
        #[arg(long)]
        count_buffers: bool,
        /// The seed of jitter and random costs, which cannot change the results [default: --seed]
        #[arg(long, value_name = "S")]
        schedule_seed: Option<u64> = units::whole::<u64>,
    }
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
                .given(Some(self.speeds.clone()).filter(|it| !it.is_empty()), Cluster::speeds)
                .given(self.schedule_seed, Cluster::seed)
                .preempt(self.preempt)
                .count_buffers(self.count_buffers),
        ))
    }
}
