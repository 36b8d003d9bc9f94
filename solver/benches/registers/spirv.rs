//! A kernel as wgpu hands it to RADV.

use super::Outcome;

/// Its words, and a letter for each binding: `u` for a uniform buffer, and `s` for storage. `is_checked` keeps naga's
/// checks of indices, loops and divisions.
#[cfg(target_os = "linux")]
pub fn translate(wgsl: &str, is_checked: bool) -> Outcome<(Vec<u32>, String)> {
    use wgpu::naga::back::spv;
    use wgpu::naga::proc::{BoundsCheckPolicies, BoundsCheckPolicy};
    use wgpu::naga::valid::{Capabilities, ValidationFlags, Validator};
    use wgpu::naga::{AddressSpace, front};

    let module = front::wgsl::parse_str(wgsl)?;
    let info = Validator::new(ValidationFlags::all(), Capabilities::default() | Capabilities::IMMEDIATES)
        .validate(&module)?;
    let options = spv::Options {
        lang_version: (1, 6),
        flags: spv::WriterFlags::empty(),
        // The card itself keeps accesses within a buffer.
        bounds_check_policies: BoundsCheckPolicies {
            index: if is_checked { BoundsCheckPolicy::Restrict } else { BoundsCheckPolicy::Unchecked },
            buffer: BoundsCheckPolicy::Unchecked,
            ..BoundsCheckPolicies::default()
        },
        zero_initialize_workgroup_memory: spv::ZeroInitializeWorkgroupMemoryMode::None,
        force_loop_bounding: is_checked,
        emit_int_div_checks: is_checked,
        ..spv::Options::default()
    };
    let mut bindings = Vec::from_iter(module.global_variables.iter().filter_map(|(_, variable)| {
        Some((variable.binding?.binding, if variable.space == AddressSpace::Uniform { 'u' } else { 's' }))
    }));
    bindings.sort_unstable();
    let letters = bindings.into_iter().map(|(_, letter)| letter).collect();
    Ok((spv::write_vec(&module, &info, &options, None)?, letters))
}

#[cfg(not(target_os = "linux"))]
pub fn translate(_: &str, _: bool) -> Outcome<(Vec<u32>, String)> {
    Err("RADV runs on Linux only".into())
}
