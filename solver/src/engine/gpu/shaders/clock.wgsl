// What changes from step to step. The host sets it before a batch, and `drive.wgsl` advances it.

struct Clock {
    // −K·h_y in turns, as the low and high word of a 64-bit fraction. An f32 would lose K's
    // increments, and a shader compiler may optimise a compensated sum away.
    phase: vec2u,
    // Steps taken in this batch.
    step: u32,
    holds_current: u32,
    // The j or the E that is held.
    held: f32,
    time_step: f32,
    noise_scale: f32,
    // The phase that one step adds at E = 1.
    turns_per_field: f32,
    // ⟨j_s,y⟩ during each step.
    supercurrent: array<f32>,
}

@group(0) @binding(CLOCK) var<storage, CLOCK_ACCESS> clock: Clock;
