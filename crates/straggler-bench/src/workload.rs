//! The workloads, in terms that do not belong to any one simulator.

/// PHOLD's parameters. A delay is `lookahead` plus an exponential time of mean `mean`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Phold {
    pub lps: u32,
    pub population: u32,
    pub remote: f64,
    pub lookahead: f64,
    pub mean: f64,
    pub work: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Model {
    Phold(Phold),
    /// The pattern of Straggler's `stress` model that has the workload's name.
    Stress,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Workload {
    pub name: &'static str,
    group: &'static str,
    pub model: Model,
    /// The end time of the shortest run: long enough for some thousands of events.
    pub shortest: f64,
}

const CLASSIC: Phold =
    Phold { lps: 8192, population: 1, remote: 0.25, lookahead: 0.1, mean: 0.9, work: 0 };
const ZERO: Phold = Phold { lookahead: 0.0, mean: 1.0, ..CLASSIC };

const WORKLOADS: [Workload; 15] = [
    phold("classic", "phold", CLASSIC),
    phold("dense", "phold", Phold { lps: 1024, population: 16, remote: 0.9, ..CLASSIC }),
    phold("zero", "phold", ZERO),
    phold("large", "phold", Phold { lps: 262_144, ..CLASSIC }),
    phold("tiny", "phold", Phold { lps: 16, remote: 0.5, ..ZERO }),
    phold("coarse", "phold", Phold { lps: 1024, work: 2000, ..ZERO }),
    stress("ties", "wide", 4.0),
    stress("bimodal", "wide", 1000.0),
    stress("timers", "wide", 2.0),
    stress("hot", "wide", 2.0),
    stress("payload", "wide", 2.0),
    phold("huge", "wide", Phold { lps: 10_000_000, ..CLASSIC }),
    stress("overloaded", "optimism", 2.0),
    stress("large-state", "optimism", 20.0),
    stress("race", "optimism", 5000.0),
];

const fn phold(name: &'static str, group: &'static str, phold: Phold) -> Workload {
    let shortest = (16_384.0 / (phold.lps * phold.population) as f64).max(0.25);
    Workload { name, group, model: Model::Phold(phold), shortest }
}

const fn stress(name: &'static str, group: &'static str, shortest: f64) -> Workload {
    Workload { name, group, model: Model::Stress, shortest }
}

/// The workloads that a list of names and groups stands for, each once, in the list's order.
pub fn select(names: &[impl AsRef<str>]) -> Result<Vec<Workload>, String> {
    let mut selected = Vec::new();
    for name in names.iter().map(AsRef::as_ref) {
        let is_meant = |workload: &Workload| [workload.name, workload.group, "all"].contains(&name);
        if !WORKLOADS.iter().any(is_meant) {
            return Err(format!("no workload is called `{name}`. {}", catalogue()));
        }
        for workload in WORKLOADS.into_iter().filter(is_meant) {
            if !selected.contains(&workload) {
                selected.push(workload);
            }
        }
    }
    Ok(selected)
}

/// Every name that [`select`] knows.
pub fn catalogue() -> String {
    let groups = WORKLOADS.chunk_by(|one, next| one.group == next.group).map(|group| {
        let names: Vec<_> = group.iter().map(|workload| workload.name).collect();
        format!("{} ({})", group[0].group, names.join(", "))
    });
    format!("Workloads or whole groups: {}, or all", groups.collect::<Vec<_>>().join(", "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_and_names_select_each_workload_once() {
        let selected = select(&["race", "tiny", "optimism"]).unwrap();
        let names: Vec<_> = selected.iter().map(|workload| workload.name).collect();
        assert_eq!(names, ["race", "tiny", "overloaded", "large-state"]);
        assert_eq!(select(&["all"]).unwrap(), WORKLOADS);
    }

    #[test]
    fn an_unknown_name_is_answered_with_the_known_ones() {
        let error = select(&["clasic"]).unwrap_err();
        assert!(error.contains("`clasic`") && error.contains("phold (classic, dense"), "{error}");
    }
}
