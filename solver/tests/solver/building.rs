//! Building a sample: its progress, and cancelling it.

use pinscape_solver::defects::EpsilonMap;
use pinscape_solver::engine::CpuEngine;
use pinscape_solver::job::{BuildError, Job, Sample};
use pinscape_solver::protocol::Run;

use crate::support::{checked, finished, written};

const BOX: &str = "kind=glide size=12,12,6 spacing=1,1,0.5 B=0.2 precision=0.3 criterion=0.1";
const GRAINS: &str = "shape=grains .diameter=5 .thickness=0.5";

fn with_map(edges: &str) -> Job {
    let mut parameters = written(&format!("{BOX} edges={edges}"));
    parameters.epsilon_map = Some(EpsilonMap::new([2, 2, 1], vec![1.0, -1.0, 1.0, 1.0]).unwrap());
    Job::new(parameters).unwrap()
}

#[test]
fn every_kind_of_sample_reports_steady_progress_and_stops_at_once() {
    let kinds = ["a=3 n_p=0.2".into(), GRAINS.into(), format!("a=3 n_p=0.2 {GRAINS}")];
    for edges in ["sharp", "smooth"] {
        let jobs = kinds.iter().map(|kind| checked(&format!("{BOX} edges={edges} {kind}")));
        for job in jobs.chain([with_map(edges)]) {
            let mut shares = Vec::new();
            let mut note = |share| {
                shares.push(share + 1e-12 * shares.len() as f64);
                true
            };
            assert_eq!(Sample::build(&job, &mut note).unwrap().mask(), &job.mask().unwrap());
            assert!(
                shares.len() > 100 && shares.is_sorted() && shares[shares.len() - 1] >= 1.0,
                "{shares:?}"
            );

            for last in (1..shares.len()).step_by(shares.len() / 7) {
                let mut calls = 0;
                let mut goes_on = |_| {
                    calls += 1;
                    calls < last
                };
                assert_eq!(Sample::build(&job, &mut goes_on).err(), Some(BuildError::Cancelled));
                assert_eq!(calls, last);
            }
        }
    }
}

#[test]
fn a_sample_that_was_built_beforehand_gives_the_same_results_and_fits_no_other_job() {
    let words = format!("{BOX} edges=smooth {GRAINS}");
    let (job, other) = (checked(&words), checked(&format!("{words} .diameter=4")));
    let sample = Sample::build(&job, &mut |_| true).unwrap();
    let start = |job: &Job| Run::start_with(job, &sample, Box::new(CpuEngine::new(job.model(), 1).unwrap()));
    let mut run = start(&job).unwrap();
    run.check_engine_with(&sample).unwrap();
    assert_eq!(run.finish().unwrap(), finished(written(&words)));
    assert!(start(&other).err().unwrap().to_string().contains("built for another job"));
}
