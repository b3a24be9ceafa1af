//! The settings of an experiment.

use super::{
    precision::Precision,
    seeds::{self, MOST_RUNS},
};
use crate::{checkpoint::Identity, error::Error, machine::threads::cores, simulation::Simulation};

/// As many as a single run may have.
const MOST_WORKERS: usize = 1024;

/// Replications of a model; see the [module's example](super).
///
/// The scenario is a [`Simulation`]. Its end and any [`stop_when`](Simulation::stop_when) apply
/// to each replication, and its seed decides theirs. These settings apply to the experiment as a whole:
///
/// | Setting | Meaning |
/// |---|---|
/// | [`threads`](Simulation::threads) | How many replications run at once. Each runs sequentially |
/// | [`mpi`](Simulation::mpi) | The ranks share the replications, with `threads` on each |
/// | [`checkpoint`](Simulation::checkpoint) | A new file, to which each replication is added when it ends |
/// | [`resume`](Simulation::resume) | Such a file. Its replications are not run again, and later ones are added to it unless `checkpoint` names another |
/// | [`parameter`](Simulation::parameter) | A checkpoint or a rank with another value is refused |
///
/// The protocol and its options are ignored.
#[derive(Clone, Debug)]
#[must_use]
pub struct Experiment {
    pub(super) scenario: Simulation,
    pub(super) replications: usize,
    /// That of replication 0.
    pub(super) first_seed: u64,
    pub(super) precisions: Vec<Precision>,
    /// With a precision, the most replications of a point.
    cap: usize,
    /// The figures that the summary must have.
    pub(super) required_figures: Vec<String>,
}

impl Experiment {
    /// Ten replications of this scenario.
    pub fn new(scenario: &Simulation) -> Self {
        Self {
            scenario: scenario.clone(),
            replications: 10,
            first_seed: seeds::first_of_block(scenario.seed),
            precisions: Vec::new(),
            cap: 0,
            required_figures: Vec::new(),
        }
    }

    /// The replications of each point; with a [`precision`](Self::precision), the fewest.
    pub fn replications(mut self, replications: usize) -> Self {
        self.replications = replications;
        self
    }

    /// Replicates each point until half the width of a figure's interval is at most `relative` times
    /// the size of its mean, or until the point has `most_replications`. A figure that has not varied
    /// is never precise enough. Call this once for each figure that must be precise; the last call sets
    /// the most replications.
    ///
    /// The point ends with the shortest series of seeds that is precise enough, so the result does not
    /// depend on which replications happen to finish first.
    pub fn precision(
        mut self,
        figure: impl Into<String>,
        relative: f64,
        most_replications: usize,
    ) -> Self {
        let figure = figure.into();
        self.precisions.retain(|earlier| earlier.figure != figure);
        self.precisions.push(Precision { figure, relative });
        self.cap = most_replications;
        self
    }

    /// For the command line, and not part of the stable API: refuses a summary that lacks this figure.
    #[doc(hidden)]
    pub fn require_figure(mut self, figure: String) -> Self {
        self.required_figures.push(figure);
        self
    }

    /// For the command line, and not part of the stable API: the threads of this process that have
    /// replications to run.
    #[doc(hidden)]
    pub fn workers(&self, points: usize) -> usize {
        let default = || if self.scenario.mpi.is_some() { 1 } else { cores().min(MOST_WORKERS) };
        let most_runs = points.saturating_mul(self.most_replications());
        self.scenario.threads.unwrap_or_else(default).min(most_runs)
    }

    /// For the command line, and not part of the stable API: checks the settings for so many points.
    #[doc(hidden)]
    pub fn validate(&self, points: usize) -> Result<(), Error> {
        let threads = self.scenario.threads.or(Some(1));
        Simulation { threads, ..sequential(&self.scenario) }.validate()?;
        self.problem(points).map_or(Ok(()), |problem| Err(Error::Settings(problem)))
    }

    fn problem(&self, points: usize) -> Option<String> {
        let (least, most) = (self.replications, self.most_replications());
        let mut shares = self.precisions.iter().map(|precision| precision.relative);
        Some(if least == 0 {
            "an experiment needs at least 1 replication".into()
        } else if most < least {
            format!("the most replications, {most}, are fewer than the {least} to begin with")
        } else if let Some(relative) = shares.find(|it| !(*it > 0.0 && it.is_finite())) {
            format!("a relative precision must be above 0, not {relative}")
        } else if points.saturating_mul(most) > MOST_RUNS {
            let up_to = if self.precisions.is_empty() { "" } else { "up to " };
            let each = if points == 1 { String::new() } else { format!(" at {points} points") };
            format!("{up_to}{most} replications{each} are too many: the limit is a million runs")
        } else {
            return None;
        })
    }

    pub(super) fn most_replications(&self) -> usize {
        if self.precisions.is_empty() { self.replications } else { self.cap }
    }

    pub(super) fn seed(&self, replication: usize) -> u64 {
        self.first_seed.wrapping_add(replication as u64)
    }

    /// What all ranks must have in common, besides their points.
    pub(super) fn terms(&self) -> Identity {
        let mut terms = Identity::default();
        terms.set("replications", self.replications);
        let precisions =
            self.precisions.iter().map(|it| format!("{} of {}", it.relative, it.figure));
        if let Some(precisions) = precisions.reduce(|all, next| format!("{all} and {next}")) {
            terms.set("precision", precisions);
            terms.set("most replications", self.cap);
        }
        terms
    }
}

/// The settings of one replication: what decides the scenario's results, on one thread and with no files.
pub(super) fn sequential(scenario: &Simulation) -> Simulation {
    let Simulation { time_warp, regions, checkpoints, .. } = Simulation::new();
    Simulation {
        protocol: crate::Protocol::Sequential,
        threads: Some(1),
        partition: crate::Partition::Block,
        cluster: None,
        mpi: None,
        digest: false,
        // Samples matter only if one of them can end the run.
        sample_period: scenario.sample_period.filter(|_| scenario.stop_condition.is_some()),
        time_warp,
        regions,
        checkpoints,
        ..scenario.clone()
    }
}
