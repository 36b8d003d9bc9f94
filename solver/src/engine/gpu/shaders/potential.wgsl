// (σ_z ∂z² − k²) μ = div j_s for each in-plane wave, by a transform along z and back: a cosine
// transform where z is open, and Hartley's where it is periodic.
// The wave k = 0 is left out: `layer_potential.wgsl` supplies it.
//
// Elimination would run serially along z and, in f32, lose a small k² beside the coupling. Here
// each wave is divided by its own eigenvalue.
// The cosine transform is Makhoul's: reorder, Fourier transform, and shift by a quarter step.
//
// The lines are the columns of the whole mesh. The second argument is n_x, as a divisor.

// Minus the Laplacian's eigenvalues times the cell count follow the transform's tables: those for x, for y and for z.
fn eigenvalue_at(index: u32) -> f32 {
    return real_at(lines.end + index);
}

// exp(−iπ·mode/(2·length)) follows those.
fn shift_at(mode: u32) -> Complex {
    return complex_at(lines.end + job.cells.x + job.cells.y + job.cells.z + 1u, mode);
}

// Even layers upwards, then odd layers downwards.
fn reordered(z: u32) -> u32 {
    let folded = select(z / 2u, job.cells.z - 1u - z / 2u, (z & 1u) != 0u);
    return select(folded, z, job.is_periodic_z != 0u);
}

// k² of the wave that is `line` lines after the one at `first`.
fn in_plane_at(first: vec2u, line: u32) -> f32 {
    let wave = split(first.x + line, divisor(arguments.y));
    return eigenvalue_at(wave.y) + eigenvalue_at(job.cells.x + min(first.y + wave.x, job.cells.y - 1u));
}

fn divided(source: vec2f, in_plane: vec2f, mode: u32) -> vec2f {
    let is_uniform = in_plane == vec2f();
    let eigenvalue = select(in_plane, vec2f(1.0), is_uniform) + eigenvalue_at(job.cells.x + job.cells.y + mode);
    return select(-source / eigenvalue, vec2f(), is_uniform);
}

// An amplitude of μ. In an open z it is a Fourier amplitude, which mixes the cosine waves `mode` and n_z − `mode`.
fn solved(first: vec2u, pair: u32, mode: u32) -> Complex {
    let in_plane = vec2f(in_plane_at(first, lines_of(pair).x), in_plane_at(first, lines_of(pair).y));
    if job.is_periodic_z != 0u {
        return divided(hartley(pair, mode), in_plane, mode);
    }
    let shift = shift_at(mode);
    let forward = times(amplitude(pair, mode), shift);
    let backward = times(amplitude(pair, job.cells.z - mode), conjugate(shift));
    let own = divided(0.5 * (forward + backward), in_plane, mode);
    let mirrored = divided(0.5 * times_i(forward - backward), in_plane, job.cells.z - mode);
    return times(own - times_i(mirrored), conjugate(shift));
}

@compute @workgroup_size(THREADS)
fn main(invocation: Invocation) {
    if !enter(invocation) {
        return;
    }
    find_lines();
    let thread = invocation.thread;
    for (var index = thread; index < tile_size(); index += THREADS) {
        let item = item_at(index);
        tile[slot(item.pair, reordered(item.element))] = load(item);
    }
    workgroupBarrier();
    fourier(thread);

    let first = vec2u(lines.first % job.cells.x, lines.first / job.cells.x);
    var held: array<Complex, ROUNDS>;
    for (var turn = 0u; turn < ROUNDS && turn * THREADS < tile_size(); turn++) {
        if turn * THREADS + thread < tile_size() {
            let item = item_at(turn * THREADS + thread);
            held[turn] = solved(first, item.pair, item.element);
        }
    }
    workgroupBarrier();
    for (var turn = 0u; turn < ROUNDS && turn * THREADS < tile_size(); turn++) {
        if turn * THREADS + thread < tile_size() {
            let item = item_at(turn * THREADS + thread);
            tile[slot(item.pair, item.element)] = held[turn];
        }
    }
    workgroupBarrier();

    // Read backwards, the same transform is its inverse.
    fourier(thread);
    for (var index = thread; index < tile_size(); index += THREADS) {
        let item = item_at(index);
        if job.is_periodic_z != 0u {
            store(item, hartley(item.pair, item.element));
        } else {
            store(item, amplitude(item.pair, job.cells.z - reordered(item.element)));
        }
    }
}
