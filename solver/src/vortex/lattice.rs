//! Disorder of the vortex lattice in one plane.

use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};

struct Image {
    position: Point2<f64>,
    central: bool,
}

impl HasPosition for Image {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.position
    }
}

/// The mean of |c − 6| over the points, c being the number of Delaunay neighbours on the torus of
/// this `size`. `None` for fewer than three points, which have no lattice to speak of.
pub fn defect_density(points: &[[f64; 2]], size: [f64; 2]) -> Option<f64> {
    if points.len() < 3 {
        return None;
    }
    // A point's Voronoi cell reaches at most half a box, so its neighbours are in the 3 × 3 tiling.
    let mut images = Vec::with_capacity(9 * points.len());
    for shift in [-1.0, 0.0, 1.0].into_iter().flat_map(|x| [-1.0, 0.0, 1.0].map(|y| [x, y])) {
        images.extend(points.iter().map(|point| {
            let [x, y] = [0, 1].map(|axis| point[axis].rem_euclid(size[axis]) + shift[axis] * size[axis]);
            Image { position: spade::mitigate_underflow(Point2::new(x, y)), central: shift == [0.0; 2] }
        }));
    }
    let triangulation = DelaunayTriangulation::<Image>::bulk_load(images).ok()?;
    let central = triangulation.vertices().filter(|vertex| vertex.data().central);
    let misfit: usize = central.map(|vertex| vertex.out_edges().count().abs_diff(6)).sum();
    Some(misfit as f64 / points.len() as f64)
}
