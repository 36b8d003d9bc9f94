//! Long defects keep their volume in any box; spreads of lengths; finite planes.

use std::f64::consts::PI;

use pinscape_solver::defects::Family;
use pinscape_solver::engine::CpuEngine;
use pinscape_solver::job::Job;
use pinscape_solver::parameters::Unit;
use pinscape_solver::protocol::Run;

use crate::support::{assert_near, checked, written};

const BOX: &str = "edges=smooth size=100,100,10 spacing=1,1,1";
const RODS: &str = "shape=rod .diameter=2 .length=22";

fn covered(job: &Job) -> f64 {
    job.mask().unwrap().volume_fraction()
}

#[test]
fn long_defects_cover_the_share_that_was_asked_for() {
    for words in [
        RODS.into(),
        format!("{RODS} .splay=10"),
        format!("{RODS} .tilt=50 .azimuth=20"),
        format!("{RODS} periodic_z=true"),
        format!("{RODS} .splay=10 periodic_z=true"),
        format!("{RODS} film=true size=200,200,3"),
        format!("{RODS} .tilt=90 size=12,300,40 periodic_z=true"),
        "shape=ellipsoid .diameter=2 .aspect=9".into(),
        "shape=plane .thickness=0.02 .tilt=5".into(),
        "shape=rod .diameter=0.7 .tilt=82".into(),
    ] {
        let job = checked(&format!("{BOX} {words} .volume_fraction=0.1"));
        let (now, before) = (covered(&job), covered(&job.earlier()[0]));
        assert!((now / 0.1 - 1.0).abs() < 0.05 && before < 0.09, "{words}: {before} became {now}");
        assert_eq!(job.numerics(), 3);
    }
}

#[test]
fn other_defects_keep_their_places_and_identities() {
    for words in [
        "shape=sphere .diameter=6",
        "shape=ellipsoid .diameter=6 .aspect=0.5",
        "shape=column .diameter=2",
        "shape=rod .diameter=2 .tilt=20 .splay=10",
        "shape=rod .diameter=2 .length=8 periodic_z=true",
        "shape=plane .thickness=0.5",
        "shape=plane .thickness=0.5 .tilt=90",
    ] {
        assert_eq!(checked(&format!("{BOX} {words} .volume_fraction=0.1")).numerics(), 2, "{words}");
    }
}

#[test]
fn a_checkpoint_of_earlier_numerics_takes_the_run_back_to_its_sample() {
    let job = checked(&format!(
        "{BOX} size=12,12,4 B=0.2 currents=0.1,0.05 anneal=20 settle=20 measure=20 {RODS} .volume_fraction=0.3"
    ));
    let start = |job: &Job| Run::start(job, Box::new(CpuEngine::new(job.model(), 1).unwrap())).unwrap();
    let (mut old, mut new) = (start(&job.earlier()[0]), start(&job));
    new.restore(&old.checkpoint().unwrap()).unwrap();
    assert_eq!(new.finish().unwrap(), old.finish().unwrap());
    assert_ne!(start(&job).finish().unwrap(), old.finish().unwrap());
}

#[test]
fn lengths_spread_log_normally_and_leave_the_places_and_the_share_as_they_are() {
    let words = format!("{BOX} size=100,100,60 periodic_z=true shape=rod .diameter=2 .length=6");
    let [equal, spread] =
        ["", ".length_spread=0.4"].map(|it| checked(&format!("{words} .density=0.005 {it}")));
    let length =
        |rod: &pinscape_solver::defects::Defect| rod.dimensions().find(|it| it.0 == "length").unwrap().1;
    let squares = spread.defects().iter().map(|rod| (length(rod) / 6.0).ln().powi(2)).sum::<f64>();
    assert_near((squares / 3000.0).sqrt(), 0.4, 0.05);
    assert_eq!(spread.defects()[2999].centre(), equal.defects()[2999].centre());
    assert!(spread.identity() != equal.identity() && spread.needs().contains("defects=sizes"));
    assert_near(covered(&checked(&format!("{words} .volume_fraction=0.1 .length_spread=0.7"))), 0.1, 0.05);

    let endless = Job::new(written("shape=rod .diameter=2 .density=0.001 .length_spread=0.4"));
    assert!(endless.unwrap_err().message.contains("length_spread needs a length"));
}

#[test]
fn a_plane_with_a_diameter_is_a_disc() {
    let job = checked(&format!("{BOX} shape=plane .thickness=0.4 .diameter=12 .density=0.001"));
    assert_eq!((job.defect_count(), job.family_names()), (100, vec!["plane"]));
    assert_near(covered(&job), 1.0 - (-0.001 * 0.4 * PI * 36.0).exp(), 0.04);
    assert!(job.needs().contains("defects=sizes"));
    let family = &job.given().defects[0];
    assert_eq!(
        family.unit(Family::keys(family.shape()).find(|key| key.name == "density").unwrap()),
        Unit::PerVolume
    );
}
