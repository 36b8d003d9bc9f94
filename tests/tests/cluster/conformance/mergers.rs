//! What a submission brings with it, and what it does to a sweep of the same name.

use pinscape_proto::v1::key_value::Kind;

use super::*;

on_both_databases!(
    a_name_in_use_is_reported_or_refused,
    settings_give_each_run_of_jobs_its_material,
    a_large_grid_keeps_every_axis_in_few_rows,
);

fn a_name_in_use_is_reported_or_refused(queue: Queue) {
    let first = v1::SubmitRequest { priority: 9, must_be_new: true, ..sweep("s", (1..=4).map(job)) };
    assert_eq!(queue.send(first.clone()).merger, None);
    let refusal = block_on(queue.store.submit(&Submission::new(first, u64::MAX).unwrap()));
    assert!(matches!(refusal, Err(StoreError::NameInUse(_))));
    queue.skip(90);
    let second = queue.submit("s", 4..=6);
    let merger = v1::Merger {
        seconds_since: 90.0,
        earlier_priority: 9,
        kept_points: 1,
        dropped_points: 3,
        added_points: 2,
    };
    assert_eq!((second.revision, second.merger), (2, Some(merger)));
    assert_eq!(queue.submit("s", 4..=6).merger, Some(v1::Merger { kept_points: 3, ..Default::default() }));
}

fn settings_give_each_run_of_jobs_its_material(queue: Queue) {
    let setting =
        |xi_nm| v1::Setting { kelvin: Some(20.0), material: Some(v1::Material { xi_nm, lambda_nm: 150.0 }) };
    let request =
        v1::SubmitRequest { settings: vec![setting(2.0), setting(3.0)], ..sweep("s", [1, 2, 1, 3].map(job)) };
    let uneven = v1::SubmitRequest { jobs: request.jobs[..3].into(), ..request.clone() };
    assert!(Submission::new(uneven, u64::MAX).is_err_and(|error| error.to_string().contains("equal run")));
    queue.send(request);
    assert_eq!(
        queue.rows("SELECT xi_nm, seed, kelvin FROM job_status ORDER BY 1, 2"),
        ["2.0 1 20.0", "2.0 2 20.0", "3.0 1 20.0", "3.0 3 20.0"]
    );
}

fn a_large_grid_keeps_every_axis_in_few_rows(queue: Queue) {
    let value = |number| v1::KeyValue { kind: Some(Kind::Number(number)), material: None };
    let key = |name: &str, values: &[f64]| v1::Key {
        name: name.into(),
        unit: String::new(),
        values: values.iter().copied().map(value).collect(),
    };
    let (diameters, gammas) = ([3.0, 4.0, 5.0], [1.0, 2.0, 3.0, 4.0]);
    let epsilons = Vec::from_iter((1..=840).map(|step| -f64::from(step) / 1024.0));
    let mut jobs = Vec::new();
    for a in diameters {
        for gamma in gammas {
            let with =
                |&epsilon: &f64| job_with(1, |job| (job.a, job.gamma, job.epsilon) = (a, gamma, epsilon));
            jobs.extend(epsilons.iter().map(with));
        }
    }
    let keys =
        vec![key("a", &diameters), key("n_p", &[0.004]), key("gamma", &gammas), key("epsilon", &epsilons)];
    queue.send(v1::SubmitRequest { keys, ..sweep("s", jobs) });
    let right = "SELECT name, count(*) FROM axes
        WHERE value = CASE name WHEN 'a' THEN a WHEN 'gamma' THEN gamma ELSE epsilon END GROUP BY name ORDER BY 1";
    assert_eq!(queue.rows(right), ["a 10080", "epsilon 10080", "gamma 10080"]);
    assert!(queue.count("_axis") < 2000);
}
