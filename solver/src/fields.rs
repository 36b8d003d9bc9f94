//! What ψ says at each node: the supercurrent, and slices for pictures.

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use crate::engine::{State, widen};
use crate::model::Model;

/// Works out j_s of one state, which must be on the model's mesh.
pub struct Supercurrent<'a> {
    model: &'a Model,
    state: &'a State,
    /// By x and by z.
    links: [Vec<Complex64>; 2],
}

impl<'a> Supercurrent<'a> {
    pub fn new(model: &'a Model, state: &'a State) -> Self {
        let [nx, _, nz] = model.mesh().cells();
        let links = [
            (0..nx).map(|x| model.link(x, state.k)).collect(),
            (0..nz).map(|z| model.layer_link(z)).collect(),
        ];
        Self { model, state, links }
    }

    /// Along x, y and z, in j0: the mean of the links on either side of the node.
    pub fn at(&self, node: [usize; 3]) -> [f64; 3] {
        [0, 1, 2].map(|axis| {
            let behind =
                self.model.mesh().neighbour(node, axis, -1).map_or(0.0, |from| self.along(from, axis));
            (behind + self.along(node, axis)) / 2.0
        })
    }

    fn along(&self, from @ [x, y, z]: [usize; 3], axis: usize) -> f64 {
        let (model, mesh) = (self.model, self.model.mesh());
        let Some(to) = mesh.neighbour(from, axis, 1) else { return 0.0 };
        let carry = match axis {
            1 => self.links[0][x] * self.links[1][z],
            _ if to[axis] > 0 => Complex64::ONE,
            0 => model.seam(y),
            _ => model.layer_seam(y),
        };
        let [from, to] = [from, to].map(|node| widen(self.state.psi[mesh.index(node)]));
        model.psi_coupling()[axis] * mesh.spacing()[axis] * (from.conj() * carry * to).im
    }
}

/// The middle plane that the most vortices cross, coarse enough to be kept with every job.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Slice {
    /// The box's axes along its rows and along its columns: x and y, or y and z.
    pub axes: [usize; 2],
    /// Pixels along those. They are evenly spaced nodes.
    pub pixels: [usize; 2],
    /// Where the first pixel is, and the step to the next along each of the `axes`; ξ.
    pub origin: [f64; 3],
    pub spacing: [f64; 2],
    /// Row by row: |ψ|² in 255ths of `largest_density`.
    pub density: Vec<u8>,
    /// 1, unless thermal fluctuations take |ψ|² above that.
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub largest_density: f64,
    /// Row by row: j_s along the `axes`, in 127ths of `largest_current`.
    pub current: Vec<[i8; 2]>,
    pub largest_current: f64,
}

fn one() -> f64 {
    1.0
}

fn is_one(value: &f64) -> bool {
    *value == 1.0
}

impl Slice {
    /// With at most `widest` pixels along an axis.
    pub(crate) fn of(model: &Model, state: &State, widest: usize) -> Self {
        let (mesh, [along_x, along_z]) = (model.mesh(), model.windings());
        let (normal, axes) = if along_x.abs() > along_z.abs() { (0, [1, 2]) } else { (2, [0, 1]) };
        let strides = axes.map(|axis| mesh.cells()[axis].div_ceil(widest));
        let pixels = [0, 1].map(|it| mesh.cells()[axes[it]].div_ceil(strides[it]));
        let node = |pixel: usize| {
            let mut node = [mesh.cells()[normal] / 2; 3];
            (node[axes[0]], node[axes[1]]) = (pixel % pixels[0] * strides[0], pixel / pixels[0] * strides[1]);
            node
        };
        let (nodes, supercurrent) = ((0..pixels[0] * pixels[1]).map(node), Supercurrent::new(model, state));
        let currents =
            Vec::from_iter(nodes.clone().map(|node| supercurrent.at(node)).map(|j| axes.map(|axis| j[axis])));
        let largest_current = currents.iter().flatten().fold(0.0, |largest, j| j.abs().max(largest));
        let densities = Vec::from_iter(nodes.map(|node| state.psi[mesh.index(node)].norm_sqr()));
        let largest_density =
            if model.temperature() > 0.0 { densities.iter().copied().fold(1.0, f32::max) } else { 1.0 };
        Self {
            axes,
            pixels,
            origin: mesh.position(node(0)),
            spacing: [0, 1].map(|it| strides[it] as f64 * mesh.spacing()[axes[it]]),
            density: densities
                .iter()
                .map(|density| (255.0 * density / largest_density).round() as u8)
                .collect(),
            largest_density: largest_density.into(),
            current: currents
                .iter()
                .map(|j| j.map(|part| (127.0 * part / largest_current).round() as i8))
                .collect(),
            largest_current,
        }
    }

    /// Whether its parts fit together, as they need not in stored bytes.
    pub(crate) fn is_sound(&self) -> bool {
        let count = self.pixels[0].saturating_mul(self.pixels[1]);
        matches!(self.axes, [0, 1] | [1, 2])
            && count > 0
            && (1.0..1e30).contains(&self.largest_density)
            && [self.density.len(), self.current.len()] == [count; 2]
    }
}
