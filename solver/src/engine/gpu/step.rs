//! Time steps on the device.

use super::device::Fault;
use super::heap::Array;
use super::kernel::Kernel;
use super::pass::{Passes, Rule};
use super::potential::Potential;
use super::record::{self, LOOKUP_BYTES};
use super::request::{Launch, ROUND_WORK};
use super::stencil::Stencil;
use super::tiling::{MAX_DEPTH, Tiling};
use super::{Gpu, GpuEngine};
use crate::engine::noise::Noise;
use crate::engine::{Batch, Drive, EngineError, Reading};
use crate::model::Model;

/// A longer batch takes several rounds.
const MAX_STEPS: usize = 64;
/// A step's launches have ranks below this, and its stages from the second on.
const RANKS: usize = 32;
const FIRST_STAGE_RANK: usize = 9;

/// The results, as `step_clock.wgsl` names them.
const STEPS_TAKEN: usize = 3;
const SUPERCURRENTS: usize = 4;

const STAGE: Rule = Rule {
    kernel: Kernel::Stage,
    bytes_per_cell: 4,
    bytes_per_group: 12 * MAX_DEPTH + 32 + 4 * SUPERCURRENTS,
};

/// The launches of one step.
pub(super) struct Step {
    /// For each side that ψ can start on, with the side that it ends on.
    launches: [(Vec<Launch>, usize); 4],
    fused_layers: usize,
    /// The stages' weights, and then the tables of the transforms.
    tables: Vec<u32>,
    /// Where the latter begin among those.
    transforms: [usize; 3],
}

impl Step {
    pub(super) fn new(gpu: &Gpu, model: &Model, tiling: Tiling) -> Self {
        let (stages, stencil, nz) =
            (model.stepping().stages(), Stencil::new(model.mesh()), model.mesh().cells()[2]);
        let weights = stages.iter().flat_map(|stage| [stage.previous, stage.slope, 1.0 - stage.time]);
        let mut tables = Vec::from_iter(weights.map(|weight| (weight as f32).to_bits()));
        let Potential { launches: transforms, starts } = Potential::new(gpu, model, &mut tables);

        let (groups, flows) = (stencil.groups(), 4 * stencil.patches * nz);
        let source = stencil.bytes_read(model) + 4 * model.mesh().cell_count() + 4 * groups + flows;
        let drive = Launch::new(Kernel::Drive, 1, 4 * groups + LOOKUP_BYTES);
        // The stages follow K through the step, so they need E.
        let mut before = vec![Launch::new(Kernel::Supercurrent, groups, source)];
        before.push(Launch { arguments: [groups as u32, 0], ..drive });
        before.push(Launch::new(Kernel::LayerCurrent, nz, flows + (4 + LOOKUP_BYTES) * nz));
        before.push(Launch::new(Kernel::LayerPotential, nz, (4 * nz + 4 + LOOKUP_BYTES) * nz));
        before.extend(transforms);
        before.iter_mut().zip(0..).for_each(|(launch, rank)| launch.rank = rank);
        if model.mesh().is_film() {
            // Its one layer stays at 0.
            before.retain(|launch| !matches!(launch.kernel, Kernel::LayerCurrent | Kernel::LayerPotential));
        }

        let tiling = tiling.at_depth(tiling.depth.min(stages.len()));
        let from = |side: usize| {
            let (mut launches, mut passes) = (before.clone(), Passes::new(&STAGE, model, tiling, side));
            launches[0].side = side;
            for first in (0..stages.len()).step_by(tiling.depth) {
                let depth = tiling.depth.min(stages.len() - first);
                let pass = passes.next(tiling.at_depth(depth), [first > 0, first + depth < stages.len()]);
                launches.push(Launch {
                    rank: FIRST_STAGE_RANK + pass.rank,
                    arguments: [first as u32, 0],
                    ..pass
                });
            }
            (launches, passes.side)
        };
        let fused_layers = Passes::new(&STAGE, model, tiling, 0).fused_layers;
        Self { launches: [0, 1, 2, 3].map(from), fused_layers, tables, transforms: starts }
    }

    pub(super) fn kernels(&self) -> impl Iterator<Item = Kernel> {
        self.launches[0].0.iter().map(|launch| launch.kernel)
    }
}

impl GpuEngine {
    pub(super) fn take_steps(&mut self, batch: &Batch) -> Result<Vec<Reading>, EngineError> {
        // Most glides never need these tables.
        let step = match self.time_step.take() {
            Some(step) => step,
            None => {
                let step = Step::new(&self.gpu, &self.model, self.tilings[0]);
                self.upload("stepping", Array::Constants, self.layout.steps, &step.tables)?;
                step
            }
        };
        let work = self.model.mesh().cell_count() * step.launches[0].0.len();
        let (most, mut readings) = ((ROUND_WORK / work).clamp(1, MAX_STEPS), Vec::with_capacity(batch.steps));
        while readings.len() < batch.steps {
            let part = Batch { steps: (batch.steps - readings.len()).min(most), ..*batch };
            for supercurrent in self.round_of_steps(&step, &part)? {
                let reading = batch.drive.reading(f32::from_bits(supercurrent).into());
                self.k -= reading.e * batch.time_step;
                readings.push(reading);
            }
        }
        self.time_step = Some(step);
        Ok(readings)
    }

    /// Returns the bits of each step's ⟨j_s,y⟩.
    fn round_of_steps(&mut self, step: &Step, batch: &Batch) -> Result<Vec<u32>, EngineError> {
        let (mut request, mut side) = (self.request(), self.side);
        let (Drive::Current(held) | Drive::Field(held)) = batch.drive;
        let record = &mut request.record;
        record.transforms = step.transforms.map(|start| record.stages + start as u32);
        record.fused_layers = step.fused_layers as u32;
        (record.holds_current, record.held) = (matches!(batch.drive, Drive::Current(_)).into(), held as f32);
        record.time_step = batch.time_step as f32;
        record.turns = (batch.time_step * record::turns_per_k(&self.model)) as f32;
        for taken in 0..batch.steps {
            if let Some(noise) = Noise::new(&self.model, batch, self.step + taken as u64) {
                record.noise_scale = noise.scale as f32;
                request.keys.extend(noise.keys.map(bytemuck::cast::<_, [u32; 4]>));
            }
            let (launches, next_side) = &step.launches[side];
            request.launches.extend(launches.iter().map(|&(mut launch)| {
                launch.rank += RANKS * taken;
                if let Kernel::Stage(_) = launch.kernel {
                    launch.arguments[1] = taken as u32;
                }
                launch
            }));
            side = *next_side;
        }
        request.result_words = SUPERCURRENTS + batch.steps;
        let mut results = self.run("stepping", request)?.results;
        if results[STEPS_TAKEN] as usize != batch.steps {
            let cause = format!("the device took {} of {} steps", results[STEPS_TAKEN], batch.steps);
            return Err(self.failure(Fault::Other(cause), "stepping"));
        }
        (self.side, self.has_previous_psi) = (side, false);
        self.step += batch.steps as u64;
        Ok(results.split_off(SUPERCURRENTS))
    }
}
