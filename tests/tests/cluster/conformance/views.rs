//! The views, on made-up results with known answers.

use pinscape_coordinator::table::Value;
use pinscape_solver::job::Job;
use pinscape_solver::observables::{F_MEAN, F_P, PERIOD, X_TRAP};
use pinscape_solver::parameters::Protocol;
use pinscape_solver::protocol::Status;
use pinscape_tests::messages::{bare_outcome, outcome};

use super::*;

#[track_caller]
fn assert_near(queue: &Queue, select: &str, expected: &[f64]) {
    let found: Vec<_> =
        queue.query(select).rows.concat().iter().map(|value| value.as_f64().expect(select)).collect();
    let is_near = |(found, expected): (&f64, &f64)| (found - expected).abs() <= 1e-9 * expected.abs();
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_near),
        "{found:?}, not {expected:?}"
    );
}

fn effective(spec: &Parameters) -> f64 {
    Job::new(spec.clone()).unwrap().model().field()
}

on_both_databases!(
    a_result_shows_with_its_occupations_and_real_units,
    what_was_not_measured_is_null,
    a_result_that_comes_without_reasons_is_given_them,
    summary_weighs_samples_alike_and_takes_the_larger_error,
    nothing_is_averaged_across_what_differs,
    the_exponent_is_a_least_squares_slope_below_a_tenth,
    a_pin_force_job_has_views_of_its_own,
    the_time_left_learns_from_the_jobs_that_have_started,
    a_query_reads_and_cannot_write,
);

fn a_result_shows_with_its_occupations_and_real_units(queue: Queue) {
    let material = pinscape_coordinator::sweep::Material { xi_nm: 2.0, lambda_nm: 150.0 };
    let message = Some(v1::Material { xi_nm: 2.0, lambda_nm: 150.0 });
    queue.send(v1::SubmitRequest { material: message, ..sweep("real", [job(1)]) });
    queue.submit("bare", [1]);
    let lease = queue.claim();
    queue.skip(7);
    block_on(queue.store.complete(&lease, &outcome(0.02, 0.001), &[])).unwrap();

    let columns = "a, n_p, b, vortices, inclusions, j_c_status, nu_fill, nu_1, nu_2, nu_3, device, wall_seconds, b_tesla";
    assert_eq!(
        queue.rows(&format!("SELECT {columns} FROM results WHERE sweep = 'bare'")),
        ["4.0 0.004 0.1 159 2000 ok 0.75 0.5 0.125 0.125 simulated 7.0 -"]
    );
    assert_eq!(
        queue.rows("SELECT n, nu, nu_above FROM occupations WHERE sweep = 'bare' ORDER BY n"),
        ["0 0.25 0.75", "1 0.5 0.25", "2 0.125 0.125", "3 0.125 0.0"]
    );
    let (tesla, current) = (effective(&job(1)) * material.tesla_per_hc2(), material.ma_per_cm2_per_j0());
    for view in ["results", "summary"] {
        let select =
            format!("SELECT a_nm, b_tesla, j_c_ma_cm2, j_c_error_ma_cm2 FROM {view} WHERE sweep = 'real'");
        assert_near(&queue, &select, &[8.0, tesla, 0.02 * current, 0.001 * current]);
    }
}

fn what_was_not_measured_is_null(queue: Queue) {
    queue.send(sweep("s", [Parameters::default()]));
    queue.drain(|_| bare_outcome(Status::Clean));
    for view in ["results", "summary"] {
        assert_eq!(
            queue.rows(&format!("SELECT j_c, j_c_error, j_c_status, nu_fill FROM {view}")),
            ["- - clean -"]
        );
    }
    assert_eq!(queue.rows("SELECT alpha, alpha_error, points FROM exponents"), ["- - 0"]);
}

/// As a worker of an earlier release sends them.
fn a_result_that_comes_without_reasons_is_given_them(queue: Queue) {
    let no_j_c = bare_outcome(Status::UnbracketedBelow);
    let cases = [
        (0.0, false, outcome(0.02, 0.0005), "ok 1 -"),
        (0.0, false, outcome(0.02, 0.004), "ok 1 imprecise"),
        (0.0, false, outcome(1e-6, 1e-5), "unbracketed_below 0 unresolved"),
        (0.0, true, outcome(0.02, 0.0005), "ok 1 no_n_flat"),
        (0.001, false, no_j_c.clone(), "unbracketed_below 0 too_small"),
        (1.0, false, no_j_c, "unbracketed_below 0 melted"),
    ];
    for (seed, (temperature, creep, result, expected)) in (1..).zip(cases) {
        let glide = job_with(seed, |it| {
            (it.kind, it.temperature, it.creep, it.renormalise) = (Protocol::Glide, temperature, creep, true);
            it.b = 0.5;
        });
        queue.send(sweep("s", [glide]));
        queue.drain(|_| result.clone());
        let select =
            format!("SELECT j_c_status, count(j_c), caveats FROM results WHERE seed = {seed} GROUP BY 1, 3");
        assert_eq!(queue.rows(&select), [expected]);
    }
}

fn summary_weighs_samples_alike_and_takes_the_larger_error(queue: Queue) {
    let replica = job_with(1, |it| it.replica = 1);
    let agreeing = [1, 2].map(|seed| job_with(seed, |it| it.b = 0.2));
    queue.send(sweep("s", [job(1), replica, job(2), job(3)].into_iter().chain(agreeing)));
    queue
        .drain(|job| if job.b == 0.2 { outcome(0.01, 0.002) } else { outcome(0.01 * job.seed as f64, 1e-4) });
    let scattered = [3.0, 4.0, 0.02, 0.01 / 3_f64.sqrt()];
    let stated = [2.0, 2.0, 0.01, 0.002 / 2_f64.sqrt()];
    assert_near(
        &queue,
        "SELECT seeds, jobs, j_c, j_c_error FROM summary ORDER BY b",
        &[scattered, stated].concat(),
    );
}

fn nothing_is_averaged_across_what_differs(queue: Queue) {
    let variants = [
        job(1),
        job_with(2, |it| it.gamma = 2.0),
        job_with(2, |it| it.temperature = 1e-3),
        job_with(2, |it| it.epsilon = 0.0),
        job_with(2, |it| it.u = 2.0),
        job_with(2, |it| it.spread = 0.2),
        job_with(2, |it| (it.column_diameter, it.column_density) = (2.0, 0.01)),
        job_with(2, |it| it.size[2] = 25.0),
        job_with(2, |it| it.kind = Protocol::Direct),
    ];
    queue.send(sweep("s", variants));
    queue.drain(|_| outcome(0.02, 0.001));
    assert_eq!((queue.count("summary WHERE jobs = 1"), queue.count("exponents WHERE points = 1")), (9, 9));
}

fn the_exponent_is_a_least_squares_slope_below_a_tenth(queue: Queue) {
    // The first two round to one job, and the last is beyond the fit.
    let fields = [0.02, 0.02001, 0.04, 0.07, 0.1, 0.3];
    let jobs = |seed| fields.map(|field| job_with(seed, |it| it.b = field));
    queue.send(sweep("exact", jobs(1)));
    queue.send(sweep("noisy", jobs(2)));
    let j_c = |job: &Parameters| {
        let is_off = job.b > 0.1 || job.seed == 2 && job.b == 0.04;
        0.01 * effective(job).powf(-0.5) * if is_off { 1.5 } else { 1.0 }
    };
    queue.drain(|job| outcome(j_c(job), 0.01 * j_c(job)));

    let centred = |values: Vec<f64>| {
        Vec::from_iter(values.iter().map(|value| value - values.iter().sum::<f64>() / 4.0))
    };
    let dot =
        |left: &[f64], right: &[f64]| left.iter().zip(right).map(|(left, right)| left * right).sum::<f64>();
    let x = centred(jobs(2)[1..5].iter().map(|job| effective(job).ln()).collect());
    let y = centred(jobs(2)[1..5].iter().map(|job| j_c(job).ln()).collect());
    let slope = dot(&x, &y) / dot(&x, &x);
    let residuals: Vec<_> = x.iter().zip(&y).map(|(x, y)| y - slope * x).collect();
    let exact = [0.5, 0.01 / dot(&x, &x).sqrt(), 4.0, 0.125];
    let noisy = [-slope, (dot(&residuals, &residuals) / 2.0 / dot(&x, &x)).sqrt(), 4.0, 0.125];
    let select = "SELECT alpha, alpha_error, points, volume_fraction FROM exponents ORDER BY sweep";
    assert_near(&queue, select, &[exact, noisy].concat());
    assert_eq!(queue.count("summary WHERE jobs <> 1"), 0);
}

fn a_pin_force_job_has_views_of_its_own(queue: Queue) {
    queue.send(sweep("s", [job_with(1, |it| it.kind = Protocol::PinForce)]));
    let mut result = bare_outcome(Status::NotApplicable);
    for (observable, value) in [(F_P, 0.75), (F_MEAN, 0.25), (PERIOD, 8.5), (X_TRAP, -2.0)] {
        result.observations.set(observable, value);
    }
    (result.force_curve, result.wandering) = (vec![[-4.0, 0.0], [1.0, 0.75]], vec![[1.0, 2.0, 3.0]]);
    queue.drain(|_| result.clone());
    assert_eq!(
        queue.rows("SELECT a, b, f_p, f_mean, period, x_trap, x_release FROM pin_forces"),
        ["4.0 0.1 0.75 0.25 8.5 -2.0 -"]
    );
    assert_eq!(queue.rows("SELECT x, f_pin FROM pin_force_curves ORDER BY x"), ["-4.0 0.0", "1.0 0.75"]);
    assert_eq!(queue.rows("SELECT z, u2_x, u2_y FROM wandering"), ["1.0 2.0 3.0"]);
    assert_eq!((queue.count("results"), queue.count("summary")), (1, 0));
}

fn the_time_left_learns_from_the_jobs_that_have_started(queue: Queue) {
    queue.submit("s", 1..=3);
    assert_eq!(queue.rows("SELECT progress, seconds_left FROM sweeps"), ["0.0 -"]);
    let prior = Job::new(job(1)).unwrap().expected_time();
    let (simulated_time, expected_time) = (prior, 2.0 * prior);
    let progress =
        v1::Progress { phase: "ramping".into(), simulated_time, expected_time, t0_per_second: Some(10.0) };
    block_on(queue.store.heartbeat(&queue.claim(), Some(&progress), &[])).unwrap();
    assert_near(&queue, "SELECT progress, seconds_left FROM sweeps", &[1.0 / 6.0, 5.0 * prior / 10.0]);
    assert_eq!(queue.rows("SELECT state, jobs, speed FROM workers"), ["busy 1 83886080.0"]);
    queue.skip(61);
    assert_eq!(queue.rows("SELECT state FROM workers"), ["gone"]);
}

fn a_query_reads_and_cannot_write(queue: Queue) {
    queue.submit("s", [1]);
    let query = |sql, params: &[Value]| block_on(queue.store.query(sql, params));
    let bound =
        query("SELECT seed, b FROM job_status WHERE sweep = $2 AND seed = $1", &[1.into(), "s".into()]);
    assert_eq!(bound.unwrap().rows, [[Value::Int(1), Value::Real(0.1)]]);
    assert_eq!(
        queue.rows("SELECT sum(seed), avg(seed) / 2, 1 = 1, NULL, 'é' FROM job_status"),
        ["1 0.5 1 - é"]
    );
    assert_eq!(query("SELECT j_c, b FROM results", &[]).unwrap().columns, ["j_c", "b"]);
    for sql in [
        "DELETE FROM _job",
        "DELETE FROM _job RETURNING id",
        "PRAGMA query_only = OFF; DELETE FROM _job",
        "COMMIT; SET default_transaction_read_only = off; COMMIT; DELETE FROM _job",
        "SELECT nothing FROM results",
        "",
    ] {
        let refusal = query(sql, &[]);
        assert!(matches!(refusal, Err(StoreError::Invalid(_))), "{sql}: {refusal:?}");
    }
    assert_eq!(queue.states(), ["s 1 queued"]);
}
