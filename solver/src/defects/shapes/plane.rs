//! A flat sheet, whose axis is its normal. It crosses the box once.

use crate::defects::shape::{AXES, DIAMETERS, anywhere, either_side};
use crate::defects::solid::{Body, Xyz, scaled};
use crate::defects::{Defect, Dimension, Outline, Shape};
use crate::unit::Unit;

pub(crate) const THICKNESS: Dimension = Dimension::new("thickness", Unit::Length, DIAMETERS, None);

pub(crate) static SHAPE: Shape = Shape {
    name: "plane",
    aliases: &[],
    dimensions: &[THICKNESS, Dimension::TILT, Dimension::AZIMUTH],
    body: |plane, domain| {
        let (normal, radius) = (plane.frame()[2], plane.get(&THICKNESS) / 2.0);
        let (faced, spanned) = axes(plane, domain.size);
        // In an open box it must reach both faces from any height.
        let half = |axis: usize| domain.size[axis] * if domain.is_periodic(axis) { 0.5 } else { 1.0 };
        let mut reach = [0, 1, 2].map(half);
        let rise: f64 = spanned.iter().map(|&axis| normal[axis].abs() * half(axis)).sum();
        reach[faced] = (radius + rise) / normal[faced].abs();
        let flat = spanned.map(|axis| scaled(AXES[axis], 1.0 / half(axis)));
        Body { round: [normal, [0.0; 3], [0.0; 3]], radius, flat, reach }
    },
    volume: |plane, size| plane.get(&THICKNESS) * area(plane, size),
    span: |plane, size| (2, area(plane, size)),
    place: anywhere,
    outline: |plane, domain| {
        let (normal, size, mut centre) = (plane.frame()[2], domain.size, plane.centre());
        let (faced, spanned) = axes(plane, size);
        let along = |axis: usize, step: f64| {
            let mut vector = [0.0; 3];
            (vector[axis], vector[faced]) = (step, -step * normal[axis] / normal[faced]);
            vector
        };
        // Where it joins its own image, or ends at the box's faces, it is shown across the box.
        for axis in spanned.into_iter().filter(|&axis| normal[axis] == 0.0 || !domain.is_periodic(axis)) {
            centre = either_side(centre, along(axis, size[axis] / 2.0 - centre[axis]))[1];
        }
        let [first, second] = spanned.map(|axis| along(axis, size[axis] / 2.0));
        let semi_axes = [scaled(normal, plane.get(&THICKNESS) / 2.0), [0.0; 3], [0.0; 3]];
        Outline { sideways: Some(second), ..Outline::new(either_side(centre, first), semi_axes) }
    },
};

/// The box's axis that it faces most, and the two that it spans.
pub(crate) fn axes(plane: &Defect, size: Xyz) -> (usize, [usize; 2]) {
    let normal = plane.frame()[2];
    let lean = |axis: usize| normal[axis].abs() * size[axis];
    let faced = (1..3).fold(0, |best, axis| if lean(axis) > lean(best) { axis } else { best });
    (faced, [(faced + 1) % 3, (faced + 2) % 3])
}

fn area(plane: &Defect, size: Xyz) -> f64 {
    let (faced, [first, second]) = axes(plane, size);
    size[first] * size[second] / plane.frame()[2][faced].abs()
}
