//! Strong-pinning theory, from sections 2 and 5 of arXiv:1708.01653.
//!
//! Lengths are in ξ, fields in H_c2, forces in ε0 and currents in j0, so that a force f on every length L
//! of a line holds the current f/(2L). These are estimates, good to factors of order one.
//!
//! ```
//! use pinscape_solver::theory::{Pinning, Regime};
//!
//! // f_p comes from a pin-force job.
//! let pinning = Pinning { f_p: 0.29, a: 2.0, n_p: 0.0005, gamma: 5.0 };
//! assert_eq!(pinning.regime(0.05), Regime::Lattice);
//! assert!(pinning.j_c_with_doublets(0.05, 1.0).unwrap() < pinning.j_c_3d(0.05));
//! ```

#[cfg(test)]
mod tests;

use std::f64::consts::TAU;

/// 2/(3√3), the largest current that a superconductor carries. No pinning holds more.
pub const DEPAIRING_CURRENT: f64 = 0.385;
/// η_d, the weight of close pairs of inclusions, in the paper's elastic model.
pub const DOUBLET_WEIGHT_ELASTIC: f64 = 2.0 / 3.0;
/// η_d as the paper's simulations prefer it.
pub const DOUBLET_WEIGHT_SIMULATED: f64 = 1.0;
/// β of the high-field current, if both trapping lengths are half the vortex spacing.
pub const HIGH_FIELD_SHARE: f64 = 0.25;
/// The factor of the single-vortex current in Langevin-dynamics simulations.
const LANGEVIN_FACTOR: f64 = 1.9;
/// Γ, the elastic coupling of neighbouring vortices.
const NEIGHBOUR_COUPLING: f64 = 0.23;

/// a0 = √(Φ0/B).
pub fn vortex_spacing(field: f64) -> f64 {
    (TAU / field).sqrt()
}

fn field_at_spacing(spacing: f64) -> f64 {
    TAU / (spacing * spacing)
}

/// Which estimate of j_c applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Regime {
    /// Independent lines: [`Pinning::j_c_1d`].
    SingleVortex,
    /// Lines interact but form no lattice. No estimate exists.
    Intermediate,
    /// A weakly deformed lattice: [`Pinning::j_c_3d`] and [`Pinning::j_c_with_doublets`].
    Lattice,
    /// Every inclusion holds a line: [`Pinning::j_c_high_field`].
    FullOccupation,
}

/// Identical strong inclusions, placed at random. Every value must be positive.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pinning {
    /// The measured pin-breaking force of one inclusion, ε0.
    pub f_p: f64,
    /// Diameter, ξ.
    pub a: f64,
    /// Density, ξ⁻³.
    pub n_p: f64,
    /// Anisotropy γ.
    pub gamma: f64,
}

impl Pinning {
    /// ε1 = ε0/γ².
    fn line_tension(&self) -> f64 {
        self.gamma.powi(-2)
    }

    /// L_1D, the length of an isolated line between two inclusions, with u⊥ = a.
    pub fn segment_length_1d(&self) -> f64 {
        (self.line_tension() / (self.n_p * self.a * self.f_p)).sqrt()
    }

    /// u_1D, that segment's displacement along the motion.
    pub fn displacement_1d(&self) -> f64 {
        self.f_p * self.segment_length_1d() / self.line_tension()
    }

    /// u⊥ of an isolated line, with the trapping instability's weak correction to a.
    pub fn trapping_length_1d(&self) -> f64 {
        self.a * (self.line_tension() * self.f_p * self.n_p * self.a.powi(3)).powf(-1.0 / 9.0)
    }

    /// j_c of isolated lines, with the factor 1.9 of Langevin dynamics. It does not depend on B.
    pub fn j_c_1d(&self) -> f64 {
        LANGEVIN_FACTOR * self.f_p / (2.0 * self.segment_length_1d())
    }

    /// C̄ = 3√(ε1 ε0)/a0, the stiffness of a line in the lattice.
    pub fn spring_constant(&self, field: f64) -> f64 {
        3.0 * self.line_tension().sqrt() / vortex_spacing(field)
    }

    /// u_3D = f_p/C̄, the displacement at which a line breaks free.
    pub fn displacement_3d(&self, field: f64) -> f64 {
        self.f_p / self.spring_constant(field)
    }

    /// u⊥ = (u_3D a³)^¼, the distance from which an inclusion traps a line of the lattice.
    pub fn trapping_length(&self, field: f64) -> f64 {
        (self.displacement_3d(field) * self.a.powi(3)).powf(0.25)
    }

    /// L_3D, from n_p L u u⊥ = 1.
    pub fn segment_length_3d(&self, field: f64) -> f64 {
        1.0 / (self.n_p * self.displacement_3d(field) * self.trapping_length(field))
    }

    /// L_h, the height over which a displaced line returns to its site.
    pub fn healing_length(&self, field: f64) -> f64 {
        vortex_spacing(field) * self.line_tension().sqrt()
    }

    /// ν_fill, the trapping area's share of a lattice cell.
    pub fn filled_fraction(&self, field: f64) -> f64 {
        (self.displacement_3d(field) * self.trapping_length(field) / vortex_spacing(field).powi(2)).min(1.0)
    }

    /// j_c of independent inclusions in a lattice, ∝ n_p B^(−5/8).
    pub fn j_c_3d(&self, field: f64) -> f64 {
        self.f_p / (2.0 * self.segment_length_3d(field))
    }

    /// [`j_c_3d`](Self::j_c_3d) less the effect of pairs within one healing volume, weighted by `eta_d`.
    ///
    /// `None` where this first-order correction would swallow the whole current.
    pub fn j_c_with_doublets(&self, field: f64, eta_d: f64) -> Option<f64> {
        let kept = 1.0 - eta_d * self.healing_length(field) / self.segment_length_3d(field);
        (kept > 0.0).then(|| kept * self.j_c_3d(field))
    }

    /// j_c when every inclusion pulls with the share `beta` of f_p, which must be measured at this field.
    pub fn j_c_high_field(&self, field: f64, beta: f64) -> f64 {
        beta * self.f_p * self.n_p * vortex_spacing(field).powi(2) / 2.0
    }

    /// The field up to which lines are pinned one by one: their neighbours then push with f_p or, where
    /// f_p exceeds √(ε1 ε0), stand as near as u_1D.
    pub fn single_vortex_limit(&self) -> f64 {
        field_at_spacing((self.segment_length_1d() / self.f_p).max(self.displacement_1d()))
    }

    /// The field above which the 3D theory holds: f_p n_p u⊥ a0² = 1.
    pub fn lattice_onset(&self) -> f64 {
        field_at_spacing((self.f_p * self.n_p * self.trapping_length_at_unit_spacing()).powf(-4.0 / 9.0))
    }

    /// B_hf, above which every inclusion holds a line: a0 = 2u⊥.
    pub fn full_occupation_field(&self) -> f64 {
        field_at_spacing((2.0 * self.trapping_length_at_unit_spacing()).powf(4.0 / 3.0))
    }

    /// The field above which the next line expels the trapped one early, so that f_p falls with B.
    ///
    /// `None` if f_p is so large that the estimate has it do so at any field.
    pub fn second_trapping_field(&self) -> Option<f64> {
        let share = 1.0 - (1.0 - NEIGHBOUR_COUPLING) * self.gamma * self.f_p / 3.0;
        (share > 0.0).then(|| field_at_spacing(self.a / share))
    }

    /// The field above which an inclusion can hold two lines; empirically a0 = 2a.
    pub fn double_occupation_field(&self) -> f64 {
        field_at_spacing(2.0 * self.a)
    }

    /// Where the estimated boundaries overlap, the regime of the higher field wins.
    pub fn regime(&self, field: f64) -> Regime {
        if field >= self.full_occupation_field() {
            Regime::FullOccupation
        } else if field >= self.lattice_onset() {
            Regime::Lattice
        } else if field > self.single_vortex_limit() {
            Regime::Intermediate
        } else {
            Regime::SingleVortex
        }
    }

    /// u⊥ grows as a0^¼, which makes both boundaries solvable.
    fn trapping_length_at_unit_spacing(&self) -> f64 {
        self.trapping_length(field_at_spacing(1.0))
    }
}
