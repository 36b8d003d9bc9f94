//! Langevin noise from a counter-based generator, so that engines, threads and restarts agree.
//!
//! A draw is the sum of a hash's four bytes: bell-shaped, exact in every engine, and free of
//! transcendental functions. Step n adds the mean of draws n and n + 1 (the Leimkuhler–Matthews
//! scheme), with which a one-stage step gives each wavelength its thermal amplitude at any stable Δt.

use super::Batch;
use crate::model::Model;

/// The mean of two draws added together.
pub const PAIR_MEAN: i32 = 4 * 255;
const DRAW_VARIANCE: f64 = 4.0 * (256.0 * 256.0 - 1.0) / 12.0;

/// The noise of one step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Noise {
    /// `keys[part][draw]`, for the real and imaginary part and this step's two draws.
    pub keys: [[[u32; 2]; 2]; 2],
    /// Turns two added draws, less [`PAIR_MEAN`], into an increment of ψ.
    pub scale: f64,
}

impl Noise {
    /// `None` at zero temperature.
    pub fn new(model: &Model, batch: &Batch, step: u64) -> Option<Self> {
        let variance = batch.temperature * batch.time_step / (2.0 * model.u() * model.mesh().cell_volume());
        (variance > 0.0).then(|| Self {
            keys: [0, 1].map(|part| [0, 1].map(|draw| key(model.noise_seed(), 2 * (step + draw) + part))),
            scale: 0.5 * (variance / DRAW_VARIANCE).sqrt(),
        })
    }

    /// The increment of Re ψ (`part` 0) or Im ψ (1) at a [`Mesh::index`](crate::model::Mesh::index),
    /// in units of `scale`.
    #[inline(always)]
    pub fn kick(&self, part: usize, cell: u32) -> i32 {
        let [first, second] = self.keys[part];
        (draw(first, cell) + draw(second, cell)) as i32 - PAIR_MEAN
    }
}

fn key(seed: u64, counter: u64) -> [u32; 2] {
    let mut hasher = blake3::Hasher::new();
    let hash = hasher.update(&seed.to_le_bytes()).update(&counter.to_le_bytes()).finalize();
    let (words, _) = hash.as_bytes().as_chunks::<4>();
    [words[0], words[1]].map(u32::from_le_bytes)
}

#[inline(always)]
fn draw([first_key, second_key]: [u32; 2], cell: u32) -> u32 {
    let mut hash = (cell ^ first_key).wrapping_mul(0x9E37_79B1);
    hash = (hash ^ hash >> 16).wrapping_add(second_key).wrapping_mul(0x85EB_CA6B);
    hash = (hash ^ hash >> 13).wrapping_mul(0xC2B2_AE35);
    hash ^= hash >> 16;
    let pairs = (hash & 0x00FF_00FF) + (hash >> 8 & 0x00FF_00FF);
    (pairs & 0xFFFF) + (pairs >> 16)
}
