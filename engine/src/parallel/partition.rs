//! Which rank has which blocks, and so which cells and nodes. A node belongs to the first block that uses it.

use crate::{Body, parallel::blocks::Cells};
use brunt_elements::kernel::BLOCK_SIZE;
use brunt_loadbalance::Ranks;
use brunt_mesh::Mesh;
use std::ops::Range;

/// Marks the slot of a hanging node. The rest of it is the node's place among those of the mesh.
pub(crate) const HANGING: u32 = 1 << 31;
/// Marks the slot of another rank's node.
pub(crate) const GHOST: u32 = 1 << 30;
/// Stands for the slot of a node that none of this rank's blocks uses.
const ABSENT: u32 = HANGING - 1;
/// Stands for the node of a slot that has none.
pub(crate) const VACANT: u32 = u32::MAX;
/// A block that may crack has free slots for as many nodes again as it owns, and for at least so many.
const LEAST_VACANCIES: usize = 32;

#[derive(Default)]
pub(crate) struct Partition {
    pub ranks: Ranks,
    /// Where each rank's blocks start, and where the last one's end.
    pub bounds: Vec<usize>,
    /// For each node of the mesh, unless the rank is alone. One that hangs goes with its first parent.
    node_owners: Vec<u16>,
    /// For each cell of the mesh, its block times `BLOCK_SIZE` plus its place in the block, unless it has eroded.
    cell_slots: Vec<u32>,
}

/// The nodes that a rank's blocks use, in the order in which all blocks first do. So the ghosts come first.
pub(crate) struct Numbering {
    /// For each node of the mesh, its index among them, without the mark of a ghost.
    pub slots: Vec<u32>,
    /// The reverse. A slot that is kept free for a crack is `VACANT`.
    pub nodes: Vec<u32>,
    /// Where the slots of each of the rank's blocks start, and where the last one's end; and how many of each one's have a node.
    pub bounds: Vec<u32>,
    pub counts: Vec<u32>,
}

/// Shows `visit` the nodes that bear a cell, with their slots.
#[inline]
fn visit_used(mesh: &Mesh, cell: u32, slots: &mut [u32], mut visit: impl FnMut(u32, &mut u32)) {
    for &corner in mesh.corners(cell as usize) {
        match slots[corner as usize].checked_sub(HANGING) {
            None => visit(corner, &mut slots[corner as usize]),
            Some(place) => mesh.hanging()[place as usize]
                .parents
                .iter()
                .for_each(|&node| visit(node, &mut slots[node as usize])),
        }
    }
}

impl Partition {
    pub fn new(body: &Body, cut: &[Cells], ranks: Ranks, bounds: Vec<usize>) -> (Self, Numbering) {
        let (mesh, mut partition) = (&*body.mesh, Self { ranks, bounds, ..Self::default() });
        let (own, mut slots) = (partition.blocks(), vec![ABSENT; mesh.points().len()]);
        mesh.hanging().iter().zip(HANGING..).for_each(|(hanging, slot)| slots[hanging.node as usize] = slot);
        partition.cell_slots = vec![0; mesh.cells()];
        let (mut count, mut starts, mut nodes) = (0, vec![0], Vec::new());
        let mut counts = Vec::new();
        for (block, Cells { cells, .. }) in cut.iter().enumerate() {
            partition.place_cells(body, block, cells);
            for &cell in cells {
                visit_used(mesh, cell, &mut slots, |node, slot| {
                    if *slot == ABSENT {
                        (*slot, count) = (count, count + 1);
                        nodes.extend(own.contains(&block).then_some(node));
                    }
                });
            }
            let (owned, first) = (count - starts[block], cells[0] as usize);
            counts.extend(own.contains(&block).then_some(owned));
            if partition.ranks.is_alone() && body.parts[body.part_of(first)].cracking.is_some() {
                let most = (cells.len() * mesh.corners(first).len()).saturating_sub(owned as usize);
                count += most.min(LEAST_VACANCIES.max(owned as usize)) as u32;
                nodes.resize(count as usize, VACANT);
            }
            starts.push(count);
        }
        if partition.ranks.is_alone() {
            return (partition, Numbering { slots, nodes, bounds: starts, counts });
        }

        let (firsts, mut ghosts) =
            (Vec::from_iter(partition.bounds.iter().map(|&block| starts[block])), Vec::new());
        let owner = |slot: u32| (firsts.partition_point(|&first| first <= slot) - 1) as u16;
        let anchor = |slot: u32| {
            slot.checked_sub(HANGING)
                .map_or(slot, |place| slots[mesh.hanging()[place as usize].parents[0] as usize])
        };
        partition.node_owners = slots.iter().map(|&slot| owner(anchor(slot))).collect();
        for &cell in cut[own.clone()].iter().flat_map(|block| &block.cells) {
            visit_used(mesh, cell, &mut slots, |node, slot| {
                ghosts.extend((*slot < starts[own.start]).then_some((*slot, node)))
            });
        }
        ghosts.sort_unstable();
        ghosts.dedup();
        nodes.splice(..0, ghosts.iter().map(|ghost| ghost.1));
        slots.iter_mut().filter(|slot| **slot < HANGING).for_each(|slot| *slot = ABSENT);
        nodes.iter().zip(0..).for_each(|(&node, slot)| slots[node as usize] = slot);
        let bounds = starts[own.start..=own.end]
            .iter()
            .map(|start| start - starts[own.start] + ghosts.len() as u32)
            .collect();
        (partition, Numbering { slots, nodes, bounds, counts })
    }

    /// Notes where the `cells` of a block are in it, now that some may have eroded.
    pub fn place_cells(&mut self, body: &Body, block: usize, cells: &[u32]) {
        let mut slot = (block * BLOCK_SIZE) as u32;
        for &cell in cells {
            self.cell_slots[cell as usize] = slot;
            slot += u32::from(!body.is_eroded(cell as usize));
        }
    }

    /// This rank's, among those of all.
    #[inline]
    pub fn blocks(&self) -> Range<usize> {
        self.bounds[self.ranks.rank()]..self.bounds[self.ranks.rank() + 1]
    }

    /// A cell's block among those of all ranks, and its place there.
    #[inline]
    pub fn locate_cell(&self, cell: u32) -> (usize, u16) {
        let slot = self.cell_slots[cell as usize] as usize;
        (slot / BLOCK_SIZE, (slot % BLOCK_SIZE) as u16)
    }

    pub fn owner_of_cell(&self, cell: u32) -> usize {
        self.bounds.partition_point(|&first| first <= self.locate_cell(cell).0) - 1
    }

    #[inline]
    pub fn owner_of_node(&self, node: u32) -> usize {
        self.node_owners.get(node as usize).map_or(0, |&owner| owner.into())
    }

    #[inline]
    pub fn has_cell(&self, cell: u32) -> bool {
        self.ranks.is_alone() || self.blocks().contains(&self.locate_cell(cell).0)
    }

    #[inline]
    pub fn has_node(&self, node: u32) -> bool {
        self.owner_of_node(node) == self.ranks.rank()
    }

    /// This rank's that have not eroded, rising.
    pub fn live_cells<'a>(&'a self, body: &'a Body) -> impl Iterator<Item = u32> + 'a {
        (0..body.mesh.cells() as u32).filter(|&cell| self.has_cell(cell) && !body.is_eroded(cell as usize))
    }
}
