//! The nodes of one block: gathering their motion into lanes, and adding forces back.
//!
//! A node fills one cache line, so eight loads and a transpose fetch a corner of eight elements.

use crate::{LANES, Lanes, Real};
use fearless_simd::{f64x4, prelude::*};

/// One corner of the elements of a pack, as indices into the block's nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Corner(pub [u16; LANES]);

/// Where a block's nodes are at the end of the step, and how far they moved in it.
#[derive(Clone, Copy)]
pub struct Nodes<'a>(pub(crate) &'a [Lanes]);

/// The sums of the forces that a block's elements exert on its nodes.
pub struct Forces<'a>(pub(crate) &'a mut [[f64; 4]]);

impl Nodes<'_> {
    /// The position and the displacement in this step of one corner of each element.
    #[inline(always)]
    pub fn gather<S: Simd>(&self, simd: S, corner: &Corner) -> ([Real<S>; 3], [Real<S>; 3]) {
        let mut rows = [Real::splat(simd, 0.0); LANES];
        for lane in 0..LANES {
            rows[lane] = self.0[usize::from(corner.0[lane])].get(simd);
        }
        let [x, y, z, _, u, v, w, _] = transpose(rows);
        ([x, y, z], [u, v, w])
    }
}

impl Forces<'_> {
    /// Adds the forces that the elements need at two of their corners to hold their stress. The nodes
    /// feel the opposite. Two corners together fill the registers.
    #[inline(always)]
    pub fn resist_pair<S: Simd>(&mut self, corners: [&Corner; 2], [a, b]: [[Real<S>; 3]; 2]) {
        let simd = a[0].simd;
        let zero = Real::splat(simd, 0.0);
        let rows = transpose([a[0], a[1], a[2], zero, b[0], b[1], b[2], zero]);
        for lane in 0..LANES {
            let (first, second) = rows[lane].split();
            self.subtract(corners[0].0[lane], first);
            self.subtract(corners[1].0[lane], second);
        }
    }

    #[inline(always)]
    fn subtract<S: Simd>(&mut self, node: u16, force: f64x4<S>) {
        let sum = &mut self.0[usize::from(node)];
        (f64x4::from_slice(force.simd, sum) - force).store_slice(sum);
    }
}

/// Three perfect shuffles of the 64 entries exchange their row and column indices.
#[inline(always)]
fn transpose<S: Simd>(rows: [Real<S>; 8]) -> [Real<S>; 8] {
    shuffle(shuffle(shuffle(rows)))
}

#[inline(always)]
fn shuffle<S: Simd>([a, b, c, d, e, f, g, h]: [Real<S>; 8]) -> [Real<S>; 8] {
    let (ae, bf, cg, dh) = (a.interleave(e), b.interleave(f), c.interleave(g), d.interleave(h));
    [ae.0, ae.1, bf.0, bf.1, cg.0, cg.1, dh.0, dh.1]
}
