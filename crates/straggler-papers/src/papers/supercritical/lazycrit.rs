//! LazyCrit, which the paper made for lazy cancellation.

use super::{
    REAL_MACHINE,
    trials::{Trials, plain, regions},
};
use crate::{claim::Claim, error::Result, lab::Lab, section::Section, subject::Subject};
use straggler::Cancellation;
use straggler_models::lazycrit::LazyCrit;

const WHOLE_CYCLE: &str = "By the paper's own rule, that messages leave when an event ends, all \
    five events of a cycle lie on the critical path. Its 1.39 does not follow from the delays \
    that it states.";

const CYCLE: &str = "A cycle of LazyCrit, the paper's Figure 7, is 84 ms of work, all on the \
    critical path. With lazy cancellation it takes 44 ms on three processors and 62 ms on two. A \
    rollback interrupts the running event. The paper does not say on how many processors it ran.";

pub(super) fn add_to(section: &mut Section, lab: &Lab) -> Result<()> {
    let mut model = LazyCrit::default();
    model.cycles = lab.pick(750, 100);
    let trials = Trials::new(lab, "LazyCrit", model.end(), Subject::LazyCrit(model))?;
    let lazy = &|processors| plain(processors).cancellation(Cancellation::Lazy);
    let region_each = &|processors| regions(processors, processors);
    section.comparisons.extend([
        trials.path(1.0).published(Claim::printed("1.39")).if_it_differs(WHOLE_CYCLE),
        trials.row("aggressive", &plain, 3, 1.0)?,
        trials.row("lazy cancellation", lazy, 2, 84.0 / 62.0)?,
        (trials.row("lazy cancellation", lazy, 3, 84.0 / 44.0)?)
            .published(Claim::about(1.47))
            .if_it_differs(REAL_MACHINE),
        trials.beats_path(("lazy cancellation", "section 4.1"), lazy, 3)?,
        trials.beats_path(("space-time", "section 4.4"), region_each, 3)?,
    ]);
    let plot = trials
        .plot(&[("aggressive cancellation", &plain), ("lazy cancellation", lazy)], &[1, 2, 3]);
    section.draw(plot?, CYCLE);
    Ok(())
}
