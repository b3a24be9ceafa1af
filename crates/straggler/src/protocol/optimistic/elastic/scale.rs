//! Tunes the scale of the elastic throttles by climbing toward the highest commit rate.
//!
//! Every worker runs this on the same updates, so all agree on the scale without a message.

use std::time::Duration;

/// The scales on trial: the wall time of a unit of simulated time, times powers of two.
const LEVELS: usize = 10;
/// And no delay at all, which can be better than the least one by a leap.
const NO_DELAY: usize = LEVELS;
const TOP_FACTOR: f64 = 4.0;
const FIRST_LEVEL: usize = 5;
/// The committed events of each worker in one trial.
const TRIAL_EVENTS: u64 = 100;
/// On a real machine, shorter trials would measure the scheduler.
const TRIAL_TIME: Duration = Duration::from_millis(1);
/// How much of a level's past counts after each new trial of it.
const MEMORY: f64 = 0.9;

#[derive(Clone, Copy, Default)]
struct Score {
    events: f64,
    seconds: f64,
}

pub(super) struct ScaleTuner {
    trial_events: u64,
    /// The wall seconds that a unit of simulated time takes, once a first trial has measured it.
    pace: Option<f64>,
    scores: [Score; LEVELS + 1],
    best: usize,
    level: usize,
    trials: u32,
    /// The clock, the committed events and GVT when this trial began.
    began: Option<(Duration, u64, f64)>,
}

impl ScaleTuner {
    pub fn new(workers: u32) -> Self {
        Self {
            trial_events: TRIAL_EVENTS * u64::from(workers),
            pace: None,
            scores: [Score::default(); LEVELS + 1],
            best: FIRST_LEVEL,
            level: NO_DELAY,
            trials: 0,
            began: None,
        }
    }

    /// Takes in an update, and returns the scale to use, in seconds.
    pub fn observe(&mut self, elapsed: Duration, committed: u64, gvt: f64) -> f64 {
        let (then, committed_then, gvt_then) = *self.began.get_or_insert((elapsed, committed, gvt));
        let (events, time) = (committed - committed_then, elapsed.saturating_sub(then));
        if events >= self.trial_events && time >= TRIAL_TIME {
            self.began = Some((elapsed, committed, gvt));
            let pace = time.as_secs_f64() / (gvt - gvt_then);
            self.pace = self.pace.or(pace.is_finite().then_some(pace));
            self.score(events as f64, time.as_secs_f64());
        }
        match self.pace.filter(|_| self.level != NO_DELAY) {
            Some(pace) => pace * TOP_FACTOR * 0.5_f64.powi((LEVELS - 1 - self.level) as i32),
            None => 0.0,
        }
    }

    fn score(&mut self, events: f64, seconds: f64) {
        let score = &mut self.scores[self.level];
        score.events = score.events * MEMORY + events;
        score.seconds = score.seconds * MEMORY + seconds;
        let rate = |level: usize| {
            self.scores[level].events / self.scores[level].seconds.max(f64::MIN_POSITIVE)
        };
        let (below, above) = (self.best.saturating_sub(1), (self.best + 1).min(LEVELS - 1));
        let candidates = [below, above, self.best].into_iter();
        self.best = candidates.max_by(|&a, &b| rate(a).total_cmp(&rate(b))).unwrap_or(self.best);

        // The rivals are tried often at first, and now and then for ever.
        self.trials += 1;
        let period = if self.trials < 24 { 4 } else { 16 };
        self.level = match self.trials % period {
            0 => NO_DELAY,
            1 => self.best,
            2 => self.best.saturating_sub(1),
            3 => (self.best + 1).min(LEVELS - 1),
            _ if rate(NO_DELAY) > rate(self.best) => NO_DELAY,
            _ => self.best,
        };
    }
}
