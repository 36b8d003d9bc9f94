//! Validation, samples and identity.

use pinscape_solver::model::{
    Defects, Inclusion, InclusionMask, Job, JobSpec, ProtocolKind, RandomDefects, Shape,
};

use crate::support::*;

fn paper() -> JobSpec {
    JobSpec { defects: Defects::spheres(4.0, 0.004), ..JobSpec::default() }
}

fn changed(change: fn(&mut JobSpec)) -> JobSpec {
    let mut spec = paper();
    change(&mut spec);
    spec
}

#[test]
fn the_defaults_are_the_papers_sample() {
    let job = job(paper());
    let model = job.model();
    assert_eq!((model.mesh().cells(), model.vortices(), job.inclusion_count()), ([256, 256, 128], 159, 2000));
    assert_near(model.field(), 0.099_902_6, 1e-6);
    assert_eq!(model.stepping().stage_count(), 7);
    assert_near(model.stepping().time_step(), 1.114, 0.005);
}

#[test]
fn a_wrong_value_is_refused_with_its_key_and_what_is_allowed() {
    type Case = (fn(&mut JobSpec), &'static str, &'static str);
    let cases: [Case; 13] = [
        (|spec| spec.protocol.anneal = 6e4, "max_time", "at least 120000"),
        (|spec| spec.field = -0.1, "B", "between 0 and 3, but is -0.1"),
        (|spec| spec.field = 1e-4, "B", "rounds to no vortex"),
        (|spec| spec.size[2] = f64::INFINITY, "size", "but is inf"),
        (|spec| spec.mesh = Some([64, 256, 1]), "mesh", "at least 100 cells"),
        (|spec| spec.mesh = Some([usize::MAX; 3]), "mesh", "between 4 and 2048"),
        (|spec| spec.mesh = Some([2048; 3]), "mesh", "at most 1073741824 cells"),
        (|spec| spec.model.time_step = Some(1.5), "time_step", "at most 1.1"),
        (|spec| spec.model.gamma = f64::NAN, "gamma", "but is NaN"),
        (|spec| spec.defects = Defects::spheres(0.0, 0.004), "a", "between 0.01"),
        (|spec| spec.defects = Defects::spheres(1.0, 50.0), "n_p", "at most 1000000"),
        (
            |spec| spec.defects = Defects::Listed(vec![Inclusion::sphere([1.0, 101.0, 1.0], 2.0)]),
            "inclusions",
            "inclusion 1: y",
        ),
        (|spec| spec.protocol.currents = Some(Vec::new()), "currents", "1 to 1000"),
    ];
    for (change, key, words) in cases {
        let error = Job::new(changed(change)).unwrap_err();
        assert!(error.key == key && error.message.contains(words), "{error:?}");
    }
}

#[test]
fn identity_follows_what_decides_the_result_and_nothing_else() {
    let identity = |change| job(changed(change)).identity();
    let same: [fn(&mut JobSpec); 4] = [
        |spec| spec.field = 0.1001,
        |spec| spec.mesh = Some([256, 256, 128]),
        |spec| spec.model.sigma_z = Some(0.04),
        |spec| spec.protocol.speed = 0.01,
    ];
    assert!(same.into_iter().all(|change| identity(change) == identity(|_| ())));
    let different: [fn(&mut JobSpec); 9] = [
        |_| (),
        |spec| spec.field = 0.101,
        |spec| spec.seed = 2,
        |spec| spec.replica = 1,
        |spec| spec.defects = Defects::spheres(3.0, 0.004),
        |spec| spec.model.epsilon = -2.0,
        |spec| spec.protocol.kind = ProtocolKind::Direct,
        |spec| spec.protocol.precision = 0.02,
        |spec| spec.keep_psi = true,
    ];
    assert_eq!(
        different.map(identity).into_iter().collect::<std::collections::HashSet<_>>().len(),
        different.len()
    );
}

#[test]
fn positions_depend_on_the_seed_and_the_box_alone() {
    let centres = |spec| job(spec).inclusions().iter().map(|inclusion| inclusion.centre).collect::<Vec<_>>();
    let defects =
        Defects::Random(RandomDefects { a: 2.0, n_p: 0.008, spread: 0.3, ..RandomDefects::default() });
    let other = JobSpec { field: 0.3, mesh: Some([128, 128, 64]), replica: 3, defects, ..paper() };
    assert_eq!(centres(other)[..2000], centres(paper()));
    assert_ne!(centres(JobSpec { seed: 2, ..paper() }), centres(paper()));
}

#[test]
fn diameters_are_log_normal_and_columns_span_the_sample() {
    let random =
        RandomDefects { a: 3.0, n_p: 0.02, spread: 0.25, column_diameter: 2.0, column_density: 0.001 };
    let job = job(JobSpec { defects: Defects::Random(random), mesh: Some([400, 400, 4]), ..paper() });
    let (spheres, columns): (Vec<_>, Vec<_>) =
        job.inclusions().into_iter().partition(|one| one.shape == Shape::Sphere);
    assert_eq!((spheres.len(), columns.len()), (10_000, 10));
    let moment =
        |power| spheres.iter().map(|one| (one.diameter / 3.0).ln().powi(power)).sum::<f64>() / 10_000.0;
    assert!(moment(1).abs() < 0.008);
    assert_near(moment(2).sqrt(), 0.25, 0.03);
    let covered = InclusionMask::new(job.model().mesh(), &columns).volume_fraction();
    assert_near(covered, 0.001 * std::f64::consts::PI, 0.05);
}

#[test]
fn the_volume_fraction_counts_overlaps_once_and_wraps_in_the_plane() {
    let job = job(JobSpec {
        size: [50.0, 50.0, 100.0],
        mesh: Some([64, 64, 128]),
        defects: Defects::spheres(4.0, 0.012),
        ..paper()
    });
    let mesh = job.model().mesh();
    let expected = 1.0 - (-job.nominal_volume_fraction()).exp();
    assert_near(InclusionMask::new(mesh, &job.inclusions()).volume_fraction(), expected, 0.03);
    let fraction = |centre| InclusionMask::new(mesh, &[Inclusion::sphere(centre, 9.0)]).volume_fraction();
    assert_eq!(fraction([0.0, 50.0, 50.0]), fraction([25.0, 25.0, 50.0]));
    assert_eq!(fraction([0.0, 0.0, 0.0]), fraction([25.0, 25.0, 50.0]) / 2.0);
}
