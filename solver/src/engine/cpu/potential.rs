//! μ from its source, in place: transforms in x and y, a tridiagonal solve in z, and back.

use super::buffer::{runs, split_planes};
use super::kernels::hartley::{BLOCK, Plan, Transform};
use super::kernels::tridiagonal::Solve;
use super::kernels::{InstructionSet, LINE};
use super::team::Team;
use crate::model::{Mesh, Model};

/// How a real field is stored: planes along z, rows along x, and y contiguous, padded with zeros.
/// Each row ends in a spare line, in which the source keeps the row's sum of ∂z j_s,z by lanes.
#[derive(Clone, Copy)]
pub struct PlaneLayout {
    pub pitch: usize,
    pub plane: usize,
    pub length: usize,
}

impl PlaneLayout {
    pub fn new(mesh: &Mesh) -> Self {
        let [nx, ny, nz] = mesh.cells();
        Self::padded(nx, ny, nz)
    }

    /// Rows and planes are an odd number of lines apart, or a column would fall in one cache set.
    fn padded(rows: usize, columns: usize, planes: usize) -> Self {
        let pitch = columns.next_multiple_of(BLOCK) + LINE;
        let plane = (rows.next_multiple_of(BLOCK) + 1) * pitch;
        Self { pitch, plane, length: plane * planes }
    }
}

pub struct PotentialSolver {
    cells: [usize; 3],
    layout: PlaneLayout,
    transposed: PlaneLayout,
    plans: [Plan; 2],
    k_squared: [Vec<f32>; 2],
    coupling: f64,
}

impl PotentialSolver {
    pub fn new(model: &Model) -> Self {
        let cells @ [nx, ny, _] = model.mesh().cells();
        let k_squared =
            |axis: usize| (0..cells[axis]).map(|k| model.wave_number_squared(axis, k) as f32).collect();
        Self {
            cells,
            layout: PlaneLayout::new(model.mesh()),
            transposed: PlaneLayout::padded(ny, nx, 1),
            plans: [nx, ny].map(Plan::new),
            k_squared: [0, 1].map(k_squared),
            coupling: model.potential_coupling()[2],
        }
    }

    pub fn scratch_length(&self) -> usize {
        let transform = self.transposed.length + self.plans[0].work_length().max(self.plans[1].work_length());
        transform.max((self.cells[2] + 2) * self.layout.pitch)
    }

    pub fn solve(&self, isa: InstructionSet, team: &mut Team, field: &mut [f32]) {
        let [nx, ny, _] = self.cells;
        // Each of the four transforms doubles, and each pair multiplies by its length.
        let scale = -1.0 / (16 * nx * ny) as f64;
        self.transform(isa, team, field, |plane| self.total_spare_lines(plane));
        let uniform = self.uniform_mode(field);

        let PlaneLayout { pitch, plane, .. } = self.layout;
        let row_runs = runs(nx, if team.size() == 1 { 1 } else { (4 * team.size()).min(nx) });
        let tasks = split_planes(field.chunks_exact_mut(plane), &row_runs, pitch).into_iter().zip(&row_runs);
        team.share(tasks, |(mut planes, rows), work| {
            // Any positive value will do for the padding, and for k = 0, which is replaced below.
            let mut k_squared = vec![1.0; ny.next_multiple_of(LINE)];
            for (row, kx) in rows.clone().enumerate() {
                for (sum, along_y) in k_squared.iter_mut().zip(&self.k_squared[1]) {
                    *sum = self.k_squared[0][kx] + along_y;
                }
                if kx == 0 {
                    k_squared[0] = 1.0;
                }
                isa.run(Solve {
                    planes: &mut planes,
                    offset: row * pitch,
                    pitch,
                    k_squared: &k_squared,
                    coupling: self.coupling as f32,
                    scale: scale as f32,
                    work,
                });
            }
        });

        for (value, mu) in field.iter_mut().step_by(plane).zip(uniform) {
            *value = mu as f32;
        }
        self.transform(isa, team, field, |_| ());
    }

    fn transform(
        &self,
        isa: InstructionSet,
        team: &mut Team,
        field: &mut [f32],
        before: impl Fn(&mut [f32]) + Sync,
    ) {
        let [nx, ny, nz] = self.cells;
        let (layout, transposed) = (self.layout, self.transposed);
        // Runs of planes, so that a thread can prefetch its next one.
        let run = nz.div_ceil(4 * team.size());
        team.share(field.chunks_mut(run * layout.plane), |planes, scratch| {
            let (turned, work) = scratch.split_at_mut(transposed.length);
            for plane in planes.chunks_exact_mut(layout.plane) {
                let next =
                    [0, 1, 2].map(|halves| plane.as_ptr_range().end.wrapping_add(halves * layout.plane / 2));
                before(plane);
                isa.run(Transform {
                    plan: &self.plans[0],
                    columns: ny,
                    from: plane,
                    from_pitch: layout.pitch,
                    to: turned,
                    to_pitch: transposed.pitch,
                    work,
                    ahead: next[0]..next[1],
                });
                isa.run(Transform {
                    plan: &self.plans[1],
                    columns: nx,
                    from: turned,
                    from_pitch: transposed.pitch,
                    to: plane,
                    to_pitch: layout.pitch,
                    work,
                    ahead: next[1]..next[2],
                });
            }
        });
    }

    /// Sums the rows' spare lines into the plane's last float, which no transform touches.
    fn total_spare_lines(&self, plane: &mut [f32]) {
        let mut lanes = [0.0; LINE];
        for row in plane.chunks_exact(self.layout.pitch).take(self.cells[0]) {
            lanes.iter_mut().zip(&row[row.len() - LINE..]).for_each(|(sum, part)| *sum += part);
        }
        plane[plane.len() - 1] = lanes.iter().sum();
    }

    /// At k = 0 the system is singular: integrate twice in f64, and remove the mean. Only ∂z j_s,z
    /// counts here. The rest of the source sums to zero, and its rounding would swamp a small σ_z.
    fn uniform_mode(&self, field: &[f32]) -> Vec<f64> {
        let PlaneLayout { plane, .. } = self.layout;
        // The two transforms back multiply by four.
        let scale = 1.0 / (4 * self.cells[0] * self.cells[1]) as f64;
        let centred = |values: Vec<f64>| {
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            values.into_iter().map(move |value| value - mean)
        };
        let source = centred(
            field[plane - 1..].iter().step_by(plane).map(|&total| scale * f64::from(total)).collect(),
        );
        let (mut flux, mut mu) = (0.0, 0.0);
        let integrate = |source: f64| {
            let here = mu;
            flux += source;
            mu += flux / self.coupling;
            here
        };
        centred(source.map(integrate).collect()).collect()
    }
}
