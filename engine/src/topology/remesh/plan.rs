//! Which cells of a part go, and which come: it is torn where it is thin, and remeshed where it is distorted or too coarse.

use super::{OldPart, given::size_of, locator::Locator, sizes, tearing};
use brunt_mesh::{
    Vector,
    remesh::{self, Brief, Fault, Region, Renewal},
};
use std::collections::HashSet;

/// A cell is too coarse if it is larger than its size by this factor, and that size is below the user's by the second.
const COARSE: [f64; 2] = [1.4, 1.2];
/// So often, the cell at which no plane mesh was found is torn out.
const MOST_TRIES: usize = 4;

pub(super) struct Plan {
    /// The part without what has torn, and the centres of its cells.
    pub region: Region,
    pub centres: Vec<Vector>,
    pub is_due: Vec<bool>,
    pub renewal: Renewal,
    /// The cells of the present mesh that have torn, sorted.
    pub torn: Vec<u32>,
}

impl Plan {
    /// `None` if nothing is too distorted, too thin or too coarse.
    pub fn new(old: OldPart) -> Option<Self> {
        let (mut region, mut torn) = (old.region_without(&[]), Vec::new());
        if region.cells.is_empty() {
            return None;
        }
        let mut tearing = tearing::thin_cells(old, &region);
        let is_distorted =
            (0..region.cells.len() as u32).any(|cell| old.rules().is_due(&old.proportions(&region, cell)));
        let mut tries = 0;
        loop {
            tearing.sort_unstable();
            tearing.dedup();
            if (1..region.cells.len()).contains(&tearing.len()) {
                torn.extend(tearing.iter().map(|&cell| region.cells[cell as usize]));
                torn.sort_unstable();
                region = old.region_without(&torn);
            }
            let is_at_tear = next_to(old, &region, &torn);
            let is_worn =
                |cell: u32| is_at_tear[cell as usize] || old.rules().is_worn(&old.proportions(&region, cell));
            let is_worn = Vec::from_iter((0..region.cells.len() as u32).map(is_worn));
            tearing = tearing::crumbs(old, &region, &is_worn);
            if !tearing.is_empty() {
                continue;
            }
            let mut plan = Self::renewing(old, region, is_worn, !is_distorted && torn.is_empty(), torn)?;
            // Cells that are only worn may just as well stay.
            let is_left = |cell: u32| {
                plan.renewal.is_kept[cell as usize]
                    && old.rules().is_due(&old.proportions(&plan.region, cell))
            };
            if plan.region.mesh.dimension() == 2 && !(0..plan.is_due.len() as u32).any(is_left) {
                plan.renewal.faults.clear();
            }
            let may_tear = |&cell: &u32| {
                let corners = plan.region.mesh.corners(cell as usize);
                tearing::may_go(old, &plan.region, cell)
                    && corners.iter().any(|&node| plan.region.outer_faces_at(node).next().is_some())
            };
            let may_try = tries < MOST_TRIES
                && plan.region.mesh.dimension() == 2
                && old.rules().tear_below != Some(0.0);
            let faults = plan.renewal.faults.iter().filter(|fault| fault.1 != Fault::Pinched);
            tearing = faults.map(|fault| fault.0).filter(may_tear).collect();
            if tearing.is_empty() || !may_try {
                plan.renew_at_tears(old, is_at_tear);
                return Some(plan);
            }
            (region, torn, tries) = (plan.region, plan.torn, tries + 1);
        }
    }

    /// Remeshes a region around the cells that are worn or too coarse. `None` if it `needs_coarse` ones and has none.
    fn renewing(
        old: OldPart,
        region: Region,
        mut is_due: Vec<bool>,
        needs_coarse: bool,
        torn: Vec<u32>,
    ) -> Option<Self> {
        let (mesh, given) = (&region.mesh, old.given);
        let centres = Vec::from_iter((0..mesh.cells()).map(|cell| mesh.centre(cell)));
        let sizes = sizes::at_old_nodes(old, &region, &centres);
        let is_coarse = |&cell: &usize| {
            let corners = mesh.corners(cell);
            let size = corners.iter().map(|&node| sizes[node as usize]).sum::<f64>() / corners.len() as f64;
            COARSE[1] * size < given.size_in(old.provenance.cells[region.cells[cell] as usize])
                && COARSE[0] * size < size_of(mesh.kind(cell), old.proportions(&region, cell as u32)[1])
        };
        let coarse = Vec::from_iter((0..mesh.cells()).filter(is_coarse));
        if needs_coarse && coarse.is_empty() {
            return None;
        }
        coarse.into_iter().for_each(|cell| is_due[cell] = true);
        let is_pinned = Vec::from_iter(
            region
                .nodes
                .iter()
                .map(|&node| given.pins(old.provenance.nodes[node as usize]) || old.is_joint(node)),
        );
        let brief = Brief {
            sizes: &sizes,
            is_due: &is_due,
            is_pinned: &is_pinned,
            label: &|face| old.label(&region, face),
            way_out: &|point| old.obstacles.present_way_out(point),
        };
        let renewal = if mesh.dimension() == 2 {
            let locator = Locator::new(mesh, &Vec::from_iter(0..mesh.cells() as u32));
            let kind = old.body.parts[old.part]
                .kernels
                .iter()
                .map(|kernel| kernel.cell())
                .max()
                .unwrap_or(mesh.kind(0));
            remesh::plane(&region, &brief, &|point| locator.interpolate(mesh, point, &sizes), kind)
        } else {
            remesh::solid(&region, &brief)
        };
        Some(Self { region, centres, is_due, renewal, torn })
    }

    /// Makes sure that there are new cells to take the mass of those that have torn: their neighbours, or else the nearest.
    fn renew_at_tears(&mut self, old: OldPart, mut is_taker: Vec<bool>) {
        let Some(&first) = self.torn.first() else { return };
        if !is_taker.contains(&true) {
            let place = old.borrowed.position(old.body.mesh.corners(first as usize)[0]);
            let distance = |&cell: &usize| (self.centres[cell] - place).norm();
            let nearest = (0..is_taker.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
            nearest
                .into_iter()
                .flat_map(|cell| self.region.touching(cell as u32))
                .for_each(|cell| is_taker[cell as usize] = true);
        }
        (0..).zip(is_taker).filter(|own| own.1).for_each(|(cell, _)| self.renewal.renew(&self.region, cell));
    }
}

/// For each cell of a region, whether it has a node of some cells of the present mesh.
fn next_to(old: OldPart, region: &Region, cells: &[u32]) -> Vec<bool> {
    let nodes = HashSet::<u32>::from_iter(old.body.nodes_of(cells.iter().copied()));
    let has_one =
        |&cell: &u32| !nodes.is_empty() && old.body.nodes_of([cell]).any(|node| nodes.contains(&node));
    region.cells.iter().map(has_one).collect()
}
