//! Why a job ended, and the results that would mislead without that.

use pinscape_solver::engine::{CpuEngine, Engine, GlideBatch, Start};
use pinscape_solver::observables::{J_C, J_C_ERROR, J_DEPINNING, N_VALUE};
use pinscape_solver::protocol::{Ending, NoNValue, Results, Status};
use pinscape_solver::vortex::{Vortices, defect_density};

use crate::support::{checked, finished, written};

const FILM: &str = "kind=glide edges=smooth film=true size=24,24,2 a=3 n_p=0.02 B=0.1";
const BOX: &str = "kind=glide edges=smooth size=24,24,8 B=0.2";

/// Also checks that the ending can be told from the numbers, as it must for an earlier release's results.
#[track_caller]
fn ended(words: &str, ending: Ending) -> Results {
    let (job, results) = (checked(words), finished(written(words)));
    assert_eq!(results.ending, Some(ending), "{words}: {results:?}");
    assert_eq!(results.clone().amended(&job), results);
    let mut old = results.clone();
    old.ending = None;
    assert_eq!(old.amended(&job), results, "{words}");
    results
}

#[test]
fn each_way_to_end_is_told() {
    assert!(
        !ended(&format!("{FILM} precision=0.2"), Ending::Precise).misses_precision(&checked("precision=0.2"))
    );
    ended(&format!("{FILM} precision=0.001 max_time=1500"), Ending::OutOfTime);
    ended(&format!("{FILM} kind=ramp currents=0.2,0.001 anneal=50 settle=50 measure=50"), Ending::AsGiven);
    ended(&format!("{FILM} kind=direct anneal=50 settle=50 measure=200 criterion=0.2"), Ending::AsGiven);
    ended(&format!("{FILM} n_p=0"), Ending::NothingToFind);
}

#[test]
fn a_floor_is_no_j_c_but_the_peak_of_the_force_stays() {
    let words = format!("{FILM} size=20,20,3 a=4 B=0.2 creep=true");
    let results = ended(&words, Ending::Unresolved);
    assert_eq!((results.status, results.j_c()), (Status::UnbracketedBelow, None));
    assert!(results.observations.get(J_DEPINNING).is_some_and(|peak| peak > 1e-3));
    assert_eq!(results.no_n_value, Some(NoNValue::NoCriticalCurrent));

    for (value, error, is_kept) in [(1e-6, 1e-7, false), (2e-5, 3e-5, false), (4e-5, 3e-5, true)] {
        let mut stored = Results::new(Status::Ok, 5000.0);
        stored.observations.set(J_C, value);
        stored.observations.set(J_C_ERROR, error);
        let amended = stored.amended(&checked(&words));
        assert_eq!((amended.j_c().is_some(), amended.status.has_value()), (is_kept, is_kept));
        assert_eq!(amended.ending, Some(if is_kept { Ending::Imprecise } else { Ending::Unresolved }));
    }
}

#[test]
fn a_stop_that_misses_the_precision_says_so() {
    let results = ended(&format!("{BOX} shape=grains .diameter=8 .thickness=0.01"), Ending::Imprecise);
    assert!(results.j_c().is_some_and(|j_c| j_c.error > 0.05 * j_c.value));
}

#[test]
fn a_solid_in_a_small_box_is_not_called_melted() {
    let warm = format!("{FILM} renormalise=true");
    ended(&format!("{warm} size=24,24,0.3 n_p=0.1 temperature=1.5"), Ending::Melted);
    let cool = format!("{warm} a=4 B=0.2 temperature=0.1 precision=0.2");
    ended(&format!("{cool} size=20,20,3"), Ending::BoxTooSmall);
    // The advice holds.
    ended(&format!("{cool} size=80,80,3"), Ending::Precise);
}

/// The `defect_density` of a clean lattice that was kept at this temperature for a while.
fn disorder(words: &str, temperature: f64) -> f64 {
    let job = checked(&format!(
        "kind=glide edges=smooth renormalise=true start=lattice {words} temperature={temperature}"
    ));
    let (model, mut engine) = (job.model(), CpuEngine::new(job.model(), 1).unwrap());
    engine.set_inclusions(&job.mask().unwrap()).unwrap();
    Start::of_leg(&job, 0).load(&mut engine).unwrap();
    let glider = engine.glider().unwrap();
    (0..300).for_each(|_| _ = glider.glide(&GlideBatch::new(32, 0.97, 0.0).at(temperature)).unwrap());
    glider.glide(&GlideBatch::new(48, 0.5, 0.0).at(f64::MIN_POSITIVE)).unwrap();
    let lines = Vortices::trace(model, &engine.state().unwrap()).lines;
    let layers = model.mesh().cells()[2];
    let plane = Vec::from_iter(lines.iter().flat_map(|line| line.crossings.iter().step_by(layers).copied()));
    defect_density(&plane, [model.mesh().size()[0], model.mesh().size()[1]]).unwrap()
}

/// None of these samples set the constants.
#[test]
fn a_lattice_melts_somewhat_above_the_temperature_from_which_a_job_is_called_melted() {
    for words in ["film=true size=60,60,3 B=0.15", "size=30,30,6 B=0.3 gamma=4"] {
        let is_melted = |temperature: &f64| {
            let job = checked(&format!("kind=glide {words} temperature={temperature}"));
            Results::new(Status::UnbracketedBelow, 0.0).amended(&job).ending == Some(Ending::Melted)
        };
        let limit = (0..).map(|step| 0.01 * 1.05_f64.powi(step)).find(is_melted).unwrap();
        let [below, above] = [0.9, 3.5].map(|factor| disorder(words, factor * limit));
        assert!(below < 0.1 && above > 0.3, "{words} at {limit}: {below}, {above}");
    }
}

#[test]
fn specks_beside_real_pins_do_not_count() {
    let count = |words: &str| checked(&format!("{BOX} {words}")).medium().defects_that_matter();
    let (pins, specks) = ("a=3 n_p=0.005", "shape=sphere .diameter=0.1 .density=0.1");
    assert_eq!([count(pins), count(specks), count(&format!("{pins} {specks}"))], [23, 461, 23]);
    assert_eq!(count(&format!("{pins} shape=rod .diameter=0.05 .density=0.5")), 23);
    assert_eq!(count(&format!("{pins} shape=sphere .diameter=3 .density=0.1 .epsilon=0.9999")), 23);
    assert_eq!(count(&format!("{pins} shape=plane .thickness=0.0101 .density=10")), 23);
    assert_eq!(count(&format!("{pins} shape=sphere .diameter=2 .density=0.01")), 23 + 46);
    let film = format!("{pins} n_p=0.02 film=true");
    assert_eq!(
        count(&format!("{film} {specks} .density=5")),
        checked(&format!("{BOX} {film}")).defects_in_sample()
    );

    for kind in ["ramp", "direct", "glide"] {
        let numerics = |words: &str| checked(&format!("{BOX} kind={kind} {words}")).numerics();
        assert_eq!([numerics(pins), numerics(specks), numerics(&format!("{pins} {specks}"))], [2, 2, 3]);
    }
}

#[test]
fn specks_do_not_let_a_job_stop_early() {
    let pins = format!("{BOX} size=20,20,4 a=2 n_p=0.055 B=0.15 precision=0.6 criterion=0.1");
    let job = checked(&format!("{pins} shape=sphere .diameter=0.05 .density=0.1"));
    let time = |job: &pinscape_solver::job::Job| {
        let engine = Box::new(CpuEngine::new(job.model(), 1).unwrap());
        pinscape_solver::protocol::Run::start(job, engine).unwrap().finish().unwrap().simulated_time
    };
    assert!(time(&job) > 2.0 * time(&job.earlier()[0]));
}

#[test]
fn creep_leaves_j_c_as_it_is_even_where_time_is_short() {
    for words in ["kind=direct criterion=0.2 max_time=8000", "temperature=0.1 renormalise=true max_time=3000"]
    {
        let [plain, with] = [false, true].map(|it| finished(written(&format!("{FILM} {words} creep={it}"))));
        assert!(plain.j_c().is_some() && plain.no_n_value.is_none(), "{plain:?}");
        assert_eq!((with.j_c(), with.status, with.ending), (plain.j_c(), plain.status, plain.ending));
        assert_ne!(with.observations.get(N_VALUE).is_some(), with.no_n_value.is_some());
        let max_time = written(words).max_time;
        assert!((plain.simulated_time + 1.0..2.1 * max_time).contains(&with.simulated_time), "{with:?}");
    }
}

#[test]
fn a_missing_n_value_has_its_reason() {
    let reason = |words: &str| finished(written(&format!("{FILM} creep=true {words}"))).no_n_value;
    let array =
        "n_p=0 size=16,16,1 criterion=0.1 precision=0.3 shape=column .diameter=3 .placement=square .period=8";
    assert_eq!(reason(&format!("{array} filling=1.5")), Some(NoNValue::StickSlip));
    assert_eq!(reason(&format!("{array} filling=1 criterion=0.02")), Some(NoNValue::Flat));
    assert_eq!(reason("max_time=1500 criterion=0.002"), Some(NoNValue::OutOfTime));
    assert_eq!(reason("kind=ramp currents=0.2,0.001"), Some(NoNValue::FewPoints));
}
