//! What follows the node phase where nodes depend on one another: rigid bodies predict their motion, contact corrects
//! that of the surface, and then both kinds of node take their final velocities, with supports and walls.

use crate::{
    Drive, Model, Simulation,
    archive::Archive,
    domain::Domain,
    failure::AxisEnd,
    node_phase::{Node, NodeBlock, NodeInput, NodeReport, Reaction},
    rigid::Body,
};
use brunt_contact::{Contact, Memory, Overlap, Surface, TooFast};
use brunt_loadbalance::Team;
use brunt_mesh::{Face, Vector};
use std::time::Instant;

pub(crate) const NOT_ON_SURFACE: u32 = u32::MAX;

/// A node of a block that is on the surface and not rigid.
pub(crate) struct SurfaceNode {
    place: u16,
    index: u32,
    drives: [Drive; 3],
}

/// Contact, and where the nodes of its surface are in the domain.
pub(crate) struct Surfaces {
    pub contact: Contact,
    /// Sorted.
    pub faces: Vec<Face>,
    pub axis_ends: Vec<AxisEnd>,
    /// The crack and the corner of each bond.
    pub bond_places: Vec<(Face, usize)>,
    slots: Vec<u32>,
    drives: Vec<[Drive; 3]>,
    nodes: Vec<brunt_contact::Node>,
    /// The index and the body of those that are rigid.
    rigid_nodes: Vec<(usize, usize)>,
    bodies: Vec<brunt_contact::Body>,
}

impl Surfaces {
    /// Marks the surface's nodes in their blocks. `None` if the model has no contact, or no face left.
    pub fn new(model: &Model, domain: &mut Domain) -> Option<Self> {
        let rules = model.contact.as_ref()?;
        let faces = Some(model.contact_faces()).filter(|faces| !faces.is_empty())?;
        let ((bonds, bond_places), is_smooth) = (model.bonds(), |part: usize| model.parts[part].smooth);
        let surface = Surface::broken(
            &model.mesh,
            &faces,
            (&domain.debris, &bonds),
            |cell| model.part_of(cell),
            is_smooth,
        );
        let left = |side: &Vec<Face>| {
            Vec::from_iter(side.iter().copied().filter(|face| !model.is_eroded(face.cell as usize)))
        };
        let sides = rules.ties.iter().map(|sides| sides.each_ref().map(left));
        let ties = (sides.filter(|sides| !sides.iter().any(Vec::is_empty)))
            .flat_map(|[on, to]| surface.tie(&model.mesh, model.geometry, [&on, &to]))
            .collect();
        let slots: Vec<_> = surface.nodes().iter().map(|&node| domain.node_slots[node as usize]).collect();
        let drives: Vec<_> =
            surface.nodes().iter().map(|node| model.drives.get(node).copied().unwrap_or_default()).collect();
        let mut nodes = vec![brunt_contact::Node::default(); slots.len()];
        for (&node, index) in surface.nodes().iter().zip(0..) {
            let (block, place) = domain.locate_node(node);
            let block = &mut domain.node_blocks[block];
            block.on_surface.resize(block.last_velocities.len(), NOT_ON_SURFACE);
            block.on_surface[usize::from(place)] = index;
            nodes[index as usize].body = block.body_of(place);
            if nodes[index as usize].body.is_none() {
                block.surface.push(SurfaceNode { place, index, drives: drives[index as usize] });
            }
        }
        Some(Self {
            contact: Contact::new(surface, rules.rules.clone(), ties).with_bonds(bonds.into_iter()),
            axis_ends: model.axis_ends(&faces),
            faces,
            bond_places,
            slots,
            drives,
            rigid_nodes: nodes
                .iter()
                .enumerate()
                .filter_map(|(index, node)| Some((index, node.body? as usize)))
                .collect(),
            nodes,
            bodies: Vec::new(),
        })
    }

    /// Finds the impulses, hands the bodies theirs, and returns the deepest overlap left.
    pub fn correct(
        &mut self,
        nodes: &[Node],
        bodies: &mut [Body],
        input: &NodeInput,
        team: &mut Team,
    ) -> Result<f64, TooFast> {
        self.bodies.clear();
        self.bodies.extend(bodies.iter().map(Body::for_contact));
        team.share_entries(&mut self.nodes, 0.2, |index, own| {
            let node = &nodes[self.slots[index] as usize];
            let velocity =
                own.body.map_or(node.velocity, |body| bodies[body as usize].velocity_at(node.position));
            (own.position, own.velocity, own.mobility) =
                (node.position, velocity, Vector::repeat(node.inverse_mass));
            for (axis, &drive) in self.drives[index].iter().enumerate() {
                input.driven(drive).inspect(|&given| (own.velocity[axis], own.mobility[axis]) = (given, 0.0));
            }
        });
        let overlap = self.contact.correct(
            &self.nodes,
            &self.bodies,
            input.walls,
            [input.clock.next, input.clock.span()],
            team,
        )?;
        for &(index, body) in &self.rigid_nodes {
            let impulse = self.contact.impulses()[index];
            if impulse != Vector::zeros() {
                bodies[body].push(self.nodes[index].position, impulse);
            }
        }
        Ok(overlap)
    }

    /// Puts the nodes where they will be after a `step`.
    fn look_ahead(&mut self, nodes: &[Node], step: f64) {
        for (own, node) in self.nodes.iter_mut().zip(self.slots.iter().map(|&slot| &nodes[slot as usize])) {
            (own.position, own.velocity) = (node.position + node.velocity * step, node.velocity);
        }
    }

    pub fn persist(&mut self, walls: usize, archive: &mut Archive) {
        let mut memory = self.contact.memory();
        let Memory { gauges, anchors, candidates, twins, ties } = &mut memory;
        for (name, list) in [
            ("gauges", gauges),
            ("anchors", anchors),
            ("candidates", candidates),
            ("twins", twins),
            ("ties", ties),
        ] {
            archive.list(&format!("contact/{name}"), list);
        }
        if archive.is_restoring() && self.contact.recall(&memory, walls).is_none() {
            archive.refuse("contact");
        }
    }

    /// Each node of the mesh that was pressed on in the last step, and the pressure.
    pub fn pressures(&self, model: &Model, domain: &Domain) -> Vec<(u32, f64)> {
        let thickness = |cell| {
            let (block, element) = domain.element_of(cell as usize);
            block.kernel.thickness(&block.state, element)
        };
        let pressures = self.contact.pressures(&self.nodes, model.geometry, thickness);
        let nodes = self.contact.surface().nodes();
        let at = |node: u32| nodes.binary_search(&node).map_or(0.0, |index| pressures[index]);
        let hanging = model.mesh.hanging().iter().map(|hanging| (hanging.node, hanging.mean(at)));
        let all = nodes.iter().copied().zip(pressures.iter().copied()).chain(hanging);
        let mut pressed = Vec::from_iter(all.filter(|pressed| pressed.1 > 0.0));
        pressed.sort_by_key(|pressed| pressed.0);
        pressed
    }
}

impl Model {
    /// The surface that is made of these faces.
    pub fn surface(&self, faces: &[Face]) -> Surface {
        Surface::new(&self.mesh, faces, |cell| self.part_of(cell), |part| self.parts[part].smooth)
    }
}

impl NodeBlock {
    /// Gives the nodes of the surface that are not rigid their final velocities.
    pub fn follow_contact(
        &mut self,
        nodes: &mut [Node],
        impulses: &[Vector],
        input: &NodeInput,
        scratch: &mut Vec<Vector>,
        report: &mut NodeReport,
    ) {
        scratch.resize(input.walls.len(), Vector::zeros());
        for &SurfaceNode { place, index, drives } in &self.surface {
            let (place, impulse) = (usize::from(place), impulses[index as usize]);
            let node = &mut nodes[place];
            if drives != [Drive::Free; 3] || impulse != Vector::zeros() || input.meets_wall(node) {
                let [support, contact] =
                    input.restrain(node, drives, impulse, self.last_velocities[place], scratch, report);
                self.reactions.extend(input.observed.then_some(Reaction {
                    node: place as u16,
                    support,
                    contact,
                }));
            }
        }
    }
}

/// The deepest that an audit has found one cell inside another.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Burial {
    pub depth: f64,
    pub time: f64,
    pub cells: [u32; 2],
}

impl Simulation {
    /// After a change of the mesh: shifts the nodes that `may_move` so that the next step starts without overlap.
    pub(crate) fn relieve_surfaces(&mut self, may_move: impl Fn(u32) -> bool) {
        let (Some(surfaces), mesh, step) = (&mut self.surfaces, &*self.model.mesh, self.clock.last) else {
            return;
        };
        surfaces.look_ahead(&self.domain.nodes, step);
        let at_rest = |((own, &drives), &node): ((&brunt_contact::Node, _), _)| brunt_contact::Node {
            position: own.position,
            mobility: Drive::freedom(drives) * f64::from(u8::from(own.body.is_none() && may_move(node))),
            ..Default::default()
        };
        let given = surfaces.nodes.iter().zip(&surfaces.drives).zip(surfaces.contact.surface().nodes());
        let (mut moved, at) =
            (Vec::from_iter(given.map(at_rest)), |node| self.domain.ahead(mesh, node, step));
        surfaces.contact.relieve(&mut moved, (mesh, at), &mut self.workforce.team);
        for ((&slot, moved), own) in surfaces.slots.iter().zip(moved).zip(&surfaces.nodes) {
            self.domain.nodes[slot as usize].position += moved.position - own.position;
        }
    }

    /// Lets contact go on from that on the last mesh. See [`Contact::succeed`].
    pub(crate) fn succeed_surfaces(&mut self, old: Option<Surfaces>, origin: impl Fn(u32) -> Option<u32>) {
        let (Some(new), Some(old), step) = (&mut self.surfaces, old, self.clock.last) else { return };
        new.look_ahead(&self.domain.nodes, step);
        let scene = (&new.nodes[..], &self.loads.walls[..], step);
        new.contact.succeed(&old.contact, scene, origin, &mut self.workforce.team);
        self.rescue_surfaces();
    }

    /// See [`Contact::rescue`].
    pub(crate) fn rescue_surfaces(&mut self) {
        let (Some(surfaces), mesh, step) = (&mut self.surfaces, &*self.model.mesh, self.clock.last) else {
            return;
        };
        surfaces.look_ahead(&self.domain.nodes, step);
        let at = |node| self.domain.ahead(mesh, node, step);
        surfaces.contact.rescue(&surfaces.nodes, (mesh, at), &mut self.workforce.team);
    }

    /// Looks for overlaps that contact does not know of.
    pub(crate) fn audit(&mut self) {
        let Self { model, domain, surfaces, workforce, .. } = self;
        let Some(surfaces) = surfaces else { return };
        let (start, at) = (Instant::now(), |node| domain.position(&model.mesh, node));
        if let Some(Overlap { cells, depth: Some(depth), .. }) = surfaces.contact.audit(
            &model.mesh,
            &surfaces.faces,
            |cell| !model.is_eroded(cell),
            at,
            &mut workforce.team,
        ) && depth > self.burial.depth
        {
            self.burial = Burial { depth, time: self.clock.time, cells };
        }
        self.seconds.contact += start.elapsed().as_secs_f64();
    }
}
