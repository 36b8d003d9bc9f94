// A workgroup's share of the potential: twice `pairs` real lines of `length` values along one axis, held in workgroup
// memory as the real and imaginary parts of complex lines. The first argument is the axis.

// `Divisor` in `potential.rs`. A GPU has no instruction that divides.
struct Divisor {
    value: u32,
    factor: u32,
    shift: u32,
}

fn divisor(word: u32) -> Divisor {
    return Divisor(word & 0xFFFu, word >> 17u, (word >> 12u) & 0x1Fu);
}

// The quotient and the remainder, of a number below 2¹³.
fn split(number: u32, by: Divisor) -> vec2u {
    let quotient = (number * by.factor) >> by.shift;
    return vec2u(quotient, number - quotient * by.value);
}

// From `Lines::table` in `potential.rs`.
struct Lines {
    length: Divisor,
    block: Divisor,
    pairs: Divisor,
    pitch: u32,
    count: u32,
    element_stride: u32,
    line_stride: u32,
    // This workgroup's first line, and the start of its sheet.
    first: u32,
    sheet: u32,
    // Where the tables begin. The last ends the one before.
    twiddles: u32,
    places: u32,
    passes: u32,
    end: u32,
}

const ROUNDS = TILE_VALUES / THREADS;

var<private> lines: Lines;
var<workgroup> tile: array<Complex, TILE_ROOM>;

fn find_lines() {
    let table = select(select(job.transforms.x, job.transforms.y, arguments.x == 1u), job.transforms.z, arguments.x == 2u);
    lines.length = divisor(constants[table]);
    lines.block = divisor(constants[table + 1u]);
    lines.pairs = divisor(constants[table + 2u]);
    lines.pitch = constants[table + 3u];
    lines.count = constants[table + 4u];
    lines.element_stride = constants[table + 5u];
    lines.line_stride = constants[table + 6u];
    let groups_in_sheet = constants[table + 7u];
    lines.first = 2u * lines.pairs.value * (group % groups_in_sheet);
    lines.sheet = job.origin + group / groups_in_sheet * plane_cells();
    lines.twiddles = table + 9u;
    lines.places = lines.twiddles + 2u * lines.length.value;
    lines.passes = lines.places + (lines.length.value + 1u) / 2u;
    lines.end = lines.passes + constants[table + 8u];
}

fn tile_size() -> u32 {
    return lines.pairs.value * lines.length.value;
}

// Blocks lie an odd distance apart. `banks.rs` chooses the block and the pitch, and mirrors the order of the accesses.
fn slot(pair: u32, element: u32) -> u32 {
    return pair * lines.pitch + element + split(element, lines.block).x * (1u - lines.block.value % 2u);
}

struct Item {
    pair: u32,
    element: u32,
}

// Numbers the tile's values so that neighbouring threads touch neighbouring addresses.
fn item_at(index: u32) -> Item {
    let parts = select(split(index, lines.pairs).yx, split(index, lines.length), lines.element_stride == 1u);
    return Item(parts.x, parts.y);
}

// Counted from the workgroup's first.
fn lines_of(pair: u32) -> vec2u {
    return pair + vec2u(0u, lines.pairs.value);
}

fn cells_of(item: Item) -> vec2u {
    return lines.sheet + (lines.first + lines_of(item.pair)) * lines.line_stride + item.element * lines.element_stride;
}

fn load(item: Item) -> Complex {
    let numbers = lines.first + lines_of(item.pair);
    let cells = cells_of(item);
    var value = Complex();
    if numbers.x < lines.count {
        value.x = fields[cells.x];
    }
    if numbers.y < lines.count {
        value.y = fields[cells.y];
    }
    return value;
}

fn store(item: Item, value: Complex) {
    let numbers = lines.first + lines_of(item.pair);
    let cells = cells_of(item);
    if numbers.x < lines.count {
        fields[cells.x] = value.x;
    }
    if numbers.y < lines.count {
        fields[cells.y] = value.y;
    }
}
