//! Zeroed, aligned arrays whose allocation may fail without ending the process.

use std::ops::{Deref, DerefMut, Range};

use memmap2::MmapMut;

use super::kernels::LINE;
use crate::engine::EngineError;

const HUGE_PAGE: usize = 2 << 20;

pub struct Buffer {
    memory: MmapMut,
    bytes: Range<usize>,
}

impl Buffer {
    pub fn zeros(length: usize) -> Result<Self, EngineError> {
        let size = length * size_of::<f32>();
        // Huge pages spare the TLB, and keep a band's slabs evenly spread over the cache sets.
        let huge = size >= HUGE_PAGE / 4;
        let mapped = if huge { size.next_multiple_of(HUGE_PAGE) + HUGE_PAGE } else { size };
        let memory = MmapMut::map_anon(mapped).map_err(|error| {
            EngineError::DoesNotFit(format!("cannot allocate {} MB of memory: {error}", size / 1_000_000))
        })?;
        #[cfg(target_os = "linux")]
        if huge {
            // Only a hint: a kernel without huge pages refuses it.
            let _ = memory.advise(memmap2::Advice::HugePage);
        }
        let start = if huge { memory.as_ptr().addr().wrapping_neg() % HUGE_PAGE } else { 0 };
        Ok(Self { memory, bytes: start..start + size })
    }
}

impl Deref for Buffer {
    type Target = [f32];

    fn deref(&self) -> &[f32] {
        bytemuck::cast_slice(&self.memory[self.bytes.clone()])
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [f32] {
        bytemuck::cast_slice_mut(&mut self.memory[self.bytes.clone()])
    }
}

/// Rounds up to an odd number of cache lines. Runs of memory that far apart do not share cache sets.
pub fn odd_lines(floats: usize) -> usize {
    (floats.div_ceil(LINE) | 1) * LINE
}

/// `0..length` in `count` nearly equal runs.
pub fn runs(length: usize, count: usize) -> Vec<Range<usize>> {
    (0..count).map(|run| length * run / count..length * (run + 1) / count).collect()
}

/// Cuts each plane at the same ascending `runs` of rows, and gives each run its piece of every plane.
pub fn split_planes<'a>(
    planes: impl Iterator<Item = &'a mut [f32]>,
    runs: &[Range<usize>],
    pitch: usize,
) -> Vec<Vec<&'a mut [f32]>> {
    let mut pieces: Vec<Vec<_>> = runs.iter().map(|_| Vec::new()).collect();
    for mut rest in planes {
        let mut passed = 0;
        for (run, pieces) in runs.iter().zip(&mut pieces) {
            let piece;
            (piece, rest) = rest[(run.start - passed) * pitch..].split_at_mut(run.len() * pitch);
            passed = run.end;
            pieces.push(piece);
        }
    }
    pieces
}
