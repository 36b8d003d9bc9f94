//! What each kernel costs: counted always, and timed where the device has timestamps.

use super::GpuEngine;
use super::request::Launch;
use crate::engine::{Batch, Engine, EngineError, GlideBatch, Glider};

/// One kernel's share of a batch.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct KernelProfile {
    pub name: &'static str,
    pub dispatches: u64,
    /// Device memory read and written, as if no cache outlived a workgroup: whatever a workgroup
    /// loads or stores counts once for that workgroup, halos and tables included.
    pub bytes: u64,
    /// `None` on a device without timestamp queries.
    pub seconds: Option<f64>,
}

impl GpuEngine {
    /// Takes the batch's steps as [`Engine::advance`] does, but with the device to itself, and accounts for
    /// every dispatch.
    pub fn profile(&mut self, batch: &Batch) -> Result<Vec<KernelProfile>, EngineError> {
        self.profiled(|engine| engine.advance(batch).map(drop))
    }

    /// The same for glide iterations.
    pub fn profile_glide(&mut self, batch: &GlideBatch) -> Result<Vec<KernelProfile>, EngineError> {
        self.profiled(|engine| engine.glide(batch).map(drop))
    }

    fn profiled(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<(), EngineError>,
    ) -> Result<Vec<KernelProfile>, EngineError> {
        self.profile = Some(Vec::new());
        let (outcome, profile) = (work(self), self.profile.take());
        outcome.map(|()| profile.unwrap_or_default())
    }
}

/// `seconds` has the time of each launch, or nothing.
pub(super) fn add(profile: &mut Vec<KernelProfile>, launches: &[Launch], seconds: &[f64]) {
    for (number, &Launch { name, bytes, .. }) in launches.iter().enumerate() {
        let index = profile.iter().position(|kernel| kernel.name == name).unwrap_or_else(|| {
            profile.push(KernelProfile { name, dispatches: 0, bytes: 0, seconds: Some(0.0) });
            profile.len() - 1
        });
        let kernel = &mut profile[index];
        kernel.dispatches += 1;
        kernel.bytes += bytes as u64;
        kernel.seconds = kernel.seconds.zip(seconds.get(number)).map(|(sum, own)| sum + own);
    }
}
