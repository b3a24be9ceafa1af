//! Where the workers' time went, and what to do if too little of it went into events.

use std::time::Duration;
use straggler::{Protocol, WorkerTime};

/// Several workers pay if they get through their events this many times as fast as one would.
const PAYING: f64 = 1.1;
/// A run shorter than this is mostly its start and its end.
const TELLING: Duration = Duration::from_millis(100);
/// The load is uneven if the busiest worker has this many times the mean.
const UNEVEN: f64 = 1.4;

/// The parts of a worker's time, by name.
pub(super) fn parts(time: &WorkerTime) -> [(&'static str, Duration); 5] {
    [
        ("events", time.events),
        ("saving", time.saving),
        ("undone", time.undone),
        ("messaging", time.messaging),
        ("waiting", time.waiting),
    ]
}

/// One sentence, if the workers did not pay. `main` ran most events, and `parallel` most of those
/// that were run in parallel.
pub(super) fn advice(times: &[WorkerTime], main: Protocol, parallel: Protocol) -> Option<String> {
    let longest = times.iter().map(WorkerTime::total).max().filter(|&time| time >= TELLING)?;
    let events = times.iter().map(|time| time.events).sum::<Duration>();
    if times.len() < 2
        || (main != Protocol::Sequential && events.div_duration_f64(longest) >= PAYING)
    {
        return None;
    }
    // The first worker's time includes that of the sequential protocol.
    let times = if main == Protocol::Sequential { &times[1..] } else { times };
    let all: WorkerTime = times.iter().copied().sum();
    let (loss, time) = parts(&all).into_iter().skip(1).max_by_key(|&(_, time)| time)?;
    let busiest = times.iter().map(|time| time.events).max()?;
    let is_uneven = busiest.div_duration_f64(all.events) * times.len() as f64 > UNEVEN;
    let (cause, remedy) = match loss {
        "saving" => {
            ("saving states", "keep data that never changes in the model, or declare lookahead")
        }
        "undone" => (
            "work that was undone",
            "declare lookahead, or give LPs that talk to each other nearby numbers",
        ),
        "messaging" => (
            "messages and output",
            "give LPs that talk to each other nearby numbers, or write fewer records",
        ),
        _ if is_uneven => {
            ("waiting for the busiest", "try --partition auto, or split the busiest LPs")
        }
        _ if parallel == Protocol::Optimistic => {
            ("waiting", "run analyze to see how many events can run at once")
        }
        _ => ("waiting", "declare more lookahead, or try --sync optimistic"),
    };
    let share = 100.0 * time.div_duration_f64(all.total().max(Duration::from_nanos(1)));
    Some(format!(
        "The workers did not pay, since they spent {share:.0}% of their time on {cause}: {remedy}."
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn time(millis: [u64; 5]) -> WorkerTime {
        let mut time = WorkerTime::default();
        [time.events, time.saving, time.undone, time.messaging, time.waiting] =
            millis.map(Duration::from_millis);
        time
    }

    #[test]
    fn advice_names_the_greatest_loss() {
        use Protocol::{Conservative, Optimistic, Sequential};
        for (first, second, main, parallel, expected) in [
            (
                [400, 500, 0, 50, 50],
                [400, 500, 0, 50, 50],
                Optimistic,
                Optimistic,
                "50% of their time on saving",
            ),
            ([400, 0, 500, 50, 50], [400, 0, 500, 50, 50], Optimistic, Optimistic, "undone"),
            ([950, 0, 0, 50, 0], [50, 0, 0, 50, 900], Optimistic, Optimistic, "busiest"),
            (
                [100, 0, 0, 100, 800],
                [100, 0, 0, 100, 800],
                Conservative,
                Conservative,
                "more lookahead",
            ),
            (
                [990, 0, 0, 7, 3],
                [1, 0, 0, 7, 2],
                Sequential,
                Optimistic,
                "70% of their time on messages",
            ),
        ] {
            let advice = advice(&[time(first), time(second)], main, parallel).unwrap();
            assert!(advice.contains(expected), "{advice}");
        }
    }

    #[test]
    fn a_run_that_paid_or_was_brief_or_alone_gets_no_advice() {
        let (paying, brief) = (time([800, 0, 0, 100, 100]), time([1, 0, 0, 10, 10]));
        for times in [&[paying, paying][..], &[brief, brief], &[paying]] {
            assert_eq!(advice(times, Protocol::Optimistic, Protocol::Optimistic), None);
        }
    }
}
