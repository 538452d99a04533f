//! Loose triangles, as CAD programs export them: an octree over them, and the solid that they bound.

mod division;
mod nearest;
mod octree;
mod ray;
mod ridges;
mod section;
mod shell;
mod skin;
#[cfg(test)]
mod tests;

pub(crate) use nearest::nearest_on;
pub use octree::Octree;
pub use ray::{Hit, Ray};
pub use ridges::Ridge;
pub use section::section;
pub use shell::{Mirror, Shell};
pub use skin::Flaw;

use crate::Vector;

/// Three corners, counter-clockwise from the front.
pub type Triangle = [Vector; 3];

/// The area, as a vector towards the front.
pub fn area([a, b, c]: &Triangle) -> Vector {
    (b - a).cross(&(c - a)) * 0.5
}

/// The weights of the corners that give a point in the triangle's plane.
pub fn weights(triangle: &Triangle, point: Vector) -> [f64; 3] {
    let ([a, b, c], whole) = (*triangle, area(triangle));
    [[point, b, c], [a, point, c], [a, b, point]].map(|part| area(&part).dot(&whole) / whole.norm_squared())
}

/// The triangle's least height.
fn width(triangle: &Triangle) -> f64 {
    let longest = (0..3).map(|edge| (triangle[edge] - triangle[(edge + 1) % 3]).norm()).fold(0.0, f64::max);
    2.0 * area(triangle).norm() / longest.max(f64::MIN_POSITIVE)
}
