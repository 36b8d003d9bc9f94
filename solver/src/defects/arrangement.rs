//! Defects on a lattice that closes across the periodic box.

use std::f64::consts::TAU;

use super::family::{DENSITY, VOLUME_FRACTION};
use super::population::gaussian;
use super::{Defect, Dimension, Family, MAX_INCLUSIONS};
use crate::check::SpecError;
use crate::mesh::{Mesh, SIDES};
use crate::unit::Unit;

pub(super) const PLACEMENT: Dimension = Dimension {
    words: &["random", "square", "triangular", "even"],
    ..Dimension::new("placement", Unit::Pure, 0.0..=3.0, Some(0.0))
};
pub(super) const PERIOD: Dimension = Dimension::new("period", Unit::Length, SIDES, Some(f64::NAN));
pub(super) const JITTER: Dimension = Dimension::new("jitter", Unit::Pure, 0.0..=1.0, Some(0.0));
pub(super) const VACANCIES: Dimension = Dimension::new("vacancies", Unit::Pure, 0.0..=1.0, Some(0.0));

/// The distance between a triangular lattice's rows, in periods.
pub(crate) const ROW_RATIO: f64 = 0.866_025_403_784_438_6;

/// The lattice of one family, as it fits the box.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PinLattice {
    /// The period that was asked for, ξ.
    pub period: f64,
    /// For each axis of the box along which it repeats.
    pub repeats: Vec<Repeat>,
    is_staggered: bool,
    jitter: f64,
    vacancies: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Repeat {
    pub axis: usize,
    /// Sites, or rows of them.
    pub count: usize,
    /// The period that this count stands for, ξ.
    pub period: f64,
}

impl PinLattice {
    /// `None` for a family that is placed at random. `count` is what its density would give.
    pub(super) fn of(
        family: &Family,
        one: &Defect,
        count: usize,
        mesh: &Mesh,
    ) -> Result<Option<Self>, SpecError> {
        let (endless, size) = (one.span(mesh.size()).0, mesh.size());
        let refuse = |key, message: String| Err(SpecError::new(key, message));
        let placement = match family.get(PLACEMENT.name) {
            Some(place) if place.fract() != 0.0 => {
                return refuse(PLACEMENT.name, "placement must be a word".into());
            }
            Some(place) => PLACEMENT.words[place as usize],
            None if endless == 2 && family.get(PERIOD.name).is_some() => "even",
            None => "random",
        };
        if placement == "random" {
            // A sweep may compare a lattice with random places at the same period.
            let is_said = family.get(PLACEMENT.name).is_some();
            let stray = [PERIOD, JITTER, VACANCIES]
                .into_iter()
                .find(|key| !is_said && family.get(key.name).is_some());
            return stray.map_or(Ok(None), |Dimension { name, .. }| {
                refuse(name, format!("{name} needs a lattice: give placement = \"square\" or \"triangular\""))
            });
        }
        let axes = axes(one, mesh);
        let is_staggered = placement == "triangular";
        if is_staggered && axes.len() != 2 || placement == "even" && axes.len() != 1 || axes.is_empty() {
            let allowed = ["\"random\" in a film", "\"even\"", "\"square\" or \"triangular\"", "\"square\""];
            let message =
                format!("placement must be {} for these, but is \"{placement}\"", allowed[axes.len()]);
            return refuse(PLACEMENT.name, message);
        }

        let normal = if endless == 2 { one.frame()[2][axes[0]].abs() } else { 1.0 };
        let extent = |place: usize| {
            normal * size[axes[place]] / if is_staggered && place == 1 { ROW_RATIO } else { 1.0 }
        };
        let from_density = || {
            libm::pow((0..axes.len()).map(extent).product::<f64>() / count as f64, 1.0 / axes.len() as f64)
        };
        let period = family.get(PERIOD.name).unwrap_or_else(from_density);
        let repeat = |place: usize| {
            let multiple = if is_staggered && place == 1 { 2.0 } else { 1.0 };
            let count = multiple * (extent(place) / period / multiple).round();
            Repeat { axis: axes[place], count: count as usize, period: extent(place) / count }
        };
        let repeats = Vec::from_iter((0..axes.len()).map(repeat));
        let given = [PERIOD, DENSITY, VOLUME_FRACTION].into_iter().find(|key| family.get(key.name).is_some());
        let key = given.map_or(PERIOD.name, |key| key.name);
        if let Some(Repeat { axis, .. }) =
            repeats.iter().find(|it| it.count == 0 || it.period < 0.75 * period)
        {
            let (name, length) = (["x", "y", "z"][*axis], size[*axis]);
            let message = format!(
                "{key} gives a period of {period:.4} ξ, which does not fit the box's {length} ξ along {name}: \
                 make the box a whole number of periods"
            );
            return refuse(key, message);
        }
        let sites: f64 = repeats.iter().map(|repeat| repeat.count as f64).product();
        if sites > MAX_INCLUSIONS as f64 {
            return refuse(key, format!("{key} makes over {MAX_INCLUSIONS} sites in this box"));
        }
        let [jitter, vacancies] = [JITTER, VACANCIES].map(|key| family.get(key.name).unwrap_or(0.0));
        Ok(Some(Self {
            period,
            repeats,
            is_staggered,
            jitter,
            vacancies: (vacancies * sites).round() as usize,
        }))
    }

    /// The largest relative change of the period, from fitting the box.
    pub fn strain(&self) -> f64 {
        self.repeats.iter().map(|repeat| (repeat.period / self.period - 1.0).abs()).fold(0.0, f64::max)
    }

    fn sites(&self) -> usize {
        self.repeats.iter().map(|repeat| repeat.count).product()
    }

    /// Of the sites that are taken.
    pub fn count(&self) -> usize {
        self.sites() - self.vacancies
    }

    /// All that decides the places, for a job's identity.
    pub(super) fn values(&self) -> impl Iterator<Item = (&'static str, f64)> {
        let counts =
            self.repeats.iter().map(|it| (["sites_x", "sites_y", "sites_z"][it.axis], it.count as f64));
        let rest = [self.is_staggered.into(), self.jitter, self.vacancies as f64];
        counts.chain([PLACEMENT.name, JITTER.name, VACANCIES.name].into_iter().zip(rest))
    }

    /// Every site draws its numbers, so more vacancies or more jitter keep the rest as it is.
    pub(super) fn centres(&self, mesh: &Mesh, uniform: &mut dyn FnMut() -> f64) -> Vec<[f64; 3]> {
        let (size, dimensions) = (mesh.size(), self.repeats.len() as f64);
        let mut site = |mut number: usize| {
            let mut centre = size.map(|length| length / 2.0);
            let row = number / self.repeats[0].count;
            for (place, &Repeat { axis, count, period }) in self.repeats.iter().enumerate() {
                let stagger =
                    if self.is_staggered && place == 0 { (row % 2) as f64 / 2.0 - 0.25 } else { 0.0 };
                let ideal = ((number % count) as f64 + 0.5 + stagger) * size[axis] / count as f64;
                let moved =
                    ideal + self.jitter * period / dimensions.sqrt() * gaussian(uniform(), TAU * uniform());
                centre[axis] = moved.rem_euclid(size[axis]);
                number /= count;
            }
            (uniform(), centre)
        };
        let mut ranked = Vec::from_iter((0..self.sites()).map(&mut site));
        ranked.sort_by(|one, other| one.0.total_cmp(&other.0));
        ranked.into_iter().take(self.count()).map(|(_, centre)| centre).collect()
    }
}

/// Those along which such defects repeat: across a line, through a sheet, and all for one that has ends.
fn axes(one: &Defect, mesh: &Mesh) -> Vec<usize> {
    let (size, direction) = (mesh.size(), one.frame()[2]);
    let spanned = match one.span(size).0 {
        1 => Some(super::shapes::rod::crossed_axis(one, size).unwrap_or(2)),
        _ => None,
    };
    let faced = (one.span(size).0 == 2).then(|| super::shapes::plane::axes(one, size).0);
    let repeats =
        |&axis: &usize| faced.map_or(spanned != Some(axis), |faced| faced == axis && direction[axis] != 0.0);
    (0..if mesh.is_film() { 2 } else { 3 }).filter(repeats).collect()
}
