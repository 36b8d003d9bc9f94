//! A cluster that several people use.

use pinscape_coordinator::store::Artifact;
use pinscape_proto::v1;
use pinscape_tests::messages::{job, new_claim, new_worker, outcome, sweep};
use pinscape_tests::{Deployment, Postgres, block_on, wait_until};
use sqlx::{Connection, PgConnection, Row, SqliteConnection};

use crate::sweeps::{on_both_databases, tiny};

#[test]
fn a_second_user_learns_that_the_name_was_in_use() {
    on_both_databases(|deployment| {
        let coordinator = deployment.serve("");
        let submit =
            |line: &str| deployment.run(&format!("coordinator submit {line} {}", coordinator.flag()));
        deployment.write("first.toml", &tiny("sweep", "B = [0.2, 0.3, 0.4]", 10));
        deployment.write("second.toml", &tiny("sweep", "B = [0.4, 0.5]", 10));
        assert_eq!(submit("first.toml --priority 9 --new").success().stdout, "sweep: 3 jobs, all new.\n");
        submit("second.toml --new").fails(2, "the name \"sweep\" is in use");
        assert_eq!(deployment.rows("SELECT priority, jobs FROM sweeps"), ["9 3"]);

        let receipt = submit("second.toml").success().stdout;
        let changes =
            "adds 1 point, takes 2 of its 3 points out of the report and changes its priority from 9 to 0.";
        assert!(receipt.contains("The name was in use") && receipt.contains(changes), "{receipt}");
        assert!(submit("second.toml").success().stdout.ends_with("has the same points and priority.\n"));
    });
}

#[test]
fn two_starter_files_are_two_sweeps_and_go_by_their_paths() {
    let deployment = Deployment::sqlite();
    let run = |line: &str| deployment.run(&format!("coordinator {line} --db pinscape.db"));
    for user in ["ada", "bob"] {
        std::fs::create_dir(deployment.path(user)).unwrap();
        deployment.run(&format!("coordinator init {user}/sweep.toml")).success();
        run(&format!("submit {user}/sweep.toml --new")).success();
    }
    assert_eq!(run("cancel ada/sweep.toml").success().stdout, "Cancelled 4 jobs.\n");
    run("wait ada/sweep.toml").fails(1, "cancelled");
    assert_eq!(run("retry ada/sweep").success().stdout, "Queued 4 jobs again.\n");
    run("delete ada/sweep.toml --yes").success();
    run("delete ada/sweep.toml --yes").fails(2, "there is no sweep");
    assert_eq!(deployment.rows("SELECT queued FROM sweeps"), ["4"]);
}

#[test]
fn a_sweep_gives_back_its_files_and_its_methods() {
    on_both_databases(|deployment| {
        let coordinator = deployment.serve("");
        let run = |line: &str| deployment.run(&format!("coordinator {line} {}", coordinator.flag()));
        let files = ["B = 0.2", "B = [0.2, 0.4]"].map(|fields| {
            format!("# ξ, as I wrote it\n{}[material]\nxi = 2\nlambda = 150\n", tiny("s", fields, 10))
        });
        for file in &files {
            deployment.write("s.toml", file);
            run("submit s.toml").success();
        }
        assert_eq!([run("show s --revision 1"), run("show s")].map(|shown| shown.success().stdout), files);
        run("show s --revision 3").fails(2, "no file for a submission 3");
        run("show s --methods").fails(2, "no results yet");

        deployment.run(&format!("worker --cpu --exit-when-idle {}", coordinator.flag())).success();
        let methods = run("show s --methods").success().stdout;
        for fact in
            ["arXiv:1708.01653", "ξ = 2 nm", "8 × 8 × 2 ξ³", "B/H_c2 = 0.1963 to 0.3927", "(ramp)", "2 jobs"]
        {
            assert!(methods.contains(fact), "{fact}: {methods}");
        }
    });
}

#[test]
fn a_small_scene_travels_with_its_results() {
    on_both_databases(|deployment| {
        let coordinator = deployment.serve("");
        block_on(coordinator.sweep_client().submit(sweep("s", [job(1)]))).unwrap();
        let (mut client, worker) = (coordinator.worker_client(), new_worker());
        let most = block_on(client.announce(worker.clone())).unwrap().into_inner().max_inline_scene_bytes;
        let (claim, scene) = (new_claim(&worker), vec![7; most as usize]);
        block_on(client.claim(claim.clone())).unwrap();
        let report = v1::CompleteRequest {
            lease: Some(v1::Lease { job_id: 1, token: claim.lease_token }),
            outcome: Some((&outcome(0.02, 0.001)).into()),
            scene: scene.clone().into(),
            ..Default::default()
        };
        block_on(client.complete(report)).unwrap();
        assert!(block_on(deployment.reader().artifact(1, Artifact::Scene)).unwrap() == Some(scene));
    });
}

/// A connection in whose open transaction `sql` has run, and its process.
fn open_transaction(deployment: &Deployment, sql: &'static str) -> (PgConnection, i32) {
    block_on(async {
        let mut connection =
            PgConnection::connect(&format!("{}&application_name=notebook", deployment.db)).await?;
        sqlx::raw_sql("BEGIN").execute(&mut connection).await?;
        sqlx::raw_sql(sql).execute(&mut connection).await?;
        let process = sqlx::raw_sql("SELECT pg_backend_pid()").fetch_one(&mut connection).await?.get(0);
        sqlx::Result::<_>::Ok((connection, process))
    })
    .unwrap()
}

#[test]
fn compact_gives_way_to_a_reader_on_postgres_and_names_it() {
    let deployment = Deployment::postgres(Postgres::shared());
    let coordinator = deployment.serve("");
    let (reader, process) = open_transaction(&deployment, "SELECT * FROM job_status");
    let name = format!("gave way to Postgres's process {process} (role \"pinscape\", program \"notebook\"");
    deployment.run("coordinator compact").fails(1, &name);
    wait_until("an answer", || {
        deployment.run(&format!("coordinator status {}", coordinator.flag())).code == Some(0)
    });
    block_on(reader.close()).unwrap();
    deployment.run("coordinator compact").success();
}

#[test]
fn compact_gives_way_to_a_reader_on_sqlite() {
    let deployment = Deployment::sqlite();
    let coordinator = deployment.serve("");
    let mut reader = block_on(SqliteConnection::connect(&format!("sqlite:{}", deployment.db))).unwrap();
    block_on(sqlx::raw_sql("BEGIN; SELECT * FROM job_status").execute(&mut reader)).unwrap();
    deployment.write("s.toml", &tiny("s", "B = 0.2", 10));
    deployment.run(&format!("coordinator submit s.toml {}", coordinator.flag())).success();
    deployment.run("coordinator compact").fails(1, "gave way to a program that has a transaction open");
    block_on(reader.close()).unwrap();
    deployment.run("coordinator compact").success();
}

#[test]
fn a_locked_table_is_no_silent_hang() {
    let deployment = Deployment::postgres(Postgres::shared());
    let coordinator = deployment.serve("");
    let run = |command: &str| deployment.run(&format!("coordinator {command} {}", coordinator.flag()));
    let (holder, process) = open_transaction(&deployment, "LOCK TABLE _job");
    let cause = format!("is locked, and held by Postgres's process {process}");
    run("status").fails(1, &cause);
    run("health").fails(1, &cause);
    assert!(coordinator.get("/metrics", "").contains(&cause));
    block_on(holder.close()).unwrap();
    wait_until("good health", || run("health").code == Some(0));
}
