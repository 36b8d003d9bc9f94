//! A worker is leased only what it can do.

use pinscape_solver::job::Job;
use pinscape_solver::parameters::Protocol;

use super::*;

on_both_databases!(
    a_job_goes_only_to_a_worker_with_all_that_it_needs,
    a_checkpoint_goes_only_to_a_worker_that_can_read_it,
    an_older_worker_gets_the_newest_numerics_that_it_has,
);

fn able(queue: &Queue, abilities: &[&str]) -> v1::ClaimRequest {
    v1::ClaimRequest {
        abilities: abilities.iter().map(|&name| name.into()).collect(),
        ..new_claim(&queue.worker)
    }
}

/// What `status` says of the jobs that no worker can take.
fn stranded(queue: &Queue) -> String {
    let status = queue.run(&format!("coordinator status --db {}", queue.db)).success().stdout;
    let table = status.split_once("no worker can take\n").map_or("", |(_, table)| table);
    Vec::from_iter(table.split_whitespace().skip(3)).join(" ")
}

fn a_job_goes_only_to_a_worker_with_all_that_it_needs(queue: Queue) {
    queue.submit("s", 1..=2);
    // As a later release would have stored it.
    queue.tamper(
        "UPDATE _job SET needs = 'kind=swim twist_x', first_needs = NULL WHERE id = 1;
        INSERT INTO _need VALUES ('kind=swim twist_x', 'kind=swim'), ('kind=swim twist_x', 'twist_x')",
    );
    assert_eq!(stranded(&queue), "s 1 a newer worker, with kind=swim twist_x");
    assert_eq!(queue.ask(&able(&queue, &[])).unwrap().0.job_id, 2);
    for lacking in [&[][..], &["kind=swim"], &["kind=swim", "twist"], &["kind=swimming", "twist_x"]] {
        assert_eq!(queue.ask(&able(&queue, lacking)), None, "{lacking:?}");
    }

    let abilities = ["twist_x", "more", "kind=swim"];
    let newer = v1::AnnounceRequest { abilities: abilities.map(Into::into).into(), ..new_worker() };
    block_on(queue.store.announce(&newer, &queue.policy)).unwrap();
    assert_eq!(stranded(&queue), "");
    assert_eq!(queue.ask(&able(&queue, &abilities)).unwrap().0.job_id, 1);

    queue.send(sweep("wide", [job_with(1, |it| it.size = [200.0, 200.0, 50.0])]));
    queue.tamper("UPDATE _worker SET max_cells = 1000");
    assert_eq!(stranded(&queue), "wide 1 a worker with memory for 33554432 cells");
}

fn a_checkpoint_goes_only_to_a_worker_that_can_read_it(queue: Queue) {
    queue.submit("s", [1]);
    let lease = queue.claim();
    block_on(queue.store.record_checkpoint(&lease, 1, "checkpoint=99")).unwrap();
    queue.release(&lease, ReleaseReason::HandedBack, "");
    assert_eq!(queue.ask(&new_claim(&queue.worker)), None);
    assert_eq!(stranded(&queue), "s 1 a newer worker, with ramp=2 checkpoint=99");
    assert_eq!(queue.ask(&able(&queue, &["ramp=2", "checkpoint=99"])).unwrap().1.checkpoints.len(), 1);
}

fn an_older_worker_gets_the_newest_numerics_that_it_has(queue: Queue) {
    // Version 3 changes a glide with `creep`, and leaves one without as it was.
    for (seed, (creep, newest, expected)) in
        (1..).zip([(true, 3, 3), (true, 2, 2), (false, 2, 2), (false, 1, 1)])
    {
        let glide = job_with(seed, |it| (it.kind, it.creep) = (Protocol::Glide, creep));
        queue.send(sweep("s", [glide.clone()]));
        let mut claim = new_claim(&queue.worker);
        claim.abilities.retain(|name| (newest + 1..=3).all(|version| *name != format!("glide={version}")));
        let identity = queue.ask(&claim).unwrap().1.identity;
        assert_eq!(Job::new(glide).unwrap().with_identity(&identity).unwrap().numerics(), expected);
    }
}
