//! Parallelism over simulated time, in bins that double in width as the run goes on.

const MOST_BINS: usize = 128;
/// Sums of costs may be this many times what they should.
const ROUNDING: f64 = 1.0 + 1e-9;

/// An interval of simulated time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Period {
    /// The time of its first event.
    pub start: f64,
    /// The time of its last event.
    pub end: f64,
    /// The number of its events.
    pub events: u64,
    /// The sum of their costs.
    pub work_seconds: f64,
    /// By how much they raised the greatest critical time.
    pub critical_path_seconds: f64,
}

impl Period {
    /// How many processors its events could keep busy: work over critical path. 1 with no work.
    #[must_use]
    pub fn parallelism(&self) -> f64 {
        if self.work_seconds > 0.0 { self.work_seconds / self.critical_path_seconds } else { 1.0 }
    }

    fn absorb(&mut self, later: &Self) {
        self.end = later.end;
        self.events += later.events;
        self.work_seconds += later.work_seconds;
        self.critical_path_seconds += later.critical_path_seconds;
    }
}

/// The bins that hold an event, in order. Their width is zero or a power of two.
#[derive(Default)]
pub(super) struct Profile {
    bins: Vec<Period>,
    width: f64,
}

impl Profile {
    /// Adds the next event, which raised the greatest critical time by `growth`.
    #[inline]
    pub fn add(&mut self, time: f64, cost: f64, growth: f64) {
        let event = Period {
            start: time,
            end: time,
            events: 1,
            work_seconds: cost,
            critical_path_seconds: growth,
        };
        let place = place(self.bins.first().map_or(time, |first| first.start), self.width);
        match self.bins.last_mut() {
            Some(last) if place(last.start) == place(time) => last.absorb(&event),
            _ => self.open(event),
        }
    }

    #[cold]
    fn open(&mut self, bin: Period) {
        self.bins.push(bin);
        let origin = self.bins[0].start;
        while place(origin, self.width)(bin.start) >= MOST_BINS as u64 {
            self.width = (2.0 * self.width).max(f64::MIN_POSITIVE);
        }
        let place = place(origin, self.width);
        self.bins.dedup_by(|later, earlier| {
            (place(earlier.start) == place(later.start)).then(|| earlier.absorb(later)).is_some()
        });
    }

    /// A period may hold more work than all `lps` could do in what it adds to the critical path. Then
    /// that work ran beside earlier work, so it counts there.
    pub fn into_periods(self, lps: usize) -> Vec<Period> {
        let is_impossible = |period: &mut Period| {
            period.critical_path_seconds == 0.0 || period.parallelism() > lps as f64 * ROUNDING
        };
        let mut periods: Vec<Period> = Vec::new();
        for bin in self.bins {
            periods.push(bin);
            while periods.len() > 1
                && let Some(later) = periods.pop_if(is_impossible)
                && let Some(earlier) = periods.last_mut()
            {
                earlier.absorb(&later);
            }
        }
        periods
    }
}

/// The function from a time to the number of its bin. The cast turns 0/0 into 0.
fn place(origin: f64, width: f64) -> impl Fn(f64) -> u64 {
    move |time| ((time - origin) / width) as u64
}
