// A Runge–Kutta–Chebyshev stage at one node: Y_j from Y_{j−1} and Y_{j−2}. The arguments count the step's stages before
// this pass, and the batch's steps before this one. A `level` counts the stages of the pass.
//
// (ε − |ψ|²) ψ is in `condensation.wgsl`, the Laplacian in `kinetic.wgsl`, A in `gauge.wgsl` and ζ in
// `noise.wgsl`. −iμψ is `turn`, below.

// A stage's weights. The lag is the share of the step that is still to come at Y_{j−1}.
const PREVIOUS = 0u;
const SLOPE = 1u;
const LAG = 2u;

fn weight(level: u32, which: u32) -> f32 {
    return real_at(job.stages + 3u * (arguments.x + level) + which);
}

// What stays the same at a node through a pass.
struct Coefficients {
    epsilon: f32,
    turn: f32,
}

fn coefficients(cell: u32, z: u32) -> Coefficients {
    let mu = fields[job.origin + cell] + fields[job.layer_mu + z];
    return Coefficients(epsilon(cell), clamp(job.time_step * mu, -MAX_TURN, MAX_TURN));
}

fn phase_of(level: u32) -> vec2u {
    return phase_at(weight(level, LAG));
}

fn reads_previous(level: u32) -> bool {
    return arguments.x + level > 0u;
}

fn leaves_previous(level: u32) -> bool {
    return arguments.x + level + 1u < job.stage_count;
}

// A step's current comes from `supercurrent.wgsl`.
fn observe(level: u32, at: Stencil) {}

fn report(thread: u32) {}

fn updated(level: u32, at: Stencil, previous: Complex, own: Coefficients, cell: u32) -> Complex {
    let force = condensation(at.centre, own.epsilon) + kinetic(at);
    // Y_j as a change to Y_{j−1}, so that rounding the weights cannot move a fixed point.
    var change = weight(level, SLOPE) * (job.time_step * job.inverse_u * force - own.turn * times_i(at.centre));
    if reads_previous(level) {
        change += weight(level, PREVIOUS) * (previous - at.centre);
    }
    // A step's last stage ends a pass.
    if level + 1u == DEPTH && !leaves_previous(level) {
        change += PSI_FLOOR;
        if job.noise_scale > 0.0 {
            change += job.noise_scale * noise(arguments.y, cell);
        }
    }
    return at.centre + change;
}
