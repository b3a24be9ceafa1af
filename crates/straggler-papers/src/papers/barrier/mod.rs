//! Independent tasks, with a barrier after each and without: the stepped protocol against Time Warp.

mod free_running;
mod ratio;
mod regression;

use crate::{
    error::Result,
    lab::Lab,
    section::Section,
    subject::{Run, Subject},
};
use std::time::Duration;
use straggler::{Cluster, EventCost, Simulation};
use straggler_models::steps::Steps;

const TITLE: &str = "Felderman and Kleinrock: An Upper Bound on the Improvement of Asynchronous \
                     versus Synchronous Distributed Processing";

const METHOD: &str = "Each of P processors runs K independent tasks. Times are in mean task times. \
    The ratio is the mean time that the stepped protocol takes over the mean time that Time Warp \
    takes, with no overheads. The paper prints no table, so the derived values are its fits, which \
    we evaluated. The theory's are exact, by quadrature.";

const POOR_FIT: &str = "Equations 9 and 12 are regressions, and overstate the time without \
    barriers at small P or K: 3.65 for an exact 2.75 with two exponential tasks on two processors. \
    Their term AK leaves an error of 2% however large K is.";

const TASK_COST: Duration = Duration::from_millis(1);

pub(super) fn reproduce(lab: &Lab) -> Result<Section> {
    let mut section = Section::new("barrier", TITLE, METHOD);
    free_running::add_excess(&mut section, lab)?;
    regression::add_to(&mut section, lab)?;
    free_running::add_times(&mut section, lab)?;
    ratio::add_to(&mut section, lab)?;
    Ok(section)
}

/// Runs so many `tasks` on each of so many `processors`, once for each of the first `seeds`.
fn run(
    lab: &Lab,
    protocol: fn(Cluster) -> Simulation,
    cost: EventCost,
    [processors, tasks]: [u64; 2],
    seeds: u64,
) -> Result<Vec<Run>> {
    let mut model = Steps::default();
    model.lps = processors as usize;
    let simulation = protocol(Cluster::new(model.lps).event_cost(cost));
    lab.repeat(&Subject::Steps(model), &simulation.until(tasks as f64), 0..seeds)
}
