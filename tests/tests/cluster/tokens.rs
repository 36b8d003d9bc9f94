//! Replacing tokens while everything runs.

use pinscape_tests::{Deployment, wait_until};

use crate::sweeps::{endless, on_both_databases};

fn token(role: &str, number: u32) -> String {
    format!("the-{role}-token-number-{number}\n")
}

#[test]
fn the_steps_of_the_manual_need_no_pauses() {
    on_both_databases(|deployment| {
        for role in ["worker", "submit"] {
            deployment.write(&format!("{role}.accepted"), &token(role, 0));
            deployment.write(&format!("{role}.shown"), &token(role, 0));
        }
        let coordinator =
            deployment.serve("--worker-token-file worker.accepted --submit-token-file submit.accepted");
        let [worker, user] =
            ["worker", "submit"].map(|role| format!("{} --token-file {role}.shown", coordinator.flag()));
        deployment.write("s.toml", &endless());
        deployment.run(&format!("coordinator submit s.toml {user}")).success();
        let idle = deployment.start(&format!("worker --cpu --sweep other {worker}"));
        idle.wait_for_log("working for");
        let wait = deployment.start(&format!("coordinator wait s.toml {user}"));
        wait.wait_for_log("waiting for a worker");

        for role in ["worker", "submit"] {
            deployment.write(&format!("{role}.accepted"), &(token(role, 0) + &token(role, 1)));
            deployment.write(&format!("{role}.shown"), &token(role, 1));
            deployment.write(&format!("{role}.accepted"), &token(role, 1));
        }
        deployment.run(&format!("coordinator status {user}")).success();
        let with_old = format!("coordinator status {} --token {}", coordinator.flag(), token("submit", 0));
        wait_until("the old token to be refused", || deployment.run(&with_old).code == Some(1));
        deployment.run(&format!("coordinator cancel s.toml {user}")).success();
        wait.finish().fails(1, "cancelled");
        let log = idle.stop().success().stderr;
        assert!(!log.contains("token"), "{log}");
    });
}

#[test]
fn an_invalid_file_holds_up_no_other_role() {
    let deployment = Deployment::sqlite();
    for role in ["worker", "submit", "read"] {
        deployment.write(role, &token(role, 0));
    }
    let coordinator =
        deployment.serve("--worker-token-file worker --submit-token-file submit --read-token-file read");
    let admits = |role, number| {
        let response = coordinator.get("/metrics", &format!("Bearer {}", token(role, number).trim()));
        response.starts_with("HTTP/1.1 200")
    };
    deployment.write("worker", "short");
    for role in ["submit", "read"] {
        deployment.write(role, &token(role, 1));
        assert!(admits(role, 1));
    }
    wait_until("the old tokens to be refused", || !admits("submit", 0) && !admits("read", 0));
    coordinator.process.wait_for_log("the worker tokens stay as they were");
    let idle = format!("worker --cpu --exit-when-idle {} --token {}", coordinator.flag(), token("worker", 0));
    deployment.run(&idle).success();
}
