//! Disorder of the vortex lattice in one plane.

use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};

/// Periodic images within this many mean spacings of the box nearly always hold all the neighbours.
const MARGIN: f64 = 2.5;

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
    let spacing = (size[0] * size[1] / points.len() as f64).sqrt();
    let margins = size.map(|length| length.min(MARGIN * spacing));
    let triangulation =
        match triangulate(points, size, margins).filter(|near| is_complete(near, size, margins)) {
            Some(near) => near,
            // A point's Voronoi cell reaches at most half a box, so its neighbours are in the 3 × 3 tiling.
            None => triangulate(points, size, size)?,
        };
    Some(misfit(&triangulation) as f64 / points.len() as f64)
}

/// The sum of |c − 6| over the points inside the box.
fn misfit(triangulation: &DelaunayTriangulation<Image>) -> usize {
    let central = triangulation.vertices().filter(|vertex| vertex.data().central);
    central.map(|vertex| vertex.out_edges().count().abs_diff(6)).sum()
}

/// The points, with their periodic images up to `margins` beyond the box.
fn triangulate(
    points: &[[f64; 2]],
    size: [f64; 2],
    margins: [f64; 2],
) -> Option<DelaunayTriangulation<Image>> {
    let mut images = Vec::new();
    for point in points {
        let inside = [0, 1].map(|axis| point[axis].rem_euclid(size[axis]));
        for shift in [-1.0, 0.0, 1.0].into_iter().flat_map(|x| [-1.0, 0.0, 1.0].map(|y| [x, y])) {
            let image @ [x, y] = [0, 1].map(|axis| inside[axis] + shift[axis] * size[axis]);
            if !sticks_out(image, 0.0, size, margins) {
                images.push(Image {
                    position: spade::mitigate_underflow(Point2::new(x, y)),
                    central: shift == [0.0; 2],
                });
            }
        }
    }
    DelaunayTriangulation::bulk_load(images).ok()
}

/// Whether no image beyond the margins could lie in the circle of a triangle at a central point.
fn is_complete(triangulation: &DelaunayTriangulation<Image>, size: [f64; 2], margins: [f64; 2]) -> bool {
    let central = triangulation.vertices().filter(|vertex| vertex.data().central);
    triangulation.num_inner_faces() > 0
        && central.flat_map(|vertex| vertex.out_edges()).all(|edge| {
            edge.face().as_inner().is_some_and(|face| {
                let (centre, radius_squared) = face.circumcircle();
                !sticks_out(centre.into(), radius_squared.sqrt(), size, margins)
            })
        })
}

fn sticks_out(centre: [f64; 2], radius: f64, size: [f64; 2], margins: [f64; 2]) -> bool {
    (0..2).any(|axis| {
        centre[axis] - radius < -margins[axis] || centre[axis] + radius > size[axis] + margins[axis]
    })
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn the_margin_changes_no_result_even_beside_a_void() {
        let (size, mut generator) = ([30.0, 20.0], ChaCha8Rng::seed_from_u64(1));
        for filled in [1.0, 0.9, 0.7, 0.4, 0.1] {
            let points: Vec<_> =
                (0..300).map(|_| size.map(|length| filled * length * generator.random::<f64>())).collect();
            let misfit = misfit(&triangulate(&points, size, size).unwrap());
            assert_eq!(defect_density(&points, size), Some(misfit as f64 / 300.0), "{filled}");
        }
    }
}
