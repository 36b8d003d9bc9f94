//! Merging the launches of a round's jobs into shared dispatches.

use std::sync::Arc;

use super::device::Card;
use super::heap::Buffers;
use super::kernel::Kernel;
use super::request::{Launch, Request};

/// What every API allows along one dimension of a dispatch.
const MOST_GROUPS_ACROSS: u32 = 65_535;

pub(super) struct Dispatch<'a> {
    kernel: Kernel,
    binding: &'a wgpu::BindGroup,
    /// `Dispatch` in `round.wgsl`: its first item, their number, and its workgroups.
    header: [u32; 3],
}

impl<'a> Dispatch<'a> {
    /// One workgroup that serves no job.
    pub(super) fn alone(kernel: Kernel, buffers: &'a Buffers) -> Self {
        Self { kernel, binding: &buffers.bindings[0], header: [0, 0, 1] }
    }
}

/// Keeps each request's order. `heaps` has the buffers of each, and `items` gets an entry for each launch.
pub(super) fn merge<'a>(
    requests: &[Request],
    heaps: &'a [Arc<Buffers>],
    items: &mut Vec<[u32; 4]>,
) -> Vec<Dispatch<'a>> {
    let mut left = Vec::from_iter(requests.iter().map(|request| &request.launches[..]));
    let mut dispatches = Vec::new();
    let key = |job: usize, left: &[Launch]| {
        left.first().map(|it| (it.rank, it.kernel, it.side, Arc::as_ptr(&heaps[job])))
    };
    while let Some((next, leader)) =
        (0..left.len()).filter_map(|job| key(job, left[job]).zip(Some(job))).min()
    {
        let (first, mut groups) = (items.len(), 0);
        for (job, left) in left.iter_mut().enumerate().filter(|(job, left)| key(*job, left) == Some(next)) {
            items.push([groups, job as u32, left[0].arguments[0], left[0].arguments[1]]);
            groups += left[0].groups as u32;
            *left = &left[1..];
        }
        let (_, kernel, side, _) = next;
        let header = [first as u32, (items.len() - first) as u32, groups];
        dispatches.push(Dispatch { kernel, binding: &heaps[leader].bindings[side], header });
    }
    dispatches
}

pub(super) fn encode(card: &Card, pass: &mut wgpu::ComputePass<'_>, dispatches: &[Dispatch]) {
    let mut last = None;
    for &Dispatch { kernel, binding, header } in dispatches {
        if last.replace(kernel) != Some(kernel) {
            pass.set_pipeline(&card.kernels.pipeline(card, kernel));
        }
        pass.set_bind_group(0, binding, &[]);
        pass.set_immediates(0, bytemuck::cast_slice(&header));
        let rows = header[2].div_ceil(MOST_GROUPS_ACROSS);
        pass.dispatch_workgroups(header[2].div_ceil(rows), rows, 1);
    }
}
