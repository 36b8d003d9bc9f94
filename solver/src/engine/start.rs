//! How ψ and K begin, for a job and for each of its legs.

use std::f64::consts::PI;

use num_complex::Complex64;
use rand::RngExt;

use super::{Engine, EngineError, State, narrow};
use crate::model::{Model, unit};

crate::choice::choice! {
    /// `[protocol] start`.
    StartKind {
        /// White noise, which an anneal turns into vortices.
        Random = "random",
        /// An ideal lattice, shifted at random for each leg.
        Lattice = "lattice",
    }
}

/// The most by which the box may distort a lattice's cell.
const LARGEST_STRAIN: f64 = 0.2;

/// A first state, in a few numbers. Any engine can [load](Self::load) it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Start {
    /// White noise from the model's noise seed: another for each leg.
    Random { leg: u64 },
    /// ψ = 1, the ground state at B = 0.
    Uniform,
    /// Abrikosov's triangular lattice.
    Lattice(Lattice),
}

/// A triangular lattice with its rows along x.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lattice {
    /// An even number, which divides the number of vortices.
    pub rows: usize,
    /// One vortex lies at (`x0`, `shift` · L_y / N_v). Other places along y do not fit the periodic box.
    pub x0: f64,
    pub shift: usize,
    /// The count of steps that it starts from, which keys the thermal noise.
    step: u64,
}

impl Start {
    pub(crate) fn of_kind(kind: StartKind, model: &Model, leg: u64) -> Self {
        match (kind == StartKind::Lattice).then(|| Lattice::rows_that_fit(model)).flatten() {
            Some(rows) => {
                let (mut generator, step) = State::randomness(model, leg);
                let x0 = model.mesh().size()[0] * generator.random::<f64>();
                let shift = (model.vortices() as f64 * generator.random::<f64>()) as usize;
                Self::Lattice(Lattice { rows, x0, shift, step })
            }
            None if model.vortices() == 0 => Self::Uniform,
            None => Self::Random { leg },
        }
    }

    pub fn state(&self, model: &Model) -> State {
        match self {
            Self::Random { leg } => State::nth_random(model, *leg),
            Self::Uniform => State::uniform(model.mesh()),
            Self::Lattice(lattice) => lattice.state(model),
        }
    }

    /// Replaces the engine's state.
    pub fn load(&self, engine: &mut dyn Engine) -> Result<(), EngineError> {
        match self {
            // A GPU draws it faster than the host could send it.
            Self::Random { leg } => engine.set_random_state(*leg),
            _ => engine.set_state(&self.state(engine.model())),
        }
    }
}

impl Lattice {
    pub fn new(rows: usize, x0: f64) -> Self {
        Self { rows, x0, shift: 0, step: 0 }
    }

    /// The number of rows with which the model's vortices are nearest to an ideal lattice, if any is near.
    pub(crate) fn rows_that_fit(model: &Model) -> Option<usize> {
        let (vortices, [lx, ly, _]) = (model.vortices(), model.mesh().size());
        let strain = |rows: usize| {
            let (period, between_rows) = (lx * rows as f64 / vortices as f64, ly / rows as f64);
            libm::log(period * crate::defects::ROW_RATIO / between_rows).abs()
        };
        let even = (2..=vortices).step_by(2).filter(|&rows| vortices.is_multiple_of(rows));
        even.filter(|&rows| strain(rows) <= LARGEST_STRAIN).min_by(|&a, &b| strain(a).total_cmp(&strain(b)))
    }

    /// A sum over the lowest Landau level's Gaussians, which lie half a period apart along x.
    pub(super) fn state(&self, model: &Model) -> State {
        let (Self { rows, x0, shift, step }, b, [lx, ly, _]) = (*self, model.field(), model.mesh().size());
        let half_period = lx * rows as f64 / (2 * model.vortices()) as f64;
        // The sum has a zero a quarter period from the centre of term 0, and K moves it to x0.
        let k = b * (half_period / 2.0 - x0);
        let in_row = model.vortices() / rows;
        // With an odd number in a row, the terms repeat across the box only after half a turn more.
        let turns = (in_row % 2) as f64 / 2.0 - shift as f64 / in_row as f64;
        let value = |[x, y, _]: [f64; 3]| {
            let nearest = ((x + k / b) / half_period).round() as i64;
            let term = |n: i64| {
                let offset = x + k / b - n as f64 * half_period;
                let phase = n as f64 * rows as f64 * y / ly + (n * (n + 1) / 2 % 2) as f64 + n as f64 * turns;
                unit(PI * phase) * libm::exp(-b * offset * offset / 2.0)
            };
            (nearest - 8..=nearest + 8).map(term).sum::<Complex64>() * 0.6 * (1.0 - b).max(0.0).sqrt()
        };
        let (mesh, [nx, ny, nz]) = (model.mesh(), model.mesh().cells());
        let plane = Vec::from_iter(mesh.nodes().take(nx * ny).map(|node| narrow(value(mesh.position(node)))));
        State { psi: plane.repeat(nz), k, step }
    }
}

impl State {
    /// Abrikosov's triangular lattice in `rows` rows along x, with a vortex at (`x0`, 0).
    ///
    /// There must be an even number of rows, each of the same number of vortices.
    pub fn lattice(model: &Model, rows: usize, x0: f64) -> Self {
        Lattice::new(rows, x0).state(model)
    }
}
