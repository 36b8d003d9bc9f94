//! An open device, whose every failure becomes an [`EngineError`].

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};
use std::time::Instant;

use wgpu::BufferUsages;

use super::activity::{BusyClock, Tally};
use super::heap::Heap;
use super::kernel::{Kernel, Kernels};
use super::scheduler::Scheduler;
use super::tiling::Tiling;
use super::{GpuAdapter, GpuInfo, round};
use crate::engine::EngineError;

/// An open device. Clones share it, and any number of engines can run on it. Those that different threads drive share
/// its dispatches.
#[derive(Clone)]
pub struct Gpu {
    pub(super) card: Arc<Card>,
    pub(super) scheduler: Arc<Scheduler>,
}

impl fmt::Debug for Gpu {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Gpu").field("info", self.info()).finish_non_exhaustive()
    }
}

/// What the engines on one device, and its scheduler, have in common.
pub(super) struct Card {
    pub adapter: GpuAdapter,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    /// Why the device can no longer be used.
    loss: Arc<OnceLock<String>>,
    pub failed_round: OnceLock<String>,
    pub kernels: Kernels,
    controls: OnceLock<[wgpu::Buffer; 3]>,
    pub shared_heap: Mutex<Weak<Heap>>,
    /// The engines that have memory on it.
    pub places: AtomicUsize,
    /// Held while a large job finds out which kernels it has memory for.
    pub admission: Mutex<()>,
    /// The fused tilings that have been tried, and why the driver could not build them, if so.
    pub trials: Mutex<Vec<(Tiling, Option<String>)>>,
    pub clock: Mutex<BusyClock>,
    pub tally: Mutex<Tally>,
    #[cfg(test)]
    pub faults: Arc<Faults>,
}

#[cfg(test)]
#[derive(Default)]
pub(super) struct Faults {
    /// The device is lost as soon as it is asked to build a fused kernel.
    pub chokes_on_fused_kernels: OnceLock<()>,
    pub dropped_ticket: OnceLock<u32>,
}

pub(super) enum Fault {
    OutOfMemory,
    Other(String),
}

/// No holder of these locks leaves its value half changed.
pub(super) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Card {
    pub(super) fn new(adapter: GpuAdapter, device: wgpu::Device, queue: wgpu::Queue) -> Self {
        let loss = Arc::new(OnceLock::new());
        let (on_loss, on_error) = (Arc::clone(&loss), Arc::clone(&loss));
        device.set_device_lost_callback(move |reason, message| {
            on_loss.get_or_init(|| format!("{reason:?} {message}").trim().to_owned());
        });
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            on_error.get_or_init(|| error.to_string());
        }));
        Self {
            kernels: Kernels::new(&device),
            adapter,
            device,
            queue,
            loss,
            failed_round: OnceLock::new(),
            controls: OnceLock::new(),
            shared_heap: Mutex::default(),
            places: AtomicUsize::new(0),
            admission: Mutex::default(),
            trials: Mutex::default(),
            clock: Mutex::default(),
            tally: Mutex::default(),
            #[cfg(test)]
            faults: Arc::default(),
        }
    }

    /// The records, the items and the results of a round.
    pub(super) fn controls(&self) -> &[wgpu::Buffer; 3] {
        self.controls.get_or_init(|| round::control_buffers(self))
    }

    /// Runs `work`, and catches what wgpu reports on the side. Nothing that `work` returns is
    /// trusted after an error: calls on a lost device do nothing, and leave buffers of zeros.
    pub(super) fn attempt<T>(&self, work: impl FnOnce() -> Result<T, String>) -> Result<T, Fault> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        let scopes = [Internal, Validation, OutOfMemory].map(|filter| self.device.push_error_scope(filter));
        // wgpu panics when it finds the device lost during a wait.
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let outcome = work();
            if outcome.is_err() {
                // Otherwise a device that was closed is not yet known for lost.
                let _ = self.device.poll(wgpu::PollType::Wait {
                    submission_index: None,
                    timeout: Some(std::time::Duration::from_secs(1)),
                });
            }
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
        let name = &self.adapter.info().name;
        match fault {
            Fault::OutOfMemory => EngineError::DoesNotFit(format!("{name} ran out of memory while {doing}")),
            Fault::Other(cause) => EngineError::Device(format!("{name}, while {doing}: {cause}")),
        }
    }

    pub(super) fn largest_buffer(&self) -> u64 {
        let limits = self.device.limits();
        limits.max_storage_buffer_binding_size.min(limits.max_buffer_size)
    }

    pub(super) fn create(&self, descriptor: &wgpu::BufferDescriptor<'_>) -> wgpu::Buffer {
        locked(&self.tally).buffers += 1;
        self.device.create_buffer(descriptor)
    }

    pub(super) fn buffer(&self, label: &str, bytes: usize, usage: BufferUsages) -> wgpu::Buffer {
        let (label, size) = (Some(label), bytes as u64);
        self.create(&wgpu::BufferDescriptor { label, size, usage, mapped_at_creation: false })
    }

    /// Zeroed, for kernels to work on.
    pub(super) fn storage(&self, label: &str, bytes: usize) -> wgpu::Buffer {
        self.buffer(label, bytes, BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST)
    }

    pub(super) fn encoder(&self) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&wgpu::CommandEncoderDescriptor::default())
    }

    pub(super) fn submit(&self, encoder: wgpu::CommandEncoder) -> Result<wgpu::SubmissionIndex, String> {
        let commands = encoder.finish();
        self.look_at_queue();
        locked(&self.tally).submissions += 1;
        Ok(self.queue.submit([commands]).ok_or("the device was lost (it took no more work)")?)
    }
}

impl Gpu {
    pub(super) fn new(card: Card) -> Result<Self, EngineError> {
        let card = Arc::new(card);
        let started = card.kernels.build(&card, Kernel::Receipt).and_then(|()| Scheduler::start(&card));
        let scheduler = started.map_err(|fault| card.failure(fault, "being opened"))?.into();
        Ok(Self { card, scheduler })
    }

    pub fn info(&self) -> &GpuInfo {
        self.card.adapter.info()
    }

    /// Gives the device up now. To its engines this is a lost device.
    pub fn close(&self) {
        self.card.device.destroy();
    }

    /// Bytes read and written in a second when the device copies a buffer of `size` bytes: what kernels can hope for.
    pub fn copy_bandwidth(&self, size: u64) -> Result<f64, EngineError> {
        const COPIES: usize = 8;
        let card = &self.card;
        let measure = || {
            let pair = ["source", "target"].map(|name| card.storage(name, size.next_multiple_of(4) as usize));
            let timed = |_| {
                let mut encoder = card.encoder();
                for side in (0..COPIES).map(|copy| copy % 2) {
                    encoder.copy_buffer_to_buffer(&pair[side], 0, &pair[1 - side], 0, pair[0].size());
                }
                let start = Instant::now();
                round::wait(card, card.submit(encoder)?)?;
                Ok::<_, String>((2 * COPIES) as f64 * size as f64 / start.elapsed().as_secs_f64())
            };
            (0..4).map(timed).try_fold(0.0, |best, speed| Ok(speed?.max(best)))
        };
        card.attempt(measure).map_err(|fault| card.failure(fault, "timing a copy"))
    }
}
