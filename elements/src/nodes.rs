//! The nodes of one block: gathering their motion into lanes, and adding forces back.

use crate::{LANES, Lanes, Real};
use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut, pod_read_unaligned};
use fearless_simd::{f64x2, f64x4, prelude::*};

/// The most elements in a block.
pub const BLOCK_SIZE: usize = 128;

/// No block has more nodes.
pub const BLOCK_NODES: usize = 2048;

/// Whatever a [`Corner`] holds lies within so many nodes, which spares a check.
pub const NODE_ROOM: usize = (1 << u16::BITS) / SPACING + 1;

/// Corners hold indices times this. A processor scales an index by 8 at most, and a node takes 64 bytes.
const SPACING: usize = 8;

/// One corner of the elements of a pack: which of the block's nodes each has there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Corner([u16; LANES]);

impl Corner {
    pub(crate) fn new(nodes: [u16; LANES]) -> Self {
        Self(nodes.map(|node| node.checked_mul(SPACING as u16).expect("a block has few nodes")))
    }

    pub(crate) fn node(&self, lane: usize) -> u16 {
        self.0[lane] / SPACING as u16
    }

    /// Gives a `lane` the node that an `other` has in one of its own.
    #[inline(always)]
    pub(crate) fn copy_lane(&mut self, lane: usize, other: &Self, from: usize) {
        self.0[lane] = other.0[from];
    }

    /// Where each node's entry starts, in bytes.
    #[inline(always)]
    fn starts<Entry>(&self) -> [usize; LANES] {
        let mut starts = [0; LANES];
        for lane in 0..LANES {
            // Plain reads would be joined into a vector, from which each number is slow to get back.
            // SAFETY: the pointer comes from a reference.
            let spaced = unsafe { std::ptr::read_volatile(&self.0[lane]) };
            starts[lane] = usize::from(spaced) * (size_of::<Entry>() / SPACING);
        }
        starts
    }
}

/// A force in x, y and z, padded to half a cache line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(32))]
pub struct NodeForce(pub [f64; 4]);

/// Where a block's nodes are at the end of the step, and how far they moved in it.
#[derive(Clone, Copy)]
pub struct Nodes<'a>(pub(crate) &'a [Lanes; NODE_ROOM]);

/// How far a block's nodes have turned in the step, as vectors along the axes of turning.
#[derive(Clone, Copy)]
pub struct Turns<'a>(pub(crate) &'a [NodeForce; NODE_ROOM]);

/// The sums of the forces, or of the moments, that a block's elements exert on its nodes.
pub struct Forces<'a>(pub(crate) &'a mut [NodeForce; NODE_ROOM]);

impl Nodes<'_> {
    /// The position and the displacement in this step of one corner of each element.
    #[inline(always)]
    pub fn gather<S: Simd>(&self, simd: S, corner: &Corner) -> ([Real<S>; 3], [Real<S>; 3]) {
        let starts = corner.starts::<Lanes>();
        let [x, y, z, u] = columns(simd, cast_slice(self.0), starts);
        let (v, w) = self.pair(simd, starts, 4);
        ([x, y, z], [u, v, w])
    }

    /// Does what [`gather`](Self::gather) does, for x and y alone.
    #[inline(always)]
    pub fn gather_in_plane<S: Simd>(&self, simd: S, corner: &Corner) -> ([Real<S>; 2], [Real<S>; 2]) {
        let starts = corner.starts::<Lanes>();
        (self.pair(simd, starts, 0).into(), self.pair(simd, starts, 3).into())
    }

    /// Two neighbouring entries of eight nodes. Loads into parts of a register save shuffles.
    #[inline(always)]
    fn pair<S: Simd>(&self, simd: S, starts: [usize; LANES], first: usize) -> (Real<S>, Real<S>) {
        let mut pairs = [f64x2::splat(simd, 0.0); LANES];
        for lane in 0..LANES {
            pairs[lane] = f64x2::from_slice(simd, &read::<2>(cast_slice(self.0), starts[lane] + 8 * first));
        }
        let [a, b, c, d, e, f, g, h] = pairs;
        a.combine(b).combine(c.combine(d)).deinterleave(e.combine(f).combine(g.combine(h)))
    }
}

impl Turns<'_> {
    /// The turn of one corner of each element.
    #[inline(always)]
    pub fn gather<S: Simd>(&self, simd: S, corner: &Corner) -> [Real<S>; 3] {
        let [x, y, z, _] = columns(simd, cast_slice(self.0), corner.starts::<NodeForce>());
        [x, y, z]
    }
}

/// The first four entries of eight nodes.
#[inline(always)]
fn columns<S: Simd>(simd: S, bytes: &[u8], starts: [usize; LANES]) -> [Real<S>; 4] {
    let mut halves = [f64x4::splat(simd, 0.0); LANES];
    for lane in 0..LANES {
        halves[lane] = f64x4::from_slice(simd, &read::<4>(bytes, starts[lane]));
    }
    let [a, b, c, d, e, f, g, h] = halves;
    let (low, high) = (a.combine(b).deinterleave(c.combine(d)), e.combine(f).deinterleave(g.combine(h)));
    let ((first, third), (second, fourth)) = (low.0.deinterleave(high.0), low.1.deinterleave(high.1));
    [first, second, third, fourth]
}

impl Forces<'_> {
    /// Adds the force that each element needs at one corner to hold its stress. The node feels the
    /// opposite.
    #[inline(always)]
    pub fn resist<S: Simd>(&mut self, corner: &Corner, [x, y, z]: [Real<S>; 3]) {
        let (simd, sums, starts) = (x.simd, cast_slice_mut(self.0), corner.starts::<NodeForce>());
        let (xz, y0) = (x.interleave(z), y.interleave(Real::splat(simd, 0.0)));
        let (low, high) = (xz.0.interleave(y0.0), xz.1.interleave(y0.1));
        let rows = [low.0.split(), low.1.split(), high.0.split(), high.1.split()];
        for lane in 0..LANES {
            let force = if lane % 2 == 0 { rows[lane / 2].0 } else { rows[lane / 2].1 };
            let sum = f64x4::from_slice(simd, &read::<4>(sums, starts[lane])) - force;
            sums[starts[lane]..][..32].copy_from_slice(cast_slice(sum.as_slice()));
        }
    }

    /// Does what [`resist`](Self::resist) does, for x and y alone.
    #[inline(always)]
    pub fn resist_in_plane<S: Simd>(&mut self, corner: &Corner, [x, y]: [Real<S>; 2]) {
        let (simd, sums, starts) = (x.simd, cast_slice_mut(self.0), corner.starts::<NodeForce>());
        let (low, high) = x.interleave(y);
        let (low, high) = (low.split(), high.split());
        let rows = [low.0.split(), low.1.split(), high.0.split(), high.1.split()];
        for lane in 0..LANES {
            let force = if lane % 2 == 0 { rows[lane / 2].0 } else { rows[lane / 2].1 };
            let sum = f64x2::from_slice(simd, &read::<2>(sums, starts[lane])) - force;
            sums[starts[lane]..][..16].copy_from_slice(cast_slice(sum.as_slice()));
        }
    }
}

#[inline(always)]
fn read<const N: usize>(bytes: &[u8], start: usize) -> [f64; N]
where
    [f64; N]: Pod,
{
    pod_read_unaligned(&bytes[start..][..8 * N])
}
