// The Langevin noise: the same integers as `engine/noise.rs`.

// For each step of the batch, the keys of two draws for Re ψ and of two for Im ψ.
@group(0) @binding(NOISE_KEYS) var<storage, read> noise_keys: array<array<vec4u, 2>>;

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

// In units of `clock.noise_scale`.
fn noise(keys: array<vec4u, 2>, cell: u32) -> Complex {
    return Complex(kick(keys[0], cell), kick(keys[1], cell));
}
