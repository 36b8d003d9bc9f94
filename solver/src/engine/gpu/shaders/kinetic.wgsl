// (D_x² + D_y² + D_z²/γ²) ψ.

fn kinetic(at: Stencil) -> Complex {
    // Differences first: they are nearly exact where ψ is smooth.
    let along_x = (at.east - at.centre) + (at.west - at.centre);
    let along_y = (times(at.north, at.link) - at.centre) + (times(at.south, conjugate(at.link)) - at.centre);
    let along_z = (at.above - at.centre) + (at.below - at.centre);
    return job.coupling.x * along_x + job.coupling.y * along_y + job.coupling.z * along_z;
}
