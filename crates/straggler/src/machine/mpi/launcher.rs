//! What the launcher's environment says of the job. A launcher that does not fit the MPI library
//! starts each process as a job of its own, and all would then run the whole model.

/// The variable that says how many ranks were launched, and that number.
pub(super) fn launched_ranks(number: &dyn Fn(&str) -> Option<i32>) -> Option<(&'static str, i32)> {
    // A batch script has the allocation's count of tasks, but is task 0 of no step that `srun` began.
    let is_task = number("SLURM_STEP_ID").is_some() || number("SLURM_PROCID") > Some(0);
    // The innermost launcher counts: `mpirun` may use a part of an allocation.
    let names = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"].into_iter();
    names.chain(is_task.then_some("SLURM_NTASKS")).find_map(|name| Some((name, number(name)?)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_innermost_launcher_counts_and_an_allocation_is_none() {
        for (environment, ranks) in [
            ("", None),
            ("SLURM_NTASKS=8", None),
            ("SLURM_NTASKS=8 SLURM_PROCID=0", None),
            // The shell of `salloc`.
            ("SLURM_NTASKS=8 SLURM_PROCID=0 SLURM_STEP_ID=4294967290", None),
            ("SLURM_NTASKS=8 SLURM_PROCID=0 SLURM_STEP_ID=0", Some(8)),
            ("SLURM_NTASKS=8 SLURM_PROCID=3", Some(8)),
            ("SLURM_NTASKS=8 SLURM_STEP_ID=2 SLURM_STEP_NUM_TASKS=1", Some(1)),
            ("SLURM_STEP_NUM_TASKS=4 OMPI_COMM_WORLD_SIZE=2", Some(2)),
            ("SLURM_STEP_NUM_TASKS=4 PMI_SIZE=2", Some(2)),
        ] {
            let number = |name: &str| {
                let mut variables = environment.split(' ').filter_map(|it| it.split_once('='));
                variables.find(|variable| variable.0 == name)?.1.parse().ok()
            };
            assert_eq!(launched_ranks(&number).map(|it| it.1), ranks, "{environment}");
        }
    }
}
