//! The masses of a new mesh. A cell's mass is shared among its children by their present volumes, so its density stays even.

use super::motions::{MeshMap, Motions, Side, View};
use crate::TopologyState;
use brunt_loadbalance::Entry;
use brunt_mesh::Vector;
use bytemuck::{Pod, Zeroable};
use std::ops::Range;

/// Cells that take the place of others, or one whose corner has begun to hang.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Exchange {
    /// The first, and the one after the last.
    pub cells: [usize; 2],
    /// The momentum that they lack.
    pub missing: Vector,
}

/// What all ranks must know of a new mesh, each list in the order of its cells.
#[derive(Default)]
pub(crate) struct Masses {
    /// Of the cells that are new.
    factors: Vec<Entry<f64>>,
    /// The cells whose mass is scaled, with the scale.
    pub scales: Vec<Entry<f64>>,
    pub exchanges: Vec<Exchange>,
}

fn momentum(side: Side, motions: &Motions, cell: usize) -> Vector {
    let corners = side.model.body.mesh.corners(cell).iter().zip(side.model.body.corner_masses(cell));
    corners.map(|(&node, mass)| motions[node as usize][1] * mass).sum()
}

impl MeshMap<'_> {
    /// Whether this rank works out a new cell's mass. It has the first of the old ones.
    pub fn weighs(&self, cell: usize) -> bool {
        self.old_domain.partition.has_cell(self.lineage[cell].start)
    }

    /// The `view` is around the cells that this rank weighs.
    pub fn share_out_mass(&self, new: Side, view: &View) -> (TopologyState, Masses) {
        let (old, ranks) = (self.old.model, self.old_domain.ranks());
        let (mut topology_state, mut own, patches) =
            (TopologyState::default(), Masses::default(), self.old_domain.patches(&old.body.mesh));
        for same in self.lineage.chunk_by(|a, b| a == b) {
            let news = topology_state.mass_factors.len()..topology_state.mass_factors.len() + same.len();
            let olds = self.olds(news.start);
            let label =
                patches.get(olds.start).map(|&label| if olds.len() == news.len() { label } else { u32::MAX });
            topology_state.patches.extend(label.into_iter().cycle().take(news.len()));
            topology_state
                .eroded
                .extend(old.body.topology_state.eroded.get(olds.start).into_iter().cycle().take(news.len()));
            topology_state
                .mass_factors
                .resize(news.end, *old.body.topology_state.mass_factors.get(olds.start).unwrap_or(&1.0));
            if self.weighs(news.start) {
                self.weigh((new, view), news, &mut topology_state.mass_factors, &mut own);
            }
        }
        ranks.each(own.factors.into_iter(), |Entry(cell, factor)| {
            topology_state.mass_factors[cell as usize] = factor
        });
        let mut all = Masses {
            factors: Vec::new(),
            scales: ranks.gather(own.scales),
            exchanges: ranks.gather(own.exchanges),
        };
        all.scales.sort_by_key(|own| own.0);
        all.exchanges.sort_by_key(|own| own.cells);

        let was_opened = |node: u32| {
            self.origins[node as usize].is_some_and(|own| old.body.topology_state.opened.contains(&own))
        };
        let is_open = |&node: &u32| {
            new.model.body.is_on_axis(node) && (view.after[node as usize][0].x != 0.0 || was_opened(node))
        };
        topology_state.opened =
            ranks.gather((0..view.after.len() as u32).filter(is_open).collect()).into_iter().collect();
        (topology_state, all)
    }

    /// Of the cells that come from the same old ones.
    fn weigh(&self, (new, view): (Side, &View), news: Range<usize>, factors: &mut [f64], found: &mut Masses) {
        let (old, olds, View { borrowed, before, after }) = (self.old, self.olds(news.start), view);
        let scale_of = |cell: usize| {
            if old.model.body.is_eroded(cell) {
                return old.model.body.topology_state.eroded[cell];
            }
            let (block, element) = borrowed.element_of(cell);
            block.state.mass_scale(element)
        };
        let (mut scale, is_kept) = (scale_of(olds.start), olds.len() == news.len());
        if !is_kept {
            let mass: f64 = olds.clone().map(|cell| old.model.body.mass(cell)).sum();
            if olds.clone().any(|cell| scale_of(cell) != scale) {
                scale =
                    olds.clone().map(|cell| old.model.body.mass(cell) * scale_of(cell)).sum::<f64>() / mass;
            }
            let size = |cell: usize| {
                new.model.body.kernel_of(cell).corner_masses(&new.corners(after, cell)).iter().sum::<f64>()
            };
            let sizes = Vec::from_iter(news.clone().map(size));
            let density = mass / sizes.iter().sum::<f64>();
            for (cell, size) in news.clone().zip(sizes) {
                factors[cell] = density * size / new.model.body.mass(cell);
                found.factors.push(Entry(cell as u64, factors[cell]));
            }
        }
        found.scales.extend(news.clone().filter(|_| scale != 1.0).map(|cell| Entry(cell as u64, scale)));

        let mut corners =
            old.model.body.mesh.corners(olds.start).iter().zip(new.model.body.mesh.corners(news.start));
        if !is_kept || corners.any(|(&was, &is)| before[was as usize][1] != after[is as usize][1]) {
            let had: Vector = olds.map(|cell| momentum(old, before, cell) * scale_of(cell)).sum();
            let has: Vector =
                news.clone().map(|cell| momentum(new, after, cell) * (factors[cell] * scale)).sum();
            found.exchanges.push(Exchange { cells: [news.start, news.end], missing: had - has });
        }
    }
}
