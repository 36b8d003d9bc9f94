// `State::nth_random`, bit for bit. A thread works out one block of ChaCha8, which fills four cells.
// The job's keys are the generator's first state, with a block counter of 0.

struct Rows {
    a: vec4u,
    b: vec4u,
    c: vec4u,
    d: vec4u,
}

fn rotated(words: vec4u, bits: u32) -> vec4u {
    return (words << vec4u(bits)) | (words >> vec4u(32u - bits));
}

fn half_mixed(rows: Rows, first: u32, second: u32) -> Rows {
    let a = rows.a + rows.b;
    let d = rotated(rows.d ^ a, first);
    let c = rows.c + d;
    return Rows(a, rotated(rows.b ^ c, second), c, d);
}

fn mixed(rows: Rows) -> Rows {
    return half_mixed(half_mixed(rows, 16u, 12u), 8u, 7u);
}

// The top 53 of 64 random bits as a fraction, less one half, rounded to the nearest f32. WGSL has no f64, and
// leaves the rounding of conversions open, so the bits are put together here.
fn centred(words: vec2u) -> u32 {
    const HALF = 0x80000000u;
    let sign = ~words.y & HALF;
    var low = words.x & 0xfffff800u;
    var high = words.y - HALF;
    if sign != 0u {
        high = HALF - words.y - u32(low != 0u);
        low = 0u - low;
    }
    if (high | low) == 0u {
        return 0u;
    }
    var exponent = 125u;
    if high == 0u {
        high = low;
        low = 0u;
        exponent -= 32u;
    }
    let zeros = countLeadingZeros(high);
    let top = (high << zeros) | ((low >> 1u) >> (31u - zeros)) | u32((low << zeros) != 0u);
    let rounds_up = (top & 0xffu) + ((top >> 8u) & 1u) > 0x80u;
    // The leading bit carries into the exponent.
    return sign | (((exponent - zeros) << 23u) + (top >> 8u) + u32(rounds_up));
}

fn fill(cell: u32, words: vec4u) {
    if cell < plane_cells() * job.cells.z {
        other_psi[job.origin + cell] = bitcast<Complex>(vec2u(centred(words.xy), centred(words.zw)));
    }
}

@compute @workgroup_size(THREADS)
fn main(invocation: Invocation) {
    if !enter(invocation) {
        return;
    }
    let block = group * THREADS + invocation.thread;
    let counted = items[job.keys + 3u] + vec4u(block, 0u, 0u, 0u);
    let first = Rows(items[job.keys], items[job.keys + 1u], items[job.keys + 2u], counted);
    var rows = first;
    for (var twice = 0u; twice < 4u; twice++) {
        rows = mixed(rows);
        rows = mixed(Rows(rows.a, rows.b.yzwx, rows.c.zwxy, rows.d.wxyz));
        rows = Rows(rows.a, rows.b.wxyz, rows.c.zwxy, rows.d.yzwx);
    }
    fill(4u * block, rows.a + first.a);
    fill(4u * block + 1u, rows.b + first.b);
    fill(4u * block + 2u, rows.c + first.c);
    fill(4u * block + 3u, rows.d + first.d);
}
