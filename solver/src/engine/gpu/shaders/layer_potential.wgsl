// The mean of μ over each layer. One workgroup a layer.
//
// The same current crosses every layer, so σ_z ∂z⟨μ⟩ = ⟨j_s,z⟩ less that. Taking this wave from div j_s instead
// would magnify the rounding of the in-plane currents by L_z²/σ_z.

@compute @workgroup_size(THREADS)
fn main(invocation: Invocation) {
    if !enter(invocation) {
        return;
    }
    let nz = job.cells.z;
    // Around a periodic z the steps add up to nothing, so the mean current makes none.
    let mean_weight = f32(job.is_periodic_z) * (f32(group) - 0.5 * f32(nz - 1u));
    var share = 0.0;
    for (var z = invocation.thread; z < nz; z += THREADS) {
        // The step from z to z + 1 lifts the layers above it and lowers the rest, keeping the mean at 0.
        share += fields[job.layer_flows + z] * (f32(z + 1u) - select(f32(nz), 0.0, z < group) - mean_weight);
    }
    let sum = workgroup_sum(invocation.thread, share);
    if invocation.thread == 0u {
        fields[job.layer_mu + group] = job.potential_per_flow * sum;
    }
}
