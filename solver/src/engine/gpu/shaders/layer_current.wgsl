// The supercurrent from each layer to the next, from the tiles' shares. One workgroup a layer.

@group(0) @binding(TILE_FLOWS) var<storage, read> tile_flows: array<f32>;
@group(0) @binding(LAYER_FLOWS) var<storage, read_write> layer_flows: array<f32>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    var share = 0.0;
    for (var tile = thread; tile < TILES; tile += THREADS) {
        share += tile_flows[group.x * TILES + tile];
    }
    let sum = workgroup_sum(thread, share);
    if thread == 0u {
        layer_flows[group.x] = sum;
    }
}
