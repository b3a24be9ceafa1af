//! How much memory this process has taken, and how much more the system would give it.
//!
//! An allocation that fails aborts the process, so whatever may grow without bound asks here first. Only
//! Linux says; elsewhere nothing counts as taken, and everything as left.

use std::{fs, mem, path::Path};

/// Less growth than this is not worth a look at the system's limits.
pub(crate) const NOTICEABLE: u64 = 4 << 20;
/// What one event sends or emits is held several times over on its way to a queue or a file.
const COPIES_ON_THE_WAY: u64 = 5;

/// Follows the growth of the process from a first look.
#[derive(Default)]
pub(crate) struct Gauge {
    first_size: Option<u64>,
    growth: u64,
    /// The growth when the limits were last read.
    compared_growth: u64,
    /// The most growth between two looks, and whether the next is to count for that.
    leap: u64,
    counts_leap: bool,
}

impl Gauge {
    /// Takes a look. True if the process has grown, and less is left than its next leap and the `need` for
    /// its growth.
    pub fn is_short(&mut self, need: impl Fn(u64) -> u64) -> bool {
        let size = taken().unwrap_or(0);
        let growth = size.saturating_sub(*self.first_size.get_or_insert(size));
        if mem::replace(&mut self.counts_leap, true) {
            self.leap = self.leap.max(growth.saturating_sub(self.growth));
        }
        (self.growth, self.compared_growth) = (growth, self.compared_growth.min(growth));
        growth >= self.compared_growth + NOTICEABLE && {
            self.compared_growth = growth;
            left() < self.next_leap() + need(growth)
        }
    }

    pub fn growth(&self) -> u64 {
        self.growth
    }

    /// A vector that has doubled will next take twice as much.
    pub fn next_leap(&self) -> u64 {
        2 * self.leap
    }

    /// What the process takes before the next look says nothing of how it grows.
    pub fn expect_leap(&mut self) {
        self.counts_leap = false;
    }
}

/// The bytes that the process has allocated, touched or not.
pub fn taken() -> Option<u64> {
    Some(number_after("VmData:", fs::read_to_string("/proc/self/status").ok())? << 10)
}

/// The bytes that the process can still take, by the tightest of the machine, its `ulimit`s and its cgroups.
pub fn left() -> u64 {
    left_by(&|path| fs::read_to_string(path).ok()).unwrap_or(u64::MAX)
}

/// Makes room in a full list of sends or records, each with about `heap` bytes on the heap, if the
/// memory allows it.
pub(crate) fn try_to_grow<T>(items: &mut Vec<T>, heap: usize) -> bool {
    let bytes = (items.len() * (size_of::<T>() + heap)) as u64;
    fits(COPIES_ON_THE_WAY * bytes) && items.try_reserve(1).is_ok()
}

pub(crate) fn fits(bytes: u64) -> bool {
    bytes < NOTICEABLE || bytes < left()
}

fn left_by(read: &dyn Fn(&Path) -> Option<String>) -> Option<u64> {
    let number = |label, path: &Path| number_after(label, read(path));
    let kib = |label, path: &str| number(label, path.as_ref()).unwrap_or(0) << 10;
    let ulimit = |name, used| {
        let limit = number(name, "/proc/self/limits".as_ref())?;
        Some(limit.saturating_sub(kib(used, "/proc/self/status")))
    };
    let available = number("MemAvailable:", "/proc/meminfo".as_ref());
    let mut left = vec![
        available.map(|available| (available << 10) + kib("SwapFree:", "/proc/meminfo")),
        ulimit("Max address space", "VmSize:"),
        ulimit("Max data size", "VmData:"),
    ];
    // Each line is `ID:CONTROLLERS:PATH`. Slurm sets its limit on an ancestor of the task's own group.
    for line in read("/proc/self/cgroup".as_ref()).unwrap_or_default().lines() {
        let (root, file, used, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", "anon ", group),
            [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss ", group)
            }
            _ => continue,
        };
        left.extend(Path::new(group.trim_start_matches('/')).ancestors().map(|group| {
            let folder = Path::new(root).join(group);
            let limit = number("", &folder.join(file))?;
            Some(limit.saturating_sub(number(used, &folder.join("memory.stat")).unwrap_or(0)))
        }));
    }
    left.into_iter().flatten().min()
}

fn number_after(label: &str, text: Option<String>) -> Option<u64> {
    text?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn left_with(files: &[(&str, &str)]) -> Option<u64> {
        let machine = "MemTotal: 5000 kB\nMemAvailable: 900 kB\nSwapFree: 100 kB\n";
        let process = "VmSize:\t 30 kB\nVmData:\t 10 kB\n";
        let files = [files, &[("/proc/meminfo", machine), ("/proc/self/status", process)]].concat();
        left_by(&|path| files.iter().find(|it| Path::new(it.0) == path).map(|it| it.1.to_owned()))
    }

    #[test]
    fn any_enclosing_cgroup_counts_with_all_that_it_holds_but_its_cache() {
        let unified = [
            ("/proc/self/cgroup", "0::/slurm/job_7/step_0/task_0\n"),
            ("/sys/fs/cgroup/slurm/job_7/step_0/task_0/memory.max", "max\n"),
            ("/sys/fs/cgroup/slurm/job_7/memory.max", "5000\n"),
            ("/sys/fs/cgroup/slurm/job_7/memory.stat", "anon 100\nfile 4000\nactive_anon 7\n"),
            ("/sys/fs/cgroup/slurm/job_8/memory.max", "10\n"),
        ];
        let separate = [
            ("/proc/self/cgroup", "5:cpu:/other\n4:memory:/slurm/job_7/step_0\n0::/\n"),
            ("/sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes", "6000\n"),
            ("/sys/fs/cgroup/memory/slurm/job_7/memory.stat", "cache 50\nrss 0\ntotal_rss 200\n"),
            ("/sys/fs/cgroup/memory/other/memory.limit_in_bytes", "10\n"),
        ];
        let container = [("/proc/self/cgroup", "0::/\n"), ("/sys/fs/cgroup/memory.max", "7000\n")];
        assert_eq!(
            [&unified[..], &separate, &container, &[]].map(left_with),
            [4900, 5800, 7000, 1_024_000].map(Some)
        );
    }

    #[test]
    fn each_ulimit_counts_with_what_it_applies_to() {
        let left = |data, space| {
            let limits = format!("Max data size {data} unlimited\nMax address space {space} 9\n");
            left_with(&[("/proc/self/limits", &limits)])
        };
        assert_eq!(left("unlimited", "40960"), Some(10 << 10));
        assert_eq!(left("40960", "unlimited"), Some(30 << 10));
        assert_eq!(left_by(&|_| None), None);
    }
}
