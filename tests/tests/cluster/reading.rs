//! `sql`, `report` and `export` through a coordinator.

use std::collections::BTreeMap;

use pinscape_tests::{Deployment, Process};

use crate::sweeps::{endless, on_both_databases, tiny};

const ENDLESS_QUERY: &str =
    "WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT 1 - n FROM r) SELECT max(n) FROM r";

fn files(deployment: &Deployment, folder: &str) -> BTreeMap<String, blake3::Hash> {
    let mut found = BTreeMap::new();
    for entry in deployment.path(folder).read_dir().unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_dir() {
            let inside = files(deployment, &format!("{folder}/{name}"));
            found.extend(inside.into_iter().map(|(file, digest)| (format!("{name}/{file}"), digest)));
        } else {
            found.insert(name, blake3::hash(&std::fs::read(entry.path()).unwrap()));
        }
    }
    found
}

#[test]
fn the_network_gives_what_the_database_gives() {
    on_both_databases(|deployment| {
        deployment.write("s.toml", &(tiny("s", "B = [0.2, 0.3]", 10) + "[output]\npsi = true\nframes = 2\n"));
        deployment.run("coordinator run s.toml --device cpu").success();
        let coordinator = deployment.serve("");
        let at = coordinator.flag();
        for (name, command) in
            [("report", "report s"), ("export", "export s --psi --format csv,json,parquet")]
        {
            deployment.run(&format!("coordinator {command} --out near-{name}")).success();
            deployment.run(&format!("coordinator {command} --out far-{name} {at}")).success();
            let near = files(&deployment, &format!("near-{name}"));
            assert!(near.len() > 2);
            assert_eq!(near, files(&deployment, &format!("far-{name}")));
        }
        let many =
            "WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r WHERE n < 40000) SELECT n FROM r";
        for query in
            ["SELECT * FROM results WHERE b > $1; -- all", "SELECT j_c FROM results WHERE b < $1", many]
        {
            let flags = if query == many { "--format csv" } else { "--format json --value 0.1" };
            let [near, far] =
                ["", &at].map(|at| deployment.sql(&format!("{flags} {at}"), query).success().stdout);
            assert_eq!(near, far);
        }
        // No column's name may be taken for something forbidden.
        let views = deployment.sql(&at, "SELECT * FROM _job").stderr;
        for view in views.trim().rsplit(": ").next().unwrap().split(", ") {
            let columns = deployment.query(&format!("SELECT * FROM {view}")).columns.join(", ");
            deployment.sql(&at, &format!("SELECT {columns} FROM {view}")).success();
        }
        for example in include_str!("../../../docs/sql.md").split("```sql").skip(1) {
            deployment.sql(&at, example.split_once("```").unwrap().0).success();
        }
    });
}

#[test]
fn a_query_reads_the_views_and_nothing_else() {
    on_both_databases(|deployment| {
        let coordinator = deployment.serve("");
        deployment.write("s.toml", &endless());
        deployment.run(&format!("coordinator submit s.toml {}", coordinator.flag())).success();
        deployment.tamper("CREATE TABLE neighbours (secret TEXT)");
        for query in [
            "SELECT * FROM _job",
            "SELECT * FROM \"_job\"",
            "SELECT * FROM _point",
            "SELECT * FROM neighbours",
            "WITH results AS (SELECT * FROM _job) SELECT * FROM results",
            "SELECT (SELECT count(*) FROM _JOB) FROM sweeps",
            "SELECT * FROM sqlite_master",
            "SELECT * FROM pragma_table_info('_job')",
            "SELECT * FROM pg_authid",
            "SELECT * FROM information_schema.tables",
            "SELECT pg_read_file('PG_VERSION')",
            "SELECT query_to_xml('SELECT * FROM _job', true, true, '')",
            "SELECT set_config('search_path', '', false)",
            "SELECT pg_advisory_lock(1)",
            "DELETE FROM _job",
            "DROP VIEW results",
            "SELECT 1; DELETE FROM _job",
            "SELECT * INTO copy FROM results",
            "WITH gone AS (DELETE FROM _job RETURNING id) SELECT * FROM gone",
            "ATTACH 'other.db' AS other",
            "VACUUM INTO 'other.db'",
            "PRAGMA journal_mode",
            "",
        ] {
            let answer = deployment.sql(&coordinator.flag(), query);
            assert!(answer.code == Some(2) && answer.stdout.is_empty(), "{query}: {answer:?}");
        }
        assert!(deployment.count("job_status") == 1 && !deployment.path("other.db").exists());
    });
}

#[test]
fn queries_end_at_their_limits_and_cost_no_lease() {
    on_both_databases(|deployment| {
        let coordinator = deployment.serve("--lease 3 --max-query-seconds 4 --max-query-mb 1");
        let at = coordinator.flag();
        deployment.write("s.toml", &endless());
        deployment.run(&format!("coordinator submit s.toml {at}")).success();
        let worker = deployment.start(&format!("worker --cpu --threads 1 {at}"));
        worker.wait_for_log("started");
        // More than there are connections to the database.
        let queries = [(); 20].map(|()| {
            Process::start(deployment.command(&format!("coordinator sql {at}")).arg(ENDLESS_QUERY))
        });
        for query in queries {
            query.finish().fails(2, "--max-query-seconds");
        }
        assert_eq!(deployment.rows("SELECT ending FROM attempts"), ["-"]);
        drop(worker);
        deployment.sql(&at, &ENDLESS_QUERY.replace("max(n)", "n, 'a longer row'")).fails(2, "--max-query-mb");
        deployment.sql(&at, "SELECT * FROM sweeps").success();
    });
}

#[test]
fn on_sqlite_a_question_about_one_sweep_reads_no_other() {
    let deployment = Deployment::sqlite();
    deployment.write("s.toml", &tiny("s", "B = 0.2", 10));
    deployment.run("coordinator submit s.toml --db pinscape.db").success();
    let views = "SELECT name FROM sqlite_master v WHERE type = 'view' AND substr(name, 1, 1) <> '_'
        AND EXISTS (SELECT 1 FROM pragma_table_info(v.name) WHERE name = 'sweep')";
    let views = deployment.sql("--format csv", views).success().stdout;
    assert!(views.lines().count() > 15, "{views}");
    for view in views.lines().skip(1) {
        let explain = format!("EXPLAIN QUERY PLAN SELECT * FROM {view} WHERE sweep = 's'");
        let plan = deployment.sql("--format csv", &explain).success().stdout;
        let visits_to_members = Vec::from_iter(plan.lines().filter(|it| it.split(' ').nth(1) == Some("m")));
        // A submission is no point.
        assert!(!visits_to_members.is_empty() || view == "submissions", "{view}: {plan}");
        assert!(visits_to_members.iter().all(|it| it.contains("sweep_id=?")), "{view}: {plan}");
        assert!(
            !plan.contains("SCAN _")
                && !plan.lines().any(|it| it.contains("AUTOMATIC") && !it.contains("SEARCH side")),
            "{view}: {plan}"
        );
    }
}
