//! The state of the run, from a part's old mesh to its new one.
//!
//! Velocities are interpolated, and the nodes inside the part then take what that does to its momentum. Only its own nodes
//! give way where the new outline overlaps something, and they do so before the elements get their stress. What the transfer
//! does to the kinetic and the elastic energy is booked as lost.

use super::successor::{Successor, Terms};
use crate::{Model, Simulation, domain::Domain, element_phase::ElementInput, loads::way_out};
use brunt_elements::kernel::{Heritage, Step};
use brunt_mesh::{Geometry, Vector};

impl Domain {
    /// Of the points of a part, and of their hourglass control.
    fn stored_energy(&self, model: &Model, part: usize) -> [f64; 2] {
        let of_cell = |cell: usize| {
            let (block, element) = self.element_of(cell);
            block.kernel.stored_energy(&block.state, element, &self.corners(&model.mesh, cell))
        };
        model.parts[part]
            .cells
            .clone()
            .map(of_cell)
            .fold([0.0; 2], |sum, own| [sum[0] + own[0], sum[1] + own[1]])
    }

    fn momentum(&self) -> Vector {
        Self::active(&self.node_slots)
            .map(|(_, slot)| self.nodes[slot].velocity * self.nodes[slot].mass)
            .sum()
    }
}

impl Simulation {
    pub(super) fn go_over_to(
        &mut self,
        Successor { model, part, kept, nodes, points, mass_error }: Successor,
    ) {
        let (old_model, mut old) = (self.adopt(model), std::mem::take(&mut self.domain));
        let (bodies, surfaces) = (std::mem::take(&mut self.bodies), self.surfaces.take());
        self.build(None);
        self.bodies.iter_mut().zip(bodies).for_each(|(body, old)| body.take_over(old));
        self.domain.part_masses.clone_from(&old.part_masses);
        self.added_masses[part] = 0.0;
        self.place_nodes(&mut old, &kept, &nodes);
        self.ledger.lost += old.kinetic_energy() - self.domain.kinetic_energy();

        let is_new = |node: u32| node as usize >= kept.len();
        self.relieve_surfaces(is_new);
        let origin = |node: u32| {
            let same =
                || nodes[node as usize - kept.len()].iter().find(|term| term.1 == 1.0).map(|term| term.0);
            kept.get(node as usize).copied().or_else(same)
        };
        self.succeed_surfaces(surfaces, origin);

        let [cells, old_cells] = [&self.model, &old_model].map(|model| model.parts[part].cells.clone());
        self.fill_elements(|cell| {
            let state = |cell: usize| (&old.element_of(cell).0.state, old.element_of(cell).1);
            if cells.contains(&cell) {
                let sources = |terms: &Terms<usize>| {
                    terms.iter().map(|&(at, weight)| (state(at).0, state(at).1, weight)).collect()
                };
                return Heritage::Sampled(points[cell - cells.start].iter().map(sources).collect());
            }
            let (state, element) =
                state(if cell < cells.start { cell } else { cell - cells.end + old_cells.end });
            Heritage::Same(state, element)
        });
        let [before, after] =
            [old.stored_energy(&old_model, part), self.domain.stored_energy(&self.model, part)];
        self.ledger.book_change([after[0] - before[0], after[1] - before[1]]);

        let moved = |cell: usize| {
            if cell < old_cells.end { cell.min(cells.end - 1) } else { cell - old_cells.end + cells.end }
        };
        self.burial.cells = self.burial.cells.map(|cell| moved(cell as usize) as u32);
        self.elements.peak = self.elements.peak.max(self.domain.live_cells);
        self.remesher.record.mass_error = self.remesher.record.mass_error.max(mass_error);
    }

    fn place_nodes(&mut self, old: &mut Domain, kept: &[u32], new: &[Terms<u32>]) {
        let (model, restraints) = (&self.model, old.restraints());
        let (before, slot) =
            (|node: u32| old.nodes[old.node_slots[node as usize] as usize], self.domain.node_slots.clone());
        kept.iter().zip(&slot).for_each(|(&node, &slot)| self.domain.nodes[slot as usize] = before(node));
        let mut takers = Vec::new();
        for (node, terms) in (kept.len() as u32..).zip(new) {
            let (own, free) = (&mut self.domain.nodes[slot[node as usize] as usize], model.freedom(node));
            own.velocity = terms.iter().map(|&(node, weight)| before(node).velocity * weight).sum();
            if let [(from, _), (to, _)] = terms[..] {
                let apart = (before(from).position - before(to).position).norm();
                own.position +=
                    way_out(&self.loads.walls, own.position + own.velocity * self.clock.last, free, apart);
            } else {
                takers.push((slot[node as usize] as usize, free, own.mass));
            }
        }
        let mass: Vector = takers.iter().map(|&(_, free, mass)| free * mass).sum();
        let missing = old.momentum() - self.domain.momentum();
        let mut change =
            missing.zip_map(&mass, |missing, mass| if mass > 0.0 { missing / mass } else { 0.0 });
        if model.geometry == Geometry::Axisymmetric {
            // Radial momentum cancels around the circle.
            change.x = 0.0;
        }
        takers
            .iter()
            .for_each(|(slot, free, _)| self.domain.nodes[*slot].velocity += change.component_mul(free));
        self.domain.visit_restraints(|node, restraint| {
            *restraint = match kept.get(node as usize) {
                Some(&own) => restraints[own as usize],
                None => new[node as usize - kept.len()]
                    .iter()
                    .map(|&(at, weight)| restraints[at as usize] * weight)
                    .sum(),
            }
        });
    }

    fn fill_elements<'a>(&mut self, heritage: impl Fn(usize) -> Heritage<'a> + Sync) {
        let input = ElementInput {
            step: Step { cpu: self.cpu, length: self.clock.last, closing_speed: self.closing_speed },
            geometry: self.model.geometry,
            nodes: &self.domain.nodes,
            pressures: &self.loads.pressures,
            footprints: &self.domain.footprints,
        };
        self.workforce.for_each(&mut self.domain.element_blocks[..], |scratch, index, block| {
            block.take_over(index, (&input, &mut scratch.elements), &heritage, |cell| self.model.mass(cell));
        });
    }
}
