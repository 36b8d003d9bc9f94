//! How fine a mesh must be where edges are smooth.

use super::Job;
use crate::calibration::{FINEST_FOR_DEFECTS, LAYER_AT_LOW_FIELD, SPACING_IN_FIELD, WIDEST_FOR_ONE_PIN};
use crate::defects::Defect;
use crate::medium::Medium;
use crate::mesh::{Mesh, sin_cos};
use crate::model::{SpecError, thickest_layer};
use crate::observables::F_P;
use crate::parameters::Parameters;

/// The layers may double in thickness from this field up to 16 times as much.
const LOW_FIELD: f64 = 0.02;

/// The widest spacings, in ξ, that keep j_c within a few per cent of a converged mesh's.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Resolution {
    /// In the plane. On a coarser mesh j_c reads high.
    pub for_field: f64,
    /// Along x, y and z. On a coarser mesh small defects are blurred, and j_c reads low.
    pub for_defects: [f64; 3],
    /// Along z. Thicker layers hold bent or tilted lines, and j_c reads high.
    pub for_lines: f64,
}

impl Resolution {
    pub(super) fn of(parameters: &Parameters, medium: &Medium) -> Self {
        let (&Parameters { b, angle, gamma, .. }, (sin, cos)) = (parameters, sin_cos(parameters.angle));
        let field = b * libm::hypot(sin / gamma, cos);

        // ψ dies away within 1/√(1 − ε) of a defect's surface.
        let mut widths = [4.0 / (1.0 - medium.grades.lowest).max(4.0).sqrt(); 3];
        for (defect, _) in medium.landscape.specimens() {
            let solid = defect.solid(medium.mesh.domain());
            let own = if defect.is_sheet() { sheet_widths(defect, solid.widths()) } else { solid.widths() };
            widths = [0, 1, 2].map(|axis| widths[axis].min(own[axis]));
        }
        let widest = if parameters.kind.measures(F_P) { WIDEST_FOR_ONE_PIN } else { 1.0 };
        let bends = medium.varies_along_z() || parameters.temperature > 0.0;
        let for_bends = LAYER_AT_LOW_FIELD / gamma * (field / LOW_FIELD).sqrt().sqrt().clamp(1.0, 2.0);
        Self {
            for_field: (SPACING_IN_FIELD / field.sqrt()).min(widest),
            for_defects: widths.map(|width| (width / 2.0).max(FINEST_FOR_DEFECTS)),
            for_lines: thickest_layer(angle, gamma).min(if bends { for_bends } else { 1.0 }),
        }
    }

    /// The widest spacing along x, y and z that meets all three.
    pub fn spacing(&self) -> [f64; 3] {
        let limits = [self.for_field, self.for_field, self.for_lines];
        [0, 1, 2].map(|axis| limits[axis].min(self.for_defects[axis]))
    }

    /// The coarsest mesh for the box of `draft`, and a film if that is one.
    pub(super) fn mesh(&self, draft: &Mesh) -> Result<Mesh, SpecError> {
        let [x, y, z] = self.spacing();
        let z = if draft.is_film() { f64::INFINITY } else { z };
        Mesh::no_coarser_than(draft.size(), [x, y, z], draft.cells()[2])
    }
}

/// A cell's mean keeps the strength of a sheet, however thin. Only one that stands along z needs its cells across: on a
/// coarser mesh it holds more lines than it should.
fn sheet_widths(sheet: &Defect, widths: [f64; 3]) -> [f64; 3] {
    let normal = sheet.frame()[2];
    let [x, y] = [0, 1].map(|axis| widths[axis].max(2.0 * FINEST_FOR_DEFECTS / normal[axis].abs()));
    [x, y, f64::INFINITY]
}

impl Job {
    /// What its mesh must resolve if its edges are smooth. Sharp edges need a finer mesh still.
    pub fn resolution(&self) -> Resolution {
        Resolution::of(&self.parameters, &self.medium)
    }
}
