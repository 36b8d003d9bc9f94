//! What the vortex analysis reports.

use serde::{Deserialize, Serialize};

use crate::format::{self, FormatError};
use crate::model::Inclusion;

/// Statistics of the vortex lines. What could not be measured is `None` or empty.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Structure {
    /// How many snapshots went into the means.
    pub snapshots: u32,
    /// ν_{>n} for n = 0, 1, …: the share of inclusions that more than n lines pass through.
    /// It runs to n = 3 at least and ends with a 0; without inclusions it is empty.
    pub nu_above: Vec<f64>,
    /// Mean |c − 6| of the vortices' coordination numbers.
    pub defect_density: Option<f64>,
    /// L: mean height of a line's free segments between two inclusions, ξ.
    pub segment_length: Option<f64>,
    /// u: their mean displacement along the motion, ξ.
    pub u_parallel: Option<f64>,
    /// u⊥: their mean displacement across the motion, ξ.
    pub u_perp: Option<f64>,
    /// (z, u_x², u_y²): the lines' mean-squared displacements over a height z.
    pub wandering: Vec<[f64; 3]>,
    /// S_x: the slope of u_x²(z), ξ.
    pub s_x: Option<f64>,
    /// S_y: the slope of u_y²(z), ξ.
    pub s_y: Option<f64>,
}

impl Structure {
    /// ν_fill = ν_{>0}.
    pub fn nu_fill(&self) -> Option<f64> {
        self.nu_above.first().copied()
    }

    /// ν_n: the share of inclusions that exactly `n` lines pass through.
    pub fn nu(&self, n: usize) -> Option<f64> {
        let above = |n: usize| self.nu_above.get(n).copied().unwrap_or(0.0);
        self.nu_fill().map(|_| n.checked_sub(1).map_or(1.0, above) - above(n))
    }
}

/// The vortex lines among the inclusions at one moment, for pictures and exports.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Scene {
    /// The box, ξ.
    pub size: [f64; 3],
    /// Field-induced lines from bottom to top. Each starts inside the box and is continuous, so it
    /// may leave through a periodic side. In a film a line is one point.
    pub lines: Vec<Vec<[f32; 3]>>,
    /// Each inclusion, with the number of lines that pass through it.
    pub inclusions: Vec<(Inclusion, u32)>,
}

impl Scene {
    /// A versioned, checksummed form for storage.
    pub fn to_bytes(&self) -> Vec<u8> {
        format::encode(format::SCENE, self, Vec::new())
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, FormatError> {
        format::decode(format::SCENE, bytes).map(|(scene, _)| scene)
    }
}
