// One stage or iteration. It reads ψ from `psi`, and replaces the one before it with the next.

@compute @workgroup_size(THREADS)
fn main(invocation: Invocation) {
    if !enter(invocation) {
        return;
    }
    var march = begin_march(invocation.thread, phase_of(0u));
    if !march.exists {
        return;
    }
    for (var z = march.bottom; z < march.top; z++) {
        let at = march_to(&march, z);
        let cell = z * plane_cells() + march.cell;
        var previous = Complex();
        if reads_previous(0u) {
            previous = other_psi[job.origin + cell];
        }
        observe(0u, at);
        other_psi[job.origin + cell] = updated(0u, at, previous, coefficients(cell, z), cell);
    }
    report(invocation.thread);
}
