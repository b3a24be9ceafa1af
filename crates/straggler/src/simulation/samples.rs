//! Samples: the model's summary at each multiple of a period.
//!
//! No worker runs an event at or after the next sample until that has been taken, so a sample at a
//! time is the summary of a run until that time. Most workers only pause for it, and lend the leader
//! their LPs. With space-time or phases an LP has several copies, and the segment ends instead.

use super::{
    condition::Condition,
    observer::AnyObserver,
    settings::Simulation,
    summary::{Sample, Summary},
};
use crate::{error::Error, model::key::Key};

/// The samples of one run. Only the leader takes them.
pub(super) struct Sampling {
    period: f64,
    condition: Option<Condition>,
    /// Whether the condition's figure has been looked for.
    is_checked: bool,
    /// Whether the run began after its first sample.
    is_resumed: bool,
    /// A run without an `until` ends at its last event, and so do its samples.
    ends_with_events: bool,
    /// The time of the next sample; infinite if there is none.
    pub next: f64,
    /// Whether a sample has stopped the run.
    pub has_stopped: bool,
    pub kept: Vec<Sample>,
}

impl Sampling {
    /// Takes no sample, until it is told where to [`begin`](Self::begin).
    pub fn new(settings: &Simulation) -> Self {
        Self {
            period: settings.sample_period.unwrap_or(f64::INFINITY),
            condition: settings.stop_condition.as_deref().and_then(|it| Condition::parse(it).ok()),
            is_checked: false,
            is_resumed: false,
            ends_with_events: settings.until.is_infinite(),
            next: f64::INFINITY,
            has_stopped: false,
            kept: Vec::new(),
        }
    }

    /// The run before a checkpoint has taken the samples up to its cut.
    pub fn begin(&mut self, cut: Key) {
        self.next = multiple_after(cut.time(), self.period);
        self.is_resumed = self.next > multiple_after(0.0, self.period);
    }

    /// Whether a run that goes on from this cut must ask again if the sample there has stopped it.
    pub fn may_have_stopped_at(&self, cut: Key) -> bool {
        let last = multiple_after(cut.time().next_down(), self.period);
        self.condition.is_some() && last > 0.0 && last.is_finite() && cut == Key::at(last)
    }

    /// Tests the condition on the LPs that have been lent out.
    pub fn recall(
        &mut self,
        time: f64,
        observer: &mut dyn AnyObserver,
        encoded_lps: &[Vec<u8>],
    ) -> Result<(), Error> {
        self.test(&observer.summarize(encoded_lps, time)?, observer)
    }

    /// Takes the next sample, from the LPs that have been lent out.
    pub fn take(
        &mut self,
        observer: &mut dyn AnyObserver,
        encoded_lps: &[Vec<u8>],
        has_events: bool,
    ) -> Result<(), Error> {
        if self.ends_with_events && !has_events {
            self.next = f64::INFINITY;
            return Ok(());
        }
        let sample =
            Sample { time: self.next, summary: observer.summarize(encoded_lps, self.next)? };
        self.test(&sample.summary, observer)?;
        self.has_stopped |= observer.sample(&sample)?.is_break();
        self.next = multiple_after(sample.time, self.period);
        if observer.keeps_samples() {
            self.kept.push(sample);
        }
        Ok(())
    }

    fn test(&mut self, summary: &Summary, observer: &mut dyn AnyObserver) -> Result<(), Error> {
        let Some(condition) = &self.condition else { return Ok(()) };
        if !self.is_checked {
            match summary.require(&condition.figure) {
                // The first sample may have had it, and the run must go on as it would have.
                Err(missing) if self.is_resumed => observer.warning(&missing.to_string()),
                outcome => outcome?,
            }
        }
        (self.is_checked, self.has_stopped) = (true, condition.holds(summary));
        Ok(())
    }
}

/// The first multiple of `period` after `time`. It is rounded to 15 digits, so that the third
/// multiple of 0.1 is 0.3, as it is on paper.
fn multiple_after(time: f64, period: f64) -> f64 {
    let rounded = |count: f64| format!("{:.14e}", count * period).parse().unwrap_or(f64::INFINITY);
    let count = (time / period).floor();
    let mut multiples = [0.0, 1.0, 2.0].into_iter().map(|more| rounded(count + more));
    multiples.find(|&multiple| multiple > time).unwrap_or(f64::INFINITY)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn multiples_are_those_of_the_decimal() {
        for (period, tenths) in [(0.1, 1.0), (0.7, 7.0), (250.0, 2500.0)] {
            let mut time = 0.0;
            for count in 1..5000 {
                let next = multiple_after(time, period);
                assert_eq!(next, f64::from(count) * tenths / 10.0);
                assert_eq!(multiple_after(next.next_down(), period), next);
                time = next;
            }
        }
        assert_eq!(multiple_after(5.0, f64::INFINITY), f64::INFINITY);
    }
}
