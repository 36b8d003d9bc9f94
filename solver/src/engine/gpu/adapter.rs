//! The graphics devices that the installed drivers offer.

use super::Gpu;
use super::device::Card;
use crate::engine::EngineError;

/// Allocations beyond this share of the device's memory budget fail, instead of spilling into host memory.
const MEMORY_BUDGET_PERCENT: u8 = 95;

/// In order of preference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum GpuKind {
    Discrete,
    Integrated,
    /// Virtual, or of a kind that the driver does not state.
    Other,
    /// A driver that runs on the CPU.
    Software,
}

/// What a driver says about a device.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GpuInfo {
    pub name: String,
    pub kind: GpuKind,
    /// `vulkan`, `metal` or `dx12`.
    pub api: &'static str,
    /// The driver's name and version.
    pub driver: String,
    /// The PCI vendor and device ids.
    pub pci_ids: [u32; 2],
    /// As in `0000:3b:00.0`, if the driver tells.
    pub pci_address: Option<String>,
}

/// One driver's offer of one device. A card with two drivers has two.
#[derive(Clone, Debug)]
pub struct GpuAdapter {
    adapter: wgpu::Adapter,
    info: GpuInfo,
}

impl GpuAdapter {
    /// Empty where no driver is installed.
    pub fn all() -> Vec<Self> {
        let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
        descriptor.backends = wgpu::Backends::PRIMARY;
        descriptor.flags = wgpu::InstanceFlags::empty().with_env();
        descriptor.memory_budget_thresholds.for_resource_creation = Some(MEMORY_BUDGET_PERCENT);
        let instance = wgpu::Instance::new(descriptor);
        let adapters = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::PRIMARY));
        adapters.into_iter().map(|adapter| Self { info: describe(adapter.get_info()), adapter }).collect()
    }

    pub fn info(&self) -> &GpuInfo {
        &self.info
    }

    /// For a device whose address wgpu leaves out.
    pub fn set_pci_address(&mut self, address: String) {
        self.info.pci_address = Some(address);
    }

    /// Opens the device with the adapter's own limits, not with WebGPU's much lower defaults.
    pub fn open(&self) -> Result<Gpu, EngineError> {
        Gpu::new(self.request()?)
    }

    pub(super) fn request(&self) -> Result<Card, EngineError> {
        let timestamps = self.adapter.features() & wgpu::Features::TIMESTAMP_QUERY;
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("pinscape"),
            required_features: wgpu::Features::IMMEDIATES | timestamps,
            required_limits: self.adapter.limits(),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(self.adapter.request_device(&descriptor))
            .map_err(|error| EngineError::Device(format!("{} cannot be opened: {error}", self.info.name)))?;
        Ok(Card::new(self.clone(), device, queue))
    }
}

fn describe(info: wgpu::AdapterInfo) -> GpuInfo {
    GpuInfo {
        kind: match info.device_type {
            wgpu::DeviceType::DiscreteGpu => GpuKind::Discrete,
            wgpu::DeviceType::IntegratedGpu => GpuKind::Integrated,
            wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => GpuKind::Other,
            wgpu::DeviceType::Cpu => GpuKind::Software,
        },
        api: info.backend.to_str(),
        driver: format!("{} {}", info.driver, info.driver_info).trim().to_owned(),
        pci_ids: [info.vendor, info.device],
        pci_address: Some(info.device_pci_bus_id).filter(|address| !address.is_empty()),
        name: info.name,
    }
}
