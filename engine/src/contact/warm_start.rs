//! How contact goes on between two steps: across a checkpoint, in new blocks, and on a changed surface.

use crate::{
    Body, Drive,
    checkpoint::archive::Archive,
    contact::surfaces::{LocalSurface, Scene, Surfaces},
    domain::{Domain, borrowing::Borrowed, node_block::Node},
    parallel::partition::Partition,
};
use brunt_contact::Memory;
use brunt_mesh::Vector;

/// The nodes of a surface as those of the domain will be after a `step`, given their slots and the kinds of their restraints.
fn nodes_ahead<'a>(
    nodes: &'a [Node],
    [slots, kinds]: [&'a [u32]; 2],
    restraints: &'a [([Drive; 3], Option<u32>)],
    step: f64,
) -> impl Fn(usize) -> Option<brunt_contact::Node> + 'a {
    move |index: usize| {
        let (node, (drives, body)) = (nodes.get(slots[index] as usize)?, restraints[kinds[index] as usize]);
        let own = brunt_contact::Node::free(node.position + node.velocity * step, node.velocity, 1.0);
        Some(if kinds[index] == 0 {
            own
        } else {
            own.restrained(drives.map(|drive| drive != Drive::Free), body)
        })
    }
}

impl LocalSurface {
    /// Puts the surface's nodes where those of the domain will be after a `step`.
    fn look_ahead(&mut self, nodes: &[Node], step: f64) {
        self.contact.place(nodes_ahead(nodes, [&self.slots, &self.kinds], &self.restraints, step));
    }

    /// Moves the nodes of the domain as far as contact has shifted them from where they would be after a `step`. Returns where all of
    /// the domain were.
    fn pass_on_shifts(&self, domain: &mut Domain, step: f64) -> Vec<Vector> {
        let unshifted = domain.nodes.iter().map(|node| node.position).collect();
        for (&slot, moved) in self.slots.iter().zip(self.contact.nodes()) {
            if let Some(node) = domain.nodes.get_mut(slot as usize) {
                node.position += moved.position - (node.position + node.velocity * step);
            }
        }
        domain.refresh_ghosts();
        unshifted
    }

    /// Borrows its nodes, and the corners of the cells behind its faces.
    fn borrow<'a>(&self, body: &'a Body, domain: &'a Domain) -> Borrowed<'a> {
        let corners = body.nodes_of(self.held.iter().map(|face| face.cell));
        domain.borrow(body, corners.chain(self.contact.surface().nodes().iter().copied()))
    }
}

/// Hands each record to the owner of the node that it starts with.
fn hand_over<const WIDTH: usize>(records: &mut Vec<[f64; WIDTH]>, partition: &Partition)
where
    [f64; WIDTH]: bytemuck::Pod,
{
    let addressed = records.iter().map(|record| (partition.owner_of_node(record[0] as u32), *record));
    *records = partition.ranks.route(addressed).concat();
    records.sort_by_key(|record| record[0] as u32);
}

impl Surfaces {
    pub fn persist(&mut self, scene: &mut Scene, archive: &mut Archive) {
        let (mut memory, owner) =
            (self.local.contact.memory(), |node| scene.domain.partition.owner_of_node(node));
        let Memory { last_span, touches, ties } = &mut memory;
        let mut records = |archive: &mut Archive| {
            archive.number("contact/last_span", last_span);
            archive.records("contact/candidates", touches, owner);
            archive.records("contact/ties", ties, owner);
        };
        // The first release gave a single part no contact for the sake of its walls.
        if scene.model.body.parts.len() == 1 && !scene.walls.is_empty() {
            archive.optional(records);
        } else {
            records(archive);
        }
        if archive.is_restoring() && self.recall(&memory, scene).is_none() {
            archive.refuse("contact");
        }
    }

    /// Goes on bit for bit from the same surface, which has lain in other blocks or on other ranks.
    pub fn take_over(&mut self, old: &Self, scene: &mut Scene) {
        let (mut memory, partition) = (old.local.contact.memory(), &scene.domain.partition);
        hand_over(&mut memory.touches, partition);
        hand_over(&mut memory.ties, partition);
        self.recall(&memory, scene).expect("the memory of contact does not depend on the blocks");
    }

    /// `None` if the memory is not of this surface.
    fn recall(&mut self, memory: &Memory, scene: &mut Scene) -> Option<()> {
        if !scene.domain.ranks().is_alone() {
            self.local = LocalSurface::new(&self.outside, scene, memory.faces(), 0.0);
        }
        self.local.contact.recall(memory, scene.walls.len())
    }

    /// Puts the surface where the next step will start, with all faces that it may meet in a `step` from there.
    fn look_ahead(&mut self, scene: &mut Scene, step: f64, is_relieving: bool) {
        loop {
            let local = &mut self.local;
            local.look_ahead(&scene.domain.nodes, scene.last_step);
            match local.contact.shortfall(scene.walls, step, is_relieving, scene.team) {
                Some(margin) => self.widen(scene, margin),
                None => return,
            }
        }
    }

    /// Shifts the nodes of a new mesh that `may_move`, so that the next step starts without overlap. Returns where all of the domain were before.
    pub fn relieve(
        &mut self,
        scene: &mut Scene,
        may_move: impl Fn(u32) -> bool,
        is_redrawn: bool,
    ) -> Vec<Vector> {
        self.look_ahead(scene, 0.0, true);
        let (local, body) = (&mut self.local, &scene.model.body);
        let borrowed = local.borrow(body, scene.domain);
        let at = |node| borrowed.ahead(node, scene.last_step);
        local.contact.relieve(&body.mesh, at, may_move, is_redrawn, scene.team);
        local.pass_on_shifts(scene.domain, scene.last_step)
    }

    /// The same after refinement. Parts that may crack stay where they are, since their bonds would take a shift for an opening.
    pub fn relieve_refined(&mut self, scene: &mut Scene) -> Vec<Vector> {
        let (body, mut stays) = (&scene.model.body, Vec::new());
        for part in body.parts.iter().filter(|part| part.cracking.is_some()) {
            stays.resize(body.mesh.points().len(), false);
            body.nodes_of(part.cells.start as u32..part.cells.end as u32)
                .for_each(|node| stays[node as usize] = true);
        }
        self.relieve(scene, |node| stays.get(node as usize) != Some(&true), false)
    }

    /// Starts from the forces on the surface of the last mesh, if that had one. `origin` gives the old node that lies where a new
    /// one does. See [`Contact::warm_start_from`](brunt_contact::Contact::warm_start_from), and for the rest [`Self::recover_at`]. If no
    /// nodes are `disturbed`, the whole surface is searched for overlaps.
    pub fn warm_start(
        &mut self,
        old: Option<&mut Self>,
        scene: &mut Scene,
        origin: impl Fn(u32) -> Option<u32>,
        disturbed: &[u32],
    ) -> Option<Vec<Vector>> {
        self.look_ahead(scene, scene.last_step, false);
        self.local.contact.warm_start_from(&mut old?.local.contact, origin);
        if disturbed.is_empty() {
            self.recover_penetration(scene);
            return None;
        }
        self.recover_at(scene, disturbed)
    }

    /// See [`Contact::recover_penetration`](brunt_contact::Contact::recover_penetration).
    pub fn recover_penetration(&mut self, scene: &mut Scene) {
        let (local, body) = (&mut self.local, &scene.model.body);
        local.look_ahead(&scene.domain.nodes, scene.last_step);
        let borrowed = local.borrow(body, scene.domain);
        let at = |node| borrowed.ahead(node, scene.last_step);
        local.contact.recover_penetration(scene.walls, &body.mesh, at, scene.team);
    }

    /// See [`Contact::recover_at`](brunt_contact::Contact::recover_at). The `disturbed` nodes have new pieces of surface around them.
    /// If any nodes have been shifted, it returns where all of the domain were before.
    pub fn recover_at(&mut self, scene: &mut Scene, disturbed: &[u32]) -> Option<Vec<Vector>> {
        let (local, body, step) = (&mut self.local, &scene.model.body, scene.last_step);
        let borrowed = local.borrow(body, scene.domain);
        let node = nodes_ahead(&scene.domain.nodes, [&local.slots, &local.kinds], &local.restraints, step);
        let at = |node| borrowed.ahead(node, step);
        (local.contact.recover_at(disturbed, node, (scene.walls, &body.mesh), at, scene.team))
            .then(|| local.pass_on_shifts(scene.domain, step))
    }
}
