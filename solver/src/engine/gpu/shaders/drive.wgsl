// ⟨j_s,y⟩ from the partial sums, E from the drive, and K −= E Δt. The argument is the number of partial sums.

@compute @workgroup_size(THREADS)
fn main(invocation: Invocation) {
    if !enter(invocation) {
        return;
    }
    var share = 0.0;
    for (var index = invocation.thread; index < arguments.x; index += THREADS) {
        share += fields[job.partial_sums + index];
    }
    let supercurrent = workgroup_sum(invocation.thread, share) * job.current_per_flow;
    if invocation.thread == 0u {
        let e = select(job.held, job.held - supercurrent, job.holds_current != 0u);
        let turns = e * job.turns;
        let gained = add_turns(phase_gained(), turns);
        let taken = results[job.results + STEPS_TAKEN];
        results[job.results + PHASE_GAINED] = gained.x;
        results[job.results + PHASE_GAINED + 1u] = gained.y;
        results[job.results + LAST_TURNS] = bitcast<u32>(turns);
        results[job.results + STEPS_TAKEN] = taken + 1u;
        results[job.results + SUPERCURRENTS + taken] = bitcast<u32>(supercurrent);
    }
}
