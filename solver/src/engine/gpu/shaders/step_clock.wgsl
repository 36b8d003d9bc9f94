// The results of a batch of time steps, which `drive.wgsl` writes. `step.rs` reads them.

// What the steps so far have added to the job's phase, in two words.
const PHASE_GAINED = 0u;
// What the step under way has added. The phase runs ahead, and the stages look back.
const LAST_TURNS = 2u;
const STEPS_TAKEN = 3u;
// ⟨j_s,y⟩ during each step.
const SUPERCURRENTS = 4u;

fn phase_gained() -> vec2u {
    return vec2u(results[job.results + PHASE_GAINED], results[job.results + PHASE_GAINED + 1u]);
}

// −K·h_y, a share `lag` of a step before the clock.
fn phase_at(lag: f32) -> vec2u {
    return add_turns(wide_sum(job.phase, phase_gained()), -lag * bitcast<f32>(results[job.results + LAST_TURNS]));
}
