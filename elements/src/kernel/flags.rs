//! The elements of a block that have crossed a threshold of their state, their stress or their shape. They are flagged in lanes, right
//! after the update, while the block and its nodes are in the cache.

use super::{BLOCK_SIZE, Kernel, NODE_ROOM, State};
use crate::{
    Corner, Cpu, LANES, Lanes, Nodes, Real,
    lanes::{cross, dot},
    simd::*,
    vectorize,
};
use brunt_mesh::{CellKind, Proportions};
use std::ops::{BitOr, BitOrAssign};

/// Some elements of a block. As an iterator it gives them up, rising.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flags(u128);

const _: () = assert!(BLOCK_SIZE <= u128::BITS as usize);

impl Flags {
    /// The first so many.
    #[inline]
    pub fn first(count: usize) -> Self {
        Self(!u128::MAX.unbounded_shl(count as u32))
    }

    /// Less some `others`.
    #[inline]
    pub fn without(self, others: Self) -> Self {
        Self(self.0 & !others.0)
    }

    /// All of each group of `size` elements of which it has at least so many.
    pub fn in_groups(self, size: usize, least: usize) -> Self {
        if size == 1 || self.is_empty() {
            return self;
        }
        let groups = (0..BLOCK_SIZE).step_by(size).map(|first| Self::first(size).0 << first);
        Self(groups.filter(|group| (self.0 & group).count_ones() as usize >= least).sum())
    }

    /// All of each patch of which it has any, given where the patches end.
    pub fn in_patches(self, ends: &[u8]) -> Self {
        let patch = |element: usize| {
            let index = ends.partition_point(|&end| usize::from(end) <= element);
            let start = index.checked_sub(1).map_or(0, |before| ends[before]);
            ends.get(index)
                .map_or(Self::default(), |&end| Self::first(end.into()).without(Self::first(start.into())))
        };
        self.map(patch).fold(self, BitOr::bitor)
    }

    /// Whether it has none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0 == 0
    }

    /// Those that a block of the `state` has, given a byte for each pack.
    #[inline(always)]
    fn of_packs(state: &State, packs: [u8; BLOCK_SIZE / LANES]) -> Self {
        Self(u128::from_le_bytes(packs) & Self::first(state.count).0)
    }
}

impl Iterator for Flags {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let element = (self.0 != 0).then(|| self.0.trailing_zeros() as usize)?;
        self.0 &= self.0 - 1;
        Some(element)
    }
}

impl FromIterator<usize> for Flags {
    #[inline]
    fn from_iter<Elements: IntoIterator<Item = usize>>(elements: Elements) -> Self {
        Self(elements.into_iter().fold(0, |all, element| all | 1 << element))
    }
}

impl BitOr for Flags {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Flags {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// How far the [`Proportions`] of an element may get from those that it was made with.
#[derive(Clone, Copy, Debug)]
pub struct ShapeLimits<'a> {
    /// Those of each element of the block.
    pub initial: &'a [Proportions],
    /// The [distortion](Proportions::distortion_since) that is too much.
    pub distortion: f64,
    /// The share of its soundness that is too little, if any is.
    pub soundness: Option<f64>,
}

impl Kernel {
    /// The elements in which every one of some [`fields`](Self::fields) has reached this `share` of its limit.
    pub fn flag_reaching(&self, cpu: Cpu, state: &State, limits: &[(usize, f64)], share: f64) -> Flags {
        let (points, rows) = (self.layout.points, self.fields.len());
        let mut packs = [if limits.is_empty() { 0 } else { u8::MAX }; BLOCK_SIZE / LANES];
        vectorize!(cpu, simd => for &(row, limit) in limits {
            for (flags, fields) in packs.iter_mut().zip(state.material.chunks_exact(points * rows)) {
                let mut excess = Real::splat(simd, -(share * limit) * points as f64);
                for point in 0..points {
                    excess += fields[point * rows + row].get(simd);
                }
                *flags &= excess.simd_ge(0.0).to_bitmask() as u8;
            }
        });
        Flags::of_packs(state, packs)
    }

    /// The elements that have a principal stress of `strength` or more; in two dimensions, within the plane.
    pub fn flag_overstressed(&self, cpu: Cpu, state: &State, strength: f64) -> Flags {
        let (points, is_flat, mut packs) =
            (self.layout.points, self.cell.dimension() == 2, [0; BLOCK_SIZE / LANES]);
        vectorize!(cpu, simd => for (flags, histories) in packs.iter_mut().zip(state.history.chunks_exact(points)) {
            // Sylvester's test of whether strength I − σ is positive definite.
            let (whole, zero) = (Real::splat(simd, strength * points as f64), Real::splat(simd, 0.0));
            let mut left = [whole, whole, whole, zero, zero, zero];
            for history in histories {
                for entry in 0..6 {
                    left[entry] -= history.stress[entry].get(simd);
                }
            }
            let [xx, yy, zz, xy, yz, xz] = left;
            let minor = xx * yy - xy * xy;
            let mut holds = xx.simd_gt(0.0) & minor.simd_gt(0.0);
            if !is_flat {
                holds &= (zz * minor + xy * 2.0 * yz * xz - xx * yz * yz - yy * xz * xz).simd_gt(0.0);
            }
            *flags = !holds.to_bitmask() as u8;
        });
        Flags::of_packs(state, packs)
    }

    /// Those `among` some elements whose shape is beyond the `limits`, up to rounding; of shells and beams, all of them. The `nodes` are those of the update.
    pub fn flag_distorted(
        &self,
        cpu: Cpu,
        state: &State,
        nodes: &[Lanes; NODE_ROOM],
        among: Flags,
        limits: ShapeLimits,
    ) -> Flags {
        if self.is_structural() {
            return among;
        }
        vectorize!(cpu, simd => match self.cell {
            CellKind::Triangle => distorted::<_, 3, 2>(simd, self.cell, state, Nodes(nodes), among, limits),
            CellKind::Quadrilateral => distorted::<_, 4, 2>(simd, self.cell, state, Nodes(nodes), among, limits),
            _ => distorted::<_, 8, 3>(simd, self.cell, state, Nodes(nodes), among, limits),
        })
    }
}

/// Fills the lanes with the elements that are asked about, wherever those lie in the block. A cell has at most `N` corners.
#[inline(always)]
fn distorted<S: Simd, const N: usize, const DIMENSION: usize>(
    simd: S,
    cell: CellKind,
    state: &State,
    nodes: Nodes,
    mut among: Flags,
    limits: ShapeLimits,
) -> Flags {
    let (count, mut found) = (if DIMENSION == 2 { N } else { cell.corners() }, Flags::default());
    while let Some(first) = among.next() {
        let (mut elements, mut then) = ([first; LANES], [Lanes::default(); 3]);
        for element in &mut elements[1..] {
            *element = among.next().unwrap_or(first);
        }
        let mut corners = [Corner::default(); N];
        for (lane, element) in elements.into_iter().enumerate() {
            let Proportions { height, length, soundness, .. } = limits.initial[element];
            (then[0].0[lane], then[1].0[lane], then[2].0[lane]) = (height, length, soundness);
            for (corner, own) in corners.iter_mut().zip(&state.corners[element / LANES * count..][..count]) {
                corner.copy_lane(lane, own, element % LANES);
            }
        }
        let mut points = [[Real::splat(simd, 0.0); 3]; N];
        for place in 0..count {
            if DIMENSION == 2 {
                [points[place][0], points[place][1]] = nodes.gather_in_plane(simd, &corners[place]).0;
            } else {
                points[place] = nodes.gather(simd, &corners[place]).0;
            }
        }
        let now =
            if DIMENSION == 2 { Shapes::in_plane(&points) } else { Shapes::in_space(cell, &points[..count]) };
        let [height, length, soundness] = Lanes::get_all(simd, &then);
        let longest = length * limits.distortion;
        let mut holds = now.volume.simd_gt(0.0)
            & (now.volume * now.volume * limits.distortion.powi(2))
                .simd_gt(height * height * now.squared_face)
            & now.squared_length.simd_lt(longest * longest);
        if let Some(share) = limits.soundness {
            holds &= now.sound_volume.simd_gt(soundness * share * now.volume);
        }
        let mut lanes = !holds.to_bitmask() as u8;
        while lanes != 0 {
            found.0 |= 1 << elements[lanes.trailing_zeros() as usize];
            lanes &= lanes - 1;
        }
    }
    found
}

/// What the [`Proportions`] of eight cells follow from without a root.
struct Shapes<S: Simd> {
    volume: Real<S>,
    /// The squares of the largest face and of the longest edge.
    squared_face: Real<S>,
    squared_length: Real<S>,
    /// The soundness times the volume, if that is positive.
    sound_volume: Real<S>,
}

type Vectors<S> = [Real<S>; 3];

impl<S: Simd> Shapes<S> {
    #[inline(always)]
    fn in_plane<const N: usize>(points: &[Vectors<S>; N]) -> Self {
        let (a, b, c, d) = (points[0], points[1], points[2], points[N - 1]);
        let edges = [between(a, b), between(b, c), between(c, d), between(d, a)];
        let volume = cross(between(a, c), between(b, d))[2] * 0.5;
        let (mut squared_length, mut spans) = (Real::splat(volume.simd, 0.0), [volume; 4]);
        for place in 0..4 {
            let [x, y, _] = edges[place];
            squared_length = squared_length.max(dot([x, y], [x, y]));
            spans[place] = cross(edges[place], edges[(place + 1) % 4])[2];
        }
        let sound_volume = if N == 3 { volume } else { second_least(spans) };
        Self { volume, squared_face: squared_length, squared_length, sound_volume }
    }

    #[inline(always)]
    fn in_space(cell: CellKind, points: &[Vectors<S>]) -> Self {
        let zero = Real::splat(points[0][0].simd, 0.0);
        let (mut centre, mut arms) = ([zero; 3], [[zero; 3]; 8]);
        for point in points {
            for axis in 0..3 {
                centre[axis] = point[axis].mul_add(1.0 / points.len() as f64, centre[axis]);
            }
        }
        for (arm, &point) in arms.iter_mut().zip(points) {
            *arm = between(centre, point);
        }
        let (mut volume, mut squared_face, mut squared_length) = (zero, zero, zero);
        let (mut spoke, mut folding) = (zero + f64::MAX, zero);
        for face in cell.faces() {
            let (a, b, c, d) = (arms[face[0]], arms[face[1]], arms[face[2]], arms[face[face.len() - 1]]);
            let edges = [between(a, b), between(b, c), between(c, d), between(d, a)];
            for edge in edges {
                squared_length = squared_length.max(dot(edge, edge));
            }
            // It is twice the area.
            let normal = cross(between(a, c), between(b, d));
            let (squared, first) = (dot(normal, normal), cross(a, b));
            squared_face = squared_face.max(squared * 0.25);
            if face.len() == 3 {
                (spoke, volume) = (spoke.min(dot(first, c)), dot(first, c).mul_add(1.0 / 6.0, volume));
                continue;
            }
            let second = cross(c, d);
            let spokes = [dot(first, c), dot(first, d), dot(second, a), dot(second, b)];
            spoke = spoke.min(second_least(spokes));
            volume += (spokes[0] + spokes[1] + spokes[2] + spokes[3]) * (1.0 / 12.0);
            let one = dot(cross(edges[0], edges[1]), normal).mul_add(2.0, -squared).abs();
            let other = dot(cross(edges[1], edges[2]), normal).mul_add(2.0, -squared).abs();
            folding = folding.max(one.max(other) / squared);
        }
        let sound_volume =
            if cell == CellKind::Tetrahedron { volume } else { (volume - folding * volume).min(spoke * 2.0) };
        Self { volume, squared_face, squared_length, sound_volume }
    }
}

#[inline(always)]
fn between<S: Simd>(from: Vectors<S>, to: Vectors<S>) -> Vectors<S> {
    [to[0] - from[0], to[1] - from[1], to[2] - from[2]]
}

#[inline(always)]
fn second_least<S: Simd>([a, b, c, d]: [Real<S>; 4]) -> Real<S> {
    a.min(b).max(c.min(d)).min(a.max(b).min(c.max(d)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{CellKind, Geometry, Registry, Values};
    use brunt_mesh::Vector;

    fn undeformed(cell: CellKind) -> Vec<Vector> {
        let bits: &[u8] = match cell {
            CellKind::Triangle => &[0, 1, 2],
            CellKind::Quadrilateral => &[0, 1, 3, 2],
            CellKind::Tetrahedron => &[0, 1, 2, 4],
            CellKind::Pyramid => &[0, 1, 3, 2, 4],
            CellKind::Prism => &[0, 1, 2, 4, 5, 6],
            CellKind::Hexahedron => &[0, 1, 3, 2, 4, 5, 7, 6],
        };
        bits.iter().map(|bits| Vector::from_fn(|axis, _| f64::from(bits >> axis & 1))).collect()
    }

    #[test]
    fn the_lanes_flag_the_shapes_that_the_proportions_of_single_cells_do() {
        let (registry, random) = (Registry::default(), &mut fastrand::Rng::with_seed(1));
        let values =
            Values::default().with("density", 1.0).with("youngs_modulus", 1.0).with("poissons_ratio", 0.0);
        for cell in CellKind::ALL {
            let (count, made) = (cell.corners(), undeformed(cell));
            let geometry = if cell.dimension() == 2 { Geometry::PlaneStrain } else { Geometry::Solid };
            let element = registry.elements().iter().find_map(|kind| kind.build(cell, geometry)).unwrap();
            let material = registry.material("elastic").unwrap().build(&values).unwrap();
            let kernel = Kernel::new(element, material.into(), cell, geometry, 1.0);
            let (elements, shape) = (123, |points: &[Vector]| {
                cell.in_mesh().proportions(&std::array::from_fn(|corner| {
                    points.get(corner).copied().unwrap_or_default()
                }))
            });
            let (places, own) = (
                Vec::from_iter(made.repeat(elements).into_iter().map(Into::into)),
                0..(elements * count) as u16,
            );
            let ends = Vec::from_iter(1..=elements as u8);
            let state = kernel.prepare(
                &Vec::from_iter(own.clone()),
                &ends,
                &[],
                own.end,
                &places,
                &mut vec![0.0; places.len()],
            );

            // The later an element, the more it is shaken.
            let shake = |(index, point): (usize, Vector)| {
                let most = 2.5 * (index / count) as f64 / elements as f64;
                point.map_with_location(
                    |axis, _, own| if axis < cell.dimension() { own + most * random.f64() } else { own },
                )
            };
            let points = Vec::from_iter(made.repeat(elements).into_iter().enumerate().map(shake));
            let mut nodes: Box<[Lanes; NODE_ROOM]> = bytemuck::zeroed_box();
            nodes
                .iter_mut()
                .zip(&points)
                .for_each(|(node, point)| node.0[..3].copy_from_slice(point.as_slice()));
            let (initial, among) =
                (vec![shape(&made); elements], Flags::from_iter((0..elements).filter(|own| own % 7 != 3)));
            for (distortion, soundness) in [(1.6, None), (100.0, Some(0.05)), (3.0, Some(0.5))] {
                let is_beyond = |&element: &usize| {
                    let (now, then) = (shape(&points[element * count..][..count]), initial[element]);
                    now.distortion_since(&then) >= distortion
                        || soundness.is_some_and(|share| now.soundness < share * then.soundness)
                };
                let wanted = Flags::from_iter(among.filter(is_beyond));
                assert!(!wanted.is_empty() && wanted != among, "{cell:?}");
                for cpu in Cpu::available() {
                    let limits = ShapeLimits { initial: &initial, distortion, soundness };
                    assert_eq!(kernel.flag_distorted(cpu, &state, &nodes, among, limits), wanted, "{cell:?}");
                }
            }
        }
    }
}
