//! The 64 points by which smooth edges measure how much of a cell a defect covers.
//!
//! They lie on 16 lines along x, four on each. No two share a coordinate along x, and no two lines one along y or
//! z, so a flat face is placed to a sixteenth of a cell or better.

use super::solid::{Solid, Xyz};
use crate::mesh::Mesh;

pub(crate) const CELL_POINTS: usize = 64;
const LINES: usize = 16;
const POINTS_ON_LINE: i64 = 4;

/// Where a point lies, in spacings from its node. Bit `point` of a `u64` stands for it.
pub(super) fn place(point: usize, mesh: &Mesh) -> Xyz {
    let sixteenth = |times: usize| ((times * (point / 4) % LINES) as f64 + 0.5) / LINES as f64;
    let z = if mesh.is_film() { 0.0 } else { sixteenth(5) - 0.5 };
    [((point % 4) as f64 + sixteenth(7)) / 4.0 - 0.5, sixteenth(1) - 0.5, z]
}

impl Solid {
    /// A thin sheet along the mesh's planes would hold a layer of points more or less, by chance. So it is made a
    /// whole number of layers thick, and the weight of its points makes up for that.
    pub(crate) fn as_sampled(mut self, mesh: &Mesh) -> (Self, f64) {
        let is_sheet = self.body.is_upright() && self.body.round[1] == [0.0; 3];
        let normal = (0..3).find(|&axis| is_sheet && self.body.round[0][axis] != 0.0);
        let Some(axis) = normal.filter(|&axis| axis < 2 || !mesh.is_film()) else { return (self, 1.0) };
        let layer = mesh.spacing()[axis] / if axis == 0 { CELL_POINTS } else { LINES } as f64;
        let layers = 2.0 * self.body.radius / layer;
        let whole = layers.round().max(1.0);
        self.body.radius = whole * layer / 2.0;
        self.body.reach[axis] += layer;
        // The faces of evenly spaced sheets would lie exactly on two layers, and hold both or neither.
        self.centre[axis] += 1e-3 * layer;
        (self, layers / whole)
    }

    /// Visits the [index](Mesh::index) of each cell that it touches, with the points inside. Images may visit a cell
    /// again. `row` is scratch memory, which holds zeros before and after.
    pub(crate) fn for_each_cell(&self, mesh: &Mesh, row: &mut Vec<u64>, mut visit: impl FnMut(usize, u64)) {
        let (counts, spacing) = (mesh.cells().map(|count| count as i64), mesh.spacing());
        let centre = [0, 1, 2].map(|axis| self.centre[axis] / spacing[axis] - [0.0, 0.0, 0.5][axis]);
        // A cell is numbered on through the images.
        let [xs, ys, zs] = [0, 1, 2].map(|axis| {
            let reach = self.body.reach[axis] / spacing[axis] + 0.5;
            let (first, end) = (floor(centre[axis] - reach) + 1, floor(centre[axis] + reach) + 1);
            if mesh.is_periodic(axis) { first..end } else { first.max(0)..end.min(counts[axis]) }
        });
        let length = (xs.end - xs.start) as usize;
        row.resize(row.len().max(length), 0);

        let lines: [Xyz; LINES] = std::array::from_fn(|line| place(4 * line, mesh));
        let per_length = POINTS_ON_LINE as f64 / spacing[0];
        // For each line, where the centre is, counted in points from the first of `row`.
        let origins = lines.map(|[x, ..]| POINTS_ON_LINE as f64 * (centre[0] - x - xs.start as f64));
        for z in zs {
            let heights = lines.map(|line| (z as f64 + line[2] - centre[2]) * spacing[2]);
            for y in ys.clone() {
                let depths = lines.map(|line| (y as f64 + line[1] - centre[1]) * spacing[1]);
                let [lows, highs] = self.body.chords(&depths, &heights);
                let mut touched = length..0;
                for line in (0..LINES).filter(|&line| lows[line] < highs[line]) {
                    let [first, end] = [lows[line], highs[line]].map(|offset| {
                        (floor(origins[line] + offset * per_length) + 1)
                            .clamp(0, POINTS_ON_LINE * length as i64)
                    });
                    let cells = (first / POINTS_ON_LINE) as usize..(end as usize).div_ceil(4);
                    touched = touched.start.min(cells.start)..touched.end.max(cells.end);
                    for cell in cells {
                        let before =
                            |point: i64| (1 << (point - POINTS_ON_LINE * cell as i64).clamp(0, 4)) - 1;
                        let points: u64 = before(end) & !before(first);
                        row[cell] |= points << (4 * line);
                    }
                }
                if touched.is_empty() {
                    continue;
                }
                let start = (z.rem_euclid(counts[2]) * counts[1] + y.rem_euclid(counts[1])) * counts[0];
                let mut x = (xs.start + touched.start as i64).rem_euclid(counts[0]);
                for points in &mut row[touched] {
                    visit((start + x) as usize, std::mem::take(points));
                    x = if x + 1 == counts[0] { 0 } else { x + 1 };
                }
            }
        }
    }
}

/// `f64::floor` is a call into a library on processors of the x86-64 baseline.
#[inline(always)]
fn floor(value: f64) -> i64 {
    let whole = value as i64;
    whole - i64::from(whole as f64 > value)
}
