//! What a sweep may do, but its author should know before paying for it.

use std::collections::BTreeMap;

use pinscape_solver::model::{Defects, Job, JobSpec, ProtocolKind, ProtocolSpec, Shape};

use crate::rounding::short;

/// Below this, single vortices or inclusions decide the result.
const FEW: usize = 10;
const FAR_ROUNDING: f64 = 0.05;
/// The smallest box in which ramp and direct are known to agree: half the paper's along each axis.
const SOUND_BOX: [f64; 3] = [50.0, 50.0, 25.0];
const FEWEST_CELLS_ACROSS: f64 = 3.0;
const MAX_EXAMPLES: usize = 4;

/// A case that applies to some of a sweep's points.
struct Check {
    /// Describes the point if the case applies.
    example: fn(&Job) -> Option<String>,
    what: &'static str,
    advice: &'static str,
}

const CHECKS: [Check; 8] = [
    Check {
        example: small_box,
        what: "so small a box biases j_c",
        advice: "Ramp reads high and direct reads low in it; for numbers to quote, use 50 × 50 × 25 or more \
                 (the paper has 100 × 100 × 50).",
    },
    Check {
        example: few_vortices,
        what: "too few vortices for a lattice",
        advice: "Widen the box or raise B, for 10 or more.",
    },
    Check {
        example: few_inclusions,
        what: "too few inclusions to average over",
        advice: "Enlarge the box, for 10 or more, and use several seeds.",
    },
    Check {
        example: far_rounding,
        what: "rounding to whole vortices moves B by more than 5%",
        advice: "Results use the rounded field, b_effective.",
    },
    Check {
        example: no_critical_current,
        what: "there is no j_c to find",
        advice: "B must lie between 0 and 1 H_c2.",
    },
    Check {
        example: unresolved_inclusions,
        what: "inclusions are too small for the mesh",
        advice: "Their strength depends on where they fall between nodes: use 3 cells or more across.",
    },
    Check {
        example: long_thermal_step,
        what: "the time step is too long for a temperature above 0",
        advice: "Short waves get too little noise: remove time_step.",
    },
    Check {
        example: unread_keys,
        what: "some keys have no effect",
        advice: "Remove them, or change [protocol] kind.",
    },
];

pub(super) fn about(specs: &[JobSpec]) -> Vec<String> {
    let Some(first) = specs.first() else { return Vec::new() };
    let points = specs.iter().filter(|spec| (spec.seed, spec.replica) == (first.seed, first.replica));
    let mut examples: [Examples; CHECKS.len()] = Default::default();
    let mut same_field = Examples::default();
    let mut field_of_count = BTreeMap::new();
    for job in points.filter_map(|spec| Job::new(spec.clone()).ok()) {
        for (check, examples) in CHECKS.iter().zip(&mut examples) {
            examples.note(|| (check.example)(&job));
        }
        let (field, vortices) = (job.spec().field, job.model().vortices());
        let earlier = *field_of_count.entry(vortices).or_insert(field);
        if earlier != field && measures_current(&job) {
            same_field
                .note(|| Some(format!("B = {} and {} both give {vortices}", short(earlier), short(field))));
        }
    }
    let checked =
        CHECKS.iter().zip(examples).map(|(check, examples)| examples.warning(check.what, check.advice));
    let twins = same_field.warning(
        "fields round to the same number of vortices",
        "Each such pair is one job: space them out or widen the box.",
    );
    checked.chain([twins]).flatten().collect()
}

/// The first few distinct descriptions.
#[derive(Default)]
struct Examples(Vec<String>);

impl Examples {
    fn note(&mut self, describe: impl FnOnce() -> Option<String>) {
        if self.0.len() <= MAX_EXAMPLES {
            let new = describe().filter(|example| !self.0.contains(example));
            self.0.extend(new);
        }
    }

    fn warning(mut self, what: &str, advice: &str) -> Option<String> {
        if let Some(extra) = self.0.get_mut(MAX_EXAMPLES) {
            *extra = "and more".into();
        }
        (!self.0.is_empty()).then(|| format!("{what} ({}). {advice}", self.0.join("; ")))
    }
}

fn measures_current(job: &Job) -> bool {
    job.protocol().kind != ProtocolKind::PinForce
}

fn small_box(job: &Job) -> Option<String> {
    let mesh = job.model().mesh();
    let axes = if mesh.is_film() { 2 } else { 3 };
    let is_small = (0..axes).any(|axis| mesh.size()[axis] < SOUND_BOX[axis]);
    (is_small && measures_current(job) && job.inclusion_count() > 0).then(|| {
        let [x, y, z] = mesh.size().map(short);
        format!("{x} × {y} × {z} ξ")
    })
}

fn few_vortices(job: &Job) -> Option<String> {
    let vortices = job.model().vortices();
    (1..FEW).contains(&vortices).then(|| format!("B = {} gives {vortices}", short(job.spec().field)))
}

fn few_inclusions(job: &Job) -> Option<String> {
    let Defects::Random(random) = &job.spec().defects else { return None };
    let (key, density) =
        if random.n_p > 0.0 { ("n_p", random.n_p) } else { ("column_density", random.column_density) };
    (density > 0.0 && job.inclusion_count() < FEW && measures_current(job))
        .then(|| format!("{key} = {} gives {}", short(density), job.inclusion_count()))
}

fn far_rounding(job: &Job) -> Option<String> {
    let (given, simulated) = (job.spec().field, job.model().field());
    ((simulated - given).abs() > FAR_ROUNDING * given)
        .then(|| format!("{} becomes {}", short(given), short(simulated)))
}

fn no_critical_current(job: &Job) -> Option<String> {
    let field = job.model().field();
    (field == 0.0 || field >= 1.0).then(|| format!("B = {}", short(job.spec().field)))
}

fn unresolved_inclusions(job: &Job) -> Option<String> {
    let mesh = job.model().mesh();
    let [hx, hy, hz] = mesh.spacing();
    let too_small = |shape, diameter: f64| {
        let spacing = hx.max(hy).max(if shape == Shape::Sphere && !mesh.is_film() { hz } else { 0.0 });
        (diameter < FEWEST_CELLS_ACROSS * spacing)
            .then(|| format!("diameter {} ξ at a spacing of {} ξ", short(diameter), short(spacing)))
    };
    match &job.spec().defects {
        Defects::Listed(list) => {
            list.iter().find_map(|inclusion| too_small(inclusion.shape, inclusion.diameter))
        }
        Defects::Random(random) => {
            let has_spheres = random.n_p > 0.0 || !measures_current(job);
            let spheres = has_spheres.then(|| too_small(Shape::Sphere, random.a));
            let columns =
                (random.column_density > 0.0).then(|| too_small(Shape::Column, random.column_diameter));
            spheres.flatten().or(columns.flatten())
        }
    }
}

fn long_thermal_step(job: &Job) -> Option<String> {
    let given = job.spec().model.time_step.filter(|_| job.model().temperature() > 0.0)?;
    let mut automatic = job.spec().clone();
    automatic.model.time_step = None;
    let right = Job::new(automatic).ok()?.model().stepping().time_step();
    (given > right).then(|| format!("time_step = {given}, where the default is {}", short(right)))
}

fn unread_keys(job: &Job) -> Option<String> {
    // The validated protocol has lost what its kind does not read.
    let (spec, read): (&JobSpec, &ProtocolSpec) = (job.spec(), job.protocol());
    let given = &spec.protocol;
    let has_density = matches!(spec.defects, Defects::Random(random) if random.n_p > 0.0);
    let keys = [
        ("size", !measures_current(job) && spec.size != JobSpec::default().size),
        ("n_p", !measures_current(job) && has_density),
        ("anneal", given.anneal != read.anneal),
        ("settle", given.settle != read.settle),
        ("measure", given.measure != read.measure),
        ("criterion", given.criterion != read.criterion),
        ("flux_flow", given.flux_flow != read.flux_flow),
        ("precision", given.precision != read.precision),
        ("max_time", given.max_time != read.max_time),
        ("thickness", given.thickness != read.thickness),
        ("speed", given.speed != read.speed),
    ];
    let unread: Vec<_> = keys.into_iter().filter(|(_, unread)| *unread).map(|(key, _)| key).collect();
    (!unread.is_empty()).then(|| format!("{} with kind = \"{}\"", unread.join(", "), read.kind.as_str()))
}
