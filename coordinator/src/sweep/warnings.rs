//! What a sweep may do, but its author should know before paying for it.

use std::collections::HashMap;

use pinscape_solver::engine::gpu::MAX_GPU_CELLS;
use pinscape_solver::job::Job;
use pinscape_solver::model::thickest_layer;
use pinscape_solver::parameters::{Parameter, Parameters, Protocol};

use crate::rounding::short;

/// Below this, single vortices or inclusions decide the result.
const FEW: usize = 10;
/// Films with more defects give the same j_c by glide and by direct: see `docs/glide-validation.md`.
const FEW_FOR_A_GLIDING_FILM: usize = 60;
const FAR_ROUNDING: f64 = 0.05;
const FAR_DEGREES: f64 = 2.0;
/// The limit on the layers' thickness is not sharp.
const LAYER_LEEWAY: f64 = 1.1;
/// The smallest box in which ramp and direct are known to agree: half the paper's along each axis.
const SOUND_BOX: [f64; 3] = [50.0, 50.0, 25.0];
const FEWEST_CELLS_ACROSS: f64 = 3.0;
/// Near this share, what overlapping discs leave of a plane falls apart.
const MOST_COVERED: f64 = 0.65;
const MAX_EXAMPLES: usize = 4;

/// A case that applies to some of a sweep's points.
struct Check {
    /// Describes the point if the case applies.
    example: fn(&Job) -> Option<String>,
    what: &'static str,
    advice: &'static str,
}

const CHECKS: [Check; 16] = [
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
        example: sparse_gliding_film,
        what: "in a film with so few defects, glide may be 10 to 25% off for one sample",
        advice: "Average over seeds, enlarge the film for 60 defects or more, or use kind = \"direct\".",
    },
    Check {
        example: far_rounding,
        what: "rounding to whole vortices moves B by more than 5%",
        advice: "Results use the rounded field, b_effective.",
    },
    Check {
        example: far_angle,
        what: "rounding to whole vortices moves the angle by more than 2°",
        advice: "Results use the rounded one, angle_effective. A larger box, above all a taller one, rounds less.",
    },
    Check {
        example: open_and_tilted,
        what: "z is open in a tilted field",
        advice: "The surfaces then hold vortices back, and even a clean sample shows a j_c: remove periodic_z = false.",
    },
    Check {
        example: unresolved_cores,
        what: "the mesh is too coarse along z for tilted cores",
        advice: "It pins them as layers would: give a finer mesh or spacing, or leave both out.",
    },
    Check {
        example: turned_map,
        what: "the map's axes may be in the wrong order",
        advice: "They must be [z, y, x]; turned round, its voxels would be cubes.",
    },
    Check {
        example: no_critical_current,
        what: "there is no j_c to find",
        advice: "B must lie between 0 and 1 H_c2. For tesla, write \"1 T\" and give a [material] table.",
    },
    Check {
        example: crowded,
        what: "defects cover most of the sample",
        advice: "Little is left to carry a current. A bare density is per ξ³ or ξ², and volume_fraction is a share of 1.",
    },
    Check {
        example: oversized,
        what: "a defect is as wide as the box",
        advice: "It overlaps its own images. A bare length is in ξ.",
    },
    Check {
        example: unresolved_inclusions,
        what: "inclusions are too small for the mesh",
        advice: "Their strength depends on where they fall between nodes: use 3 cells or more across.",
    },
    Check {
        example: too_large_for_gpus,
        what: "the mesh is too large for a GPU",
        advice: "Vulkan and DirectX 12 take at most 268,435,455 cells, whatever the card's memory.",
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

pub(super) fn about(jobs: &[Parameters]) -> Vec<String> {
    let Some(first) = jobs.first() else { return Vec::new() };
    let points = jobs.iter().filter(|job| (job.seed, job.replica) == (first.seed, first.replica));
    let mut examples: [Examples; CHECKS.len()] = Default::default();
    let (mut same_field, mut same_job) = (Examples::default(), Examples::default());
    let mut by_identity = HashMap::new();
    for (given, job) in points.filter_map(|given| Some((given, Job::new(given.clone()).ok()?))) {
        for (check, examples) in CHECKS.iter().zip(&mut examples) {
            examples.note(|| (check.example)(&job));
        }
        let earlier: &Parameters = by_identity.entry(job.identity()).or_insert(given);
        if earlier.b != given.b {
            let (earlier, field, vortices) = (short(earlier.b), short(given.b), job.model().vortices());
            same_field.note(|| Some(format!("B = {earlier} and {field} both give {vortices}")));
        }
        if earlier.angle != given.angle {
            same_job.note(|| Some(format!("angle = {} and {}", short(earlier.angle), short(given.angle))));
        }
        for stand_in in Parameter::ALL.iter().filter(|it| it.replaces.is_some() && it.is_read(given)) {
            let [one, other] = [earlier, given].map(|it| stand_in.get(it).and_then(|value| value.as_f64()));
            let twins = one.zip(other).filter(|(one, other)| one != other);
            same_job.note(|| twins.map(|(one, other)| format!("{} = {one} and {other}", stand_in.name)));
        }
    }
    let checked =
        CHECKS.iter().zip(examples).map(|(check, examples)| examples.warning(check.what, check.advice));
    let twins = [
        same_field.warning(
            "fields round to the same number of vortices",
            "Each such pair is one job: space them out or widen the box.",
        ),
        same_job.warning("values round to the same sample", "Each such pair is one job: space them out."),
    ];
    checked.chain(twins).flatten().collect()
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
    job.parameters().kind != Protocol::PinForce
}

fn small_box(job: &Job) -> Option<String> {
    let mesh = job.model().mesh();
    let axes = if mesh.is_film() { 2 } else { 3 };
    let is_small = (0..axes).any(|axis| mesh.size()[axis] < SOUND_BOX[axis]);
    (is_small && measures_current(job) && job.defect_count() > 0).then(|| {
        let [x, y, z] = mesh.size().map(short);
        format!("{x} × {y} × {z} ξ")
    })
}

fn sparse_gliding_film(job: &Job) -> Option<String> {
    let is_gliding_film = job.parameters().kind == Protocol::Glide && job.model().mesh().is_film();
    let count = is_gliding_film.then(|| job.defects_in_sample())?;
    (FEW..FEW_FOR_A_GLIDING_FILM).contains(&count).then(|| format!("{count} defects"))
}

fn few_vortices(job: &Job) -> Option<String> {
    let vortices = job.model().vortices();
    (1..FEW).contains(&vortices).then(|| format!("B = {} gives {vortices}", short(job.given().b)))
}

fn few_inclusions(job: &Job) -> Option<String> {
    let Parameters { n_p, column_density, .. } = *job.parameters();
    let (key, density) = if n_p > 0.0 { ("n_p", n_p) } else { ("column_density", column_density) };
    let count = job.defects_in_sample();
    let source = if job.given().defects.is_empty() {
        format!("{key} = {}", short(density))
    } else {
        "[[defects]]".into()
    };
    let is_random = density > 0.0 || !job.given().defects.is_empty() && job.defect_count() > 0;
    (is_random && count < FEW && measures_current(job)).then(|| format!("{source} gives {count}"))
}

fn far_rounding(job: &Job) -> Option<String> {
    let (given, simulated) = (job.given().b, job.model().field());
    ((simulated - given).abs() > FAR_ROUNDING * given)
        .then(|| format!("{} becomes {}", short(given), short(simulated)))
}

fn far_angle(job: &Job) -> Option<String> {
    let (given, simulated) = (job.given().angle, job.model().angle());
    (job.model().vortices() > 0 && (simulated - given).abs() > FAR_DEGREES)
        .then(|| format!("{}° becomes {}°", short(given), short(simulated)))
}

fn open_and_tilted(job: &Job) -> Option<String> {
    let is_open = job.model().is_tilted() && !job.model().mesh().is_periodic(2);
    is_open.then(|| format!("angle = {}", short(job.given().angle)))
}

fn unresolved_cores(job: &Job) -> Option<String> {
    let (model, angle) = (job.model(), job.given().angle);
    let (layer, most) = (model.mesh().spacing()[2], thickest_layer(angle, model.gamma()));
    (model.is_tilted() && layer > LAYER_LEEWAY * most)
        .then(|| format!("{} ξ where {}° needs {} ξ", short(layer), short(angle), short(most)))
}

fn turned_map(job: &Job) -> Option<String> {
    let ([nx, ny, nz], size) = (job.parameters().epsilon_map.as_ref()?.shape(), job.model().mesh().size());
    let has_cubes = |counts: [usize; 3]| {
        let sides = [0, 1, 2].map(|axis| size[axis] / counts[axis] as f64);
        sides.iter().all(|side| (side / sides[0] - 1.0).abs() < 0.1)
    };
    let is_turned = has_cubes([nz, ny, nx]) && !has_cubes([nx, ny, nz]);
    let misses_film = job.model().mesh().is_film() && nx == 1 && nz > 1;
    (is_turned || misses_film).then(|| format!("its shape is [{nz}, {ny}, {nx}]"))
}

fn no_critical_current(job: &Job) -> Option<String> {
    let field = job.model().scaled_field();
    (field == 0.0 || field >= 1.0).then(|| format!("B = {}", short(job.given().b)))
}

fn crowded(job: &Job) -> Option<String> {
    let covered = -(-job.nominal_volume_fraction()).exp_m1();
    (covered > MOST_COVERED).then(|| format!("about {:.0}%", 100.0 * covered))
}

fn oversized(job: &Job) -> Option<String> {
    let [x, y, _] = job.model().mesh().size();
    let widest = job.specimens().iter().map(|defect| defect.diameter()).fold(0.0, f64::max);
    (widest >= x.min(y)).then(|| format!("{} ξ in {} ξ", short(widest), short(x.min(y))))
}

fn unresolved_inclusions(job: &Job) -> Option<String> {
    let mesh = job.model().mesh();
    let axes = if mesh.is_film() { 2 } else { 3 };
    job.specimens().iter().find_map(|defect| {
        let sides = defect.solid(mesh.domain()).widths().into_iter().zip(mesh.spacing()).take(axes);
        let (width, spacing) = sides.min_by(|a, b| (a.0 / a.1).total_cmp(&(b.0 / b.1)))?;
        (width < FEWEST_CELLS_ACROSS * spacing).then(|| {
            format!(
                "{} {} ξ at a spacing of {} ξ",
                defect.shape().dimensions[0].name,
                short(width),
                short(spacing)
            )
        })
    })
}

fn too_large_for_gpus(job: &Job) -> Option<String> {
    let cells = job.model().mesh().cell_count() as u64;
    (cells > MAX_GPU_CELLS).then(|| format!("{cells} cells"))
}

fn long_thermal_step(job: &Job) -> Option<String> {
    let given = job.parameters().time_step.filter(|_| job.model().temperature() > 0.0)?;
    let mut automatic = job.parameters().clone();
    automatic.time_step = None;
    let right = Job::new(automatic).ok()?.model().stepping().time_step();
    (given > right).then(|| format!("time_step = {given}, where the default is {}", short(right)))
}

fn unread_keys(job: &Job) -> Option<String> {
    let given = job.given();
    let unread = given.non_default().into_iter().filter(|(parameter, _)| !parameter.is_read(given));
    let names: Vec<_> = unread.map(|(parameter, _)| parameter.name).collect();
    (!names.is_empty()).then(|| format!("{} with kind = \"{}\"", names.join(", "), given.kind.name()))
}
