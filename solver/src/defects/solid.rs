//! The points that a defect covers, with its periodic images.

use std::ops::{Range, RangeInclusive};

use crate::mesh::{Domain, Mesh};

pub(super) type Xyz = [f64; 3];

/// An oblique defect is cut off this many boxes from its centre.
pub(super) const FARTHEST_IMAGE: f64 = 4.0;
/// Far above rounding, and far below a cell.
const SLACK: f64 = 1e-9;

pub(super) fn dot(a: Xyz, b: Xyz) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(super) fn scaled(vector: Xyz, factor: f64) -> Xyz {
    vector.map(|part| part * factor)
}

/// A convex body: the offsets r from its centre with Σ (v·r)² < `radius`² over `round`, and |v·r| ≤ 1 for each v of
/// `flat`. Those that it does not need are zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Body {
    pub round: [Xyz; 3],
    pub radius: f64,
    pub flat: [Xyz; 2],
    /// Half its bounding box, or more.
    pub reach: Xyz,
}

impl Body {
    pub const UNCUT: [Xyz; 2] = [[0.0; 3]; 2];

    /// Whether its axes are the box's, so that of its images only the nearest counts.
    pub fn is_upright(&self) -> bool {
        self.round
            .iter()
            .chain(&self.flat)
            .all(|vector| vector.iter().filter(|part| **part != 0.0).count() <= 1)
    }

    fn holds(&self, offset: Xyz) -> bool {
        let [a, b, c] = self.round.map(|vector| dot(vector, offset));
        a * a + b * b + c * c < self.radius * self.radius
            && self.flat.iter().all(|&vector| dot(vector, offset).abs() <= 1.0 + SLACK)
    }

    /// The same, with every surface moved outwards by `margin` or more.
    fn grown(&self, margin: f64) -> Self {
        let length = |vector: Xyz| dot(vector, vector).sqrt();
        Self {
            radius: self.radius + margin * self.round.map(length).into_iter().fold(0.0, f64::max),
            flat: self.flat.map(|vector| scaled(vector, 1.0 / (1.0 + margin * length(vector)))),
            reach: self.reach.map(|reach| reach + margin),
            round: self.round,
        }
    }

    /// The offsets along x that are inside, at these along y and z; up to rounding.
    fn chord(&self, y: f64, z: f64) -> Option<[f64; 2]> {
        let (along, across) =
            (self.round.map(|vector| vector[0]), self.round.map(|it| it[1] * y + it[2] * z));
        let (a, b, c) =
            (dot(along, along), dot(along, across), dot(across, across) - self.radius * self.radius);
        let [mut low, mut high] = [-self.reach[0], self.reach[0]];
        if a > 0.0 {
            let squared = b * b - a * c;
            let root = (squared > -SLACK * a).then(|| squared.max(0.0).sqrt())?;
            [low, high] = [low.max((-b - root) / a), high.min((-b + root) / a)];
        } else if c >= 0.0 {
            return None;
        }
        for [along, by_y, by_z] in self.flat {
            let rest = by_y * y + by_z * z;
            if along != 0.0 {
                let (middle, half) = (-rest / along, 1.0 / along.abs());
                [low, high] = [low.max(middle - half), high.min(middle + half)];
            } else if rest.abs() > 1.0 + SLACK {
                return None;
            }
        }
        (low <= high).then_some([low, high])
    }

    /// The lower and the upper ends of many chords, in a form that vectorises. One that misses has no length.
    #[inline(always)]
    pub fn chords<const N: usize>(&self, ys: &[f64; N], zs: &[f64; N]) -> [[f64; N]; 2] {
        let along = self.round.map(|vector| vector[0]);
        let (a, mut lows, mut highs) = (dot(along, along), [0.0; N], [0.0; N]);
        if a < SLACK || self.flat != Self::UNCUT {
            for line in 0..N {
                [lows[line], highs[line]] = self.chord(ys[line], zs[line]).unwrap_or_default();
            }
            return [lows, highs];
        }
        let inverse = a.recip();
        for line in 0..N {
            let across = self.round.map(|it| it[1] * ys[line] + it[2] * zs[line]);
            let (b, c) = (dot(along, across), dot(across, across) - self.radius * self.radius);
            let squared = b * b - a * c;
            let root = if squared > 0.0 { squared } else { 0.0 }.sqrt();
            (lows[line], highs[line]) = ((-b - root) * inverse, (root - b) * inverse);
        }
        [lows, highs]
    }
}

/// A defect in its box.
#[derive(Clone, Copy, Debug)]
pub struct Solid {
    pub(super) body: Body,
    pub(super) centre: Xyz,
    domain: Domain,
}

impl Solid {
    pub(super) fn new(mut body: Body, centre: Xyz, domain: Domain) -> Self {
        let boxes = if body.is_upright() { 0.5 } else { FARTHEST_IMAGE };
        for (axis, place) in centre.into_iter().enumerate() {
            let outside = (-place).max(place - domain.size[axis]).max(0.0);
            let farthest = if domain.is_periodic(axis) {
                boxes * domain.size[axis]
            } else {
                domain.size[axis] + outside
            };
            body.reach[axis] = body.reach[axis].min(farthest) * (1.0 + SLACK);
        }
        Self { body, centre, domain }
    }

    pub fn contains(&self, point: Xyz) -> bool {
        self.image_around(point).is_some()
    }

    /// The periodic image that holds the point, as a number of boxes along each axis.
    pub(crate) fn image_around(&self, point: Xyz) -> Option<[i64; 3]> {
        let offset = [0, 1, 2].map(|axis| point[axis] - self.centre[axis]);
        let [xs, ys, zs] = [0, 1, 2].map(|axis| self.images(axis, offset[axis]));
        for z in zs {
            for y in ys.clone() {
                let from = |image: [i64; 3]| {
                    [0, 1, 2].map(|it| offset[it] - self.domain.size[it] * image[it] as f64)
                };
                if let Some(x) = xs.clone().find(|&x| self.body.holds(from([x, y, z]))) {
                    return Some([x, y, z]);
                }
            }
        }
        None
    }

    /// Those that reach this offset from the centre.
    fn images(&self, axis: usize, offset: f64) -> RangeInclusive<i64> {
        let [low, high] =
            [-1.0, 1.0].map(|side| (offset + side * self.body.reach[axis]) / self.domain.size[axis]);
        if self.domain.is_periodic(axis) { low.ceil() as i64..=high.floor() as i64 } else { 0..=0 }
    }

    /// Whether it is the same all along this axis of the box, so that its centre there plays no part.
    pub fn is_endless_along(&self, axis: usize) -> bool {
        self.body.is_upright()
            && self.body.round.iter().all(|vector| vector[axis] == 0.0)
            && self.widths()[axis] >= self.domain.size[axis] * (1.0 - SLACK)
    }

    /// The sides of its bounding box, or more.
    pub(crate) fn extent(&self) -> Xyz {
        scaled(self.body.reach, 2.0)
    }

    /// Its thickness along x, y and z, through the centre.
    pub fn widths(&self) -> Xyz {
        [0, 1, 2].map(|axis| {
            let along = self.body.round.map(|vector| vector[axis]);
            let flat = self.body.flat.iter().map(|vector| 2.0 / vector[axis].abs());
            flat.fold(2.0 * self.body.radius / dot(along, along).sqrt(), f64::min)
        })
    }

    /// Visits runs of the [indices](Mesh::index) of the nodes inside. Images may visit a node again.
    pub(crate) fn for_each_run(&self, mesh: &Mesh, mut visit: impl FnMut(Range<usize>)) {
        let (counts, spacing, size) = (mesh.cells().map(|count| count as i64), mesh.spacing(), mesh.size());
        let start = [0.0, 0.0, 0.5];
        // A node is numbered on through the images.
        let offset = |axis: usize, node: i64| {
            let within = (node.rem_euclid(counts[axis]) as f64 + start[axis]) * spacing[axis];
            within - self.centre[axis] + size[axis] * node.div_euclid(counts[axis]) as f64
        };
        let nodes = |axis: usize, ends: [f64; 2]| {
            let [low, high] = ends.map(|end| (self.centre[axis] + end) / spacing[axis] - start[axis]);
            let (first, end) = ((low - 1e-4).ceil() as i64, (high + 1e-4).floor() as i64 + 1);
            if mesh.is_periodic(axis) { first..end } else { first.max(0)..end.min(counts[axis]) }
        };
        let [_, ys, zs] = [0, 1, 2].map(|axis| nodes(axis, [-self.body.reach[axis], self.body.reach[axis]]));
        for z in zs {
            let dz = offset(2, z);
            for y in ys.clone() {
                let dy = offset(1, y);
                let Some(mut xs) = self.body.chord(dy, dz).map(|ends| nodes(0, ends)) else { continue };
                let is_outside = |x| !self.body.holds([offset(0, x), dy, dz]);
                xs.start += i64::from(!xs.is_empty() && is_outside(xs.start));
                xs.end -= i64::from(!xs.is_empty() && is_outside(xs.end - 1));
                let row = (z.rem_euclid(counts[2]) * counts[1] + y.rem_euclid(counts[1])) * counts[0];
                let (first, length) =
                    (xs.start.rem_euclid(counts[0]), (xs.end - xs.start).clamp(0, counts[0]));
                let wrapped = (first + length - counts[0]).max(0);
                visit((row + first) as usize..(row + first + length - wrapped) as usize);
                visit(row as usize..(row + wrapped) as usize);
            }
        }
    }

    /// The cells of a regular `grid` over the box that it may touch, each once.
    pub(crate) fn cells_touched(&self, grid: [usize; 3]) -> Vec<[usize; 3]> {
        let sides = [0, 1, 2].map(|axis| self.domain.size[axis] / grid[axis] as f64);
        let [xs, ys, zs] = [0, 1, 2].map(|axis| {
            let cell =
                |side: f64| ((self.centre[axis] + side * self.body.reach[axis]) / sides[axis]).floor() as i64;
            let count = grid[axis] as i64;
            let cells = (cell(-1.0)..=cell(1.0))
                .filter(move |it| self.domain.is_periodic(axis) || (0..count).contains(it));
            Vec::from_iter(cells.take(grid[axis]).map(|cell| cell.rem_euclid(count) as usize))
        });
        let grown = (!self.body.is_upright())
            .then(|| Self { body: self.body.grown(dot(sides, sides).sqrt() / 2.0), ..*self });
        let is_near = |cell: &[usize; 3]| {
            grown.is_none_or(|grown| {
                grown.contains([0, 1, 2].map(|axis| (cell[axis] as f64 + 0.5) * sides[axis]))
            })
        };
        let rows = zs.iter().flat_map(|&z| ys.iter().map(move |&y| (y, z)));
        rows.flat_map(|(y, z)| xs.iter().map(move |&x| [x, y, z])).filter(is_near).collect()
    }

    /// Whether it reaches into the middle plane of an open box, which is all that a film has.
    pub fn cuts_film(&self) -> bool {
        let middle = self.domain.size[2] / 2.0;
        match self.body.is_upright() {
            true => self.body.holds([0.0, 0.0, middle - self.centre[2]]),
            false => !self.film_section().is_empty(),
        }
    }

    /// Its outline in that plane, as a polygon around its own centre; empty if it misses the plane.
    pub fn film_section(&self) -> Vec<[f64; 2]> {
        const PROBES: i32 = 64;
        const CORNERS: u32 = 12;
        let (z, reach) = (self.domain.size[2] / 2.0 - self.centre[2], self.body.reach[1]);
        let chord = |y: f64| self.body.chord(y, z).filter(|[low, high]| low < high);
        let probes = (-PROBES..=PROBES).map(|step| reach * f64::from(step) / f64::from(PROBES));
        let is_near = z.abs() < self.body.reach[2];
        let Some(inside) = probes.filter(|_| is_near).find(|&y| chord(y).is_some()) else {
            return Vec::new();
        };
        let [south, north] = [-reach, reach].map(|outside| {
            let halve = |[inside, outside]: [f64; 2], _| match (inside + outside) / 2.0 {
                middle if chord(middle).is_some() => [middle, outside],
                middle => [inside, middle],
            };
            (0..30).fold([inside, outside], halve)[0]
        });
        let share =
            |corner| (1.0 - libm::cos(std::f64::consts::PI * f64::from(corner) / f64::from(CORNERS))) / 2.0;
        let ys = (0..=CORNERS).map(|corner| south + (north - south) * share(corner));
        let chords = Vec::from_iter(ys.filter_map(|y| Some((y, chord(y)?))));
        let corner = |side: usize| {
            move |&(y, ends): &(f64, [f64; 2])| [self.centre[0] + ends[side], self.centre[1] + y]
        };
        chords.iter().map(corner(0)).chain(chords.iter().rev().map(corner(1))).collect()
    }
}
