//! How much of the sample each family of defects fills, and the field that has a vortex for each of them.

use pinscape_solver::job::Job;

use super::Material;
use crate::rounding::short;

#[derive(Default)]
pub(crate) struct Census(Vec<Summary>);

/// Each number is its lowest and its highest over the sweep.
struct Summary {
    name: String,
    percent: [f64; 2],
    matching_field: Option<[f64; 2]>,
    unit: &'static str,
}

impl Census {
    pub fn add(&mut self, job: &Job, material: Option<Material>) {
        let (unit, scale) = material.map_or(("H_c2", 1.0), |material| ("T", material.tesla_per_hc2()));
        let widen = |[low, high]: [f64; 2], value: f64| [low.min(value), high.max(value)];
        for (name, share) in job.medium().family_volume_fractions() {
            let (percent, field) =
                (100.0 * share, matching_field(job, name, share).map(|field| scale * field));
            match self.0.iter_mut().find(|it| it.name == name) {
                Some(known) => {
                    known.percent = widen(known.percent, percent);
                    known.matching_field =
                        known.matching_field.zip(field).map(|(range, field)| widen(range, field));
                }
                None => self.0.push(Summary {
                    name: name.into(),
                    percent: [percent; 2],
                    matching_field: field.map(|it| [it; 2]),
                    unit,
                }),
            }
        }
    }

    pub fn lines(&self) -> impl Iterator<Item = String> {
        let range = |ends: [f64; 2]| match ends.map(short) {
            [low, high] if low == high => low.to_string(),
            [low, high] => format!("{low} to {high}"),
        };
        self.0.iter().map(move |Summary { name, percent, matching_field, unit }| {
            let field = matching_field
                .map_or(String::new(), |field| format!(", matching field {} {unit}", range(field)));
            format!("{name}: volume fraction {}% before overlaps{field}", range(*percent))
        })
    }
}

/// In H_c2: 2π times the density of the defects that cut a plane across their axis. `None` for sheets and lists.
fn matching_field(job: &Job, name: &str, share: f64) -> Option<f64> {
    let given = job.parameters();
    let (shape, diameter) = match (given.defects.iter().find(|it| it.name() == name), name) {
        (Some(family), _) => (family.shape().name, family.get("diameter")?),
        (None, "spheres") => ("sphere", given.a),
        (None, "columns") => ("column", given.column_diameter),
        _ => return None,
    };
    // The mean cut through a cylinder is πd²/4, and through a ball πd²/6.
    match shape {
        "column" | "rod" => Some(8.0 * share / diameter.powi(2)),
        "sphere" | "ellipsoid" => Some(12.0 * share / diameter.powi(2)),
        _ => None,
    }
}
