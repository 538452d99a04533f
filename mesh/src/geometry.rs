//! Points, boxes, and what a mesh stands for in space.

use std::f64::consts::TAU;

/// A point or direction. In two dimensions z is zero.
pub type Vector = nalgebra::Vector3<f64>;

/// The body that a mesh stands for. Plug-ins match it exhaustively, so it never gets another variant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Geometry {
    /// A solid in three dimensions.
    #[default]
    Solid,
    /// A slice of a long body: no strain along z.
    PlaneStrain,
    /// A thin sheet: no stress along z.
    PlaneStress,
    /// A body of revolution: x is the radius and y the axis.
    Axisymmetric,
}

impl Geometry {
    /// Every geometry.
    #[doc(hidden)]
    pub const ALL: [Self; 4] = [Self::Solid, Self::PlaneStrain, Self::PlaneStress, Self::Axisymmetric];

    /// The name in a model file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Solid => "3d",
            Self::PlaneStrain => "plane-strain",
            Self::PlaneStress => "plane-stress",
            Self::Axisymmetric => "axisymmetric",
        }
    }

    /// The one of that name.
    #[doc(hidden)]
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|geometry| geometry.name() == name)
    }

    /// The number of coordinates.
    pub fn dimension(self) -> usize {
        if self == Self::Solid { 3 } else { 2 }
    }

    /// Each corner's share ∫ N n dA of a face's outward area, per unit thickness in plane models. A face
    /// is an edge, a triangle or a bilinear quadrilateral.
    #[doc(hidden)]
    pub fn face_shares(self, corners: &[Vector]) -> [Vector; 4] {
        let none = Vector::zeros();
        match *corners {
            [a, b] => {
                let area = Vector::new(b.y - a.y, a.x - b.x, 0.0);
                let weight = |near: f64, far: f64| match self {
                    Self::Axisymmetric => TAU * (2.0 * near + far) / 6.0,
                    _ => 0.5,
                };
                [area * weight(a.x, b.x), area * weight(b.x, a.x), none, none]
            }
            [a, b, c] => {
                let share = (b - a).cross(&(c - a)) / 6.0;
                [share, share, share, none]
            }
            [a, b, c, d] => {
                let (along, across, warp) = ((b - a) + (c - d), (d - a) + (c - b), (a - b) + (c - d));
                let mean = along.cross(&across) / 16.0;
                let (first, second) = (along.cross(&warp) / 48.0, warp.cross(&across) / 48.0);
                [mean - first - second, mean + first - second, mean + first + second, mean - first + second]
            }
            _ => [none; 4],
        }
    }
}

/// A box along the axes.
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Bounds {
    /// The lowest coordinates.
    pub min: Vector,
    /// The highest coordinates.
    pub max: Vector,
}

impl Bounds {
    /// The box around no points.
    pub const EMPTY: Self = Self {
        min: Vector::new(f64::INFINITY, f64::INFINITY, f64::INFINITY),
        max: Vector::new(f64::NEG_INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY),
    };

    /// The smallest box around the points.
    #[inline]
    pub fn around(points: impl IntoIterator<Item = Vector>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| bounds.join(&Self { min: point, max: point }))
    }

    /// The smallest box around both.
    #[inline]
    pub fn join(&self, other: &Self) -> Self {
        // Plain comparisons are single instructions, where `f64::min` has to mind NaN.
        let (lower, higher) =
            (|a: f64, b: f64| if b < a { b } else { a }, |a: f64, b: f64| if b > a { b } else { a });
        let (Self { min: a, max: c }, Self { min: b, max: d }) = (self, other);
        Self {
            min: Vector::new(lower(a.x, b.x), lower(a.y, b.y), lower(a.z, b.z)),
            max: Vector::new(higher(c.x, d.x), higher(c.y, d.y), higher(c.z, d.z)),
        }
    }

    /// The box that reaches so much further on all sides.
    #[inline]
    pub fn widened(&self, by: f64) -> Self {
        Self { min: self.min.add_scalar(-by), max: self.max.add_scalar(by) }
    }

    /// The length of each side.
    #[inline]
    pub fn size(&self) -> Vector {
        self.max - self.min
    }

    /// Whether the boxes share a point.
    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        (0..3).fold(true, |meets, axis| {
            meets & (self.min[axis] <= other.max[axis]) & (other.min[axis] <= self.max[axis])
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edge_turned_about_the_axis_has_the_area_of_a_ring() {
        let shares = Geometry::Axisymmetric.face_shares(&[Vector::x(), Vector::x() * 3.0]);
        assert!(((shares[0] + shares[1]).y + TAU / 2.0 * (9.0 - 1.0)).abs() < 1e-12);
    }

    #[test]
    fn the_shares_of_a_trapezium_keep_its_area_and_centroid() {
        let corners = [(0.0, 0.0), (4.0, 0.0), (3.0, 3.0), (1.0, 3.0)].map(|(x, y)| Vector::new(x, y, 0.0));
        let shares = Geometry::Solid.face_shares(&corners);
        let area: f64 = shares.iter().map(|share| share.z).sum();
        let centroid = (0..4).map(|corner| corners[corner] * shares[corner].z).sum::<Vector>() / area;
        assert!((area - 9.0).abs() < 1e-12);
        assert!((centroid - Vector::new(2.0, 4.0 / 3.0, 0.0)).norm() < 1e-12);
    }
}
