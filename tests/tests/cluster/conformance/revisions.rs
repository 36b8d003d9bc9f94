//! A sweep that is edited, given another material, or deleted.

use pinscape_tests::messages::outcome;

use super::*;

on_both_databases!(
    a_result_keeps_the_material_that_it_was_submitted_with,
    the_latest_submission_is_marked_and_averaged_apart,
    deleting_spares_shared_jobs_and_ends_leases,
);

fn a_result_keeps_the_material_that_it_was_submitted_with(queue: Queue) {
    let submit = |xi_nm: Option<f64>, seed| {
        let material = xi_nm.map(|xi_nm| v1::Material { xi_nm, lambda_nm: 150.0 });
        queue.send(v1::SubmitRequest { material, ..sweep("s", [job(seed)]) });
        queue.drain(|_| outcome(0.02, 0.001));
        queue.rows("SELECT seed, CAST(xi_nm AS BIGINT), CAST(a_nm AS BIGINT) FROM results ORDER BY 1, 2")
    };
    assert_eq!(submit(Some(2.0), 1), ["1 2 8"]);
    assert_eq!(submit(Some(3.0), 2), ["1 2 8", "2 3 12"]);
    assert_eq!(submit(None, 3), ["1 2 8", "2 3 12", "3 - -"]);
    assert_eq!(submit(Some(3.0), 1), ["1 2 8", "1 3 12", "2 3 12", "3 - -"]);
    assert_eq!(queue.rows("SELECT xi_nm, seeds FROM summary WHERE xi_nm > 0 ORDER BY 1"), ["2.0 1", "3.0 2"]);
    assert_eq!(queue.rows("SELECT jobs FROM sweeps"), ["3"]);
}

fn the_latest_submission_is_marked_and_averaged_apart(queue: Queue) {
    queue.submit("s", [1, 2]);
    queue.submit("s", [2, 3]);
    queue.drain(|job| outcome(job.seed as f64 / 64.0, 0.001));
    assert_eq!(queue.rows("SELECT seed, latest FROM results ORDER BY 1"), ["1 0", "2 1", "3 1"]);
    assert_eq!(queue.rows("SELECT seeds, j_c * 64 FROM summary"), ["3 2.0"]);
    assert_eq!(queue.rows("SELECT seeds, j_c * 64 FROM latest_summary"), ["2 2.5"]);
}

fn deleting_spares_shared_jobs_and_ends_leases(queue: Queue) {
    queue.submit("old", 1..=2);
    queue.drain(|_| outcome(0.02, 0.001));
    queue.submit("old", 3..=4);
    let [shared, own] = [queue.claim(), queue.claim()];
    queue.submit("kept", 2..=3);
    let expected = v1::DeleteResponse { jobs: 2, finished_jobs: 1, shared_jobs: 2, checks: Vec::new() };
    for dry_run in [true, false] {
        assert_eq!(block_on(queue.store.delete("old", dry_run)).unwrap(), expected);
    }
    assert_eq!(queue.states(), ["kept 2 done", "kept 3 running"]);
    assert_eq!(queue.rows("SELECT job_id FROM _result"), ["2"]);
    queue.beat(&shared).unwrap();
    assert!(matches!(queue.beat(&own), Err(StoreError::LeaseLost)));
    // A new job must not inherit the checkpoints of a deleted one.
    assert_eq!(queue.submit("old", [1]).job_ids, [5]);
}
