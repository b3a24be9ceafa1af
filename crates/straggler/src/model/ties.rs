//! The rule for ties between senders, and how it gets into the keys of events.
//!
//! A comparison of two keys knows nothing of the run's seed. So under the fair rule each key holds
//! its sender *salted* with the seed, and [`Key::turn`] hashes that only when it meets a tie. A model
//! without ties pays one exclusive or for each event.

use super::{key::Key, rng::mix};
use serde::{Deserialize, Serialize};
use std::{fmt, str::FromStr};

/// The order of events from different senders that have the same time, depth, priority and send time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Ties {
    /// The seed draws an order for each tie, in which every sender is as likely to go first.
    #[default]
    Fair,
    /// The sender with the lowest number goes first.
    BySender,
}

impl fmt::Display for Ties {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Fair => "fair",
            Self::BySender => "by-sender",
        })
    }
}

impl FromStr for Ties {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let known = [Self::Fair, Self::BySender].into_iter().find(|it| it.to_string() == name);
        known.ok_or_else(|| format!("ties are `fair` or `by-sender`, not `{name}`"))
    }
}

/// What a run adds to the sender in each key. The default adds nothing, which orders ties by sender.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Salt(u32);

impl Salt {
    pub fn new(ties: Ties, seed: u64) -> Self {
        match ties {
            Ties::Fair => Self(mix(mix(0, seed), 5) as u32 | Key::IS_SALTED),
            Ties::BySender => Self::default(),
        }
    }

    pub fn ties(self) -> Ties {
        if self.0 == 0 { Ties::BySender } else { Ties::Fair }
    }

    /// The sender as the keys of its events hold it.
    #[inline]
    pub fn add_to(self, sender: u32) -> u32 {
        sender ^ self.0
    }

    /// The LP that has sent an event.
    #[inline]
    pub fn sender(self, event: &Key) -> u32 {
        event.salted_sender ^ self.0
    }

    /// The key of an event or an `init`, as it is under the rule by sender. The digest comes from this
    /// key, so that the rule changes nothing but the order.
    #[inline]
    pub fn remove_from(self, key: &Key) -> Key {
        if key.is_salted() { Key { salted_sender: self.sender(key), ..*key } } else { *key }
    }

    /// The bound before all events of this one's sender at the time of sending, addressed to that LP.
    #[inline]
    pub fn origin(self, event: &Key) -> Key {
        Key { time: event.send_time, receiver: self.sender(event), ..Key::MIN }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::key::Rank;

    /// Pearson's statistic of how often each sender goes first, over its degrees of freedom.
    fn unfairness(senders: &[u32], tie: impl Fn(u32) -> (u64, Key)) -> f64 {
        let (races, mut wins) = (500 * senders.len() as u32, vec![0.0; senders.len()]);
        for (seed, key) in (0..races).map(tie) {
            let salt = Salt::new(Ties::Fair, seed);
            let sent = |&place: &usize| Key { salted_sender: salt.add_to(senders[place]), ..key };
            wins[(0..senders.len()).min_by_key(sent).unwrap()] += 1.0;
        }
        let squares = wins.iter().map(|wins: &f64| (wins - 500.0).powi(2) / 500.0);
        squares.sum::<f64>() / (senders.len() - 1) as f64
    }

    #[test]
    fn each_sender_goes_first_equally_often_whatever_sets_the_ties_apart() {
        let event = Key { rank: Rank::new(0, 0), ..Key::at(1e6) };
        let bits = |whole: u32| f64::from(whole).to_bits();
        let ties: [&dyn Fn(u32) -> (u64, Key); 4] = [
            &|race| (race.into(), event),
            &|race| (1, Key { time: bits(race + 1), ..event }),
            &|race| (1, Key { send_time: bits(race), ..event }),
            &|race| (1, Key { rank: Rank::new(race, 0), ..event }),
        ];
        for tie in ties {
            let mut all = Vec::new();
            for (count, stride) in [2, 3, 5, 17].into_iter().flat_map(|n| [(n, 1), (n, 1 << 20)]) {
                let senders: Vec<_> = (0..count).map(|place| place * stride).collect();
                all.push(unfairness(&senders, tie));
            }
            // Each has a mean of 1. A sender that wins a fifth too often makes it about 20.
            assert!(all.iter().sum::<f64>() < 2.5 * all.len() as f64, "{all:?}");
        }
    }
}
