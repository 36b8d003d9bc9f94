//! Tokens, TLS, limits, and the checks on what workers report.

use futures::stream;
use pinscape_proto::v1::save_checkpoint_request::Content;
use pinscape_proto::{MAX_REPORT_BYTES, v1};
use pinscape_tests::messages::{job, job_with, new_claim, new_worker, outcome, point, sweep};
use pinscape_tests::{Coordinator, Deployment, Postgres, Process, block_on};
use tonic::{Code, Status};
use tonic_reflection::pb::v1::ServerReflectionRequest;
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;

use crate::sweeps::tiny;

const WORKER: &str = "the-workers-secret";
const SUBMIT: &str = "the-submitters-secret";

fn tokens() -> String {
    format!("--worker-token {WORKER} --submit-token {SUBMIT}")
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(
    call: impl Future<Output = Result<T, Status>>,
    code: Code,
    words: &str,
) {
    let status = block_on(call).unwrap_err();
    assert!(status.code() == code && status.message().contains(words), "{status}");
}

#[test]
fn each_token_opens_only_its_own_doors_and_no_secret_is_logged() {
    let deployment = Deployment::postgres(Postgres::shared());
    let coordinator = Coordinator::start(deployment.serve_command(&tokens()).env("RUST_LOG", "trace"));
    let at = coordinator.flag();
    deployment.write("sweep.toml", &tiny("s", "B = 0.2", 10));
    deployment.write("worker.token", &format!("{WORKER}\r\n"));
    let (submit, work) =
        (format!("coordinator submit sweep.toml {at}"), format!("worker --cpu --exit-when-idle {at}"));

    deployment.run(&submit).fails(1, "token is missing or wrong");
    deployment.run(&format!("{submit} --token {SUBMIT}x")).fails(1, "token is missing or wrong");
    deployment.run(&format!("{submit} --token {WORKER}")).fails(1, "needs the submit token");
    assert_eq!(deployment.count("sweeps"), 0);
    Process::start(deployment.command(&submit).env("PINSCAPE_TOKEN", SUBMIT)).finish().success();
    deployment.run(&work).fails(1, "token is missing or wrong");
    deployment.run(&format!("{work} --token {SUBMIT}")).fails(1, "needs the worker token");
    let worker = Process::start(
        deployment.command(&format!("{work} --token-file worker.token")).env("RUST_LOG", "trace"),
    );
    let worker_log = worker.finish().success().stderr;
    deployment.run(&format!("coordinator health {at}")).success();

    for path in ["/", "/metrics"] {
        assert!(coordinator.get(path, "").starts_with("HTTP/1.1 401"));
        assert!(coordinator.get(path, &format!("Bearer {WORKER}")).starts_with("HTTP/1.1 401"));
    }
    // "me:" and the submit token, as a browser sends them.
    let metrics = coordinator.get("/metrics", "Basic bWU6dGhlLXN1Ym1pdHRlcnMtc2VjcmV0");
    for line in
        [r#"pinscape_jobs{state="done"} 1"#, r#"pinscape_grpc_calls_total{method="Complete",code="Ok"} 1"#]
    {
        assert!(metrics.contains(line), "{metrics}");
    }

    let help =
        Process::start(deployment.command("coordinator serve --help").env("PINSCAPE_WORKER_TOKEN", WORKER))
            .finish();
    let wrong_password = deployment
        .run(&format!("coordinator sql x --db {}", deployment.db.replace('@', "x@")))
        .fails(1, "password");
    for text in [coordinator.process.stop().success().stderr, worker_log, help.stdout, wrong_password.stderr]
    {
        for secret in [WORKER, SUBMIT, Postgres::PASSWORD] {
            assert!(!text.contains(secret), "{:?}", text.lines().find(|line| line.contains(secret)));
        }
    }
}

#[test]
fn the_read_token_looks_but_changes_nothing() {
    const READ: &str = "the-readers-own-secret";
    let deployment = Deployment::sqlite();
    let coordinator = deployment.serve(&format!("{} --read-token {READ}", tokens()));
    let at = coordinator.flag();
    deployment.write("sweep.toml", &tiny("s", "B = 0.2", 10));
    deployment.run(&format!("coordinator submit sweep.toml {at} --token {SUBMIT}")).success();
    for command in ["submit sweep.toml", "cancel s", "retry s", "delete s --yes"] {
        deployment
            .run(&format!("coordinator {command} {at} --token {READ}"))
            .fails(1, "needs the submit token");
    }
    deployment.run(&format!("worker --cpu {at} --token {READ}")).fails(1, "needs the worker token");
    for command in ["status s", "report s", "export s"] {
        deployment.run(&format!("coordinator {command} {at} --token {READ}")).success();
        deployment.run(&format!("coordinator {command} {at} --token {WORKER}")).fails(1, "read token");
    }
    let states =
        |token| deployment.sql(&format!("--format csv {at} {token}"), "SELECT state FROM job_status");
    for token in [READ, SUBMIT] {
        assert_eq!(states(format!("--token {token}")).success().stdout, "state\nqueued\n");
        assert!(coordinator.get("/", &format!("Bearer {token}")).starts_with("HTTP/1.1 200"));
    }
    states(String::new()).fails(1, "token is missing or wrong");
}

#[test]
fn an_open_or_weak_setup_is_refused_before_anything_is_made() {
    let deployment = Deployment::sqlite();
    // The database cannot be opened, so nothing is exposed even when the guard lets this pass.
    let beyond_loopback = "coordinator serve --listen 0.0.0.0:0 --db missing/x.db";
    deployment.run(beyond_loopback).fails(2, "--allow-unauthenticated");
    let serve = |flags: &str| Process::start(&mut deployment.serve_command(flags)).finish();
    serve(&format!("--worker-token short --submit-token {SUBMIT}")).fails(2, "at least 16");
    serve(&format!("--worker-token {SUBMIT} --submit-token {SUBMIT}")).fails(2, "must differ");
    serve(&format!("--worker-token {WORKER}")).fails(2, "--submit-token");
    serve("--tls-cert none.pem --tls-key none.key").fails(2, "none.pem");
    assert!(!deployment.path("pinscape.db").exists());
    deployment
        .run(&format!("{beyond_loopback} --allow-unauthenticated"))
        .fails(1, "cannot open the database");
}

#[test]
fn tls_carries_a_sweep_and_an_unknown_certificate_is_refused() {
    let deployment = Deployment::sqlite();
    for name in ["head", "stranger"] {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        deployment.write(&format!("{name}.pem"), &made.cert.pem());
        deployment.write(&format!("{name}.key"), &made.signing_key.serialize_pem());
    }
    let coordinator = deployment.serve(&format!("{} --tls-cert head.pem --tls-key head.key", tokens()));
    let at = coordinator.flag();
    assert!(at.contains("https://"));
    deployment.write("sweep.toml", &tiny("s", "B = 0.2", 10));
    let submit = format!("coordinator submit sweep.toml --token {SUBMIT} {at}");
    deployment.run(&format!("{submit} --tls-ca stranger.pem")).fails(1, "certificate");
    deployment.run(&submit.replace("https://", "http://")).fails(1, "https://");
    deployment.run(&format!("{submit} --tls-ca head.pem")).success();
    deployment
        .run(&format!("worker --cpu --exit-when-idle --token {WORKER} --tls-ca head.pem {at}"))
        .success();
    assert_eq!(deployment.count("results"), 1);
}

#[test]
fn a_submission_beyond_a_limit_queues_nothing() {
    let deployment = Deployment::sqlite();
    let coordinator = deployment.serve("--max-cells 10000000");
    let too_many = vec![v1::JobSpec::default(); pinscape_coordinator::sweep::MAX_JOBS + 1];
    for (request, words) in [
        (
            sweep("s", [job(1), job_with(2, |it| it.mesh = Some([512, 512, 128]))]),
            "job 2: the mesh has 33554432 cells",
        ),
        (sweep("s", [job_with(1, |it| it.b = f64::NAN)]), "B must be between"),
        (sweep("s", [job(u64::MAX)]), "seed must be at most"),
        (sweep("s", []), "must have 1 to"),
        (sweep("bell\u{7}", [job(1)]), "printable"),
        (v1::SubmitRequest { jobs: too_many, ..sweep("s", []) }, "must have 1 to"),
        (v1::SubmitRequest { jobs: vec![v1::JobSpec::default()], ..sweep("s", []) }, "missing"),
    ] {
        assert_refused(coordinator.sweep_client().submit(request), Code::InvalidArgument, words);
    }
    assert_eq!(deployment.count("job_status"), 0);
}

#[test]
fn nonsense_from_a_worker_is_refused_and_its_lease_survives() {
    let deployment = Deployment::sqlite();
    let coordinator = deployment.serve("--lease 3600");
    block_on(coordinator.sweep_client().submit(sweep("s", [job(1)]))).unwrap();
    let (mut client, claim) = (coordinator.worker_client(), new_claim(&new_worker()));
    let job_id = block_on(client.claim(claim.clone())).unwrap().into_inner().assignment.unwrap().job_id;
    let lease = Some(v1::Lease { job_id, token: claim.lease_token });
    let sound = v1::Outcome::from(&outcome(0.02, 0.001));
    let complete =
        |outcome| v1::CompleteRequest { lease: lease.clone(), outcome: Some(outcome), ..Default::default() };

    let occupations = |nu_above| Some(v1::Structure { nu_above, ..Default::default() });
    for (outcome, words) in [
        ((&outcome(f64::NAN, 0.001)).into(), "j_c must be"),
        ((&outcome(0.02, -1.0)).into(), "j_c_error must be"),
        (v1::Outcome { status: "clean".into(), ..sound.clone() }, "allows no j_c"),
        (v1::Outcome { j_c: None, ..sound.clone() }, "needs a j_c"),
        (v1::Outcome { status: "splendid".into(), ..sound.clone() }, "unknown"),
        (v1::Outcome { structure: occupations(vec![1.5]), ..sound.clone() }, "nu_above must be"),
        (v1::Outcome { structure: occupations(vec![0.1, 0.2]), ..sound.clone() }, "must not rise"),
        (v1::Outcome { pin_force: Some(Default::default()), ..sound.clone() }, "only a pin-force job"),
    ] {
        assert_refused(client.complete(complete(outcome)), Code::InvalidArgument, words);
    }
    let iv_points = vec![(&point(0, f64::INFINITY)).into()];
    let beat = v1::HeartbeatRequest { lease: lease.clone(), progress: None, iv_points };
    assert_refused(client.heartbeat(beat), Code::InvalidArgument, "j must be");
    let part = v1::SaveArtifactPartRequest {
        lease: lease.clone(),
        data: vec![0; MAX_REPORT_BYTES].into(),
        ..Default::default()
    };
    assert_refused(coordinator.worker_client().save_artifact_part(part), Code::OutOfRange, "too large");
    for (size, code, words) in [(3, Code::Aborted, "checksum"), (u64::MAX, Code::InvalidArgument, "at most")]
    {
        let header = v1::CheckpointHeader {
            lease: lease.clone(),
            sequence: 1,
            size,
            blake3: vec![0; 32].into(),
            needs: String::new(),
        };
        let messages = [Content::Header(header), Content::Chunk("abc".into())];
        let messages = messages.map(|content| v1::SaveCheckpointRequest { content: Some(content) });
        assert_refused(client.save_checkpoint(stream::iter(messages)), code, words);
    }

    assert_eq!(
        (deployment.count("results"), deployment.count("iv_curves"), deployment.checkpoint_files().len()),
        (0, 0, 0)
    );
    block_on(client.complete(complete(sound))).unwrap();
    assert_eq!(deployment.rows("SELECT j_c FROM results"), ["0.02"]);
}

#[test]
fn reflection_lists_the_services() {
    let deployment = Deployment::sqlite();
    let coordinator = deployment.serve("");
    let request = ServerReflectionRequest {
        host: String::new(),
        message_request: Some(MessageRequest::ListServices(String::new())),
    };
    let mut client = ServerReflectionClient::new(coordinator.channel());
    let answer = block_on(async {
        client.server_reflection_info(stream::iter([request])).await?.get_mut().message().await
    });
    let listing = format!("{:?}", answer.unwrap());
    for service in ["pinscape.v1.SweepService", "pinscape.v1.WorkerService", "grpc.health.v1.Health"] {
        assert!(listing.contains(service), "{listing}");
    }
}
