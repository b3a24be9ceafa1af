//! The runs of one model, beside its critical path.

use crate::{
    claim::Claim,
    comparison::Comparison,
    curves::{GUIDE_COLOUR, from_zero},
    error::Result,
    lab::{Lab, Measured, each, time_warp},
    subject::{Run, Subject},
};
use straggler::{Cluster, Partition, Protocol, Simulation};
use straggler_formats::plot::{Plot, Series};

/// The settings of a mechanism on so many processors.
pub(super) type Variant<'a> = &'a (dyn Fn(usize) -> Simulation + Sync);

/// Time Warp in which a rollback interrupts the running event.
pub(super) fn plain(processors: usize) -> Simulation {
    time_warp(Cluster::new(processors).preempt(true))
}

/// The space-time method, with the LPs cut into so many `parts`.
pub(super) fn regions(processors: usize, parts: usize) -> Simulation {
    (Simulation::new().cluster(Cluster::new(processors)).protocol(Protocol::Spacetime))
        .partition(Partition::Block)
        .region_parts(parts)
}

pub(super) struct Trials<'a> {
    lab: &'a Lab,
    name: &'static str,
    subject: Subject,
    end: f64,
    critical_path: f64,
}

impl<'a> Trials<'a> {
    pub fn new(lab: &'a Lab, name: &'static str, end: f64, subject: Subject) -> Result<Self> {
        let critical_path = lab.critical_path_speedup(&subject, end)?;
        Ok(Self { lab, name, subject, end, critical_path })
    }

    pub fn speedup(&self, variant: Variant, processors: usize) -> Result<Measured> {
        let runs = self.lab.repeat(&self.subject, &variant(processors).until(self.end), 0..1)?;
        Measured::over(&runs, Run::speedup)
    }

    pub fn path(&self, theory: f64) -> Comparison {
        Comparison::of(format!("{}, critical path", self.name))
            .theory(Claim::about(theory))
            .engine(Measured::exactly(self.critical_path))
    }

    pub fn row(
        &self,
        mechanism: &str,
        variant: Variant,
        processors: usize,
        theory: f64,
    ) -> Result<Comparison> {
        let row = Comparison::of(format!("{}, {mechanism}: P = {processors}", self.name));
        Ok(row.theory(Claim::about(theory)).engine(self.speedup(variant, processors)?))
    }

    /// The paper's thesis, which its section `source` states for this mechanism.
    pub fn beats_path(
        &self,
        (mechanism, source): (&str, &'static str),
        variant: Variant,
        processors: usize,
    ) -> Result<Comparison> {
        let name = self.name;
        Ok(Comparison::of(format!("Over the critical path, {mechanism}: {name}, P = {processors}"))
            .derived(source, Claim::above(1.0))
            .engine(self.speedup(variant, processors)?.rescaled(0.0, 1.0 / self.critical_path)))
    }

    pub fn plot(&self, variants: &[(&str, Variant)], sizes: &[usize]) -> Result<Plot> {
        let title = format!("No figure in the paper: {} against its critical path", self.name);
        let mut plot = Plot::new(title, from_zero("processors"), from_zero("speedup"));
        for (index, &(label, variant)) in variants.iter().enumerate() {
            let points = each(sizes, |size| Ok(self.speedup(variant, size)?.at(size as f64)))?;
            plot = plot.with(Series::scatter(label, points).joined().colour(index));
        }
        let path = [0, sizes[sizes.len() - 1]].map(|size| (size as f64, self.critical_path));
        Ok(plot.with(Series::dashed("critical path", path).colour(GUIDE_COLOUR)))
    }
}
