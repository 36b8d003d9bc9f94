//! Workers that hold many jobs: what they leave to others, and what their end does to those jobs.

use futures::future::join_all;
use pinscape_tests::messages::{outcome, point};

use super::*;

on_both_databases!(
    waiting_gpus_split_a_small_sweep,
    a_gpu_leaves_one_job_for_each_idle_cpu_worker,
    a_claim_ahead_yields_to_an_idle_worker,
    nothing_is_kept_for_a_worker_that_cannot_take_it_or_has_gone,
    a_job_that_kills_gpus_takes_no_other_with_it,
    heartbeats_that_travel_together_get_their_own_answers,
);

/// What a worker gets that asks without a pause until it gets nothing.
fn take_all(queue: &Queue, worker: &v1::AnnounceRequest) -> Vec<v1::Lease> {
    std::iter::from_fn(|| Some(queue.ask(&new_claim(worker))?.0)).collect()
}

fn fill(queue: &Queue, worker: &v1::AnnounceRequest) -> usize {
    take_all(queue, worker).len()
}

fn leave(queue: &Queue, worker: v1::AnnounceRequest) {
    block_on(queue.store.announce(&v1::AnnounceRequest { leaving: true, ..worker }, &queue.policy)).unwrap();
}

fn waiting_gpus_split_a_small_sweep(queue: Queue) {
    let gpus = [(); 3].map(|()| queue.gpu());
    assert_eq!(gpus.each_ref().map(|gpu| fill(&queue, gpu)), [0; 3]);
    queue.submit("s", 1..=12);
    let at_once = [(); 16].map(|()| new_claim(&gpus[0]));
    let answers = block_on(join_all(at_once.iter().map(|request| queue.store.claim(request, &queue.policy))));
    let (served, refused): (Vec<_>, Vec<_>) =
        answers.into_iter().map(Result::unwrap).partition(|answer| answer.assignment.is_some());
    assert!(refused.iter().all(|answer| answer.work_remains));
    assert_eq!([served.len(), fill(&queue, &gpus[1]), fill(&queue, &gpus[2])], [4; 3]);
}

fn a_gpu_leaves_one_job_for_each_idle_cpu_worker(queue: Queue) {
    let (gpu, cpus) = (queue.gpu(), [new_worker(), new_worker()]);
    assert_eq!(cpus.each_ref().map(|cpu| fill(&queue, cpu)), [0; 2]);
    queue.submit("s", 1..=10);
    assert_eq!(fill(&queue, &gpu), 8);
    assert!(cpus.iter().all(|cpu| queue.ask(&new_claim(cpu)).is_some()));
}

fn a_claim_ahead_yields_to_an_idle_worker(queue: Queue) {
    let idle = new_worker();
    assert_eq!(fill(&queue, &idle), 0);
    queue.submit("s", 1..=3);
    queue.claim();
    let ahead = || queue.ask(&v1::ClaimRequest { ahead: true, ..new_claim(&queue.worker) }).is_some();
    assert_eq!([ahead(), ahead()], [true, false]);
    assert_eq!(fill(&queue, &idle), 1);
}

fn nothing_is_kept_for_a_worker_that_cannot_take_it_or_has_gone(queue: Queue) {
    let gpu = queue.gpu();
    let small = v1::AnnounceRequest { max_cells: 1, ..new_worker() };
    let [killed, leaving] = [new_worker(), new_worker()];
    assert_eq!([&small, &killed, &leaving].map(|worker| fill(&queue, worker)), [0; 3]);
    queue.submit("s", 1..=5);
    assert_eq!(fill(&queue, &gpu), 2);
    assert_eq!([fill(&queue, &small), fill(&queue, &gpu)], [0, 1]);
    leave(&queue, leaving);
    assert_eq!(fill(&queue, &gpu), 1);
    queue.skip(4);
    assert_eq!(fill(&queue, &gpu), 1);
}

fn a_job_that_kills_gpus_takes_no_other_with_it(queue: Queue) {
    queue.submit("s", 1..=4);
    for _ in 0..8 {
        let gpu = queue.gpu();
        let held = take_all(&queue, &gpu);
        leave(&queue, gpu);
        for lease in &held {
            if held.iter().any(|lease| lease.job_id == 2) {
                queue.release(lease, ReleaseReason::DeviceFailed, "the device is lost");
            } else {
                block_on(queue.store.complete(lease, &outcome(0.02, 0.001), &[])).unwrap();
            }
        }
    }
    assert_eq!(queue.states(), ["s 1 done", "s 2 failed", "s 3 done", "s 4 done"]);
}

fn heartbeats_that_travel_together_get_their_own_answers(queue: Queue) {
    queue.submit("s", 1..=6);
    let mut leases = Vec::from_iter((0..6).map(|_| queue.claim()));
    queue.release(&leases[3], ReleaseReason::HandedBack, "");
    leases[4].token = leases[5].token.clone();
    let beat = async |lease: &v1::Lease| {
        let progress =
            v1::Progress { simulated_time: lease.job_id as f64, expected_time: 10.0, ..Default::default() };
        queue.store.heartbeat(lease, Some(&progress), &[point(0, 0.02)]).await.is_ok()
    };
    assert_eq!(block_on(join_all(leases.iter().map(beat))), [true, true, true, false, false, true]);
    let reported = "SELECT job_id FROM job_status JOIN _iv_point USING (job_id) WHERE simulated_time = job_id ORDER BY 1";
    assert_eq!((queue.rows(reported).join(" "), queue.count("_iv_point")), ("1 2 3 6".into(), 4));
}
