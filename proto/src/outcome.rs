//! A job's results, to and from the wire. What comes from the wire is checked here.

use std::ops::RangeInclusive;

use pinscape_solver::protocol::{Estimate, IvPoint, Outcome, PinForce, Status};
use pinscape_solver::vortex::Structure;

use crate::{InvalidMessage, required, v1};

/// Far beyond anything physical, yet a view can square and sum such values.
const HUGE: f64 = 1e30;
const ANY: RangeInclusive<f64> = -HUGE..=HUGE;
const NOT_NEGATIVE: RangeInclusive<f64> = 0.0..=HUGE;
/// A mean of shares may round to just above 1.
const SHARE: RangeInclusive<f64> = 0.0..=1.0 + 1e-9;

fn within(name: &str, value: f64, allowed: RangeInclusive<f64>) -> Result<f64, InvalidMessage> {
    if allowed.contains(&value) {
        return Ok(value);
    }
    let (low, high) = allowed.into_inner();
    Err(InvalidMessage(format!("{name} must be between {low:.0e} and {high:.0e}, but is {value:e}")))
}

fn optional(
    name: &str,
    value: Option<f64>,
    allowed: RangeInclusive<f64>,
) -> Result<Option<f64>, InvalidMessage> {
    value.map(|value| within(name, value, allowed)).transpose()
}

impl v1::Progress {
    /// Refuses what no worker would report.
    pub fn check(&self) -> Result<(), InvalidMessage> {
        within("simulated_time", self.simulated_time, NOT_NEGATIVE)?;
        within("expected_time", self.expected_time, self.simulated_time..=HUGE)?;
        optional("t0_per_second", self.t0_per_second, 1.0 / HUGE..=HUGE).map(drop)
    }
}

impl From<&IvPoint> for v1::IvPoint {
    fn from(&IvPoint { step, descent, j, j_error, e, e_error }: &IvPoint) -> Self {
        Self { step, descent, j, j_error, e, e_error }
    }
}

/// Checks a stretch of an I-V curve.
pub fn iv_points(points: &[v1::IvPoint]) -> Result<Vec<IvPoint>, InvalidMessage> {
    if !points.is_sorted_by(|earlier, later| earlier.step < later.step) {
        return Err(InvalidMessage("the steps of I-V points must rise".into()));
    }
    let check = |point: &v1::IvPoint| {
        Ok(IvPoint {
            step: point.step,
            descent: point.descent,
            j: within("j", point.j, ANY)?,
            j_error: within("j_error", point.j_error, NOT_NEGATIVE)?,
            e: within("e", point.e, ANY)?,
            e_error: within("e_error", point.e_error, NOT_NEGATIVE)?,
        })
    };
    points.iter().map(check).collect()
}

impl From<&Outcome> for v1::Outcome {
    fn from(outcome: &Outcome) -> Self {
        Self {
            status: outcome.status.as_str().into(),
            j_c: outcome.j_c.map(|Estimate { value, error }| v1::Estimate { value, error }),
            structure: Some((&outcome.structure).into()),
            pin_force: outcome.pin_force.as_ref().map(Into::into),
            volume_fraction: outcome.volume_fraction,
            simulated_time: outcome.simulated_time,
        }
    }
}

impl TryFrom<v1::Outcome> for Outcome {
    type Error = InvalidMessage;

    fn try_from(outcome: v1::Outcome) -> Result<Self, InvalidMessage> {
        let name = outcome.status.as_str();
        let Some(status) = Status::ALL.into_iter().find(|status| status.as_str() == name) else {
            return Err(InvalidMessage(format!("the status {name:.40} is unknown to this release")));
        };
        let j_c = match (outcome.j_c, status.has_value()) {
            (Some(j_c), true) => Some(Estimate {
                value: within("j_c", j_c.value, NOT_NEGATIVE)?,
                error: within("j_c_error", j_c.error, NOT_NEGATIVE)?,
            }),
            (None, false) => None,
            (None, true) => return Err(InvalidMessage(format!("the status {name} needs a j_c"))),
            (Some(_), false) => return Err(InvalidMessage(format!("the status {name} allows no j_c"))),
        };
        Ok(Self {
            status,
            j_c,
            structure: required("structure", outcome.structure)?.try_into()?,
            pin_force: outcome.pin_force.map(TryInto::try_into).transpose()?,
            volume_fraction: within("volume_fraction", outcome.volume_fraction, SHARE)?,
            simulated_time: within("simulated_time", outcome.simulated_time, NOT_NEGATIVE)?,
        })
    }
}

impl From<&Structure> for v1::Structure {
    fn from(structure: &Structure) -> Self {
        Self {
            snapshots: structure.snapshots,
            nu_above: structure.nu_above.clone(),
            defect_density: structure.defect_density,
            segment_length: structure.segment_length,
            u_parallel: structure.u_parallel,
            u_perp: structure.u_perp,
            wandering: structure
                .wandering
                .iter()
                .map(|&[z, u2_x, u2_y]| v1::Wandering { z, u2_x, u2_y })
                .collect(),
            s_x: structure.s_x,
            s_y: structure.s_y,
        }
    }
}

impl TryFrom<v1::Structure> for Structure {
    type Error = InvalidMessage;

    fn try_from(structure: v1::Structure) -> Result<Self, InvalidMessage> {
        let wandering = |point: &v1::Wandering| {
            Ok([
                within("z", point.z, NOT_NEGATIVE)?,
                within("u2_x", point.u2_x, NOT_NEGATIVE)?,
                within("u2_y", point.u2_y, NOT_NEGATIVE)?,
            ])
        };
        for &share in &structure.nu_above {
            within("nu_above", share, SHARE)?;
        }
        if !structure.nu_above.is_sorted_by(|fewer, more| fewer >= more) {
            return Err(InvalidMessage("nu_above must not rise with n".into()));
        }
        Ok(Self {
            snapshots: structure.snapshots,
            defect_density: optional("defect_density", structure.defect_density, NOT_NEGATIVE)?,
            segment_length: optional("segment_length", structure.segment_length, NOT_NEGATIVE)?,
            u_parallel: optional("u_parallel", structure.u_parallel, ANY)?,
            u_perp: optional("u_perp", structure.u_perp, ANY)?,
            wandering: structure.wandering.iter().map(wandering).collect::<Result<_, InvalidMessage>>()?,
            s_x: optional("s_x", structure.s_x, ANY)?,
            s_y: optional("s_y", structure.s_y, ANY)?,
            nu_above: structure.nu_above,
        })
    }
}

impl From<&PinForce> for v1::PinForce {
    fn from(force: &PinForce) -> Self {
        Self {
            f_p: force.f_p,
            f_mean: force.f_mean,
            period: force.period,
            x_trap: force.x_trap,
            x_release: force.x_release,
            curve: force.curve.iter().map(|&[x, f_pin]| v1::ForcePoint { x, f_pin }).collect(),
        }
    }
}

impl TryFrom<v1::PinForce> for PinForce {
    type Error = InvalidMessage;

    fn try_from(force: v1::PinForce) -> Result<Self, InvalidMessage> {
        let point =
            |point: &v1::ForcePoint| Ok([within("x", point.x, ANY)?, within("f_pin", point.f_pin, ANY)?]);
        Ok(Self {
            f_p: within("f_p", force.f_p, ANY)?,
            f_mean: within("f_mean", force.f_mean, ANY)?,
            period: within("period", force.period, NOT_NEGATIVE)?,
            x_trap: optional("x_trap", force.x_trap, ANY)?,
            x_release: optional("x_release", force.x_release, ANY)?,
            curve: force.curve.iter().map(point).collect::<Result<_, InvalidMessage>>()?,
        })
    }
}
