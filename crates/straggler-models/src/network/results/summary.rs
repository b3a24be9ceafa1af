//! The figures of a network's summary.

use super::{LinkUse, NAMED, Results};
use crate::network::{
    completions::{Completions, Observations, SIZE_CLASSES, SizeClass},
    host::HostTotals,
};
use serde_json::{Value, json};
use straggler::Caveat;

impl Results {
    /// What the model gives as its summary.
    pub fn summary(&self) -> Value {
        let HostTotals { packets_sent, packets_delivered, delivered_bytes, last_finish, .. } =
            self.hosts;
        let total = |count: fn(&LinkUse) -> u64| self.links.iter().map(count).sum::<u64>();
        let mut all = SizeClass::default();
        self.classes.iter().for_each(|class| all.merge(class));
        let rows =
            || SIZE_CLASSES.iter().map(|class| class.0).zip(&self.classes).chain([("all", &all)]);
        let by_size = |figure: fn(&Completions) -> &Observations| {
            Value::from_iter(rows().map(|(name, class)| (name, spread(class, figure))))
        };
        let drops = total(|link| link.drops);
        let busiest = (1..).map(|rank: u32| rank.to_string()).zip(self.busiest_links(NAMED));
        let mut summary = json!({
            "flows": self.flows,
            "completed": all.completed(),
            "abandoned": self.hosts.abandoned,
            "goodput_gbps": 8.0 * delivered_bytes as f64 / self.span_up_to(last_finish),
            "hops": total(|link| link.packets),
            "drops": drops,
            "random_losses": self.random_losses,
            "marks": total(|link| link.marks),
            "retransmissions": self.hosts.retransmissions,
            "timeouts": self.hosts.timeouts,
            "pauses": self.hosts.pauses,
            "longest_queue": self.queues.first().map_or(0, |(_, history)| history.longest),
            "packets": {
                "sent": packets_sent,
                "delivered": packets_delivered,
                "in_flight": packets_sent - packets_delivered - drops,
                "queued": self.queued,
            },
            "completion_us": by_size(|class| &class.times),
            "slowdown": by_size(|class| &class.slowdowns),
            "busiest_links": Value::from_iter(busiest.map(|(rank, link)| (rank, json!(link)))),
        });
        if all.unfinished > 0 {
            let classes = rows().filter(|(_, class)| class.unfinished > 0);
            summary["caveats"] = json!(Vec::from_iter(classes.flat_map(|(name, _)| caveats(name))));
        }
        summary
    }
}

/// Keeps an experiment from taking the mean of just the runs in which all flows of a class have finished.
fn caveats(class: &str) -> impl Iterator<Item = Caveat> {
    ["completion_us", "slowdown"].into_iter().flat_map(move |table| {
        ["mean", "p50", "p95", "p99", "max"].map(|figure| {
            let reason = "some runs end before their flows do; raise --until";
            Caveat::new(format!("{table}.{class}.{figure}"), reason).replications(1..=1)
        })
    })
}

/// The flows that are still under way tend to be the slowest. While there are any, a figure of the others
/// would mislead, so only the lower bounds are given.
fn spread(class: &SizeClass, figure: fn(&Completions) -> &Observations) -> Value {
    let Observations { tally, quantiles } = figure(&class.at_least);
    let exact = |value: Option<f64>| value.filter(|_| class.unfinished == 0);
    let [p50, p95, p99] = [0.5, 0.95, 0.99].map(|share| quantiles.quantile(share));
    json!({
        "flows": class.completed(),
        "mean": exact(tally.mean()),
        "p50": exact(p50),
        "p95": exact(p95),
        "p99": exact(p99),
        "max": exact(tally.max()),
        "unfinished": class.unfinished,
        "mean_at_least": tally.mean(),
        "p99_at_least": p99,
    })
}
