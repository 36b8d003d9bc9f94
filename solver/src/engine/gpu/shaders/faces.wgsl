// Lists the faces around which the phase turns, and those where f32 cannot tell. The host decides in f64.
// The list replaces the job's potential. The argument says which result is its length, which counts on when it is full.

const X = vec3u(1u, 0u, 0u);
const Y = vec3u(0u, 1u, 0u);
const Z = vec3u(0u, 0u, 1u);

// Rounding may put a step that is this near to ±π on either side of the cut.
const NEAR_THE_CUT = 1e-3;
// A smaller product may have underflowed.
const SMALLEST_STEP = 1e-30;
// The host passes over a face whose rough angles add up to less than π.
const LEAST_TURN = 3.0;

fn index_of(node: vec3u) -> u32 {
    return node.z * plane_cells() + node.y * job.cells.x + node.x;
}

fn neighbour(node: vec3u, axis: vec3u) -> vec3u {
    return select(node + axis, vec3u(), node + axis == job.cells);
}

fn psi_at(node: vec3u) -> Complex {
    return psi[job.origin + index_of(node)];
}

// `Face` in `engine/faces.rs`.
fn list(entry: u32, key: u32, corners: mat4x2f) {
    let start = job.origin + 9u * entry;
    fields[start] = key;
    for (var corner = 0u; corner < 4u; corner++) {
        fields[start + 2u * corner + 1u] = bitcast<u32>(corners[corner].x);
        fields[start + 2u * corner + 2u] = bitcast<u32>(corners[corner].y);
    }
}

// Its angle is the gauge-invariant phase step from `node` to its neighbour.
fn phase_step(node: vec3u, axis: vec3u, here: Complex, there: Complex) -> Complex {
    var carried = there;
    if axis.x == 1u && node.x == job.cells.x - 1u {
        carried = times(there, seam(node.y));
    } else if axis.y == 1u {
        carried = times(there, link_in_layer(link_at(node.x, job.phase), node.z));
    } else if axis.z == 1u && node.z == job.cells.z - 1u {
        carried = times(there, layer_seam(node.y));
    }
    return times(conjugate(here), carried);
}

fn examine(node: vec3u, normal: u32, first: vec3u, second: vec3u, flux: f32) {
    let right = neighbour(node, first);
    let up = neighbour(node, second);
    let a = psi_at(node);
    let b = psi_at(right);
    let c = psi_at(up);
    let d = psi_at(neighbour(right, second));
    let sides = transpose(mat4x2f(
        phase_step(node, first, a, b),
        phase_step(right, second, b, d),
        phase_step(up, first, c, d),
        phase_step(node, second, a, c),
    ));
    let re = sides[0];
    let im = sides[1];
    let size = abs(re) + abs(im);
    let is_in_doubt = any(size < vec4f(SMALLEST_STEP)) || any(abs(im) <= -NEAR_THE_CUT * re);
    // `rough_angle` in `vortex/punctures.rs`.
    let angles = 1.5707963267948966 * (1.0 - re / max(size, vec4f(SMALLEST_STEP))) * sign(im);
    if is_in_doubt || abs(dot(angles, vec4f(1.0, 1.0, -1.0, -1.0)) + flux) >= LEAST_TURN {
        let entry = atomicAdd(&results[job.results + arguments.x], 1u);
        if entry < job.face_capacity {
            list(entry, 4u * index_of(node) + normal, mat4x2f(a, b, c, d));
        }
    }
}

@compute @workgroup_size(THREADS)
fn main(invocation: Invocation) {
    if !enter(invocation) {
        return;
    }
    let node = vec3u(column_of(invocation.thread), group / job.patches);
    if node.x >= job.cells.x {
        return;
    }
    if node.z + 1u < job.cells.z || job.is_periodic_z != 0u {
        examine(node, 0u, Y, Z, job.flux.x);
        examine(node, 1u, Z, X, 0.0);
    }
    examine(node, 2u, X, Y, job.flux.y);
}
