//! An open device, whose every failure becomes an [`EngineError`].

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock, mpsc};
use std::time::Duration;

use wgpu::BufferUsages;

use super::GpuInfo;
use crate::engine::EngineError;

/// A submission takes well under a second on hardware, and far less than this on a software driver.
const PATIENCE: Duration = Duration::from_secs(600);

/// An open device. Clones share it, and any number of engines can run on it.
#[derive(Clone, Debug)]
pub struct Gpu {
    info: GpuInfo,
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    /// Why the device can no longer be used.
    loss: Arc<OnceLock<String>>,
}

pub(super) enum Fault {
    OutOfMemory,
    Other(String),
}

impl Gpu {
    pub(super) fn new(info: GpuInfo, device: wgpu::Device, queue: wgpu::Queue) -> Self {
        let loss = Arc::new(OnceLock::new());
        let (on_loss, on_error) = (Arc::clone(&loss), Arc::clone(&loss));
        device.set_device_lost_callback(move |reason, message| {
            on_loss.get_or_init(|| format!("{reason:?} {message}").trim().to_owned());
        });
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            on_error.get_or_init(|| error.to_string());
        }));
        Self { info, device, queue, loss }
    }

    pub fn info(&self) -> &GpuInfo {
        &self.info
    }

    /// Gives the device up now. To its engines this is a lost device.
    pub fn close(&self) {
        self.device.destroy();
    }

    /// Runs `work`, and catches what wgpu reports on the side. Nothing that `work` returns is
    /// trusted after an error: calls on a lost device do nothing, and leave buffers of zeros.
    pub(super) fn attempt<T>(&self, work: impl FnOnce() -> Result<T, String>) -> Result<T, Fault> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        let scopes = [Internal, Validation, OutOfMemory].map(|filter| self.device.push_error_scope(filter));
        // wgpu panics when it finds the device lost during a wait.
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let outcome = work();
            // A loss is announced only when the device is polled.
            self.device.poll(wgpu::PollType::Poll).map_err(|error| error.to_string())?;
            outcome
        }));
        let errors: Vec<_> =
            scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())).collect();
        if let Some(cause) = self.loss.get() {
            return Err(Fault::Other(format!("the device was lost ({cause})")));
        }
        match (errors.first(), outcome) {
            (Some(wgpu::Error::OutOfMemory { .. }), _) => Err(Fault::OutOfMemory),
            (Some(error), _) => Err(Fault::Other(error.to_string())),
            (None, Ok(outcome)) => outcome.map_err(Fault::Other),
            (None, Err(panic)) => {
                let cause = panic.downcast_ref::<String>().map_or("the driver gave up", String::as_str);
                Err(Fault::Other(cause.to_owned()))
            }
        }
    }

    /// `doing` completes "while …".
    pub(super) fn failure(&self, fault: Fault, doing: &str) -> EngineError {
        let cause = match &fault {
            Fault::OutOfMemory => "out of memory",
            Fault::Other(cause) => cause,
        };
        EngineError::Device(format!("{}, while {doing}: {cause}", self.info.name))
    }

    pub(super) fn buffer(&self, label: &str, size: u64, usage: BufferUsages) -> wgpu::Buffer {
        let descriptor =
            wgpu::BufferDescriptor { label: Some(label), size, usage, mapped_at_creation: false };
        self.device.create_buffer(&descriptor)
    }

    /// Zeroed, for kernels to work on.
    pub(super) fn storage(&self, label: &str, size: u64) -> wgpu::Buffer {
        self.buffer(label, size, BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST)
    }

    pub(super) fn table<T: bytemuck::Pod>(&self, label: &str, values: &[T]) -> wgpu::Buffer {
        let usage = BufferUsages::STORAGE | BufferUsages::UNIFORM | BufferUsages::COPY_DST;
        let buffer = self.buffer(label, size_of_val(values) as u64, usage);
        self.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(values));
        buffer
    }

    pub(super) fn encoder(&self) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&wgpu::CommandEncoderDescriptor::default())
    }

    pub(super) fn submit(&self, encoder: wgpu::CommandEncoder) -> Result<wgpu::SubmissionIndex, String> {
        self.queue.submit([encoder.finish()]).ok_or_else(|| "the device took no more work".to_owned())
    }

    pub(super) fn wait(&self, submission: wgpu::SubmissionIndex) -> Result<(), String> {
        let wait = wgpu::PollType::Wait { submission_index: Some(submission), timeout: Some(PATIENCE) };
        self.device.poll(wait).map(drop).map_err(|error| match error {
            wgpu::PollError::Timeout => silence(),
            other => other.to_string(),
        })
    }

    /// Copies `values` to the start of `target`, a piece at a time to bound the staging memory.
    pub(super) fn upload<T: bytemuck::Pod>(&self, target: &wgpu::Buffer, values: &[T]) -> Result<(), String> {
        let pieces = bytemuck::cast_slice::<T, u8>(values).chunks(TRANSFER_BYTES);
        for (piece, offset) in pieces.zip((0..).step_by(TRANSFER_BYTES)) {
            self.queue.write_buffer(target, offset, piece);
            self.wait(self.submit(self.encoder())?)?;
        }
        Ok(())
    }

    /// Fills `values` from the start of `source`, through the mappable buffer `staging`.
    pub(super) fn download<T: bytemuck::Pod>(
        &self,
        source: &wgpu::Buffer,
        staging: &wgpu::Buffer,
        values: &mut [T],
    ) -> Result<(), String> {
        let piece_size = staging.size() as usize;
        let pieces = bytemuck::cast_slice_mut::<T, u8>(values).chunks_mut(piece_size);
        for (piece, offset) in pieces.zip((0..).step_by(piece_size)) {
            let size = piece.len() as u64;
            let mut encoder = self.encoder();
            encoder.copy_buffer_to_buffer(source, offset, staging, 0, size);
            let submission = self.submit(encoder)?;
            let (sender, mapped) = mpsc::channel();
            staging.map_async(wgpu::MapMode::Read, ..size, move |result| drop(sender.send(result)));
            self.wait(submission)?;
            // Another engine's thread may be the one that runs the callback.
            mapped.recv_timeout(PATIENCE).map_err(|_| silence())?.map_err(|error| error.to_string())?;
            piece.copy_from_slice(&staging.get_mapped_range(..size).map_err(|error| error.to_string())?);
            staging.unmap();
        }
        Ok(())
    }
}

/// The most that moves between host and device at once.
pub(super) const TRANSFER_BYTES: usize = 16 << 20;

fn silence() -> String {
    format!("no answer within {} s", PATIENCE.as_secs())
}
