//! Refuses a model that cannot fit, before the system kills the process for trying.

use super::{error::Error, job};
use crate::arguments::units::show_size;
use std::{fs, path::Path};

/// Where the system states no limit, every size passes. The ranks of a job share the bytes.
pub fn require(bytes: u64) -> Result<(), Error> {
    let bytes = bytes / job::ranks();
    match limit(&|path| fs::read_to_string(path).ok()) {
        Some(limit) if bytes > limit => Err(Error::usage(format!(
            "the model is too large: it needs about {} of memory, and this process can have {}",
            show_size(bytes),
            show_size(limit)
        ))),
        _ => Ok(()),
    }
}

/// The memory that this process holds, where the system says.
pub(crate) fn resident_bytes() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    Some(1024 * status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse::<u64>().ok()?)
}

/// The least of the limits that Linux states in the files that `read` reads.
fn limit(read: &dyn Fn(&Path) -> Option<String>) -> Option<u64> {
    let number_after = |label: &str, path: &Path| {
        read(path)?.split_once(label)?.1.split_whitespace().next()?.parse::<u64>().ok()
    };
    let mut limits = vec![
        number_after("MemTotal:", "/proc/meminfo".as_ref()).map(|kib| kib.saturating_mul(1024)),
        number_after("Max address space", "/proc/self/limits".as_ref()),
    ];
    // Each line is `ID:CONTROLLERS:PATH`. Slurm sets its limit on an ancestor of the task's own group.
    for line in read("/proc/self/cgroup".as_ref()).unwrap_or_default().lines() {
        let (root, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group)
            }
            _ => continue,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        limits
            .extend(groups.map(|group| number_after("", &Path::new(root).join(group).join(file))));
    }
    limits.into_iter().flatten().min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit_with(files: &[(&str, &str)]) -> Option<u64> {
        let files = [files, &[("/proc/meminfo", "MemTotal: 1000 kB\n")]].concat();
        limit(&|path| files.iter().find(|it| Path::new(it.0) == path).map(|it| it.1.to_owned()))
    }

    #[test]
    fn the_limit_of_any_enclosing_cgroup_counts() {
        let unified = [
            ("/proc/self/cgroup", "0::/slurm/job_7/step_0/task_0\n"),
            ("/sys/fs/cgroup/slurm/job_7/step_0/task_0/memory.max", "max\n"),
            ("/sys/fs/cgroup/slurm/job_7/memory.max", "5000\n"),
            ("/sys/fs/cgroup/slurm/job_8/memory.max", "10\n"),
        ];
        let separate = [
            ("/proc/self/cgroup", "5:cpu:/other\n4:memory:/slurm/job_7/step_0\n0::/\n"),
            ("/sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes", "6000\n"),
            ("/sys/fs/cgroup/memory/other/memory.limit_in_bytes", "10\n"),
        ];
        let container = [("/proc/self/cgroup", "0::/\n"), ("/sys/fs/cgroup/memory.max", "7000\n")];
        assert_eq!(
            [&unified[..], &separate, &container, &[]].map(limit_with),
            [5000, 6000, 7000, 1_024_000].map(Some)
        );
    }
}
