//! Fully integrated elements of any kind of cell: ∇N = J⁻ᵀ ∂N/∂ξ and f = Σ V σ ∇N over the points.
//!
//! They would lock in plastic flow, because there would be more points that keep their volume than nodes to move.
//! So the points of an element, or of a patch of them, share one dilatation (Nagtegaal, Parks and Rice 1974;
//! de Souza Neto, Pires and Owen 2005). A patch has about as many elements as a mesh of them has for each node.

use crate::{
    Block, CellKind, Corner, Element, Forces, Geometry, Lanes, Layout, Nodes, Point, Real,
    lanes::{dot, inverse, largest_eigenvalue, unrolled},
    simd::*,
    vectorize,
};
use brunt_mesh::quadrature::{Sample, lump, samples};
use std::f64::consts::TAU;

/// For `N` corners in `D` dimensions.
pub(super) struct Isoparametric<const N: usize, const D: usize> {
    cell: CellKind,
    geometry: Geometry,
    samples: Vec<Sample<N>>,
    for_mass: Vec<Sample<N>>,
}

/// By direction, each corner's gradient. In a ring the third is its shape function over the radius.
type Gradients<S, const N: usize> = [[Real<S>; N]; 3];

impl<const N: usize, const D: usize> Isoparametric<N, D> {
    pub fn boxed(cell: CellKind, geometry: Geometry) -> Box<dyn Element> {
        Box::new(Self {
            cell,
            geometry,
            samples: samples(cell.in_mesh(), false),
            for_mass: samples(cell.in_mesh(), true),
        })
    }

    #[inline(always)]
    fn is_ring(&self) -> bool {
        D == 2 && self.geometry == Geometry::Axisymmetric
    }
}

impl<const N: usize, const D: usize> Element for Isoparametric<N, D> {
    /// The state is the element's mass over that of each corner.
    fn layout(&self) -> Layout {
        let patch = match self.cell {
            // A sheet can change its thickness, so it does not lock.
            _ if self.geometry == Geometry::PlaneStress => 0,
            CellKind::Quadrilateral | CellKind::Hexahedron => 1,
            CellKind::Triangle | CellKind::Prism => 2,
            CellKind::Pyramid => 3,
            CellKind::Tetrahedron => 6,
        };
        Layout { points: self.samples.len(), state: N, scratch: 3 * N * self.samples.len(), patch }
    }

    fn prepare(&self, corners: &[[f64; 3]], volumes: &mut [f64], state: &mut [f64]) {
        lump(&self.for_mass, D, self.is_ring(), corners, volumes);
        let total: f64 = volumes.iter().sum();
        (0..N).for_each(|corner| state[corner] = total / volumes[corner]);
    }

    fn shapes(&self) -> Vec<[f64; 8]> {
        let padded = |sample: &Sample<N>| {
            std::array::from_fn(|corner| sample.shapes.get(corner).map_or(0.0, |shape| *shape))
        };
        self.samples.iter().map(padded).collect()
    }

    fn deform(&self, block: &mut Block, nodes: Nodes) {
        let (corners, state, count) =
            (block.corners.as_chunks().0, block.state.as_chunks().0, self.samples.len());
        let scratch = block.scratch.as_chunks_mut().0.as_chunks_mut().0;
        vectorize!(block.cpu, simd => for pack in 0..block.packs {
            let own = pack * count..(pack + 1) * count;
            self.deform_pack(simd, nodes, &corners[pack], &state[pack], &mut block.points[own.clone()], &mut scratch[own]);
        });
    }

    fn resist(&self, block: &mut Block, forces: &mut Forces) {
        let (corners, count) = (block.corners.as_chunks().0, self.samples.len());
        let scratch = block.scratch.as_chunks().0.as_chunks().0;
        vectorize!(block.cpu, simd => for pack in 0..block.packs {
            let own = pack * count..(pack + 1) * count;
            self.resist_pack(simd, forces, &corners[pack], &block.points[own.clone()], &scratch[own]);
        });
    }
}

impl<const N: usize, const D: usize> Isoparametric<N, D> {
    #[inline(always)]
    fn deform_pack<S: Simd>(
        &self,
        simd: S,
        nodes: Nodes,
        corners: &[Corner; N],
        inverse_shares: &[Lanes; N],
        points: &mut [Point],
        scratch: &mut [[[Lanes; N]; 3]],
    ) {
        let zero = Real::splat(simd, 0.0);
        let (mut x, mut u) = ([[zero; N]; 3], [[zero; N]; 3]);
        unrolled!(corner < N => {
            if D == 2 {
                ([x[0][corner], x[1][corner]], [u[0][corner], u[1][corner]]) = nodes.gather_in_plane(simd, &corners[corner]);
            } else {
                ([x[0][corner], x[1][corner], x[2][corner]], [u[0][corner], u[1][corner], u[2][corner]]) =
                    nodes.gather(simd, &corners[corner]);
            }
        });
        // Simplices have one point, which the compiler can see.
        let count = if N == D + 1 { 1 } else { points.len() };
        let (mut whole, mut bounds, mut mean) = (zero, [zero; 2], [[zero; N]; 3]);
        for index in 0..count {
            let (point, (gradients, volume)) = (&mut points[index], self.gradients(&self.samples[index], &x));
            point.volume.set(volume);
            unrolled!(i < 3 => {
                unrolled!(j < 3 => {
                    point.gradient[i][j].set(if i < D && j < D { dot(u[i], gradients[j]) } else { zero });
                });
                Lanes::set_all(&mut scratch[index][i], gradients[i]);
            });
            if self.is_ring() {
                point.gradient[2][2].set(dot(u[0], gradients[2]));
            }
            let own = Self::bounds(&gradients, inverse_shares);
            if N == D + 1 {
                point.divergence_bound.set(own[0]);
                point.strain_bound.set(own[1]);
                return;
            }
            (whole, bounds) =
                (whole + volume, [own[0].mul_add(volume, bounds[0]), own[1].mul_add(volume, bounds[1])]);
            unrolled!(i < 3 => {
                for corner in 0..N {
                    mean[i][corner] = gradients[i][corner].mul_add(volume, mean[i][corner]);
                }
            });
        }
        let per_volume = inverse(whole);
        if self.geometry != Geometry::PlaneStress {
            bounds[0] = Self::bounds(&mean, inverse_shares)[0] * per_volume;
        }
        for point in points {
            point.divergence_bound.set(bounds[0] * per_volume);
            point.strain_bound.set(bounds[1] * per_volume);
        }
    }

    /// At one point, and the volume that it stands for.
    #[inline(always)]
    fn gradients<S: Simd>(&self, sample: &Sample<N>, x: &[[Real<S>; N]; 3]) -> (Gradients<S, N>, Real<S>) {
        let zero = Real::splat(x[0][0].simd, 0.0);
        // The cell's own axes, and then the dual ones times the determinant.
        let mut axes = [[zero; 3]; 3];
        unrolled!(k < D => {
            unrolled!(i < D => {
                axes[k][i] = if N == D + 1 { x[i][k + 1] - x[i][0] } else { combined(&x[i], &sample.slopes[k]) };
            });
        });
        let mut dual = [[axes[1][1], -axes[1][0], zero], [-axes[0][1], axes[0][0], zero], [zero; 3]];
        unrolled!(k < if D == 3 { 3 } else { 0 } => {
            let (a, b) = (axes[(k + 1) % 3], axes[(k + 2) % 3]);
            dual[k] = [a[1].mul_sub(b[2], a[2] * b[1]), a[2].mul_sub(b[0], a[0] * b[2]), a[0].mul_sub(b[1], a[1] * b[0])];
        });
        let determinant = dot(axes[0], dual[0]);
        let (per_determinant, mut gradients) = (inverse(determinant), [[zero; N]; 3]);
        unrolled!(j < D => {
            let dual = [dual[0][j] * per_determinant, dual[1][j] * per_determinant, dual[2][j] * per_determinant];
            unrolled!(corner < N => {
                let slopes = [sample.slopes[0][corner], sample.slopes[1][corner], sample.slopes[2][corner]];
                gradients[j][corner] = match corner {
                    0 if N == D + 1 => -(dual[0] + dual[1] + dual[2]),
                    _ if N == D + 1 => dual[(corner + 2) % 3],
                    _ => combined(&dual, &slopes),
                };
            });
        });
        let mut volume = determinant * sample.weight;
        if self.is_ring() {
            let radius = combined(&x[0], &sample.shapes);
            let per_radius = inverse(radius);
            for corner in 0..N {
                gradients[2][corner] = per_radius * sample.shapes[corner];
            }
            // A ring that has crossed the axis and is inside out as well must not pass for sound.
            volume = volume.simd_gt(zero).select(volume * radius * TAU, volume);
        }
        (gradients, volume)
    }

    /// The two bounds of a [`Point`], from the Gram matrix of the gradients.
    #[inline(always)]
    fn bounds<S: Simd>(gradients: &Gradients<S, N>, inverse_shares: &[Lanes; N]) -> [Real<S>; 2] {
        let ([x, y, z], mut weighted) = (*gradients, *gradients);
        for corner in 0..N {
            let weight = inverse_shares[corner].get(x[0].simd);
            unrolled!(i < 3 => {
                weighted[i][corner] *= weight;
            });
        }
        let [wx, wy, wz] = weighted;
        let (diagonal, off) = ([dot(wx, x), dot(wy, y), dot(wz, z)], [dot(wx, y), dot(wy, z), dot(wx, z)]);
        let trace = diagonal[0] + diagonal[1] + diagonal[2];
        // In a ring, radial motion strains both the radius and the hoop.
        [if D == 2 { off[2].mul_add(2.0, trace) } else { trace }, largest_eigenvalue(diagonal, off)]
    }

    #[inline(always)]
    fn resist_pack<S: Simd>(
        &self,
        simd: S,
        forces: &mut Forces,
        corners: &[Corner; N],
        points: &[Point],
        scratch: &[[[Lanes; N]; 3]],
    ) {
        let mut sums = [[Real::splat(simd, 0.0); 3]; N];
        for index in 0..if N == D + 1 { 1 } else { points.len() } {
            let (mut stress, [x, y, z]) = (Lanes::get_all(simd, &points[index].stress), &scratch[index]);
            for entry in &mut stress {
                *entry *= points[index].volume.get(simd);
            }
            let [xx, yy, zz, xy, yz, xz] = stress;
            let rows = [[xx, xy, if D == 3 { xz } else { zz }], [xy, yy, yz], [xz, yz, zz]];
            unrolled!(corner < N => {
                let gradient = [x[corner].get(simd), y[corner].get(simd), z[corner].get(simd)];
                unrolled!(i < D => {
                    sums[corner][i] += dot(rows[i], gradient);
                });
            });
        }
        unrolled!(corner < N => {
            match D {
                2 => forces.resist_in_plane(&corners[corner], [sums[corner][0], sums[corner][1]]),
                _ => forces.resist(&corners[corner], sums[corner]),
            }
        });
    }
}

/// Σ wᵢ vᵢ with the same weights in every lane.
#[inline(always)]
fn combined<S: Simd, const N: usize>(values: &[Real<S>; N], weights: &[f64; N]) -> Real<S> {
    let mut sum = values[0] * weights[0];
    for index in 1..N {
        sum = values[index].mul_add(weights[index], sum);
    }
    sum
}
