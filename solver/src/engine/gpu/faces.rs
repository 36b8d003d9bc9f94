//! The search for punctured faces on the device, so that a snapshot need not read ψ.

use super::GpuEngine;
use super::heap::Array;
use super::kernel::Kernel;
use super::record;
use super::request::{Launch, Request, Transfer};
use super::stencil::Stencil;
use super::tiling::Tiling;
use crate::engine::faces::SuspectFaces;
use crate::engine::{EngineError, GlideBatch};

const SEARCHING: &str = "searching for vortices in";

impl GpuEngine {
    /// `None` if the list cannot hold them all. It lies in the potential, which holds nothing between two steps.
    pub(super) fn search_faces(&mut self) -> Result<Option<SuspectFaces>, EngineError> {
        self.list_faces(self.request(), self.side)
    }

    /// ψ and ψ⁻ wait in the spare pair of buffers meanwhile. `None` also for a job that has none.
    pub(super) fn search_faces_after(
        &mut self,
        calming: &GlideBatch,
    ) -> Result<Option<SuspectFaces>, EngineError> {
        // Fused passes would need the spare pair themselves.
        let tiling = if self.tilings[1].is_fused() { Tiling::PLAIN } else { self.tilings[1] };
        let (mut request, side) = self.glide_request(tiling, calming, 0);
        if self.place.sides < 4 || request.iterations < calming.iterations() || calming.stride != 0.0 {
            return Ok(None);
        }
        let pair = [self.side, self.side ^ 1];
        request.record.is_at_rest = 1;
        request.before.extend(pair.map(|side| Transfer::Copy([side, side ^ 2])));
        request.after.extend(pair.map(|side| Transfer::Copy([side ^ 2, side])));
        self.list_faces(request, side)
    }

    /// Adds the search to `request`, which leaves ψ on `side`.
    fn list_faces(&mut self, mut request: Request, side: usize) -> Result<Option<SuspectFaces>, EngineError> {
        let (stencil, [nx, ny, nz]) = (Stencil::new(self.model.mesh()), self.model.mesh().cells());
        // A workgroup reads two layers, each with half of its ring.
        let bytes =
            (2 * 8 * nx * ny + 8 * stencil.ring_columns() + record::LOOKUP_BYTES * stencil.patches) * nz;
        let search = Launch::new(Kernel::Faces, stencil.patches * nz, bytes);
        // The count follows whatever results the request has.
        let count_at = request.result_words;
        request.launches.push(Launch { rank: usize::MAX, side, arguments: [count_at as u32, 0], ..search });
        request.result_words += 1;
        let count = self.run(SEARCHING, request)?.results[count_at];
        if count > self.record.face_capacity {
            return Ok(None);
        }
        Ok(Some(SuspectFaces { faces: self.download(SEARCHING, Array::Fields, count as usize)?, k: self.k }))
    }
}
