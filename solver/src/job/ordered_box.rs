//! The box of a job whose vortices are to fit an ideal lattice, or are counted for each pin.

use std::f64::consts::TAU;

use super::Job;
use crate::defects::{Family, ROW_RATIO};
use crate::engine::{Lattice, Start, StartKind};
use crate::medium::Medium;
use crate::model::{Mesh, Model, SpecError};
use crate::parameters::Parameters;

/// A lattice needs no anneal. It is given this long, in t0, for ψ to take its shape around the cores and defects.
const RELAXATION: f64 = 100.0;

/// Stretches the box until an ideal lattice fits, if the job asks for that. The defects keep their relative places.
pub(super) fn fit_lattice(parameters: &mut Parameters) -> Result<(), SpecError> {
    let is_ordered = parameters.start == StartKind::Lattice;
    let is_wanted = parameters.fit_lattice.unwrap_or(is_ordered);
    // The box is final now, also for a worker that validates these parameters again.
    parameters.fit_lattice = is_ordered.then_some(false);
    if is_ordered {
        parameters.anneal = parameters.anneal.min(RELAXATION);
    }
    let key = if is_ordered { "start" } else { "fit_lattice" };
    if (is_ordered || is_wanted) && parameters.angle != 0.0 {
        let message = format!("an ideal lattice needs a field along z, but angle is {}", parameters.angle);
        return Err(SpecError::new(key, format!("{message}: remove {key} or angle")));
    }
    // A box that pins have to fit stays as it is.
    let is_taken = parameters.filling.is_some() || parameters.defects.iter().any(Family::is_arranged);
    if !is_wanted || is_taken || parameters.b == 0.0 {
        return Ok(());
    }

    let (period, old) = ((TAU / parameters.b / ROW_RATIO).sqrt(), parameters.size);
    Mesh::no_coarser_than(old, [1.0, 1.0, f64::INFINITY], 1)?;
    let [x, y] = [(old[0], period), (old[1], 2.0 * ROW_RATIO * period)]
        .map(|(side, cell)| (side / cell).round() * cell);
    if x < 2.0 * period || y == 0.0 {
        let message = format!(
            "an ideal lattice at B = {} has a period of {period:.1} ξ, and needs a box of two periods each way: \
             raise size or B, or remove {key}",
            parameters.b
        );
        return Err(SpecError::new(key, message));
    }
    parameters.size = [x, y, old[2]];
    let stretched = |centre: [f64; 3]| [centre[0] / old[0] * x, centre[1] / old[1] * y, centre[2]];
    if let Some(list) = &mut parameters.inclusions {
        *list = list.iter().map(|defect| defect.moved_to(stretched(defect.centre()))).collect();
    }
    if let Some([nx, ny, _]) = &mut parameters.mesh {
        (*nx, *ny) = ((*nx).max(x.ceil() as usize), (*ny).max(y.ceil() as usize));
    }
    Ok(())
}

/// Refuses a start from a lattice that the box cannot hold.
pub(super) fn check_start(start: StartKind, model: &Model) -> Result<(), SpecError> {
    let (vortices, [x, y, _]) = (model.vortices(), model.mesh().size());
    let reason = match start {
        StartKind::Random => return Ok(()),
        _ if vortices == 0 => "needs vortices, but B is 0".into(),
        _ if model.field() >= 1.0 => "needs a field below H_c2".into(),
        _ if Lattice::rows_that_fit(model).is_some() => return Ok(()),
        _ => format!(
            "cannot fit {vortices} vortices into a {x} × {y} ξ box as an even number of equal rows: change the box or \
             the field. fit_lattice does that, unless filling or a lattice of pins fixes the box"
        ),
    };
    Err(SpecError::new("start", format!("start = \"lattice\" {reason}")))
}

/// Turns `filling` into B.
pub(super) fn fill(parameters: &mut Parameters, medium: &Medium) -> Result<(), SpecError> {
    let Some(filling) = parameters.filling.take() else { return Ok(()) };
    let pins = medium.columns();
    let vortices = (filling * pins as f64).round();
    parameters.b = TAU * vortices / medium.mesh.area();
    let message = if pins == 0 {
        "filling counts vortices for each column, or each disc of a film, but there is none: give B".into()
    } else if parameters.angle != 0.0 {
        format!("filling needs a field along z, but angle is {}: give B", parameters.angle)
    } else if vortices == 0.0 && filling > 0.0 {
        format!("filling = {filling} gives no vortex for {pins} pins: raise it, or the box's size")
    } else if parameters.b > 3.0 {
        format!("filling = {filling} is B = {:.2}, but B must be at most 3 H_c2", parameters.b)
    } else {
        return Ok(());
    };
    Err(SpecError::new("filling", message))
}

impl Start {
    /// How the leg of this number begins, counting from 0, in a job that does not place its vortices itself.
    pub fn of_leg(job: &Job, leg: u64) -> Self {
        Self::of_kind(job.parameters.start, &job.model, leg)
    }
}

impl Job {
    /// The vortices for each column, or for each disc of a film. `None` without those, or in a tilted field.
    pub fn filling(&self) -> Option<f64> {
        let pins = self.medium.columns();
        (pins > 0 && !self.model.is_tilted()).then(|| self.model.vortices() as f64 / pins as f64)
    }
}
