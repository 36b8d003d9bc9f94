//! The inclusions in the order that the stages meet them: a word for each vector, a bit for each lane.

use super::row::RowLayout;
use crate::model::{InclusionMask, Mesh};

pub struct LaneMask {
    words: Vec<u16>,
    vectors: usize,
    nz: usize,
}

impl LaneMask {
    pub fn clean(mesh: &Mesh, row: RowLayout) -> Self {
        Self { words: vec![0; Self::word_count(mesh, row)], vectors: row.vectors, nz: mesh.cells()[2] }
    }

    pub fn word_count(mesh: &Mesh, row: RowLayout) -> usize {
        mesh.cells()[0] * mesh.cells()[2] * row.vectors
    }

    pub fn fill(&mut self, mesh: &Mesh, row: RowLayout, mask: &InclusionMask) {
        self.words.fill(0);
        for z in 0..self.nz {
            for (place, y) in row.ys().enumerate() {
                let first = mesh.index([0, y, z]);
                for x in (0..mesh.cells()[0]).filter(|x| mask.covers(first + x)) {
                    self.words[(x * self.nz + z) * self.vectors + place / row.width] |=
                        1 << (place % row.width);
                }
            }
        }
    }

    /// The words of slab `x`, from row `z` on.
    pub fn from(&self, x: usize, z: usize) -> &[u16] {
        &self.words[(x * self.nz + z) * self.vectors..]
    }
}
