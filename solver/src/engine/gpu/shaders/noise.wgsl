// The Langevin noise: the same integers as `engine/noise.rs`.

fn draw(key: vec2u, cell: u32) -> u32 {
    var hash = (cell ^ key.x) * 0x9E3779B1u;
    hash = ((hash ^ (hash >> 16u)) + key.y) * 0x85EBCA6Bu;
    hash = (hash ^ (hash >> 13u)) * 0xC2B2AE35u;
    hash ^= hash >> 16u;
    let pairs = (hash & 0x00FF00FFu) + ((hash >> 8u) & 0x00FF00FFu);
    return (pairs & 0xFFFFu) + (pairs >> 16u);
}

fn kick(keys: vec4u, cell: u32) -> f32 {
    return f32(draw(keys.xy, cell) + draw(keys.zw, cell)) - PAIR_MEAN;
}

// In units of the job's `noise_scale`. Each step of the batch has the keys of two draws for Re ψ and of two for Im ψ.
fn noise(step: u32, cell: u32) -> Complex {
    return Complex(kick(items[job.keys + 2u * step], cell), kick(items[job.keys + 2u * step + 1u], cell));
}
