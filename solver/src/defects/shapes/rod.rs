//! A cylinder in any direction. Without a length it crosses the box once.

use std::f64::consts::PI;

use crate::defects::shape::{AXES, anywhere, either_side};
use crate::defects::solid::{Body, Xyz, scaled};
use crate::defects::{Defect, Dimension, Outline, Shape};
use crate::unit::Unit;

pub(crate) const LENGTH: Dimension =
    Dimension::new("length", Unit::Length, 0.01..=10_000.0, Some(f64::INFINITY));
/// An endless rod that rises less than this for each unit of its length crosses the box sideways.
const LEAST_RISE: f64 = 0.25;

pub(crate) static SHAPE: Shape = Shape {
    name: "rod",
    aliases: &["nanorod"],
    dimensions: &[Dimension::DIAMETER, LENGTH, Dimension::TILT, Dimension::AZIMUTH],
    body: |rod, domain| {
        let ([first, second, axis], radius) = (rod.frame(), rod.diameter() / 2.0);
        // The ends are flat, across the rod or along the faces of the box that it crosses.
        let (cut, length, bulge) = match crossed_axis(rod, domain.size) {
            None => (scaled(axis, 2.0 / rod.get(&LENGTH)), rod.get(&LENGTH), 1.0),
            Some(crossed) => {
                // In an open box it must reach both faces from any height.
                let extent = domain.size[crossed] * if domain.is_periodic(crossed) { 1.0 } else { 2.0 };
                (scaled(AXES[crossed], 2.0 / extent), extent / axis[crossed].abs(), 1.0 / axis[crossed].abs())
            }
        };
        let reach = axis.map(|part| length / 2.0 * part.abs() + bulge * radius);
        Body { round: [first, second, [0.0; 3]], radius, flat: [cut, [0.0; 3]], reach }
    },
    volume: |rod, size| PI / 4.0 * rod.diameter() * rod.diameter() * length(rod, size),
    span: |rod, size| if rod.get(&LENGTH).is_finite() { (0, 1.0) } else { (1, length(rod, size)) },
    place: anywhere,
    outline: |rod, domain| {
        let ([first, second, axis], radius, mut centre) = (rod.frame(), rod.diameter() / 2.0, rod.centre());
        if crossed_axis(rod, domain.size) == Some(2) && (!domain.periodic_z || axis[2].abs() == 1.0) {
            centre = either_side(centre, scaled(axis, (domain.size[2] / 2.0 - centre[2]) / axis[2]))[1];
        }
        let ends = either_side(centre, scaled(axis, length(rod, domain.size) / 2.0));
        Outline::new(ends, [scaled(first, radius), scaled(second, radius), [0.0; 3]])
    },
};

/// The box's axis along which an endless rod spans it.
pub(crate) fn crossed_axis(rod: &Defect, size: Xyz) -> Option<usize> {
    let [x, y, z] = rod.frame()[2].map(f64::abs);
    let sideways = usize::from(y / size[1] > x / size[0]);
    rod.get(&LENGTH).is_infinite().then_some(if z >= LEAST_RISE { 2 } else { sideways })
}

fn length(rod: &Defect, size: Xyz) -> f64 {
    crossed_axis(rod, size).map_or(rod.get(&LENGTH), |axis| size[axis] / rod.frame()[2][axis].abs())
}
