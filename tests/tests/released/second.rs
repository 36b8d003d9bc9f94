//! A database of the second release under the current binaries.

use std::fs;

use crate::database::{ReleasedDatabase, on_both_databases};

/// These change when a job goes on.
const QUEUE_VIEWS: [&str; 4] = ["job_status", "attempts", "sweeps", "workers"];

on_both_databases! {
    Second:
    every_row_stays_through_an_upgrade_and_a_resubmission,
    the_half_done_glide_finishes_with_its_map_and_frames,
}

fn every_row_stays_through_an_upgrade_and_a_resubmission(database: ReleasedDatabase) {
    let (coordinator, mut views) = (database.upgrade(), database.views());
    database.assert_as_released(&views);
    for file in database.sweep_files("") {
        // As they were first submitted, since the latest priority holds.
        let priority = if file.starts_with("half-") { "--priority 1" } else { "" };
        database.run(&format!("coordinator submit {file} {priority} {}", coordinator.flag())).success();
    }
    // It has the time of the latest submission.
    views.retain(|view| view != "sweeps");
    database.assert_as_released(&views);
}

fn the_half_done_glide_finishes_with_its_map_and_frames(database: ReleasedDatabase) {
    // The map must come from the database.
    fs::remove_file(database.path("grains.npy")).unwrap();
    let coordinator = database.upgrade();
    let worker = format!("worker --cpu --threads 1 --exit-when-idle {}", coordinator.flag());
    let log = database.run(&worker).success().stderr;
    let resumed_at = log.lines().find_map(|line| line.split_once("resumed from a checkpoint at t = "));
    assert!(resumed_at.is_some_and(|(_, time)| time.parse::<f64>().unwrap() > 1000.0), "{log}");

    let ending = "SELECT state, attempts, j_c_status FROM job_status JOIN results USING (sweep, job_id)";
    assert_eq!(database.select(&format!("{ending} WHERE sweep = 'half-glide'")).lines(), ["done 2 max_time"]);
    for view in database.views().iter().filter(|view| !QUEUE_VIEWS.contains(&view.as_str())) {
        database.select(&format!("SELECT * FROM {view}")).assert_contain(&database.released_rows(view), view);
    }
    database.run("coordinator report half-glide").success();
    let movie = fs::read_to_string(database.path("half-glide-report/film.svg")).unwrap();
    assert_eq!(movie.matches("data:image/png").count(), 4);
}

#[test]
fn reports_and_exports_come_out_whole_before_an_upgrade_and_after_it() {
    let database = ReleasedDatabase::sqlite(crate::Release::Second);
    database.assert_writes_the_released_files();
    fs::remove_dir_all(database.path("written")).unwrap();
    database.upgrade().process.stop().success();
    database.assert_writes_the_released_files();
}
