//! Small jobs that use what the third release added.

use pinscape_solver::defects::{Family, Shape};
use pinscape_solver::engine::StartKind;
use pinscape_solver::model::Edges;
use pinscape_solver::parameters::{Parameters, Protocol};

use crate::second::jobs::{family, map, own_epsilon};

/// A name, and how the job differs from a glide through a slab with eight spheres.
type Case = (&'static str, fn(&mut Parameters));

pub const CASES: &[Case] = &[
    ("sharp-glide", |it| it.direction = -1.0),
    ("smooth-glide", |it| {
        smooth(it);
        (it.trace, it.frames) = (true, 2);
    }),
    ("glide-among-many", |it| {
        smooth(it);
        (it.size, it.a, it.n_p, it.b) = ([20.0, 20.0, 4.0], 2.0, 0.07, 0.15);
    }),
    ("capped-glide", |it| {
        film(it);
        (it.precision, it.max_time) = (0.001, 1500.0);
    }),
    ("smooth-grains", |it| {
        smooth(it);
        (it.n_p, it.defects) = (0.0, [grains(1.5)].into());
    }),
    ("sharp-flat-grains", |it| (it.n_p, it.defects) = (0.0, [grains(0.4)].into())),
    ("smooth-map", |it| {
        film(it);
        (it.n_p, it.epsilon_map, it.map_levels) = (0.0, Some(map()), Some(vec![0.0, 6.0]));
    }),
    ("warm-glide-with-creep", |it| {
        warm(it);
        it.creep = true;
    }),
    ("melted-glide", melted),
    ("lattice-start", |it| {
        film(it);
        it.start = StartKind::Lattice;
    }),
    ("pin-array", |it| {
        film(it);
        let columns = family("array", "column", &[("diameter", 3.0), ("placement", 1.0), ("period", 8.0)]);
        (it.size, it.n_p, it.defects) = ([16.0, 16.0, 1.0], 0.0, [columns].into());
        (it.b, it.filling) = (0.1, Some(1.5));
    }),
    ("direct-with-creep", |it| {
        film(it);
        (it.kind, it.creep, it.criterion) = (Protocol::Direct, true, 0.25);
    }),
    ("direct-on-a-list", |it| {
        film(it);
        (it.a, it.n_p, it.inclusions, it.size[2]) = (0.0, 0.0, Some([own_epsilon()].into()), 6.0);
        (it.kind, it.criterion, it.max_time) = (Protocol::Direct, 0.4, 30_000.0);
    }),
    ("melted-direct", |it| {
        melted(it);
        (it.kind, it.anneal, it.max_time) = (Protocol::Direct, 50.0, 1500.0);
    }),
    ("ramp-of-fresh-descents", |it| {
        film(it);
        (it.kind, it.criterion, it.creep, it.anneal) = (Protocol::Ramp, 0.25, true, 100.0);
    }),
    ("capped-warm-ramp", |it| {
        warm(it);
        (it.kind, it.criterion, it.anneal, it.max_time) = (Protocol::Ramp, 0.4, 50.0, 3000.0);
    }),
    ("loop", |it| {
        film(it);
        (it.kind, it.currents) = (Protocol::Ramp, Some(vec![0.15, 0.001, -0.15, -0.001]));
    }),
];

fn smooth(it: &mut Parameters) {
    (it.edges, it.mesh) = (Edges::Smooth, None);
}

fn film(it: &mut Parameters) {
    smooth(it);
    (it.film, it.size, it.n_p) = (true, [18.0, 16.0, 1.0], 0.04);
}

fn warm(it: &mut Parameters) {
    film(it);
    (it.temperature, it.renormalise, it.b) = (0.05, true, 0.1);
}

fn melted(it: &mut Parameters) {
    warm(it);
    (it.temperature, it.size[2], it.n_p) = (1.5, 0.3, 0.1);
}

fn grains(aspect: f64) -> Family {
    let mut grains = Family::new("walls", Shape::of_family("grains").unwrap());
    grains.extend([("diameter", 6.0), ("thickness", 0.8), ("aspect", aspect)]);
    grains
}
