//! The force of one inclusion on an ideal lattice.

use pinscape_solver::observables::{F_MEAN, F_P};

use super::{
    Gallery, Kind, MAX_CURVES_OF_SEVERAL_QUANTITIES, chart, once, points, points_along, without_markers,
};
use crate::report::curves::{self, MAX_CURVES};
use crate::report::data::SweepData;
use crate::report::draw::Axis;

pub(super) fn add(gallery: &mut Gallery, data: &SweepData) {
    let along = curves::swept(data, data.pin_forces.rows())[0];
    let x = Axis { log: false, ..along.axis(data.pin_forces.rows()) };
    let axes = [x, Axis::linear("force (*ε*_{0})").showing(&[0.0])];
    let panels = curves::panels(data, data.pin_forces.rows(), &[along], MAX_CURVES_OF_SEVERAL_QUANTITIES);
    let caption =
        "f_p is the largest force of one inclusion on an ideal lattice, and f_mean its mean over a period.";
    gallery.add_charts(Kind("pin-force", "Pin-breaking force", caption), &panels, |panel| {
        Some(chart(panel, axes.clone(), &[F_P.label, F_MEAN.label], |rows, n| {
            points_along(rows, along, [F_P, F_MEAN][n].name)
        }))
    });

    let axes = [Axis::linear("*x* (*ξ*)"), Axis::linear("*f*_{pin} (*ε*_{0})").showing(&[0.0])];
    let panels = curves::panels(data, data.pin_force_curves.rows(), &[], MAX_CURVES);
    let caption = "x is the position of a vortex's undisturbed lattice site, from the inclusion's centre.";
    gallery.add_charts(Kind("pin-force-curve", "Pinning force over one period", caption), &panels, |panel| {
        Some(without_markers(chart(panel, axes.clone(), &[""], |rows, _| points(&once(rows), "x", "f_pin"))))
    });
}
