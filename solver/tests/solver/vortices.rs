//! The vortex analysis on made-up states with known answers.

use std::f64::consts::TAU;

use num_complex::Complex64;
use pinscape_solver::engine::{Drive, Engine, State};
use pinscape_solver::model::{Defects, Inclusion, Job, JobSpec, Shape};
use pinscape_solver::vortex::{Analyser, Scene, Vortices, defect_density};

use crate::classical::lattice_spec;
use crate::support::*;

/// A box of 16 × 16 × 8 ξ that holds `vortices` flux quanta.
fn sample(vortices: usize) -> Job {
    job(JobSpec {
        field: TAU * vortices as f64 / 256.0,
        size: [16.0, 16.0, 8.0],
        mesh: Some([40, 36, 20]),
        ..JobSpec::default()
    })
}

/// A product of one-vortex theta functions, with a zero at each point that `zeros(z)` gives. The
/// boundary conditions require that their y sum to a multiple of the box, plus half for each.
fn state_with(job: &Job, zeros: impl Fn(f64) -> Vec<[f64; 2]>) -> State {
    let (length, field) = (16.0, TAU / 256.0);
    State::from_fn(job.model().mesh(), |[x, y, z]| {
        let one = |&[x0, y0]: &[f64; 2]| {
            let (x, y) = (x - x0 + length / 2.0, y - y0 + length / 2.0);
            let term = |n: f64| {
                Complex64::from_polar((-field * (x - n * length).powi(2) / 2.0).exp(), TAU * n * y / length)
            };
            (-4..=4).map(f64::from).map(term).sum::<Complex64>()
        };
        zeros(z).iter().map(one).product()
    })
}

#[test]
fn an_ideal_lattice_is_traced_where_it_was_put_and_has_no_defects() {
    let film = lattice_spec(0.2, 6, 0.39);
    let job = job(JobSpec { mesh: film.mesh.map(|[nx, ny, _]| [nx, ny, 3]), ..film });
    let state = State::lattice(job.model(), 6, 1.3);
    let vortices = Vortices::trace(job.model(), &state);
    assert_eq!(
        (vortices.lines.len(), vortices.stray_punctures, &vortices.net_winding[..]),
        (36, 0, &[36; 3][..])
    );
    let [lx, ly, _] = job.model().mesh().size();
    for &[x, y] in vortices.lines.iter().flat_map(|line| &line.crossings) {
        let row = y / ly * 6.0;
        let column = (x - 1.3) / lx * 6.0 - row.round() / 2.0;
        assert!((row - row.round()).abs() < 0.005 && (column - column.round()).abs() < 0.005, "({x}, {y})");
    }
    let structure = Analyser::new(job.model(), Vec::new()).structure(&state);
    assert_eq!(
        (structure.defect_density, structure.nu_fill(), structure.segment_length),
        (Some(0.0), None, None)
    );
    assert!(structure.s_x.unwrap() < 1e-12);
}

/// On a torus dislocations come in pairs: half a row too many ends in a 5-7 pair at either end.
#[test]
fn one_extra_half_row_makes_two_dislocations() {
    let (columns, rows) = (16, 16);
    let size = [f64::from(columns), f64::from(rows) * 0.75_f64.sqrt()];
    let row_of = |row: i32| {
        let count = if row < rows / 2 { columns + 1 } else { columns };
        (0..count).map(move |column| {
            let x = (f64::from(column) + f64::from(row % 2) / 2.0 + 0.13) * size[0] / f64::from(count);
            [x, f64::from(row) * 0.75_f64.sqrt()]
        })
    };
    let points: Vec<_> = (0..rows).flat_map(row_of).collect();
    assert_eq!(defect_density(&points, size), Some(4.0 / points.len() as f64));
    assert_eq!(defect_density(&points[..2], size), None);
}

#[test]
fn a_tilted_line_is_continuous_across_the_seam_and_wanders_as_it_tilts() {
    let job = sample(1);
    let state = state_with(&job, |z| vec![[13.0 + 0.75 * z, 8.0]]);
    let vortices = Vortices::trace(job.model(), &state);
    let [line] = &vortices.lines[..] else { panic!("{} lines", vortices.lines.len()) };
    assert!(line.points.iter().all(|[x, y, z]| (x - 13.0 - 0.75 * z).abs() < 0.03 && (y - 8.0).abs() < 0.03));
    assert!(line.points.last().unwrap()[0] > 18.0);
    assert_eq!((line.crossings.len(), vortices.stray_punctures), (20, 0));
    let structure = Analyser::new(job.model(), Vec::new()).structure(&state);
    assert_eq!(structure.wandering.len(), 10);
    for &[z, along, across] in &structure.wandering {
        assert_near(along, (0.75 * z).powi(2), 0.02);
        assert!(across < 1e-3);
    }
    assert!(structure.s_x.unwrap() > 1.0 && structure.s_y.unwrap() < 1e-3);
}

#[test]
fn a_closed_loop_and_a_half_loop_are_dropped() {
    let job = sample(0);
    for height in [4.1, 0.0] {
        let ring = |[x, y, z]: [f64; 3]| {
            Complex64::new((x - 8.1).hypot(z - height) - 2.5, (TAU * (y - 8.1) / 16.0).sin())
                + (y - 8.1).powi(2)
        };
        let state = State::from_fn(job.model().mesh(), ring);
        let vortices = Vortices::trace(job.model(), &state);
        assert!(vortices.lines.is_empty() && vortices.stray_punctures > 20, "{vortices:?}");
        assert_eq!(vortices.net_winding, [0; 20]);
    }
}

#[test]
fn inclusions_count_the_distinct_lines_that_pass_through_them() {
    let job = sample(3);
    // Two lines on either side of the seam in x, and one on its own.
    let state = state_with(&job, |_| vec![[0.9, 5.0], [15.1, 5.0], [8.1, 14.0]]);
    let inclusions = vec![
        Inclusion::sphere([0.0, 5.0, 4.0], 4.0),
        Inclusion::sphere([8.0, 0.5, 2.0], 6.0),
        Inclusion { centre: [8.0, 13.5, 0.0], diameter: 2.0, shape: Shape::Column },
        Inclusion::sphere([8.0, 6.0, 4.0], 4.0),
    ];
    let analyser = Analyser::new(job.model(), inclusions);
    let scene = analyser.scene(&state);
    assert_eq!(scene.inclusions.iter().map(|&(_, lines)| lines).collect::<Vec<_>>(), [2, 1, 1, 0]);
    assert_eq!(Scene::from_bytes(&scene.to_bytes()), Ok(scene));
    let structure = analyser.structure(&state);
    assert_eq!(structure.nu_above, [0.75, 0.25, 0.0, 0.0]);
    assert_eq!([0, 1, 2, 3, 9].map(|n| structure.nu(n).unwrap()), [0.25, 0.5, 0.25, 0.0, 0.0]);
}

#[test]
fn a_free_segment_runs_from_one_inclusions_surface_to_the_next() {
    let job = sample(1);
    let state = state_with(&job, |z| vec![[4.0 + 0.75 * z, 8.0]]);
    // Centres 7.5 ξ apart along the line, less two radii: 5 ξ, of which 4 in height.
    let inclusions = [1.0, 7.0].map(|z| Inclusion::sphere([4.0 + 0.75 * z, 8.0, z], 2.5));
    let structure = Analyser::new(job.model(), inclusions.to_vec()).structure(&state);
    assert_near(structure.segment_length.unwrap(), 4.0, 0.08);
    assert_near(structure.u_parallel.unwrap(), 3.0, 0.08);
    assert!(structure.u_perp.unwrap() < 0.02);
}

#[test]
fn every_plane_winds_n_v_times_even_in_a_tangle() {
    for mesh in [[30, 26, 9], [30, 26, 1]] {
        let job = job(JobSpec { defects: Defects::spheres(3.0, 0.01), ..spec(mesh, 0.4) });
        let mut engine = cpu(&job, &State::random(job.model()));
        for _ in 0..4 {
            let vortices = Vortices::trace(job.model(), &engine.state().unwrap());
            assert_eq!(vortices.net_winding, vec![job.model().vortices() as i64; mesh[2]]);
            assert!(vortices.lines.len() >= job.model().vortices());
            take_steps(&mut engine, 20, Drive::Current(0.1), 0.01);
        }
        run(&mut engine, 200.0, Drive::Current(0.0));
        assert_eq!(
            Vortices::trace(job.model(), &engine.state().unwrap()).lines.len(),
            job.model().vortices()
        );
    }
}
