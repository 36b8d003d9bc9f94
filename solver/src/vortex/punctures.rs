//! Mesh faces that a vortex passes through.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use crate::engine::{State, narrow, widen};
use crate::model::{Model, unit};

#[derive(Clone, Copy, Debug)]
pub(super) struct Puncture {
    /// The face's lowest corner.
    pub node: [usize; 3],
    /// The axis normal to the face.
    pub normal: usize,
    /// Whether the vortex runs along that axis, or against it.
    pub forward: bool,
    pub position: [f64; 3],
}

/// ψ with the means to compare it between neighbours.
struct Links<'a> {
    model: &'a Model,
    psi: &'a [Complex32],
    along_y: Vec<Complex32>,
    seam: Vec<Complex32>,
}

pub(super) fn find(model: &Model, state: &State) -> Vec<Puncture> {
    let mesh = model.mesh();
    let [nx, ny, nz] = mesh.cells();
    let links = Links {
        model,
        psi: &state.psi,
        along_y: (0..nx).map(|x| narrow(model.link(x, state.k))).collect(),
        seam: (0..ny).map(|y| narrow(model.seam(y))).collect(),
    };
    let mut punctures = Vec::new();
    let mut steep = links.steep(0);
    for z in 0..nz {
        let steep_above = if z + 1 < nz { links.steep(z + 1) } else { Vec::new() };
        for y in 0..ny {
            let (row, next_row) = (y * nx, (y + 1) % ny * nx);
            for x in 0..nx {
                let (here, north) = (steep[row + x], steep[next_row + x]);
                let east = steep[row + if x + 1 < nx { x + 1 } else { 0 }];
                let above = steep_above.get(row + x).copied();
                if here | north | east | above.unwrap_or(0) == 0 {
                    continue;
                }
                let candidates = [
                    above.map_or(0, |above| (here | above) & 2 | (here | north) & 4),
                    above.map_or(0, |above| (here | above) & 1 | (here | east) & 4),
                    (here | north) & 1 | (here | east) & 2,
                ];
                for normal in (0..3).filter(|&normal| candidates[normal] != 0) {
                    links.puncture([x, y, z], normal, &mut punctures);
                }
            }
        }
        steep = steep_above;
    }
    punctures
}

impl Links<'_> {
    fn neighbour(&self, mut node: [usize; 3], axis: usize) -> [usize; 3] {
        node[axis] = (node[axis] + 1) % self.model.mesh().cells()[axis];
        node
    }

    fn at(&self, node: [usize; 3]) -> Complex32 {
        self.psi[self.model.mesh().index(node)]
    }

    /// The gauge-invariant phase step from `node` to its neighbour. Every face that shares the link
    /// gets the same bits, so as many vortices leave a cell as enter it.
    fn phase(&self, node: [usize; 3], axis: usize) -> f64 {
        let carry = match axis {
            0 if node[0] + 1 == self.along_y.len() => self.seam[node[1]],
            1 => self.along_y[node[0]],
            _ => Complex32::ONE,
        };
        let step = widen(self.at(node)).conj() * widen(carry) * widen(self.at(self.neighbour(node, axis)));
        libm::atan2(step.im, step.re)
    }

    /// For each node of a plane, a bit for each axis along which the phase steps by π/4 or more.
    /// Four smaller steps and a face's flux cannot make 2π, which spares most faces any trigonometry.
    fn steep(&self, z: usize) -> Vec<u8> {
        let mesh = self.model.mesh();
        let [nx, ny, nz] = mesh.cells();
        let row = |y: usize, z: usize| &self.psi[mesh.index([0, y % ny, z.min(nz - 1)])..][..nx];
        let is_steep = |from: Complex32, to: Complex32| {
            let step = from.conj() * to;
            u8::from(step.re <= step.im.abs())
        };
        let mut bits = vec![0; nx * ny];
        for (y, bits) in bits.chunks_exact_mut(nx).enumerate() {
            let (here, north, above, along_y) =
                (row(y, z), row(y + 1, z), row(y, z + 1), &self.along_y[..nx]);
            for x in 0..nx {
                bits[x] = is_steep(here[x], along_y[x] * north[x]) << 1 | is_steep(here[x], above[x]) << 2;
            }
            for (bits, pair) in bits.iter_mut().zip(here.windows(2)) {
                *bits |= is_steep(pair[0], pair[1]);
            }
            bits[nx - 1] |= is_steep(here[nx - 1], self.seam[y] * here[0]);
        }
        bits
    }

    fn puncture(&self, node: [usize; 3], normal: usize, punctures: &mut Vec<Puncture>) {
        let spacing = self.model.mesh().spacing();
        let (first, second) = ((normal + 1) % 3, (normal + 2) % 3);
        let (right, up) = (self.neighbour(node, first), self.neighbour(node, second));
        let flux = if normal == 2 { self.model.field() * spacing[0] * spacing[1] } else { 0.0 };
        let steps = [
            self.phase(node, first),
            self.phase(right, second),
            -self.phase(up, first),
            -self.phase(node, second),
        ]
        .map(|step| step + flux / 4.0);
        let winding = (steps.iter().sum::<f64>() / TAU).round() as i32;
        if winding == 0 {
            return;
        }
        // The corners in a gauge that is smooth over this face.
        let corner = |node, phase| unit(phase) * widen(self.at(node)).norm_sqr().sqrt();
        let far = self.neighbour(right, second);
        let [s, t] = bilinear_zero([
            corner(node, 0.0),
            corner(right, steps[0]),
            corner(up, -steps[3]),
            corner(far, steps[0] + steps[1]),
        ]);
        let mut position = self.model.mesh().position(node);
        position[first] += s * spacing[first];
        position[second] += t * spacing[second];
        let puncture = Puncture { node, normal, forward: winding > 0, position };
        punctures.extend(std::iter::repeat_n(puncture, winding.unsigned_abs() as usize));
    }
}

/// Newton's method on the unit square, given the values at (0, 0), (1, 0), (0, 1) and (1, 1).
fn bilinear_zero([origin, right, up, far]: [Complex64; 4]) -> [f64; 2] {
    let twist = far - right - up + origin;
    let (mut s, mut t) = (0.5, 0.5);
    for _ in 0..5 {
        let (by_s, by_t) = (right - origin + twist * t, up - origin + twist * s);
        let value = origin + by_s * s + (up - origin) * t;
        let determinant = (by_s.conj() * by_t).im;
        if !determinant.is_normal() {
            break;
        }
        s = (s - (value.conj() * by_t).im / determinant).clamp(0.0, 1.0);
        t = (t - (by_s.conj() * value).im / determinant).clamp(0.0, 1.0);
    }
    [s, t]
}
