//! A picture of what pins but is no single defect: the walls of grains, and the low ε of a map.

use serde::{Deserialize, Serialize};

use crate::defects::Walls;
use crate::medium::Medium;
use crate::mesh::Mesh;
use crate::watch::{BuildError, Watch};

/// The most voxels along an axis, of a box and of a film.
const BOX_VOXELS: usize = 96;
const FILM_VOXELS: usize = 384;

/// A grid over the box, with a bit for each voxel.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pins {
    shape: [usize; 3],
    words: Vec<u64>,
}

impl Pins {
    /// `None` for a job with neither grains nor a map. A wall is at least a voxel thick.
    pub(crate) fn of(medium: &Medium, walls: &[Walls], watch: Watch<'_>) -> Result<Option<Self>, BuildError> {
        let (mesh, background_pins) = (&medium.mesh, medium.background_pins());
        if walls.is_empty() && background_pins.is_none() {
            return Ok(None);
        }
        let ((shape, voxel), size) = (Self::shape_for(mesh), mesh.size());
        let mut pins = Self { shape, words: vec![0; shape.iter().product::<usize>().div_ceil(64)] };
        for (index, place) in pins.voxels().enumerate() {
            if place[0] == 0 {
                watch(index as f64 / (64 * pins.words.len()) as f64)?;
            }
            let shares = [0, 1, 2].map(|axis| (place[axis] as f64 + 0.5) / shape[axis] as f64);
            let is_low = background_pins.as_ref().is_some_and(|pins| pins(shares));
            let point = [0, 1, 2].map(|axis| shares[axis] * size[axis]);
            let is_pin = is_low || walls.iter().any(|walls| walls.contain(point, voxel));
            pins.words[index / 64] |= u64::from(is_pin) << (index % 64);
        }
        Ok(Some(pins))
    }

    /// With the side of a voxel, ξ.
    pub(crate) fn shape_for(mesh: &Mesh) -> ([usize; 3], f64) {
        let (size, most) = (mesh.size(), if mesh.is_film() { FILM_VOXELS } else { BOX_VOXELS });
        let longest = size[0].max(size[1]).max(if mesh.is_film() { 0.0 } else { size[2] });
        let voxel = (longest / most as f64).max(0.2);
        let [nx, ny, nz] = size.map(|length| ((length / voxel).round() as usize).max(1));
        ([nx, ny, if mesh.is_film() { 1 } else { nz }], voxel)
    }

    /// Voxels along x, y and z. Together they fill the box.
    pub fn shape(&self) -> [usize; 3] {
        self.shape
    }

    /// Every voxel, fastest along x.
    pub fn voxels(&self) -> impl Iterator<Item = [usize; 3]> + use<> {
        let [nx, ny, nz] = self.shape;
        (0..nz).flat_map(move |z| (0..ny).flat_map(move |y| (0..nx).map(move |x| [x, y, z])))
    }

    /// Whether this voxel pins.
    pub fn at(&self, [x, y, z]: [usize; 3]) -> bool {
        let index = (z * self.shape[1] + y) * self.shape[0] + x;
        self.words.get(index / 64).is_some_and(|word| word >> (index % 64) & 1 == 1)
    }

    /// Whether its parts fit together, as they need not in stored bytes.
    pub(crate) fn is_sound(&self) -> bool {
        self.shape.iter().all(|count| (1..=FILM_VOXELS).contains(count))
            && self.words.len() == self.shape.iter().product::<usize>().div_ceil(64)
    }
}
