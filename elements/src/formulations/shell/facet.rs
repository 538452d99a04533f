//! What triangles and quadrilaterals share: the axes at the centre, and the strains that are constant over the element.
//!
//! With the base vectors g₁ and g₂, the step's displacement has the gradient G = Δg₁ ⊗ ∇ξ + Δg₂ ⊗ ∇η on the shape at its end. The axes
//! turn by the rotation in the polar decomposition of the step, so a stress in them has Jaumann's rate, whichever corner comes first.

use crate::{
    Lanes, Real,
    formulations::rows::{Planar, Spatial, blend, plus, rows, store},
    lanes::{cross, dot, inverse},
    simd::*,
};
use brunt_mesh::Vector;
use nalgebra::{Matrix2, Matrix2x3};

/// The rows that the state of a shell starts with: its x and z axes, ∇ξ and ∇η, its two shear stresses and that of drilling, and the
/// inverse of its rotary inertia per mass.
pub(super) const AXES: usize = 0;
const SLOPES: usize = 6;
pub(super) const SHEAR: usize = 10;
pub(super) const DRILL: usize = 12;
pub(super) const PER_INERTIA: usize = 13;
pub(super) const ROWS: usize = 14;

/// The axes of an element, and in them ∇ξ and ∇η.
pub(super) struct Facet<S: Simd> {
    pub axes: [Spatial<S>; 3],
    pub slopes: [Planar<S>; 2],
}

/// The constant strains of a step.
pub(super) struct Strains<S: Simd> {
    pub membrane: Spatial<S>,
    /// β + ∇w at the centre, and the turn about the normal less that of the membrane.
    pub shear: Planar<S>,
    pub drill: Real<S>,
}

/// Writes the axes of an undeformed element with these base vectors. Returns the vectors in those, and ∇ξ and ∇η, each as rows.
pub(super) fn prepare([first, second]: [Vector; 2], state: &mut [f64]) -> [Matrix2<f64>; 2] {
    let (x, z) = (first.normalize(), first.cross(&second).normalize());
    let bases = Matrix2x3::from_rows(&[first.transpose(), second.transpose()])
        * Matrix2x3::from_rows(&[x.transpose(), z.cross(&x).transpose()]).transpose();
    let duals = bases.try_inverse().unwrap_or_default();
    state[AXES..][..3].copy_from_slice(x.as_slice());
    state[AXES + 3..][..3].copy_from_slice(z.as_slice());
    state[SLOPES..][..4].copy_from_slice(duals.as_slice());
    [bases, duals.transpose()]
}

/// See [`StructuralElement::read`](crate::StructuralElement::read).
pub(super) fn read(state: &[f64]) -> ([[f64; 3]; 2], [f64; 2]) {
    ([0, 3].map(|first| [0, 1, 2].map(|axis| state[AXES + first + axis])), [state[SHEAR], state[SHEAR + 1]])
}

/// The trace and the largest eigenvalue of a symmetric 2 × 2 matrix.
#[inline(always)]
pub(super) fn bounds<S: Simd>([xx, yy, xy]: Spatial<S>) -> Planar<S> {
    let half = (xx - yy) * 0.5;
    [xx + yy, (xx + yy).mul_add(0.5, dot([half, xy], [half, xy]).sqrt())]
}

impl<S: Simd> Facet<S> {
    /// Follows an element to new base vectors. Also returns those in its axes, and the area that they span.
    #[inline(always)]
    pub fn follow(bases: [Spatial<S>; 2], state: &mut [Lanes]) -> (Self, [Planar<S>; 2], Real<S>) {
        let (normal, [a, b, c, d]) = (cross(bases[0], bases[1]), rows(bases[0][0].simd, state, SLOPES));
        let area = dot(normal, normal).sqrt();
        let per_area = inverse(area);
        let z = [normal[0] * per_area, normal[1] * per_area, normal[2] * per_area];
        // What the old x and y have become. The new x lies between the first and the second turned back.
        let (first, second) = (blend([a, c], bases), cross(blend([b, d], bases), z));
        let between = [first[0] + second[0], first[1] + second[1], first[2] + second[2]];
        let scale = inverse(dot(between, between).sqrt());
        let x = [between[0] * scale, between[1] * scale, between[2] * scale];
        let y = cross(z, x);
        let own = [[dot(bases[0], x), dot(bases[0], y)], [dot(bases[1], x), dot(bases[1], y)]];
        let slopes =
            [[own[1][1] * per_area, -own[1][0] * per_area], [-own[0][1] * per_area, own[0][0] * per_area]];
        // A normal that has flipped in one step belongs to an element that has been crushed flat.
        let area = area.copysign(dot(z, rows(area.simd, state, AXES + 3)));
        store(
            state,
            AXES,
            [x[0], x[1], x[2], z[0], z[1], z[2], slopes[0][0], slopes[0][1], slopes[1][0], slopes[1][1]],
        );
        (Self { axes: [x, y, z], slopes }, own, area)
    }

    /// As [`Self::follow`] has left it.
    #[inline(always)]
    pub fn stored(simd: S, state: &[Lanes]) -> Self {
        let (x, z, [a, b, c, d]) =
            (rows(simd, state, AXES), rows(simd, state, AXES + 3), rows(simd, state, SLOPES));
        Self { axes: [x, cross(z, x), z], slopes: [[a, b], [c, d]] }
    }

    #[inline(always)]
    pub fn local(&self, vector: Spatial<S>) -> Spatial<S> {
        [dot(vector, self.axes[0]), dot(vector, self.axes[1]), dot(vector, self.axes[2])]
    }

    #[inline(always)]
    pub fn global(&self, [x, y, z]: Spatial<S>) -> Spatial<S> {
        plus(blend([x, y], [self.axes[0], self.axes[1]]), z, self.axes[2])
    }

    /// β of a turn, and its part about the normal.
    #[inline(always)]
    pub fn tilt(&self, turn: Spatial<S>) -> (Planar<S>, Real<S>) {
        let [x, y, z] = self.local(turn);
        ([y, -x], z)
    }

    /// The moment that does work on that.
    #[inline(always)]
    pub fn moment(&self, [x, y]: Planar<S>, drill: Real<S>) -> Spatial<S> {
        self.global([-y, x, drill])
    }

    /// Given the changes of the base vectors and the mean turn of the corners. Any rigid motion gives zero, to second order in the step.
    #[inline(always)]
    pub fn strains(&self, changes: [Spatial<S>; 2], turn: Spatial<S>) -> Strains<S> {
        let (changes, [by_xi, by_eta]) = ([self.local(changes[0]), self.local(changes[1])], self.slopes);
        let (x, y) = (blend([by_xi[0], by_eta[0]], changes), blend([by_xi[1], by_eta[1]], changes));
        // Almansi's strain e, and the logarithmic one as e + e².
        let (xx, yy, xy) =
            (dot(x, x).mul_add(-0.5, x[0]), dot(y, y).mul_add(-0.5, y[1]), (x[1] + y[0] - dot(x, y)) * 0.5);
        let membrane = [xx + dot([xx, xy], [xx, xy]), yy + dot([yy, xy], [yy, xy]), xy.mul_add(xx + yy, xy)];
        let (spin, (tilt, drill)) = ((x[1] - y[0]) * 0.5, self.tilt(turn));
        let shear = [
            tilt[0] + x[2] + dot([x[2], y[2]], [xx, spin.mul_add(0.5, xy)]),
            tilt[1] + y[2] + dot([x[2], y[2]], [spin.mul_add(-0.5, xy), yy]),
        ];
        Strains { membrane, shear, drill: drill - spin }
    }

    /// The symmetric gradient of β, given its derivatives along ξ and η.
    #[inline(always)]
    pub fn curvature(&self, tilts: [Planar<S>; 2]) -> Spatial<S> {
        let [by_xi, by_eta] = self.slopes;
        let (x, y) = (blend([by_xi[0], by_eta[0]], tilts), blend([by_xi[1], by_eta[1]], tilts));
        [x[0], y[1], (x[1] + y[0]) * 0.5]
    }

    /// What does work on the changes of the base vectors, given what does on the strain of the membrane, on ∇w and on drilling.
    #[inline(always)]
    pub fn pulls(&self, [xx, yy, xy]: Spatial<S>, shear: Planar<S>, drill: Real<S>) -> [Spatial<S>; 2] {
        let columns = [[xx, drill.mul_add(-0.5, xy), shear[0]], [drill.mul_add(0.5, xy), yy, shear[1]]];
        [blend(self.slopes[0], columns), blend(self.slopes[1], columns)]
    }

    /// What does work on the derivatives of β, given what does on the curvature.
    #[inline(always)]
    pub fn couples(&self, [xx, yy, xy]: Spatial<S>) -> [Planar<S>; 2] {
        [blend(self.slopes[0], [[xx, xy], [xy, yy]]), blend(self.slopes[1], [[xx, xy], [xy, yy]])]
    }

    /// ∇ξ ⊗ ∇ξ + ∇η ⊗ ∇η.
    #[inline(always)]
    pub fn metric(&self) -> Spatial<S> {
        let [[a, b], [c, d]] = self.slopes;
        [dot([a, c], [a, c]), dot([b, d], [b, d]), dot([a, c], [b, d])]
    }
}
