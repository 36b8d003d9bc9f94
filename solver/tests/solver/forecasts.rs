//! What a job is expected to cost.

use pinscape_solver::protocol::Forecast;

use crate::support::checked;

const BOX: &str = "kind=glide edges=smooth size=24,24,8 B=0.2";

#[test]
fn a_range_is_narrow_and_narrower_where_the_times_are_given() {
    let forecast = |words: &str| checked(&format!("{BOX} a=3 n_p=0.01 {words}")).forecast();
    let [open, timed] = ["", "kind=direct settle=100 measure=1000"].map(forecast);
    let width = |it: Forecast| it.range()[1] / it.range()[0];
    assert!(open.range()[0] < open.seconds() && open.seconds() < open.range()[1]);
    assert!(width(timed) < 3.5 && width(timed) < width(open) && width(open) < 7.0, "{open:?} {timed:?}");
    assert_eq!([open, open].into_iter().sum::<Forecast>(), open.times(2));
}

#[test]
fn building_counts_where_it_is_slow() {
    let building = |words: &str| checked(&format!("{BOX} {words}")).forecast().building;
    let grains = "shape=grains .diameter=8 .thickness=0.02";
    assert!(building(&format!("{grains} .aspect=0.02")) > 20.0 * building(grains));
    assert!(building("a=20 n_p=100") > 1e4 * building("a=3 n_p=0.01"));
}

#[test]
fn a_box_near_melting_takes_far_longer_than_a_cold_one_and_a_liquid_less() {
    let time = |temperature: f64| {
        let words =
            format!("{BOX} size=58,58,20 a=2.5 n_p=0.0016 renormalise=true temperature={temperature}");
        checked(&words).expected_time()
    };
    assert!(time(1.0) > 2.0 * time(0.05) && time(2.5) < time(1.0) / 4.0, "{:?}", [0.05, 1.0, 2.5].map(time));
}
