//! What fits on a device, and what to tell a user whose mesh does not.

use super::device::Fault;
use super::heap::{Buffers, Extent, Place};
use super::{Gpu, potential, stencil};
use crate::engine::EngineError;
use crate::model::{MAX_CELLS, Mesh};

const PSI_BYTES: u64 = 8;

/// The most cells on any device under Vulkan or DirectX 12: ψ must fit in one buffer of under 2 GiB.
pub const MAX_GPU_CELLS: u64 = i32::MAX as u64 / PSI_BYTES;

/// Memory for a job, or what would fit instead.
pub(super) fn place(gpu: &Gpu, mesh: &Mesh, extent: Extent) -> Result<Place, EngineError> {
    check_limits(gpu, mesh)?;
    Place::new(&gpu.card, extent).map_err(|fault| match fault {
        Fault::OutOfMemory => {
            let reason = format!("needs {}, which is more than is free", mebibytes(extent.bytes()));
            too_many_cells(gpu, mesh, &reason, gpu.max_cells().min(extent.cells as u64 - 1))
        }
        other => gpu.card.failure(other, &format!("allocating {}", mebibytes(extent.bytes()))),
    })
}

impl Gpu {
    /// The most cells that an engine could have now. Drivers do not say how much memory is free,
    /// so this reserves ever smaller meshes until one is granted, and releases it untouched.
    pub fn max_cells(&self) -> u64 {
        let mut cells = ((self.card.largest_buffer() / PSI_BYTES) as usize).min(MAX_CELLS);
        while cells > 0 {
            // The sums and the tables take under a sixteenth of a word for each cell.
            let extent = Extent { cells, sides: 2, fields: cells + cells / 16, constants: 1 + cells / 16 };
            match Buffers::allocate(&self.card, extent) {
                Ok(_) => break,
                Err(Fault::OutOfMemory) => cells = cells * 7 / 8,
                Err(Fault::Other(_)) => return 0,
            }
        }
        cells as u64
    }
}

fn check_limits(gpu: &Gpu, mesh: &Mesh) -> Result<(), EngineError> {
    let (limits, name) = (gpu.card.device.limits(), &gpu.info().name);
    let threads = limits.max_compute_invocations_per_workgroup.min(limits.max_compute_workgroup_size_x);
    if (threads as usize) < stencil::THREADS {
        let needed = stencil::THREADS;
        return Err(EngineError::Device(format!(
            "{name} has workgroups of {threads} threads; {needed} are needed"
        )));
    }
    let (psi, largest) = (PSI_BYTES * mesh.cell_count() as u64, gpu.card.largest_buffer());
    if psi > largest {
        let reason =
            format!("needs {} for ψ, but a buffer holds at most {}", mebibytes(psi), mebibytes(largest));
        return Err(too_many_cells(gpu, mesh, &reason, largest / PSI_BYTES));
    }
    let shared = limits.max_compute_workgroup_storage_size as usize;
    let length = mesh.cells().into_iter().max().unwrap_or(1);
    if potential::line_bytes(length) > shared {
        let longest = (1..length).rfind(|&length| potential::line_bytes(length) <= shared).unwrap_or(0);
        return Err(EngineError::DoesNotFit(format!(
            "on {name}, an axis of {length} cells needs {} bytes of workgroup memory, but there are {shared}; \
             the nearest mesh that fits is {}",
            potential::line_bytes(length),
            spell(mesh.cells().map(|cells| cells.min(longest))),
        )));
    }
    Ok(())
}

fn too_many_cells(gpu: &Gpu, mesh: &Mesh, reason: &str, most: u64) -> EngineError {
    let [nx, ny, nz] = mesh.cells();
    let thinner = [nx, ny, most as usize / (nx * ny)];
    let shrink = (most as f64 / mesh.cell_count() as f64).sqrt();
    let narrower = [(nx as f64 * shrink) as usize, (ny as f64 * shrink) as usize, nz];
    let nearest: Vec<_> = [thinner, narrower]
        .into_iter()
        .filter(|cells| Mesh::new(cells.map(|count| count as f64), Some(*cells)).is_ok())
        .map(spell)
        .collect();
    let mut message =
        format!("on {}, {} {reason}: at most {most} cells fit", gpu.info().name, spell(mesh.cells()));
    if !nearest.is_empty() {
        message += &format!(", such as {}", nearest.join(" or "));
    }
    EngineError::DoesNotFit(message)
}

pub(super) fn spell([nx, ny, nz]: [usize; 3]) -> String {
    format!("{nx} × {ny} × {nz}")
}

fn mebibytes(bytes: u64) -> String {
    format!("{} MiB", bytes.div_ceil(1 << 20))
}
