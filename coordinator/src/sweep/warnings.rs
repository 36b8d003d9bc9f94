//! What a sweep may do, but its author should know before paying for it.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::f64::consts::TAU;

use pinscape_proto::v1;
use pinscape_solver::job::Job;
use pinscape_solver::parameters::Parameter;

use super::checks::CHECKS;
use super::{Run, Sweep, material, wording};

const MAX_EXAMPLES: usize = 4;

/// Gathers the warnings point by point, so that each job is validated only once.
#[derive(Default)]
pub(super) struct Survey {
    examples: [Examples; CHECKS.len()],
    same_field: Examples,
    same_job: Examples,
    screened: Examples,
    /// The place of the first job with each identity.
    places: HashMap<[u8; 32], usize>,
}

impl Survey {
    /// Returns whether no earlier point has this job.
    pub fn add(&mut self, keys: &[v1::Key], place: usize, job: &Job, run: &Run) -> bool {
        for (check, examples) in CHECKS.iter().zip(&mut self.examples) {
            examples.note(keys, place, || (check.example)(job));
        }
        self.screened.note(keys, place, || {
            let (field, material) = (job.model().field(), run.setting.material?);
            let (lambda, spacing) = (material.lambda_nm, (TAU / field).sqrt() * material.xi_nm);
            material
                .screens_at(field)
                .then(|| format!("{lambda:.0} nm against {spacing:.0} nm for B = {}", job.parameters().b))
        });
        match self.places.entry(job.identity()) {
            Entry::Vacant(vacant) => _ = vacant.insert(place),
            Entry::Occupied(earlier) => {
                let earlier = *earlier.get();
                self.note_twins(keys, [earlier, place], job);
                return false;
            }
        }
        true
    }

    fn note_twins(&mut self, keys: &[v1::Key], twins: [usize; 2], job: &Job) {
        let [earlier, later] = twins.map(|place| wording::places(keys, place));
        for (key, (one, other)) in
            keys.iter().zip(earlier.into_iter().zip(later)).filter(|(_, (one, other))| one != other)
        {
            let name = key.name.as_str();
            let both =
                || format!("{name} = {} and {}", wording::value_of(key, one), wording::value_of(key, other));
            let is_rounded = ["angle", "case"].contains(&name)
                || material::NUMBERS.iter().any(|(own, _)| *own == name)
                || Parameter::named(name).is_some_and(|it| it.replaces.is_some() && it.is_read(job.given()));
            if name == "B" {
                self.same_field.note(keys, twins[1], || {
                    Some(format!("{} both give {}", both(), job.model().vortices()))
                });
            } else if is_rounded {
                self.same_job.note(keys, twins[1], || Some(both()));
            }
        }
    }

    pub fn warnings(self, sweep: &Sweep) -> Vec<String> {
        let checked = CHECKS.iter().zip(self.examples).map(|(check, examples)| {
            let (measures, hint) = check.if_bare;
            let wording = &sweep.run_of(examples.0.first()?.place).wording;
            let is_bare = measures.iter().any(|&measure| wording.has_bare(measure));
            examples.warning(
                sweep,
                check.what,
                &if is_bare { format!("{} {hint}", check.advice) } else { check.advice.into() },
            )
        });
        let others = [
            self.same_field.warning(
                sweep,
                "fields round to the same number of vortices",
                "Each such pair is one job: space them out or widen the box.",
            ),
            self.same_job.warning(
                sweep,
                "values round to the same sample",
                "Each such pair is one job: space them out.",
            ),
            self.screened.warning(
                sweep,
                "λ is not well above the vortex spacing",
                "The model has no screening, so it makes the lattice too stiff there: raise B.",
            ),
        ];
        checked.chain(others).flatten().collect()
    }
}

/// The first few distinct descriptions.
#[derive(Default)]
struct Examples(Vec<Example>);

struct Example {
    text: String,
    /// Of the first job that it describes.
    place: usize,
    /// For each key, the place of the value that all those jobs share.
    shared: Vec<Option<usize>>,
}

impl Examples {
    fn note(&mut self, keys: &[v1::Key], place: usize, describe: impl FnOnce() -> Option<String>) {
        let Some(text) = (self.0.len() <= MAX_EXAMPLES).then(describe).flatten() else { return };
        let own = wording::places(keys, place).into_iter().map(Some);
        match self.0.iter_mut().find(|example| example.text == text) {
            Some(example) => example
                .shared
                .iter_mut()
                .zip(own)
                .filter(|(all, own)| *all != own)
                .for_each(|(all, _)| *all = None),
            None => self.0.push(Example { text, place, shared: own.collect() }),
        }
    }

    fn warning(self, sweep: &Sweep, what: &str, advice: &str) -> Option<String> {
        let describe = |Example { text, place, shared }: &Example| {
            let is_named =
                |key: usize| shared[key].is_some() && !text.contains(&format!("{} = ", sweep.keys[key].name));
            match (sweep.restate(*place, text), wording::point(&sweep.keys, *place, is_named)) {
                (text, point) if point.is_empty() => text,
                (text, point) => format!("{text}, at {point}"),
            }
        };
        let mut examples = Vec::from_iter(self.0.iter().take(MAX_EXAMPLES).map(describe));
        examples.dedup();
        examples.extend((self.0.len() > MAX_EXAMPLES).then(|| "and more".into()));
        (!examples.is_empty()).then(|| format!("{what} ({}). {advice}", examples.join("; ")))
    }
}
