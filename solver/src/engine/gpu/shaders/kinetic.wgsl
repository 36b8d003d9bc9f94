// (D_x² + D_y² + D_z²/γ²) ψ.

fn kinetic(at: Stencil, link: Complex) -> Complex {
    // Differences first: they are nearly exact where ψ is smooth.
    let along_x = (at.east - at.centre) + (at.west - at.centre);
    let along_y = (times(at.north, link) - at.centre) + (times(at.south, conjugate(link)) - at.centre);
    let along_z = (at.above - at.centre) + (at.below - at.centre);
    return COUPLING.x * along_x + COUPLING.y * along_y + COUPLING.z * along_z;
}
