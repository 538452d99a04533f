//! How far a cell has come from the shape that it was made with.

use crate::{CellKind, Vector};

impl CellKind {
    /// The volume over the largest face, and the longest edge.
    pub fn height_and_length(self, corners: &[Vector]) -> [f64; 2] {
        let (mut area, mut length) = (0.0_f64, 0.0_f64);
        for face in self.faces() {
            let point = |place: usize| corners[face[place.min(face.len() - 1)]];
            length = (1..face.len())
                .map(|end| (point(end) - point(end - 1)).norm_squared())
                .fold(length, f64::max);
            area = area.max(0.25 * (point(2) - point(0)).cross(&(point(3) - point(1))).norm_squared());
        }
        [self.volume(corners) / if self.dimension() == 2 { length } else { area }.sqrt(), length.sqrt()]
    }

    /// The factor by which the height has shrunk or the longest edge has grown. Infinite for a cell that is inside out.
    pub fn distortion(self, then: &[Vector], now: &[Vector]) -> f64 {
        let [then, now] = [then, now].map(|corners| self.height_and_length(corners));
        if now[0] > 0.0 { f64::max(then[0] / now[0], now[1] / then[1]) } else { f64::INFINITY }
    }

    /// Of a plane cell: the area that the edges of its flattest corner span, over the mean of all corners.
    pub fn convexity(self, corners: &[Vector]) -> f64 {
        let point = |place: usize| corners[place % self.corners()].xy();
        let areas =
            (0..self.corners()).map(|at| (point(at + 1) - point(at)).perp(&(point(at + 2) - point(at + 1))));
        areas.clone().fold(f64::MAX, f64::min) * self.corners() as f64 / areas.sum::<f64>().abs()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn squeezing_stretching_and_shearing_distort_a_cube_and_turning_does_not() {
        let cube =
            [0, 1, 3, 2, 4, 5, 7, 6].map(|bits| Vector::from_fn(|axis, _| f64::from(bits >> axis & 1)));
        let after = |map: fn(Vector) -> Vector| CellKind::Hexahedron.distortion(&cube, &cube.map(map));
        assert_eq!(after(|p| Vector::new(p.x, p.y, 0.25 * p.z)), 4.0);
        assert_eq!(after(|p| Vector::new(p.x, 3.0 * p.y, p.z)), 3.0);
        assert_eq!(after(|p| Vector::new(p.x + 0.75 * p.z, p.y, p.z)), 1.25);
        assert_eq!(after(|p| Vector::new(-p.y, p.x, p.z)), 1.0);
        assert_eq!(after(|p| Vector::new(-p.x, p.y, p.z)), f64::INFINITY);
    }
}
