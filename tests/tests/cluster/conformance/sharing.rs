//! Sweeps share the workers, and their progress never falls.

use pinscape_tests::messages::outcome;

use super::*;

on_both_databases!(
    a_later_sweep_gets_its_share_at_once,
    sweeps_take_turns_on_one_worker,
    one_thread_shares_its_time_and_not_its_turns,
    so_does_one_that_claims_ahead,
    many_workers_stay_split_between_long_and_short_jobs,
    a_gpu_is_shared_by_cells,
    a_sweep_that_comes_back_keeps_its_debt_and_earns_no_credit,
    progress_survives_a_longer_estimate_and_a_lost_worker,
);

fn running(queue: &Queue) -> Vec<String> {
    queue.rows("SELECT sweep, running FROM sweeps ORDER BY 1")
}

fn a_later_sweep_gets_its_share_at_once(queue: Queue) {
    queue.submit("large", 1..=100);
    let leases = [(); 6].map(|()| queue.claim());
    queue.submit("later", 101..=110);
    queue.submit("small", [111]);
    queue.send(v1::SubmitRequest { priority: -1, ..sweep("unhurried", [job(112)]) });
    for lease in &leases[..4] {
        block_on(queue.store.complete(lease, &outcome(0.02, 0.001), &[])).unwrap();
        queue.claim();
    }
    let shares = running(&queue);
    assert!(shares[..2] == ["large 3", "later 2"] || shares[..2] == ["large 2", "later 3"], "{shares:?}");
    assert_eq!(shares[2..], ["small 1", "unhurried 0"]);
}

fn sweeps_take_turns_on_one_worker(queue: Queue) {
    queue.submit("large", 1..=5);
    queue.submit("small", 11..=12);
    let seeds = Vec::from_iter(queue.drain(|_| outcome(0.02, 0.001)).iter().map(|job| job.seed));
    assert_eq!(seeds, [1, 11, 2, 12, 3, 4, 5]);
}

/// Jobs of the sweep `long` take 600 s, and those of `short` 30 s.
fn submit_long_and_short(queue: &Queue) {
    queue.submit("long", 1..=40);
    queue.submit("short", 101..=400);
}

fn seconds_of(lease: &v1::Lease) -> u32 {
    if lease.job_id <= 40 { 600 } else { 30 }
}

fn finish(queue: &Queue, lease: &v1::Lease) {
    block_on(queue.store.complete(lease, &outcome(0.02, 0.001), &[])).unwrap();
}

/// Two rounds, in each of which the long job is paid for by twenty short ones.
fn assert_even_time(mut next: impl FnMut() -> u32) {
    let seconds = [(); 42].map(|()| next());
    assert_eq!(seconds.iter().filter(|&&it| it == 600).count(), 2, "{seconds:?}");
}

fn one_thread_shares_its_time_and_not_its_turns(queue: Queue) {
    submit_long_and_short(&queue);
    assert_even_time(|| {
        let lease = queue.claim();
        queue.skip(seconds_of(&lease));
        finish(&queue, &lease);
        seconds_of(&lease)
    });
}

fn so_does_one_that_claims_ahead(queue: Queue) {
    submit_long_and_short(&queue);
    let mut held = queue.claim();
    assert_even_time(|| {
        queue.skip(seconds_of(&held));
        let (next, _) = queue.ask(&v1::ClaimRequest { ahead: true, ..new_claim(&queue.worker) }).unwrap();
        finish(&queue, &held);
        block_on(queue.store.settle_shares()).unwrap();
        seconds_of(&std::mem::replace(&mut held, next))
    });
}

fn many_workers_stay_split_between_long_and_short_jobs(queue: Queue) {
    submit_long_and_short(&queue);
    let start = |worker| {
        let (lease, _) = queue.ask(&new_claim(&worker)).unwrap();
        (worker, seconds_of(&lease), lease)
    };
    let (mut workers, mut long_turns) = ([(); 5].map(|()| start(new_worker())), 0);
    for _ in 0..60 {
        let long = workers.iter().filter(|(_, _, lease)| seconds_of(lease) == 600).count();
        assert!((2..=3).contains(&long), "{long}");
        long_turns += long;
        queue.skip(30);
        for (worker, left, lease) in &mut workers {
            *left -= 30;
            if *left == 0 {
                finish(&queue, lease);
                (_, *left, *lease) = start(worker.clone());
            }
        }
    }
    // Half of 300, within one long job.
    assert!((130..=170).contains(&long_turns), "{long_turns}");
}

fn a_gpu_is_shared_by_cells(queue: Queue) {
    let with_mesh = |seed, layers| job_with(seed, |job| job.mesh = Some([256, 256, layers]));
    queue.send(sweep("large", (1..=30).map(|seed| with_mesh(seed, 256))));
    queue.send(sweep("small", (31..=60).map(|seed| with_mesh(seed, 64))));
    let gpu = queue.gpu();
    assert!((0..20).all(|_| queue.ask(&new_claim(&gpu)).is_some()));
    assert_eq!(running(&queue), ["large 4", "small 16"]);
}

fn a_sweep_that_comes_back_keeps_its_debt_and_earns_no_credit(queue: Queue) {
    queue.submit("search", [1]);
    queue.submit("steady", 101..=200);
    let work = |seconds| {
        let (lease, assignment) = queue.ask(&new_claim(&queue.worker)).unwrap();
        queue.skip(seconds);
        finish(&queue, &lease);
        assignment.spec.unwrap().seed
    };
    assert_eq!([300, 100].map(work), [1, 101]);
    queue.submit("search", [2]);
    assert_eq!([100, 101, 100].map(work), [102, 103, 2]);

    assert_eq!([5000, 5000].map(work), [104, 105]);
    queue.submit("search", 3..=9);
    assert_eq!([100; 4].map(work), [3, 106, 4, 107]);
}

fn progress_survives_a_longer_estimate_and_a_lost_worker(queue: Queue) {
    queue.submit("s", 1..=2);
    let mut seen = vec![0.0];
    let mut look = || seen.push(block_on(queue.store.progress("s", 0)).unwrap().progress);
    let report = |lease: &v1::Lease, simulated_time, expected_time| {
        let progress = v1::Progress { simulated_time, expected_time, ..Default::default() };
        block_on(queue.store.heartbeat(lease, Some(&progress), &[])).unwrap();
    };
    let first = queue.claim();
    for (time, expected) in [(50.0, 100.0), (60.0, 1e6)] {
        report(&first, time, expected);
        look();
    }
    assert_eq!(queue.watch(100), [first.job_id]);
    look();
    let second = queue.claim();
    report(&second, 1.0, 100.0);
    look();
    block_on(queue.store.complete(&second, &outcome(0.02, 0.001), &[])).unwrap();
    look();
    assert_eq!(seen, [0.0, 0.25, 0.25, 0.25, 0.25, 0.5]);
}
