//! Keeps the volume of long defects in a box that is shorter than they are.
//!
//! An open face cuts off what sticks out, so as much must reach in from outside. A rod that is longer than a periodic
//! box would lie inside its own image, so it is cut into pieces.

use super::shapes::{plane, rod};
use super::solid::{Xyz, dot};
use super::{Defect, Outline};
use crate::mesh::Domain;

/// Whether defects like this one would lose volume, if `is_splayed` in any direction near its own.
pub(super) fn would_lose(defect: &Defect, is_splayed: bool, longest: f64, domain: Domain) -> bool {
    let is_tall = |half: f64| is_splayed || 2.0 * half > 1.001 * defect.diameter();
    let may_wind = |axis: usize| domain.is_periodic(axis) && longest > domain.size[axis];
    half_height(defect, domain).is_some_and(is_tall) || longest.is_finite() && (0..3).any(may_wind)
}

/// The defect, its further pieces, and at most `most` others that reach in for each. `uniform` places those.
pub(super) fn completed(
    defect: Defect,
    domain: Domain,
    most: usize,
    uniform: &mut dyn FnMut() -> f64,
) -> Vec<Defect> {
    let ([width, depth, height], mut all) = (domain.size, Vec::new());
    for (number, piece) in pieces(defect, domain, most).into_iter().enumerate() {
        let piece = if number == 0 { piece } else { piece.placed(domain.size, 1.0, uniform) };
        all.push(piece);
        let Some(half) = half_height(&piece, domain) else { continue };
        // As if the boxes above and below held the same defects, but elsewhere along x and y.
        let z = piece.centre()[2];
        let above = (1..).map(|boxes| z + f64::from(boxes) * height).take_while(|z| z - half < height);
        let below = (1..).map(|boxes| z - f64::from(boxes) * height).take_while(|z| z + half > 0.0);
        for z in above.take(most / 2).chain(below.take(most / 2)) {
            all.push(piece.moved_to([width * uniform(), depth * uniform(), z]));
        }
    }
    all
}

/// How far it reaches up from its centre. `None` if z is periodic, or if it spans the height wherever it lies.
fn half_height(defect: &Defect, domain: Domain) -> Option<f64> {
    let stands =
        defect.is_columnar(domain.size) || defect.is_sheet() && plane::axes(defect, domain.size).0 != 2;
    let Outline { ends, semi_axes, sideways } = defect.outline(domain);
    let rises: Xyz = semi_axes.map(|axis| axis[2]);
    let half = (ends[1][2] - ends[0][2]).abs() / 2.0
        + dot(rises, rises).sqrt()
        + sideways.map_or(0.0, |it| it[2].abs());
    (!stands && !domain.periodic_z).then_some(half)
}

/// Each as long as the period along which the rod would meet itself, and then the rest.
fn pieces(defect: Defect, domain: Domain, most: usize) -> Vec<Defect> {
    let (length, direction) = (defect.get(&rod::LENGTH), defect.frame()[2]);
    let turn = |axis: usize| {
        let (period, along) = (domain.size[axis], direction[axis].abs());
        let meets_itself =
            domain.is_periodic(axis) && period * (1.0 - along * along).sqrt() < defect.diameter();
        (meets_itself && length.is_finite() && length > period * along).then_some(period * along)
    };
    let Some(turn) = (0..3).filter_map(turn).reduce(f64::max).filter(|&turn| turn > defect.diameter()) else {
        return vec![defect];
    };
    let lengths =
        (0..most).map(|done| (length - done as f64 * turn).min(turn)).take_while(|&rest| rest > 1e-6);
    lengths.map(|length| defect.with(&rod::LENGTH, length)).collect()
}
