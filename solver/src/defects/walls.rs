//! The walls between the grains of a periodic Voronoi pattern.
//!
//! Each grain has a seed, and holds the points that are nearer to that than to any other. Distances are taken before
//! the pattern is stretched along z. A wall has its thickness after that.

use std::f64::consts::PI;
use std::ops::Range;

use super::sampling::{CELL_POINTS, place};
use super::shapes::{ellipsoid::ASPECT, plane::THICKNESS};
use super::solid::{Xyz, dot};
use super::{Defect, MAX_INCLUSIONS};
use crate::check::SpecError;
use crate::mesh::Mesh;
use crate::watch::{BuildError, Watch, step};

/// No point of the box is further from its nearest seeds than this many diameters, but by a chance below e⁻⁶⁰.
const FARTHEST_SEED: f64 = 4.0;

/// The grains of one family, before they are placed.
#[derive(Clone, Copy)]
pub(super) struct Pattern {
    grain: Defect,
    pub count: usize,
    /// The periods before the stretch. An open box may be a slice of a taller pattern.
    periods: Xyz,
    is_flat: bool,
}

impl Pattern {
    pub(super) fn new(grain: Defect, mesh: &Mesh) -> Result<Self, SpecError> {
        let (diameter, thickness, aspect) = (grain.diameter(), grain.get(&THICKNESS), grain.get(&ASPECT));
        let (is_flat, [lx, ly, lz]) = (mesh.is_film(), mesh.size());
        let side = if is_flat { lx.min(ly) } else { lx.min(ly).min(lz / aspect.min(1.0)) };
        let thinnest = if is_flat { diameter } else { diameter * aspect.min(1.0) };
        let refuse = |key, message: String| Err(SpecError::new(key, message));
        if diameter > side {
            return refuse(
                "diameter",
                format!("diameter must fit in the box, {side} ξ, but is {diameter} ξ"),
            );
        } else if thickness >= thinnest {
            let message =
                format!("thickness must be below the grains' size, {thinnest} ξ, but is {thickness} ξ");
            return refuse("thickness", message);
        } else if mesh.is_periodic(2) && aspect * diameter > lz {
            return refuse(
                "aspect",
                format!("aspect = {aspect} makes the grains taller than the periodic box"),
            );
        }
        let height = if mesh.is_periodic(2) { lz / aspect } else { (lz / aspect).max(2.0 * diameter) };
        let count = match is_flat {
            true => lx * ly / (PI / 4.0 * diameter.powi(2)),
            false => lx * ly * height / (PI / 6.0 * diameter.powi(3)),
        };
        if count > MAX_INCLUSIONS as f64 {
            let message = format!("diameter = {diameter} makes over {MAX_INCLUSIONS} grains in this box");
            return refuse("diameter", message);
        }
        Ok(Self { grain, count: (count.round() as usize).max(1), periods: [lx, ly, height], is_flat })
    }

    /// About the share of the box that the walls take, before overlaps.
    pub(super) fn share(grain: &Defect) -> f64 {
        3.0 * grain.get(&THICKNESS) / grain.diameter()
    }

    /// With the periodic images that lie near the box.
    fn seeds(&self, uniform: &mut dyn FnMut() -> f64) -> Vec<Xyz> {
        let (periods, margin) = (self.periods, FARTHEST_SEED * self.grain.diameter());
        let mut seeds = Vec::from_iter((0..self.count).map(|_| periods.map(|period| period * uniform())));
        seeds.iter_mut().filter(|_| self.is_flat).for_each(|seed| seed[2] = 0.0);
        for axis in 0..if self.is_flat { 2 } else { 3 } {
            for (index, shift) in (0..seeds.len()).flat_map(|index| [(index, -1.0), (index, 1.0)]) {
                let mut image = seeds[index];
                image[axis] += shift * periods[axis];
                seeds.extend((-margin..periods[axis] + margin).contains(&image[axis]).then_some(image));
            }
        }
        seeds
    }
}

pub(crate) struct Walls {
    /// The place of their family in [`Job::family_names`](crate::job::Job::family_names).
    pub family: usize,
    grain: Defect,
    mesh: Mesh,
    /// What takes a point back to before the stretch.
    squeeze: Xyz,
    /// Half a wall's thickness.
    half: f64,
    /// The box is cut into bins. Each has the seeds that matter to a cell whose node lies in it.
    grid: [usize; 3],
    bins: Vec<Range<usize>>,
    seeds: Vec<Xyz>,
    /// Before the stretch, no point that matters to a cell lies further from its node.
    reach: f64,
}

impl Walls {
    pub(super) fn new(
        pattern: &Pattern,
        family: usize,
        mesh: &Mesh,
        uniform: &mut dyn FnMut() -> f64,
        watch: Watch<'_>,
    ) -> Result<Self, BuildError> {
        let grain = pattern.grain;
        let squeeze = [1.0, 1.0, if pattern.is_flat { 0.0 } else { grain.get(&ASPECT).recip() }];
        let grid = [0, 1, 2].map(|axis| {
            let bins = 2.0 * squeeze[axis] * mesh.size()[axis] / grain.diameter();
            (bins.ceil() as usize).clamp(1, mesh.cells()[axis])
        });
        let corner = [0, 1, 2].map(|axis| squeeze[axis] * mesh.spacing()[axis] / 2.0);
        let half = grain.get(&THICKNESS) / 2.0;
        let reach = dot(corner, corner).sqrt() + half * squeeze[2].max(1.0);
        let bins = vec![0..0; grid.iter().product()];
        let mut walls =
            Self { family, grain, mesh: *mesh, squeeze, half, grid, bins, seeds: Vec::new(), reach };
        walls.sort_into(grid.map(|count| 0..count), &pattern.seeds(uniform), watch)?;
        Ok(walls)
    }

    pub(crate) fn epsilon(&self) -> Option<f64> {
        self.grain.epsilon()
    }

    /// Halves the block of bins until it is one, and drops the seeds that are too far from it on the way.
    fn sort_into(
        &mut self,
        block: [Range<usize>; 3],
        seeds: &[Xyz],
        watch: Watch<'_>,
    ) -> Result<(), BuildError> {
        let side = |axis: usize| self.squeeze[axis] * self.mesh.size()[axis] / self.grid[axis] as f64;
        let middle = [0, 1, 2].map(|axis| side(axis) * (block[axis].start + block[axis].end) as f64 / 2.0);
        let corner = [0, 1, 2].map(|axis| side(axis) * block[axis].len() as f64 / 2.0);
        let mut near = Vec::new();
        keep_near(seeds, middle, dot(corner, corner).sqrt() + self.reach, &mut near);
        let longest = (0..3).max_by_key(|&axis| block[axis].len()).unwrap_or(0);
        let Range { start, end } = block[longest];
        if end - start == 1 {
            let bin = (block[2].start * self.grid[1] + block[1].start) * self.grid[0] + block[0].start;
            self.bins[bin] = self.seeds.len()..self.seeds.len() + near.len();
            self.seeds.extend(near);
            return watch(1.0);
        }
        for (number, part) in [start..start.midpoint(end), start.midpoint(end)..end].into_iter().enumerate() {
            let mut half = block.clone();
            half[longest] = part;
            self.sort_into(half, &near, &mut step(watch, number, 2))?;
        }
        Ok(())
    }

    /// Leaves in `near` the seeds that matter around a point of the box, as offsets from it.
    fn seeds_around(&self, point: Xyz, near: &mut Vec<Xyz>) {
        let [x, y, z] = [0, 1, 2].map(|axis| {
            ((point[axis] / self.mesh.size()[axis] * self.grid[axis] as f64) as usize)
                .min(self.grid[axis] - 1)
        });
        let seeds = &self.seeds[self.bins[(z * self.grid[1] + y) * self.grid[0] + x].clone()];
        let point = [0, 1, 2].map(|axis| self.squeeze[axis] * point[axis]);
        keep_near(seeds, point, self.reach, near);
        near.iter_mut().for_each(|seed| *seed = difference(*seed, point));
    }

    /// For each of the `offsets` along x, y and z, whether it lies in a wall: within `half` of the plane between its
    /// nearest seed and another.
    fn in_wall<const N: usize>(&self, near: &[Xyz], offsets: &[[f32; N]; 3], half: f64) -> [bool; N] {
        // Squared distances, less the offset's own square, which all seeds share.
        let distances = |seed: &Xyz| -> [f32; N] {
            let (own, [x, y, z]) = (dot(*seed, *seed) as f32, seed.map(|part| -2.0 * part as f32));
            std::array::from_fn(|it| own + x * offsets[0][it] + y * offsets[1][it] + z * offsets[2][it])
        };
        let mut least = [f32::MAX; N];
        for own in near.iter().map(distances) {
            least = std::array::from_fn(|it| if own[it] < least[it] { own[it] } else { least[it] });
        }
        let mut inside = [false; N];
        for (number, first) in near.iter().enumerate() {
            let to_first = distances(first);
            // Among flat grains, hundreds of seeds are near, but few are the nearest to any point.
            if !(0..N).fold(false, |is_nearest, it| is_nearest | (to_first[it] == least[it])) {
                continue;
            }
            for second in near[..number].iter().chain(&near[number + 1..]) {
                let normal = [0, 1, 2].map(|axis| self.squeeze[axis] * (second[axis] - first[axis]));
                let (limit, to_second) =
                    ((2.0 * half * dot(normal, normal).sqrt()) as f32, distances(second));
                for it in 0..N {
                    inside[it] |=
                        (to_first[it] == least[it]) & ((to_first[it] - to_second[it]).abs() <= limit);
                }
            }
        }
        inside
    }

    /// Whether a point lies in a wall that is drawn at least `thinnest` thick. That is at most a cell.
    pub(crate) fn contain(&self, point: Xyz, thinnest: f64) -> bool {
        let (size, mut near) = (self.mesh.size(), Vec::new());
        let wrap =
            |axis| if self.mesh.is_periodic(axis) { point[axis].rem_euclid(size[axis]) } else { point[axis] };
        self.seeds_around([0, 1, 2].map(wrap), &mut near);
        self.in_wall(&near, &[[0.0]; 3], self.half.max(thinnest / 2.0))[0]
    }

    /// Visits the [index](Mesh::index) of each node that lies in a wall.
    pub(crate) fn for_each_node(
        &self,
        watch: Watch<'_>,
        mut visit: impl FnMut(usize),
    ) -> Result<(), BuildError> {
        self.for_each_border(watch, |index, near| {
            if self.in_wall(near, &[[0.0]; 3], self.half)[0] {
                visit(index);
            }
        })
    }

    /// As [`Solid::for_each_cell`](super::Solid::for_each_cell).
    pub(crate) fn for_each_cell(
        &self,
        watch: Watch<'_>,
        mut visit: impl FnMut(usize, u64),
    ) -> Result<(), BuildError> {
        let mesh = &self.mesh;
        let offsets: [[f32; CELL_POINTS]; 3] = [0, 1, 2].map(|axis| {
            std::array::from_fn(|it| {
                (place(it, mesh)[axis] * mesh.spacing()[axis] * self.squeeze[axis]) as f32
            })
        });
        self.for_each_border(watch, |index, near| {
            let inside = self.in_wall(near, &offsets, self.half).map(u8::from);
            // The product gathers the lowest bits of eight bytes in its highest byte.
            let gather =
                |bytes: &[u8; 8]| u64::from_le_bytes(*bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56;
            visit(index, inside.as_chunks().0.iter().rev().fold(0, |all, bytes| all << 8 | gather(bytes)));
        })
    }

    /// Visits each cell that a wall may touch, with the seeds around it.
    fn for_each_border(
        &self,
        watch: Watch<'_>,
        mut visit: impl FnMut(usize, &[Xyz]),
    ) -> Result<(), BuildError> {
        let (mesh, mut near) = (&self.mesh, Vec::new());
        for (index, node) in mesh.nodes().enumerate() {
            if node[0] == 0 {
                watch(index as f64 / mesh.cell_count() as f64)?;
            }
            self.seeds_around(mesh.position(node), &mut near);
            if near.len() > 1 {
                visit(index, &near);
            }
        }
        Ok(())
    }
}

fn difference(to: Xyz, from: Xyz) -> Xyz {
    [0, 1, 2].map(|axis| to[axis] - from[axis])
}

/// Leaves in `near` the seeds whose grains may come within `reach` of the point: the nearest, and those whose plane
/// with it passes that close.
fn keep_near(seeds: &[Xyz], point: Xyz, reach: f64, near: &mut Vec<Xyz>) {
    let squared = |to: Xyz, from: Xyz| dot(difference(to, from), difference(to, from));
    let nearer = |best: (f64, Xyz), &seed: &Xyz| match squared(seed, point) {
        own if own < best.0 => (own, seed),
        _ => best,
    };
    let (least, nearest) = seeds.iter().fold((f64::MAX, point), nearer);
    let is_near = |&&seed: &&Xyz| {
        (squared(seed, point) - least).powi(2) <= 4.0 * reach * reach * squared(seed, nearest)
    };
    near.clear();
    near.extend(seeds.iter().filter(is_near));
}
