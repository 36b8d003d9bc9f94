//! The machine's processor and memory, as far as this process may use them.

use std::num::NonZero;

use anyhow::Context;
use sysinfo::{CpuRefreshKind, Process, ProcessesToUpdate, System};

/// The cores that affinity masks and cgroup quotas leave.
pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZero::get)
}

/// In bytes: the machine's memory, or the limit of a container or a Slurm job if that is lower.
pub fn host_memory() -> anyhow::Result<u64> {
    let mut system = System::new().context("the size of the host's memory cannot be read")?;
    system.refresh_memory();
    let total = system.total_memory();
    let limits =
        this_process(&mut system).and_then(Process::cgroup_limits).or_else(|| system.cgroup_limits());
    Ok(limits.map_or(total, |limits| limits.total_memory.min(total)))
}

/// The bytes that this process has in memory.
pub(crate) fn resident_memory() -> Option<u64> {
    this_process(&mut System::new().ok()?).map(Process::memory)
}

fn this_process(system: &mut System) -> Option<&Process> {
    let pid = sysinfo::get_current_pid().ok()?;
    system.refresh_processes(ProcessesToUpdate::Some(&[pid]), false);
    system.process(pid)
}

pub(super) fn processor() -> String {
    let brand = System::new().ok().and_then(|mut system| {
        system.refresh_cpu_list(CpuRefreshKind::nothing());
        system.cpus().first().map(|cpu| cpu.brand().trim().to_owned())
    });
    brand.filter(|brand| !brand.is_empty()).unwrap_or_else(|| format!("{} CPU", std::env::consts::ARCH))
}
