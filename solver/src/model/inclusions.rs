//! The inclusions: where they are, and which nodes they cover.

use std::f64::consts::{PI, TAU};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::check::{SpecError, within};
use super::{Mesh, RandomDefects};

pub const MAX_INCLUSIONS: usize = 1_000_000;
const DIAMETERS: std::ops::RangeInclusive<f64> = 0.01..=1000.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Shape {
    #[default]
    Sphere,
    /// A cylinder along z through the whole sample; its centre's z plays no part.
    Column,
}

impl Shape {
    pub(crate) fn volume(self, diameter: f64, box_height: f64) -> f64 {
        match self {
            Self::Sphere => PI / 6.0 * diameter * diameter * diameter,
            Self::Column => PI / 4.0 * diameter * diameter * box_height,
        }
    }
}

/// A region with its own ε. It wraps in x and y, and is cut off by the top and bottom faces.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Inclusion {
    pub centre: [f64; 3],
    pub diameter: f64,
    #[serde(default)]
    pub shape: Shape,
}

impl Inclusion {
    pub fn sphere(centre: [f64; 3], diameter: f64) -> Self {
        Self { centre, diameter, shape: Shape::Sphere }
    }

    /// Refuses a centre outside the box or an unusable diameter, as [`Job::new`](super::Job::new) does.
    pub fn check(&self, size: [f64; 3]) -> Result<(), SpecError> {
        for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
            within(name, self.centre[axis], 0.0..=size[axis])?;
        }
        within("diameter", self.diameter, DIAMETERS).map(drop)
    }

    /// The offset of `point` from the nearest periodic image of the centre, or of a column's axis.
    pub fn offset(&self, mesh: &Mesh, point: [f64; 3]) -> [f64; 3] {
        let [x, y, z] = [0, 1, 2].map(|axis| point[axis] - self.centre[axis]);
        let z = if self.shape == Shape::Column { 0.0 } else { z };
        [mesh.nearest_image(0, x), mesh.nearest_image(1, y), z]
    }

    pub fn contains(&self, mesh: &Mesh, point: [f64; 3]) -> bool {
        let distance_squared: f64 = self.offset(mesh, point).iter().map(|d| d * d).sum();
        4.0 * distance_squared < self.diameter * self.diameter
    }

    /// The cells of a regular `grid` over the box that the bounding box touches, each once.
    pub(crate) fn cells_touched(
        &self,
        size: [f64; 3],
        grid: [usize; 3],
    ) -> impl Iterator<Item = [usize; 3]> + use<> {
        let span = |axis: usize| {
            let cell = |side: f64| {
                ((self.centre[axis] + side * self.diameter) / size[axis] * grid[axis] as f64).floor() as i64
            };
            (cell(-0.5), cell(0.5))
        };
        let wrapped = |axis: usize| {
            let ((first, last), count) = (span(axis), grid[axis]);
            (first..=last).take(count).map(move |cell| cell.rem_euclid(count as i64) as usize)
        };
        let layers = match (self.shape, span(2)) {
            (Shape::Column, _) => 0..grid[2],
            (Shape::Sphere, (first, last)) => first.max(0) as usize..((last + 1) as usize).min(grid[2]),
        };
        let (xs, ys) = (wrapped(0), wrapped(1));
        let rows = layers.flat_map(move |z| ys.clone().map(move |y| (y, z)));
        rows.flat_map(move |(y, z)| xs.clone().map(move |x| [x, y, z]))
    }
}

/// Validated random defects, reduced to what decides the sample.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Population {
    spheres: usize,
    a: f64,
    spread: f64,
    columns: usize,
    column_diameter: f64,
}

impl Population {
    pub(crate) fn new(given: &RandomDefects, mesh: &Mesh) -> Result<Self, SpecError> {
        let count = |key, density: f64, extent: f64| {
            let count = (within(key, density, 0.0..=100.0)? * extent).round() as usize;
            if count > MAX_INCLUSIONS {
                let message = format!(
                    "{key} = {density} makes {count} inclusions in this box; at most {MAX_INCLUSIONS} are allowed"
                );
                return Err(SpecError::new(key, message));
            }
            Ok(count)
        };
        // A diameter is not needed, and has no effect, where there is nothing of its kind.
        let diameter = |key, value: f64, count: usize| match count {
            0 => within(key, value, 0.0..=*DIAMETERS.end()).map(|_| 0.0),
            _ => within(key, value, DIAMETERS),
        };
        let spheres = count("n_p", given.n_p, mesh.volume())?;
        let columns = count("column_density", given.column_density, mesh.area())?;
        let spread = within("spread", given.spread, 0.0..=1.0)?;
        Ok(Self {
            spheres,
            a: diameter("a", given.a, spheres)?,
            spread: if spheres == 0 { 0.0 } else { spread + 0.0 },
            columns,
            column_diameter: diameter("column_diameter", given.column_diameter, columns)?,
        })
    }

    pub(crate) fn count(&self) -> usize {
        self.spheres + self.columns
    }

    pub(crate) fn volume(&self, box_height: f64) -> f64 {
        self.spheres as f64 * Shape::Sphere.volume(self.a, box_height)
            + self.columns as f64 * Shape::Column.volume(self.column_diameter, box_height)
    }

    /// Positions, diameters and columns each have their own stream, so that changing one keeps the
    /// others, and a denser sample contains the sparser one.
    pub(crate) fn place(&self, seed: u64, size: [f64; 3]) -> Vec<Inclusion> {
        let [mut centres, mut diameters, mut axes] = [0, 1, 2].map(|stream| {
            let mut generator = ChaCha8Rng::seed_from_u64(seed);
            generator.set_stream(stream);
            move || generator.random::<f64>()
        });
        let spheres = (0..self.spheres).map(|_| {
            let gaussian = (-2.0 * libm::log(1.0 - diameters())).sqrt() * libm::cos(TAU * diameters());
            Inclusion::sphere(
                size.map(|length| length * centres()),
                self.a * libm::exp(self.spread * gaussian),
            )
        });
        let columns = (0..self.columns).map(|_| Inclusion {
            centre: [size[0] * axes(), size[1] * axes(), size[2] / 2.0],
            diameter: self.column_diameter,
            shape: Shape::Column,
        });
        spheres.chain(columns).collect()
    }
}

/// One bit for each node: whether it lies in an inclusion.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InclusionMask {
    words: Vec<u32>,
    cell_count: usize,
}

impl InclusionMask {
    pub fn new(mesh: &Mesh, inclusions: &[Inclusion]) -> Self {
        let cell_count = mesh.cell_count();
        let mut mask = Self { words: vec![0; cell_count.div_ceil(32)], cell_count };
        for inclusion in inclusions {
            for node in inclusion.cells_touched(mesh.size(), mesh.cells()) {
                let index = mesh.index(node);
                if !mask.covers(index) && inclusion.contains(mesh, mesh.position(node)) {
                    mask.words[index / 32] |= 1 << (index % 32);
                }
            }
        }
        mask
    }

    /// Whether the node with this [`Mesh::index`] lies in an inclusion.
    pub fn covers(&self, index: usize) -> bool {
        self.words[index / 32] >> (index % 32) & 1 == 1
    }

    pub fn cell_count(&self) -> usize {
        self.cell_count
    }

    /// Node `i` is bit `i % 32` of word `i / 32`.
    pub fn words(&self) -> &[u32] {
        &self.words
    }

    /// The share of the sample inside inclusions, overlaps counted once.
    pub fn volume_fraction(&self) -> f64 {
        self.words.iter().map(|word| f64::from(word.count_ones())).sum::<f64>() / self.cell_count as f64
    }
}
