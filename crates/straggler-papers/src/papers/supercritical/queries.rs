//! Lazy rollback alone. The paper has no model for it, so this one is ours.

use super::trials::Trials;
use crate::{
    curves::{GUIDE_COLOUR, from_zero},
    error::Result,
    lab::{Lab, each, time_warp},
    section::Section,
    subject::Subject,
};
use straggler::{Cluster, Simulation};
use straggler_formats::plot::{Plot, Series};
use straggler_models::queries::Queries;

const ROUND: &str = "In a round of our Queries model a store updates itself (1 ms), a reader \
    prepares a query (1 ms), and the store answers (0.01 ms), all on the critical path. The query \
    is a straggler. If it only reads, lazy rollback keeps the next update, and a round takes \
    1.01 ms. Cancellation is aggressive. A rollback does not interrupt the running event here, \
    because an update that is cut short leaves nothing to keep.";

fn plain(processors: usize) -> Simulation {
    time_warp(Cluster::new(processors))
}

fn lazy(processors: usize) -> Simulation {
    plain(processors).lazy_rollback(true)
}

/// `writes` is the probability that a query changes the store.
fn trials<'a>(lab: &'a Lab, name: &'static str, writes: f64) -> Result<Trials<'a>> {
    let mut model = Queries::default();
    (model.rounds, model.writes) = (lab.pick(2_000, 200), writes);
    Trials::new(lab, name, model.end(), Subject::Queries(model))
}

pub(super) fn add_to(section: &mut Section, lab: &Lab) -> Result<()> {
    let (reading, writing) =
        (trials(lab, "Queries", 0.0)?, trials(lab, "Queries that write", 1.0)?);
    section.comparisons.extend([
        reading.path(1.0),
        reading.row("aggressive", &plain, 2, 1.0)?,
        reading.row("lazy rollback alone", &lazy, 2, 2.01 / 1.01)?,
        writing.row("lazy rollback alone", &lazy, 2, 1.0)?,
        reading.beats_path(("lazy rollback", "section 4.2"), &lazy, 2)?,
    ]);
    let points = each(&[0.0, 0.1, 0.25, 0.5, 0.75, 1.0], |writes| {
        Ok(trials(lab, "Queries", writes)?.speedup(&lazy, 2)?.at(writes))
    })?;
    let title = "No figure in the paper: lazy rollback alone, on two processors";
    let plot = Plot::new(title, from_zero("share of queries that write"), from_zero("speedup"))
        .with(Series::scatter("lazy rollback, one seed", points).joined())
        .with(Series::dashed("critical path", [(0.0, 1.0), (1.0, 1.0)]).colour(GUIDE_COLOUR));
    section.draw(plot, ROUND);
    Ok(())
}
