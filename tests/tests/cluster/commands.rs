//! The binaries, as a user runs them.

use std::process::{Command, Stdio};

use nix::sys::signal::Signal;
use pinscape_tests::{Deployment, Postgres, Process, wait_until};

use crate::sweeps::{assert_same_as_undisturbed, endless, tiny};

fn sqlite3(deployment: &Deployment, sql: &str) -> String {
    Process::start(Command::new("sqlite3").args([&deployment.db, sql])).finish().success().stdout
}

#[test]
fn a_gpu_and_a_cpu_worker_share_a_sweep_while_sqlite3_reads() {
    let deployment = Deployment::sqlite();
    let coordinator = deployment.serve("");
    let at = coordinator.flag();
    deployment.write("sweep.toml", &tiny("s", "B = [0.1, 0.2]", 20));
    deployment.run(&format!("coordinator submit sweep.toml {at}")).success();

    // A GPU worker takes all that is queued. So it is held while the sweep grows, and each worker is sure to get some.
    let gpu = deployment.start(&format!("worker --gpu 0 --exit-when-idle {at}"));
    gpu.wait_for_log("started");
    gpu.signal(Signal::SIGSTOP);
    deployment.write("sweep.toml", &tiny("s", "B = [0.1, 0.2, 0.3, 0.4]", 20));
    let mut submit = deployment.start(&format!("coordinator submit sweep.toml --wait {at}"));
    deployment.wait_for_row("job_status WHERE b = 0.4");
    let cpu = deployment.start(&format!("worker --cpu --threads 2 --exit-when-idle {at}"));
    cpu.wait_for_log("started");
    gpu.signal(Signal::SIGCONT);
    let views =
        ["job_status", "results", "iv_curves", "occupations", "summary", "exponents", "sweeps", "workers"];
    wait_until("the sweep's end", || {
        sqlite3(&deployment, &views.map(|view| format!("SELECT * FROM {view};")).concat());
        !submit.is_running()
    });

    let printed = submit.finish().success();
    assert!(printed.stderr.contains("biases j_c"), "{printed:?}");
    for column in ["j_c", "j_c_error", "j_c_status", "nu_fill"] {
        assert!(printed.stdout.contains(column), "{printed:?}");
    }
    gpu.finish().success();
    cpu.finish().success();
    assert_eq!(sqlite3(&deployment, "SELECT count(*), count(DISTINCT device) FROM results"), "4|2\n");
    assert_eq!(
        sqlite3(&deployment, "SELECT count(*) FROM iv_curves; SELECT count(*) FROM attempts"),
        "12\n4\n"
    );
}

#[test]
fn two_coordinators_serve_one_postgres() {
    let deployment = Deployment::postgres(Postgres::shared());
    let coordinators = [deployment.serve(""), deployment.serve("")];
    let sweep = tiny("s", "B = 0.2\nseed = { from = 1, to = 12 }", 20);
    deployment.write("sweep.toml", &sweep);
    let start = |command| {
        coordinators
            .each_ref()
            .map(|coordinator| deployment.start(&format!("{command} {}", coordinator.flag())))
    };
    let workers = start("worker --cpu --threads 1");
    wait_until("both workers", || deployment.count("workers") == 2);
    let [first, second] =
        start("coordinator submit sweep.toml --wait").map(|submit| submit.finish().success().stdout);
    assert_eq!(first, second);
    for worker in workers {
        worker.stop().success();
    }
    assert_eq!(deployment.count("attempts"), 12);
    assert_same_as_undisturbed(&deployment, &sweep);
}

#[test]
fn run_resumes_after_ctrl_c_and_after_a_kill() {
    let deployment = Deployment::sqlite();
    deployment.write("endless.toml", &endless());
    let command = "coordinator run endless.toml --device cpu --threads 1";
    let resume = || {
        Process::start(
            deployment.command(&format!("{command} --checkpoint-every 0.1")).env("RUST_LOG", "pinscape=info"),
        )
    };

    let first = deployment.start(command);
    first.wait_for_log(" left");
    first.signal(Signal::SIGINT);
    first.finish().fails(130, "the same command resumes it");
    let mut second = resume();
    second.wait_for_log("resumed from a checkpoint");
    second.kill();
    let third = resume();
    third.wait_for_log("resumed from a checkpoint");
    third.stop().fails(130, "interrupted");
    assert_eq!(
        deployment.rows("SELECT ending FROM attempts ORDER BY attempt"),
        ["handed_back", "lost", "handed_back"]
    );

    // Under the same name, the unfinished job of the earlier file is left alone.
    deployment.write("endless.toml", &tiny("endless", "B = 0.2", 10));
    deployment.run(command).success();
    assert_eq!(
        deployment.run("coordinator cancel endless --db pinscape.db").success().stdout,
        "Cancelled 1 job.\n"
    );
}

#[test]
fn a_hangup_saves_a_checkpoint() {
    let deployment = Deployment::sqlite();
    deployment.write("endless.toml", &endless());
    // The tests may themselves run under nohup.
    let start = |line: &str| Process::start(&mut deployment.wrapped(&["env", "--default-signal=HUP"], line));
    let run = start("coordinator run endless.toml --device cpu --threads 1");
    deployment.wait_for_row("job_status WHERE simulated_time > 0");
    run.signal(Signal::SIGHUP);
    run.finish().fails(130, "the same command resumes it");

    let coordinator = deployment.serve("");
    let worker = start(&format!("worker --cpu --threads 1 --grace 200 {}", coordinator.flag()));
    worker.wait_for_log("resumed from a checkpoint");
    worker.signal(Signal::SIGHUP);
    worker.finish().success();
    assert_eq!(deployment.rows("SELECT ending FROM attempts"), ["handed_back"; 2]);
    assert_eq!(deployment.checkpoint_files().len(), 2);
}

#[test]
fn delete_asks_first_and_takes_the_checkpoints_along() {
    let deployment = Deployment::sqlite();
    deployment.write("endless.toml", &endless());
    let run = deployment.start("coordinator run endless.toml --device cpu --threads 1");
    deployment.wait_for_row("job_status WHERE simulated_time > 0");
    run.stop().fails(130, "interrupted");
    deployment.run("coordinator delete endless --db pinscape.db").fails(2, "nothing was deleted");
    assert_eq!((deployment.count("sweeps"), deployment.checkpoint_files().len()), (1, 1));
    deployment.run("coordinator delete endless --db pinscape.db --yes").success();
    assert_eq!((deployment.count("sweeps"), deployment.checkpoint_files().len()), (0, 0));
    deployment.run("coordinator delete endless --db pinscape.db --yes").fails(2, "there is no sweep");
}

#[test]
fn run_computes_only_what_is_new_and_sql_shows_it() {
    let deployment = Deployment::sqlite();
    let run = |fields| {
        deployment.write("sweep.toml", &tiny("a, 'b'", &format!("B = {fields}"), 10));
        deployment.run("coordinator run sweep.toml --device cpu").success()
    };
    run("0.2");
    let widened = run("[0.2, 0.3]");
    assert!(widened.stderr.contains("1 new and 1 in the database already"), "{widened:?}");
    assert_eq!(run("[0.2, 0.3]").stdout, widened.stdout);
    assert!(deployment.path(widened.stdout.rsplit_once("Report: ").unwrap().1.trim()).exists());
    assert_eq!(deployment.count("attempts"), 2);

    let sql = |format| {
        let mut command = deployment.command(&format!("coordinator sql --format {format}"));
        Process::start(command.arg("SELECT sweep, b, b_tesla FROM results WHERE b < 0.25"))
            .finish()
            .success()
            .stdout
    };
    assert_eq!(sql("csv"), "sweep,b,b_tesla\n\"a, 'b'\",0.2,\n");
    assert_eq!(sql("table"), "sweep     b  b_tesla\na, 'b'  0.2        -\n");
    let json: serde_json::Value = serde_json::from_str(&sql("json")).unwrap();
    assert_eq!(json, serde_json::json!([{ "sweep": "a, 'b'", "b": 0.2, "b_tesla": null }]));
}

#[test]
fn wrong_input_has_status_2_and_makes_no_files() {
    let deployment = Deployment::sqlite();
    deployment.write("bad.toml", &tiny("s", "B = -1", 10));
    deployment.run("coordinator run bad.toml").fails(2, "B must be");
    deployment.run("coordinator run missing.toml").fails(2, "missing.toml");
    deployment.run("coordinator sql x").fails(2, "there is no database");
    deployment.run("coordinator status --db typo.db").fails(2, "there is no database typo.db");
    assert_eq!(std::fs::read_dir(deployment.path("")).unwrap().count(), 1);

    let coordinator = deployment.serve("");
    deployment
        .run(&format!("coordinator cancel typo {}", coordinator.flag()))
        .fails(2, "there is no sweep \"typo\"");
    let at = coordinator.flag();
    deployment.run(&format!("coordinator status {}", at.replace("http:", "ftp:"))).fails(2, "must look like");
    deployment.run(&format!("worker --cpu --threads 0 {at}")).fails(2, "between 1 and");
    deployment.run(&format!("worker --cpu --gpu 0 {at}")).fails(2, "cannot be used with");
    deployment.run("coordinator sql SELEC").fails(2, "syntax error");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let deployment = Deployment::sqlite();
    deployment.write("sweep.toml", &endless());
    deployment.run("coordinator submit sweep.toml --db pinscape.db").success();
    let many_rows =
        "WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r WHERE n < 9999) SELECT n FROM r";
    for (line, argument) in [
        ("coordinator sql --format table", many_rows),
        ("coordinator sql --format csv", many_rows),
        ("coordinator sql --format json", many_rows),
        ("coordinator status --db pinscape.db", "endless"),
        ("coordinator completions", "bash"),
        ("worker completions", "zsh"),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output =
            deployment.command(line).arg(argument).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{line}: {output:?}");
    }
}

#[test]
fn help_has_examples_and_completions_know_the_flags() {
    let deployment = Deployment::sqlite();
    for command in [
        "", "run", "serve", "submit", "status", "cancel", "retry", "sql", "health", "wait", "delete",
        "backup",
    ] {
        assert!(
            deployment.run(&format!("coordinator {command} --help")).success().stdout.contains("Example"),
            "{command}"
        );
    }
    assert!(deployment.run("worker --help").success().stdout.contains("Example"));
    assert!(
        deployment.run("coordinator completions bash").success().stdout.contains("--allow-unauthenticated")
    );
    assert!(deployment.run("worker completions fish").success().stdout.contains("exit-when-idle"));
}
