//! How far a cell has come from the shape that it was made with.

use crate::{CellKind, Vector};

/// The measures of a cell's shape.
#[derive(Clone, Copy, Debug, Default)]
pub struct Proportions {
    /// The volume over the largest face.
    pub height: f64,
    /// The length of the longest edge.
    pub length: f64,
    /// The area that the edges of the flattest corner span, over the mean of that face's corners.
    pub convexity: f64,
    /// Falls from about 1 to 0 as edges or faces of the cell come to cross, or a face folds over. One corner of a plane
    /// quadrilateral may turn inside out without that, so it goes by the second flattest.
    pub soundness: f64,
}

impl Proportions {
    /// The factor by which the height has shrunk or the longest edge has grown. Infinite for a cell that is inside out.
    #[inline]
    pub fn distortion_since(&self, then: &Self) -> f64 {
        if self.height > 0.0 {
            f64::max(then.height / self.height, self.length / then.length)
        } else {
            f64::INFINITY
        }
    }
}

impl CellKind {
    /// The proportions of a cell with these corners. It is inlined so that a caller pays only for the measures that it reads.
    #[inline(always)]
    pub fn proportions(self, corners: &[Vector; 8]) -> Proportions {
        match self {
            Self::Triangle | Self::Quadrilateral => self.plane_proportions(corners),
            Self::Tetrahedron => tetrahedron_proportions(corners),
            Self::Line | Self::ShellTriangle | Self::ShellQuadrilateral => {
                self.structural_proportions(corners)
            }
            _ => self.solid_proportions(corners),
        }
    }

    /// A line is as high as it is long, and a shell is seen along its normal.
    #[inline(never)]
    fn structural_proportions(self, corners: &[Vector; 8]) -> Proportions {
        let (count, span) = (self.corners(), self.span(corners));
        let edge = |place: usize| corners[(place + 1) % count] - corners[place % count];
        let length = (0..count).map(|place| edge(place).norm()).fold(0.0, f64::max);
        let [convexity, soundness] = match self {
            Self::ShellQuadrilateral => two_least(
                [0, 1, 2, 3]
                    .map(|place| edge(place).cross(&edge(place + 1)).dot(&span) / span.norm_squared()),
            ),
            _ => [1.0; 2],
        };
        Proportions {
            height: if self == Self::Line { length } else { span.norm() / length },
            length,
            convexity,
            soundness,
        }
    }

    #[inline(always)]
    fn plane_proportions(self, corners: &[Vector; 8]) -> Proportions {
        let (a, b, c, d) =
            (corners[0].xy(), corners[1].xy(), corners[2].xy(), corners[self.corners() - 1].xy());
        let (ab, bc, cd, da, area) = (b - a, c - b, d - c, a - d, 0.5 * (c - a).perp(&(d - b)));
        let length =
            ab.norm_squared().max(bc.norm_squared()).max(cd.norm_squared().max(da.norm_squared())).sqrt();
        let [convexity, soundness] = if self == Self::Triangle {
            [area.signum(); 2]
        } else {
            let [least, next] = two_least([ab.perp(&bc), bc.perp(&cd), cd.perp(&da), da.perp(&ab)]);
            [least / area.abs(), next / area.abs()]
        };
        Proportions { height: area / length, length, convexity, soundness }
    }

    #[inline(always)]
    fn solid_proportions(self, corners: &[Vector; 8]) -> Proportions {
        let centre = corners[..self.corners()].iter().sum::<Vector>() / self.corners() as f64;
        // The first two are squared. A spoke is six times the volume between the centre and a corner of a face.
        let (mut area, mut length, mut spoke, mut convexity) = (0.0_f64, 0.0_f64, f64::MAX, 1.0_f64);
        for face in self.faces() {
            let arm = |place: usize| corners[face[place]] - centre;
            let (a, b, c, d) = (arm(0), arm(1), arm(2), arm(face.len() - 1));
            let (ab, bc, cd, da, normal) = (b - a, c - b, d - c, a - d, (c - a).cross(&(d - b)) * 0.5);
            length = length
                .max(ab.norm_squared().max(bc.norm_squared()).max(cd.norm_squared().max(da.norm_squared())));
            area = area.max(normal.norm_squared());
            let (first, second) = (a.cross(&b), c.cross(&d));
            if face.len() == 3 {
                spoke = spoke.min(first.dot(&c));
                continue;
            }
            spoke = spoke.min(two_least([first.dot(&c), first.dot(&d), second.dot(&a), second.dot(&b)])[1]);
            // Seen along the mean normal, one corner has as much more than the mean as the opposite one has less.
            let excess = |own: Vector| (own - normal).dot(&normal).abs();
            convexity =
                convexity.min(1.0 - excess(ab.cross(&bc)).max(excess(bc.cross(&cd))) / normal.norm_squared());
        }
        let volume = self.volume(corners);
        let soundness = convexity.min(2.0 * spoke / volume.abs());
        Proportions { height: volume / area.sqrt(), length: length.sqrt(), convexity, soundness }
    }
}

#[inline(always)]
fn tetrahedron_proportions(&[a, b, c, d, ..]: &[Vector; 8]) -> Proportions {
    let greatest = |vectors: &[Vector]| vectors.iter().map(Vector::norm_squared).fold(0.0, f64::max).sqrt();
    let (ab, ac, ad) = (b - a, c - a, d - a);
    let (first, second, third) = (ab.cross(&ac), ac.cross(&ad), ad.cross(&ab));
    let (volume, area) =
        (first.dot(&ad) / 6.0, 0.5 * greatest(&[first, second, third, first + second + third]));
    let length = greatest(&[ab, ac, ad, c - b, d - b, d - c]);
    Proportions { height: volume / area, length, convexity: 1.0, soundness: volume.signum() }
}

#[inline(always)]
fn two_least([a, b, c, d]: [f64; 4]) -> [f64; 2] {
    let (first, second) = (a.min(b), c.min(d));
    [first.min(second), first.max(second).min(a.max(b).min(c.max(d)))]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn squeezing_stretching_and_shearing_distort_a_cube_and_turning_does_not() {
        let cube =
            [0, 1, 3, 2, 4, 5, 7, 6].map(|bits| Vector::from_fn(|axis, _| f64::from(bits >> axis & 1)));
        let of = |corners| CellKind::Hexahedron.proportions(&corners);
        let after = |map: fn(Vector) -> Vector| of(cube.map(map)).distortion_since(&of(cube));
        assert_eq!(after(|p| Vector::new(p.x, p.y, 0.25 * p.z)), 4.0);
        assert_eq!(after(|p| Vector::new(p.x, 3.0 * p.y, p.z)), 3.0);
        assert_eq!(after(|p| Vector::new(p.x + 0.75 * p.z, p.y, p.z)), 1.25);
        assert_eq!(after(|p| Vector::new(-p.y, p.x, p.z)), 1.0);
        assert_eq!(after(|p| Vector::new(-p.x, p.y, p.z)), f64::INFINITY);
        assert_eq!(of(cube).soundness, 1.0);
        let mut dented = cube;
        // Seen along its mean normal, the upper face is still convex at the first height, and a dart at the second.
        dented[6] = Vector::new(0.4, 0.4, 1.5);
        assert!(of(dented).convexity > 0.0);
        dented[6].z = 1.1;
        assert!(CellKind::Hexahedron.volume(&dented) > 0.5 && of(dented).soundness < 0.0);
    }

    #[test]
    fn a_dart_is_concave_but_sound_and_a_bow_tie_is_neither() {
        let [dart, bow_tie] = [
            [[0.0, 0.0], [4.0, 0.0], [1.0, 1.0], [0.0, 4.0]],
            [[0.0, 0.0], [4.0, 0.0], [1.0, 3.0], [2.0, 3.0]],
        ]
        .map(|corners| std::array::from_fn(|at| Vector::new(corners[at % 4][0], corners[at % 4][1], 0.0)));
        let kind = CellKind::Quadrilateral;
        assert!(kind.proportions(&dart).convexity < 0.0 && kind.proportions(&dart).soundness > 0.0);
        assert!(kind.volume(&bow_tie) > 0.0 && kind.proportions(&bow_tie).soundness < 0.0);
    }
}
