//! Making a domain: from a model alone, or from the blocks of an earlier domain that has the same cells.

use crate::{
    Body, Model,
    domain::{
        Domain, dashpot,
        element_block::{ElementBlock, LoadedFace},
        fields::NodalValues,
        lookahead::Lookahead,
        node_block::{Node, NodeBlock},
        wiring::Wiring,
    },
    parallel::{
        blocks::{self, Cells},
        partition::{GHOST, Numbering, Partition},
    },
};
use brunt_contact::Debris;
use brunt_elements::kernel::State;
use brunt_loadbalance::{Portions, Ranks};
use brunt_mesh::Vector;
use bytemuck::{cast_slice, pod_collect_to_vec};
use rayon::prelude::*;
use std::{mem, sync::Arc};

/// Stands for the slot of a node around which cells have changed.
const DISTURBED: u32 = u32::MAX;

/// The blocks of all ranks in their order, and who has which.
struct Arrangement {
    /// For each block, its place among them as they were cut.
    order: Vec<u32>,
    blocks: Vec<Cells>,
    ranks: Ranks,
    /// Where each rank's blocks start, and where the last one's end.
    bounds: Vec<usize>,
}

impl Arrangement {
    fn new(model: &Model, mut cut: Vec<Cells>, order: Vec<u32>, ranks: &Ranks, portions: &Portions) -> Self {
        let body = &model.body;
        let mut blocks = Vec::from_iter(order.iter().map(|&block| mem::take(&mut cut[block as usize])));
        let cost = |block: &Cells| blocks::cost(body.kernel_of(block.cells[0] as usize), block.cells.len());
        let bounds = portions.cut(&Vec::from_iter(blocks.iter().map(cost)));
        if model.can_fail() {
            let masses = |&cell: &u32| {
                body.corner_masses(cell as usize).into_iter().take(body.mesh.corners(cell as usize).len())
            };
            blocks[bounds[ranks.rank()]..bounds[ranks.rank() + 1]]
                .par_iter_mut()
                .for_each(|block| block.masses = block.cells.iter().flat_map(masses).collect());
        }
        Self { order, blocks, ranks: ranks.clone(), bounds }
    }
}

/// Where the element blocks of a new domain come from.
enum Elements<'a> {
    /// They are made in their initial state.
    New,
    /// They are those of the `old` domain, in place. Only the cells around the `disturbed` nodes have changed.
    InPlace { old: &'a mut Domain, disturbed: &'a [u32] },
    /// They are these, which know nothing of their nodes.
    Moved(Vec<Option<ElementBlock>>),
}

impl Domain {
    /// The model in its initial state. Without an `order` the blocks stay as they are cut.
    pub fn build(model: &Model, order: Option<Vec<u32>>, ranks: &Ranks, portions: &Portions) -> Self {
        let cut = blocks::cut(model);
        let order = order.unwrap_or_else(|| (0..cut.len() as u32).collect());
        let mut domain =
            Self::assemble(model, Arrangement::new(model, cut, order, ranks, portions), Elements::New);
        for (pressure, load) in model.loading.pressures.iter().zip(0..) {
            for face in &pressure.faces {
                if domain.partition.has_cell(face.cell) && !model.body.is_eroded(face.cell as usize) {
                    let (block, element) = domain.locate_cell(face.cell);
                    let face = LoadedFace {
                        load,
                        element,
                        side: face.side.into(),
                        last_forces: [Vector::zeros(); 4],
                    };
                    domain.element_blocks[block].faces.push(face);
                }
            }
        }
        domain
    }

    /// Takes the elements of an `old` domain with their state, once cells around the `disturbed` nodes have eroded or been given
    /// other nodes. That is several times as cheap as a new domain. The nodes are as at the start.
    pub fn reconnect(model: &Model, old: &mut Self, disturbed: &[u32]) -> Self {
        let arrangement = Arrangement {
            order: mem::take(&mut old.order),
            blocks: mem::take(&mut old.cut),
            ranks: old.ranks().clone(),
            bounds: old.partition.bounds.clone(),
        };
        Self::assemble(model, arrangement, Elements::InPlace { old, disturbed })
    }

    /// Takes the elements of an `old` domain with their state, in another `order` and to the ranks that the `portions` give them
    /// to. The nodes are as at the start.
    pub fn rearrange(model: &Model, old: &mut Self, order: Vec<u32>, portions: &Portions) -> Self {
        let cut = if old.cut.is_empty() {
            blocks::cut(model)
        } else {
            let bare = |&place: &usize| Cells { masses: Vec::new(), ..mem::take(&mut old.cut[place]) };
            places_in(&old.order).iter().map(bare).collect()
        };
        let arrangement = Arrangement::new(model, cut, order, old.ranks(), portions);
        let blocks = old.hand_over_blocks(&model.body, &arrangement);
        Self::assemble(model, arrangement, Elements::Moved(blocks))
    }

    /// Sends its blocks to the ranks that have them in a `new` arrangement, and returns those that this rank has there.
    fn hand_over_blocks(&mut self, body: &Body, new: &Arrangement) -> Vec<Option<ElementBlock>> {
        let (ranks, places) = (&new.ranks, places_in(&new.order));
        let own = new.bounds[ranks.rank()]..new.bounds[ranks.rank() + 1];
        let mut blocks = Vec::from_iter(own.clone().map(|_| None));
        let mut parcels = vec![Vec::new(); ranks.count()];
        for (block, &name) in self.element_blocks.drain(..).zip(&self.order[self.partition.blocks()]) {
            let place = places[name as usize];
            if own.contains(&place) {
                blocks[place - own.start] = Some(block);
                continue;
            }
            let parcel = &mut parcels[new.bounds.partition_point(|&first| first <= place) - 1];
            parcel.extend_from_slice(cast_slice(&[place, block.faces.len()]));
            parcel.extend_from_slice(cast_slice(&block.faces));
            block.state.pack(parcel);
        }
        for parcel in ranks.deliver(parcels) {
            let mut bytes = &parcel[..];
            while let Some(head) = bytes.split_off(..size_of::<[usize; 2]>()) {
                let [place, faces]: [usize; 2] = bytemuck::pod_read_unaligned(head);
                let faces = bytes.split_off(..faces * size_of::<LoadedFace>()).map(pod_collect_to_vec);
                let (faces, state) = faces.zip(State::unpack(&mut bytes)).expect("a block arrives whole");
                let cells = &new.blocks[place].cells;
                let (kernel, part) = (body.kernel_of(cells[0] as usize), body.part_of(cells[0] as usize));
                let cells = cells.iter().copied().filter(|&cell| !body.is_eroded(cell as usize)).collect();
                blocks[place - own.start] = Some(ElementBlock {
                    cells,
                    faces,
                    ..ElementBlock::unconnected(Arc::clone(kernel), part, state)
                });
            }
        }
        blocks
    }

    /// For each slot, its node's among the `new` ones, or `DISTURBED`.
    fn slots_among(&self, new: &[u32], disturbed: &[u32]) -> Vec<u32> {
        let mut slots = vec![DISTURBED; self.nodes.len()];
        let undisturbed = self.node_slots.iter().zip(new.iter().copied());
        let disturbed =
            disturbed.iter().filter_map(|&node| Some((self.node_slots.get(node as usize)?, DISTURBED)));
        undisturbed.chain(disturbed).for_each(|(&old, new)| {
            slots.get_mut((old & !GHOST) as usize).into_iter().for_each(|slot| *slot = new)
        });
        slots
    }

    fn assemble(model: &Model, arrangement: Arrangement, elements: Elements) -> Self {
        let (body, Arrangement { order, blocks: mut cut, ranks, bounds }) = (&model.body, arrangement);
        let (partition, Numbering { slots: mut node_slots, nodes: mut names, bounds: node_bounds, counts }) =
            Partition::new(body, &cut, ranks, bounds);
        let at_rest = |&node: &u32| Node {
            position: body.mesh.points().get(node as usize).copied().unwrap_or_default(),
            ..Node::default()
        };
        let (nodes, mut own) = (Vec::from_iter(names.iter().map(at_rest)), partition.blocks());
        let ghosts = names[..node_bounds[0] as usize].to_vec();
        if !model.can_fail() {
            (cut, own, names) = (cut.drain(own.clone()).collect(), 0..own.len(), Vec::new());
        }
        let (new_slots, old_blocks) = match elements {
            Elements::New => (None, own.clone().map(|_| None).collect()),
            Elements::InPlace { old, disturbed } => (
                Some(old.slots_among(&node_slots, disturbed)),
                old.element_blocks.drain(..).map(Some).collect(),
            ),
            Elements::Moved(blocks) => (None, blocks),
        };
        let wiring = Wiring { body, node_slots: &node_slots, nodes: &nodes };
        let element_blocks = (cut[own].par_iter().zip(node_bounds.par_iter().zip(&counts)).zip(old_blocks))
            .map(|((cells, (&first, count)), old)| match (old, &new_slots) {
                (Some(mut block), Some(slots))
                    if block.nodes.iter().all(|&slot| slots[slot as usize] != DISTURBED) =>
                {
                    block.renumber(slots);
                    block
                }
                (old, _) => wiring.element_block(cells, first..first + count, old),
            })
            .collect();
        ghosts.iter().for_each(|&node| node_slots[node as usize] |= GHOST);
        let mut domain = Self {
            partition: Arc::new(partition),
            order,
            element_blocks,
            node_blocks: counts.iter().map(|&count| NodeBlock::new(count as usize)).collect(),
            nodes,
            fields: NodalValues::new(model.nodal_fields(), &node_bounds),
            node_bounds,
            node_slots,
            names,
            live_cells: body.mesh.cells()
                - body.topology_state.eroded.iter().filter(|&&scale| scale > 0.0).count(),
            debris: debris(body),
            cut: if model.can_fail() { cut } else { Vec::new() },
            ..Self::default()
        };
        domain.connect_blocks();
        domain.join_ranks(&ghosts);
        let foreign = domain.foreign_masses();
        domain.set_masses_and_velocities(model, &foreign);
        for (block, elements) in domain.node_blocks.iter_mut().zip(&domain.element_blocks) {
            block.is_absent = body.parts[elements.part].is_absent;
        }
        domain.apply_constraints(model);
        domain.attach_spins(model);
        domain.apply_forces(model);
        dashpot::attach(model, &mut domain, &foreign);
        domain.lookahead = Lookahead::new(&domain);
        domain
    }
}

/// For each block as they were cut, its place in an order.
fn places_in(order: &[u32]) -> Vec<usize> {
    let mut places = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, &block)| places[block as usize] = place);
    places
}

/// The nodes whose cells have all eroded.
fn debris(body: &Body) -> Vec<Debris> {
    let (mesh, cells) = (&*body.mesh, 0..body.topology_state.eroded.len());
    let mut owners = vec![None; if cells.is_empty() { 0 } else { mesh.points().len() }];
    for is_eroded in [true, false] {
        for cell in cells.clone().filter(|&cell| body.is_eroded(cell) == is_eroded) {
            mesh.corners(cell)
                .iter()
                .for_each(|&node| owners[node as usize] = is_eroded.then_some(cell as u32));
        }
    }
    (0..).zip(owners).filter_map(|(node, cell)| Some(Debris { node, cell: cell? })).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        Erosion,
        specimens::{DENSITY, domain, plate},
    };

    #[test]
    fn each_node_has_one_owner_and_a_quarter_of_the_mass_of_its_cells() {
        let model = plate("elastic", 30, 20);
        for count in [1, 3] {
            Ranks::on_threads(count, |ranks| {
                let domain = domain(&model, ranks);
                for (node, slot) in Domain::owned(&domain.node_slots) {
                    let point = model.body.mesh.points()[node as usize];
                    let cells_along =
                        |place: f64, end: f64| if place == 0.0 || place == end { 1.0 } else { 2.0 };
                    let mass = 0.25 * DENSITY * cells_along(point.x, 30.0) * cells_along(point.y, 20.0);
                    assert!((domain.nodes[slot].mass - mass).abs() < 1e-12, "{point:?}");
                }
                let mut owned =
                    ranks.gather(Domain::owned(&domain.node_slots).map(|(node, _)| node).collect());
                owned.sort_unstable();
                assert_eq!(owned, Vec::from_iter(0..31 * 21));
            });
        }
    }

    #[test]
    fn the_corner_of_an_eroded_cell_becomes_debris_and_keeps_its_mass() {
        let mut model = plate("elastic", 2, 2);
        model.body.parts[0].erosion =
            Some(Erosion { limits: Vec::new(), onset: Vec::new(), distortion: 2.0 });
        let mut old = domain(&model, &Ranks::default());
        model.body.topology_state.eroded = vec![1.0, 0.0, 0.0, 0.0];
        let new = Domain::reconnect(&model, &mut old, model.body.mesh.corners(0));
        let [Debris { node, cell: 0 }] = new.debris[..] else {
            panic!("{} nodes are debris", new.debris.len())
        };
        let own = new.nodes[new.node_slots[node as usize] as usize];
        assert_eq!((own.position, new.live_cells), (Vector::zeros(), 3));
        assert!((own.mass - 0.25 * DENSITY).abs() < 1e-12);
    }
}
