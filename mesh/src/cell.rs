//! The kinds of cell. Corners are numbered as in Gmsh and Abaqus: the base runs counter-clockwise
//! when seen from the top or apex, and the top follows in the same order.

use crate::{Geometry, Vector};

/// The shape of a linear cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum CellKind {
    /// Three corners in a plane.
    Triangle,
    /// Four corners in a plane.
    Quadrilateral,
    /// A triangle and an apex.
    Tetrahedron,
    /// A quadrilateral and an apex.
    Pyramid,
    /// A triangle below a triangle.
    Prism,
    /// A quadrilateral below a quadrilateral.
    Hexahedron,
    /// The axis of a beam, a bar or a cable.
    Line,
    /// Three corners of the mid-surface of a shell.
    ShellTriangle,
    /// Four of them, which need not lie in a plane.
    ShellQuadrilateral,
}

impl CellKind {
    /// Every kind.
    pub const ALL: [Self; 9] = [
        Self::Triangle,
        Self::Quadrilateral,
        Self::Tetrahedron,
        Self::Pyramid,
        Self::Prism,
        Self::Hexahedron,
        Self::Line,
        Self::ShellTriangle,
        Self::ShellQuadrilateral,
    ];

    /// The name that users see.
    pub fn name(self) -> &'static str {
        [
            "triangle",
            "quadrilateral",
            "tetrahedron",
            "pyramid",
            "prism",
            "hexahedron",
            "line",
            "shell triangle",
            "shell quadrilateral",
        ][self as usize]
    }

    /// The name of several.
    pub fn plural(self) -> &'static str {
        [
            "triangles",
            "quadrilaterals",
            "tetrahedra",
            "pyramids",
            "prisms",
            "hexahedra",
            "lines",
            "shell triangles",
            "shell quadrilaterals",
        ][self as usize]
    }

    /// That of the space which it lies in: 2 or 3.
    pub fn dimension(self) -> usize {
        if self <= Self::Quadrilateral { 2 } else { 3 }
    }

    /// The number of directions that it extends in.
    pub fn own_dimension(self) -> usize {
        [2, 2, 3, 3, 3, 3, 1, 2, 2][self as usize]
    }

    /// Whether it is a line or a shell, which has a thickness or a section besides its corners.
    #[inline]
    pub fn is_structural(self) -> bool {
        self >= Self::Line
    }

    /// Whether it is a shell.
    pub fn is_shell(self) -> bool {
        self > Self::Line
    }

    /// The shell that a plane cell stands for in space. Any other kind stays.
    pub fn as_shell(self) -> Self {
        match self {
            Self::Triangle => Self::ShellTriangle,
            Self::Quadrilateral => Self::ShellQuadrilateral,
            other => other,
        }
    }

    /// The number of corners.
    pub fn corners(self) -> usize {
        [3, 4, 4, 5, 6, 8, 2, 3, 4][self as usize]
    }

    /// The corners of each face, counter-clockwise from outside. The faces of a plane cell are its edges. A shell is its own only face, seen
    /// from the top, and so is a line.
    pub fn faces(self) -> &'static [&'static [usize]] {
        match self {
            Self::Line => &[&[0, 1]],
            Self::ShellTriangle => &[&[0, 1, 2]],
            Self::ShellQuadrilateral => &[&[0, 1, 2, 3]],
            Self::Triangle => &[&[0, 1], &[1, 2], &[2, 0]],
            Self::Quadrilateral => &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]],
            Self::Tetrahedron => &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[2, 0, 3]],
            Self::Pyramid => &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
            Self::Prism => &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
            Self::Hexahedron => {
                &[&[0, 3, 2, 1], &[4, 5, 6, 7], &[0, 1, 5, 4], &[1, 2, 6, 5], &[2, 3, 7, 6], &[3, 0, 4, 7]]
            }
        }
    }

    /// The mean gradient of each corner's shape function over a cell with these corners; in the xy plane for a plane one.
    pub fn mean_gradients(self, corners: &[Vector; 8]) -> [Vector; 8] {
        let (mut gradients, per_volume) = ([Vector::zeros(); 8], 1.0 / self.volume(corners));
        if self.is_structural() {
            let (count, along) = (self.corners(), self.span(corners) * (per_volume * per_volume));
            for corner in 0..count {
                let across = corners[(corner + count - 1) % count] - corners[(corner + 1) % count];
                gradients[corner] = if self == Self::Line {
                    along * (2.0 * corner as f64 - 1.0)
                } else {
                    along.cross(&across) * 0.5
                };
            }
            return gradients;
        }
        for face in self.faces() {
            let points: [Vector; 4] = std::array::from_fn(|place| corners[face[place % face.len()]]);
            for (&corner, area) in face.iter().zip(Geometry::Solid.face_shares(&points[..face.len()])) {
                gradients[corner] += area * per_volume;
            }
        }
        gradients
    }

    /// The way along a line with these corners, or the area of a shell as a vector towards its top.
    pub fn span(self, corners: &[Vector]) -> Vector {
        match self {
            Self::Line => corners[1] - corners[0],
            _ => (corners[2] - corners[0]).cross(&(corners[self.corners() - 1] - corners[1])) * 0.5,
        }
    }

    /// The volume, or area in the xy plane, of a cell with these corners; negative if it is inside out. Of a shell it is the area, and
    /// of a line the length.
    pub fn volume(self, corners: &[Vector]) -> f64 {
        if self.is_structural() {
            return self.span(corners).norm();
        }
        if let (Self::Hexahedron, &[a, b, c, d, e, f, g, h, ..]) = (self, corners) {
            // The same in three triple products (Grandy 1997).
            let triple = |u: Vector, v: Vector, w: Vector| u.dot(&v.cross(&w));
            let [first, second, third] = [(g - b, h - a), (g - d, f - a), (g - e, c - a)];
            let products = triple(first.0 + first.1, second.0, third.1)
                + triple(first.1, second.0 + second.1, third.0)
                + triple(first.0, second.1, third.0 + third.1);
            return products / 12.0;
        }
        // Gauss's theorem, exact for bilinear faces.
        let mut flux = 0.0;
        for face in self.faces() {
            let mut points = [Vector::zeros(); 4];
            for (point, &corner) in points.iter_mut().zip(*face) {
                *point = corners[corner] - corners[0];
            }
            let shares = Geometry::Solid.face_shares(&points[..face.len()]);
            flux += (0..4).map(|corner| shares[corner].dot(&points[corner])).sum::<f64>();
        }
        flux / self.dimension() as f64
    }

    /// Whether the edges at some corner are in the wrong order, as in a dart or a bow tie.
    pub fn is_folded(self, corners: &[Vector]) -> bool {
        if self == Self::Line {
            return false;
        }
        let base = self.faces()[0].len().max(if self.dimension() == 2 { corners.len() } else { 0 });
        let layers = corners.len() / base;
        (0..layers * base).any(|corner| {
            let (layer, place) = (corner / base * base, corner % base);
            let edge = |to: usize| corners[to] - corners[corner];
            let (next, previous) =
                (edge(layer + (place + 1) % base), edge(layer + (place + base - 1) % base));
            let up = match (self.dimension(), layers) {
                (2, _) => Vector::z(),
                _ if self.is_shell() => self.span(corners),
                (_, 1) => edge(base),
                _ => corners[base + place] - corners[place],
            };
            next.cross(&previous).dot(&up) < -1e-3 * next.norm() * previous.norm() * up.norm()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unit_cells_have_their_textbook_volumes() {
        let cube = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]]
            .map(|corner| Vector::from(corner.map(f64::from)) + Vector::new(5.0, -3.0, 0.0));
        let cases: [(&[usize], f64); 6] = [
            (&[0, 1, 3], 0.5),
            (&[0, 1, 2, 3], 1.0),
            (&[0, 1, 3, 4], 1.0 / 6.0),
            (&[0, 1, 2, 3, 4], 1.0 / 3.0),
            (&[0, 1, 3, 4, 5, 7], 0.5),
            (&[0, 1, 2, 3, 4, 5, 6, 7], 1.0),
        ];
        for (kind, (corners, volume)) in CellKind::ALL.into_iter().zip(cases) {
            let mut points: Vec<_> = corners.iter().map(|&corner| cube[corner]).collect();
            assert!((kind.volume(&points) - volume).abs() < 1e-14, "{kind:?}");
            assert!(!kind.is_folded(&points), "{kind:?}");
            points.swap(0, 1);
            assert!(kind.is_folded(&points), "{kind:?}");
        }
    }

    #[test]
    fn a_warped_hexahedron_has_the_volume_that_quadrature_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        let corners = [0, 1, 3, 2, 4, 5, 7, 6]
            .map(|bits| [0, 1, 2].map(|axis| f64::from(bits >> axis & 1) + 0.4 * random.f64()));
        let mut shares = [0.0; 8];
        crate::quadrature::lump(
            &crate::quadrature::samples::<8>(CellKind::Hexahedron, true),
            3,
            false,
            &corners,
            &mut shares,
        );
        assert!(
            (CellKind::Hexahedron.volume(&corners.map(Vector::from)) - shares.iter().sum::<f64>()).abs()
                < 1e-14
        );
    }
}
