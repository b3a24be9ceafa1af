//! Counts of what a run did.

use serde::{Deserialize, Serialize};
use std::ops::AddAssign;

macro_rules! statistics {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// Counts of what a run did, summed over its workers. Only `events_committed` is the same
        /// however the run is executed.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        #[non_exhaustive]
        pub struct Statistics {
            $($(#[$doc])* pub $name: u64,)*
        }

        impl AddAssign for Statistics {
            #[inline]
            fn add_assign(&mut self, other: Self) {
                $(self.$name += other.$name;)*
            }
        }
    };
}

statistics! {
    /// Events that are final.
    events_committed,
    /// Executions that were undone.
    events_rolled_back,
    /// Times that an LP went back.
    rollbacks,
    /// Rollbacks that an anti-message caused: the links of a cascade.
    secondary_rollbacks,
    /// Messages that were cancelled, on their sender's worker or on another.
    anti_messages,
    /// Anti-messages that met their twins.
    annihilations,
    /// Events sent from one worker to another.
    remote_messages,
    /// Promises sent by the conservative protocol.
    null_messages,
    /// Computations of global virtual time.
    gvt_rounds,
    /// Copies made of a state.
    states_saved,
    /// Events run again to rebuild a state that was not saved.
    events_coasted,
    /// Times that a worker gave up speculative work or messages, to meet the memory cap.
    cancelbacks,
    /// Messages that their receivers returned to their senders, to meet the memory cap.
    messages_returned,
    /// Lazy cancellation's hits: messages that re-execution produced again.
    messages_saved,
    /// Lazy cancellation's misses: messages held back, and cancelled in the end.
    messages_missed,
    /// Lazy rollback's hits: undone events that did not have to run again.
    events_saved,
    /// Lazy rollback's misses: undone events that met another state.
    events_missed,
    /// The hits of phases and regions: states that the later one already had.
    hand_overs_saved,
    /// Their misses: states that differed, and were handed over.
    hand_overs,
    /// Space-time regions that held an event.
    regions,
    /// Simulations of a space-time region; at least one for each.
    iterations,
    /// Times that load balancing moved an LP to another worker.
    lps_moved,
    /// Cancellations of timers that were rolled back.
    timers_restored,
    /// Events run again to end exactly at a stop, under a protocol that cannot roll back.
    events_replayed,
}
