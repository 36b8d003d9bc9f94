//! `worker bench --sharing`: how well 64 glides share a device, in counts that are the same on any machine.
//!
//! Each job first runs on the CPU engine, which gives its cost there. A slow device then takes only a stretch of each,
//! from a checkpoint at a random moment, so that the phases and the snapshots mix as they do in a sweep.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter};
use std::time::Instant;

use anyhow::anyhow;
use pinscape_solver::engine::gpu::{Gpu, GpuEngine, Tally};
use pinscape_solver::engine::{CpuEngine, Engine};
use pinscape_solver::job::Job;
use pinscape_solver::model::Edges;
use pinscape_solver::parameters::{Parameters, Protocol};
use pinscape_solver::protocol::Run;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde::Serialize;

use super::host_time::HostClock;
use crate::device::cores;
use crate::process::note;

const FIELDS: [f64; 8] = [0.04, 0.06, 0.09, 0.13, 0.18, 0.24, 0.31, 0.4];

#[derive(Serialize)]
pub(super) struct Sharing {
    jobs: usize,
    meshes: usize,
    /// Of all jobs together: on the device, and from start to end.
    batches: [usize; 2],
    /// While the jobs ran.
    counts: Tally,
    cells_per_dispatch: f64,
    cell_iterations_per_second: f64,
    /// With one mesh, and with all.
    pipelines: [u64; 2],
    devices: u64,
    /// Processor seconds for the mean job. The host's are for its start, its batches and its scene.
    cpu_engine_seconds: Option<f64>,
    host_seconds: Option<[f64; 3]>,
    host_share: Option<f64>,
}

struct OnCpu {
    batches: usize,
    checkpoint: Option<Vec<u8>>,
}

fn job(b: f64, seed: u64) -> anyhow::Result<Job> {
    let mut sample = Parameters::default();
    (sample.size, sample.edges, sample.kind) = ([50.0, 50.0, 25.0], Edges::Smooth, Protocol::Glide);
    (sample.a, sample.n_p, sample.b, sample.seed) = (4.0, 0.004, b, seed);
    Ok(Job::new(sample)?)
}

/// Gives each of `threads` threads its share of the items.
pub(super) fn in_threads<T: Send, U: Send>(
    items: &mut [T],
    threads: usize,
    work: impl Fn(&mut T) -> anyhow::Result<U> + Sync,
) -> anyhow::Result<Vec<U>> {
    let (work, count) = (&work, items.len());
    std::thread::scope(|scope| {
        let shares = items.chunks_mut(count.div_ceil(threads).max(1));
        let threads =
            Vec::from_iter(shares.map(|share| scope.spawn(|| Vec::from_iter(share.iter_mut().map(work)))));
        let crashed = |_| vec![Err(anyhow!("the solver crashed"))];
        threads.into_iter().flat_map(|thread| thread.join().unwrap_or_else(crashed)).collect()
    })
}

/// Every batch is as likely as any other to be the one before the checkpoint.
fn on_cpu(job: &Job, takes_checkpoint: bool) -> anyhow::Result<OnCpu> {
    let mut run = Run::start(job, Box::new(CpuEngine::new(job.model(), 1)?))?;
    let mut chance = StdRng::seed_from_u64(job.parameters().seed ^ job.parameters().b.to_bits());
    let mut outcome = OnCpu { batches: 1, checkpoint: None };
    while run.advance()?.is_none() {
        if takes_checkpoint && chance.random_range(0..outcome.batches) == 0 {
            outcome.checkpoint = Some(run.checkpoint()?);
        }
        outcome.batches += 1;
    }
    run.scene()?;
    Ok(outcome)
}

/// Returns how many it took.
fn take_batches(run: &mut Run, most: usize) -> anyhow::Result<usize> {
    for taken in 1..=most {
        if run.advance()?.is_some() {
            return Ok(taken);
        }
    }
    Ok(most)
}

impl Sharing {
    /// The device takes so many `batches` of each job, or else all.
    pub(super) fn measure(gpu: &Gpu, jobs: usize, batches: Option<usize>) -> anyhow::Result<Self> {
        let clock = HostClock::new();
        let all = (1..).flat_map(|seed| FIELDS.map(|b| job(b, seed))).take(jobs);
        let mut jobs = all.collect::<anyhow::Result<Vec<_>>>()?;
        let (count, meshes) =
            (jobs.len(), BTreeSet::from_iter(jobs.iter().map(|it| it.model().mesh().cells())));
        note(format_args!("running {count} glides on the CPU engine"));
        let (on_cpu, cpu_seconds) =
            clock.timed(|| in_threads(&mut jobs, cores(), |job| on_cpu(job, batches.is_some())));
        let on_cpu = on_cpu?;

        note(format_args!("running them on {}", gpu.info().name));
        // A worker builds its kernels once in its life. Some drivers do so only at their first use.
        let mut first = Run::start(&jobs[0], Box::new(GpuEngine::fastest(gpu, jobs[0].model())?))?;
        take_batches(&mut first, 1)?;
        GpuEngine::fastest(gpu, jobs[0].model())?.suspect_faces()?;
        let with_one_mesh = gpu.tally().pipelines;

        let start = |job: &mut Job| Ok(Run::start(job, Box::new(GpuEngine::fastest(gpu, job.model())?))?);
        let (runs, starting) = clock.timed(|| in_threads(&mut jobs, count, start));
        let mut runs = runs?;
        for (run, checkpoint) in
            runs.iter_mut().zip(&on_cpu).filter_map(|(run, it)| Some((run, it.checkpoint.as_ref()?)))
        {
            run.restore(checkpoint)?;
        }
        let (before, began) = (gpu.tally(), Instant::now());
        let most = batches.unwrap_or(usize::MAX);
        let (taken, running) = clock.timed(|| {
            let taken = in_threads(&mut runs, count, |run| take_batches(run, most));
            (taken, gpu.tally().since(&before), began.elapsed().as_secs_f64())
        });
        let (taken, counts, seconds) = (taken.0?.iter().sum(), taken.1, taken.2);
        let (scenes, finishing) =
            clock.timed(|| in_threads(&mut runs, count, |run| Ok(run.scene()?.to_bytes())));
        scenes?;

        let whole: usize = on_cpu.iter().map(|job| job.batches).sum();
        let host = starting.zip(running).zip(finishing).map(|((starting, running), finishing)| {
            [starting, running * whole as f64 / taken as f64, finishing].map(|seconds| seconds / count as f64)
        });
        let cpu_engine_seconds = cpu_seconds.map(|seconds| seconds / count as f64);
        Ok(Self {
            jobs: count,
            meshes: meshes.len(),
            batches: [taken, whole],
            counts,
            cells_per_dispatch: counts.dispatched_cells as f64 / counts.dispatches as f64,
            cell_iterations_per_second: counts.cell_iterations as f64 / seconds,
            pipelines: [with_one_mesh, gpu.tally().pipelines],
            devices: 1 + gpu.tally().trial_devices,
            cpu_engine_seconds,
            host_seconds: host,
            host_share: host.zip(cpu_engine_seconds).map(|(host, cpu)| host.iter().sum::<f64>() / cpu),
        })
    }
}

impl Display for Sharing {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Self { jobs, meshes, batches: [taken, whole], pipelines: [with_one, with_all], devices, .. } =
            self;
        let Tally { rounds, requests, submissions, buffers, .. } = self.counts;
        writeln!(
            out,
            "jobs      {jobs} glides on {meshes} meshes; the device took {taken} of their {whole} batches"
        )?;
        writeln!(out, "dispatch  {:.2e} cells in the mean", self.cells_per_dispatch)?;
        let each = requests as f64 / rounds as f64;
        writeln!(
            out,
            "rounds    {rounds} of {each:.0} jobs, each with one read-back; {submissions} submissions, {buffers} buffers made"
        )?;
        writeln!(out, "kernels   {with_one} pipelines for one mesh, {with_all} for all; devices: {devices}")?;
        writeln!(out, "speed     {:.2e} cell-iterations per second", self.cell_iterations_per_second)?;
        let Some(((host, cpu), share)) = self.host_seconds.zip(self.cpu_engine_seconds).zip(self.host_share)
        else {
            return writeln!(out, "host      this system does not tell a thread's processor time");
        };
        let [starting, running, finishing] = host.map(|seconds| 1e3 * seconds);
        writeln!(
            out,
            "host      {:.1}% of a job's {cpu:.2} s on the CPU engine: {starting:.0} ms to start, {running:.0} ms for its \
             batches and snapshots, {finishing:.0} ms for its scene",
            100.0 * share
        )
    }
}
