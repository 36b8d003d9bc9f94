//! Batches of steps and plain copies of ψ, timed in turns so that both see the same machine.

use std::hint::black_box;
use std::time::{Duration, Instant};

use anyhow::ensure;
use pinscape_solver::engine::{Batch, Engine};

use super::workload::Workload;

/// What a job takes between two looks at its readings.
const JOB_BATCH_STEPS: usize = 16;
/// A slow engine gets shorter batches than this, in seconds.
const LONGEST_BATCH: f64 = 1.0;
const FEWEST_BATCHES: usize = 3;
/// A small ψ is copied several times over, to give the clock something to measure.
const COPIED_CELLS: usize = 1 << 20;

/// Loads the workload, and steps for `duration`. Returns how many steps a timed batch should have.
pub(super) fn warm_up(
    engine: &mut dyn Engine,
    workload: &Workload,
    duration: Duration,
) -> anyhow::Result<usize> {
    workload.load(engine, &workload.start()?)?;
    let start = Instant::now();
    loop {
        let step = Instant::now();
        engine.advance(&workload.batch(1))?;
        if start.elapsed() >= duration {
            return Ok(((LONGEST_BATCH / step.elapsed().as_secs_f64()) as usize).clamp(1, JOB_BATCH_STEPS));
        }
    }
}

/// Medians, in seconds.
pub(super) struct Timing {
    pub per_t0: f64,
    pub per_copy: f64,
    pub steps: usize,
}

impl Timing {
    pub(super) fn measure(
        engine: &mut dyn Engine,
        batch: &Batch,
        duration: Duration,
    ) -> anyhow::Result<Self> {
        let cells = engine.model().mesh().cell_count();
        // Not zeros, which the system would map to one shared page.
        let (source, mut target) = (vec![1_u64; cells], vec![2_u64; cells]);
        let mut copy = || black_box(&mut target[..]).copy_from_slice(black_box(&source));
        let repeats = COPIED_CELLS.div_ceil(cells);

        let (mut t0s, mut copies) = (Vec::new(), Vec::new());
        let start = Instant::now();
        while t0s.len() < FEWEST_BATCHES || start.elapsed() < duration {
            let stepping = Instant::now();
            let readings = engine.advance(batch)?;
            t0s.push(stepping.elapsed().as_secs_f64() / (batch.steps as f64 * batch.time_step));
            ensure!(readings.iter().all(|reading| reading.e.is_finite()), "the engine blew up; try --verify");

            copy();
            let copying = Instant::now();
            (0..repeats).for_each(|_| copy());
            copies.push(copying.elapsed().as_secs_f64() / repeats as f64);
        }
        Ok(Self { steps: t0s.len() * batch.steps, per_t0: median(t0s), per_copy: median(copies) })
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
