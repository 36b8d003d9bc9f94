//! What a query may take of memory and disk, and how space is given back.

use pinscape_tests::{Coordinator, Deployment, Postgres};

use crate::sweeps::{endless, on_both_databases, tiny};

const NUMBERS: &str = "WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r WHERE n < 3000)";

#[test]
fn a_greedy_query_is_refused_and_claims_go_on() {
    on_both_databases(|deployment| {
        let serve = "coordinator serve --listen 127.0.0.1:0 --max-query-temp-mb 20 --max-query-memory-mb 100";
        let coordinator = Coordinator::start(&mut deployment.wrapped(&["prlimit", "--as=2048000000"], serve));
        let at = coordinator.flag();
        let (half_a_megabyte, heap) = match deployment.is_postgres() {
            true => (
                "repeat('x', 490000)",
                format!("{NUMBERS} SELECT length(string_agg(repeat('x', 300000 + n), '')) FROM r"),
            ),
            false => {
                ("hex(zeroblob(245000))", format!("SELECT {}", ["hex(zeroblob(490000))"; 700].join(", ")))
            }
        };
        deployment.sql(&at, &heap).fails(2, "--max-query-memory-mb");
        deployment
            .sql(&at, &format!("SELECT {}", [half_a_megabyte; 8].join(", ")))
            .fails(2, "more than 1 MB");
        let join = format!("{NUMBERS} SELECT a.n, b.n, c.n FROM r a, r b, r c ORDER BY c.n * b.n - a.n");
        deployment.sql(&at, &join).fails(2, "--max-query-temp-mb");

        deployment.write("s.toml", &tiny("s", "B = 0.2", 10));
        deployment.run(&format!("coordinator submit s.toml {at}")).success();
        deployment.run(&format!("worker --cpu --exit-when-idle {at}")).success();
        assert_eq!(
            deployment.sql(&format!("--format csv {at}"), "SELECT done FROM sweeps").success().stdout,
            "done\n1\n"
        );
    });
}

#[test]
fn a_postgres_role_that_cannot_bound_its_files_is_told_the_setting() {
    let admin = Deployment::postgres(Postgres::shared());
    let role = format!("plain_{}", uuid::Uuid::new_v4().simple());
    admin.tamper(&format!(
        "CREATE ROLE {role} LOGIN PASSWORD '{}'; GRANT ALL ON SCHEMA public TO {role}",
        Postgres::PASSWORD
    ));
    let plain = Deployment::at(admin.db.replacen("pinscape:", &format!("{role}:"), 1));
    let advice = plain.serve("").process.wait_for_log("can prevent that with: ");
    admin.tamper(&advice);
    let coordinator = plain.serve("");
    assert!(!coordinator.process.log().contains("temp_file_limit"));
    plain.sql(&coordinator.flag(), "SELECT * FROM sweeps").success();
}

#[test]
fn a_refusal_names_the_limit_of_postgres_where_that_is_lower() {
    let deployment = Deployment::postgres(Postgres::shared());
    deployment.tamper(
        "DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET temp_file_limit = 2048', current_database()); END $$",
    );
    let coordinator = deployment.serve("");
    let join = format!("{NUMBERS} SELECT a.n, b.n FROM r a, r b ORDER BY b.n - a.n");
    deployment
        .sql(&coordinator.flag(), &join)
        .fails(2, "2 MB of temporary files (Postgres's own temp_file_limit");
}

fn metric(coordinator: &Coordinator, name: &str) -> f64 {
    let text = coordinator.get("/metrics", "");
    let value = text.lines().find_map(|line| line.strip_prefix(&format!("pinscape_{name} ")));
    value.unwrap_or_else(|| panic!("{name} is not in {text}")).parse().unwrap()
}

#[test]
fn compact_returns_the_space_of_a_deleted_sweep_and_the_metrics_show_it() {
    on_both_databases(|deployment| {
        let coordinator = deployment.serve("");
        let at = coordinator.flag();
        assert_eq!(metric(&coordinator, "oldest_queued_job_seconds"), 0.0);
        deployment.write("kept.toml", &endless());
        deployment.write("large.toml", &tiny("large", "B = 0.2\nseed = { from = 1, to = 6000 }", 10));
        for name in ["kept", "large"] {
            deployment.run(&format!("coordinator submit {name}.toml {at}")).success();
        }
        assert!(metric(&coordinator, "oldest_queued_job_seconds") > 0.0);
        deployment.run(&format!("coordinator delete large --yes {at}")).success();
        let before = metric(&coordinator, "database_bytes");
        assert!(deployment.run("coordinator compact").success().stdout.contains(" MB to "));
        assert!(metric(&coordinator, "database_bytes") < before / 2.0);

        let worker = deployment.start(&format!("worker --cpu --threads 1 {at}"));
        deployment.wait_for_row("job_status WHERE simulated_time > 0");
        worker.stop().success();
        assert!(metric(&coordinator, "checkpoint_bytes") > 8000.0);
    });
}

#[test]
fn a_coordinator_starts_although_no_checkpoint_can_be_written() {
    let deployment = Deployment::postgres(Postgres::shared());
    let serve = "coordinator serve --listen 127.0.0.1:0";
    let coordinator = Coordinator::start(&mut deployment.wrapped(&["prlimit", "--fsize=0"], serve));
    coordinator.process.wait_for_log("is full");
    deployment.write("s.toml", &tiny("s", "B = 0.2", 10));
    deployment.run(&format!("coordinator submit s.toml {}", coordinator.flag())).success();
    deployment.run(&format!("worker --cpu --exit-when-idle {}", coordinator.flag())).success();
    assert_eq!(deployment.count("results"), 1);
}
