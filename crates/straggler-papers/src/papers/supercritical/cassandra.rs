//! Cassandra, which the paper made for phases. Space-time regions can cut it up in the same way.

use super::{
    REAL_MACHINE,
    trials::{Trials, Variant, plain, regions},
};
use crate::{
    claim::Claim,
    error::Result,
    lab::Lab,
    section::{Section, Table},
    subject::Subject,
};
use straggler::Cancellation;
use straggler_models::cassandra::Cassandra;

const END_EVENTS: &str = "The paper's Cassandra has initialization and termination events, whose \
    costs it does not give. Without them the ten objects are perfectly parallel.";

const PHASES: &str = "The ten objects are cut into one phase for every ten processors. The end of \
    each phase sends stragglers into the next, so phases alone gain nothing, unless there is only \
    one object. With lazy cancellation a phase runs twice, as a space-time region does, and with \
    lazy rollback too it runs once. A rollback interrupts the running event.";

pub(super) fn add_to(section: &mut Section, lab: &Lab) -> Result<()> {
    let mut model = Cassandra::default();
    model.steps = lab.pick(240, 60);
    section.tables.push(differences(&model));
    let (objects, end) = (model.objects, model.end());
    let trials = Trials::new(lab, "Cassandra", end, Subject::Cassandra(model.clone()))?;
    let phases = &|processors| plain(processors).phases(processors / objects);
    let lazy = &|processors| phases(processors).cancellation(Cancellation::Lazy);
    let both = &|processors| lazy(processors).lazy_rollback(true);
    let quarters = &|processors| regions(processors, processors / 4).region_interval(end / 4.0);
    section.comparisons.extend([
        trials.path(10.0).published(Claim::printed("9.2")).if_it_differs(END_EVENTS),
        trials.row("phases, aggressive", phases, 40, 10.0)?,
        (trials.row("phases, lazy cancellation", lazy, 40, 20.0)?)
            .published(Claim::about(12.8))
            .if_it_differs(REAL_MACHINE),
        trials.row("and lazy rollback", both, 40, 40.0)?,
        trials.row("space-time", quarters, 40, 20.0)?,
        trials.beats_path(("phases, lazy", "section 5"), lazy, 40)?,
        trials.beats_path(("space-time", "section 4.4"), quarters, 40)?,
    ]);
    let variants: [(_, Variant); 3] =
        [("phases", phases), ("and lazy cancellation", lazy), ("and lazy rollback", both)];
    section.draw(trials.plot(&variants, &[10, 20, 30, 40])?, PHASES);

    // One object sends no notes, so that each mechanism is seen on its own.
    model.objects = 1;
    let trials = Trials::new(lab, "One Cassandra object", end, Subject::Cassandra(model))?;
    let phases = &|processors| plain(processors).phases(processors);
    section.comparisons.extend([
        trials.row("phases alone", phases, 4, 4.0)?,
        trials.row("space-time", quarters, 4, 4.0)?,
        trials.beats_path(("phases", "section 4.3"), phases, 4)?,
    ]);
    Ok(())
}

fn differences(model: &Cassandra) -> Table {
    let size = format!("{} steps of {:?}", model.steps, model.step_cost);
    let rows = [
        ["Messages of one time", "one event", "nine free notes, then the step with all the cost"],
        ["Start and end", "events of their own", "none; the steps are scheduled before the run"],
        ["Length and costs", "not stated", &size],
        ["Phases", "four; boundaries not stated", "four of equal length"],
        ["A phase's first state", "not stated", "the initial one, known from the start"],
        ["Cancellation", "not stated", "aggressive and lazy, each in its row"],
        ["Overheads", "those of TWOS on a GP1000", "none"],
    ];
    Table {
        title: "How our Cassandra differs from the paper's",
        note: "In both, ten objects whose states never change schedule a step for every whole \
               time, and each step sends the nine others a message for the next time."
            .into(),
        header: vec!["aspect", "the paper's", "ours"],
        rows: rows.map(|row| row.map(String::from).to_vec()).to_vec(),
    }
}
