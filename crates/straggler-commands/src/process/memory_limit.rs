//! Refuses a model that cannot fit, before the system kills the process for trying.

use super::{error::Error, job};
use crate::arguments::units::show_size;
use std::fs;

/// Files in which Linux states a limit: the path, the text before the number, and its unit.
const LIMITS: [(&str, &str, u64); 4] = [
    ("/proc/meminfo", "MemTotal:", 1024),
    ("/proc/self/limits", "Max address space", 1),
    ("/sys/fs/cgroup/memory.max", "", 1),
    ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "", 1),
];

/// Where the system states no limit, every size passes. The ranks of a job share the bytes.
pub fn require(bytes: u64) -> Result<(), Error> {
    let bytes = bytes / job::ranks();
    let limits = LIMITS.iter().filter_map(|(path, label, unit)| {
        let text = fs::read_to_string(path).ok()?;
        let number = text.split_once(label)?.1.split_whitespace().next()?;
        number.parse::<u64>().ok()?.checked_mul(*unit)
    });
    match limits.min() {
        Some(limit) if bytes > limit => Err(Error::usage(format!(
            "the model is too large: it needs about {} of memory, and this process can have {}",
            show_size(bytes),
            show_size(limit)
        ))),
        _ => Ok(()),
    }
}
