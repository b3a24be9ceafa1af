//! `straggler theory`: the analytic models, at one point or swept over any of their parameters.

mod answer;
mod barrier;
mod buffers;
mod fanout;
mod figure;
mod grid;
mod render;
mod sweep;
mod two_processor;
mod value;

use std::path::PathBuf;
use straggler_commands::{
    Error,
    internal::{Files, WholeFile, console},
};
use straggler_theory::MonteCarlo;
use sweep::{Question, Sweep};

const SWEEPS: &str = "\
Give a parameter several values to sweep it: a list (1,2,5), or a range FROM..TO[:POINTS][:log]
(1..64, 0.1..1:10, 2..1024:10:log). A sweep prints CSV.";

#[derive(Debug, clap::Args)]
#[command(after_help = SWEEPS, subcommand_value_name = "MODEL", subcommand_help_heading = "Models")]
pub(crate) struct Arguments {
    #[command(subcommand)]
    model: Model,
    #[command(flatten, next_help_heading = "Monte Carlo")]
    simulation: Simulation,
    #[command(flatten, next_help_heading = "Output")]
    output: Output,
}

#[derive(Debug, clap::Subcommand)]
enum Model {
    /// Bounds on the speedup of P processors that each inform K others at every step
    #[command(after_help = SWEEPS, allow_negative_numbers = true)]
    Fanout(fanout::Arguments),
    /// What a barrier after every task costs, against running free
    #[command(after_help = SWEEPS, allow_negative_numbers = true)]
    Barrier(barrier::Arguments),
    /// Progress and buffer sizes of two Time Warp processors whose messages carry work
    #[command(after_help = SWEEPS, allow_negative_numbers = true)]
    Queueing(two_processor::QueueingArguments),
    /// Speedup of two processors that pay for rollback and state saving, against waiting
    #[command(after_help = SWEEPS, allow_negative_numbers = true)]
    Rollback(two_processor::RollbackArguments),
}

#[derive(Debug, clap::Args)]
struct Simulation {
    /// Also estimate the results by Monte Carlo, with 95% intervals
    #[arg(long, global = true)]
    simulate: bool,
    /// The length of each Monte Carlo run [default: suited to the model's size]
    #[arg(long, global = true, value_name = "N", requires = "simulate")]
    samples: Option<u64>,
    /// The seed of each Monte Carlo run
    #[arg(long, global = true, value_name = "S", default_value_t = 0)]
    seed: u64,
}

#[derive(Debug, clap::Args)]
struct Output {
    /// Print one JSON object
    #[arg(long, global = true)]
    json: bool,
    /// Write the results as CSV
    #[arg(long, global = true, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Draw a sweep as SVG
    #[arg(long, global = true, value_name = "FILE.svg", value_parser = svg_path)]
    plot: Option<PathBuf>,
    /// Write one self-contained page with the plot and the numbers
    #[arg(long, global = true, value_name = "FILE")]
    html: Option<PathBuf>,
    /// The results to plot, by their JSON names [default: the model's main ones]
    #[arg(long, global = true, value_name = "NAME,...", value_delimiter = ',')]
    show: Vec<String>,
}

fn svg_path(text: &str) -> Result<PathBuf, &'static str> {
    let path = PathBuf::from(text);
    match path.extension() {
        Some(extension) if extension.eq_ignore_ascii_case("svg") => Ok(path),
        _ => Err("a plot is an SVG picture, so its name must end in .svg"),
    }
}

impl Arguments {
    pub(crate) fn run(&self) -> Result<(), Error> {
        let question: &dyn Question = match &self.model {
            Model::Fanout(question) => question,
            Model::Barrier(question) => question,
            Model::Queueing(question) => question,
            Model::Rollback(question) => question,
        };
        let files = self.output.declare()?;
        // The formulas alone are quick, so a mistake is found before any long simulation.
        let mut sweep = Sweep::run(question, None).map_err(Error::usage)?;
        if let Some(run) = self.simulation.run() {
            sweep = Sweep::run(question, Some(run)).map_err(Error::usage)?;
        }
        self.output.deliver(question, &sweep, files)
    }
}

impl Simulation {
    fn run(&self) -> Option<MonteCarlo> {
        let run = MonteCarlo::new().seed(self.seed);
        let run = self.samples.map_or(run, |samples| run.samples(samples));
        self.simulate.then_some(run)
    }
}

impl Output {
    fn declare(&self) -> Result<[Option<WholeFile>; 3], Error> {
        let mut files = Files::reading([]);
        let [csv, svg, page] =
            [&self.csv, &self.plot, &self.html].map(|it| files.whole(it.as_deref()));
        Ok([csv?, svg?, page?])
    }

    fn deliver(
        &self,
        question: &dyn Question,
        sweep: &Sweep,
        [csv, svg, page]: [Option<WholeFile>; 3],
    ) -> Result<(), Error> {
        let on_page = self.html.is_some() && figure::abscissa(sweep).is_some();
        let plot = (self.plot.is_some() || on_page)
            .then(|| figure::plot(question, sweep, &self.show))
            .transpose()
            .map_err(Error::usage)?;
        if plot.is_none() && !self.show.is_empty() {
            return Err(Error::usage("--show needs a sweep, and --plot or --html"));
        }
        csv.iter().try_for_each(|file| file.write(render::csv(sweep)))?;
        svg.iter().zip(&plot).try_for_each(|(file, plot)| file.write(plot.to_svg()))?;
        page.iter().try_for_each(|file| file.write(render::html(sweep, plot.as_ref())))?;
        console::print(&match (self.json, sweep.rows.len(), &self.csv) {
            (true, ..) => console::json(&render::json(sweep))?,
            (false, 1, _) => render::summary(sweep),
            (false, points, Some(path)) => format!("{points} points in {}\n", path.display()),
            (false, _, None) => render::csv(sweep),
        })
    }
}
