//! A program that uses the names that the third release added, and those of the GPU engine.

#![allow(clippy::type_complexity)]

use std::collections::BTreeSet;

use pinscape_solver::defects::{EpsilonMap, PinLattice, Shape};
use pinscape_solver::engine::gpu::{Activity, Gpu, GpuAdapter, GpuEngine, MAX_GPU_CELLS, Tiling};
use pinscape_solver::engine::noise::GlideNoise;
use pinscape_solver::engine::{
    Ability, CpuEngine, Engine, EngineError, GlideBatch, Glider, Lattice, Start, StartKind, State,
};
use pinscape_solver::job::{Job, PIN_FORCE_LATTICE, Refusal, Resolution};
use pinscape_solver::model::{Edges, Model, SpecError};
use pinscape_solver::observables::{
    J_C_REVERSE, J_DEPINNING, J_DEPINNING_ERROR, N_VALUE, N_VALUE_ERROR, Observable,
};
use pinscape_solver::parameters::{Parameter, Parameters, Protocol};
use pinscape_solver::pins::Pins;
use pinscape_solver::protocol::{Phase, Run};

use crate::second::jobs::{family, slab};
use crate::signatures::typed;

typed! {
    Job::checked => fn(Parameters) -> Result<Job, Refusal>;
    Job::numerics => fn(&Job) -> u32;
    Job::earlier => fn(&Job) -> Vec<Job>;
    Job::with_identity => fn(&Job, &[u8]) -> Option<Job>;
    Job::needs => fn(&Job) -> BTreeSet<String>;
    Job::engine_needs => fn(&Job) -> Vec<Ability>;
    Job::filling => fn(&Job) -> Option<f64>;
    Job::resolution => fn(&Job) -> Resolution;
    Resolution::spacing => fn(&Resolution) -> [f64; 3];
    PIN_FORCE_LATTICE, pinscape_solver::protocol::PIN_FORCE_LATTICE => usize;
    SpecError::from => fn(Refusal) -> SpecError;
    Model::edges => fn(&Model) -> Edges;
    Edges::ALL => &[Edges];
    StartKind::ALL => &[StartKind];
    Edges::Smooth.name(), StartKind::Lattice.name() => &str;

    Protocol::reads => fn(Protocol, &str) -> bool;
    Protocol::measures => fn(Protocol, &Observable) -> bool;
    Protocol::needs => fn(Protocol) -> &'static [Ability];
    Protocol::numerics => fn(Protocol) -> u32;
    pinscape_solver::protocol::Protocol::Glide => Protocol;
    Phase::name => fn(Phase) -> &'static str;
    Run::phase => fn(&Run) -> Phase;
    Run::keeps_frame => fn(&Run, u64) -> bool;
    J_DEPINNING, J_DEPINNING_ERROR, N_VALUE, N_VALUE_ERROR, J_C_REVERSE => &Observable;

    Shape::OF_FAMILIES => &[&Shape];
    Shape::of_family => fn(&str) -> Option<&'static Shape>;
    Shape::is_grains => fn(&Shape) -> bool;
    PinLattice::strain => fn(&PinLattice) -> f64;
    PinLattice::count => fn(&PinLattice) -> usize;
    EpsilonMap::epsilon_range => fn(&EpsilonMap, Option<&[f64]>, f64) -> [f32; 2];
    EpsilonMap::pinning_share => fn(&EpsilonMap, Option<&[f64]>, f64) -> Option<f64>;
    Pins::shape => fn(&Pins) -> [usize; 3];
    Pins::at => fn(&Pins, [usize; 3]) -> bool;

    Ability::ALL => &[Ability];
    Ability::check => fn(Ability, &mut dyn Engine) -> Result<(), EngineError>;
    Ability::names => fn(&[Ability]) -> Vec<String>;
    Start::of_leg => fn(&Job, u64) -> Start;
    Start::state => fn(&Start, &Model) -> State;
    Start::load => fn(&Start, &mut dyn Engine) -> Result<(), EngineError>;
    Lattice::new => fn(usize, f64) -> Lattice;
    State::lattice => fn(&Model, usize, f64) -> State;
    GlideBatch::at => fn(GlideBatch, f64) -> GlideBatch;
    <CpuEngine as Glider>::has_noise => fn(&CpuEngine) -> bool;
    GlideNoise::PAIR_MEAN => i32;
    GlideNoise::of_batch => fn(&Model, &GlideBatch, u64) -> Vec<GlideNoise>;
    GlideNoise::kick => fn(&GlideNoise, u32) -> [i32; 2];
    |it| (it.keys, it.shifts, it.scale) => fn(&GlideNoise) -> ([[u32; 2]; 2], [u32; 2], f64);

    MAX_GPU_CELLS => u64;
    GpuAdapter::set_pci_address => fn(&mut GpuAdapter, String);
    Gpu::activity => fn(&Gpu) -> Activity;
    Gpu::copy_bandwidth => fn(&Gpu, u64) -> Result<f64, EngineError>;
    Activity::busy_share_since => fn(&Activity, &Activity) -> f64;
    Tiling::PLAIN => Tiling;
    Tiling::all => fn(&Gpu) -> Vec<Tiling>;
    Tiling::to_string => fn(&Tiling) -> String;
    GpuEngine::fastest => fn(&Gpu, &Model) -> Result<GpuEngine, EngineError>;
    GpuEngine::with_tilings => fn(&Gpu, &Model, [Tiling; 2]) -> Result<GpuEngine, EngineError>;
    GpuEngine::tilings => fn(&GpuEngine) -> [Tiling; 2];
    GpuEngine::compile_all => fn(&GpuEngine) -> Result<(), EngineError>;
    GpuEngine::glide_bytes => fn(&GpuEngine) -> Result<u64, EngineError>;
    <GpuEngine as Glider>::glide => fn(&mut GpuEngine, &GlideBatch) -> Result<f64, EngineError>;
}

#[test]
fn the_new_parameters_keep_their_types_and_their_defaults() {
    let it = Parameters::default();
    assert_eq!((it.start, it.edges, it.direction), (StartKind::Random, Edges::Sharp, 1.0_f64));
    assert_eq!([it.creep, it.film, it.renormalise], [false; 3]);
    assert_eq!((it.fit_lattice, it.filling), (None::<bool>, None::<f64>));
    assert_eq!(Parameter::named("edges").unwrap().needs, [Ability::AllTerms]);
}

#[test]
fn protocols_declare_the_same() {
    let phases = [Phase::Annealing, Phase::Dragging, Phase::Settling, Phase::Measuring, Phase::Ramping];
    assert_eq!(Vec::from_iter(Protocol::Glide.phases()), phases);
    let readers =
        |key| Vec::from_iter(Protocol::ALL[..4].iter().filter(|it| it.reads(key)).map(|it| it.name()));
    assert_eq!(readers("currents"), ["ramp"]);
    assert_eq!(readers("anneal"), ["ramp", "direct"]);
    assert_eq!([readers("creep"), readers("size")], [["ramp", "direct", "glide"]; 2]);
    assert_eq!([readers("speed"), readers("thickness")], [["pin-force"]; 2]);
    assert!(Protocol::Direct.measures(J_DEPINNING) && !Protocol::Ramp.measures(J_DEPINNING));
}

#[test]
fn a_lattice_of_pins_describes_itself_and_a_refusal_names_its_family() {
    let array = |diameter| {
        let columns =
            family("array", "column", &[("diameter", diameter), ("placement", 1.0), ("period", 5.8)]);
        Job::checked(slab(|it| it.defects = [columns].into()))
    };
    let job = array(2.0).unwrap();
    let (name, lattice) = job.pin_lattices().next().unwrap();
    let repeats = Vec::from_iter(lattice.repeats.iter().map(|it| (it.axis, it.count, it.period)));
    assert_eq!((name, lattice.period, repeats), ("array", 5.8, vec![(0, 2, 6.0), (1, 2, 5.5)]));
    let Resolution { for_field, for_defects, for_lines, .. } = job.resolution();
    assert!(for_field == 1.0 && for_defects[0] == 1.0 && for_lines < 1.0);

    let Refusal { error, family, .. } = array(-1.0).unwrap_err();
    assert_eq!((error.key, family.as_deref()), ("diameter", Some("array")));
}

#[test]
fn a_device_is_asked_for_its_abilities_and_lists_the_released_names() {
    let abilities = Ability::of_device(|model| Ok(Box::new(CpuEngine::new(model, 1)?)));
    assert!([Ability::AllTerms, Ability::Glide, Ability::WarmGlide].iter().all(|it| abilities.contains(it)));
    let names = Ability::names(&abilities);
    for name in
        "ramp=2 direct=2 glide=2 glide=warm defects=lattice edges=smooth shape=grains creep".split(' ')
    {
        assert!(names.iter().any(|listed| listed == name), "{name}");
    }
}

#[test]
fn a_leg_starts_from_noise_or_from_a_lattice() {
    assert_eq!(Start::of_leg(&Job::new(slab(|_| ())).unwrap(), 2), Start::Random { leg: 2 });
    assert_eq!(Start::of_leg(&Job::new(slab(|it| it.b = 0.0)).unwrap(), 0), Start::Uniform);
    let job = Job::new(slab(|it| it.start = StartKind::Lattice)).unwrap();
    let Start::Lattice(Lattice { rows, x0, shift, .. }) = Start::of_leg(&job, 0) else {
        panic!("no lattice")
    };
    assert!(rows == 2 && x0 >= 0.0 && shift < job.model().vortices());
}
