//! The options of `experiment`, and the settings that they stand for.

use crate::{
    arguments::{
        scenario::{Given, Scenario},
        units,
        value::Value,
        vary::HEADING,
    },
    options,
    process::{error::Error, job},
    setup::Facts,
};
use clap::builder::{PathBufValueParser, TypedValueParser};
use std::path::PathBuf;
use straggler::{Simulation, experiment::Experiment};

const DEFAULT_MOST_REPLICATIONS: usize = 1000;

options! {
    #[derive(Debug, clap::Args)]
    #[group(skip)]
    #[command(next_help_heading = HEADING)]
    pub struct Options {
        /// The runs at each point, with seeds that follow from --seed; with --precision, the fewest
        #[arg(long, value_name = "N", default_value_t = 10)]
        pub(super) replications: usize = units::positive::<usize>,
        /// Try each of these values of one of the model's options, or of until. Several make a grid
        #[arg(long, value_name = "OPTION=V,V,...")]
        pub(crate) vary: Vec<String>,
        /// Go on until this figure's 95% interval is within a share of its mean, such as wait=5%; may be repeated
        #[arg(long, value_name = "FIGURE=SHARE")]
        pub(super) precision: Vec<Precision> = precision,
        /// With --precision, the most runs at each point [default: 1000]
        #[arg(long, value_name = "N")]
        max_replications: Option<usize> = units::positive::<usize>,
        #[command(flatten)]
        pub(crate) scenario: Scenario,
        /// Show only this figure in the table and on the page; may be repeated
        #[arg(long, value_name = "FIGURE")]
        pub(super) figure: Vec<String>,
        /// Write a row for each run to FILE.csv
        #[arg(long, value_name = "FILE", value_parser = PathBufValueParser::new().try_map(csv_file))]
        pub(super) output: Option<PathBuf>,
        /// Write one self-contained page with plots of the figures
        #[arg(long, value_name = "FILE")]
        pub(super) html: Option<PathBuf>,
        /// Print one JSON object, with every run
        #[arg(long)]
        pub(super) json: bool,
        /// The runs that go on at once [default: the cores; with --mpi, 1 a rank]
        #[arg(long, value_name = "N")]
        threads: Option<usize> = units::positive::<usize>,
        /// Share the runs among the ranks that mpirun or srun has started
        #[arg(long)]
        mpi: bool,
        /// Add each run to this new file as it finishes
        #[arg(long, value_name = "FILE")]
        pub(super) checkpoint: Option<PathBuf>,
        /// Let --checkpoint replace a file that exists
        #[arg(long)]
        overwrite: bool,
        /// Take the finished runs from this checkpoint, and add the others to it
        #[arg(long, value_name = "FILE")]
        pub(crate) resume: Option<PathBuf>,
        /// Let --resume go on although the model's code, constants or input files have changed
        #[arg(long)]
        allow_changed_model: bool,
    }
}

#[derive(Clone, Debug)]
pub(super) struct Precision {
    pub figure: String,
    pub share: f64,
}

impl Options {
    /// The settings of the whole, checked for a grid of so many points.
    pub(super) fn experiment(&self, points: usize, first: &Facts) -> Result<Experiment, Error> {
        let settings = Simulation::new()
            .given(self.scenario.seed, Simulation::seed)
            .given(self.scenario.max_depth, Simulation::max_depth)
            .given(self.threads.or(first.is_interpreted.then_some(1)), Simulation::threads)
            .given(job::mpi().filter(|_| self.mpi).as_ref(), Simulation::mpi)
            .given(self.checkpoint.clone(), Simulation::checkpoint)
            .overwrite(self.overwrite)
            .given(self.resume.clone(), Simulation::resume)
            .allow_changed_model(self.allow_changed_model);
        let mut experiment = Experiment::new(&settings).replications(self.replications);
        for Precision { figure, share } in &self.precision {
            experiment = experiment.precision(figure, *share, self.most_replications());
        }
        if self.precision.is_empty() && self.max_replications.is_some() {
            return Err(Error::usage("--max-replications needs --precision"));
        }
        experiment.validate(points)?;
        Ok(self.figure.iter().cloned().fold(experiment, Experiment::require_figure))
    }

    fn most_replications(&self) -> usize {
        self.max_replications.unwrap_or(DEFAULT_MOST_REPLICATIONS.max(self.replications))
    }

    /// The file that gets the runs as they finish.
    pub(super) fn journal(&self) -> Option<&PathBuf> {
        self.checkpoint.as_ref().or(self.resume.as_ref())
    }
}

fn precision(value: &Value) -> Result<Precision, String> {
    const FORM: &str = "write a figure and a share of its mean, such as wait=5% or wait=0.05";
    let (figure, share) = match value.items() {
        [figure, share] => (figure.text().ok_or(FORM)?, units::share(share)?),
        _ => {
            let (figure, share) = value.text().and_then(|it| it.rsplit_once('=')).ok_or(FORM)?;
            (figure, units::share(&share.into())?)
        }
    };
    // A bare 5 is far more likely to mean 5% than 500%.
    if share == 0.0 || share >= 1.0 {
        return Err(format!("the share must be above 0 and below 100%; {FORM}"));
    }
    Ok(Precision { figure: figure.trim().into(), share })
}

fn csv_file(path: PathBuf) -> Result<PathBuf, &'static str> {
    let is_csv = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv"));
    let is_device_or_pipe = path.exists() && !path.is_file();
    if is_csv || is_device_or_pipe { Ok(path) } else { Err("the output must be a .csv file") }
}
