//! LazyCrit and Cassandra, which variants of Time Warp run in less time than their critical paths.

use crate::{
    claim::Claim,
    comparison::Comparison,
    error::Error,
    lab::{Lab, Measured, time_warp},
    section::Section,
    subject::{Run, Subject},
};
use straggler::{Cancellation, Cluster, Simulation};
use straggler_formats::plot::{Axis, Plot, Series};
use straggler_models::{cassandra::Cassandra, lazycrit::LazyCrit};

const TITLE: &str = "Jefferson and Reiher: Supercritical Speedup";

const METHOD: &str = "All figures are speedups. The published ones were measured on a BBN GP1000. \
    The engine's have no overheads and nothing random, and a rollback interrupts the running \
    event. A cycle of LazyCrit is 84 ms of work, all on the critical path; with lazy cancellation \
    it takes 44 ms on three processors and 62 ms on two. Cassandra's ten objects are cut into one \
    phase for every ten processors. The end of each phase sends stragglers into the next, so \
    phases alone gain nothing. With lazy cancellation a phase runs twice, and with lazy rollback \
    too it runs once.";

const WHOLE_CYCLE: &str = "By the paper's own rule, that messages leave when an event ends, all \
    five events of a cycle lie on the critical path. Its 1.39 does not follow from the delays \
    that it states.";

const REAL_MACHINE: &str = "The paper's figure includes the overheads of its machine, which it \
    does not state. The virtual cluster has none here.";

const END_EVENTS: &str = "The paper's Cassandra has initialization and termination events, which \
    it does not describe. Without them the ten objects are perfectly parallel.";

/// The runs of one model.
struct Trials<'a> {
    lab: &'a Lab,
    subject: Subject,
    end: f64,
    critical_path: f64,
}

/// The settings of a variant of Time Warp on so many processors.
type Variant = fn(usize) -> Simulation;

pub(super) fn reproduce(lab: &Lab) -> Result<Section, Error> {
    let mut section = Section::new("supercritical", TITLE, METHOD);
    add_lazycrit(&mut section, lab)?;
    add_cassandra(&mut section, lab)?;
    Ok(section)
}

fn add_lazycrit(section: &mut Section, lab: &Lab) -> Result<(), Error> {
    let mut model = LazyCrit::default();
    model.cycles = lab.pick(750, 100);
    let trials = Trials::new(lab, model.end(), Subject::LazyCrit(model))?;
    let lazy: Variant = |processors| plain(processors).cancellation(Cancellation::Lazy);
    section.comparisons.extend([
        (trials.path("LazyCrit").published(Claim::printed("1.39")).theory(Claim::about(1.0)))
            .if_it_differs(WHOLE_CYCLE),
        trials.row("LazyCrit, aggressive", plain, 3)?.theory(Claim::about(1.0)),
        trials.row("LazyCrit, lazy cancellation", lazy, 2)?.theory(Claim::about(84.0 / 62.0)),
        (trials.row("LazyCrit, lazy cancellation", lazy, 3)?.published(Claim::about(1.47)))
            .theory(Claim::about(84.0 / 44.0))
            .if_it_differs(REAL_MACHINE),
        trials.beats_path("LazyCrit", lazy, 3)?,
    ]);
    let variants = [("aggressive cancellation", plain as Variant), ("lazy cancellation", lazy)];
    section.plots.push(trials.plot("LazyCrit", &variants, &[1, 2, 3])?);
    Ok(())
}

fn add_cassandra(section: &mut Section, lab: &Lab) -> Result<(), Error> {
    let mut model = Cassandra::default();
    model.steps = lab.pick(240, 60);
    let trials = Trials::new(lab, model.end(), Subject::Cassandra(model))?;
    fn phases(processors: usize) -> Simulation {
        plain(processors).phases(processors / 10)
    }
    fn lazy(processors: usize) -> Simulation {
        phases(processors).cancellation(Cancellation::Lazy)
    }
    let both: Variant = |processors| lazy(processors).lazy_rollback(true);
    section.comparisons.extend([
        (trials.path("Cassandra").published(Claim::printed("9.2")).theory(Claim::about(10.0)))
            .if_it_differs(END_EVENTS),
        trials.row("Cassandra, phases, aggressive", phases, 40)?.theory(Claim::about(10.0)),
        (trials.row("Cassandra, phases, lazy cancellation", lazy, 40)?)
            .published(Claim::about(12.8))
            .theory(Claim::about(20.0))
            .if_it_differs(REAL_MACHINE),
        trials.row("Cassandra, and lazy rollback", both, 40)?.theory(Claim::about(40.0)),
        trials.beats_path("Cassandra", lazy, 40)?,
    ]);
    let variants = [
        ("phases", phases as Variant),
        ("and lazy cancellation", lazy),
        ("and lazy rollback", both),
    ];
    section.plots.push(trials.plot("Cassandra", &variants, &[10, 20, 30, 40])?);
    Ok(())
}

fn plain(processors: usize) -> Simulation {
    time_warp(Cluster::new(processors).preempt(true))
}

impl<'a> Trials<'a> {
    fn new(lab: &'a Lab, end: f64, subject: Subject) -> Result<Self, Error> {
        Ok(Self { lab, critical_path: lab.critical_path_speedup(&subject, end)?, subject, end })
    }

    fn speedup(&self, variant: Variant, processors: usize) -> Result<Measured, Error> {
        let runs = self.lab.repeat(&self.subject, &variant(processors).until(self.end), 0..1)?;
        Measured::over(&runs, Run::speedup)
    }

    fn path(&self, name: &str) -> Comparison {
        Comparison::of(format!("{name}, critical path"))
            .engine(Measured::exactly(self.critical_path))
    }

    fn row(&self, name: &str, variant: Variant, processors: usize) -> Result<Comparison, Error> {
        let row = Comparison::of(format!("{name}: P = {processors}"));
        Ok(row.engine(self.speedup(variant, processors)?))
    }

    /// The paper's thesis.
    fn beats_path(&self, name: &str, variant: Variant, on: usize) -> Result<Comparison, Error> {
        let speedup = self.speedup(variant, on)?;
        Ok(Comparison::of(format!("{name}, lazy over critical path: P = {on}"))
            .published(Claim::above(1.0))
            .engine(Measured { value: speedup.value / self.critical_path, ..speedup }))
    }

    fn plot(
        &self,
        name: &str,
        variants: &[(&str, Variant)],
        sizes: &[usize],
    ) -> Result<Plot, Error> {
        let title = format!("{name} against its critical path");
        let y = Axis::linear("speedup").including(0.0);
        let mut plot = Plot::new(title, Axis::linear("processors").including(0.0), y);
        for (index, &(label, variant)) in variants.iter().enumerate() {
            let point = |&size: &usize| Ok(self.speedup(variant, size)?.at(size as f64));
            let points: Vec<_> = sizes.iter().map(point).collect::<Result<_, Error>>()?;
            plot = plot.with(Series::scatter(label, points).joined().colour(index));
        }
        let path = [0, sizes[sizes.len() - 1]].map(|size| (size as f64, self.critical_path));
        Ok(plot.with(Series::dashed("critical path", path).colour(6)))
    }
}
