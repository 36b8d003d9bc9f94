// A sum in fixed point, with 32 bits on either side. Whole numbers add up to the same bits in any order, so every
// kernel and every thread can add its share when it likes. `glide.rs` reads the result.

// The bits of 1024, which only a blow-up reaches. A compiler may assume that a float is no NaN, but not that its bits are.
const WILD = 0x44800000u;

var<private> own_sum: vec2u;
var<private> is_wild: bool;

fn add_to_share(term: f32) {
    is_wild = is_wild || (bitcast<u32>(term) & 0x7FFFFFFFu) >= WILD;
    let whole = floor(abs(term));
    let size = vec2u(u32((abs(term) - whole) * WORD), u32(whole));
    own_sum = wide_sum(own_sum, select(size, wide_sum(~size, vec2u(1u, 0u)), term < 0.0));
}

// The job's results are the low words of SUM_LANES sums, their high words, and a flag. Neighbouring threads add to
// different sums, so that they do not queue for one word.
fn hand_in_share(thread: u32) {
    let lane = job.results + thread % SUM_LANES;
    if any(own_sum != vec2u()) {
        let before = atomicAdd(&results[lane], own_sum.x);
        atomicAdd(&results[lane + SUM_LANES], wide_sum(vec2u(before, 0u), own_sum).y);
    }
    if is_wild {
        atomicOr(&results[job.results + 2u * SUM_LANES], 1u);
    }
}
