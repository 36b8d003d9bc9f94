// The vector potential A = (0, B_z x − B_x z + K, 0).

// ψ(x + L_x) / ψ(x).
fn seam(y: u32) -> Complex {
    return complex_at(job.seams, y);
}

// ψ(z + L_z) / ψ(z).
fn layer_seam(y: u32) -> Complex {
    return complex_at(job.seams, job.cells.y + y);
}

// exp(−i A_y h_y), which carries ψ(y + h_y) back to y, from the column's own part.
fn link_in_layer(column_link: Complex, z: u32) -> Complex {
    if job.is_tilted != 0u {
        return times(column_link, complex_at(job.seams, 2u * job.cells.y + z));
    }
    return column_link;
}

// exp(−i (B_z x + K) h_y), where `phase` is −K·h_y.
fn link_at(x: u32, phase: vec2u) -> Complex {
    return unit(constants[job.column_phases + x] + phase.y);
}

// exp(2πi·phase/2³²) to f32 rounding. WGSL's own sin and cos promise only 2⁻¹¹.
fn unit(phase: u32) -> Complex {
    let quadrant = (phase + 0x20000000u) >> 30u;
    let angle = f32(bitcast<i32>(phase - (quadrant << 30u))) * (6.283185307179586 / 4294967296.0);
    let s = angle * angle;
    let sine = angle + angle * s * (-1.0 / 6.0 + s * (1.0 / 120.0 + s * (-1.0 / 5040.0 + s / 362880.0)));
    let cosine = 1.0 + s * (-0.5 + s * (1.0 / 24.0 + s * (-1.0 / 720.0 + s * (1.0 / 40320.0 - s / 3628800.0))));
    let turned = select(Complex(cosine, sine), Complex(-sine, cosine), (quadrant & 1u) != 0u);
    return select(turned, -turned, (quadrant & 2u) != 0u);
}
