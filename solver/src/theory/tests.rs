use super::*;

const SMALL: Pinning = Pinning { f_p: 0.1, a: 2.0, n_p: 0.0005, gamma: 5.0 };

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-12 * expected.abs().max(1e-3), "{found} is not {expected}");
}

fn exponent(value: impl Fn(f64) -> f64, at: f64) -> f64 {
    (value(2.0 * at) / value(at)).log2()
}

#[test]
fn currents_scale_as_the_paper_says() {
    let with_density = |n_p| Pinning { n_p, ..SMALL };
    let with_force = |f_p| Pinning { f_p, ..SMALL };
    assert_close(exponent(|n_p| with_density(n_p).j_c_1d(), 1e-3), 0.5);
    assert_close(exponent(|f_p| with_force(f_p).j_c_1d(), 0.1), 1.5);
    assert_close(exponent(|n_p| with_density(n_p).j_c_3d(0.05), 1e-3), 1.0);
    assert_close(exponent(|field| SMALL.j_c_3d(field), 0.02), -5.0 / 8.0);
    assert_close(exponent(|field| SMALL.trapping_length(field), 0.02), -1.0 / 8.0);
    assert_close(exponent(|field| SMALL.filled_fraction(field), 0.02), 3.0 / 8.0);
    assert_close(exponent(|field| SMALL.j_c_high_field(field, 0.3), 0.3), -1.0);
    assert_close(exponent(|n_p| with_density(n_p).j_c_high_field(0.3, 0.3), 1e-3), 1.0);
    assert_close(exponent(|n_p| with_density(n_p).trapping_length_1d(), 1e-3), -1.0 / 9.0);
}

#[test]
fn section_2_gives_the_closed_form_of_section_5() {
    let Pinning { f_p, a, n_p, gamma } = SMALL;
    for field in [0.003, 0.02, 0.1] {
        let a0 = vortex_spacing(field);
        let u_perp = (gamma * f_p * a0 / (3.0 * a)).powf(0.25) * a;
        let bare = gamma * n_p * u_perp * a0 * f_p * f_p / 6.0;
        assert_close(SMALL.trapping_length(field), u_perp);
        assert_close(SMALL.j_c_3d(field), bare);
        for eta_d in [DOUBLET_WEIGHT_ELASTIC, DOUBLET_WEIGHT_SIMULATED] {
            let corrected = bare * (1.0 - eta_d / 3.0 * n_p * u_perp * a0 * a0 * f_p);
            assert_close(SMALL.j_c_with_doublets(field, eta_d).unwrap(), corrected);
        }
    }
    assert_eq!(SMALL.j_c_with_doublets(1e-5, 1.0), None);
}

#[test]
fn an_isolated_line_obeys_geometry_and_the_langevin_result() {
    let Pinning { f_p, a, n_p, gamma } = SMALL;
    assert_close(n_p * SMALL.segment_length_1d() * SMALL.displacement_1d() * a, 1.0);
    assert_close(SMALL.j_c_1d(), 0.95 * (n_p * a).sqrt() * f_p.powf(1.5) * gamma);
}

#[test]
fn the_high_field_current_is_the_3d_one_with_half_spacings() {
    let half = vortex_spacing(0.3) / 2.0;
    assert_close(SMALL.j_c_high_field(0.3, HIGH_FIELD_SHARE), SMALL.n_p * SMALL.f_p * half * half / 2.0);
}

#[test]
fn boundaries_meet_their_defining_conditions() {
    let Pinning { f_p, a, n_p, gamma } = SMALL;
    assert_close(SMALL.single_vortex_limit() / TAU, f_p.powi(3) * gamma * gamma * n_p * a);
    let strong = Pinning { f_p: 0.7, ..SMALL };
    assert_close(vortex_spacing(strong.single_vortex_limit()), gamma * (0.7 / (n_p * a)).sqrt());
    let onset = SMALL.lattice_onset();
    assert_close(onset / TAU, f_p * n_p * SMALL.trapping_length(onset));
    let full = SMALL.full_occupation_field();
    assert_close(vortex_spacing(full), 2.0 * SMALL.trapping_length(full));
    let second = SMALL.second_trapping_field().unwrap();
    assert_close(vortex_spacing(second), a + 0.77 * SMALL.displacement_3d(second));
    assert_eq!(Pinning { f_p: 0.8, ..SMALL }.second_trapping_field(), None);
    assert_close(Pinning { a: 4.0, ..SMALL }.double_occupation_field(), TAU / 64.0);
}

#[test]
fn regimes_follow_each_other_as_the_field_rises() {
    let regimes = [1e-5, 5e-4, 0.05, 0.9].map(|field| SMALL.regime(field));
    assert_eq!(
        regimes,
        [Regime::SingleVortex, Regime::Intermediate, Regime::Lattice, Regime::FullOccupation]
    );
}
