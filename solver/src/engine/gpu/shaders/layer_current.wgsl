// The supercurrent from each layer to the next, from the patches' shares. One workgroup a layer.

@compute @workgroup_size(THREADS)
fn main(invocation: Invocation) {
    if !enter(invocation) {
        return;
    }
    var share = 0.0;
    for (var index = invocation.thread; index < job.patches; index += THREADS) {
        share += fields[job.patch_flows + group * job.patches + index];
    }
    let sum = workgroup_sum(invocation.thread, share);
    if invocation.thread == 0u {
        fields[job.layer_flows + group] = sum;
    }
}
