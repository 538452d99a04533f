//! How contact goes on between two steps: across a checkpoint, in new blocks, and on a changed surface.

use crate::{
    Body, Drive,
    checkpoint::archive::Archive,
    contact::surfaces::{LocalSurface, Scene, Surfaces},
    domain::{Domain, node_block::Node},
    parallel::partition::Partition,
};
use brunt_contact::Memory;
use brunt_mesh::Vector;
use std::collections::HashSet;

impl LocalSurface {
    /// Puts the surface's nodes where those of the domain will be after a `step`.
    fn look_ahead(&mut self, nodes: &[Node], step: f64) {
        let node = |index: usize| {
            let (slot, kind) = (self.slots[index], self.kinds[index]);
            let (node, (drives, body)) = (nodes.get(slot as usize)?, self.restraints[kind as usize]);
            let own = brunt_contact::Node::free(node.position + node.velocity * step, node.velocity, 1.0);
            Some(own.restrained(drives.map(|drive| drive != Drive::Free), body))
        };
        self.contact.place(node);
    }

    fn positions(&self) -> Vec<Vector> {
        self.contact.nodes().iter().map(|node| node.position).collect()
    }

    /// Moves the nodes of the domain as far as contact has shifted them from where they were `before`. Returns where all of the domain were.
    fn pass_on_shifts(&self, before: &[Vector], domain: &mut Domain) -> Vec<Vector> {
        let unshifted = domain.nodes.iter().map(|node| node.position).collect();
        for ((&slot, moved), before) in self.slots.iter().zip(self.contact.nodes()).zip(before) {
            if let Some(node) = domain.nodes.get_mut(slot as usize) {
                node.position += moved.position - before;
            }
        }
        domain.refresh_ghosts();
        unshifted
    }

    /// Its nodes, and the corners of the cells behind its faces.
    fn cell_nodes<'a>(&'a self, body: &'a Body) -> impl Iterator<Item = u32> + 'a {
        body.nodes_of(self.held.iter().map(|face| face.cell))
            .chain(self.contact.surface().nodes().iter().copied())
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
        let before = local.positions();
        let borrowed = scene.domain.borrow(body, local.cell_nodes(body));
        let at = |node| borrowed.ahead(node, scene.last_step);
        local.contact.relieve(&body.mesh, at, may_move, is_redrawn, scene.team);
        local.pass_on_shifts(&before, scene.domain)
    }

    /// Starts from the forces on the surface of the last mesh, if that had one. `origin` gives the old node that lies where a new
    /// one does. See [`Contact::warm_start_from`](brunt_contact::Contact::warm_start_from), and for the rest [`Self::recover_penetration`].
    pub fn warm_start(
        &mut self,
        old: Option<&mut Self>,
        scene: &mut Scene,
        origin: impl Fn(u32) -> Option<u32>,
        disturbed: &[u32],
    ) -> Option<Vec<Vector>> {
        self.look_ahead(scene, scene.last_step, false);
        self.local.contact.warm_start_from(&mut old?.local.contact, origin);
        self.recover_penetration(scene, disturbed)
    }

    /// See [`Contact::recover_penetration`](brunt_contact::Contact::recover_penetration). The `disturbed` nodes
    /// have new pieces of surface around them. If any nodes have been shifted, it returns where all of the domain were before.
    pub fn recover_penetration(&mut self, scene: &mut Scene, disturbed: &[u32]) -> Option<Vec<Vector>> {
        let (local, body) = (&mut self.local, &scene.model.body);
        local.look_ahead(&scene.domain.nodes, scene.last_step);
        let borrowed = scene.domain.borrow(body, local.cell_nodes(body));
        let at = |node| borrowed.ahead(node, scene.last_step);
        let before = if disturbed.is_empty() { Vec::new() } else { local.positions() };
        let origins = HashSet::<_>::from_iter(disturbed.iter().map(|&node| body.origin_of(node)));
        let is_new = |node| origins.contains(&body.origin_of(node));
        local
            .contact
            .recover_penetration(scene.walls, &body.mesh, at, is_new, scene.team)
            .then(|| local.pass_on_shifts(&before, scene.domain))
    }
}
