//! Files written by released versions. They are never regenerated: a new format adds new ones.

use pinscape_solver::engine::{CpuEngine, State};
use pinscape_solver::model::{Defects, JobSpec, ProtocolKind, ProtocolSpec};
use pinscape_solver::protocol::Simulation;
use pinscape_solver::vortex::Scene;

use crate::support::*;

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn start(kind: ProtocolKind, currents: Option<Vec<f64>>) -> Simulation {
    let job = job(JobSpec {
        field: if kind == ProtocolKind::PinForce { 0.7 } else { 0.2 },
        size: [12.0, 12.0, 2.0],
        mesh: Some([20, 20, 2]),
        defects: Defects::spheres(3.0, 0.02),
        protocol: ProtocolSpec {
            kind,
            currents,
            max_time: 5000.0,
            thickness: 2.0,
            speed: 0.02,
            ..ProtocolSpec::default()
        },
        ..JobSpec::default()
    });
    Simulation::start(&job, Box::new(CpuEngine::new(job.model(), 1).unwrap())).unwrap()
}

#[test]
fn version_1_checkpoints_resume_in_every_phase() {
    for (name, kind, currents, phase, points) in [
        ("anneal", ProtocolKind::Ramp, None, "annealing", 0),
        ("listed", ProtocolKind::Ramp, Some(vec![0.15, 0.1, 0.001]), "ramping", 2),
        ("search", ProtocolKind::Ramp, None, "ramping", 2),
        ("drag", ProtocolKind::Direct, None, "dragging", 0),
        ("settle", ProtocolKind::Direct, None, "settling", 0),
        ("measure", ProtocolKind::Direct, None, "measuring", 0),
        ("pin-force", ProtocolKind::PinForce, None, "dragging", 0),
        ("done", ProtocolKind::PinForce, None, "done", 1),
    ] {
        let mut simulation = start(kind, currents);
        simulation.restore(&fixture(&format!("v1-{name}.checkpoint"))).unwrap();
        assert_eq!((simulation.progress().phase, simulation.iv_points().len()), (phase, points), "{name}");
        let resumed_at = simulation.progress().simulated_time;
        let outcome = simulation.finish().unwrap();
        assert!(
            resumed_at > 0.0 && outcome.simulated_time >= resumed_at && !simulation.iv_points().is_empty(),
            "{name}: {outcome:?}"
        );
    }
}

#[test]
fn version_1_scenes_and_fields_open_whole() {
    let mut simulation = start(ProtocolKind::Ramp, Some(vec![0.15, 0.1, 0.001]));
    simulation.restore(&fixture("v1-listed.checkpoint")).unwrap();
    assert_eq!(State::from_bytes(&fixture("v1.psi")).unwrap(), simulation.state().unwrap());
    let scene = Scene::from_bytes(&fixture("v1.scene")).unwrap();
    assert_eq!((scene.size, scene.lines.len(), scene.inclusions.len()), ([12.0, 12.0, 2.0], 5, 6));
}
