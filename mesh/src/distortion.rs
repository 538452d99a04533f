//! How far a cell has come from the shape that it was made with.

use crate::{CellKind, Vector};

impl CellKind {
    /// The volume over the largest face, and the longest edge.
    pub fn height_and_length(self, corners: &[Vector]) -> [f64; 2] {
        if self.dimension() == 2 {
            let [a, b, c, d] = [0, 1, 2, self.corners() - 1].map(|place| corners[place].xy());
            let length = [b - a, c - b, d - c, a - d]
                .iter()
                .fold(0.0, |most, edge| edge.norm_squared().max(most))
                .sqrt();
            return [0.5 * (c - a).perp(&(d - b)) / length, length];
        }
        let (mut area, mut length) = (0.0_f64, 0.0_f64);
        for face in self.faces() {
            let point = |place: usize| corners[face[place.min(face.len() - 1)]];
            length = (1..face.len())
                .map(|end| (point(end) - point(end - 1)).norm_squared())
                .fold(length, f64::max);
            area = area.max(0.25 * (point(2) - point(0)).cross(&(point(3) - point(1))).norm_squared());
        }
        [self.volume(corners) / area.sqrt(), length.sqrt()]
    }

    /// The factor by which the height has shrunk or the longest edge has grown. Infinite for a cell that is inside out.
    pub fn distortion(self, then: &[Vector], now: &[Vector]) -> f64 {
        let [then, now] = [then, now].map(|corners| self.height_and_length(corners));
        if now[0] > 0.0 { f64::max(then[0] / now[0], now[1] / then[1]) } else { f64::INFINITY }
    }

    /// Of a plane cell: the area that the edges of its flattest corner span, over the mean of all corners.
    pub fn convexity(self, corners: &[Vector]) -> f64 {
        if self == Self::Quadrilateral { plane_corners(corners)[0] } else { self.volume(corners).signum() }
    }

    /// Falls from about 1 to 0 as edges or faces of the cell come to cross, or a face folds over. One corner of a plane
    /// quadrilateral may turn inside out without that, so it goes by the second flattest.
    pub fn soundness(self, corners: &[Vector]) -> f64 {
        match self {
            Self::Quadrilateral => plane_corners(corners)[1],
            Self::Triangle | Self::Tetrahedron => self.volume(corners).signum(),
            _ => {
                let centre = corners[..self.corners()].iter().sum::<Vector>() / self.corners() as f64;
                let of_face = |face: &[usize]| {
                    let arm = |place: usize| corners[face[place % face.len()]] - centre;
                    sorted([0, 1, 2, 3].map(|at| arm(at).cross(&arm(at + 1)).dot(&arm(at + 2))))[1]
                };
                let least = self.faces().iter().map(|face| of_face(face)).fold(f64::MAX, f64::min);
                let quadrilaterals = self.faces().iter().filter(|face| face.len() == 4);
                let unfolded =
                    quadrilaterals.map(|face| face_convexity([0, 1, 2, 3].map(|at| corners[face[at]])));
                unfolded.fold(2.0 * least / self.volume(corners).abs(), f64::min)
            }
        }
    }
}

fn sorted([a, b, c, d]: [f64; 4]) -> [f64; 4] {
    let (low, high) = (a.min(b).max(c.min(d)), a.max(b).min(c.max(d)));
    [a.min(b).min(c.min(d)), low.min(high), low.max(high), a.max(b).max(c.max(d))]
}

/// [`CellKind::convexity`] of a face as it is seen along its mean normal.
fn face_convexity(corners: [Vector; 4]) -> f64 {
    let edges = [0, 1, 2, 3].map(|at| corners[(at + 1) % 4] - corners[at]);
    let areas = [0, 1, 2, 3].map(|at| edges[at].cross(&edges[(at + 1) % 4]));
    let mean = areas.iter().sum::<Vector>() * 0.25;
    areas.iter().map(|area| area.dot(&mean)).fold(f64::MAX, f64::min) / mean.norm_squared()
}

/// The areas that the edges at each corner of a quadrilateral span, over their mean. The least comes first.
fn plane_corners(corners: &[Vector]) -> [f64; 4] {
    let edges = [0, 1, 2, 3].map(|at| (corners[(at + 1) % 4] - corners[at]).xy());
    let areas = [0, 1, 2, 3].map(|at| edges[at].perp(&edges[(at + 1) % 4]));
    sorted(areas).map(|area| 4.0 * area / areas.iter().sum::<f64>().abs())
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
        assert_eq!(CellKind::Hexahedron.soundness(&cube), 1.0);
        let mut dented = cube;
        // Seen along its mean normal, the upper face is still convex at the first height, and a dart at the second.
        dented[6] = Vector::new(0.4, 0.4, 1.5);
        assert!(face_convexity([4, 5, 6, 7].map(|corner| dented[corner])) > 0.0);
        dented[6].z = 1.1;
        assert!(CellKind::Hexahedron.volume(&dented) > 0.5 && CellKind::Hexahedron.soundness(&dented) < 0.0);
    }

    #[test]
    fn a_dart_is_concave_but_sound_and_a_bow_tie_is_neither() {
        let [dart, bow_tie] = [
            [[0.0, 0.0], [4.0, 0.0], [1.0, 1.0], [0.0, 4.0]],
            [[0.0, 0.0], [4.0, 0.0], [1.0, 3.0], [2.0, 3.0]],
        ]
        .map(|corners| corners.map(|[x, y]| Vector::new(x, y, 0.0)));
        let kind = CellKind::Quadrilateral;
        assert!(kind.convexity(&dart) < 0.0 && kind.soundness(&dart) > 0.0);
        assert!(kind.volume(&bow_tie) > 0.0 && kind.soundness(&bow_tie) < 0.0);
    }
}
