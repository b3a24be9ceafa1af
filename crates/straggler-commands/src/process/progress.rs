//! The progress bar. It shows only on a terminal or through a host, and only once the work has taken a while.
//!
//! A thread of its own draws it, so it goes on during a slow event, and an update costs two stores.

use super::{console, host::Host};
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
    host: Option<Arc<Host>>,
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

impl Extent {
    fn has_end(self) -> bool {
        !matches!(self, Self::Until(until) if !until.is_finite())
    }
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
        let template = match extent.has_end() {
            true => "{wide_bar} {percent:>3}%  {msg}, {eta} left",
            false => "{spinner} {msg}",
        };
        let style = ProgressStyle::with_template(template).expect("both templates are valid");
        let bar = ProgressBar::with_draw_target(Some(STEPS), ProgressDrawTarget::hidden());
        let (bar, host) = (bar.with_style(style), Host::current());
        let mut own = Self { position: Arc::default(), bar, host, painter: None };
        if own.host.is_some() || (io::stderr().is_terminal() && !console::is_muted()) {
            let (position, bar, host) =
                (Arc::clone(&own.position), own.bar.clone(), own.host.clone());
            let (sender, end) = mpsc::channel();
            let paint = move || {
                let mut pause = DELAY;
                while end.recv_timeout(pause) == Err(Timeout) {
                    let (message, share) = position.describe(activity, extent);
                    match &host {
                        Some(host) => host.transcript().progress = Some((message, share)),
                        None => draw(&bar, message, share),
                    }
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
        // This may be called on any thread, and only the command's own knows its host.
        match &self.host {
            Some(host) => host.during(|| console::warn(warning)),
            None => self.bar.suspend(|| console::warn(warning)),
        }
    }
}

fn draw(bar: &ProgressBar, message: String, share: Option<f64>) {
    if bar.is_hidden() {
        bar.set_draw_target(ProgressDrawTarget::stderr());
    }
    bar.set_message(message);
    bar.set_position((share.unwrap_or(0.0) * STEPS as f64) as u64);
}

impl Position {
    /// What to say, and the share of the work that is done, if it has a known end.
    fn describe(&self, activity: &str, extent: Extent) -> (String, Option<f64>) {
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
        (message, extent.has_end().then_some(share))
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
