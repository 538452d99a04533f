//! The nodes of one block: gathering their motion into lanes, and adding forces back.

use crate::{LANES, Lanes, Real};
use bytemuck::{Pod, Zeroable};
use fearless_simd::{f64x2, f64x4, prelude::*};

/// Room for the nodes of any block. Indices are taken modulo this power of two, which costs less than
/// checking them.
pub const BLOCK_NODES: usize = 2048;

/// One corner of the elements of a pack, as indices into the block's nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Corner(pub [u16; LANES]);

/// A force in x, y and z, padded to half a cache line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(32))]
pub struct NodeForce(pub [f64; 4]);

/// Where a block's nodes are at the end of the step, and how far they moved in it.
#[derive(Clone, Copy)]
pub struct Nodes<'a>(pub(crate) &'a [Lanes; BLOCK_NODES]);

/// The sums of the forces that a block's elements exert on its nodes.
pub struct Forces<'a>(pub(crate) &'a mut [NodeForce; BLOCK_NODES]);

impl Nodes<'_> {
    /// The position and the displacement in this step of one corner of each element.
    #[inline(always)]
    pub fn gather<S: Simd>(&self, simd: S, corner: &Corner) -> ([Real<S>; 3], [Real<S>; 3]) {
        let ((x, y), (z, u), (v, w)) =
            (self.pair(simd, corner, 0), self.pair(simd, corner, 2), self.pair(simd, corner, 4));
        ([x, y, z], [u, v, w])
    }

    /// As [`gather`](Self::gather), for x and y alone.
    #[inline(always)]
    pub fn gather_in_plane<S: Simd>(&self, simd: S, corner: &Corner) -> ([Real<S>; 2], [Real<S>; 2]) {
        (self.pair(simd, corner, 0).into(), self.pair(simd, corner, 3).into())
    }

    /// Two neighbouring entries of eight nodes. Loads into parts of a register are cheaper than shuffles,
    /// so this beats transposing whole nodes.
    #[inline(always)]
    fn pair<S: Simd>(&self, simd: S, corner: &Corner, first: usize) -> (Real<S>, Real<S>) {
        let mut pairs = [f64x2::splat(simd, 0.0); LANES];
        for lane in 0..LANES {
            pairs[lane] = f64x2::from_slice(
                simd,
                &self.0[usize::from(corner.0[lane]) % BLOCK_NODES].0[first..first + 2],
            );
        }
        let [a, b, c, d, e, f, g, h] = pairs;
        a.combine(b).combine(c.combine(d)).deinterleave(e.combine(f).combine(g.combine(h)))
    }
}

impl Forces<'_> {
    /// Adds the force that each element needs at one corner to hold its stress. The node feels the
    /// opposite.
    #[inline(always)]
    pub fn resist<S: Simd>(&mut self, corner: &Corner, [x, y, z]: [Real<S>; 3]) {
        let (simd, sums, nodes) = (x.simd, &mut *self.0, corner.0);
        let (xz, y0) = (x.interleave(z), y.interleave(Real::splat(simd, 0.0)));
        let (low, high) = (xz.0.interleave(y0.0), xz.1.interleave(y0.1));
        let rows = [low.0.split(), low.1.split(), high.0.split(), high.1.split()];
        for lane in 0..LANES {
            let force = if lane % 2 == 0 { rows[lane / 2].0 } else { rows[lane / 2].1 };
            let sum = &mut sums[usize::from(nodes[lane]) % BLOCK_NODES].0;
            (f64x4::from_slice(simd, sum) - force).store_slice(sum);
        }
    }

    /// As [`resist`](Self::resist), for x and y alone.
    #[inline(always)]
    pub fn resist_in_plane<S: Simd>(&mut self, corner: &Corner, [x, y]: [Real<S>; 2]) {
        let (simd, sums, nodes) = (x.simd, &mut *self.0, corner.0);
        let (low, high) = x.interleave(y);
        let (low, high) = (low.split(), high.split());
        let rows = [low.0.split(), low.1.split(), high.0.split(), high.1.split()];
        for lane in 0..LANES {
            let force = if lane % 2 == 0 { rows[lane / 2].0 } else { rows[lane / 2].1 };
            let sum = &mut sums[usize::from(nodes[lane]) % BLOCK_NODES].0[..2];
            (f64x2::from_slice(simd, sum) - force).store_slice(sum);
        }
    }
}
