//! The progress bar. It shows only on a terminal, and only once the work has taken a while.
//!
//! A thread of its own draws it, so it goes on during a slow event, and an update costs two stores.

use super::console;
use crate::arguments::units::show_count;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::{
    io::{self, IsTerminal},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
        mpsc::{self, RecvTimeoutError::Timeout, Sender},
    },
    thread::{self, JoinHandle},
    time::Duration,
};

const DELAY: Duration = Duration::from_millis(300);
const PERIOD: Duration = Duration::from_millis(100);
const STEPS: u64 = 10_000;

/// Dropping it takes it off the screen.
pub struct Bar {
    position: Arc<Position>,
    bar: ProgressBar,
    /// The thread that draws, which ends when the sender is dropped.
    painter: Option<(Sender<()>, JoinHandle<()>)>,
}

#[derive(Default)]
struct Position {
    time_bits: AtomicU64,
    events: AtomicU64,
    /// For a bar that counts: the items that are done, and all of them.
    counts: [AtomicU64; 2],
}

/// What a bar's length stands for.
#[derive(Clone, Copy)]
enum Extent {
    /// The simulated time up to this.
    Until(f64),
    /// A number of the things with this name.
    Items(&'static str),
}

impl Bar {
    /// Shows a spinner during work whose end is not known.
    pub fn during<T>(activity: &'static str, work: impl FnOnce() -> T) -> T {
        let _spinner = Self::new(activity, f64::INFINITY);
        work()
    }

    /// For a pass over a model's events up to the time `until`.
    pub(crate) fn new(activity: &'static str, until: f64) -> Self {
        Self::start(activity, Extent::Until(until))
    }

    /// For work on a number of `items`.
    pub(crate) fn counting(activity: &'static str, items: &'static str) -> Self {
        Self::start(activity, Extent::Items(items))
    }

    fn start(activity: &'static str, extent: Extent) -> Self {
        let template = match extent {
            Extent::Until(until) if !until.is_finite() => "{spinner} {msg}",
            _ => "{wide_bar} {percent:>3}%  {msg}, {eta} left",
        };
        let style = ProgressStyle::with_template(template).expect("both templates are valid");
        let bar = ProgressBar::with_draw_target(Some(STEPS), ProgressDrawTarget::hidden());
        let mut own = Self { position: Arc::default(), bar: bar.with_style(style), painter: None };
        if io::stderr().is_terminal() && !console::is_muted() {
            let (position, bar) = (Arc::clone(&own.position), own.bar.clone());
            let (sender, end) = mpsc::channel();
            let paint = move || {
                let mut pause = DELAY;
                while end.recv_timeout(pause) == Err(Timeout) {
                    position.draw(&bar, activity, extent);
                    pause = PERIOD;
                }
                bar.finish_and_clear();
            };
            // Without a thread, the work goes on without a bar.
            own.painter = thread::Builder::new().spawn(paint).ok().map(|thread| (sender, thread));
        }
        own
    }

    #[inline]
    pub(crate) fn update(&self, time: f64, events: u64) {
        self.position.time_bits.store(time.to_bits(), Relaxed);
        self.position.events.store(events, Relaxed);
    }

    pub(crate) fn count(&self, done: usize, all: usize) {
        self.position.counts[0].store(done as u64, Relaxed);
        self.position.counts[1].store(all as u64, Relaxed);
    }

    pub(crate) fn warn(&self, warning: &str) {
        self.bar.suspend(|| console::warn(warning));
    }
}

impl Position {
    fn draw(&self, bar: &ProgressBar, activity: &str, extent: Extent) {
        if bar.is_hidden() {
            bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        let (time, events) =
            (f64::from_bits(self.time_bits.load(Relaxed)), self.events.load(Relaxed));
        let (message, share) = match extent {
            Extent::Until(until) if events == 0 => (activity.to_owned(), time / until),
            Extent::Until(until) => {
                (format!("{activity}: time {time:.2}, {} events", show_count(events)), time / until)
            }
            Extent::Items(items) => {
                let [done, all] = self.counts.each_ref().map(|count| count.load(Relaxed));
                let share = done as f64 / all as f64;
                (format!("{activity}: {} of {} {items}", show_count(done), show_count(all)), share)
            }
        };
        bar.set_message(message);
        bar.set_position((share * STEPS as f64) as u64);
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.painter.take() {
            drop(sender);
            let _ = thread.join();
        }
    }
}
