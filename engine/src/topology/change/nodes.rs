//! The state of the run, from a part's old mesh to its new one.
//!
//! Velocities are interpolated, and the nodes inside the part then take what that does to its momentum. Only its own nodes
//! give way where the new outline overlaps something, and they do so before the elements get their stress. What the transfer
//! does to the kinetic and the elastic energy is booked as lost.

use crate::topology::remesh::draft::{Successor, Terms};
use crate::{
    Model, Simulation,
    domain::{Domain, borrowing::Borrowed},
    step::{element_phase::ElementInput, loads::way_out},
};
use brunt_elements::kernel::{Heritage, Step};
use brunt_mesh::{Geometry, Vector};
use nalgebra::{Vector2, Vector4};

impl Domain {
    /// Of the points of a part, and of their hourglass control.
    fn stored_energy(&self, model: &Model, part: usize) -> Vector2<f64> {
        self.sum(|index| {
            let block = &self.element_blocks[index];
            let of_cell = |(element, &cell): (usize, &u32)| {
                Vector2::from(block.kernel.stored_energy(
                    &block.state,
                    element,
                    &self.corners(&model.body.mesh, cell as usize),
                ))
            };
            block.cells.iter().enumerate().filter(|_| block.part == part).map(of_cell).sum()
        })
    }

    /// The momentum and then the kinetic energy of the mass that scaling has added to a part's nodes, but for those that are `kept`.
    fn added_motion(&self, model: &Model, part: usize, kept: &[u32]) -> Vector4<f64> {
        self.sum(|index| {
            let (block, mut sum) = (&self.element_blocks[index], Vector4::zeros());
            for (element, &cell) in block.cells.iter().enumerate().filter(|_| block.part == part) {
                let Some(added) = Some(block.state.mass_scale(element) - 1.0).filter(|&added| added > 0.0)
                else {
                    continue;
                };
                let corners = model
                    .body
                    .mesh
                    .corners(cell as usize)
                    .iter()
                    .zip(model.body.corner_masses(cell as usize));
                for (&node, mass) in corners.filter(|(node, _)| kept.binary_search(node).is_err()) {
                    let velocity = self.velocity(&model.body.mesh, node);
                    sum += velocity.push(0.5 * velocity.norm_squared()) * (added * mass);
                }
            }
            sum
        })
    }

    fn momentum(&self) -> Vector {
        self.sum(|block| self.owned_nodes(block).iter().map(|node| node.velocity * node.mass).sum())
    }
}

impl Simulation {
    pub(crate) fn go_over_to(
        &mut self,
        Successor { model, part, kept, nodes, points, mass_error }: Successor,
    ) {
        let (old_model, old) = (self.adopt(model), std::mem::take(&mut self.domain));
        let (bodies, surfaces) = (std::mem::take(&mut self.bodies), self.surfaces.take());
        self.build(None);
        self.bodies.iter_mut().zip(bodies).for_each(|(body, old)| body.take_over(old));
        self.domain.part_masses.clone_from(&old.part_masses);
        // The new cells get the mass that they need in the next step, so the old cells' leaves with its motion.
        let added = old.added_motion(&old_model, part, &kept);
        self.added_mass.present[part] = 0.0;
        self.ledger.book_scaling(-added.w);
        let [cells, old_cells] = [&self.model, &old_model].map(|model| model.body.parts[part].cells.clone());
        let former = |cell: usize| if cell < cells.start { cell } else { cell - cells.end + old_cells.end };
        let node_sources = |(node, _): (u32, _)| match (node as usize).checked_sub(kept.len()) {
            None => vec![kept[node as usize]],
            Some(new) => nodes[new].iter().map(|term| term.0).collect(),
        };
        let cell_sources = |cell: u32| match cell as usize {
            cell if cells.contains(&cell) => {
                points[cell - cells.start].iter().flatten().map(|term| term.0 as u32).collect()
            }
            cell => vec![former(cell) as u32],
        };
        let borrowed = old
            .borrow(&old_model, Domain::owned(&self.domain.node_slots).flat_map(node_sources))
            .and_cells(self.domain.partition.live_cells(&self.model).flat_map(cell_sources));
        self.place_nodes(&borrowed, &kept, &nodes, old.momentum() - added.xyz());
        self.ledger.lost += old.kinetic_energy() - added.w - self.domain.kinetic_energy();

        let is_new = |node: u32| node as usize >= kept.len();
        self.relieve_surfaces(is_new);
        let origin = |node: u32| {
            let same =
                || nodes[node as usize - kept.len()].iter().find(|term| term.1 == 1.0).map(|term| term.0);
            kept.get(node as usize).copied().or_else(same)
        };
        self.warm_start_from_surfaces(surfaces, origin);

        self.fill_elements(|cell| {
            let state = |cell: usize| (&borrowed.element_of(cell).0.state, borrowed.element_of(cell).1);
            if cells.contains(&cell) {
                let sources = |terms: &Terms<usize>| {
                    terms.iter().map(|&(at, weight)| (state(at).0, state(at).1, weight)).collect()
                };
                return Heritage::Sampled(points[cell - cells.start].iter().map(sources).collect());
            }
            let (state, element) = state(former(cell));
            Heritage::Same(state, element)
        });
        let gain = self.domain.stored_energy(&self.model, part) - old.stored_energy(&old_model, part);
        self.ledger.book_change(gain.into());

        let moved = |cell: usize| {
            if cell < old_cells.end { cell.min(cells.end - 1) } else { cell - old_cells.end + cells.end }
        };
        self.record.penetration.cells = self.record.penetration.cells.map(|cell| moved(cell as usize) as u32);
        self.record.elements.peak = self.record.elements.peak.max(self.domain.live_cells);
        self.remesher.record.mass_error = self.remesher.record.mass_error.max(mass_error);
    }

    fn place_nodes(&mut self, old: &Borrowed, kept: &[u32], new: &[Terms<u32>], momentum: Vector) {
        let (model, domain, mut takers) = (&self.model, &mut self.domain, Vec::new());
        let mut masses = vec![Vector::zeros(); domain.node_blocks.len()];
        for (node, slot) in Vec::from_iter(Domain::owned(&domain.node_slots)) {
            let (block, own, free) =
                (domain.locate_slot(slot).0, &mut domain.nodes[slot], model.stage.freedom(node));
            let Some(terms) = (node as usize).checked_sub(kept.len()).map(|index| &new[index]) else {
                *own = *old.node(kept[node as usize]);
                continue;
            };
            own.velocity = terms.iter().map(|&(node, weight)| old.node(node).velocity * weight).sum();
            if let [(from, _), (to, _)] = terms[..] {
                let apart = (old.node(from).position - old.node(to).position).norm();
                own.position +=
                    way_out(&self.loads.walls, own.position + own.velocity * self.clock.last, free, apart);
            } else {
                takers.push((slot, free));
                masses[block] += free * own.mass;
            }
        }
        let (mass, missing) = (domain.sum(|block| masses[block]), momentum - domain.momentum());
        let mut change =
            missing.zip_map(&mass, |missing, mass| if mass > 0.0 { missing / mass } else { 0.0 });
        if model.body.geometry == Geometry::Axisymmetric {
            // Radial momentum cancels around the circle.
            change.x = 0.0;
        }
        takers
            .into_iter()
            .for_each(|(slot, free)| domain.nodes[slot].velocity += change.component_mul(&free));
        domain.set_restraints(|node| match kept.get(node as usize) {
            Some(&own) => old.restraint(own),
            None => {
                new[node as usize - kept.len()].iter().map(|&(at, weight)| old.restraint(at) * weight).sum()
            }
        });
    }

    fn fill_elements<'a>(&mut self, heritage: impl Fn(usize) -> Heritage<'a> + Sync) {
        let input = ElementInput {
            step: Step { cpu: self.cpu, length: self.clock.last, closing_speed: self.closing_speed },
            geometry: self.model.body.geometry,
            nodes: &self.domain.nodes,
            pressures: &self.loads.pressures,
            lookahead: &self.domain.lookahead.elements,
        };
        self.workers.for_each(&mut self.domain.element_blocks[..], |scratch, index, block| {
            block.take_over(index, (&input, &mut scratch.elements), &heritage, |cell| {
                self.model.body.mass(cell)
            });
        });
    }
}
