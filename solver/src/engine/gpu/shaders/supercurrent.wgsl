// div j_s, the source of μ, and each workgroup's share of ⟨j_s,y⟩ and of every layer's ⟨j_s,z⟩.

const LANES = 32u;

// A layer's upward flows. Layers alternate between two pages, so that one barrier a layer is enough.
var<workgroup> upward: array<f32, 2u * THREADS>;
// For each layer, their sums by lane. The pitch is odd for the banks' sake.
var<workgroup> upward_lanes: array<array<f32, LANES + 1u>, MOST_LAYERS>;

fn gather_upward(thread: u32, layer: u32, own: f32) {
    let page = layer % 2u * THREADS;
    upward[page + thread] = own;
    workgroupBarrier();
    if thread < LANES {
        var total = 0.0;
        for (var row = 0u; row < THREADS / LANES; row++) {
            total += upward[page + row * LANES + thread];
        }
        upward_lanes[layer][thread] = total;
    }
}

@compute @workgroup_size(THREADS)
fn main(invocation: Invocation) {
    if !enter(invocation) {
        return;
    }
    let thread = invocation.thread;
    var march = begin_march(thread, phase_at(0.0));
    var along_y = 0.0;
    for (var z = march.bottom; z < march.top; z++) {
        let at = march_to(&march, z);
        var along_z = 0.0;
        if march.exists {
            // Both ends of a link work out its flow from the same operands, so that its rounding
            // cancels in the divergence. The longest waves of μ would magnify what is left.
            let northward = flow(at.centre, times(at.north, at.link));
            let outflow = vec3f(flow(at.centre, at.east), northward, flow(at.centre, at.above));
            let inflow = vec3f(
                flow(at.west, at.centre),
                flow(at.south, times(at.centre, at.link)),
                flow(at.below, at.centre),
            );
            fields[job.origin + z * plane_cells() + march.cell] = dot(job.coupling, outflow - inflow);
            along_y += northward;
            along_z = outflow.z;
        }
        gather_upward(thread, z - march.bottom, along_z);
    }
    let sum = workgroup_sum(thread, along_y);
    if thread == 0u {
        fields[job.partial_sums + group] = sum;
    }
    if march.bottom + thread < march.top {
        var total = 0.0;
        for (var lane = 0u; lane < LANES; lane++) {
            total += upward_lanes[thread][lane];
        }
        fields[job.patch_flows + (march.bottom + thread) * job.patches + group % job.patches] = total;
    }
}
