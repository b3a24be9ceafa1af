//! The settings of an experiment.

use crate::{checkpoint::Identity, error::Error, machine::threads::cores, simulation::Simulation};

/// The most runs of an experiment. It keeps every summary in memory.
pub(super) const MOST_RUNS: usize = 1_000_000;
/// As many as a single run may have.
const MOST_WORKERS: usize = 1024;

/// Replications of a model; see the [module's example](super).
///
/// The scenario is a [`Simulation`]. Its end, its seed and any [`stop_when`](Simulation::stop_when) apply
/// to each replication. These settings apply to the experiment as a whole:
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
    pub(super) precision: Option<Precision>,
    /// The figures that the summary must have.
    pub(super) required_figures: Vec<String>,
}

#[derive(Clone, Debug)]
pub(super) struct Precision {
    pub figure: String,
    pub relative: f64,
    pub most_replications: usize,
}

impl Experiment {
    /// Ten replications of this scenario.
    pub fn new(scenario: &Simulation) -> Self {
        let scenario = scenario.clone();
        Self { scenario, replications: 10, precision: None, required_figures: Vec::new() }
    }

    /// The replications of each point; with a [`precision`](Self::precision), the fewest.
    pub fn replications(mut self, replications: usize) -> Self {
        self.replications = replications;
        self
    }

    /// Replicates each point until half the width of a figure's interval is at most `relative` times
    /// the size of its mean, or until the point has `most_replications`.
    ///
    /// The point ends with the shortest series of seeds that is precise enough, so the result does not
    /// depend on which replications happen to finish first.
    pub fn precision(
        mut self,
        figure: impl Into<String>,
        relative: f64,
        most_replications: usize,
    ) -> Self {
        self.precision = Some(Precision { figure: figure.into(), relative, most_replications });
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
        let (least, most, seed) = (self.replications, self.most_replications(), self.scenario.seed);
        let relative = self.precision.as_ref().map(|precision| precision.relative);
        Some(if least == 0 {
            "an experiment needs at least 1 replication".into()
        } else if most < least {
            format!("the most replications, {most}, are fewer than the {least} to begin with")
        } else if let Some(relative) = relative.filter(|it| !(*it > 0.0 && it.is_finite())) {
            format!("a relative precision must be above 0, not {relative}")
        } else if points.saturating_mul(most) > MOST_RUNS {
            let up_to = if relative.is_some() { "up to " } else { "" };
            let each = if points == 1 { String::new() } else { format!(" at {points} points") };
            format!("{up_to}{most} replications{each} are too many: the limit is a million runs")
        } else if seed.checked_add(most as u64 - 1).is_none() {
            format!("the seed {seed} is too large to leave a seed for each of {most} replications")
        } else {
            return None;
        })
    }

    pub(super) fn most_replications(&self) -> usize {
        self.precision.as_ref().map_or(self.replications, |precision| precision.most_replications)
    }

    pub(super) fn seed(&self, replication: usize) -> u64 {
        self.scenario.seed + replication as u64
    }

    /// What all ranks must have in common, besides their points.
    pub(super) fn terms(&self) -> Identity {
        let mut terms = Identity::default();
        terms.set("replications", self.replications);
        if let Some(Precision { figure, relative, most_replications }) = &self.precision {
            terms.set("precision", format!("{relative} of {figure}"));
            terms.set("most replications", most_replications);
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
