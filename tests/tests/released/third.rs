//! A database of the third release under the current binaries.

use std::fs;

use pinscape_solver::engine::{CpuEngine, InstructionSet};
use pinscape_solver::protocol::Run;
use pinscape_tests::block_on;

use crate::Release;
use crate::database::{ReleasedDatabase, on_both_databases};
use crate::rows::Rows;

const MEASURED: [&str; 6] = ["j_c", "j_c_error", "n_value", "n_value_error", "nu_fill", "defect_density"];

on_both_databases! {
    Third:
    every_row_stays_through_an_upgrade_and_a_resubmission,
    the_half_done_creep_resumes_to_the_same_bits,
    a_floor_is_no_j_c_before_an_upgrade_or_after_it,
}

fn every_row_stays_through_an_upgrade_and_a_resubmission(database: ReleasedDatabase) {
    let (coordinator, mut views) = (database.upgrade(), database.views());
    database.assert_as_released(&views);
    // As it was last submitted.
    let grains = fs::read_to_string(database.path("done-grains.toml")).unwrap();
    database.write("done-grains.toml", &grains.replace(", 0.4]", "]"));
    for file in database.sweep_files("") {
        let priority = if file.starts_with("half-") { "--priority 1" } else { "" };
        database.run(&format!("coordinator submit {file} {priority} {}", coordinator.flag())).success();
    }
    // It has the time of the latest submission.
    views.retain(|view| view != "sweeps");
    database.assert_as_released(&views);
}

fn a_floor_is_no_j_c_before_an_upgrade_or_after_it(database: ReleasedDatabase) {
    let assert_withdrawn = || {
        for view in ["results", "summary"] {
            let select = format!(
                "SELECT n_p, j_c_status, count(j_c), count(j_depinning), count(CASE WHEN caveats LIKE '%unresolved%' THEN 1 END),
                    count(CASE WHEN caveats LIKE '%imprecise%' THEN 1 END) FROM {view} WHERE sweep = 'floor' GROUP BY 1, 2"
            );
            assert_eq!(
                Rows::parse(&database.sql("--upgraded --format csv", &select).success().stdout).lines(),
                ["0.02 unbracketed_below 0 1 1 0", "0.025 unbracketed_below 0 1 1 0", "0.03 ok 1 1 0 1"]
            );
        }
    };
    assert_withdrawn();
    database.upgrade().process.stop().success();
    assert_withdrawn();
}

fn the_half_done_creep_resumes_to_the_same_bits(database: ReleasedDatabase) {
    let coordinator = database.upgrade();
    let job_id = database.select("SELECT job_id FROM job_status WHERE state = 'queued'").lines().concat();
    let newest = block_on(database.reader().job(job_id.parse().unwrap())).unwrap().unwrap();
    let job = newest.earlier().into_iter().find(|job| job.numerics() == 2).unwrap_or(newest);
    let checkpoint = fs::read(database.checkpoint_files().last().unwrap()).unwrap();
    let resumed = |engine: CpuEngine| {
        let mut run = Run::start(&job, Box::new(engine)).unwrap();
        run.restore(&checkpoint).unwrap();
        let results = run.finish().unwrap();
        let measured = results.observations.iter().filter(|(name, _)| MEASURED.contains(name));
        let mut lines = Vec::from_iter(measured.map(|(name, value)| format!("{name} {value:?}")));
        lines.sort();
        lines
    };

    // Only the portable kernels have the same bits on every machine. They are slow, so one database does.
    if !database.is_postgres() {
        let portable = InstructionSet::available().into_iter().find(|set| set.name() == "portable").unwrap();
        let anywhere = resumed(CpuEngine::with_instruction_set(job.model(), 1, portable).unwrap()).join("\n");
        assert!(anywhere == database.fixture_text("resumed.txt").trim(), "it now gives\n{anywhere}");
    }

    database.run(&format!("worker --cpu --threads 1 --exit-when-idle {}", coordinator.flag())).success();
    let mut stored = database.rows(&format!(
        "SELECT name, value FROM observables WHERE job_id = {job_id} AND name IN ('{}')",
        MEASURED.join("', '")
    ));
    stored.sort();
    assert_eq!(stored, resumed(CpuEngine::new(job.model(), 1).unwrap()));
}

#[test]
fn reports_and_exports_come_out_whole_before_an_upgrade_and_after_it() {
    let database = ReleasedDatabase::sqlite(Release::Third);
    database.assert_writes_the_released_files();
    fs::remove_dir_all(database.path("written")).unwrap();
    database.upgrade().process.stop().success();
    database.assert_writes_the_released_files();
}
