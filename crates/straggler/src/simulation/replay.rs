//! Ends a run exactly at a stop, where workers that cannot roll back have run beyond it.
//!
//! The run goes back to its *replay point*, and forward again with the stop as its horizon. Records and
//! samples went out the first time, so the replay makes none. The point is the start of the run, its
//! last checkpoint, or a copy in memory. Nobody knows beforehand whether a model will stop, so copies
//! are made only while they are small, and so seldom that they cost nothing measurable.

use super::{checkpoints, init::init, settings::Simulation, totals::Totals};
use crate::{
    error::Error, execution::rules::Rules, machine::interface::AnyInstance, model::key::Key,
};
use std::{
    io,
    path::Path,
    time::{Duration, Instant},
};

/// The most that a process's copy may take.
const LARGEST_COPY: u64 = 64 << 20;
/// What it takes to end a segment and to copy, for each LP and pending event.
const COST_PER_ITEM: Duration = Duration::from_nanos(100);
/// Copies lie apart by at least this long, this many times their cost, and one part in so many of the
/// run so far.
const LEAST_INTERVAL: Duration = Duration::from_millis(250);
const SPACING: u32 = 200;
const PARTS: u32 = 8;

enum Source<'a> {
    Init,
    Checkpoint(&'a Path),
    Copy,
}

pub(super) struct ReplayPoint<'a> {
    source: Source<'a>,
    cut: Key,
    /// The count and the hash of the events before the cut.
    events: (u64, u64),
    /// When the next copy is due, unless there are to be none.
    copy_due: Option<Instant>,
}

impl<'a> ReplayPoint<'a> {
    /// For a run that is about to begin at `cut`.
    pub fn new(
        settings: &'a Simulation,
        instance: &mut dyn AnyInstance,
        totals: &Totals,
        cut: Key,
    ) -> Self {
        // A virtual cluster must not depend on the wall clock.
        let copies = settings.memory.is_none() && settings.cluster.is_none();
        Self {
            source: settings.checkpoints.resume.as_deref().map_or(Source::Init, Source::Checkpoint),
            cut,
            events: totals.events(),
            copy_due: copies.then(|| next_copy(instance, totals, Duration::ZERO)),
        }
    }

    pub fn is_copy_due(&self) -> bool {
        self.copy_due.is_some_and(|due| Instant::now() >= due)
    }

    /// Moves up to a checkpoint that has just been saved.
    pub fn move_to_checkpoint(
        &mut self,
        path: &'a Path,
        instance: &mut dyn AnyInstance,
        totals: &Totals,
        cut: Key,
    ) {
        instance.drop_copy();
        let copy_due = self.copy_due.map(|_| next_copy(instance, totals, Duration::ZERO));
        *self = Self { source: Source::Checkpoint(path), cut, events: totals.events(), copy_due };
    }

    /// Moves up to `cut` by a copy, unless that would be too large on some rank.
    pub fn move_by_copy(
        &mut self,
        settings: &Simulation,
        instance: &mut dyn AnyInstance,
        totals: &Totals,
        cut: Key,
    ) -> io::Result<()> {
        let start = Instant::now();
        let is_large = instance.shares().exceed(LARGEST_COPY);
        if settings.communicator().reduce(is_large, |one, other| one || other)? {
            self.copy_due = None;
            return Ok(());
        }
        instance.keep_copy();
        let copy_due = Some(next_copy(instance, totals, start.elapsed()));
        *self = Self { source: Source::Copy, cut, events: totals.events(), copy_due };
        Ok(())
    }

    /// Takes `instance` and the totals of the events back, and returns the cut that they are then at.
    pub fn go_back(
        &self,
        settings: &Simulation,
        rules: &Rules,
        instance: &mut dyn AnyInstance,
        totals: &mut Totals,
    ) -> Result<Key, Error> {
        instance.clear();
        match self.source {
            Source::Init => init(settings, rules, instance, totals)?,
            Source::Checkpoint(path) => {
                checkpoints::read_again(path, self.cut, settings, rules, instance.share(0))?;
            }
            Source::Copy => instance.go_back_to_copy(),
        }
        totals.set_events(self.events);
        Ok(self.cut)
    }
}

fn next_copy(instance: &mut dyn AnyInstance, totals: &Totals, last_took: Duration) -> Instant {
    let shares = instance.shares();
    let cost = COST_PER_ITEM.mul_f64((shares.lp_count() + shares.event_count()) as f64) + last_took;
    Instant::now() + LEAST_INTERVAL.max(cost * SPACING).max(totals.start.elapsed() / PARTS)
}
