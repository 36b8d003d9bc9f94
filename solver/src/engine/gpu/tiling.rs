//! How many stages or iterations a pass over the mesh takes, and the rule that chooses.
//!
//! A driver may round two kernels differently. So the choice depends on the mesh and the device, and never on a timing
//! or on other jobs.

use std::fmt;
use std::sync::atomic::Ordering::Relaxed;

use super::device::{Card, locked};
use super::kernel::Kernel;
use super::{Gpu, GpuEngine};
use crate::engine::EngineError;
use crate::model::{Mesh, Model};

/// `fused_pass.wgsl` writes out this many levels.
pub(super) const MAX_DEPTH: usize = 4;
/// Of a resident film, for each thread. More would not stay in the registers.
pub(super) const MOST_ROWS: usize = 6;
/// On a smaller mesh most of a fused tile would be overlap, or lie outside.
const FEWEST_FUSED_CELLS: usize = 1 << 20;
const NARROWEST_FUSED: usize = 128;

/// A shape for the kernels of the stages, or of a glide. All do the same arithmetic, and so agree to rounding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tiling {
    pub(super) tile: [usize; 2],
    pub(super) depth: usize,
}

impl Tiling {
    /// One stage or iteration in a pass, in place. The fused ones need 16 bytes a cell more.
    pub const PLAIN: Self = Self { tile: [super::stencil::THREADS, 1], depth: 1 };
    /// A small film stays in one workgroup for a whole batch of iterations. Elsewhere this stands for the plain tiling.
    pub const RESIDENT: Self = Self { tile: [1024, 1], depth: super::glide::MAX_ITERATIONS };
    /// From the most traffic to the least.
    const FUSED: [Self; 3] = [
        Self { tile: [32, 16], depth: 2 },
        Self { tile: [32, 16], depth: 4 },
        Self { tile: [32, 32], depth: 4 },
    ];

    /// The plain one and the fused ones within the device's limits, from the most traffic to the least.
    pub fn all(gpu: &Gpu) -> Vec<Self> {
        let fused = Self::FUSED.into_iter().filter(|tiling| tiling.beyond_limits(&gpu.card).is_none());
        [Self::PLAIN].into_iter().chain(fused).collect()
    }

    /// Those that a job on this mesh gets, for time steps and for glide iterations.
    pub fn chosen(gpu: &Gpu, mesh: &Mesh) -> [Self; 2] {
        let glide = Self::verdicts(gpu, mesh).into_iter().find(|(_, objection)| objection.is_none());
        let glide = glide.map_or(Self::PLAIN, |(tiling, _)| tiling);
        [if glide.is_fused() { glide } else { Self::PLAIN }, glide]
    }

    /// Every tiling from the least traffic to the most, with the reason why a glide on this mesh passes it over.
    pub fn verdicts(gpu: &Gpu, mesh: &Mesh) -> Vec<(Self, Option<String>)> {
        let mut chosen = None;
        let judge = |tiling: Self| {
            let objection = match chosen {
                Some(better) => Some(format!("\"{better}\" moves fewer bytes")),
                None => tiling.objection(&gpu.card, mesh),
            };
            chosen = chosen.or(objection.is_none().then_some(tiling));
            (tiling, objection)
        };
        [Self::RESIDENT]
            .into_iter()
            .chain(Self::FUSED.into_iter().rev())
            .chain([Self::PLAIN])
            .map(judge)
            .collect()
    }

    pub(super) fn is_fused(self) -> bool {
        self != Self::PLAIN && self != Self::RESIDENT
    }

    pub(super) fn threads(self) -> usize {
        self.tile[0] * self.tile[1]
    }

    /// For a pass that has fewer stages left to take.
    pub(super) fn at_depth(self, depth: usize) -> Self {
        if depth == 1 { Self::PLAIN } else { Self { depth, ..self } }
    }

    /// What an engine makes of the tilings that it was given.
    pub(super) fn usable([steps, glide]: [Self; 2], card: &Card, mesh: &Mesh) -> [Self; 2] {
        let is_misplaced = glide == Self::RESIDENT && glide.objection(card, mesh).is_some();
        [if steps.is_fused() { steps } else { Self::PLAIN }, if is_misplaced { Self::PLAIN } else { glide }]
    }

    fn objection(self, card: &Card, mesh: &Mesh) -> Option<String> {
        let ([nx, ny, nz], most) = (mesh.cells(), most_resident_cells(&card.device.limits()));
        match self {
            Self::PLAIN => None,
            Self::RESIDENT if nz > 1 => Some("the sample is no film".into()),
            Self::RESIDENT if nx * ny > most || ny > self.threads() / nx * MOST_ROWS => {
                Some(format!("the film does not fit a workgroup, which holds up to {most} cells"))
            }
            Self::RESIDENT => self.beyond_limits(card),
            _ if nx * ny * nz < FEWEST_FUSED_CELLS || nx.min(ny) < NARROWEST_FUSED => Some(format!(
                "the mesh has under {FEWEST_FUSED_CELLS} cells, or under {NARROWEST_FUSED} along x or y"
            )),
            _ => self.beyond_limits(card).or_else(|| self.failed_trial(card)),
        }
    }

    fn beyond_limits(self, card: &Card) -> Option<String> {
        let (limits, threads) = (card.device.limits(), self.threads());
        let most = limits.max_compute_invocations_per_workgroup.min(limits.max_compute_workgroup_size_x);
        let (bytes, room) = (
            if self.is_fused() { 8 * self.depth * threads } else { 0 },
            limits.max_compute_workgroup_storage_size,
        );
        if threads > most as usize {
            return Some(format!("it needs workgroups of {threads} threads, and the device has {most}"));
        }
        (bytes > room as usize)
            .then(|| format!("it needs {bytes} bytes of workgroup memory, and the device has {room}"))
    }

    /// A kernel that the driver cannot build costs the device. So a fused one is first built on another, once.
    fn failed_trial(self, card: &Card) -> Option<String> {
        let mut trials = locked(&card.trials);
        if let Some((_, failure)) = trials.iter().find(|(tried, _)| *tried == self) {
            return failure.clone();
        }
        locked(&card.tally).trial_devices += 1;
        let second = card.adapter.request().ok();
        #[cfg(test)]
        let second = second.map(|mut second| {
            second.faults = card.faults.clone();
            second
        });
        let track = second.as_ref().unwrap_or(card);
        let built =
            [Kernel::Glide(self), Kernel::Stage(self)].map(|kernel| track.kernels.build(track, kernel));
        let fault = built.into_iter().find_map(Result::err);
        let failure = fault.map(|fault| card.failure(fault, "building it").to_string());
        trials.push((self, failure.clone()));
        failure
    }
}

pub(super) fn most_resident_cells(limits: &wgpu::Limits) -> usize {
    (MOST_ROWS * Tiling::RESIDENT.threads()).min(limits.max_compute_workgroup_storage_size as usize / 8)
}

impl fmt::Display for Tiling {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::PLAIN => formatter.write_str("plain"),
            Self::RESIDENT => formatter.write_str("resident film"),
            Self { tile: [across, along], depth } => write!(formatter, "{depth} fused in {across} × {along}"),
        }
    }
}

impl GpuEngine {
    /// An engine with the [chosen](Tiling::chosen) tilings. It has the plain ones if the device's memory is too small for
    /// those even though no other engine uses it.
    pub fn fastest(gpu: &Gpu, model: &Model) -> Result<Self, EngineError> {
        let tilings = Tiling::chosen(gpu, model.mesh());
        let admission = tilings[0].is_fused().then(|| locked(&gpu.card.admission));
        let is_empty = || gpu.card.places.load(Relaxed) == 0;
        let was_empty = is_empty();
        match Self::with_tilings(gpu, model, tilings) {
            Err(EngineError::DoesNotFit(_)) if admission.is_some() && was_empty && is_empty() => {
                Self::new(gpu, model)
            }
            other => other,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Engine;
    use crate::engine::gpu::GpuAdapter;
    use crate::job::Job;
    use crate::parameters::Parameters;

    #[test]
    fn a_driver_that_cannot_build_fused_kernels_runs_the_plain_ones_and_says_why() {
        let job =
            |size, mesh| Job::new(Parameters { size, mesh: Some(mesh), b: 0.4, ..Parameters::default() });
        let (small, large) = (job([4.0; 3], [8, 8, 1]).unwrap(), job([50.0; 3], [128, 128, 64]).unwrap());
        let gpu = GpuAdapter::all().first().expect("this test needs a Vulkan driver").open().unwrap();
        gpu.card.faults.chokes_on_fused_kernels.set(()).unwrap();
        let mut neighbour = GpuEngine::new(&gpu, small.model()).unwrap();

        assert_eq!(GpuEngine::fastest(&gpu, large.model()).unwrap().tilings(), [Tiling::PLAIN; 2]);
        let verdicts = Tiling::verdicts(&gpu, large.model().mesh());
        assert!(verdicts[1].1.as_ref().unwrap().contains("lost"), "{verdicts:?}");
        neighbour.state().unwrap();
        let fused = GpuEngine::with_tilings(&gpu, small.model(), [Tiling::all(&gpu)[1]; 2]);
        assert!(fused.err().unwrap().to_string().contains("lost"));
    }
}
