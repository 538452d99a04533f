//! Contact, where the nodes of its surface are in the domain, and how it goes on when either changes.

use crate::{
    Drive, Model, Simulation,
    checkpoint::archive::Archive,
    contact::neighbourhood::{face_bounds, reaching},
    domain::Domain,
    step::node_phase::Node,
    topology::failure::AxisEnd,
};
use brunt_contact::{Bond, Contact, Memory, RankBoundary, Surface, Tie, ties};
use brunt_loadbalance::Entry;
use brunt_mesh::{Bounds, Face, Geometry, Vector};

pub(crate) const NOT_ON_SURFACE: u32 = u32::MAX;

/// A node of a block that is on the surface and not rigid.
pub(crate) struct SurfaceNode {
    pub place: u16,
    pub index: u32,
    pub drives: [Drive; 3],
}

/// What the model says takes part in contact, on any rank.
pub(crate) struct Outside {
    /// Sorted.
    pub faces: Vec<Face>,
    pub axis_ends: Vec<AxisEnd>,
    pub ties: Vec<Tie>,
    /// And the crack and the corner of each.
    pub bonds: Vec<Bond>,
    pub bond_places: Vec<(Face, usize)>,
}

pub(crate) struct Surfaces {
    pub outside: Outside,
    pub contact: Contact,
    /// The faces that this rank's surface is made of.
    held: Vec<Face>,
    /// For each of its nodes. The slot of another rank's lies outside the domain.
    pub slots: Vec<u32>,
    pub drives: Vec<[Drive; 3]>,
    pub nodes: Vec<brunt_contact::Node>,
    /// The index and the body of this rank's that are rigid.
    pub rigid_nodes: Vec<(usize, usize)>,
    pub bodies: Vec<brunt_contact::Body>,
}

impl Surfaces {
    /// `None` if the model has no contact, or no face left.
    pub fn new(model: &Model, domain: &mut Domain) -> Option<Self> {
        let rules = model.stage.contact.as_ref()?;
        let faces = Some(model.contact_faces()).filter(|faces| !faces.is_empty())?;
        let left = |side: &Vec<Face>| {
            Vec::from_iter(side.iter().copied().filter(|face| !model.body.is_eroded(face.cell as usize)))
        };
        let sides = rules.ties.iter().map(|sides| sides.each_ref().map(left));
        let ties = (sides.filter(|sides| !sides.iter().any(Vec::is_empty)))
            .flat_map(|[on, to]| ties(&model.body.mesh, model.body.geometry, [&on, &to]))
            .collect();
        let (bonds, bond_places) = model.bonds();
        let outside = Outside { axis_ends: model.axis_ends(&faces), faces, ties, bonds, bond_places };
        Self::with_near(outside, model, domain, [].into_iter(), 0.0)
    }

    /// With the `near` faces of other ranks, which are all within the `margin`. Marks the surface's nodes in their blocks.
    fn with_near(
        outside: Outside,
        model: &Model,
        domain: &mut Domain,
        near: impl Iterator<Item = Face>,
        margin: f64,
    ) -> Option<Self> {
        let (mesh, Outside { faces, ties, bonds, .. }) = (&*model.body.mesh, &outside);
        let held =
            if domain.ranks().is_alone() { faces.clone() } else { domain.held_faces(mesh, faces, near) };
        let mut joined = Vec::new();
        for bond in bonds {
            let nodes = bond.nodes.into_iter().chain(bond.face);
            joined.extend(nodes.filter(|&node| domain.owns(bond.nodes[0]) || domain.owns(node)));
        }
        joined
            .extend(ties.iter().filter(|tie| tie.nodes().any(|node| domain.owns(node))).flat_map(Tie::nodes));
        let debris = Vec::from_iter(
            domain.debris.iter().copied().filter(|debris| domain.partition.has_node(debris.node)),
        );
        let surface = Surface::broken(
            mesh,
            &held,
            (&debris, &joined),
            |cell| model.body.part_of(cell),
            |part| model.body.parts[part].smooth,
        );

        let slots = Vec::from_iter(surface.nodes().iter().map(|&node| domain.node_slots[node as usize]));
        let drives = Vec::from_iter(
            surface.nodes().iter().map(|node| model.stage.drives.get(node).copied().unwrap_or_default()),
        );
        let (mut nodes, mut rigid_nodes) = (vec![brunt_contact::Node::default(); slots.len()], Vec::new());
        domain.node_blocks.iter_mut().for_each(|block| block.surface.clear());
        for (&node, index) in surface.nodes().iter().zip(0..) {
            if !domain.owns(node) {
                continue;
            }
            let (block, place) = domain.locate_node(node);
            let block = &mut domain.node_blocks[block];
            block.on_surface.resize(block.last_velocities.len(), NOT_ON_SURFACE);
            block.on_surface[usize::from(place)] = index;
            nodes[index as usize].body = block.body_of(place);
            match nodes[index as usize].body {
                None => block.surface.push(SurfaceNode { place, index, drives: drives[index as usize] }),
                Some(body) => rigid_nodes.push((index as usize, body as usize)),
            }
        }
        let border =
            RankBoundary::new(domain.ranks(), &surface, margin, |node| domain.partition.owner_of_node(node));
        let contact = Contact::new(surface, border, model.stage.contact.as_ref()?.rules.clone(), ties, bonds);
        Some(Self { outside, contact, held, slots, drives, nodes, rigid_nodes, bodies: Vec::new() })
    }

    /// Puts the nodes where they will be after a `step`.
    fn look_ahead(&mut self, nodes: &[Node], step: f64) {
        for (own, node) in self
            .nodes
            .iter_mut()
            .zip(&self.slots)
            .filter_map(|(own, &slot)| Some((own, nodes.get(slot as usize)?)))
        {
            (own.position, own.velocity) = (node.position + node.velocity * step, node.velocity);
        }
        self.contact.share(&mut self.nodes);
    }

    /// The corners of the cells behind its faces.
    fn cell_nodes<'a>(&'a self, model: &'a Model) -> impl Iterator<Item = u32> + 'a {
        model
            .body
            .nodes_of(self.held.iter().map(|face| face.cell))
            .chain(self.contact.surface().nodes().iter().copied())
    }

    /// Each of this rank's nodes of the mesh that was pressed on in the last step, and the pressure.
    pub fn pressures(&self, model: &Model, domain: &Domain) -> Vec<(u32, f64)> {
        let is_sheet = model.body.geometry == Geometry::PlaneStress;
        let borrowed =
            domain.borrow(model, []).and_cells(self.held.iter().map(|face| face.cell).filter(|_| is_sheet));
        let thickness = |cell: u32| {
            let of_sheet = is_sheet.then(|| borrowed.element_of(cell as usize));
            of_sheet.map_or(model.body.kernel_of(cell as usize).initial_thickness(), |(block, at)| {
                block.kernel.thickness(&block.state, at)
            })
        };
        let pressures = self.contact.surface().nodes().iter().zip(self.contact.pressures(
            &self.nodes,
            model.body.geometry,
            thickness,
        ));
        let mut pressed = Vec::new();
        domain.ranks().each(
            pressures.filter(|own| own.1 > 0.0).map(|(&node, own)| Entry(node.into(), own)),
            |Entry(node, own)| pressed.push((node as u32, own)),
        );
        pressed.sort_by_key(|own| own.0);
        let at = |node: u32| {
            pressed.binary_search_by_key(&node, |own| own.0).map_or(0.0, |index| pressed[index].1)
        };
        let hanging =
            Vec::from_iter(model.body.mesh.hanging().iter().map(|hanging| (hanging.node, hanging.mean(at))));
        pressed.extend(hanging);
        pressed.retain(|&(node, pressure)| pressure > 0.0 && domain.partition.has_node(node));
        pressed.sort_by_key(|own| own.0);
        pressed
    }
}

impl Simulation {
    /// Makes this rank's surface anew, with all that is within a `margin` of its own. Its nodes must have been given their places,
    /// and must be given them again.
    pub(crate) fn widen_surfaces(&mut self, margin: f64) {
        let (Some(mut old), model) = (self.surfaces.take(), &self.model) else { return };
        let (own, names) =
            (self.domain.own_faces(&model.body.mesh, &old.outside.faces), old.contact.surface().nodes());
        let at = |node: u32| old.nodes[names.partition_point(|&other| other < node)].position;
        let mut boxes = Vec::from_iter(own.iter().map(|&face| face_bounds(model, face, at)));
        let halos = Vec::from_iter(boxes.iter().map(|bounds| bounds.widened(margin)));
        let debris = self.domain.debris.iter().filter(|debris| self.domain.owns(debris.node));
        boxes.extend(debris.map(|debris| Bounds::around([at(debris.node)])));
        let (near, memory) =
            (reaching(self.domain.ranks(), &model.body.mesh, &boxes, (&own, &halos)), old.contact.memory());
        old.contact
            .openings(|_| true)
            .into_iter()
            .for_each(|(bond, opening)| old.outside.bonds[bond].opening = opening);
        self.surfaces = Surfaces::with_near(
            old.outside,
            model,
            &mut self.domain,
            near.into_iter().chain(memory.faces()),
            margin,
        );
        let recalled =
            self.surfaces.as_mut().and_then(|new| new.contact.recall(&memory, model.stage.walls.len()));
        recalled.expect("the surface has the faces of its memory");
    }

    pub(crate) fn persist_surfaces(&mut self, archive: &mut Archive) {
        let Some(surfaces) = &self.surfaces else { return };
        let (mut memory, owner) =
            (surfaces.contact.memory(), |node| self.domain.partition.owner_of_node(node));
        let Memory { odometer, halo, last_span, wall_anchors, nodes, candidates, ties } = &mut memory;
        archive.number("contact/odometer", odometer);
        archive.number("contact/halo", halo);
        archive.number("contact/last_span", last_span);
        archive.rows("contact/wall_anchors", wall_anchors, |cursor, anchor| cursor.vectors([anchor]));
        archive.records("contact/nodes", nodes, owner);
        archive.records("contact/candidates", candidates, owner);
        archive.records("contact/ties", ties, owner);
        if !archive.is_restoring() {
            return;
        }
        if let Some(old) = self.surfaces.take_if(|_| !self.domain.ranks().is_alone()) {
            self.surfaces =
                Surfaces::with_near(old.outside, &self.model, &mut self.domain, memory.faces(), 0.0);
        }
        if self
            .surfaces
            .as_mut()
            .and_then(|own| own.contact.recall(&memory, self.model.stage.walls.len()))
            .is_none()
        {
            archive.refuse("contact");
        }
    }

    /// Between two steps: puts the surface where the next will start, with all faces that it may meet in a `step`.
    fn look_ahead(&mut self, step: f64, is_relieving: bool) {
        while let Some(surfaces) = &mut self.surfaces {
            surfaces.look_ahead(&self.domain.nodes, self.clock.last);
            let scene = (&surfaces.nodes[..], &self.loads.walls[..], step);
            let Some(margin) = surfaces.contact.shortfall(scene, is_relieving, &mut self.workers.team) else {
                return;
            };
            self.widen_surfaces(margin);
        }
    }

    /// After a change of the mesh: shifts the nodes that `may_move` so that the next step starts without overlap.
    pub(crate) fn relieve_surfaces(&mut self, may_move: impl Fn(u32) -> bool) {
        self.look_ahead(0.0, true);
        if let Some(surfaces) = &mut self.surfaces {
            let at_rest = |((own, &drives), &node): ((&brunt_contact::Node, _), _)| brunt_contact::Node {
                position: own.position,
                mobility: Drive::freedom(drives) * f64::from(u8::from(own.body.is_none() && may_move(node))),
                ..Default::default()
            };
            let given = surfaces.nodes.iter().zip(&surfaces.drives).zip(surfaces.contact.surface().nodes());
            let (mut moved, borrowed) = (
                Vec::from_iter(given.map(at_rest)),
                self.domain.borrow(&self.model, surfaces.cell_nodes(&self.model)),
            );
            let at = |node| borrowed.ahead(node, self.clock.last);
            surfaces.contact.relieve(&mut moved, (&self.model.body.mesh, at), &mut self.workers.team);
            for ((&slot, moved), own) in surfaces.slots.iter().zip(moved).zip(&surfaces.nodes) {
                let shift: Vector = moved.position - own.position;
                self.domain.nodes.get_mut(slot as usize).into_iter().for_each(|node| node.position += shift);
            }
        }
        self.domain.refresh_ghosts();
    }

    /// Lets contact go on from that on the last mesh. See [`Contact::warm_start_from`].
    pub(crate) fn warm_start_from_surfaces(
        &mut self,
        old: Option<Surfaces>,
        origin: impl Fn(u32) -> Option<u32>,
    ) {
        self.look_ahead(self.clock.last, false);
        let (Some(new), Some(old)) = (&mut self.surfaces, old) else { return };
        let scene = (&new.nodes[..], &self.loads.walls[..], self.clock.last);
        new.contact.warm_start_from(&old.contact, scene, origin, &mut self.workers.team);
        self.recover_penetration();
    }

    /// See [`Contact::recover_penetration`].
    pub(crate) fn recover_penetration(&mut self) {
        let (Some(surfaces), step) = (&mut self.surfaces, self.clock.last) else { return };
        surfaces.look_ahead(&self.domain.nodes, step);
        let borrowed = self.domain.borrow(&self.model, surfaces.cell_nodes(&self.model));
        let at = |node| borrowed.ahead(node, step);
        surfaces.contact.recover_penetration(
            &surfaces.nodes,
            (&self.model.body.mesh, at),
            &mut self.workers.team,
        );
    }
}
