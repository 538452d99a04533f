//! The textbook constant-strain triangle: ∇Nᵢ is the opposite edge, turned left, over twice the area.

use brunt::plugin::{
    Block, CellKind, Element, ElementKind, Forces, Geometry, Lanes, Layout, Nodes, Real, simd::*, vectorize,
};

pub fn kind() -> ElementKind {
    ElementKind::new("constant-strain", "The textbook triangle.", |cell, geometry| {
        let fits = cell == CellKind::Triangle && geometry != Geometry::Axisymmetric;
        fits.then(|| Box::new(Triangle) as _)
    })
}

struct Triangle;

impl Element for Triangle {
    /// The scratch rows keep the three gradients. With `patch: 2` it would not lock in plastic flow.
    fn layout(&self) -> Layout {
        Layout { points: 1, state: 0, scratch: 6, patch: 0 }
    }

    fn prepare(&self, corners: &[[f64; 3]], volumes: &mut [f64], _state: &mut [f64]) {
        let [a, b, c] = [corners[0], corners[1], corners[2]];
        let area = 0.5 * ((b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]));
        volumes.fill(area / 3.0);
    }

    fn deform(&self, block: &mut Block, nodes: Nodes) {
        vectorize!(block.cpu, simd => deform(simd, block, nodes));
    }

    fn resist(&self, block: &mut Block, forces: &mut Forces) {
        vectorize!(block.cpu, simd => resist(simd, block, forces));
    }
}

/// Each number here stands for eight elements. Only inlined code gets the vector instructions.
#[inline(always)]
fn deform<S: Simd>(simd: S, block: &mut Block, nodes: Nodes) {
    let zero = Real::splat(simd, 0.0);
    for pack in 0..block.packs {
        let (mut x, mut u) = ([[zero; 2]; 3], [[zero; 2]; 3]);
        for corner in 0..3 {
            (x[corner], u[corner]) = nodes.gather_in_plane(simd, &block.corners[3 * pack + corner]);
        }
        let twice_area =
            (x[1][0] - x[0][0]) * (x[2][1] - x[0][1]) - (x[2][0] - x[0][0]) * (x[1][1] - x[0][1]);
        let (mut gradient, mut bound) = ([[zero; 3]; 3], zero);
        for corner in 0..3 {
            let (next, last) = (x[(corner + 1) % 3], x[(corner + 2) % 3]);
            let slope = [(next[1] - last[1]) / twice_area, (last[0] - next[0]) / twice_area];
            for (axis, slope) in slope.into_iter().enumerate() {
                block.scratch[6 * pack + 2 * corner + axis].set(slope);
                gradient[0][axis] += u[corner][0] * slope;
                gradient[1][axis] += u[corner][1] * slope;
                // Σ |∇N|² over each corner's share of the mass bounds any strain.
                bound += slope * slope * 3.0;
            }
        }
        let point = &mut block.points[pack];
        for (row, values) in point.gradient.iter_mut().zip(gradient) {
            Lanes::set_all(row, values);
        }
        point.volume.set(twice_area * 0.5);
        point.divergence_bound.set(bound);
        point.strain_bound.set(bound);
    }
}

/// fᵢ = V σ ∇Nᵢ.
#[inline(always)]
fn resist<S: Simd>(simd: S, block: &Block, forces: &mut Forces) {
    for (pack, point) in block.points.iter().enumerate() {
        let ([xx, yy, _, xy, ..], volume) = (Lanes::get_all(simd, &point.stress), point.volume.get(simd));
        for corner in 0..3 {
            let row = 6 * pack + 2 * corner;
            let (x, y) = (block.scratch[row].get(simd) * volume, block.scratch[row + 1].get(simd) * volume);
            forces.resist_in_plane(&block.corners[3 * pack + corner], [xx * x + xy * y, xy * x + yy * y]);
        }
    }
}

#[test]
fn it_conforms() {
    brunt::plugin::conformance::check(&kind()).unwrap();
}
