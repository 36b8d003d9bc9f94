//! What a job reports.

use serde::{Deserialize, Serialize};

use crate::vortex::Structure;

/// A value and its standard error.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    pub value: f64,
    pub error: f64,
}

/// One point of an I-V curve.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct IvPoint {
    /// Counts the job's points from 0, in the order measured.
    pub step: u32,
    /// A ramp may descend several times to average over its history; this counts from 0.
    pub descent: u32,
    pub j: f64,
    /// Zero where j was held fixed.
    pub j_error: f64,
    pub e: f64,
    /// Allows for correlation in time. Zero where E was held fixed.
    pub e_error: f64,
}

/// Whether j_c was measured, and if not, why.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Status {
    /// Measured: to `precision`, unless the job's own currents or times decided the error.
    Ok,
    /// Measured, but `max_time` came before `precision`.
    TimeCap,
    /// Nothing pins: there is no inclusion on the mesh.
    Clean,
    /// The sample is not superconducting.
    Normal,
    /// B = 0, where the criterion is empty.
    NoVortices,
    /// Every current tried moved the vortices: j_c is lower, or too small to resolve.
    UnbracketedBelow,
    /// No falling current crossed the criterion from above: j_c is higher than those tried.
    UnbracketedAbove,
    /// A pin-force job measures no j_c.
    NotApplicable,
}

impl Status {
    pub const ALL: [Self; 8] = [
        Self::Ok,
        Self::TimeCap,
        Self::Clean,
        Self::Normal,
        Self::NoVortices,
        Self::UnbracketedBelow,
        Self::UnbracketedAbove,
        Self::NotApplicable,
    ];

    /// The value of `j_c_status`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::TimeCap => "max_time",
            Self::Clean => "clean",
            Self::Normal => "normal",
            Self::NoVortices => "no_vortices",
            Self::UnbracketedBelow => "unbracketed_below",
            Self::UnbracketedAbove => "unbracketed_above",
            Self::NotApplicable => "not_applicable",
        }
    }

    /// Whether a j_c comes with this status.
    pub fn has_value(self) -> bool {
        matches!(self, Self::Ok | Self::TimeCap)
    }
}

/// The force of one inclusion on an ideal lattice, in ε0.
///
/// A position is that of a vortex's undisturbed lattice site along x, from the inclusion's centre, in ξ.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PinForce {
    /// The largest force over a period.
    pub f_p: f64,
    /// The mean force over a period.
    pub f_mean: f64,
    /// The lattice's period along x, ξ.
    pub period: f64,
    /// Where a vortex enters the inclusion (the paper's −u⊥); `None` if none did.
    pub x_trap: Option<f64>,
    /// Where a vortex leaves it (the paper's u_3D); `None` if none did.
    pub x_release: Option<f64>,
    /// (x, f_pin) over one period, from x = −period/2.
    pub curve: Vec<[f64; 2]>,
}

/// A finished job's results. Every number in it is finite.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    pub status: Status,
    /// Present exactly when [`Status::has_value`].
    pub j_c: Option<Estimate>,
    /// Means over snapshots of the critical state.
    pub structure: Structure,
    pub pin_force: Option<PinForce>,
    /// The share of the mesh inside inclusions.
    pub volume_fraction: f64,
    /// In t0.
    pub simulated_time: f64,
}

/// How far a job has come.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Progress {
    /// What it is doing, in a word or two.
    pub phase: &'static str,
    /// In t0.
    pub simulated_time: f64,
    /// The present estimate of the whole job's simulated time; never below `simulated_time`.
    pub expected_time: f64,
}
