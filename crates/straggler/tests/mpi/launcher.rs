//! What starts the ranks of a test's job.

use std::{env, path::Path, process::Command};

pub const SHARED_MEMORY: &str = "vader";
pub const TCP: &str = "tcp";

/// Open MPI's `mpirun` on this machine, over a transport. The variable `STRAGGLER_MPIRUN` names another
/// launcher, which then chooses its own.
pub fn mpirun(transport: &str, folder: &Path) -> Command {
    let other = env::var_os("STRAGGLER_MPIRUN");
    let mut mpirun = Command::new(other.as_deref().unwrap_or("mpirun".as_ref()));
    mpirun.current_dir(folder).env("TMPDIR", folder).env("MPIEXEC_TIMEOUT", "900");
    mpirun.env("OMPI_MCA_odls_base_sigkill_timeout", "0");
    if other.is_none() {
        mpirun
            .args(["--allow-run-as-root", "--oversubscribe", "--bind-to", "none"])
            .envs([("OMPI_MCA_pml", "ob1"), ("OMPI_MCA_btl", &format!("self,{transport}"))])
            .envs([("OMPI_MCA_btl_tcp_if_include", "lo"), ("OMPI_MCA_oob_tcp_if_include", "lo")])
            // As on a network, a large frame then moves only while its sender calls MPI.
            .env("OMPI_MCA_btl_vader_single_copy_mechanism", "none");
    }
    mpirun
}
