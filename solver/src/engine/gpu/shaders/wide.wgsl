// Numbers of 64 bits, as their low and their high word.

const WORD = 4294967296.0;

fn wide_sum(a: vec2u, b: vec2u) -> vec2u {
    let low = a.x + b.x;
    return vec2u(low, a.y + b.y + u32(low < a.x));
}

// A phase is a 64-bit fraction of a turn. An f32 would lose K's increments, and a shader compiler may optimise a
// compensated sum away.
fn add_turns(phase: vec2u, turns: f32) -> vec2u {
    let scaled = (turns - round(turns)) * WORD;
    let whole = floor(scaled);
    return wide_sum(phase, vec2u(u32((scaled - whole) * WORD), bitcast<u32>(i32(whole))));
}
