// (ε − |ψ|²) ψ, with one bit a cell for ε.

@group(0) @binding(INCLUSIONS) var<storage, read> inclusions: array<u32>;

fn condensation(value: Complex, cell: u32) -> Complex {
    let is_inside = ((inclusions[cell / 32u] >> (cell % 32u)) & 1u) != 0u;
    return (select(1.0, EPSILON, is_inside) - dot(value, value)) * value;
}
