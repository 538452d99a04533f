//! The masses of new cells. Nested cells share the mass of the old ones by their present volumes, so that the density stays even.
//! Sampled cells come with their masses.
//!
//! A cell's mass *factor* is its real mass over that of its undeformed shape. Its *scale* is what mass scaling multiplies that by.

use super::{
    CellSource, Side,
    motions::{Motions, NodeMotion, corners},
};
use crate::{Body, domain::borrowing::Borrowed};
use brunt_loadbalance::Entry;
use brunt_mesh::Vector;
use bytemuck::{Pod, Zeroable};
use std::ops::Range;

/// Nested cells that take the place of others, or one whose corner has begun to hang.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Exchange {
    /// The first, and the one after the last.
    pub cells: [usize; 2],
    /// The momentum that they lack.
    pub missing: Vector,
}

/// What all ranks must know of the masses of a new mesh. Each list is in the order of its cells.
#[derive(Default)]
pub(crate) struct Masses {
    /// The cells whose mass is scaled, with the scale.
    pub scales: Vec<Entry<f64>>,
    pub exchanges: Vec<Exchange>,
}

/// Whether this rank works out a new cell's mass, since it has the first of the old ones.
pub(super) fn weighs(old: Side, source: &CellSource) -> bool {
    old.domain.partition.has_cell(source.overlapped().start as u32)
}

impl Masses {
    /// Also sets the mass `factors` of the cells that are new. The `borrowed` state and the `motions` are those around the cells
    /// that this rank weighs.
    pub(super) fn of_nested(
        new: &Body,
        sources: &[CellSource],
        borrowed: &Borrowed,
        motions: &Motions,
        factors: &mut [f64],
    ) -> Self {
        let (old, ranks) = (Side { body: borrowed.body, domain: borrowed.domain }, borrowed.domain.ranks());
        let (weigher, mut own, mut weighed, mut start) =
            (Weigher { new, borrowed, motions }, Self::default(), Vec::new(), 0);
        for same in sources.chunk_by(|a, b| a.overlapped() == b.overlapped()) {
            let news = start..start + same.len();
            start = news.end;
            if weighs(old, &same[0]) {
                weigher.weigh(same[0].overlapped(), news.clone(), factors, &mut own);
                weighed
                    .extend(news.filter(|_| same[0].is_new()).map(|cell| Entry(cell as u64, factors[cell])));
            }
        }
        ranks.each(weighed.into_iter(), |Entry(cell, factor)| factors[cell as usize] = factor);
        let mut all = Self { scales: ranks.gather(own.scales), exchanges: ranks.gather(own.exchanges) };
        all.scales.sort_by_key(|own| own.0);
        all.exchanges.sort_by_key(|own| own.cells);
        all
    }

    /// The cells that stay keep the mass that scaling has given them.
    pub(super) fn of_sampled(sources: &[CellSource], old: Side) -> Self {
        let own = (0..).zip(sources).filter(|(_, source)| !source.is_new() && weighs(old, source));
        let scales = own.map(|(cell, source)| {
            let was = source.overlapped().start;
            if old.body.is_eroded(was) {
                return Entry(cell, old.body.topology_state.eroded[was]);
            }
            let (block, element) = old.domain.element_of(was);
            Entry(cell, block.state.mass_scale(element))
        });
        let mut scales = old.domain.ranks().gather(scales.filter(|own| { own.1 } != 1.0).collect());
        scales.sort_by_key(|own| own.0);
        Self { scales, exchanges: Vec::new() }
    }
}

/// What nested cells are weighed with. The `new` body has no mass factors yet.
struct Weigher<'a> {
    new: &'a Body,
    borrowed: &'a Borrowed<'a>,
    motions: &'a Motions,
}

impl Weigher<'_> {
    /// Weighs the new cells that take the place of some old ones.
    fn weigh(&self, olds: Range<usize>, news: Range<usize>, factors: &mut [f64], found: &mut Masses) {
        let (old, new, Motions { before, after }) = (self.borrowed.body, self.new, self.motions);
        let scale_of = |cell: usize| {
            if old.is_eroded(cell) {
                return old.topology_state.eroded[cell];
            }
            let (block, element) = self.borrowed.element_of(cell);
            block.state.mass_scale(element)
        };
        let (mut scale, is_kept) = (scale_of(olds.start), olds.len() == news.len());
        if !is_kept {
            let mass: f64 = olds.clone().map(|cell| old.mass(cell)).sum();
            if olds.clone().any(|cell| scale_of(cell) != scale) {
                scale = olds.clone().map(|cell| old.mass(cell) * scale_of(cell)).sum::<f64>() / mass;
            }
            let size = |cell: usize| {
                new.kernel_of(cell).corner_masses(&corners(&new.mesh, after, cell)).iter().sum::<f64>()
            };
            let sizes = Vec::from_iter(news.clone().map(size));
            let density = mass / sizes.iter().sum::<f64>();
            news.clone().zip(sizes).for_each(|(cell, size)| factors[cell] = density * size / new.mass(cell));
        }
        found.scales.extend(news.clone().filter(|_| scale != 1.0).map(|cell| Entry(cell as u64, scale)));

        let mut pairs = old.mesh.corners(olds.start).iter().zip(new.mesh.corners(news.start));
        if !is_kept || pairs.any(|(&was, &is)| before[was as usize].velocity != after[is as usize].velocity) {
            let had: Vector = olds.map(|cell| momentum(old, before, cell) * scale_of(cell)).sum();
            let has: Vector =
                news.clone().map(|cell| momentum(new, after, cell) * (factors[cell] * scale)).sum();
            found.exchanges.push(Exchange { cells: [news.start, news.end], missing: had - has });
        }
    }
}

fn momentum(body: &Body, motions: &[NodeMotion], cell: usize) -> Vector {
    let corners = body.mesh.corners(cell).iter().zip(body.corner_masses(cell));
    corners.map(|(&node, mass)| motions[node as usize].velocity * mass).sum()
}
