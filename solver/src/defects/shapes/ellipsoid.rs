//! An ellipsoid of revolution: `diameter` across its axis, and `aspect` times that along it.

use std::f64::consts::PI;

use crate::defects::shape::{ASPECTS, anywhere};
use crate::defects::solid::{Body, Xyz, dot, scaled};
use crate::defects::{Defect, Dimension, Outline, Shape};
use crate::unit::Unit;

pub(crate) const ASPECT: Dimension = Dimension::new("aspect", Unit::Pure, ASPECTS, Some(1.0));

pub(crate) static SHAPE: Shape = Shape {
    name: "ellipsoid",
    aliases: &["spheroid"],
    dimensions: &[Dimension::DIAMETER, ASPECT, Dimension::TILT, Dimension::AZIMUTH],
    body: |ellipsoid, _| {
        let ([first, second, axis], semi_axes) = (ellipsoid.frame(), semi_axes(ellipsoid));
        let along = |axis: usize| semi_axes.map(|vector| vector[axis]);
        Body {
            round: [first, second, scaled(axis, 1.0 / ellipsoid.get(&ASPECT))],
            radius: ellipsoid.diameter() / 2.0,
            flat: Body::UNCUT,
            reach: [0, 1, 2].map(|axis| dot(along(axis), along(axis)).sqrt()),
        }
    },
    volume: |ellipsoid, _| PI / 6.0 * ellipsoid.diameter().powi(3) * ellipsoid.get(&ASPECT),
    span: |_, _| (0, 1.0),
    place: anywhere,
    outline: |ellipsoid, _| Outline::new([ellipsoid.centre(); 2], semi_axes(ellipsoid)),
};

fn semi_axes(ellipsoid: &Defect) -> [Xyz; 3] {
    let ([first, second, axis], radius) = (ellipsoid.frame(), ellipsoid.diameter() / 2.0);
    [scaled(first, radius), scaled(second, radius), scaled(axis, radius * ellipsoid.get(&ASPECT))]
}
