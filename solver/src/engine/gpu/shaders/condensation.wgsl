// (ε − |ψ|²) ψ.

// A cell has one bit, a level, or the bits in which its ε differs from 1. So zeros are a clean sample in each form.
fn epsilon(cell: u32) -> f32 {
    if job.epsilon_bits == 16u {
        let level = extractBits(bitcast<i32>(constants[job.origin + cell / 2u]), 16u * (cell % 2u), 16u);
        return job.epsilon - job.epsilon_step * f32(level);
    } else if job.epsilon_bits == 32u {
        return bitcast<f32>(constants[job.origin + cell] ^ 0x3F800000u);
    }
    return select(1.0, job.epsilon, ((constants[job.origin + cell / 32u] >> (cell % 32u)) & 1u) != 0u);
}

fn condensation(value: Complex, local_epsilon: f32) -> Complex {
    return (local_epsilon - dot(value, value)) * value;
}
