//! ε on a regular grid that spans the box, as from tomography.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::EPSILONS;
use crate::check::SpecError;
use crate::mesh::Mesh;
use crate::watch::{BuildError, Watch};

const KEY: &str = "epsilon_map";

/// A job holds only its description, until it is to run: many jobs share one map, and its values travel once.
#[derive(Clone)]
pub struct EpsilonMap {
    digest: [u8; 32],
    shape: [usize; 3],
    range: [f32; 2],
    values: Option<Arc<Vec<f32>>>,
}

impl EpsilonMap {
    pub const MAX_VOXELS: usize = 1 << 27;

    /// `shape` counts the voxels along x, y and z. The `values` run fastest along x, as in an array `[z, y, x]`.
    pub fn new(shape: [usize; 3], values: Vec<f32>) -> Result<Self, SpecError> {
        let (count, [nx, ny, _]) = (Self::voxel_count(shape)?, shape);
        if values.len() != count {
            return Err(SpecError::new(
                KEY,
                format!("the map has {count} voxels, but {} values", values.len()),
            ));
        }
        if let Some(index) = values.iter().position(|value| !value.is_finite()) {
            let (place, value) = ([index / nx / ny, index / nx % ny, index % nx], values[index]);
            return Err(SpecError::new(
                KEY,
                format!("the map must be finite, but has {value} at [z, y, x] = {place:?}"),
            ));
        }
        let range = values.iter().fold([f32::MAX, f32::MIN], |[low, high], &it| [low.min(it), high.max(it)]);
        let mut map =
            Self { digest: [0; 32], shape, range: range.map(|end| end + 0.0), values: Some(values.into()) };
        let mut hasher = blake3::Hasher::new_derive_key("Pinscape epsilon map");
        shape.iter().for_each(|&count| _ = hasher.update(&(count as u64).to_le_bytes()));
        map.parts(1 << 16).for_each(|part| _ = hasher.update(&part));
        map.digest = hasher.finalize().into();
        Ok(map)
    }

    /// One without its values, from what the methods of these names gave.
    pub fn described(digest: [u8; 32], shape: [usize; 3], range: [f32; 2]) -> Result<Self, SpecError> {
        Self::voxel_count(shape)?;
        if !(range.iter().all(|end| end.is_finite()) && range[0] <= range[1]) {
            return Err(SpecError::new(
                KEY,
                format!("the map's values cannot run from {} to {}", range[0], range[1]),
            ));
        }
        Ok(Self { digest, shape, range, values: None })
    }

    /// Refuses a shape that is empty or too large.
    pub fn voxel_count(shape @ [nx, ny, nz]: [usize; 3]) -> Result<usize, SpecError> {
        let count = shape.iter().fold(1_usize, |count, &along| count.saturating_mul(along));
        let most = Self::MAX_VOXELS;
        let message =
            || format!("a map must have 1 to {most} voxels (512³), but this has {nz} × {ny} × {nx}");
        (1..=most).contains(&count).then_some(count).ok_or_else(|| SpecError::new(KEY, message()))
    }

    /// A hash of the shape and the values.
    pub fn digest(&self) -> [u8; 32] {
        self.digest
    }

    /// Along x, y and z.
    pub fn shape(&self) -> [usize; 3] {
        self.shape
    }

    /// The lowest and the highest value.
    pub fn range(&self) -> [f32; 2] {
        self.range
    }

    /// The length of all its [`parts`](Self::parts).
    pub fn byte_count(&self) -> usize {
        self.shape.iter().product::<usize>() * size_of::<f32>()
    }

    /// Its values as little-endian f32, in parts of at most this many bytes; none if it is only described.
    pub fn parts(&self, bytes: usize) -> impl Iterator<Item = Vec<u8>> {
        let runs =
            self.values.iter().flat_map(move |values| values.chunks((bytes / size_of::<f32>()).max(1)));
        runs.map(|run| run.iter().flat_map(|value| value.to_le_bytes()).collect())
    }

    /// This map with its values, from its [`parts`](Self::parts) end to end.
    pub fn with_bytes(&self, bytes: &[u8]) -> Result<Self, SpecError> {
        let map = Self::new(
            self.shape,
            bytes.as_chunks().0.iter().map(|&word| f32::from_le_bytes(word)).collect(),
        )?;
        if map == *self {
            Ok(map)
        } else {
            Err(SpecError::new(KEY, "the map's values are not those that the job names"))
        }
    }

    /// The lowest ε in it. `levels` are the values that stand for the bulk and for an inclusion of this `epsilon`.
    pub(crate) fn lowest(&self, levels: Option<&[f64]>, epsilon: f64) -> Result<f64, SpecError> {
        if levels.is_some_and(|levels| !matches!(levels, [bulk, inclusion] if bulk != inclusion)) {
            return Err(SpecError::new(
                "map_levels",
                "map_levels must be two different numbers, [bulk, inclusion]",
            ));
        }
        let [low, high] = self.range.map(|end| f64::from(grade(end, levels, epsilon)));
        if !(EPSILONS.contains(&low) && EPSILONS.contains(&high)) {
            let message = format!(
                "ε must be between {} and {}, but the map runs from {low} to {high}: if these are grey levels, \
                 give map_levels = [bulk, inclusion] under [sample]",
                EPSILONS.start(),
                EPSILONS.end()
            );
            return Err(SpecError::new(KEY, message));
        }
        Ok(low.min(high))
    }

    /// The ε below which a voxel counts as inside an inclusion: halfway from the bulk to the lowest.
    pub(crate) fn threshold(&self, levels: Option<&[f64]>, epsilon: f64) -> Result<f32, SpecError> {
        Ok(((1.0 + self.lowest(levels, epsilon)?) / 2.0) as f32)
    }

    /// The lowest and the highest ε in it, where `levels` stand for the bulk and for an inclusion of this `epsilon`.
    pub fn epsilon_range(&self, levels: Option<&[f64]>, epsilon: f64) -> [f32; 2] {
        let [one, other] = self.range.map(|end| grade(end, levels, epsilon));
        [one.min(other), one.max(other)]
    }

    /// The share of its voxels that pin: whose ε is nearer to the lowest than to 1. `None` without its values.
    pub fn pinning_share(&self, levels: Option<&[f64]>, epsilon: f64) -> Option<f64> {
        self.pinning_share_of(0..self.shape[2], levels, epsilon)
    }

    /// The same in the planes that a mesh sees.
    pub(crate) fn pinning_share_on(&self, mesh: &Mesh, levels: Option<&[f64]>, epsilon: f64) -> Option<f64> {
        let nz = self.shape[2];
        self.pinning_share_of(if mesh.is_film() { (nz - 1) / 2..nz / 2 + 1 } else { 0..nz }, levels, epsilon)
    }

    fn pinning_share_of(&self, planes: Range<usize>, levels: Option<&[f64]>, epsilon: f64) -> Option<f64> {
        let (plane, threshold) = (self.shape[0] * self.shape[1], self.threshold(levels, epsilon).ok()?);
        let values = &self.values.as_ref()?[planes.start * plane..planes.end * plane];
        let pinning = values.iter().filter(|&&value| grade(value, levels, epsilon) < threshold).count();
        Some(pinning as f64 / values.len() as f64)
    }

    /// ε at a place given in shares of the box; `None` without its values.
    pub(crate) fn at(&self, shares: [f64; 3], levels: Option<&[f64]>, epsilon: f64) -> Option<f32> {
        let [x, y, z] =
            [0, 1, 2].map(|it| ((shares[it] * self.shape[it] as f64) as usize).min(self.shape[it] - 1));
        Some(grade(self.values.as_ref()?[(z * self.shape[1] + y) * self.shape[0] + x], levels, epsilon))
    }

    /// For each node, the mean ε of its cell: that is its share of the box, so a map of the mesh's shape stays as it is.
    pub(crate) fn on_mesh(
        &self,
        mesh: &Mesh,
        levels: Option<&[f64]>,
        epsilon: f64,
        watch: Watch<'_>,
    ) -> Result<Vec<f32>, BuildError> {
        let values = self
            .values
            .as_ref()
            .ok_or_else(|| SpecError::new(KEY, "the map's values have not been loaded"))?;
        let ([nx, ny, nz], [mx, my, mz]) = (self.shape, mesh.cells());
        let (along_x, along_y) = (overlaps(nx, mx), overlaps(ny, my));
        // A film is the box's middle plane.
        let along_z =
            if mesh.is_film() { vec![vec![((nz - 1) / 2, 0.5), (nz / 2, 0.5)]] } else { overlaps(nz, mz) };
        let mut nodes = Vec::with_capacity(mesh.cell_count());
        let mut row = vec![0.0; nx];
        for (layers, rows) in along_z.iter().flat_map(|layers| along_y.iter().map(move |rows| (layers, rows)))
        {
            watch(nodes.len() as f64 / mesh.cell_count() as f64)?;
            row.fill(0.0);
            for (&(z, deep), &(y, wide)) in
                layers.iter().flat_map(|layer| rows.iter().map(move |row| (layer, row)))
            {
                let voxels =
                    values[(z * ny + y) * nx..][..nx].iter().map(|&value| grade(value, levels, epsilon));
                row.iter_mut().zip(voxels).for_each(|(sum, voxel)| *sum += deep * wide * f64::from(voxel));
            }
            nodes.extend(
                along_x.iter().map(|xs| xs.iter().map(|&(x, share)| share * row[x]).sum::<f64>() as f32),
            );
        }
        Ok(nodes)
    }
}

fn grade(value: f32, levels: Option<&[f64]>, epsilon: f64) -> f32 {
    let Some(&[bulk, inclusion]) = levels else { return value };
    (1.0 + (epsilon - 1.0) * ((f64::from(value) - bulk) / (inclusion - bulk)).clamp(0.0, 1.0)) as f32
}

/// For each cell along an axis, the voxels that it overlaps, with their shares of it.
fn overlaps(voxels: usize, cells: usize) -> Vec<Vec<(usize, f64)>> {
    // The axis is `voxels` × `cells` units long.
    let overlaps = |cell: usize| {
        let (start, end) = (cell * voxels, (cell + 1) * voxels);
        let share =
            |voxel: usize| (end.min((voxel + 1) * cells) - start.max(voxel * cells)) as f64 / voxels as f64;
        (start / cells..end.div_ceil(cells)).map(|voxel| (voxel, share(voxel))).collect()
    };
    (0..cells).map(overlaps).collect()
}

impl PartialEq for EpsilonMap {
    fn eq(&self, other: &Self) -> bool {
        (self.digest, self.shape, self.range) == (other.digest, other.shape, other.range)
    }
}

impl fmt::Debug for EpsilonMap {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ([nx, ny, nz], digest) = (self.shape, blake3::Hash::from(self.digest).to_hex());
        write!(formatter, "a map of {nz} × {ny} × {nx} ({digest:.8})")
    }
}
