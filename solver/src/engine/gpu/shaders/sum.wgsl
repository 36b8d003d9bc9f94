// A pairwise sum over a workgroup of THREADS threads, in a fixed order.

var<workgroup> terms: array<f32, THREADS>;

// Every thread must call this; thread 0 receives the sum.
fn workgroup_sum(thread: u32, term: f32) -> f32 {
    terms[thread] = term;
    for (var half = THREADS / 2u; half > 0u; half /= 2u) {
        workgroupBarrier();
        if thread < half {
            terms[thread] += terms[thread + half];
        }
    }
    return terms[thread];
}
