//! All that differs between the default network and one that is like ns-3.
//!
//! Checkpoints of the first releases go on under ns-3's rules, so those must never change.

use super::tcp::TcpRules;
use std::{fmt, str::FromStr};

/// Whose rules hosts and links follow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Like {
    /// The RFCs, and Linux where they leave a choice.
    #[default]
    Rfc,
    /// ns-3 with point-to-point links, and the paths of the ECMP seed 0.
    Ns3,
}

#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub like: Like,
    /// Whether a host makes its own flows wait for its port. Otherwise it marks and drops their packets,
    /// as a switch would.
    pub hosts_hold_back: bool,
    /// Whether a busy port makes up for the rounding of one transmission in the next.
    pub carries_fractions: bool,
    /// Whether lots decide among datagrams that arrive together. Otherwise their send times do.
    pub draws_lots: bool,
    /// The ECMP seed if none is given. `None` stands for the run's seed.
    pub ecmp_seed: Option<u64>,
    pub prefers_nv_switches: bool,
    /// Whether a run is refused if its marking threshold is one that no queue can reach.
    pub needs_reachable_threshold: bool,
    pub tcp: &'static TcpRules,
}

impl Like {
    pub(super) fn rules(self) -> Rules {
        match self {
            Self::Rfc => Rules {
                like: self,
                hosts_hold_back: true,
                carries_fractions: true,
                draws_lots: true,
                ecmp_seed: None,
                prefers_nv_switches: true,
                needs_reachable_threshold: true,
                tcp: &TcpRules::RFC,
            },
            Self::Ns3 => Rules {
                like: self,
                hosts_hold_back: false,
                carries_fractions: false,
                draws_lots: false,
                ecmp_seed: Some(0),
                prefers_nv_switches: false,
                needs_reachable_threshold: false,
                tcp: &TcpRules::NS_3,
            },
        }
    }
}

impl fmt::Display for Like {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Rfc => "rfc",
            Self::Ns3 => "ns-3",
        })
    }
}

impl FromStr for Like {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let known = [Self::Rfc, Self::Ns3].into_iter().find(|like| like.to_string() == name);
        known.ok_or_else(|| format!("a network is like `rfc` or `ns-3`, not `{name}`"))
    }
}
