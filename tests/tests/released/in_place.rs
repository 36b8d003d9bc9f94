//! A released database that nothing has upgraded shows today's views, and stays as it is.

use crate::Release;
use crate::database::ReleasedDatabase;
use crate::rows::Rows;

fn is_read_in_place(database: ReleasedDatabase, sweep: &str) {
    let version = || database.rows("SELECT max(version) FROM _schema");
    let read = |view: &str| {
        Rows::parse(
            &database.sql("--upgraded --format csv", &format!("SELECT * FROM {view}")).success().stdout,
        )
    };
    let (found, copied) = (version(), ["axes", "summary", "exponents"].map(read));
    for command in [
        format!("report {sweep}"),
        format!("export {sweep} --all-jobs"),
        format!("status {sweep} --db-from-env"),
    ] {
        database.run(&format!("coordinator {command}")).success();
    }
    database.sql("--upgraded", "DELETE FROM _job RETURNING id").fails(2, "refused");
    database.tamper("CREATE VIEW my_own AS SELECT job_id FROM results");
    assert!(!database.select("SELECT * FROM my_own").cells.is_empty());
    assert_eq!(version(), found);

    database.upgrade().process.stop().success();
    assert!(!copied[0].cells.is_empty());
    assert_eq!(copied, ["axes", "summary", "exponents"].map(read));
}

const SWEEPS: [(Release, &str); 3] =
    [(Release::First, "curve"), (Release::Second, "family"), (Release::Third, "kelvin")];

#[test]
fn sqlite() {
    SWEEPS
        .into_iter()
        .for_each(|(release, sweep)| is_read_in_place(ReleasedDatabase::sqlite(release), sweep));
}

#[test]
fn postgres() {
    SWEEPS
        .into_iter()
        .for_each(|(release, sweep)| is_read_in_place(ReleasedDatabase::postgres(release), sweep));
}
