// A mixed-radix Fourier transform of the tile's lines, in place, by decimation in frequency.
// There is one pass for each factor of the length.

// From `Lines::table` in `potential.rs`.
struct Pass {
    radix: u32,
    // Between a butterfly's legs.
    stride: Divisor,
    // Once a butterfly lies within one block, neighbouring threads take neighbouring blocks, and so other banks. Until
    // then this is 1.
    blocks: Divisor,
    butterflies: Divisor,
    in_block: u32,
    twiddle_step: u32,
}

const PASS_WORDS = 6u;

var<private> factor: Pass;

// exp(−2πi·n/length).
fn twiddle(n: u32) -> Complex {
    return complex_at(lines.twiddles, n);
}

// `mode` may be the length too. The table says where the transform leaves each, in 16 bits.
fn amplitude(pair: u32, mode: u32) -> Complex {
    let own = select(mode, 0u, mode == lines.length.value);
    return tile[slot(pair, extractBits(constants[lines.places + own / 2u], 16u * (own % 2u), 16u))];
}

// The amplitudes of cos + sin in the two real lines.
fn hartley(pair: u32, mode: u32) -> Complex {
    let forward = amplitude(pair, mode);
    let backward = amplitude(pair, lines.length.value - mode);
    return 0.5 * (forward + backward + times_i(forward - backward));
}

struct Butterfly {
    pair: u32,
    first: u32,
    twiddle: u32,
}

fn butterfly_at(index: u32) -> Butterfly {
    let in_line = split(index, lines.pairs);
    let by_block = split(in_line.x, factor.blocks);
    let in_span = split(by_block.y * factor.in_block + by_block.x, factor.stride);
    let first = in_span.x * factor.stride.value * factor.radix + in_span.y;
    return Butterfly(in_line.y, first, in_span.y * factor.twiddle_step);
}

fn take(butterfly: Butterfly, leg: u32) -> Complex {
    return tile[slot(butterfly.pair, butterfly.first + leg * factor.stride.value)];
}

fn put(butterfly: Butterfly, leg: u32, value: Complex) {
    var turned = value;
    if leg > 0u && factor.stride.value > 1u {
        turned = times(value, twiddle(leg * butterfly.twiddle));
    }
    tile[slot(butterfly.pair, butterfly.first + leg * factor.stride.value)] = turned;
}

fn radix_2(thread: u32) {
    for (var index = thread; index < factor.butterflies.value; index += THREADS) {
        let butterfly = butterfly_at(index);
        let a = take(butterfly, 0u);
        let b = take(butterfly, 1u);
        put(butterfly, 0u, a + b);
        put(butterfly, 1u, a - b);
    }
}

fn radix_3(thread: u32) {
    for (var index = thread; index < factor.butterflies.value; index += THREADS) {
        let butterfly = butterfly_at(index);
        let a = take(butterfly, 0u);
        let b = take(butterfly, 1u);
        let c = take(butterfly, 2u);
        let even = a - 0.5 * (b + c);
        let odd = 0.8660254037844386 * times_i(b - c);
        put(butterfly, 0u, a + (b + c));
        put(butterfly, 1u, even - odd);
        put(butterfly, 2u, even + odd);
    }
}

fn radix_4(thread: u32) {
    for (var index = thread; index < factor.butterflies.value; index += THREADS) {
        let butterfly = butterfly_at(index);
        let a = take(butterfly, 0u);
        let b = take(butterfly, 1u);
        let c = take(butterfly, 2u);
        let d = take(butterfly, 3u);
        put(butterfly, 0u, (a + c) + (b + d));
        put(butterfly, 1u, (a - c) - times_i(b - d));
        put(butterfly, 2u, (a + c) - (b + d));
        put(butterfly, 3u, (a - c) + times_i(b - d));
    }
}

fn radix_5(thread: u32) {
    // Of one and two fifths of a turn.
    const COS = vec2f(0.30901699437494745, -0.8090169943749475);
    const SIN = vec2f(0.9510565162951535, 0.5877852522924731);
    for (var index = thread; index < factor.butterflies.value; index += THREADS) {
        let butterfly = butterfly_at(index);
        let a = take(butterfly, 0u);
        let b = take(butterfly, 1u);
        let c = take(butterfly, 2u);
        let d = take(butterfly, 3u);
        let e = take(butterfly, 4u);
        let even_1 = a + COS.x * (b + e) + COS.y * (c + d);
        let even_2 = a + COS.y * (b + e) + COS.x * (c + d);
        let odd_1 = times_i(SIN.x * (b - e) + SIN.y * (c - d));
        let odd_2 = times_i(SIN.y * (b - e) - SIN.x * (c - d));
        put(butterfly, 0u, a + (b + e) + (c + d));
        put(butterfly, 1u, even_1 - odd_1);
        put(butterfly, 2u, even_2 - odd_2);
        put(butterfly, 3u, even_2 + odd_2);
        put(butterfly, 4u, even_1 + odd_1);
    }
}

// Any other factor, by direct sums. A thread takes single legs, so that a large prime still keeps
// all threads busy, and holds them until every input has been read.
fn radix_any(thread: u32) {
    let power_step = factor.twiddle_step * factor.stride.value;
    var held: array<Complex, ROUNDS>;
    for (var turn = 0u; turn < ROUNDS && turn * THREADS < tile_size(); turn++) {
        if turn * THREADS + thread < tile_size() {
            let own = split(turn * THREADS + thread, factor.butterflies);
            let butterfly = butterfly_at(own.y);
            var sum = Complex();
            var block = Complex();
            var power = 0u;
            for (var leg = 0u; leg < factor.radix; leg++) {
                block += times(take(butterfly, leg), twiddle(power * power_step));
                power += own.x;
                power -= select(0u, factor.radix, power >= factor.radix);
                // Summing in blocks keeps a long sum's rounding near that of a short one.
                if leg % 32u == 31u {
                    sum += block;
                    block = Complex();
                }
            }
            held[turn] = sum + block;
        }
    }
    workgroupBarrier();
    for (var turn = 0u; turn < ROUNDS && turn * THREADS < tile_size(); turn++) {
        if turn * THREADS + thread < tile_size() {
            let own = split(turn * THREADS + thread, factor.butterflies);
            put(butterfly_at(own.y), own.x, held[turn]);
        }
    }
}

fn fourier(thread: u32) {
    for (var word = lines.passes; word < lines.end; word += PASS_WORDS) {
        factor = Pass(
            constants[word],
            divisor(constants[word + 1u]),
            divisor(constants[word + 2u]),
            divisor(constants[word + 3u]),
            constants[word + 4u],
            constants[word + 5u],
        );
        if factor.radix == 4u {
            radix_4(thread);
        } else if factor.radix == 2u {
            radix_2(thread);
        } else if factor.radix == 3u {
            radix_3(thread);
        } else if factor.radix == 5u {
            radix_5(thread);
        } else {
            radix_any(thread);
        }
        workgroupBarrier();
    }
}
