//! Creating and opening a database.

use futures::future::join_all;
use pinscape_tests::Postgres;

use super::*;

on_both_databases!(
    several_coordinators_can_create_one_database_at_once,
    a_newer_database_is_refused_untouched,
    somebody_elses_view_is_not_replaced,
);

fn several_coordinators_can_create_one_database_at_once(site: Site) {
    for store in block_on(join_all([(); 4].map(|()| Store::open(&site.db)))) {
        block_on(store.unwrap().close());
    }
    assert_eq!((site.count("_schema"), site.count("_service")), (1, 1));
}

fn a_newer_database_is_refused_untouched(site: Site) {
    block_on(async { Store::open(&site.db).await.unwrap().close().await });
    site.tamper("INSERT INTO _schema VALUES (99, '7.0.0')");
    let bytes = std::fs::read(&site.db).ok();
    for opened in [block_on(Store::open(&site.db)), block_on(Store::open_read_only(&site.db))] {
        let refusal = opened.err().expect("a refusal").to_string();
        assert!(refusal.contains("newer release (7.0.0"), "{refusal}");
    }
    assert!(std::fs::read(&site.db).ok() == bytes);
    site.tamper("DELETE FROM _schema WHERE version = 99");
    assert_eq!(site.count("_schema"), 1);
}

fn somebody_elses_view_is_not_replaced(site: Site) {
    if !site.is_postgres() {
        site.write("pinscape.db", "");
    }
    site.tamper("CREATE VIEW results AS SELECT 1 AS theirs");
    let refusal = block_on(Store::open(&site.db)).err().expect("a refusal").to_string();
    assert!(refusal.contains("already exists"), "{refusal}");
    site.run(&format!("coordinator status --db {}", site.db)).fails(1, "no Pinscape data");
    site.tamper("SELECT theirs FROM results");
}

#[test]
fn the_views_have_the_same_columns_on_both_and_the_manual_names_each() {
    let queues = [Site::sqlite(), Site::postgres(Postgres::shared())].map(Queue::from);
    let manual = include_str!("../../../../docs/sql.md");
    let views =
        queues[0].rows("SELECT name FROM sqlite_master WHERE type = 'view' AND substr(name, 1, 1) <> '_'");
    assert_eq!(views.len(), 12);
    for view in views {
        let [sqlite, postgres] =
            queues.each_ref().map(|queue| queue.query(&format!("SELECT * FROM {view}")).columns);
        assert_eq!(sqlite, postgres);
        for name in sqlite.iter().chain([&view]) {
            assert!(manual.contains(&format!("`{name}`")), "docs/sql.md lacks {name} of {view}");
        }
    }
    for example in manual.split("```sql").skip(1) {
        for queue in &queues {
            queue.query(example.split_once("```").unwrap().0);
        }
    }
}
