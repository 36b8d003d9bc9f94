//! The f32 engine for processors: cache-sized tiles, threads, and SIMD chosen at run time.

mod buffer;
mod kernels;
mod potential;
mod team;
mod tiling;
mod wavefront;

use num_complex::{Complex32, Complex64};

pub use kernels::InstructionSet;

use super::noise::Noise;
use super::{Batch, Engine, EngineError, PSI_FLOOR, Reading, State, check_size, narrow};
use crate::model::{InclusionMask, Mesh, Model, Stage};
use buffer::{Buffer, runs, split_planes};
use kernels::LINE;
use kernels::stage::Local;
use potential::{PlaneLayout, PotentialSolver};
use team::Team;
use tiling::{SlabMask, Tiling};
use wavefront::{Block, StageWeights, Step};

/// With fewer cells than this for each, threads wait on each other longer than they work.
const CELLS_PER_THREAD: usize = 1 << 14;
/// A shorter run along x would mostly recompute its neighbours' slabs.
const SHORTEST_RUN: usize = 8;

/// Its results are the same, bit for bit, for any number of threads.
pub struct CpuEngine {
    model: Model,
    isa: InstructionSet,
    team: Team,
    tiling: Tiling,
    solver: PotentialSolver,
    inclusions: SlabMask,
    /// Links at K = 0, with their weight.
    links: Vec<Complex64>,
    seam: Vec<Complex32>,
    psi: Buffer,
    next_psi: Buffer,
    /// div j_s of `psi` between steps, and μ during one.
    potential: Buffer,
    next_source: Buffer,
    /// ⟨j_s,y⟩ of `psi`; `None` while it and the source are out of date.
    supercurrent: Option<f64>,
    k: f64,
    step: u64,
}

impl CpuEngine {
    /// Uses at most `threads` threads, and the best instruction set of this processor.
    pub fn new(model: &Model, threads: usize) -> Result<Self, EngineError> {
        Self::with_instruction_set(model, threads, InstructionSet::best())
    }

    pub fn with_instruction_set(
        model: &Model,
        threads: usize,
        isa: InstructionSet,
    ) -> Result<Self, EngineError> {
        let mesh = model.mesh();
        let [nx, ny, _] = mesh.cells();
        let (tiling, solver) = (Tiling::new(model), PotentialSolver::new(model));
        let scratch = solver.scratch_length().max(wavefront::scratch_length(model.stepping().stage_count()));
        let planes = PlaneLayout::new(mesh).length;
        Ok(Self {
            psi: Buffer::zeros(psi_length(mesh))?,
            next_psi: Buffer::zeros(psi_length(mesh))?,
            potential: Buffer::zeros(planes)?,
            next_source: Buffer::zeros(planes)?,
            team: Team::new(threads.min(mesh.cell_count() / CELLS_PER_THREAD).max(1), scratch)?,
            inclusions: SlabMask::clean(mesh, &tiling),
            links: (0..nx).map(|x| model.psi_coupling()[1] * model.link(x, 0.0)).collect(),
            seam: (0..ny).map(|y| narrow(model.seam(y))).collect(),
            model: model.clone(),
            isa,
            tiling,
            solver,
            supercurrent: None,
            k: 0.0,
            step: 0,
        })
    }

    /// The memory that an engine holds, apart from a megabyte or two for each thread.
    pub fn memory_bytes(model: &Model) -> u64 {
        let mesh = model.mesh();
        let floats = 2 * (psi_length(mesh) + PlaneLayout::new(mesh).length);
        (floats * size_of::<f32>() + mesh.cell_count() / 6) as u64
    }

    fn stage_weights(&self, stage: Stage, time_step: f64, last: bool) -> StageWeights {
        let slope = stage.slope * time_step;
        let diffusion = slope / self.model.u();
        let diagonal = 2.0 * self.model.psi_coupling().iter().sum::<f64>();
        let local = Local {
            linear: [1.0, self.model.epsilon()]
                .map(|epsilon| (stage.current + diffusion * (epsilon - diagonal)) as f32),
            floor: if last { PSI_FLOOR as f32 } else { 0.0 },
            cubic: diffusion as f32,
            potential: -slope as f32,
            previous: (stage.previous != 0.0).then_some(stage.previous as f32),
        };
        StageWeights { local, diffusion: diffusion as f32 }
    }

    /// Takes ψ through `stages` and moves K to `next_k`. Leaves the new source in `potential`, and
    /// returns the new ⟨j_s,y⟩.
    fn sweep(&mut self, stages: &[StageWeights], noise: Option<Noise>, next_k: f64) -> f64 {
        let mesh = self.model.mesh();
        let cells @ [nx, _, nz] = mesh.cells();
        let (planes, psi_pitch) = (PlaneLayout::new(mesh), psi_pitch(mesh));
        let links = [self.k, next_k].map(|k| {
            let turn = self.model.link(0, k);
            self.links.iter().map(|link| narrow(link * turn)).collect::<Vec<_>>()
        });

        let layers = &self.tiling.layers;
        let even_share =
            (1..).find(|runs| (runs * layers.len()).is_multiple_of(self.team.size())).unwrap_or(1);
        let x_runs = runs(nx, even_share.min(nx / SHORTEST_RUN).max(1));
        let mut currents = vec![0.0; layers.len() * nx];
        let mut blocks = Vec::new();
        let mut source_planes = self.next_source.chunks_exact_mut(planes.plane);
        let psi_layers = split_planes(self.next_psi.chunks_exact_mut(nz * psi_pitch), layers, psi_pitch);
        for ((layer, psi), currents) in layers.iter().zip(psi_layers).zip(currents.chunks_exact_mut(nx)) {
            let sources = split_planes(source_planes.by_ref().take(layer.len()), &x_runs, planes.pitch);
            let (mut psi, mut rest) = (psi.into_iter(), currents);
            for (xs, source) in x_runs.iter().zip(sources) {
                let currents;
                (currents, rest) = rest.split_at_mut(xs.len());
                let psi = psi.by_ref().take(xs.len()).collect();
                blocks.push(Block { xs: xs.clone(), layer: layer.clone(), psi, source, currents });
            }
        }

        let step = Step {
            cells,
            tiling: &self.tiling,
            planes,
            psi: &self.psi,
            psi_pitch,
            mu: &self.potential,
            inclusions: &self.inclusions,
            stages,
            noise,
            coupling: self.model.psi_coupling().map(|weight| weight as f32),
            links: [&links[0], &links[1]],
            seam: &self.seam,
        };
        self.team
            .share(blocks.into_iter(), |block, scratch| wavefront::sweep(self.isa, &step, block, scratch));

        std::mem::swap(&mut self.psi, &mut self.next_psi);
        std::mem::swap(&mut self.potential, &mut self.next_source);
        self.k = next_k;
        // The links carry 1/h_y², and the current 1/h_y.
        currents.iter().sum::<f64>() * mesh.spacing()[1] / mesh.cell_count() as f64
    }
}

fn psi_pitch(mesh: &Mesh) -> usize {
    2 * mesh.cells()[1].next_multiple_of(LINE)
}

fn psi_length(mesh: &Mesh) -> usize {
    mesh.cells()[0] * mesh.cells()[2] * psi_pitch(mesh)
}

/// Visits every cell with its mesh index and the place of its real part, in cache-friendly blocks.
fn for_each_cell(mesh: &Mesh, mut visit: impl FnMut(usize, usize)) {
    let ([nx, ny, nz], pitch) = (mesh.cells(), psi_pitch(mesh));
    for z in 0..nz {
        for first in (0..nx).step_by(4) {
            for y in 0..ny {
                for x in first..(first + 4).min(nx) {
                    visit(mesh.index([x, y, z]), (x * nz + z) * pitch + y);
                }
            }
        }
    }
}

impl Engine for CpuEngine {
    fn model(&self) -> &Model {
        &self.model
    }

    fn set_inclusions(&mut self, mask: &InclusionMask) -> Result<(), EngineError> {
        check_size(mask.cell_count(), self.model.mesh())?;
        self.inclusions.fill(self.model.mesh(), &self.tiling, mask);
        Ok(())
    }

    fn set_state(&mut self, state: &State) -> Result<(), EngineError> {
        let mesh = self.model.mesh();
        check_size(state.psi.len(), mesh)?;
        let (psi, gap) = (&mut *self.psi, psi_pitch(mesh) / 2);
        for_each_cell(mesh, |index, place| {
            (psi[place], psi[place + gap]) = (state.psi[index].re, state.psi[index].im)
        });
        (self.k, self.step, self.supercurrent) = (state.k, state.step, None);
        Ok(())
    }

    fn state(&mut self) -> Result<State, EngineError> {
        let mesh = self.model.mesh();
        let (stored, gap) = (&*self.psi, psi_pitch(mesh) / 2);
        let mut psi = vec![Complex32::ZERO; mesh.cell_count()];
        for_each_cell(mesh, |index, place| psi[index] = Complex32::new(stored[place], stored[place + gap]));
        Ok(State { psi, k: self.k, step: self.step })
    }

    fn advance(&mut self, batch: &Batch) -> Result<Vec<Reading>, EngineError> {
        let stages = self.model.stepping().stages();
        let weights = |(number, &stage)| self.stage_weights(stage, batch.time_step, number == stages.len());
        let stages: Vec<_> = (1..).zip(&stages).map(weights).collect();
        let take_step = |_| {
            let supercurrent = self.supercurrent.unwrap_or_else(|| self.sweep(&[], None, self.k));
            let reading = batch.drive.reading(supercurrent);
            self.solver.solve(self.isa, &mut self.team, &mut self.potential);
            let noise = Noise::new(&self.model, batch, self.step);
            self.supercurrent = Some(self.sweep(&stages, noise, self.k - reading.e * batch.time_step));
            self.step += 1;
            reading
        };
        Ok((0..batch.steps).map(take_step).collect())
    }
}
